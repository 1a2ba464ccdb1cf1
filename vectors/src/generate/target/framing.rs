//! Addresses, bytes, START and STOP.

use ledcosim_model::internal::rule::Rule;

use super::Writer;
use crate::scenario::{Builder, Callee, Data};

/// Sections 3.1.10 to 3.1.17.
pub fn addresses(it: &mut Writer) {
    it.test("own", Rule::Address, |it| {
        it.line("w0@chip");
        it.exchange(0xa6);
    });
    it.test("foreign", Rule::Address, |it| {
        it.lines(
            "for a in 0x01..0x7F
             if a != chip && a != 0x7C
             w0@a => nack 0
             r1@a => nack 0
             end
             end
             r1@0x00 => nack 0
             w0@chip",
        );
    });
    it.test("start-byte", Rule::RepeatedStart, |it| {
        it.lines("start\nsend 0x01 => nack");
        it.exchange(0xa6);
    });
    for rule in [Rule::GeneralCall, Rule::TargetGeneralCall] {
        it.test("general-call", rule, |it| {
            it.line(match rule {
                Rule::GeneralCall => "w0@0x00 => nack 0",
                _ => "w0@0x00",
            });
            it.exchange(0x59);
        });
    }
    it.test("optional", Rule::TargetOptionalAddress, |it| {
        it.lines("w0@0x00 => any\nw0@0x7C => any");
    });
    for read in 0..2 {
        it.test(
            format!("own-address-as-data-{read}"),
            Rule::OtherDevices,
            |it| {
                it.put(0x12);
                let write = it.bytes_of(0xed);
                it.lines(&format!(
                    "start
                 send {{other << 1 | {read}}} {{chip << 1}}{write} {{chip << 1 | 1}} 0xFF => nack
                 stop"
                ));
                it.get(0x12);
            },
        );
        it.test(
            format!("another-device-answers-{read}"),
            Rule::OtherDevices,
            |it| {
                it.put(0x12);
                let write = it.bytes_of(0xed).replace(' ', ", ");
                it.lines(&format!(
                    "start
                 for byte in {{other << 1 | {read}}}, {{chip << 1}}{write}, {{chip << 1 | 1}}, 0xFF
                 for i in 0..7
                 bits {{byte >> (7 - i) & 1}} => {{byte >> (7 - i) & 1}}
                 end
                 bits 0
                 end
                 stop"
                ));
                it.get(0x12);
            },
        );
    }
    it.test("clocks-without-start", Rule::OtherDevices, |it| {
        for offset in 0..9 {
            it.put(0x12);
            it.set_scl(false);
            it.bits(offset, 0xff);
            let write = it.bytes_of(0xed);
            it.lines(&format!("send {{chip << 1}}{write} => nack\nstop"));
            it.get(0x12);
        }
    });
}

