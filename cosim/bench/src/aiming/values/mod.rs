//! Solves for traffic that reaches the goals which other traffic has not.

mod unknowns;
mod waiting;

use std::{collections::VecDeque, sync::Arc};

use ledcosim_graph::{Node, Op, Program};
use ledcosim_vectors::scenario::{Action, Builder, Test};
use unknowns::{Role, Trace};

use super::{
    goals::Goal,
    study::{Base, Study},
    survey::Survey,
    traffic::{Mode, end_read},
};

/// A goal is given up after so many tests that were to reach it and did not.
const MOST_LETDOWNS: usize = 4;

/// The work of the first look ahead for a goal. Each letdown allows four times as much.
const FIRST_LOOK: u64 = 4_000_000;
/// A goal with a witness gets no more once it has taken this much work, and one with none twenty times
/// as much.
const GOAL_WORK: u64 = 12_000_000;
/// After this much work on one test, the next has its turn.
const BASE_WORK: u64 = 100_000_000;
/// The search ends after so many tests in a row that gave no lead.
const MOST_FRUITLESS: u64 = 150;

/// A goal with the timers unknown, since a pause can set those.
struct Question {
    node: Node,
    has_timers: bool,
    /// For each register, whether the goal depends on it.
    behind: Vec<bool>,
}

struct Search<'a> {
    /// The registers at some instants of an idle bus.
    typical: &'a [Vec<u64>],
    roles: Vec<Role>,
    /// For each goal that was open at first.
    questions: Vec<Option<Question>>,
    /// The goals still to solve for, and the program that watches them.
    watcher: (Vec<usize>, Arc<Program>),
    /// After this much work, only a goal with no witness is solved for.
    late: u64,
}

/// Takes turns between ordinary traffic and what has led somewhere new, until no goal is left.
pub fn solve(study: &mut Study, survey: &Survey) {
    study.goals.want_solutions();
    search(study, survey);
    study.goals.want_no_more_solutions();
}

fn search(study: &mut Study, survey: &Survey) {
    let mut search = Search {
        typical: &survey.typical,
        roles: roles(study),
        questions: questions(study),
        watcher: (Vec::new(), study.program(&[], |_| false)),
        late: study.work + study.work_left() * 2 / 3,
    };
    let mut ordinary = survey.ordinary.iter().cloned();
    let mut earlier = VecDeque::from(std::mem::take(&mut study.novelties));
    let mut fruitless = 0;
    for turn in 0.. {
        // What the solver has just reached may be one step of several, so it goes first.
        let newest = study.novelties.pop().filter(|_| turn % 3 != 0);
        let base = match turn % 2 {
            _ if turn < 8 => ordinary.next(),
            _ if newest.is_some() => newest.map(|it| continued(study, it)),
            0 if ordinary.len() > 0 => ordinary.next(),
            _ => earlier.pop_back().map(|it| continued(study, it)),
        };
        let leads = study.leads.len();
        match base.or_else(|| ordinary.next()) {
            Some(base) if study.has_time() && search.has_goals(study) => search.vary(study, &base),
            _ => return,
        }
        fruitless = if study.leads.len() > leads {
            0
        } else {
            fruitless + 1
        };
        if fruitless > MOST_FRUITLESS * study.effort {
            return;
        }
    }
}

/// With further traffic, in which the state that it ends in can play a part.
fn continued(study: &mut Study, mut base: Base) -> Base {
    end_read(&mut base.test);
    let is_idle = matches!(
        base.test.steps.last().map(|it| &it.action),
        Some(Action::Stop)
    );
    if !is_idle && study.traffic.rng.one_in(2) {
        base.test.stop();
    }
    let own = base.test.address();
    (study.traffic).some_transfers(&mut base.test, own, Mode::default());
    base
}

