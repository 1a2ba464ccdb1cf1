//! Finds state that nothing resets, by powering a core up in several states and comparing its pins.

use std::collections::HashSet;

use ledcosim_hdl::verilog::Signal;
use ledcosim_model::internal::{rule::Rule, time::Exact};
use ledcosim_sim::{
    build::{Backend, Flavor},
    project::config::Target,
    simulator::{Fill, PowerUp, Simulator},
};
use ledcosim_vectors::{scenario::Test, suite};
use miette::{Result, miette};

use super::{
    Bench, Control,
    blame::{Attribution, Judgement},
    cross_check::tour,
    driver::{Driver, Recording},
    lockstep::Run,
};
use crate::report::{Failure, Kind, Severity};

/// The name of the test that stands for this check.
pub const NAME: &str = "probe/power-up";
const FILLS: [Fill; 4] = [
    Fill::Ones,
    Fill::Random(1),
    Fill::Random(2),
    Fill::Random(3),
];
/// How many registers a finding names.
const MOST_NAMED: usize = 6;

/// The clocks of the suite's tests that are run from each state.
fn budget(backend: Backend) -> u64 {
    match backend {
        Backend::Verilator => 1_000_000,
        Backend::Icarus | Backend::Ghdl => 20_000,
    }
}

/// How a power-up state shows at the pins.
struct Dependence {
    time: u64,
    /// What the pins do from that state, as a clause.
    symptom: String,
}

/// A core's power-up build.
struct Trial<'a> {
    bench: &'a Bench,
    simulator: Simulator,
    signals: &'a [Signal],
    /// The registers that the pins are known to depend on. From then on they start at 0.
    culprits: Vec<&'a Signal>,
    control: &'a Control,
}

impl Bench {
    /// The test whose name and rule the check goes by.
    pub fn power_up_test(&self) -> Result<Test> {
        let rule = format!("rule {}\n", Rule::CorePowerUp);
        // A frame, in which outputs that move once in a PWM period do so.
        let wait = if self.design.backend == Backend::Verilator {
            "if tca\nwait 9ms\nend\n"
        } else {
            ""
        };
        tour(&self.design, NAME, &rule, wait)
    }

    /// The cheapest test of each of the suite's files, as far as the budget goes.
    fn part_of_suite(&self) -> Result<Vec<Test>> {
        let tests = suite::tests(&self.design.context()).map_err(|error| miette!("{error}"))?;
        let mut tests: Vec<_> = tests
            .into_iter()
            .filter(|test| self.obstacle(test).is_none() && self.speedup(test) == 1)
            .collect();
        tests.sort_by_cached_key(|test| self.cost(test));
        let mut files = HashSet::new();
        let mut clocks = 0;
        tests.retain(|test| files.insert(test.source.name.clone()));
        tests.retain(|test| {
            clocks += self.cost(test);
            clocks <= budget(self.design.backend)
        });
        Ok(tests)
    }

    /// Runs `tour` and a part of the suite from each state. `None` if it was interrupted.
    pub(super) fn check_power_up(
        &self,
        tour: &Test,
        control: &Control,
    ) -> Result<Option<Judgement>> {
        // Nothing can put a state into GHDL, so this is tried on the netlist.
        let backend = match self.design.backend {
            Backend::Ghdl => Backend::Verilator,
            backend => backend,
        };
        let signals = self.design.signals();
        let mut trial = Trial {
            bench: self,
            simulator: Simulator::new(&self.design.build_for(backend, Flavor::PowerUp)?),
            signals: &signals,
            culprits: Vec::new(),
            control,
        };
        let part = self.part_of_suite()?;
        let mut found = None;
        let mut until = 0;
        for test in [tour].into_iter().chain(&part) {
            if control.is_stopped() {
                return Ok(None);
            }
            let usual = trial.record(test, Fill::Zeros, &[])?;
            until += usual.until;
            if self.design.backend == Backend::Verilator {
                self.refuse_unknowns(test, &mut trial.simulator, control)?;
            }
            found = found.or(trial.registers(test, &usual)?);
        }
        if let Some(failure) = &mut found {
            let who = if trial.culprits.is_empty() {
                "a register".to_owned()
            } else {
                listed(&trial.culprits)
            };
            failure.actual = format!("nothing resets {who}: {}", failure.actual);
        }
        if found.is_none() && self.design.config.target == Target::Asic {
            found = trial.initial_values(tour)?;
        }
        let attributions = Vec::from_iter(found.map(|failure| Attribution {
            failure: Failure {
                test: tour.name.clone(),
                ..failure
            },
            pin: None,
            symptom: None,
            mismatch: None,
        }));
        let record = self.record(
            tour,
            &Run {
                until,
                ..Run::default()
            },
            None,
            &attributions,
        );
        Ok(Some(Judgement {
            record,
            attributions,
        }))
    }
}

fn listed(signals: &[&Signal]) -> String {
    let named = signals
        .iter()
        .map(|signal| format!("`{}` ({})", signal.name, signal.location));
    named.collect::<Vec<_>>().join(", ")
}

