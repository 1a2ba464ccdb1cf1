//! What the passive checker says.

use std::fmt;

use ledcosim_judge::{
    compare::Severity,
    live::{Caution, Silence, Summary},
    passive::{LEAD, Party, Remark, Subject, Symptom, Topic},
};
use ledcosim_model::{
    Chip,
    internal::{
        rule::Rule,
        time::{Exact, Time},
    },
};

use super::remark;
use crate::console::count;

const COLUMNS: usize = 100;

/// The bench's time for one of the judge's.
fn bench_time(time: Time) -> Time {
    time.saturating_sub(LEAD)
}

/// A remark in words, part by part.
#[derive(Clone, Debug)]
pub struct RemarkText {
    /// As `report.json` has it.
    pub severity: &'static str,
    pub party: &'static str,
    /// The first wrong instant, in the bench's time.
    pub time: Time,
    pub headline: String,
    /// Or the name of the interval that the controller cut short.
    pub pin: String,
    /// Where the bus was, or what the output was set by.
    pub place: String,
    pub expected: String,
    pub actual: String,
    rule: &'static str,
    why_open: &'static str,
    waiver: String,
    hint: &'static str,
}

fn place(remark: &Remark, chip: Chip) -> String {
    match remark.symptom {
        Symptom::Answer(answer) => answer.window.expectation.place.describe(chip).to_string(),
        Symptom::Timing(.., place) => place.describe(chip).to_string(),
        Symptom::Output(.., Some(due)) => {
            format!("its setting was due at {}", Exact(bench_time(due)))
        }
        _ => String::new(),
    }
}

impl RemarkText {
    /// Of a remark on this chip.
    pub fn new(remark: &Remark, subject: &Subject) -> RemarkText {
        let chip = subject.config.chip;
        let (severity, label) = match remark.severity {
            Severity::Failure => ("failure", "FAILED"),
            Severity::Waived => ("waived", "waived"),
            Severity::Note => ("note", "note"),
        };
        let (party, time) = (remark::party(remark.party), bench_time(remark.time));
        let (expected, actual) = remark::words(remark, chip, 0);
        RemarkText {
            severity,
            party,
            time,
            headline: format!("{label} {} at {} ({party})", remark.rule, Exact(time)),
            pin: match remark.topic() {
                Topic::Traffic => String::new(),
                topic => remark::topic(topic),
            },
            place: place(remark, chip),
            expected,
            actual,
            rule: match remark.party {
                Party::Controller => "",
                Party::Chip | Party::Either => remark.rule.text(),
            },
            why_open: remark::why_open(remark),
            waiver: remark::waiver(remark, subject),
            hint: remark::hint(remark),
        }
    }
}

impl fmt::Display for RemarkText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline)?;
        let fields = [
            ("rule", self.rule),
            ("pin", &self.pin),
            ("place", &self.place),
            ("expected", &self.expected),
            ("actual", &self.actual),
            ("why open", self.why_open),
            ("waiver", &self.waiver),
            ("hint", self.hint),
        ];
        for (name, text) in fields.into_iter().filter(|(_, text)| !text.is_empty()) {
            write!(f, "\n  {name:<10}{text}")?;
        }
        Ok(())
    }
}

/// The verdict in a line.
pub fn headline(summary: &Summary) -> String {
    let config = summary.subject.config;
    let chip = format!("the {} at {:#04x}", config.chip, config.address());
    if summary.passes() {
        return format!("{}: {chip}", remark::passed(&summary.subject));
    }
    let mut causes = Vec::new();
    for party in [Party::Chip, Party::Controller, Party::Either] {
        let failures = summary.ledger.failures();
        let faults = failures.filter(|it| it.party == party).count();
        if faults > 0 {
            causes.push(remark::faults(faults as u64, party));
        }
    }
    if let Some(silence) = summary.silence {
        let cause = match silence {
            Silence::NeverOutOfReset => "its reset input was never high",
            Silence::Unanswered => "none that it was seen to answer",
            Silence::OnlyGroupAddresses => "only group addresses, which any chip may answer",
            Silence::OnlyOtherAddresses => "only other addresses were used",
            Silence::NoAddress => {
                "no address was sent at all; check the connections of SCL and SDA"
            }
        };
        causes.push(format!("no traffic for {chip}: {cause}"));
    }
    format!("FAILED: {}", causes.join("; "))
}

/// What was not judged.
pub fn caution(caution: Caution) -> String {
    match caution {
        Caution::Unmeasured(settings) => format!(
            "{} of a lit output changed, or the simulation ended, too soon to be measured",
            count(settings, "setting")
        ),
        Caution::NoReset => "registers before they were written or read, since the checker saw no \
                             reset; if the chip was fresh from one, say so with `from_reset`"
            .to_owned(),
        Caution::LostTrack(time) => format!(
            "after the finding near {}, each register was unknown until written or read",
            Exact(bench_time(time))
        ),
        Caution::OtherAddresses => {
            "who answered other addresses; if the chip has the bus to itself, say so with `alone`"
                .to_owned()
        }
    }
}

/// All that the checker says at the end.
pub fn summary(summary: &Summary) -> String {
    let mut text = headline(summary);
    for remark in &summary.ledger.remarks {
        let headline = RemarkText::new(remark, &summary.subject).headline;
        text += &format!("\n  {headline}, {}", count(remark.count, "time"));
    }
    text += &rule_list("exercised", &summary.exercised);
    text += &rule_list("not exercised", &summary.not_exercised);
    text += &rule_list("out of sight from these pins", &summary.out_of_sight);
    let cautions = summary.cautions.iter().copied().map(caution);
    for unjudged in remark::waivers(&summary.subject).chain(cautions) {
        text += &format!("\n  not judged: {unjudged}");
    }
    text
}

fn rule_list(title: &str, rules: &[Rule]) -> String {
    let mut text = format!("\n  {title} ({}):", rules.len());
    let mut used = COLUMNS;
    for name in rules.iter().map(|rule| rule.name()) {
        if used + name.len() >= COLUMNS {
            text += "\n   ";
            used = 3;
        }
        text += &format!(" {name}");
        used += 1 + name.len();
    }
    text
}
