//! The facts that the other crates look up.

use ledcosim_model::{
    Chip,
    internal::{
        event::{Log, Place, Role},
        options::{Options, Switch},
        pins::{Outputs, Strap, Straps},
        register::Register,
        rule::{Kind, Rule},
        time::{MS, NEVER, NS, Rounded, SECOND, Time, US, scale},
        timing::Column,
    },
};

#[test]
fn straps_give_the_addresses_of_the_sheets() {
    use Strap::*;
    // One row from each block of the TLC59208F's Table 1, as A2, A1, A0.
    for ([a2, a1, a0], byte) in [
        ([Gnd, Scl, Vcc], 0x22),
        ([Vcc, Sda, Scl], 0x3c),
        ([Vcc, Gnd, Gnd], 0x48),
        ([Gnd, Vcc, Sda], 0x56),
        ([Sda, Scl, Vcc], 0xaa),
        ([Scl, Sda, Scl], 0xb4),
        ([Sda, Vcc, Vcc], 0xce),
        ([Scl, Gnd, Scl], 0xe0),
    ] {
        assert_eq!(
            Chip::Tlc59208f.spec().straps_for(byte >> 1),
            Ok(Straps([a0, a1, a2, Gnd]))
        );
    }
    assert_eq!(
        Chip::Tlc59116.spec().straps_for(0x6d),
        Ok(Straps([Vcc, Gnd, Vcc, Vcc]))
    );
    let ways = [
        Chip::Tlc59208f,
        Chip::Tlc59108f,
        Chip::Tlc59116,
        Chip::Tca6507,
    ]
    .map(|chip| chip.spec().addressing.all_straps().count());
    assert_eq!(ways, [64, 16, 16, 1]);
    assert_eq!(Strap::ALL.map(Strap::name), ["GND", "VCC", "SCL", "SDA"]);
}

#[test]
fn the_timing_tables_are_those_of_the_sheets() {
    let row = |column: &Column| {
        let Column {
            low,
            high,
            data_setup,
            start_hold,
            start_setup,
            stop_setup,
            bus_free,
            ..
        } = *column;
        let times = [
            column.min_period(),
            low,
            high,
            data_setup,
            start_hold,
            start_setup,
            stop_setup,
            bus_free,
        ];
        (
            times.map(|time| time / 1000),
            column.valid_min / 1000,
            column.valid_max / 1000,
        )
    };
    let standard = [10_000, 4700, 4000, 250, 4000, 4700, 4000, 4700];
    let fast = [2500, 1300, 600, 100, 600, 600, 600, 1300];
    let plus = [1000, 500, 260, 50, 260, 260, 260, 500];
    let table = |chip: Chip| chip.spec().timing.iter().map(row).collect::<Vec<_>>();
    assert_eq!(
        table(Chip::Tlc59116),
        [(standard, 300, 3450), (fast, 100, 900), (plus, 50, 450)]
    );
    assert_eq!(table(Chip::Tca6507), [(standard, 0, 1000), (fast, 0, 1000)]);

    let rule = |hertz| Chip::Tca6507.spec().column(hertz).map(|column| column.rule);
    assert_eq!(
        [100_000, 100_001, 400_001].map(rule),
        [Some(Rule::TimingStandard), Some(Rule::TimingFast), None]
    );
    assert_eq!(
        [Chip::Tlc59116, Chip::Tca6507].map(|chip| chip.spec().fastest().max_hertz),
        [1_000_000, 400_000]
    );
    assert_eq!(
        Chip::Tca6507.spec().pace_range,
        Some((32.0 / 43.0, 32.0 / 23.0))
    );
}

#[test]
fn outputs_pack_into_separate_bits() {
    let outputs = Outputs::new(0x8002, 0xa5, true);
    assert_eq!(
        (
            outputs.0,
            outputs.lit(),
            outputs.iref(),
            outputs.pulls_sda()
        ),
        (0x01a5_8002, 0x8002, 0xa5, true)
    );
    assert_eq!(
        [0, 1, 15].map(|channel| outputs.is_lit(channel)),
        [false, true, true]
    );
    assert_eq!(
        [Outputs::IREF, Outputs::DRIVES_SDA_HIGH, Outputs::DRIVES_SCL],
        [0xff_0000, 0x200_0000, 0x400_0000]
    );
    assert_eq!(
        [Chip::Tlc59116, Chip::Tca6507].map(|chip| chip.spec().output_mask()),
        [0xffff, 0x7f]
    );
}

#[test]
fn a_stated_option_wins_over_its_fallback() {
    let mut own = Options::default();
    let mut fallback = Options::default();
    own.set(Chip::Tlc59116, "wrap", "allcalladr").unwrap();
    fallback.set(Chip::Tlc59116, "wrap", "eflag2").unwrap();
    fallback
        .set(Chip::Tlc59116, "iref-order", "reversed")
        .unwrap();
    let stated = [
        Switch::WrapEflag2,
        Switch::IrefReversed,
        Switch::IntensityRevC,
    ]
    .map(|one| own.or(fallback).stated(one));
    assert_eq!(stated, [Some(false), Some(true), None]);
}