impl<'a> Trial<'a> {
    fn set_state(&mut self, fill: Fill, spared: &[&Signal]) {
        let registers = self.culprits.iter().chain(spared);
        let registers = registers.map(|signal| format!("{}.{}", signal.module, signal.name));
        self.simulator.power_up = PowerUp {
            fill,
            of_unknowns: false,
            others: self.bench.nets().iter().cloned().chain(registers).collect(),
        };
    }

    /// The `spared` registers start at 0.
    fn record(&mut self, test: &Test, fill: Fill, spared: &[&Signal]) -> Result<Recording> {
        self.set_state(fill, spared);
        Driver::begin(test, self.bench.setup(test), &mut self.simulator, None)?
            .record(f64::INFINITY)
    }

    fn dependence(
        &mut self,
        test: &Test,
        usual: &Recording,
        fill: Fill,
        spared: &[&Signal],
    ) -> Result<Option<Dependence>> {
        let other = self.record(test, fill, spared)?;
        // An x that has another cause is in both, and is for the tests to report.
        let other = Recording {
            unknowns: Vec::new(),
            ..other
        };
        let on_pin = usual.divergence(&other, 0).map(|found| Dependence {
            time: found.time,
            symptom: format!(
                "{} is {} where it is otherwise {}",
                found.pin,
                crate::report::mismatch::seen(found.theirs),
                crate::report::mismatch::expected(found.ours)
            ),
        });
        let crash = other.crash.filter(|_| usual.crash.is_none());
        Ok(on_pin.or(crash.map(|crash| Dependence {
            time: crash.time,
            symptom: crate::report::stop::message(&crash),
        })))
    }

    /// The first symptom of a register that is not yet among the culprits, to which all such are
    /// added.
    fn registers(&mut self, test: &Test, usual: &Recording) -> Result<Option<Failure>> {
        let most = if self.bench.design.backend == Backend::Verilator {
            MOST_NAMED
        } else {
            1
        };
        let mut first = None;
        for fill in FILLS {
            while self.culprits.len() < most
                && !self.control.is_stopped()
                && let Some(Dependence { time, symptom }) =
                    self.dependence(test, usual, fill, &[])?
            {
                let cause = format!("from a power-up with {fill}, {symptom} at {}", Exact(time));
                first = first.or(Some(self.finding(test, usual, time, cause)));
                let Some(culprit) = self.culprit(test, usual, fill)? else {
                    return Ok(first);
                };
                self.culprits.push(culprit);
            }
        }
        Ok(first)
    }

    /// Halves the registers to find one without which the pins are as usual.
    fn culprit(
        &mut self,
        test: &Test,
        usual: &Recording,
        fill: Fill,
    ) -> Result<Option<&'a Signal>> {
        let suspects: Vec<&Signal> = self
            .signals
            .iter()
            .filter(|signal| signal.is_register)
            .collect();
        let mut shows_with_first = |count: usize| {
            self.dependence(test, usual, fill, &suspects[count..])
                .map(|found| found.is_some())
        };
        if shows_with_first(0)? {
            return Ok(None);
        }
        let mut too_few = 0;
        let mut enough = suspects.len();
        while enough > too_few + 1 {
            let middle = too_few.midpoint(enough);
            if shows_with_first(middle)? {
                enough = middle;
            } else {
                too_few = middle;
            }
        }
        Ok(suspects.get(too_few).copied())
    }

    /// The finding, if an ASIC works with its initial values and in no state without them.
    fn initial_values(&mut self, test: &Test) -> Result<Option<Failure>> {
        let mut as_written = Simulator::new(&self.bench.design.build(Flavor::Fast)?);
        self.set_state(Fill::Zeros, &[]);
        let bare = (self.bench).first_failure(test, &mut self.simulator, self.control)?;
        let Some(Attribution { failure, .. }) = bare else {
            return Ok(None);
        };
        if (self
            .bench
            .first_failure(test, &mut as_written, self.control)?)
        .is_some()
        {
            return Ok(None);
        }
        let initialised: Vec<_> = self
            .signals
            .iter()
            .filter(|signal| signal.has_initial_value)
            .collect();
        let who = listed(&initialised[..initialised.len().min(MOST_NAMED)]);
        let cause = format!(
            "the core needs an initial value, which an ASIC lacks; those that have one include \
             {who}"
        );
        Ok(Some(self.finding(
            test,
            &Recording::default(),
            failure.time_ps,
            cause,
        )))
    }

    fn finding(&self, test: &Test, usual: &Recording, time: u64, cause: String) -> Failure {
        let design = &self.bench.design;
        let step = usual
            .step_times
            .partition_point(|&start| start <= time)
            .checked_sub(1);
        Failure {
            kind: Kind::Core,
            severity: match design.config.target {
                Target::Fpga => Severity::Note,
                Target::Asic if design.waivers.contains_key(&Rule::CorePowerUp) => Severity::Waived,
                Target::Asic => Severity::Failure,
            },
            rule: Some(Rule::CorePowerUp.name().to_owned()),
            expected: "the same pins from every power-up state".to_owned(),
            actual: cause,
            ..self.bench.failure_at(test, step, time)
        }
    }
}
