//! The chip at each end of its oscillator's range. What both ends predict holds in between.

use ledcosim_model::internal::{
    device::Config,
    event::Event,
    expectation::STEPS,
    rule::Rulebook,
    stream::{CertainLevels, FrameRange, Predictor},
    time::{NEVER, Time, scale},
};

use super::{Levels, PwmClock};
use crate::{scenario::Test, stimulus::Item};

/// The chips for which expected values must hold.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub clock: PwmClock,
    pub rules: Rulebook,
}

struct Corner {
    predictor: Predictor,
    levels: CertainLevels,
}

/// Predicts the pins of any chip whose oscillator is in a range.
pub struct Corners {
    /// The slower first.
    corners: Vec<Corner>,
    /// A register has been written in this step.
    wrote: bool,
}

impl Corners {
    /// For the chip of a test.
    pub fn new(test: &Test, Target { clock, rules }: Target) -> Corners {
        let pace = |hertz: u64| PwmClock::nominal(test.chip) as f64 / hertz as f64;
        let frame = |hertz: u64| scale(test.chip.spec().step * u64::from(STEPS), pace(hertz));
        let corner = |hertz: u64| {
            let config = Config {
                pace: pace(hertz),
                // Error flags depend on what a board has on its outputs.
                senses_faults: false,
                rules,
                ..test.config()
            };
            Corner {
                predictor: Predictor::new(config, 0),
                levels: CertainLevels::new(FrameRange {
                    shortest: frame(clock.fastest.unwrap_or(clock.slowest)),
                    longest: frame(clock.slowest),
                }),
            }
        };
        let ends = [clock.slowest].into_iter().chain(clock.fastest);
        Corners {
            corners: ends.map(corner).collect(),
            wrote: false,
        }
    }

    /// Takes the next item of the stimulus.
    pub fn play(&mut self, time: Time, item: Item) {
        for Corner { predictor, .. } in &mut self.corners {
            match item {
                Item::Drive(inputs) => predictor.observe(time, inputs),
                _ => predictor.run_until(time),
            }
            if let Item::Column(column) = item {
                predictor.stream.state_column(time, column);
            }
        }
        let mut events = self.corners[0].predictor.events().iter();
        self.wrote |= events.any(|(_, event)| matches!(event, Event::Access { write: true, .. }));
        if let Item::Step(_) = item {
            self.mask_races();
        }
    }

    /// After writes that race a one-shot, a chip of middling speed may be unlike both ends.
    fn mask_races(&mut self) {
        let [slow, fast] = &mut self.corners[..] else {
            return;
        };
        let registers = |corner: &Corner| corner.predictor.device().registers();
        if std::mem::take(&mut self.wrote) && registers(slow).bytes() != registers(fast).bytes() {
            slow.predictor.forget();
            fast.predictor.forget();
        }
    }

    /// The `inputs` with what is certain at `time`, and when that may next change. Times must not
    /// go back.
    pub fn at(&mut self, time: Time, inputs: Levels) -> (Levels, Time) {
        let mut next = NEVER;
        let each = self.corners.iter_mut().map(|corner| {
            let certain = corner.levels.at(&mut corner.predictor.stream, time);
            next = next.min(certain.until);
            inputs.expecting(certain)
        });
        let levels = each.reduce(Levels::shared_with).unwrap_or(inputs);
        (levels, next)
    }
}
