//! `#` delays, which Verilator drops, and how long each really is.
//!
//! A length depends on the instance's parameters and on its module's time unit, so Verilator works
//! it out while it elaborates. Its dump would not do: release 5.006 leaves out the unit and all
//! but the first of a gate's times, and gives 0 for a net's delay that has a parameter in it.

use serde::{Deserialize, Serialize};

use super::{
    concern::Gravity,
    outline::{Delay, Module},
    rewrite::Rewrite,
    tokens::{Span, Tokens},
};

/// What precedes a length in Verilator's log.
const MARK: &str = "ledcosim-delay ";
/// What is stated in place of a length that is known only while the core runs.
const VARIES: &str = "varies";

/// One time of one delay, in one instance of its module.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DelayLength {
    /// Which of the text's delays, counted from 0.
    pub delay: usize,
    /// `None` if it varies.
    pub picoseconds: Option<f64>,
}

impl DelayLength {
    /// The length that a line of Verilator's log states.
    pub fn stated_in(line: &str) -> Option<DelayLength> {
        let (delay, length) = line.split_once(MARK)?.1.split_once(' ')?;
        let picoseconds = match length.trim() {
            VARIES => None,
            number => Some(number.parse().ok()?),
        };
        Some(DelayLength {
            delay: delay.parse().ok()?,
            picoseconds,
        })
    }
}

/// Every delay of a text, in the order that numbers them.
pub fn delays<'a>(modules: &'a [Module<'a>]) -> impl Iterator<Item = (&'a Module<'a>, &'a Delay)> {
    let of_module = |module: &'a Module| module.delays.iter().map(move |delay| (module, delay));
    modules.iter().flat_map(of_module)
}

/// Makes elaboration state the length of each delay.
pub fn state_lengths(tokens: &Tokens, modules: &[Module], rewrite: &mut Rewrite) {
    for (number, (module, delay)) in delays(modules).enumerate() {
        let mut items = String::new();
        for time in times(tokens, delay) {
            let is_unknown = |at: usize| {
                let name = tokens.name(at).unwrap_or_default();
                tokens.is(at, ". $random $urandom $urandom_range $time $realtime")
                    || module.is_local(name, delay.process)
            };
            items += &if module.varies(tokens, time.clone()) || time.clone().any(is_unknown) {
                format!("$info(\"{MARK}{number} {VARIES}\");")
            } else {
                // The literal `1s` is a second in the module's own unit.
                let time = rewrite.spell(time);
                format!("$info(\"{MARK}{number} %f\", ({time}) * (1e12 / 1s));")
            };
        }
        rewrite.add_items(module, delay.item, &items);
    }
}

/// The rise, fall and turn-off times of a delay. Of `1:2:3`, simulators take the middle one.
fn times(tokens: &Tokens, delay: &Delay) -> Vec<Span> {
    if tokens.word(delay.value.start) != "(" {
        return vec![delay.value.clone()];
    }
    let typical = |time: Span| {
        let marks = tokens.outermost(time.clone());
        let marks: Vec<usize> = marks.filter(|&at| tokens.is(at, "? :")).collect();
        match marks[..] {
            [first, second] if tokens.word(first) == ":" => first + 1..second,
            _ => time,
        }
    };
    let times = tokens.split(tokens.inside(delay.value.start));
    times.into_iter().map(typical).collect()
}

/// How much it matters that a delay of these lengths is dropped, and why. One below `negligible`
/// picoseconds moves nothing past a clock edge.
pub fn weigh(delay: &Delay, lengths: &[Option<f64>], negligible: f64) -> (Gravity, &'static str) {
    if delay.is_repeated {
        (Gravity::ChangesBehaviour, "paces a loop")
    } else if lengths.contains(&None) {
        (Gravity::ChangesBehaviour, "has no fixed length")
    } else if lengths.iter().flatten().all(|&length| length < negligible) {
        (Gravity::Note, "is shorter than half a clock")
    } else {
        (Gravity::ChangesBehaviour, "lasts half a clock or more")
    }
}
