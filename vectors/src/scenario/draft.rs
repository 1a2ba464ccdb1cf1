//! A test while its lines are being read.

use std::sync::Arc;

use ledcosim_model::{
    Chip, Fault,
    internal::{
        pins::{Strap, Straps},
        time::{SECOND, Time},
        timing::{RESET_PULSE, SPIKE},
    },
};

use super::{Action, BusTiming, Context, Source, Step, Test, statement, words::Words};

const MAX_DURATION: Time = 1000 * 3600 * SECOND;

/// A test so far, and the state that its next line is read in.
#[derive(Clone, Debug)]
pub struct Draft {
    pub test: Test,
    timing: BusTiming,
    hertz: u64,
    /// An upper bound, to refuse what would overflow.
    duration: Time,
    /// A step has taken time or moved a pin, so set-up is over.
    pub has_acted: bool,
}

impl Draft {
    /// With no step yet.
    pub fn new(source: &Arc<Source>, chip: Chip, context: &Context) -> Draft {
        let test = Test::new(source, chip, context);
        Draft {
            test,
            timing: BusTiming::default_for(chip),
            hertz: BusTiming::default_hertz(chip),
            duration: 0,
            has_acted: false,
        }
    }

    /// Takes one statement, and returns how many bytes it puts on the bus.
    pub fn statement(&mut self, line: u32, words: &mut Words<'_>) -> Result<usize, String> {
        let bytes = match words.peek() {
            Some("address" | "straps" | "option" | "rext" | "speedup" | "long" | "exact-only") => {
                self.set_up(words)?;
                0
            }
            _ => self.act(line, statement::parse(words, self.timing)?)?,
        };
        words.finish().map(|()| bytes)
    }

    fn set_up(&mut self, words: &mut Words<'_>) -> Result<(), String> {
        let keyword = words.next("a statement")?;
        let test = &mut self.test;
        let spec = test.chip.spec();
        match keyword {
            "long" => test.long = true,
            "exact-only" => test.exact_only = true,
            "rext" => {
                let word = words.next("a resistance in ohms")?;
                let ohms = words.scope.word(word).parse().ok();
                test.rext_ohms = ohms
                    .filter(|ohms| (1.0..=1e6).contains(ohms))
                    .ok_or_else(|| format!("`{word}` is not a resistance of 1 to 1000000 ohms"))?;
            }
            "speedup" => {
                let factor = words.number("a speed-up", 250)?;
                let clocks = (spec.step / spec.clock) as u32;
                if !clocks.is_multiple_of(factor) {
                    return Err(format!(
                        "a speed-up must divide the {}'s {clocks} clocks to a step",
                        spec.name
                    ));
                }
                test.speedup = factor;
            }
            _ if self.has_acted => {
                return Err(format!(
                    "`{keyword}` must come before the test's first action; begin a new `case`"
                ));
            }
            "address" => {
                let address = words.number("an address", 0xff)? as u8;
                test.straps = spec
                    .straps_for(address)
                    .map_err(|error| error.to_string())?;
            }
            "straps" => {
                let levels = [
                    ("gnd", Strap::Gnd),
                    ("vcc", Strap::Vcc),
                    ("scl", Strap::Scl),
                    ("sda", Strap::Sda),
                ];
                let pins = spec.addressing.pins();
                if words.words.len() != pins {
                    return Err(format!("the {} has {pins} address pins", spec.name));
                }
                let mut straps = Straps::default();
                for pin in (0..pins).rev() {
                    straps.0[pin] = words.choice(&levels[..spec.addressing.levels().len()])?;
                }
                test.straps = spec
                    .straps_for(spec.addressing.address(straps))
                    .map_err(|error| error.to_string())?;
            }
            _ => {
                let text = words.rest("an option such as `wrap=eflag2`")?.join(" ");
                let (name, value) = text
                    .split_once(['=', ' '])
                    .ok_or("an option is written like `wrap=eflag2`")?;
                let value = words.scope.word(value.trim_matches(['=', ' ']));
                test.options
                    .set(test.chip, name, value)
                    .map_err(|error| error.to_string())?;
            }
        }
        Ok(())
    }

    fn act(&mut self, line: u32, action: Action) -> Result<usize, String> {
        let needs = &mut self.test.needs;
        let mut bytes = 0;
        let mut pause = 0;
        let mut legal = true;
        match &action {
            Action::Transfer(transfer) => bytes = transfer.bytes(),
            Action::Send { bytes: sent, .. } => bytes = sent.len(),
            Action::Bits(bits) => bytes = bits.len().div_ceil(8),
            Action::Start | Action::Stop | Action::Receive { .. } => bytes = 1,
            Action::Speed(hertz) => {
                self.hertz = *hertz;
                self.timing = BusTiming::at(self.test.chip, *hertz)?;
            }
            Action::Timing(timing) => self.timing = *timing,
            Action::Spikes(spikes) => legal = spikes.is_none_or(|spikes| spikes.width <= SPIKE),
            Action::Spike { width, .. } => {
                pause = *width;
                legal = *width <= SPIKE;
            }
            Action::Wait(time) | Action::Hold(time) | Action::Align { period: time, .. } => {
                pause = *time
            }
            Action::Expect(expectation) => pause = expectation.over,
            Action::Reset(width) => {
                pause = *width;
                needs.reset = true;
                legal = *width >= RESET_PULSE;
            }
            Action::ResetLevel(_) => needs.reset = true,
            Action::Fault { fault, .. } => match fault {
                Fault::OpenLoad(_) => needs.open_load = true,
                Fault::OutputOvertemperature(_) => needs.channel_overtemp = true,
                _ => needs.overtemp = true,
            },
            Action::Lines { .. } | Action::AlignToClock { .. } | Action::Rules(_) => {}
        }
        if bytes > 0 {
            needs.hertz = needs.hertz.max(self.hertz);
            legal = self.timing.is_legal();
        }
        needs.illegal_timing = needs.illegal_timing.or((!legal).then_some(line));
        let timing = self.timing;
        let conditions = timing.start_hold + timing.start_setup + timing.stop_setup;
        let byte_time = 11 * timing.period() + conditions + 2 * timing.free;
        self.duration = self
            .duration
            .saturating_add(pause)
            .saturating_add(byte_time.saturating_mul(bytes as u64));
        if self.duration > MAX_DURATION {
            return Err("the test lasts longer than the limit of 1000 hours".to_owned());
        }
        self.has_acted |= !matches!(
            action,
            Action::Speed(_) | Action::Timing(_) | Action::Spikes(_) | Action::Rules(_)
        );
        self.test.steps.push(Step { line, action });
        Ok(bytes)
    }
}
