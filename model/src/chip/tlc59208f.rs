//! The TLC59208F.

use super::spec::{Addressing, Cycles, Spec, Switch, TimeOut, TlcSpec};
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
    Mode1, Mode2, Pwm(0), Pwm(1), Pwm(2), Pwm(3), Pwm(4), Pwm(5), Pwm(6), Pwm(7),
    GrpPwm, GrpFreq, LedOut(0), LedOut(1), SubAdr(1), SubAdr(2), SubAdr(3), AllCallAdr,
];

/// From TI's datasheet.
pub const SPEC: Spec = Spec {
    name: "tlc59208f",
    sheet: "TLC59208F 8-Bit Fm+ I2C Bus LED Driver (SCLS715A)",
    family: "tlc",
    outputs: 8,
    addressing: Addressing::FourLevel,
    group_addresses: &[0x48, 0x49, 0x4a, 0x4c],
    reset_address: Some(0x4b),
    registers: RegisterMap::with_control_byte(REGISTERS, increment::ALL),
    timing: timing::TLC,
    clock: 40 * NS,
    step: 40 * NS,
    pace_range: None,
    reset_pin: "RESET",
    sure_reset: US,
    reset_recovery: timing::RESET_RECOVERY,
    spike_reach: 150 * NS,
    has_enable: false,
    has_overtemp: true,
    has_channel_faults: false,
    has_iref: false,
    cycles: Cycles {
        filter: 3,
        confirm: 2,
        sda_delay: 3,
    },
    options: &[Switch::SleepWritesStored],
    tlc: Some(TlcSpec {
        mode2_default: 0x03,
        mode2_writable: 0x2f,
        address_writable: 0xfe,
        drops_sleep_writes: true,
        time_out: TimeOut::Watchdog,
        misprint: Some(0x4f),
    }),
    description: None,
    sections: &[
        (Topic::Address, "9.5.5 Regular I2C Bus Slave Address"),
        (Topic::Bit, "9.5.1.1 Bit Transfer"),
        (Topic::StartStop, "9.5.1.2 Start and Stop Conditions"),
        (Topic::Ack, "9.5.3 Acknowledge"),
        (Topic::Timing, "7.6 I2C Interface Timing Requirements"),
        (Topic::Control, "9.5.9 Control Register"),
        (Topic::Reset, "9.3.2 External Reset"),
        (Topic::Registers, "9.6 Register Maps"),
        (Topic::Pins, "6 Pin Configuration and Functions"),
        (Topic::Mode1, "9.6.1.1 Mode Register 1"),
        (Topic::Mode2, "9.6.1.2 Mode Register 2"),
        (Topic::AllCall, "9.5.6 LED All Call I2C Bus Address"),
        (Topic::SubCall, "9.5.7 LED Sub Call I2C Bus Address"),
        (Topic::Swrst, "9.3.3 Software Reset"),
        (Topic::Ledout, "9.6.1.6 LED Driver Output State Registers"),
        (
            Topic::Pwm,
            "9.6.1.3 Individual Brightness Control Registers",
        ),
        (Topic::Grppwm, "9.6.1.4 Group Duty Cycle Control Register"),
        (Topic::Grpfreq, "9.6.1.5 Group Frequency Register"),
        (Topic::Timeout, "9.6.1.2 Mode Register 2"),
        (Topic::Thermal, "7.5 Electrical Characteristics"),
    ],
};
