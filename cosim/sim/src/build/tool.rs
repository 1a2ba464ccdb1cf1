//! Finding and running the programs that a build needs.

use std::{
    ffi::{OsStr, OsString},
    os::unix::process::ExitStatusExt,
    path::{Path, PathBuf},
    process::{Command, ExitStatus, Output},
    sync::LazyLock,
};

use miette::{Result, bail, miette};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::interrupt;

/// A simulator or a compiler, which is looked for when it is first needed.
pub struct Installation<T> {
    /// The error is the cause.
    found: LazyLock<Result<T, String>>,
    /// How to install it.
    help: &'static str,
}

impl<T> Installation<T> {
    pub(super) const fn new(find: fn() -> Result<T, String>, help: &'static str) -> Self {
        let found = LazyLock::new(find);
        Installation { found, help }
    }

    /// It, or the error for its lack.
    pub fn get(&self) -> Result<&T> {
        let found = self.found.as_ref();
        found.map_err(|cause| miette!(help = self.help, "{cause}"))
    }

    /// It, if it has been looked for and found.
    pub(super) fn if_used(&self) -> Option<&T> {
        LazyLock::get(&self.found)?.as_ref().ok()
    }
}

/// A program, and the arguments so far.
#[derive(Clone, Debug, Default)]
pub struct Tool {
    pub program: PathBuf,
    pub arguments: Vec<OsString>,
    pub environment: Vec<(&'static str, PathBuf)>,
}

/// How a tool ended, and what it printed.
pub struct ToolOutput {
    pub status: ExitStatus,
    pub stdout: String,
    pub stderr: String,
}

impl Tool {
    /// The program in a file.
    pub fn at(program: impl Into<PathBuf>) -> Tool {
        Tool {
            program: program.into(),
            ..Tool::default()
        }
    }

    /// The program that a shell would run for a name.
    pub fn find(name: impl AsRef<OsStr>) -> Option<Tool> {
        which::which(name).ok().map(Tool::at)
    }

    /// With further arguments.
    pub fn with(&self, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Tool {
        let mut tool = self.clone();
        let arguments = arguments.into_iter();
        tool.arguments
            .extend(arguments.map(|word| word.as_ref().to_owned()));
        tool
    }

    /// A command that runs it.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.args(&self.arguments).envs(self.environment.clone());
        command
    }

    /// Runs it for a quick answer, such as its version. A signal to us is not passed on, lest the
    /// tool be taken for missing.
    pub fn ask(&self, arguments: &[&str]) -> Result<ToolOutput, String> {
        let output = self.command().args(arguments).output();
        output
            .map(ToolOutput::of)
            .map_err(|error| format!("cannot run {}: {error}", self.program.display()))
    }

    /// Runs it to its end in a folder. A signal to us ends it too.
    pub fn run(&self, folder: &Path) -> Result<ToolOutput> {
        let output = interrupt::output(self.command().current_dir(folder))
            .map_err(|error| miette!("cannot run {}: {error}", self.program.display()))?;
        if matches!(output.status.signal(), Some(SIGINT | SIGTERM)) {
            bail!("the build was interrupted");
        }
        Ok(ToolOutput::of(output))
    }
}

/// The line of a tool's banner that has its name and version.
pub(super) fn first_line(banner: &str) -> String {
    banner.lines().next().unwrap_or_default().trim().to_owned()
}

impl ToolOutput {
    fn of(output: Output) -> ToolOutput {
        ToolOutput {
            status: output.status,
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }

    /// Its errors and warnings, and then its output.
    pub fn log(&self) -> String {
        format!("{}{}", self.stderr, self.stdout)
    }
}
