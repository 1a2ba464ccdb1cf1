//! Own, group and reset addresses.

use super::*;

#[test]
fn each_answer_to_an_address_has_its_rule() {
    for (chip, traffic, basis) in [
        (Chip::Tlc59116, "!C2", firm(Rule::Address)),
        (Chip::Tlc59116, "!00", firm(Rule::GeneralCall)),
        (Chip::Tlc59116, "D1", firm(Rule::TlcAllCall)),
        (Chip::Tlc59116, "C0 00 1E; !D0", firm(Rule::TlcAllCall)),
        (
            Chip::Tlc59116,
            "C0 00 18; !D4; !D8; D2",
            firm(Rule::TlcSubCall),
        ),
        (
            Chip::Tlc59116,
            "C0 00 14; D4; !D8; !D2",
            firm(Rule::TlcSubCall),
        ),
        (Chip::Tlc59116, "C0 00 12; D8", firm(Rule::TlcSubCall)),
        (Chip::Tlc59116, "C0 18 D0; D0", firm(Rule::TlcAllCall)),
        (
            Chip::Tlc59116,
            "C0 18 D0; C0 00 18; D0",
            firm(Rule::TlcSubCall),
        ),
        (Chip::Tlc59116, "C0 1B 00; !00", open(Rule::TlcGroupZero)),
        (Chip::Tlc59116, "C0 18 00; !00", firm(Rule::GeneralCall)),
        (Chip::Tlc59116, "C0 1B D6; D6", open(Rule::TlcSwrstPriority)),
        (Chip::Tlc59116, "C0 18 D6; D6", firm(Rule::TlcSwrst)),
        (Chip::Tlc59116, "!D7", firm(Rule::TlcSwrstRead)),
        (Chip::Tlc59208f, "96; !9E", firm(Rule::TlcSwrstMisprint)),
        (Chip::Tlc59108f, "90; !9E", firm(Rule::Address)),
    ] {
        assert_eq!(
            Rig::new(chip).play(traffic).acks().last(),
            Some(&basis),
            "{chip} {traffic}"
        );
    }
    assert_eq!(
        Rig::new(Chip::Tlc59208f).play("!9E;").warnings(),
        [Warning::MisprintedResetAddress]
    );
}

#[test]
fn an_address_other_than_the_default_rests_on_the_straps() {
    let straps = Chip::Tlc59116.spec().straps_for(0x65).unwrap();
    let seen = Rig::with(Config {
        straps,
        ..Config::new(Chip::Tlc59116)
    })
    .play("CA; !C0;");
    assert_eq!(seen.acks(), [firm(Rule::TlcStraps), firm(Rule::Address)]);
}

#[test]
fn an_uncertain_group_address_matters_only_while_it_may_be_enabled() {
    let dont_cares = |traffic| {
        Rig::new(Chip::Tlc59208f)
            .play(traffic)
            .acks()
            .last()
            .unwrap()
            .dont_care
    };
    let dropped = open(Rule::TlcSleepDropped).dont_care;
    assert_eq!(
        [
            "40 11 E0; !E0",
            "40 11 E0; 90",
            "40 11 E0; !00",
            "40 11 E0; !9E"
        ]
        .map(dont_cares),
        [dropped; 4]
    );
    assert_eq!(
        ["40 11 E0; 40", "40 0E E0; !E0", "40 11 E0; 40 00 10; !E0"].map(dont_cares),
        [None; 3]
    );
}

