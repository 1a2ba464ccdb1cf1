//! What the sheet requires of a TLC part's outputs and error flags, and by when.

use super::{
    Tlc,
    engine::{Controls, PWM_CLOCKS},
};
use crate::{
    event::{Basis, DontCare, Log},
    expectation::{Gate, Lit, Pulses, Shape, Wanted},
    register::{
        DriverState,
        Register::{self, *},
    },
    rule::Rule,
    target::At,
    time::{Time, US, scale},
};

/// For a clone's own pipeline and synchronisers.
const LATENCY: Time = 3 * US;
/// The oscillator's start-up time.
const START_UP: Time = 500 * US;

/// What a clone may still be catching up with.
#[derive(Clone, Debug, Default)]
pub(super) struct Settling {
    /// The model's controls as of the last write or STOP, a clock before its pins follow.
    pub controls: Controls,
    /// Why they last changed, unless they are as at power-up.
    cause: Option<Rule>,
    /// When the oscillator runs after waking.
    pub ready: Time,
    fell_asleep: Time,
    gate_due: Time,
    /// When a clone that counts its blinks even while dimming has taken the latest GRPFREQ.
    blink_due: Time,
    /// While an open rule leaves a clone's gate uncertain: the longest period that it may have had,
    /// in steps.
    uncertain_period: Option<u64>,
    /// The highest GRPFREQ that was sent since the gate was last certain, whether or not it was
    /// dropped.
    highest_frequency: u8,
    /// An open rule leaves it uncertain whether a clone is awake.
    may_be_asleep: bool,
    /// Channels that a clone may light briefly on waking, from a value latched before the sleep.
    stale: u16,
    /// When the error flags have followed the last change.
    flags_due: Time,
    /// Channels whose sensor has tripped, enabled or not: now, and since the flags were last
    /// settled.
    tripped: u16,
    lately_tripped: u16,
    /// Channels that are setting their latch now, that have done so for long enough for any clone,
    /// and that may have done so in a clone with other latencies.
    latching: u16,
    surely_latched: u16,
    maybe_latched: u16,
    /// Channels that have been hot, so that only EFCLR makes them healthy.
    was_hot: u16,
    /// Channels that were hot while only sleep kept them off, which a clone may count as enabled.
    hot_in_sleep: u16,
    pub latch_dont_care: Option<DontCare>,
    /// Why a clone may not take the present software reset for one.
    pub reset_dont_care: Option<DontCare>,
    /// Why a clone may yet reset at the next STOP, though the model has cancelled that.
    pub still_armed: Option<DontCare>,
    /// A group address was written with the reset address since the last sure reset.
    pub was_sent_reset_address: bool,
}

impl Settling {
    /// Notes a value sent to GRPFREQ, which a clone may keep where the model drops it.
    pub fn note_group_frequency(&mut self, value: u8) {
        self.highest_frequency = self.highest_frequency.max(value);
    }

    /// After a reset nothing is left over.
    pub fn clear(&mut self, dont_care: Option<DontCare>) {
        *self = Settling {
            cause: self.cause,
            flags_due: self.flags_due,
            latch_dont_care: dont_care,
            was_sent_reset_address: self.was_sent_reset_address && dont_care.is_some(),
            ..Settling::default()
        };
    }
}

impl Tlc {
    /// The longest that this many steps may take in a clone, whether or not its PWM clock times
    /// them.
    fn longest(&self, steps: u64) -> Time {
        scale(
            steps * self.config.chip.spec().step,
            self.config.pace.max(1.0) * 1.01,
        )
    }

    /// A clone may latch any value, LDR included, once a period.
    fn settling_time(&self) -> Time {
        LATENCY + self.longest(PWM_CLOCKS)
    }

    /// The open rule, if any, by which a clone may have another value in the register.
    fn open_rule(&self, register: Register) -> Option<Rule> {
        match self.applied(register).basis.dont_care {
            Some(DontCare::Open(rule)) => Some(rule),
            _ => None,
        }
    }

