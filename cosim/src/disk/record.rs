//! The checksum of each file that ledcosim wrote, by which a later edit shows.
//!
//! Records are in a hidden folder beside their files. So they follow a folder that is moved or
//! shared, and the files themselves stay as lab tools expect them.

use std::{
    fs,
    path::{Component, Path, PathBuf},
};

use ledcosim_vectors::atomic;

const FOLDER: &str = ".ledcosim";
const GITIGNORE: &str = "# Checksums by which ledcosim tells its own files from yours.\n*\n";

/// Where a path leads once its folders are made. Until then the system cannot follow `new/../old`.
pub fn resolved(path: &Path) -> PathBuf {
    let mut place = Path::new(".").canonicalize().unwrap_or_default();
    for part in path.components() {
        if part == Component::ParentDir {
            place.pop();
        } else {
            place.push(part);
            place = place.canonicalize().unwrap_or(place);
        }
    }
    place
}

fn place_of(path: &Path) -> PathBuf {
    let path = resolved(path);
    let name = path.file_name().unwrap_or_default();
    let folder = path.with_file_name(FOLDER);
    folder.join(name).with_added_extension("sum")
}

/// The checksums of what was last written to a path, the latest first.
pub fn read(path: &Path) -> Vec<String> {
    let text = fs::read_to_string(place_of(path)).unwrap_or_default();
    text.lines().map(String::from).collect()
}

/// Notes what is about to be written to a path. The checksum before it stays, in case that fails.
pub fn add(path: &Path, checksum: &str) {
    let earlier = read(path).into_iter().next().unwrap_or_default();
    let place = place_of(path);
    let gitignore = place.with_file_name(".gitignore");
    // In a shared folder the records may be another user's. The file then goes by its content.
    if !gitignore.exists() {
        let _ = atomic::write(&gitignore, GITIGNORE);
    }
    let _ = atomic::write(&place, format!("{checksum}\n{earlier}"));
}

/// Drops the record of a file that is gone.
pub fn forget(path: &Path) {
    let _ = fs::remove_file(place_of(path));
}
