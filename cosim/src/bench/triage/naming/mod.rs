//! Names the rule that a shrunk reproducer breaks: by what it cannot do without, and by follow-up
//! questions.

mod outputs;
mod ports;

use ledcosim_judge::compare::Pin;
use ledcosim_model::internal::{
    event::{Place, Role},
    rule::Rule::{self, *},
    time::{MS, NS, Time, US},
};
use ledcosim_vectors::scenario::{Action, Answer, Transfer};
use miette::Result;

use super::{
    area::Area,
    experiment::Lab,
    registers::{Layout, Values},
    reproducer::Reproducer,
};

/// The rule, for a reproducer that has been shrunk.
pub fn name(lab: &mut Lab, found: &Reproducer) -> Result<Rule> {
    let mut namer = Namer {
        lab,
        found,
        layout: Layout::of(found.test.chip),
        actions: found.actions(),
    };
    let symptom = found.symptom();
    let rule = match namer.by_stimulus()? {
        _ if matches!(symptom, CoreRuns | OpenDrain | NoStretch) => symptom,
        Some(rule) => rule,
        None if Area::of(symptom) == Area::Drivers => symptom,
        None => match (found.pin(), found.history.read(found.pin())) {
            (Pin::Out(channel), _) => namer.of_output(channel)?,
            (_, Some(register)) => namer.of_read(register)?,
            _ => namer.of_answer()?,
        },
    };
    let is_usable = rule.applies_to(found.test.chip) && !rule.is_open();
    Ok(if is_usable { rule } else { symptom })
}

struct Namer<'a, 'b> {
    lab: &'a mut Lab<'b>,
    found: &'a Reproducer,
    layout: Layout,
    actions: Vec<Action>,
}

impl Namer<'_, '_> {
    /// Whether the core gets these statements right. What could not be asked counts as no.
    fn passes(&mut self, actions: &[Action]) -> Result<bool> {
        Ok(self.lab.fails(self.found, actions)? == Some(false))
    }

    /// Sets these values and watches for longer than the reproducer, which has been cut to the
    /// least time in which its own values show the fault.
    fn watching(&self, values: &Values) -> Vec<Action> {
        let margin = match self.found.pin() {
            Pin::Out(_) if self.found.test.chip.spec().tlc.is_some() => 11 * MS,
            Pin::Out(_) => 24 * MS,
            _ => return self.found.setting(values),
        };
        [self.found.setting(values), vec![Action::Wait(margin)]].concat()
    }

    fn passes_with(&mut self, values: &Values) -> Result<bool> {
        self.passes(&self.watching(values))
    }

    fn woken_first_passes(&mut self) -> Result<bool> {
        let waking = [self.found.write(0, 0x01), Action::Wait(MS / 2)];
        self.passes(&[&waking[..], &self.actions].concat())
    }

    /// Whether the failure needs nothing but the registers' values.
    fn is_plain(&mut self) -> Result<bool> {
        let values = self.found.values();
        Ok(self.found.setting(&values) == self.actions || !self.passes_with(&values)?)
    }

    /// The TLC rule, or else its TCA6507 counterpart.
    fn either(&self, tlc: Rule, tca: Rule) -> Rule {
        if tlc.applies_to(self.found.test.chip) {
            tlc
        } else {
            tca
        }
    }

    /// The rule of the unusual stimulus that shrinking could not remove.
    fn by_stimulus(&mut self) -> Result<Option<Rule>> {
        let history = &self.found.history;
        let symptom = self.found.symptom();
        let first_of = |rules: &[Rule]| rules.iter().copied().find(|&rule| history.has(rule));
        if let Some(rule) = first_of(&[SpikeScl, SpikeSda, TcaEnableGlitch]) {
            return Ok(Some(rule));
        } else if history.has(TlcReset) {
            return self.of_reset().map(Some);
        } else if history.has(TlcSwrst) || Area::of(symptom) == Area::SoftwareReset {
            return Ok(Some(self.of_software_reset()));
        } else if let Some(fault) =
            first_of(&[TlcThermalChannel, TlcThermalGlobal, TlcEflagOpenLoad])
        {
            let is_flag =
                history.read(self.found.pin()).is_some() && Area::of(symptom) == Area::Faults;
            return Ok(Some(if is_flag && symptom != TlcEflagStatus {
                symptom
            } else {
                fault
            }));
        } else if Area::of(symptom) == Area::Drivers {
            return Ok(None);
        } else if history.has(TcaOneShot) && self.needs_one_shot()? {
            return Ok(Some(TcaOneShot));
        } else if let Some(rule) = self.of_timing()? {
            return Ok(Some(rule));
        }
        let was_moved = history.has(Prefetch)
            && history.read(self.found.pin()).is_some()
            && history.relies_on_pointer;
        Ok(match first_of(&[AbortStart, AbortStop]) {
            _ if was_moved => Some(Prefetch),
            _ if symptom == NackRelease
                && self
                    .actions
                    .iter()
                    .any(|action| matches!(action, Action::Bits(_)))
                && history.has(Prefetch) =>
            {
                Some(Recovery)
            }
            Some(abort) => Some(abort),
            None => first_of(&[TlcAllCall, TlcSubCall, TlcStraps]).or_else(|| {
                let is_moved = self.found.test.straps != self.lab.bench.design.context().straps;
                is_moved.then_some(TlcStraps)
            }),
        })
    }

