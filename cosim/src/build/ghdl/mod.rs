//! VHDL. GHDL simulates it natively, or synthesises it into a netlist that Verilator can be given.

mod describe;
mod tool;
mod wrapper;

use std::{ffi::OsString, fs, path::PathBuf, process::Command};

use describe::{Entity, PROBE};
use miette::{Report, Result, bail, miette};
use tool::{FLAGS, Ghdl, STANDARDS, Staged, compile_error, error_count, first_cause};

use super::{
    backend::{Core, Flavor, PROTOCOL, Program},
    cache::{Cache, digest},
    clocking::Clocking,
    compiler::{Compiler, compile, finish},
    interface::{Interface, list},
    log::{MISSING_MODULE, failure},
    wrapper::TOP,
};
use crate::{
    hdl::{self, MODELS, Model},
    project::{
        config::{Override, did_you_mean},
        recoding::read_source,
        sources::Sources,
    },
    vhdl::{self, File, Netlist, Purpose},
};

/// The way on from VHDL that cannot be synthesised.
pub const GHDL_WAY: &str = "judge the core as it is with `--simulator ghdl`";

const SHIM: &str = include_str!("shim.cpp");
/// Opens the shim, and a file for the waveform, as the descriptors that the wrapper and shim use.
const LAUNCH: &str = r#"exec "$@" 8<"$0""#;
const LAUNCH_TRACING: &str =
    r#"vcd=$(mktemp) && exec 8<"$0" 9<>"$vcd" && rm "$vcd" && exec "$@" --vcd=/dev/fd/9"#;

/// The VHDL files of a project, outlined.
pub fn read_vhdl(sources: &Sources) -> Result<Vec<File>> {
    let read = |path: &PathBuf| {
        let text = read_source(path);
        let text = text.map_err(|error| miette!("cannot read {}: {error}", path.display()))?;
        Ok(File::new(path.clone(), &text))
    };
    sources.vhdl.iter().map(read).collect()
}

/// A core whose top is an entity, with its generics given.
#[derive(Debug)]
pub struct Vhdl {
    /// As it is spelled.
    pub top: String,
    pub interface: Interface,
    pub primitives: Vec<&'static Model>,
    files: Vec<File>,
    sources: Sources,
    standard: &'static str,
}

impl Vhdl {
    /// Analyses the sources and elaborates the entity `top`, which must be among `files`.
    pub fn read(
        sources: &Sources,
        mut files: Vec<File>,
        top: &str,
        parameters: &[Override],
    ) -> Result<Vhdl> {
        if let Some((name, [one, other])) = vhdl::duplicate(&files) {
            return Err(miette!(
                help = "all libraries are read as one, so list only the file that the core uses",
                "`{name}` is defined in both {} and {}",
                one.display(),
                other.display()
            ));
        }
        let missing = || miette!("the sources have no entity `{top}`");
        let (file, start) = vhdl::entity(&files, top).ok_or_else(missing)?;
        let top = file.tokens.spell(start + 1..start + 2);
        let entity = Entity::new(file, start, &files);
        let names: Vec<&str> = entity.generics().collect();
        let is_known =
            |given: &&Override| names.iter().any(|at| at.eq_ignore_ascii_case(&given.name));
        if let Some(Override { name, place, .. }) = parameters.iter().find(|at| !is_known(at)) {
            let guess = did_you_mean(name, names.iter().copied());
            let cause = format!("`{top}` has no generic `{name}`{guess}");
            return Err(place.hinted(cause, list("generics", &names)));
        }
        let given = parameters
            .iter()
            .map(|at| (at.name.clone(), at.literal.clone()));
        let given: Vec<vhdl::Given> = given.collect();
        let changed =
            vhdl::with_generics(file, start, &given, &files).map_err(|(index, must)| {
                let Override { name, place, .. } = &parameters[index];
                place.error(format!("`{name}` must be {must}"))
            })?;
        if let Some(file) = files.iter_mut().find(|file| file.path == changed.path) {
            *file = changed;
        }
        let mut core = Vhdl {
            top,
            interface: Interface::default(),
            primitives: vhdl::primitives(&files),
            files,
            sources: sources.clone(),
            standard: STANDARDS[0],
        };
        core.describe(&entity)?;
        Ok(core)
    }