    /// The longest period that a clone's gate may have now, if open rules let its gate differ from
    /// the model's.
    fn uncertain_period(&self) -> Option<u64> {
        let mut slowest = self.settling.controls;
        slowest.blinks |= self.open_rule(Mode2).is_some();
        let frequency = self.open_rule(GrpFreq).filter(|_| slowest.blinks);
        slowest.group_frequency = match frequency {
            None => slowest.group_frequency,
            Some(Rule::TlcSleepDropped | Rule::TlcOchSetPending) => self.settling.highest_frequency,
            Some(_) => u8::MAX,
        };
        let mut others = [Mode1, Mode2, GrpPwm].into_iter();
        let reason = frequency.or_else(|| others.find_map(|register| self.open_rule(register)));
        reason.map(|_| slowest.group_clocks())
    }

    /// Notes the states that open rules allow a clone, from which it will have to settle too.
    fn note_uncertainty(&mut self) {
        let period = self.uncertain_period();
        self.settling.uncertain_period = self.settling.uncertain_period.max(period);
        self.settling.may_be_asleep = self.open_rule(Mode1).is_some();
        for register in 0..self.config.chip.outputs() as u8 / 4 {
            if self.open_rule(LedOut(register)).is_some() {
                self.settling.stale |= 0xf << (4 * register);
            }
        }
        if self.open_rule(GrpFreq).is_none() {
            self.settling.highest_frequency = self.settling.controls.group_frequency;
            self.settling
                .note_group_frequency(self.stored(GrpFreq).value);
        }
    }

    /// Notes new controls, and how long a clone may take to follow them.
    pub(super) fn settle(&mut self, new: Controls, cause: Rule, time: Time) {
        let old = self.settling.controls;
        let uncertain_period = self.settling.uncertain_period.take();
        // A clone that latches the gate's values takes them when its old period ends. One that
        // latches only the duty may already be in a new, longer period by then.
        let only_frequency = (old.group_duty, old.blinks) == (new.group_duty, new.blinks)
            && uncertain_period.is_none()
            && !new.asleep
            && time >= self.settling.gate_due;
        let clocks = if only_frequency {
            old.group_clocks()
        } else {
            old.group_clocks().max(new.group_clocks())
        };
        let period = |clocks: u64| self.longest(clocks) + self.settling_time();
        let group_period = period(clocks.max(uncertain_period.unwrap_or(0)));
        let blinking = Controls {
            blinks: true,
            ..old
        };
        let stays_uncertain = self.open_rule(Mode1).is_some();
        let old_blink_period = period(blinking.group_clocks());
        let slow_start = self.config.rules.slow_start(Rule::TlcWakeTime);
        let state = &mut self.settling;
        state.controls = new;
        state.cause = Some(cause);
        if new.asleep && !old.asleep {
            state.fell_asleep = time;
        }
        if old.asleep && !new.asleep {
            state.ready = time + START_UP;
            // A clone's counters hold in sleep, so the gate has as long to go as it had then.
            let counts_on = state.ready + slow_start;
            state.gate_due = counts_on + state.gate_due.saturating_sub(state.fell_asleep);
            state.blink_due = counts_on + state.blink_due.saturating_sub(state.fell_asleep);
        } else if state.may_be_asleep {
            state.ready = time + START_UP;
        }
        let from = if new.asleep {
            state.fell_asleep
        } else {
            time.max(state.ready + slow_start)
        };
        if old.group_frequency != new.group_frequency {
            state.blink_due = state.blink_due.max(from + old_blink_period);
        }
        let gate = |controls: &Controls| (controls.group_duty, controls.group_clocks());
        if gate(&old) != gate(&new) || uncertain_period.is_some() {
            let blink_due = if new.blinks { state.blink_due } else { 0 };
            state.gate_due = state.gate_due.max(from + group_period).max(blink_due);
        }
        let may_sleep_on = new.asleep || stays_uncertain;
        state.stale = !old.with_ldr(DriverState::Off)
            | !new.with_ldr(DriverState::Off)
            | if may_sleep_on { state.stale } else { 0 };
        if (old.asleep, old.ldr, old.clears_errors) != (new.asleep, new.ldr, new.clears_errors) {
            self.settle_flags(time);
        }
        self.note_uncertainty();
    }

