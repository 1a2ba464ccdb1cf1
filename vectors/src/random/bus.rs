//! Motifs that every chip takes: timing, strangers, aborts, spikes and resets.

use ledcosim_model::internal::{
    register::Register,
    rule::Rule,
    time::{NS, Time, US},
    timing::{RESET_RECOVERY, SPIKE},
};

use super::Generator;
use crate::scenario::{Action, Builder, BusTiming, Callee, Data, Line, Message, Spikes};

impl Generator<'_> {
    /// Adds a read from wherever the chip's pointer is. An I2C target need not keep its pointer, so
    /// that is set first.
    pub(super) fn read_on(&mut self, length: usize) {
        if self.is_target() {
            let register = self.some_register();
            return self.read(register, length);
        }
        self.call(Callee::Chip, [Data::read(length)]);
    }

    /// How long a write of this many bytes after the address takes, from START to the end of the
    /// bus-free time.
    pub(super) fn write_time(&self, bytes: u64) -> Time {
        let timing = self.timing;
        timing.start_hold
            + 9 * (bytes + 1) * timing.period()
            + timing.low
            + timing.stop_setup
            + timing.free
    }

    /// Holds so that the next write comes within a few clocks of `target`, when `elapsed` has
    /// already passed.
    pub(super) fn aim(&mut self, target: Time, elapsed: Time) {
        let clock = self.profile.chip.spec().clock;
        let hold = (target + clock * self.rng.range(0, 6)).saturating_sub(elapsed + 3 * clock);
        self.hold(hold);
    }

    /// Whether the chip is a TLC part.
    pub(super) fn is_tlc(&self) -> bool {
        self.profile.chip.spec().tlc.is_some()
    }

    /// Whether it is an I2C target.
    pub(super) fn is_target(&self) -> bool {
        self.profile.chip.description().is_some()
    }

    /// The control byte and data of some write.
    fn some_write(&mut self) -> Vec<u8> {
        if self.is_tlc() {
            self.tlc_burst()
        } else if self.is_target() {
            self.target_burst()
        } else {
            self.tca_burst()
        }
    }

    /// Adds what wakes the chip and gives every output something to do.
    pub(super) fn light(&mut self) {
        if self.is_tlc() {
            self.light_tlc()
        } else if self.is_target() {
            self.fill_target()
        } else {
            self.light_tca()
        }
    }

    /// Adds a read of the registers, as far as every core must agree on them.
    pub(super) fn dump(&mut self) {
        if self.is_target() {
            let registers = self.profile.chip.registers().iter();
            return registers.for_each(|(_, register)| self.read(register, 1));
        }
        let last = if self.is_tlc() {
            Register::AllCallAdr
        } else {
            Register::Master
        };
        let increment = self.profile.chip.registers().increment;
        self.read(increment, usize::from(self.number(last)) + 1);
    }

    /// Chooses a speed, and each of the controller's times anywhere from its minimum up.
    pub(super) fn retime(&mut self) {
        let mut columns = self.profile.chip.spec().timing.to_vec();
        columns.retain(|it| it.max_hertz <= self.profile.offers.hertz && self.allows(it.rule));
        // Slow buses cost the most clocks, so they come up least.
        let hertz = match columns.len() {
            0 => self.profile.offers.hertz.min(100_000),
            count => {
                let [first, second, third] = [(); 3].map(|()| self.rng.below(count));
                columns[first.max(second).max(third)].max_hertz
            }
        };
        self.timing =
            BusTiming::at(self.profile.chip, hertz).expect("the speed is one of the chip's");
        self.push(Action::Speed(hertz));
        if columns.is_empty() || self.rng.one_in(3) {
            return;
        }
        let column = self.timing.column;
        let shortest_hold = if self.allows(Rule::ZeroHold) {
            0
        } else {
            300 * NS
        };
        let period = column.min_period() + self.rng.edgy(0, column.min_period() / 5 / NS) * NS;
        let mut from = |least: Time, most: Time| self.rng.edgy(least / NS, most / NS) * NS;
        let low = from(column.low, period - column.high);
        self.timing = BusTiming {
            column,
            low,
            high: period - low,
            hold: from(shortest_hold, low - column.data_setup),
            start_hold: from(column.start_hold, 2 * column.start_hold),
            start_setup: from(column.start_setup, 2 * column.start_setup),
            stop_setup: from(column.stop_setup, 2 * column.stop_setup),
            free: from(column.bus_free, 2 * column.bus_free),
        };
        self.push(Action::Timing(self.timing));
    }

    /// Adds one motif that any chip takes.
    pub(super) fn bus_motif(&mut self) {
        match self.rng.below(16) {
            0 | 1 => self.retime(),
            2 | 3 => self.stranger(),
            4..=6 => self.abort_write(),
            7 | 8 => self.abort_read(),
            9 | 10 => self.spiky(),
            11 if self.profile.offers.reset => self.reset(),
            12 | 13 if self.is_exact() => self.noise(),
            12 if !self.is_firm() => self.noise(),
            14 => {
                let length = 1 + self.rng.below(3);
                self.read_on(length);
            }
            _ => {
                let pause = self.rng.range(1, 3_000) * NS;
                self.hold(pause);
            }
        }
    }

    /// Traffic for someone else, whose data may look like our address.
    pub(super) fn stranger_message(&mut self) -> Message {
        let own = self.test.address();
        let address = match self.rng.below(4) {
            0 => 0,
            1 => own ^ 1 << self.rng.below(7),
            _ => self.rng.byte() >> 1,
        };
        let bytes: Vec<u8> = (0..self.rng.below(4))
            .map(|_| {
                if self.rng.one_in(2) {
                    own << 1
                } else {
                    self.rng.byte()
                }
            })
            .collect();
        if self.rng.one_in(4) {
            Message::read(address, 1 + bytes.len())
        } else {
            Message::write(address, &bytes)
        }
    }

    fn stranger(&mut self) {
        let mut messages = vec![self.stranger_message()];
        if self.rng.one_in(2) {
            let own = Message::write(self.test.address(), &self.some_write());
            messages.insert(self.rng.below(2), own);
        }
        self.push(Action::transfer(messages));
    }

    /// A write up to somewhere inside one of its bytes.
    fn partial_write(&mut self, most_bits: usize) {
        let bytes = [vec![self.test.address() << 1], self.some_write()].concat();
        let whole = self.rng.below(bytes.len().min(4));
        self.start();
        self.send(&bytes[..whole]);
        let count = self.rng.below(most_bits + 1);
        self.bits(count, bytes[whole]);
    }

    fn end_with_start_or_stop(&mut self) {
        if self.allows(Rule::AbortStart) && (self.rng.one_in(2) || !self.allows(Rule::AbortStop)) {
            self.read_on(1);
        } else {
            self.stop();
        }
    }

    fn abort_write(&mut self) {
        if self.allows(Rule::AbortStart) || self.allows(Rule::AbortStop) {
            self.partial_write(7);
            self.end_with_start_or_stop();
        }
    }

    fn abort_read(&mut self) {
        let rules = [
            Rule::Recovery,
            Rule::Prefetch,
            Rule::AbortStart,
            Rule::AbortStop,
        ];
        let mut rules = rules
            .into_iter()
            .filter(|it| it.applies_to(self.profile.chip));
        if !rules.all(|rule| self.allows(rule)) {
            return;
        }
        let mut pointer = self.some_write();
        pointer.truncate(self.profile.chip.registers().pointer_bytes);
        let count = self.rng.below(8);
        if self.is_target() {
            self.begin_write_to(Callee::Chip, &pointer);
        } else {
            self.write_to(Callee::Chip, &pointer);
        }
        self.start();
        self.send(&[self.test.address() << 1 | 1]);
        if self.rng.one_in(2) {
            self.receive(true);
        }
        self.bits(count, 0xff);
        // The chip may be pulling SDA and miss this, so the usual recovery follows.
        if self.rng.one_in(2) && count < 7 {
            if self.rng.pick(&[true, false]) {
                self.start();
            } else {
                self.stop();
            }
        }
        self.recover();
        self.read_on(1);
    }

    fn spiky(&mut self) {
        let (line, rule) = self
            .rng
            .pick(&[(Line::Scl, Rule::SpikeScl), (Line::Sda, Rule::SpikeSda)]);
        if !self.allows(rule) {
            return;
        }
        // A spike close to an edge is as good as a different edge, so it needs room on either side.
        let timing = self.timing;
        let roomy = BusTiming::at(self.profile.chip, timing.column.max_hertz);
        let roomy = roomy.expect("the column is the chip's own");
        let widest = if self.is_exact() { 130 } else { SPIKE / NS };
        let width = self.rng.edgy(5, widest) * NS;
        let phase = self.rng.pick(&[None, Some(true), Some(false)]);
        let bytes = self.some_write();
        self.push(Action::Timing(BusTiming {
            free: roomy.free.max(timing.free),
            ..roomy
        }));
        self.push(Action::Spikes(Some(Spikes { line, width, phase })));
        if self.is_target() {
            self.write_to(Callee::Chip, &bytes);
            self.read_on(1);
        } else {
            self.call(Callee::Chip, [Data::Write(bytes), Data::read(1)]);
        }
        self.push(Action::Spikes(None));
        self.push(Action::Timing(timing));
    }

    fn reset(&mut self) {
        let spec = self.profile.chip.spec();
        let on_busy_bus = self.rng.one_in(2) && self.allows(Rule::PhantomStart);
        if on_busy_bus {
            self.partial_write(8);
            self.hold(US);
        }
        let (least, most) = match self.rng.below(3) {
            0 if spec.has_enable && self.allows(Rule::TcaEnableGlitch) => (10 * NS, US),
            0 if !spec.has_enable && self.allows(Rule::TlcResetAsync) => (10 * NS, 100 * NS),
            1 if spec.has_enable && self.allows(Rule::TcaEnableBetween) => {
                (31 * US + 500 * NS, 32 * US + 500 * NS)
            }
            _ => (spec.sure_reset, 2 * spec.sure_reset),
        };
        let width = self.rng.edgy(least / NS, most / NS) * NS;
        self.push(Action::Reset(width));
        self.asleep = true;
        if !self.allows(Rule::FirstStart) {
            self.hold(10 * RESET_RECOVERY);
        }
        if on_busy_bus {
            self.recover();
        }
        if self.rng.one_in(2) {
            self.light();
        }
    }

    /// Edges a few clocks apart, far outside the timing table, where only the cycle timing says
    /// what happens.
    fn noise(&mut self) {
        // The datasheet comparison skips a test whose `timing` is outside the table.
        if self.is_exact() && self.rng.one_in(2) {
            self.rushed_transfer();
        } else {
            self.stray_edges();
        }
        self.recover();
    }

    fn rushed_transfer(&mut self) {
        let clock = self.profile.chip.spec().clock;
        let bytes = self.some_write();
        let mut clocks = |least, most| self.rng.range(least * clock / NS, most * clock / NS) * NS;
        let rushed = BusTiming {
            low: clocks(3, 12),
            high: clocks(2, 6),
            start_hold: clocks(1, 5),
            start_setup: clocks(1, 5),
            stop_setup: clocks(1, 5),
            free: clocks(1, 5),
            hold: clocks(0, 3),
            column: self.timing.column,
        };
        self.push(Action::Timing(rushed));
        self.call(Callee::Chip, [Data::Write(bytes), Data::read(2)]);
        self.push(Action::Timing(self.timing));
    }

    fn stray_edges(&mut self) {
        let clock = self.profile.chip.spec().clock;
        self.partial_write(8);
        for _ in 0..self.rng.range(4, 40) {
            let level = self.rng.one_in(2);
            let pause = self.rng.range(1, 5 * clock / NS) * NS;
            match self.rng.below(30) {
                0 if self.profile.offers.reset && self.is_exact() => {
                    self.push(Action::Reset(pause))
                }
                1..=14 => self.set_scl(level),
                _ => self.push(Action::Lines {
                    scl: None,
                    sda: Some(level),
                }),
            }
            self.hold(pause);
        }
    }
}
