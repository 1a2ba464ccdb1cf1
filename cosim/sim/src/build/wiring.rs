//! Matching a configuration against the core's real ports, bit by bit.

use std::collections::{BTreeMap, BTreeSet};

use ledcosim_model::internal::chip::Addressing;
use miette::Result;

use crate::project::port::{Direction, Port, Range};

use super::interface::Interface;
use crate::project::config::{Address, Config, Line, Selection, Signal, did_you_mean};

/// Far more than any LED driver has, and few enough to wire one at a time.
const MOST_BITS: usize = 1 << 14;

/// A bit of a port. Position 0 is the rightmost bit of the rightmost element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Bit {
    pub port: usize,
    pub position: usize,
}

impl Bit {
    /// Its net in the wrapper.
    pub fn net(self) -> String {
        format!("p{}_{}", self.port, self.position)
    }

    /// For an inout, the net that is 1 while the core itself drives it.
    pub fn driven(self) -> String {
        format!("{}_driven", self.net())
    }
}

/// Verilog expressions for what the core does to SCL or SDA.
#[derive(Debug, Default)]
pub struct Drive {
    pub low: String,
    pub high: String,
}

/// The connections of a core, as Verilog expressions over the wrapper's own nets. No text of the
/// user's is in them.
#[derive(Debug, Default)]
pub struct Wiring {
    /// What the bench puts on each input bit, and on the inout bits that it uses.
    pub inputs: BTreeMap<Bit, String>,
    /// The output ports that read as 1 where the core releases them.
    pub pulled_up: BTreeSet<usize>,
    pub lit: Vec<Tap>,
    pub iref: Vec<Tap>,
    pub scl: Drive,
    pub sda: Drive,
}

/// Which bit of a vector comes first.
#[derive(Clone, Copy, PartialEq)]
enum First {
    /// As for channels and pins, which are numbered.
    LowestIndex,
    /// As for numbers.
    Rightmost,
}

/// A bit, and whether it is active low.
pub type Tap = (Bit, bool);

fn invert_if(is_inverted: bool, expression: &str) -> String {
    if is_inverted {
        format!("!({expression})")
    } else {
        expression.to_owned()
    }
}

impl Wiring {
    /// Refuses a mapping that does not fit the ports, or leaves an input loose.
    pub fn new(config: &Config, interface: &Interface) -> Result<Wiring> {
        let top = &config.top;
        let pins = &config.pins;
        let spec = config.chip.spec();
        if let Some(port) = interface.other_ports.first() {
            let help = "put the core inside a module whose ports are plain bits and vectors";
            return Err(config.top_place.hinted(
                format!("port `{port}` of `{top}` is not made of bits"),
                help,
            ));
        }
        if interface
            .ports
            .iter()
            .map(|port| port.shape.width())
            .fold(0, usize::saturating_add)
            > MOST_BITS
        {
            return Err(config
                .top_place
                .error(format!("`{top}` has more than {MOST_BITS} bits of ports")));
        }
        let mut board = Board {
            config,
            interface,
            wiring: Wiring::default(),
            users: BTreeMap::new(),
        };
        for (index, clock) in pins.clocks.iter().enumerate() {
            if let Some(signal) = &clock.signal {
                board.feed(signal, 1, First::LowestIndex, |_| format!("clock{index}"))?;
            }
        }
        board.wiring.scl = board.line(&pins.scl, "scl")?;
        board.wiring.sda = board.line(&pins.sda, "sda")?;
        for (signal, net) in [
            (&pins.reset, "!reset_n"),
            (&pins.power_on_reset, "!power_good"),
            (&pins.overtemp, "overtemp"),
        ] {
            signal.iter().try_for_each(|signal| {
                board.feed(signal, 1, First::LowestIndex, |_| net.to_owned())
            })?;
        }
        for (signal, net) in [
            (&pins.channel_overtemp, "channel_overtemp"),
            (&pins.open_load, "open_load"),
        ] {
            let channel = |index| format!("{net}[{index}]");
            signal.iter().try_for_each(|signal| {
                board.feed(signal, spec.outputs, First::LowestIndex, channel)
            })?;
        }
        if let Address::Pins(signal) = &pins.address {
            board.address(signal, spec.addressing)?;
        }
        board.wiring.lit = board.sense(&pins.outputs, spec.outputs, First::LowestIndex, false)?;
        if let Some(iref) = &pins.iref {
            board.wiring.iref = board.sense(iref, 8, First::Rightmost, false)?;
        }
        config
            .ties
            .iter()
            .try_for_each(|(selection, value)| board.tie(selection, *value))?;
        board.refuse_loose_inputs()?;
        Ok(board.wiring)
    }
}

struct Board<'a> {
    config: &'a Config,
    interface: &'a Interface,
    wiring: Wiring,
    /// The key that drives each bit.
    users: BTreeMap<Bit, String>,
}

