//! Motifs that every chip takes: timing, strangers, aborts, spikes and resets.

use ledcosim_model::internal::{
    rule::Rule,
    time::{NS, Time, US},
    timing::{RESET_RECOVERY, SPIKE},
};

use super::Generator;
use crate::scenario::{Action, Answer, BusTiming, Data, Line, Message, Spikes, Transfer};

impl Generator<'_> {
    /// Adds a transfer, of which nothing is expected.
    pub(super) fn transfer(&mut self, messages: Vec<Message>) {
        self.push(Action::Transfer(Transfer {
            messages,
            answer: Answer::Any,
        }));
    }

    /// A message that writes these bytes to the chip.
    pub(super) fn write_message(&self, bytes: &[u8]) -> Message {
        Message {
            address: self.test.address(),
            data: Data::Write(bytes.to_vec()),
        }
    }

    /// A message that reads so many bytes from the chip.
    pub(super) fn read_message(&self, length: usize) -> Message {
        Message {
            address: self.test.address(),
            data: Data::Read(vec![None; length]),
        }
    }

    /// Adds a write to the chip.
    pub(super) fn write(&mut self, bytes: &[u8]) {
        self.transfer(vec![self.write_message(bytes)]);
    }

    /// Adds a read that begins with this control byte.
    pub(super) fn read(&mut self, control: u8, length: usize) {
        self.transfer(vec![
            self.write_message(&[control]),
            self.read_message(length),
        ]);
    }

    /// Adds bytes with no START or STOP around them.
    pub(super) fn send(&mut self, bytes: &[u8]) {
        self.push(Action::Send {
            bytes: bytes.to_vec(),
            acknowledged: None,
        });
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
        self.push(Action::Hold(hold));
    }

    /// Whether the chip is a TLC part.
    pub(super) fn is_tlc(&self) -> bool {
        self.profile.chip.spec().reset_address.is_some()
    }

    /// The control byte and data of some write.
    fn some_write(&mut self) -> Vec<u8> {
        if self.is_tlc() {
            self.tlc_burst()
        } else {
            self.tca_burst()
        }
    }

    /// Adds a read of the registers.
    pub(super) fn dump(&mut self) {
        let registers = usize::from(self.profile.chip.registers().count());
        self.read(
            if self.is_tlc() { 0x80 } else { 0x10 },
            if self.is_tlc() {
                registers.min(0x1c)
            } else {
                registers - 1
            },
        );
    }

    /// A speed, and every time anywhere from its minimum up.
    pub(super) fn retime(&mut self) {
        let columns = self
            .profile
            .chip
            .spec()
            .timing
            .iter()
            .filter(|column| column.max_hertz <= self.profile.offers.hertz);
        let columns: Vec<_> = columns.filter(|column| self.allows(column.rule)).collect();
        // Slow buses cost the most clocks, so they come up least.
        let hertz = match columns.len() {
            0 => self.profile.offers.hertz.min(100_000),
            count => {
                columns[self
                    .rng
                    .below(count)
                    .max(self.rng.below(count))
                    .max(self.rng.below(count))]
                .max_hertz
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
                self.transfer(vec![self.read_message(length)]);
            }
            _ => {
                let pause = self.rng.range(1, 3_000) * NS;
                self.push(Action::Hold(pause));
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
        let data = if self.rng.one_in(4) {
            Data::Read(vec![None; 1 + bytes.len()])
        } else {
            Data::Write(bytes)
        };
        Message { address, data }
    }

    fn stranger(&mut self) {
        let mut messages = vec![self.stranger_message()];
        if self.rng.one_in(2) {
            let bytes = self.some_write();
            let at = self.rng.below(2);
            messages.insert(at, self.write_message(&bytes));
        }
        self.transfer(messages);
    }

    /// Adds the first bits of a byte, and then released clocks.
    pub(super) fn bits(&mut self, count: usize, value: u8) {
        if count > 0 {
            self.push(Action::Bits(
                (0..count)
                    .map(|bit| (value << (bit % 8) & 0x80 != 0 || bit >= 8, None))
                    .collect(),
            ));
        }
    }

    /// A write up to somewhere inside one of its bytes.
    fn begin_write(&mut self, most_bits: usize) {
        let bytes = [vec![self.test.address() << 1], self.some_write()].concat();
        let whole = self.rng.below(bytes.len().min(4));
        self.push(Action::Start);
        if whole > 0 {
            self.send(&bytes[..whole]);
        }
        let count = self.rng.below(most_bits + 1);
        self.bits(count, bytes[whole]);
    }

    fn end_with_start_or_stop(&mut self) {
        if self.allows(Rule::AbortStart) && (self.rng.one_in(2) || !self.allows(Rule::AbortStop)) {
            self.transfer(vec![self.read_message(1)]);
        } else {
            self.push(Action::Stop);
        }
    }

    fn abort_write(&mut self) {
        if self.allows(Rule::AbortStart) || self.allows(Rule::AbortStop) {
            self.begin_write(7);
            self.end_with_start_or_stop();
        }
    }

    fn abort_read(&mut self) {
        if ![
            Rule::Recovery,
            Rule::Prefetch,
            Rule::AbortStart,
            Rule::AbortStop,
        ]
        .iter()
        .all(|&rule| self.allows(rule))
        {
            return;
        }
        let control = self.some_write()[0];
        let count = self.rng.below(8);
        self.write(&[control]);
        self.push(Action::Start);
        self.send(&[self.test.address() << 1 | 1]);
        if self.rng.one_in(2) {
            self.push(Action::Receive {
                acknowledge: true,
                expected: None,
            });
        }
        self.bits(count, 0xff);
        // The chip may be pulling SDA and miss this, so the usual recovery follows.
        if self.rng.one_in(2) && count < 7 {
            let condition = self.rng.pick(&[true, false]);
            self.push(if condition {
                Action::Start
            } else {
                Action::Stop
            });
        }
        self.bits(9, 0xff);
        self.push(Action::Stop);
        self.transfer(vec![self.read_message(1)]);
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
        let roomy = BusTiming::at(
            self.profile.chip,
            ledcosim_model::internal::time::SECOND / timing.column.min_period(),
        );
        let roomy = roomy.expect("the column is the chip's own");
        let width = self
            .rng
            .edgy(5, if !self.is_exact() { SPIKE / NS } else { 130 })
            * NS;
        let phase = self.rng.pick(&[None, Some(true), Some(false)]);
        let bytes = self.some_write();
        self.push(Action::Timing(BusTiming {
            free: roomy.free.max(timing.free),
            ..roomy
        }));
        self.push(Action::Spikes(Some(Spikes { line, width, phase })));
        self.transfer(vec![self.write_message(&bytes), self.read_message(1)]);
        self.push(Action::Spikes(None));
        self.push(Action::Timing(timing));
    }

    fn reset(&mut self) {
        let spec = self.profile.chip.spec();
        let on_busy_bus = self.rng.one_in(2) && self.allows(Rule::PhantomStart);
        if on_busy_bus {
            self.begin_write(8);
            self.push(Action::Hold(US));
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
            self.push(Action::Hold(10 * RESET_RECOVERY));
        }
        if on_busy_bus {
            self.bits(9, 0xff);
            self.push(Action::Stop);
        }
        if self.rng.one_in(2) {
            if self.is_tlc() {
                self.light_tlc()
            } else {
                self.light_tca()
            }
        }
    }

    /// Edges a few clocks apart, far outside the timing table, where only the cycle timing says
    /// what happens.
    fn noise(&mut self) {
        let clock = self.profile.chip.spec().clock;
        // The datasheet comparison skips a test whose `timing` is outside the table.
        if self.is_exact() && self.rng.one_in(2) {
            let timing = self.timing;
            let bytes = self.some_write();
            let mut clocks =
                |least: u64, most: u64| self.rng.range(least * clock / NS, most * clock / NS) * NS;
            let low = clocks(3, 12);
            let high = clocks(2, 6);
            let start_hold = clocks(1, 5);
            let start_setup = clocks(1, 5);
            let stop_setup = clocks(1, 5);
            let free = clocks(1, 5);
            let hold = clocks(0, 3);
            self.push(Action::Timing(BusTiming {
                low,
                high,
                hold,
                start_hold,
                start_setup,
                stop_setup,
                free,
                ..timing
            }));
            self.transfer(vec![self.write_message(&bytes), self.read_message(2)]);
            self.push(Action::Timing(timing));
        } else {
            self.begin_write(8);
            for _ in 0..self.rng.range(4, 40) {
                let level = self.rng.one_in(2);
                let pause = self.rng.range(1, 5 * clock / NS) * NS;
                let action = match self.rng.below(30) {
                    0 if self.profile.offers.reset && self.is_exact() => Action::Reset(pause),
                    1..=14 => Action::Lines {
                        scl: Some(level),
                        sda: None,
                    },
                    _ => Action::Lines {
                        scl: None,
                        sda: Some(level),
                    },
                };
                self.push(action);
                self.push(Action::Hold(pause));
            }
        }
        self.bits(9, 0xff);
        self.push(Action::Stop);
    }
}
