//! RESET, EN and power-up: what they do to the model, and what they require of a clone.

use super::{Device, enable::EnableFilter};
use crate::{
    Warning,
    event::{Basis, DontCare, Event, Log, ResetKind},
    lines::Lines,
    pins::{Faults, Inputs, Outputs},
    rule::Rule,
    target::{At, Edge, NO_EDGE},
    time::{Time, US},
    timing::{RESET_PULSE, RESET_RECOVERY},
};

/// The longest pulse on EN that is certainly a glitch.
pub const ENABLE_GLITCH: Time = US;

/// The recent history of RESET or EN.
#[derive(Clone, Debug)]
pub(super) struct ResetPin {
    fell: Time,
    pub released: Time,
    /// While EN is low: when it stops being a glitch, and then when it is a sure reset.
    pub next_edge: Edge,
    /// Why a clone may not have been reset by the present or last pulse.
    dont_care: Option<DontCare>,
}

impl ResetPin {
    /// With no pulse yet.
    pub fn new() -> ResetPin {
        ResetPin {
            fell: 0,
            released: 0,
            next_edge: NO_EDGE,
            dont_care: None,
        }
    }
}

impl Device {
    /// Acts on a change of RESET, EN or power from the `old` inputs.
    pub(super) fn reset_pins_moved(&mut self, old: Inputs, time: Time, log: &mut Log) {
        let running =
            |inputs: Inputs| inputs.power_good && (inputs.reset_n || self.spec.has_enable);
        match (running(old), running(self.inputs)) {
            (true, false) => self.enter_reset(time, log),
            (false, true) => self.leave_reset(old, time, log),
            (true, true) if self.inputs.reset_n => self.enable_rose(time, log),
            (true, true) => self.enable_fell(time),
            (false, false) => {}
        }
    }

    /// The shortest sure reset, and how long after one a clone may miss a START. An I2C target has
    /// no such times of its own, so whoever else drives it is taken to know what it needs.
    pub(super) fn reset_times(&self) -> (Time, Time) {
        if self.config.listens && self.spec.description.is_some() {
            (RESET_PULSE, 0)
        } else {
            (self.spec.sure_reset, self.spec.reset_recovery)
        }
    }

    /// The basis on which a reset gives the registers their defaults.
    fn reset_basis(&self, kind: ResetKind) -> Basis {
        let defaults = self.target.reset_rule(ResetKind::Power);
        let missed = self.missed_reset(kind);
        let dont_care = missed.or(self.config.rules.dont_care(defaults));
        Basis::new(self.target.reset_rule(kind), dont_care)
    }

    /// Why a clone may ignore RESET or EN.
    fn missed_reset(&self, kind: ResetKind) -> Option<DontCare> {
        let dont_care = self.config.rules.dont_care(self.target.reset_rule(kind));
        dont_care.filter(|_| kind == ResetKind::Pin)
    }

    fn enter_reset(&mut self, time: Time, log: &mut Log) {
        let (kind, recovery) = if self.inputs.power_good {
            (ResetKind::Pin, self.spec.reset_recovery)
        } else {
            (ResetKind::Power, self.spec.sure_reset)
        };
        log.event(time, Event::Reset(kind));
        self.reset_pin = ResetPin {
            fell: time,
            ..ResetPin::new()
        };
        // A quicker clone may have acted on a last bus edge that was still in the model's filter.
        let unsure = time.saturating_sub(RESET_RECOVERY);
        let basis = self.reset_basis(kind);
        self.target.reset(basis, At::new(self.now, unsure), log);
        let missed = self.missed_reset(kind);
        self.interface
            .reset(Rule::PhantomStart, missed, unsure, time + recovery, log);
        self.lines = Lines::new(self.spec.cycles);
        self.enable = EnableFilter::new();
        self.sampled_faults = Faults::NONE;
        self.pulls.clear();
        self.first_sample = NO_EDGE;
        self.show(time, Outputs::new(0, self.target.iref(), false), log);
    }

