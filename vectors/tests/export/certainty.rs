//! What is compared, and what is not.

use ledcosim_model::internal::{
    device::{Config, Device},
    event::Log,
    pins::{Inputs, Outputs},
    time::{MS, NS, Time, US},
};
use ledcosim_vectors::{
    export::{ExportOptions, Format, Levels},
    scenario::Test,
    vector_csv::Row,
};

use super::{at_rate, notes, parse, refusal, rows};

/// The stretches in which a pin has this mark, from `origin` on.
fn stretches(rows: &[Row], pin: usize, mark: char, origin: Time) -> Vec<(Time, Time)> {
    let mut found: Vec<(Time, Time)> = Vec::new();
    for pair in rows
        .windows(2)
        .filter(|pair| pair[0].levels.mark(pin) == mark && pair[0].time >= origin)
    {
        match found.last_mut() {
            Some(last) if last.1 == pair[0].time - origin => last.1 = pair[1].time - origin,
            _ => found.push((pair[0].time - origin, pair[1].time - origin)),
        }
    }
    found
}

fn last_fall(rows: &[Row]) -> Time {
    rows.windows(2)
        .rfind(|pair| pair[0].levels.scl && !pair[1].levels.scl)
        .unwrap()[1]
        .time
}

/// Whether a TCA6507 with this tick meets every vector.
fn passes(test: &Test, rows: &[Row], tick_hertz: f64) -> bool {
    let mut chip = Device::new(Config {
        pace: 32_000.0 / tick_hertz,
        ..test.config()
    });
    let mut log = Log {
        keeps_pins: true,
        ..Log::default()
    };
    rows.windows(2).all(|pair| {
        let Levels {
            scl,
            sda,
            reset_n,
            certain,
            high,
        } = pair[0].levels;
        chip.drive(
            pair[0].time,
            Inputs {
                scl,
                sda,
                reset_n,
                ..Inputs::IDLE
            },
            &mut log,
        );
        log.pins = vec![(0, chip.outputs())];
        chip.run_until(pair[1].time - 1, &mut log);
        let pins =
            |outputs: Outputs| u32::from(!outputs.lit()) << 1 | u32::from(!outputs.pulls_sda());
        log.pins
            .iter()
            .all(|&(_, outputs)| pins(outputs) & certain == high)
    })
}

#[test]
fn sda_is_compared_from_the_valid_time_and_once_it_has_risen() {
    let rows = rows(
        &parse("chip tlc59116\nspeed 100kHz\nw0@chip\nwait 10us"),
        ExportOptions::default(),
    );
    let ack = last_fall(&rows) - 10 * US;
    assert_eq!(stretches(&rows, 0, 'L', ack), [(3_450 * NS, 10 * US)]);
    let stop = rows.windows(2).rfind(|pair| !pair[0].levels.sda).unwrap()[1].time;
    assert_eq!(stretches(&rows, 0, 'H', stop)[0].0, 1_000 * NS);
}

#[test]
fn pwm_is_never_compared_but_levels_and_a_closed_gate_are() {
    let scenario = "chip tlc59116\nw2@chip MODE1 0x01\n\
        w5@chip {0x80 | PWM0} 0 128 128 255\nw2@chip GRPPWM 0
        w2@chip LEDOUT0 0b01111010\nwait 12ms\n\
        expect out1 duty 1/2 over 10.24us\nexpect out0 off, out2 off, out3 on";
    let rows = rows(&parse(scenario), ExportOptions::default());
    let last = rows[rows.len() - 2].levels;
    assert_eq!(
        (1..=5).map(|pin| last.mark(pin)).collect::<String>(),
        "HXHLH"
    );
    // A chip may finish its group period of 5.24 ms first, and its oscillator may take 500 us to
    // start.
    assert!(stretches(&rows, 3, 'H', last_fall(&rows)).last().unwrap().0 > 5_240 * US);
    assert!(stretches(&rows, 4, 'L', 0)[0].0 > 500 * US);
    assert!(notes(scenario, Format::Csv).starts_with("line 7: not fully checked"));
}

#[test]
fn nothing_is_compared_once_a_chip_may_have_missed_a_stop() {
    // A chip that answers a group address of 0 is sending a byte when the STOP comes.
    let last_certain = |ending: &str| {
        let scenario = format!("chip tlc59116\nw2@chip ALLCALLADR 0\n{ending}\nwait 20us");
        rows(&parse(&scenario), ExportOptions::default())
            .iter()
            .rev()
            .nth(1)
            .unwrap()
            .levels
            .certain
    };
    assert_eq!(last_certain("r1@0 => nack 0"), 0);
    assert_ne!(last_certain("r1@0 => any") & Levels::SDA, 0);
    assert_ne!(last_certain("r1@0 => nack 0\nreset 1us") & Levels::SDA, 0);
}

