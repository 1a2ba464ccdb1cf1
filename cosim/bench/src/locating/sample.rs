//! A test as the unedited core plays it: how it ends, and which edits would make a difference in it.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use ledcosim_graph::{
    Node, Program, Term,
    editing::{Edit, Frame, Probe},
};
use ledcosim_model::internal::time::Time;
use ledcosim_vectors::{
    scenario::Test,
    stimulus::{Item, Stimulus},
};

use super::trial::{Outcome, Rig};
use crate::circuit::{Circuit, Numbers, State};

/// One test, played on the unedited core.
pub struct Sample {
    pub test: Test,
    pub outcome: Outcome,
    pub work: u64,
    /// The instants that stand for it.
    pub frames: Vec<Frame>,
    /// How many of them, at the end, are of its second half.
    pub late_frames: usize,
}

/// Mixes a number into a checksum.
fn mixed(sum: u64, number: u64) -> u64 {
    let product = (sum ^ number).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    product ^ product >> 29
}

/// Chooses clock edges by which registers change together, so that a rare event is always among them.
#[derive(Default)]
struct Chooser {
    edge: u64,
    changed: u64,
    counts: HashMap<u64, u64>,
    /// Each with how many like it came before.
    chosen: Vec<(u64, u64)>,
}

impl Chooser {
    fn note(&mut self, edge: u64, register: usize) {
        if edge != self.edge {
            self.close();
            self.edge = edge;
        }
        self.changed ^= mixed(1, register as u64 + 2);
    }

    fn close(&mut self) {
        let count = self.counts.entry(std::mem::take(&mut self.changed));
        let count = count.or_default();
        // The first sixty-four, and then ever fewer: sixteen or so for each doubling.
        if *count < 64 || mixed(*count, self.edge).is_multiple_of(*count / 24) {
            self.chosen.push((*count, self.edge));
        }
        *count += 1;
    }
}

impl Rig<'_> {
    pub fn frame(&self, test: &Test, state: State) -> Frame {
        Frame {
            inputs: self.harness.inputs(test, &state),
            registers: state.registers,
        }
    }

    /// The core in its reset at power-up.
    pub fn reset_frame(&self, program: &Arc<Program>, test: &Test) -> Frame {
        let mut circuit = Circuit::new(&self.harness, program, Numbers::new(1), test, None);
        circuit.reset(8);
        self.frame(test, circuit.state())
    }

    /// `None` if it takes more work than `limit`. It has at most `frames`, and none after its failure.
    pub fn sample(
        &self,
        program: &Arc<Program>,
        test: Test,
        limit: u64,
        frames: usize,
    ) -> Option<Sample> {
        let mut chooser = Chooser::default();
        let note = |edge, register| chooser.note(edge, register);
        let (outcome, work) = self.play(program, &test, limit, note);
        let end = match outcome {
            Outcome::Unfinished => return None,
            Outcome::Failed(time) => time,
            Outcome::Passed => Stimulus::duration(&test, self.harness.pacing),
        };
        chooser.close();
        chooser.chosen.sort_unstable();
        let edges = chooser.chosen.iter().map(|it| it.1).filter(|&it| it > 1);
        let before = edges.map(|edge| self.harness.time_of(edge) - 1);
        // A reset acts between the edges, and one that a register lacks changes nothing.
        let resets = Stimulus::new(&test, self.harness.pacing).filter_map(|it| match it.1 {
            Item::Drive(pins) if !pins.reset_n || !pins.power_good => Some(it.0),
            _ => None,
        });
        let all = [end].into_iter().chain(resets.take(8)).chain(before);
        let mut instants: Vec<Time> = all.filter(|&it| it <= end).take(frames).collect();
        instants.sort_unstable();
        let late_frames = instants.iter().filter(|&&it| it >= end / 2).count();
        let mut circuit = Circuit::new(&self.harness, program, Numbers::new(1), &test, None);
        let frame = |time| {
            circuit.play_until(time);
            self.frame(&test, circuit.state())
        };
        let frames = instants.into_iter().map(frame).collect();
        Some(Sample {
            frames,
            late_frames,
            test,
            outcome,
            work,
        })
    }
}

/// The parts of some edits, by the mark that they replace.
pub struct Parts(Vec<(Node, Vec<(usize, Term)>)>, usize);

impl Parts {
    pub fn of<'a>(edits: impl Iterator<Item = &'a Edit>) -> Parts {
        let (mut marks, mut count) = (BTreeMap::<Node, Vec<_>>::new(), 0);
        for edit in edits {
            for &(mark, term) in &edit.parts {
                marks.entry(mark).or_default().push((count, term));
            }
            count += 1;
        }
        Parts(marks.into_iter().collect(), count)
    }

    /// For each edit, a checksum of the differences that it makes in these frames, or 0 for none.
    pub fn differences(&self, probe: &mut Probe, frames: &[Frame]) -> Vec<u64> {
        let mut sums = vec![0; self.1];
        for (number, frame) in frames.iter().enumerate() {
            probe.look_at(frame);
            for (mark, parts) in self.0.iter().filter(|it| probe.matters(it.0)) {
                let place = mixed(number as u64, u64::from(mark.0) << 32);
                for (edit, term) in parts {
                    let difference = probe.difference(*mark, term);
                    if difference != 0 {
                        sums[*edit] = mixed(sums[*edit] ^ place, difference) | 1;
                    }
                }
            }
        }
        sums
    }
}
