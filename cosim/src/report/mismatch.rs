//! A mismatch in words.

use ledcosim_judge::compare::{Expected, Level, Mismatch, Phase, Seen};
use ledcosim_model::internal::{
    expectation::Region,
    time::{Rounded, SECOND},
};
use ledcosim_vectors::units::show_frequency;

/// What a report gives as `expected` and as `actual`.
pub fn words(mismatch: &Mismatch) -> (String, String) {
    let wanted = expected(mismatch.expected);
    let actual = seen(mismatch.seen);
    match (mismatch.expected, mismatch.seen) {
        (_, Seen::Late(_)) => (format!("{wanted} by now"), actual),
        (Expected::Dark(_) | Expected::FullyOn(_), _) => (wanted, format!("{actual} of a frame")),
        _ => (wanted, actual),
    }
}

/// "low", "on", "0x3f".
pub fn level(level: Level) -> String {
    match level {
        Level::Low => "low".to_owned(),
        Level::Released => "released".to_owned(),
        Level::DrivenHigh => "driven high".to_owned(),
        Level::Driven => "driven".to_owned(),
        Level::On => "on".to_owned(),
        Level::Off => "off".to_owned(),
        Level::Iref(value) => format!("{value:#04x}"),
    }
}

/// What a pin had to do.
pub fn expected(expected: Expected) -> String {
    match expected {
        Expected::Level(wanted) => level(wanted),
        Expected::Known => "0 or 1".to_owned(),
        Expected::OpenDrain => "pulled low or released".to_owned(),
        Expected::Undriven => "never driven".to_owned(),
        Expected::Hold(time) => {
            format!("a change no sooner than {} after SCL falls", Rounded(time))
        }
        Expected::Valid(wanted, column) => format!(
            "{} within {} of SCL's fall ({})",
            level(wanted),
            Rounded(column.valid_max),
            column.name
        ),
        Expected::Stable(wanted) => format!("{} for as long as SCL is high", level(wanted)),
        Expected::Steady(wanted) => format!("steadily {}", level(wanted)),
        Expected::Pulses { lit, period } => {
            let steps = range(lit.least.into(), lit.most.into());
            format!("pulses of {steps} steps in 256, every {}", Rounded(period))
        }
        Expected::PulsePeriod(period) => format!("a period of {}", Rounded(period)),
        Expected::PulseSteps(steps) => format!("a pulse of {steps} steps"),
        Expected::Bursts { open, period } => {
            let period = Rounded(period);
            format!("pulses let through for {open}/256 of every {period}")
        }
        Expected::BurstPeriod(period) => format!("a burst every {}", Rounded(period)),
        Expected::Fade { peak } => format!("a fade between off and {peak}/256"),
        Expected::Dark(phase) => format!("off {}", when(phase)),
        Expected::FullyOn(phase) => format!("fully on {}", when(phase)),
        Expected::Brightness { least, most, phase } => {
            let steps = range(least, most);
            format!("lit for {steps}/256 of a frame {}", when(phase))
        }
        Expected::Tick { shortest, longest } => {
            format!("a tick of {} to {}", rate(longest), rate(shortest))
        }
        Expected::WrapAfterAllCall => "a pointer that wraps after ALLCALLADR".to_owned(),
    }
}

/// What a pin did.
pub fn seen(seen: Seen) -> String {
    match seen {
        Seen::Level(actual) => level(actual),
        Seen::Unknown => "x".to_owned(),
        Seen::ChangeAfterFall(time) => format!("a change after {}", Rounded(time)),
        Seen::ChangeAfterRise(time) => format!("a change {} after SCL rose", Rounded(time)),
        Seen::ValidAfter(actual, time) => format!("{} after {}", level(actual), Rounded(time)),
        Seen::Late(time) => format!("that only {} later", Rounded(time)),
        Seen::Steady(actual) => format!("steadily {}", level(actual)),
        Seen::PulsePeriod(period) => format!("a period of {}", Rounded(period)),
        Seen::PulseSteps { steps, width } => {
            format!("a pulse of {steps:.1} steps ({})", Rounded(width))
        }
        Seen::PulseWidth(width) => format!("a pulse of {}", Rounded(width)),
        Seen::PulseGap(gap) => format!("a gap of {}", Rounded(gap)),
        Seen::BurstPeriod(period) => format!("a burst every {}", Rounded(period)),
        Seen::BurstSteps { steps, length } => {
            format!("pulses for {steps:.1}/256 of it ({})", Rounded(length))
        }
        Seen::LongBurst(time) => format!("pulses for over {}", Rounded(time)),
        Seen::LongPause(time) => format!("none for over {}", Rounded(time)),
        Seen::ShortBurst(time) => format!("pulses for only {}", Rounded(time)),
        Seen::ShortPause(time) => format!("a pause of only {}", Rounded(time)),
        Seen::Brightness(steps) => format!("lit for {steps:.1}/256"),
        Seen::FlatCycle(steps) => format!("lit for {steps:.1}/256 of every frame of a whole cycle"),
        Seen::Tick(tick) => format!("a tick of {}", rate(tick)),
        Seen::WrapAfterEflag2 => "one that wraps after EFLAG2 (option wrap=eflag2)".to_owned(),
    }
}

/// "3 to 5", or "4" if both ends round to that.
fn range(least: f64, most: f64) -> String {
    let mut ends = vec![format!("{least:.0}"), format!("{most:.0}")];
    ends.dedup();
    ends.join(" to ")
}

fn when(phase: Phase) -> String {
    match phase {
        Phase::Any => "at any time".to_owned(),
        Phase::Region(index) => format!("in region {}", Region::NAMES[usize::from(index)]),
        Phase::FadingOn => "while fading on".to_owned(),
        Phase::FadingOff => "while fading off".to_owned(),
    }
}

/// The frequency of a tick of this many picoseconds.
fn rate(tick: f64) -> String {
    show_frequency((SECOND as f64 / tick).round() as u64)
}