    /// Whether the failure goes, or may, once no one-shot bit is ever set.
    fn needs_one_shot(&mut self) -> Result<bool> {
        let master = self.layout.named("MASTER");
        let mut actions = self.actions.clone();
        for write in self.found.history.writes.iter().rev() {
            if Some(write.register) == master {
                actions.insert(
                    write.step + 1,
                    self.found.write(write.register, write.value & 0x3f),
                );
            }
        }
        Ok(self.lab.fails(self.found, &actions)? != Some(true))
    }

    fn of_reset(&mut self) -> Result<Rule> {
        let history = &self.found.history;
        let is_release =
            |action: &Action| matches!(action, Action::Reset(_) | Action::ResetLevel(true));
        let pause = |action: &Action| {
            [action.clone()]
                .into_iter()
                .chain(is_release(action).then_some(Action::Hold(20 * US)))
        };
        let unhurried: Vec<Action> = self.actions.iter().flat_map(pause).collect();
        Ok(match () {
            () if history.has(TlcResetAsync) => TlcResetAsync,
            () if self.found.symptom() == TcaStartUp => TcaStartUp,
            // What was under way before the reset, and cannot be left out, has outlived it.
            () if history.was_reset_in_message => self.either(TlcReset, TcaEnable),
            () if history.has(PhantomStart) => PhantomStart,
            () if history.has(FirstStart) && self.passes(&unhurried)? => FirstStart,
            () if history.place().role == Role::Ignored && self.found.pin() == Pin::Sda => {
                PhantomStart
            }
            () => self.either(TlcReset, TcaEnable),
        })
    }

    fn of_software_reset(&self) -> Rule {
        let history = &self.found.history;
        let symptom = self.found.symptom();
        let has_reset = history.forgotten > 0 || history.writes.is_empty();
        match history.reset_rule {
            _ if history.awaits_reset && self.found.pin() != Pin::Sda => TlcSwrstAtStop,
            _ if matches!(history.place().role, Role::Address | Role::ResetCode)
                && Area::of(symptom) == Area::SoftwareReset =>
            {
                symptom
            }
            Some(rule @ (TlcSwrstWrongByte | TlcSwrstThirdByte))
                if history.place().role == Role::Ignored && self.found.pin() == Pin::Sda =>
            {
                rule
            }
            // The sequence was left unfinished.
            Some(TlcSwrst) if !has_reset => TlcSwrstWrongByte,
            Some(rule) if !has_reset => rule,
            _ => TlcSwrst,
        }
    }

    fn of_timing(&mut self) -> Result<Option<Rule>> {
        let history = &self.found.history;
        let is_timing = |action: &Action| matches!(action, Action::Timing(_) | Action::Speed(_));
        let is_slow = |action: &Action| matches!(action, &Action::Speed(hertz) if hertz < 100_000);
        let is_pause = |action: &Action| matches!(action, Action::Hold(_) | Action::Wait(_));
        let in_message = self.actions.iter().scan(false, |is_open, action| {
            *is_open = matches!(action, Action::Start)
                || *is_open && !matches!(action, Action::Stop | Action::Transfer(_));
            Some(*is_open && is_pause(action))
        });
        let pauses_in_message =
            in_message.into_iter().any(|pauses| pauses) && !matches!(self.found.pin(), Pin::Out(_));
        let is_hand_made = |action: &Action| matches!(action, Action::Lines { .. });
        if history.has(ZeroHold) && self.actions.iter().any(is_hand_made)
            || self.needs_short_hold()?
        {
            return Ok(Some(ZeroHold));
        } else if self.actions.iter().any(is_slow)
            || pauses_in_message && history.time > history.column.map_or(0, |_| 50 * US)
        {
            return Ok(Some(TimingSlow));
        }
        // An output's failure may need a speed only to put the instant that shows it in the right
        // place.
        let is_needed = self.actions.iter().any(is_timing)
            && !matches!(self.found.pin(), Pin::Out(_))
            || self
                .actions
                .iter()
                .any(|action| matches!(action, Action::Timing(_)));
        Ok(history
            .column
            .map(|column| column.rule)
            .filter(|_| is_needed))
    }

    /// Whether the failure goes once SDA waits for a while after each fall of SCL.
    fn needs_short_hold(&mut self) -> Result<bool> {
        const AMPLE: Time = 150 * NS;
        let mut actions = self.actions.clone();
        for action in &mut actions {
            if let Action::Timing(timing) = action {
                timing.hold = timing
                    .hold
                    .max(AMPLE.min(timing.low - timing.column.data_setup));
            }
        }
        Ok(actions != self.actions && self.passes(&actions)?)
    }

