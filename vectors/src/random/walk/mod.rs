//! Walks: long random tests for faults that need several things at once.
//!
//! A motif tries one thing. A walk draws every part of a transfer by itself: each message's
//! address, direction and length, each pause, and how it ends. Lengths and times are spread over
//! their orders of magnitude. Meanwhile some bits of the registers are held, so that the outputs
//! which they drive are judged throughout.

mod tca;
mod tlc;

use ledcosim_model::internal::{
    register::{Field, Register},
    rule::Rule,
    time::{MS, NS, Time},
};

use super::{Generator, Profile};
use crate::{
    scenario::{Action, Builder, Test},
    stimulus::{Pacing, Stimulus},
};

/// Under half of the shortest time-out, since SDA may be low through two pauses.
const LONGEST_PAUSE: Time = 2 * MS;
const LONGEST_MESSAGE: u64 = 80;

/// The bits of a register that every write leaves at one value.
#[derive(Clone, Copy, Debug, Default)]
struct Held {
    mask: u8,
    value: u8,
}

/// What kind of address a message goes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum CalleeKind {
    Chip,
    /// A group address, which may be enabled or not.
    Group,
    SoftwareReset,
    Stranger,
}

struct Walk<'a> {
    generator: Generator<'a>,
    /// For each register.
    held: Vec<Held>,
    /// Something was written since the last STOP, so that what a read gives may be open.
    has_written: bool,
    /// The transfer under way is to have no STOP.
    keeps_bus: bool,
}

/// The walk with this seed and number. It keeps clear of the open rules.
pub fn walk(profile: &Profile, seed: u64, number: u64) -> Test {
    if profile.chip.description().is_some() {
        // An I2C target has no outputs to watch meanwhile, so it gets one more test of motifs.
        return super::test(profile, !seed, number);
    }
    let mut walk = Walk {
        generator: Generator::new(profile, seed, number),
        held: vec![Held::default(); profile.chip.registers().count().into()],
        has_written: false,
        keeps_bus: false,
    };
    walk.generator.motif(Generator::retime);
    if walk.generator.is_tlc() {
        walk.tlc(number);
    } else {
        walk.tca(number);
    }
    walk.generator.motif(Generator::dump);
    walk.generator.to_test()
}

