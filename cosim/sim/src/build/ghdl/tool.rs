//! Finding and running GHDL.

use std::{
    env,
    ffi::{OsStr, OsString},
    fs,
    path::{Path, PathBuf},
    process::Command,
    sync::OnceLock,
};

use miette::{Report, Result, bail, miette};

use crate::build::{
    backend::unaliased,
    cache::{Cache, digest},
    compiler::finish,
    log::{MISSING_MODULE, failure},
};

/// The revisions of VHDL, in the order in which they are tried.
pub const STANDARDS: [&str; 2] = ["--std=08", "--std=93c"];
/// What the vendors' tools allow too: Synopsys's packages, and VHDL-93's shared variables.
const FLAGS: [&str; 3] = ["-fsynopsys", "-fexplicit", "-frelaxed"];

/// Runs a command with the shim open as the descriptor that wrapper.vhd names.
pub const WITH_SHIM: &str = r#"exec "$@" 8<"$0""#;

/// An installation.
#[derive(Debug)]
pub struct Ghdl {
    program: PathBuf,
    /// Changes whenever the installation does.
    pub identity: String,
    /// Its back end is LLVM or GCC, which make a program. The others run a design from its sources.
    links: bool,
}

/// Files in the cache, each with the name that a message should give it.
#[derive(Clone, Debug, Default)]
pub struct Staged(pub Vec<(PathBuf, String)>);

impl Staged {
    /// Adds a text.
    pub fn add(&mut self, name: &str, text: &str) -> Result<()> {
        let cache = Cache::open()?;
        let path = cache.entry(&format!("{}.vhd", digest(&(name, text))), |_, product| {
            fs::write(product, text).map_err(|error| cache.trouble(&error))
        })?;
        self.0.push((path, name.to_owned()));
        Ok(())
    }

    /// Their paths.
    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        self.0.iter().map(|(path, _)| path)
    }

    /// Their names in the cache, which stand for their texts.
    pub fn names(&self) -> Vec<Option<&OsStr>> {
        self.paths().map(|path| path.file_name()).collect()
    }

    /// What GHDL printed, with the files by their names.
    pub fn renamed(&self, text: &str) -> String {
        unaliased(text, &self.0)
    }
}

/// What a command printed.
pub struct Printed {
    pub has_succeeded: bool,
    pub output: String,
    /// Its errors and warnings, and then its output.
    pub log: String,
}

