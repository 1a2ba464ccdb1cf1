//! What the paths on the command line amount to: a project file, sources, lists and constraints.

use std::{
    cmp::Reverse,
    collections::VecDeque,
    path::{self, Path, PathBuf},
};

use ledcosim_hdl::verilog::Sketch;
use ledcosim_sim::project::{file_list::is_file_list, recoding::read_source, sources::is_vhdl};
use miette::{Report, Result, bail, miette};

use super::{
    names::{has_extension, has_word},
    readers::{Project, is_constraints, is_project_file},
};

/// How many files are looked at under a folder.
const MOST_FILES: usize = 200_000;

/// The paths by kind, with folders opened. They are absolute.
#[derive(Default)]
pub struct Given {
    pub project: Project,
    pub project_file: Option<PathBuf>,
    /// The other project files in the folder.
    pub rivals: Vec<PathBuf>,
    /// The sources and headers that the user or the project named, in order.
    pub listed: Vec<PathBuf>,
    /// Those that only lie in the folder, and serve if nothing else defines a module.
    pub spare: Vec<PathBuf>,
    pub lists: Vec<PathBuf>,
    /// Those that the user or the project named; or with neither, those that lie with the sources.
    pub constraints: Vec<PathBuf>,
    /// The others in the folder, which may be another design's.
    pub stray_constraints: Vec<PathBuf>,
    /// Files that were named, and are of no kind that is read.
    pub unread: Vec<PathBuf>,
}

/// Whether a file is meant to be included, by its name.
pub fn is_header(path: &Path) -> bool {
    has_extension(path, &["vh", "svh"])
}

fn is_hdl(path: &Path) -> bool {
    has_extension(path, &["v", "sv"]) || is_header(path) || is_vhdl(path)
}

/// Whether a file has Verilog in it, whatever it is called. One that cannot be read is complained
/// of later.
fn holds_verilog(path: &Path) -> bool {
    read_source(path).map_or(true, |text| {
        let marks = [
            "`define",
            "endmodule",
            "endpackage",
            "endinterface",
            "endprimitive",
        ];
        let is_code = marks.iter().any(|mark| text.contains(mark));
        is_code && !Sketch::of(&text).defines_nothing()
    })
}

/// Whether a file under a folder is, by the folders between, for tests or for something else.
fn lies_aside(file: &Path, folder: &Path) -> bool {
    let clues = "test tests tb sim simulation example examples demo old bak backup vendor third";
    let between = file.parent().and_then(|at| at.strip_prefix(folder).ok());
    let between = between.unwrap_or(Path::new("")).to_string_lossy();
    has_word(&between.replace('/', "_"), clues)
}

/// An absolute path, with links followed as far as it exists. A link to a file stays one.
pub fn absolute(path: &Path) -> PathBuf {
    let path = path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned());
    let resolve = |known: &Path| {
        let rest = path.strip_prefix(known).ok()?;
        let folder = known.canonicalize().ok()?;
        Some(folder.components().chain(rest.components()).collect())
    };
    let mut folders = path.ancestors().filter(|known| known.is_dir());
    folders.find_map(resolve).unwrap_or(path)
}

fn all_absolute(paths: &[PathBuf]) -> Vec<PathBuf> {
    paths.iter().map(|path| absolute(path)).collect()
}

/// The files under a folder, the shallowest first, without hidden ones and linked folders.
fn files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    let mut folders = VecDeque::from([folder.to_owned()]);
    while let Some(next) = folders.pop_front() {
        let mut entries: Vec<_> = next.read_dir().into_iter().flatten().flatten().collect();
        entries.sort_by_key(|entry| entry.file_name());
        entries.retain(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
        for entry in entries {
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                folders.push_back(entry.path());
            } else if entry.path().is_file() {
                files.push(entry.path());
            }
        }
        if files.len() + folders.len() > MOST_FILES {
            let help = "name the project's own folder, or its files";
            let folder = folder.display();
            bail!(help = help, "{folder} has over {MOST_FILES} files");
        }
    }
    Ok(files)
}

