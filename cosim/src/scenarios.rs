//! Finds the scenarios that a command line names.

use std::{
    collections::HashSet,
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use ledcosim_vectors::{
    scenario::{self, Caution, Context, Source, Test},
    suite,
};
use miette::{IntoDiagnostic, Result, WrapErr, miette};

/// A file; every `.scn` file under a folder; or, failing those, built-in scenarios such as
/// `tlc/pwm` or `tlc`.
pub fn sources(path: &Path) -> Result<Vec<Arc<Source>>> {
    let cannot_read = || format!("cannot read {}", path.display());
    if path.is_dir() {
        let mut entries = fs::read_dir(path)
            .and_then(|entries| {
                entries
                    .map(|entry| Ok(entry?.path()))
                    .collect::<std::io::Result<Vec<PathBuf>>>()
            })
            .into_diagnostic()
            .wrap_err_with(cannot_read)?;
        entries.retain(|entry| {
            entry.is_dir() && !entry.is_symlink()
                || entry
                    .extension()
                    .is_some_and(|end| end.eq_ignore_ascii_case("scn"))
        });
        entries.sort();
        return Ok(entries
            .iter()
            .map(|entry| sources(entry))
            .collect::<Result<Vec<_>>>()?
            .concat());
    }
    if !path.exists() {
        let matching = suite::named(path);
        if !matching.is_empty() && !path.as_os_str().is_empty() {
            return Ok(matching);
        }
    }
    Ok(vec![
        Source::read(path)
            .into_diagnostic()
            .wrap_err_with(cannot_read)?,
    ])
}

/// A scenario's tests, or an error that quotes the line at fault.
pub fn tests(source: &Arc<Source>, context: &Context) -> Result<Vec<Test>> {
    source
        .tests(context)
        .map_err(|error: scenario::Error| miette!("{error}\n{:>5} | {}", error.line, error.text))
}

/// The tests of one scenario, of which there must be at least one, or the one case asked for.
pub fn load(path: &Path, context: &Context, case: Option<&str>) -> Result<Vec<Test>> {
    let all = sources(path)?
        .iter()
        .map(|source| tests(source, context))
        .collect::<Result<Vec<_>>>()?;
    let mut all: Vec<Test> = all.into_iter().flatten().collect();
    if all.is_empty() {
        let whose = context
            .chip
            .map_or(String::new(), |chip| format!(" for the {chip}"));
        return Err(miette!(
            "{} has no statement that does anything{whose}",
            path.display()
        ));
    }
    if let Some(case) = case {
        let names: Vec<_> = all.iter().take(20).map(|test| test.name.clone()).collect();
        all.retain(|test| is_named(test, case));
        if all.is_empty() {
            return Err(miette!(
                help = format!("its tests begin: {}", names.join(", ")),
                "{} has no case `{case}`",
                path.display()
            ));
        }
    }
    Ok(all)
}

/// Tells once of each line of these tests that may not mean what its author thinks.
pub fn warn(tests: &[Test]) {
    let mut told = HashSet::new();
    for test in tests {
        for Caution { line, text, .. } in &test.cautions {
            if told.insert((&test.source.path, line, text)) {
                eprintln!("warning: {}:{line}: {text}", test.source.path);
            }
        }
    }
}

/// Whether `name` is the test's whole name or that of its case.
pub fn is_named(test: &Test, name: &str) -> bool {
    test.name == name
        || test.name[test.source.name.len()..]
            .strip_prefix('/')
            .is_some_and(|case| case.eq_ignore_ascii_case(name))
}
