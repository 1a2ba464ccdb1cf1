//! What `export` writes, `decode` and `check` read back.

use std::fs;

use ledcosim_model::{Chip, internal::options::options_of};
use ledcosim_vectors::{
    export::{Export, ExportOptions, Format},
    scenario::{Context, Source, Test},
    suite,
};
use proptest::{collection::vec, prelude::*, sample::select};

use super::{ledcosim, seeded};

fn exported(scenario: &str, format: Format) -> Vec<u8> {
    let tests = Source::new("test", scenario)
        .tests(&Context::default())
        .unwrap();
    let file = tempfile::NamedTempFile::new().unwrap();
    Export::plan(&tests[0], format, ExportOptions::default())
        .unwrap()
        .write(file.path())
        .unwrap();
    fs::read(file.path()).unwrap()
}

/// A burst into the brightness or time registers and a read of it, then a refused address.
fn transfers(chip: Chip, bytes: &[u8], stranger: u8) -> [String; 3] {
    let address = chip.default_address();
    let count = bytes.len();
    let control = if chip == Chip::Tca6507 {
        "0x13"
    } else {
        "0x82"
    };
    let data: String = bytes.iter().map(|byte| format!(" {byte:#04x}")).collect();
    [
        format!("w{}@{address:#04x} {control}{data}", count + 1),
        format!("w1@{address:#04x} {control} r{count} =>{data}"),
        format!("w0@{stranger:#04x} => nack 0"),
    ]
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn an_export_decodes_to_its_scenario_and_passes(
        chip in select(Chip::ALL),
        speed in select(&["100kHz", "250kHz", "400kHz"][..]),
        bursts in vec((vec(any::<u8>(), 1..6), 0x30..0x40u8, 0..300u32), 1..4),
    ) {
        let mut lines = vec![format!("w2@{:#04x} 0x00 0x01", chip.default_address())];
        let mut scenario = format!("chip {chip}\nspeed {speed}\n{}\n", lines[0]);
        for (bytes, stranger, wait) in &bursts {
            let transfers = transfers(chip, bytes, *stranger);
            scenario += &format!("{}\nwait {wait}us\n", transfers.join("\n"));
            lines.extend(transfers);
        }
        for format in [Format::Vcd, Format::Fst, Format::Sigrok] {
            let file = exported(&scenario, format);
            let arguments = format!("--chip {chip}");
            let decoded = ledcosim("decode", &file, &arguments)
                .expect(0, &[&format!("\nspeed {speed}\n")])
                .traffic();
            // An export begins with the power-up, in which the reset pin is low.
            prop_assert!(decoded[0].starts_with("reset "), "{decoded:?}");
            prop_assert_eq!(&decoded[1..], &lines);
            ledcosim("check", &file, &format!("{arguments} --alone"))
                .expect(0, &["\n  out0, out1, out2"]);
        }
    }
}

/// What `check` says of a test's export, if that is not a pass. `None` too for a test that is too
/// large for the format.
fn objection(test: &Test, format: Format, max_samples: u64, checked: &mut usize) -> Option<String> {
    let export = Export::plan(
        test,
        format,
        ExportOptions {
            max_samples: Some(max_samples),
            ..ExportOptions::default()
        },
    )
    .ok()?;
    let file = tempfile::NamedTempFile::new().unwrap();
    export.write(file.path()).unwrap();
    let options = options_of(test.chip).filter(|option| test.options.is_on(option.switch));
    let options: String = options
        // No recording shows an option that the pins cannot tell.
        .filter(|option| option.parameter.is_some())
        .map(|option| format!(" --option {}={}", option.name, option.values[1]))
        .collect();
    let arguments = format!("--chip {} --address {}{options}", test.chip, test.address());
    let ran = ledcosim("check", fs::read(file.path()).unwrap(), &arguments);
    // Some tests never address the chip, and a capture like that is no pass.
    let is_silent = ["never answers", "no I2C traffic"]
        .iter()
        .any(|words| ran.text.contains(words));
    *checked += usize::from(!is_silent);
    let objects = ran.text.contains("\nFAIL ")
        || ran.text.contains("\nnote chip,")
        || ran.status != 0 && !is_silent;
    objects.then(|| format!("{} as {format:?}, {arguments}:\n{}", test.name, ran.text))
}

fn suite_passes(every: usize, format: Format, max_samples: u64) {
    // The first two leave the timing table on purpose. In the others the controller pulls SDA in a
    // read or after its own NACK, which on the wire cannot be told from the chip's doing so.
    const FAULTY_ON_THE_WIRE: [&str; 4] = [
        "bus/filter-limits/",
        "bus/doubtful/short-high-time",
        "bus/sda/open-drain",
        "bus/read-end/silent-after-nack",
    ];
    let mut tests = suite::tests(&Context::default()).unwrap();
    tests.retain(|test| {
        !FAULTY_ON_THE_WIRE
            .iter()
            .any(|name| test.name.starts_with(name))
    });
    let tests: Vec<_> = tests
        .iter()
        .filter(|test| test.needs.illegal_timing.is_none())
        .step_by(every)
        .collect();
    let mut checked = 0;
    let objections: Vec<_> = tests
        .iter()
        .filter_map(|test| objection(test, format, max_samples, &mut checked))
        .collect();
    assert!(objections.is_empty(), "{}", objections.join("\n"));
    println!(
        "{format:?}: {checked} of {} tests are small enough and address the chip; all pass",
        tests.len()
    );
    assert!(checked > tests.len() / 2);
}

#[test]
fn a_sample_of_the_exported_suite_passes() {
    suite_passes(19, Format::Fst, 20_000);
}

#[test]
#[ignore = "takes minutes; scripts/signoff.d/capture-suite runs it"]
fn the_whole_exported_suite_passes() {
    suite_passes(1, Format::Fst, 5_000_000);
    suite_passes(1, Format::Vcd, 500_000);
    suite_passes(1, Format::Sigrok, 20_000_000);
}
