//! No two modules of a folder import each other, however indirectly. A module may use its parent.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

use crate::common::{Project, assert_has, entries};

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
    if !["mod", "lib", "main"].contains(&name) {
        module.push(name.to_owned());
    }
    if file.is_dir() && name != "tests" {
        for inner in entries(file) {
            scan(&inner, &module, named);
        }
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

/// The folder of each crate of the workspace.
fn crates() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let manifest = fs::read_to_string(root.join("Cargo.toml")).unwrap();
    let manifest: toml::Table = manifest.parse().unwrap();
    let members = manifest["workspace"]["members"].as_array().unwrap().iter();
    members
        .map(|name| root.join(name.as_str().unwrap()))
        .collect()
}

#[test]
fn no_crate_has_an_import_circle() {
    for folder in crates() {
        assert_eq!(circles(&folder), Uses::new(), "in {}", folder.display());
    }
}

/// Cargo would leave out in silence a file of tests that `all.rs` does not name.
#[test]
fn every_file_of_tests_is_compiled() {
    for tests in crates().iter().map(|folder| folder.join("tests")) {
        let Ok(all) = fs::read_to_string(tests.join("all.rs")) else {
            continue;
        };
        for path in entries(&tests) {
            let name = path.file_stem().unwrap().to_str().unwrap();
            if path.extension() == Some("rs".as_ref()) && name != "all"
                || path.join("mod.rs").exists()
            {
                assert_has(&all, &[&format!("mod {name};")]);
            }
        }
    }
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
