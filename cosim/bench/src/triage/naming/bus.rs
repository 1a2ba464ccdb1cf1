//! Names the rule that a wrong SDA breaks in ordinary traffic.

use ledcosim_model::internal::{
    event::{Place, Role},
    register::{Field, Register},
    rule::Rule::{self, *},
};
use miette::Result;

use super::{AWAKE, Namer};
use crate::triage::{area::Area, misbehaviour::byte_read};

impl Namer<'_, '_> {
    /// A wrong ACK, or SDA pulled where the chip has no say.
    pub(super) fn of_answer(&mut self) -> Result<Rule> {
        let trail = self.trail;
        let role = self.found.place().role;
        let follows_traffic = trail.has(OtherDevices) && self.actions.len() > 1;
        Ok(if self.needs_repeated_start()? {
            RepeatedStart
        } else if trail.has(NackRelease) && role == Role::Ignored {
            NackRelease
        } else if let Some(rule) = self.of_group_address() {
            rule
        } else if follows_traffic && self.symptom != GeneralCall {
            OtherDevices
        } else if !matches!(role, Role::Write(_)) {
            self.symptom
        } else if trail.has(TlcReadOnly) && trail.arrivals.is_empty() {
            TlcReadOnly
        } else {
            self.of_pointer()?.unwrap_or(self.symptom)
        })
    }

    /// A wrong answer to a default group address, or to any address while a group is enabled.
    fn of_group_address(&self) -> Option<Rule> {
        let place = self.found.place();
        if place.role != Role::Address {
            return None;
        }
        let address = self.trail.history.message.address_byte.map(|it| it >> 1);
        let mut defaults = self.found.test.chip.spec().group_addresses.iter();
        if let Some(group) = defaults.position(|&default| Some(default) == address) {
            let rule = if group == 0 { TlcAllCall } else { TlcSubCall };
            return (place.clock == Place::ACK).then_some(rule);
        }
        // Besides MODE1, it takes a write to give a group another address.
        if self.symptom != Address || self.trail.writes.len() < 2 {
            return None;
        }
        let mode1 = *self.found.values().0.get(&Register::Mode1)?;
        match Field::GROUP_ENABLES.map(|field| field.is_set(mode1)) {
            [false, false, false, false] => None,
            [true, false, false, false] => Some(TlcAllCall),
            _ => Some(TlcSubCall),
        }
    }

    /// A wrong bit of a register that is read.
    pub(super) fn of_read(&mut self, register: Register) -> Result<Rule> {
        let trail = self.trail;
        let symptom = self.symptom;
        let is_flag = Area::of(symptom) == Area::Faults && trail.arrivals.is_empty();
        // Only a one-shot makes a restart change a select register.
        let is_one_shot = symptom == TcaOneShot || trail.has(TcaRestart) && register.is_select();
        Ok(if is_one_shot {
            TcaOneShot
        } else if is_flag {
            symptom
        } else if self.needs_sleep(TlcWakeBurst)? {
            TlcWakeBurst
        } else if let Some(rule) = self.of_pointer()?
            && !self.is_plain()?
        {
            rule
        } else if symptom == TlcMirror {
            symptom
        } else if self.needs_repeated_start()? {
            RepeatedStart
        } else if trail.has(OtherDevices) {
            OtherDevices
        } else if trail.has(TlcReadOnly) || matches!(symptom, TlcReadOnly | TargetReadOnly) {
            TlcReadOnly
        } else if trail.writes.is_empty() && !self.is_stuck(register)? {
            self.either(TlcDefaults, TcaDefaults)
        } else if self.needs_sleep(TlcSleepStored)? {
            TlcSleepStored
        } else {
            self.either(TlcStorage, TcaStorage)
        })
    }

    /// Whether a register with a wrong default stays wrong once the right one is written to it.
    fn is_stuck(&mut self, register: Register) -> Result<bool> {
        let found = self.found;
        let mut actions = Vec::new();
        if self.is_tlc() {
            actions.push(found.write(Register::Mode1, AWAKE));
        }
        if let Some(byte) = byte_read(self.lab, found)? {
            actions.push(found.write(register, byte.expected));
        }
        actions.push(found.read(register));
        self.fails(&actions)
    }
}
