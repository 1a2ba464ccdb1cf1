//! What the sheet requires of the TCA6507's ports, and by when.

use std::ops::Range;

use super::{
    Tca,
    bank::{Bank, LONGEST_REGION},
};
use crate::{
    config::Config,
    event::{Basis, DontCare, Log},
    expectation::{Cycle, Lit, Pulses, STEPS, Shape, Wanted},
    register::{
        Field, PortState,
        Register::{self, *},
    },
    rule::Rule,
    target::NO_EDGE,
    time::{MS, NEVER, NS, Time, US, scale},
};

/// t_pv, counted from the last edge that the sheet's figure can mean: the fall of the ACK clock.
const PORT_VALID: Time = 400 * NS;
const LATENCY: Time = 5 * US;
/// t_OSC.
const START_UP: Time = 5 * MS;

/// What a clone may still be catching up with.
#[derive(Clone, Debug)]
pub(super) struct Settling {
    /// When the oscillator runs after a reset.
    ready: Time,
    banks: [BankSettling; 2],
    /// The ports that were general-purpose outputs when expectations were last made.
    general_purpose: u8,
}

#[derive(Clone, Debug)]
struct BankSettling {
    /// Its peak is filled in on demand.
    cycle: Cycle,
    /// Restarted by the byte now being acknowledged.
    restarting: bool,
    peak_due: Time,
    /// The frames of the longest fade that a clone may be in, while its phase is not known.
    longest_fade: u16,
    /// When a clone's restarted region may end.
    end: Range<Time>,
    /// The ports that the model's one-shot has changed, until a select register is written.
    ended: u8,
}

impl Settling {
    /// Just after a reset at `time`.
    pub fn new(bank: &Bank, config: &Config, time: Time) -> Settling {
        // A tick faster than the sheet allows is a simulation's short cut, which shortens the
        // start-up too.
        let fastest = config.chip.spec().pace_range.map_or(1.0, |range| range.0);
        let start_up = scale(START_UP, (config.pace / fastest).min(1.0));
        let cycle = Cycle {
            origin: time,
            first: 0,
            first_frames: bank.length,
            frames: bank.frames,
            peak: intensity(15, STEPS),
            lag: start_up,
            until: NEVER,
            phase_dont_care: config.rules.dont_care(Rule::TcaFreeRun),
        };
        let bank = BankSettling {
            cycle,
            restarting: false,
            peak_due: 0,
            longest_fade: bank.longest_fade(),
            end: 0..0,
            ended: 0,
        };
        Settling {
            ready: time + start_up,
            banks: [bank.clone(), bank],
            general_purpose: 0x7f,
        }
    }

    /// Notes the ports that the bank's one-shot has changed.
    pub fn set_ended(&mut self, bank: usize, ports: u8) {
        self.banks[bank].ended = ports;
    }

    /// From now on, a clone's banks may be anywhere in their cycles.
    pub fn taint_phases(&mut self, dont_care: DontCare) {
        for bank in &mut self.banks {
            bank.cycle.phase_dont_care = Some(dont_care);
            if dont_care != DontCare::Unknown {
                bank.longest_fade = LONGEST_REGION;
            }
        }
    }
}

/// The lit ticks allowed for an intensity: within a sixteenth of either revision of the sheet.
fn intensity(code: u8, nominal: u16) -> Lit {
    let rev_b = 16 * (u16::from(code) + 1);
    let rev_c = STEPS * u16::from(code) / 15;
    match code {
        0 | 15 => Lit::exactly(nominal),
        _ => Lit {
            nominal,
            least: rev_c - 16,
            most: (rev_b + 16).min(STEPS - 1),
            choice: Some(Rule::TcaIntensitySteps),
        },
    }
}

impl Tca {
    fn frames(&self, frames: f64) -> Time {
        scale(self.frame * self.config.chip.spec().clock, frames)
    }

    /// Why a clone may have another value in the first of these registers in which it may.
    fn dont_care(&self, registers: &[Register]) -> Option<DontCare> {
        registers
            .iter()
            .find_map(|&register| self.stored(register).basis.dont_care)
    }

    /// Only an output shows how fast a clone's banks run, and so when a one-shot ends.
    fn unknown_pace(&self) -> Option<DontCare> {
        let Config { product, chip, .. } = self.config;
        product.lacks_all_outputs(chip).then_some(DontCare::Unknown)
    }

    /// The bank's cycle from its present region on.
    fn cycle_from_here(&self, bank: usize) -> Cycle {
        let known = self.settling.banks[bank].cycle;
        let clock = self.config.chip.spec().clock;
        let bank = &self.banks[bank];
        let (entered, first_frames) = match bank.length {
            0 => (bank.end(), bank.frames[usize::from(bank.region)]),
            length => (bank.entered, length),
        };
        Cycle {
            origin: entered * clock,
            first: bank.region,
            first_frames,
            frames: bank.frames,
            ..known
        }
    }

