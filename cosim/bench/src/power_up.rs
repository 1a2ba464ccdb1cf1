//! Finds state that nothing resets, by powering a core up in several states and comparing its pins.

use std::collections::HashSet;

use ledcosim_hdl::verilog::Signal;
use ledcosim_model::internal::{rule::Rule, time::Time};
use ledcosim_sim::{
    build::{Backend, Design, Flavor},
    project::config::Target,
    simulator::{Fill, PowerUp, Simulator},
};
use ledcosim_vectors::{scenario::Test, suite};
use miette::{IntoDiagnostic, Result};

use crate::{
    Bench, Control,
    blame::{self, Moment},
    built_in::POWER_UP_TEST,
    cross_check::tour,
    failure::{Dependence, Failure, Fault, Severity},
    fit,
    recording::Recording,
    scoreboard::Run,
    test_result::TestResult,
    unknowns::{first_failure, refuse_lucky_pass},
};

const FILLS: [Fill; 4] = [
    Fill::Ones,
    Fill::Random(1),
    Fill::Random(2),
    Fill::Random(3),
];
/// How many registers a finding names.
const MOST_POWER_UP_TESTD: usize = 6;

/// The test whose name and rule the check goes by.
pub fn test(design: &Design) -> Result<Test> {
    let rule = format!("rule {}\n", Rule::CorePowerUp);
    // A frame, in which outputs that move once in a PWM period do so.
    let wait = if design.backend == Backend::Verilator {
        "if tca\nwait 9ms\nend\n"
    } else {
        ""
    };
    tour(design, POWER_UP_TEST, &rule, wait)
}

/// The cheapest test of each of the suite's files, as far as a budget of clocks goes.
fn part_of_suite(bench: &Bench) -> Result<Vec<Test>> {
    let budget = match bench.design.backend {
        Backend::Verilator => 1_000_000,
        Backend::Icarus | Backend::Ghdl => 20_000,
    };
    let mut tests = suite::tests(&bench.design.context()).into_diagnostic()?;
    tests.retain(|test| fit::obstacle(bench, test).is_none() && bench.speedup(test) == 1);
    tests.sort_by_cached_key(|test| bench.cost(test));
    let mut files = HashSet::new();
    let mut clocks = 0;
    tests.retain(|test| files.insert(test.source.name.clone()));
    tests.retain(|test| {
        clocks += bench.cost(test);
        clocks <= budget
    });
    Ok(tests)
}

/// Runs `tour` and a part of the suite from each state. `None` if it was interrupted.
pub(crate) fn check(bench: &Bench, tour: &Test, control: &Control) -> Result<Option<TestResult>> {
    let design = &bench.design;
    // Nothing can put a state into GHDL, so this is tried on the netlist.
    let backend = match design.backend {
        Backend::Ghdl => Backend::Verilator,
        backend => backend,
    };
    let signals = design.signals();
    let mut trial = Trial {
        bench,
        simulator: Simulator::new(&design.build_for(backend, Flavor::PowerUp)?),
        signals: &signals,
        culprits: Vec::new(),
        control,
    };
    let mut found = None;
    let mut run = Run::default();
    for test in [tour].into_iter().chain(&part_of_suite(bench)?) {
        if control.is_stopped() {
            return Ok(None);
        }
        let usual = trial.record(test, Fill::Zeros, &[])?;
        run.until += usual.until;
        if design.backend == Backend::Verilator {
            refuse_lucky_pass(bench, test, &mut trial.simulator, control)?;
        }
        found = found.or(trial.find_culprits(test, &usual)?);
    }
    if found.is_none() && design.config.target == Target::Asic {
        found = trial.initial_values(tour)?;
    }
    if let Some(failure) = &mut found {
        failure.test.clone_from(&tour.name);
        if let Fault::NoReset { registers, .. } = &mut failure.fault {
            registers.extend(trial.culprits.into_iter().cloned());
        }
    }
    let failures = Vec::from_iter(found);
    Ok(Some(blame::summed_up(bench, tour, &run, None, failures)))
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
        Recording::of(test, self.bench.setup(test), &mut self.simulator)
    }

    /// How and when the core first differs from its `usual` self.
    fn dependence(
        &mut self,
        test: &Test,
        usual: &Recording,
        fill: Fill,
        spared: &[&Signal],
    ) -> Result<Option<(Time, Dependence)>> {
        let mut other = self.record(test, fill, spared)?;
        // An x that has another cause is in both, and is for the tests to report.
        other.unknowns.clear();
        if let Some(divergence) = usual.divergence(&other, 0) {
            return Ok(Some((divergence.time, Dependence::Pin(divergence))));
        }
        let stop = other.stop.filter(|_| usual.stop.is_none());
        Ok(stop.map(|stop| (stop.time, Dependence::Stop(stop))))
    }

    /// Adds to the culprits each further register that the test depends on, and gives the first
    /// symptom of one.
    fn find_culprits(&mut self, test: &Test, usual: &Recording) -> Result<Option<Failure>> {
        let most = if self.bench.design.backend == Backend::Verilator {
            MOST_POWER_UP_TESTD
        } else {
            1
        };
        let mut first = None;
        for fill in FILLS {
            while self.culprits.len() < most
                && !self.control.is_stopped()
                && let Some((time, symptom)) = self.dependence(test, usual, fill, &[])?
            {
                let fault = Fault::NoReset {
                    registers: Vec::new(),
                    fill,
                    symptom,
                };
                let step = usual.step_times.step_at(time);
                first.get_or_insert_with(|| self.failure(test, step, time, fault));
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
        let signals = self.signals.iter();
        let suspects: Vec<&Signal> = signals.filter(|signal| signal.is_register).collect();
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

    /// The failure, if an ASIC works with its initial values and in no state without them.
    fn initial_values(&mut self, test: &Test) -> Result<Option<Failure>> {
        let (bench, control) = (self.bench, self.control);
        self.set_state(Fill::Zeros, &[]);
        let Some(bare) = first_failure(bench, test, &mut self.simulator, control)? else {
            return Ok(None);
        };
        let mut as_written = Simulator::new(&bench.design.build(Flavor::Fast)?);
        if first_failure(bench, test, &mut as_written, control)?.is_some() {
            return Ok(None);
        }
        let initialised = self.signals.iter().filter(|it| it.has_initial_value);
        let fault = Fault::InitialValues(initialised.take(MOST_POWER_UP_TESTD).cloned().collect());
        Ok(Some(self.failure(test, None, bare.time, fault)))
    }

    fn failure(&self, test: &Test, step: Option<usize>, time: Time, fault: Fault) -> Failure {
        let moment = Moment::new(self.bench, test, step, time);
        Failure {
            severity: match self.bench.design.config.target {
                Target::Fpga => Severity::Note,
                Target::Asic => self.bench.severity(Rule::CorePowerUp),
            },
            ..moment.failure(fault, Some(Rule::CorePowerUp))
        }
    }
}
