//! The chip's oscillator, measured from its recorded outputs.

use ledcosim_capture::{Capture, Error, Framer, Pin, Wiring};
use ledcosim_judge::compare::Tolerance;
use ledcosim_model::{
    Chip,
    internal::{
        event::DontCare,
        expectation::{Cycle, OutputExpectation, STEPS, Shape},
        rule::Rule,
        time::{Rounded, Time},
    },
};

use super::{
    Subject,
    listener::{Expected, LEAD, Listener},
    outputs::shows_every_pulse,
    verdict::{Party, Remark, Verdict},
};

/// The TLC sheets give the oscillator no tolerance, so this one is ours.
const TLC_RANGE: (f64, f64) = (1.0 / 1.1, 1.0 / 0.9);
/// A period outside this is a lost or a stray pulse, not a slow or fast oscillator.
const PLAUSIBLE: (f64, f64) = (0.55, 1.8);
const BINS: usize = 512;
/// How far an RC oscillator may wander during a capture.
const WANDER: f64 = 0.01;

/// The share by which the paces that are tried differ, if no PWM shows one.
const GRID: f64 = 0.01;

/// What a pace rests on. A measurement has the time at which it began.
#[derive(Clone, Copy)]
enum Evidence {
    Pwm(Time),
    /// The length of whole flashes, which a chip may cut or stretch by a frame or two.
    Flashes(Time),
    /// None: this pace is one of those that are tried.
    Trial,
}

/// The length of the chip's PWM step, as a multiple of the nominal one.
#[derive(Clone, Copy)]
pub struct Pace {
    chip: Chip,
    /// Without one, the pace may be anywhere in the chip's range at any moment.
    value: Option<(f64, Evidence)>,
    /// The share by which the true pace may differ from that at any moment.
    error: f64,
    sample: Time,
}

#[derive(Clone, Copy, Default)]
struct Watch {
    expectation: Option<OutputExpectation>,
    /// The last rise since the expectation fell due, and whether it ended a measured period.
    rose: Option<(Time, bool)>,
}

/// Paces that are much alike.
#[derive(Clone, Copy, Default)]
struct Bin {
    count: f64,
    sum: f64,
}

struct Meter {
    period: f64,
    bins: Vec<Bin>,
    /// Unbroken runs of measurements. Sampling adds an error only at the ends of each.
    runs: f64,
    first: Option<Time>,
}

/// The frames of each flash, if a cycle is plain blinking with no PWM in it.
fn flash_frames(cycle: &Cycle) -> Option<u16> {
    let [0, on @ (1..), 0, (1..), _, _, _, (1..)] = cycle.frames else {
        return None;
    };
    (cycle.peak.least == STEPS).then_some(on)
}

impl Watch {
    fn flash_frames(&self) -> Option<u16> {
        match self.expectation?.shape {
            Shape::Cycle(cycle) => flash_frames(&cycle),
            _ => None,
        }
    }
}

impl Meter {
    fn new(period: f64) -> Meter {
        Meter {
            period,
            bins: vec![Bin::default(); BINS],
            runs: 0.0,
            first: None,
        }
    }

    fn edge(&mut self, watch: &mut Watch, time: Time, lit: bool) {
        if watch.expectation.is_none_or(|it| time < it.due) {
            return;
        }
        let flash = watch.flash_frames();
        let mut measured = false;
        if let Some((rose, continues)) = watch.rose.filter(|_| lit == flash.is_none()) {
            let pace = (time - rose) as f64 / (self.period * f64::from(flash.unwrap_or(1)));
            measured = (PLAUSIBLE.0..PLAUSIBLE.1).contains(&pace);
            if measured {
                let bin = &mut self.bins[(pace / PLAUSIBLE.1 * BINS as f64) as usize];
                bin.count += 1.0;
                bin.sum += pace;
                self.runs += f64::from(!continues);
                self.first.get_or_insert(rose);
            }
        }
        if lit {
            watch.rose = Some((time, measured));
        }
    }

