//! The bins that one test hits, from a replay of the model alone as far as the core was compared
//! with it.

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
};

use super::{
    bus::Bus, hits::Hits, outputs::Outputs, pins::Pins, plan::Plan, setting::Setting,
    traffic::Traffic,
};

/// How a test was run, and what came of it.
#[derive(Clone, Copy, Debug)]
pub struct Compared {
    pub setup: Setup,
    pub is_exact: bool,
    /// Its end, or its first failure.
    pub until: Time,
    pub is_whole: bool,
}

/// One item of the stimulus.
#[derive(Clone, Copy)]
enum Input {
    Mark(Mark),
    Drive(Inputs),
}

struct Sampler<'a> {
    test: &'a Test,
    hits: Hits<'a>,
    bus: Bus,
    history: History,
    pins: Pins,
    outputs: Outputs,
    /// The stimulus, held back until the model's events, which come late, have caught up with it.
    inputs: VecDeque<(Time, Input)>,
}

impl Sampler<'_> {
    /// Samples what happened in a batch before `until`.
    fn take(&mut self, batch: &Batch, until: Time) {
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

/// A bit for each bin of the plan, set if the test hit it.
pub fn sample(plan: &Plan, test: &Test, compared: Compared) -> BitVec {
    let until = compared.until;
    let setup = Setup {
        events: true,
        pins: false,
        expectations: false,
        ..compared.setup
    };
    let mut sampler = Sampler {
        test,
        hits: Hits::new(plan, compared.is_exact),
        bus: Bus::new(test.straps),
        history: History::new(test.chip),
        pins: Pins::new(test.chip, setup.pacing),
        outputs: Outputs::new(test.chip, setup.pacing.pace),
        inputs: VecDeque::new(),
    };
    let mut playback = Playback::new(test, setup);
    playback.extend_to(until);
    while playback.batch.until < until && playback.advance(until - playback.batch.until) {
        sampler.take(&playback.batch, until);
    }
    sampler.play_before(until);
    sampler.outputs.finish(until, &mut sampler.hits);
    if compared.is_whole {
        sampler.hits.rule(Rule::CoreRuns);
    }
    sampler.hits.bins
}
