//! Holds a recording to the reading of `wrap` that its traffic settles on.

use ledcosim_capture::Error;

use super::assessment::Assessment;
use crate::passive::{Reading, Remark, Subject};

/// The assessment of `check`, as far as the recording shows the chip at all.
pub fn assess(
    subject: &Subject,
    check: impl Fn(&Subject) -> Result<Assessment, Error>,
) -> Result<Assessment, Error> {
    let mut assessment = under_either(subject, check)?;
    if assessment.is_silent {
        assessment.excuse_absent_chip(subject.config.address());
    }
    Ok(assessment)
}

/// Under the reading that suits the chip for longer.
fn under_either(
    subject: &Subject,
    check: impl Fn(&Subject) -> Result<Assessment, Error>,
) -> Result<Assessment, Error> {
    let usual = check(subject)?;
    let faults = evidence(&usual);
    let is_in_doubt = usual.has_wrapped && !faults.is_empty();
    let Some(options) = subject.other_reading().filter(|_| is_in_doubt) else {
        return Ok(usual);
    };
    let mut subject = subject.clone();
    subject.config.options = options;
    let mut other = check(&subject)?;
    // A reading that needs only an unrecorded reset has not been refuted, however early that comes.
    let is_refuted = [&usual, &other].map(|it| !it.first_faults.is_empty());
    match (is_refuted, Reading::settle(&faults, &evidence(&other))) {
        ([false, true], _) => return Ok(usual),
        (_, Some(Reading::Other(note))) => other.ledger.add(note),
        ([true, false], _) => {}
        _ => return Ok(usual),
    }
    other.bytes.lines.extend(usual.bytes.lines);
    Ok(other)
}

/// The first things that speak against a reading, in order of time. A reset that it needs is one.
fn evidence(assessment: &Assessment) -> Vec<Remark> {
    let resets = assessment.offers.iter().map(|offer| Remark {
        time: offer.time,
        ..offer.fault
    });
    let faults = assessment.first_faults.values().copied();
    let mut all: Vec<Remark> = faults.chain(resets).collect();
    all.sort_by_key(|remark| remark.time);
    all
}