    fn leave_reset(&mut self, old: Inputs, time: Time, log: &mut Log) {
        let kind = if old.power_good {
            ResetKind::Pin
        } else {
            ResetKind::Power
        };
        let width = time - self.reset_pin.fell;
        let is_brief = kind == ResetKind::Pin && width < self.reset_times().0;
        let mut basis = self.reset_basis(kind);
        if is_brief {
            basis.rule = self.waveform_rule(Rule::TlcResetAsync);
            log.rule(time, basis.rule);
        }
        self.first_sample = self.now + 3;
        self.target.reset(basis, At::new(self.now + 2, time), log);
        if is_brief {
            self.interface
                .taint_if_open(basis.rule, time, self.target.as_mut(), log);
        }
        if is_brief && width < RESET_PULSE {
            self.meet(Rule::TimingOutside, time, log);
        }
        if self.inputs.reset_n {
            self.released(time, log)
        } else {
            self.enable_fell(time)
        }
    }

    fn released(&mut self, time: Time, log: &mut Log) {
        self.reset_pin.released = time;
        if !(self.inputs.scl && self.inputs.sda) {
            self.meet(Rule::PhantomStart, time, log);
        }
    }

    fn enable_fell(&mut self, time: Time) {
        self.reset_pin.fell = time;
        self.reset_pin.dont_care = None;
        self.reset_pin.next_edge = (time + ENABLE_GLITCH) / self.spec.clock + 1;
    }

    fn enable_rose(&mut self, time: Time, log: &mut Log) {
        let width = time - self.reset_pin.fell;
        let undecided = std::mem::replace(&mut self.reset_pin.next_edge, NO_EDGE) != NO_EDGE;
        if width <= ENABLE_GLITCH {
            return self.meet(Rule::TcaEnableGlitch, time, log);
        }
        if width < self.spec.sure_reset {
            log.rule(time, Rule::TcaEnableBetween);
            log.warn(time, Warning::UncertainEnablePulse);
            self.taint_reset(DontCare::Open(Rule::TcaEnableBetween), time, log);
        } else if undecided {
            self.confirm_reset(log);
        }
        self.released(time, log);
    }

    /// Runs EN's timers and filter at an edge.
    pub(super) fn tick_enable(&mut self, edge: Edge, log: &mut Log) {
        let time = edge * self.spec.clock;
        if self.reset_pin.next_edge == edge {
            if self.reset_pin.dont_care.is_none() {
                self.taint_reset(DontCare::Unknown, self.reset_pin.fell + ENABLE_GLITCH, log);
                self.reset_pin.next_edge =
                    (self.reset_pin.fell + self.spec.sure_reset) / self.spec.clock + 1;
            } else {
                self.reset_pin.next_edge = NO_EDGE;
                self.confirm_reset(log);
            }
        }
        if self.enable.tick(edge) {
            if self.enable.held {
                log.event(time, Event::Reset(ResetKind::Pin));
            }
            // On release, the edge before was the last one held.
            let last_held = edge - u64::from(!self.enable.held);
            self.hold(At::new(last_held, time), log);
        }
    }

    fn taint_reset(&mut self, dont_care: DontCare, time: Time, log: &mut Log) {
        self.reset_pin.dont_care = Some(dont_care);
        self.target.taint_all(dont_care, time, log);
        self.interface.lose_track(dont_care, true, time, log);
    }

    fn confirm_reset(&mut self, log: &mut Log) {
        self.reset_pin.dont_care = None;
        let time = self.reset_pin.fell + self.spec.sure_reset;
        self.hold(At::new(self.now, time), log);
    }

    /// Resets the chip for a low EN.
    fn hold(&mut self, at: At, log: &mut Log) {
        let dont_care = self
            .reset_pin
            .dont_care
            .or(self.missed_reset(ResetKind::Pin));
        let basis = self.reset_basis(ResetKind::Pin).or_dont_care(dont_care);
        self.target.reset(basis, at, log);
        let due = at.time + dont_care.map_or(0, |_| RESET_RECOVERY);
        self.interface
            .reset(Rule::PhantomStart, dont_care, at.time, due, log);
        self.next_draw = self.next_draw.min(self.now + 1);
    }
}
