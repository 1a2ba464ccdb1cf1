//! Studies a core's graph, and writes tests for that core. docs/suite.md gives the methods.
//!
//! Nothing here can fail a core. Each test is an ordinary scenario from power-up, for the judge.

mod counters;
mod deeds;
mod drift;
mod goals;
mod lead;
mod reach;
mod routines;
mod selection;
mod state;
mod study;
mod survey;
mod time;
mod traffic;
mod values;

use counters::Counters;
use lead::Lead;
use ledcosim_vectors::scenario::{Needs, Source, Test};
use miette::Result;
pub use reach::{Reach, Unreached};
use selection::Choice;
use study::Study;
use survey::Survey;
use traffic::{Mode, Traffic};

use crate::{
    Bench,
    circuit::{NoGraph, Schematic},
    fit,
};

/// What the names of aimed tests begin with.
pub const PREFIX: &str = "aimed";
/// What `--long` spends, in per cent of a default run.
const LONG_BUDGET: u64 = 1000;
/// What each stage of a default study may spend, in millions of evaluated terms.
const SURVEY_WORK: u64 = 600;
const IDLE_TRAFFIC_WORK: u64 = 200;
const PROOF_WORK: u64 = 200;
const ROUTINE_WORK: u64 = 600;
const DRIFT_WORK: u64 = 100;
const VALUE_WORK: u64 = 1100;
const COUNTED_LEAD_WORK: u64 = 300;
const RESET_WORK: u64 = 300;
const TIME_WORK: u64 = 1000;
/// A step of the solver takes as long as so many terms.
const TERMS_A_SOLVER_STEP: u64 = 20;
/// A proof that is cut short is worth nothing, so the proofs get these steps whatever is left.
const LEAST_PROOF_STEPS: u64 = 8_000_000;
/// The rounds of transfers in which the graph must give the built core's pins.
const TRIAL_ROUNDS: usize = 4;

/// Whether a name is `group`, or begins with it and a slash.
pub fn is_within(name: &str, group: &str) -> bool {
    let rest = name.strip_prefix(group);
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

/// The tests for one core, the most promising first.
#[derive(Debug)]
pub struct Aimed {
    pub reach: Reach,
    pub schematic: Schematic,
    leads: Vec<Lead>,
    choices: Vec<Choice>,
    offers: Needs,
}

impl Aimed {
    /// The same core always gets the same tests, unless the study is cut short by `is_pointless`.
    pub fn at(bench: &Bench, is_pointless: &dyn Fn() -> bool) -> Result<Result<Aimed, NoGraph>> {
        let percent = if bench.long { LONG_BUDGET } else { 100 };
        Aimed::within(percent, bench, is_pointless)
    }

    /// The same with this share of the work and of the clocks that a default run has.
    pub fn within(
        percent: u64,
        bench: &Bench,
        is_pointless: &dyn Fn() -> bool,
    ) -> Result<Result<Aimed, NoGraph>> {
        let mut traffic = Traffic::new(bench);
        let values = traffic.values(Mode::default());
        let mut trial = traffic.lit(&values);
        for _ in 0..TRIAL_ROUNDS {
            traffic.some_transfers(&mut trial, traffic.blank.address(), Mode::default());
        }
        let schematic = match Schematic::of(bench, &trial)? {
            Ok(schematic) => schematic,
            Err(why) => return Ok(Err(why)),
        };
        let mut study = Study::new(schematic, traffic, percent, is_pointless);
        follow_aims(&mut study, bench);
        let offers = study.traffic.offers;
        let choices = selection::choose(bench, &study.leads, offers, percent);
        Ok(Ok(Aimed {
            reach: Reach::of(&study.schematic.graph, &study.goals),
            schematic: study.schematic,
            choices,
            leads: study.leads,
            offers,
        }))
    }

    /// The tests before their endings.
    pub fn leads(&self) -> impl Iterator<Item = &Test> {
        self.leads.iter().map(|lead| &lead.test)
    }

    /// The clocks that each test takes.
    pub fn clocks(&self) -> impl ExactSizeIterator<Item = u64> {
        self.choices.iter().map(|choice| choice.clocks)
    }

    /// Such as `aimed/time/17/pointer`, in which the number is the lead's.
    pub fn name(&self, number: usize) -> String {
        let Choice { lead, ending, .. } = self.choices[number];
        let aim = self.leads[lead].aim.name();
        format!("{PREFIX}/{aim}/{lead}/{}", ending.name())
    }

    /// Thousands of tests would fill memory, so each is made when it is needed.
    pub fn test(&self, number: usize) -> Test {
        let Choice { lead, ending, .. } = self.choices[number];
        let test = selection::ended(&self.leads[lead], ending, self.offers);
        let name = self.name(number);
        Test {
            source: Source::new(&name, ""),
            name,
            ..test.expect("it was chosen for having an ending")
        }
    }
}

/// Each aim gets its own work, and what those before it have left.
fn follow_aims(study: &mut Study, bench: &Bench) {
    study.allow(SURVEY_WORK);
    let survey = Survey::of(study, &fit::profile(bench).straps);
    // Whatever ordinary traffic has not reached again and again is rare.
    study.worth = Lead::RARE;
    for goal in study.goals.open() {
        if let Some(&lead) = study.goals.all[goal].witnesses.first() {
            study.leads[lead].worth = Lead::RARE;
        }
    }
    study.allow(IDLE_TRAFFIC_WORK);
    let mut histories = Vec::from_iter(survey.settings.iter().rev().map(|it| it.trial.clone()));
    histories.extend(state::after_idle_traffic(study, &survey));
    study.allow(PROOF_WORK);
    let most_steps = (study.work_left() / TERMS_A_SOLVER_STEP).max(LEAST_PROOF_STEPS);
    let steps = (study.goals).prove(&study.schematic.graph, &study.seen, most_steps);
    study.work += TERMS_A_SOLVER_STEP * steps;
    study.allow(ROUTINE_WORK);
    let mut counters = Counters::of(study, &survey);
    counters.try_plain_routines(study, &survey);
    study.allow(DRIFT_WORK);
    drift::add_up(study, &survey);
    study.allow(VALUE_WORK);
    values::solve(study, &survey);
    study.allow(COUNTED_LEAD_WORK);
    counters.try_leads(study);
    study.allow(RESET_WORK);
    state::after_resets(study, histories);
    study.allow(TIME_WORK);
    time::land(study, &survey);
    drift::linger(study);
}
