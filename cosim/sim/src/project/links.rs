//! The names under which the tools see the user's folders and files.
//!
//! Verilator cuts a path at a space and expands a `$` in it, so it gets links with plain names. A
//! build then also holds no absolute path, and serves every checkout of the same core.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
};

const PREFIX: &str = "ledcosim-";

/// A plain name, and what it stands for. Both end in `/` for a folder.
#[derive(Clone, Debug)]
pub struct Link {
    pub name: String,
    pub target: PathBuf,
}

/// A link for each folder, and for each file whose own name is not plain.
#[derive(Clone, Debug)]
pub struct Links {
    /// By the name up to the end of its number, as in `ledcosim-dir12`.
    by_number: HashMap<String, Link>,
    by_target: HashMap<PathBuf, String>,
}

fn is_plain(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || "._-".contains(letter)
}

/// The start of a text, as far as it could be a link's name up to the end of its number.
fn up_to_number(text: &str) -> Option<&str> {
    let rest = text.strip_prefix(PREFIX)?;
    let rest = rest.trim_start_matches(|letter: char| letter.is_ascii_alphanumeric());
    Some(&text[..text.len() - rest.len()])
}

impl Links {
    /// Numbers the folders and the files in the order given.
    pub fn new<'a>(folders: &[&Path], files: impl Iterator<Item = &'a PathBuf>) -> Links {
        let folders = folders.iter().enumerate().map(|(index, folder)| Link {
            name: format!("{PREFIX}dir{index}/"),
            target: folder.join(""),
        });
        let odd_files = files.enumerate().filter_map(|(index, file)| {
            let name = file.file_name()?.to_string_lossy();
            let plain_name = name.replace(|letter| !is_plain(letter), "_");
            (plain_name != name).then(|| Link {
                name: format!("{PREFIX}file{index}-{plain_name}"),
                target: file.clone(),
            })
        });
        let mut by_number = HashMap::new();
        let mut by_target = HashMap::new();
        for link in folders.chain(odd_files) {
            by_target.insert(link.target.clone(), link.name.clone());
            let number = up_to_number(&link.name).unwrap_or_default();
            by_number.insert(number.to_owned(), link);
        }
        Links {
            by_number,
            by_target,
        }
    }

    /// All of them, in no order.
    pub fn all(&self) -> impl Iterator<Item = &Link> {
        self.by_number.values()
    }

    /// The name for a linked folder or file, or for a file in a linked folder.
    pub fn name_of(&self, path: &Path) -> Option<String> {
        let linked = |path: &Path| self.by_target.get(path).cloned();
        linked(path).or_else(|| Some(linked(path.parent()?)? + path.file_name()?.to_str()?))
    }

    /// The target of the link whose name a text begins with, and the rest of the text.
    pub fn follow<'a>(&self, text: &'a str) -> Option<(&Path, &'a str)> {
        let link = self.by_number.get(up_to_number(text)?)?;
        Some((&link.target, text.strip_prefix(&link.name)?))
    }

    /// A text with each link's name replaced by its target.
    pub fn restore(&self, text: &str) -> String {
        let mut restored = String::new();
        let mut rest = text;
        while let Some(at) = rest.find(PREFIX) {
            restored += &rest[..at];
            let unlinked = (Path::new(PREFIX), &rest[at + PREFIX.len()..]);
            let (target, after) = self.follow(&rest[at..]).unwrap_or(unlinked);
            restored += &target.to_string_lossy();
            rest = after;
        }
        restored + rest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_leads_back_to_its_file() {
        let folders: Vec<PathBuf> = (0..12).map(|at| format!("/my {at}").into()).collect();
        let folders: Vec<&Path> = folders.iter().map(PathBuf::as_path).collect();
        let files = ["/my 1/a.v", "/my 11/a.v", "/my 2/$b c.v"].map(PathBuf::from);
        let links = Links::new(&folders, files.iter());
        let names = files.each_ref().map(|file| links.name_of(file).unwrap());
        assert_eq!(
            names,
            [
                "ledcosim-dir1/a.v",
                "ledcosim-dir11/a.v",
                "ledcosim-file2-_b_c.v"
            ]
        );
        assert_eq!(
            links.restore(&format!("{}:3 ledcosim-dir12/ ledcosim-", names.join(","))),
            "/my 1/a.v,/my 11/a.v,/my 2/$b c.v:3 ledcosim-dir12/ ledcosim-"
        );
    }
}