    /// The mean of what lies near the median, which leaves out pulses that a gate has cut, and how
    /// many those are.
    fn mean(&self, spread: f64) -> Option<(f64, f64)> {
        let bins = self.bins.iter().filter(|bin| bin.count > 0.0);
        let mut rest = bins.clone().map(|bin| bin.count).sum::<f64>() / 2.0;
        let median = bins.clone().find(|bin| {
            rest -= bin.count;
            rest < 0.0
        })?;
        let centre = median.sum / median.count;
        let near = bins.filter(|bin| (bin.sum / bin.count - centre).abs() <= spread);
        let count: f64 = near.clone().map(|bin| bin.count).sum();
        Some((near.map(|bin| bin.sum).sum::<f64>() / count, count))
    }
}

impl Pace {
    /// Times the pulses of each output while the model expects some of it.
    pub fn measure(capture: &Capture, wiring: &Wiring, subject: &Subject) -> Result<Pace, Error> {
        let chip = subject.config.chip;
        let sample = capture.sampling().period();
        let mut pace = Pace {
            chip,
            value: None,
            error: 0.0,
            sample,
        };
        if wiring.outputs() == 0 {
            return Ok(pace);
        }
        let period = f64::from(STEPS) * chip.spec().step as f64;
        let mut pwm = Meter::new(period);
        let mut flashes = Meter::new(period);
        let mut listener = Listener::new(subject, &[1.0], sample);
        let mut framer = Framer::default();
        let mut watches = [Watch::default(); 16];
        let mut lit = 0;
        let fastest = Tolerance::new(chip, pace.range().0, sample);
        capture.scan_filtered(wiring, |time, levels| {
            listener.hear(time + LEAD, levels, framer.step(levels));
            for Expected {
                channel,
                expectation,
                ..
            } in listener.expectations.drain(..)
            {
                let pulses = !matches!(expectation.shape, Shape::Level(_))
                    && shows_every_pulse(expectation.shape, fastest);
                let expectation = (pulses
                    && expectation.basis.dont_care != Some(DontCare::Unknown))
                .then_some(expectation);
                watches[usize::from(channel)] = Watch {
                    expectation,
                    rose: None,
                };
            }
            let changed = std::mem::replace(&mut lit, levels.lit()) ^ lit;
            for (channel, watch) in (0..)
                .zip(&mut watches)
                .filter(|(channel, _)| changed >> channel & 1 == 1)
            {
                let meter = match watch.flash_frames() {
                    Some(_) => &mut flashes,
                    None => &mut pwm,
                };
                meter.edge(
                    watch,
                    time + LEAD,
                    levels.get(Pin::Out(channel)) == Some(false),
                );
            }
            Ok(())
        })?;
        let grain = (sample + subject.edge_error) as f64 / period;
        let (meter, evidence) = match pwm.first {
            Some(first) => (&pwm, Evidence::Pwm(first)),
            None => (&flashes, Evidence::Flashes(flashes.first.unwrap_or(0))),
        };
        if let Some((mean, count)) = meter.mean(1.1 * grain + Tolerance::PERIOD) {
            pace.value = Some((mean, evidence));
            pace.error = grain * (meter.runs / count).min(1.0) + pace.wander();
        }
        Ok(pace)
    }

    fn wander(&self) -> f64 {
        if self.sample > 0 { WANDER } else { 0.0 }
    }

    /// Whether PWM has shown it, so that no other pace can be the chip's.
    pub fn is_certain(&self) -> bool {
        matches!(self.value, Some((_, Evidence::Pwm(_))))
    }

    /// Itself if it is certain, and otherwise the chip's whole range.
    pub fn loosened(self) -> Pace {
        let value = self.value.filter(|_| self.is_certain());
        Pace { value, ..self }
    }

