//! Holds one output against each expectation in turn, at whatever phase the core runs.
//!
//! The path of an edge is always inlined. It runs for every change of every output, and the
//! compiler's own choice costs a tenth more or less from one build to the next.

mod cycle;
mod gate;
mod live;
mod pulses;
mod top;

use cycle::CycleCheck;
use gate::GateCheck;
use ledcosim_model::{
    Chip,
    internal::{
        event::DontCare,
        expectation::{Gate, OutputExpectation, Pulses, STEPS, Shape},
        rule::{Rule, Rulebook},
        time::{MS, NEVER, SECOND, Time, US, scale},
    },
};
pub use live::Concluded;
use pulses::PulseCheck;

use super::{Diagnosis, Expected, Level, Mismatch, Pin, Seen};

/// How far a core's times may be from the model's.
#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    /// The core's PWM step as a multiple of the chip's, and in picoseconds.
    pub pace: f64,
    pub step: f64,
    /// The grid that the edges are rounded to, where it does not divide the step: a clock or sample
    /// period.
    pub jitter: Time,
    /// The shortest pulse or gap that is sure to be seen.
    pub resolution: Time,
    /// The share by which a period may be off.
    pub period: f64,
}

impl Tolerance {
    /// The sheets' rounded figures (97 kHz, 190 Hz, /24) are all within this of the exact ones.
    pub const PERIOD: f64 = 0.01;

    /// With the usual share for a period.
    pub fn new(chip: Chip, pace: f64, jitter: Time) -> Tolerance {
        Tolerance {
            pace,
            step: chip.spec().step as f64 * pace,
            jitter,
            resolution: 0,
            period: Tolerance::PERIOD,
        }
    }

    /// For outputs that are seen only at instants this far apart.
    pub fn of_samples(chip: Chip, pace: f64, sample: Time) -> Tolerance {
        Tolerance {
            resolution: sample,
            ..Tolerance::new(chip, pace, sample)
        }
    }

    /// For a core with these clocks, in hertz.
    pub fn of_clocks(chip: Chip, pace: f64, clocks: &[u64]) -> Tolerance {
        let step_hertz = (SECOND as f64 / (chip.spec().step as f64 * pace)).round() as u64;
        let clocks = clocks.iter().filter(|&&hertz| hertz >= step_hertz);
        let is_on_grid = clocks.clone().all(|hertz| hertz.is_multiple_of(step_hertz));
        let slowest = clocks.min().filter(|_| !is_on_grid);
        let jitter = slowest.map_or(0, |&hertz| SECOND.div_ceil(hertz));
        Tolerance::new(chip, pace, jitter)
    }

    /// Whether every pulse and every gap of a shape is seen, as it must be to be judged.
    pub fn shows(&self, shape: Shape) -> bool {
        let Shape::Pulses(pulses) = shape else {
            return true;
        };
        let narrowest = pulses.lit.nominal.min(STEPS - pulses.lit.nominal);
        f64::from(narrowest) * self.step >= self.resolution as f64
    }

    /// In picoseconds.
    pub fn pwm_period(&self) -> f64 {
        self.step * f64::from(STEPS)
    }
}

/// A way in which an output fails its expectation.
#[derive(Clone, Debug)]
struct Breach {
    time: Time,
    rule: Rule,
    diagnosis: Diagnosis,
    dont_care: Option<DontCare>,
    expected: Expected,
    seen: Seen,
}

impl Breach {
    fn vague(time: Time, rule: Rule, expected: Expected, seen: Seen) -> Box<Breach> {
        Box::new(Breach {
            time,
            rule,
            diagnosis: Diagnosis::Vague,
            dont_care: None,
            expected,
            seen,
        })
    }

    /// A near miss names its rule; anything further off could be a wrong register value.
    fn near_if(mut self: Box<Breach>, near: bool) -> Box<Breach> {
        if near {
            self.diagnosis = Diagnosis::Contained;
        }
        self
    }

    fn is_note(&self, rules: &Rulebook) -> bool {
        self.dont_care.is_some() || rules.is_open(self.rule)
    }
}

/// Boxed, since a breach is rare and the path of an edge is hot.
type Checked = Result<(), Box<Breach>>;

#[derive(Clone, Debug)]
enum Check {
    /// Settling, or already failed.
    None,
    Level(bool),
    Pulses(PulseCheck),
    Gate(Box<GateCheck>),
    Cycle(Box<CycleCheck>),
}

/// An output that was wrong when its expectation fell due, and may only be late.
#[derive(Clone, Debug)]
struct Straggler {
    breach: Box<Breach>,
    moved: Option<Time>,
}

/// The checker of one output.
#[derive(Clone, Debug)]
pub struct Output {
    channel: u8,
    rules: Rulebook,
    tolerance: Tolerance,
    lit: bool,
    expectation: Option<OutputExpectation>,
    /// When `check` is to begin.
    starts: Time,
    check: Check,
    has_moved: bool,
    /// It was off when `check` began.
    began_dark: bool,
    straggler: Option<Straggler>,
    failed: bool,
    /// The rules under which the present expectation has had a note.
    noted: Vec<Rule>,
    watcher: Option<usize>,
    pub unjudged: Vec<usize>,
    /// The expectations that have ended, if the caller sets this and drains it.
    pub concluded: Option<Vec<Concluded>>,
}

