//! No two modules of a folder import each other, however indirectly. A module may use its parent.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::Path,
};

use crate::common::{Project, entries};

const CRATES: [&str; 7] = [
    "model",
    "vectors",
    "vectors/capture",
    "cosim",
    "cosim/hdl",
    "cosim/sim",
    "cosim/judge",
];

/// For each module, the modules beside it that it or its children use.
type Uses = BTreeMap<String, BTreeSet<String>>;

/// Every path from `crate` or `super`, and each re-export as one from `self`, braces expanded.
fn paths(source: &str) -> Vec<Vec<String>> {
    let code: Vec<_> = source
        .lines()
        .flat_map(|line| line.split("//").next())
        .collect();
    let code = code.join("\n").replace("pub use ", "self::");
    let code = code.replace("::{", "{").replace("::", "@");
    let code = code.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let mut open = vec![String::new()];
    let mut found = Vec::new();
    let is_end = |letter: char| !letter.is_alphanumeric() && !"_@".contains(letter);
    for piece in code.split_inclusive(is_end) {
        let word = piece.trim_end_matches(is_end);
        let path = format!("{}{word}", open.last().unwrap());
        let is_inside = ["crate@", "super@", "self@"].map(|root| path.starts_with(root));
        if !word.is_empty() && is_inside.contains(&true) {
            found.push(path.split('@').map(String::from).collect());
        }
        match piece.chars().last() {
            Some('{') if word.is_empty() => open.push(String::new()),
            Some('{') => open.push(path + "@"),
            Some('}') if open.len() > 1 => drop(open.pop()),
            _ => {}
        }
    }
    found
}

/// Lists each module with each item that it names, both by their whole paths.
fn scan(file: &Path, parent: &[String], named: &mut Vec<(Vec<String>, Vec<String>)>) {
    let name = file.file_stem().unwrap().to_str().unwrap();
    let mut module = parent.to_vec();
    module.extend((!["mod", "lib", "main"].contains(&name)).then(|| name.to_owned()));
    if file.is_dir() && name != "tests" {
        entries(file)
            .iter()
            .for_each(|file| scan(file, &module, named));
    } else if file.extension().is_some_and(|end| end == "rs") {
        for path in paths(&fs::read_to_string(file).unwrap()) {
            let mut used = module.clone();
            for part in path {
                match part.as_str() {
                    "crate" => used.truncate(1),
                    "self" => {}
                    "super" => drop(used.pop()),
                    _ => used.push(part),
                }
            }
            named.push((module.clone(), used));
        }
    }
}

/// What is left when the modules that use nothing, or that nothing uses, are taken away.
fn circles(folder: &Path) -> Uses {
    let mut uses = Uses::new();
    let mut named = Vec::new();
    scan(&folder.join("src"), &[], &mut named);
    for (module, used) in &named {
        // An item that a parent re-exports is still its child's.
        let (item, parent) = used.split_last().unwrap();
        let home = named.iter().find(|(exporter, path)| {
            exporter == parent && path.starts_with(parent) && path.last() == Some(item)
        });
        let used = home.map_or(used, |(_, path)| path);
        if let Some(fork) = module.iter().zip(used).position(|(a, b)| a != b) {
            let user = uses.entry(module[..=fork].join("::")).or_default();
            user.insert(used[..=fork].join("::"));
        }
    }
    loop {
        let before = uses.clone();
        uses.retain(|user, used| {
            used.retain(|module| before.contains_key(module));
            !used.is_empty() && before.values().any(|used| used.contains(user))
        });
        if uses == before {
            return uses;
        }
    }
}

#[test]
fn no_crate_has_an_import_circle() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let found = CRATES.map(|name| circles(&root.join(name)));
    assert!(found.iter().all(Uses::is_empty), "{found:#?}");
}

#[test]
fn a_planted_circle_is_found() {
    let project = Project::with(&[
        ("src/a/inner.rs", "use crate::{b::{B, C}, d::D};"),
        ("src/b.rs", "fn f() { super::c::g() }"),
        ("src/c.rs", "use crate::A;"),
        ("src/lib.rs", "pub use a::A;"),
        ("src/d.rs", "// use crate::a::A;"),
    ]);
    let found: Vec<_> = circles(&project.path("")).into_keys().collect();
    assert_eq!(found, ["src::a", "src::b", "src::c"]);
}
