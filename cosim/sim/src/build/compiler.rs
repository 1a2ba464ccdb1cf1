//! Finding and running the C++ compiler.

use std::{
    env,
    ffi::OsString,
    os::unix::process::ExitStatusExt,
    process::{Command, Output},
    sync::OnceLock,
};

use miette::{Result, bail, miette};

use super::{cache::digest, log::failure};

/// The C++ compiler of this machine.
#[derive(Debug)]
pub struct Compiler {
    words: Vec<OsString>,
    /// The flags that this compiler takes, out of those we would like.
    flags: &'static [&'static str],
    /// Covers the compiler's version, the C library's, and the CPU that the code is tuned for.
    pub identity: String,
    pub is_gcc: bool,
}

impl Compiler {
    /// Finds it, once.
    pub fn get() -> Result<&'static Compiler> {
        static FOUND: OnceLock<Option<Compiler>> = OnceLock::new();
        FOUND.get_or_init(Compiler::find).as_ref().ok_or_else(|| {
            let help = "install one, for example with `apt install g++`, or name yours in CXX";
            match env::var("CXX") {
                Ok(chosen) => miette!(
                    help = help,
                    "CXX is `{chosen}`, which is not a working C++17 compiler"
                ),
                Err(_) => miette!(
                    help = help,
                    "no C++17 compiler was found, and Verilator needs one"
                ),
            }
        })
    }

    fn find() -> Option<Compiler> {
        // Without -fno-finite-loops the optimiser may delete a core's endless loop, and the hang
        // with it.
        const FLAGS: &[&str] = &[
            "-std=gnu++17",
            "-fno-finite-loops",
            "-march=native",
            "-fcf-protection=none",
        ];
        let candidates = match env::var("CXX").ok().and_then(|words| shlex::split(&words)) {
            Some(words) if !words.is_empty() => {
                vec![words.into_iter().map(OsString::from).collect()]
            }
            _ => ["c++", "g++", "clang++"]
                .map(|name| vec![OsString::from(name)])
                .to_vec(),
        };
        candidates.into_iter().find_map(|words| {
            (1..=FLAGS.len()).rev().find_map(|count| {
                let mut compiler = Compiler {
                    words: words.clone(),
                    flags: &FLAGS[..count],
                    identity: String::new(),
                    is_gcc: false,
                };
                let list_macros = ["-x", "c++", "-E", "-dM", "-include", "climits", "/dev/null"];
                let output = compiler
                    .command()
                    .args(list_macros)
                    .output()
                    .ok()
                    .filter(|done| done.status.success())?;
                let mut macros: Vec<&[u8]> = output.stdout.split(|&byte| byte == b'\n').collect();
                macros.sort_unstable();
                let defines = |name: &[u8]| macros.iter().any(|line| line.starts_with(name));
                compiler.is_gcc = defines(b"#define __GNUC__ ") && !defines(b"#define __clang__ ");
                compiler.identity = digest(&(&words, count, macros));
                Some(compiler)
            })
        })
    }

    /// A command with its flags.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]).args(self.flags);
        command
    }
}

/// Runs a compiler command.
pub fn compile(command: &mut Command) -> Result<()> {
    let output = finish(command)?;
    if !output.status.success() {
        let log = String::from_utf8_lossy(&output.stderr);
        let first = log
            .lines()
            .find(|line| line.contains("error") || line.contains("undefined"));
        let next_step = if lacks_c_function(&log) {
            "a core cannot call C code (DPI)"
        } else if log.contains("undefined") || log.contains("cannot find -l") {
            "this compiler lacks a library that it needs; install that, or name another in CXX"
        } else {
            "check that the disk and the memory are not full, or name another in CXX"
        };
        let first = first.or(log.lines().next()).unwrap_or_default();
        let cause = format!("the C++ compiler failed: {first:.300}");
        return Err(failure(&cause, next_step, &log));
    }
    Ok(())
}

/// Whether a linker misses a function that a core could have imported. Those of C++ have their
/// arguments after their names, and those of the compiler's own libraries begin with `_`.
fn lacks_c_function(log: &str) -> bool {
    let marks = ["undefined reference to `", "undefined symbol: "];
    let mut names = log.lines().filter_map(|line| {
        let (_, name) = marks.iter().find_map(|mark| line.split_once(mark))?;
        Some(name.trim_end_matches('\''))
    });
    names.any(|name| !name.starts_with('_') && !name.contains([':', '(', ' ']))
}

/// Runs any tool to its end. A signal to us ends it too.
pub fn finish(command: &mut Command) -> Result<Output> {
    let name = command.get_program().to_string_lossy().into_owned();
    let output =
        crate::interrupt::output(command).map_err(|error| miette!("cannot run {name}: {error}"))?;
    if matches!(
        output.status.signal(),
        Some(signal_hook::consts::SIGINT | signal_hook::consts::SIGTERM)
    ) {
        bail!("the build was interrupted");
    }
    Ok(output)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_missing_c_function_is_put_down_to_dpi() {
        let gnu = |name: &str| format!("all.cpp:(.text+0x1): undefined reference to `{name}'");
        assert!(lacks_c_function(&gnu("read_sensor")));
        assert!(lacks_c_function(
            "ld.lld: error: undefined symbol: read_sensor"
        ));
        assert!(!lacks_c_function(&gnu("__atomic_is_lock_free")));
        assert!(!lacks_c_function(&gnu("std::thread::join()")));
    }
}
