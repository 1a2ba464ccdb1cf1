//! The registers that an experiment sets, and those on which an output depends.

use std::collections::BTreeMap;

use ledcosim_model::{
    Chip,
    internal::{
        expectation::{OutputExpectation, Shape},
        register::{Field, Register},
        rule::Rule,
    },
};

/// The registers that a scenario writes, each with its last value.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Values(pub BTreeMap<Register, u8>);

impl Values {
    /// What a field of an output's settings holds, whether it is written or has its default.
    pub fn get(&self, field: Field) -> u8 {
        let default = match field.register {
            Register::MaxIntensity => 0xff,
            Register::Master => 0x0f,
            register if register.is_time() => 0x44,
            _ => 0,
        };
        field.get(*self.0.get(&field.register).unwrap_or(&default))
    }

    /// Changes such a field. A write is added only if it is needed.
    pub fn set(&mut self, field: Field, value: u8) {
        if self.get(field) != value {
            let byte = self.get(Field {
                mask: 0xff,
                ..field
            });
            self.0.insert(field.register, field.replace(byte, value));
        }
    }

    /// Gives output `to` the settings that output `from` has in `source`.
    pub fn copy_output(&mut self, chip: Chip, source: &Values, from: usize, to: usize) {
        let [from, to] = [from, to].map(|output| chip.registers().output_fields(output));
        for (from, to) in from.into_iter().zip(to) {
            self.set(to, source.get(from));
        }
    }

    /// The same, with this write.
    pub fn with(&self, register: Register, value: u8) -> Values {
        let mut values = self.clone();
        values.0.insert(register, value);
        values
    }
}

/// Those of a chip's registers that pass a test.
pub fn registers_of(chip: Chip, is_wanted: impl Fn(Register) -> bool) -> Vec<Register> {
    let all = chip.registers().iter().map(|(_, register)| register);
    all.filter(|&register| is_wanted(register)).collect()
}

/// The registers on which an output depends while it is to do this.
pub fn behind_output(
    chip: Chip,
    channel: u8,
    expected: Option<OutputExpectation>,
) -> Vec<Register> {
    use Register::*;
    let own = chip.registers().output_fields(channel.into());
    let is_switched =
        expected.is_some_and(|it| matches!(it.basis.rule, Rule::TlcOn | Rule::TlcOff));
    let shape = expected.map(|it| it.shape);
    let is_ungated = matches!(shape, Some(Shape::Pulses(pulses)) if pulses.gate.is_none());
    registers_of(chip, |register| match register {
        Mode1 | MaxIntensity | Master => true,
        Mode2 => !is_switched,
        GrpPwm | GrpFreq => !is_switched && !is_ungated,
        _ if register == Init || register.is_time() => matches!(shape, Some(Shape::Cycle(_))),
        _ => own.iter().any(|field| field.register == register),
    })
}
