//! Guessing which port is which pin, from names, widths and directions.

mod guesser;
mod hints;
mod terminal;

use std::cmp::{Reverse, min_by_key};

use guesser::Guesser;
pub use hints::{Hints, StrayClock};
use ledcosim_model::{Chip, internal::chip::Layout};
use ledcosim_sim::build::{clocking::OSCILLATOR_FIGURES, interface::Interface};
use ledcosim_vectors::units::show_frequency;
use terminal::terminals;

use super::text::{Writer, key, quoted};

/// One line of the draft.
#[derive(Clone, Default)]
pub struct Entry {
    pub key: String,
    pub value: String,
    /// What the user should check.
    pub caveat: Option<String>,
    /// Other values to try, if the core does not answer.
    pub others: Vec<String>,
    /// The sources say something of it, so that simulation may not overrule them in silence.
    pub is_stated: bool,
    /// It belongs under `[tie]`, and not `[ports]`.
    pub is_tie: bool,
    /// A doubt that no simulation can lift, since the core may work either way.
    pub choice: Option<String>,
    /// It would excuse what may be a bug, so it is written as a comment.
    pub is_excuse: bool,
}

impl Entry {
    /// A marked line for the top of the file.
    pub fn setting(key: &str, text: &str, caveat: &str) -> Entry {
        Entry {
            key: key.to_owned(),
            value: quoted(text),
            caveat: Some(caveat.to_owned()),
            ..Entry::default()
        }
    }

    /// A line for the top of the file that would excuse what was `seen`. `value` is TOML.
    pub fn excuse(key: &str, value: String, seen: &str) -> Entry {
        let caveat = format!("{seen} That may be a bug; uncomment this line only if it is meant.");
        Entry {
            value,
            is_excuse: true,
            ..Entry::setting(key, "", &caveat)
        }
    }

    /// Adds it to a file.
    pub fn write(&self, file: &mut Writer) {
        let doubts: Vec<&str> = self
            .choice
            .iter()
            .chain(&self.caveat)
            .map(String::as_str)
            .collect();
        let caveat = (!doubts.is_empty()).then(|| doubts.join(" "));
        let mark = if self.is_excuse { "# " } else { "" };
        let line = format!("{mark}{} = {}", key(&self.key), self.value);
        file.line(line, caveat.as_deref());
    }

    /// Marks it for the user to check.
    pub fn doubt(&mut self, caveat: &str) {
        self.caveat = Some(caveat.to_owned());
    }

    /// Takes the mark off, since the core works with this value.
    pub fn confirm(&mut self) {
        if !self.is_stated {
            self.caveat = None;
        }
    }
}

/// The LEDs' ports.
#[derive(Clone)]
pub struct Leds {
    /// As TOML.
    pub ports: String,
    /// The channel of each bit, if they are fewer than the chip's.
    pub channels: Option<Vec<usize>>,
    pub is_low: bool,
    pub is_reversed: bool,
    /// Their name gives the polarity.
    pub is_stated: bool,
    /// Their name says that they are LEDs.
    pub is_named: bool,
    /// The ports have just as many bits as the chip has outputs.
    pub is_whole: bool,
    pub caveat: Option<String>,
}

impl Leds {
    fn spelled(&self) -> String {
        let mut more = String::new();
        if self.is_reversed {
            more += ", order = \"reversed\"";
        }
        if let Some(channels) = &self.channels {
            more += &format!(", channels = {channels:?}");
        }
        with_polarity(&self.ports, self.is_low).replace(" }", &format!("{more} }}"))
    }
}

/// The entries that a top's ports suggest.
#[derive(Clone, Default)]
pub struct Guess {
    pub entries: Vec<Entry>,
    /// Those for the top of the file.
    pub settings: Vec<Entry>,
    /// What could be the LEDs, the likeliest first.
    pub all_outputs: Vec<Leds>,
    /// An I2C target's, as they were observed.
    pub registers: Option<Layout>,
    /// How many of the things that the core needs were not found.
    pub missing: usize,
}

