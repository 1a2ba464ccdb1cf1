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
use miette::{Result, bail};

use super::{
    given::{Given, absolute, is_header},
    names::has_word,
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
#[derive(Default)]
pub struct Pool {
    sources: Vec<Source>,
    /// Which of them define each module or package, and each macro.
    by_name: HashMap<String, Vec<usize>>,
    by_macro: HashMap<String, Vec<usize>>,
    by_path: HashMap<PathBuf, usize>,
    /// The files of macros that a project file lists, which count whether or not they seem to.
    globals: Vec<usize>,
}

/// The files of one top.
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
    /// Each module and package that was looked for.
    asked: BTreeSet<String>,
    include_dirs: Vec<PathBuf>,
    caveats: Vec<String>,
}

/// A file that defines something. The best one sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Provider {
    /// Whether it is a stand-in, is not listed, and looks secondary: the worst flaw first.
    flaws: [bool; 3],
    index: usize,
}

fn is_named_as_test(name: &str) -> bool {
    has_word(name, "tb test testbench bench")
}

impl Source {
    fn modules(&self) -> impl Iterator<Item = &Provision> {
        (self.sketch.provides.iter()).filter(|found| found.module.is_some())
    }

    /// Whether it has nothing but macros, and is not there to be included.
    fn is_macro_file(&self) -> bool {
        let sketch = &self.sketch;
        sketch.provides.is_empty() && !sketch.defined_macros.is_empty() && !is_header(&self.path)
    }

    fn is_test_bench(&self) -> bool {
        self.modules()
            .any(|found| !found.has_ports || is_named_as_test(&found.name))
    }

    /// Whether its name or its folder's says that a tool wrote it, or that it is not the design.
    fn looks_secondary(&self) -> bool {
        let folder = self.path.parent().and_then(Path::file_name);
        let folder = folder.unwrap_or_default().to_string_lossy();
        let file = self.path.file_name().unwrap_or_default().to_string_lossy();
        let clues = "sim simulation tb test netlist stub bb syn synth db old bak backup copy";
        has_word(&folder, clues) || has_word(&file.to_lowercase().replace('.', "_"), clues)
    }

    /// Why a top does not use it, given the modules and packages that the top `needs`.
    fn why_left_out(&self, needs: &BTreeSet<String>) -> &'static str {
        if self.modules().any(|found| needs.contains(&found.name)) {
            "stubs, models and second copies"
        } else if self.is_test_bench() {
            "test benches"
        } else if self.is_disabled {
            "for simulation only, or switched off"
        } else if self.sketch.defines_nothing() {
            "templates and fragments"
        } else {
            "not used by the top"
        }
    }
}

impl Pool {
    /// Reads the files. `fixed` are those of file lists.
    pub fn new(given: &Given, fixed: &[PathBuf]) -> Result<Pool> {
        let mut seen = BTreeSet::new();
        let mut pool = Pool::default();
        let listed = fixed.iter().chain(&given.listed).map(|path| (path, true));
        let others = given.spare.iter().chain(&given.project.disabled);
        for (path, is_listed) in listed.chain(others.map(|path| (path, false))) {
            if !seen.insert(path) {
                continue;
            }
            let text = match read_source(path) {
                Ok(text) => text,
                Err(error) if is_listed => bail!("cannot read {}: {error}", path.display()),
                Err(_) => continue,
            };
            let source = Source {
                path: path.clone(),
                sketch: if is_vhdl(path) {
                    vhdl::sketch(&text)
                } else {
                    Sketch::of(&text)
                },
                is_listed,
                is_disabled: !is_listed && given.project.disabled.contains(path),
                mentions_sda: text.to_lowercase().contains("sda"),
            };
            if given.project_file.is_some() && is_listed && source.is_macro_file() {
                pool.globals.push(pool.sources.len());
            }
            pool.add(source);
        }
        Ok(pool)
    }

    fn add(&mut self, source: Source) {
        let index = self.sources.len();
        let names = source.sketch.provides.iter().map(|found| &found.name);
        for name in names.collect::<BTreeSet<_>>() {
            self.by_name.entry(name.clone()).or_default().push(index);
        }
        for name in &source.sketch.defined_macros {
            self.by_macro.entry(name.clone()).or_default().push(index);
        }
        self.by_path.insert(source.path.clone(), index);
        self.sources.push(source);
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
        let mut names: BTreeSet<&String> = outer.collect();
        names.retain(|name| Model::named(name).is_none());
        if names.iter().any(|name| !is_named_as_test(name)) {
            names.retain(|name| !is_named_as_test(name));
        }
        names.into_iter().cloned().collect()
    }

    /// The files that may be taken for a module or a package.
    fn providers(&self, name: &str) -> Vec<Provider> {
        let is_primitive = Model::all()
            .any(|model| model.name.eq_ignore_ascii_case(name) && !model.has_everyday_name());
        let provider = |&index: &usize| {
            let source = &self.sources[index];
            let found = (source.sketch.provides.iter()).find(|found| found.name == name)?;
            let is_unlisted = !source.is_listed;
            let is_passed_over =
                source.is_disabled || is_primitive && (found.is_stand_in || is_unlisted);
            let flaws = [found.is_stand_in, is_unlisted, source.looks_secondary()];
            (!is_passed_over).then_some(Provider { flaws, index })
        };
        let indices = self.by_name.get(name).into_iter().flatten();
        indices.filter_map(provider).collect()
    }

