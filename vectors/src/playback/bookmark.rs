//! A playback saved between two batches. It can be taken up by any test that has had the same
//! stimulus until then, so a changed test need not be played from the start.

use ledcosim_model::internal::{device::Device, time::Time};

use super::{Playback, Progress, Setup};
use crate::scenario::{Action, Test};

/// The model and the place in the stimulus at one instant.
#[derive(Clone, Debug)]
pub struct Bookmark {
    /// With only the steps that had begun.
    test: Test,
    setup: Setup,
    device: Device,
    progress: Progress,
    time: Time,
}

impl Playback<'_> {
    /// Saves the state at the end of the latest batch.
    pub fn bookmark(&self) -> Bookmark {
        let mut test = self.test.clone();
        test.steps.truncate(self.progress.step + 1);
        Bookmark {
            test,
            setup: self.setup,
            device: self.device.clone(),
            progress: self.progress.clone(),
            time: self.batch.until,
        }
    }
}

impl Bookmark {
    /// The instant that was saved.
    pub fn time(&self) -> Time {
        self.time
    }

    /// `test` as if it had been played to that instant, or `None` if it differs before then.
    pub fn resume<'a>(&self, test: &'a Test, setup: Setup) -> Option<Playback<'a>> {
        if setup != self.setup || !self.begins(test) {
            return None;
        }
        let mut playback = Playback::new(test, setup);
        let mut played = (0, None);
        while let Some((_, item)) = playback.stimulus.next_if(|next| next.0 <= self.time) {
            played = (played.0 + 1, Some(item));
        }
        // A wait of another length may be over by then, where the saved one was not.
        if played != self.progress.played {
            return None;
        }
        playback.device = self.device.clone();
        playback.progress = self.progress.clone();
        playback.batch.until = self.time;
        playback.batch.log.keeps_pins |= self.progress.window.is_some();
        Some(playback)
    }

    /// Whether `test` begins with the saved steps. The last may be a wait of another length.
    fn begins(&self, test: &Test) -> bool {
        let saved = &self.test;
        let Some(steps) = test.steps.get(..saved.steps.len()) else {
            return false;
        };
        let is_alike = |index: usize| match (&saved.steps[index].action, &steps[index].action) {
            (Action::Wait(_) | Action::Hold(_), Action::Wait(_) | Action::Hold(_))
                if index + 1 == steps.len() =>
            {
                true
            }
            (ours, theirs) => ours == theirs,
        };
        (saved.chip, saved.straps, saved.options) == (test.chip, test.straps, test.options)
            && (0..steps.len()).all(is_alike)
    }
}
