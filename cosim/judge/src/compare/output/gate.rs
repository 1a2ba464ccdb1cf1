//! Pulses that come in bursts. The gate is seen only through them, and may cut the first and the
//! last.

use ledcosim_model::internal::{
    expectation::{Gate, STEPS},
    time::{NEVER, Time, scale},
};

use super::{
    Breach, Checked, Expected, Level, Seen, Tolerance,
    pulses::{PulseCheck, SILENCE},
};

#[derive(Clone, Copy, Debug)]
struct Burst {
    first_rise: Time,
    /// Its start was seen, after a gap.
    whole: bool,
    /// The rise of its latest pulse, unless that is the first, which may be cut.
    uncut_rise: Option<Time>,
}

/// The checker of a dimmed or blinking output.
#[derive(Clone, Debug)]
pub struct GateCheck {
    gate: Gate,
    /// The period is waived, so only a whole burst's share of it is firm.
    any_period: bool,
    last_period: f64,
    carrier: PulseCheck,
    tolerance: Tolerance,
    /// When the gate began to be judged, or will.
    due: Time,
    lit: bool,
    last_edge: Time,
    burst: Option<Burst>,
    /// A gap longer than this is the gate's.
    silence: Time,
    /// The gate may be counted in the core's PWM steps or in real time, so its period has two
    /// nominal values.
    periods: [f64; 2],
    longest_pulse: Time,
    longest_burst: Time,
    shortest_burst: Time,
    longest_gap: Time,
    shortest_gap: Time,
    /// A burst or gap of the wrong length, kept until a whole period shows whether the duty or the
    /// period is at fault.
    pub suspicion: Option<Box<Breach>>,
    pub measured: bool,
}

impl GateCheck {
    /// Begins at `time`, with the output `lit` or not.
    pub fn new(
        gate: Gate,
        any_period: bool,
        carrier: PulseCheck,
        tolerance: Tolerance,
        time: Time,
        lit: bool,
    ) -> GateCheck {
        let periods = [gate.period as f64, gate.period as f64 * tolerance.pace];
        let mut check = GateCheck {
            gate,
            any_period,
            last_period: 0.0,
            tolerance,
            due: gate.due.max(time),
            lit,
            last_edge: time,
            burst: None,
            silence: (tolerance.pwm_period() * SILENCE) as Time,
            periods,
            longest_pulse: carrier.longest(true),
            longest_burst: NEVER,
            shortest_burst: 0,
            longest_gap: NEVER,
            shortest_gap: carrier.shortest_gap(),
            carrier,
            suspicion: None,
            measured: false,
        };
        let longest = periods[0].max(periods[1]) * (1.0 + tolerance.period);
        check.longest_burst = (longest * check.share() + check.slack()) as Time;
        let shortest = periods[0].min(periods[1]) * (1.0 - tolerance.period);
        check.shortest_burst =
            (shortest * check.share() - check.slack() - 2.0 * check.blind()) as Time;
        if gate.open > 0 {
            check.longest_gap =
                (longest * (1.0 - check.share()) + check.slack() + 2.0 * check.blind()) as Time;
        }
        check
    }

    fn share(&self) -> f64 {
        f64::from(self.gate.open) / f64::from(STEPS)
    }

    /// The gap between two pulses, in which the gate can move unseen.
    fn blind(&self) -> f64 {
        self.carrier.longest(false) as f64
    }

    /// Just under half a step of the gate, less what the pulses hide.
    fn slack(&self) -> f64 {
        let pwm = self.tolerance.pwm_period();
        let step = self.periods[1] / f64::from(STEPS);
        (step / 2.0 - pwm).max(pwm / 8.0) + self.tolerance.jitter as f64
    }

    fn wanted(&self) -> Expected {
        Expected::Bursts {
            open: self.gate.open,
            period: self.periods[1] as Time,
        }
    }

    fn suspect(&mut self, time: Time, seen: Seen) {
        if self.suspicion.is_none() && !self.any_period {
            self.suspicion = Some(Breach::vague(
                time,
                self.gate.duty_rule,
                self.wanted(),
                seen,
            ));
        }
    }

    /// Judges the time that has passed without a change.
    #[inline(always)]
    pub fn advance(&mut self, time: Time) -> Checked {
        if self.lit && time > self.last_edge + self.silence {
            return Err(self.carrier.stuck(self.last_edge, true));
        }
        if time > self.due {
            let dark_since = self.last_edge.max(self.due);
            self.measured |= self.gate.open == 0;
            // With any period, a burst from before the gate was shut may last for any time.
            let is_new = self.burst.is_some_and(|burst| burst.whole);
            if self.gate.open == 0 && self.lit && (is_new || !self.any_period) {
                return Err(Breach::vague(
                    dark_since,
                    self.gate.duty_rule,
                    Expected::Steady(Level::Off),
                    Seen::Level(Level::On),
                ));
            }
            if !self.lit && time - dark_since > self.longest_gap {
                let longest = self.longest_gap;
                self.suspect(dark_since + longest, Seen::LongPause(longest));
            }
            if !self.lit && time - dark_since > self.silence {
                self.burst_is_over();
            }
            if self.suspicion.as_ref().is_some_and(|breach| {
                time > breach.time + scale(self.gate.period, 3.0 * self.tolerance.pace)
            }) {
                return self.suspicion.take().map_or(Ok(()), Err);
            }
        }
        Ok(())
    }

