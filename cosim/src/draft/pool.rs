//! All the HDL that `init` was shown, and which of it a given top needs.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    path::{Path, PathBuf},
};

use ledcosim_hdl::{
    verilog::{Model, Provision, Sketch},
    vhdl,
};
use ledcosim_sim::project::{recoding::read_source, sources::is_vhdl};
use miette::{Result, miette};

use super::{
    given::{Given, is_header, resolved},
    names::words,
};

struct Source {
    path: PathBuf,
    sketch: Sketch,
    is_listed: bool,
    /// The project has it for simulation only, or has switched it off.
    is_disabled: bool,
    mentions_sda: bool,
}

/// The files, those that were listed first.
pub struct Pool {
    sources: Vec<Source>,
    /// Which of them provide each name.
    by_name: HashMap<String, Vec<usize>>,
    by_path: HashMap<PathBuf, usize>,
    /// The files of macros that a project file lists, which count whether or not they seem to.
    globals: Vec<usize>,
}

/// The files of one top.
#[derive(Default)]
pub struct Selection {
    pub files: Vec<PathBuf>,
    /// The folders in which those find what they include, other than their own.
    pub include_dirs: Vec<PathBuf>,
    /// Each file that was left out, and why.
    pub left_out: Vec<(PathBuf, &'static str)>,
    /// For each module that two files define equally well, which was taken.
    pub caveats: Vec<String>,
}

/// The files that a top leads to, by their indices.
#[derive(Default)]
struct Reach {
    taken: BTreeSet<usize>,
    included: BTreeSet<usize>,
    /// Each name that was looked for, and whether as a macro that is only tested.
    asked: BTreeSet<(String, bool)>,
    include_dirs: Vec<PathBuf>,
    caveats: Vec<String>,
}

fn is_named_as_test(name: &str) -> bool {
    let is_test = |word: &String| ["tb", "test", "testbench", "bench"].contains(&word.as_str());
    words(name).iter().any(is_test)
}

impl Source {
    fn name(&self) -> String {
        let name = self.path.file_name().unwrap_or_default();
        name.to_string_lossy().to_lowercase()
    }

    fn modules(&self) -> impl Iterator<Item = &Provision> {
        (self.sketch.provides.iter()).filter(|found| found.module.is_some())
    }

    /// Whether it has nothing but macros, and is not there to be included.
    fn is_macro_file(&self) -> bool {
        let mut provides = self.sketch.provides.iter();
        provides.len() > 0
            && provides.all(|found| found.name.starts_with('`'))
            && !is_header(&self.path)
    }

    fn is_test_bench(&self) -> bool {
        self.modules()
            .any(|found| !found.has_ports || is_named_as_test(&found.name))
    }

    /// Whether its name or its folder's says that a tool wrote it, or that it is not the design.
    fn looks_secondary(&self) -> bool {
        let folder = self
            .path
            .parent()
            .and_then(Path::file_name)
            .unwrap_or_default();
        let names = words(&format!(
            "{}_{}",
            folder.to_string_lossy(),
            self.name().replace('.', "_")
        ));
        let clues = "sim simulation tb test netlist stub bb syn synth db old bak backup copy";
        names
            .iter()
            .any(|word| clues.split(' ').any(|clue| clue == word))
    }
}

impl Pool {
    /// Reads the files. `fixed` are those of file lists.
    pub fn new(given: &Given, fixed: &[PathBuf]) -> Result<Pool> {
        let mut seen = BTreeSet::new();
        let mut sources = Vec::new();
        let listed = fixed.iter().chain(&given.listed).map(|path| (path, true));
        let others = given.spare.iter().chain(&given.project.disabled);
        for (path, is_listed) in listed.chain(others.map(|path| (path, false))) {
            let text = match read_source(path) {
                _ if !seen.insert(path) => continue,
                Ok(text) => text,
                Err(error) if is_listed => Err(miette!("cannot read {}: {error}", path.display()))?,
                Err(_) => continue,
            };
            sources.push(Source {
                path: path.clone(),
                sketch: if is_vhdl(path) {
                    vhdl::sketch(&text)
                } else {
                    Sketch::of(&text)
                },
                is_listed,
                is_disabled: !is_listed && given.project.disabled.contains(path),
                mentions_sda: text.to_lowercase().contains("sda"),
            });
        }
        let mut pool = Pool {
            sources,
            by_name: HashMap::new(),
            by_path: HashMap::new(),
            globals: Vec::new(),
        };
        for (index, source) in pool.sources.iter().enumerate() {
            let names = source.sketch.provides.iter().map(|found| &found.name);
            for name in names.collect::<BTreeSet<_>>() {
                pool.by_name.entry(name.clone()).or_default().push(index);
            }
            pool.by_path.insert(source.path.clone(), index);
            if given.project_file.is_some() && source.is_listed && source.is_macro_file() {
                pool.globals.push(index);
            }
        }
        Ok(pool)
    }

