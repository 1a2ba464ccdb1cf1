//! A value for each of a chip's registers, read and changed by name.

use super::{DriverState, Field, PortState, Register, RegisterMap};

/// The contents of a chip's registers. Asking for one that the chip lacks panics.
#[derive(Clone, Copy, Debug)]
pub struct RegisterValues {
    map: RegisterMap,
    bytes: [u8; 32],
}

impl RegisterValues {
    /// `value` gives the value of the register with each number.
    pub fn new(map: RegisterMap, value: impl Fn(u8) -> u8) -> RegisterValues {
        let mut bytes = [0; 32];
        for number in 0..map.count() {
            bytes[usize::from(number)] = value(number);
        }
        RegisterValues { map, bytes }
    }

    /// All of them, by number.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..usize::from(self.map.count())]
    }

    /// One register's value.
    pub fn get(&self, register: Register) -> u8 {
        self.bytes[usize::from(self.map.number(register))]
    }

    /// One field's value.
    pub fn field(&self, field: Field) -> u8 {
        field.get(self.get(field.register))
    }

    /// Whether any bit of the field is set.
    pub fn is_set(&self, field: Field) -> bool {
        self.field(field) != 0
    }

    /// Changes one field.
    pub fn set(&mut self, field: Field, value: impl Into<u8>) {
        let byte = &mut self.bytes[usize::from(self.map.number(field.register))];
        *byte = field.replace(*byte, value);
    }

    /// What LEDOUTx asks of a TLC output.
    pub fn driver_state(&self, output: usize) -> DriverState {
        DriverState::ALL[usize::from(self.field(Field::ldr(output)))]
    }

    /// A TCA6507 port's three select bits, of which Select2 is the highest.
    pub fn select_bits(&self, port: usize) -> u8 {
        let [low, middle, high] = Field::selects(port).map(|field| self.field(field));
        high << 2 | middle << 1 | low
    }

    /// What those bits ask of the port.
    pub fn port_state(&self, port: usize) -> PortState {
        PortState::of(self.select_bits(port))
    }
}
