//! What is expected of a target's answers, and what is left free.

use ledcosim_model::internal::{
    device::Config,
    event::{Basis, DontCare, Event, Role},
    expectation::Shape,
    options::Options,
    register::Register,
    rule::Rulebook,
    time::US,
};

use super::{Rule::*, *};
use crate::rig::{Rig, firm, open, unknown, unless_dont_care};

/// Registers 1 to 5, with a gap at 6, and then 7.
const BLOCKS: [Block; 5] = [
    block(1, 2, Some(0x11), 0xff, 0),
    block(3, 3, Some(0x80), 0x0f, 0),
    block(4, 4, Some(0xa5), 0, 0),
    block(5, 5, Some(0x30), 0xff, 0xf0),
    block(7, 7, None, 0xff, 0),
];
const UNKNOWN: Option<DontCare> = Some(DontCare::Unknown);

fn rig_with(description: Description, change: impl FnOnce(&mut Config)) -> Rig {
    let mut config = Config::new(Chip::described(description));
    change(&mut config);
    let mut rig = Rig::with(config);
    rig.wait(30 * US);
    rig
}

fn rig_of(pointer_bytes: usize, increment: Increment, blocks: &[Block]) -> Rig {
    rig_with(plain(layout(pointer_bytes, increment, blocks)), |_| ())
}

fn scratchpad() -> Description {
    plain(layout(1, Increment::Wrap, &BLOCKS))
}

fn rig() -> Rig {
    rig_with(scratchpad(), |_| ())
}

fn ruled(required: &[Rule], waived: &[Rule]) -> Rig {
    rig_with(scratchpad(), |config| {
        config.rules = Rulebook::new(config.chip, Options::default(), required, waived);
    })
}

/// Bits 0 to 3 on one basis, and 4 to 7 on another.
fn halves(low: Basis, high: Basis) -> [Basis; 8] {
    std::array::from_fn(|bit| if bit < 4 { low } else { high })
}

#[test]
fn only_the_writable_bits_keep_what_is_written() {
    let mut rig = rig();
    assert_eq!(rig.read(3, 0x80), [firm(TargetDefaults); 8]);
    let written = rig.play("A0 03 5A;");
    assert_eq!(written.acks(), [firm(Address), firm(Write), firm(Write)]);
    let bits = halves(firm(TargetStorage), firm(TargetReadOnly));
    assert_eq!(rig.read(3, 0x8a), bits);
    rig.play("A0 03 03;");
    assert_eq!(rig.read(3, 0x83), bits);
    assert_eq!(rig.read(2, 0x11), [firm(TargetDefaults); 8]);
    let third = rig
        .device
        .config()
        .chip
        .registers()
        .number(Register::Numbered(3));
    assert_eq!(rig.device.register(third), Some(0x83));
    assert_eq!(rig.device.shape(0), Shape::Level(false));
    assert_eq!(rig.device.brightness(0), 0.0);
}

#[test]
fn volatile_bits_and_those_with_no_reset_value_are_left_high_and_free() {
    let mut rig = rig();
    let fresh = halves(firm(TargetDefaults), unknown(TargetDefaults));
    assert_eq!(rig.read(5, 0xf0), fresh);
    assert_eq!(rig.read(7, 0xff), [unknown(TargetDefaults); 8]);
    rig.play("A0 05 03; A0 07 42;");
    let stored = halves(firm(TargetStorage), unknown(TargetStorage));
    assert_eq!(rig.read(5, 0xf3), stored);
    assert_eq!(rig.read(7, 0x42), [firm(TargetStorage); 8]);
}

#[test]
fn the_pointer_wraps_stays_or_stands_as_described() {
    let blocks = [block(1, 1, Some(1), 0, 0), block(2, 2, Some(2), 0, 0)];
    for (increment, traffic) in [
        (Increment::Wrap, "A0 01 Sr A1 [01] [02] [01];"),
        (Increment::Stay, "A0 01 Sr A1 [01] [02] [02];"),
        (Increment::None, "A0 01 Sr A1 [01] [01] [01];"),
    ] {
        let seen = rig_of(1, increment, &blocks).play(traffic);
        let bases = [TargetDefaults, TargetIncrement, TargetIncrement];
        assert_eq!(seen.reads(), bases.map(|rule| [firm(rule); 8]));
        assert!(seen.rules().contains(&TargetIncrement));
        let counts = seen.all(|_, event| match event {
            Event::Access { increment, .. } => Some(increment),
            _ => None,
        });
        assert_eq!(counts, [u8::from(increment != Increment::None); 3]);
    }
    // With no pointer, each message begins at the first register.
    let seen = rig_of(0, Increment::Wrap, &blocks).play("A1 [01]; A1 [01] [02];");
    assert!(seen.is_firm());
}

