//! An ending being written. The model plays along, so a part that meets an open rule can be taken
//! back.

use ledcosim_model::internal::{
    chip::Spec,
    device::Config,
    event::Role,
    register::{Field, Register, RegisterValues},
};

use super::player::Player;
use crate::scenario::{Action, Builder, BusTiming, Callee, Control, Needs, Test};

/// The actions so far, and the model after them. A method that gives `None` has added nothing that
/// meets an open rule.
pub struct Rehearsal<'a> {
    pub test: &'a Test,
    pub spec: &'static Spec,
    pub offers: Needs,
    player: Player<'a>,
    actions: Vec<Action>,
}

impl Builder for Rehearsal<'_> {
    fn config(&self) -> Config {
        self.test.config()
    }

    fn push(&mut self, action: Action) {
        self.player.play(&action);
        self.actions.push(action);
    }
}

impl<'a> Rehearsal<'a> {
    /// Begins where the test ends, on a clean and fast bus.
    pub fn after(test: &'a Test, offers: Needs) -> Rehearsal<'a> {
        let mut rehearsal = Rehearsal {
            test,
            spec: test.chip.spec(),
            offers,
            player: Player::after(test),
            actions: Vec::new(),
        };
        let is_spikes = |action: &&Action| matches!(action, Action::Spikes(_));
        let mut latest_first = test.steps.iter().rev().map(|step| &step.action);
        if let Some(Action::Spikes(Some(_))) = latest_first.find(is_spikes) {
            rehearsal.push(Action::Spikes(None));
        }
        rehearsal.speed_up();
        rehearsal
    }

    fn speed_up(&mut self) {
        let hertz = self.offers.hertz.min(self.spec.fastest().max_hertz);
        let present = self.player.stimulus.timing().period();
        let timing = (hertz > 0).then(|| BusTiming::at(self.test.chip, hertz));
        if let Some(Ok(timing)) = timing
            && timing.period() < present
        {
            if !self.player.stimulus.has_released_bus() {
                // The clock under way may have had a shorter high time than the new ones.
                self.hold(timing.high);
            }
            self.push(Action::Speed(hertz));
        }
    }

    /// All that was written.
    pub fn into_actions(self) -> Vec<Action> {
        self.actions
    }

    /// Whether the chip is a TLC part.
    pub fn is_tlc(&self) -> bool {
        self.spec.tlc.is_some()
    }

    /// The model, once it has taken in the last edge.
    pub fn model(&self) -> Player<'a> {
        self.player.caught_up()
    }

    /// What the registers would read as.
    pub fn registers(&self) -> RegisterValues {
        self.player.device.registers()
    }

    /// Keeps what `write` adds, unless that meets an open rule.
    pub fn attempt(&mut self, write: impl FnOnce(&mut Self)) -> Option<()> {
        self.try_reading(write).ok()
    }

    /// The same. The error tells how many bytes were read before the open rule.
    fn try_reading(&mut self, write: impl FnOnce(&mut Self)) -> Result<(), u8> {
        let (before, length) = (self.player.clone(), self.actions.len());
        self.player.guard();
        write(self);
        let after = self.model();
        if !after.has_strayed {
            return Ok(());
        }
        self.player = before;
        self.actions.truncate(length);
        Err(after.bytes_read)
    }

    /// Gets the chip off SDA, if it is sending.
    pub fn end_read(&mut self) {
        if matches!(self.model().role, Role::Read(_)) {
            self.receive(false);
        }
    }

    /// Makes way for a START. That takes a STOP only after a whole software reset.
    pub fn end_message(&mut self) {
        self.end_read();
        let model = self.model();
        if model.role == Role::ResetCode && model.message_length == 2 {
            self.stop();
        }
    }

    /// Ends the transfer with a STOP, if one is under way.
    pub fn close(&mut self) {
        self.end_read();
        let is_busy = self.model().role != Role::Idle;
        match (is_busy, self.player.stimulus.has_released_bus()) {
            (false, true) => return,
            // A STOP from here would take a second clock, and cut a byte short.
            (true, true) => self.begin_write_to(Callee::Chip, &[]),
            (_, false) => {}
        }
        self.stop();
    }

    /// Writes to the chip, with no STOP.
    pub fn put(&mut self, control: impl Into<Control>, data: &[u8]) -> Option<()> {
        self.attempt(|this| this.begin_write(control, data))
    }

    /// Changes fields of one register, with no STOP. Writes nothing if they have those values.
    pub fn set(&mut self, fields: &[(Field, u8)]) -> Option<()> {
        let register = fields[0].0.register;
        let old = self.registers().get(register);
        let replace = |byte, &(field, value): &(Field, u8)| field.replace(byte, value);
        match fields.iter().fold(old, replace) {
            new if new == old => Some(()),
            new => self.put(register, &[new]),
        }
    }

    /// Reads up to `most` bytes, with no STOP, and tells how many are clear of open rules. With no
    /// control byte, it reads wherever the pointer is.
    pub fn get(&mut self, control: Option<Control>, most: u8) -> u8 {
        let mut length = most;
        while length > 0 {
            let read = |this: &mut Self| {
                if let Some(control) = control {
                    this.begin_write(control, &[]);
                }
                this.start();
                this.send(&[this.test.address() << 1 | 1]);
                for left in (0..length).rev() {
                    if !this.player.has_strayed {
                        this.receive(left > 0);
                    }
                }
            };
            match self.try_reading(read) {
                Ok(()) => break,
                Err(clear) => length = clear.min(length - 1),
            }
        }
        length
    }

    /// Reads one register, with no STOP.
    pub fn get_one(&mut self, register: Register) -> Option<()> {
        (self.get(Some(register.into()), 1) == 1).then_some(())
    }
}
