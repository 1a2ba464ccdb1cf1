//! Gives a crate checksums of the sources behind it. The version number would not do, since it
//! stays the same from one commit to the next. Two crates share this script, so that compiled cores
//! outlast a change to how they are judged.

use std::{fs, io, path::Path};

use sha2::{Digest, Sha256};

/// What decides what a core is taken to be, from the folder of `ledcosim-sim`.
const READING: &[&str] = &["src", "../hdl/src", "../../model/src", "../../Cargo.lock"];

/// What turns a core's final text into a program, from the same folder.
const COMPILING: &[&str] = &[
    "src/build/compiler.rs",
    "src/build/icarus",
    "src/build/protocol.h",
    "src/build/verilator",
];

/// What decides a verdict, from the folder of `ledcosim-bench`.
const VERDICTS: &[&str] = &[
    "src",
    "../graph/src",
    "../judge/src",
    "../sim/src",
    "../hdl/src",
    "../../model/src",
    "../../rtl/src",
    "../../vectors/src",
    "../../vectors/scenarios",
    "../../Cargo.lock",
];

fn main() -> io::Result<()> {
    if env!("CARGO_PKG_NAME") == "ledcosim-sim" {
        export("LEDCOSIM_CODE", READING)?;
        export("LEDCOSIM_COMPILING_CODE", COMPILING)
    } else {
        export("LEDCOSIM_CODE", VERDICTS)
    }
}

fn export(variable: &str, sources: &[&str]) -> io::Result<()> {
    let mut hash = Sha256::new_with_prefix(env!("CARGO_PKG_VERSION"));
    // A package from a registry has only `src`, and there the version pins the rest.
    for path in sources.iter().map(Path::new).filter(|path| path.exists()) {
        println!("cargo::rerun-if-changed={}", path.display());
        add(&mut hash, path)?;
    }
    println!("cargo::rustc-env={variable}={:.16x}", hash.finalize());
    Ok(())
}

fn add(hash: &mut Sha256, path: &Path) -> io::Result<()> {
    if path.is_file() {
        hash.update(path.as_os_str().as_encoded_bytes());
        hash.update(Sha256::digest(fs::read(path)?));
        return Ok(());
    }
    let mut names = Vec::new();
    for entry in fs::read_dir(path)? {
        names.push(entry?.file_name());
    }
    // Hidden files are an editor's.
    names.retain(|name| !name.as_encoded_bytes().starts_with(b"."));
    names.sort();
    names
        .iter()
        .try_for_each(|name| add(hash, &path.join(name)))
}
