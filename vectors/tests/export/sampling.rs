//! Sample rates and sizes.

use ledcosim_model::{
    Chip,
    internal::{
        time::{NS, SECOND, Time, US},
        timing::{Column, SPIKE},
    },
};
use ledcosim_vectors::{
    export::{Export, ExportOptions, Format, Signal},
    units::frequency,
    vector_csv::Row,
};
use proptest::{prelude::*, test_runner::RngSeed};

use super::{at_rate, files, parse, refusal, rows};

/// When a line changes, spikes aside, and how many spikes it has.
fn edges(rows: &[Row], signal: Signal) -> (Vec<Time>, usize) {
    let mut edges = Vec::new();
    let mut spikes = 0;
    for pair in rows
        .windows(2)
        .filter(|pair| pair[0].levels.driven(signal) != pair[1].levels.driven(signal))
    {
        match edges.pop_if(|last| pair[1].time - *last <= SPIKE) {
            Some(_) => spikes += 1,
            None => edges.push(pair[1].time),
        }
    }
    (edges, spikes)
}

/// The first minimum of the table that a bus breaks. Both lines start high, so their even edges
/// fall.
fn broken(scl: &[Time], sda: &[Time], table: &Column) -> Option<&'static str> {
    let mut times = Vec::new();
    times.extend(
        scl.chunks(2)
            .map(|pair| ("low", pair[1] - pair[0], table.low)),
    );
    times.extend(
        scl[1..]
            .chunks_exact(2)
            .map(|pair| ("high", pair[1] - pair[0], table.high)),
    );
    times.extend(
        scl.windows(3)
            .map(|three| ("period", three[2] - three[0], table.min_period())),
    );
    for (index, &time) in sda.iter().enumerate() {
        let passed = scl.partition_point(|&edge| edge <= time);
        let since = passed
            .checked_sub(1)
            .map_or(Time::MAX, |last| time - scl[last]);
        let until = scl.get(passed).map_or(Time::MAX, |next| next - time);
        match (passed % 2, index % 2) {
            (1, _) => times.push(("data set-up", until, table.data_setup)),
            (_, 1) => times.push(("STOP set-up", since, table.stop_setup)),
            _ => {
                times.extend([
                    ("START set-up", since, table.start_setup),
                    ("START hold", until, table.start_hold),
                ]);
                let stop = index
                    .checked_sub(1)
                    .map(|last| sda[last])
                    .filter(|&stop| time - stop < since);
                times.extend(stop.map(|stop| ("bus free", time - stop, table.bus_free)));
            }
        }
    }
    times
        .into_iter()
        .find(|&(_, time, least)| time < least)
        .map(|time| time.0)
}

fn traffic(speed: u64, timing: &str) -> String {
    format!("chip tlc59116\nspeed {speed}Hz\n{timing}\nw2@chip PWM0 0xa5\nw1@chip PWM0 r1 => 0xa5")
}

