//! VHDL. GHDL simulates it natively, or synthesises it into a netlist that Verilator can be given.

mod concerns;
mod describe;
mod tool;
mod wrapper;

use std::{
    path::{Path, PathBuf},
    sync::OnceLock,
};

use describe::{Entity, PROBE};
use ledcosim_hdl::{
    verilog::{self, MODELS, Model},
    vhdl::{self, Doubt, File, Netlist, Purpose},
};
use miette::{Report, Result, bail, miette};
pub(super) use tool::GHDL;
use tool::{
    STANDARDS, Staged, WITH_SHIM, compile_error, error_count, first_cause, launched,
    unbound_instance,
};

use super::{
    backend::{CoreSource, Flavor, Program},
    cache::{Cache, digest},
    clocking::Clocking,
    compiler::shared_shim,
    interface::{Interface, list},
    log::{MISSING_MODULE, failure},
    wrapper::TOP,
};
use crate::project::{
    config::{Override, did_you_mean},
    recoding::read_source,
    sources::Sources,
};

/// The advice for VHDL that cannot be synthesised.
pub const GHDL_WAY: &str = "judge the core as it is with `--simulator ghdl`";

const SHIM: &str = include_str!("shim.cpp");
/// For every simulation of a core.
const OPTIONS: [&str; 3] = [
    "--assert-level=error",
    "--ieee-asserts=disable",
    "--vcd-4states",
];
/// As [`WITH_SHIM`], and opens a file for the waveform as the descriptor that the shim reads.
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
    /// A generic that has no default, and was given no value.
    pub open_generic: Option<String>,
    files: Vec<File>,
    sources: Sources,
    standard: &'static str,
    /// Those that can reach a pin, once the core has been synthesised.
    doubts: OnceLock<Vec<Doubt>>,
}

impl Vhdl {
    /// Analyses the sources and elaborates the entity `top`, which must be among `files`.
    pub fn read(
        sources: &Sources,
        files: Vec<File>,
        top: &str,
        parameters: &[Override],
    ) -> Result<Vhdl> {
        let mut files = vhdl::needed(files, top);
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
        let top = file.tokens.spelled(start + 1);
        let entity = Entity::new(file, start, &files);
        let names: Vec<&str> = entity.generics().collect();
        let is_known =
            |given: &&Override| names.iter().any(|at| at.eq_ignore_ascii_case(&given.name));
        if let Some(Override { name, place, .. }) = parameters.iter().find(|at| !is_known(at)) {
            let guess = did_you_mean(name, names.iter().copied());
            let cause = format!("`{top}` has no generic `{name}`{guess}");
            return Err(place.hinted(cause, list("generics", &names)));
        }
        let value = |given: &Override| (given.name.clone(), given.literal.clone());
        let given: Vec<vhdl::GenericValue> = parameters.iter().map(value).collect();
        let changed =
            vhdl::with_generics(file, start, &given, &files).map_err(|(index, must)| {
                let Override { name, place, .. } = &parameters[index];
                place.error(format!("`{name}` must be {must}"))
            })?;
        if let Some(file) = files.iter_mut().find(|file| file.path == changed.path) {
            *file = changed;
        }
        let is_open = |name: &&str| !given.iter().any(|it| it.0.eq_ignore_ascii_case(name));
        let mut core = Vhdl {
            top,
            open_generic: entity.open_generics().find(is_open).map(str::to_owned),
            interface: Interface::default(),
            primitives: vhdl::primitives(&files),
            files,
            sources: sources.clone(),
            standard: STANDARDS[0],
            doubts: OnceLock::new(),
        };
        core.describe(&entity)?;
        Ok(core)
    }

