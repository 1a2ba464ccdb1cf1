//! The bins that one test hits, from the model's side of it.

use std::collections::VecDeque;

use bitvec::vec::BitVec;
use ledcosim_judge::history::History;
use ledcosim_model::internal::{
    event::{Event, Log},
    pins::Inputs,
    rule::Rule,
    time::Time,
};
use ledcosim_vectors::{
    playback::{Batch, Mark, Playback, Setup},
    scenario::{Action, Claim, Test},
    stimulus::Pacing,
};

use super::{
    bus::Bus, hits::Hits, outputs::Outputs, pins::Pins, plan::Plan, setting::Setting,
    traffic::Traffic,
};

/// One item of the stimulus.
#[derive(Clone, Copy)]
enum Input {
    Mark(Mark),
    Drive(Inputs),
}

/// Folds a test's batches into its bins.
pub struct Sampler<'a> {
    test: &'a Test,
    hits: Hits<'a>,
    bus: Bus,
    history: History,
    pins: Pins,
    outputs: Outputs,
    /// The stimulus, held back until the model's events, which come late, have caught up with it.
    inputs: VecDeque<(Time, Input)>,
}

impl<'a> Sampler<'a> {
    /// At the test's power-up.
    pub fn new(plan: &'a Plan, test: &'a Test, pacing: Pacing, is_exact: bool) -> Self {
        Sampler {
            test,
            hits: Hits::new(plan, is_exact),
            bus: Bus::new(test.straps),
            history: History::new(test.chip),
            pins: Pins::new(test.chip, pacing),
            outputs: Outputs::new(test.chip, pacing.pace),
            inputs: VecDeque::new(),
        }
    }

    /// Samples the model alone, up to `until`.
    pub fn play(&mut self, setup: Setup, until: Time) {
        let setup = Setup {
            events: true,
            pins: false,
            expectations: false,
            ..setup
        };
        let mut playback = Playback::new(self.test, setup);
        playback.extend_to(until);
        while playback.batch.until < until && playback.advance(until - playback.batch.until) {
            self.take(&playback.batch, until);
        }
    }

    /// A bit for each bin of the plan, set if the test had hit it by `until`. `is_whole` says that
    /// the core was right to the end.
    pub fn finish(mut self, until: Time, is_whole: bool) -> BitVec {
        if is_whole {
            self.hits.rule(Rule::CoreRuns);
        }
        self.hits_by(until).bins
    }

    /// A bit for each rule, set if a core that breaks it could have been caught by `until`.
    pub fn judged_rules(self, until: Time) -> BitVec {
        self.hits_by(until).rules
    }

    fn hits_by(mut self, until: Time) -> Hits<'a> {
        self.play_before(until);
        self.outputs.finish(until, &mut self.hits);
        self.hits
    }

    /// Samples what happened in a batch before `until`.
    pub fn take(&mut self, batch: &Batch, until: Time) {
        let marks = batch.marks.iter().map(|it| (it.0, Input::Mark(it.1)));
        let drives = batch.inputs.iter().map(|it| (it.0, Input::Drive(it.1)));
        self.inputs.extend(marks.chain(drives));
        self.inputs.make_contiguous().sort_by_key(|input| input.0);
        for &(time, event) in batch.log.events.iter().filter(|event| event.0 < until) {
            self.play_before(time + 1);
            self.take_event(time, event);
        }
        self.play_before(batch.until.saturating_sub(Log::LATENCY));
    }

    fn take_event(&mut self, time: Time, event: Event) {
        self.history.take(time, &event);
        let hits = &mut self.hits;
        self.bus.sample(event, &self.history, hits);
        if let Event::Output {
            channel,
            expectation,
        } = event
        {
            let setting = Setting::new(channel, &self.history);
            self.outputs.expect(time, setting, expectation, hits);
        } else if let Some(traffic) = Traffic::of(event, &self.history) {
            self.outputs.pass(time, traffic);
        }
    }

    fn play_before(&mut self, time: Time) {
        let hits = &mut self.hits;
        while let Some(&(time, input)) = self.inputs.front().filter(|input| input.0 < time) {
            self.inputs.pop_front();
            match input {
                Input::Drive(inputs) => self.pins.drive(time, inputs, self.history.sda, hits),
                Input::Mark(Mark::Column(column)) => self.pins.column = column,
                Input::Mark(Mark::Step(step)) => {
                    let is_iref = |claim: &Claim| matches!(claim, Claim::Iref(_));
                    if let Action::Expect(expectation) = &self.test.steps[step].action
                        && expectation.claims.iter().any(is_iref)
                    {
                        hits.rule(Rule::TlcIref);
                    }
                }
            }
        }
    }
}