    /// The same for a macro. For one that is merely tested, only a file of macros alone will do.
    fn macro_providers(&self, name: &str, is_tested: bool) -> Vec<Provider> {
        let provider = |&index: &usize| {
            let source = &self.sources[index];
            let may_serve = source.is_listed
                && !source.is_test_bench()
                && (!is_tested || source.is_macro_file());
            let flaws = [false, false, source.looks_secondary()];
            may_serve.then_some(Provider { flaws, index })
        };
        let indices = self.by_macro.get(name).into_iter().flatten();
        indices.filter_map(provider).collect()
    }

    /// The file that another includes, and the folder that must be searched for it.
    fn included(&self, from: &Source, name: &str, folders: &[PathBuf]) -> Option<(usize, PathBuf)> {
        let name = name.replace('\\', "/");
        let folders = folders.iter().map(PathBuf::as_path);
        let searched = from.path.parent().into_iter().chain(folders);
        let near = searched.map(|folder| (absolute(&folder.join(&name)), folder));
        let depth = Path::new(&name).iter().count();
        let paths = self.sources.iter().map(|source| &source.path);
        let namesakes = paths.filter(|path| path.ends_with(&name));
        let far = namesakes.filter_map(|path| Some((path.clone(), path.ancestors().nth(depth)?)));
        let (path, folder) = near.chain(far).find(|(path, _)| path.is_file())?;
        Some((*self.by_path.get(&path)?, folder.to_owned()))
    }

    /// Follows a top to all that it needs, with `folders` on the include path already.
    fn reach(&self, top: &str, folders: &[PathBuf]) -> Reach {
        let mut reach = Reach::default();
        let mut files = self.globals.clone();
        let mut names = vec![top.to_lowercase()];
        let mut macros = Vec::new();
        // Macros come last, since what is included by then may define them.
        loop {
            if let Some(index) = files.pop() {
                if !reach.taken.insert(index) {
                    continue;
                }
                let source = &self.sources[index];
                let sketch = &source.sketch;
                names.extend(sketch.needs.iter().cloned());
                macros.extend(sketch.tested_macros.iter().map(|name| (name, true)));
                macros.extend(sketch.expanded_macros.iter().map(|name| (name, false)));
                for name in &sketch.includes {
                    if let Some((header, folder)) = self.included(source, name, folders) {
                        reach.included.insert(header);
                        files.push(header);
                        reach.include_dirs.push(folder);
                    }
                }
            } else if let Some(name) = names.pop() {
                if reach.asked.insert(name.clone()) {
                    files.extend(self.choose(&name, self.providers(&name), &mut reach));
                }
            } else if let Some((name, is_tested)) = macros.pop() {
                let providers = self.macro_providers(name, is_tested);
                files.extend(self.choose(&format!("`{name}"), providers, &mut reach));
            } else {
                return reach;
            }
        }
    }

    /// The best of the files that define a name, unless one of them is taken already.
    fn choose(&self, name: &str, mut providers: Vec<Provider>, reach: &mut Reach) -> Option<usize> {
        if providers.iter().any(|at| reach.taken.contains(&at.index)) {
            return None;
        }
        providers.sort();
        if let [best, next, ..] = providers[..]
            && best.flaws == next.flaws
        {
            let [best, next] = [best, next].map(|at| self.sources[at.index].path.display());
            let caveat = format!("`{name}` is taken from {best}, not from {next}.");
            reach.caveats.push(caveat);
        }
        providers.first().map(|best| best.index)
    }

    /// Whether a top's files mention SDA, and how many they are. It looks at no other file, and so
    /// can be asked of every module.
    pub fn weigh(&self, top: &str, folders: &[PathBuf]) -> (bool, usize) {
        let reach = self.reach(top, folders);
        let (taken, included) = (reach.taken, reach.included);
        let mentions_sda = taken.iter().any(|&index| self.sources[index].mentions_sda);
        (mentions_sda, taken.difference(&included).count())
    }

    /// What a top needs, with `folders` on the include path already.
    pub fn select(&self, top: &str, folders: &[PathBuf]) -> Selection {
        let reach = self.reach(top, folders);
        let mut files = Vec::new();
        let mut left_out = Vec::new();
        for (index, source) in self.sources.iter().enumerate() {
            let is_taken = reach.taken.contains(&index);
            if is_taken && !reach.included.contains(&index) {
                files.push(source.path.clone());
            } else if !is_taken && !is_header(&source.path) {
                left_out.push((source.path.clone(), source.why_left_out(&reach.asked)));
            }
        }
        let own: BTreeSet<&Path> = files.iter().filter_map(|file| file.parent()).collect();
        let mut include_dirs = BTreeSet::from_iter(reach.include_dirs);
        include_dirs.retain(|folder| !own.contains(folder.as_path()) && !folders.contains(folder));
        Selection {
            files,
            include_dirs: include_dirs.into_iter().collect(),
            left_out,
            caveats: reach.caveats,
        }
    }
}
