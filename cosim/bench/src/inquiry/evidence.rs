//! What lets a reader see a failure again: a picture of the pins, a waveform and a shrunk scenario.

use std::path::Path;

use ledcosim_model::internal::rule::Rule;
use miette::Result;

use super::Triage;
use crate::{
    Control, Simulators,
    cause::DETAILED_CAUSES,
    excerpt::{self, Reach},
    failure::{Fault, Severity},
    probe::is_probe,
    regression::{Core, Shard},
    triage::{
        Example, Shrunk,
        experiment::Lab,
        reproducer::Reproducer,
        shrink::{polish, reproduce, sift},
        sorting::BUDGET,
    },
};

/// Causes beyond these get no evidence. Each picture costs a second run of its test.
const PICTURED_CAUSES: usize = 12;

/// How much to gather for the cause at this place in a core's list, if anything.
pub fn wanted<'a>(
    triage: Triage<'a>,
    example: &Example,
    place: usize,
    shard: Shard,
) -> Option<Triage<'a>> {
    let failure = &example.failure;
    let can_be_replayed = matches!(failure.fault, Fault::Mismatch(_) | Fault::Stop(_));
    if failure.severity != Severity::Failure || place >= PICTURED_CAUSES || !can_be_replayed {
        return None;
    }
    // A shard cannot know which of its causes will come first once all are merged.
    let is_detailed = place < DETAILED_CAUSES || shard != Shard::WHOLE;
    Some(Triage {
        waveforms: triage.waveforms && is_detailed,
        shrinks: triage.shrinks && is_detailed,
        ..triage
    })
}

/// Adds the evidence to an example, and writes its files.
pub fn gather(
    triage: Triage,
    core: &Core,
    example: &mut Example,
    simulators: &mut Simulators,
    control: &Control,
) -> Result<()> {
    let (bench, test) = (&core.bench, core.test(example.id));
    let failure = &example.failure;
    let stem = format!("{}-{}", test.chip, failure.rule.map_or("", Rule::name));
    // A wrong pin was shrunk on the way to its finding.
    if triage.shrinks && matches!(failure.fault, Fault::Stop(_)) && !is_probe(&test.name) {
        let lab = &mut Lab::new(bench, simulators, control, BUDGET / 4);
        let original = Reproducer::new(bench, test.clone(), failure.clone());
        if let Some(found) = reproduce(lab, &original)? {
            let sifted = sift(lab, found)?;
            example.shrunk = Some(Shrunk::of(bench, polish(lab, sifted)?));
        }
    }
    let mut run = (&test, &example.failure, Reach::Symptom);
    if let Some(shrunk) = &example.shrunk {
        let original = Path::new(&test.source.path);
        example.shrunk_file = Some(triage.files.add_scenario(&stem, shrunk, original)?);
        run = (&shrunk.test, &shrunk.failure, Reach::Cause);
    }
    let mut draw = |waveform: Option<&Path>| {
        let waveform = waveform.map(|path| (path, run.2));
        let excerpt = excerpt::draw(bench, (run.0, run.1), waveform, simulators, control)?;
        example.excerpt = Some(excerpt);
        Ok(())
    };
    if !triage.waveforms {
        return draw(None);
    }
    let file = triage
        .files
        .add_waveform(&stem, &mut |path| draw(Some(path)))?;
    example.waveform_file = Some(file);
    Ok(())
}
