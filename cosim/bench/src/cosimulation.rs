//! The one place where a core is driven: a batch at a time, beside the model or a recorded
//! stimulus, while an observer watches both.

use ledcosim_model::internal::{
    pins::{Outputs, Straps},
    time::{NEVER, Time},
};
use ledcosim_sim::simulator::{Simulator, Snapshot, Stop, TraceWindow};
use ledcosim_vectors::{
    playback::{Batch, Bookmark, Playback, Setup},
    scenario::Test,
};
use miette::Result;

/// Where a core's inputs come from.
pub trait Feed {
    /// The levels on the address pins.
    fn straps(&self) -> Straps;
    /// Moves on to the next batch, of at most `span`. Returns false at the end.
    fn advance(&mut self, span: Time) -> Result<bool>;
    /// The latest batch.
    fn batch(&self) -> &Batch;
}

impl Feed for Playback<'_> {
    fn straps(&self) -> Straps {
        self.test.straps
    }

    fn advance(&mut self, span: Time) -> Result<bool> {
        Ok(Playback::advance(self, span))
    }

    fn batch(&self) -> &Batch {
        &self.batch
    }
}

/// What the core did in one batch.
#[derive(Debug, Default)]
pub struct Response {
    /// The end of the batch, or the time of the stop.
    pub until: Time,
    pub changes: Vec<(Time, Outputs)>,
    /// Each change in which bits of the outputs are x.
    pub unknowns: Vec<(Time, u32)>,
    pub stop: Option<Stop>,
}

/// Watches a co-simulation. Two make one as a pair, which shows nothing in a waveform.
pub trait Observer<F> {
    /// What a waveform is to show beside the core's pins in the batch that the core runs next: the
    /// expected outputs and the mask of those that are judged, each from its time on.
    fn expected(&mut self, _feed: &F) -> &[(Time, Outputs, u32)] {
        &[]
    }

    /// Takes a batch that both sides have run.
    fn observe(&mut self, feed: &mut F, core: &Response);
}

impl<F> Observer<F> for () {
    fn observe(&mut self, _: &mut F, _: &Response) {}
}

impl<F, O: Observer<F>> Observer<F> for Option<O> {
    fn observe(&mut self, feed: &mut F, core: &Response) {
        if let Some(observer) = self {
            observer.observe(feed, core);
        }
    }
}

impl<F, A: Observer<F>, B: Observer<F>> Observer<F> for (A, B) {
    fn observe(&mut self, feed: &mut F, core: &Response) {
        self.0.observe(feed, core);
        self.1.observe(feed, core);
    }
}

/// A core in one test, with its feed and its observer.
pub struct Cosimulation<'a, F, O> {
    pub feed: F,
    pub observer: O,
    /// Of the latest batch.
    pub core: Response,
    /// How long the first batch lasts. Later ones grow to four times that, since short batches find
    /// an early failure soon and long ones need fewer hand-overs.
    pub span: Time,
    /// Nothing after this is played.
    pub limit: Time,
    simulator: &'a mut Simulator,
}

impl<'a, F: Feed, O: Observer<F>> Cosimulation<'a, F, O> {
    /// Powers the core up. A build that can write a waveform may be given a window for one.
    pub fn begin(
        feed: F,
        observer: O,
        simulator: &'a mut Simulator,
        waveform: Option<TraceWindow>,
    ) -> Result<Self> {
        simulator.begin(feed.straps(), waveform)?;
        Ok(Cosimulation::of(feed, observer, simulator))
    }

    fn of(feed: F, observer: O, simulator: &'a mut Simulator) -> Self {
        Cosimulation {
            core: Response {
                until: feed.batch().until,
                ..Response::default()
            },
            feed,
            observer,
            span: simulator.batch_span(),
            limit: NEVER,
            simulator,
        }
    }

    /// Plays one batch. Returns false if the feed has ended or the core had stopped.
    pub fn advance(&mut self) -> Result<bool> {
        let core = &mut self.core;
        let span = (core.until / 4).clamp(self.span, 4 * self.span);
        let left = self.limit.saturating_sub(core.until);
        if core.stop.is_some() || left == 0 || !self.feed.advance(span.min(left))? {
            return Ok(false);
        }
        self.simulator.expect(self.observer.expected(&self.feed));
        let Batch { inputs, until, .. } = self.feed.batch();
        core.changes.clear();
        core.stop = self.simulator.run(inputs, *until, &mut core.changes)?;
        core.until = core.stop.as_ref().map_or(*until, |stop| stop.time);
        self.simulator.unknowns().clone_into(&mut core.unknowns);
        self.observer.observe(&mut self.feed, core);
        Ok(true)
    }

    /// Leaves the batches that follow out of the waveform, or ceases to.
    pub fn pause_waveform(&mut self, is_paused: bool) {
        self.simulator.is_trace_paused = is_paused;
    }

    /// Plays on for as long as `goes_on` says so before each batch, and ends the test.
    pub fn run_while(mut self, mut goes_on: impl FnMut(&Self) -> bool) -> Result<O> {
        while goes_on(&self) && self.advance()? {}
        self.finish()
    }

    /// Ends the test, which closes its waveform or counts its lines and toggles.
    pub fn finish(self) -> Result<O> {
        self.simulator.finish()?;
        Ok(self.observer)
    }

    /// The processor time that the core's process has used.
    pub fn cpu_seconds(&self) -> f64 {
        self.simulator.cpu_seconds()
    }
}

/// A co-simulation saved between two batches: model, stimulus, observer and core.
#[derive(Debug)]
pub struct Checkpoint<O> {
    model: Bookmark,
    core: Snapshot,
    observer: O,
    span: Time,
}

impl<'a, O: Clone + Observer<Playback<'a>>> Cosimulation<'a, Playback<'a>, O> {
    /// `None` if the core has stopped, or if its simulator cannot save it.
    pub fn save(&mut self) -> Result<Option<Checkpoint<O>>> {
        if self.core.stop.is_some() {
            return Ok(None);
        }
        Ok(self.simulator.save()?.map(|core| Checkpoint {
            model: self.feed.bookmark(),
            core,
            observer: self.observer.clone(),
            span: self.span,
        }))
    }

    /// Takes a test up at the latest checkpoint before which it has the same stimulus. With none,
    /// it begins under `fresh`.
    pub fn resume(
        test: &'a Test,
        setup: Setup,
        checkpoints: &[Checkpoint<O>],
        fresh: O,
        simulator: &'a mut Simulator,
    ) -> Result<Self> {
        let mut latest_first: Vec<_> = checkpoints.iter().collect();
        latest_first.sort_by_key(|saved| std::cmp::Reverse(saved.model.time()));
        for saved in latest_first {
            if let Some(playback) = saved.model.resume(test, setup) {
                simulator.restore(&saved.core)?;
                let mut resumed = Cosimulation::of(playback, saved.observer.clone(), simulator);
                resumed.span = saved.span;
                return Ok(resumed);
            }
        }
        Cosimulation::begin(Playback::new(test, setup), fresh, simulator, None)
    }
}
