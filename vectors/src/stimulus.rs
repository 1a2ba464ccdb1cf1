//! A test as timed pin changes. The controller is open-loop, so nothing here depends on the chip's
//! answers.

use std::collections::VecDeque;

use ledcosim_model::{
    Chip,
    internal::{
        pins::Inputs,
        time::{NS, SECOND, Time, US, scale},
        timing::Column,
    },
};

use crate::scenario::{Action, Answer, BusTiming, Data, Line, Message, Spikes, Test, Transfer};

/// Idle time after power-up, and after the last statement.
pub const QUIET: Time = 2 * US;

/// What the controller does or notes at one instant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Item {
    Drive(Inputs),
    /// The step with this index begins.
    Step(usize),
    /// The timing table's column for what follows.
    Column(&'static Column),
    /// The controller reads SDA, while itself driving this level.
    Sample(bool),
    /// What the latest samples must have been.
    Check(Check),
    /// The window of the present `expect` opens, and closes.
    WindowOpens,
    WindowCloses,
    End,
}

/// `index` counts the statement's bytes or clocks from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    Acknowledged { index: usize, expected: bool },
    Byte { index: usize, expected: u8 },
    Bit { index: usize, expected: bool },
}

/// How a test is fitted to one core.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pacing {
    /// The length of the core's PWM step, as a multiple of the nominal one.
    pub pace: f64,
    /// Extra idle time after power-up.
    pub power_up: Time,
    /// The frequency of the core's clock, unless it is the reference core's.
    pub clock_hertz: Option<u64>,
}

impl Pacing {
    /// The chip's own pace, with its own power-up time.
    pub const NOMINAL: Pacing = Pacing {
        pace: 1.0,
        power_up: 0,
        clock_hertz: None,
    };

    /// The frequency of the clock of the chip's core.
    pub fn clock_hertz(&self, chip: Chip) -> u64 {
        self.clock_hertz.unwrap_or(SECOND / chip.spec().clock)
    }

    /// The test's own speed-up.
    pub fn sped_up(test: &Test) -> Pacing {
        Pacing {
            pace: 1.0 / f64::from(test.speedup),
            ..Pacing::NOMINAL
        }
    }
}

/// A test's items, in order of time.
#[derive(Clone, Debug)]
pub struct Stimulus<'a> {
    test: &'a Test,
    wait_scale: f64,
    clock_hertz: u64,
    /// The rest after a `reset`.
    recovery: Time,
    /// The next step, and within it the next byte or clock.
    step: usize,
    part: usize,
    /// In a transfer, the present message.
    message: usize,
    /// The index of its address byte.
    message_start: usize,
    now: Time,
    timing: BusTiming,
    spikes: Option<Spikes>,
    spikes_made: u32,
    inputs: Inputs,
    /// Held back until time moves, so that changes at one instant come as one.
    undelivered: Option<Inputs>,
    queue: VecDeque<(Time, Item)>,
}

