//! Finding and running GHDL.

use std::{
    ffi::OsStr,
    fs,
    path::{Path, PathBuf},
};

use miette::{Report, Result, bail};

use crate::build::{
    backend::unaliased,
    cache::{Cache, digest},
    log::{MISSING_MODULE, failure},
    tool::{Installation, Tool, ToolOutput, first_line},
};

/// The revisions of VHDL, in the order in which they are tried.
pub const STANDARDS: [&str; 2] = ["--std=08", "--std=93c"];
/// What the vendors' tools allow too: Synopsys's packages, and VHDL-93's shared variables.
const FLAGS: [&str; 3] = ["-fsynopsys", "-fexplicit", "-frelaxed"];

/// A script that runs a command with the shim open as the descriptor that wrapper.vhd names.
pub const WITH_SHIM: &str = r#"exec "$@" 8<"$0""#;

/// The GHDL of this machine.
pub static GHDL: Installation<Ghdl> = Installation::new(
    || Ghdl::find().ok_or("VHDL needs GHDL, which is not installed".to_owned()),
    "install it, for example with `apt install ghdl`",
);

/// One release of GHDL, with one of its back ends.
#[derive(Debug)]
pub struct Ghdl {
    tool: Tool,
    /// Its name and release.
    pub version: String,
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
        let entry = format!("{}.vhd", digest(&(name, text)));
        let path = Cache::open()?.text_entry(&entry, text)?;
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

    /// Runs GHDL on them, in the core's folder if it has one. Its output calls them by their names.
    pub fn run(&self, ghdl: &Tool, folder: Option<&Path>) -> Result<ToolOutput> {
        let output = ghdl.run(folder.unwrap_or(Path::new(".")))?;
        Ok(ToolOutput {
            stdout: unaliased(&output.stdout, &self.0),
            stderr: unaliased(&output.stderr, &self.0),
            ..output
        })
    }
}

/// A tool as run by a shell script, whose `$0` is the shim.
pub fn launched(script: &str, shim: &Path, tool: &Tool) -> Tool {
    let shell = Tool::at("sh").with(["-c", script]);
    shell.with([shim, &tool.program]).with(&tool.arguments)
}

impl Ghdl {
    /// Of the back ends that are installed together, mcode starts soonest.
    fn find() -> Option<Ghdl> {
        let first = Tool::find("ghdl").or_else(|| Tool::find("ghdl-mcode"))?;
        let mcode = Tool::at(first.program.with_file_name("ghdl-mcode"));
        [mcode, first].into_iter().find_map(|tool| {
            let banner = tool.ask(&["--version"]).ok()?.stdout;
            banner.starts_with("GHDL").then(|| Ghdl {
                tool,
                version: first_line(&banner),
                identity: digest(&banner),
                links: !banner.contains("mcode") && !banner.contains("JIT"),
            })
        })
    }

    /// The command that synthesises an entity.
    pub fn synthesis(&self, flags: &[&str], files: &Staged, top: &str) -> Tool {
        let tool = self.tool.with(["--synth"]).with(flags).with(FLAGS);
        tool.with(files.paths()).with(["-e", top])
    }

    /// The command that simulates a unit, but for its options; or else the compiler's log.
    /// `shim` has the foreign procedures, if there are any.
    pub fn simulation(
        &self,
        standard: &str,
        files: &Staged,
        unit: &[&str],
        shim: Option<&Path>,
    ) -> Result<Result<Tool, String>> {
        let mut tool = self.tool.with(["-c", standard]).with(FLAGS);
        if !self.links {
            return Ok(Ok(tool.with(files.paths()).with(["-r"]).with(unit)));
        }
        tool = tool.with(["-o", "program"]);
        if let Some(shim) = shim {
            // The program then finds the shim where mcode does.
            tool = launched(WITH_SHIM, shim, &tool.with(["-Wl,/dev/fd/8"]));
        }
        tool = tool.with(files.paths()).with(["-e"]).with(unit);
        let cache = Cache::open()?;
        let key = digest(&(&self.identity, standard, files.names(), unit));
        let mut complaint = None;
        let program = cache.entry(&format!("ghdl-{key}"), |scratch, product| {
            let output = files.run(&tool, Some(scratch))?;
            let log = output.log();
            if !output.status.success() || shim.is_some() && unbound_instance(&log).is_some() {
                complaint = Some(log);
                bail!("GHDL made no program");
            }
            fs::rename(scratch.join("program"), product).map_err(|error| cache.trouble(&error))
        });
        match complaint {
            Some(log) => Ok(Err(log)),
            None => Ok(Ok(Tool::at(program?))),
        }
    }
}

/// The warning about an instance that would be left out of a simulation, if a log has one.
pub fn unbound_instance(log: &str) -> Option<&str> {
    (log.lines()).find(|line| line.contains("of component") && line.contains("is not bound"))
}

/// The index of the first line of a log that is an error.
fn first_error(lines: &[&str]) -> Option<usize> {
    let is_error = |line: &&str| {
        let has = |marks: [&str; 3]| marks.iter().any(|mark| line.contains(mark));
        has([".vhd", "ghdl", "GHDL Bug"]) && !has(["warning", "note:", "note)"])
    };
    // GHDL quotes the source, with a caret on the line below.
    let is_quotation = |at: usize| lines.get(at + 1).is_some_and(|next| next.trim() == "^");
    (0..lines.len()).find(|&at| !is_quotation(at) && is_error(&lines[at]))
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
        return lines.first().unwrap_or(&"it gave no reason").to_string();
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
    let is_undeclared = has(&["no declaration for"]);
    let next_step = if has(&["resource library", "not found in library"]) {
        "add the files of that library or unit to `sources`. Of the vendors' libraries, ledcosim \
         has only the primitives in docs/fpga.md"
    } else if has(&["is not bound"]) || is_undeclared && has(&[" map"]) {
        MISSING_MODULE
    } else if is_undeclared {
        "declare the name, or `use` its package. If it is a primitive, docs/fpga.md lists those \
         that ledcosim has models of"
    } else if has(&["(assert", "assertion", "generic", "bound check"]) {
        "check [parameters]"
    } else {
        "mend that line, and run this again"
    };
    let cause = format!("GHDL cannot compile `{top}`:\n{cause}");
    failure(&cause, next_step, log)
}
