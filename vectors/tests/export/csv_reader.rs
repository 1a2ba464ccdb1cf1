//! The vector CSV after a spreadsheet, an editor or a broken copy has had it.

use std::io::Cursor;

use ledcosim_model::internal::time::{SECOND, Time};
use ledcosim_vectors::{
    export::{Format, Levels},
    vector_csv::{Error, Reader},
};
use proptest::{prelude::*, test_runner::RngSeed};

use super::text;

fn clean() -> String {
    text(
        "chip tlc59208f\nstraps GND SCL VCC\nw0@chip\nwait 200s",
        Format::Csv,
    )
}

fn read(file: impl Into<Vec<u8>>) -> Result<Vec<(Time, Levels)>, Error> {
    Reader::new(Cursor::new(file.into()))?
        .map(|row| row.map(|row| (row.time, row.levels)))
        .collect()
}

#[test]
fn the_file_describes_its_chip_and_keeps_long_times_as_text() {
    let header = Reader::new(Cursor::new(clean())).unwrap().header;
    assert_eq!(header.chip.spec().addressing.address(header.straps), 0x11);
    assert_eq!(header.duration / SECOND, 200);
    assert!(
        clean()
            .lines()
            .last()
            .unwrap()
            .split(',')
            .next()
            .unwrap()
            .ends_with("ns")
    );
}

#[test]
fn every_way_of_saving_reads_the_same() {
    let clean = clean();
    let each_line = |change: fn(&str) -> String| {
        clean
            .lines()
            .map(|line| change(line) + "\n")
            .collect::<String>()
    };
    let forms = [
        format!("\u{feff}{}", clean.replace('\n', "\r\n")).into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        format!("\u{feff}{}", clean.replace(',', "\t"))
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        format!("sep=;\nBoard 7\n\n{}", clean.replace(',', ";")).into_bytes(),
        clean.to_uppercase().into_bytes(),
        clean
            .replace(',', " , ")
            .replace('\n', "\n,,,\n# a, b\n")
            .into_bytes(),
        clean
            .replace("\n4000,", "\n\"4,000\",")
            .replace("\n4750,", "\n4750.00,")
            .into_bytes(),
        each_line(|line| format!("\"{}\"", line.replace(',', "\",\""))).into_bytes(),
        each_line(|line| format!(",{}", line.trim_end_matches(','))).into_bytes(),
    ];
    let wanted = read(clean.clone()).unwrap();
    for (index, form) in forms.into_iter().enumerate() {
        assert_ne!(form, clean.as_bytes());
        assert_eq!(read(form).unwrap(), wanted, "form {index}");
    }
}

#[test]
fn damage_is_named_by_line() {
    let clean = clean();
    let line_of = |text: &str| 1 + clean[..=clean.find(text).unwrap()].matches('\n').count() as u64;
    let cases = [
        ("vectors,1", "vectors,2", "reads 1"),
        ("GND SCL VCC", "GND GND GND", "needs the straps"),
        ("option,", "opiton,", "neither a setting"),
        (",out7,", ",out8,", "no column `out7`"),
        ("\n0,1,1,0", "\n0,1,1,1", "must be 0 in the first row"),
        ("\n4750,", "\n4.75E+03,", "exponent"),
        ("\n4750,", "\n4000,", "no later"),
        ("\n4750,", "\n#REF!,", "`#REF!` is not a whole number"),
        ("power-up", "\"two\nlines\"", "a quote is not closed"),
        (
            "\n4750,0,0,1,X",
            "\n4750,0,0,1,",
            "`sda` must be L, H or X, not an empty cell",
        ),
    ];
    for (old, new, cause) in cases {
        let error = read(clean.replacen(old, new, 1)).unwrap_err();
        assert!(
            error.line == line_of(old) && error.cause.contains(cause),
            "{new}: {error}"
        );
    }
    assert!(
        read(format!("ledcosim vectors,1\n{}", "x".repeat(1 << 20)))
            .unwrap_err()
            .cause
            .contains("limit")
    );
}

#[test]
fn a_file_cut_anywhere_before_its_last_cells_is_refused() {
    let clean = clean();
    for length in 0..clean.len() - ",end\n".len() {
        assert!(read(&clean[..length]).is_err(), "cut at {length}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 300,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn whatever_is_accepted_is_in_order(
        changes in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
    ) {
        let mut file = clean().into_bytes();
        for (place, byte) in changes {
            *place.get_mut(&mut file) = byte;
        }
        if let Ok(rows) = read(file) {
            prop_assert!(rows[0].0 == 0 && rows.is_sorted_by(|a, b| a.0 < b.0));
        }
    }
}
