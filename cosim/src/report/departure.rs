//! Where a core's ledcosim.toml says that it is not the whole chip: pins that it lacks, and settings
//! that ask less of it than the datasheet does.

use ledcosim_model::{
    Chip,
    internal::{product::Product, rule::Rule, time::Exact},
};
use ledcosim_sim::build::Design;
use ledcosim_vectors::{export::PwmClock, units::show_frequency};
use serde::{Deserialize, Serialize};

/// A setting that differs from the chip's.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Departure {
    pub key: Setting,
    pub value: String,
    /// The comment at the end of its line.
    pub reason: Option<String>,
}

/// A key of ledcosim.toml that can make a departure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Setting {
    PwmClock,
    MaxSpeed,
    BusStraps,
    PowerUp,
    Address,
    Outputs,
    Neighbours,
}

impl Setting {
    fn key(self) -> &'static str {
        match self {
            Setting::PwmClock => "pwm_clock",
            Setting::MaxSpeed => "max_speed",
            Setting::BusStraps => "bus_straps",
            Setting::PowerUp => "power_up",
            Setting::Address => "address",
            Setting::Outputs => "outputs",
            Setting::Neighbours => "neighbours",
        }
    }

    /// What the verdict does not say because of it.
    pub fn effect(self) -> &'static str {
        match self {
            Setting::PwmClock => "The outputs are timed against this rate, and not the chip's.",
            Setting::MaxSpeed => "No faster bus is tried.",
            Setting::BusStraps => "No address pin is tied to SCL or SDA.",
            Setting::PowerUp => "The core gets this much more time after power-up than the chip.",
            Setting::Address => "No other address is tried.",
            Setting::Outputs => "Nothing is judged that only the chip's other outputs would show.",
            Setting::Neighbours => {
                "An answer where another device may answer is not held against the core."
            }
        }
    }
}

impl Departure {
    /// "max_speed = 400kHz".
    pub fn describe(&self) -> String {
        match self.key {
            Setting::Outputs => self.value.clone(),
            key => format!("{} = {}", key.key(), self.value),
        }
    }
}

/// A setting that only repeats what the chip does is none.
pub fn departures(design: &Design) -> Vec<Departure> {
    let spec = design.chip.spec();
    let pwm_clock = design.pwm_clock.filter(|&hertz| {
        let pace = PwmClock::nominal(design.chip) as f64 / hertz as f64;
        let (fastest, slowest) = spec.pace_range.unwrap_or((1.0, 1.0));
        !(fastest..=slowest).contains(&pace)
    });
    let is_slower = |&hertz: &u64| spec.timing.iter().any(|mode| mode.max_hertz > hertz);
    // An I2C target is whole at the speed that it claims, and its file may claim none.
    let unclaimed = (spec.description).and(design.max_speed.xor(Some(spec.fastest().max_hertz)));
    let max_speed = design.max_speed.filter(is_slower).or(unclaimed);
    let lacks_bus_straps = !design.config.bus_straps
        && design.fixed_address.is_none()
        && spec.addressing.all_straps().any(|it| it.use_the_bus());
    let power_up = (design.power_up > 0 && spec.description.is_none())
        .then(|| Exact(design.power_up).to_string());
    let address = design.fixed_address.map(|it| format!("{it:#04x}"));
    let settings = [
        (Setting::PwmClock, pwm_clock.map(show_frequency)),
        (Setting::MaxSpeed, max_speed.map(show_frequency)),
        (Setting::BusStraps, lacks_bus_straps.then(|| "false".into())),
        (Setting::PowerUp, power_up),
        (Setting::Address, address),
        (
            Setting::Outputs,
            outputs(design.config.product, design.chip),
        ),
        (Setting::Neighbours, neighbours(design.config.product)),
    ];
    let departure = |(key, value): (Setting, Option<String>)| {
        Some(Departure {
            key,
            value: value?,
            reason: comment_on(&design.manifest.description, key.key()),
        })
    };
    settings.into_iter().filter_map(departure).collect()
}

/// "only outputs 0-3, 6", unless the product has them all.
pub fn outputs(product: Product, chip: Chip) -> Option<String> {
    let channels: Vec<usize> = product.channels(chip).collect();
    let run = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    let runs: Vec<String> = channels.chunk_by(|a, b| a + 1 == *b).map(run).collect();
    (product.absent != 0).then(|| match channels[..] {
        [] => "no outputs".to_owned(),
        [only] => format!("only output {only}"),
        _ => format!("only outputs {}", runs.join(", ")),
    })
}

/// "0x21, 0x50", if the product has any.
pub fn neighbours(product: Product) -> Option<String> {
    let addresses = product.neighbours.iter().map(|it| format!("{it:#04x}"));
    Some(addresses.collect::<Vec<_>>().join(", ")).filter(|list| !list.is_empty())
}

/// The value of none of these keys can hold a `#`.
fn comment_on(description: &str, key: &str) -> Option<String> {
    let sets_it = |line: &&str| (line.split_once('=')).is_some_and(|(name, _)| name.trim() == key);
    let (_, comment) = description.lines().find(sets_it)?.split_once('#')?;
    Some(comment.trim().to_owned()).filter(|comment| !comment.is_empty())
}

/// The keys of `[ports]` that a firm rule needs and the core lacks.
pub fn missing_pins(design: &Design) -> Vec<String> {
    let pins = [
        ("reset", Rule::TlcReset, design.has_reset),
        ("enable", Rule::TcaEnable, design.has_reset),
        ("overtemp", Rule::TlcThermalGlobal, design.has_overtemp),
        (
            "channel_overtemp",
            Rule::TlcThermalChannel,
            design.has_channel_overtemp,
        ),
        ("open_load", Rule::TlcEflagOpenLoad, design.has_open_load),
        ("iref", Rule::TlcIref, design.has_iref),
    ];
    let firm = design.rules.without_waivers();
    let has_no_outputs = design.config.product.lacks_all_outputs(design.chip);
    pins.into_iter()
        .filter(|(_, rule, _)| !(has_no_outputs && rule.needs_outputs()))
        .filter(|&(_, rule, has)| !has && rule.applies_to(design.chip) && !firm.is_open(rule))
        .map(|(key, ..)| key.to_owned())
        .collect()
}
