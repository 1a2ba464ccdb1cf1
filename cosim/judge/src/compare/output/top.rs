//! The top of a fade, against the level at which the same output is fully on. The sheet leaves that
//! level a wide range, but a core's fades must meet the one that it has chosen.

use ledcosim_model::internal::{expectation::STEPS, rule::Rule, time::Time};

use super::{Breach, Checked};
use crate::compare::{Expected, Phase, Seen};

/// A core that fades through the sixteen intensities may stop one short of its peak.
const STAIR: f64 = STEPS as f64 / 15.0;
/// Below this share of the peak, such a core may be on its lowest stair, which is higher.
const UPPER_PART: f64 = 0.5;

/// One window of a fade. Levels are in steps.
#[derive(Clone, Copy, Debug)]
struct Window {
    time: Time,
    phase: Phase,
    /// The least share of the fully-on level that any curve has by then.
    share: f64,
    level: f64,
}

impl Window {
    /// The highest fully-on level that it suits, if it was measured `error` too low.
    fn ceiling(&self, error: f64) -> f64 {
        (self.level + error + STAIR) / self.share
    }
}

/// What one cycle has shown of its peak. A fade may come before the fully-on region or after it.
#[derive(Clone, Debug, Default)]
pub struct Top {
    fully_on: Option<f64>,
    /// The window of a fade that has the lowest ceiling.
    dimmest: Option<Window>,
}

impl Top {
    /// Takes a window of a fully-on region. Any level may be measured `error` out.
    pub fn fully_on(&mut self, level: f64, error: f64) -> Checked {
        self.fully_on = Some(level);
        self.judge(error)
    }

    /// Takes a window of a fade, which must have at least `share` of the fully-on level.
    pub fn fading(
        &mut self,
        time: Time,
        phase: Phase,
        share: f64,
        level: f64,
        error: f64,
    ) -> Checked {
        let window = Window {
            time,
            phase,
            share,
            level,
        };
        let is_lower = |dimmest: Window| window.ceiling(error) < dimmest.ceiling(error);
        if share > UPPER_PART && self.dimmest.is_none_or(is_lower) {
            self.dimmest = Some(window);
        }
        self.judge(error)
    }

    fn judge(&mut self, error: f64) -> Checked {
        let (Some(fully_on), Some(window)) = (self.fully_on, self.dimmest) else {
            return Ok(());
        };
        if fully_on - error <= window.ceiling(error) {
            return Ok(());
        }
        // Under a waiver the checking goes on, and this must not hide what comes later.
        self.dimmest = None;
        let expected = Expected::Brightness {
            least: window.share * fully_on - STAIR,
            most: fully_on,
            phase: window.phase,
        };
        let seen = Seen::Brightness(window.level);
        Err(Breach::vague(
            window.time,
            Rule::TcaMonotonic,
            expected,
            seen,
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether a fade's window at this share and level suits a fully-on level of 128, before it
    /// and after it.
    fn suits(share: f64, level: f64) -> [bool; 2] {
        let fade = |top: &mut Top| top.fading(0, Phase::Region(0), share, level, 1.5);
        let on = |top: &mut Top| top.fully_on(128.0, 1.5);
        let [before, after] = &mut [Top::default(), Top::default()];
        [fade(before).and(on(before)), on(after).and(fade(after))].map(|checked| checked.is_ok())
    }

    #[test]
    fn a_fade_may_stop_one_intensity_short_of_fully_on_but_not_two() {
        assert_eq!(suits(0.99, 110.0), [true; 2]);
        assert_eq!(suits(0.99, 96.0), [false; 2]);
        // Further from the top, the curve explains it.
        assert_eq!(suits(0.85, 96.0), [true; 2]);
    }
}