impl Output {
    /// It judges nothing until it is given an expectation.
    pub fn new(channel: u8, rules: Rulebook, tolerance: Tolerance) -> Output {
        Output {
            channel,
            rules,
            tolerance,
            lit: false,
            expectation: None,
            starts: NEVER,
            check: Check::None,
            has_moved: false,
            began_dark: false,
            straggler: None,
            failed: false,
            noted: Vec::new(),
            watcher: None,
            unjudged: Vec::new(),
            concluded: None,
        }
    }

    /// Ends the present expectation, and begins this one.
    pub fn expect(
        &mut self,
        time: Time,
        expectation: OutputExpectation,
        found: &mut Vec<Mismatch>,
    ) {
        self.finish(time, found);
        let can_be_judged = expectation.basis.dont_care != Some(DontCare::Unknown)
            && self.tolerance.shows(expectation.shape);
        self.starts = if can_be_judged {
            expectation.due
        } else {
            NEVER
        };
        self.expectation = Some(expectation);
        self.has_moved = false;
        self.failed = false;
        self.noted.clear();
    }

    /// Asks that `step` be listed in `unjudged` if the present expectation is never measured.
    pub fn watch(&mut self, step: usize) {
        self.watcher.get_or_insert(step);
    }

    /// Whether an expectation is about a gate that has not been measured yet.
    fn awaits_gate(&self) -> bool {
        self.watcher.is_some()
            && !self.failed
            && !matches!(&self.check, Check::Gate(check) if check.measured)
    }

    /// When the present expectation will have been measured, unless it is a cycle. A slow gate is
    /// waited for only if a whole period of it has been watched by `now`.
    pub fn settled(&self, now: Time) -> Time {
        match self
            .expectation
            .filter(|expectation| expectation.due < NEVER && expectation.basis.dont_care.is_none())
        {
            Some(OutputExpectation {
                shape: Shape::Level(_),
                due,
                ..
            }) => due + US,
            Some(OutputExpectation {
                shape:
                    Shape::Pulses(Pulses {
                        gate: Some(gate), ..
                    }),
                due,
                ..
            }) if self.awaits_gate()
                && (gate.period <= Gate::SLOW || now >= gate.due + gate.period) =>
            {
                due.max(gate.due) + scale(gate.period, 2.2 * self.tolerance.pace.max(1.0))
            }
            Some(OutputExpectation {
                shape: Shape::Pulses(_),
                due,
                ..
            }) => due + (self.tolerance.pwm_period() * 2.2) as Time,
            _ => 0,
        }
    }

    /// Judges a change of the output.
    #[inline(always)]
    pub fn edge(&mut self, time: Time, lit: bool, found: &mut Vec<Mismatch>) {
        self.advance(time, found);
        self.lit = lit;
        self.has_moved = !matches!(self.check, Check::None);
        let checked = match &mut self.check {
            Check::Pulses(check) => check.edge(time, lit),
            Check::Gate(check) => check.edge(time, lit),
            Check::Cycle(check) => check.edge(time, lit),
            &mut Check::Level(wanted) => self.check_level(wanted, time),
            Check::None => {
                if let Some(Straggler {
                    moved: moved @ None,
                    ..
                }) = &mut self.straggler
                {
                    *moved = Some(time);
                    self.starts = time;
                }
                Ok(())
            }
        };
        if let Err(breach) = checked {
            self.breached(breach, found);
        }
    }

    /// Judges everything before `time`.
    #[inline(always)]
    pub fn advance(&mut self, time: Time, found: &mut Vec<Mismatch>) {
        if time > self.starts
            && let Err(breach) = self.start()
        {
            self.breached(breach, found);
        }
        while let Err(breach) = match &mut self.check {
            Check::Pulses(check) => check.advance(time),
            Check::Gate(check) => check.advance(time),
            Check::Cycle(check) => check.advance(time),
            Check::None | Check::Level(_) => Ok(()),
        } {
            self.breached(breach, found);
            // Pulses that have stopped leave nothing to measure, even where a waiver allows that.
            if !matches!(self.check, Check::Cycle(_)) {
                self.check = Check::None;
            }
        }
    }

