//! The typed register map, against the numbers and bits that the sheets print.

use ledcosim_model::{
    Chip,
    internal::register::{DriverState, Field, PortState, Register, RegisterValues},
};

#[test]
fn each_register_has_the_number_and_name_of_its_sheet() {
    let eight = "MODE1 MODE2 PWM0 PWM1 PWM2 PWM3 PWM4 PWM5 PWM6 PWM7 GRPPWM GRPFREQ LEDOUT0 \
        LEDOUT1 SUBADR1 SUBADR2 SUBADR3 ALLCALLADR";
    let sixteen = "MODE1 MODE2 PWM0 PWM1 PWM2 PWM3 PWM4 PWM5 PWM6 PWM7 PWM8 PWM9 PWM10 PWM11 \
        PWM12 PWM13 PWM14 PWM15 GRPPWM GRPFREQ LEDOUT0 LEDOUT1 LEDOUT2 LEDOUT3 SUBADR1 SUBADR2 \
        SUBADR3 ALLCALLADR IREF EFLAG1 EFLAG2";
    let tca = "SELECT0 SELECT1 SELECT2 FADE_ON FULLY_ON FADE_OFF FIRST_OFF SECOND_OFF \
        MAX_INTENSITY MASTER INIT";
    for (chip, names) in [
        (Chip::Tlc59208f, eight),
        (Chip::Tlc59108f, eight),
        (Chip::Tlc59116, sixteen),
        (Chip::Tca6507, tca),
    ] {
        let map = chip.registers();
        assert_eq!(map.names().collect::<Vec<_>>().join(" "), names);
        assert!(map.iter().is_sorted_by_key(|(_, register)| register));
        for (number, register) in map.iter() {
            assert_eq!((map.number(register), map.at(number)), (number, register));
        }
    }
    assert_eq!(Chip::Tlc59116.registers().find(Register::Iref), Some(0x1c));
    assert_eq!(Chip::Tlc59108f.registers().find(Register::Iref), None);
}

#[test]
fn fields_are_where_the_sheets_put_them() {
    let mut tlc = RegisterValues::new(Chip::Tlc59116.registers(), |_| 0);
    tlc.set(Field::ldr(6), DriverState::Pwm);
    tlc.set(Field::DMBLNK, true);
    tlc.set(Field::OCH, true);
    tlc.set(Field::SLEEP, true);
    tlc.set(Field::GROUP_ENABLES[1], true);
    assert_eq!(tlc.bytes()[..2], [0x18, 0x28]);
    assert_eq!(tlc.bytes()[0x15], 0x20);
    assert_eq!(tlc.driver_state(6), DriverState::Pwm);

    let bytes = [0x02, 0x03, 0x06, 0, 0, 0, 0, 0, 0xa5, 0x67, 0];
    let tca = RegisterValues::new(Chip::Tca6507.registers(), |at| bytes[usize::from(at)]);
    assert_eq!(
        [0, 1, 2, 3].map(|port| tca.port_state(port)),
        [
            PortState::Steady(0),
            PortState::Blinking(1),
            PortState::On,
            PortState::Off
        ]
    );
    assert_eq!(tca.field(Field::of_bank(Register::MaxIntensity, 1)), 0xa);
    assert_eq!(tca.field(Field::MASTER_INTENSITY), 7);
    let flags = |bank| [Field::overrides(bank), Field::one_shot(bank)].map(|it| tca.is_set(it));
    assert_eq!([flags(0), flags(1)], [[false, true], [true, false]]);
}

#[test]
fn each_kind_of_register_has_the_numbers_of_its_sheet() {
    let (tlc, tca) = (Chip::Tlc59116.registers(), Chip::Tca6507.registers());
    assert_eq!(tlc.numbers(Register::is_mode), [0x00, 0x01]);
    assert_eq!(
        tlc.numbers(Register::follows_och),
        Vec::from_iter(0x02..=0x17)
    );
    assert_eq!(
        tlc.numbers(Register::is_group_address),
        [0x18, 0x19, 0x1a, 0x1b]
    );
    assert_eq!(tlc.numbers(Register::is_error_flags), [0x1d, 0x1e]);
    assert_eq!(tca.numbers(Register::is_select), [0, 1, 2]);
    assert_eq!(tca.numbers(Register::is_time), [3, 4, 5, 6, 7]);
    let times = (0..8).map(|region| tca.number(Register::time_of_region(region)));
    assert_eq!(times.collect::<Vec<_>>(), [3, 4, 5, 6, 3, 4, 5, 7]);

    assert_eq!(tlc.pointer(Register::GrpPwm, false), [0x12]);
    assert_eq!(tlc.pointer(Register::GrpPwm, true), [0x92]);
    assert_eq!(tca.pointer(Register::Init, true), [0x1a]);
    assert!(tlc.is_next(Register::Mode2, Register::Pwm(0)));
    assert!(!tlc.is_next(Register::Mode1, Register::Pwm(0)));
    assert_eq!(Register::GrpPwm.to_string(), "GRPPWM");
}

#[test]
fn an_output_and_a_bank_have_fields_of_their_own() {
    let masks = |chip: Chip, output| {
        let fields = chip.registers().output_fields(output).into_iter();
        Vec::from_iter(fields.map(|it| (chip.registers().number(it.register), it.mask)))
    };
    assert_eq!(masks(Chip::Tlc59116, 7), [(0x09, 0xff), (0x15, 0xc0)]);
    assert_eq!(masks(Chip::Tca6507, 3), [(0, 8), (1, 8), (2, 8)]);
    let init = |bank| [Field::restart(bank).mask, Field::start_region(bank).mask];
    assert_eq!([init(0), init(1)], [[0x08, 0x07], [0x80, 0x70]]);
    assert!(Field::OCH.is_set(0x08) && !Field::OCH.is_set(0xf7));
    assert_eq!(Field::ldr(1).replace(0xff, 1), 0xf7);
    assert_eq!(Field::ldr(1).place(0x0e), 0x08);
    let bits = (0..8).map(|bits| PortState::of(bits).bits());
    assert_eq!(bits.collect::<Vec<_>>(), [0, 0, 2, 3, 4, 5, 6, 7]);
}
