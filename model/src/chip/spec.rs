//! What a chip's description consists of.

use super::Description;
use crate::{
    pins::{Strap, Straps},
    register::RegisterMap,
    rule::{Scope, Topic},
    time::{SECOND, Time},
    timing::Column,
};

/// All that sets a chip apart from the others of its family.
#[derive(Debug)]
pub struct Spec {
    pub name: &'static str,
    /// The title of its datasheet.
    pub sheet: &'static str,
    /// The prefix of its rules' names.
    pub family: &'static str,
    pub outputs: usize,
    pub addressing: Addressing,
    /// All Call, then Sub Call 1 to 3, as they are after reset.
    pub group_addresses: &'static [u8],
    pub reset_address: Option<u8>,
    pub registers: RegisterMap,
    /// The columns of its bus timing table, slowest first.
    pub timing: &'static [Column],
    /// The period of the reference core's clock.
    pub clock: Time,
    /// One of the 256 steps of a PWM period.
    pub step: Time,
    /// How much longer or shorter than nominal the sheet allows a step to be, if it says.
    pub pace_range: Option<(f64, f64)>,
    /// RESET or EN.
    pub reset_pin: &'static str,
    /// The shortest pulse on that pin that resets any clone, a synchronous one included.
    pub sure_reset: Time,
    /// How long any clone may take to let go of SDA in a reset, and to see a START after one.
    pub reset_recovery: Time,
    /// How near to an edge of its line a spike must be to move it, and how far it may move it.
    pub spike_reach: Time,
    /// The pin is a filtered enable, so a core has a power-on reset besides.
    pub has_enable: bool,
    pub has_overtemp: bool,
    /// Per-channel over-temperature and open-load inputs.
    pub has_channel_faults: bool,
    pub has_iref: bool,
    pub(crate) cycles: Cycles,
    pub(crate) options: &'static [Switch],
    /// `None` outside the TLC family.
    pub tlc: Option<TlcSpec>,
    /// `None` for an LED driver.
    pub description: Option<&'static Description>,
    /// Where its sheet treats each topic that it has a rule on.
    pub(crate) sections: &'static [(Topic, &'static str)],
}

/// How a TLC part differs from its siblings.
#[derive(Clone, Copy, Debug)]
pub struct TlcSpec {
    pub(crate) mode2_default: u8,
    /// The bits of MODE2 that a write changes.
    pub mode2_writable: u8,
    /// The bits of SUBADRx and ALLCALLADR that a write changes.
    pub address_writable: u8,
    pub(crate) drops_sleep_writes: bool,
    pub(crate) time_out: TimeOut,
    /// An address that the sheet wrongly gives for software reset.
    pub(crate) misprint: Option<u8>,
}

/// When a stalled bus times out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TimeOut {
    Never,
    Always,
    /// As MODE2 says.
    Watchdog,
}

/// A place where a sheet can be read in two ways, named after the alternative reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Switch {
    WrapEflag2,
    SleepWritesStored,
    IrefReversed,
    IntensityRevC,
}

/// N, H and D of docs/cycle-timing.md.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cycles {
    pub filter: u64,
    pub confirm: u64,
    pub sda_delay: u64,
}

/// How the address pins select an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Addressing {
    Fixed(u8),
    /// Four pins, each at GND or VCC, added to this base.
    Binary(u8),
    /// Three pins, each at GND, VCC, SCL or SDA.
    FourLevel,
}

impl Addressing {
    /// How many address pins there are.
    pub fn pins(self) -> usize {
        match self {
            Addressing::Fixed(_) => 0,
            Addressing::Binary(_) => 4,
            Addressing::FourLevel => 3,
        }
    }

    /// What an address pin may be tied to.
    pub fn levels(self) -> &'static [Strap] {
        &Strap::ALL[..if self == Addressing::FourLevel { 4 } else { 2 }]
    }

    /// The 7-bit address that the straps select.
    pub fn address(self, straps: Straps) -> u8 {
        let pack = |is_set: fn(Strap) -> bool| {
            (0..self.pins())
                .map(|pin| u8::from(is_set(straps.0[pin])) << pin)
                .sum()
        };
        let low_bits: u8 = pack(|strap| matches!(strap, Strap::Vcc | Strap::Sda));
        match self {
            Addressing::Fixed(address) => address,
            Addressing::Binary(base) => base + low_bits,
            // Table 1 of the TLC59208F sheet: which pins are on a bus line picks one of eight
            // blocks of eight.
            Addressing::FourLevel => {
                let on_bus: u8 = pack(|strap| matches!(strap, Strap::Scl | Strap::Sda));
                [0x20, 0x28, 0x10, 0x18, 0x60, 0x70, 0x50, 0x58][usize::from(on_bus)] + low_bits
            }
        }
    }

    /// Every way to tie the pins.
    pub fn all_straps(self) -> impl Iterator<Item = Straps> {
        let levels = self.levels();
        let pins = self.pins() as u32;
        (0..levels.len().pow(pins)).map(move |code| {
            Straps([0, 1, 2, 3].map(|pin| levels[code / levels.len().pow(pin) % levels.len()]))
        })
    }
}

impl Spec {
    /// The length of a PWM step at this rate, as a multiple of the chip's.
    pub fn pace_at(&self, hertz: u64) -> f64 {
        SECOND as f64 / hertz as f64 / self.step as f64
    }

    /// Whether an LED driver has the rules of that scope.
    pub(crate) fn is_in(&self, scope: Scope) -> bool {
        match scope {
            Scope::Any | Scope::Led => true,
            Scope::Target => false,
            Scope::Tlc => self.tlc.is_some(),
            Scope::Tca => self.tlc.is_none(),
            Scope::DropsInSleep => self.tlc.is_some_and(|tlc| tlc.drops_sleep_writes),
            Scope::StoresInSleep => self.tlc.is_some_and(|tlc| !tlc.drops_sleep_writes),
            Scope::Misprint => self.tlc.is_some_and(|tlc| tlc.misprint.is_some()),
            Scope::Iref => self.has_iref,
            Scope::ChannelFaults => self.has_channel_faults,
        }
    }

    /// The column of the timing table that covers an SCL frequency.
    pub fn column(&self, hertz: u64) -> Option<&'static Column> {
        self.timing.iter().find(|column| hertz <= column.max_hertz)
    }

    /// The last column of the timing table.
    pub fn fastest(&self) -> &'static Column {
        &self.timing[self.timing.len() - 1]
    }

    /// A bit for each output.
    pub fn output_mask(&self) -> u16 {
        u16::MAX.unbounded_shr(16 - self.outputs as u32)
    }
}
