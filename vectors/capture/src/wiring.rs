//! Which channel of a capture is which pin of the chip.

use std::fmt;

use ledcosim_model::Chip;

use super::{
    Capture, Sampling,
    channel::{Channel, show_all},
    error::{Error, excerpt},
    pin::{MOST_OUTPUTS, Pin},
    probes::Tap,
};

const MAP_EXAMPLE: &str = "--map scl=NAME,sda=NAME";

/// A channel, or one bit of it.
#[derive(Clone, Copy)]
struct Source<'a> {
    channel: &'a Channel,
    index: Option<i64>,
    inverted: bool,
}

impl<'a> Source<'a> {
    fn new(channel: &'a Channel, index: Option<i64>, inverted: bool) -> Source<'a> {
        Source {
            channel,
            index,
            inverted,
        }
    }

    /// Its tap for a pin, and its name as `--map` takes it.
    fn wire(self, pin: Pin) -> Result<(Tap, String), Error> {
        let channel = self.channel;
        let mut name = excerpt(&channel.name);
        let mut offset = 0;
        if let Some(index) = self.index {
            name += &format!("[{index}]");
            offset = channel.offset_of(index).unwrap_or(0);
        } else if channel.range.is_some() {
            let hint = format!("name one bit, as in {pin}={name}[0]");
            return Err(Error::new(format!("{} is a vector", channel.show())).hint(hint));
        }
        if self.inverted {
            name.insert(0, '!');
        }
        let tap = Tap {
            pin,
            signal: channel.signal,
            offset,
            inverted: self.inverted,
        };
        Ok((tap, name))
    }
}

/// Prints in the form of `--map`.
#[derive(Debug, Default)]
pub struct Wiring {
    /// Each with its channel's name.
    pub(super) wires: Vec<(Tap, String)>,
}

impl Wiring {
    /// Takes what `map` says, as `PIN=CHANNEL` items, and finds the other pins by name.
    /// Outputs and fault inputs are looked for only `with_outputs`.
    pub fn find(
        capture: &Capture,
        map: &[String],
        chip: Option<Chip>,
        with_outputs: bool,
    ) -> Result<Wiring, Error> {
        let finder = Finder {
            channels: &capture.contents.channels.list,
            chip,
            outputs: chip.map_or(MOST_OUTPUTS, |chip| chip.outputs() as u8),
            from_lab: capture.sampling() != Sampling::Exact,
        };
        finder
            .wire(map, with_outputs)
            .map_err(|error| error.in_file(capture.path()))
    }

    /// Whether the pin is recorded.
    pub fn has(&self, pin: Pin) -> bool {
        self.pins().any(|wired| wired == pin)
    }

    /// The pins that are recorded.
    pub fn pins(&self) -> impl Iterator<Item = Pin> {
        self.taps().map(|tap| tap.pin)
    }

    /// A bit for each output that is recorded.
    pub fn outputs(&self) -> u16 {
        self.taps().fold(0, |mask, tap| mask | tap.pin.mask()) as u16
    }

    /// Whether a channel's fault inputs are recorded, without which the error flags cannot be
    /// foreseen.
    pub fn has_channel_faults(&self) -> bool {
        self.taps()
            .any(|tap| matches!(tap.pin, Pin::Hot(_) | Pin::OpenLoad(_)))
    }

    /// The signal and bit that each pin is read from.
    pub(super) fn taps(&self) -> impl Iterator<Item = Tap> {
        self.wires.iter().map(|(tap, _)| *tap)
    }
}

impl fmt::Display for Wiring {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let wire = |(tap, name): &(Tap, String)| format!("{}={name}", tap.pin);
        f.write_str(&self.wires.iter().map(wire).collect::<Vec<_>>().join(","))
    }
}

/// Lower case, without the spaces and underscores that people and exporters add or drop.
pub fn plain(name: &str) -> String {
    name.to_lowercase().replace([' ', '_', '\\'], "")
}

struct Finder<'a> {
    channels: &'a [Channel],
    chip: Option<Chip>,
    outputs: u8,
    /// In a lab a probe is named after its pin. In a simulation `reset` and `en` are usually
    /// something else.
    from_lab: bool,
}