    /// Every module and entity.
    pub fn modules(&self) -> Vec<String> {
        let modules = self.sources.iter().flat_map(Source::modules);
        let names: BTreeSet<&String> = modules.flat_map(|found| &found.module).collect();
        names.into_iter().cloned().collect()
    }

    /// Those of the listed files that nothing but a test bench has an instance of.
    pub fn outermost(&self) -> Vec<String> {
        let listed = || self.sources.iter().filter(|source| source.is_listed);
        let mut inner = HashSet::new();
        for user in listed() {
            let is_design = |found: &&Provision| found.has_ports && !is_named_as_test(&found.name);
            let designs: Vec<&Provision> = user.modules().filter(is_design).collect();
            let is_used = |name: &&String| designs.iter().any(|found| found.name != **name);
            inner.extend(user.sketch.needs.iter().filter(is_used));
        }
        let modules = listed().flat_map(Source::modules);
        let outer = modules.filter(|found| found.has_ports && !inner.contains(&found.name));
        let outer = outer.flat_map(|found| &found.module);
        let names: BTreeSet<&String> = outer.filter(|name| Model::named(name).is_none()).collect();
        let has_design = names.iter().any(|name| !is_named_as_test(name));
        let names = names
            .into_iter()
            .filter(|name| !has_design || !is_named_as_test(name));
        names.cloned().collect()
    }

    /// The files that define a name, the best first, each with how good it is.
    fn providers(&self, name: &str) -> Vec<([bool; 3], usize)> {
        let is_primitive = Model::all()
            .any(|model| model.name.eq_ignore_ascii_case(name) && !model.has_everyday_name());
        let rank = |(index, source): (usize, &Source)| {
            let found = (source.sketch.provides.iter()).find(|found| found.name == name)?;
            let is_passed_over = source.is_disabled
                || is_primitive && (found.is_stand_in || !source.is_listed)
                || name.starts_with('`') && (!source.is_listed || source.is_test_bench());
            let rank = [
                found.is_stand_in,
                !source.is_listed,
                source.looks_secondary(),
            ];
            (!is_passed_over).then_some((rank, index))
        };
        let indices = self.by_name.get(name).into_iter().flatten();
        let sources = indices.map(|&index| (index, &self.sources[index]));
        let mut found: Vec<_> = sources.filter_map(rank).collect();
        found.sort();
        found
    }

    /// The file that another includes, and the folder that must be searched for it.
    fn included(&self, from: &Source, name: &str, folders: &[PathBuf]) -> Option<(usize, PathBuf)> {
        let name = name.replace('\\', "/");
        let beside = from
            .path
            .parent()
            .into_iter()
            .chain(folders.iter().map(PathBuf::as_path));
        let near = beside.map(|folder| (resolved(&folder.join(&name)), folder));
        let far = self
            .sources
            .iter()
            .filter(|source| source.path.ends_with(&name));
        let far = far.filter_map(|source| {
            let folder = source
                .path
                .ancestors()
                .nth(Path::new(&name).iter().count())?;
            Some((source.path.clone(), folder))
        });
        let (path, folder) = near.chain(far).find(|(path, _)| path.is_file())?;
        Some((*self.by_path.get(&path)?, folder.to_owned()))
    }