    /// Finds the revision of VHDL that the sources are in, and the top's interface.
    fn describe(&mut self, entity: &Entity) -> Result<()> {
        let ghdl = Ghdl::get()?;
        let folder = self.sources.project.as_deref();
        let whole = self.staged(Purpose::Synthesis)?;
        let mut probed = whole.clone();
        probed.add("ledcosim-probe.vhd", &entity.probe())?;
        let mut logs = Vec::new();
        for standard in STANDARDS {
            // The probe alone would leave the real architecture unread.
            let elaborated = ["-r", &self.top, "--no-run"];
            let mut outcome = ghdl.run(folder, &["-c", standard], &whole, &elaborated)?;
            if outcome.is_ok() {
                outcome = ghdl.run(
                    folder,
                    &["-c", standard],
                    &probed,
                    &["-r", &self.top, PROBE],
                )?;
            }
            match outcome {
                Ok(printed) => {
                    self.interface = entity.interface(&printed);
                    self.standard = standard;
                    return Ok(());
                }
                Err(log) => logs.push(log),
            }
        }
        let nearest = logs
            .iter()
            .min_by_key(|log| (log.contains("--std=08"), error_count(log)));
        Err(self.error(nearest.map_or("", String::as_str)))
    }

    fn error(&self, log: &str) -> Report {
        compile_error(&self.top, &self.sources.restore_paths(log))
    }

    fn staged(&self, purpose: Purpose) -> Result<Staged> {
        let mut staged = Staged::default();
        let components = vhdl::components(&self.files, &self.primitives);
        staged.add(&format!("{MODELS}components.vhd"), &components)?;
        for file in &self.files {
            let text = vhdl::reworded(file, &self.files, &self.primitives, purpose);
            let name = self.sources.staged_name(&file.path).unwrap_or_default();
            staged.add(&name, &text)?;
        }
        Ok(staged)
    }

    /// Refuses an entity that is used and has nothing in it.
    pub fn refuse_black_box(&self) -> Result<()> {
        for file in &self.files {
            let is_black_box = |&at: &usize| {
                let name = file.tokens.word(at);
                vhdl::is_shell(&self.files, name)
                    && !(self.primitives.iter()).any(|model| model.name.eq_ignore_ascii_case(name))
            };
            if let Some(at) = file.instances().find(is_black_box) {
                return Err(miette!(
                    help = "put its real source or a model in `sources`, in place of the empty one",
                    "{}:{}: `{}` is a black box: it has outputs, and nothing in it drives them",
                    file.path.display(),
                    file.tokens.line(at),
                    file.tokens.spell(at..at + 1)
                ));
            }
        }
        Ok(())
    }

    /// The core as Verilog. A component that is bound to no entity is looked for in `verilog`, and
    /// then among our models.
    pub fn synthesise(&self, verilog: &str) -> Result<String> {
        let ghdl = Ghdl::get()?;
        let files = self.staged(Purpose::Synthesis)?;
        let refusal = |cause: &str, log: &str| {
            let cause = format!(
                "GHDL cannot synthesise `{}` for Verilator:\n{cause}",
                self.top
            );
            let [cause, log] = [&cause, log].map(|text| self.sources.restore_paths(text));
            failure(&cause, GHDL_WAY, &log)
        };
        let write = |form: &str| {
            // With -dm and -de arrays stay as they are indexed. Inferring memories crashes GHDL
            // 2.0.
            let flags = ["--synth", self.standard, "--latches", "-dm", "-de", form];
            let folder = self.sources.project.as_deref();
            let written = ghdl.run(folder, &flags, &files, &["-e", &self.top])?;
            written.map_err(|log| match first_cause(&log) {
                cause if cause.contains("(assertion") => self.error(&log),
                cause => refusal(&cause, &log),
            })
        };
        let dump = write("--out=dump")?;
        let mut netlist = Netlist::parse(&dump)
            .map_err(|line| refusal(&format!("this GHDL's netlist has `{line}`"), &dump))?;
        if netlist.has_generics() {
            netlist.take_generics(&write("--out=verilog")?);
        }
        let headers = hdl::headers(verilog);
        let foreign = |name: &str| {
            let mut known = headers
                .iter()
                .cloned()
                .chain(Model::all().map(Model::header));
            known.find(|header| header.name.eq_ignore_ascii_case(name))
        };
        vhdl::to_verilog(&netlist, &foreign).map_err(|cause| refusal(&cause, &dump))
    }