    /// One of the bank's times was written.
    pub(super) fn settle_times(&mut self, bank: usize, time: Time) {
        let cycle = self.cycle_from_here(bank);
        let longest = self.frames(f64::from(cycle.frames.into_iter().fold(0, u16::max)) * 1.01);
        let state = &mut self.settling.banks[bank];
        state.cycle = Cycle {
            phase_dont_care: cycle
                .phase_dont_care
                .or(self.config.rules.dont_care(Rule::TcaFreeRun)),
            ..cycle
        };
        if self.armed[bank] != NO_EDGE {
            // A clone may apply the new time to the region under way.
            state.end = 0..(state.end.end + longest).min(NEVER);
        }
        state.longest_fade = state.longest_fade.max(self.banks[bank].longest_fade());
        if time < state.peak_due {
            // That may lengthen the fade that a new peak is waiting for.
            self.settle_peak(bank, time);
        }
    }

    /// The bank's peak level changed.
    pub(super) fn settle_peak(&mut self, bank: usize, time: Time) {
        // A clone may finish its fade with the peak that it began with.
        let fade = self.settling.banks[bank].longest_fade;
        let clock = self.config.chip.spec().clock;
        let cycle = self.settling.banks[bank].cycle;
        let margin = self.frames(Cycle::LATE);
        let margin = margin + scale(time.saturating_sub(cycle.origin), Cycle::DRIFT);
        let entered = self.banks[bank].entered * clock;
        let end = self.banks[bank].end() * clock;
        let is_clear_of_fades = cycle.phase_dont_care.is_none()
            && !self.banks[bank].region.is_multiple_of(2)
            && time > entered + cycle.lag + margin
            && time + margin < end;
        let fade = if is_clear_of_fades { 0 } else { fade };
        let due = time + self.frames(f64::from(fade) * 1.01 + 3.0);
        self.settling.banks[bank].peak_due = self.settling.banks[bank].peak_due.max(due);
    }

    /// The bank was restarted; `empty` if at a region of zero length.
    pub(super) fn settle_restart(&mut self, bank: usize, empty: bool, time: Time) {
        let slow_start = self.config.rules.slow_start(Rule::TcaStartUp);
        let lag = (self.settling.ready + slow_start).saturating_sub(time);
        let rules = &self.config.rules;
        let skips = self.banks[bank].frames.contains(&0);
        let phase_dont_care = (self.unknown_pace())
            .or(self.dont_care(&Register::TIMES))
            .or(rules.first_dont_care(&[Rule::TcaRestart, Rule::TcaOrder, Rule::TcaTimes]))
            .or(rules.dont_care(Rule::TcaSkip).filter(|_| skips));
        let cycle = Cycle {
            lag,
            phase_dont_care,
            ..self.cycle_from_here(bank)
        };
        let length = f64::from(cycle.first_frames);
        // Asked for an empty region, a clone may end it at once or run the next in its place.
        let early = if empty {
            0
        } else {
            self.frames(length * (1.0 - Cycle::DRIFT) - Cycle::EARLY)
        };
        let late = lag + self.frames(length * (1.0 + Cycle::DRIFT) + Cycle::LATE);
        let end = if phase_dont_care.is_some() {
            0..NEVER
        } else {
            time + early..time + late
        };
        let peak_due = self.settling.banks[bank]
            .peak_due
            .min(time + lag + self.frames(Cycle::LATE));
        self.settling.banks[bank] = BankSettling {
            cycle,
            restarting: true,
            peak_due,
            longest_fade: match phase_dont_care {
                None => self.banks[bank].longest_fade(),
                Some(_) => self.settling.banks[bank].longest_fade,
            },
            end,
            ended: 0,
        };
    }

    /// A clone's restart may begin a new frame, which moves the pulses of each port that shows the
    /// bank's steady intensity. A port that is fully on or off has no pulses to move.
    pub(super) fn settle_steady_ports(&mut self, bank: usize, time: Time, log: &mut Log) {
        for port in log.expected_channels(&self.config) {
            let is_steady = self.state(port) == PortState::Steady(bank);
            if is_steady && matches!(self.wanted(port).shape, Shape::Pulses(_)) {
                self.expectations.withdraw(port, time, Rule::TcaAtAck, log);
            }
        }
    }

    /// A clone restarts at the end of the ACK, which on a slow bus is well after the model.
    pub(super) fn settle_acknowledged(&mut self, time: Time, log: &mut Log) {
        for bank in &mut self.settling.banks {
            if std::mem::take(&mut bank.restarting) {
                let delay = time.saturating_sub(bank.cycle.origin);
                bank.cycle.lag += delay;
                bank.end.end += delay;
            }
        }
        self.expectations.in_ack = false;
        self.announce(time, Rule::TcaAtAck, log);
    }