impl Guess {
    /// The entry of `[ports]` with a key.
    pub fn entry(&mut self, key: &str) -> Option<&mut Entry> {
        (self.entries.iter_mut()).find(|entry| entry.key == key && !entry.is_tie)
    }

    /// Takes the mark off that entry.
    pub fn confirm(&mut self, key: &str) {
        if let Some(entry) = self.entry(key) {
            entry.confirm();
        }
    }

    /// Marks that entry.
    pub fn doubt(&mut self, key: &str, caveat: &str) {
        if let Some(entry) = self.entry(key) {
            entry.doubt(caveat);
        }
    }

    /// Adds `oscillator` unless the instance's own parameters give the frequency of the project's
    /// part.
    pub fn set_oscillator(&mut self, stated: Option<u64>, of_part: Option<u64>) {
        let entry = match (stated, of_part) {
            (Some(_), None) => return,
            (Some(stated), Some(hertz)) if stated == hertz => return,
            (stated, Some(hertz)) => Entry {
                caveat: stated.map(|stated| {
                    let stated = show_frequency(stated);
                    format!(
                        "This is for the project's part; the oscillator's parameters say {stated}."
                    )
                }),
                ..Entry::setting("oscillator", &show_frequency(hertz), "")
            },
            (None, None) => {
                self.missing += 1;
                let question = format!(
                    "Give the oscillator's frequency before any divider. {OSCILLATOR_FIGURES}."
                );
                Entry::setting("oscillator", "?", &question)
            }
        };
        self.settings.push(entry);
    }

    /// Sets the entry `outputs`.
    pub fn choose_outputs(&mut self, leds: Option<Leds>) {
        let none = "No LEDs were recognised, so only the bus and the registers are judged. If the \
                    core has some, name them.";
        if let Some(entry) = self.entry("outputs") {
            (entry.value, entry.caveat) = match leds {
                Some(leds) => (leds.spelled(), leds.caveat),
                None => ("[]".to_owned(), Some(none.to_owned())),
            };
        }
    }

    /// How far the top is from being the whole chip. The least is the best.
    pub fn shortfall(&self) -> (usize, bool) {
        let leds = &self.all_outputs;
        let has_none = !leds.iter().any(|it| it.is_whole || it.is_named);
        (
            self.missing + usize::from(has_none),
            !leds.iter().any(|it| it.is_whole),
        )
    }
}

fn with_polarity(ports: &str, is_low: bool) -> String {
    let active = if is_low { "low" } else { "high" };
    format!("{{ port = {ports}, active = \"{active}\" }}")
}

/// Matches a top's ports to a chip's pins. Ports whose own names say nothing go by those of the
/// nets that their bits are wired to.
pub fn guess(chip: Chip, interface: &Interface, hints: &Hints) -> Guess {
    let run = |renamed: &dyn Fn(&str) -> bool| {
        let terminals = terminals(interface, &hints.bit_names, renamed);
        Guesser::new(chip, interface, hints, &terminals).run()
    };
    let plain = run(&|_| false);
    let is_left = |port: &str| {
        let is_sure = |entry: &&Entry| entry.key != "outputs" || !plain.shortfall().1;
        let mut mapped = plain
            .entries
            .iter()
            .filter(|entry| !entry.is_tie)
            .filter(is_sure);
        !mapped.any(|entry| entry.value.replace('!', "").contains(&quoted(port)))
    };
    let is_wide = |port: &str| {
        let index = interface.find_port(port);
        index.is_some_and(|index| interface.ports[index].shape.width() > 1)
    };
    let spare = run(&is_left);
    let all = run(&|port| is_left(port) || is_wide(port));
    let rank = |guess: &Guess| {
        let is_port = |entry: &&Entry| !entry.is_tie && !entry.value.starts_with("0x");
        let ports = guess.entries.iter().filter(is_port);
        (guess.shortfall(), Reverse(ports.count()))
    };
    min_by_key(min_by_key(plain, spare, rank), all, rank)
}
