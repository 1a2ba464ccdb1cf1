//! The words for a remark on watched pins that `check` and the passive checker share.

use ledcosim_judge::{
    compare::{Expected, Seen},
    passive::{Interval, Party, Remark, Symptom, Topic, pace_range},
};
use ledcosim_model::{
    Chip,
    internal::{
        rule::Rule,
        time::{Rounded, Time},
    },
};

use super::mismatch;
use crate::console::count;

/// Whom a remark blames.
pub fn party(party: Party) -> &'static str {
    match party {
        Party::Chip => "chip",
        Party::Controller => "controller",
        Party::Either => "chip or controller",
    }
}

/// "2 faults of the chip".
pub fn faults(faults: u64, of: Party) -> String {
    format!("{} of the {}", count(faults, "fault"), party(of))
}

/// What a remark is about.
pub fn topic(topic: Topic) -> String {
    match topic {
        Topic::Pin(pin) => pin.to_string(),
        Topic::Interval(name) => interval(name).to_owned(),
        Topic::Traffic => "traffic".to_owned(),
        Topic::Oscillator => "oscillator".to_owned(),
    }
}

/// As the sheets name it.
pub fn interval(interval: Interval) -> &'static str {
    match interval {
        Interval::Period => "SCL period",
        Interval::Low => "t_LOW",
        Interval::High => "t_HIGH",
        Interval::DataSetup => "t_SU;DAT",
        Interval::StartHold => "t_HD;STA",
        Interval::StartSetup => "t_SU;STA",
        Interval::StopSetup => "t_SU;STO",
        Interval::BusFree => "t_BUF",
    }
}

/// A measured time, with the error that sampling gives it.
pub fn sampled(length: Time, sample: Time) -> String {
    match sample {
        0 => Rounded(length).to_string(),
        _ => format!("{} ± {}", Rounded(length), Rounded(sample)),
    }
}

/// What was required, and what was seen by samples that are this far apart.
pub fn words(remark: &Remark, chip: Chip, sample: Time) -> (String, String) {
    match remark.symptom {
        Symptom::Answer(answer) => mismatch::words(&answer.mismatch),
        Symptom::AnswerInReset => {
            let pin = chip.spec().reset_pin;
            (format!("NACK while {pin} is low"), "ACK".to_owned())
        }
        Symptom::Output(_, found, _) => mismatch::words(&found),
        Symptom::Timing(short, column, _) => {
            let (name, least) = (interval(short.interval), short.interval.minimum(column));
            let required = format!("{name} of at least {} ({})", Rounded(least), column.name);
            (required, sampled(short.length, sample))
        }
        Symptom::UnknownInput(_) => {
            let seen = "x: drivers fight, or one drives an unknown value";
            (mismatch::expected(Expected::Known), seen.to_owned())
        }
        Symptom::OpenTraffic => open_traffic(remark.rule),
        Symptom::Oscillator(pace) => {
            let (step, (fastest, slowest)) = (chip.spec().step as f64, pace_range(chip));
            let (shortest, longest) = (fastest * step, slowest * step);
            let required = mismatch::expected(Expected::Tick { shortest, longest });
            (required, mismatch::seen(Seen::Tick(pace * step)))
        }
    }
}

/// The same for traffic that this rule leaves open.
fn open_traffic(rule: Rule) -> (String, String) {
    let until_reset = |what| format!("{what}, so everything is a don't-care until the next reset");
    let (required, seen) = match rule {
        Rule::EarlyStart => (
            "400ns from the end of reset to a START",
            "less, so each register is a don't-care until it is written again".to_owned(),
        ),
        Rule::SpikeCrowded => (
            "spikes that keep clear of edges and of each other",
            until_reset("a crowded one"),
        ),
        Rule::TcaEnableBetween => (
            "EN low for at most 1us, or for at least 60us",
            until_reset("a pulse in between"),
        ),
        _ => (
            "a reset pulse of at least 10ns",
            until_reset("a shorter one"),
        ),
    };
    (required.to_owned(), seen)
}
