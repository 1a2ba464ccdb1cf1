//! What a command's traffic needs to know of the chip. The controller is open-loop, so that is
//! asked of a model while the scenario is read.

use std::time::Duration;

use embedded_hal::i2c::I2c;
use ledcosim_model::{
    Attached, Bus,
    internal::{
        options::options_of,
        time::{NS, Time},
    },
};

use crate::scenario::{Action, Data, Test, Transfer};

/// A chip that has been through a test's first steps.
pub struct Rehearsal {
    bus: Bus,
    chip: Attached,
    played: usize,
}

impl Rehearsal {
    /// Just after power-up.
    pub fn new(test: &Test) -> Result<Rehearsal, String> {
        let options = options_of(test.chip).map(|it| (it.name, test.options.value(it)));
        let bus = Bus::new();
        let chip = bus.attach_with(test.chip, test.address(), &options.collect::<Vec<_>>());
        Ok(Rehearsal {
            chip: chip.map_err(|error| error.to_string())?,
            bus,
            played: 0,
        })
    }

    fn wait(&self, time: Time) {
        self.bus.wait(Duration::from_nanos(time / NS));
    }

    /// Plays the steps that have been added since the last call.
    pub fn catch_up(&mut self, test: &Test) -> Result<(), String> {
        for step in &test.steps[std::mem::replace(&mut self.played, test.steps.len())..] {
            match &step.action {
                Action::Transfer(transfer) => {
                    for message in &transfer.messages {
                        let sent = match &message.data {
                            Data::Write(bytes) => self.bus.write(message.address, bytes),
                            Data::Read(bytes) => {
                                self.bus.read(message.address, &mut vec![0; bytes.len()])
                            }
                        };
                        // A refusal ends the transfer, and is not this function's to report.
                        if sent.is_err() {
                            break;
                        }
                    }
                }
                Action::Wait(time) | Action::Hold(time) => self.wait(*time),
                Action::Expect(expectation) => self.wait(expectation.over),
                Action::Reset(_) => self.chip.reset(),
                Action::Speed(_) | Action::Timing(_) | Action::Rules(_) => {}
                _ => return Err(format!("cannot be worked out after line {}", step.line)),
            }
            self.chip.take_warnings();
        }
        Ok(())
    }

    /// What a read returns now, if it is answered. The caller sends the same read next.
    pub fn read(&mut self, address: u8, register: Option<u8>, length: usize) -> Option<Vec<u8>> {
        let mut bytes = vec![0; length];
        self.played += 1;
        let result = match register {
            Some(register) => self.bus.write_read(address, &[register], &mut bytes),
            None => self.bus.read(address, &mut bytes),
        };
        result.ok().map(|()| bytes)
    }

    /// The first byte of a transfer that the chip refuses, counting from 0.
    pub fn refused_in(&mut self, transfer: &Transfer) -> Option<usize> {
        let mut sent = 0;
        for message in &transfer.messages {
            let refused = match &message.data {
                Data::Write(bytes) => self.refused_byte(message.address, bytes),
                Data::Read(_) => self.read(message.address, None, 1).is_none().then_some(0),
            };
            if let Some(byte) = refused {
                return Some(sent + byte);
            }
            sent += 1 + message.length();
        }
        None
    }

    /// The first byte of a write that the chip refuses, counting the address as 0.
    pub fn refused_byte(&mut self, address: u8, bytes: &[u8]) -> Option<usize> {
        // No chip begins to refuse later than at a software reset's third byte.
        (0..=bytes.len().min(3)).find(|&length| self.bus.write(address, &bytes[..length]).is_err())
    }
}
