//! Plays a test with each bit of its bytes unknown, and asks the solver for other bytes.
//!
//! Data flows through the core as functions of those bits. A state machine is held to the course that
//! it takes with the test's own bytes, which becomes a premise for all that follows. So the functions
//! stay small, and another course is explored once a goal has led to it.

use std::sync::Arc;

use ledcosim_graph::{
    Op, Program, Semantics,
    symbolic::{Answer, Literal, Solver, Symbols, Word},
};
use ledcosim_vectors::{
    scenario::{Action, BusTiming, Test},
    stimulus::{Item, Stimulus},
};

use crate::{
    aiming::study::Base,
    circuit::{Circuit, Harness, Timed},
};

/// A trace stops here, and the goals that it has seen so far are tried.
const MOST_GATES: usize = 600_000;
/// A longer message keeps its address and its control byte.
const MOST_LOOSE_BYTES: usize = 7;
/// A goal is tried at its first so many chances.
const MOST_CHANCES: usize = 96;
/// A register that is reloaded on every clock has settled after so many.
const SETTLING_CLOCKS: u8 = 3;

/// How a register takes a value that is not known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// As it is.
    Data,
    /// As its usual value, which is then a premise.
    Control,
    /// As its usual value, and what the solver finds may turn out wrong for that.
    Ignored,
}

struct Unknowns<'a> {
    symbols: Symbols,
    roles: &'a [Role],
    edge: u64,
    /// Each with its edge and its register.
    premises: Vec<(u64, usize, Literal)>,
    /// For each goal, the edges after which it may be reached, each with the test for that.
    chances: Vec<Vec<(u64, Literal)>>,
    /// For each register, the edge of its latest change, and in how many clocks in a row it changed.
    streaks: Vec<(u64, u8)>,
}

impl Semantics for Unknowns<'_> {
    type Value = Word;

    fn constant(value: u64) -> Word {
        Word::Known(value)
    }

    fn known(value: Word) -> Option<u64> {
        Symbols::known(value)
    }

    #[inline(always)]
    fn apply(&mut self, op: Op, width: u8, operands: [Word; 3]) -> Word {
        self.symbols.apply(op, width, operands)
    }

    fn store(&mut self, register: usize, old: Word, new: Word) -> Word {
        if let Word::Known(_) = new {
            return new;
        }
        let usual = self.symbols.usual(new);
        let bits = self.symbols.bits(new, self.symbols.length(new));
        let gates = &mut self.symbols.gates;
        // A spike filter depends on the bit before and the bit after an edge of SDA.
        let is_simple = (bits.iter()).all(|&bit| gates.unknowns_of(bit).is_some_and(|it| it <= 2));
        match self.roles[register] {
            Role::Ignored => Word::Known(usual),
            _ if is_simple => new,
            Role::Control => {
                let premise = bits.iter().fold(Literal::TRUE, |all, &bit| {
                    gates.and(all, bit.being(gates.usual(bit)))
                });
                self.premises.push((self.edge, register, premise));
                Word::Known(usual)
            }
            Role::Data => {
                let (latest, streak) = &mut self.streaks[register];
                *streak = if self.edge <= *latest + 2 {
                    streak.saturating_add(1)
                } else {
                    0
                };
                *latest = self.edge;
                let has_settled = *streak >= SETTLING_CLOCKS && self.symbols.usual(old) == usual;
                if has_settled { old } else { new }
            }
        }
    }

    fn saw(&mut self, goal: usize, value: Word) {
        let (chances, test) = (&mut self.chances[goal], self.symbols.bit(value, 0));
        if test != Literal::FALSE
            && chances.len() < MOST_CHANCES
            && chances.iter().all(|known| known.1 != test)
        {
            chances.push((self.edge, test));
        }
    }
}

impl Timed for Unknowns<'_> {
    fn reach(&mut self, edge: u64) {
        self.edge = edge;
    }
}

/// One bit of a `send`.
struct UnknownBit {
    literal: Literal,
    step: usize,
    mask: u8,
    /// Of its byte in the message, in which the address is 0 and the control byte 1.
    position: usize,
}

/// A test that has been played so.
pub struct Trace<'a> {
    unknowns: Unknowns<'a>,
    test: &'a Test,
    bits: Vec<UnknownBit>,
    timers: Vec<Literal>,
    /// The second is asked where the first gives up.
    solvers: [Solver; 2],
    evaluations: u64,
}

