//! Runs one test under its scoreboard: from power-up, or from where it parts from an earlier one.

use std::sync::atomic::Ordering;

use ledcosim_sim::simulator::Simulator;
use ledcosim_vectors::{playback::Playback, scenario::Test};
use miette::Result;

use crate::{
    Bench, Control,
    cosimulation::{Checkpoint, Cosimulation, Observer},
    scoreboard::{Run, Scoreboard},
};

#[cfg(test)]
mod tests;

/// A co-simulation with a scoreboard, and one further observer.
pub type Lockstep<'a, 'b, O> = Cosimulation<'a, Playback<'a>, (Scoreboard<'b>, O)>;

/// Powers up the model and the core.
pub fn begin<'a, 'b, O: Observer<Playback<'a>>>(
    bench: &'b Bench,
    test: &'a Test,
    simulator: &'a mut Simulator,
    observer: O,
) -> Result<Lockstep<'a, 'b, O>> {
    let (scoreboard, setup) = Scoreboard::new(bench, test);
    let playback = Playback::new(test, setup);
    Cosimulation::begin(playback, (scoreboard, observer), simulator, None)
}

/// Plays on until the test is decided. `after_batch` may save it.
pub fn complete<'a, 'b, O: Observer<Playback<'a>>>(
    mut lockstep: Lockstep<'a, 'b, O>,
    control: &Control,
    mut after_batch: impl FnMut(&mut Lockstep<'a, 'b, O>) -> Result<()>,
) -> Result<(Run, O)> {
    let test = lockstep.feed.test;
    let bench = lockstep.observer.0.bench;
    let mut clock = bench.clock_at(lockstep.core.until);
    let mut interrupted = false;
    while !interrupted && !lockstep.observer.0.is_decided(test) && lockstep.advance()? {
        let reached = bench.clock_at(lockstep.core.until).max(clock);
        control.clocks.fetch_add(reached - clock, Ordering::Relaxed);
        clock = reached;
        interrupted = control.is_stopped();
        after_batch(&mut lockstep)?;
    }
    let (scoreboard, observer) = lockstep.finish()?;
    let run = scoreboard.finish(test);
    Ok((Run { interrupted, ..run }, observer))
}

/// A whole test from power-up.
pub fn run(
    bench: &Bench,
    test: &Test,
    simulator: &mut Simulator,
    control: &Control,
) -> Result<Run> {
    let lockstep = begin(bench, test, simulator, ())?;
    Ok(complete(lockstep, control, |_| Ok(()))?.0)
}

/// Saved points of the latest tests on one bench, for experiments that differ only near their end.
#[derive(Debug, Default)]
pub struct Checkpoints<'b>(Vec<Checkpoint<(Scoreboard<'b>, ())>>);

impl<'b> Checkpoints<'b> {
    /// Enough for two tests of a hundred million clocks.
    const KEPT: usize = 96;
    /// A shorter stretch is played again in less time than it takes to save.
    const LEAST_CLOCKS: u64 = 100_000;

    /// Gives what [`run`] does, without playing again what an earlier test began with too.
    pub fn run(
        &mut self,
        bench: &'b Bench,
        test: &Test,
        simulator: &mut Simulator,
        control: &Control,
    ) -> Result<Run> {
        let (scoreboard, setup) = Scoreboard::new(bench, test);
        let lockstep = Cosimulation::resume(test, setup, &self.0, (scoreboard, ()), simulator)?;
        let mut saved_clock = bench.clock_at(lockstep.core.until);
        let (run, ()) = complete(lockstep, control, |lockstep| {
            let clock = bench.clock_at(lockstep.core.until);
            // The gaps grow with time, so that few checkpoints keep every loss under an eighth.
            let is_due = clock >= saved_clock + (clock / 8).max(Self::LEAST_CLOCKS);
            // Once the core has failed, a test with other steps to come might have ended already.
            if is_due && !lockstep.observer.0.has_failed() {
                self.0.extend(lockstep.save()?);
                saved_clock = clock;
            }
            Ok(())
        })?;
        self.0.drain(..self.0.len().saturating_sub(Self::KEPT));
        Ok(run)
    }
}
