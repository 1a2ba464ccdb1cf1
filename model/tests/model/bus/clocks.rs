//! What each clock of a transfer asks of SDA, and on what basis.

use ledcosim_model::{
    Chip,
    internal::{
        event::{DontCare, Event, Place, Role, SdaExpectation},
        register::Register::*,
        rule::Rule,
        time::{NS, US},
    },
};

use crate::rig::*;

/// A byte's clocks as text: who pulls, whose clock it is, and the role.
fn drawn(seen: &Seen) -> Vec<(u32, Role, String)> {
    let symbol = |expectation: &SdaExpectation| {
        [['.', '?'], ['1', '0']][usize::from(expectation.own)][usize::from(expectation.pulls)]
    };
    let clocks = seen.clocks();
    let bytes = clocks.chunk_by(|a, b| {
        (a.place.byte, a.place.role, a.place.clock + 1)
            == (b.place.byte, b.place.role, b.place.clock)
    });
    bytes
        .map(|byte| {
            (
                byte[0].place.byte,
                byte[0].place.role,
                byte.iter().map(symbol).collect(),
            )
        })
        .collect()
}

#[test]
fn each_clock_has_its_place_and_owner() {
    let seen = Rig::new(Chip::Tlc59116).play("C0 97 12 Sr C1 [D2] [D4];");
    let expected = [
        (0, Role::Address, "........0"),
        (1, Role::Control, "........0"),
        (2, Role::Write(LedOut(3)), "........0"),
        (3, Role::Write(SubAdr(1)), "."),
        (3, Role::Address, "........0"),
        (4, Role::Read(SubAdr(1)), "11010010."),
        (5, Role::Read(SubAdr(2)), "11010100."),
        (6, Role::Ignored, "."),
    ];
    assert_eq!(
        drawn(&seen),
        expected.map(|(byte, role, clocks)| (byte, role, clocks.to_owned()))
    );
    assert_eq!(
        seen.acks(),
        [
            Rule::Address,
            Rule::Write,
            Rule::Write,
            Rule::Address,
            Rule::Read,
            Rule::Read
        ]
        .map(firm)
    );
    assert_eq!(seen.clocks()[10].basis, firm(Rule::Write));
    assert_eq!(seen.clocks().last().unwrap().basis, firm(Rule::NackRelease));
    assert_eq!(seen.rules_in("bus.r"), [Rule::RepeatedStart]);
    assert_eq!(seen.rules_in("bus.abort"), []);
}

#[test]
fn bytes_and_accesses_are_reported() {
    let seen = Rig::new(Chip::Tca6507).play("8A 17 12 Sr 8B [FF]; !88 !01; 8A 03 56;");
    let bytes = seen.all(|_, event| match event {
        Event::Byte {
            index,
            role,
            value,
            acknowledged,
        } => Some((index, role, value, acknowledged)),
        _ => None,
    });
    let expected = [
        (0, Role::Address, 0x8a, true),
        (1, Role::Control, 0x17, true),
        (2, Role::Write(SecondOff), 0x12, true),
        (3, Role::Address, 0x8b, true),
        (4, Role::Read(MaxIntensity), 0xff, false),
        (0, Role::Address, 0x88, false),
        (1, Role::Ignored, 0x01, false),
    ];
    assert_eq!(bytes[..7], expected);
    let accesses = seen.all(|_, event| match event {
        Event::Access {
            register,
            write,
            value,
            increment,
        } => Some((register, write, value, increment)),
        _ => None,
    });
    assert_eq!(
        accesses,
        [
            (SecondOff, true, 0x12, 1),
            (MaxIntensity, false, 0xff, 1),
            (FadeOn, true, 0x56, 0)
        ]
    );
}

#[test]
fn start_and_stop_release_sda_at_once() {
    let mut rig = Rig::new(Chip::Tca6507);
    let releases = rig.play("8A;").releases();
    assert_eq!(
        releases,
        [
            (10 * US, firm(Rule::Address), 10 * US),
            (rig.stop, firm(Rule::OtherDevices), rig.stop)
        ]
    );
}

#[test]
fn a_start_in_an_ack_clock_begins_the_next_byte() {
    let mut rig = Rig::new(Chip::Tca6507);
    rig.play("!88 %00000000 Sr");
    assert_eq!(
        rig.play("8A").clocks()[0].place,
        Place {
            byte: 2,
            clock: 0,
            role: Role::Address
        }
    );
}

#[test]
fn a_refusal_is_the_chips_own_clock_only_in_its_own_message() {
    let mut rig = Rig::new(Chip::Tca6507);
    let foreign = rig.play("!88 !00; !00;");
    assert_eq!(
        foreign.acks(),
        [Rule::Address, Rule::OtherDevices, Rule::GeneralCall].map(firm)
    );
    assert!(foreign.clocks().iter().all(|expectation| !expectation.own));
    let refused = rig.play("8A !0B !00;");
    assert_eq!(
        refused.acks(),
        [Rule::Address, Rule::TcaReserved, Rule::TcaReserved].map(firm)
    );
    assert_eq!(
        drawn(&refused)[1..3],
        [
            (1, Role::Control, "........1".into()),
            (2, Role::Ignored, ".........".into())
        ]
    );
}

#[test]
fn clocks_without_a_start_are_ignored() {
    let mut rig = Rig::new(Chip::Tca6507);
    for bit in [1, 0, 0, 0, 1, 0, 1, 0, 1, 1] {
        rig.lines(false, bit == 1, US);
        rig.lines(true, bit == 1, US);
    }
    let idle = SdaExpectation {
        pulls: false,
        place: Place::IDLE,
        basis: firm(Rule::PhantomStart),
        own: false,
    };
    assert_eq!(rig.seen().clocks(), [idle; 10]);
}

