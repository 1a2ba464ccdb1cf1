//! The `[ports]` table: which of the core's ports stands for each pin of the chip.

use ledcosim_model::Chip;
use miette::Result;

use super::{
    frequency,
    product::Leds,
    signal::{ACTIVE, PORT, Signal},
    tree::{Item, Key, Value},
};

/// How many clocks the wrapper has.
pub const MOST_CLOCKS: usize = 4;

pub const RESET: Key = &["reset", "rst"];
pub const ADDRESS: Key = &["address", "addr"];
/// The keys of `[ports]`.
pub const KEYS: [Key; 14] = [
    &["clock", "clocks", "clk"],
    &["clock2", "second_clock", "clk2"],
    &["pwm_clock"],
    RESET,
    &["enable", "en"],
    &["power_on_reset", "por"],
    &["scl"],
    &["sda"],
    ADDRESS,
    &["outputs", "output", "leds"],
    &[
        "overtemp",
        "over_temperature",
        "overtemperature",
        "over_temp",
    ],
    &["channel_overtemp", "ch_overtemp"],
    &["open_load"],
    &["iref"],
];
const CLOCK_FORM: &str =
    r#"write clock = { port = "clk", frequency = "50MHz" }, or a list of those"#;

/// A clock and its frequency.
#[derive(Clone, Debug)]
pub struct Clock {
    /// `None` for one that is made inside the core.
    pub signal: Option<Signal>,
    pub hertz: u64,
}

/// SCL or SDA.
#[derive(Clone, Debug)]
pub struct Line {
    /// An input, or an inout.
    pub input: Signal,
    /// The level to drive. Without `enable`, 1 releases the line.
    pub level: Option<Signal>,
    /// Drives the line. Without `level`, it drives it low.
    pub enable: Option<Signal>,
}

/// Where the core gets its bus address.
#[derive(Clone, Debug)]
pub enum Address {
    Pins(Signal),
    Fixed(u8),
    /// The chip has only one.
    TheChips,
}

/// The whole table. A pin that the core lacks is `None`.
#[derive(Clone, Debug)]
pub struct Pins {
    pub clocks: Vec<Clock>,
    pub pwm_clock: Option<u64>,
    /// Active while RESET or EN is low.
    pub reset: Option<Signal>,
    pub power_on_reset: Option<Signal>,
    pub scl: Line,
    pub sda: Line,
    pub address: Address,
    pub outputs: Leds,
    pub overtemp: Option<Signal>,
    pub channel_overtemp: Option<Signal>,
    pub open_load: Option<Signal>,
    pub iref: Option<Signal>,
}

impl Pins {
    /// Reads the table, and refuses a pin that the chip does not have.
    pub fn parse(table: &Item, chip: Chip) -> Result<Pins> {
        let spec = chip.spec();
        let [
            clock,
            clock2,
            pwm,
            reset,
            enable,
            por,
            scl,
            sda,
            address,
            outputs,
            overtemp,
            hot,
            open_load,
            iref,
        ] = table.fields(KEYS, "")?;
        let missing = |key: &str, example: &str| {
            table.key_place.hinted(
                format!("[ports] needs `{key}`"),
                format!("for example: {key} = {example}"),
            )
        };
        let optional = |item: Option<&Item>, exists: bool| match item {
            Some(item) if !exists => Err(item.key_place.hinted(
                format!("the {chip} has no `{}`", item.key),
                "give an input that the chip lacks a value under [tie]; leave such an output out",
            )),
            _ => item.map(Signal::with_clear_polarity).transpose(),
        };

        let (clocks, pwm_clock) = clocks([clock, clock2], pwm)?;

        // Beside an enable, a core's `reset` can only be its power-on reset.
        let (reset, power_on_reset) = match (optional(enable, spec.has_enable)?, reset, por) {
            (Some(_), Some(reset), Some(_)) => {
                return Err(reset
                    .key_place
                    .error("with `enable` and `power_on_reset`, no pin is left for `reset`"));
            }
            (Some(enable), ..) => (Some(enable.inverted()), optional(reset.or(por), true)?),
            (None, ..) => (optional(reset, true)?, optional(por, true)?),
        };
        let address = match address {
            Some(address) => Address::parse(address, chip)?,
            None if spec.addressing.pins() == 0 => Address::TheChips,
            None => {
                return Err(missing(
                    "address",
                    &format!("\"addr\", or a fixed {:#04x}", chip.default_address()),
                ));
            }
        };
        let outputs = match outputs {
            Some(outputs) => Leds::parse(outputs, chip)?,
            None if spec.outputs == 0 => Leds::default(),
            None => {
                let example = r#"{ port = "led", active = "high" }, or [] for none"#;
                return Err(missing("outputs", example));
            }
        };
        Ok(Pins {
            clocks,
            pwm_clock,
            reset,
            power_on_reset,
            scl: Line::parse(scl.ok_or_else(|| missing("scl", "\"scl\""))?, "scl")?,
            sda: Line::parse(sda.ok_or_else(|| missing("sda", "\"sda\""))?, "sda")?,
            address,
            outputs,
            overtemp: optional(overtemp, spec.has_overtemp)?,
            channel_overtemp: optional(hot, spec.has_channel_faults)?,
            open_load: optional(open_load, spec.has_channel_faults)?,
            iref: optional(iref, spec.has_iref)?,
        })
    }
}

