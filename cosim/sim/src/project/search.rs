//! Finding a name in many folders, without trying each of them for each name.

use std::{
    collections::HashMap,
    ffi::OsString,
    fs,
    path::{Component, Path, PathBuf},
};

/// What the folders of a search path hold.
pub struct Search<'a> {
    folders: &'a [&'a Path],
    /// For each name in lower case, since a file system may ignore case, the folders that have it.
    holders: HashMap<OsString, Vec<usize>>,
}

impl<'a> Search<'a> {
    /// Lists each folder once.
    pub fn new(folders: &'a [&'a Path]) -> Search<'a> {
        let mut holders: HashMap<OsString, Vec<usize>> = HashMap::new();
        for (index, folder) in folders.iter().enumerate() {
            for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
                let name = entry.file_name().to_ascii_lowercase();
                holders.entry(name).or_default().push(index);
            }
        }
        Search { folders, holders }
    }

    /// Each file that a path leads to from one of the folders, in their order, and with the folder's
    /// index.
    pub fn find(&self, path: &str) -> impl Iterator<Item = (usize, PathBuf)> {
        let indices = match Path::new(path).components().next() {
            Some(Component::Normal(first)) => {
                let holders = self.holders.get(&first.to_ascii_lowercase());
                holders.cloned().unwrap_or_default()
            }
            _ => (0..self.folders.len()).collect(),
        };
        let candidates = (indices.into_iter()).map(move |at| (at, self.folders[at].join(path)));
        candidates.filter(|(_, candidate)| candidate.is_file())
    }
}
