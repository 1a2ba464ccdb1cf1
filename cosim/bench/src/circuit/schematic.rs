//! A core's graph, once it has been seen to do what the built core does.

use std::sync::Arc;

use ledcosim_graph::{Dump, Graph, Node, Op, Program, Unreadable};
use ledcosim_model::internal::time::Time;
use ledcosim_sim::{
    build::{Backend, Flavor},
    simulator::Simulator,
};
use ledcosim_vectors::scenario::Test;
use miette::Result;
use serde::{Deserialize, Serialize};

use super::{
    numbers::Numbers,
    player::{Circuit, Harness},
};
use crate::{Bench, recording::Recording};

/// Why a core has no graph that can be trusted.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum NoGraph {
    /// The run is on Icarus or GHDL.
    Simulator(Backend),
    /// Verilator cannot flatten the design, and says this.
    NotDumped(String),
    Unreadable(Unreadable),
    /// The graph's pins are not the built core's, from this instant of a trial on.
    Unlike(Time),
}

/// A graph with its inputs.
#[derive(Clone, Debug)]
pub struct Schematic {
    pub graph: Graph,
    pub harness: Harness,
}

impl Schematic {
    /// Of the build that runs `trial`, in which the two must give the same pins.
    pub fn of(bench: &Bench, trial: &Test) -> Result<Result<Schematic, NoGraph>> {
        let executable = bench.build(bench.variant(trial, Flavor::Fast))?;
        let design = &executable.design;
        if design.backend != Backend::Verilator {
            return Ok(Err(NoGraph::Simulator(design.backend)));
        }
        let built = Recording::of(trial, bench.setup(trial), &mut Simulator::new(&executable))?;
        let read = |dump: Result<Dump, String>| {
            let graph = ledcosim_graph::read(&dump.map_err(NoGraph::NotDumped)?);
            let graph = graph.map_err(NoGraph::Unreadable)?;
            let harness = Harness::new(&graph, design, bench.pacing(trial));
            let harness = harness.ok_or(NoGraph::Unlike(0))?;
            let schematic = Schematic { graph, harness };
            match schematic.first_difference(trial, &built) {
                Some(time) => Err(NoGraph::Unlike(time)),
                None => Ok(schematic),
            }
        };
        Ok(match read(design.dump()?) {
            Err(NoGraph::Unlike(_)) => read(design.guarded_dump()?),
            plain => plain,
        })
    }

    /// Looks at each of the built core's changes, and just before it.
    fn first_difference(&self, test: &Test, built: &Recording) -> Option<Time> {
        let program = Arc::new(Program::new(&self.graph, &[self.graph.outputs], |_| false));
        let mut circuit = Circuit::new(&self.harness, &program, Numbers::new(1), test, None);
        let changes = built.changes.iter().map(|change| change.0);
        let mut instants: Vec<Time> = changes.flat_map(|it| [it.saturating_sub(1), it]).collect();
        instants.extend([built.began(), built.until]);
        instants.retain(|&time| time >= built.began());
        instants.sort_unstable();
        instants.into_iter().find(|&time| {
            circuit.play_until(time);
            circuit.machine.watched(0) != u64::from(built.outputs_at(time).0)
        })
    }

    /// The node for some adjacent bits of the outputs. It depends on no other pin's logic.
    pub fn pins(&mut self, bits: u32) -> Node {
        let logic = &mut self.graph.logic;
        let (mut node, mut lowest) = (self.graph.outputs, bits.trailing_zeros() as u8);
        let width = bits.count_ones() as u8;
        while let Op::Concat(below) = logic[node].op
            && (lowest >= below || lowest + width <= below)
        {
            node = logic[node].args[usize::from(lowest < below)];
            lowest -= if lowest >= below { below } else { 0 };
        }
        logic.make(Op::Slice(lowest), width, &[node])
    }
}