impl<'a> Trace<'a> {
    /// The program watches so many goals. Its free nodes stand for timers, and are unknown too, with
    /// their usual values from `typical`.
    pub fn of(
        harness: &Harness,
        program: &Arc<Program>,
        goals: usize,
        roles: &'a [Role],
        base: &'a Base,
        typical: &[u64],
    ) -> Trace<'a> {
        let unknowns = Unknowns {
            symbols: Symbols::default(),
            roles,
            edge: 0,
            premises: Vec::new(),
            chances: vec![Vec::new(); goals],
            streaks: vec![(0, 0); roles.len()],
        };
        let (test, after) = (&base.test, base.after.as_deref());
        let mut timers = Vec::new();
        let free = |it: &mut Unknowns, register: usize, width: u8| {
            let value = it.symbols.unknown(typical[register], width);
            timers.extend(it.symbols.bits(value, width.into()));
            value
        };
        let from = after.map(|trial| &trial.state);
        let mut circuit = Circuit::with_free(harness, program, unknowns, test, from, free);
        let mut timing = BusTiming::default_for(test.chip);
        let (mut bits, mut position) = (Vec::new(), 0);
        for (time, item) in Stimulus::new(test, harness.pacing) {
            let Item::Step(step) = item else {
                continue;
            };
            let byte = match &test.steps[step].action {
                Action::Send { bytes, .. } if time > circuit.now() => bytes[0],
                action => {
                    if let Action::Speed(hertz) = action {
                        timing = BusTiming::at(test.chip, *hertz).unwrap_or(timing);
                    }
                    position = if *action == Action::Start {
                        0
                    } else {
                        position
                    };
                    continue;
                }
            };
            if circuit.machine.semantics.symbols.gates.size() > MOST_GATES {
                break;
            }
            // An unknown pointer would have each byte of a long burst go to every register.
            let rest = test.steps[step..].iter();
            let rest = rest.take_while(|it| matches!(it.action, Action::Send { .. }));
            let is_kept = position < 2 && rest.count() > MOST_LOOSE_BYTES;
            for clock in 0..9 {
                circuit.play_until(time + clock * timing.period() + timing.hold - 1);
                // The rest of a message is shaped by its direction, so that stays.
                let is_unknown = !is_kept && clock < if position == 0 { 7 } else { 8 };
                let symbols = &mut circuit.machine.semantics.symbols;
                let level = is_unknown.then(|| symbols.unknown((byte >> (7 - clock)).into(), 1));
                bits.extend(level.map(|level| UnknownBit {
                    literal: symbols.bit(level, 0),
                    step,
                    mask: 0x80 >> clock,
                    position,
                }));
                circuit.override_sda(level);
            }
            position += 1;
        }
        if circuit.machine.semantics.symbols.gates.size() <= MOST_GATES {
            circuit.play();
        }
        Trace {
            evaluations: circuit.machine.work,
            unknowns: circuit.machine.semantics,
            test,
            timers,
            bits,
            solvers: [Solver::near_usual(), Solver::free()],
        }
    }

    /// In terms of a plain simulation.
    pub fn work(&self) -> u64 {
        let gates = self.unknowns.symbols.gates.size() as u64;
        3 * self.evaluations / 2
            + 40 * gates
            + 10 * self.solvers.iter().map(Solver::work).sum::<u64>()
    }

    pub fn has_chance(&self, goal: usize) -> bool {
        !self.unknowns.chances[goal].is_empty()
    }

    /// The test with bytes that reach a goal, and the edge after which they do. Premises count only
    /// on the registers that are `behind` it.
    pub fn solve(&mut self, goal: usize, behind: &[bool]) -> Option<(Test, u64)> {
        let gates = &mut self.unknowns.symbols.gates;
        let premises = self.unknowns.premises.iter();
        let mut premises = premises.filter(|premise| behind[premise.1]).peekable();
        let (mut course, mut any) = (Literal::TRUE, Literal::FALSE);
        let mut chances = Vec::new();
        for &(edge, test) in &self.unknowns.chances[goal] {
            while let Some(premise) = premises.next_if(|premise| premise.0 <= edge) {
                course = gates.and(course, premise.2);
            }
            let chance = gates.and(course, test);
            any = gates.or(any, chance);
            chances.push((edge, chance));
        }
        // Other addresses and control bytes are likelier to lead where the sheet is silent, and the
        // timers may never take the values that the solver would give them.
        let bytes_at = |position| {
            let bits = self.bits.iter().filter(|bit| bit.position == position);
            Vec::from_iter(bits.map(|bit| bit.literal))
        };
        let [near, free] = &mut self.solvers;
        let (solver, answer) = match near.solve(gates, &[any]) {
            Answer::GaveUp => (&mut *free, Answer::GaveUp),
            answer => (near, answer),
        };
        let (mut kept, mut solution) = (vec![any], None);
        let wishes = [Vec::new(), bytes_at(0), bytes_at(1), self.timers.clone()];
        for wish in wishes.into_iter().filter(|_| answer != Answer::No) {
            let wish = Vec::from_iter(wish.into_iter().map(|it| it.being(gates.usual(it))));
            let question = [&kept[..], &wish].concat();
            match (solver.solve(gates, &question), &solution) {
                (Answer::Yes, _) => kept = question,
                (_, None) => break,
                _ => continue,
            }
            let mut test = self.test.clone();
            for bit in &self.bits {
                if let Action::Send { bytes, .. } = &mut test.steps[bit.step].action
                    && solver.value(gates, bit.literal) != gates.usual(bit.literal)
                {
                    bytes[0] ^= bit.mask;
                }
            }
            let is_taken = |chance: &&(u64, Literal)| solver.value(gates, chance.1);
            solution = chances.iter().find(is_taken).map(|chance| (test, chance.0));
        }
        solution
    }
}
