//! The passive checker.

use ledcosim::passive::{self, Checker, Pins, Request};
use ledcosim_model::internal::rule::Rule;
use pyo3::prelude::*;

use crate::errors::{Error, guarded, reported};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    chip: String,
    address: u8,
    config: String,
    waive: String,
    options: String,
    clock: String,
    pwm_clock: String,
    alone: bool,
    running: bool,
}

#[derive(IntoPyObject)]
struct Finding {
    severity: &'static str,
    party: &'static str,
    rule: &'static str,
    time_ps: u64,
    text: String,
    pin: String,
    place: String,
    expected: String,
    actual: String,
    count: u64,
}

impl From<passive::Finding> for Finding {
    fn from(finding: passive::Finding) -> Finding {
        Finding {
            severity: finding.severity.name(),
            party: finding.party.name(),
            rule: finding.rule.name(),
            time_ps: finding.time,
            text: finding.to_string(),
            pin: finding.pin,
            place: finding.place,
            expected: finding.expected,
            actual: finding.actual,
            count: finding.count,
        }
    }
}

#[derive(IntoPyObject)]
struct Summary {
    passed: bool,
    text: String,
    headline: String,
    findings: Vec<Finding>,
    exercised: Vec<&'static str>,
    not_exercised: Vec<&'static str>,
    out_of_sight: Vec<&'static str>,
    cautions: Vec<String>,
}

/// One checker. Times are picoseconds, and pins are bits as in [`Pins`].
#[pyclass(module = "ledcosim._native")]
pub struct Engine {
    checker: Checker,
    /// False once it has finished or failed, after which it must give no verdict.
    is_live: bool,
}

impl Engine {
    fn run<T>(&mut self, work: impl FnOnce(&mut Checker) -> miette::Result<T>) -> PyResult<T> {
        if !std::mem::take(&mut self.is_live) {
            return Err(Error::new_err("the checker has stopped"));
        }
        let result = guarded(|| work(&mut self.checker).map_err(reported))?;
        self.is_live = true;
        Ok(result)
    }
}

#[pymethods]
impl Engine {
    #[new]
    fn new(settings: Settings) -> PyResult<Engine> {
        let request = Request {
            name: String::new(),
            chip: settings.chip,
            address: settings.address,
            config: settings.config,
            waive: settings.waive,
            options: settings.options,
            clock: settings.clock,
            pwm_clock: settings.pwm_clock,
            alone: settings.alone,
            running: settings.running,
        };
        Ok(Engine {
            checker: guarded(|| Checker::new(&request).map_err(reported))?,
            is_live: true,
        })
    }

    fn outputs(&self) -> usize {
        self.checker.outputs()
    }

    fn observe(&mut self, time: u64, high: u32, unknown: u32) -> PyResult<()> {
        self.run(|checker| checker.observe(time, Pins { high, unknown }))
    }

    /// Tells whether more may be found with no further change of the pins.
    fn advance(&mut self, time: u64) -> PyResult<bool> {
        self.run(|checker| checker.advance(time).map(|()| checker.is_waiting()))
    }

    fn take_findings(&mut self) -> Vec<Finding> {
        let findings = self.checker.take_findings().into_iter();
        findings.map(Finding::from).collect()
    }

    fn finish(&mut self, time: u64) -> PyResult<Summary> {
        let summary = self.run(|checker| checker.finish(time))?;
        self.is_live = false;
        let names = |rules: Vec<Rule>| rules.into_iter().map(Rule::name).collect();
        Ok(Summary {
            passed: summary.passed,
            text: summary.to_string(),
            headline: summary.headline,
            findings: summary.findings.into_iter().map(Finding::from).collect(),
            exercised: names(summary.exercised),
            not_exercised: names(summary.not_exercised),
            out_of_sight: names(summary.out_of_sight),
            cautions: summary.cautions,
        })
    }
}