impl Ghdl {
    /// Finds it, once.
    pub fn get() -> Result<&'static Ghdl> {
        static FOUND: OnceLock<Option<Ghdl>> = OnceLock::new();
        let help = "install it, for example with `apt install ghdl`";
        let found = FOUND.get_or_init(Ghdl::find).as_ref();
        found.ok_or_else(|| miette!(help = help, "VHDL needs GHDL, which is not installed"))
    }

    /// Of those in one folder, mcode starts soonest.
    fn find() -> Option<Ghdl> {
        let path = env::var_os("PATH")?;
        let folders = env::split_paths(&path);
        let mut programs = folders.flat_map(|at| ["ghdl-mcode", "ghdl"].map(|name| at.join(name)));
        programs.find_map(|program| {
            let printed = Command::new(&program).arg("--version").output().ok()?;
            let banner = String::from_utf8_lossy(&printed.stdout);
            banner.starts_with("GHDL").then(|| Ghdl {
                program,
                identity: digest(&banner),
                links: !banner.contains("mcode") && !banner.contains("JIT"),
            })
        })
    }

    /// Runs `ghdl --synth` in the core's folder, where its data files are.
    pub fn synthesise(
        &self,
        folder: Option<&Path>,
        flags: &[&str],
        files: &Staged,
        top: &str,
    ) -> Result<Printed> {
        let mut command = Command::new(&self.program);
        command.arg("--synth").args(flags).args(FLAGS);
        run(command.args(files.paths()).args(["-e", top]), folder, files)
    }

    /// The command line that simulates a unit, but for its options; or else the compiler's log.
    /// `shim` has the foreign procedures, if there are any.
    pub fn simulation(
        &self,
        standard: &str,
        files: &Staged,
        unit: &[&str],
        shim: Option<&Path>,
    ) -> Result<Result<Vec<OsString>, String>> {
        let mut line: Vec<OsString> = vec![self.program.clone().into()];
        line.extend(
            ["-c", standard]
                .into_iter()
                .chain(FLAGS)
                .map(OsString::from),
        );
        if !self.links {
            line.extend(files.paths().map(OsString::from));
            line.extend(["-r"].iter().chain(unit).map(OsString::from));
            return Ok(Ok(line));
        }
        let cache = Cache::open()?;
        let key = digest(&(&self.identity, standard, files.names(), unit));
        let mut complaint = None;
        let program = cache.entry(&format!("ghdl-{key}"), |scratch, product| {
            let mut command = Command::new("sh");
            match shim {
                Some(shim) => command.args(["-c", WITH_SHIM]).arg(shim),
                None => command.args(["-c", r#"exec "$@""#, "sh"]),
            };
            command.args(&line).args(["-o", "program"]);
            // The program then finds the shim where mcode does.
            command.args(shim.map(|_| "-Wl,/dev/fd/8"));
            command.args(files.paths()).arg("-e").args(unit);
            let printed = run(&mut command, Some(scratch), files)?;
            if !printed.has_succeeded || shim.is_some() && unbound_instance(&printed.log).is_some()
            {
                complaint = Some(printed.log);
                bail!("GHDL made no program");
            }
            fs::rename(scratch.join("program"), product).map_err(|error| cache.trouble(&error))
        });
        match complaint {
            Some(log) => Ok(Err(log)),
            None => Ok(Ok(vec![program?.into()])),
        }
    }

    /// Simulates a unit that has no foreign procedures, in the core's folder.
    pub fn simulate(
        &self,
        folder: Option<&Path>,
        standard: &str,
        files: &Staged,
        unit: &[&str],
        options: &[&str],
    ) -> Result<Printed> {
        match self.simulation(standard, files, unit, None)? {
            Ok(line) => run(
                Command::new(&line[0]).args(&line[1..]).args(options),
                folder,
                files,
            ),
            Err(log) => Ok(Printed {
                has_succeeded: false,
                output: String::new(),
                log,
            }),
        }
    }
}

/// Runs a command on some files.
pub fn run(command: &mut Command, folder: Option<&Path>, files: &Staged) -> Result<Printed> {
    let ended = finish(command.current_dir(folder.unwrap_or(Path::new("."))))?;
    let [output, log] =
        [&ended.stdout, &ended.stderr].map(|bytes| files.renamed(&String::from_utf8_lossy(bytes)));
    Ok(Printed {
        has_succeeded: ended.status.success(),
        log: log + &output,
        output,
    })
}

/// The warning about an instance that would be left out of a simulation, if a log has one.
pub fn unbound_instance(log: &str) -> Option<&str> {
    (log.lines()).find(|line| line.contains("of component") && line.contains("is not bound"))
}

/// The index of the first line of a log that is an error.
fn first_error(lines: &[&str]) -> Option<usize> {
    let is_error = |line: &&str| {
        let is_lesser = ["warning", "note:", "note)"]
            .iter()
            .any(|mark| line.contains(mark));
        !is_lesser && (line.contains(".vhd") || line.contains("ghdl") || line.contains("GHDL Bug"))
    };
    let mut starts = (0..lines.len()).filter(|&at| {
        let is_source_line = lines.get(at + 1).is_some_and(|next| next.trim() == "^");
        !is_source_line
    });
    starts.find(|&at| is_error(&lines[at]))
}

/// How many errors a log has, as a measure of how far GHDL got with one revision of VHDL.
pub fn error_count(log: &str) -> usize {
    let lines: Vec<&str> = log.lines().collect();
    // After an error, GHDL 2.0's compilers may add a crash report.
    let crash = lines.iter().position(|line| line.contains("GHDL Bug"));
    let lines = &lines[..crash.map_or(lines.len(), |at| at.max(1))];
    let first = |from: usize| Some(from + first_error(&lines[from..])? + 1);
    std::iter::successors(first(0), |&from| first(from)).count()
}

/// The first error of a log, with its line of source.
pub fn first_cause(log: &str) -> String {
    let lines: Vec<&str> = log.lines().collect();
    let Some(at) = first_error(&lines) else {
        return lines
            .first()
            .copied()
            .unwrap_or("it gave no reason")
            .to_owned();
    };
    if lines[at].contains("GHDL Bug") {
        return "GHDL itself crashed".to_owned();
    }
    match lines.get(at + 2).filter(|caret| caret.trim() == "^") {
        // A line that we have added to would only puzzle.
        Some(_) if lines[at + 1].contains("ledcosim_") => lines[at].to_owned(),
        Some(_) => format!("{}\n    {:.100}", lines[at], lines[at + 1].trim()),
        None => lines[at].to_owned(),
    }
}

/// The error for a log of a failed analysis or elaboration.
pub fn compile_error(top: &str, log: &str) -> Report {
    let cause = first_cause(log);
    let has = |phrases: &[&str]| phrases.iter().any(|phrase| cause.contains(phrase));
    let next_step = match () {
        () if has(&["resource library", "not found in library"]) => {
            "add the files of that library or unit to `sources`. Of the vendors' libraries, \
             ledcosim has only the primitives in docs/fpga.md"
        }
        () if has(&["is not bound"]) || has(&["no declaration for"]) && has(&[" map"]) => {
            MISSING_MODULE
        }
        () if has(&["no declaration for"]) => {
            "declare the name, or `use` its package. If it is a primitive, docs/fpga.md lists \
             those that ledcosim has models of"
        }
        () if has(&["(assert", "assertion", "generic", "bound check"]) => "check [parameters]",
        () => "mend that line, and run this again",
    };
    failure(
        &format!("GHDL cannot compile `{top}`:\n{cause}"),
        next_step,
        log,
    )
}