    /// The fault pins changed.
    pub(super) fn settle_faults(&mut self, cause: Rule, time: Time, log: &mut Log) {
        self.settling.cause = Some(cause);
        self.settle_flags(time);
        self.announce(time, log);
    }

    fn settle_flags(&mut self, time: Time) {
        let due = time.max(self.settling.ready) + self.settling_time();
        let mode2 = self.stored(Mode2);
        let state = &mut self.settling;
        let hot = state.controls.hot(self.faults);
        let settled = time >= state.flags_due;
        if settled {
            state.surely_latched |= state.latching;
            state.lately_tripped = state.tripped;
        }
        state.latching = hot;
        state.tripped = hot | self.faults.channel_overtemp;
        state.lately_tripped |= state.tripped;
        state.was_hot |= hot;
        if state.controls.clears_errors {
            state.latching = 0;
            state.surely_latched = 0;
            state.maybe_latched = 0;
            state.hot_in_sleep = 0;
            state.latch_dont_care = mode2.basis.dont_care;
        } else if !settled {
            // Two changes this close may reach a clone's latch in either order, or not at all.
            state.maybe_latched |= state.lately_tripped;
        }
        if state.controls.asleep && !state.controls.clears_errors {
            state.hot_in_sleep |=
                self.faults.channel_overtemp & !state.controls.with_ldr(DriverState::Off);
        }
        state.flags_due = due;
    }

    /// Logs what each output must do from now on, and by when.
    pub(super) fn announce(&mut self, time: Time, log: &mut Log) {
        self.note_uncertainty();
        let settled = time + self.settling_time();
        let ready = self.settling.ready + self.settling_time();
        let slow_start = self.config.rules.slow_start(Rule::TlcWakeTime);
        let controls = self.settling.controls;
        let cause = self.settling.cause.unwrap_or(Rule::TlcDefaults);
        for channel in log.expected_channels(&self.config) {
            let settling = match cause {
                _ if !controls.asleep && ready + slow_start > settled => {
                    (ready.max(settled), Rule::TlcWakeTime)
                }
                Rule::TlcReset | Rule::TlcResetAsync | Rule::TlcDefaults => (time + LATENCY, cause),
                _ => (settled, cause),
            };
            self.expectations
                .make(channel, self.wanted(channel), time, settling, log);
        }
    }

