//! Finds the constructs that Verilator drops or may misread without a word.

use std::collections::{BTreeSet, HashMap};

use super::{
    concern::{Concern, Construct, Gravity},
    delays::{self, DelayLength},
    floating::{Floating, Rails},
    mixed_assignments::Mixed,
    outline::{AssignmentKind, Direction, Module, Trigger, target_names, target_parts},
    parser,
    primitives::MODELS,
    rewrite::original,
    sensitivity::{Deafness, Sensitivity, deaf_logic},
    tokens::{Location, Tokens},
    unknowns::implicit_unknowns,
};

/// What a design's text says of how far a simulation in Verilator can be trusted.
#[derive(Debug, Default)]
pub struct Survey {
    pub concerns: Vec<Concern>,
    /// The blocking assignments that Verilator simulates rightly once rewritten, though it may warn
    /// of them.
    pub sound_assignments: Vec<Location>,
}

impl Survey {
    /// Looks at the modules that are `elaborated`, whose delays have these `lengths`. One below
    /// `negligible` picoseconds moves nothing past a clock edge.
    pub fn of(
        text: &str,
        elaborated: &BTreeSet<String>,
        lengths: &[DelayLength],
        negligible: f64,
    ) -> Survey {
        let tokens = &Tokens::new(text);
        let mut modules = parser::modules(tokens);
        let mut surveyor = Surveyor {
            tokens,
            concerns: Vec::new(),
        };
        surveyor.delays(&modules, lengths, negligible);
        modules.retain(|module| elaborated.contains(module.name));
        let floating = Floating::of(tokens, &modules);
        let mut sound_assignments = Vec::new();
        for (at, construct, text) in implicit_unknowns(tokens, &modules) {
            surveyor.add(construct, Gravity::Harmless, at, text);
        }
        for module in &modules {
            surveyor.unknowns_and_tristates(module, &floating);
            surveyor.open_inputs(module, &floating);
            surveyor.assigned_inouts(module);
            surveyor.races(module);
            for deaf in deaf_logic(tokens, module) {
                surveyor.deafness(deaf);
            }
            let mixed = Mixed::of(tokens, module);
            for (name, at) in mixed.in_one_block() {
                let text = format!(
                    "`{name}` is assigned with both `=` and `<=`, which synthesis may refuse"
                );
                surveyor.add(Construct::MixedAssignments, Gravity::Note, at, text);
            }
            sound_assignments.extend(mixed.sound_assignments().map(|at| tokens.location(at)));
        }
        Survey {
            concerns: surveyor.concerns,
            sound_assignments,
        }
    }
}

/// Where two texts first differ in more than layout.
pub fn first_difference(ours: &str, theirs: &str) -> Option<Location> {
    let [ours, theirs] = [ours, theirs].map(Tokens::new);
    let index = (0..=ours.count()).find(|&index| ours.word(index) != theirs.word(index))?;
    let sides = [&ours, &theirs]
        .into_iter()
        .filter(|tokens| index < tokens.count());
    sides
        .map(|side| side.location(index))
        .min_by_key(|location| location.line)
}

struct Surveyor<'a> {
    tokens: &'a Tokens<'a>,
    concerns: Vec<Concern>,
}

impl<'a> Surveyor<'a> {
    /// Only the first occurrences of a kind are ever shown.
    fn add(&mut self, construct: Construct, gravity: Gravity, at: usize, text: String) {
        const MOST_OF_A_KIND: usize = 100;
        let is_alike = |known: &&Concern| (known.construct, known.gravity) == (construct, gravity);
        if self.concerns.iter().filter(is_alike).count() < MOST_OF_A_KIND {
            let location = self.tokens.location(at);
            self.concerns.push(Concern {
                construct,
                gravity,
                location,
                text,
            });
        }
    }

    fn delays(&mut self, modules: &[Module], lengths: &[DelayLength], negligible: f64) {
        let mut by_delay: HashMap<usize, Vec<Option<f64>>> = HashMap::new();
        for length in lengths {
            let known = by_delay.entry(length.delay).or_default();
            known.push(length.picoseconds);
        }
        for (number, (_, delay)) in delays::delays(modules).enumerate() {
            // A delay with no length is in no instance.
            let Some(lengths) = by_delay.get(&number) else {
                continue;
            };
            let (gravity, why) = delays::weigh(delay, lengths, negligible);
            let written = original(self.tokens, &delay.value).replace(' ', "");
            let text = format!("Verilator drops the delay `#{written}`, which {why}");
            self.add(Construct::Delay, gravity, delay.value.start - 1, text);
        }
    }

