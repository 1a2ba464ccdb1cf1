//! Watches for x on SCL, SDA and reset.

use ledcosim_capture::{Levels, Pin};
use ledcosim_model::internal::{time::Time, timing::SPIKE};

use super::spot::Spot;

const INPUTS: [Pin; 3] = [Pin::Scl, Pin::Sda, Pin::Reset];

/// A time for which an input has been x.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub pin: Pin,
    pub since: Time,
    pub spot: Spot,
    is_reported: bool,
}

/// The inputs that are x now.
#[derive(Clone, Debug, Default)]
pub struct UnknownInputs([Option<Stretch>; 3]);

impl UnknownInputs {
    /// Takes the levels from `time` on. While `is_excused`, they may be anything.
    pub fn take(&mut self, time: Time, levels: Levels, spot: Spot, is_excused: bool) {
        for (pin, stretch) in INPUTS.into_iter().zip(&mut self.0) {
            if is_excused || levels.get(pin).is_some() {
                *stretch = None;
            } else {
                stretch.get_or_insert(Stretch {
                    pin,
                    since: time,
                    spot,
                    is_reported: false,
                });
            }
        }
    }

    /// The next input that has been x for longer than a spike between `from` and `until`.
    pub fn next(&mut self, from: Time, until: Time) -> Option<Stretch> {
        let mut stretches = self.0.iter_mut().flatten();
        let stretch = stretches.find(|it| !it.is_reported && until > it.since.max(from) + SPIKE)?;
        stretch.is_reported = true;
        stretch.since = stretch.since.max(from);
        Some(*stretch)
    }
}