    /// The likeliest pace, and others that together cover the chip's range, the nearest to it first.
    pub fn trials(self) -> (Pace, Vec<Pace>) {
        let (fastest, slowest) = self.range();
        let grid = std::iter::successors(Some(fastest), |pace| Some(pace * (1.0 + GRID)));
        let mut paces: Vec<f64> = grid.take_while(|&pace| pace < slowest).collect();
        paces.push(slowest);
        let likeliest = self.value.map_or(1.0, |(pace, _)| pace);
        paces.sort_by(|a, b| (a - likeliest).abs().total_cmp(&(b - likeliest).abs()));
        let trial = |pace| Pace {
            value: Some((pace, Evidence::Trial)),
            error: GRID / 2.0 + self.wander(),
            ..self
        };
        let first = if self.is_single() {
            self
        } else {
            trial(likeliest)
        };
        (first, paces.into_iter().map(trial).collect())
    }

    /// Whether it is only being tried.
    pub fn is_trial(&self) -> bool {
        matches!(self.value, Some((_, Evidence::Trial)))
    }

    /// Whether it is one value, and not the chip's whole range.
    pub fn is_single(&self) -> bool {
        self.value.is_some()
    }

    fn range(&self) -> (f64, f64) {
        self.chip.spec().pace_range.unwrap_or(TLC_RANGE)
    }

    /// The slowest pace that the chip may have, and the fastest too where the bus shows the
    /// difference.
    pub fn extremes(&self) -> Vec<f64> {
        let (fastest, slowest) = self.value.map_or(self.range(), |(pace, _)| {
            (pace * (1.0 - self.error), pace * (1.0 + self.error))
        });
        [slowest]
            .into_iter()
            .chain(self.chip.spec().pace_range.map(|_| fastest))
            .collect()
    }

    /// How far the outputs' times may be off, for sampling and for this pace's own error.
    pub fn tolerance(&self, edge_error: Time) -> Tolerance {
        // Printed times are rounded, which adds a little to the sample period.
        let jitter = self.sample + self.sample / 32 + edge_error;
        let (pace, error) = self
            .value
            .map_or((1.0, self.range().1 - 1.0), |(pace, _)| (pace, self.error));
        let tolerance = Tolerance::new(self.chip, pace, jitter);
        // A fade's level is a frame's lit time, which is out by up to a sample at either edge.
        let level_error = self.chip.spec().pace_range.map_or(0.0, |_| {
            2.0 * jitter as f64 / tolerance.step / f64::from(STEPS)
        });
        Tolerance {
            period: tolerance.period + error + level_error,
            ..tolerance
        }
    }

    /// Adds the measured rate, and a failure if it is out of range.
    pub fn summarise(&self, verdict: &mut Verdict) {
        let spec = self.chip.spec();
        let percent =
            |pace: f64| format!("{:+.1} %", (1000.0 / pace - 1000.0).round() / 10.0 + 0.0);
        let (fastest, slowest) = self.range();
        let allowed = format!("{} to {}", percent(slowest), percent(fastest));
        let (pace, time) = match self.value {
            Some((pace, Evidence::Pwm(time) | Evidence::Flashes(time))) => (pace, time),
            Some((_, Evidence::Trial)) => {
                return verdict.unjudged.push(format!(
                    "the oscillator's rate, which no pulses show; the outputs were held to the one \
                     rate of {allowed} that suits them best"
                ));
            }
            None => {
                return verdict.unjudged.push(format!(
                    "the oscillator, which no pulses show; {allowed} is allowed for"
                ));
            }
        };
        verdict.judged.push(format!(
            "the oscillator: {} from nominal, where {allowed} is allowed",
            percent(pace)
        ));
        if pace * (1.0 + self.error + Cycle::DRIFT) < fastest
            || pace * (1.0 - self.error - Cycle::DRIFT) > slowest
        {
            let period = |pace: f64| Rounded((pace * f64::from(STEPS) * spec.step as f64) as Time);
            verdict.add(Remark {
                party: Party::Chip,
                topic: "oscillator".to_owned(),
                rule: if spec.pace_range.is_some() {
                    Rule::TcaFrame
                } else {
                    Rule::TlcPwmPeriod
                },
                fails: true,
                time,
                place: "from the first pulses on".to_owned(),
                required: format!("a PWM period of {} to {}", period(fastest), period(slowest)),
                measured: format!("a period of {}", period(pace)),
            });
        }
    }
}
