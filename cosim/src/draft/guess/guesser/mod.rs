//! One pass over a top's terminals, which takes those for each pin of the chip in turn.

mod address;
mod clocks;
mod lines;
mod outputs;
mod resets;

use std::collections::BTreeMap;

use ledcosim_model::Chip;
use ledcosim_sim::{
    build::interface::Interface,
    project::{
        config::looks_active_low,
        port::Direction::{self, Input, Output},
    },
};

use super::{
    Entry, Guess, Hints,
    terminal::{Terminal, selections},
};
use crate::draft::names::{mentions, numbered};

const RESETS: &[&str] = &["reset", "rst", "clr"];
const HEAT: &[&str] = &["temp", "hot", "therm", "heat", "tsd", "ot"];
const ORDER: &str = "clock second_clock power_on_reset reset enable scl sda address outputs";

type Group<'a> = Vec<&'a Terminal<'a>>;

fn ascends(group: &Group) -> bool {
    let whole = group.iter().filter(|terminal| terminal.index.is_none());
    let mut ranges = whole.flat_map(|terminal| &terminal.port.shape.packed);
    ranges.any(|range| range.ascends())
}

/// The state of a pass.
pub struct Guesser<'a> {
    chip: Chip,
    interface: &'a Interface,
    hints: &'a Hints,
    free: Group<'a>,
    /// Why the terminals taken for the entry in hand may be the wrong ones.
    doubts: Vec<String>,
    guess: Guess,
}