    #[cold]
    fn start(&mut self) -> Checked {
        let time = std::mem::replace(&mut self.starts, NEVER);
        let tolerance = self.tolerance;
        self.began_dark = !self.lit;
        self.check = match self
            .expectation
            .map(|expectation| (expectation.shape, expectation.basis.rule))
        {
            None => Check::None,
            Some((Shape::Level(lit), _)) => Check::Level(lit),
            Some((Shape::Cycle(cycle), rule)) => Check::Cycle(Box::new(CycleCheck::new(
                cycle, rule, self.rules, tolerance, time, self.lit,
            ))),
            Some((Shape::Pulses(pulses), _)) => {
                let is_open = |rule| self.rules.is_open(rule);
                let any_period = is_open(pulses.period_rule);
                let carrier = PulseCheck::new(pulses, any_period, tolerance, time, self.lit);
                match pulses.gate {
                    Some(gate) => Check::Gate(Box::new(GateCheck::new(
                        gate,
                        is_open(gate.period_rule),
                        carrier,
                        tolerance,
                        time,
                        self.lit,
                    ))),
                    None => Check::Pulses(carrier),
                }
            }
        };
        if let Check::Level(wanted) = self.check {
            self.check_level(wanted, time)
        } else {
            Ok(())
        }
    }

    fn check_level(&self, wanted: bool, time: Time) -> Checked {
        match self.expectation.filter(|_| self.lit != wanted) {
            Some(expectation) => Err(Breach::vague(
                time,
                expectation.basis.rule,
                Expected::Steady(Level::of_output(wanted)),
                Seen::Level(Level::of_output(self.lit)),
            )),
            None => Ok(()),
        }
    }

    #[cold]
    fn breached(&mut self, breach: Box<Breach>, found: &mut Vec<Mismatch>) {
        if breach.is_note(&self.rules) {
            if !self.noted.contains(&breach.rule) {
                self.noted.push(breach.rule);
                self.report(*breach, found);
            }
            return;
        }
        let is_still = !self.has_moved && matches!(self.check, Check::Level(_) | Check::Pulses(_));
        let may_be_late = is_still || self.may_have_started_midway(&breach);
        self.check = Check::None;
        match self.straggler.take() {
            None if may_be_late => {
                self.straggler = Some(Straggler {
                    breach,
                    moved: None,
                })
            }
            straggler => {
                self.failed = true;
                self.report(
                    *straggler.map_or(breach, |straggler| straggler.breach),
                    found,
                );
            }
        }
    }

    /// Whether this is the first period of an oscillator whose slow start is waived, which may
    /// come up in the middle of a pulse.
    fn may_have_started_midway(&self, breach: &Breach) -> bool {
        let is_starting =
            |it: OutputExpectation| breach.time < it.due + self.rules.slow_start(it.cause);
        self.began_dark
            && matches!(&self.check, Check::Pulses(check) if !check.measured)
            && self.expectation.is_some_and(is_starting)
    }

    fn report(&self, breach: Breach, found: &mut Vec<Mismatch>) {
        let Breach {
            time,
            rule,
            diagnosis,
            dont_care,
            expected,
            seen,
        } = breach;
        let mismatch = Mismatch::new(
            time,
            Pin::Out(self.channel),
            rule,
            diagnosis,
            expected,
            seen,
        );
        let mismatch = mismatch
            .unless_dont_care(dont_care)
            .and_then(|mismatch| mismatch.unless_dont_care(self.expectation?.basis.dont_care));
        found.extend(mismatch);
    }

    /// Ends the present expectation.
    pub fn finish(&mut self, time: Time, found: &mut Vec<Mismatch>) {
        self.advance(time, found);
        let judged = match std::mem::replace(&mut self.check, Check::None) {
            Check::None => false,
            Check::Level(_) => true,
            Check::Pulses(check) => check.measured,
            Check::Cycle(check) => check.measured,
            Check::Gate(check) => {
                if let Some(breach) = check.suspicion {
                    self.report(*breach, found);
                }
                check.measured
            }
        };
        let Some(expectation) = self.expectation else {
            return;
        };
        if let Some(concluded) = &mut self.concluded {
            concluded.push(Concluded {
                expectation,
                end: time,
                was_judged: judged || self.failed || self.straggler.is_some(),
            });
        }
        let watcher = self
            .watcher
            .take()
            .filter(|_| !matches!(expectation.basis.dont_care, Some(DontCare::Open(_))));
        self.unjudged
            .extend(watcher.filter(|_| !judged && !self.failed && self.straggler.is_none()));
        match self.straggler.take() {
            Some(Straggler {
                breach,
                moved: Some(moved),
            }) if judged => self.report(self.late(*breach, moved, &expectation), found),
            Some(Straggler { breach, .. }) => {
                let may_be_starting =
                    time < expectation.due + self.rules.slow_start(expectation.cause);
                let rule = if may_be_starting {
                    expectation.cause
                } else {
                    breach.rule
                };
                self.report(Breach { rule, ..*breach }, found);
            }
            None => {}
        }
    }

    fn late(&self, breach: Breach, moved: Time, expectation: &OutputExpectation) -> Breach {
        let lateness = moved - expectation.due;
        let slow_start = matches!(expectation.cause, Rule::TlcWakeTime | Rule::TcaStartUp)
            && lateness < scale(20 * MS, self.tolerance.pace);
        Breach {
            rule: expectation.cause,
            diagnosis: if slow_start || lateness < 10 * US {
                Diagnosis::Contained
            } else {
                Diagnosis::Vague
            },
            seen: Seen::Late(lateness),
            ..breach
        }
    }
}