#[test]
fn software_reset_comes_at_the_stop() {
    let mut rig = awake(Chip::Tlc59116, "C0 14 01; C0 9C 12;");
    rig.log.keeps_pins = true;
    let seen = rig.play("D6 A5 5A");
    assert_eq!(
        (seen.acks(), seen.expected()),
        (vec![firm(Rule::TlcSwrst); 3], vec![])
    );
    assert_eq!(seen.clocks()[9].place.role, Role::ResetCode);
    let seen = rig.play(";");
    assert_eq!(
        (seen.resets(), seen.warnings()),
        (vec![(rig.stop, ResetKind::Software)], vec![])
    );
    assert_eq!(seen.rules_in("tlc"), [Rule::TlcSwrstAtStop]);
    assert_eq!(
        seen.changes(0x12, Outputs::iref),
        [(rig.stop + TLC_STOP, 0xff)]
    );
    assert_eq!(
        seen.changes(1, Outputs::lit),
        [(rig.stop + TLC_STOP + 2 * TLC_CLOCK, 0)]
    );
    assert_eq!(
        (rig.expectation(0).basis, rig.due(0)),
        (firm(Rule::TlcOff), (rig.stop + SETTLING, Rule::TlcSwrst))
    );
    assert_eq!(rig.play("C1 [11];").reads()[0][0], firm(Rule::TlcSwrst));
}

#[test]
fn anything_but_the_two_bytes_firmly_cancels_it() {
    for (traffic, last) in [
        ("D6 !5A !A5;", Rule::TlcSwrstWrongByte),
        ("D6 A5 !A5;", Rule::TlcSwrstWrongByte),
        ("D6 A5 5A !00;", Rule::TlcSwrstThirdByte),
        ("D6 A5;", Rule::TlcSwrst),
        ("D6;", Rule::TlcSwrst),
    ] {
        let mut rig = Rig::new(Chip::Tlc59116);
        let seen = rig.play(&format!("C0 02 55; {traffic}"));
        assert_eq!(
            (seen.acks().last(), seen.warnings()),
            (Some(&firm(last)), vec![Warning::ResetCancelled])
        );
        assert!(rig.play("C1 [55];").is_firm());
    }
}

#[test]
fn its_open_endings_leave_the_registers_uncertain_until_a_clean_one() {
    for (traffic, pwm0, rule, warnings) in [
        ("D6 A5 5A Sr;", 0x55, Rule::TlcSwrstRestart, 1),
        ("D6 A5 5A %0;", 0x00, Rule::TlcSwrstPartial, 0),
        // A clone may reset at this STOP, and lose the write before it.
        ("D6 A5 5A Sr C0 02 66;", 0x66, Rule::TlcSwrstRestart, 1),
    ] {
        let mut rig = Rig::new(Chip::Tlc59116);
        let seen = rig.play(&format!("C0 02 55; {traffic}"));
        assert_eq!(
            (seen.rules_in("tlc.swrst"), seen.warnings().len()),
            (vec![rule], warnings)
        );
        assert_eq!(
            rig.play("C1 %1").clocks().last().unwrap().basis.dont_care,
            Some(DontCare::Open(rule)),
            "the pointer"
        );
        rig.play("%11111111;");
        assert_eq!(
            rig.read(2, pwm0)[0].dont_care,
            Some(DontCare::Open(rule)),
            "{traffic}"
        );
        rig.play("C0 02 77;");
        assert_eq!(rig.read(2, 0x77)[0].dont_care, None);
        assert!(rig.play("D6 A5 5A; C1 [11];").is_firm());
    }
}

#[test]
fn a_reset_that_a_clone_may_take_for_a_group_write_is_uncertain() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play("C0 1B D6; D6 A5 5A;");
    assert_eq!(
        rig.read(2, 0x00)[0],
        unless_dont_care(Rule::TlcSwrst, Rule::TlcSwrstPriority)
    );
}

#[test]
fn the_reset_address_is_open_while_a_group_address_may_hold_it() {
    for (chip, traffic, basis) in [
        // A clone may keep what is written in sleep.
        (
            Chip::Tlc59108f,
            "80 11 96; 96",
            open(Rule::TlcSwrstPriority),
        ),
        (Chip::Tlc59108f, "80 11 E0; 96", firm(Rule::TlcSwrst)),
        // A clone that took the reset for a group write still has that address.
        (
            Chip::Tlc59116,
            "C0 1B D6; D6 A5 5A; D6",
            open(Rule::TlcSwrstPriority),
        ),
    ] {
        assert_eq!(
            Rig::new(chip).play(traffic).acks().last(),
            Some(&basis),
            "{traffic}"
        );
    }
}
