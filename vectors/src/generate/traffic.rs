//! Traffic that must leave every output as it is, for any chip.

use ledcosim_model::internal::{
    event::Place,
    register::Register,
    rule::Rule,
    time::{Time, US},
};

use super::script::Script;
use crate::scenario::{Action, Builder, Callee};

/// The registers that a running chip holds.
pub struct Image {
    /// From register 0 on, as far as they read back as written.
    pub values: Vec<u8>,
    /// A register in which all eight bits can be written and read back.
    pub plain: Register,
}

/// The bytes of a transfer in which SCL pauses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Byte {
    Address,
    Control,
    Written,
    Read,
}

const BYTES: [Byte; 4] = [Byte::Address, Byte::Control, Byte::Written, Byte::Read];
const ACK: u8 = Place::ACK;
/// A control byte that points past every chip's last register.
const REFUSED_CONTROL: u8 = 0x1f;

impl Image {
    fn plain_value(&self, script: &Script) -> u8 {
        self.values[usize::from(script.number(self.plain))]
    }

    /// Reads, rewrites, other devices' transfers, and refused and aborted bytes.
    pub fn every_kind(&self, script: &mut Script) {
        script.rule(&[]);
        for (register, &value) in (0..).zip(&self.values) {
            script.read_expecting(register, &[value]);
            script.write(register, &[value]);
        }
        let increment = script.spec.registers.increment;
        // A TLC part shows the auto-increment bits in register 0.
        script.read_expecting(increment | 1, &self.values[1..]);
        script.write(increment, &self.values);
        script.write_to(Callee::Chip, &[]);
        script.write_refused(Callee::Chip, &[REFUSED_CONTROL]);
        script.write(self.plain, &[]);
        self.other_devices(script);
        self.aborts(script);
        script.rule(&[]);
    }

    /// The writes that would change the most, had they been for the chip.
    fn other_devices(&self, script: &mut Script) {
        let mut bytes = vec![script.spec.registers.increment];
        bytes.extend(self.values.iter().map(|value| !value));
        for (callee, rule) in [
            (Callee::Other, Rule::OtherDevices),
            (Callee::GeneralCall, Rule::GeneralCall),
        ] {
            script.rule(&[rule]);
            script.begin_write_to(callee, &bytes);
            script.stop();
        }
    }

    fn aborts(&self, script: &mut Script) {
        for rule in [Rule::AbortStop, Rule::AbortStart] {
            let register = script.rng.below(self.values.len());
            let count = 1 + script.rng.below(7);
            script.rule(&[rule]);
            script.begin_write(register as u8, &[]);
            script.bits(count, !self.values[register]);
            match rule {
                Rule::AbortStop => script.stop(),
                _ => script.write_to(Callee::Chip, &[]),
            }
        }
    }

    /// A write and a read of one register, each this many bytes long.
    pub fn long_bursts(&self, script: &mut Script, length: usize) {
        let register = script.number(self.plain);
        let value = self.plain_value(script);
        script.rule(&[Rule::Write]);
        script.line(format_args!("w{}@chip {register} {value}=", length + 1));
        script.rule(&[Rule::Read]);
        script.line(format_args!("w1@chip {register} r{length} => {value}="));
        script.rule(&[]);
    }

    /// Long messages for another device, with the chip's address in every byte.
    pub fn long_foreign_messages(&self, script: &mut Script) {
        script.rule(&[Rule::OtherDevices]);
        for direction in 0..2 {
            script.begin_write_to(Callee::Other, &[]);
            script.line("repeat 300");
            script.line(format_args!("send {{chip << 1 | {direction}}} => nack"));
            script.line("end");
            script.stop();
        }
        script.rule(&[]);
    }

    /// SCL stands still, low and then high, in every clock of every kind of byte.
    pub fn pauses_everywhere(&self, script: &mut Script, pause: Time) {
        for byte in BYTES {
            for clock in 0..=ACK {
                self.pauses(script, byte, clock, pause);
            }
        }
    }

    /// The same in one clock of the chip's and one of the controller's, in each direction.
    pub fn pauses_at_turns(&self, script: &mut Script, pause: Time) {
        let zero = self.plain_value(script).leading_ones() as u8;
        self.pauses(script, Byte::Control, 1, pause);
        self.pauses(script, Byte::Written, ACK, pause);
        self.pauses(script, Byte::Read, zero, pause);
        self.pauses(script, Byte::Read, ACK, pause);
    }

    /// The same in one clock, counted from 0.
    pub fn pauses(&self, script: &mut Script, byte: Byte, clock: u8, pause: Time) {
        script.rule(&[Rule::TimingSlow]);
        for (low, high) in [(pause, 2 * US), (2 * US, pause)] {
            self.paused_transfer(script, byte, clock, low, high);
        }
    }

    /// Rewrites the plain register and reads it twice, with other times in one clock.
    fn paused_transfer(&self, script: &mut Script, byte: Byte, clock: u8, low: Time, high: Time) {
        let value = self.plain_value(script);
        for kind in BYTES {
            let sent = match kind {
                Byte::Address => "chip << 1".to_owned(),
                Byte::Control => script.number(self.plain).to_string(),
                Byte::Written => value.to_string(),
                Byte::Read => "0xff".to_owned(),
            };
            if matches!(kind, Byte::Address | Byte::Read) {
                script.start();
            }
            if kind == Byte::Read {
                script.line("send {chip << 1 | 1}");
            }
            if kind != byte {
                match kind {
                    Byte::Read => script.line(format_args!("recv ack => {value}")),
                    _ => script.line(format_args!("send {{{sent}}}")),
                }
                continue;
            }
            for index in 0..=ACK {
                if index == clock {
                    script.line(format_args!("timing low={low}ps high={high}ps"));
                }
                match index {
                    ACK => script.line(format_args!("bits {} => 0", u8::from(kind != Byte::Read))),
                    _ => script.line(format_args!("bits {{({sent}) >> {} & 1}}", 7 - index)),
                }
                if index == clock {
                    script.push(Action::Speed(400_000));
                }
            }
        }
        script.line(format_args!("recv nack => {value}"));
        script.stop();
    }
}
