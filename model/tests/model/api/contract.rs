//! The transaction contract of `embedded_hal::i2c::I2c`.

use std::time::Duration;

use embedded_hal::i2c::Operation::{Read, Write};
use ledcosim_model::{
    Warning,
    internal::bus::{Body, Message, transfer},
};

use super::*;

#[test]
fn adjacent_writes_are_one_message() {
    let (mut bus, chip) = alone(Chip::Tlc59116);
    bus.transaction(
        0x60,
        &mut [
            Write(&[0x82]),
            Write(&[]),
            Write(&[0x05]),
            Write(&[0x06, 0x07]),
        ],
    )
    .unwrap();
    assert_eq!(
        [2, 3, 4].map(|register| chip.register(register)),
        [Some(0x05), Some(0x06), Some(0x07)]
    );
}

#[test]
fn adjacent_reads_are_one_message() {
    let (mut bus, _) = alone(Chip::Tlc59116);
    let mut first = [0; 2];
    let mut second = [0; 2];
    let began = bus.elapsed();
    bus.transaction(
        0x60,
        &mut [
            Write(&[0x98]),
            Read(&mut first),
            Read(&mut []),
            Read(&mut second),
        ],
    )
    .unwrap();
    assert_eq!((first, second), ([0xd2, 0xd4], [0xd8, 0xd0]));
    // START, seven bytes, a repeated START and STOP, in half periods of 1.3 us.
    assert_eq!(
        bus.elapsed() - began,
        Duration::from_nanos(1300) * (1 + 7 * 18 + 3 + 3)
    );
}

#[test]
fn a_change_of_direction_is_a_repeated_start_and_no_stop() {
    let (mut bus, _) = alone(Chip::Tlc59116);
    bus.write(0x60, &[0x00, 0x01]).unwrap();
    // EFLAG1 shows which outputs are on, and LEDOUT0 applies only at STOP.
    let mut ledout = [0];
    let mut flags = [0xff];
    bus.transaction(
        0x60,
        &mut [
            Write(&[0x14, 0x01]),
            Read(&mut ledout),
            Write(&[0x1d]),
            Read(&mut flags),
        ],
    )
    .unwrap();
    assert_eq!((ledout, flags), ([0x01], [0x00]));
    assert_eq!(read(&mut bus, 0x60, 0x1d), [0x01]);
}

#[test]
fn the_last_byte_of_a_read_is_not_acknowledged() {
    // Acknowledged, the chip would hold SDA for the next register's top bit, which is 0, and miss
    // the STOP.
    let (mut bus, _) = alone(Chip::Tca6507);
    bus.write(0x45, &[0x13, 0x01, 0x02, 0x03]).unwrap();
    assert_eq!(read(&mut bus, 0x45, 0x13), [0x01]);
    let mut next = [0; 2];
    bus.read(0x45, &mut next).unwrap();
    assert_eq!(next, [0x02, 0x03]);
}

#[test]
fn errors_tell_a_refused_address_from_refused_data() {
    let (mut bus, chip) = alone(Chip::Tca6507);
    let mut untouched = [0x5a];
    assert_eq!(bus.write(0x44, &[0x00]), NO_ADDRESS);
    assert_eq!(bus.read(0x44, &mut untouched), NO_ADDRESS);
    assert_eq!(bus.write_read(0x45, &[0x0b, 0x01], &mut untouched), NO_DATA);
    assert_eq!((untouched, chip.register(0)), ([0x5a], Some(0)));
    assert_eq!(Bus::new().write(0x45, &[]), NO_ADDRESS);
}

#[test]
fn a_failed_transaction_still_ends_with_stop() {
    let (mut bus, chip) = alone(Chip::Tlc59116);
    bus.write(0x60, &[0x00, 0x01]).unwrap();
    assert_eq!(
        bus.transaction(
            0x60,
            &mut [Write(&[0x14, 0x01]), Read(&mut [0]), Write(&[0x1f])]
        ),
        NO_DATA
    );
    assert!(chip.is_lit(0));
}

#[test]
fn empty_operations_probe_an_address() {
    let (mut bus, _) = alone(Chip::Tca6507);
    assert_eq!(
        (bus.write(0x45, &[]), bus.write(0x46, &[])),
        (Ok(()), NO_ADDRESS)
    );
    assert_eq!(
        (bus.read(0x45, &mut []), bus.read(0x46, &mut [])),
        (Ok(()), NO_ADDRESS)
    );
    assert_eq!(bus.transaction(0x46, &mut []), Ok(()));
    assert_eq!(read(&mut bus, 0x45, 0x09), [0x0f]);
}

#[test]
fn an_empty_read_takes_one_byte_from_the_chip() {
    let (mut bus, _) = alone(Chip::Tca6507);
    bus.write_read(0x45, &[0x18], &mut []).unwrap();
    let mut next = [0];
    bus.read(0x45, &mut next).unwrap();
    assert_eq!(next, [0x0f]);
}

#[test]
fn an_eight_bit_address_is_refused_with_a_hint() {
    for (chip, sent, own) in [
        (Chip::Tlc59208f, 0x40, 0x20),
        (Chip::Tlc59116, 0xc0, 0x60),
        (Chip::Tca6507, 0x8b, 0x45),
    ] {
        let (mut bus, attached) = alone(chip);
        assert_eq!(
            (bus.write(sent, &[0x00]), bus.write(0xfe, &[0x00])),
            (NO_ADDRESS, NO_ADDRESS)
        );
        assert_eq!(
            attached.take_warnings(),
            [Warning::EightBitAddress { sent, own }]
        );
        assert_eq!(attached.take_warnings(), []);
    }
}

#[test]
fn the_highest_address_is_put_on_the_bus() {
    let (mut bus, _) = alone(Chip::Tlc59116);
    bus.write(0x60, &[0x1b, 0xfe]).unwrap();
    assert_eq!(
        (bus.write(0x7f, &[]), bus.write(0xff, &[])),
        (Ok(()), NO_ADDRESS)
    );
}

#[test]
fn a_transaction_with_no_operations_still_refuses_an_eight_bit_address() {
    let (mut bus, _) = alone(Chip::Tlc59116);
    assert_eq!(
        [0x7f, 0xc0].map(|address| bus.transaction(address, &mut [])),
        [Ok(()), NO_ADDRESS]
    );
}

#[test]
fn a_block_read_takes_its_length_from_its_first_byte() {
    let (mut bus, _) = alone(Chip::Tlc59116);
    write(&mut bus, 0x60, &[&[0x82, 0x02, 0xaa, 0xbb, 0xcc, 0x00]]);
    let read_from = |control: u8, body: Body| {
        let bodies = [Body::Write(vec![control]), body];
        let messages = bodies.map(|body| Message {
            address: 0x60,
            body,
        });
        transfer(&bus, &messages).map(|read| read.concat())
    };
    let block = || Body::CountedRead { most: 32, extra: 1 };
    assert_eq!(read_from(0x82, block()), Ok(vec![0x02, 0xaa, 0xbb, 0xcc]));
    assert_eq!(read_from(0x83, block()), Err(ErrorKind::Other));
    assert_eq!(read_from(0x86, block()), Err(ErrorKind::Other));
    assert_eq!(read_from(0x82, Body::Read(0)), Ok(vec![]));
}
