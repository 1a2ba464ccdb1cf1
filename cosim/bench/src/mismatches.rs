//! Every mismatch of a failed test, for `--mismatches`.

use ledcosim_judge::compare::{Difference, Exact, Level, Mismatch, Pin, pins_of};
use ledcosim_model::internal::time::Time;
use ledcosim_sim::build::Flavor;
use ledcosim_vectors::{
    playback::{Playback, Setup},
    scenario::Test,
};
use miette::Result;

use crate::{
    Bench, Control, Simulators, blame,
    cosimulation::{Cosimulation, Observer, Response},
    failure::Origin,
    lockstep,
    recording::StepTimes,
    scoreboard::{self, model_pins},
};

/// One thing that was wrong.
#[derive(Clone, Copy, Debug)]
pub enum Row {
    /// In the datasheet comparison.
    Mismatch(Mismatch),
    /// In the exact one, a pin in one clock: the time, and the model's and the core's level.
    Clock(Time, Pin, Level, Level),
}

/// Every stretch in which the pins differ from the model's.
struct Differences {
    exact: Exact,
    step_times: StepTimes,
    found: Vec<Difference>,
}

impl Observer<Playback<'_>> for Differences {
    fn observe(&mut self, playback: &mut Playback, core: &Response) {
        let until = core.until + u64::from(playback.is_played());
        self.step_times.0.extend(playback.batch.step_times());
        let model = model_pins(playback, core);
        (self.exact).compare(model, &core.changes, until, |it| self.found.push(it));
    }
}

/// Runs the test again, and gives `take` each row with its line of the scenario.
pub fn list(
    bench: &Bench,
    test: &Test,
    simulators: &mut Simulators,
    control: &Control,
    mut take: impl FnMut(u32, Row) -> Result<()>,
) -> Result<()> {
    let simulator = bench.simulator(test, Flavor::Fast, simulators)?;
    if !bench.is_exact() {
        let run = lockstep::run(bench, test, simulator, control)?;
        for failure in blame::result(bench, test, &run).failures {
            if let (Some(mismatch), Origin::Scenario { step, .. }) =
                (failure.mismatch(), failure.origin)
            {
                take(step.map_or(0, |step| step.line), Row::Mismatch(mismatch))?;
            }
        }
        return Ok(());
    }
    let setup = Setup {
        pins: true,
        ..bench.setup(test)
    };
    let differences = Differences {
        exact: scoreboard::exact(bench, test),
        step_times: StepTimes::default(),
        found: Vec::new(),
    };
    let mut cosimulation =
        Cosimulation::begin(Playback::new(test, setup), differences, simulator, None)?;
    let period = test.chip.spec().clock;
    // An input can change within a clock, which then holds two differences. Its pins come once.
    let mut listed: Vec<(u64, Pin)> = Vec::new();
    while !control.is_stopped() && cosimulation.advance()? {
        let observer = &mut cosimulation.observer;
        for difference in observer.found.drain(..) {
            let pins: Vec<_> = pins_of(difference.expected, difference.actual).collect();
            for clock in difference.from / period..=(difference.until - 1) / period {
                let time = difference.from.max(clock * period);
                let step = observer.step_times.step_at(time);
                let line = step.map_or(0, |step| test.steps[step].line);
                listed.retain(|&(listed_in, _)| listed_in == clock);
                for &(pin, expected, actual) in &pins {
                    if !listed.contains(&(clock, pin)) {
                        listed.push((clock, pin));
                        take(line, Row::Clock(time, pin, expected, actual))?;
                    }
                }
            }
        }
    }
    Ok(())
}