#[test]
fn rules_know_their_name_kind_chips_and_section() {
    let rule = Rule::named("TLC.swrst.third-byte").unwrap();
    assert_eq!(
        (rule.to_string().as_str(), rule.kind()),
        ("tlc.swrst.third-byte", Kind::Firm)
    );
    assert_eq!(
        rule.text(),
        "A third byte is refused and cancels the reset."
    );
    assert_eq!(rule.section(Chip::Tlc59116), "9.3.5 Software Reset");
    assert_eq!(
        Rule::TlcIref.section(Chip::Tlc59116),
        "9.5.9 Output Gain Control Register"
    );
    assert_eq!(
        Rule::TcaMaster.section(Chip::Tca6507),
        "Register Descriptions, Table 4"
    );
    assert_eq!(
        [Chip::Tlc59116, Chip::Tca6507].map(|chip| Rule::of(chip).any(|other| other == rule)),
        [true, false]
    );
    assert_eq!(Rule::named("tlc.swrst"), None);
}

#[test]
fn a_place_on_the_bus_is_put_in_words() {
    let words = |clock, role| {
        Place {
            byte: 2,
            clock,
            role,
        }
        .describe(Chip::Tlc59116)
        .to_string()
    };
    assert_eq!(
        words(Place::ACK, Role::Write(Register::Pwm(3))),
        "ACK of byte 2, write to PWM3"
    );
    assert_eq!(
        words(2, Role::Read(Register::Iref)),
        "bit 5 of byte 2, read of IREF"
    );
    assert_eq!(words(0, Role::Idle), "bus idle");
}

#[test]
fn times_are_picoseconds_with_room_to_add() {
    assert_eq!(
        [NS, US, MS, SECOND, Log::LATENCY],
        [1e3, 1e6, 1e9, 1e12, 2e6].map(|time| time as Time)
    );
    assert!(
        NEVER
            .checked_add(NEVER)
            .is_some_and(|sum| sum > 200 * 24 * 3600 * SECOND)
    );
    assert_eq!(
        [
            scale(NEVER - 1, 1.0),
            scale(1000, 1.0006),
            scale(NEVER, 3.0)
        ],
        [NEVER - 1, 1001, NEVER]
    );
    assert_eq!(
        [123_456 * NS, 123_454 * NS].map(|time| Rounded(time).to_string()),
        ["123.46us", "123.45us"]
    );
}

#[test]
fn each_chip_cites_its_own_sheet() {
    for chip in Chip::ALL {
        assert!(
            chip.spec().sheet.starts_with(&chip.name().to_uppercase()),
            "{chip}"
        );
    }
}

#[test]
fn a_line_may_take_the_sheets_time_to_rise() {
    let columns = Chip::Tlc59116.spec().timing.iter();
    let rises: Vec<Time> = columns.map(|column| column.rise_max).collect();
    assert_eq!(rises, [1_000 * NS, 300 * NS, 120 * NS]);
}

#[test]
fn a_rule_of_the_bench_has_no_section_and_another_chips_rule_a_blank() {
    assert_eq!(
        [Rule::CoreRuns, Rule::TlcIref].map(|rule| rule.section(Chip::Tca6507)),
        ["none", ""]
    );
}

#[test]
fn only_the_tlc59116_stores_what_is_written_in_sleep() {
    let stores = |chip: &Chip| Rule::of(*chip).any(|rule| rule == Rule::TlcSleepStored);
    let chips: Vec<Chip> = Chip::ALL.iter().copied().filter(stores).collect();
    assert_eq!(chips, [Chip::Tlc59116]);
}

#[test]
fn straps_use_the_bus_if_any_is_on_scl_or_sda() {
    let uses = |strap| Straps([Strap::Vcc, Strap::Gnd, strap, Strap::Gnd]).use_the_bus();
    assert_eq!(Strap::ALL.map(uses), [false, false, true, true]);
}

#[test]
fn an_unknown_chip_is_answered_with_the_known_ones() {
    assert_eq!(
        "pca9635".parse::<Chip>().unwrap_err().to_string(),
        "unknown chip `pca9635`; the chips are tlc59208f, tlc59108f, tlc59116, tca6507 and i2c-target"
    );
}

#[test]
fn the_tlc59108f_has_its_own_unnumbered_sections() {
    assert_eq!(Rule::TlcSwrst.section(Chip::Tlc59108f), "Software Reset");
}

#[test]
fn units_rates_and_options_have_their_values() {
    use ledcosim_model::internal::{options, time::unit_power};
    assert_eq!(["us", "fs", "h"].map(unit_power), [Some(6), Some(-3), None]);
    let chip = Chip::Tlc59116;
    assert_eq!(chip.spec().pace_at(50_000_000), 0.5);
    let values = options::options_of(chip).map(|it| options::Options::default().value(it));
    assert_eq!(values.collect::<Vec<_>>(), ["allcalladr", "binary"]);
}

#[test]
fn the_benchs_own_times_are_as_documented() {
    use ledcosim_model::internal::{event::Log, expectation::Gate, time::SECOND, timing};
    assert_eq!(2 * Gate::SLOW, SECOND);
    assert!((timing::RESET_RECOVERY..Log::LATENCY).contains(&timing::POWER_UP));
}
