//! A recording without RESET or EN cannot tell a chip that was reset from one that lost its
//! registers. This looks for resets that would account for the chip's faults, by judging the
//! recording again with the model reset at each likely moment.

use std::collections::{BTreeMap, BTreeSet};

use ledcosim_capture::{BusEvent, Error, Levels, Pin};
use ledcosim_model::internal::{
    chip::Spec,
    event::{Place, Role},
    expectation::STEPS,
    register::Register,
    time::{NEVER, NS, Time},
};

use super::{assessment::Assessment, supposed_reset::Reset};
use crate::passive::{BusStep, Remark, Subject};

/// A chip that needs more resets than this to be explained is taken to be faulty.
const MOST_RESETS: usize = 64;
/// The search ends after this many faults that no reset explains.
const MOST_UNEXPLAINED: usize = 3;
/// A chip that refuses its address this often in a row looks held in reset.
const HELD_REFUSALS: u32 = 2;

/// What one pass over the recording supposes, and asks.
#[derive(Clone, Debug, Default)]
pub struct Supposition {
    /// In order of time, each with the fault that it explains.
    pub resets: Vec<(Reset, Remark)>,
    /// The time of a fault for which to find [`Assessment::likely_resets`].
    pub fault: Option<Time>,
}

/// The assessment of `judge`, with the resets that leave the chip faultless from the first of them on,
/// if there are such.
pub fn explain(
    judge: impl Fn(&Supposition) -> Result<Assessment, Error>,
) -> Result<(Assessment, Supposition), Error> {
    let plain = judge(&Supposition::default())?;
    if !plain.is_silent && plain.withheld.is_none() {
        for &since in plain.first_faults.keys().take(MOST_UNEXPLAINED + 1) {
            if let Some(explained) = explain_since(since, &plain, &judge)? {
                return Ok(explained);
            }
        }
    }
    Ok((plain, Supposition::default()))
}

/// Adds a reset for each fault from `since` on. Of several that would do, it takes the one after
/// which the chip stays right for longest.
fn explain_since(
    since: Time,
    plain: &Assessment,
    judge: &impl Fn(&Supposition) -> Result<Assessment, Error>,
) -> Result<Option<(Assessment, Supposition)>, Error> {
    let earlier = |assessment: &Assessment| -> Vec<Time> {
        let faults = assessment.first_faults.range(..since);
        faults.map(|(&time, _)| time).collect()
    };
    let mut resets: Vec<(Reset, Remark)> = Vec::new();
    let mut fault = since;
    while resets.len() < MOST_RESETS {
        let asked = judge(&Supposition {
            resets: resets.clone(),
            fault: Some(fault),
        })?;
        let released = resets.last().map_or(0, |(reset, _)| reset.until);
        let symptom = asked.first_faults[&fault];
        let mut best = None;
        for &reset in asked.likely_resets.iter().filter(|it| it.from > released) {
            let mut tried = Supposition {
                resets: resets.clone(),
                fault: None,
            };
            tried.resets.push((reset, symptom));
            let assessment = judge(&tried)?;
            if earlier(&assessment) != earlier(plain) {
                continue;
            }
            match assessment.first_faults.range(since..).next() {
                None => return Ok(Some((assessment, tried))),
                Some((&next, _)) if next > fault => (fault, best) = (next, Some(tried.resets)),
                Some(_) => {}
            }
        }
        match best {
            Some(longer) => resets = longer,
            None => break,
        }
    }
    Ok(None)
}

/// Watches one pass for the moments at which a reset might explain a fault. A reset that is moved
/// later changes nothing until it passes a write that has outlived it, so few moments need trying.
#[derive(Default)]
pub struct Clues {
    fault: Time,
    /// With every output dark for longer than this, the darkness is no gap between two pulses.
    long_dark: Time,
    /// The STARTs of the present transfer and message, and of the last message that was answered.
    transfer: Option<Time>,
    message: Time,
    answered: Time,
    /// Up to the fault: the START of the transfer that last wrote each register, or the pointer.
    last_writes: BTreeMap<Option<Register>, Time>,
    /// When the outputs last went dark, while they are.
    darkened: Option<Time>,
    is_lit: bool,
    /// When they went dark for long: the last time up to the fault, and the first time after it.
    dark: [Option<Reset>; 2],
    /// Once the fault has passed: a reset at that very time.
    at_fault: Option<Reset>,
    /// That reset would excuse wrong answers, so it needs more evidence than those.
    cuts_transfer: bool,
    /// At the fault. A chip in reset pulls nothing low.
    is_sda_low: bool,
    /// Of the chip's address, in a row around the fault.
    refusals: u32,
    /// The registers that were written before the fault and not since.
    lost: BTreeSet<Register>,
    has_read_lost: bool,
    /// A reset just before the transfer of the fault.
    before_fault: Option<Reset>,
}

