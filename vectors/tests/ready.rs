//! The ready vectors must be what today's code exports.

use std::{
    collections::BTreeMap,
    env,
    fs::{self, File},
    io::{BufWriter, Write},
    path::Path,
};

use ledcosim_model::Chip;
use ledcosim_vectors::{
    export::{Export, ExportOptions, Format},
    scenario::{Context, Source},
};

const FORMATS: [Format; 6] = [
    Format::Csv,
    Format::Stil,
    Format::Aardvark,
    Format::BusPirate,
    Format::I2cTransfer,
    Format::Testbench,
];
const REFRESH: &str = "REFRESH=1 cargo test -p ledcosim-vectors --test all ready::";

fn contents(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    entries
        .map(|entry| {
            (
                entry.file_name().into_string().unwrap(),
                fs::read(entry.path()).unwrap(),
            )
        })
        .collect()
}

/// Writes the scenario and its exports. They know each other by relative names, so that no file
/// holds this checkout's path.
fn export_into(folder: &Path, chip: Chip, scenario: &str) {
    fs::write(folder.join("smoke.scn"), scenario).unwrap();
    let tests = Source::new("smoke", scenario).tests(&Context::for_chip(chip));
    let test = tests.unwrap().remove(0);
    for format in FORMATS {
        let export = Export::plan(&test, format, ExportOptions::default()).unwrap();
        let name = Path::new("smoke").with_extension(format.extension());
        for &part in export.parts(&name).unwrap() {
            let file = File::create(folder.join(part.path(&name))).unwrap();
            let mut writer = BufWriter::new(&file);
            export.fill(part, &name, &mut writer).unwrap();
            writer.flush().unwrap();
        }
    }
}

#[test]
fn ready_vectors_are_current() {
    for &chip in Chip::ALL {
        let kept = Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("ready")
            .join(chip.name());
        let scenario = fs::read_to_string(kept.join("smoke.scn")).unwrap();
        if env::var_os("REFRESH").is_some() {
            export_into(&kept, chip, &scenario);
        }
        let scratch = tempfile::tempdir().unwrap();
        export_into(scratch.path(), chip, &scenario);
        let fresh = contents(scratch.path());
        let kept = contents(&kept);
        for name in fresh.keys().chain(kept.keys()) {
            assert!(
                fresh.get(name) == kept.get(name),
                "ready/{chip}/{name} is out of date; run {REFRESH}"
            );
        }
    }
}
