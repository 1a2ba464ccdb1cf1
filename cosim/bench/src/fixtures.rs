//! The project's own cores, for this crate's tests.

use std::{fs, path::PathBuf};

use ledcosim_sim::build::{Backend, Design};

/// A path from the root of the `cosim` folder.
pub fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "..", name].iter().collect()
}

/// Each core in a folder that has a description.
pub fn cores_in(folder: &str) -> impl Iterator<Item = Design> {
    let entries = fs::read_dir(path(folder)).unwrap();
    let descriptions = entries.map(|entry| entry.unwrap().path().join("ledcosim.toml"));
    let mut descriptions = Vec::from_iter(descriptions.filter(|path| path.exists()));
    descriptions.sort();
    let load = |path| Design::load(path, Backend::Verilator, &[]).unwrap();
    descriptions.into_iter().map(load)
}
