//! How a test leaves the chip, and the likeliest reason for each output that was set up but is off.

use ledcosim_model::{
    Fault, Warning,
    internal::{
        device::Device,
        event::{Event, ResetKind},
        options::Switch,
        register::{Field, Register},
        time::NEVER,
    },
};
use ledcosim_vectors::{
    playback::{Playback, Setup},
    scenario::{Action, Test},
};

use super::{
    behaviour::{Behaviour, Reason, runs},
    registers::Registers,
};

/// The chip after a test's last statement.
pub struct Ending<'a> {
    test: &'a Test,
    pub device: Device,
    /// What was last written to each register, whether or not the chip still has it.
    written: Vec<Option<Write>>,
    /// The last register of the map that was read or written, and whether any write was dropped.
    highest: Option<Register>,
    has_dropped: bool,
}

#[derive(Clone, Copy)]
struct Write {
    value: u8,
    is_dropped: bool,
    undone_by: Option<ResetKind>,
}

/// A test's playback with its events, and without its expectations.
pub fn rehearsal(test: &Test) -> Playback<'_> {
    let setup = Setup {
        events: true,
        expectations: false,
        ..Setup::PLAIN
    };
    Playback::new(test, setup)
}

/// Plays that to its end, and passes each event to `visit`.
pub fn rehearse(test: &Test, mut visit: impl FnMut(&Event)) -> Device {
    let mut playback = rehearsal(test);
    while playback.advance(NEVER) {
        for (_, event) in &playback.batch.log.events {
            visit(event);
        }
    }
    playback.device
}

impl<'a> Ending<'a> {
    /// Plays the test.
    pub fn of(test: &'a Test) -> Ending<'a> {
        let map = test.chip.registers();
        let mut written: Vec<Option<Write>> = vec![None; map.count().into()];
        let mut is_dropped = false;
        let mut highest = None;
        let mut has_dropped = false;
        let device = rehearse(test, |event| match *event {
            Event::Warning(Warning::WriteDroppedInSleep { .. }) => {
                is_dropped = true;
                has_dropped = true;
            }
            Event::Access {
                register,
                write,
                value,
                ..
            } => {
                highest = highest.max(Some(register));
                if write {
                    written[usize::from(map.number(register))] = Some(Write {
                        value,
                        is_dropped: std::mem::take(&mut is_dropped),
                        undone_by: None,
                    });
                }
            }
            Event::Reset(kind) => {
                for write in written.iter_mut().flatten() {
                    write.undone_by = Some(kind);
                }
            }
            _ => {}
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
        match switch {
            Switch::WrapEflag2 => self.highest >= Some(Register::AllCallAdr),
            Switch::IrefReversed => self.highest >= Some(Register::Iref),
            Switch::SleepWritesStored => self.has_dropped,
            Switch::IntensityRevC => true,
        }
    }

    /// The registers as the chip has them.
    pub fn registers(&self) -> Registers {
        let (chip, values) = (self.test.chip, self.device.registers());
        Registers { chip, values }
    }

    /// What each output does, with the likeliest reason if it was set up but is off.
    pub fn each_output(&self) -> Vec<Behaviour> {
        let actual = self.registers();
        let meant = Registers::new(self.test.chip, |number| {
            let number = usize::from(number);
            self.written[number].map_or(actual.values.bytes()[number], |write| write.value)
        });
        let behaviour = |output| match self.device.shape(output) {
            shape if shape.duty() == 0.0 && meant.is_set_up(output) => {
                Behaviour::KeptOff(self.reasons(output, &meant, &actual))
            }
            shape => Behaviour::of(shape),
        };
        (0..self.test.chip.outputs()).map(behaviour).collect()
    }

    /// The same, a line for each run of outputs that do the same.
    pub fn outputs(&self) -> Vec<String> {
        let outputs = self.each_output();
        let mut lines = runs(self.test.chip, &outputs, |_| true);
        let is_kept_off = |output: &Behaviour| matches!(output, Behaviour::KeptOff(_));
        let is_dark = |output| is_kept_off(output) || *output == Behaviour::Level(false);
        if outputs.iter().all(is_dark) && outputs.iter().any(is_kept_off) {
            lines.insert(0, "every output is dark".to_owned());
        }
        lines
    }

    /// The line on the current of a lit output, for a chip that regulates it.
    pub fn current(&self) -> Option<String> {
        let ohms = self.test.rext_ohms;
        let milliamps = self.device.current_ma(ohms)?;
        Some(format!(
            "a lit output sinks {milliamps:.1} mA with R_EXT = {ohms} ohms"
        ))
    }

    /// Why an output is off, given what was written to the registers and what they hold.
    fn reasons(&self, output: usize, meant: &Registers, actual: &Registers) -> Vec<Reason> {
        let mut inputs = meant.inputs_of(output).into_iter();
        let lost = inputs.find_map(|register| self.lost_write(register, output, actual));
        if let Some(reason) = self.pin_reason(output).or(lost) {
            return vec![reason];
        }
        if meant.blinks(output) && !actual.blinks(output) {
            return vec![Reason::OneShotEnded];
        }
        match actual.reasons(output) {
            reasons if reasons.is_empty() => vec![Reason::AwaitsStop],
            reasons => reasons,
        }
    }

    /// Why one of an output's registers lacks the value that was last written to it, if it does.
    fn lost_write(&self, register: Register, output: usize, actual: &Registers) -> Option<Reason> {
        let write = self.written[usize::from(self.test.chip.registers().number(register))]?;
        match write.undone_by {
            _ if write.value == actual.values.get(register) => None,
            Some(ResetKind::Software) => Some(Reason::UndoneBySoftwareReset),
            Some(_) => Some(Reason::UndoneByResetPin),
            None if !write.is_dropped => None,
            None if register == Field::pwm(output).register => Some(Reason::Dropped(None)),
            None => Some(Reason::Dropped(Some(register))),
        }
    }

    /// What the pins other than the bus's do to an output at the end.
    fn pin_reason(&self, output: usize) -> Option<Reason> {
        let mut actions = self.test.steps.iter().rev().map(|step| &step.action);
        let is_present = |wanted: Fault| {
            let last = actions.clone().find_map(|action| match *action {
                Action::Fault { fault, present } if fault == wanted => Some(present),
                _ => None,
            });
            last == Some(true)
        };
        if is_present(Fault::Overtemperature) || is_present(Fault::OutputOvertemperature(output)) {
            return Some(Reason::Overheated);
        }
        let last =
            actions.find(|action| matches!(action, Action::Reset(_) | Action::ResetLevel(_)));
        (last == Some(&Action::ResetLevel(false))).then_some(Reason::HeldInReset)
    }
}