    /// The command that simulates the core natively.
    pub fn build(&self, core: &Core, clocking: &Clocking, flavor: Flavor) -> Result<Program> {
        let ghdl = Ghdl::get()?;
        let mut names: Vec<&String> = clocking.sites.values().collect();
        names.sort();
        if let Some(pair) = names.windows(2).find(|pair| pair[0] == pair[1]) {
            bail!("GHDL cannot simulate more than one {}", pair[0]);
        }
        let slot = |name: &str, tap| {
            let (&site, _) = clocking.sites.iter().find(|site| site.1 == name)?;
            clocking.slots.get(&(site, tap)).copied()
        };
        let mut files = self.staged(Purpose::Simulation)?;
        let models = vhdl::native_models(&self.files, &self.primitives, slot);
        files.add(&format!("{MODELS}models.vhd"), &models)?;
        let missing = || miette!("the sources have no entity `{}`", self.top);
        let (file, start) = vhdl::entity(&self.files, &self.top).ok_or_else(missing)?;
        let entity = Entity::new(file, start, &self.files);
        let reads_h = vhdl::compares_with_h(&self.files);
        let wrapper = wrapper::generate(core.config, core.interface, &entity, reads_h)?;
        files.add("ledcosim-wrapper.vhd", &wrapper)?;

        let shim = shim()?;
        let launch = if flavor == Flavor::Trace {
            LAUNCH_TRACING
        } else {
            LAUNCH
        };
        let mut arguments: Vec<OsString> = vec!["-c".into(), launch.into(), shim.clone().into()];
        arguments.push(ghdl.program.clone().into());
        let flags = ["-c", self.standard].into_iter().chain(FLAGS);
        arguments.extend(flags.map(OsString::from));
        arguments.extend(files.paths().map(OsString::from));
        let options = [
            "-r",
            TOP,
            "--assert-level=error",
            "--ieee-asserts=disable",
            "--vcd-4states",
        ];
        arguments.extend(options.map(OsString::from));

        let names: Vec<_> = files
            .paths()
            .chain([&shim])
            .map(|at| at.file_name())
            .collect();
        let key = digest(&(&ghdl.identity, self.standard, names));
        let cache = Cache::open()?;
        let product = cache.entry(&format!("elaborated-{key}"), |_, product| {
            let mut command = Command::new("sh");
            command.current_dir(self.sources.project.as_deref().unwrap_or(".".as_ref()));
            let ended = finish(command.args(&arguments).arg("--no-run"))?;
            let log = [ended.stderr, ended.stdout].concat();
            let log = files.renamed(&String::from_utf8_lossy(&log));
            match log
                .lines()
                .find(|line| line.contains("of component") && line.contains("is not bound"))
            {
                Some(line) => Err(self.unbound(line, &log)),
                None if !ended.status.success() => Err(self.error(&log)),
                None => fs::write(product, "").map_err(|error| cache.trouble(&error)),
            }
        })?;
        Ok(Program {
            command: "sh".into(),
            arguments,
            product,
            is_reusable: false,
            recipe: None,
            aliases: files.0,
        })
    }

    fn unbound(&self, line: &str, log: &str) -> Report {
        let place = line.split(": ").next().unwrap_or_default();
        let place = place.rsplit_once(':').map_or(place, |(line, _)| line);
        let name = line.split('"').nth(3).unwrap_or_default();
        let (why, next_step) = match self.sources.files.is_empty() {
            true => ("ledcosim has no model of it", MISSING_MODULE),
            false => ("GHDL simulates no Verilog", "leave out `--simulator ghdl`"),
        };
        let cause = format!("{place}: no VHDL source defines `{name}`, and {why}");
        let [cause, log] = [&cause, log].map(|text| self.sources.restore_paths(text));
        failure(&cause, next_step, &log)
    }
}

/// Our foreign procedures, which every core shares.
fn shim() -> Result<PathBuf> {
    let compiler = Compiler::get()?;
    let cache = Cache::open()?;
    let key = digest(&(&compiler.identity, PROTOCOL, SHIM));
    cache.entry(&format!("ghdl-{key}.so"), |scratch, product| {
        fs::write(scratch.join("shim.cpp"), [PROTOCOL, SHIM].concat())
            .map_err(|error| cache.trouble(&error))?;
        let mut command = compiler.command();
        command.current_dir(scratch);
        compile(
            command
                .args(["-w", "-Og", "-fPIC", "-shared", "shim.cpp", "-o"])
                .arg(product),
        )
    })
}
