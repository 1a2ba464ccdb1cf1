//! Puts questions about gates to BatSat, a port of MiniSat.

use batsat::{Callbacks, ClauseKind, Lit, SolverInterface, SolverOpts, Var, lbool};

use super::gates::{Gates, Literal};

/// Gives a question up after so many conflicts, which is the same point on every computer.
struct Patience {
    conflicts: u32,
    most: u32,
}

impl Callbacks for Patience {
    fn on_start(&mut self) {
        self.conflicts = 0;
    }

    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.conflicts += u32::from(matches!(kind, ClauseKind::Learnt));
    }

    fn stop(&self) -> bool {
        self.conflicts > self.most
    }
}

/// Whether some literals can all be true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Answer {
    Yes,
    No,
    GaveUp,
}

/// It learns of each gate when first asked about it, and always of the same [`Gates`].
pub struct Solver {
    solver: batsat::Solver<Patience>,
    variables: Vec<Option<Var>>,
    guesses_gates: bool,
}

impl Solver {
    /// The stronger kind.
    pub fn free() -> Solver {
        Solver::new(true, 1000)
    }

    /// One that guesses only unknowns, and each at its usual value. So an unknown has another value in
    /// an answer only where the guesses before it force that.
    pub fn near_usual() -> Solver {
        Solver::new(false, 60)
    }

    fn new(guesses_gates: bool, most: u32) -> Solver {
        let patience = Patience { conflicts: 0, most };
        Solver {
            solver: batsat::Solver::new(SolverOpts::default(), patience),
            variables: Vec::new(),
            guesses_gates,
        }
    }

    /// A measure of its time that is the same on every computer.
    pub fn work(&self) -> u64 {
        self.solver.num_propagations() + 4 * self.solver.num_clauses()
    }

    fn known(&self, literal: Literal) -> Option<Lit> {
        let variable = (*self.variables.get(literal.gate())?)?;
        Some(Lit::new(variable, !literal.is_inverted()))
    }

    fn encode(&mut self, gates: &Gates, root: Literal) -> Lit {
        self.variables.resize(gates.size(), None);
        let mut open = vec![root];
        while let Some(&literal) = open.last() {
            let inputs = gates.inputs(literal.gate());
            if let Some(new) = inputs
                .into_iter()
                .flatten()
                .find(|&it| self.known(it).is_none())
            {
                open.push(new);
                continue;
            }
            open.pop();
            if self.known(literal).is_some() {
                continue;
            }
            let usual = gates.usual(literal) != literal.is_inverted();
            let is_guessed = self.guesses_gates || inputs.is_none();
            let variable = self.solver.new_var(lbool::new(usual), is_guessed);
            self.variables[literal.gate()] = Some(variable);
            let output = Lit::new(variable, true);
            let clauses = match inputs.map(|both| both.map(|input| self.known(input))) {
                Some([Some(a), Some(b)]) => {
                    vec![vec![!output, a], vec![!output, b], vec![output, !a, !b]]
                }
                _ if literal.gate() == Literal::FALSE.gate() => vec![vec![!output]],
                _ => Vec::new(),
            };
            for mut clause in clauses {
                self.solver.add_clause_reuse(&mut clause);
            }
        }
        self.known(root).expect("it has just been encoded")
    }

    pub fn solve(&mut self, gates: &Gates, literals: &[Literal]) -> Answer {
        let assumptions: Vec<Lit> = literals.iter().map(|&it| self.encode(gates, it)).collect();
        match self.solver.solve_limited(&assumptions) {
            answer if answer == lbool::TRUE => Answer::Yes,
            answer if answer == lbool::FALSE => Answer::No,
            _ => Answer::GaveUp,
        }
    }

    /// A literal's value in the latest answer. An unknown that had no part in it has its usual one.
    pub fn value(&self, gates: &Gates, literal: Literal) -> bool {
        let value = self.known(literal).map(|it| self.solver.value_lit(it));
        value.map_or(gates.usual(literal), |value| value == lbool::TRUE)
    }
}