impl<'a> Finder<'a> {
    fn wire(&self, map: &[String], with_outputs: bool) -> Result<Wiring, Error> {
        let mut chosen: Vec<(Pin, Option<Source<'_>>)> = Vec::new();
        for item in map.iter().filter(|item| !item.trim().is_empty()) {
            for (pin, source) in self.mapped(item)? {
                if chosen.iter().any(|(taken, _)| *taken == pin) {
                    return Err(Error::new(format!("--map names {pin} twice")));
                }
                chosen.push((pin, source));
            }
        }
        for pin in Pin::all(self.chip.filter(|_| with_outputs)) {
            if chosen.iter().all(|(taken, _)| *taken != pin) {
                let scl = chosen
                    .iter()
                    .find_map(|(pin, source)| source.filter(|_| *pin == Pin::Scl));
                let found = self.by_name(pin, scl.map(|scl| scl.channel), &chosen)?;
                chosen.push((pin, found));
            }
        }
        chosen.sort_by_key(|(pin, _)| *pin);
        let missing: Vec<_> = chosen[..2]
            .iter()
            .filter(|(_, source)| source.is_none())
            .map(|(pin, _)| pin.to_string().to_uppercase())
            .collect();
        if !missing.is_empty() {
            let message = format!("no channel is named {}", missing.join(" or "));
            return Err(Error::new(message)
                .hint(format!("choose them with {MAP_EXAMPLE}; {}", self.offer())));
        }
        let wires = chosen
            .into_iter()
            .filter_map(|(pin, source)| Some(source?.wire(pin)));
        let wires: Vec<_> = wires.collect::<Result<_, _>>()?;
        if (wires[0].0.signal, wires[0].0.offset) == (wires[1].0.signal, wires[1].0.offset) {
            return Err(Error::new("scl and sda are the same channel").hint(self.offer()));
        }
        Ok(Wiring { wires })
    }

    fn offer(&self) -> String {
        format!("the channels are: {}", show_all(self.channels))
    }

    /// One item of `--map`. `out=VECTOR` stands for every output, and `none` for no channel.
    fn mapped(&self, item: &str) -> Result<Vec<(Pin, Option<Source<'a>>)>, Error> {
        let pins = match self.outputs.checked_sub(1) {
            Some(last) => format!(
                "the pins are scl, sda, reset (or en), out0 to out{last}, and out for a vector"
            ),
            None => "the pins are scl, sda and reset".to_owned(),
        };
        let wrong = || {
            Error::new(format!("`{}` in --map is not PIN=CHANNEL", excerpt(item)))
                .hint(pins.clone())
        };
        let (pin, name) = item.split_once('=').ok_or_else(wrong)?;
        let pin = match plain(pin).as_str() {
            "resetn" | "en" => Pin::Reset,
            "out" => return self.vector(name.trim()),
            other => {
                let other = other
                    .strip_prefix('p')
                    .map_or(other.to_owned(), |port| format!("out{port}"));
                let mut pins = Pin::all(self.chip.or(Some(Chip::Tlc59116)));
                pins.find(|pin| plain(&pin.to_string()) == other)
                    .ok_or_else(wrong)?
            }
        };
        Ok(vec![(pin, self.named(name.trim())?)])
    }

    fn vector(&self, name: &str) -> Result<Vec<(Pin, Option<Source<'a>>)>, Error> {
        let bit = |channel: u8| {
            if name.eq_ignore_ascii_case("none") {
                Ok(None)
            } else {
                self.named(&format!("{name}[{channel}]"))
            }
        };
        bit(0)?;
        Ok((0..self.outputs)
            .filter_map(|channel| Some((Pin::Out(channel), bit(channel).ok()?)))
            .collect())
    }

    /// A channel by its full name or by the end of it, perhaps with `!` before and `[bit]` after.
    fn named(&self, text: &str) -> Result<Option<Source<'a>>, Error> {
        if text.eq_ignore_ascii_case("none") {
            return Ok(None);
        }
        let (inverted, name) = text
            .strip_prefix('!')
            .map_or((false, text), |name| (true, name.trim()));
        let indexed = name
            .strip_suffix(']')
            .and_then(|name| name.rsplit_once('['));
        let indexed = indexed.and_then(|(stem, index)| Some((stem, Some(index.parse().ok()?))));
        for (stem, index) in [(name, None)].into_iter().chain(indexed) {
            let wanted = plain(stem);
            let ending = format!(".{}", plain(stem));
            let likeness = |channel: &Channel| match plain(&channel.name) {
                _ if index.is_some_and(|index| channel.offset_of(index).is_none()) => None,
                _ if channel.name == stem => Some(0),
                name if name == wanted => Some(1),
                name => name.ends_with(&ending).then_some(2),
            };
            let candidates = self.channels.iter().filter_map(|channel| {
                Some((likeness(channel)?, Source::new(channel, index, inverted)))
            });
            if let Some(source) = best(&format!("`{}`", excerpt(name)), candidates.collect())? {
                return Ok(Some(source));
            }
        }
        Err(Error::new(format!("there is no channel `{}`", excerpt(name))).hint(self.offer()))
    }

