//! The project files of other tools. docs/fpga.md says what is taken from each.

mod constraints;
mod fusesoc;
mod gowin;
mod quartus;
mod tcl;
mod tiny_tapeout;
mod vivado;
mod yaml;

use std::{
    fs::DirEntry,
    path::{Path, PathBuf},
};

pub use constraints::{is_constraints, stated_clocks};
use ledcosim_hdl::verilog::BitName;
use ledcosim_sim::project::sources::locate;
use ledcosim_vectors::text;
use miette::{Result, miette};

const SIZE_LIMIT: u64 = 16 << 20;

/// What a project file says.
#[derive(Debug, Default)]
pub struct Project {
    /// Those of every kind, in order.
    pub files: Vec<PathBuf>,
    /// Files that it has only for simulation, or has switched off.
    pub disabled: Vec<PathBuf>,
    /// Files that it lists and that are not there, as written.
    pub missing: Vec<String>,
    pub include_dirs: Vec<PathBuf>,
    /// `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// The top's parameters, with their values as written.
    pub parameters: Vec<(String, String)>,
    pub top: Option<String>,
    /// The frequency of its one clock.
    pub hertz: Option<u64>,
    /// The undivided frequency of its part's oscillator.
    pub oscillator: Option<u64>,
    pub pins: Vec<BitName>,
    /// A choice that the file left open, and how it was made.
    pub caveat: Option<String>,
}

/// Reads a project file's text. The second argument is its path.
type Reader = fn(&str, &Path) -> Result<Project, String>;

fn reader(path: &Path) -> Option<Reader> {
    let name = path.file_name()?.to_str()?.to_lowercase();
    Some(match name.rsplit_once('.')? {
        (_, "core") => fusesoc::read,
        (_, "xpr") => vivado::read,
        (_, "qsf") => quartus::read,
        (_, "gprj") => gowin::read,
        ("info", "yaml" | "yml") => tiny_tapeout::read,
        _ => return None,
    })
}

/// Tells by the file's name.
pub fn is_project_file(path: &Path) -> bool {
    reader(path).is_some()
}

fn read_text(path: &Path) -> Result<String, String> {
    text::read(path, SIZE_LIMIT).map_err(|error| format!("cannot read {}: {error}", path.display()))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new("."))
}

/// The inside of a text that has these brackets around it.
fn between(open: char, text: &str, close: char) -> Option<&str> {
    text.strip_prefix(open)?.strip_suffix(close)
}

/// An XML file. Gowin's has a version that no standard knows, so the declaration is passed over.
fn xml(text: &str) -> Result<roxmltree::Document<'_>, String> {
    let declared = text.trim_start().strip_prefix("<?xml");
    let body = declared.and_then(|rest| rest.split_once("?>"));
    let options = roxmltree::ParsingOptions {
        allow_dtd: true,
        ..Default::default()
    };
    roxmltree::Document::parse_with_options(body.map_or(text, |parts| parts.1), options)
        .map_err(|error| error.to_string())
}

/// A path as a tool on any system wrote it: with either slash, in any letter case, or whole from
/// another machine.
fn find(folder: &Path, written: &str) -> Option<PathBuf> {
    let parts: Vec<&str> = written.split(['/', '\\']).collect();
    let step = |at: PathBuf, part: &&str| {
        let mut entries = at.read_dir().ok()?.flatten();
        let is_alike = |entry: &DirEntry| entry.file_name().eq_ignore_ascii_case(part);
        locate(&at, part).or_else(|| Some(entries.find(is_alike)?.path()))
    };
    let is_whole = parts[0].is_empty() || parts[0].ends_with(':');
    let mut starts = if is_whole { 1..parts.len() } else { 0..1 };
    locate(folder, written)
        .or_else(|| starts.find_map(|start| parts[start..].iter().try_fold(folder.into(), step)))
}

impl Project {
    /// Reads a file for which [`is_project_file`] holds.
    pub fn read(path: &Path) -> Result<Project> {
        let reader =
            reader(path).ok_or_else(|| miette!("{} is no project file", path.display()))?;
        let text = read_text(path).map_err(|cause| miette!("{cause}"))?;
        reader(&text, path).map_err(|cause| {
            let help = "mend it, or give `init` the source files themselves";
            miette!(help = help, "{}: {cause}", path.display())
        })
    }

    fn add(&mut self, folder: &Path, written: &str, is_enabled: bool) {
        match (find(folder, written), is_enabled) {
            (Some(path), true) => self.files.push(path),
            (Some(path), false) => self.disabled.push(path),
            (None, true) => self.missing.push(written.to_owned()),
            (None, false) => {}
        }
    }

    fn add_include_dir(&mut self, folder: &Path, written: &str) {
        let found = find(folder, written).filter(|path| path.is_dir());
        self.include_dirs.extend(found);
    }
}
