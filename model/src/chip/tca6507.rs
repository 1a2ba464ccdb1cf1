//! The TCA6507.

use super::spec::{Addressing, Cycles, Spec, Switch};
use crate::{
    register::{
        Register::{self, *},
        RegisterMap, increment,
    },
    rule::Topic,
    time::{NS, US},
    timing,
};

#[rustfmt::skip]
const REGISTERS: &[Register] = &[
    Select(0), Select(1), Select(2), FadeOn, FullyOn, FadeOff, FirstOff, SecondOff,
    MaxIntensity, Master, Init,
];

/// From TI's datasheet.
pub const SPEC: Spec = Spec {
    name: "tca6507",
    sheet: "TCA6507 Low-Voltage 7-Bit I2C and SMBus LED Driver With Intensity Control and Shutdown \
        (SCPS164B)",
    family: "tca",
    outputs: 7,
    addressing: Addressing::Fixed(0x45),
    group_addresses: &[],
    reset_address: None,
    registers: RegisterMap::with_control_byte(REGISTERS, increment::TCA),
    timing: timing::TCA,
    clock: 125 * NS,
    step: 31_250 * NS,
    pace_range: Some((32.0 / 43.0, 32.0 / 23.0)),
    reset_pin: "EN",
    sure_reset: 60 * US,
    reset_recovery: timing::RESET_RECOVERY,
    spike_reach: 400 * NS,
    has_enable: true,
    has_overtemp: false,
    has_channel_faults: false,
    has_iref: false,
    cycles: Cycles {
        filter: 2,
        confirm: 1,
        sda_delay: 1,
    },
    options: &[Switch::IntensityRevC],
    tlc: None,
    description: None,
    sections: &[
        (Topic::Address, "Device Address"),
        (Topic::Bit, "I2C Interface"),
        (Topic::StartStop, "I2C Interface"),
        (Topic::Ack, "I2C Interface"),
        (Topic::Timing, "I2C Interface Timing Requirements"),
        (Topic::Control, "Control Register and Command Byte"),
        (Topic::Reset, "Enable and Reset"),
        (Topic::Registers, "Table 3"),
        (Topic::Pins, "Terminal Functions"),
        (Topic::Select, "Register Descriptions, Table 4"),
        (Topic::Switching, "Switching Characteristics"),
        (Topic::Oscillator, "Electrical Characteristics, f_INT"),
        (Topic::StartUp, "Oscillator Timing Requirements"),
        (Topic::Intensity, "Intensity Control"),
        (Topic::Cycle, "Register Descriptions, Tables 13 and 15"),
        (Topic::Master, "Register Descriptions, Table 16"),
        (Topic::Init, "Register Descriptions, Tables 17 to 19"),
        (Topic::Operation, "Software Considerations, Operation"),
    ],
};