impl Search<'_> {
    fn is_wanted(&self, study: &Study, number: usize) -> bool {
        let goal = &study.goals.all[number];
        study.goals.is_open(number)
            && goal.letdowns < MOST_LETDOWNS * study.effort.isqrt() as usize
            && match goal.witnesses.is_empty() {
                true if goal.is_share => goal.work < GOAL_WORK / 2 * study.effort,
                true => goal.work < 20 * GOAL_WORK * study.effort,
                false => goal.work < GOAL_WORK * study.effort && study.work < self.late,
            }
    }

    fn has_goals(&mut self, study: &mut Study) -> bool {
        let mut goals = study.goals.open();
        goals.retain(|&goal| self.is_wanted(study, goal));
        if goals != self.watcher.0 {
            let nodes = Vec::from_iter(goals.iter().map(|&goal| self.question(goal).node));
            self.watcher = (goals, study.program(&nodes, |_| false));
        }
        !self.watcher.0.is_empty()
    }

    fn question(&self, goal: usize) -> &Question {
        self.questions[goal].as_ref().expect("no goal opens again")
    }

    fn vary(&self, study: &mut Study, base: &Base) {
        let (goals, program) = &self.watcher;
        let typical = &self.typical[study.traffic.rng.below(self.typical.len())];
        let harness = &study.schematic.harness;
        let mut trace = Trace::of(harness, program, goals.len(), &self.roles, base, typical);
        let mut counted = trace.work();
        study.work += counted;
        let mut waiting = Vec::from_iter(goals.iter().copied().enumerate());
        waiting.retain(|&(index, _)| trace.has_chance(index));
        let enough = study.work + BASE_WORK * study.effort;
        while study.work < enough && study.has_time() {
            waiting.retain(|&(_, goal)| self.is_wanted(study, goal));
            let Some(next) = (0..waiting.len()).min_by_key(|&it| study.goals.rank(waiting[it].1))
            else {
                return;
            };
            let ((index, goal), before) = (waiting.remove(next), study.work);
            let solution = trace.solve(index, &self.question(goal).behind);
            study.work += trace.work() - std::mem::replace(&mut counted, trace.work());
            if let Some((test, edge)) = solution {
                self.try_out(study, goal, test, edge, base);
            }
            study.goals.charge(goal, study.work - before);
        }
    }

    fn try_out(&self, study: &mut Study, goal: usize, test: Test, edge: u64, base: &Base) {
        let witnesses = |study: &Study| study.goals.all[goal].witnesses.len();
        let (before, after) = (witnesses(study), base.after.as_ref().map(|it| &it.state));
        let test = study.play(test, after).test;
        if witnesses(study) == before && self.question(goal).has_timers {
            let Goal { node, letdowns, .. } = study.goals.all[goal];
            let most_work = (FIRST_LOOK << (2 * letdowns.min(3))) * study.effort;
            for (test, state) in waiting::with_pauses(study, &test, after, node, edge, most_work) {
                if witnesses(study) == before {
                    study.play(test, Some(&state));
                }
            }
        }
        study.goals.all[goal].letdowns += usize::from(witnesses(study) == before);
    }
}

fn questions(study: &mut Study) -> Vec<Option<Question>> {
    let open = study.goals.open();
    let nodes = Vec::from_iter(open.iter().map(|&goal| study.goals.all[goal].node));
    let (graph, is_timer) = (&mut study.schematic.graph, &study.is_timer);
    let freed = graph.logic.rewrite(&nodes, |logic, term| match term.op {
        Op::Register(it) if is_timer[it as usize] => {
            Some(logic.make(Op::Free(it), term.width, &[]))
        }
        _ => None,
    });
    let mut questions = Vec::from_iter(study.goals.all.iter().map(|_| None));
    for ((goal, node), freed) in open.into_iter().zip(nodes).zip(freed) {
        questions[goal] = Some(Question {
            node: freed,
            has_timers: freed != node,
            behind: graph.behind(&[freed], |register| is_timer[register]),
        });
    }
    questions
}

fn roles(study: &Study) -> Vec<Role> {
    let graph = &study.schematic.graph;
    let all = 0..graph.registers.len();
    let is_counter = Vec::from_iter(all.clone().map(|it| graph.is_counter(it)));
    let is_control = Vec::from_iter(
        all.clone()
            .map(|it| is_counter[it] || graph.steers_itself(it)),
    );
    // The shift register is among these, and a pointer is among those that it is moved into.
    let holds_bytes = |register: usize| {
        let least = if is_control[register] { 8 } else { 4 };
        graph.registers[register].width >= least
            && !is_counter[register]
            && !study.is_timer[register]
    };
    let is_data = graph.downstream(all.clone().map(holds_bytes).collect());
    let drivers = graph.logic.support([study.pulls_sda]);
    let role = |register: usize| {
        let width = graph.registers[register].width;
        if study.is_timer[register] {
            Role::Ignored
        } else if is_control[register] && !is_data[register] {
            // A wider counter times the lines, and would tie down every bit.
            if is_counter[register] && width > 5 {
                Role::Ignored
            } else {
                Role::Control
            }
        } else if drivers.contains(&register) {
            // The core hears its own answers, but takes no notice of them.
            Role::Ignored
        } else {
            Role::Data
        }
    };
    all.map(role).collect()
}
