//! What a check has judged, and what it has not and why.

use std::collections::BTreeSet;

use ledcosim_judge::{
    passive::Beginning,
    recording::{Oscillator, Reach, Unjudged},
};
use ledcosim_model::internal::{rule::Rulebook, time::Rounded};
use ledcosim_vectors::units::show_frequency;

use super::{CheckReport, addresses};
use crate::{console::count, report::remark};

/// A line for each.
#[derive(Default)]
pub struct Scope {
    pub judged: Vec<String>,
    pub unjudged: Vec<String>,
}

fn reason(unjudged: Unjudged, rules: &Rulebook) -> String {
    match unjudged {
        Unjudged::Unknown => "while the registers were not all written or read".to_owned(),
        Unjudged::Open(rule) if rules.is_waived(rule) => format!("as far as {rule} goes"),
        Unjudged::Open(rule) => format!("while {rule} leaves a choice"),
        Unjudged::TooFine => "while the pulses or gaps are shorter than a sample".to_owned(),
        Unjudged::TooShort => {
            "in a setting that changed, or the capture ended, too soon to measure it whole"
                .to_owned()
        }
        Unjudged::NoRestart => "while blinking, since the bank was not restarted through register \
                                10 after its times were last set"
            .to_owned(),
    }
}

impl CheckReport<'_> {
    pub(super) fn scope(&self) -> Scope {
        let answers = self.assessment.answers;
        let (acks, bytes) = (count(answers.acks, "ACK"), count(answers.bytes, "byte"));
        let transfers = count(self.assessment.transfers, "transfer");
        let mut scope = Scope::default();
        scope.judged.push(format!("{transfers} on the bus"));
        scope.judged.push(format!("{acks} and {bytes} read"));
        scope.unjudged.extend(remark::waivers(self.subject));
        if self.capture.is_some() {
            self.add_timing(&mut scope);
            self.add_outputs(&mut scope);
            self.add_lost_traffic(&mut scope.unjudged);
            self.add_answers(&mut scope.unjudged);
            self.add_oscillator(&mut scope);
        } else {
            self.add_answers(&mut scope.unjudged);
            self.add_limits_of_bytes(&mut scope.unjudged);
        }
        scope
    }

    fn add_timing(&self, scope: &mut Scope) {
        let column = self.subject.column;
        scope
            .judged
            .push(format!("bus timing, against {}", column.name));
        for (&interval, &length) in &self.assessment.levels.close_times {
            let name = remark::interval(interval);
            let limit = Rounded(interval.minimum(column));
            let seen = remark::sampled(length, self.sample());
            scope.unjudged.push(format!(
                "whether {name} reaches {limit}: the shortest is {seen}, and the sample rate \
                 cannot tell"
            ));
        }
    }

    fn add_outputs(&self, scope: &mut Scope) {
        let outputs = &self.assessment.levels.outputs;
        let names = |wanted: &dyn Fn(&Reach) -> bool| {
            let chosen = outputs.iter().filter(|(_, reach)| wanted(reach));
            let names: Vec<_> = chosen.map(|(number, _)| format!("out{number}")).collect();
            (!names.is_empty()).then(|| names.join(", "))
        };
        let whole = names(&|reach| reach.is_judged && reach.unjudged.is_empty());
        scope.judged.extend(whole);
        if let Some(names) = names(&|reach| reach.is_judged && !reach.unjudged.is_empty()) {
            scope.judged.push(format!("in part, as below: {names}"));
        }
        let rules = &self.subject.config.rules;
        let mut excuse = |names: Option<String>, why: Unjudged| {
            let line = names.map(|names| format!("{names} {}", reason(why, rules)));
            scope.unjudged.extend(line);
        };
        let unmeasured = names(&|reach| !reach.is_judged && reach.unjudged.is_empty());
        excuse(unmeasured, Unjudged::TooShort);
        let reasons: BTreeSet<_> = outputs.values().flat_map(|it| &it.unjudged).collect();
        for why in reasons {
            excuse(names(&|reach| reach.unjudged.contains(why)), *why);
        }
        let steps = self.assessment.levels.width_error;
        if steps >= 1.0 && outputs.values().any(|reach| reach.has_pulses) {
            scope.unjudged.push(format!(
                "an error of up to {steps}/256 in the width of a pulse, which is within the error \
                 of its edges"
            ));
        }
        let config = self.subject.config;
        if outputs.is_empty() && config.product.output_mask(config.chip) != 0 {
            let line = "the outputs: no channel is named out0 and so on, or given by --map";
            scope.unjudged.push(line.to_owned());
        }
    }

    fn add_lost_traffic(&self, unjudged: &mut Vec<String>) {
        let levels = &self.assessment.levels;
        if levels.illegible > 0 {
            let messages = count(levels.illegible, "message");
            let cause = match self.sample() {
                0 => "SCL and SDA move at one instant".to_owned(),
                sample => format!("samples {} apart may have lost an edge", Rounded(sample)),
            };
            unjudged.push(format!(
                "{messages} in which {cause}; the registers are unknown afterwards"
            ));
        }
        if levels.strays > 0 {
            let clocks = count(levels.strays, "clock");
            unjudged.push(format!("{clocks} whose START is not recorded"));
        }
        if levels.gaps > 0 {
            let gaps = count(levels.gaps, "gap");
            unjudged.push(format!("{gaps} in which a line is unknown"));
        }
    }

    fn add_answers(&self, unjudged: &mut Vec<String>) {
        let answers = self.assessment.answers;
        if answers.unknown_bytes > 0 {
            let bytes = count(answers.unknown_bytes, "byte");
            let hint = match self.subject.beginning {
                Beginning::Running => "; if the capture starts at power-up, give --from-reset",
                _ => "",
            };
            unjudged.push(format!("{bytes} read whose value was not known yet{hint}"));
        }
        if answers.shared > 0 {
            unjudged.push(format!(
                "{} at a group address, where another chip may pull SDA low; if there is none, \
                 give --alone",
                count(answers.shared, "answer")
            ));
        }
        if let Some((delay, column)) = answers.close_answer {
            let limit = Rounded(column.valid_max);
            let seen = remark::sampled(delay, self.sample());
            unjudged.push(format!(
                "whether the chip's t_VD is within {limit}: one is {seen}, and the sample rate \
                 cannot tell"
            ));
        }
        let mut others = self.assessment.answered.clone();
        others.retain(|&address| address != self.subject.config.address());
        if !self.subject.is_alone && !others.is_empty() {
            unjudged.push(format!(
                "who answered {}; if the chip has the bus to itself, give --alone",
                addresses(&others)
            ));
        }
    }

    fn add_oscillator(&self, scope: &mut Scope) {
        let range = self.subject.paces();
        let nominal = (self.subject.pwm_clock).map_or("nominal".to_owned(), show_frequency);
        // Adding 0 turns -0.0 into +0.0.
        let percent = |pace: f64| {
            let share = range.nominal / pace - 1.0;
            format!("{:+.1} %", (1000.0 * share).round() / 10.0 + 0.0)
        };
        let allowed = format!("{} to {}", percent(range.slowest), percent(range.fastest));
        match self.assessment.levels.oscillator {
            Some(Oscillator::Measured(shown)) => scope.judged.push(format!(
                "the oscillator: {} from {nominal}, where {allowed} is allowed",
                percent(shown.pace)
            )),
            Some(Oscillator::Trial(_)) => scope.unjudged.push(format!(
                "the oscillator's rate, which no pulses show; the outputs were held to the one \
                 rate of {allowed} that suits them best"
            )),
            Some(Oscillator::Unknown) => scope.unjudged.push(format!(
                "the oscillator, which no pulses show; {allowed} is allowed for"
            )),
            None => {}
        }
    }

    fn add_limits_of_bytes(&self, unjudged: &mut Vec<String>) {
        let account = &self.assessment.bytes;
        unjudged.push(format!(
            "bus timing, t_VD, the outputs, the oscillator and {}, which need the levels of the \
             lines",
            self.reset_pin()
        ));
        for (doubt, &(line, transfers)) in &account.doubts {
            let transfers = count(transfers, "transfer");
            unjudged.push(format!("{transfers} from line {line} on: {doubt}"));
        }
        for gap in &account.gaps {
            unjudged.push(format!("line {}: {}", gap.line, gap.cause));
        }
        if account.more_gaps > 0 {
            unjudged.push(format!("{} more of that kind", account.more_gaps));
        }
    }
}