    fn deafness(&mut self, logic: Deafness) {
        let (to, at) = (logic.to, logic.span.start);
        let cause = match logic.sensitivity {
            Sensitivity::Listed => format!("the sensitivity list lacks `{to}`"),
            Sensitivity::Implicit(_) => {
                format!("`@*` lacks `{to}`, which only a function or task reads")
            }
            Sensitivity::Call { function, .. } => {
                let name = function.result.name;
                format!("`{name}` reads `{to}`, and runs only when an argument changes")
            }
        };
        let text = format!("{cause}; simulation follows that, and synthesis will not");
        self.add(Construct::SensitivityList, Gravity::Note, at, text);
    }

    fn open_inputs(&mut self, module: &'a Module<'a>, floating: &Floating<'a>) {
        for link in floating.links(module) {
            let is_open = link.signal.is_some_and(|signal| signal.is_empty());
            let file = || self.tokens.location(link.child.span.start).file;
            if link.direction == Direction::Input && is_open && !file().starts_with(MODELS) {
                let (port, child, at) = (link.port, link.child.name, link.instance.bracket);
                let text = format!("the input `{port}` of `{child}` is left open");
                self.add(Construct::Undriven, Gravity::Harmless, at, text);
            }
        }
    }

    /// Inouts that are used as variables.
    fn assigned_inouts(&mut self, module: &Module) {
        let tokens = self.tokens;
        let targets = module
            .procedural()
            .flat_map(|found| target_parts(tokens, &found.target));
        let targets: BTreeSet<usize> = targets.map(|part| part.start).collect();
        for &target in &targets {
            let Some(port) = module.signal_at(tokens, target) else {
                continue;
            };
            let is_read = |at: usize| {
                module
                    .signal_at(tokens, at)
                    .is_some_and(|found| found.at == port.at)
                    && !targets.contains(&at)
                    && module.declared(port.name).all(|found| found.at != at)
            };
            if port.process.is_none()
                && module.direction(port.name) == Some(Direction::Inout)
                && (module.header_end..module.span.end).any(is_read)
            {
                let text = format!(
                    "a process assigns the inout `{}`, which the language forbids; it would read \
                     its own value, and not the pad's",
                    port.name
                );
                self.add(
                    Construct::ProceduralInout,
                    Gravity::ChangesBehaviour,
                    target,
                    text,
                );
            }
        }
    }

    fn unknowns_and_tristates(&mut self, module: &Module, floating: &Floating) {
        let tokens = self.tokens;

        for assignment in &module.assignments {
            let at = assignment.statement.start;
            let is_unknown = |&at: &usize| {
                Rails::of_literal(tokens.word(at))
                    .is_some_and(|number| number.low.contains(['x', 'X']))
            };
            if let Some(number) = assignment.value.clone().find(is_unknown) {
                let text = "`x` is assigned, which Verilator can only take as 0 or 1".to_owned();
                self.add(Construct::UnknownValue, Gravity::Harmless, number, text);
            }
            let rails = floating.original_rails(module, &assignment.value);
            if !rails.floats() && assignment.strength.is_empty() {
                continue;
            }
            let names = target_names(tokens, &assignment.target);
            let is_followed = names.iter().any(|name| {
                floating.is_released(module, name) && module.declared(name).count() > 0
            });
            let (gravity, text) = match assignment.process {
                Some(_) if !is_followed => (
                    Gravity::ChangesBehaviour,
                    "Verilator cannot keep a `z` in a function or a local variable",
                ),
                _ => (Gravity::Harmless, "this driver can be `z`, or weak"),
            };
            self.add(Construct::Tristate, gravity, at, text.to_owned());
        }
        let instances = module.instances.iter();
        for gate in instances.filter(|found| found.of.starts_with("tran")) {
            let (keyword, at) = (gate.of, gate.statement.start);
            let text = format!("Verilator does not simulate `{keyword}` in both directions");
            self.add(Construct::Tristate, Gravity::NeedsCrossCheck, at, text);
        }
    }

    /// The language lets a clocked block that reads what another sets with `=` see either value.
    fn races(&mut self, module: &Module) {
        let tokens = self.tokens;
        for assignment in &module.assignments {
            let target = assignment.target.start;
            let Some(name) = tokens.name(target) else {
                continue;
            };
            let is_read_outside = || {
                let own = assignment
                    .process
                    .map(|process| &module.processes[process].body);
                let mut outside = module.span.clone().filter(|at| {
                    tokens.name(*at) == Some(name) && own.is_none_or(|own| !own.contains(at))
                });
                module.direction(name).is_some() || outside.nth(1).is_some()
            };
            if assignment.kind == AssignmentKind::Blocking
                && module.trigger(assignment) == Some(&Trigger::Edge)
                && !module.is_local(name, assignment.process)
                && is_read_outside()
            {
                let text = format!(
                    "a clocked block sets `{name}` with `=`, so another on the same edge may \
                     see either value"
                );
                self.add(Construct::Race, Gravity::Harmless, target, text);
            }
        }
    }
}
