//! VCD and FST through wellen, and the samples of a sigrok session.

use std::{
    collections::BTreeMap,
    io::{Cursor, Read},
};

use ledcosim_vectors::export::{ExportOptions, Format};

use super::{files, parse};

const PWM: &str =
    "chip tlc59116\nw2@chip MODE1 0x01\nw17@chip {0x80 | PWM0} 64+\nw5@chip {0x80 | LEDOUT0} 0xaa=";

/// Each signal's changes, in the file's unit of time.
fn changes(scenario: &str, format: Format) -> BTreeMap<String, Vec<(u64, bool)>> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(
        &file,
        &files(&parse(scenario), format, ExportOptions::default())[0],
    )
    .unwrap();
    let mut waves = wellen::simple::read(&file).unwrap();
    let hierarchy = waves.hierarchy();
    let signals: Vec<_> = hierarchy
        .all_vars()
        .map(|var| {
            (
                hierarchy[var].name(hierarchy).to_owned(),
                hierarchy[var].signal_ref(),
            )
        })
        .collect();
    waves.load_signals(&signals.iter().map(|signal| signal.1).collect::<Vec<_>>());
    let listed = |signal| {
        let changes = waves.get_signal(signal).unwrap().iter_changes();
        changes
            .map(|(index, value)| (waves.time_table()[index as usize], value.to_string() == "1"))
            .collect()
    };
    signals
        .into_iter()
        .map(|(name, signal)| (name, listed(signal)))
        .collect()
}

#[test]
fn fst_and_vcd_show_the_same_pwm_with_lit_low() {
    // Long enough for the FST to have several blocks.
    let scenario = format!("{PWM}\nwait 300ms");
    let vcd = changes(&scenario, Format::Vcd);
    let fst = changes(&scenario, Format::Fst);
    assert!(vcd == fst);
    assert_eq!(vcd.len(), 3 + 16);
    let pulse = &vcd["out3"][1001..1004];
    assert_eq!(
        (pulse[0].1, pulse[1].0 - pulse[0].0, pulse[2].0 - pulse[0].0),
        (false, 67 * 40, 256 * 40)
    );
}

#[test]
fn a_fault_input_is_shown_when_the_test_moves_it() {
    let waves = changes(
        "chip tlc59116\nwait 1us\nfault open out3 on\nwait 1us",
        Format::Vcd,
    );
    assert_eq!(waves["open_load3"], [(0, false), (5_000, true)]);
    assert!(waves["open_load4"].len() == 1 && !waves.contains_key("overtemp"));
}

#[test]
fn a_session_holds_the_vcds_levels_in_every_sample() {
    // At 100 kHz every edge is at a multiple of 5 ns. The wait fills two members.
    let scenario = format!("{}\nwait 7ms", PWM.replacen('\n', "\nspeed 100kHz\n", 1));
    let settings = ExportOptions {
        rate: Some(200_000_000),
        ..ExportOptions::default()
    };
    let file = files(&parse(&scenario), Format::Sigrok, settings).remove(0);
    let mut archive = zip::ZipArchive::new(Cursor::new(file)).unwrap();
    let mut samples = Vec::new();
    for member in ["logic-1-1", "logic-1-2"] {
        archive
            .by_name(member)
            .unwrap()
            .read_to_end(&mut samples)
            .unwrap();
    }
    let vcd = changes(&scenario, Format::Vcd);
    for (name, bit) in [("scl", 0), ("sda", 1), ("reset_n", 2), ("out15", 18)] {
        let mut sampled: Vec<_> = (0..)
            .step_by(5)
            .zip(
                samples
                    .chunks(3)
                    .map(|sample| sample[bit / 8] >> (bit % 8) & 1 == 1),
            )
            .collect();
        sampled.dedup_by_key(|change| change.1);
        assert!(sampled == vcd[name], "{name}");
    }
}
