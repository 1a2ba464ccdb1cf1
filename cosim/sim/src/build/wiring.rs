//! Matching a configuration against the core's real ports, bit by bit.

use std::collections::{BTreeMap, BTreeSet};

use ledcosim_model::internal::chip::Addressing;
use miette::Result;

use super::interface::Interface;
use crate::project::{
    config::{Address, Config, Line, Selection, Signal, did_you_mean},
    port::{Direction, Port, Range},
};

/// Far more than any LED driver has, and few enough to wire one at a time.
const MOST_BITS: usize = 1 << 14;

/// A bit of a port. Position 0 is the rightmost bit of the rightmost element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PortBit {
    pub port: usize,
    pub position: usize,
}

impl PortBit {
    /// `port` is an index into the interface's ports.
    pub fn new(port: usize, position: usize) -> PortBit {
        PortBit { port, position }
    }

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
    pub inputs: BTreeMap<PortBit, String>,
    /// The output ports that read as 1 where the core releases them.
    pub pulled_up: BTreeSet<usize>,
    /// Each by its place in the outputs, and in IREF. The others read as 0.
    pub lit: BTreeMap<usize, SignalBit>,
    pub iref: BTreeMap<usize, SignalBit>,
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
pub type SignalBit = (PortBit, bool);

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
        if let Some(port) = interface.other_ports.first() {
            let cause = format!("port `{port}` of `{top}` is not made of bits");
            let help = "put the core inside a module whose ports are plain bits and vectors";
            return Err(config.top_place.hinted(cause, help));
        }
        let widths = interface.ports.iter().map(|port| port.shape.width());
        if widths.fold(0, usize::saturating_add) > MOST_BITS {
            let cause = format!("`{top}` has more than {MOST_BITS} bits of ports");
            return Err(config.top_place.error(cause));
        }
        let mut board = Board {
            config,
            interface,
            wiring: Wiring::default(),
            users: BTreeMap::new(),
        };
        board.connect_pins()?;
        for (selection, value) in &config.ties {
            board.tie(selection, *value)?;
        }
        board.refuse_loose_inputs()?;
        Ok(board.wiring)
    }
}

/// A [`Wiring`] in the making.
struct Board<'a> {
    config: &'a Config,
    interface: &'a Interface,
    wiring: Wiring,
    /// The key of ledcosim.toml that drives each bit.
    users: BTreeMap<PortBit, String>,
}

