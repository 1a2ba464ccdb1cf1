//! All that happened in a test up to a failure, by the step in which it did. The bus history keeps
//! only what is recent, and a failure may depend on anything.

use std::collections::{BTreeMap, BTreeSet};

use ledcosim_judge::history::{Arrival, History};
use ledcosim_model::{
    Fault,
    internal::{
        event::{Event, Log, Place, Role},
        register::{Field, Register},
        rule::Rule,
        time::{MS, Time},
        timing::Column,
    },
};
use ledcosim_vectors::{
    playback::{Mark, Playback},
    scenario::{Action, Test},
};

use super::area::Area;
use crate::Bench;

/// One write that the chip took.
#[derive(Clone, Copy, Debug)]
pub struct Write {
    pub step: usize,
    pub register: Register,
    pub value: u8,
}

/// What led up to a failure.
#[derive(Debug)]
pub struct Trail {
    /// The bus and the chip at the failure.
    pub history: History,
    /// Each rule that came into play, with the steps in which it did.
    pub rules: BTreeMap<Rule, BTreeSet<usize>>,
    pub writes: Vec<Write>,
    /// A reset has undone some of the writes.
    pub has_lost_writes: bool,
    pub arrivals: Vec<Arrival>,
    /// The latest read took the pointer as an earlier transfer, or a reset, had left it.
    pub relies_on_pointer: bool,
    /// The last rule of software reset that decided an answer of the chip.
    pub reset_rule: Option<Rule>,
    /// The chip was taking part in a message when the reset pin fell.
    pub was_reset_in_message: bool,
    pub column: Option<&'static Column>,
    /// The step under way at the failure.
    pub step: usize,
    pub time: Time,
}

impl Trail {
    /// Plays the model up to `time`, or to the end of the test.
    pub fn of(bench: &Bench, test: &Test, time: Time) -> Trail {
        let mut trail = Trail {
            history: History::new(test.chip),
            rules: BTreeMap::new(),
            writes: Vec::new(),
            has_lost_writes: false,
            arrivals: Vec::new(),
            relies_on_pointer: false,
            reset_rule: None,
            was_reset_in_message: false,
            column: None,
            step: 0,
            time,
        };
        let mut setup = bench.setup(test);
        setup.events = true;
        let mut playback = Playback::new(test, setup);
        let mut step_times = Vec::new();
        let end = time.saturating_add(Log::LATENCY);
        while playback.batch.until < end
            && playback.advance((end - playback.batch.until).min(100 * MS))
        {
            let batch = &playback.batch;
            for &(at, mark) in batch.marks.iter().filter(|(at, _)| *at <= time) {
                match mark {
                    Mark::Step(_) => step_times.push(at),
                    Mark::Column(column) => trail.column = Some(column),
                }
            }
            for (at, event) in batch.log.events.iter().filter(|(at, _)| *at <= time) {
                let begun = step_times.partition_point(|start| start <= at);
                trail.step = begun.saturating_sub(1);
                trail.take_event(test, *at, event);
            }
        }
        for (index, step) in test.steps.iter().enumerate().take(step_times.len()) {
            trail.step = index;
            trail.take_action(&step.action);
        }
        // At the core's usual address, an answer is no test of its address pins.
        if test.straps == bench.design.context().straps {
            trail.rules.remove(&Rule::TlcStraps);
        }
        trail
    }

    /// Whether a rule came into play.
    pub fn has(&self, rule: Rule) -> bool {
        self.rules.contains_key(&rule)
    }

    /// The optional areas that came into play.
    pub fn optional_areas(&self) -> BTreeSet<Area> {
        let areas = self.rules.keys().map(|&rule| Area::of(rule));
        areas.filter(|area| area.is_optional()).collect()
    }

    fn note(&mut self, rule: Rule) {
        self.rules.entry(rule).or_default().insert(self.step);
    }

