//! How a test leaves the chip, and the likeliest reason for each output that was set up but is off.

use ledcosim_model::{
    Chip, Fault, Warning,
    internal::{
        device::Device,
        event::{Event, ResetKind},
        options::Switch,
        time::NEVER,
    },
};
use ledcosim_vectors::{
    playback::{Playback, Setup},
    scenario::{Action, Test},
};

use super::{
    describe,
    registers::{Registers, select},
    runs,
};

/// The chip after a test's last statement.
pub struct Ending<'a> {
    test: &'a Test,
    pub device: Device,
    /// What was last written to each register, whether or not the chip still has it.
    written: Vec<Option<Write>>,
    /// The highest register that was read or written, and whether any write was dropped.
    highest: usize,
    has_dropped: bool,
}

#[derive(Clone, Copy)]
struct Write {
    value: u8,
    is_dropped: bool,
    undone_by: Option<ResetKind>,
}

/// Plays a test without its expectations, and passes each event to `visit`.
pub fn rehearse(test: &Test, mut visit: impl FnMut(&Event)) -> Device {
    let setup = Setup {
        events: true,
        expectations: false,
        ..Setup::PLAIN
    };
    let mut playback = Playback::new(test, setup);
    while playback.advance(NEVER) {
        playback
            .batch
            .log
            .events
            .iter()
            .for_each(|(_, event)| visit(event));
    }
    playback.device
}

impl<'a> Ending<'a> {
    /// Plays the test.
    pub fn of(test: &'a Test) -> Ending<'a> {
        let mut written = vec![None; test.chip.spec().registers.count().into()];
        let mut is_dropped = false;
        let mut highest = 0;
        let mut has_dropped = false;
        let mut take = |event: &Event| match *event {
            Event::Warning(Warning::WriteDroppedInSleep { .. }) => is_dropped = true,
            Event::Access {
                register,
                write: true,
                value,
                ..
            } => {
                written[usize::from(register)] = Some(Write {
                    value,
                    is_dropped: std::mem::take(&mut is_dropped),
                    undone_by: None,
                });
            }
            Event::Reset(kind) => {
                written
                    .iter_mut()
                    .flatten()
                    .for_each(|write| write.undone_by = Some(kind));
            }
            _ => {}
        };
        let device = rehearse(test, |event| {
            take(event);
            has_dropped |= matches!(event, Event::Warning(Warning::WriteDroppedInSleep { .. }));
            if let Event::Access { register, .. } = *event {
                highest = highest.max(register.into());
            }
        });
        Ending {
            test,
            device,
            written,
            highest,
            has_dropped,
        }
    }

    /// Whether the test comes near what an option is about.
    pub fn touches(&self, switch: Switch) -> bool {
        let mut reached = self.test.chip.registers().names().take(self.highest + 1);
        match switch {
            Switch::WrapEflag2 => reached.any(|name| name == "ALLCALLADR"),
            Switch::IrefReversed => reached.any(|name| name == "IREF"),
            Switch::SleepWritesStored => self.has_dropped,
            Switch::IntensityRevC => true,
        }
    }

    /// The registers as the chip has them.
    pub fn registers(&self) -> Registers {
        let values = (0..).map_while(|number| self.device.register(number));
        Registers::new(self.test.chip, values.collect())
    }

    /// What each output does, with the likeliest reason if it was set up but is off.
    pub fn each_output(&self) -> Vec<String> {
        let chip = self.test.chip;
        let output = |channel| {
            let shape = self.device.shape(channel);
            match self.reason(channel).filter(|_| shape.duty() == 0.0) {
                Some(reason) => format!("off: {reason}"),
                None => describe(&shape, chip),
            }
        };
        (0..chip.outputs()).map(output).collect()
    }

    /// The same, a line for each run of outputs that do the same.
    pub fn outputs(&self) -> Vec<String> {
        let outputs = self.each_output();
        let is_dark = outputs.iter().all(|output| output.starts_with("off"));
        let has_reason = outputs.iter().any(|output| output.starts_with("off:"));
        let heading = (is_dark && has_reason).then(|| "every output is dark".to_owned());
        heading
            .into_iter()
            .chain(runs(outputs.iter().enumerate()))
            .collect()
    }

    /// Why an output is off, unless nothing has tried to light it.
    fn reason(&self, channel: usize) -> Option<String> {
        let actual = self.registers();
        let values = self.written.iter().zip(&actual.values);
        let values = values.map(|(write, &value)| write.map_or(value, |write| write.value));
        let meant = Registers::new(self.test.chip, values.collect());
        if !meant.is_set_up(channel) {
            return None;
        }
        let pin = self.test.chip.spec().reset_pin;
        let lost = meant.inputs_of(channel).into_iter().find_map(|number| {
            let write =
                self.written[number].filter(|write| write.value != actual.values[number])?;
            let name = self.test.chip.registers().at(number as u8);
            match write.undone_by {
                Some(ResetKind::Software) => Some("a software reset undid its set-up".to_owned()),
                Some(_) => Some(format!("a reset by {pin} undid its set-up")),
                None if write.is_dropped => Some(format!(
                    "{name} was written in sleep, and so dropped; clear bit 4 of MODE1 first"
                )),
                None => None,
            }
        });
        let reasons = actual.reasons(channel);
        let state = (!reasons.is_empty()).then(|| reasons.join(", and "));
        let has_shot = self.test.chip == Chip::Tca6507 && select(&meant, channel) >= 0b110;
        let one_shot = (has_shot && select(&actual, channel) < 0b110)
            .then(|| "its one-shot has ended, and changed its select bits".to_owned());
        let waiting = || "its new values wait for a STOP".to_owned();
        Some(
            self.pin_reason(channel)
                .or(lost)
                .or(one_shot)
                .or(state)
                .unwrap_or_else(waiting),
        )
    }

    /// What the pins other than the bus's do to an output at the end.
    fn pin_reason(&self, channel: usize) -> Option<String> {
        let mut actions = self.test.steps.iter().rev().map(|step| &step.action);
        let is_present = |wanted: Fault| {
            let last = actions.clone().find_map(|action| match *action {
                Action::Fault { fault, present } if fault == wanted => Some(present),
                _ => None,
            });
            last == Some(true)
        };
        if [
            Fault::Overtemperature,
            Fault::OutputOvertemperature(channel),
        ]
        .map(is_present)
            != [false; 2]
        {
            return Some("it is shut down for over-temperature".to_owned());
        }
        let last =
            actions.find(|action| matches!(action, Action::Reset(_) | Action::ResetLevel(_)));
        let pin = self.test.chip.spec().reset_pin;
        (last == Some(&Action::ResetLevel(false))).then(|| format!("{pin} is held low"))
    }
}