#[test]
fn start_and_stop_drop_a_partial_byte() {
    for (traffic, rules) in [
        ("8A 03 %1;", vec![Rule::AbortStop]),
        ("8A 03 %1111111;", vec![Rule::AbortStop]),
        ("8A 03 %1111111 Sr;", vec![Rule::AbortStart]),
        ("8A 03;", vec![]),
        ("!88 %111;", vec![]),
    ] {
        let mut rig = Rig::new(Chip::Tca6507);
        assert_eq!(rig.play(traffic).rules_in("bus.abort"), rules, "{traffic}");
        assert_eq!(rig.read(3, 0x44), [firm(Rule::TcaDefaults); 8]);
    }
}

#[test]
fn an_aborted_read_moves_no_pointer_until_its_last_clocks_which_are_uncertain() {
    // The clock of the STOP comes on top of these bits.
    for (bits, value, dont_care) in [
        ("111111", "FF", None),
        ("1111111", "FF", Some(DontCare::Unknown)),
        ("11111111", "0F", Some(DontCare::Unknown)),
    ] {
        let mut rig = Rig::new(Chip::Tca6507);
        let rules = rig.play(&format!("8A 18 Sr 8B %{bits};")).rules();
        assert_eq!(
            rules.contains(&Rule::Prefetch),
            dont_care.is_none(),
            "{bits}"
        );
        assert_eq!(
            rig.play(&format!("8B [{value}];")).reads()[0][0].dont_care,
            dont_care,
            "{bits}"
        );
        assert_eq!(rig.read(9, 0x0f)[0].dont_care, None);
    }
}

#[test]
fn a_start_right_after_the_nack_leaves_the_pointer_sure() {
    let mut rig = Rig::new(Chip::Tca6507);
    assert!(
        !rig.play("8A 18 Sr 8B %11111111 Sr")
            .rules()
            .contains(&Rule::Prefetch)
    );
    assert!(rig.play("8B [0F];").is_firm());
}

#[test]
fn a_dont_care_on_a_message_ends_with_it() {
    let mut rig = Rig::new(Chip::Tlc59116);
    let seen = rig.play("C0 !1F;");
    assert_eq!(
        seen.clocks().last().unwrap().basis,
        open(Rule::TlcInvalidControl)
    );
    assert_eq!(seen.releases()[1].1, firm(Rule::OtherDevices));
    assert!(rig.play("C0 02 Sr C1 [00];").is_firm());
}

#[test]
fn a_clone_that_may_be_sending_a_zero_may_miss_a_stop() {
    for (traffic, rule) in [
        // A clone may answer this read, and then holds SDA for a register's top bit.
        ("C0 1B D6; !D7;", Rule::TlcSwrstPriority),
        ("C0 1B D6; !D7 Sr;", Rule::TlcSwrstPriority),
        ("C0 1B D6; %11010111;", Rule::TlcSwrstPriority),
        // A clone may still show the old value.
        ("C0 02 FF Sr C1 %11;", Rule::TlcOchReadPending),
    ] {
        let mut rig = Rig::new(Chip::Tlc59116);
        assert_eq!(
            rig.play(traffic).releases().last().unwrap().1,
            unless_dont_care(Rule::OtherDevices, rule),
            "{traffic}"
        );
        rig.reset(US);
        assert!(rig.play("C0;").is_firm());
    }
    for traffic in [
        "C0 1B D6; !D7 [FF];",
        "C0 1B D6; !D7 %11111111;",
        "C0 1B D6; D6;",
        "C0 02 FF; C1 %11;",
    ] {
        let mut rig = Rig::new(Chip::Tlc59116);
        assert_eq!(
            rig.play(traffic).releases().last().unwrap().1,
            firm(Rule::OtherDevices),
            "{traffic}"
        );
    }
}

#[test]
fn a_stop_on_a_recorded_wire_was_seen_by_the_chip() {
    let mut rig = Rig::listening(Chip::Tlc59116);
    rig.play("C0 12 Sr C1 %11;");
    assert!(rig.play("C0;").is_firm());
}

#[test]
fn a_start_that_only_the_models_uncertain_zero_hides_is_uncertain_unless_it_is_a_spike() {
    let hidden = open(Rule::TlcOchReadPending).dont_care;
    for (setup, width, dont_care) in [
        ("Sr", 50 * NS, None),
        ("Sr", 90 * NS, hidden),
        ("Sr", US, hidden),
        (";", US, None),
    ] {
        let mut rig = Rig::new(Chip::Tlc59116);
        rig.play(&format!("C0 02 00 {setup} C1 %1"));
        rig.wait(30 * NS);
        let fell = rig.now;
        rig.lines(true, false, width);
        rig.lines(true, true, US);
        assert_eq!(
            rig.seen().releases().first().map(|release| release.0),
            dont_care.map(|_| fell),
            "{setup} {width}"
        );
        rig.play("%11111111;");
        assert_eq!(rig.read(3, 0x00)[0].dont_care, dont_care);
    }
}

#[test]
fn letting_go_of_sda_during_a_dont_care_ack_is_no_stop() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play("C0 1B D6; %11010110");
    rig.lines(false, false, US);
    rig.play("%1;");
    assert!(rig.play("C0;").is_firm());
}
