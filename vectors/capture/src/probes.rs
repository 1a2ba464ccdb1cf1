//! From a reader's signal values to the levels on the chip's pins.

use ledcosim_model::internal::{
    pins::Faults,
    time::{SECOND, Time},
};

use super::{Error, Pin};

const LONGEST_HOURS: u64 = 1_000;
const INACTIVE: u64 = Pin::Reset.mask() | u16::MAX as u64;

/// A bit for each [`Pin`]. A pin that is not recorded is inactive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Levels {
    high: u64,
    unknown: u64,
    pub marks: Marks,
}

/// How far a change can be trusted to be what was on the bus.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Marks {
    /// Its edge shared a sample with the next one, so its time is made up.
    pub is_restored: bool,
    /// SCL was low in this sample, which is taken for a spike.
    pub hides_spike: bool,
    /// Sampling may have lost an edge of its message.
    pub is_doubtful: bool,
}

/// A time in picoseconds, unless it is later than any capture may last.
pub fn within_limit(time: i128) -> Result<i128, Error> {
    if time > i128::from(LONGEST_HOURS * 3600 * SECOND) {
        return Err(Error::new(format!(
            "the capture is longer than the limit of {LONGEST_HOURS} hours"
        )));
    }
    Ok(time)
}

impl Levels {
    /// With every other pin inactive.
    pub fn of_bus(scl: bool, sda: bool) -> Levels {
        let mut levels = Levels {
            high: INACTIVE,
            unknown: 0,
            marks: Marks::default(),
        };
        levels.set(Pin::Scl, Some(scl));
        levels.set(Pin::Sda, Some(sda));
        levels
    }

    /// SCL and SDA, if both are known.
    pub fn bus(self) -> Option<(bool, bool)> {
        self.get(Pin::Scl).zip(self.get(Pin::Sda))
    }

    /// `None` for a simulator's `x`, or where the analyser has no data.
    pub fn get(self, pin: Pin) -> Option<bool> {
        (self.unknown & pin.mask() == 0).then_some(self.high & pin.mask() != 0)
    }

    /// Sets one pin. `None` is an unknown level.
    pub fn set(&mut self, pin: Pin, level: Option<bool>) {
        let place = |word: u64, set: bool| word & !pin.mask() | if set { pin.mask() } else { 0 };
        self.high = place(self.high, level == Some(true));
        self.unknown = place(self.unknown, level.is_none());
    }

    /// Sets all the outputs, from a bit for each that is low and for each that is unknown.
    pub fn set_outputs(&mut self, lit: u16, unknown: u16) {
        let others = !u64::from(u16::MAX);
        self.high = self.high & others | u64::from(!(lit | unknown));
        self.unknown = self.unknown & others | u64::from(unknown);
    }

    /// A bit for each output that is low.
    pub fn lit(self) -> u16 {
        !(self.high | self.unknown) as u16
    }

    /// A bit for each output whose level is unknown.
    pub fn unknown_outputs(self) -> u16 {
        self.unknown as u16
    }

    /// What the fault inputs show.
    pub fn faults(self) -> Faults {
        let channels = |first: Pin| (self.high / first.mask()) as u16;
        let overtemp = self.get(Pin::Overtemp) == Some(true);
        Faults {
            overtemp,
            channel_overtemp: channels(Pin::Hot(0)),
            open_load: channels(Pin::OpenLoad(0)),
        }
    }
}

/// One bit of one signal, taken for a pin.
#[derive(Clone, Copy, Debug)]
pub struct Tap {
    pub pin: Pin,
    pub signal: usize,
    /// From the right end of a vector.
    pub offset: usize,
    pub inverted: bool,
}

type Visit<'a> = &'a mut dyn FnMut(Time, Levels) -> Result<(), Error>;

/// Gathers the values of one instant, and passes them on if they changed a pin.
pub struct Probes<'a> {
    taps: Vec<Tap>,
    visit: Visit<'a>,
    now: Option<Time>,
    levels: Levels,
    passed_on: Option<Levels>,
}

impl<'a> Probes<'a> {
    /// Passes each change of the tapped pins to `visit`.
    pub fn new(taps: impl Iterator<Item = Tap>, visit: Visit<'a>) -> Probes<'a> {
        let taps: Vec<_> = taps.collect();
        let unknown = taps.iter().fold(0, |mask, tap| mask | tap.pin.mask());
        Probes {
            taps,
            visit,
            now: None,
            levels: Levels {
                high: INACTIVE & !unknown,
                unknown,
                marks: Marks::default(),
            },
            passed_on: None,
        }
    }

    /// The signals whose values matter, in order.
    pub fn signals(&self) -> Vec<usize> {
        let mut signals: Vec<_> = self.taps.iter().map(|tap| tap.signal).collect();
        signals.sort_unstable();
        signals.dedup();
        signals
    }

    /// The values that follow are those at this time, in picoseconds.
    pub fn advance(&mut self, time: i128) -> Result<(), Error> {
        let time = match Time::try_from(within_limit(time)?) {
            Ok(time) if self.now <= Some(time) => time,
            _ => return Err(Error::corrupt("time goes backwards")),
        };
        if self.now != Some(time) {
            self.pass_on()?;
            self.now = Some(time);
        }
        Ok(())
    }

    /// `digits` are a Verilog or VHDL value, leftmost first, extended to the left as in a VCD file.
    pub fn set(&mut self, signal: usize, digits: &[u8]) -> Result<(), Error> {
        for tap in self.taps.iter().filter(|tap| tap.signal == signal) {
            let extension = match digits.first() {
                Some(b'1') => Some(&b'0'),
                first => first,
            };
            let digit = digits.iter().rev().nth(tap.offset).or(extension);
            let level = match digit.map(u8::to_ascii_lowercase) {
                Some(b'0' | b'l') => Some(false),
                // The open-drain pins have pull-ups.
                Some(b'1' | b'h' | b'z') => Some(true),
                Some(b'x' | b'u' | b'w' | b'-') => None,
                _ => {
                    let what = format!("a logic level, for {}", tap.pin);
                    return Err(Error::not_a(&what, digits));
                }
            };
            self.levels
                .set(tap.pin, level.map(|high| high != tap.inverted));
        }
        Ok(())
    }

    /// Sets a signal of one bit.
    pub fn set_bit(&mut self, signal: usize, high: bool) -> Result<(), Error> {
        self.set(signal, if high { b"1" } else { b"0" })
    }

    /// Passes on the last levels, and returns when the capture ends.
    pub fn finish(mut self) -> Result<Time, Error> {
        self.pass_on()?;
        self.now
            .ok_or_else(|| Error::new("the capture has no samples"))
    }

    fn pass_on(&mut self) -> Result<(), Error> {
        match self.now {
            Some(now) if self.passed_on.replace(self.levels) != Some(self.levels) => {
                (self.visit)(now, self.levels)
            }
            _ => Ok(()),
        }
    }
}
