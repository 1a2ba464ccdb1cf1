//! The endings that look through SDA, on any chip.

use ledcosim_model::internal::{
    event::Role,
    register::{Field, RESET_CODE, Register},
};

use super::rehearsal::Rehearsal;
use crate::scenario::{Builder, Callee, Control::Burst};

/// Enough bytes to tell where the pointer is, and whether it moves.
const FEW: u8 = 3;
/// Changes any register that can be written, and neither stops an oscillator nor restarts a bank.
const FLIP: u8 = 0x21;

/// See [`Ending::Pointer`](super::Ending::Pointer).
pub fn pointer(rehearsal: &mut Rehearsal) -> Option<()> {
    rehearsal.end_message();
    let count = rehearsal.spec.registers.count();
    // A pointer that moves among equal registers shows its place only on leaving them.
    let length = FEW.max(rehearsal.model().equal_bytes_ahead() + 1);
    let read = rehearsal.get(None, length);
    let unread = dump(rehearsal, 0..count);
    if !unread.is_empty() {
        rehearsal.glance();
        rehearsal.close();
    }
    let unread = dump(rehearsal, unread);
    (read > 0 || unread.len() < count.into()).then_some(())
}

/// See [`Ending::Writes`](super::Ending::Writes).
pub fn writes(rehearsal: &mut Rehearsal) -> Option<()> {
    rehearsal.end_message();
    let (map, registers) = (rehearsal.spec.registers, rehearsal.registers());
    let last = rehearsal.model().last_write;
    let last = last.filter(|&(register, _)| map.find(register).is_some());
    let [plain, spare] = plain_registers(rehearsal);
    let other = if last.is_some_and(|last| last.0 == plain) {
        spare
    } else {
        plain
    };
    let mut writes = vec![(other, !registers.get(other))];
    // Only the first write may be lost, so it must be one that changes something.
    match last {
        Some((register, value)) if registers.get(register) != value => {
            writes.insert(0, (register, value));
        }
        _ => writes.extend(last),
    }
    let written = writes.into_iter().filter_map(|(register, value)| {
        if rehearsal.put(register, &[value]).is_none() && rehearsal.is_tlc() {
            // Some parts take no write in sleep, and none takes OCH while values are pending.
            rehearsal.close();
            rehearsal.set(&[(Field::SLEEP, 0)])?;
            rehearsal.put(register, &[value])?;
        }
        rehearsal.glance();
        rehearsal.close();
        rehearsal.get_one(register)
    });
    (written.count() > 0).then_some(())
}

/// See [`Ending::Stop`](super::Ending::Stop).
pub fn stop(rehearsal: &mut Rehearsal) -> Option<()> {
    rehearsal.end_read();
    rehearsal.glance();
    rehearsal.attempt(Builder::stop)?;
    read_all(rehearsal)
}

/// See [`Ending::Onward`](super::Ending::Onward).
pub fn onward(rehearsal: &mut Rehearsal) -> Option<()> {
    let address = rehearsal.test.address() << 1;
    let [plain, _] = plain_registers(rehearsal);
    let write = rehearsal.payload(Burst(plain), &[!rehearsal.registers().get(plain)]);
    let model = rehearsal.model();
    match model.role {
        Role::Idle | Role::Ignored | Role::Address => {
            send(rehearsal, &[address])?;
            send(rehearsal, &write);
        }
        Role::Control => {
            send(rehearsal, &write[..1])?;
            send(rehearsal, &write[1..]);
        }
        Role::Write(_) => {
            write_on(rehearsal)?;
            write_on(rehearsal);
        }
        Role::Read(_) => rehearsal.attempt(|this| {
            for acknowledge in [true, true, false] {
                this.receive(acknowledge);
            }
        })?,
        // After the whole code, a third byte cancels the reset.
        Role::ResetCode => match RESET_CODE.get(model.message_length..) {
            None | Some([]) => send(rehearsal, &RESET_CODE[1..])?,
            Some(rest) => send(rehearsal, rest)?,
        },
    }
    rehearsal.close();
    read_all(rehearsal)
}

/// See [`Ending::Addresses`](super::Ending::Addresses).
pub fn addresses(rehearsal: &mut Rehearsal) -> Option<()> {
    rehearsal.end_message();
    let has_reset = rehearsal.spec.reset_address.is_some();
    if has_reset {
        // A core that remembers part of an earlier code refuses this.
        call(rehearsal, Callee::SoftwareReset, &RESET_CODE[..1]);
    }
    let registers = rehearsal.registers();
    let defaults = rehearsal.spec.group_addresses;
    for (&default, register) in defaults.iter().zip(Register::GROUP_ADDRESSES) {
        let present = registers.get(register) >> 1;
        call(rehearsal, Callee::Address(present), &[]);
        if present != default {
            call(rehearsal, Callee::Address(default), &[]);
        }
    }
    call(rehearsal, Callee::Other, &[]);
    call(rehearsal, Callee::GeneralCall, &[]);
    call(rehearsal, Callee::Chip, &[])?;
    if has_reset && call(rehearsal, Callee::SoftwareReset, &RESET_CODE).is_some() {
        rehearsal.stop();
        rehearsal.get(None, 1);
    }
    Some(())
}

/// Two registers in which any value is harmless.
fn plain_registers(rehearsal: &Rehearsal) -> [Register; 2] {
    if rehearsal.is_tlc() {
        [Register::Pwm(1), Register::Pwm(2)]
    } else if rehearsal.spec.description.is_some() {
        let map = rehearsal.spec.registers;
        [map.at(0), map.at(1 % map.count())]
    } else {
        [Register::MaxIntensity, Register::SecondOff]
    }
}

fn send(rehearsal: &mut Rehearsal, bytes: &[u8]) -> Option<()> {
    rehearsal.attempt(|this| this.send(bytes))
}

fn call(rehearsal: &mut Rehearsal, callee: Callee, bytes: &[u8]) -> Option<()> {
    rehearsal.attempt(|this| this.begin_write_to(callee, bytes))
}

/// One more byte of the write under way, which changes its register.
fn write_on(rehearsal: &mut Rehearsal) -> Option<()> {
    let model = rehearsal.model();
    let Role::Write(register) = model.role else {
        return None;
    };
    send(rehearsal, &[model.value(register)? ^ FLIP])
}

/// Reads at the pointer, and then every register.
fn read_all(rehearsal: &mut Rehearsal) -> Option<()> {
    let count = rehearsal.spec.registers.count();
    rehearsal.get(None, FEW);
    (dump(rehearsal, 0..count).len() < count.into()).then_some(())
}

/// Reads these registers, in bursts where it can. Gives those that an open rule keeps from it.
fn dump(rehearsal: &mut Rehearsal, numbers: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let map = rehearsal.spec.registers;
    let numbers: Vec<_> = numbers.into_iter().collect();
    let mut unread = Vec::new();
    for mut run in numbers.chunk_by(|&a, &b| map.is_next(map.at(a), map.at(b))) {
        while let Some(&first) = run.first() {
            let register = map.at(first);
            let read = rehearsal.get(Some(Burst(register)), run.len() as u8);
            if read == 0 && rehearsal.get_one(register).is_none() {
                unread.push(first);
            }
            run = &run[usize::from(read.max(1))..];
        }
    }
    unread
}
