//! A capture that starts in mid-life: `Config::listens` after `Device::forget`.

use super::*;

#[test]
fn at_first_only_what_needs_no_state_is_judged() {
    let mut rig = Rig::listening(Chip::Tlc59116);
    assert!(
        (0..16).all(|channel| rig.expectation(channel).basis.dont_care == Some(DontCare::Unknown))
    );
    assert_eq!(rig.expected_at(0), 10 * US);
    let seen = rig.play("C0; !C2; D0; D2;");
    assert_eq!(
        seen.acks(),
        [
            firm(Rule::Address),
            firm(Rule::Address),
            unknown(Rule::TlcAllCall),
            unknown(Rule::TlcSubCall)
        ]
    );
    let bits = rig.read(0x01, 0x20);
    assert_eq!(
        (bits[5], bits[4]),
        (unknown(Rule::TlcDefaults), firm(Rule::TlcReadOnly))
    );
}

#[test]
fn a_read_teaches_the_writable_bits_once() {
    let mut rig = Rig::listening(Chip::Tlc59108f);
    rig.read(0x11, 0x6f);
    assert_eq!(rig.device.register(0x11), Some(0x8e));
    assert_eq!(rig.read(0x11, 0x90)[1].dont_care, None);
    assert_eq!(
        rig.device.register(0x11),
        Some(0x8e),
        "a wrong answer is not learnt"
    );
}

#[test]
fn what_is_learnt_binds_the_outputs() {
    let mut rig = Rig::listening(Chip::Tlc59116);
    rig.read(0x14, 0x01);
    assert_eq!(
        (rig.expectation(0).basis.dont_care, rig.expectation(1).basis),
        (Some(DontCare::Unknown), firm(Rule::TlcOff))
    );
    rig.read(0x00, 0x01);
    assert_eq!(
        (rig.wanted(0), rig.device.outputs().lit()),
        ((Shape::Level(true), firm(Rule::TlcOn)), 1)
    );
}

#[test]
fn nothing_is_learnt_through_an_unknown_pointer_or_from_a_pending_register() {
    let mut rig = Rig::listening(Chip::Tlc59116);
    rig.play("C1 [03];");
    assert_eq!(rig.device.register(0x00), Some(0x11));

    let mut rig = Rig::with(Config {
        listens: true,
        ..Config::new(Chip::Tlc59116)
    });
    rig.play("C0 03 55");
    rig.device.forget(&mut rig.log);
    rig.play("Sr C0 82 Sr C1 [66] [66] [66];");
    assert_eq!(
        [2, 3, 4].map(|number| rig.device.register(number)),
        [Some(0x66), Some(0x55), Some(0x66)]
    );
}

#[test]
fn nothing_is_learnt_from_the_models_own_answers() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.device.forget(&mut rig.log);
    rig.read(0x02, 0x00);
    assert_eq!(rig.read(0x02, 0x00)[0].dont_care, Some(DontCare::Unknown));
}

#[test]
fn a_write_is_known_unless_the_chip_may_have_dropped_it() {
    let mut rig = Rig::listening(Chip::Tlc59116);
    assert_eq!(
        rig.play("C0 14 55;").warnings(),
        [],
        "the oscillator may well be on"
    );
    assert_eq!(rig.read(0x14, 0x55)[0].dont_care, None);

    let mut rig = Rig::listening(Chip::Tlc59108f);
    assert_eq!(rig.play("80 02 55;").warnings(), []);
    assert_eq!(rig.read(0x02, 0x55)[0].dont_care, Some(DontCare::Unknown));
    // Dropped or not, the default that the model has is no more than a guess.
    rig.play("80 00 11; 80 03 55;");
    assert_eq!(rig.read(0x03, 0x77)[0].dont_care, Some(DontCare::Unknown));
    rig.play("80 00 01; 80 04 55;");
    assert_eq!(rig.read(0x04, 0x55)[0].dont_care, None);
}

#[test]
fn a_software_reset_makes_everything_known() {
    let mut rig = Rig::listening(Chip::Tlc59208f);
    assert!(rig.play("96 A5 5A; 41 [11]; 90;").is_firm());
    assert_eq!(rig.expectation(7).basis, firm(Rule::TlcOff));
}

#[test]
fn a_message_that_is_forgotten_is_unknown_to_its_stop() {
    let mut rig = Rig::new(Chip::Tlc59116);
    rig.play("C0 02 %0101");
    rig.device.forget_message(&mut rig.log);
    assert_eq!(
        rig.seen().releases(),
        [(rig.now, unknown(Rule::Write), rig.now)]
    );
    assert_eq!(
        rig.play("%01011; C0;").acks(),
        [unknown(Rule::Write), firm(Rule::Address)]
    );
    assert_eq!(rig.read(0x02, 0x55)[0].dont_care, Some(DontCare::Unknown));
}

#[test]
fn an_output_that_is_turned_off_is_dark_whether_or_not_the_chip_sleeps() {
    let mut rig = awake(Chip::Tlc59116, "C0 14 01;");
    rig.device.forget(&mut rig.log);
    rig.play("C0 14 00;");
    assert_eq!(rig.wanted(0), (Shape::Level(false), firm(Rule::TlcOff)));
}
