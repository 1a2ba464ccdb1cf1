//! The passive checker.

use ledcosim::passive::{self, RemarkText, Request};
use ledcosim_judge::{
    live::{Checker, Pins},
    passive::{Remark, Subject},
};
use ledcosim_model::internal::rule::Rule;
use pyo3::prelude::*;

use crate::errors::{Error, guarded, reported};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct RequestDict {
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
struct RemarkDict {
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

impl RemarkDict {
    fn new(remark: &Remark, subject: &Subject) -> RemarkDict {
        let text = RemarkText::new(remark, subject);
        RemarkDict {
            severity: text.severity,
            party: text.party,
            rule: remark.rule.name(),
            time_ps: text.time,
            text: text.to_string(),
            pin: text.pin,
            place: text.place,
            expected: text.expected,
            actual: text.actual,
            count: remark.count,
        }
    }
}

#[derive(IntoPyObject)]
struct SummaryDict {
    passed: bool,
    text: String,
    headline: String,
    findings: Vec<RemarkDict>,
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
    fn dicts(&self, remarks: &[Remark]) -> Vec<RemarkDict> {
        let subject = &self.checker.subject;
        remarks
            .iter()
            .map(|it| RemarkDict::new(it, subject))
            .collect()
    }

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
    fn new(settings: RequestDict) -> PyResult<Engine> {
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
            checker: guarded(|| request.checker().map_err(reported))?,
            is_live: true,
        })
    }

    fn outputs(&self) -> usize {
        self.checker.subject.config.chip.outputs()
    }

    fn observe(&mut self, time: u64, high: u64, unknown: u64) -> PyResult<()> {
        self.run(|checker| checker.observe(time, Pins { high, unknown }))
    }

    /// Tells whether more may be found with no further change of the pins.
    fn advance(&mut self, time: u64) -> PyResult<bool> {
        self.run(|checker| checker.advance(time).map(|()| checker.is_waiting()))
    }

    fn take_findings(&mut self) -> Vec<RemarkDict> {
        let remarks = self.checker.take_remarks();
        self.dicts(&remarks)
    }

    fn finish(&mut self, time: u64) -> PyResult<SummaryDict> {
        let summary = self.run(|checker| checker.finish(time))?;
        self.is_live = false;
        let names = |rules: Vec<Rule>| rules.into_iter().map(Rule::name).collect();
        Ok(SummaryDict {
            passed: summary.passes(),
            text: passive::summary(&summary),
            headline: passive::headline(&summary),
            findings: self.dicts(&summary.ledger.remarks),
            exercised: names(summary.exercised),
            not_exercised: names(summary.not_exercised),
            out_of_sight: names(summary.out_of_sight),
            cautions: summary.cautions.into_iter().map(passive::caution).collect(),
        })
    }
}
