//! The TLC59116.

use super::spec::{Addressing, Spec, Switch, TimeOut, TlcSpec};
use crate::{
    register::{
        Register::{self, *},
        RegisterMap, increment,
    },
    rule::Topic,
};

#[rustfmt::skip]
const REGISTERS: &[Register] = &[
    Mode1, Mode2, Pwm(0), Pwm(1), Pwm(2), Pwm(3), Pwm(4), Pwm(5), Pwm(6), Pwm(7),
    Pwm(8), Pwm(9), Pwm(10), Pwm(11), Pwm(12), Pwm(13), Pwm(14), Pwm(15),
    GrpPwm, GrpFreq, LedOut(0), LedOut(1), LedOut(2), LedOut(3),
    SubAdr(1), SubAdr(2), SubAdr(3), AllCallAdr, Iref, Eflag(1), Eflag(2),
];

/// From TI's datasheet; the rest is as on the TLC59208F.
pub const SPEC: Spec = Spec {
    name: "tlc59116",
    sheet: "TLC59116 16-Channel Fm+ I2C-Bus Constant-Current LED Sink Driver (SLDS157E)",
    outputs: 16,
    addressing: Addressing::Binary(0x60),
    group_addresses: &[0x68, 0x69, 0x6a, 0x6c],
    reset_address: Some(0x6b),
    registers: RegisterMap::with_control_byte(REGISTERS, increment::ALL),
    has_channel_faults: true,
    has_iref: true,
    options: &[Switch::WrapEflag2, Switch::IrefReversed],
    tlc: Some(TlcSpec {
        mode2_default: 0x00,
        mode2_writable: 0xa8,
        address_writable: 0xfe,
        drops_sleep_writes: false,
        time_out: TimeOut::Always,
        misprint: None,
    }),
    sections: &[
        (Topic::Address, "10.1.2 Regular I2C Bus Slave Address"),
        (Topic::Bit, "10.1.6.1 Bit Transfer"),
        (Topic::StartStop, "10.1.6.2 Start and Stop Conditions"),
        (Topic::Ack, "10.1.6.3 Acknowledge"),
        (Topic::Timing, "7.6 Timing Requirements"),
        (Topic::Control, "9.5.11 Control Register"),
        (Topic::Reset, "9.3.4 External Reset"),
        (Topic::Registers, "9.5 Register Maps"),
        (Topic::Pins, "6 Pin Configuration and Functions"),
        (Topic::Mode1, "9.5.1 Mode Register 1"),
        (Topic::Mode2, "9.5.2 Mode Register 2"),
        (Topic::AllCall, "10.1.3 LED All Call I2C Bus Address"),
        (Topic::SubCall, "10.1.4 LED Sub Call I2C Bus Address"),
        (Topic::Swrst, "9.3.5 Software Reset"),
        (Topic::Ledout, "9.5.6 LED Driver Output State Registers"),
        (Topic::Pwm, "9.5.3 Brightness Control Registers"),
        (Topic::Grppwm, "9.5.4 Group Duty Cycle Control Register"),
        (Topic::Grpfreq, "9.5.5 Group Frequency Register"),
        (Topic::Timeout, "7.6 Timing Requirements, note 1"),
        (
            Topic::Thermal,
            "9.3.2 Overtemperature Detection and Shutdown",
        ),
        (Topic::OpenLoad, "9.3.1 Open-Circuit Detection"),
        (Topic::Iref, "9.5.9 Output Gain Control Register"),
    ],
    ..super::tlc59208f::SPEC
};
