//! Registers, the pointer, and the warnings about their use.

use super::*;

fn registers(rig: &Rig) -> Vec<u8> {
    (0..)
        .map_while(|number| rig.device.register(number))
        .collect()
}

#[test]
fn defaults_are_those_of_the_sheets() {
    let eight = |mode2| {
        [
            &[0x11, mode2][..],
            &[0; 8],
            &[0xff, 0, 0, 0, 0x92, 0x94, 0x98, 0x90],
        ]
        .concat()
    };
    let sixteen = [
        &[0x11, 0][..],
        &[0; 16],
        &[0xff, 0, 0, 0, 0, 0, 0xd2, 0xd4, 0xd8, 0xd0, 0xff, 0, 0],
    ]
    .concat();
    for (chip, defaults) in [
        (Chip::Tlc59208f, eight(0x03)),
        (Chip::Tlc59108f, eight(0x00)),
        (Chip::Tlc59116, sixteen),
    ] {
        assert_eq!(registers(&Rig::new(chip)), defaults);
    }
    assert_eq!(
        Rig::new(Chip::Tlc59116).read(0x12, 0xff),
        [firm(Rule::TlcDefaults); 8]
    );
    assert_eq!(
        [Chip::Tlc59108f, Chip::Tlc59116].map(|chip| Rig::new(chip).device.outputs().iref()),
        [0, 0xff]
    );
}

#[test]
fn only_writable_bits_change() {
    for (chip, register, zeros, ones) in [
        (Chip::Tlc59208f, 0x01, 0x00, 0x2f),
        (Chip::Tlc59108f, 0x01, 0x00, 0x28),
        (Chip::Tlc59116, 0x01, 0x00, 0xa8),
        (Chip::Tlc59208f, 0x0e, 0x00, 0xfe),
        (Chip::Tlc59108f, 0x11, 0x80, 0x9e),
        (Chip::Tlc59108f, 0x0d, 0x00, 0xff),
        (Chip::Tlc59116, 0x1c, 0x00, 0xff),
    ] {
        let mut rig = awake(chip, "");
        rig.play(&format!(
            "{:x} {register:x} FF;",
            chip.default_address() << 1
        ));
        assert_eq!(rig.device.register(register), Some(ones));
        rig.play(&format!(
            "{:x} {register:x} 00;",
            chip.default_address() << 1
        ));
        let rule = |bit: usize| {
            if (ones ^ zeros) >> bit & 1 == 1 {
                Rule::TlcStorage
            } else {
                Rule::TlcReadOnly
            }
        };
        assert_eq!(
            rig.read(register, zeros),
            std::array::from_fn(|bit| firm(rule(bit)))
        );
    }
}

#[test]
fn mode1_mirrors_the_control_byte() {
    let mut rig = Rig::new(Chip::Tlc59116);
    let bits = rig
        .play("C0 00 E3 Sr C0 00 Sr C1 [03]; C0 A0 Sr C1 [A3];")
        .reads()[0];
    assert_eq!(
        (bits[4], bits[5]),
        (firm(Rule::TlcStorage), firm(Rule::TlcMirror))
    );
}

#[test]
fn the_error_flags_are_read_only_and_like_iref_are_addressed_directly() {
    let mut rig = Rig::new(Chip::Tlc59116);
    let seen = rig.play("C0 1D FF; C0 1C; C0 1B;");
    assert_eq!(
        (seen.rules_in("tlc.reg"), seen.warnings()),
        (
            vec![Rule::TlcReadOnly],
            vec![Warning::ReadOnlyRegister { register: "EFLAG1" }]
        )
    );
    assert_eq!(
        [1, 4, 6].map(|byte| seen.acks()[byte]),
        [Rule::TlcDirect, Rule::TlcDirect, Rule::Write].map(firm)
    );
    assert_eq!(rig.device.register(0x1d), Some(0));
}