const BLINK: &str =
    "chip tca6507\nwait 5ms\nw9@chip 0x10 0 1 1 0 8 0 8 8\nw2@chip INIT 0x09\nwait 9s";

#[test]
fn a_region_is_compared_where_every_tick_is_inside_it() {
    let rows = rows(&parse(BLINK), ExportOptions::default());
    let restart = last_fall(&rows);
    // On and off for 1024 ms each at 32 kHz: the first ends between 762 and 1425 ms, the second not
    // before 1524 ms.
    let ([on], [off]) = (
        &stretches(&rows, 1, 'L', restart)[..],
        &stretches(&rows, 1, 'H', restart)[..],
    ) else {
        panic!("later regions overlap between the slowest and the fastest chip");
    };
    assert!(
        on.0 < 30 * MS && (750 * MS..762 * MS).contains(&on.1),
        "{on:?}"
    );
    assert!(
        (1425 * MS..1455 * MS).contains(&off.0) && (1510 * MS..1524 * MS).contains(&off.1),
        "{off:?}"
    );
}

#[test]
fn vectors_pass_at_every_tick_of_the_sheet_and_at_none_far_outside() {
    let one_shot =
        "chip tca6507\nwait 5ms\nw11@chip 0x10 0 1 1 4 4 4 4 4 0xff 0x4f\nw2@chip INIT 0x0b
        repeat 12\nwait 40ms\nw1@chip SELECT1 r1\nend";
    let race = format!(
        "{}\nwait 200ms\nw2@chip SELECT1 3\nw2@chip SELECT2 2\nwait 50ms\nw2@chip SELECT2 3
        wait 300ms\nw1@chip 0x10 r3",
        one_shot.split_once("repeat").unwrap().0
    );
    for scenario in [BLINK, one_shot, &race] {
        let test = parse(scenario);
        let rows = rows(&test, ExportOptions::default());
        for kilohertz in 23..=43 {
            assert!(
                passes(&test, &rows, f64::from(kilohertz) * 1e3),
                "{kilohertz} kHz: {scenario}"
            );
        }
        assert!(
            scenario == race || !passes(&test, &rows, 60e3),
            "{scenario}"
        );
    }
}

#[test]
fn a_known_tick_lets_more_be_compared() {
    let test = parse(BLINK);
    let rows = rows(
        &test,
        ExportOptions {
            pwm_clock: Some(32_768),
            ..ExportOptions::default()
        },
    );
    assert_eq!(stretches(&rows, 1, 'L', last_fall(&rows)).len(), 5);
    assert!(passes(&test, &rows, 32_768.0) && !passes(&test, &rows, 30e3));
}

#[test]
fn a_sample_is_compared_only_if_all_of_it_is_certain() {
    let test = parse(
        "chip tca6507\nw2@chip SELECT2 0x55\nw1@chip SELECT2 r1\nreset 60us\nw1@chip FADE_ON r1",
    );
    for hertz in [2_000_000, 3_000_000, 7_777_777, 24_000_000] {
        let rows = rows(&test, at_rate(hertz));
        assert!(passes(&test, &rows, 32e3), "{hertz} Hz");
        // Nine ACKs, three zeros of 0x55 (its top bit is open) and six of 0x44.
        assert_eq!(stretches(&rows, 0, 'L', 0).len(), 9 + 3 + 6, "{hertz} Hz");
    }
}

#[test]
fn what_a_real_chip_cannot_take_is_refused_but_can_be_viewed() {
    let cases = [
        ("fault overtemp on", Some(3), "no pin for a fault"),
        (
            "timing high=100ns\nw0@chip => any",
            Some(4),
            "outside its timing table",
        ),
        ("spike scl 80ns", Some(3), "outside its timing table"),
        ("exact-only", None, "exact-only"),
    ];
    for (statement, line, cause) in cases {
        let scenario = format!("chip tlc59116\nw0@chip\n{statement}");
        let refusal = refusal(&scenario, Format::Stil, ExportOptions::default());
        assert!(
            refusal.line == line && refusal.cause.contains(cause) && !refusal.is_wrong_expectation,
            "{refusal}"
        );
        assert_eq!(notes(&scenario, Format::Vcd), "");
    }
    let wrong = refusal(
        "chip tlc59116\nw1@chip MODE1 r1 => 0x12",
        Format::Vcd,
        ExportOptions::default(),
    );
    assert!(wrong.is_wrong_expectation && wrong.line == Some(2));
}
