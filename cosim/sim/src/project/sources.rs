//! The files and settings that Verilator reads a core from.

use std::{
    collections::{BTreeSet, HashSet},
    fs, io,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
    sync::OnceLock,
};

pub use super::order::in_compile_order;
use super::{
    links::Links,
    recoding::{mirror, mirrored, recoded},
    search::Search,
};

const MIRROR: &str = "ledcosim-recoded";
const EMBEDDED: &str = "ledcosim-rtl/";

/// A core's files, search folders and macros.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    /// The reference cores, as (name, text).
    pub embedded: &'static [(&'static str, &'static str)],
    /// The Verilog. They are absolute, like every path here.
    pub files: Vec<PathBuf>,
    pub vhdl: Vec<PathBuf>,
    /// Searched for includes and for missing modules.
    pub include_dirs: Vec<PathBuf>,
    /// The folder of the ledcosim.toml. It is searched last, as a simulator searches the folder
    /// that it runs in.
    pub project: Option<PathBuf>,
    /// Further file extensions to try in that search.
    pub extensions: Vec<String>,
    pub defines: Vec<(String, String)>,
    pub index: SourceIndex,
}

/// Look-ups that keep a project of thousands of files quick. `add_file` and `add_include_dir` keep
/// them up to date.
#[derive(Clone, Debug, Default)]
pub struct SourceIndex {
    files: HashSet<PathBuf>,
    links: OnceLock<Links>,
}

/// Whether it is a plain Verilog name, and so safe to put in generated text.
pub fn is_identifier(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_')
        && text
            .chars()
            .all(|letter| letter.is_ascii_alphanumeric() || letter == '_' || letter == '$')
}

/// Whether a file is VHDL, by its name.
pub fn is_vhdl(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    extension == "vhd" || extension == "vhdl"
}

/// Finds a path as written on this system or on Windows.
pub fn locate(base: &Path, written: &str) -> Option<PathBuf> {
    [written.to_owned(), written.replace('\\', "/")]
        .iter()
        .map(|path| base.join(path))
        .find(|path| path.exists())
}

