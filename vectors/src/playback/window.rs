//! Measures the model's pins over the window of an `expect`.

use ledcosim_model::internal::{
    pins::Outputs,
    time::{Rounded, Time},
};

use super::Miss;
use crate::scenario::{Claim, Expectation};

/// The outputs, and then SDA's pull.
const PINS: usize = Outputs::PULLS_SDA.ilog2() as usize + 1;

/// What the pins have done since an `expect` began.
#[derive(Clone, Debug)]
pub struct Window {
    opened: Time,
    first: Outputs,
    outputs: Outputs,
    /// For each pin, the time of its falls less that of its rises, which at the end is how long it
    /// was set.
    set_for: [Time; PINS],
    rises: [u32; PINS],
}

/// For each pin, how long it has been set in a window so far, and how often it rose.
#[derive(Clone, Copy, Debug)]
pub struct Totals {
    set_for: [Time; PINS],
    rises: [u32; PINS],
}

impl Window {
    /// The totals up to now.
    pub fn totals(&self, now: Time) -> Totals {
        let unfinished = |pin| if self.outputs.is_lit(pin) { now } else { 0 };
        Totals {
            set_for: std::array::from_fn(|pin| self.set_for[pin].wrapping_add(unfinished(pin))),
            rises: self.rises,
        }
    }

    /// Jumps to `end`, where the pins are `outputs`. Each pin repeats with its `period` from
    /// `from` on, and `totals_at` knows the totals throughout its first.
    pub fn extrapolate(
        &mut self,
        (from, end): (Time, Time),
        outputs: Outputs,
        period: impl Fn(usize) -> Time,
        totals_at: impl Fn(Time) -> Totals,
    ) {
        self.outputs = outputs;
        for pin in 0..PINS {
            let periods = (end - from) / period(pin);
            let [first, rest, whole] =
                [0, (end - from) % period(pin), period(pin)].map(|time| totals_at(from + time));
            let set_for = rest.set_for[pin] + periods * (whole.set_for[pin] - first.set_for[pin]);
            self.set_for[pin] = set_for.wrapping_sub(if outputs.is_lit(pin) { end } else { 0 });
            let rises = periods.saturating_mul((whole.rises[pin] - first.rises[pin]).into());
            self.rises[pin] = rest.rises[pin].saturating_add(rises.try_into().unwrap_or(u32::MAX));
        }
    }

    /// Begins with the pins at these levels.
    pub fn open(time: Time, outputs: Outputs) -> Window {
        let mut window = Window {
            opened: time,
            first: outputs,
            outputs: Outputs(0),
            set_for: [0; PINS],
            rises: [0; PINS],
        };
        window.watch(&[(time, outputs)]);
        window.rises = [0; PINS];
        window
    }

    /// Takes further changes of the pins.
    pub fn watch(&mut self, changes: &[(Time, Outputs)]) {
        for &(time, outputs) in changes {
            let mut changed = outputs.0 ^ std::mem::replace(&mut self.outputs, outputs).0;
            while changed != 0 {
                let pin = changed.trailing_zeros() as usize;
                changed &= changed - 1;
                if outputs.is_lit(pin) {
                    self.set_for[pin] = self.set_for[pin].wrapping_sub(time);
                    self.rises[pin] = self.rises[pin].saturating_add(1);
                } else {
                    self.set_for[pin] = self.set_for[pin].wrapping_add(time);
                }
            }
        }
    }

    /// Ends the window of this step, and returns the claims that did not hold.
    pub fn close(
        mut self,
        time: Time,
        step: usize,
        expectation: &Expectation,
        clock: Time,
        milliamps: f64,
    ) -> Vec<Miss> {
        let length = time - self.opened;
        let iref = self.outputs.iref();
        self.watch(&[(time, Outputs(0))]);
        let mut misses = Vec::new();
        let mut miss = |pin: &str, expected: &str, actual: String| {
            misses.push(Miss {
                time: self.opened,
                step,
                pin: pin.to_owned(),
                expected: expected.to_owned(),
                actual,
            });
        };
        for claim in &expectation.claims {
            match *claim {
                Claim::Level { outputs, .. }
                | Claim::Duty { outputs, .. }
                | Claim::Pulses { outputs, .. } => {
                    for pin in usize::from(outputs.0)..=usize::from(outputs.1) {
                        let wrong = match *claim {
                            Claim::Level { lit, .. } => {
                                self.wrong_level(pin, length, lit, ["on", "off"])
                            }
                            Claim::Duty { share, within, .. } => {
                                self.wrong_duty(pin, length, share, within, clock)
                            }
                            Claim::Pulses { count, .. } if count != self.rises[pin] => {
                                Some(format!("pulses {}", self.rises[pin]))
                            }
                            _ => None,
                        };
                        if let Some(actual) = wrong {
                            let text = claim.to_string();
                            let (_outputs, expected) = text.split_once(' ').unwrap_or_default();
                            miss(&format!("out{pin}"), expected, actual);
                        }
                    }
                }
                Claim::Sda { pulled } => {
                    if let Some(actual) =
                        self.wrong_level(PINS - 1, length, pulled, ["low", "released"])
                    {
                        miss("sda", if pulled { "low" } else { "released" }, actual);
                    }
                }
                Claim::Iref(value) if value != iref => {
                    miss("iref", &format!("{value:#04x}"), format!("{iref:#04x}"))
                }
                Claim::Current {
                    milliamps: wanted,
                    places,
                } if (wanted - milliamps).abs() > 0.500_001 / 10f64.powi(places as i32) => {
                    let actual = format!("{milliamps:.*} mA", places + 1);
                    miss("current", &format!("{wanted:.places$} mA"), actual);
                }
                Claim::Iref(_) | Claim::Current { .. } => {}
            }
        }
        misses
    }

    /// How a pin differed from a steady level, in the given words for set and clear.
    fn wrong_level(&self, pin: usize, length: Time, set: bool, words: [&str; 2]) -> Option<String> {
        let word = words[usize::from(set)];
        if length == 0 {
            return (self.first.is_lit(pin) != set).then(|| word.to_owned());
        }
        let wrong_for = self.set_for[pin].abs_diff(if set { length } else { 0 });
        (wrong_for > 0).then(|| format!("{word} for {}", Rounded(wrong_for)))
    }

    fn wrong_duty(
        &self,
        pin: usize,
        length: Time,
        share: (u32, u32),
        within: (u32, u32),
        clock: Time,
    ) -> Option<String> {
        let part = |(part, whole): (u32, u32)| {
            (u128::from(length) * u128::from(part) / u128::from(whole)) as Time
        };
        let measured = self.set_for[pin] as f64 / length as f64 * f64::from(share.1);
        (self.set_for[pin].abs_diff(part(share)) >= clock + part(within))
            .then(|| format!("duty {}/{}", (measured * 1000.0).round() / 1000.0, share.1))
    }
}