/// Sections 3.1.1 to 3.1.6, and 3.1.16.
pub fn transfers(it: &mut Writer) {
    for (name, rule) in [("writes", Rule::Write), ("reads", Rule::Read)] {
        it.test(name, rule, |it| {
            let values = (0..=0xff).filter(|value| (value & 1 == 0) == (rule == Rule::Write));
            values.for_each(|value| it.exchange(value));
        });
    }
    // Each is longer than an 8-bit byte counter.
    it.test("long-write", Rule::Write, |it| {
        it.script.write(it.plain, &[0x00; 300]);
        it.exchange(0x4d);
    });
    it.test("long-read", Rule::Read, |it| {
        it.script.read(it.plain, 300);
        it.exchange(0x4d);
    });
    it.test("repeated-start", Rule::RepeatedStart, |it| {
        it.put(0x12);
        let [point, read] = [Data::Write(it.pointer.clone()), Data::read(1)];
        let probe = Data::Write(Vec::new());
        it.call(
            Callee::Chip,
            [&point, &read, &point, &read].map(Data::clone),
        );
        it.call(
            Callee::Chip,
            [&probe, &probe, &point, &read].map(Data::clone),
        );
        let write = Data::Write(it.payload(it.plain, &[0xed]));
        it.call(Callee::Chip, [point, read, write]);
        it.get(0xed);
    });
    it.test("repeated-start-changes-device", Rule::RepeatedStart, |it| {
        it.put(0x12);
        it.lines("start\nsend {other << 1} => nack");
        it.get(0x12);
        it.begin_put();
        let write = it.bytes_of(0xed);
        it.lines(&format!(
            "start
             send {{other << 1}}{write} => nack
             start
             send {{other << 1 | 1}} => nack
             recv nack => 0xFF"
        ));
        it.get(0x12);
    });
    // A target that sends on after the NACK shows soonest with zeros to send.
    for (value, earlier) in [(0x00, 0), (0x01, 0), (0x00, 1), (0x00, 2)] {
        it.test(
            format!("silent-after-nack-{value}-and-{earlier}-acks"),
            Rule::NackRelease,
            |it| {
                it.script.write(it.plain, &vec![0x00; earlier + 2]);
                it.put(value);
                it.begin_get();
                (0..earlier).for_each(|_| it.receive(true));
                it.lines(
                    "recv nack
                 recv nack => 0xFF
                 recv ack => 0xFF
                 send {chip << 1} => nack
                 stop",
                );
                it.get(value);
            },
        );
    }
    it.test("nine-clocks", Rule::Recovery, |it| {
        for clocks in 0..=8 {
            it.put(0x00);
            it.begin_get();
            it.bits(clocks, 0xff);
            it.lines("hold 100us\nbits 111111111\nstop\nexpect sda released");
            it.exchange(0x50 + clocks as u8);
        }
    });
    it.test("open-drain", Rule::OpenDrain, |it| {
        it.exchange(0x55);
        it.exchange(0xff);
    });
    for (name, times) in [("high", "high=30us low=5us"), ("low", "high=5us low=30us")] {
        it.test(
            format!("stable-while-scl-is-{name}"),
            Rule::SdaStable,
            |it| {
                it.line(format_args!("timing {times}"));
                it.exchange(0x55);
                it.exchange(0xaa);
            },
        );
    }
    for (name, begin, clocks) in [
        ("address", (|it| it.start()) as fn(&mut Writer), 3),
        ("first-byte", |it| it.begin_write_to(Callee::Chip, &[]), 3),
        ("written-byte", Writer::begin_put, 3),
        ("ack", Writer::begin_put, 8),
        ("read-zero", Writer::begin_get, 2),
        ("read-one", Writer::begin_get, 7),
        (
            "foreign-message",
            |it| it.begin_write_to(Callee::Other, &[]),
            3,
        ),
    ] {
        it.test(format!("reset-in-{name}"), Rule::TargetReset, |it| {
            it.put(0x01);
            begin(it);
            it.bits(clocks, 0xff);
            // The bus is idle again before the reset ends.
            it.lines("hold 5us\nreset low\nhold 21us\nexpect sda released\nlines scl=1");
            it.lines("reset 20us\nlines scl=0\nsend 0x00 0x00 => nack\nstop");
            it.exchange(0xa6);
        });
    }
}

/// Section 3.1.4, and notes 4 and 5 of 3.1.10.
pub fn aborts(it: &mut Writer) {
    // Each ends with the next transfer's START. Only clocks with none show that a STOP was missed.
    let ends = [
        ("start", Rule::AbortStart, ""),
        ("stop-and-start", Rule::AbortStart, "stop"),
        (
            "stop",
            Rule::TargetAbortStop,
            "stop\nlines scl=0\nbits 1111111111\nstop",
        ),
    ];
    for (end, rule, lines) in ends {
        let abort = |it: &mut Writer| it.lines(lines);
        let own = it.description.address << 1;
        let mut written = vec![("address", 0, own)];
        written.extend((it.pointer.iter().zip(1..)).map(|(&byte, at)| ("pointer", at, byte)));
        written.extend([0x00, 0xff].map(|byte| ("data", it.pointer.len() + 1, byte)));
        for (name, whole, byte) in written {
            it.test(format!("{end}-in-{name}-{whole}-{byte:02x}"), rule, |it| {
                for (clocks, reads_next) in (0..8).flat_map(|it| [(it, true), (it, false)]) {
                    it.put(0x12);
                    let before = [&[own], &it.pointer[..]].concat();
                    it.start();
                    it.send(&before[..whole]);
                    it.bits(clocks, byte);
                    abort(it);
                    // Whatever has become of that register, the next message must be taken afresh.
                    match reads_next {
                        true => it.get(0x12),
                        false => it.exchange(0xed),
                    }
                }
            });
        }
        it.test(format!("{end}-in-foreign-message"), rule, |it| {
            for clocks in 0..18 {
                it.start();
                it.bits(clocks, 0xff);
                abort(it);
                it.exchange(0x12);
            }
        });
        it.test(format!("{end}-in-read-byte"), rule, |it| {
            // Only where the target is known to leave SDA alone, which it does for the ACK.
            let stored = it.plain_block().map_or(0, |block| block.stored());
            for clocks in (0..=8).filter(|&clock| clock == 8 || stored << clock & 0x80 != 0) {
                it.put((0x80_u16 >> clocks) as u8);
                it.begin_get();
                it.bits(clocks, 0xff);
                abort(it);
                it.exchange(0xed);
            }
        });
    }
}
