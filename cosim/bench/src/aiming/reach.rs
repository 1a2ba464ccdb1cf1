//! How much of a core's source a study reached.

use ledcosim_graph::Graph;
use ledcosim_hdl::verilog::Location;
use serde::{Deserialize, Serialize};

use super::goals::Goals;

/// A line with a condition that was not seen both true and false.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unreached {
    pub location: Location,
    /// The variables that those conditions depend on, without the instances above them.
    pub variables: Vec<String>,
}

/// The conditions that can reach the pins and are not tied off. One in a loop or in a module counts
/// for each use.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Reach {
    pub conditions: usize,
    /// Those that were seen both true and false, where the conditions around them let them count.
    pub reached: usize,
    /// Those that were proved never to take the value that was not seen.
    pub impossible: usize,
    /// The others, in the order of their lines.
    pub unreached: Vec<Unreached>,
}

impl Reach {
    pub(super) fn of(graph: &Graph, goals: &Goals) -> Reach {
        let mut reach = Reach {
            conditions: graph.conditions.len(),
            ..Reach::default()
        };
        for (condition, both) in graph.conditions.iter().zip(&goals.of_condition) {
            let both = both.map(|goal| &goals.all[goal]);
            let unseen = Vec::from_iter(both.into_iter().filter(|it| it.witnesses.is_empty()));
            if unseen.is_empty() {
                reach.reached += 1;
            } else if unseen.iter().all(|goal| goal.is_impossible) {
                reach.impossible += 1;
            } else {
                let name = |register: usize| {
                    let path = &graph.registers[register].variable;
                    path.rsplit('.').next().unwrap_or(path).to_owned()
                };
                let variables = graph.logic.support([condition.test]).into_iter().map(name);
                reach.add(&condition.location, variables);
            }
        }
        (reach.unreached).sort_by_key(|it| (it.location.file.clone(), it.location.line));
        reach
    }

    fn add(&mut self, location: &Location, variables: impl Iterator<Item = String>) {
        let known = self
            .unreached
            .iter()
            .position(|it| it.location == *location);
        let index = known.unwrap_or_else(|| {
            self.unreached.push(Unreached {
                location: location.clone(),
                variables: Vec::new(),
            });
            self.unreached.len() - 1
        });
        let own = &mut self.unreached[index].variables;
        own.extend(variables);
        own.sort();
        own.dedup();
    }
}