#[test]
fn auto_increment_follows_the_sheets_table() {
    use Rule::*;
    let eight = Config::new(Chip::Tlc59108f);
    let sixteen = Config::new(Chip::Tlc59116);
    let run_on = with_option(Chip::Tlc59116, "wrap", "eflag2");
    // The rule of each move, and the register that it leads to.
    type Moves = [(Rule, u8)];
    let cases: [(Config, u8, &Moves); 15] = [
        (eight, 0x11, &[(TlcAiNone, 0x11)]),
        (sixteen, 0x1c, &[(TlcAiNone, 0x1c)]),
        (eight, 0x90, &[(TlcAiAll, 0x11), (TlcAiAll, 0x00)]),
        (
            eight,
            0xa8,
            &[(TlcAiBrightness, 0x09), (TlcAiBrightness, 0x02)],
        ),
        (
            eight,
            0xc9,
            &[
                (TlcAiOutside, 0x0a),
                (TlcAiGlobal, 0x0b),
                (TlcAiGlobal, 0x0a),
            ],
        ),
        (eight, 0xea, &[(TlcAiBoth, 0x0b), (TlcAiBoth, 0x02)]),
        (
            eight,
            0xf1,
            &[
                (TlcAiOutside, 0x00),
                (TlcAiOutside, 0x01),
                (TlcAiOutside, 0x02),
                (TlcAiBoth, 0x03),
            ],
        ),
        (sixteen, 0x9a, &[(TlcAiAll, 0x1b), (TlcAiWrap, 0x00)]),
        (sixteen, 0xb1, &[(TlcAiBrightness, 0x02)]),
        (sixteen, 0xd3, &[(TlcAiGlobal, 0x12)]),
        (sixteen, 0xf3, &[(TlcAiBoth, 0x02)]),
        (sixteen, 0xfa, &[(TlcAiOutside, 0x1b), (TlcAiWrap, 0x00)]),
        (
            sixteen,
            0x9c,
            &[
                (TlcAiPastWrap, 0x1d),
                (TlcAiPastWrap, 0x1e),
                (TlcAiPastWrap, 0x00),
            ],
        ),
        (
            run_on,
            0x9b,
            &[
                (TlcAiWrap, 0x1c),
                (TlcAiWrap, 0x1d),
                (TlcAiWrap, 0x1e),
                (TlcAiWrap, 0x00),
            ],
        ),
        (run_on, 0xbe, &[(TlcAiWrap, 0x00)]),
    ];
    for (config, control, steps) in cases {
        let mut rig = Rig::with(config);
        let address = config.address() << 1;
        rig.play(&format!("{address:x} {control:x} Sr {:x} %1", address + 1));
        for &(rule, register) in steps {
            let seen = rig.play("%111111101");
            let expectation = *seen.clocks().last().unwrap();
            let wrap_point = (rule == TlcAiWrap).then_some(TlcAiWrapPoint);
            assert_eq!(
                (seen.rules_in("tlc.ai"), expectation.place.role),
                (
                    [rule].into_iter().chain(wrap_point).collect(),
                    Role::Read(config.chip.registers().at(register))
                ),
                "{control:#x}"
            );
            // The wrap is firm only where the option is named.
            let is_named = config.options == run_on.options;
            let open = wrap_point.filter(|_| !is_named).unwrap_or(rule);
            assert_eq!(expectation.basis.dont_care, Rulebook::USUAL.dont_care(open));
        }
    }
}

#[test]
fn a_read_through_a_moved_pointer_is_blamed_on_the_move() {
    let reads = Rig::new(Chip::Tlc59116)
        .play("C0 D2 Sr C1 [FF]; C1 [00];")
        .reads();
    assert_eq!(
        reads,
        [[firm(Rule::TlcDefaults); 8], [firm(Rule::TlcAiGlobal); 8]]
    );
}

#[test]
fn a_refused_control_byte_leaves_the_pointer_uncertain_until_the_next() {
    for control in [0x12, 0x20, 0x40, 0x60] {
        let mut rig = Rig::new(Chip::Tlc59108f);
        let seen = rig.play(&format!("80 0A; 80 !{control:x}; 81 [FF];"));
        assert_eq!(
            (seen.acks()[3], seen.warnings()),
            (
                open(Rule::TlcInvalidControl),
                vec![Warning::ControlRefused { control }]
            )
        );
        assert_eq!(
            seen.reads(),
            [[unless_dont_care(Rule::TlcDefaults, Rule::TlcInvalidControl); 8]]
        );
        assert_eq!(rig.read(0x0a, 0xff)[0].dont_care, None);
    }
}

#[test]
fn a_write_through_an_uncertain_pointer_may_have_hit_any_register() {
    let mut rig = awake(Chip::Tlc59116, "C0 9C 12;");
    assert_eq!(rig.read(0x1c, 0x12)[0].dont_care, None);
    rig.play("C0 9C 12 00;");
    assert_eq!(
        rig.read(0x05, 0x00)[0],
        unless_dont_care(Rule::TlcDefaults, Rule::TlcAiPastWrap)
    );
    assert_eq!(
        rig.expectation(9).basis,
        unless_dont_care(Rule::TlcOff, Rule::TlcAiPastWrap)
    );
    rig.play("C0 05 01;");
    assert_eq!(rig.read(0x05, 0x01)[0], firm(Rule::TlcStorage));
}

#[test]
fn the_tlc59116_stores_writes_in_sleep() {
    let mut rig = Rig::new(Chip::Tlc59116);
    assert_eq!(
        rig.play("C0 02 55;").rules_in("tlc.sleep"),
        [Rule::TlcSleepStored]
    );
    assert_eq!(rig.read(2, 0x55)[0], firm(Rule::TlcSleepStored));
}

#[test]
fn a_write_in_sleep_is_open_on_the_others_unless_it_changes_nothing() {
    for (choice, kept) in [("dropped", 0x00), ("stored", 0x55)] {
        let mut rig = Rig::with(with_option(Chip::Tlc59108f, "sleep-writes", choice));
        rig.play("80 82 55 00; 80 0C 01; 80 00 01;");
        assert_eq!(
            (rig.read(2, kept)[0], rig.read(3, 0x00)[0]),
            (open(Rule::TlcSleepDropped), firm(Rule::TlcDefaults))
        );
        assert_eq!(
            [0, 4].map(|channel| rig.expectation(channel).basis.dont_care),
            [open(Rule::TlcSleepDropped).dont_care, None]
        );
        rig.play("80 02 00; 80 0C 00;");
        assert_eq!(
            (rig.read(2, 0x00)[0], rig.expectation(0).basis),
            (firm(Rule::TlcStorage), firm(Rule::TlcOff))
        );
    }
}

