//! Every mismatch of the failed tests, as CSV.

use std::io::Write;

use ledcosim_judge::compare::{Comparison, Difference, pins_of};
use ledcosim_model::internal::time::{NEVER, Time};
use ledcosim_sim::build::Flavor;
use ledcosim_vectors::{playback::Setup, scenario::Test};
use miette::{IntoDiagnostic, Result};

use super::{Bench, Control, Simulators, driver::Driver, lockstep::Run};
use crate::report::{Kind, mismatch::level};

/// The file's header row.
pub const COLUMNS: [&str; 8] = [
    "chip", "test", "line", "clock", "time_ps", "pin", "expected", "actual",
];

impl Bench {
    /// Runs the test again. The exact comparison gives a row for each wrong pin in each clock, and
    /// the datasheet comparison one for each finding.
    pub(super) fn list_mismatches(
        &self,
        test: &Test,
        csv: &mut csv::Writer<impl Write>,
        simulators: &mut Simulators,
        control: &Control,
    ) -> Result<()> {
        // A spreadsheet would run a name that looks like a formula.
        let name = format!(
            "{}{}",
            if test.name.starts_with(['=', '+', '-', '@', '\t']) {
                "'"
            } else {
                ""
            },
            test.name
        );
        let mut row = |line: u32, time: Time, pin: &str, expected: &str, actual: &str| {
            csv.serialize((
                test.chip.name(),
                &name,
                line,
                self.clock_at(time),
                time,
                pin,
                expected,
                actual,
            ))
            .into_diagnostic()
        };
        if self.comparison == Comparison::Datasheet {
            let attributions = self
                .judge(test, self.run(test, simulators, control)?)
                .attributions;
            let mut failures = attributions
                .iter()
                .map(|attribution| &attribution.failure)
                .filter(|failure| failure.kind == Kind::Mismatch);
            return failures.try_for_each(|found| {
                row(
                    found.line,
                    found.time_ps,
                    &found.pin,
                    &found.expected,
                    &found.actual,
                )
            });
        }
        let simulator = self.simulator(test, Flavor::Fast, simulators)?;

        let mut driver = Driver::begin(
            test,
            Setup {
                pins: true,
                ..self.setup(test)
            },
            simulator,
            None,
        )?;
        let mut exact = self.exact(&driver.playback);
        let mut run = Run::default();
        let period = test.chip.spec().clock;
        // A clock can hold several differences, between which an input changed.
        let mut listed = (u64::MAX, Vec::new());
        let mut differences: Vec<Difference> = Vec::new();
        while !control.is_stopped() && driver.advance_model(NEVER) {
            let until = driver.advance_core()?;
            let is_last = driver.playback.is_played();
            let batch = &driver.playback.batch;
            run.step_times.extend(batch.step_times());
            let pins =
                &batch.log.pins[..batch.log.pins.partition_point(|change| change.0 <= until)];
            exact.compare(
                pins,
                &driver.changes,
                until + u64::from(is_last),
                |difference| differences.push(difference),
            );
            for Difference {
                from,
                until,
                expected,
                actual,
            } in differences.drain(..)
            {
                let pins: Vec<_> = pins_of(expected, actual).collect();
                for clock in from / period..=(until - 1) / period {
                    let time = from.max(clock * period);
                    let line = run.step_at(time).map_or(0, |step| test.steps[step].line);
                    if listed.0 != clock {
                        listed = (clock, Vec::new());
                    }
                    for (pin, expected, actual) in &pins {
                        if !listed.1.contains(pin) {
                            listed.1.push(*pin);
                            row(
                                line,
                                time,
                                &pin.to_string(),
                                &level(*expected),
                                &level(*actual),
                            )?;
                        }
                    }
                }
            }
        }
        Ok(())
    }
}
