//! A failure with all that has been found out about it.

use ledcosim_model::internal::rule::Rule;
use ledcosim_vectors::scenario::Test;

use super::{analysis::Analysis, reproducer::Reproducer, script::retold};
use crate::{
    Bench,
    cause::{Ranked, Standing},
    confirm::Confirmation,
    excerpt::Excerpt,
    failure::Failure,
    suspect::NoSuspects,
    test_result::TestId,
};

/// The failure that stands for a cause, with all that has been found out about it.
#[derive(Clone, Debug)]
pub struct Example {
    pub id: TestId,
    pub failure: Failure,
    pub analysis: Option<Analysis>,
    /// `None` once its analysis has suspects.
    pub no_suspects: Option<NoSuspects>,
    /// The shortest test found that fails the same way.
    pub shrunk: Option<Shrunk>,
    /// The files of that test and of the waveform, within the run's folder.
    pub shrunk_file: Option<String>,
    pub waveform_file: Option<String>,
    pub excerpt: Option<Excerpt>,
    pub confirmation: Option<Confirmation>,
}

/// A test that has been cut down, and how it fails.
#[derive(Clone, Debug)]
pub struct Shrunk {
    pub test: Test,
    pub failure: Failure,
}

impl Shrunk {
    /// With its registers named, and the chip's answers written in.
    pub(crate) fn of(bench: &Bench, found: Reproducer) -> Shrunk {
        Shrunk {
            test: retold(bench, &found.test).unwrap_or(found.test),
            failure: found.failure,
        }
    }
}

impl Example {
    /// The failure that its time, pin, picture and waveform are of: the shrunk one, if there is one.
    pub fn shown(&self) -> &Failure {
        self.shrunk.as_ref().map_or(&self.failure, |it| &it.failure)
    }

    /// With nothing found out yet.
    pub fn new(id: TestId, failure: Failure) -> Example {
        Example {
            id,
            failure,
            analysis: None,
            no_suspects: Some(NoSuspects::NotSought),
            shrunk: None,
            shrunk_file: None,
            waveform_file: None,
            excerpt: None,
            confirmation: None,
        }
    }
}

impl Ranked for Example {
    fn standing(&self) -> Standing<'_> {
        let (failure, analysis) = (&self.failure, self.analysis.as_ref());
        Standing {
            key: (
                failure.severity,
                failure.kind(),
                failure.rule.map(Rule::name),
            ),
            test: &failure.test,
            time: failure.time,
            is_certain: failure.is_certain(),
            has_excerpt: self.excerpt.is_some(),
            depth: analysis.map(|analysis| analysis.area as u8),
            simplicity: analysis.map(|analysis| analysis.simplicity),
        }
    }
}