#[test]
fn plain_rounding_would_break_the_table() {
    let rows = rows(&parse(&traffic(400_000, "")), ExportOptions::default());
    let [scl, sda] = [Signal::Scl, Signal::Sda].map(|signal| edges(&rows, signal).0);
    let table = Chip::Tlc59116.spec().column(400_000).unwrap();
    assert_eq!(broken(&scl, &sda, table), None);
    let rounded: Vec<Time> = scl.iter().map(|time| time / (40 * NS) * 40 * NS).collect();
    assert_eq!(broken(&rounded, &sda, table), Some("period"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 80,
        rng_seed: RngSeed::Fixed(6),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn any_accepted_rate_keeps_the_table_and_every_edge(
        speed in prop::sample::select(vec![100_000, 333_000, 400_000, 1_000_000]),
        timing in prop::sample::select(vec![
            "", "timing minimum", "timing minimum setup=min", "timing high=min hold=0ns",
            "spikes scl 50ns", "timing minimum\nspikes sda 50ns",
        ]),
        hertz in 1_000_000u64..60_000_000,
    ) {
        let test = parse(&traffic(speed, timing));
        let hertz = match Export::plan(&test, Format::Csv, at_rate(hertz)) {
            Ok(_) => hertz,
            Err(refusal) => frequency(refusal.help.unwrap().split(' ').nth(1).unwrap()).unwrap(),
        };
        let exact = rows(&test, ExportOptions::default());
let sampled = rows(&test, at_rate(hertz));
        let [scl, sda] = [Signal::Scl, Signal::Sda].map(|signal| edges(&sampled, signal));
        for (signal, (fitted, spikes)) in [(Signal::Scl, &scl), (Signal::Sda, &sda)] {
            let original = edges(&exact, signal);
            prop_assert_eq!((fitted.len(), *spikes), (original.0.len(), original.1));
        }
        prop_assert_eq!(broken(&scl.0, &sda.0, Chip::Tlc59116.spec().column(speed).unwrap()), None);
    }
}

#[test]
fn a_low_rate_is_refused_with_the_line_and_a_rate_that_does() {
    let cases = [
        ("w0@chip", 1_000_000, "--rate 2MHz would do"),
        ("speed 1MHz\nw0@chip", 4_000_000, "--rate 5MHz would do"),
        (
            "w0@chip\nspike sda 50ns",
            10_000_000,
            "--rate 20MHz would do",
        ),
        ("w0@chip\nreset 10ns", 50_000_000, "--rate 100MHz would do"),
    ];
    for (statements, hertz, help) in cases {
        let scenario = format!("chip tlc59116\n{statements}");
        let refusal = refusal(&scenario, Format::WaveForms, at_rate(hertz));
        assert_eq!(
            (refusal.line, refusal.help.as_deref()),
            (Some(scenario.lines().count() as u32), Some(help))
        );
    }
}

#[test]
fn a_glitch_on_en_stays_a_glitch_and_a_reset_a_reset() {
    let rows = rows(
        &parse("chip tca6507\nreset 1us\nwait 3us\nreset 60us\nw0@chip"),
        at_rate(2_345_678),
    );
    let changes = edges(&rows, Signal::Reset).0;
    assert!(
        changes[2] - changes[1] <= US && changes[4] - changes[3] >= 60 * US,
        "{changes:?}"
    );
}

#[test]
fn the_reported_count_is_the_files_and_the_limit_holds() {
    let scenario = "chip tlc59116\nw2@chip MODE1 0x01\nwait 100us";
    let test = parse(scenario);
    let summary = Export::plan(&test, Format::WaveForms, ExportOptions::default())
        .unwrap()
        .summary;
    assert_eq!(
        (summary.rate, summary.samples * SECOND / 4_000_000),
        (Some(4_000_000), summary.duration)
    );
    let file = files(
        &test,
        Format::WaveForms,
        ExportOptions {
            signal: Some(Signal::Reset),
            ..ExportOptions::default()
        },
    );
    assert_eq!(
        file[0],
        format!(
            "reset_n\n{}{}",
            "0\n".repeat(8),
            "1\n".repeat(summary.samples as usize - 8)
        )
        .as_bytes()
    );

    for format in Format::ALL {
        let samples = Export::plan(&test, format, ExportOptions::default())
            .unwrap()
            .summary
            .samples;
        let limited = |most| ExportOptions {
            max_samples: Some(most),
            ..ExportOptions::default()
        };
        assert!(Export::plan(&test, format, limited(samples)).is_ok());
        assert!(
            refusal(scenario, format, limited(samples - 1))
                .cause
                .contains("the limit of"),
            "{format}"
        );
    }
    let endless = refusal(
        "chip tlc59116\nw0@chip\nwait 900h",
        Format::Sigrok,
        ExportOptions::default(),
    );
    assert!(endless.cause.ends_with("over the limit of 1000000000"));
}
