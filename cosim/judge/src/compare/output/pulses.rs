//! A PWM carrier: its period, and each pulse's share of it.

use ledcosim_model::internal::{
    expectation::{Pulses, STEPS},
    time::Time,
};

use super::{Breach, Checked, Expected, Level, Seen, Tolerance};

/// No edge for this many periods is no PWM at all; anything less is measured.
pub const SILENCE: f64 = 1.25;
/// The same where the period is waived.
const SLOWEST: f64 = 256.0;

/// The checker of an output's PWM.
#[derive(Clone, Debug)]
pub struct PulseCheck {
    pub pulses: Pulses,
    /// The period is waived, so only each pulse's share of it is firm.
    any_period: bool,
    tolerance: Tolerance,
    lit: bool,
    last_edge: Time,
    silence: Time,
    rose: Option<Time>,
    /// A period and width already found right, which is nearly always the next one too.
    accepted: (Time, Time),
    pub measured: bool,
}

impl PulseCheck {
    /// Begins at `time`, with the output `lit` or not.
    pub fn new(
        pulses: Pulses,
        any_period: bool,
        tolerance: Tolerance,
        time: Time,
        lit: bool,
    ) -> PulseCheck {
        let periods = if any_period { SLOWEST } else { SILENCE };
        let silence = (tolerance.pwm_period() * periods) as Time;
        PulseCheck {
            pulses,
            any_period,
            tolerance,
            lit,
            last_edge: time,
            silence,
            rose: None,
            accepted: (0, 0),
            measured: false,
        }
    }

    /// How far a width may be off: less than half a step, or than the grid that edges are rounded
    /// to.
    fn slack(&self) -> f64 {
        (self.tolerance.step / 2.0).max(self.tolerance.jitter as f64)
    }

    /// The longest that a pulse, or a gap, can last in a period that is as long as allowed.
    pub fn longest(&self, lit: bool) -> Time {
        let steps = if lit {
            self.pulses.lit.most
        } else {
            STEPS - self.pulses.lit.least
        };
        (f64::from(steps) * self.tolerance.step * (1.0 + self.tolerance.period) + self.slack())
            as Time
    }

    /// The shortest gap between two pulses.
    pub fn shortest_gap(&self) -> Time {
        (f64::from(STEPS - self.pulses.lit.most)
            * self.tolerance.step
            * (1.0 - self.tolerance.period)
            - self.slack()) as Time
    }

    /// What the output must do.
    pub fn wanted(&self) -> Expected {
        Expected::Pulses {
            lit: self.pulses.lit,
            period: self.tolerance.pwm_period() as Time,
        }
    }

    /// The breach of staying at one level from `since` on.
    pub fn stuck(&self, since: Time, lit: bool) -> Box<Breach> {
        let steps = if lit {
            self.pulses.lit.most
        } else {
            STEPS - self.pulses.lit.least
        };
        let wrong = since + (f64::from(steps) * self.tolerance.step) as Time;
        Breach::vague(
            wrong,
            self.pulses.width_rule,
            self.wanted(),
            Seen::Steady(Level::of_output(lit)),
        )
    }

    /// Judges the time that has passed without a change.
    #[inline(always)]
    pub fn advance(&mut self, time: Time) -> Checked {
        if time > self.last_edge + self.silence {
            Err(self.stuck(self.last_edge, self.lit))
        } else {
            Ok(())
        }
    }

    /// Judges a change of the output.
    #[inline(always)]
    pub fn edge(&mut self, time: Time, lit: bool) -> Checked {
        let fell = std::mem::replace(&mut self.last_edge, time);
        self.lit = lit;
        if lit && let Some(rose) = self.rose.replace(time) {
            return self.period(rose, fell, time);
        }
        Ok(())
    }

    /// Judges one whole period, from a rise to the next.
    #[inline(always)]
    pub fn period(&mut self, rose: Time, fell: Time, next: Time) -> Checked {
        if (next - rose, fell - rose) == self.accepted {
            Ok(())
        } else {
            self.measure(rose, fell, next)
        }
    }

    fn measure(&mut self, rose: Time, fell: Time, next: Time) -> Checked {
        let period = (next - rose) as f64;
        let width = (fell - rose) as f64;
        let nominal = self.tolerance.pwm_period();
        let lit = self.pulses.lit;
        let slack = self.slack();
        let step = period / f64::from(STEPS);
        // How far the width is outside its range, for steps of a given length.
        let excess = |step: f64| {
            (width - f64::from(lit.most) * step).max(f64::from(lit.least) * step - width)
        };
        let wrong_period = |near: bool| {
            Breach::vague(
                rose + period.min(nominal) as Time,
                self.pulses.period_rule,
                Expected::PulsePeriod(nominal as Time),
                Seen::PulsePeriod(next - rose),
            )
            .near_if(near)
        };
        let leeway = nominal * self.tolerance.period + self.tolerance.jitter as f64;
        let has_wrong_share = self.any_period && excess(step) >= slack;
        if (period - nominal).abs() > leeway && !has_wrong_share {
            self.measured |= self.any_period;
            return Err(wrong_period(
                excess(step) < slack && (period - nominal).abs() < nominal / 4.0,
            ));
        }
        let seen = Seen::PulseSteps {
            steps: width / step,
            width: fell - rose,
        };
        if excess(step) >= slack {
            if excess(self.tolerance.step) < slack && !self.any_period {
                // The pulse is right, so the period has a step too many or too few.
                return Err(wrong_period(true));
            }
            let wrong = rose + width.min(f64::from(lit.most) * step) as Time;
            return Err(
                Breach::vague(wrong, self.pulses.width_rule, self.wanted(), seen)
                    .near_if(excess(step) < step * 1.1 + slack),
            );
        }
        self.accepted = (next - rose, fell - rose);
        self.measured = true;
        let chosen = f64::from(lit.nominal) * step;
        match lit.choice.filter(|_| (width - chosen).abs() >= slack) {
            Some(rule) => {
                let expected = Expected::PulseSteps(lit.nominal);
                Err(Breach::vague(
                    rose + width.min(chosen) as Time,
                    rule,
                    expected,
                    seen,
                ))
            }
            None => Ok(()),
        }
    }
}