    fn by_name(
        &self,
        pin: Pin,
        scl: Option<&Channel>,
        chosen: &[(Pin, Option<Source<'_>>)],
    ) -> Result<Option<Source<'a>>, Error> {
        let name = pin.to_string();
        let is_taken = |channel: &Channel| {
            let mut sources = chosen.iter().filter_map(|(_, source)| *source);
            channel.range.is_none() && sources.any(|source| source.channel.signal == channel.signal)
        };
        // A dump has many nets named `reset_n` or `out`. Only those beside SCL are taken for the
        // chip's.
        let beside_scl = |channel: &Channel| scl.is_some_and(|scl| scl.scope() == channel.scope());
        let candidate = |channel: &'a Channel| {
            let (rank, index) = match pin {
                Pin::Out(number) if beside_scl(channel) => (0, self.output_bit(number, channel)?),
                Pin::Out(_) => return None,
                _ if channel.range.is_some() => return None,
                Pin::Scl | Pin::Sda => (line_rank(&name, channel.leaf())?, None),
                _ if !beside_scl(channel) => return None,
                Pin::Reset => (self.reset_rank(channel)?, None),
                _ if channel.leaf().eq_ignore_ascii_case(&name) => (0, None),
                _ => return None,
            };
            Some((rank, Source::new(channel, index, false)))
        };
        let free = self.channels.iter().filter(|channel| !is_taken(channel));
        best(&name, free.filter_map(candidate).collect())
    }

    fn reset_rank(&self, channel: &Channel) -> Option<u8> {
        let has_enable = self.chip.map(|chip| chip.spec().has_enable);
        match plain(channel.leaf()).as_str() {
            "en" | "eni"
                if has_enable.unwrap_or(self.from_lab || channel.scope() == "tca6507.") =>
            {
                Some(0)
            }
            "resetn" | "resetni" | "nreset" | "/reset" | "~reset" | "reset#" | "resetb" => Some(1),
            "rstn" | "rstni" | "nrst" => Some(2),
            "reset" if self.from_lab => Some(3),
            _ => None,
        }
    }

    /// Whether a channel holds an output's pin level, and in which bit.
    fn output_bit(&self, number: u8, channel: &Channel) -> Option<Option<i64>> {
        let name = plain(channel.leaf());
        let ports = self.chip == Some(Chip::Tca6507);
        let rest = name
            .strip_prefix("out")
            .or(name.strip_prefix('p').filter(|_| ports))?;
        let rest = rest
            .trim_start_matches(['n', 'o'])
            .trim_end_matches(['n', 'o']);
        match channel.range {
            None => (rest.trim_matches(['[', ']']) == number.to_string()).then_some(None),
            Some(_) => channel
                .offset_of(number.into())
                .filter(|_| rest.is_empty())
                .map(|_| Some(number.into())),
        }
    }
}

/// 0 for `SCL`, and 1 for `i2c_scl` or `SCL (D0)`. A driver's side of the line, such as `sda_oe`,
/// is not the wire.
fn line_rank(line: &str, name: &str) -> Option<u8> {
    const DRIVERS: [&str; 12] = [
        "o", "oe", "oen", "t", "out", "en", "n", "drive", "pull", "low", "q", "d",
    ];
    let name = name.to_lowercase();
    let words: Vec<_> = name
        .split(|letter: char| !letter.is_ascii_alphabetic())
        .filter(|word| !word.is_empty())
        .collect();
    let after = &words[words.iter().position(|word| *word == line)? + 1..];
    let names_a_driver = name.contains('_') && after.iter().any(|word| DRIVERS.contains(word));
    (!names_a_driver).then_some(u8::from(name != line))
}

/// The outermost of the candidates with the lowest rank, unless those are different signals.
fn best<'a>(
    wanted: &str,
    mut candidates: Vec<(u8, Source<'a>)>,
) -> Result<Option<Source<'a>>, Error> {
    let key = |(rank, source): &(u8, Source<'_>)| (*rank, source.channel.depth);
    let least = candidates.iter().map(key).min();
    candidates.retain(|candidate| Some(key(candidate)) == least);
    let Some(&(_, first)) = candidates.first() else {
        return Ok(None);
    };
    let channels: Vec<_> = candidates.iter().map(|(_, it)| it.channel).collect();
    if channels.iter().any(|it| it.signal != first.channel.signal) {
        let message = format!("{wanted} could be any of {}", show_all(channels));
        return Err(Error::new(message).hint(format!("choose with {MAP_EXAMPLE}")));
    }
    Ok(Some(first))
}
