//! How far each recorded output was judged, so that the report claims no more than that.

use std::collections::BTreeSet;

use ledcosim_judge::compare::{Concluded, Tolerance};
use ledcosim_model::internal::{
    event::DontCare,
    expectation::Shape,
    rule::Rule,
    time::{NEVER, Time, US},
};

use super::verdict::Verdict;

/// The model knows nothing while EN is low and may or may not have reset the chip yet.
const LONGEST_RESET_DOUBT: Time = 60 * US;

/// Why an output was not judged, or not wholly, while it had one setting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Gap {
    Unknown,
    Open(Rule),
    TooFine,
    TooShort,
    NoRestart,
}

impl Gap {
    fn describe(self) -> String {
        match self {
            Gap::Unknown => "while the registers were not all written or read".to_owned(),
            Gap::Open(rule) => format!("while {rule} leaves a choice"),
            Gap::TooFine => "while the pulses or gaps are shorter than a sample".to_owned(),
            Gap::TooShort => {
                "in a setting that changed, or the capture ended, too soon to measure it whole"
                    .to_owned()
            }
            Gap::NoRestart => "while blinking, since the bank was not restarted through register \
                               10 after its times were last set"
                .to_owned(),
        }
    }
}

/// The account of one output.
#[derive(Debug, Default)]
pub struct Reach {
    /// Something could have failed it.
    is_judged: bool,
    gaps: BTreeSet<Gap>,
    has_pulses: bool,
    /// It was held to the times of a TCA6507's cycle.
    pub has_cycle: bool,
    /// The present setting is known, but its pulses cannot be seen at this sample rate.
    pub is_too_fine: bool,
}

impl Reach {
    /// Takes a setting that has ended. `frame` is the chip's PWM period.
    pub fn take(&mut self, concluded: &Concluded, frame: f64, is_last: bool) {
        let expectation = concluded.expectation;
        // The sheet asks nothing of a setting that is replaced before it has settled.
        if expectation.due == NEVER || concluded.end <= expectation.due && !is_last {
            return;
        }
        let is_brief = concluded.end < expectation.due + LONGEST_RESET_DOUBT;
        let gap = match (expectation.basis.dont_care, expectation.shape) {
            _ if self.is_too_fine => Some(Gap::TooFine),
            // So begins every capture that does not start at a reset, and every pulse on EN.
            (Some(DontCare::Unknown), _) if !is_last && (!self.is_judged || is_brief) => None,
            (Some(DontCare::Unknown), _) => Some(Gap::Unknown),
            (Some(DontCare::Open(rule)), _) => Some(Gap::Open(rule)),
            (None, _) if !concluded.was_judged => Some(Gap::TooShort),
            (None, Shape::Cycle(cycle)) if cycle.peak.most > 0 => match cycle.phase_dont_care {
                None => {
                    self.is_judged = true;
                    self.has_cycle = true;
                    let frames: f64 = cycle.frames.map(f64::from).iter().sum();
                    let whole = expectation.due + (frames * frame) as Time;
                    (concluded.end < whole.min(cycle.until)).then_some(Gap::TooShort)
                }
                Some(DontCare::Unknown | DontCare::Open(Rule::TcaFreeRun)) => Some(Gap::NoRestart),
                Some(DontCare::Open(rule)) => Some(Gap::Open(rule)),
            },
            (None, shape) => {
                self.is_judged = true;
                self.has_pulses |= matches!(shape, Shape::Pulses(_));
                None
            }
        };
        self.gaps.extend(gap);
    }
}

/// Lists the outputs, each with its number, under what was judged and what was not.
pub fn summarise(outputs: &[(u8, &Reach)], tolerance: Tolerance, verdict: &mut Verdict) {
    let names = |wanted: &dyn Fn(&Reach) -> bool| {
        let chosen = outputs.iter().filter(|(_, reach)| wanted(reach));
        let names: Vec<_> = chosen.map(|(number, _)| format!("out{number}")).collect();
        (!names.is_empty()).then(|| names.join(", "))
    };
    if let Some(names) = names(&|reach| reach.is_judged && reach.gaps.is_empty()) {
        verdict.judged.push(names);
    }
    if let Some(names) = names(&|reach| reach.is_judged && !reach.gaps.is_empty()) {
        verdict.judged.push(format!("in part, as below: {names}"));
    }
    if let Some(names) = names(&|reach| !reach.is_judged && reach.gaps.is_empty()) {
        let line = format!("{names} {}", Gap::TooShort.describe());
        verdict.unjudged.push(line);
    }
    let gaps: BTreeSet<&Gap> = outputs.iter().flat_map(|(_, reach)| &reach.gaps).collect();
    for gap in gaps {
        if let Some(names) = names(&|reach| reach.gaps.contains(gap)) {
            verdict.unjudged.push(format!("{names} {}", gap.describe()));
        }
    }
    let steps = (tolerance.jitter as f64 / tolerance.step).floor();
    if steps >= 1.0 && outputs.iter().any(|(_, reach)| reach.has_pulses) {
        verdict.unjudged.push(format!(
            "an error of up to {steps}/256 in the width of a pulse, which is within the error of \
             its edges"
        ));
    }
    if outputs.is_empty() {
        let line = "the outputs: no channel is named out0 and so on, or given by --map";
        verdict.unjudged.push(line.to_owned());
    }
}
