//! How far each recorded output was judged, so that the report claims no more than that.

use std::collections::{BTreeSet, VecDeque};

use ledcosim_model::internal::{
    event::DontCare,
    expectation::Shape,
    rule::{Rule, Rulebook},
    time::{NEVER, Time, US},
};

use crate::compare::{Concluded, Tolerance};

/// The model knows nothing while EN is low and may or may not have reset the chip yet.
const LONGEST_RESET_DOUBT: Time = 60 * US;

/// Why an output was not judged, or not wholly, while it had one setting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unjudged {
    /// Some register behind it had not been written or read.
    Unknown,
    /// This rule is open or waived.
    Open(Rule),
    /// Its pulses or gaps were shorter than a sample.
    TooFine,
    /// It ended too soon to be measured whole.
    TooShort,
    /// It blinked on a TCA6507 bank that had not been restarted.
    NoRestart,
}

/// The account of one output.
#[derive(Clone, Debug, Default)]
pub struct Reach {
    /// Something could have failed it.
    pub is_judged: bool,
    pub unjudged: BTreeSet<Unjudged>,
    pub has_pulses: bool,
    /// It was held to the times of a TCA6507's cycle.
    pub has_cycle: bool,
    /// The open or waived rule on which it has differed in its present setting.
    pub(super) differs: Option<Rule>,
    /// For each setting that has not been concluded: when it falls due, and the transfer before it.
    settings: VecDeque<(Time, u64)>,
}

impl Reach {
    /// Takes a new setting.
    pub(super) fn begin(&mut self, due: Time, transfer: u64) {
        self.settings.push_back((due, transfer));
    }

    /// The transfer that led to the setting that bound at a recent time.
    pub(super) fn transfer_at(&self, time: Time) -> u64 {
        let binding = self.settings.iter().rfind(|(due, _)| *due <= time);
        binding.map_or(0, |(_, transfer)| *transfer)
    }

    /// Takes the end of the oldest setting.
    pub(super) fn conclude(
        &mut self,
        concluded: &Concluded,
        tolerance: Tolerance,
        rules: &Rulebook,
        is_last: bool,
    ) {
        self.settings.pop_front();
        let (expectation, differs) = (concluded.expectation, self.differs.take());
        // The sheet asks nothing of a setting that is replaced before it has settled.
        if expectation.due == NEVER || concluded.end <= expectation.due && !is_last {
            return;
        }
        let is_brief = concluded.end < expectation.due + LONGEST_RESET_DOUBT;
        let unjudged = match (expectation.basis.dont_care, expectation.shape) {
            // So begins every capture that does not start at a reset, and every pulse on EN.
            (Some(DontCare::Unknown), _) if !is_last && (!self.is_judged || is_brief) => None,
            (Some(DontCare::Unknown), _) => Some(Unjudged::Unknown),
            (_, shape) if !tolerance.shows(shape) => Some(Unjudged::TooFine),
            (Some(DontCare::Open(rule)), _) => Some(Unjudged::Open(rule)),
            (None, _) if !concluded.was_judged => {
                Some(differs.map_or(Unjudged::TooShort, Unjudged::Open))
            }
            (None, Shape::Cycle(cycle)) if cycle.peak.most > 0 => match cycle.phase_dont_care {
                None => {
                    self.is_judged = true;
                    self.has_cycle = true;
                    let frames: f64 = cycle.frames.map(f64::from).iter().sum();
                    let whole = expectation.due + (frames * tolerance.pwm_period()) as Time;
                    (concluded.end < whole.min(cycle.until)).then_some(Unjudged::TooShort)
                }
                Some(DontCare::Unknown | DontCare::Open(Rule::TcaFreeRun)) => {
                    Some(Unjudged::NoRestart)
                }
                Some(DontCare::Open(rule)) => Some(Unjudged::Open(rule)),
            },
            (None, shape) => {
                self.is_judged = true;
                self.has_pulses |= matches!(shape, Shape::Pulses(_));
                None
            }
        };
        self.unjudged.extend(unjudged);
        if expectation.basis.dont_care.is_none() && concluded.was_judged {
            let waived = measured_rules(expectation.shape).filter(|&rule| rules.is_waived(rule));
            self.unjudged.extend(waived.map(Unjudged::Open));
        }
    }
}

/// The rules by which a shape is measured. Each can be waived by itself, and leave the others firm.
fn measured_rules(shape: Shape) -> impl Iterator<Item = Rule> {
    use Rule::*;
    let mut rules = Vec::new();
    match shape {
        Shape::Level(_) => {}
        Shape::Pulses(pulses) => {
            rules.extend([pulses.width_rule, pulses.period_rule]);
            rules.extend(
                pulses
                    .gate
                    .iter()
                    .flat_map(|it| [it.duty_rule, it.period_rule]),
            );
        }
        Shape::Cycle(_) => rules.extend([TcaOrder, TcaTimes, TcaMonotonic, TcaLinear]),
    }
    rules.into_iter()
}