impl<'a> Stimulus<'a> {
    /// Begins with power-up.
    pub fn new(test: &'a Test, pacing: Pacing) -> Stimulus<'a> {
        let spec = test.chip.spec();
        let mut stimulus = Stimulus {
            test,
            // Where the sheet ties no times to the PWM clock, a faster one shortens nothing for
            // sure.
            wait_scale: if spec.pace_range.is_some() {
                pacing.pace
            } else {
                pacing.pace.max(1.0)
            },
            clock_hertz: pacing.clock_hertz(test.chip),
            // No sheet says that an I2C target is ready sooner after a reset than after power-up.
            recovery: spec.reset_recovery + spec.description.map_or(0, |_| pacing.power_up),
            step: 0,
            part: 0,
            message: 0,
            message_start: 0,
            now: 0,
            timing: BusTiming::default_for(test.chip),
            spikes: None,
            spikes_made: 0,
            inputs: Inputs::IDLE,
            undelivered: None,
            queue: VecDeque::new(),
        };
        stimulus.emit(Item::Column(stimulus.timing.column));
        stimulus.set(|inputs| {
            inputs.power_good = false;
            inputs.reset_n = false;
        });
        stimulus.pass(2 * spec.sure_reset);
        stimulus.set(|inputs| *inputs = Inputs::IDLE);
        stimulus.pass(QUIET.max(spec.reset_recovery) + pacing.power_up);
        stimulus
    }

    /// How long the whole test lasts.
    pub fn duration(test: &Test, pacing: Pacing) -> Time {
        Stimulus::new(test, pacing).last().map_or(0, |item| item.0)
    }

    /// The items of an action that comes next, in place of the test's own steps.
    pub(crate) fn improvise(&mut self, action: &Action) -> impl Iterator<Item = (Time, Item)> {
        while !self.play_part(action) {}
        self.queue.drain(..)
    }

    /// The time that the controller has reached.
    pub(crate) fn now(&self) -> Time {
        self.now
    }

    /// The controller's present timing.
    pub(crate) fn timing(&self) -> BusTiming {
        self.timing
    }

    /// Whether the controller leaves both lines high.
    pub(crate) fn has_released_bus(&self) -> bool {
        self.inputs.scl && self.inputs.sda
    }

    fn emit(&mut self, item: Item) {
        self.queue.push_back((self.now, item));
    }

    fn set(&mut self, change: impl FnOnce(&mut Inputs)) {
        let old = self.inputs;
        change(&mut self.inputs);
        self.undelivered.get_or_insert(old);
    }

    fn deliver(&mut self) {
        if let Some(old) = self.undelivered.take()
            && old != self.inputs
        {
            self.emit(Item::Drive(self.inputs));
        }
    }

    fn pass(&mut self, duration: Time) {
        if duration > 0 {
            self.deliver();
            self.now += duration;
        }
    }

    /// A period of the clock need be no whole number of picoseconds, so edge k is worked out from
    /// time 0.
    fn align_to_clock(&mut self, part: u32, whole: u32) {
        let [part, whole] = [part, whole].map(u128::from);
        let [now, hertz, second] = [self.now, self.clock_hertz, SECOND].map(u128::from);
        let past_edge = |edge: u128| (edge * whole + part) * second / (whole * hertz);
        let edge = now * hertz / second;
        let then = past_edge(edge + u128::from(past_edge(edge) < now));
        self.pass(then.saturating_sub(now) as Time);
    }

    fn invert(&mut self, line: Line) {
        self.set(|inputs| match line {
            Line::Scl => inputs.scl ^= true,
            Line::Sda => inputs.sda ^= true,
        });
    }

    /// One phase of SCL, with a spike if they are on, and SDA inverted `data_at` into it.
    fn phase(&mut self, length: Time, data_at: Option<Time>) {
        let mut flips = [data_at.map(|at| (at, Line::Sda)), None, None];
        if let Some(Spikes { line, width, phase }) = self.spikes
            && phase.is_none_or(|high| high == self.inputs.scl)
            && width < length
        {
            // Steps of the golden ratio spread the spikes evenly over a period of the slowest clock
            // that fits.
            let range = (if length >= US { 125 * NS } else { 40 * NS }).min(length - width);
            self.spikes_made = self.spikes_made.wrapping_add(0x9e37_79b9);
            let start =
                (length - width - range) / 2 + ((range * u64::from(self.spikes_made)) >> 32);
            flips[1..].copy_from_slice(&[Some((start, line)), Some((start + width, line))]);
            flips.sort_by_key(|flip| flip.map(|flip| flip.0));
        }
        let start = self.now;
        for (at, line) in flips.into_iter().flatten() {
            self.pass(start + at - self.now);
            self.invert(line);
        }
        self.pass(start + length - self.now);
    }

    /// Lowers SCL if need be, moves SDA to `sda`, and raises SCL.
    fn rise_with(&mut self, sda: bool) {
        self.set(|inputs| inputs.scl = false);
        let data_at = (sda != self.inputs.sda).then_some(self.timing.hold);
        self.phase(self.timing.low, data_at);
        self.set(|inputs| inputs.scl = true);
    }

    fn clock(&mut self, sda: bool, check: Option<Check>) {
        self.rise_with(sda);
        self.phase(self.timing.high, None);
        self.emit(Item::Sample(sda));
        if let Some(check) = check {
            self.emit(Item::Check(check));
        }
        self.set(|inputs| inputs.scl = false);
    }

    fn start(&mut self) {
        if !self.has_released_bus() {
            self.rise_with(true);
            self.pass(self.timing.start_setup);
        }
        self.set(|inputs| inputs.sda = false);
        self.pass(self.timing.start_hold);
        self.set(|inputs| inputs.scl = false);
    }

    fn stop(&mut self) {
        if !self.inputs.scl || self.inputs.sda {
            self.rise_with(false);
        }
        self.pass(self.timing.stop_setup);
        self.set(|inputs| inputs.sda = true);
        self.pass(self.timing.free);
    }

    fn send(&mut self, byte: u8, acknowledged: Option<bool>) {
        for bit in (0..8).rev() {
            self.clock(byte >> bit & 1 == 1, None);
        }
        let index = self.part;
        let check = acknowledged.map(|expected| Check::Acknowledged { index, expected });
        self.clock(true, check);
    }

    fn receive(&mut self, acknowledge: bool, expected: Option<u8>) {
        for _ in 0..7 {
            self.clock(true, None);
        }
        let index = self.part;
        let check = expected.map(|expected| Check::Byte { index, expected });
        self.clock(true, check);
        self.clock(!acknowledge, None);
    }

    /// Whether a neighbour may answer a read that the chip refuses. Until it has sent a byte and
    /// been told to stop, it would hide the STOP.
    fn may_be_read_elsewhere(&self, message: &Message) -> bool {
        let neighbours = self.test.product.neighbours;
        let is_group = (self.test.chip.spec().group_addresses).contains(&message.address);
        matches!(message.data, Data::Read(_))
            && (neighbours.contains(message.address) || is_group && !neighbours.is_empty())
    }

    /// The next byte of a transfer. Tells whether it was the last.
    fn transfer_byte(&mut self, transfer: &Transfer) -> bool {
        let index = self.message;
        let message = &transfer.messages[index];
        let offset = self.part - self.message_start;
        let refused = transfer.answer == Answer::Refused(self.part);
        let acknowledged = (transfer.answer != Answer::Any).then_some(!refused);
        match &message.data {
            _ if offset == 0 => {
                self.start();
                self.send(message.address_byte(), acknowledged);
                if refused && self.may_be_read_elsewhere(message) {
                    self.receive(false, None);
                }
            }
            Data::Write(bytes) => self.send(bytes[offset - 1], acknowledged),
            Data::Read(bytes) => self.receive(offset < bytes.len(), bytes[offset - 1]),
        }
        if offset == message.length() {
            self.message = index + 1;
            self.message_start = self.part + 1;
        }
        let is_last = refused || self.message == transfer.messages.len();
        if is_last {
            self.stop();
        }
        is_last
    }

    /// Plays the next part of an action, so that a long one never fills memory. Tells whether it
    /// was the last.
    fn play_part(&mut self, action: &Action) -> bool {
        let is_last = self.play(action);
        if is_last {
            (self.part, self.message, self.message_start) = (0, 0, 0);
        } else {
            self.part += 1;
        }
        is_last
    }

    fn play(&mut self, action: &Action) -> bool {
        match *action {
            Action::Transfer(ref transfer) => return self.transfer_byte(transfer),
            Action::Send {
                ref bytes,
                acknowledged,
            } => {
                self.send(bytes[self.part], acknowledged);
                return self.part + 1 == bytes.len();
            }
            Action::Bits(ref bits) => {
                let index = self.part;
                let (sda, expected) = bits[index];
                self.clock(sda, expected.map(|expected| Check::Bit { index, expected }));
                return self.part + 1 == bits.len();
            }
            Action::Start => self.start(),
            Action::Stop => self.stop(),
            Action::Receive {
                acknowledge,
                expected,
            } => self.receive(acknowledge, expected),
            Action::Lines { scl, sda } => {
                self.set(|inputs| {
                    inputs.scl = scl.unwrap_or(inputs.scl);
                    inputs.sda = sda.unwrap_or(inputs.sda);
                });
            }
            Action::Speed(hertz) => {
                let timing =
                    BusTiming::at(self.test.chip, hertz).expect("the parser checked the speed");
                // The last STOP's bus-free time was that of the old speed.
                if self.has_released_bus() {
                    self.pass(timing.free.saturating_sub(self.timing.free));
                }
                self.timing = timing;
                self.emit(Item::Column(timing.column));
            }
            Action::Timing(timing) => self.timing = timing,
            Action::Spikes(spikes) => self.spikes = spikes,
            Action::Spike { line, width } => {
                self.invert(line);
                self.pass(width);
                self.invert(line);
            }
            Action::Wait(duration) => self.pass(scale(duration, self.wait_scale)),
            Action::Hold(duration) => self.pass(duration),
            Action::Align { period, offset } => {
                self.pass((offset + period - self.now % period) % period)
            }
            Action::AlignToClock { part, whole } => self.align_to_clock(part, whole),
            Action::Reset(width) => {
                self.set(|inputs| inputs.reset_n = false);
                self.pass(width);
                self.set(|inputs| inputs.reset_n = true);
                self.pass(self.recovery);
            }
            Action::ResetLevel(high) => self.set(|inputs| inputs.reset_n = high),
            Action::Fault { fault, present } => {
                let mut faults = self.inputs.faults;
                let sensed = faults.set(self.test.chip, fault, present);
                sensed.expect("the parser checked the fault");
                self.set(|inputs| inputs.faults = faults);
            }
            Action::Expect(ref expectation) => {
                self.deliver();
                self.emit(Item::WindowOpens);
                self.pass(scale(expectation.over, self.wait_scale));
                self.emit(Item::WindowCloses);
            }
            Action::Rules(_) => {}
        }
        true
    }
}

impl Iterator for Stimulus<'_> {
    type Item = (Time, Item);

    fn next(&mut self) -> Option<(Time, Item)> {
        while self.queue.is_empty() && self.step <= self.test.steps.len() {
            let Some(step) = self.test.steps.get(self.step) else {
                self.step += 1;
                self.pass(QUIET);
                self.emit(Item::End);
                break;
            };
            if self.part == 0 {
                self.emit(Item::Step(self.step));
            }
            if self.play_part(&step.action) {
                self.step += 1;
            }
        }
        self.queue.pop_front()
    }
}