    /// Whether the failure goes once each repeated START is a STOP and a START.
    fn needs_repeated_start(&mut self) -> Result<bool> {
        let apart = self.actions.iter().flat_map(|action| match action {
            Action::Transfer(transfer) => (transfer.messages.iter())
                .map(|message| {
                    Action::Transfer(Transfer {
                        messages: vec![message.clone()],
                        answer: Answer::Any,
                    })
                })
                .collect(),
            other => vec![other.clone()],
        });
        let apart: Vec<Action> = apart.collect();
        Ok(
            self.found.history.has(RepeatedStart)
                && apart != self.actions
                && self.passes(&apart)?,
        )
    }

    /// The rule by which the pointer moved, if the reproducer relies on a move.
    fn of_pointer(&self) -> Option<Rule> {
        let history = &self.found.history;
        let is_jump = |advance: &&super::history::Advance| {
            advance.to != advance.from + 1 || advance.rule == TlcAiOutside
        };
        let advance = history
            .advances
            .iter()
            .rfind(is_jump)
            .or(history.advances.last());
        match advance {
            Some(advance)
                if advance.spans_messages
                    && advance.to == advance.from + 1
                    && advance.rule != TlcAiOutside =>
            {
                Some(PointerAdvance)
            }

            Some(advance) => Some(advance.rule),
            None if history.relies_on_pointer && self.actions.len() > 1 => Some(PointerKept),
            None => None,
        }
    }

    /// A wrong ACK, or SDA pulled where the chip has no say.
    fn of_answer(&mut self) -> Result<Rule> {
        let history = &self.found.history;
        let symptom = self.found.symptom();
        let is_ack = history.place().clock == Place::ACK;
        let enables = history.written(0).map(|mode1| mode1 & 0x0f);
        let is_group = |byte: u8| {
            self.found
                .test
                .chip
                .spec()
                .group_addresses
                .iter()
                .position(|&address| address == byte >> 1)
        };
        Ok(
            match (
                history.place().role,
                history.address_byte.and_then(is_group),
            ) {
                _ if history.has(NackRelease)
                    && !self.needs_repeated_start()?
                    && history.place().role == Role::Ignored =>
                {
                    NackRelease
                }
                _ if self.needs_repeated_start()? => RepeatedStart,
                (Role::Address, Some(0)) if is_ack => TlcAllCall,
                (Role::Address, Some(_)) if is_ack => TlcSubCall,
                (Role::Address, None)
                    if symptom == Address
                        && enables.is_some_and(|bits| bits != 0)
                        && history.writes.len() > 1 =>
                {
                    if enables == Some(1) {
                        TlcAllCall
                    } else {
                        TlcSubCall
                    }
                }
                _ if history.has(OtherDevices)
                    && self.actions.len() > 1
                    && symptom != GeneralCall =>
                {
                    OtherDevices
                }
                (Role::Write(_), _) if history.has(TlcReadOnly) && history.advances.is_empty() => {
                    TlcReadOnly
                }
                (Role::Write(_), _) => self.of_pointer().unwrap_or(symptom),
                _ => symptom,
            },
        )
    }

    fn of_read(&mut self, register: u8) -> Result<Rule> {
        let found = self.found;
        let history = &found.history;
        let symptom = found.symptom();
        if symptom == TcaOneShot
            || history.has(TcaRestart) && self.layout.name(register).starts_with("SELECT")
        {
            return Ok(TcaOneShot);
        } else if symptom == TlcMirror
            || Area::of(symptom) == Area::Faults && history.advances.is_empty()
        {
            return Ok(symptom);
        } else if history.has(TlcWakeBurst) && self.woken_first_passes()? {
            return Ok(TlcWakeBurst);
        } else if let Some(rule) = self.of_pointer()
            && !self.is_plain()?
        {
            return Ok(rule);
        } else if self.needs_repeated_start()? {
            return Ok(RepeatedStart);
        } else if history.has(OtherDevices) {
            return Ok(OtherDevices);
        } else if history.has(TlcReadOnly) || symptom == TlcReadOnly {
            return Ok(TlcReadOnly);
        }
        let storage = self.either(TlcStorage, TcaStorage);
        let awake = self
            .layout
            .named("MODE1")
            .map(|mode1| found.write(mode1, 0x01));
        if history.writes.is_empty() {
            // A stuck bit shows in the default too, and a write does not cure it.
            let default = super::wording::bytes_read(self.lab, found)?.map(|bytes| bytes.expected);
            let rewritten = awake
                .into_iter()
                .chain(default.map(|value| found.write(register, value)));
            let rewritten: Vec<Action> = rewritten.chain([found.read(register)]).collect();
            let is_stuck = self.lab.fails(found, &rewritten)? == Some(true);
            return Ok(if is_stuck {
                storage
            } else {
                self.either(TlcDefaults, TcaDefaults)
            });
        }
        Ok(
            if history.has(TlcSleepStored) && self.woken_first_passes()? {
                TlcSleepStored
            } else {
                storage
            },
        )
    }
}