impl<'a> Guesser<'a> {
    /// Nothing is taken yet.
    pub fn new(
        chip: Chip,
        interface: &'a Interface,
        hints: &'a Hints,
        terminals: &'a [Terminal<'a>],
    ) -> Guesser<'a> {
        Guesser {
            chip,
            interface,
            hints,
            free: terminals.iter().collect(),
            doubts: Vec::new(),
            guess: Guess::default(),
        }
    }

    /// Takes what it can, and ties the other inputs.
    pub fn run(mut self) -> Guess {
        // The surest names go first, so that `sda_en` is gone before an enable is looked for, and
        // `sclk` before a clock.
        self.line("sda", &["sda", "i2c_dat"]);
        self.line("scl", &["scl", "i2c_clk", "i2c_clock"]);
        self.resets();
        self.clocks();
        self.extras();
        self.address();
        self.outputs();
        let position = |entry: &Entry| ORDER.split(' ').position(|key| key == entry.key);
        (self.guess.entries).sort_by_key(|entry| position(entry).unwrap_or(usize::MAX));
        self.ties();
        self.guess
    }

    fn add(&mut self, key: &str, value: String, caveat: Option<&str>) -> &mut Entry {
        self.doubts.extend(caveat.map(String::from));
        self.doubts.dedup();
        let caveat = std::mem::take(&mut self.doubts).join(" ");
        self.guess.entries.push_mut(Entry {
            key: key.to_owned(),
            value,
            caveat: Some(caveat).filter(|caveat| !caveat.is_empty()),
            ..Entry::default()
        })
    }

    fn not_found(&mut self, key: &str, value: &str) {
        self.guess.missing += 1;
        let caveat = "No port was recognised; name one, or bits of one as \"name[3:0]\".";
        self.add(key, value.to_owned(), Some(caveat));
    }

    fn remove(&mut self, taken: &Terminal) {
        self.free.retain(|free| !std::ptr::eq(*free, taken));
        if taken.is_renamed() {
            self.doubts
                .push("This goes by what the port is wired to.".to_owned());
        }
    }

    /// The free terminals of this width that have one of these directions.
    fn fitting(&self, ways: &[Direction], width: usize) -> Group<'a> {
        let fits = |free: &&Terminal| ways.contains(&free.port.direction) && free.width() == width;
        self.free.iter().copied().filter(fits).collect()
    }

    /// The first free terminal that fits, trying the clues in order. With no clues, any name does.
    fn take(
        &mut self,
        ways: &[Direction],
        width: usize,
        clues: &[&str],
    ) -> Option<&'a Terminal<'a>> {
        let mut found = self.fitting(ways, width);
        if !clues.is_empty() {
            let has = |free: &Terminal, clue| mentions(&free.name, &[clue]);
            let clue = clues
                .iter()
                .find(|&&clue| found.iter().any(|free| has(free, clue)))?;
            found.retain(|free| has(free, clue));
        }
        let first = *found.first()?;
        // A line has several outputs by design.
        if let Some(rival) = found.get(1).filter(|_| ways != [Output] || width > 1) {
            self.doubts
                .push(format!("It could also be {}.", rival.spelled(false)));
        }
        self.remove(first);
        Some(first)
    }

    /// A vector of this width, or as many numbered bits in order.
    fn take_group(
        &mut self,
        ways: &[Direction],
        width: usize,
        clues: &[&str],
    ) -> Option<Group<'a>> {
        if let Some(vector) = self.take(ways, width, clues) {
            return Some(vec![vector]);
        }
        let mut families: BTreeMap<String, BTreeMap<u32, &Terminal>> = BTreeMap::new();
        for bit in self.fitting(ways, 1) {
            if (clues.is_empty() || mentions(&bit.name, clues))
                && let Some((stem, number)) = numbered(&bit.name)
            {
                let family = families.entry(stem).or_default();
                family.entry(number).or_insert(bit);
            }
        }
        let family = families
            .into_values()
            .find(|family| family.len() == width)?;
        family.values().for_each(|member| self.remove(member));
        Some(family.into_values().collect())
    }

    /// The signals that only some chips have, and that a core may leave out.
    fn extras(&mut self) {
        let spec = self.chip.spec();
        if spec.has_overtemp {
            self.extra("overtemp", Input, 1, HEAT);
        }
        if spec.has_channel_faults {
            self.extra("channel_overtemp", Input, spec.outputs, HEAT);
            self.extra("open_load", Input, spec.outputs, &["open", "lod"]);
        }
        if spec.has_iref {
            self.extra("iref", Output, 8, &["iref", "gain", "current"]);
        }
    }

    fn extra(&mut self, key: &str, way: Direction, width: usize, clues: &[&str]) {
        if let Some(found) = self.take(&[way], width, clues) {
            let is_plain = mentions(&found.name, &["temp", "hot", "open", "iref"]);
            let caveat = (!is_plain).then_some("Is this that signal, and in this polarity?");
            self.add(key, found.spelled(looks_active_low(&found.name)), caveat);
        }
    }

    fn ties(&mut self) {
        self.free.retain(|free| free.port.direction == Input);
        let is_high = |free: &Terminal| {
            let name = free.name.to_lowercase();
            let is_enable = ["en", "ena", "enable", "ce"].contains(&name.trim_end_matches("_i"));
            free.width() == 1 && (is_enable || looks_active_low(&name))
        };
        let free = std::mem::take(&mut self.free);
        for run in free.chunk_by(|a, b| a.port.name == b.port.name && !is_high(a) && !is_high(b)) {
            let is_idle = self.hints.idle.contains(&run[0].port.name);
            for key in selections(run) {
                let caveat = if run[0].width() == 1 && mentions(&run[0].name, RESETS) {
                    "This looks like a reset too. If it is the chip's pin, map it, and make the \
                     other one `power_on_reset`."
                } else {
                    "No pin of the chip was recognised in this input."
                };
                let entry = self.add(&key, u8::from(is_high(run[0])).to_string(), Some(caveat));
                entry.is_tie = true;
                // A button that is taken for nothing may be holding the core in reset.
                let is_one_bit = run.len() == 1 && run[0].width() == 1;
                if is_one_bit && !is_idle {
                    entry.others.push(u8::from(!is_high(run[0])).to_string());
                }
            }
        }
    }
}