impl Board<'_> {
    fn port(&self, bit: Bit) -> &Port {
        &self.interface.ports[bit.port]
    }

    fn select(&self, selection: &Selection, first: First) -> Result<Vec<Bit>> {
        let ports = &self.interface.ports;
        let name = &selection.port;
        let Some(index) = self.interface.find_port(name) else {
            let guess = did_you_mean(name, ports.iter().map(|port| port.name.as_str()));
            let cause = format!("`{}` has no port `{name}`{guess}", self.config.top);
            return Err(selection.place.hinted(cause, self.interface.port_list()));
        };
        let dimensions: Vec<Range> = ports[index].shape.dimensions().collect();
        let fits = |(asked, declared): (&Range, &Range)| {
            declared.contains(asked.0) && declared.contains(asked.1)
        };
        if selection.indices.len() > dimensions.len()
            || !selection.indices.iter().zip(&dimensions).all(fits)
        {
            return Err(selection.place.error(format!(
                "these bits are not in the port, which is `{}`",
                ports[index]
            )));
        }
        let mut positions = vec![0];
        for (depth, &declared) in dimensions.iter().enumerate() {
            let asked = selection.indices.get(depth).copied().unwrap_or(declared);
            // A slice written against the declaration comes out reversed either way.
            let from_left = first == First::LowestIndex && declared.ascends();
            let (start, end) = if from_left {
                (asked.0, asked.1)
            } else {
                (asked.1, asked.0)
            };
            let indices =
                (0..asked.width() as i32).map(|step| start + step * (end - start).signum());
            let offsets = indices.map(|index| index.abs_diff(declared.1) as usize);
            let within = |outer: usize| {
                offsets
                    .clone()
                    .map(move |offset| outer * declared.width() + offset)
            };
            positions = positions.into_iter().flat_map(within).collect();
        }
        Ok(positions
            .into_iter()
            .map(|position| Bit {
                port: index,
                position,
            })
            .collect())
    }

    fn taps(&self, signal: &Signal, first: First) -> Result<Vec<Tap>> {
        let mut taps = Vec::new();
        for selection in &signal.selections {
            for bit in self.select(selection, first)? {
                if taps.iter().any(|&(earlier, _)| earlier == bit) {
                    return Err(selection.place.error(format!(
                        "`{}` names `{}` twice",
                        signal.key,
                        self.name(bit)
                    )));
                }
                taps.push((bit, selection.is_inverted));
            }
        }
        if signal.is_reversed {
            taps.reverse();
        }
        Ok(taps)
    }

    /// The bits of a signal, which must be `width` many and none of them of the `wrong` direction.
    fn checked(
        &self,
        signal: &Signal,
        width: usize,
        first: First,
        wrong: Direction,
    ) -> Result<Vec<Tap>> {
        let taps = self.taps(signal, first)?;
        let key = &signal.key;
        let ports = self.interface.port_list();
        if let Some(&(bit, _)) = taps
            .iter()
            .find(|&&(bit, _)| self.port(bit).direction == wrong)
        {
            let needed = if wrong == Direction::Input {
                Direction::Output
            } else {
                Direction::Input
            };
            let cause = format!(
                "`{key}` needs an {needed}, but `{}` is an {wrong}",
                self.port(bit).name
            );
            return Err(signal.place.hinted(cause, ports));
        }
        if taps.len() != width {
            let bits = if width == 1 {
                "1 bit".to_owned()
            } else {
                format!("{width} bits")
            };
            let cause = format!(
                "`{key}` needs {bits} on the {}, but this is {}",
                self.config.chip,
                taps.len()
            );
            let help = format!(
                "name a part of a port as \"name[3:0]\", or several ports as a list\n{ports}"
            );
            return Err(signal.place.hinted(cause, help));
        }
        Ok(taps)
    }

    /// Drives a signal's bits from the bench.
    fn feed(
        &mut self,
        signal: &Signal,
        width: usize,
        first: First,
        source: impl Fn(usize) -> String,
    ) -> Result<()> {
        for (index, (bit, is_inverted)) in self
            .checked(signal, width, first, Direction::Output)?
            .into_iter()
            .enumerate()
        {
            let expression = invert_if(is_inverted, &source(index));
            self.connect(bit, expression, &signal.key)
                .map_err(|cause| signal.place.error(cause))?;
        }
        Ok(())
    }

    fn connect(&mut self, bit: Bit, expression: String, user: &str) -> Result<(), String> {
        if let Some(earlier) = self.users.insert(bit, user.to_owned()) {
            return Err(format!(
                "`{}` is already connected by `{earlier}`",
                self.name(bit)
            ));
        }
        self.wiring.inputs.insert(bit, expression);
        Ok(())
    }

    /// Reads a signal's bits, which have the value `when_released` where the core does not drive
    /// them.
    fn sense(
        &mut self,
        signal: &Signal,
        width: usize,
        first: First,
        when_released: bool,
    ) -> Result<Vec<Tap>> {
        let taps = self.checked(signal, width, first, Direction::Input)?;
        for &(bit, is_inverted) in &taps {
            let floats_high = when_released != is_inverted;
            if self.port(bit).direction == Direction::Inout {
                let level = format!("1'b{}", u8::from(floats_high));
                self.connect(bit, level, &signal.key)
                    .map_err(|cause| signal.place.error(cause))?;
            } else if floats_high {
                self.wiring.pulled_up.insert(bit.port);
            }
        }
        Ok(taps)
    }

    fn line(&mut self, line: &Line, name: &str) -> Result<Drive> {
        let (bit, is_inverted) =
            self.checked(&line.input, 1, First::LowestIndex, Direction::Output)?[0];
        let is_inout = self.port(bit).direction == Direction::Inout;
        let mut sense = |signal: &Option<Signal>, when_released| {
            let sensed = signal
                .as_ref()
                .map(|signal| self.sense(signal, 1, First::LowestIndex, when_released));
            sensed
                .transpose()
                .map(|bits| bits.map(|bits| invert_if(bits[0].1, &bits[0].0.net())))
        };
        let never = || "1'b0".to_owned();
        let mut drive = match (sense(&line.level, true)?, sense(&line.enable, false)?) {
            (Some(level), Some(enable)) => Drive {
                low: format!("{enable} & !({level})"),
                high: format!("{enable} & {level}"),
            },
            (Some(level), None) => Drive {
                low: invert_if(true, &level),
                high: never(),
            },
            (None, Some(enable)) => Drive {
                low: enable,
                high: never(),
            },
            (None, None) if is_inout || name == "scl" => Drive {
                low: never(),
                high: never(),
            },
            (None, None) => {
                let cause = format!(
                    "`{}` is only an input, so the core could not answer",
                    self.port(bit).name
                );
                return Err(line.input.place.hinted(cause, Line::forms(name)));
            }
        };
        // An inout's net adds the core's own pull by itself.
        self.feed(&line.input, 1, First::LowestIndex, |_| {
            format!("controller_{name} & !({})", drive.low)
        })?;
        if is_inout {
            if is_inverted {
                return Err(line
                    .input
                    .place
                    .error("an inout on the bus cannot be inverted"));
            }
            drive.low += &format!(" | {} & !{}", bit.driven(), bit.net());
            drive.high += &format!(" | {} & {}", bit.driven(), bit.net());
        }
        Ok(drive)
    }

    fn address(&mut self, signal: &Signal, addressing: Addressing) -> Result<()> {
        if addressing.pins() == 0 || self.taps(signal, First::Rightmost)?.len() == 7 {
            return self.feed(signal, 7, First::Rightmost, |index| {
                format!("address[{index}]")
            });
        }
        self.feed(
            signal,
            addressing.pins(),
            First::LowestIndex,
            |pin| match addressing {
                Addressing::FourLevel => {
                    format!("strap_high[{pin}] | strap_scl[{pin}] & scl | strap_sda[{pin}] & sda")
                }
                _ => format!("strap_high[{pin}]"),
            },
        )
    }

    fn tie(&mut self, selection: &Selection, value: u128) -> Result<()> {
        let bits = self.select(selection, First::Rightmost)?;
        let name = &selection.port;
        let place = &selection.place;
        if self.port(bits[0]).direction == Direction::Output {
            return Err(place.hinted(
                format!("`{name}` is an output"),
                "an unused output needs no entry",
            ));
        }
        if (128 - value.leading_zeros()) as usize > bits.len() {
            return Err(place.error(format!(
                "{value} does not fit the {}-bit `{name}`",
                bits.len()
            )));
        }
        for (index, bit) in bits.into_iter().enumerate() {
            let level = invert_if(
                selection.is_inverted,
                &format!("1'b{}", value.unbounded_shr(index as u32) & 1),
            );
            self.connect(bit, level, "[tie]")
                .map_err(|cause| place.error(cause))?;
        }
        Ok(())
    }

    /// An input left to chance could hide a fault or fake one.
    fn refuse_loose_inputs(&self) -> Result<()> {
        let mut loose = Vec::new();
        for (index, port) in self
            .interface
            .ports
            .iter()
            .enumerate()
            .filter(|(_, port)| port.direction == Direction::Input)
        {
            let bits = (0..port.shape.width()).map(|position| Bit {
                port: index,
                position,
            });
            let bits: Vec<Bit> = bits.filter(|bit| !self.users.contains_key(bit)).collect();
            if bits.len() == port.shape.width() {
                loose.push(port.name.clone());
            } else {
                loose.extend(bits.into_iter().map(|bit| self.name(bit)));
            }
        }
        let Some(first) = loose.first() else {
            return Ok(());
        };
        let cause = format!(
            "nothing drives these inputs of `{}`: {}",
            self.config.top,
            loose.join(", ")
        );
        let help =
            format!("map each one under [ports], or give it a value:\n[tie]\n\"{first}\" = 0");
        Err(self.config.pins_place.hinted(cause, help))
    }

    /// A bit as the user would write it.
    fn name(&self, bit: Bit) -> String {
        let port = self.port(bit);
        port.name.clone() + &port.shape.subscripts(bit.position).collect::<String>()
    }
}