    /// Follows a top to all that it needs, with `folders` on the include path already.
    fn reach(&self, top: &str, folders: &[PathBuf]) -> Reach {
        let mut reach = Reach::default();
        let mut names = vec![top.to_lowercase()];
        let mut waiting = self.globals.clone();
        loop {
            while let Some(index) = waiting.pop() {
                let source = &self.sources[index];
                if reach.taken.insert(index) {
                    names.extend(source.sketch.needs.iter().cloned());
                    for name in &source.sketch.includes {
                        if let Some((header, folder)) = self.included(source, name, folders) {
                            reach.included.insert(header);
                            waiting.push(header);
                            reach.include_dirs.push(folder);
                        }
                    }
                }
            }
            // Macros come last, since what is included by then may define them.
            names.sort_by_key(|name| !name.contains('`'));
            let Some(name) = names.pop() else {
                break;
            };
            // Only a file of macros alone is taken for a macro that is merely tested.
            let is_tested = name.starts_with('?');
            let name = name.trim_start_matches('?');
            if !reach.asked.insert((name.to_owned(), is_tested)) {
                continue;
            }
            let mut providers = self.providers(name);
            providers.retain(|at| !is_tested || self.sources[at.1].is_macro_file());
            if providers.iter().any(|at| reach.taken.contains(&at.1)) {
                continue;
            }
            waiting.extend(providers.first().map(|best| best.1));
            if let [best, next, ..] = providers[..]
                && best.0 == next.0
            {
                let [best, next] = [best, next].map(|at| self.sources[at.1].path.display());
                let caveat = format!("`{name}` is taken from {best}, not from {next}.");
                reach.caveats.push(caveat);
            }
        }
        reach
    }

    /// Whether a top's files mention SDA, and how many they are. It looks at no other file, and so
    /// can be asked of every module.
    pub fn weigh(&self, top: &str, folders: &[PathBuf]) -> (bool, usize) {
        let Reach {
            taken, included, ..
        } = self.reach(top, folders);
        let mentions_sda = taken.iter().any(|&index| self.sources[index].mentions_sda);
        (mentions_sda, taken.difference(&included).count())
    }

    /// What a top needs, with `folders` on the include path already.
    pub fn select(&self, top: &str, folders: &[PathBuf]) -> Selection {
        let Reach {
            taken,
            included,
            asked,
            include_dirs,
            caveats,
        } = self.reach(top, folders);
        let mut selection = Selection {
            include_dirs,
            caveats,
            ..Selection::default()
        };
        for (index, source) in self.sources.iter().enumerate() {
            if taken.contains(&index) && !included.contains(&index) {
                selection.files.push(source.path.clone());
            } else if !taken.contains(&index) && !is_header(&source.path) {
                let is_needed = |found: &Provision| asked.contains(&(found.name.clone(), false));
                let reason = match () {
                    () if source.modules().any(is_needed) => "stubs, models and second copies",
                    () if source.is_test_bench() => "test benches",
                    () if source.is_disabled => "for simulation only, or switched off",
                    () if source.sketch.provides.is_empty() => "templates and fragments",
                    () => "not used by the top",
                };
                selection.left_out.push((source.path.clone(), reason));
            }
        }
        let own: BTreeSet<&Path> = selection
            .files
            .iter()
            .filter_map(|at| at.parent())
            .collect();
        let is_new =
            |folder: &PathBuf| !own.contains(folder.as_path()) && !folders.contains(folder);
        let needed: BTreeSet<PathBuf> = selection.include_dirs.drain(..).filter(is_new).collect();
        selection.include_dirs.extend(needed);
        selection
    }
}
