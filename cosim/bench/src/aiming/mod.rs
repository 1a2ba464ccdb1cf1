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
        for _ in 0..4 {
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

/// Each aim gets its millions of terms, and what those before it have left.
fn follow_aims(study: &mut Study, bench: &Bench) {
    study.allow(600);
    let survey = Survey::of(study, &fit::profile(bench).straps);
    // Whatever ordinary traffic has not reached again and again is rare.
    study.worth = Lead::RARE;
    for goal in study.goals.open() {
        if let Some(&lead) = study.goals.all[goal].witnesses.first() {
            study.leads[lead].worth = Lead::RARE;
        }
    }
    study.allow(200);
    let mut histories = Vec::from_iter(survey.settings.iter().rev().map(|it| it.trial.clone()));
    histories.extend(state::after_idle_traffic(study, &survey));
    study.allow(200);
    // A step of the solver is worth many terms, and a proof that is cut short is worth nothing.
    let most_work = (study.work_left() / 20).max(8_000_000);
    study.work += 20 * (study.goals).prove(&study.schematic.graph, &study.seen, most_work);
    study.allow(600);
    let mut counters = Counters::of(study, &survey);
    counters.try_plain_routines(study, &survey);
    study.allow(100);
    drift::add_up(study, &survey);
    study.allow(1100);
    values::solve(study, &survey);
    study.allow(300);
    counters.try_leads(study);
    study.allow(300);
    state::after_resets(study, histories);
    study.allow(1000);
    time::land(study, &survey);
    drift::linger(study);
}
