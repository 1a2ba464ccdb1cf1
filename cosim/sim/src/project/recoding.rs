//! Sources that were saved as UTF-16, with a byte-order mark or with old line endings, which the
//! tools cannot read as they are.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs, io,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
};

use ledcosim_vectors::text;

use super::search::Search;

/// No source that a person or a generator writes is larger.
const SIZE_LIMIT: u64 = 256 << 20;

/// A source's text, however it was saved.
pub fn read_source(path: &Path) -> io::Result<String> {
    text::read(path, SIZE_LIMIT)
}

/// The text of each file that needs recoding, among these and all that they may include.
pub fn recoded(files: &[PathBuf], search_path: &[&Path]) -> io::Result<BTreeMap<PathBuf, String>> {
    let mut waiting = files.to_vec();
    let mut seen = BTreeSet::new();
    let mut found = BTreeMap::new();
    let search = Search::new(search_path);
    let mut searched = BTreeSet::new();
    while let Some(path) = waiting.pop() {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else {
            continue;
        };
        let path = folder.canonicalize()?.join(name);
        if !seen.insert(path.clone()) {
            continue;
        }
        let text = match read_source(&path) {
            Ok(text) => text,
            Err(error) if files.contains(&path) => {
                let cause = format!("cannot read {}: {error}", path.display());
                return Err(io::Error::other(cause));
            }
            // A macro may name any kind of file.
            Err(_) => continue,
        };
        let may_include = |line: &&str| line.contains("`include") || line.contains("`define");
        let names = (text.lines().filter(may_include)).filter_map(|line| line.split('"').nth(1));
        for name in names {
            waiting.extend(Some(folder.join(name)).filter(|beside| beside.is_file()));
            if searched.insert(name.to_owned()) {
                waiting.extend(search.find(name).map(|(_, path)| path));
            }
        }
        if String::from_utf8_lossy(&fs::read(&path)?).replace("\r\n", "\n") != text {
            found.insert(path, text);
        }
    }
    Ok(found)
}

/// Where a path is within a mirror.
pub fn mirrored(root: &Path, path: &Path) -> PathBuf {
    root.join(path.strip_prefix("/").unwrap_or(path))
}

/// Makes `root` a view of the file system, by links, in which the `recoded` files have their new
/// text. From each of `folders`, `..` stays within the view.
pub fn mirror(
    root: &Path,
    folders: &[&Path],
    recoded: &BTreeMap<PathBuf, String>,
) -> io::Result<()> {
    let own = recoded.keys().filter_map(|file| file.parent());
    let real: BTreeSet<&Path> = (own.chain(folders.iter().copied()))
        .flat_map(Path::ancestors)
        .collect();
    for folder in &real {
        fs::create_dir_all(mirrored(root, folder))?;
        // A folder above the project need not be one that we may list.
        for entry in fs::read_dir(folder).into_iter().flatten() {
            let path = entry?.path();
            match recoded.get(&path) {
                Some(text) => fs::write(mirrored(root, &path), text)?,
                None if real.contains(path.as_path()) => {}
                None => symlink(&path, mirrored(root, &path))?,
            }
        }
    }
    Ok(())
}
