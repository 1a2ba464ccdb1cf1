//! A failure's facts, put into the words of a report.

use ledcosim_bench::{
    POWER_UP_TEST,
    confirm::Confirmation,
    excerpt::{Excerpt, Shown, Trace},
    failure::{Dependence, Failure, Fault, Origin},
    probe::is_probe,
    recording::Divergence,
    triage::Shrunk,
};
use ledcosim_hdl::verilog::Signal;
use ledcosim_judge::compare::{Expected, Level, Pin, Seen};
use ledcosim_model::{
    Chip,
    internal::{
        event::{Event, Role},
        register::Register,
        time::Exact,
    },
};
use ledcosim_sim::build::Design;
use ledcosim_vectors::scenario::{Source, Step};

use super::{ConfirmationRecord, ExcerptRecord, FailureRecord, TraceRecord, mismatch, stop};

/// The most characters of a statement that are quoted.
const STATEMENT_LENGTH: usize = 160;

/// With nothing of what triage adds.
pub fn record(design: &Design, failure: &Failure) -> FailureRecord {
    let (file, line, statement, place) = match &failure.origin {
        Origin::Scenario {
            source,
            step,
            place,
        } => (
            // The run makes these tests, and no file has them.
            match source.text.is_empty() || is_probe(&failure.test) || failure.test == POWER_UP_TEST
            {
                true => String::new(),
                false => source.path.clone(),
            },
            step.as_ref().map_or(0, |step| step.line),
            step.as_ref()
                .map_or("power-up".to_owned(), |step| statement(source, step)),
            place.describe(design.chip).to_string(),
        ),
        Origin::Vectors { line, remark } => (
            failure.test.clone(),
            (*line).try_into().unwrap_or(u32::MAX),
            remark.clone(),
            "judged by the file alone".to_owned(),
        ),
    };
    let (expected, actual) = expected_and_actual(failure);
    FailureRecord {
        kind: failure.kind(),
        severity: failure.severity,
        rule: failure.rule.map(|rule| rule.name().to_owned()),
        ruling: None,
        certain: failure.is_certain(),
        outside_waiver: outside_waiver(failure),
        test: failure.test.clone(),
        file,
        line,
        statement,
        clock: design.clock_at(failure.time),
        time_ps: failure.time,
        pin: match &failure.fault {
            Fault::Miss(miss) => miss.pin.clone(),
            _ => failure.pin().map_or(String::new(), |pin| pin.to_string()),
        },
        expected,
        actual,
        place,
        mismatched_clocks: failure.wrong_clocks,
        replay: String::new(),
        shrunk: None,
        waveform: None,
        excerpt: None,
        analysis: None,
        no_suspects: None,
        confirmation: None,
    }
}

/// A failure's test and line, with the instant and the pin of the run that is `shown` for it.
pub fn shown_by(design: &Design, failure: &Failure, shown: &Failure) -> FailureRecord {
    let shown = record(design, shown);
    FailureRecord {
        clock: shown.clock,
        time_ps: shown.time_ps,
        pin: shown.pin,
        expected: shown.expected,
        actual: shown.actual,
        place: shown.place,
        mismatched_clocks: shown.mismatched_clocks,
        ..record(design, failure)
    }
}

/// The text of a shrunk scenario. Its statements say what is expected of SDA, and a comment what is
/// of any other pin, since an `expect` would change its timing.
pub fn scenario(shrunk: &Shrunk) -> String {
    let text = &shrunk.test.source.text;
    match shrunk.failure.mismatch().filter(|it| it.pin != Pin::Sda) {
        Some(wrong) => {
            let (time, expected) = (Exact(wrong.time), mismatch::expected(wrong.expected));
            format!("{text}# expected of {} at {time}: {expected}\n", wrong.pin)
        }
        None => text.clone(),
    }
}

fn outside_waiver(failure: &Failure) -> Option<String> {
    let (waived, mismatch) = (failure.outside_waiver?, failure.mismatch()?);
    Some(format!(
        "{waived} is waived, but {} requires this of {} whatever the core does about that",
        mismatch.rule, mismatch.pin
    ))
}

/// The line as it is written, and what it came to if names hide that.
fn statement(source: &Source, step: &Step) -> String {
    let line = source.line(step.line);
    let written = line.split('#').next().unwrap_or_default().trim_end();
    let resolved = step.action.to_string();
    let text = if written.is_empty() {
        resolved
    } else if written.eq_ignore_ascii_case(&resolved) {
        written.to_owned()
    } else {
        format!("{written}   (here: {resolved})")
    };
    match text.char_indices().nth(STATEMENT_LENGTH) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}

