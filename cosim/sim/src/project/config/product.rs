//! `outputs` and `neighbours`: which of the chip's outputs a core has, and who shares its top.

use ledcosim_model::{
    Chip,
    internal::product::{Addresses, Product},
};
use ledcosim_vectors::scenario::Callee;
use miette::Result;

use super::{
    signal::Signal,
    tree::{Item, Key, Value},
    unsigned,
};

const CHANNELS: Key = &["channels", "channel"];

/// The outputs that a core has.
#[derive(Clone, Debug, Default)]
pub struct Leds {
    /// `None` if it has none.
    pub signal: Option<Signal>,
    /// The channel of each of the signal's bits.
    pub channels: Vec<usize>,
}

impl Leds {
    /// Reads a signal whose table may also have `channels`, or `[]`.
    pub fn parse(item: &Item, chip: Chip) -> Result<Leds> {
        let mut signal = item.clone();
        let listed = match &mut signal.value {
            Value::List(ports) if ports.is_empty() => return Ok(Leds::default()),
            Value::Table(entries) => {
                let position = entries.iter().position(|entry| entry.is_named(CHANNELS));
                position.map(|index| entries.remove(index))
            }
            _ => None,
        };
        Ok(Leds {
            channels: match listed {
                Some(list) => channels(&list, chip)?,
                None => (0..chip.outputs()).collect(),
            },
            signal: Some(Signal::with_clear_polarity(&signal)?),
        })
    }

    /// A bit for each of the chip's outputs that the core lacks.
    pub fn absent(&self, chip: Chip) -> u16 {
        let all = chip.spec().output_mask();
        (self.channels.iter()).fold(all, |absent, channel| absent & !(1 << channel))
    }
}

fn channels(list: &Item, chip: Chip) -> Result<Vec<usize>> {
    let count = chip.outputs();
    let mut channels = Vec::new();
    for member in list.members() {
        let Value::Integer(number) = member.value else {
            return Err(member.must_be("a list of numbers, such as [0, 1, 2, 3]"));
        };
        let Some(channel) = usize::try_from(number).ok().filter(|&it| it < count) else {
            let cause = format!("the {chip} has no channel {number}; its {count} count from 0");
            return Err(member.place.error(cause));
        };
        if channels.contains(&channel) {
            return Err(member
                .place
                .error(format!("channel {channel} is listed twice")));
        }
        channels.push(channel);
    }
    if channels.is_empty() {
        let help = "for a core with no outputs, write outputs = []";
        return Err(list.place.hinted("`channels` is empty", help));
    }
    Ok(channels)
}

/// Reads `neighbours` for a core that answers at `own`.
pub fn neighbours(list: &Item, chip: Chip, own: u8) -> Result<Addresses> {
    let mut neighbours = Addresses::default();
    for member in list.members() {
        let Some(address @ ..0x80) = unsigned(member).and_then(|it| u8::try_from(it).ok()) else {
            return Err(member.must_be("a list of 7-bit addresses, such as [0x21]"));
        };
        if address == own {
            let cause = format!("{own:#04x} is the core's own address, and so no neighbour's");
            let help = "list only the other devices; most tests tie any address pins to GND";
            return Err(member.place.hinted(cause, help));
        }
        neighbours.extend([address]);
    }
    let product = Product {
        neighbours,
        ..Product::default()
    };
    if Callee::Other.address(chip, own, product).is_none() {
        let cause = "the tests need an address from 0x34 to 0x3f at which nobody answers";
        return Err(list.place.error(cause));
    }
    Ok(neighbours)
}
