//! Several tests, a file each, and an index of what was written and what was left out.

use std::{collections::HashSet, path::Path};

use ledcosim_vectors::{
    export::{Export, Refusal},
    scenario::Test,
    units::show_frequency,
};
use miette::{IntoDiagnostic, Result, ensure};

use super::{Outcome, request::Request, size};
use crate::{
    console::say,
    disk::{INDEX_TITLES, Kind, Output},
};

const INDEX: &str = "index.csv";
const LONGEST_NAME: usize = 120;

/// A test, and its file's name and content or why it is left out.
struct Entry<'a> {
    test: &'a Test,
    stem: String,
    file: Result<(String, Export<'a>), Refusal>,
}

fn cause(refusal: &Refusal) -> String {
    match refusal.line {
        Some(line) => format!("line {line}: {refusal}"),
        None => refusal.to_string(),
    }
}

fn plan<'a>(request: &Request, tests: &'a [Test], scenario: Option<&Path>) -> Vec<Entry<'a>> {
    let has_several_chips = tests.iter().any(|test| test.chip != tests[0].chip);
    let mut taken = HashSet::from([INDEX.to_owned()]);
    let entry = |test: &'a Test| {
        let mut stem = stem(test, scenario);
        if has_several_chips {
            stem = format!("{}/{stem}", test.chip);
        }
        let extension = request.format.extension();
        let file = request
            .plan(test)
            .map(|export| (unused(&stem, extension, &mut taken), export));
        Entry { test, stem, file }
    };
    tests.iter().map(entry).collect()
}

fn index(entries: &[Entry]) -> Result<Vec<u8>> {
    let mut csv = csv::Writer::from_writer(Vec::from(INDEX_TITLES));
    for Entry { test, stem, file } in entries {
        let [mut name, mut samples, mut rate, mut left_out, mut notes] =
            [const { String::new() }; 5];
        match file {
            Ok((file, Export { summary, .. })) => {
                name = file.clone();
                samples = summary.samples.to_string();
                rate = summary.rate.map(show_frequency).unwrap_or_default();
                notes = summary.notes.join(". ");
            }
            Err(refusal) => left_out = cause(refusal),
        }
        let (chip, address) = (test.chip.to_string(), format!("{:#04x}", test.address()));
        let row = [
            &name, stem, &chip, &address, &samples, &rate, &left_out, &notes,
        ];
        csv.write_record(row).into_diagnostic()?;
    }
    csv.into_inner().into_diagnostic()
}

/// Lists the tests that are left out. The command fails if the model contradicts one of them.
fn tell_left_out(entries: &[Entry]) -> Outcome {
    let mut outcome = Outcome::Passed;
    for Entry { test, file, .. } in entries {
        if let Err(refusal) = file {
            let cause = cause(refusal);
            say!("left out {} on the {}: {cause}", test.name, test.chip);
            if refusal.is_wrong_expectation {
                outcome = Outcome::Failed;
            }
        }
    }
    outcome
}

/// Exports each test into `folder`.
pub fn export(
    request: &Request,
    tests: &[Test],
    scenario: Option<&Path>,
    folder: &Path,
) -> Result<Outcome> {
    let entries = plan(request, tests, scenario);
    let files: Vec<_> = entries.iter().flat_map(|entry| &entry.file).collect();
    let Some((_, first)) = files.first() else {
        let (format, outcome) = (request.format, tell_left_out(&entries));
        ensure!(
            outcome == Outcome::Failed,
            "no test could be exported as `{format}`"
        );
        return Ok(outcome);
    };
    let mut outputs = Vec::new();
    for (name, export) in &files {
        outputs.push(request.outputs(export, &folder.join(name))?);
    }
    let index = Output::new(folder.join(INDEX), Kind::ExportIndex, index(&entries)?);
    (request.guard).check_all(outputs.iter().flatten().chain([&index]))?;

    let mut samples = 0;
    for ((name, export), parts) in files.iter().zip(&outputs) {
        parts.iter().try_for_each(Output::write)?;
        say!("{name}: {}", size(&export.summary));
        for note in &export.summary.notes {
            say!("  note: {note}");
        }
        samples += export.summary.samples;
    }
    let outcome = tell_left_out(&entries);
    index.write()?;
    let (written, all, unit) = (files.len(), tests.len(), first.summary.unit);
    say!(
        "\nwrote {written} of {all} tests, {samples} {unit} in all; {} left out. See {}",
        all - written,
        index.path.display()
    );
    Ok(outcome)
}

/// A test's name without the folders above the scenario, in characters that any file system and
/// spreadsheet takes.
fn stem(test: &Test, scenario: Option<&Path>) -> String {
    let mut name = Path::new(&test.name);
    if let Some(scenario) = scenario.filter(|path| path.exists())
        && let Some(above) = scenario.strip_prefix(".").unwrap_or(scenario).parent()
    {
        name = name.strip_prefix(above).unwrap_or(name);
    }
    let name = name.to_string_lossy();
    let words = name.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    if words.is_empty() {
        return "test".to_owned();
    }
    words.join("-").chars().take(LONGEST_NAME).collect()
}

fn unused(stem: &str, extension: &str, taken: &mut HashSet<String>) -> String {
    let numbered = (2..).map(|number| format!("{stem}-{number}.{extension}"));
    let mut names = [format!("{stem}.{extension}")].into_iter().chain(numbered);
    names
        .find(|name| taken.insert(name.to_lowercase()))
        .expect("the numbers do not run out")
}
