//! The words for a remark on watched pins that `check` and the passive checker share.

use ledcosim_judge::{
    compare::{Expected, Seen, Severity},
    passive::{Interval, Party, Remark, Subject, Symptom, Topic},
};
use ledcosim_model::{
    Chip,
    internal::{
        rule::Rule,
        time::{Rounded, Time},
    },
};
use ledcosim_vectors::units::show_frequency;

use super::departure;

use super::mismatch;
use crate::console::count;

/// The verdict on a chip that has no fault, with what it was let off.
pub fn passed(subject: &Subject) -> String {
    let mut text = "PASSED".to_owned();
    if !subject.waivers.is_empty() {
        let rules = count(subject.waivers.len() as u64, "rule");
        text += &format!(", with {rules} waived");
    }
    let (product, chip) = (subject.config.product, subject.config.chip);
    if let Some(outputs) = departure::outputs(product, chip) {
        text += &format!(", with {outputs}");
    }
    if let Some(neighbours) = departure::neighbours(product) {
        text += &format!(", with neighbours at {neighbours}");
    }
    // Any rate in a sheet's range is the chip's own.
    let has_range = subject.config.chip.spec().pace_range.is_some();
    if let Some(hertz) = subject.pwm_clock
        && subject.stated_pace() != Some(1.0)
        && !has_range
    {
        text += &format!(", at a PWM clock of {}", show_frequency(hertz));
    }
    text
}

/// A line for each waived rule.
pub fn waivers(subject: &Subject) -> impl Iterator<Item = String> {
    let line = |(rule, reason): (&Rule, &String)| match one_line(reason).as_str() {
        "" => format!("{rule}, which is waived"),
        reason => format!("{rule}, which is waived: {reason}"),
    };
    subject.waivers.iter().map(line)
}

/// Why a remark is waived. It is empty for any other, and if no reason was given.
pub fn waiver(remark: &Remark, subject: &Subject) -> String {
    let reason = subject.waivers.get(&remark.rule);
    let reason = reason.filter(|_| remark.severity == Severity::Waived);
    reason.map(|text| one_line(text)).unwrap_or_default()
}

/// A user's text, which must not be able to pass for a line of ours.
fn one_line(text: &str) -> String {
    text.trim().replace(char::is_control, " ")
}

/// Why a note is no failure. It is empty for any other remark.
pub fn why_open(remark: &Remark) -> &'static str {
    let why = remark.rule.why_open();
    why.filter(|_| remark.severity == Severity::Note)
        .unwrap_or_default()
}

/// What a remark means or how to go on, if there is something to say.
pub fn hint(remark: &Remark) -> &'static str {
    match remark.rule {
        Rule::TlcPwmPeriod if remark.fails() => {
            "if the core is meant to have this rate, state its PWM clock"
        }
        Rule::TlcAiWrapPoint if !remark.fails() => {
            "this rules out a wrap after ALLCALLADR, so the chip is held to option wrap=eflag2"
        }
        _ => "",
    }
}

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
        Symptom::Oscillator(pace, range) => {
            let step = chip.spec().step as f64;
            let (shortest, longest) = (range.fastest * step, range.slowest * step);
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