/// What a report gives as a failure's `expected` and `actual`.
pub fn expected_and_actual(failure: &Failure) -> (String, String) {
    let same_pins = "the same pins from every power-up state".to_owned();
    match &failure.fault {
        Fault::Mismatch(found) => mismatch::words(found),
        Fault::Vector(found) => of_vectors(found),
        Fault::Miss(miss) => (miss.expected.clone(), miss.actual.clone()),
        Fault::Stop(found) => match failure.origin {
            Origin::Scenario { .. } => ("a run to the end".to_owned(), stop::message(found)),
            Origin::Vectors { .. } => (String::new(), stop::message(found)),
        },
        Fault::NoReset {
            registers,
            fill,
            symptom,
        } => {
            let who = if registers.is_empty() {
                "a register".to_owned()
            } else {
                listed(registers)
            };
            let symptom = match symptom {
                Dependence::Pin(it) => format!(
                    "{} is {} where it is otherwise {}",
                    it.pin,
                    mismatch::seen(it.seen),
                    mismatch::expected(it.expected)
                ),
                Dependence::Stop(it) => stop::message(it),
            };
            let time = Exact(failure.time);
            let actual =
                format!("nothing resets {who}: from a power-up with {fill}, {symptom} at {time}");
            (same_pins, actual)
        }
        Fault::InitialValues(registers) => {
            let need = "the core needs an initial value, which an ASIC lacks";
            (
                same_pins,
                format!("{need}; those that have one include {}", listed(registers)),
            )
        }
    }
}

fn listed(signals: &[Signal]) -> String {
    let named = signals
        .iter()
        .map(|it| format!("`{}` ({})", it.name, it.location));
    named.collect::<Vec<_>>().join(", ")
}

/// In the letters of a vector file.
fn of_vectors(found: &Divergence) -> (String, String) {
    let letter = |level| match level {
        Level::Low => "L".to_owned(),
        Level::Released => "H".to_owned(),
        Level::On => "L (lit)".to_owned(),
        Level::Off => "H (dark)".to_owned(),
        other => mismatch::level(other),
    };
    let expected = match found.expected {
        Expected::Level(level) => letter(level),
        Expected::Undriven => "released".to_owned(),
        _ => "low or released".to_owned(),
    };
    match found.seen {
        Seen::Level(level) => (expected, letter(level)),
        other => (expected, mismatch::seen(other)),
    }
}

/// How far the reference simulator bears a failure out.
pub fn confirmation(design: &Design, confirmation: &Confirmation) -> ConfirmationRecord {
    let simulator = design.authority();
    let why = match confirmation {
        Confirmation::Confirmed => return ConfirmationRecord::Confirmed { simulator },
        &Confirmation::TooFar(compared_ps) => {
            return ConfirmationRecord::TooFar {
                simulator,
                compared_ps,
            };
        }
        Confirmation::PowerUpState => "other power-up states are tried on Verilator alone".into(),
        Confirmation::NoReference { error, dead_pin } => match dead_pin {
            Some((pin, place)) => format!("{error}; {pin} never moves, and is driven at {place}"),
            None => error.clone(),
        },
    };
    ConfirmationRecord::NotMade { why }
}

/// The pins around a failure.
pub fn excerpt(chip: Chip, excerpt: &Excerpt) -> ExcerptRecord {
    let trace = |trace: &Trace| TraceRecord {
        name: match trace.shown {
            Shown::Reset => chip.spec().reset_pin.to_lowercase(),
            Shown::Scl => "scl".to_owned(),
            Shown::ControllerSda => "sda (controller)".to_owned(),
            Shown::Expected(pin) => format!("{pin} expected"),
            Shown::Actual(pin) => format!("{pin} actual"),
        },
        levels: (trace.levels.iter())
            .map(|&(time, level)| (time, level.map_or('x', |high| if high { '1' } else { '0' })))
            .collect(),
    };
    let bus = excerpt.bus.iter();
    ExcerptRecord {
        from_ps: excerpt.from,
        until_ps: excerpt.until,
        traces: excerpt.traces.iter().map(trace).collect(),
        bus: bus
            .map(|&(from, until, event)| (from, until, label(chip, event)))
            .collect(),
    }
}

/// Of a START, a byte or a STOP.
fn label(chip: Chip, event: Event) -> String {
    match event {
        Event::Byte { role, value, .. } => match role {
            Role::Address if value & 1 == 1 => format!("{:#04x} read", value >> 1),
            Role::Address => format!("{:#04x} write", value >> 1),
            Role::Write(register) => format!("{register} <- {value:#04x}"),
            Role::Read(Register::Undescribed) => "read".to_owned(),
            Role::Read(register) => format!("{register} = {value:#04x}"),
            Role::Control if chip.description().is_some() => format!("pointer {value:#04x}"),
            Role::Control => format!("control {value:#04x}"),
            _ => format!("{value:#04x}"),
        },
        Event::Start { .. } => "S".to_owned(),
        _ => "P".to_owned(),
    }
}
