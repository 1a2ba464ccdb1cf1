//! The words for a remark on watched pins that `check` and the passive checker share.

use ledcosim_judge::passive::{Interval, Measured, Party, Topic};
use ledcosim_model::internal::{
    rule::Rule,
    time::{Rounded, Time},
    timing::Column,
};

/// What an input with an x shows.
pub const UNKNOWN_INPUT: &str = "x: drivers fight, or one drives an unknown value";

/// Whom a remark blames.
pub fn party(party: Party) -> &'static str {
    match party {
        Party::Chip => "chip",
        Party::Controller => "controller",
        Party::Either => "chip or controller",
    }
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

/// What was required of an interval that is too short, and what it was.
pub fn short_interval(measured: Measured, column: &Column, sample: Time) -> (String, String) {
    let (name, least) = (
        interval(measured.interval),
        measured.interval.minimum(column),
    );
    let required = format!("{name} of at least {} ({})", Rounded(least), column.name);
    (required, sampled(measured.length, sample))
}

/// The same for an ACK from a chip whose `pin`, RESET or EN, is low.
pub fn answer_in_reset(pin: &str) -> (String, String) {
    (format!("NACK while {pin} is low"), "ACK".to_owned())
}

/// The same for traffic that this rule leaves open.
pub fn open_traffic(rule: Rule) -> (String, String) {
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