    /// Whether a clone's restarted region may be ending now, though the model's may not.
    fn may_end(&self, bank: usize, time: Time) -> bool {
        self.settling.banks[bank].end.contains(&time)
    }

    /// Whether a clone's one-shot may have changed the port's select bits when the model's has not,
    /// or the reverse.
    pub(super) fn may_change_state(&self, port: usize, time: Time) -> bool {
        (0..2).any(|bank| {
            // A clone may be in a one-shot that the model knows nothing of: one from before a capture
            // began, or from traffic under a waiver.
            let is_unseen = self.settling.banks[bank].cycle.phase_dont_care
                == Some(DontCare::Unknown)
                || self.waived_phase(bank).is_some();
            (self.may_end(bank, time) || is_unseen) && self.may_be_in_one_shot(bank, port)
        })
    }

    /// The waiver under which a clone's bank may be anywhere in its cycle, if there is one.
    fn waived_phase(&self, bank: usize) -> Option<DontCare> {
        let dont_care = self.settling.banks[bank].cycle.phase_dont_care;
        dont_care
            .filter(|it| matches!(it, DontCare::Open(rule) if self.config.rules.is_waived(*rule)))
    }

    /// Whether the end of the bank's restarted region may change a clone's port, or has the model's.
    fn may_be_in_one_shot(&self, bank: usize, port: usize) -> bool {
        let may_be = |field: Field, value: usize| {
            self.dont_care(&[field.register]).is_some() || usize::from(self.field(field)) == value
        };
        let [low, middle, high] = Field::selects(port);
        let blinks = may_be(low, bank) && may_be(middle, 1) && may_be(high, 1);
        let has_ended = self.settling.banks[bank].ended >> port & 1 == 1;
        may_be(Field::one_shot(bank), 1) && (blinks || has_ended)
    }

    /// A one-shot that a waiver hides may have ended by now. What it did to the select registers
    /// outlasts a write that rules out any further one.
    pub(super) fn taint_waived_one_shots(&mut self) {
        for bank in 0..2 {
            if (0..self.config.chip.outputs()).any(|port| self.may_be_in_one_shot(bank, port)) {
                self.taint_selects(self.waived_phase(bank));
            }
        }
    }

    /// A write that may meet the end of a one-shot leaves the select bits open.
    pub(super) fn taint_collision(&mut self, bank: usize, time: Time, log: &mut Log) {
        if self.may_end(bank, time) {
            log.rule(time, Rule::TcaOneShotCollision);
            let collision = DontCare::Open(Rule::TcaOneShotCollision);
            self.taint_selects(self.unknown_pace().or(Some(collision)));
        }
    }

    /// Marks the two select registers that a one-shot changes.
    pub(super) fn taint_selects(&mut self, dont_care: Option<DontCare>) {
        self.stored_mut(Select(1)).taint(dont_care);
        self.stored_mut(Select(2)).taint(dont_care);
    }

    /// Why a clone's select registers may differ after the model's one-shot has ended by `rule`.
    pub(super) fn one_shot_dont_care(&self, bank: usize, rule: Rule) -> Option<DontCare> {
        let inputs = self.dont_care(&[Select(0), Select(1), Select(2), Master]);
        (self.unknown_pace())
            .or(self.config.rules.dont_care(rule))
            .or(self.settling.banks[bank].cycle.phase_dont_care)
            .or(inputs)
    }

    /// Logs what each port must do from now on, and by when.
    pub(super) fn announce(&mut self, time: Time, cause: Rule, log: &mut Log) {
        let general_purpose = !(self.stored(Select(0)).value | self.stored(Select(1)).value);
        let stays_general = general_purpose & self.settling.general_purpose;
        if !self.expectations.in_ack {
            self.settling.general_purpose = general_purpose;
        }
        for port in log.expected_channels(&self.config) {
            let settling = self.due(port, stays_general >> port & 1 == 1, time, cause);
            self.expectations
                .make(port, self.wanted(port), time, settling, log);
        }
    }