    fn take_action(&mut self, action: &Action) {
        self.note(match action {
            Action::Fault { fault, .. } => match fault {
                Fault::OpenLoad(_) => Rule::TlcEflagOpenLoad,
                Fault::OutputOvertemperature(_) => Rule::TlcThermalChannel,
                _ => Rule::TlcThermalGlobal,
            },
            Action::Reset(_) | Action::ResetLevel(_) => Rule::TlcReset,
            Action::Timing(timing) => timing.column.rule,
            _ => return,
        })
    }

    fn take_event(&mut self, test: &Test, time: Time, event: &Event) {
        let place = self.history.sda.place;
        let action = test.steps.get(self.step).map(|step| &step.action);
        if matches!(action, Some(Action::Reset(_) | Action::ResetLevel(false))) {
            let is_clocked = (place.byte, place.clock) != (0, 0);
            self.was_reset_in_message |= is_clocked && place.role != Role::Ignored;
        }
        // An address, or a byte of the chip's, is under way before any bit of it has been clocked.
        let has_begun = matches!(place.role, Role::Read(_) | Role::Address) && place.clock == 0;
        let is_answering = matches!(place.role, Role::Read(_)) && place.clock == Place::ACK;
        self.history.take(time, event);
        match *event {
            // The pointer's rules count only once a byte relies on the move: see `arrive`.
            Event::Rule(rule) if Area::of(rule) != Area::Pointer => self.note(rule),
            Event::Reset(_) => self.has_lost_writes = !self.writes.is_empty(),
            Event::Start { .. } if has_begun || is_answering => self.note(Rule::AbortStart),
            Event::Stop { .. } if has_begun => self.note(Rule::AbortStop),
            Event::Access { write: true, .. } => self.take_write(),
            Event::Fall(_) | Event::Release { .. } => self.take_sda(place.role),
            _ => {}
        }
    }

    fn take_write(&mut self) {
        let Some(access) = self.history.access else {
            return;
        };
        self.arrive(
            access
                .pointer
                .arrival(access.register, self.history.chip.registers()),
        );
        let register = access.register;
        self.writes.push(Write {
            step: self.step,
            register,
            value: access.value,
        });
        let sets = |field: Field| field.register == register && field.is_set(access.value);
        if sets(Field::DMBLNK) {
            self.note(Rule::TlcBlinkDuty);
        } else if sets(Field::one_shot(0)) || sets(Field::one_shot(1)) {
            self.note(Rule::TcaOneShot);
        }
    }

    fn take_sda(&mut self, earlier_role: Role) {
        let Place { role, clock, .. } = self.history.sda.place;
        let rule = self.history.sda.basis.rule;
        // Whichever rule refused the address, the rest of the message is not for this chip.
        if (earlier_role, role) == (Role::Address, Role::Ignored) {
            self.note(Rule::OtherDevices);
        }
        match (role, Area::of(rule)) {
            (Role::Read(register), _) if clock == 0 => {
                self.relies_on_pointer = self.history.pointer.is_left_over();
                self.arrive(
                    self.history
                        .pointer
                        .arrival(register, self.history.chip.registers()),
                );
            }
            (_, Area::SoftwareReset) => {
                self.reset_rule = Some(rule);
                self.note(Rule::TlcSwrst);
            }
            (Role::Ignored, _) | (_, Area::GroupAddresses | Area::Straps) => self.note(rule),
            _ => {}
        }
    }

    /// Lists an arrival under the firm rule that a core would break by getting it wrong.
    fn arrive(&mut self, arrival: Option<Arrival>) {
        let Some(mut arrival) = arrival else { return };
        let advance = &mut arrival.advance;
        if advance.rule.is_open() {
            advance.rule = Rule::PointerAdvance;
        } else if advance.rule == Rule::TlcAiWrap && advance.increment > 0b100 {
            // In these modes, only a pointer outside its range gets as far as the wrap.
            advance.rule = Rule::TlcAiOutside;
        }
        // After an aborted read, the next one begins with the same byte.
        let last = self.arrivals.last();
        if last.is_none_or(|last| last.advance.time != advance.time) {
            self.arrivals.push(arrival);
        }
    }
}
