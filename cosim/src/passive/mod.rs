//! The passive checker: the model and the datasheet scoreboard, on pins that someone else's bench
//! drives. docs/checker.md describes it. The SystemVerilog and cocotb checkers are its front ends.

mod controller;
mod finding;
mod judge;
mod ledger;
mod monitor;
mod pace;
pub(crate) mod serve;
mod settings;
mod summary;
#[cfg(test)]
mod tests;

pub use finding::{Finding, Party, Severity};
use judge::Judge;
use ledcosim_capture::{Levels, Pin};
use ledcosim_model::internal::{
    rule::Rule,
    time::{Exact, SECOND, Time, US},
};
use ledcosim_vectors::units::show_frequency;
use ledger::LEAD;
use miette::{Result, ensure};
use pace::{MOST_CHANGES, Meter};
pub use settings::Request;
use settings::Settings;
pub use summary::Summary;

const LONGEST_HOURS: u64 = 1_000;
/// By then a change on the bus has passed the filters and reached the scoreboard.
const IN_FLIGHT: Time = 5 * US;

/// The levels on the watched pins. Bits 0 to 15 are the outputs, and then come SCL, SDA and reset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pins {
    /// A released open drain counts as high.
    pub high: u32,
    /// The pins that are x.
    pub unknown: u32,
}

impl Pins {
    fn levels(self, outputs: u16) -> Levels {
        let mut levels = Levels::of_bus(true, true);
        levels.set_outputs(!self.high as u16 & outputs, self.unknown as u16 & outputs);
        for (bit, pin) in (16..).zip([Pin::Scl, Pin::Sda, Pin::Reset]) {
            let is_known = self.unknown >> bit & 1 == 0;
            levels.set(pin, is_known.then_some(self.high >> bit & 1 == 1));
        }
        levels
    }
}

/// The checker of one chip. Times are picoseconds of the bench's own time.
pub struct Checker {
    settings: Settings,
    judge: Judge,
    /// Until the pace is known.
    meter: Option<Meter>,
    now: Time,
    /// The levels at `now`, which a later delta cycle may still change.
    newest: Option<Levels>,
    /// The last levels that the judge was given.
    passed_on: Option<Levels>,
    /// When SCL, SDA or reset last changed, and to what.
    last_traffic: (Time, [u32; 2]),
    told: Vec<Finding>,
}

impl Checker {
    /// Refuses settings that make no sense.
    pub fn new(request: &Request) -> Result<Checker> {
        let settings = Settings::new(request)?;
        let chip = settings.config.chip;
        let range = chip.spec().pace_range.filter(|_| settings.pace.is_none());
        let mut checker = Checker {
            judge: Judge::new(&settings, settings.pace.unwrap_or(1.0)),
            meter: range.map(|range| Meter::new(chip, range)),
            settings,
            now: 0,
            newest: None,
            passed_on: None,
            last_traffic: (0, [0; 2]),
            told: Vec::new(),
        };
        if let Some(pace) = checker.settings.pace {
            checker.judge_oscillator(pace, LEAD);
        }
        Ok(checker)
    }

    /// What it calls itself.
    pub fn name(&self) -> &str {
        &self.settings.name
    }

    /// How many outputs it watches.
    pub fn outputs(&self) -> usize {
        self.settings.config.chip.outputs()
    }

    /// Takes the levels from `time` on. Of several for one instant, the last counts.
    pub fn observe(&mut self, time: Time, pins: Pins) -> Result<()> {
        self.reach(time)?;
        let outputs = self.settings.config.chip.spec().output_mask();
        let inputs = [pins.high >> 16, pins.unknown >> 16];
        if self.last_traffic.1 != inputs {
            self.last_traffic = (time, inputs);
        }
        self.newest = Some(pins.levels(outputs));
        Ok(())
    }

    /// Judges as far as it can, given that nothing has changed before `time`.
    pub fn advance(&mut self, time: Time) -> Result<()> {
        self.reach(time)?;
        self.judge.advance(time + LEAD);
        Ok(())
    }

    /// Whether [`Checker::advance`] may find more with no further change of the pins.
    pub fn is_waiting(&self) -> bool {
        self.now < self.last_traffic.0 + IN_FLIGHT || self.judge.is_waiting()
    }

    /// The findings that have become certain since the last call.
    pub fn take_findings(&mut self) -> Vec<Finding> {
        let mut new = self.judge.ledger.findings.clone();
        new.retain(|finding| {
            let is_certain = !finding.depends_on_pace || self.meter.is_none();
            is_certain && !self.told.iter().any(|told| told.is_like(finding))
        });
        self.told.extend_from_slice(&new);
        new
    }

    /// Judges what is left. Its findings can still be taken, but it must see no more levels.
    pub fn finish(&mut self, time: Time) -> Result<Summary> {
        self.reach(time)?;
        self.pass_on()?;
        let end = time + LEAD;
        match self.meter.take() {
            Some(meter) => {
                let nominal = std::mem::replace(&mut self.judge, Judge::new(&self.settings, 1.0));
                self.judge = meter.best_fit(&self.settings, nominal, end);
            }
            None => self.judge.finish(end),
        }
        Ok(Summary::new(&self.settings, &self.judge))
    }

    fn reach(&mut self, time: Time) -> Result<()> {
        ensure!(
            time >= self.now,
            "time went back from {} to {}",
            Exact(self.now),
            Exact(time)
        );
        ensure!(
            time <= LONGEST_HOURS * 3600 * SECOND,
            "the simulation is longer than the limit of {LONGEST_HOURS} hours"
        );
        if time > self.now {
            self.pass_on()?;
            self.now = time;
        }
        Ok(())
    }

    fn pass_on(&mut self) -> Result<()> {
        let Some(levels) = self.newest.take().filter(|&it| Some(it) != self.passed_on) else {
            return Ok(());
        };
        let time = self.now + LEAD;
        self.passed_on = Some(levels);
        self.judge.observe(time, levels);
        let Some(meter) = &mut self.meter else {
            return Ok(());
        };
        ensure!(
            !meter.is_full(),
            "no output has shown the oscillator's rate in {MOST_CHANGES} changes of the pins; \
             state the core's tick as its PWM clock"
        );
        if let Some(pace) = meter.take(time, levels, &self.judge.history) {
            self.judge = meter.replay(&self.settings, pace);
            self.meter = None;
            self.judge_oscillator(pace, time);
        }
        Ok(())
    }

    /// The other rules are judged at the core's own pace, even if that is out of range.
    fn judge_oscillator(&mut self, pace: f64, time: Time) {
        let spec = self.settings.config.chip.spec();
        let Some((fastest, slowest)) = spec.pace_range else {
            return;
        };
        if !(fastest * 0.9999..=slowest * 1.0001).contains(&pace) {
            let tick = |pace: f64| {
                show_frequency((SECOND as f64 / (pace * spec.step as f64)).round() as u64)
            };
            let ledger = &mut self.judge.ledger;
            ledger.keep(Finding {
                pin: "oscillator".to_owned(),
                expected: format!("a tick of {} to {}", tick(slowest), tick(fastest)),
                actual: format!("a tick of {}", tick(pace)),
                ..ledger.blank(Rule::TcaFrame, time, Party::Chip)
            });
        }
    }
}
