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

const HEAT: &[&str] = &["temp", "hot", "therm", "heat", "tsd", "ot"];
/// What the signals of a processor's bus have in their names.
const BUSES: &[&str] = &[
    "wb", "axi", "apb", "ahb", "avs", "avl", "mem", "ram", "reg", "csr", "cpu",
];
const ORDER: &str = "clock second_clock power_on_reset reset enable scl sda address outputs";

type Group<'a> = Vec<&'a Terminal<'a>>;

fn ascends(group: &Group) -> bool {
    let mut whole = group.iter().filter(|terminal| terminal.index.is_none());
    whole.any(|terminal| {
        terminal
            .port
            .shape
            .packed
            .iter()
            .any(|range| range.ascends())
    })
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

    /// The first free terminal that fits, trying the clues in order. With no clues, any name does.
    fn take(
        &mut self,
        ways: &[Direction],
        width: usize,
        clues: &[&str],
    ) -> Option<&'a Terminal<'a>> {
        let fitting = |clue: Option<&str>| -> Group<'a> {
            let fits = |free: &&Terminal| {
                ways.contains(&free.port.direction)
                    && free.width() == width
                    && clue.is_none_or(|clue| mentions(&free.name, &[clue]))
            };
            self.free.iter().copied().filter(fits).collect()
        };
        let mut tried = clues
            .iter()
            .map(|&clue| Some(clue))
            .chain(clues.is_empty().then_some(None));
        let found = tried.find_map(|clue| Some(fitting(clue)).filter(|found| !found.is_empty()))?;
        // A line has several outputs by design.
        if let Some(rival) = found.get(1).filter(|_| ways != [Output] || width > 1) {
            self.doubts
                .push(format!("It could also be {}.", rival.spelled(false)));
        }
        self.remove(found[0]);
        Some(found[0])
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
        for &free in &self.free {
            let fits = ways.contains(&free.port.direction)
                && free.width() == 1
                && (clues.is_empty() || mentions(&free.name, clues));
            if let Some((stem, number)) = numbered(&free.name).filter(|_| fits) {
                families
                    .entry(stem)
                    .or_default()
                    .entry(number)
                    .or_insert(free);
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

    fn level(&mut self, key: &str, terminal: &Terminal, is_low: bool, caveat: Option<&str>) {
        let [likely, other] =
            [is_low, !is_low].map(|low| with_polarity(&terminal.spelled(false), low));
        self.add(key, likely, caveat).others = vec![other];
    }

    fn resets(&mut self) {
        let has_enable = self.chip.spec().has_enable;
        let is_enable = |free: &&Terminal| {
            free.is_single_input()
                && mentions(&free.name, &["enable", "en", "shdn", "shutdown"])
                && !mentions(
                    &free.name,
                    &["test", "scan", "clk", "clock", "dbg", "debug", "dft"],
                )
        };
        let enable = self
            .free
            .iter()
            .copied()
            .find(is_enable)
            .filter(|_| has_enable);
        if let Some(enable) = enable {
            self.remove(enable);
            let shuts_down = mentions(&enable.name, &["shdn", "shutdown"]);
            self.level(
                "enable",
                enable,
                shuts_down != looks_active_low(&enable.name),
                None,
            );
        }
        let mut add = |key, clues: &[&str]| {
            let reset = self.take(&[Input], 1, clues)?;
            let is_low = looks_active_low(&reset.name) || mentions(&reset.name, &["good"]);
            self.level(
                key,
                reset,
                is_low,
                (!is_low).then_some("Is it active high?"),
            );
            Some(())
        };
        let has_power_on_reset = add("power_on_reset", &["por", "power_on", "good"]).is_some();
        // A plain reset on such a chip need not stand for EN, which is filtered and has rules of
        // its own.
        let key = if has_enable && !has_power_on_reset {
            "power_on_reset"
        } else {
            "reset"
        };
        if !(enable.is_some() && has_power_on_reset) {
            add(key, &["reset", "rst", "clr"]);
        }
    }

    fn clocks(&mut self) {
        let hints = self.hints;
        let is_for =
            |clock: &Terminal, port: &str| selections(&[clock]).concat().eq_ignore_ascii_case(port);
        let constrained = |clock: &Terminal| -> Vec<u64> {
            let stated = hints.constrained.iter();
            let own = stated.filter(|(port, _)| is_for(clock, port));
            own.map(|stated| stated.1).collect()
        };
        let stray = |clock: &Terminal| hints.stray.iter().find(|at| is_for(clock, &at.port));
        let is_clock = |free: &&Terminal| {
            let is_named = mentions(&free.name, &["clk", "clock", "xtal", "osc", "ck"])
                && !mentions(&free.name, &["en", "ena", "sel", "div"]);
            let is_constrained = !constrained(free).is_empty() || stray(free).is_some();
            free.is_single_input() && (is_named || is_constrained)
        };
        let mut clocks: Group = self.free.iter().copied().filter(is_clock).collect();
        let is_used = |clock: &&Terminal| !hints.idle.contains(&clock.port.name);
        if hints.has_oscillator || clocks.iter().any(is_used) {
            clocks.retain(is_used);
        }
        let is_slow = |name: &str| frequency_in(name).is_some_and(|hertz| hertz < 1_000_000);
        clocks.sort_by_key(|at| {
            is_slow(&at.name) || mentions(&at.name, &["pwm", "slow", "tick", "osc"])
        });
        if clocks.is_empty() && !hints.has_oscillator {
            return self.not_found("clock", "{ port = \"?\", frequency = \"50MHz\" }");
        }
        let spec = self.chip.spec();
        let parameter = self.interface.parameters.iter().find_map(clock_parameter);
        let roles = [("clock", spec.clock), ("second_clock", spec.step)];
        for ((key, period), clock) in roles.into_iter().zip(clocks) {
            self.remove(clock);
            let reference = hints.references.get(&clock.port.name).copied();
            let is_main = key == "clock";
            // Behind a PLL, a parameter may be for either side.
            let stated = [
                hints.project_hertz.filter(|_| is_main),
                frequency_in(&clock.name),
                reference.filter(|&hertz| hertz > 0),
                parameter.filter(|_| is_main && reference.is_none()),
            ];
            let stated: Vec<u64> = (constrained(clock).into_iter())
                .chain(stated.into_iter().flatten())
                .collect();
            let (hertz, caveat) = match (stated.first(), stray(clock)) {
                (Some(&hertz), _) => {
                    let other = stated
                        .iter()
                        .find(|other| other.abs_diff(hertz) > hertz / 200);
                    let says = |&other| format!("The project also says {}.", show_frequency(other));
                    (hertz, other.map(says))
                }
                (None, Some(StrayClock { hertz, file, .. })) => (
                    *hertz,
                    Some(format!(
                        "This is from {file}, which may be another design's."
                    )),
                ),
                (None, None) => (
                    megahertz_in(&clock.name).unwrap_or(SECOND / period),
                    Some("No constraint, name or parameter gives this frequency.".into()),
                ),
            };
            let (port, frequency) = (clock.spelled(false), show_frequency(hertz));
            let value = format!("{{ port = {port}, frequency = \"{frequency}\" }}");
            self.add(key, value, caveat.as_deref()).is_stated =
                !stated.is_empty() || stray(clock).is_some();
        }
    }

    fn extras(&mut self) {
        let spec = self.chip.spec();
        let has_faults = spec.has_channel_faults;
        let mut add = |exists: bool, key: &str, way, width, clues: &[&str]| {
            if let Some(found) = exists.then(|| self.take(&[way], width, clues)).flatten() {
                let is_plain = mentions(&found.name, &["temp", "hot", "open", "iref"]);
                let caveat = (!is_plain).then_some("Is this that signal, and in this polarity?");
                self.add(key, found.spelled(looks_active_low(&found.name)), caveat);
            }
        };
        add(spec.has_overtemp, "overtemp", Input, 1, HEAT);
        add(has_faults, "channel_overtemp", Input, spec.outputs, HEAT);
        add(
            has_faults,
            "open_load",
            Input,
            spec.outputs,
            &["open", "lod"],
        );
        add(
            spec.has_iref,
            "iref",
            Output,
            8,
            &["iref", "gain", "current"],
        );
    }

    fn address(&mut self) {
        let is_on_bus = |free: &&Terminal| mentions(&free.name, BUSES);
        let on_bus: Group = self
            .free
            .extract_if(.., |free| is_on_bus(&&**free))
            .collect();
        self.address_pins();
        self.free.extend(on_bus);
    }

    fn address_pins(&mut self) {
        let spec = self.chip.spec();
        let clues = ["addr", "adr", "strap", "ad", "a", "sel", "id", "sw", "dip"];
        if let Some(whole) = self.take(&[Input], 7, &clues[..2]) {
            let caveat = "This is taken as the whole 7-bit address.";
            self.add("address", whole.spelled(false), Some(caveat));
            return;
        } else if spec.addressing.pins() == 0 {
            return;
        }
        if let Some(pins) = self.take_group(&[Input, Inout], spec.addressing.pins(), &clues) {
            let caveat = match mentions(&pins[0].name, &clues[..5]) {
                true => ascends(&pins).then_some("The lowest index is taken as A0."),
                false => Some("Are these the address pins?"),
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

    fn outputs(&mut self) {
        let ways = [Output, Inout];
        let width = self.chip.outputs();
        let named = self.take_group(
            &ways,
            width,
            &["led", "pwm", "out", "sink", "lit", "p", "ch"],
        );
        let is_named = named.is_some();
        let Some(leds) = named.or_else(|| self.take_group(&ways, width, &[])) else {
            return self.not_found("outputs", &with_polarity("\"?\"", false));
        };
        let says_low = looks_active_low(&leds[0].name);
        // Ports that are named after the chip's pins, or are pads, tend to sink current as those
        // do.
        let is_low = says_low || leds[0].port.direction == Inout || mentions(&leds[0].name, &["p"]);
        let reversal = "The lowest index is taken as channel 0; if it is the last, add order = \
                        \"reversed\".";
        let caveats = [
            (!is_named).then_some("Are these the LEDs?"),
            (!says_low && is_low).then_some("Is 0 lit?"),
            (!is_low).then_some("Is 1 lit? For open-drain outputs write \"low\"."),
            ascends(&leds).then_some(reversal),
        ];
        self.doubts
            .extend(caveats.into_iter().flatten().map(String::from));
        self.add("outputs", String::new(), None);
        self.guess.outputs = Leds {
            ports: list(&leds),
            is_low,
            is_reversed: false,
            is_stated: says_low && !leds[0].is_renamed(),
        };
        self.guess.spell_outputs();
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
                let caveat = "No pin of the chip was recognised in this input.";
                let entry = self.add(&key, u8::from(is_high(run[0])).to_string(), Some(caveat));
                entry.is_tie = true;
                // A button that is taken for nothing may be holding the core in reset.
                let is_one_bit = run.len() == 1 && run[0].width() == 1;
                let flipped = u8::from(!is_high(run[0])).to_string();
                entry
                    .others
                    .extend((is_one_bit && !is_idle).then_some(flipped));
            }
        }
    }
}
