//! Traffic that is legal but probably not what a firmware author meant.

use std::fmt;

/// Something in the traffic that deserves a firmware author's attention. Its `Display` form
/// explains it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Warning {
    EightBitAddress { sent: u8, own: u8 },
    MisprintedResetAddress,
    ResetCancelled,
    ControlRefused { control: u8 },
    ReservedCommandBits { command: u8 },
    BurstWrappedIntoMode1 { value: u8 },
    OscillatorOff,
    WriteDroppedInSleep { register: &'static str },
    WriteSoonAfterWaking,
    ReadOnlyRegister { register: &'static str },
    GroupValueLowered { register: &'static str },
    BusTimedOut,
    UncertainEnablePulse,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Warning::EightBitAddress { sent, own } => write!(
                f,
                "address {sent:#04x} is refused; it looks like the 8-bit form of {own:#04x}, and \
                 addresses are 7-bit here"
            ),
            Warning::MisprintedResetAddress => f.write_str(
                "0x4f (9Eh) is a misprint in the sheet; the software reset address is \
                    0x4b (96h)",
            ),
            Warning::ResetCancelled => {
                f.write_str("software reset cancelled; it needs exactly A5h 5Ah, then STOP")
            }
            Warning::ControlRefused { control } => write!(
                f,
                "control byte {control:#04x} is refused: no such register or \
                    auto-increment code"
            ),
            Warning::ReservedCommandBits { command } => write!(
                f,
                "command {command:#04x} sets bits 7:5, which the sheet says must be 0"
            ),
            Warning::BurstWrappedIntoMode1 { value } => write!(
                f,
                "the burst wrapped into MODE1 and overwrote it with {value:#04x}"
            ),
            Warning::OscillatorOff => f.write_str(
                "outputs are enabled but stay dark: the oscillator is off (clear bit 4 \
                    of MODE1)",
            ),
            Warning::WriteDroppedInSleep { register } => write!(
                f,
                "the write to {register} is dropped: the chip is asleep (clear bit 4 of \
                    MODE1 first)"
            ),
            Warning::WriteSoonAfterWaking => f.write_str(
                "brightness is written within 500 us of waking, when the sheet does not ensure \
                 output timing",
            ),
            Warning::ReadOnlyRegister { register } => {
                write!(f, "{register} is read-only; the write is dropped")
            }
            Warning::GroupValueLowered { register } => write!(
                f,
                "{register} is lowered while in use; real chips are reported to stall or flash \
                 then, which the model does not imitate"
            ),
            Warning::BusTimedOut => {
                f.write_str("SCL or SDA stayed low for the time-out; the transfer is abandoned")
            }
            Warning::UncertainEnablePulse => f.write_str(
                "EN was low for between 1 us and 60 us; a real chip may or may not \
                    have been reset",
            ),
        }
    }
}
