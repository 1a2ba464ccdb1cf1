//! Finding and running the C++ compiler.

use std::{
    env,
    path::{Path, PathBuf},
};

use miette::Result;

use super::{
    backend::PROTOCOL,
    cache::{Cache, digest},
    log::failure,
    tool::{Installation, Tool},
};

/// The C++ compiler of this machine.
pub static COMPILER: Installation<Compiler> = Installation::new(
    Compiler::find,
    "install one, for example with `apt install g++`, or name yours in CXX",
);

/// A compiler gets as many of these as it takes, from the first on. Without -fno-finite-loops the
/// optimiser may delete a core's endless loop, and the hang with it.
const FLAGS: &[&str] = &[
    "-std=gnu++17",
    "-fno-finite-loops",
    "-march=native",
    "-fcf-protection=none",
];

/// A C++ compiler.
#[derive(Debug)]
pub struct Compiler {
    pub tool: Tool,
    /// Its name and release.
    pub version: String,
    /// Covers the compiler's version, the C library's, and the CPU that the code is tuned for.
    pub identity: String,
    pub is_gcc: bool,
}

impl Compiler {
    fn find() -> Result<Compiler, String> {
        let chosen = env::var("CXX").unwrap_or_default();
        match shlex::split(&chosen).unwrap_or_default().split_first() {
            Some((name, arguments)) => Compiler::named(name, arguments)
                .ok_or_else(|| format!("CXX is `{chosen}`, which is not a working C++17 compiler")),
            None => ["c++", "g++", "clang++"]
                .iter()
                .find_map(|name| Compiler::named(name, &[]))
                .ok_or_else(|| "no C++17 compiler was found, and Verilator needs one".to_owned()),
        }
    }

    fn named(name: &str, arguments: &[String]) -> Option<Compiler> {
        let bare = Tool::find(name)?.with(arguments);
        (1..=FLAGS.len()).rev().find_map(|count| {
            let tool = bare.with(&FLAGS[..count]);
            let list_macros = ["-x", "c++", "-E", "-dM", "-include", "climits", "/dev/null"];
            let listed = tool.ask(&list_macros).ok()?;
            let mut macros: Vec<&str> = listed.stdout.lines().collect();
            macros.sort_unstable();
            let defines = |name| listed.stdout.contains(&format!("#define {name} "));
            let mut lines = macros.iter();
            let release = lines.find_map(|line| line.strip_prefix("#define __VERSION__ "));
            let version = format!("{name} {}", release.unwrap_or_default().trim_matches('"'));
            listed.status.success().then(|| Compiler {
                version,
                is_gcc: defines("__GNUC__") && !defines("__clang__"),
                identity: digest(&(name, &tool.arguments, macros)),
                tool,
            })
        })
    }
}

/// The shim that Icarus or GHDL loads as a shared library, which all its cores share. `release`
/// stands for the simulator's own headers, and `flags` find them.
pub fn shared_shim(name: &str, source: &str, release: &str, flags: &[&Path]) -> Result<PathBuf> {
    let compiler = COMPILER.get()?;
    let cache = Cache::open()?;
    let key = digest(&(&compiler.identity, release, PROTOCOL, source));
    cache.entry(&format!("{key}-{name}"), |scratch, product| {
        cache.write(&scratch.join("shim.cpp"), [PROTOCOL, source].concat())?;
        let common = ["-w", "-Og", "-fPIC", "-shared", "shim.cpp", "-o"];
        let tool = compiler.tool.with(flags).with(common);
        compile(&tool.with([product]), scratch)
    })
}

/// Runs the compiler in a folder.
pub fn compile(compiler: &Tool, folder: &Path) -> Result<()> {
    let output = compiler.run(folder)?;
    if output.status.success() {
        return Ok(());
    }
    let log = output.stderr;
    let next_step = if lacks_c_function(&log) {
        "a core cannot call C code (DPI)"
    } else if log.contains("undefined") || log.contains("cannot find -l") {
        "this compiler lacks a library that it needs; install that, or name another in CXX"
    } else {
        "check that the disk and the memory are not full, or name another in CXX"
    };
    let is_error = |line: &&str| line.contains("error") || line.contains("undefined");
    let first = log.lines().find(is_error).or(log.lines().next());
    let cause = format!(
        "the C++ compiler failed: {:.300}",
        first.unwrap_or_default()
    );
    Err(failure(&cause, next_step, &log))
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