#[test]
fn waking_counts_for_the_rest_of_its_burst() {
    let mut rig = Rig::new(Chip::Tlc59208f);
    rig.play("40 80 01 20 55; 40 03 66;");
    assert_eq!(
        (rig.read(2, 0x55)[0], rig.read(3, 0x66)[0]),
        (firm(Rule::TlcWakeBurst), firm(Rule::TlcStorage))
    );
    assert_eq!(rig.play("40 80 01 20;").rules_in("tlc.sleep"), []);
    assert_eq!(rig.play("40 00 11; 40 00 11 01;").rules_in("tlc.sleep"), []);
}

#[test]
fn a_read_before_the_stop_is_open() {
    let mut rig = awake(Chip::Tlc59116, "");
    let reads = rig.play("C0 03 55 Sr C0 82 Sr C1 [00] [55];").reads();
    assert_eq!(
        (reads[0][0], reads[1][0]),
        (firm(Rule::TlcDefaults), open(Rule::TlcOchReadPending))
    );
    assert_eq!(rig.read(3, 0x55)[0], firm(Rule::TlcStorage));
}

#[test]
fn questionable_traffic_is_warned_of() {
    let lowered = |register| vec![Warning::GroupValueLowered { register }];
    for (setup, traffic, warnings) in [
        (
            "",
            "C0 9B D0 01;",
            vec![Warning::BurstWrappedIntoMode1 { value: 0x01 }],
        ),
        ("", "C0 80 01 00; C0 00 01 01;", vec![]),
        ("C0 00 11;", "C0 14 01;", vec![Warning::OscillatorOff]),
        ("C0 00 11;", "C0 02 01;", vec![]),
        ("C0 00 11; C0 14 01;", "C0 14; C1 [01];", vec![]),
        (
            "C0 00 11;",
            "C0 80 01 00 01 02;",
            vec![Warning::WriteSoonAfterWaking],
        ),
        (
            "C0 00 11;",
            "C0 00 01; C0 13 01;",
            vec![Warning::WriteSoonAfterWaking],
        ),
        ("C0 00 11;", "C0 80 01 00; C0 14 01;", vec![]),
        ("C0 00 11;", "C0 00 01; C0 00 11; C0 02 01;", vec![]),
        ("C0 14 03;", "C0 12 FE;", lowered("GRPPWM")),
        ("C0 14 03;", "C0 12 FF;", vec![]),
        ("C0 14 02;", "C0 12 FE;", vec![]),
        ("C0 14 03; C0 13 05;", "C0 13 04;", vec![]),
        (
            "C0 14 03; C0 13 05; C0 01 20;",
            "C0 13 04; C0 13 05; C0 1C 00;",
            lowered("GRPFREQ"),
        ),
    ] {
        assert_eq!(
            awake(Chip::Tlc59116, setup).play(traffic).warnings(),
            warnings,
            "{setup} {traffic}"
        );
    }
}

#[test]
fn brightness_may_be_written_from_500_us_after_waking() {
    for (delay, warnings) in [(499 * US, 1), (500 * US, 0)] {
        let mut rig = Rig::new(Chip::Tlc59116);
        rig.play("C0 00 01;");
        let woke = rig.ack;
        rig.play("C0 02 %00000001");
        rig.until(woke + delay);
        assert_eq!(rig.play("%1;").warnings().len(), warnings);
    }
}

#[test]
fn a_read_that_stops_in_its_eighth_clock_leaves_the_pointer_unknown() {
    for (bits, dont_care) in [("%111", None), ("%1111111", Some(DontCare::Unknown))] {
        let mut rig = Rig::new(Chip::Tlc59116);
        rig.play(&format!("C1 {bits};"));
        assert_eq!(
            rig.play("C1 [11];").reads()[0][0].dont_care,
            dont_care,
            "{bits}"
        );
    }
}

#[test]
fn a_byte_dropped_in_sleep_leaves_the_pointer_open_only_if_it_increments() {
    for (control, dont_care) in [("02", None), ("82", open(Rule::TlcSleepDropped).dont_care)] {
        let seen = Rig::new(Chip::Tlc59108f).play(&format!("80 {control} 00; 81 [00];"));
        assert_eq!(seen.reads()[0][0].dont_care, dont_care, "{control}");
    }
}

#[test]
fn the_wrap_can_be_read_otherwise_from_some_point_on() {
    let mut rig = Rig::new(Chip::Tlc59116);
    let options = with_option(Chip::Tlc59116, "wrap", "eflag2").options;
    rig.device.set_options(options);
    assert_eq!(rig.device.config().options, options);
    rig.play("C0 9B Sr C1 [D0] [FF] [00] [00] [91];");
}