    /// Judges a change of the output.
    #[inline(always)]
    pub fn edge(&mut self, time: Time, lit: bool) -> Checked {
        let last = std::mem::replace(&mut self.last_edge, time);
        self.lit = lit;
        if !lit {
            return self.fall(last, time);
        }
        if time < self.due {
            return Ok(());
        }
        let after_gap = time - last.max(self.due) > self.silence;
        match &mut self.burst {
            Some(burst) if !after_gap => match burst.uncut_rise.replace(time) {
                Some(rose) => self.carrier.period(rose, last, time),
                None if (self.shortest_gap..=self.carrier.longest(false))
                    .contains(&(time - last)) =>
                {
                    Ok(())
                }
                None => Err(Breach::vague(
                    time,
                    self.carrier.pulses.width_rule,
                    self.carrier.wanted(),
                    Seen::PulseGap(time - last),
                )),
            },
            _ => match self.burst.replace(Burst {
                first_rise: time,
                whole: after_gap,
                uncut_rise: None,
            }) {
                Some(burst) => self.cycle(burst, last, time),
                None => Ok(()),
            },
        }
    }

    #[inline(always)]
    fn fall(&mut self, rose: Time, time: Time) -> Checked {
        if time - rose > self.longest_pulse {
            let over = (time - rose - self.longest_pulse) as f64;
            let breach = Breach::vague(
                rose + self.longest_pulse,
                self.carrier.pulses.width_rule,
                self.carrier.wanted(),
                Seen::PulseWidth(time - rose),
            );
            return Err(breach.near_if(over < self.tolerance.step));
        }
        let longest = self.longest_burst;
        if let Some(burst) = self.burst.filter(|burst| time - burst.first_rise > longest) {
            self.suspect(burst.first_rise + longest, Seen::LongBurst(longest));
        }
        Ok(())
    }

    /// A whole burst that is too short is wrong whatever follows, and that may be seconds away.
    #[inline]
    fn burst_is_over(&mut self) {
        if let Some(burst) = self.burst.filter(|burst| burst.whole) {
            let span = self.last_edge - burst.first_rise;
            if span < self.shortest_burst {
                self.suspect(self.last_edge, Seen::ShortBurst(span));
            }
        }
    }

    /// Judges a burst that ended at `fell` and the gap after it, now that the next begins.
    fn cycle(&mut self, burst: Burst, fell: Time, next: Time) -> Checked {
        let blind = self.blind();
        let slack = self.slack();
        let share = self.share();
        let span = (fell - burst.first_rise) as f64;
        let period = (next - burst.first_rise) as f64;
        if !burst.whole {
            let shortest = self.periods[0].min(self.periods[1])
                * (1.0 - self.tolerance.period)
                * (1.0 - share)
                - slack;
            if ((next - fell) as f64) < shortest {
                self.suspect(next, Seen::ShortPause(next - fell));
            }
            return Ok(());
        }
        // With any period, a core may take any time to settle. It has once two periods are alike.
        let change = std::mem::replace(&mut self.last_period, period) - period;
        if self.any_period && change.abs() > 2.0 * blind {
            return Ok(());
        }
        let suspicion = self.suspicion.take();
        let first_wrong = |time: Time| {
            suspicion
                .as_ref()
                .map_or(time, |breach| breach.time.min(time))
        };
        // The gate was open for between `span` and two blind gaps more, and its period is known to
        // within one.
        let open = period * share;
        let error = blind * share + slack;
        let excess = (span - open - error).max(open - error - span - 2.0 * blind);
        let is_off =
            |nominal: &f64| (period - nominal).abs() > nominal * self.tolerance.period + blind;
        let has_wrong_share = self.any_period && excess > 0.0;
        if self.periods.iter().all(is_off) && !has_wrong_share {
            self.measured |= self.any_period;
            let expected = self.periods[1] as Time;
            let actual = next - burst.first_rise;
            let time = first_wrong(burst.first_rise + expected.min(actual));
            let (expected, seen) = (Expected::BurstPeriod(expected), Seen::BurstPeriod(actual));
            return Err(
                Breach::vague(time, self.gate.period_rule, expected, seen).near_if(excess <= 0.0)
            );
        }
        if excess > 0.0 {
            let step = period / f64::from(STEPS);
            let seen = Seen::BurstSteps {
                steps: span / step,
                length: span as Time,
            };
            let time = first_wrong(burst.first_rise + span.min(open) as Time);
            return Err(
                Breach::vague(time, self.gate.duty_rule, self.wanted(), seen)
                    .near_if(excess < step * 1.1),
            );
        }
        self.measured = true;
        suspicion.map_or(Ok(()), Err)
    }
}