impl Sources {
    /// Adds a source, once, if it is HDL and can be read.
    pub fn add_file(&mut self, path: &Path) -> Result<(), String> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        let shown = path.display();
        if let Some("c" | "cc" | "cpp" | "cxx" | "sp" | "a" | "o" | "so") = extension.to_str() {
            return Err(format!("{shown} is not Verilog or VHDL"));
        }
        let cannot_read = |error: io::Error| format!("cannot read {shown}: {error}");
        if !fs::metadata(path).map_err(cannot_read)?.is_file() {
            return Err(format!(
                "{shown} is not a file; name each source, as in rtl/*.v"
            ));
        }
        fs::File::open(path).map_err(cannot_read)?;
        // Only the folder is resolved: a linked file finds its includes beside the link.
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty());
        let folder = folder.unwrap_or(Path::new(".")).canonicalize();
        let name = path.file_name().unwrap_or_default();
        let path = folder.map_err(cannot_read)?.join(name);
        let list = if is_vhdl(&path) {
            &mut self.vhdl
        } else {
            &mut self.files
        };
        if self.index.files.insert(path.clone()) {
            list.push(path);
            self.index.links.take();
        }
        Ok(())
    }

    /// Adds a folder to the end of those that are searched first.
    pub fn add_include_dir(&mut self, path: &Path) -> Result<(), String> {
        let folder = path.canonicalize().ok().filter(|folder| folder.is_dir());
        self.include_dirs
            .push(folder.ok_or_else(|| format!("{} is not a folder", path.display()))?);
        self.index.links.take();
        Ok(())
    }

    /// Takes `NAME` or `NAME=VALUE`.
    pub fn add_define(&mut self, text: &str) -> Result<(), String> {
        let (name, value) = text.split_once('=').unwrap_or((text, ""));
        let name = name.trim();
        if !is_identifier(name) {
            return Err(format!(
                "`{}` is not a macro name; write NAME or NAME=VALUE",
                name.escape_debug()
            ));
        }
        if value.contains(char::is_control) {
            return Err(format!("the value of `{name}` must be one line of text"));
        }
        self.defines.retain(|(earlier, _)| earlier != name);
        self.defines
            .push((name.to_owned(), value.trim().to_owned()));
        Ok(())
    }

    /// The Verilog, then the VHDL.
    pub fn all_files(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().chain(&self.vhdl)
    }

    /// Where includes are looked for, in order.
    pub fn search_path(&self) -> Vec<&Path> {
        let beside_files = self.all_files().filter_map(|file| file.parent());
        let folders = self.include_dirs.iter().map(PathBuf::as_path);
        let folders = folders.chain(beside_files).chain(self.project.as_deref());
        let mut seen = HashSet::new();
        folders.filter(|&folder| seen.insert(folder)).collect()
    }

    fn links(&self) -> &Links {
        (self.index.links).get_or_init(|| Links::new(&self.search_path(), self.all_files()))
    }

    /// Makes the sources visible, in UTF-8, in the folder where Verilator will run. `files` are all
    /// those that it will be given.
    pub fn stage(&self, scratch: &Path, files: &[PathBuf]) -> io::Result<()> {
        fs::create_dir(scratch.join(EMBEDDED))?;
        for (name, text) in self.embedded {
            fs::write(scratch.join(EMBEDDED).join(name), text)?;
        }
        let recoded = recoded(files, &self.search_path())?;
        let mut root = PathBuf::from("/");
        if !recoded.is_empty() {
            root = scratch.join(MIRROR);
            mirror(&root, &self.search_path(), &recoded)?;
        }
        for link in self.links().all() {
            let place = scratch.join(link.name.trim_end_matches('/'));
            symlink(mirrored(&root, &link.target), place)?;
        }
        Ok(())
    }

    /// The name under which the tools see a source, or a folder of the search path.
    pub fn staged_name(&self, path: &Path) -> Option<String> {
        self.links().name_of(path)
    }

    /// Verilator's arguments, to be used in a staged folder.
    pub fn arguments(&self) -> Vec<String> {
        // Verilator looks for each source along the search path, so the links' own folder is first.
        let mut arguments = vec!["-I.".to_owned()];
        let folders = self.search_path().into_iter();
        for link in folders.filter_map(|folder| self.staged_name(folder)) {
            arguments.push(format!("-I{}", link.trim_end_matches('/')));
        }
        for (name, value) in &self.defines {
            arguments.push(format!("-D{name}={value}"));
        }
        for (name, _) in self.embedded {
            arguments.push(format!("{EMBEDDED}{name}"));
        }
        arguments.extend(self.files.iter().filter_map(|file| self.staged_name(file)));
        arguments
    }

    /// The files that hold modules which the sources lack, each by its staged name and its own.
    pub fn library_files(&self, modules: &BTreeSet<String>) -> Vec<(String, PathBuf)> {
        let folders = self.search_path();
        let search = Search::new(&folders);
        let find = |module: &String| {
            let ends = self.extensions.iter().map(String::as_str);
            let found = ends.chain([".v", ".sv"]).filter_map(|end| {
                let name = format!("{module}{end}");
                let (folder, path) = search.find(&name).next()?;
                Some((folder, name, path))
            });
            let (folder, name, path) = found.min_by_key(|found| found.0)?;
            Some((self.staged_name(folders[folder])? + &name, path))
        };
        let modules = modules.iter().filter(|module| is_identifier(module));
        modules.filter_map(find).collect()
    }

    /// The user's file behind a name that Verilator gives.
    pub fn real_path(&self, staged: &str) -> Option<PathBuf> {
        Some(match self.links().follow(staged)? {
            (target, "") => target.to_owned(),
            (target, rest) => target.join(rest),
        })
    }

    /// Puts the user's paths back into Verilator's text. The reference cores' files get their bare
    /// names.
    pub fn restore_paths(&self, text: &str) -> String {
        self.links().restore(&text.replace(EMBEDDED, ""))
    }
}