#[test]
fn a_long_pointer_comes_high_byte_first() {
    let blocks = [block(0x0101, 0x0200, Some(0), 0xff, 0)];
    let rig = || rig_of(2, Increment::Wrap, &blocks);
    let seen = rig().play("A0 01 FF 12 34; A0 02 00 Sr A1 [34] [00];");
    assert!(seen.is_firm());
    let roles = seen.all(|_, event| match event {
        Event::Byte { role, .. } => Some(role),
        _ => None,
    });
    let first = Role::Write(Register::Numbered(0x01ff));
    assert_eq!(roles[1..4], [Role::Control, Role::Control, first]);
    // A core may refuse a byte that leads to no register.
    for traffic in ["A0 00;", "A0 03;", "A0 02 01;"] {
        assert_eq!(rig().play(traffic).acks().pop(), Some(unknown(Write)));
    }
    let low = [block(0, 0, Some(0), 0xff, 0)];
    let half = rig_of(2, Increment::Wrap, &low).play("A0 00 Sr A1 [00];");
    assert_eq!(half.reads()[0][0].dont_care, UNKNOWN);
}

#[test]
fn a_byte_for_no_register_may_land_anywhere() {
    for traffic in ["A0 06 00;", "A0 05 00 00;"] {
        let mut rig = rig();
        rig.play("A0 01 22;");
        assert_eq!(rig.play(traffic).acks().pop(), Some(unknown(Write)));
        assert_eq!(rig.read(1, 0x22), [unknown(TargetStorage); 8]);
        assert_eq!(rig.read(2, 0x11), [unknown(TargetDefaults); 8]);
        assert_eq!(rig.read(4, 0xa5), [firm(TargetDefaults); 8]);
    }
    // Nobody knows how wide the gap is to a core.
    let across = rig().play("A0 07 42; A0 05; A1 [F0] [FF] [42];");
    assert_eq!(across.reads()[2], [unknown(TargetIncrement); 8]);
}

#[test]
fn a_core_may_refuse_a_read_only_register_and_drop_the_rest() {
    let mut rig = rig();
    let seen = rig.play("A0 04 00 03;");
    let refusable = unless_dont_care(Write, TargetRefusal);
    assert_eq!(seen.acks()[2..], [refusable; 2]);
    assert!(seen.rules().contains(&TargetRefusal));
    assert_eq!(rig.read(4, 0xa5), [firm(TargetReadOnly); 8]);
    let dropped = unless_dont_care(TargetStorage, TargetRefusal);
    assert_eq!(rig.read(5, 0xf3)[0], dropped);
    assert_eq!(rig.read(2, 0x11), [firm(TargetDefaults); 8]);
    assert!(rig.play("A0 01 00;").is_firm());
}

#[test]
fn where_the_pointer_is_left_is_open_unless_required() {
    let cases = [
        ("A0 03; A1 [80];", TargetKept),
        ("A0 03 Sr A0 Sr A1 [80];", TargetKept),
        ("A0 03 Sr !B0 Sr A1 [80];", TargetKept),
        ("A0 02 Sr A1 [11] Sr A1 [80];", TargetAdvance),
        ("A0 02 00 Sr A1 [80];", TargetAdvance),
    ];
    for (traffic, rule) in cases {
        let bits = |mut rig: Rig| rig.play(traffic).reads().pop().unwrap();
        assert_eq!(bits(rig()), [unless_dont_care(TargetDefaults, rule); 8]);
        assert_eq!(bits(ruled(&[rule], &[])), [firm(TargetDefaults); 8]);
    }
    assert_eq!(rig().play("A1 [FF];").reads()[0][0].dont_care, UNKNOWN);
    let mut rig = ruled(&[TargetKept], &[]);
    rig.play("A0 04;");
    rig.device.forget(&mut rig.log);
    assert_eq!(rig.play("A1 [A5];").reads()[0][0].dont_care, UNKNOWN);
}

#[test]
fn a_write_that_no_stop_ends_may_not_count() {
    for traffic in ["A0 01 22 Sr A0;", "A0 01 22 %1;"] {
        let mut rig = ruled(&[TargetAbortStop], &[]);
        assert!(rig.play(traffic).rules().contains(&TargetCommit));
        let bits = [unless_dont_care(TargetStorage, TargetCommit); 8];
        assert_eq!(rig.read(1, 0x22), bits);
    }
    let whole = rig().play("A0 01 Sr A0 01 22;");
    assert!(!whole.rules().contains(&TargetCommit));
    // Eight bits have gone by at the repeated START.
    let mut rig = rig();
    rig.play("A0 02 %0000000 Sr A0; A0 %0000000 Sr A0;");
    let bits = [unless_dont_care(TargetDefaults, TargetCommit); 8];
    assert_eq!(rig.read(2, 0x11), bits);
    assert_eq!(rig.read(1, 0x11), [firm(TargetDefaults); 8]);
}