impl Given {
    /// Sorts the paths. A folder stands for its shallowest project file, or else for its sources.
    pub fn sort(paths: &[PathBuf], lists: &[PathBuf]) -> Result<Given> {
        let mut given = Given {
            lists: lists.to_vec(),
            ..Given::default()
        };
        let mut found = Vec::new();
        for path in paths {
            (path.metadata())
                .map_err(|error| miette!("cannot read {}: {error}", path.display()))?;
            match absolute(path) {
                folder if folder.is_dir() => found.extend(files_under(&folder)?),
                _ if is_file_list(path) => given.lists.push(path.clone()),
                file if is_constraints(&file) => given.constraints.push(file),
                file if is_project_file(&file) && given.project_file.is_none() => {
                    found.extend(files_under(file.parent().unwrap_or(&file))?);
                    given.project = Project::read(&file)?;
                    given.project_file = Some(file);
                }
                file if is_project_file(&file) => bail!("give one project file at most"),
                file if is_hdl(&file) || holds_verilog(&file) => given.listed.push(file),
                file => given.unread.push(file),
            }
        }
        if given.project_file.is_none() {
            given.choose_project(&found)?;
        }
        let named = all_absolute(&given.project.files);
        given.project.disabled = all_absolute(&given.project.disabled);
        given.project.disabled.retain(|file| !named.contains(file));
        given.sort_constraints(&named, &found, paths);
        let hdl = |files: Vec<PathBuf>| files.into_iter().filter(|file| is_hdl(file));
        given.listed.extend(hdl(named));
        match given.project_file {
            Some(_) => given.spare.extend(hdl(found)),
            None => given.listed.extend(hdl(found)),
        }
        Ok(given)
    }

    /// Takes the constraints among the files that the project has `named`. If neither it nor the
    /// user names any, takes those that were `found` under the folders among `paths`.
    fn sort_constraints(&mut self, named: &[PathBuf], found: &[PathBuf], paths: &[PathBuf]) {
        let own = named.iter().filter(|file| is_constraints(file));
        self.constraints.extend(own.cloned());
        if !self.constraints.is_empty() {
            return;
        }
        let folders = all_absolute(paths);
        for file in found.iter().filter(|file| is_constraints(file)) {
            let is_aside = folders.iter().any(|folder| lies_aside(file, folder));
            if self.project.disabled.contains(file) {
                continue;
            } else if self.project_file.is_some() || is_aside {
                self.stray_constraints.push(file.clone());
            } else {
                self.constraints.push(file.clone());
            }
        }
    }

    /// The error for paths that lead to no source at all.
    pub fn lack_of_sources(&self) -> Report {
        let way_on =
            "give `init` the folder that holds the sources, or the source files themselves";
        let missing = self.project.missing.join(", ");
        let files = self.project.files.iter();
        let names: Vec<&str> = files
            .filter_map(|file| file.file_name()?.to_str())
            .collect();
        let project = self.project_file.as_deref().map(Path::display);
        let cause = match (project, self.unread.first()) {
            (Some(project), _) if !self.project.missing.is_empty() => {
                format!("{project} lists what is not here: {missing}")
            }
            (Some(project), _) if names.is_empty() => {
                format!("{project} lists no Verilog or VHDL source")
            }
            (Some(project), _) => {
                let names = names.join(", ");
                format!("{project} lists no Verilog or VHDL source, only {names}")
            }
            (None, Some(file)) => format!(
                "{} is not a kind of file that `init` reads. Of project files it reads .core, \
                 .xpr, .qsf, .gprj and info.yaml",
                file.display()
            ),
            (None, None) => "no Verilog, SystemVerilog or VHDL source was given".to_owned(),
        };
        miette!(help = way_on, "{cause}")
    }

    fn choose_project(&mut self, found: &[PathBuf]) -> Result<()> {
        let files = found.iter().filter(|file| is_project_file(file));
        let depth = files.clone().map(|file| file.iter().count()).min();
        let shallowest = files.filter(|file| Some(file.iter().count()) == depth);
        let mut projects = Vec::new();
        for file in shallowest {
            match Project::read(file) {
                Ok(project) => projects.push((file.clone(), project)),
                // Other programs have files of these names.
                Err(_) if !has_extension(file, &["xpr", "qsf", "gprj"]) => {
                    self.rivals.push(file.clone())
                }
                Err(error) => return Err(error),
            }
        }
        // A core that others depend on has no top.
        projects.sort_by_key(|(_, project)| (project.top.is_none(), Reverse(project.files.len())));
        let mut projects = projects.into_iter();
        if let Some((file, project)) = projects.next() {
            self.project_file = Some(file);
            self.project = project;
        }
        let with_tops = projects.filter(|(_, project)| project.top.is_some());
        self.rivals.extend(with_tops.map(|(file, _)| file));
        Ok(())
    }
}
