//! What a verdict was reached on: the core's files as they were when it was read, and the tools.

use std::{
    collections::BTreeMap,
    fs::File,
    io,
    path::{Path, PathBuf},
};

use sha2::{Digest, Sha256};

use super::{compiler::COMPILER, ghdl::GHDL, icarus::ICARUS, verilator::VERILATOR};

/// The files of a user's core. It is empty for a reference core.
#[derive(Debug, Default)]
pub struct Manifest {
    /// The text of its ledcosim.toml.
    pub description: String,
    /// The SHA-256 of that file, and of each source, include and data file.
    pub checksums: BTreeMap<PathBuf, String>,
}

impl Manifest {
    /// A path that cannot be read is left out, since a `line` directive may name any.
    pub(super) fn new(description: String, paths: impl Iterator<Item = PathBuf>) -> Manifest {
        let with_checksum = |path: PathBuf| sha256(&path).ok().map(|sum| (path, sum));
        Manifest {
            description,
            checksums: paths.filter_map(with_checksum).collect(),
        }
    }
}

fn sha256(path: &Path) -> io::Result<String> {
    let mut hash = Sha256::new();
    io::copy(&mut File::open(path)?, &mut hash)?;
    Ok(format!("{:x}", hash.finalize()))
}

/// The name and version of each tool that this process has needed so far.
pub fn tools_used() -> Vec<String> {
    let versions = [
        VERILATOR.if_used().map(|tool| &tool.version),
        ICARUS.if_used().map(|tool| &tool.version),
        GHDL.if_used().map(|tool| &tool.version),
        COMPILER.if_used().map(|tool| &tool.version),
    ];
    versions.into_iter().flatten().cloned().collect()
}
