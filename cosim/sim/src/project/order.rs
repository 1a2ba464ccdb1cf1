//! The order in which files that came from a wildcard are compiled.

use std::{
    collections::{BTreeSet, HashMap},
    path::PathBuf,
};

use super::recoding::read_source;

fn packages_defined(text: &str) -> impl Iterator<Item = &str> {
    let declarations = (text.lines()).filter_map(|line| line.trim().strip_prefix("package "));
    declarations.filter_map(|rest| Some(rest.split(';').next()?.trim()))
}

/// Each name that stands before a `::`.
fn packages_used(text: &str) -> impl Iterator<Item = &str> {
    let ends_name = |letter: char| !letter.is_alphanumeric() && letter != '_' && letter != '$';
    let before_each = text.rsplit("::").skip(1);
    before_each.filter_map(move |before| before.rsplit(ends_name).next())
}

/// Puts packages before their users, and bare macro files before modules.
pub fn in_compile_order(files: Vec<PathBuf>) -> Vec<PathBuf> {
    let read = |file: PathBuf| (read_source(&file).unwrap_or_default(), file);
    let mut files: Vec<_> = files.into_iter().map(read).collect();
    files.sort_by_cached_key(|(text, _)| text.contains("endmodule"));
    let texts: Vec<&str> = files.iter().map(|(text, _)| text.as_str()).collect();
    let order = packages_first(&texts).into_iter();
    order.map(|index| files[index].1.clone()).collect()
}

/// The texts' indices, each time the first of those whose packages have all come.
fn packages_first(texts: &[&str]) -> Vec<usize> {
    let mut definers: HashMap<&str, Vec<usize>> = HashMap::new();
    for (index, text) in texts.iter().enumerate() {
        for name in packages_defined(text) {
            definers.entry(name).or_default().push(index);
        }
    }
    let mut users = vec![Vec::new(); texts.len()];
    let mut awaited = vec![0; texts.len()];
    for (user, text) in texts.iter().enumerate() {
        let used: BTreeSet<&str> = packages_used(text).collect();
        let used = used.iter().filter_map(|name| definers.get(name));
        for &definer in used.filter(|files| !files.contains(&user)).flatten() {
            users[definer].push(user);
            awaited[user] += 1;
        }
    }
    let mut waiting: BTreeSet<usize> = (0..texts.len()).collect();
    let mut ready = waiting.clone();
    ready.retain(|&index| awaited[index] == 0);
    let mut order = Vec::new();
    // In a circle none is ready, and the compiler will say so.
    while let Some(next) = ready.pop_first().or(waiting.first().copied()) {
        waiting.remove(&next);
        order.push(next);
        for &user in &users[next] {
            awaited[user] -= 1;
            if awaited[user] == 0 && waiting.contains(&user) {
                ready.insert(user);
            }
        }
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_package_comes_before_its_users_and_a_circle_loses_no_file() {
        let texts = [
            "import b::*; import a::x;",
            "package b;\n(a::x + b::y)",
            "data::x",
            "package a;",
            "package c;\nd::x",
            "package d;\nc::x",
        ];
        assert_eq!(packages_first(&texts), [2, 3, 1, 0, 4, 5]);
    }
}
