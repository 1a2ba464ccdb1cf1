//! Exports, read back from the files themselves.

mod adapters;
mod certainty;
mod csv_reader;
mod sampling;
mod views;

use std::fs;

use ledcosim_vectors::{
    export::{Export, ExportOptions, Format, Refusal},
    scenario::{Context, Source, Test},
    vector_csv::{Reader, Row},
};

fn parse(text: &str) -> Test {
    Source::new("test", text)
        .tests(&Context::default())
        .unwrap()
        .remove(0)
}

fn at_rate(hertz: u64) -> ExportOptions {
    ExportOptions {
        rate: Some(hertz),
        ..ExportOptions::default()
    }
}

/// The content of each file written.
fn files(test: &Test, format: Format, settings: ExportOptions) -> Vec<Vec<u8>> {
    let folder = tempfile::tempdir().unwrap();
    let paths = Export::plan(test, format, settings)
        .unwrap()
        .write(&folder.path().join("out"))
        .unwrap();
    paths.iter().map(|path| fs::read(path).unwrap()).collect()
}

fn text(scenario: &str, format: Format) -> String {
    String::from_utf8(files(&parse(scenario), format, ExportOptions::default()).remove(0)).unwrap()
}

fn rows(test: &Test, settings: ExportOptions) -> Vec<Row> {
    let file = files(test, Format::Csv, settings).remove(0);
    Reader::new(std::io::Cursor::new(file))
        .unwrap()
        .collect::<Result<_, _>>()
        .unwrap()
}

fn notes(scenario: &str, format: Format) -> String {
    Export::plan(&parse(scenario), format, ExportOptions::default())
        .unwrap()
        .summary
        .notes
        .join("\n")
}

fn refusal(scenario: &str, format: Format, settings: ExportOptions) -> Refusal {
    Export::plan(&parse(scenario), format, settings)
        .err()
        .expect("it should be refused")
}