    /// What an output must show once it has settled.
    pub(super) fn wanted(&self, channel: usize) -> Wanted {
        let controls = &self.settling.controls;
        let dont_care = |register: u8| self.applied[usize::from(register)].basis.dont_care;
        let rules = &self.config.rules;
        let crossed = rules.dont_care(Rule::TlcChannels);
        let level = |lit, rule, dont_care| Wanted {
            shape: Shape::Level(lit),
            basis: rules.weigh(Basis { rule, dont_care }).or_dont_care(crossed),
            source: 0,
        };
        let has = |channels: u16| channels >> channel & 1 == 1;
        let mode1_dont_care = self.applied(Mode1).basis.dont_care;
        let ldr_dont_care = dont_care(self.part.ledout0 + channel as u8 / 4);
        if controls.asleep && (has(self.settling.stale) || ldr_dont_care.is_some()) {
            return level(false, Rule::TlcSleepOff, mode1_dont_care);
        }
        if has(controls.with_ldr(DriverState::Off)) {
            let may_flash = self.settling.may_be_asleep && has(self.settling.stale);
            let waking = mode1_dont_care.filter(|_| may_flash);
            return level(false, Rule::TlcOff, ldr_dont_care.or(waking));
        }
        if self.faults.overtemp {
            return level(false, Rule::TlcThermalGlobal, None);
        }
        if has(controls.hot(self.faults)) {
            return level(false, Rule::TlcThermalChannel, None);
        }
        let mut dont_cares = ldr_dont_care.or(mode1_dont_care);
        if has(controls.with_ldr(DriverState::On)) {
            return level(true, Rule::TlcOn, dont_cares);
        }
        dont_cares = dont_cares.or(dont_care(self.part.pwm0 + channel as u8));
        let steps = u16::from(controls.pwm[channel]);
        if steps == 0 {
            return level(false, Rule::TlcPwmDuty, dont_cares);
        }
        let (duty_rule, period_rule) = if controls.blinks {
            (Rule::TlcBlinkDuty, Rule::TlcBlinkPeriod)
        } else {
            (Rule::TlcDimDuty, Rule::TlcDimPeriod)
        };
        let gate = has(controls.with_ldr(DriverState::Group)).then(|| Gate {
            open: controls.group_duty,
            period: controls.group_clocks() * self.config.chip.spec().step,
            due: self.settling.gate_due,
            duty_rule,
            period_rule,
        });
        if gate.is_some() {
            let frequency_dont_care = dont_care(self.part.grpfreq).filter(|_| controls.blinks);
            dont_cares = dont_cares
                .or(self.applied(Mode2).basis.dont_care)
                .or(dont_care(self.part.grppwm))
                .or(frequency_dont_care)
                // A gate is seen only as a gap longer than the PWM's period.
                .or(rules.dont_care(Rule::TlcPwmPeriod));
        }
        let pulses = Pulses {
            lit: Lit::exactly(steps),
            gate,
            width_rule: Rule::TlcPwmDuty,
            period_rule: Rule::TlcPwmPeriod,
        };
        let rule = gate.map_or(Rule::TlcPwmDuty, |gate| gate.duty_rule);
        Wanted {
            shape: Shape::Pulses(pulses),
            basis: Basis::new(rule, dont_cares.or(crossed)),
            source: 0,
        }
    }

    /// The rule by which a channel's EFLAG bit has its value.
    fn flag_rule(&self, channel: u8, at: At) -> Rule {
        let controls = &self.settling.controls;
        let has = |channels: u16| channels >> channel & 1 == 1;
        let is_cleared_while_hot = has(controls.hot(self.faults)) && controls.clears_errors;
        if has(controls.with_ldr(DriverState::Off)) {
            Rule::TlcEflagStatus
        } else if controls.asleep
            || !has(controls.with_ldr(DriverState::On))
            || is_cleared_while_hot
        {
            Rule::TlcEflagUnsensed
        } else if has(self.engine.latched_after(at.edge)) {
            Rule::TlcEflagLatch
        } else if has(self.faults.open_load) {
            Rule::TlcEflagOpenLoad
        } else if has(self.settling.hot_in_sleep) {
            Rule::TlcEflagUnsensed
        } else if has(self.settling.was_hot) {
            Rule::TlcEflagClear
        } else {
            Rule::TlcEflagStatus
        }
    }

    /// The basis for a channel's EFLAG bit.
    pub(super) fn explain_flag(&self, channel: u8, at: At) -> Basis {
        let state = &self.settling;
        let has = |channels: u16| channels >> channel & 1 == 1;
        let dont_care = |register: u8| self.applied[usize::from(register)].basis.dont_care;
        let ledout = self.part.ledout0 + channel / 4;
        let rule = self.flag_rule(channel, at);
        let racy = state.maybe_latched & !state.surely_latched & !state.latching;
        let unsettled = at.time < state.flags_due || has(racy) || self.pending >> ledout & 1 == 1;
        let is_sensed = self.config.senses_faults && !has(self.config.product.absent);
        let unknown = (unsettled || !is_sensed).then_some(DontCare::Unknown);
        self.config.rules.basis(rule).or_dont_care(
            unknown
                .or(dont_care(ledout))
                .or(self.applied(Mode1).basis.dont_care)
                .or(state.latch_dont_care),
        )
    }
}
