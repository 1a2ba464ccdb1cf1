//! One changed line of a ledcosim.toml, as a guess at what its author meant.

use ledcosim_model::Chip;
use ledcosim_vectors::units::show_frequency;

use super::{
    Address, Config, FREQUENCIES, Leds, Line,
    signal::{Selection, Signal},
};

/// A guess.
#[derive(Clone, Copy, Debug)]
pub enum Correction {
    /// The main clock has this frequency, in hertz.
    Clock(u64),
    PwmClock(u64),
    InvertedReset,
    InvertedPowerOnReset,
    InvertedSdaEnable,
    InvertedSdaLevel,
    InvertedOutputs,
    ReversedOutputs,
    InvertedAddress,
    ReversedAddress,
    FixedAddress(u8),
    /// The address pins take only GND and VCC.
    NoBusStraps,
}

fn bits(selection: &Selection) -> String {
    let indices = selection.indices.iter().map(|range| match range.width() {
        1 => format!("[{}]", range.0),
        _ => range.to_string(),
    });
    selection.port.clone() + &indices.collect::<String>()
}

/// A signal's ports in quotes. A `!` marks each whose polarity is not that of `is_inverted`.
fn ports(signal: &Signal, is_inverted: bool) -> String {
    let quoted = |selection: &Selection| {
        let mark = if selection.is_inverted == is_inverted {
            ""
        } else {
            "!"
        };
        toml::Value::from(format!("{mark}{}", bits(selection))).to_string()
    };
    match &signal.selections.iter().map(quoted).collect::<Vec<_>>()[..] {
        [only] => only.clone(),
        several => format!("[{}]", several.join(", ")),
    }
}

/// Changes a signal, and gives its new line.
fn changed(signal: &mut Signal, change: fn(Signal) -> Signal) -> String {
    *signal = change(signal.clone());
    // An enable is kept as the reset that it is the opposite of.
    let is_enable = ["enable", "en"].contains(&signal.key.to_lowercase().as_str());
    let is_low = signal.selections[0].is_inverted != is_enable;
    let ports = ports(signal, signal.selections[0].is_inverted);
    let active = if is_low { "low" } else { "high" };
    let order = if signal.is_reversed {
        ", order = \"reversed\""
    } else {
        ""
    };
    format!(
        "{} = {{ port = {ports}, active = \"{active}\"{order} }}",
        signal.key
    )
}

/// The same for the outputs, if there are any.
fn outputs_line(leds: &mut Leds, chip: Chip, change: fn(Signal) -> Signal) -> Option<String> {
    let line = changed(leds.signal.as_mut()?, change);
    if leds.channels.iter().copied().eq(0..chip.outputs()) {
        return Some(line);
    }
    let table = line.strip_suffix(" }")?;
    Some(format!("{table}, channels = {:?} }}", leds.channels))
}

fn sda_line(sda: &Line) -> String {
    let mut parts = format!("in = {}", ports(&sda.input, false));
    let mut enable_key = "pull_low";
    if let Some(level) = &sda.level {
        parts += &format!(", out = {}", ports(level, false));
        enable_key = "enable";
    }
    if let Some(enable) = &sda.enable {
        parts += &format!(", {enable_key} = {}", ports(enable, false));
    }
    format!("sda = {{ {parts} }}")
}

fn reversed(mut signal: Signal) -> Signal {
    signal.is_reversed ^= true;
    signal
}

impl Correction {
    /// The line to write, and the description with it. `None` if the description has no such line.
    pub fn apply(self, config: &Config) -> Option<(String, Config)> {
        let mut config = config.clone();
        let pins = &mut config.pins;
        let line = match (self, &mut pins.address) {
            (Correction::Clock(hertz), _) if FREQUENCIES.contains(&hertz) => {
                pins.clocks[0].hertz = hertz;
                let port = ports(pins.clocks[0].signal.as_ref()?, false);
                let frequency = show_frequency(hertz);
                format!("clock = {{ port = {port}, frequency = \"{frequency}\" }}")
            }
            (Correction::PwmClock(hertz), _) if FREQUENCIES.contains(&hertz) => {
                config.pwm_clock = Some(hertz);
                format!("pwm_clock = \"{}\"", show_frequency(hertz))
            }
            (Correction::NoBusStraps, Address::Pins(_)) => {
                config.bus_straps = false;
                "bus_straps = false".to_owned()
            }
            (Correction::InvertedReset, _) => changed(pins.reset.as_mut()?, Signal::inverted),
            (Correction::InvertedPowerOnReset, _) => {
                changed(pins.power_on_reset.as_mut()?, Signal::inverted)
            }
            (Correction::InvertedOutputs, _) => {
                outputs_line(&mut pins.outputs, config.chip, Signal::inverted)?
            }
            (Correction::ReversedOutputs, _) => {
                outputs_line(&mut pins.outputs, config.chip, reversed)?
            }
            (Correction::InvertedAddress, Address::Pins(signal)) => {
                changed(signal, Signal::inverted)
            }
            (Correction::ReversedAddress, Address::Pins(signal)) => changed(signal, reversed),
            (Correction::FixedAddress(new), address @ (Address::Fixed(_) | Address::Pins(_))) => {
                config.chip.spec().straps_for(new).ok()?;
                *address = Address::Fixed(new);
                format!("address = {new:#04x}")
            }
            (Correction::InvertedSdaEnable, _) => {
                pins.sda.enable = Some(pins.sda.enable.take()?.inverted());
                sda_line(&pins.sda)
            }
            (Correction::InvertedSdaLevel, _) => {
                pins.sda.level = Some(pins.sda.level.take()?.inverted());
                sda_line(&pins.sda)
            }
            _ => return None,
        };
        Some((line, config))
    }
}