/// The clocks of the `main` keys and of `pwm`, and the rate of PWM steps. `pwm` is a clock if it is
/// a table, and otherwise only a frequency.
fn clocks(main: [Option<&Item>; 2], pwm: Option<&Item>) -> Result<(Vec<Clock>, Option<u64>)> {
    let pwm_port = pwm.filter(|pwm| matches!(pwm.value, Value::Table(_)));
    let keys = main.into_iter().flatten().chain(pwm_port);
    let mut items = keys.flat_map(Item::members);
    let clocks: Vec<Clock> = items.clone().map(Clock::parse).collect::<Result<_>>()?;
    if let Some(extra) = items.nth(MOST_CLOCKS) {
        let cause = format!("a core may have {MOST_CLOCKS} clocks at most");
        return Err(extra.place.error(cause));
    }
    let pwm_clock = match pwm_port {
        Some(_) => clocks.last().map(|clock| clock.hertz),
        None => pwm.map(frequency).transpose()?,
    };
    Ok((clocks, pwm_clock))
}

impl Clock {
    fn parse(item: &Item) -> Result<Clock> {
        let incomplete = || {
            item.place
                .hinted("a clock needs a `port` and a `frequency`", CLOCK_FORM)
        };
        item.entries().map_err(|_| incomplete())?;
        let [port, hertz] = item.fields([PORT, &["frequency", "freq", "hz"]], CLOCK_FORM)?;
        let signal = port.map(|port| Signal::of_ports(item, port, None));
        Ok(Clock {
            hertz: frequency(hertz.ok_or_else(incomplete)?)?,
            signal: signal.transpose()?,
        })
    }
}

impl Line {
    /// The ways to write `scl` or `sda`, as a hint.
    pub fn forms(line: &str) -> String {
        format!(
            r#"{line} = "{line}"  for an inout
{line} = {{ in = "{line}_i", pull_low = "{line}_oe" }}
{line} = {{ in = "{line}_i", out = "{line}_o", enable = "{line}_oe" }}
{line} = {{ in = "{line}_i", out = "{line}_o" }}  where 1 releases the line
A `!` before a name inverts it: enable = "!{line}_t""#
        )
    }

    fn parse(item: &Item, line: &str) -> Result<Line> {
        if !matches!(item.value, Value::Table(_)) {
            return Ok(Line {
                input: Signal::parse(item)?,
                level: None,
                enable: None,
            });
        }
        let forms = Line::forms(line);
        let keys: [Key; 6] = [
            &["in", "input", "i", "port", "inout"],
            &["out", "output", "o"],
            &["enable", "oe", "en", "output_enable", "out_enable", "drive"],
            &["tristate", "t", "release"],
            &["pull_low", "pull", "drive_low", "pull_down"],
            ACTIVE,
        ];
        let [input, level, enable, tristate, pull_low, active] = item.fields(keys, &forms)?;
        let refuse = |cause: &str| Err(item.place.hinted(format!("`{line}` {cause}"), &forms));
        let Some(input) = input else {
            return refuse("needs `in`");
        };
        if [enable, tristate, pull_low].iter().flatten().count() > 1
            || pull_low.and(level).is_some()
        {
            return refuse("has more than one way to pull the line low");
        }
        let enable = match (enable.or(pull_low), tristate, active) {
            (Some(enable), _, Some(_)) => Some(Signal::of_ports(enable, enable, active)?),
            (None, _, Some(_)) => return refuse("has no `enable` for `active` to apply to"),
            (Some(enable), ..) => Some(Signal::with_clear_polarity(enable)?),
            (None, tristate, _) => tristate
                .map(Signal::parse)
                .transpose()?
                .map(Signal::inverted),
        };
        Ok(Line {
            input: Signal::parse(input)?,
            level: level.map(Signal::parse).transpose()?,
            enable,
        })
    }
}

impl Address {
    fn parse(item: &Item, chip: Chip) -> Result<Address> {
        let number = match &item.value {
            Value::Integer(number) => u128::try_from(*number).ok(),
            Value::Text(text) if text.starts_with(|first: char| first.is_ascii_digit()) => {
                super::number(text)
            }
            _ => return Ok(Address::Pins(Signal::parse(item)?)),
        };
        let address = number.and_then(|number| u8::try_from(number).ok());
        let address = address.ok_or_else(|| item.must_be("a port, or a 7-bit address"))?;
        chip.spec()
            .straps_for(address)
            .map_err(|error| item.place.error(error.to_string()))?;
        Ok(if chip.spec().addressing.pins() == 0 {
            Address::TheChips
        } else {
            Address::Fixed(address)
        })
    }
}