impl Walk<'_> {
    fn one_in(&mut self, count: usize) -> bool {
        self.generator.rng.one_in(count)
    }

    /// From 0 to `most`, with each number of binary digits as likely.
    fn spread(&mut self, most: u64) -> u64 {
        let rng = &mut self.generator.rng;
        let digits = rng.range(0, most.ilog2().into());
        rng.range(1 << digits, (2 << digits).min(most + 1)) - 1
    }

    /// At least half a microsecond, since shorter pauses are only bus timing.
    fn some_time(&mut self, most: Time) -> Time {
        const UNIT: Time = 500 * NS;
        (1 + self.spread(most / UNIT)) * UNIT
    }

    /// How long the statements of the current motif take.
    fn elapsed(&self) -> Time {
        let generator = &self.generator;
        let timing = [Action::Timing(generator.timing)];
        let actions = timing
            .iter()
            .chain(generator.motifs.last().into_iter().flatten());
        Stimulus::duration(&generator.with_actions(actions), Pacing::NOMINAL)
    }

    /// Goes on with `step` for at least this long.
    fn go_on_for(&mut self, time: Time, step: fn(&mut Self)) {
        let mut elapsed = 0;
        while elapsed < time {
            self.generator.motifs.push(Vec::new());
            step(self);
            elapsed += self.elapsed();
        }
    }

    /// From now on, every write gives the field this value.
    fn keep(&mut self, field: Field, value: impl Into<u8>) {
        let held = &mut self.held[usize::from(self.generator.number(field.register))];
        held.mask |= field.mask;
        held.value = field.replace(held.value, value);
    }

    /// The same for a whole register.
    fn keep_all(&mut self, register: Register, value: u8) {
        let mask = 0xff;
        self.keep(Field { register, mask }, value);
    }

    /// A value to write to the register with this number.
    fn value(&mut self, register: u8) -> u8 {
        let Held { mask, value } = self.held[usize::from(register)];
        self.generator.rng.value() & !mask | value & mask
    }

    /// Sends one message, with SCL paused low after some of its bytes.
    fn send(&mut self, bytes: &[u8]) {
        self.generator.start();
        let mut rest = bytes;
        let pauses = self.generator.allows(Rule::TimingSlow) && self.one_in(4);
        while pauses && !rest.is_empty() && !self.one_in(4) {
            let (first, later) = rest.split_at(1 + self.generator.rng.below(rest.len()));
            self.generator.send(first);
            let pause = self.generator.rng.edgy(1, LONGEST_PAUSE / NS) * NS;
            self.generator.hold(pause);
            // SDA must not stay low into the next pause.
            if later.iter().all(|&byte| byte == 0) {
                return self.generator.send(later);
            }
            rest = later;
        }
        self.generator.send(rest);
    }

    fn receive(&mut self, address: u8) {
        self.send(&[address << 1 | 1]);
        let more = self.spread(LONGEST_MESSAGE / 4);
        for left in (0..=more).rev() {
            self.generator.receive(left > 0);
        }
    }

    fn message(&mut self, callee: CalleeKind) {
        let spec = self.generator.profile.chip.spec();
        let own = self.generator.test.address();
        let address = match callee {
            CalleeKind::Chip => own,
            CalleeKind::Group => self.generator.rng.pick(spec.group_addresses),
            CalleeKind::SoftwareReset => return self.unfinished_reset(),
            CalleeKind::Stranger => return self.stranger(),
        };
        if !self.has_written && self.one_in(4) {
            return self.receive(address);
        }
        let length = self.spread(LONGEST_MESSAGE) as usize;
        let bytes = match spec.tlc {
            Some(_) => self.tlc_burst(length),
            None => self.tca_burst(length),
        };
        self.has_written |= length > 0 && spec.tlc.is_some();
        self.send(&[&[address << 1], &bytes[..]].concat());
        self.perhaps_abort();
    }

    /// Its data is full of what would matter, were the chip listening.
    fn stranger(&mut self) {
        let spec = self.generator.profile.chip.spec();
        let own = self.generator.test.address();
        let mut bait = vec![own << 1, own << 1 | 1];
        bait.extend(spec.reset_address.map(|address| address << 1));
        let rng = &mut self.generator.rng;
        // No chip answers an address with these top bits.
        let address = rng.pick(&[0x00, 0x08, 0x30, 0x38]) | rng.byte() & 7;
        let mut bytes = vec![address << 1];
        for _ in 0..self.spread(LONGEST_MESSAGE) {
            let rng = &mut self.generator.rng;
            bytes.push(if rng.one_in(4) {
                rng.byte()
            } else {
                rng.pick(&bait)
            });
        }
        self.send(&bytes);
        self.perhaps_abort();
    }

    fn perhaps_abort(&mut self) {
        let generator = &mut self.generator;
        if generator.allows(Rule::AbortStart)
            && generator.allows(Rule::AbortStop)
            && generator.rng.one_in(8)
        {
            // The START or STOP takes the next clock, which may be the eighth.
            let count = 1 + generator.rng.below(7);
            let value = generator.rng.byte();
            generator.bits(count, value);
        }
    }

    /// A few messages with repeated STARTs between them.
    fn transfer(&mut self, callees: &[CalleeKind]) {
        let mut callee = self.generator.rng.pick(callees);
        for _ in 0..=self.spread(5) {
            self.message(callee);
            if self.one_in(2) {
                callee = self.generator.rng.pick(callees);
            }
        }
        self.stop();
    }

    fn stop(&mut self) {
        if !self.keeps_bus {
            self.generator.stop();
            self.has_written = false;
        }
    }
}

#[cfg(test)]
mod tests {
    use ledcosim_model::Chip;

    use super::*;
    use crate::{
        open_rules::first_open_step,
        random::Scope,
        scenario::{Context, Needs, Source},
    };

    #[test]
    fn walks_keep_clear_of_open_rules_and_read_back_as_they_print() {
        for &chip in Chip::ALL {
            let profile = Profile {
                chip,
                context: Context::for_chip(chip),
                straps: chip.spec().addressing.all_straps().collect(),
                is_configurable: false,
                offers: Needs {
                    hertz: u64::MAX,
                    ..Needs::default()
                },
                scope: Scope::FirmRules,
                waived: Vec::new(),
            };
            for number in 0..48 {
                let test = walk(&profile, 1, number);
                assert_eq!(first_open_step(&test), None, "{chip} {number}");
                let source = Source::new("printed", test.to_string());
                let again = &source.tests(&profile.context).unwrap()[0];
                assert_eq!(again.steps.len(), test.steps.len());
            }
        }
    }
}