    /// Finds the revision of VHDL that the sources are in, and the top's interface.
    fn describe(&mut self, entity: &Entity) -> Result<()> {
        let whole = self.staged(self.reworded(Purpose::Synthesis))?;
        let mut probed = whole.clone();
        probed.add("ledcosim-probe.vhd", &entity.probe())?;
        let mut logs = Vec::new();
        for standard in STANDARDS {
            // The probe alone would leave the real architecture unread.
            let mut outcome = self.simulate(standard, &whole, &[&self.top], &["--no-run"])?;
            if outcome.is_ok() {
                outcome = self.simulate(standard, &probed, &[&self.top, PROBE], &[])?;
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
        let distance = |log: &&String| (log.contains("with --std=08"), error_count(log));
        let nearest = logs.iter().min_by_key(distance);
        Err(self.error(nearest.map_or("", String::as_str)))
    }

    /// What a unit with no foreign procedures prints as it is simulated; or else GHDL's log.
    fn simulate(
        &self,
        standard: &str,
        files: &Staged,
        unit: &[&str],
        options: &[&str],
    ) -> Result<Result<String, String>> {
        let output = match GHDL.get()?.simulation(standard, files, unit, None)? {
            Ok(tool) => files.run(&tool.with(options), self.folder())?,
            Err(log) => return Ok(Err(log)),
        };
        if output.status.success() {
            Ok(Ok(output.stdout))
        } else {
            Ok(Err(output.log()))
        }
    }

    /// Where the core's data files are.
    fn folder(&self) -> Option<&Path> {
        self.sources.project.as_deref()
    }

    fn error(&self, log: &str) -> Report {
        compile_error(&self.top, &self.sources.restore_paths(log))
    }

    /// An error with the user's own paths in it.
    fn failure(&self, cause: &str, next_step: &str, log: &str) -> Report {
        let [cause, log] = [cause, log].map(|text| self.sources.restore_paths(text));
        failure(&cause, next_step, &log)
    }

    fn reworded(&self, purpose: Purpose) -> Vec<String> {
        let reworded = |file| vhdl::reworded(file, &self.files, &self.primitives, purpose);
        self.files.iter().map(reworded).collect()
    }

    /// Puts a text for each of the files in the cache.
    fn staged(&self, texts: Vec<String>) -> Result<Staged> {
        let mut staged = Staged::default();
        let components = vhdl::components(&self.files, &self.primitives);
        staged.add(&format!("{MODELS}components.vhd"), &components)?;
        for (file, text) in self.files.iter().zip(texts) {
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
                    "{}: `{}` is a black box: it has outputs, and nothing in it drives them",
                    file.location(at),
                    file.tokens.spelled(at)
                ));
            }
        }
        Ok(())
    }

    /// The core as Verilog. A component that is bound to no entity is looked for in `verilog`, and
    /// then among our models.
    pub fn synthesise(&self, verilog: &str) -> Result<String> {
        let ghdl = GHDL.get()?;
        let texts = self.files.iter().zip(self.reworded(Purpose::Synthesis));
        let plain: Vec<File> = texts
            .map(|(file, text)| File::new(file.path.clone(), &text))
            .collect();
        let (texts, mut doubts) = vhdl::for_synthesis(&plain, &self.top);
        let mut files = self.staged(texts)?;
        files.add(&format!("{MODELS}operators.vhd"), &vhdl::exact_operators())?;
        let refusal = |cause: &str, log: &str| {
            let top = &self.top;
            let cause = format!("GHDL cannot synthesise `{top}` for Verilator:\n{cause}");
            self.failure(&cause, GHDL_WAY, log)
        };
        let write = |form: &str| {
            // With -dm and -de arrays stay as they are indexed. Inferring memories crashes GHDL
            // 2.0.
            let flags = [self.standard, "--latches", "-dm", "-de", form];
            let output = files.run(&ghdl.synthesis(&flags, &files, &self.top), self.folder())?;
            if output.status.success() {
                return Ok(output.stdout);
            }
            let log = output.log();
            match first_cause(&log) {
                cause if cause.contains("(assert") => Err(self.error(&log)),
                cause => Err(refusal(&cause, &log)),
            }
        };
        let dump = write("--out=dump")?;
        let mut netlist = Netlist::parse(&dump)
            .map_err(|line| refusal(&format!("this GHDL's netlist has `{line}`"), &dump))?;
        if netlist.has_generics() {
            netlist.take_generics(&write("--out=verilog")?);
        }
        doubts.retain(|Doubt { unit, targets, .. }| {
            targets.is_empty() || targets.iter().any(|signal| netlist.uses(unit, signal))
        });
        self.doubts.get_or_init(|| doubts);
        let headers = verilog::headers(verilog);
        let foreign = |name: &str| {
            let models = Model::all().map(Model::header);
            let mut known = headers.iter().cloned().chain(models);
            known.find(|header| header.name.eq_ignore_ascii_case(name))
        };
        vhdl::to_verilog(&netlist, &foreign).map_err(|cause| refusal(&cause, &dump))
    }

    /// The sources with our models and the wrapper, for GHDL to simulate.
    fn wrapped(&self, core: &CoreSource, clocking: &Clocking) -> Result<Staged> {
        let mut names: Vec<&String> = clocking.sites.values().collect();
        names.sort();
        if let Some(pair) = names.windows(2).find(|pair| pair[0] == pair[1]) {
            bail!("GHDL cannot simulate more than one {}", pair[0]);
        }
        let slot = |name: &str, tap| {
            let (&site, _) = clocking.sites.iter().find(|site| site.1 == name)?;
            clocking.slots.get(&(site, tap)).copied()
        };
        let mut files = self.staged(self.reworded(Purpose::Simulation))?;
        let models = vhdl::native_models(&self.files, &self.primitives, slot);
        files.add(&format!("{MODELS}models.vhd"), &models)?;
        let missing = || miette!("the sources have no entity `{}`", self.top);
        let (file, start) = vhdl::entity(&self.files, &self.top).ok_or_else(missing)?;
        let entity = Entity::new(file, start, &self.files);
        let reads_h = vhdl::compares_with_h(&self.files);
        let wrapper = wrapper::generate(core.config, core.interface, &entity, reads_h)?;
        files.add("ledcosim-wrapper.vhd", &wrapper)?;
        Ok(files)
    }

    /// The command that simulates the core natively.
    pub fn build(&self, core: &CoreSource, clocking: &Clocking, flavor: Flavor) -> Result<Program> {
        let ghdl = GHDL.get()?;
        let files = self.wrapped(core, clocking)?;
        let shim = shared_shim("ghdl.so", SHIM, "", &[])?;
        let simulation = ghdl.simulation(self.standard, &files, &[TOP], Some(&shim))?;
        let simulation = simulation.map_err(|log| self.elaboration_error(&log))?;
        let script = match flavor {
            Flavor::Trace => LAUNCH_TRACING,
            _ => WITH_SHIM,
        };
        let tool = launched(script, &shim, &simulation.with(OPTIONS));

        // mcode compiles the core anew at each start. An empty entry notes that this succeeds.
        let names = files.names();
        let key = digest(&(&ghdl.identity, self.standard, names, shim.file_name()));
        let cache = Cache::open()?;
        let product = cache.entry(&format!("elaborated-{key}"), |_, product| {
            let output = files.run(&tool.with(["--no-run"]), self.folder())?;
            if !output.status.success() || unbound_instance(&output.log()).is_some() {
                return Err(self.elaboration_error(&output.log()));
            }
            cache.write(product, "")
        })?;
        Ok(Program {
            tool,
            product,
            is_reusable: false,
            recipe: None,
            aliases: files.0,
        })
    }

    fn elaboration_error(&self, log: &str) -> Report {
        let Some(line) = unbound_instance(log) else {
            return self.error(log);
        };
        let place = line.split(": ").next().unwrap_or_default();
        let place = place.rsplit_once(':').map_or(place, |(line, _)| line);
        let name = line.split('"').nth(3).unwrap_or_default();
        let (why, next_step) = if self.sources.files.is_empty() {
            ("ledcosim has no model of it", MISSING_MODULE)
        } else {
            ("GHDL simulates no Verilog", "leave out `--simulator ghdl`")
        };
        let cause = format!("{place}: no VHDL source defines `{name}`, and {why}");
        self.failure(&cause, next_step, log)
    }
}