#[test]
fn reserved_addresses_are_answered_as_declared() {
    let acks = |general_call, traffic| {
        let description = Description {
            general_call,
            ..scratchpad()
        };
        rig_with(description, |_| ()).play(traffic).acks()
    };
    let optional = open(TargetOptionalAddress);
    assert_eq!(
        acks(None, "!00; !F8; !A2;"),
        [optional, optional, firm(Address)]
    );
    assert_eq!(acks(Some(false), "!00;"), [firm(GeneralCall)]);
    let answers = [firm(Address), firm(TargetGeneralCall), unknown(Write)];
    assert_eq!(acks(Some(true), "!01; 00 06;"), answers);
}

#[test]
fn a_reset_restores_the_defaults_and_forgets_the_pointer() {
    let description = Description {
        has_reset: true,
        ..scratchpad()
    };
    let mut rig = rig_with(description, |_| ());
    rig.play("A0 06 00; A0 01 22; A0 01");
    rig.play(";");
    rig.reset(20 * US);
    rig.wait(30 * US);
    assert_eq!(rig.play("A1 [FF];").reads()[0][0].dont_care, UNKNOWN);
    assert_eq!(rig.read(1, 0x11), [firm(TargetReset); 8]);
}

#[test]
fn waivers_free_what_depends_on_them() {
    let waived = |rule| ruled(&[], &[rule]);
    assert_eq!(
        waived(TargetDefaults).read(3, 0x80),
        [open(TargetDefaults); 8]
    );
    let mut rig = waived(TargetDefaults);
    rig.play("A0 03 01;");
    let fixed = unless_dont_care(TargetReadOnly, TargetDefaults);
    assert_eq!(rig.read(3, 0x81), halves(firm(TargetStorage), fixed));
    let acks = waived(Read).play("A0 01; A1 [11];").acks();
    assert_eq!(
        (acks[0], acks[2]),
        (firm(Address), unless_dont_care(Address, Read))
    );
}

#[test]
fn with_no_registers_described_only_the_address_is_firm() {
    let mut rig = rig_with(plain(None), |_| ());
    let seen = rig.play("A0 12 34; A1 [FF];");
    assert_eq!(seen.acks()[..2], [firm(Address), unknown(Write)]);
    assert_eq!(seen.reads(), [[unknown(Read); 8]]);
    assert_eq!(rig.device.register(0), Some(0xff));
}

#[test]
fn a_listener_learns_an_unknown_register_once() {
    let mut rig = rig_with(scratchpad(), |config| config.listens = true);
    rig.device.forget(&mut rig.log);
    rig.play("A1 [00];");
    let value = |rig: &Rig, number| {
        let map = rig.device.config().chip.registers();
        rig.device.register(map.number(Register::Numbered(number)))
    };
    for (number, first, learnt) in [(1, 0x6c, 0x6c), (3, 0x45, 0x85), (5, 0x12, 0xf2), (7, 9, 9)] {
        assert_eq!(rig.read(number, first)[0].dont_care, UNKNOWN);
        assert_eq!(rig.read(number, !first)[0].dont_care, None);
        assert_eq!(value(&rig, number.into()), Some(learnt));
    }
    assert_eq!(rig.read(5, 0x02)[7].dont_care, UNKNOWN);
    // A pointer that is in doubt teaches nothing.
    rig.play("A0 02; A1 [33];");
    assert_eq!(rig.read(2, 0x44)[0].dont_care, UNKNOWN);
}

#[test]
fn a_stop_within_a_byte_may_be_missed() {
    let after = |traffic| {
        let mut rig = rig();
        let is_met = rig.play(traffic).rules().contains(&TargetAbortStop);
        (is_met, rig.read(2, 0x11)[0].dont_care)
    };
    let open = (true, Some(DontCare::Open(TargetAbortStop)));
    assert_eq!([after("A0 01 %1;"), after("A0 01 %11;")], [open; 2]);
    assert_eq!([after("A0 01;"), after("!B0 %11;")], [(false, None); 2]);
}

#[test]
fn only_a_byte_with_all_its_bits_may_have_been_taken() {
    for traffic in [
        "A0 02 %000000 Sr A0;",
        "A0 02 Sr A1 [11] Sr %1010000 Sr A0;",
    ] {
        let mut rig = rig();
        rig.play(traffic);
        let bits = [rig.read(2, 0x11), rig.read(3, 0x80)];
        assert_eq!(bits, [[firm(TargetDefaults); 8]; 2], "{traffic}");
    }
}

#[test]
fn whoever_else_resets_a_target_knows_how_long_it_needs() {
    let is_firm_at_once = |listens| {
        let mut rig = rig_with(scratchpad(), |config| config.listens = listens);
        rig.reset(20 * US);
        rig.play("A0;").is_firm()
    };
    assert!(is_firm_at_once(true) && !is_firm_at_once(false));
}
