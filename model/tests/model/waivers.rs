//! What a waiver frees and a requirement binds, against the table in docs/findings.md.

use ledcosim_model::{
    Chip,
    internal::{
        device::Config,
        event::DontCare,
        expectation::Shape,
        options::Options,
        rule::{Rule, Rule::*, Rulebook},
        time::{MS, SECOND, US},
    },
};

use crate::rig::*;

fn config(chip: Chip, required: &[Rule], waived: &[Rule]) -> Config {
    Config {
        rules: Rulebook::new(chip, Options::default(), required, waived),
        ..Config::new(chip)
    }
}

fn waiving(chip: Chip, rule: Rule) -> Rig {
    Rig::with(config(chip, &[], &[rule]))
}

/// Whether a TLC59116's PWM0 is free after some traffic, under a waiver.
fn frees_the_registers(rule: Rule, traffic: impl FnOnce(&mut Rig)) -> bool {
    let mut rig = waiving(Chip::Tlc59116, rule);
    traffic(&mut rig);
    rig.read(0x02, 0x00)[0].dont_care == Some(DontCare::Open(rule))
}

#[test]
fn a_bus_is_slow_once_a_level_outlasts_a_standard_mode_clock() {
    // The clock that follows the stall keeps SCL low for another microsecond.
    for (traffic, stall, is_slow) in [("C0", 9, false), ("C0", 10, true), ("!C2", 10, false)] {
        let play = |rig: &mut Rig| {
            rig.play(traffic);
            rig.stall(stall * US);
            rig.play(";");
        };
        assert_eq!(frees_the_registers(TimingSlow, play), is_slow, "{stall}");
    }
}

#[test]
fn recovery_is_the_clocks_that_follow_a_nack() {
    let after = |traffic: &str| frees_the_registers(Recovery, |rig| _ = rig.play(traffic));
    assert!(after("C1 [11] %1;") && !after("C1 [11];"));
}

#[test]
fn only_a_whole_reset_code_can_reset_early() {
    let after = |traffic: &str| frees_the_registers(TlcSwrstAtStop, |rig| _ = rig.play(traffic));
    assert!(after("D6 A5 5A !00;") && !after("D6 A5 !00;"));
}

#[test]
fn the_pointer_is_free_once_data_may_have_moved_it() {
    let after = |traffic| {
        let seen = waiving(Chip::Tlc59116, PointerAdvance).play(traffic);
        seen.reads()[0][0].dont_care
    };
    assert_eq!(after("C0 82; C1 [00];"), None);
    let moved = after("C0 82 00; C1 [00];");
    assert_eq!(moved, Some(DontCare::Open(PointerAdvance)));
}

#[test]
fn a_core_that_may_ignore_its_straps_may_answer_anywhere_once_they_are_set() {
    let chip = Chip::Tlc59116;
    let refusal = |address| {
        let mut rig = Rig::with(Config {
            straps: chip.spec().straps_for(address).unwrap(),
            ..config(chip, &[], &[TlcStraps])
        });
        rig.play("!C4;").acks()[0]
    };
    assert_eq!(refusal(0x60), firm(Address));
    assert_eq!(refusal(0x61), unless_dont_care(Address, TlcStraps));
}

#[test]
fn a_waived_reset_pin_may_be_ignored_but_power_up_may_not() {
    let mut rig = waiving(Chip::Tlc59116, TlcReset);
    assert!(rig.play("C0 02 Sr C1 [00];").is_firm());
    rig.reset(US);
    assert_eq!(rig.read(0x02, 0x00)[0], open(TlcReset));
    assert_eq!(
        rig.play("C0;").acks(),
        [unless_dont_care(Address, TlcReset)]
    );
}

#[test]
fn a_required_time_out_may_be_a_tenth_late() {
    for (stall, is_firm) in [(27_400 * US, false), (27_600 * US, true)] {
        let mut rig = Rig::with(config(Chip::Tlc59116, &[TlcTimeout], &[]));
        rig.play("C0 00 01; C0");
        let (time, basis, due) = rig.stall(stall).releases().pop().unwrap();
        assert_eq!((basis, due - time), (firm(TlcTimeout), 2_500 * US));
        assert_eq!(rig.play("!02").is_firm(), is_firm);
    }
}

#[test]
fn a_waived_wake_time_gives_the_gate_20_ms_more() {
    let dues = |mut rig: Rig, early: &str, late: &str| {
        rig.play(&format!("C0 02 80; C0 14 03; {early} C0 00 01;"));
        rig.wait(MS);
        rig.play(late);
        let Shape::Pulses(pulses) = rig.expectation(0).shape else {
            panic!("OUT0 has no pulses")
        };
        (pulses.gate.unwrap().due, rig.due(0).1)
    };
    for (early, late) in [("C0 12 40;", "C0 02 40;"), ("", "C0 12 40;")] {
        let (usual, cause) = dues(Rig::new(Chip::Tlc59116), early, late);
        let (waived, waived_cause) = dues(waiving(Chip::Tlc59116, TlcWakeTime), early, late);
        assert_eq!((cause, waived_cause), (TlcOchStop, TlcWakeTime));
        assert!((19 * MS..=20 * MS).contains(&(waived - usual)), "{late}");
    }
}

#[test]
fn a_waived_start_up_lets_a_cycle_lag_by_20_ms() {
    let mut rig = waiving(Chip::Tca6507, TcaStartUp);
    rig.wait(10 * MS);
    rig.play("8A 11 01 01; 8A 0A 08;");
    let Shape::Cycle(cycle) = rig.expectation(0).shape else {
        panic!("P0 does not blink")
    };
    assert!((14 * MS..15 * MS).contains(&cycle.lag), "{}", cycle.lag);
    assert_eq!(rig.due(0).1, TcaStartUp);
}

#[test]
fn a_waived_select_state_frees_only_the_ports_in_it() {
    // P0 and P1 are steady and P2 and P3 blink, on banks 0 and 1. Bank 1 takes the master intensity.
    let freed = |rule| {
        let mut rig = waiving(Chip::Tca6507, rule);
        rig.play("8A 10 2A 0F 3C; 8A 18 77 2F;");
        let is_free = |&port: &usize| rig.expectation(port).basis.dont_care.is_some();
        Vec::from_iter((0..7).filter(is_free))
    };
    assert_eq!(freed(TcaSteady), [0, 1]);
    assert_eq!(freed(TcaBlink), [2, 3]);
    assert_eq!(freed(TcaOverride), [1, 3]);
    assert_eq!(freed(TcaMaster), [5]);
}

#[test]
fn a_one_shot_under_a_waived_phase_may_end_at_any_time() {
    let select2 = |master: &str, later: &str| {
        let mut rig = waiving(Chip::Tca6507, TcaTimes);
        rig.wait(10 * MS);
        rig.play(&format!("8A 11 01 01; 8A 09 {master}; 8A 0A 08; {later}"));
        rig.read(0x02, 0x01)[0].dont_care
    };
    assert_eq!(select2("0F", "8A 09 0F;"), None);
    // What it may have done outlasts the write that rules it out.
    assert_eq!(select2("4F", "8A 09 0F;"), Some(DontCare::Open(TcaTimes)));
}

#[test]
fn with_no_outputs_nobody_knows_when_a_one_shot_ends() {
    let mut config = Config::new(Chip::Tca6507);
    config.product.absent = 0x7f;
    let mut rig = Rig::with(config);
    rig.play("8A 11 01 01; 8A 09 4F; 8A 0A 08;");
    rig.wait(SECOND);
    assert_eq!(rig.read(0x02, 0x00)[0].dont_care, Some(DontCare::Unknown));
}
