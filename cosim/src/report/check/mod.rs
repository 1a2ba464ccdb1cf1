//! What `ledcosim check` prints: the failures, then the notes, then what was and was not judged.

mod remarks;
mod scope;

use ledcosim_capture::Capture;
use ledcosim_judge::{
    passive::{Party, Remark, Subject},
    recording::{Assessment, Undecided},
};
use ledcosim_model::{Chip, internal::time::Time};

use super::remark;

/// The result of a check, with what is needed to put it into words.
pub struct CheckReport<'a> {
    pub assessment: &'a Assessment,
    pub subject: &'a Subject,
    /// `None` for a recording of bytes.
    pub capture: Option<&'a Capture>,
    /// The other chips that a table of registers fits better than the subject's.
    pub lookalikes: &'a [Chip],
}

impl CheckReport<'_> {
    /// Each paragraph, to be printed after an empty line.
    pub fn paragraphs(&self) -> Vec<String> {
        let mut remarks = self.assessment.ledger.remarks.clone();
        remarks.sort_by_key(|remark| (remark.severity, remark.time));
        if let Some(likeness) = self.likeness() {
            // One difference shows that it is not this chip. The rest would count faults of a chip
            // that is probably not there.
            let first = remarks
                .first()
                .map(|&it| self.remark(&Remark { count: 1, ..it }));
            let verdict = (!self.assessment.passes()).then(|| {
                format!("FAILED: {likeness}\n  help: if it is one, give that with --chip")
            });
            return first.into_iter().chain(verdict).collect();
        }
        let mut paragraphs: Vec<String> = remarks.iter().map(|it| self.remark(it)).collect();
        paragraphs.extend(self.assessment.offers.iter().map(|it| self.offer(it)));
        if self.assessment.is_silent && self.assessment.undecided().is_none() {
            // Nothing of the chip was judged, so there is no scope to give.
            paragraphs.push(self.silence());
            return paragraphs;
        }
        let scope = self.scope();
        for (title, lines) in [("Judged", scope.judged), ("Not judged", scope.unjudged)] {
            if !lines.is_empty() {
                paragraphs.push(format!("{title}:\n  {}", lines.join("\n  ")));
            }
        }
        if self.assessment.undecided().is_none() {
            paragraphs.push(self.verdict());
        }
        paragraphs
    }

    /// Why the recording neither passes nor fails, if it does neither.
    pub fn why_undecided(&self) -> Option<String> {
        if let Some(likeness) = self.likeness() {
            return self.assessment.passes().then_some(likeness);
        }
        Some(match self.assessment.undecided()? {
            Undecided::Aliased => "most messages cannot be read at this sample rate".to_owned(),
            Undecided::NothingJudged => "none of the chip's answers could be judged".to_owned(),
            Undecided::UnrecordedReset => format!(
                "the chip acts as if it was reset, and {} is not recorded",
                self.reset_pin()
            ),
        })
    }

    fn likeness(&self) -> Option<String> {
        let others: Vec<_> = self
            .lookalikes
            .iter()
            .map(|it| format!("a {it}'s"))
            .collect();
        let (others, chip) = (others.join(" or "), self.subject.config.chip);
        (!others.is_empty()).then(|| format!("the table looks like {others}, and not a {chip}'s"))
    }

    fn verdict(&self) -> String {
        if self.assessment.passes() {
            return remark::passed(self.subject);
        }
        let mut shares = Vec::new();
        for party in [Party::Chip, Party::Controller, Party::Either] {
            let faults = self.assessment.faults(party);
            if faults > 0 || party != Party::Either {
                shares.push(remark::faults(faults, party));
            }
        }
        format!("FAILED: {}", shares.join(", "))
    }

    fn silence(&self) -> String {
        let config = self.subject.config;
        let hint = match &self.assessment.answered[..] {
            [] => "no address is acknowledged at all; check the chip's power, reset and wiring"
                .to_owned(),
            answered => format!(
                "the addresses that do answer are {}; give the chip's with --address",
                addresses(answered)
            ),
        };
        let (name, own) = (config.chip.spec().name, config.address());
        format!("FAILED: the {name} never answers at {own:#04x}\n  help: {hint}")
    }

    fn sample(&self) -> Time {
        self.capture.map_or(0, |it| it.sampling().period())
    }

    fn reset_pin(&self) -> &'static str {
        self.subject.config.chip.spec().reset_pin
    }
}

/// "0x20, 0x1a".
fn addresses(addresses: &[u8]) -> String {
    let shown: Vec<String> = addresses.iter().map(|it| format!("{it:#04x}")).collect();
    shown.join(", ")
}