impl Clues {
    /// For the fault at this time.
    pub fn new(spec: &Spec, fault: Time) -> Clues {
        Clues {
            fault,
            long_dark: 2 * Time::from(STEPS) * spec.step,
            ..Clues::default()
        }
    }

    /// Takes a change of the pins, before anything else is told of it.
    pub fn take_levels(&mut self, time: Time, levels: Levels) {
        if time >= self.fault && self.at_fault.is_none() {
            self.at_fault = Some(Reset::held(self.fault.saturating_sub(NS)));
            self.cuts_transfer = self.transfer.is_some();
            self.is_sda_low = levels.get(Pin::Sda) == Some(false);
            self.before_fault = self.transfer.map(Reset::before);
        }
        if let Some(since) = self.darkened.filter(|since| time > since + self.long_dark) {
            self.darkened = None;
            let mut reset = Reset::held(since);
            reset.release(self.answered);
            if since <= self.fault {
                self.dark[0] = Some(reset);
            } else {
                self.dark[1].get_or_insert(reset);
            }
        }
        let is_lit = levels.lit() != 0;
        if std::mem::replace(&mut self.is_lit, is_lit) != is_lit {
            self.darkened = (!is_lit).then_some(time);
        }
    }

    /// Takes an event on the bus. `may_be_refused` tells that an ACK may be made up.
    pub fn step(&mut self, step: BusStep, subject: &Subject, may_be_refused: bool) {
        if let Some(bit) = step.ended.filter(|_| step.spot.clock == Place::ACK) {
            let is_chips = |address| {
                address == subject.config.address()
                    || !bit.is_high && subject.is_group_address(address)
            };
            if bit.answers.is_some_and(is_chips) {
                self.address(!bit.is_high && !may_be_refused);
            } else {
                self.byte(bit.sda.place.role);
            }
        }
        match step.event {
            BusEvent::Start => {
                self.transfer.get_or_insert(step.time);
                self.message = step.time;
            }
            BusEvent::Stop | BusEvent::Lost => self.transfer = None,
            BusEvent::Rise(_) | BusEvent::Fall(_) => {}
        }
    }

    /// Takes the answer to one of the chip's addresses.
    fn address(&mut self, is_acknowledged: bool) {
        if is_acknowledged {
            self.answered = self.message;
            let resets = self.dark.iter_mut().chain([&mut self.at_fault]);
            for reset in resets.flatten() {
                reset.release(self.message);
            }
            if self.at_fault.is_none() {
                self.refusals = 0;
            }
        } else if self.at_fault.is_none_or(|reset| reset.until == NEVER) {
            self.refusals += 1;
        }
    }

    /// Takes the role of a byte that has gone by.
    fn byte(&mut self, role: Role) {
        let start = self.transfer.unwrap_or(self.message);
        match (role, self.at_fault) {
            (Role::Control, None) => {
                self.last_writes.insert(None, start);
            }
            (Role::Write(register), None) => {
                self.last_writes.insert(Some(register), start);
                self.lost.insert(register);
            }
            (Role::Write(register), Some(reset)) if reset.until < NEVER => {
                self.lost.remove(&register);
            }
            (Role::Read(register), Some(reset)) if reset.until < NEVER => {
                self.has_read_lost |= self.lost.contains(&register)
            }
            _ => {}
        }
    }

    /// The resets to try, the likeliest first.
    pub fn finish(mut self) -> Vec<Reset> {
        self.take_levels(NEVER, Levels::of_bus(true, true));
        let has_evidence = self.has_read_lost || self.refusals >= HELD_REFUSALS;
        let at_fault = self
            .at_fault
            .filter(|_| !self.cuts_transfer || has_evidence && !self.is_sda_low);
        let mut starts: Vec<Time> = self.last_writes.into_values().collect();
        starts.sort_unstable();
        starts.dedup();
        let before_writes = starts.into_iter().rev().map(Reset::before);
        let near_fault = self.dark.into_iter().chain([self.before_fault, at_fault]);
        near_fault.flatten().chain(before_writes).collect()
    }
}