impl Board<'_> {
    fn connect_pins(&mut self) -> Result<()> {
        let pins = &self.config.pins;
        let spec = self.config.chip.spec();
        for (index, clock) in pins.clocks.iter().enumerate() {
            if let Some(signal) = &clock.signal {
                self.feed(signal, 1, First::LowestIndex, |_| format!("clock{index}"))?;
            }
        }
        self.wiring.scl = self.line(&pins.scl, "scl")?;
        self.wiring.sda = self.line(&pins.sda, "sda")?;
        for (signal, net) in [
            (&pins.reset, "!reset_n"),
            (&pins.power_on_reset, "!power_good"),
            (&pins.overtemp, "overtemp"),
        ] {
            if let Some(signal) = signal {
                self.feed(signal, 1, First::LowestIndex, |_| net.to_owned())?;
            }
        }
        for (signal, net) in [
            (&pins.channel_overtemp, "channel_overtemp"),
            (&pins.open_load, "open_load"),
        ] {
            if let Some(signal) = signal {
                self.channel_faults(signal, net)?;
            }
        }
        if let Address::Pins(signal) = &pins.address {
            self.address(signal, spec.addressing)?;
        }
        if let Some(signal) = &pins.outputs.signal {
            self.outputs(signal, &pins.outputs.channels)?;
        }
        if let Some(iref) = &pins.iref {
            let bits = self.sense(iref, 8, First::Rightmost, false)?;
            self.wiring.iref = bits.into_iter().enumerate().collect();
        }
        Ok(())
    }

    fn outputs(&mut self, signal: &Signal, channels: &[usize]) -> Result<()> {
        let (given, listed) = (
            self.bits_of(signal, First::LowestIndex)?.len(),
            channels.len(),
        );
        if given != listed && self.config.product.absent != 0 {
            let cause = format!("`channels` lists {listed}, but `port` has {given} bits");
            return Err(signal.place.hinted(cause, self.interface.port_list()));
        } else if given < listed {
            let chip = self.config.chip;
            let cause = format!("`outputs` needs {listed} bits on the {chip}, but this is {given}");
            let help = format!(
                "if the core has no more, say which these are: {{ port = ..., channels = {:?} }}\n{}",
                Vec::from_iter(0..given),
                self.interface.port_list()
            );
            return Err(signal.place.hinted(cause, help));
        }
        let bits = self.sense(signal, listed, First::LowestIndex, false)?;
        self.wiring.lit = channels.iter().copied().zip(bits).collect();
        Ok(())
    }

    /// A fault input has a bit for each of the chip's channels, or for each of the core's outputs.
    fn channel_faults(&mut self, signal: &Signal, net: &str) -> Result<()> {
        let mut channels = Vec::from_iter(0..self.config.chip.outputs());
        let own = &self.config.pins.outputs.channels;
        let given = self.bits_of(signal, First::LowestIndex)?.len();
        if given < channels.len() && given == own.len() {
            channels.clone_from(own);
        }
        let source = |index: usize| format!("{net}[{}]", channels[index]);
        self.feed(signal, channels.len(), First::LowestIndex, source)
    }

    fn port(&self, bit: PortBit) -> &Port {
        &self.interface.ports[bit.port]
    }

    fn select(&self, selection: &Selection, first: First) -> Result<Vec<PortBit>> {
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
            let cause = format!(
                "these bits are not in the port, which is `{}`",
                ports[index]
            );
            return Err(selection.place.error(cause));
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
        let bit = |position| PortBit::new(index, position);
        Ok(positions.into_iter().map(bit).collect())
    }

    fn bits_of(&self, signal: &Signal, first: First) -> Result<Vec<SignalBit>> {
        let mut bits = Vec::new();
        for selection in &signal.selections {
            for bit in self.select(selection, first)? {
                if bits.iter().any(|&(earlier, _)| earlier == bit) {
                    let cause = format!("`{}` names `{}` twice", signal.key, self.name(bit));
                    return Err(selection.place.error(cause));
                }
                bits.push((bit, selection.is_inverted));
            }
        }
        if signal.is_reversed {
            bits.reverse();
        }
        Ok(bits)
    }

    /// The bits of a signal, which must be `width` many and none of them of the `wrong` direction.
    fn checked(
        &self,
        signal: &Signal,
        width: usize,
        first: First,
        wrong: Direction,
    ) -> Result<Vec<SignalBit>> {
        let bits = self.bits_of(signal, first)?;
        let key = &signal.key;
        let ports = self.interface.port_list();
        let mut used = bits.iter().map(|&(bit, _)| self.port(bit));
        if let Some(Port { name, .. }) = used.find(|port| port.direction == wrong) {
            let needed = match wrong {
                Direction::Input => Direction::Output,
                _ => Direction::Input,
            };
            let cause = format!("`{key}` needs an {needed}, but `{name}` is an {wrong}");
            return Err(signal.place.hinted(cause, ports));
        }
        if bits.len() != width {
            let unit = if width == 1 { "bit" } else { "bits" };
            let (chip, given) = (self.config.chip, bits.len());
            let cause = format!("`{key}` needs {width} {unit} on the {chip}, but this is {given}");
            let help = format!(
                "name a part of a port as \"name[3:0]\", or several ports as a list\n{ports}"
            );
            return Err(signal.place.hinted(cause, help));
        }
        Ok(bits)
    }

    /// Drives a signal's bits from the bench.
    fn feed(
        &mut self,
        signal: &Signal,
        width: usize,
        first: First,
        source: impl Fn(usize) -> String,
    ) -> Result<()> {
        let bits = self.checked(signal, width, first, Direction::Output)?;
        for (index, (bit, is_inverted)) in bits.into_iter().enumerate() {
            let expression = invert_if(is_inverted, &source(index));
            self.connect(bit, expression, &signal.key)
                .map_err(|cause| signal.place.error(cause))?;
        }
        Ok(())
    }

    fn connect(&mut self, bit: PortBit, expression: String, user: &str) -> Result<(), String> {
        if let Some(earlier) = self.users.insert(bit, user.to_owned()) {
            let name = self.name(bit);
            return Err(format!("`{name}` is already connected by `{earlier}`"));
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
    ) -> Result<Vec<SignalBit>> {
        let bits = self.checked(signal, width, first, Direction::Input)?;
        for &(bit, is_inverted) in &bits {
            let floats_high = when_released != is_inverted;
            if self.port(bit).direction == Direction::Inout {
                let level = format!("1'b{}", u8::from(floats_high));
                self.connect(bit, level, &signal.key)
                    .map_err(|cause| signal.place.error(cause))?;
            } else if floats_high {
                self.wiring.pulled_up.insert(bit.port);
            }
        }
        Ok(bits)
    }

    /// The expression that reads a signal of one bit, if the core has that signal.
    fn sense_one(
        &mut self,
        signal: Option<&Signal>,
        when_released: bool,
    ) -> Result<Option<String>> {
        let Some(signal) = signal else {
            return Ok(None);
        };
        let (bit, is_inverted) = self.sense(signal, 1, First::LowestIndex, when_released)?[0];
        Ok(Some(invert_if(is_inverted, &bit.net())))
    }

    /// Connects SCL or SDA, and gives what the core does to it.
    fn line(&mut self, line: &Line, name: &str) -> Result<Drive> {
        let (bit, is_inverted) =
            self.checked(&line.input, 1, First::LowestIndex, Direction::Output)?[0];
        let is_inout = self.port(bit).direction == Direction::Inout;
        let level = self.sense_one(line.level.as_ref(), true)?;
        let enable = self.sense_one(line.enable.as_ref(), false)?;
        let never = || "1'b0".to_owned();
        let (low, high) = match (level, enable) {
            (Some(level), Some(enable)) => (
                format!("{enable} & !({level})"),
                format!("{enable} & {level}"),
            ),
            (Some(level), None) => (format!("!({level})"), never()),
            (None, Some(enable)) => (enable, never()),
            (None, None) if is_inout || name == "scl" => (never(), never()),
            (None, None) => {
                let port = &self.port(bit).name;
                let cause = format!("`{port}` is only an input, so the core could not answer");
                return Err(line.input.place.hinted(cause, Line::forms(name)));
            }
        };
        let mut drive = Drive { low, high };
        // An inout's net adds the core's own pull by itself.
        self.feed(&line.input, 1, First::LowestIndex, |_| {
            format!("controller_{name} & !({})", drive.low)
        })?;
        if is_inout {
            if is_inverted {
                let cause = "an inout on the bus cannot be inverted";
                return Err(line.input.place.error(cause));
            }
            drive.low += &format!(" | {} & !{}", bit.driven(), bit.net());
            drive.high += &format!(" | {} & {}", bit.driven(), bit.net());
        }
        Ok(drive)
    }

    fn address(&mut self, signal: &Signal, addressing: Addressing) -> Result<()> {
        if addressing.pins() == 0 || self.bits_of(signal, First::Rightmost)?.len() == 7 {
            return self.feed(signal, 7, First::Rightmost, |index| {
                format!("address[{index}]")
            });
        }
        let strap = |pin| match addressing {
            Addressing::FourLevel => {
                format!("strap_high[{pin}] | strap_scl[{pin}] & scl | strap_sda[{pin}] & sda")
            }
            _ => format!("strap_high[{pin}]"),
        };
        self.feed(signal, addressing.pins(), First::LowestIndex, strap)
    }

    fn tie(&mut self, selection: &Selection, value: u128) -> Result<()> {
        let bits = self.select(selection, First::Rightmost)?;
        let name = &selection.port;
        let place = &selection.place;
        if self.port(bits[0]).direction == Direction::Output {
            let help = "an unused output needs no entry";
            return Err(place.hinted(format!("`{name}` is an output"), help));
        }
        if (128 - value.leading_zeros()) as usize > bits.len() {
            let cause = format!("{value} does not fit the {}-bit `{name}`", bits.len());
            return Err(place.error(cause));
        }
        for (index, bit) in bits.into_iter().enumerate() {
            let level = format!("1'b{}", value.unbounded_shr(index as u32) & 1);
            let level = invert_if(selection.is_inverted, &level);
            self.connect(bit, level, "[tie]")
                .map_err(|cause| place.error(cause))?;
        }
        Ok(())
    }

    /// An input left to chance could hide a fault or fake one.
    fn refuse_loose_inputs(&self) -> Result<()> {
        let mut loose = Vec::new();
        let ports = self.interface.ports.iter().enumerate();
        for (index, port) in ports.filter(|(_, port)| port.direction == Direction::Input) {
            let bits = (0..port.shape.width()).map(|position| PortBit::new(index, position));
            let bits: Vec<PortBit> = bits.filter(|bit| !self.users.contains_key(bit)).collect();
            if bits.len() == port.shape.width() {
                loose.push(port.name.clone());
            } else {
                loose.extend(bits.into_iter().map(|bit| self.name(bit)));
            }
        }
        let Some(first) = loose.first() else {
            return Ok(());
        };
        let (top, loose) = (&self.config.top, loose.join(", "));
        let cause = format!("nothing drives these inputs of `{top}`: {loose}");
        let help =
            format!("map each one under [ports], or give it a value:\n[tie]\n\"{first}\" = 0");
        Err(self.config.pins_place.hinted(cause, help))
    }

    /// A bit as the user would write it.
    fn name(&self, bit: PortBit) -> String {
        let port = self.port(bit);
        port.name.clone() + &port.shape.subscripts(bit.position).collect::<String>()
    }
}
