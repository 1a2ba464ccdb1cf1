//! One pass over a top's terminals, which takes those for each pin of the chip in turn.

use std::collections::BTreeMap;

use ledcosim_model::{Chip, internal::time::SECOND};
use ledcosim_sim::{
    build::interface::Interface,
    project::{
        config::looks_active_low,
        port::Direction::{self, Inout, Input, Output},
    },
};
use ledcosim_vectors::units::show_frequency;

use super::{
    Entry, Guess, Hints, Leds, StrayClock,
    terminal::{Terminal, list, selections},
    with_polarity,
};
use crate::draft::names::{clock_parameter, frequency_in, megahertz_in, mentions, numbered};

const RESETS: &[&str] = &["reset", "rst", "clr"];
const HEAT: &[&str] = &["temp", "hot", "therm", "heat", "tsd", "ot"];
/// What the signals of a processor's bus have in their names.
const BUSES: &[&str] = &[
    "wb", "axi", "apb", "ahb", "avs", "avl", "mem", "ram", "reg", "csr", "cpu",
];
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

    fn line(&mut self, key: &str, clues: &[&str]) {
        if let Some(pad) = self.take(&[Inout], 1, clues) {
            self.add(key, pad.spelled(false), None);
            return;
        }
        let Some(input) = self.take(&[Input], 1, clues) else {
            return self.not_found(key, "\"?\"");
        };
        let drivers: Group = std::iter::from_fn(|| self.take(&[Output], 1, clues)).collect();
        let releases = |name: &str| mentions(name, &["t", "tri", "z", "hiz", "release"]);
        let enables = [
            "oe", "en", "oen", "oeb", "enable", "pull", "driv", "drv", "low", "pd", "dir",
        ];
        let is_enable = |name: &str| releases(name) || mentions(name, &enables);
        // OpenCores' `padoen` is an active-low enable.
        let is_low =
            |name: &str| releases(name) != (looks_active_low(name) || mentions(name, &["padoen"]));
        let enable = drivers.iter().find(|driver| is_enable(&driver.name));
        let level = drivers.iter().find(|driver| !is_enable(&driver.name));
        let level = level.map(|level| level.spelled(false));
        let input = input.spelled(false);
        let form = |rest: String| format!("{{ in = {input}, {rest} }}");
        let (forms, caveat) = match (level, enable) {
            (level, Some(enable)) => {
                let lead =
                    level.map_or("pull_low".into(), |level| format!("out = {level}, enable"));
                let flips = [false, true].map(|flip| enable.spelled(is_low(&enable.name) != flip));
                (flips.map(|enable| form(format!("{lead} = {enable}"))), None)
            }
            (Some(level), None) => (
                ["out", "pull_low"].map(|key| form(format!("{key} = {level}"))),
                Some("0 is taken to pull the line low; if 1 does, write `pull_low` for `out`."),
            ),
            (None, None) if key == "scl" => {
                self.add(key, input, None);
                return;
            }
            (None, None) => return self.not_found(key, &form("pull_low = \"?\"".into())),
        };
        let [likely, other] = forms;
        self.add(key, likely, caveat).others = vec![other];
    }

    /// Takes the first of some candidates for a reset or an enable. The others will be tied, so a
    /// fault behind them would go unseen.
    fn level(&mut self, key: &str, candidates: &Group, is_low: bool, caveat: Option<&str>) {
        self.remove(candidates[0]);
        let names: Vec<String> = candidates.iter().map(|it| it.spelled(false)).collect();
        let [likely, other] = [is_low, !is_low].map(|low| with_polarity(&names[0], low));
        let entry = self.add(key, likely, caveat);
        entry.others = vec![other];
        entry.choice = (names.len() > 1).then(|| {
            let names = names.join(" or ");
            format!("This could be {names}. An input that is tied is never tested.")
        });
    }

    /// Tells whether it found one.
    fn enable(&mut self) -> bool {
        let others = ["test", "scan", "clk", "clock", "dbg", "debug", "dft"];
        let mut enables = self.fitting(&[Input], 1);
        enables.retain(|free| {
            mentions(&free.name, &["enable", "en", "shdn", "shutdown"])
                && !mentions(&free.name, &others)
        });
        let Some(enable) = enables.first() else {
            return false;
        };
        let is_low =
            mentions(&enable.name, &["shdn", "shutdown"]) != looks_active_low(&enable.name);
        self.level("enable", &enables, is_low, None);
        true
    }

    /// Tells whether it found one. The likeliest clue comes first.
    fn reset(&mut self, key: &str, clues: &[&str]) -> bool {
        let rank = |free: &&Terminal| clues.iter().position(|clue| mentions(&free.name, &[clue]));
        let mut resets = self.fitting(&[Input], 1);
        resets.retain(|free| rank(free).is_some());
        resets.sort_by_key(rank);
        let Some(reset) = resets.first() else {
            return false;
        };
        let is_low = looks_active_low(&reset.name) || mentions(&reset.name, &["good"]);
        let caveat = (!is_low).then_some("Is it active high?");
        self.level(key, &resets, is_low, caveat);
        true
    }

    fn resets(&mut self) {
        let has_enable = self.chip.spec().has_enable;
        let found_enable = has_enable && self.enable();
        let found_power_on = self.reset("power_on_reset", &["por", "power_on", "good"]);
        if has_enable && !found_power_on {
            // A plain reset on such a chip need not stand for EN, which is filtered and has rules
            // of its own.
            self.reset("power_on_reset", RESETS);
        } else if !found_enable {
            self.reset("reset", RESETS);
        }
    }

    fn clocks(&mut self) {
        let hints = self.hints;
        let is_clock = |free: &&Terminal| {
            let is_named = mentions(&free.name, &["clk", "clck", "clock", "xtal", "osc", "ck"])
                && !mentions(&free.name, &["en", "ena", "sel", "div"]);
            is_named || !hints.constraints_on(free).is_empty() || hints.stray_on(free).is_some()
        };
        let mut clocks = self.fitting(&[Input], 1);
        clocks.retain(is_clock);
        let is_used = |clock: &&Terminal| !hints.idle.contains(&clock.port.name);
        if hints.has_oscillator || clocks.iter().any(is_used) {
            clocks.retain(is_used);
        }
        let is_slow = |name: &str| frequency_in(name).is_some_and(|hertz| hertz < 1_000_000);
        clocks.sort_by_key(|at| {
            is_slow(&at.name) || mentions(&at.name, &["pwm", "slow", "tick", "osc"])
        });
        if clocks.is_empty() && !hints.has_oscillator && self.chip.description().is_none() {
            return self.not_found("clock", "{ port = \"?\", frequency = \"50MHz\" }");
        }
        let spec = self.chip.spec();
        let roles = [("clock", spec.clock), ("second_clock", spec.step)];
        for ((key, period), clock) in roles.into_iter().zip(clocks) {
            self.clock(key, clock, SECOND / period);
        }
    }

    /// Takes a clock. Its frequency is the chip's `usual` one if nothing suggests another.
    fn clock(&mut self, key: &str, clock: &Terminal, usual: u64) {
        self.remove(clock);
        let stated = self.stated_frequencies(clock, key == "clock");
        let stray = self.hints.stray_on(clock);
        let (hertz, caveat) = if let Some(&hertz) = stated.first() {
            let differs = |other: &&u64| other.abs_diff(hertz) > hertz / 200;
            let says = |&other| format!("The project also says {}.", show_frequency(other));
            (hertz, stated.iter().find(differs).map(says))
        } else if let Some(StrayClock { hertz, file, .. }) = stray {
            let caveat = format!("This is from {file}, which may be another design's.");
            (*hertz, Some(caveat))
        } else {
            let caveat = "No constraint, name or parameter gives this frequency.".to_owned();
            (megahertz_in(&clock.name).unwrap_or(usual), Some(caveat))
        };
        let (port, frequency) = (clock.spelled(false), show_frequency(hertz));
        let value = format!("{{ port = {port}, frequency = \"{frequency}\" }}");
        self.add(key, value, caveat.as_deref()).is_stated = !stated.is_empty() || stray.is_some();
    }

    /// Each frequency that the design gives to a clock, the most trusted first.
    fn stated_frequencies(&self, clock: &Terminal, is_main: bool) -> Vec<u64> {
        let reference = self.hints.references.get(&clock.port.name).copied();
        let mut stated = self.hints.constraints_on(clock);
        stated.extend(self.hints.project_hertz.filter(|_| is_main));
        stated.extend(frequency_in(&clock.name));
        stated.extend(reference.filter(|&hertz| hertz > 0));
        // Behind a PLL, a parameter may be for either side.
        if is_main && reference.is_none() {
            stated.extend(self.interface.parameters.iter().find_map(clock_parameter));
        }
        stated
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

    /// The address lines of a processor's bus are kept out of the search.
    fn address(&mut self) {
        let is_on_bus = |free: &mut &Terminal| mentions(&free.name, BUSES);
        let on_bus: Group = self.free.extract_if(.., is_on_bus).collect();
        self.address_pins();
        self.free.extend(on_bus);
    }

    fn address_pins(&mut self) {
        let spec = self.chip.spec();
        let clues = ["addr", "adr", "strap", "ad", "a", "sel", "id", "sw", "dip"];
        if spec.description.is_some() {
            return self.target_address(&clues[..2]);
        } else if let Some(whole) = self.take(&[Input], 7, &clues[..2]) {
            let caveat = "This is taken as the whole 7-bit address.";
            self.add("address", whole.spelled(false), Some(caveat));
            return;
        } else if spec.addressing.pins() == 0 {
            return;
        }
        if let Some(pins) = self.take_group(&[Input, Inout], spec.addressing.pins(), &clues) {
            let caveat = if mentions(&pins[0].name, &clues[..5]) {
                ascends(&pins).then_some("The lowest index is taken as A0.")
            } else {
                Some("Are these the address pins?")
            };
            self.add("address", list(&pins), caveat);
            return;
        }
        let own = self.interface.parameters.iter().filter(|parameter| {
            mentions(&parameter.name, &clues[..2])
                && !mentions(&parameter.name, &["call", "sub", "rst", "reset"])
        });
        let values = own.filter_map(|parameter| u8::try_from(parameter.value? as u64).ok());
        let stated = values
            .flat_map(|value| [value, value >> 1])
            .find(|&address| spec.straps_for(address).is_ok());
        let caveat = match stated {
            Some(_) => "No address pins were recognised; this fixed address is from a parameter.",
            None => "No address pins were recognised; name them, or give the core's fixed address.",
        };
        let address = stated.unwrap_or(self.chip.default_address());
        self.add("address", format!("{address:#04x}"), Some(caveat))
            .is_stated = stated.is_some();
    }

    /// An I2C target has one address, so a port that sets it is tied.
    fn target_address(&mut self, clues: &[&str]) {
        const ANY: u8 = 0x50;
        let parameters = self.interface.parameters.iter();
        let named = parameters.filter(|parameter| mentions(&parameter.name, clues));
        let mut values = named.filter_map(|parameter| u8::try_from(parameter.value? as u64).ok());
        // The others are reserved, or are the widths of addresses.
        let stated = values.find(|&it| (0x09..0x78).contains(&it) && it != 16 && it != 32);
        let address = format!("{:#04x}", stated.unwrap_or(ANY));
        let (masks, ports): (Group, Group) = (self.fitting(&[Input], 7).into_iter())
            .filter(|free| mentions(&free.name, clues))
            .partition(|free| mentions(&free.name, &["mask"]));
        let ties = ports.first().map(|&port| (port, address.as_str()));
        for (port, value) in ties
            .into_iter()
            .chain(masks.into_iter().map(|it| (it, "0x7f")))
        {
            self.remove(port);
            let caveat = "This is taken to set the address.";
            self.add(&selections(&[port])[0], value.to_owned(), Some(caveat))
                .is_tie = true;
        }
        self.add("address", address, Some("Which address is the core's?"));
    }

    /// Lists what could be the LEDs, the likeliest first, for simulation to choose from.
    fn outputs(&mut self) {
        let count = self.chip.outputs();
        if count == 0 {
            return;
        }
        let clues = ["led", "pwm", "out", "sink", "lit", "p", "ch"];
        let plain_clues = ["led", "pwm", "sink", "lit"];
        let mut found = Vec::from_iter(self.leds(count, &clues, true));
        found.extend(self.leds_of_several_chips(&plain_clues));
        found.extend(
            (2..count)
                .rev()
                .find_map(|width| self.leds(width, &plain_clues, true)),
        );
        found.extend(self.leds(count, &[], false));
        found.extend(
            (1..count)
                .rev()
                .find_map(|width| self.leds(width, &clues, false)),
        );
        found.extend(
            (2..count)
                .rev()
                .find_map(|width| self.leds(width, &[], false)),
        );
        self.add("outputs", String::new(), None);
        self.guess.choose_outputs(found.first().cloned());
        self.guess.all_outputs = found;
    }

    fn leds(&mut self, width: usize, clues: &[&str], is_named: bool) -> Option<Leds> {
        let group = self.take_group(&[Output, Inout], width, clues)?;
        Some(self.as_leds(&group, width, is_named))
    }

    /// Each part of a port that is wider than the chip's outputs.
    fn leds_of_several_chips(&mut self, clues: &[&str]) -> Vec<Leds> {
        let count = self.chip.outputs();
        let is_wide = |free: &&Terminal| {
            free.port.direction != Input && free.width() > count && mentions(&free.name, clues)
        };
        let Some(wide) = self.free.iter().copied().find(is_wide) else {
            return Vec::new();
        };
        let parts = wide.bits();
        let leds = |part: &[Terminal]| Leds {
            is_whole: false,
            ..self.as_leds(&part.iter().collect(), count, true)
        };
        parts.chunks_exact(count).map(leds).collect()
    }

    fn as_leds(&mut self, leds: &Group, width: usize, is_named: bool) -> Leds {
        let says_low = looks_active_low(&leds[0].name);
        // Ports that are named after the chip's pins, or are pads, tend to sink current as those
        // do.
        let is_low = says_low || leds[0].port.direction == Inout || mentions(&leds[0].name, &["p"]);
        let is_whole = width == self.chip.outputs();
        let reversal = "The lowest index is taken as channel 0; if it is the last, add order = \
                        \"reversed\".";
        let caveats = [
            (!is_named).then_some("Are these the LEDs?"),
            (!is_whole).then_some("The chip has more outputs; which channels are these?"),
            (!says_low && is_low).then_some("Is 0 lit?"),
            (!is_low).then_some("Is 1 lit? For open-drain outputs write \"low\"."),
            ascends(leds).then_some(reversal),
        ];
        let mut doubts = std::mem::take(&mut self.doubts);
        doubts.extend(caveats.into_iter().flatten().map(String::from));
        doubts.dedup();
        Leds {
            ports: list(leds),
            channels: (!is_whole).then(|| (0..width).collect()),
            is_low,
            is_reversed: false,
            is_stated: says_low && !leds[0].is_renamed(),
            is_named,
            is_whole,
            caveat: Some(doubts.join(" ")).filter(|caveat| !caveat.is_empty()),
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
