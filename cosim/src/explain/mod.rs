//! The model's behaviour, put in words and pictures for a firmware author.

mod dump;
mod ending;
mod hints;
mod narration;
mod plot;
mod readings;
mod registers;

pub use dump::Dump;
use ledcosim_model::{
    Chip,
    internal::{
        expectation::{Region, STEPS, Shape},
        time::{Rounded, SECOND, Time},
    },
};
pub use narration::{Line, narrate};
pub use plot::plot;

fn frequency(period: Time) -> String {
    match SECOND as f64 / period as f64 {
        hertz if hertz >= 1e3 => format!("{:.2} kHz", hertz / 1e3),
        hertz if hertz >= 10.0 => format!("{hertz:.1} Hz"),
        hertz => format!("{hertz:.3} Hz"),
    }
}

/// A line for each run of neighbouring outputs of which the same is said.
fn runs<T: AsRef<str>>(outputs: impl IntoIterator<Item = (usize, T)>) -> Vec<String> {
    let outputs: Vec<_> = outputs.into_iter().collect();
    let own_pwm = |channel: usize| format!("PWM{channel} ");
    let general = |(channel, text): &(usize, T)| text.as_ref().replace(&own_pwm(*channel), "PWMx ");
    let line = |run: &[(usize, T)]| match run {
        [(first, text), .., (last, _)] => {
            let text = text
                .as_ref()
                .replace(&own_pwm(*first), &format!("PWM{first}..{last} "));
            format!("out{first}..{last} {text}")
        }
        _ => format!("out{} {}", run[0].0, run[0].1.as_ref()),
    };
    let alike = outputs.chunk_by(|a, b| a.0 + 1 == b.0 && general(a) == general(b));
    alike.map(line).collect()
}

/// What an output does, in one line.
pub fn describe(shape: &Shape, chip: Chip) -> String {
    let period = chip.spec().step * Time::from(STEPS);
    let duty = format!("duty {:.1} %", 100.0 * shape.duty());
    match shape {
        Shape::Level(lit) => (if *lit { "on" } else { "off" }).to_owned(),
        Shape::Pulses(pulses) => {
            let gate = pulses.gate.map_or(String::new(), |gate| {
                format!(
                    ", let through for {}/256 of {} ({})",
                    gate.open,
                    Rounded(gate.period),
                    frequency(gate.period)
                )
            });
            format!(
                "{duty}: {}/256 at {}{gate}",
                pulses.lit.nominal,
                frequency(period)
            )
        }
        Shape::Cycle(cycle) => {
            let length = |frames: u16| Time::from(frames) * period;
            let total: Time = cycle.frames.into_iter().map(length).sum();
            if total == 0 {
                return "off: all its bank's times are zero".to_owned();
            }
            let regions = Region::NAMES
                .iter()
                .zip(cycle.frames)
                .filter(|region| region.1 > 0);
            let regions: Vec<_> = regions
                .map(|(name, frames)| format!("{name} {}", Rounded(length(frames))))
                .collect();
            format!(
                "{duty}: up to {}/256 at {}, every {} ({}): {}",
                cycle.peak.nominal,
                frequency(period),
                Rounded(total),
                frequency(total),
                regions.join(", ")
            )
        }
    }
}