    /// When a clone's port has followed a change at `time`, and the rule that says so.
    /// `stays_general` tells that it is a general-purpose output both before and after.
    fn due(&self, port: usize, stays_general: bool, time: Time, cause: Rule) -> (Time, Rule) {
        let bank = &self.settling.banks[usize::from(self.select(port) & 1)];
        let may_be_ending = bank.ended >> port & 1 == 1 && bank.end.contains(&time);
        match (cause, self.state(port)) {
            // A sure reset is expected only once its time has run out.
            (Rule::TcaEnable, _) if self.pointer_dont_care.is_none() => (time, cause),
            (Rule::TcaDefaults, _) => (time + self.config.chip.spec().sure_reset, cause),
            _ if cause == Rule::TcaOneShot || may_be_ending => {
                let end = bank.end.end.clamp(time, NEVER - self.frames(2.0));
                (end + self.frames(1.01), Rule::TcaOneShot)
            }
            _ if stays_general => (time + PORT_VALID, Rule::TcaPortValid),
            (_, PortState::Off | PortState::On) => (time + LATENCY, cause),
            (_, state) => {
                let slow_start = self.config.rules.slow_start(Rule::TcaStartUp);
                let is_starting = time <= self.settling.ready + slow_start;
                let cause = if is_starting { Rule::TcaStartUp } else { cause };
                let due = time.max(self.settling.ready) + LATENCY + self.frames(1.01);
                match state {
                    PortState::Blinking(_) => (due.max(bank.peak_due), cause),
                    _ => (due, cause),
                }
            }
        }
    }

    /// What a port must show once it has settled.
    pub(super) fn wanted(&self, port: usize) -> Wanted {
        let state = self.state(port);
        let (shape, rule) = match state {
            PortState::Off => (Shape::Level(false), Rule::TcaOff),
            PortState::On => (Shape::Level(true), Rule::TcaOn),
            PortState::Master => self.steady(self.field(Field::MASTER_INTENSITY), Rule::TcaMaster),
            PortState::Steady(bank) if self.is_overridden(bank) => {
                self.steady(self.peak_intensity(bank), Rule::TcaOverride)
            }
            PortState::Steady(bank) => self.steady(self.peak_intensity(bank), Rule::TcaSteady),
            PortState::Blinking(bank) => self.blinking(bank),
        };
        let intensities: &[Register] = match state {
            PortState::Off | PortState::On => &[],
            PortState::Steady(bank) | PortState::Blinking(bank) if !self.is_overridden(bank) => {
                &[Master, MaxIntensity]
            }
            _ => &[Master],
        };
        let dont_care = self
            .dont_care(&Register::SELECTS)
            .or(self.dont_care(intensities))
            .or(self.select_dont_care(state));
        Wanted {
            shape,
            basis: match shape {
                // The rule of a cycle decides only its phase.
                Shape::Cycle(_) => Basis { rule, dont_care },
                _ => self.config.rules.weigh(Basis { rule, dont_care }),
            },
            source: state.bits(),
        }
    }

    /// Why a clone's port may take this state to mean something else.
    fn select_dont_care(&self, state: PortState) -> Option<DontCare> {
        let rules: &[Rule] = match state {
            PortState::Off | PortState::On => &[],
            PortState::Master => &[Rule::TcaMaster],
            PortState::Steady(bank) if self.is_overridden(bank) => {
                &[Rule::TcaSteady, Rule::TcaOverride]
            }
            PortState::Steady(_) => &[Rule::TcaSteady],
            PortState::Blinking(bank) if self.is_overridden(bank) => {
                &[Rule::TcaBlink, Rule::TcaOverride]
            }
            PortState::Blinking(_) => &[Rule::TcaBlink],
        };
        let book = &self.config.rules;
        book.first_dont_care(rules)
            .or(book.dont_care(Rule::TcaPorts))
    }

    /// A steady intensity, and its rule: `rule`, unless it makes no pulses.
    fn steady(&self, code: u8, rule: Rule) -> (Shape, Rule) {
        if code == 0 || code == 15 {
            return (Shape::Level(code == 15), Rule::TcaIntensityEnds);
        }
        let pulses = Pulses {
            lit: intensity(code, self.level(code)),
            gate: None,
            width_rule: Rule::TcaIntensityRange,
            period_rule: Rule::TcaFrame,
        };
        (Shape::Pulses(pulses), rule)
    }

    /// A bank's cycle, and its rule.
    fn blinking(&self, bank: usize) -> (Shape, Rule) {
        let state = &self.settling.banks[bank];
        let ends = self.is_one_shot(bank) && self.armed[bank] != NO_EDGE;
        let peak = self.peak_intensity(bank);
        let rule = match state.cycle.frames {
            [0, 0, 0, 0, 0, 0, 0, 0] => Rule::TcaAllZero,
            frames if frames.contains(&0) => Rule::TcaSkip,
            _ => Rule::TcaBlink,
        };
        let cycle = Cycle {
            until: if ends { state.end.start } else { NEVER },
            peak: intensity(peak, self.level(peak)),
            phase_dont_care: self
                .config
                .rules
                .dont_care(rule)
                .or(state.cycle.phase_dont_care),
            ..state.cycle
        };
        (Shape::Cycle(cycle), rule)
    }
}
