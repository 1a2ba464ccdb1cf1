//! Holds a capture of levels against the model.

use std::cmp::{Reverse, min_by_key};

use ledcosim_capture::{Capture, Error, Pin, Sampling, Survey, Wiring};

use super::{
    checker::Checker,
    listener::{LEAD, Listener},
    outputs::Outputs,
    pace::Pace,
    resets::{Supposition, explain},
    subject::Subject,
    verdict::{Party, Verdict},
};

/// Judges the chip and the controller in a capture.
pub fn check(
    capture: &Capture,
    wiring: &Wiring,
    survey: &Survey,
    subject: &Subject,
) -> Result<Verdict, Error> {
    if capture.sampling() == Sampling::Untimed {
        let error =
            Error::new("the capture has no sample rate, and the chip's behaviour depends on time");
        return Err(error
            .hint("give it as --sample-rate 4MHz")
            .in_file(capture.path()));
    }
    let judge = |pace: Pace, supposition: &Supposition| {
        let sample = capture.sampling().period();
        let listener = Listener::new(subject, &pace.extremes(), sample);
        let outputs = Outputs::new(wiring.outputs(), pace.tolerance(subject.edge_error));
        let mut checker = Checker::new(subject, listener, outputs, sample, supposition);
        let end = capture.scan_filtered(wiring, |time, levels| {
            checker.take(time + LEAD, levels);
            Ok(())
        })?;
        let mut verdict = checker.finish_levels(end + LEAD, survey);
        if wiring.outputs() != 0 {
            pace.summarise(&mut verdict);
        }
        verdict.locate(|time| capture.show_time(time.saturating_sub(LEAD)));
        Ok(verdict)
    };
    let with_resets = |pace: Pace| {
        let none = Supposition::default();
        match wiring.has(Pin::Reset) {
            true => Ok((judge(pace, &none)?, none)),
            false => explain(|supposition| judge(pace, supposition)),
        }
    };
    let measured = Pace::measure(capture, wiring, subject)?;
    let (loose, supposition) = with_resets(measured.loosened())?;
    if measured.is_certain() || !loose.depends_on_pace && !measured.is_single() {
        return Ok(loose);
    }
    if !loose.depends_on_pace {
        return judge(measured, &supposition);
    }
    let floor = loose.failures(Party::Chip);
    let (pace, verdict) = best_fit(measured, floor, |pace| judge(pace, &supposition))?;
    if verdict.failures(Party::Chip) > floor {
        // A fault that only one pace shows has not been searched for a reset yet.
        return Ok(with_resets(pace)?.0);
    }
    Ok(verdict)
}

/// The one pace that suits the chip best, and the verdict at it. No pace can give fewer faults than
/// `floor`. Of two with as many, a measured one is better, and then the one that holds for longer.
fn best_fit(
    measured: Pace,
    floor: u64,
    judge: impl Fn(Pace) -> Result<Verdict, Error>,
) -> Result<(Pace, Verdict), Error> {
    let misfit = |(pace, verdict): &(Pace, Verdict)| {
        let first = verdict.first_faults.keys().next().copied();
        (
            verdict.failures(Party::Chip),
            pace.is_trial(),
            Reverse(first),
        )
    };
    let (likeliest, others) = measured.trials();
    let mut best = (likeliest, judge(likeliest)?);
    for pace in others {
        if best.1.failures(Party::Chip) <= floor {
            break;
        }
        best = min_by_key(best, (pace, judge(pace)?), misfit);
    }
    Ok(best)
}
