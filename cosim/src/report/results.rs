//! Writes a core's part of the report from the facts of a run.

use std::collections::BTreeMap;

use ledcosim_bench::{
    cause::Cause,
    cross_check::{AimedCheck, CrossCheck},
    failure::{Fault, Origin, Severity},
    fit::Obstacle,
    probe::{Miswiring, Symptom},
    results::{Example, Results, TestResult, TestStatus},
};
use ledcosim_hdl::verilog;
use ledcosim_judge::compare::Seen;
use ledcosim_model::internal::{options::options_of, rule::Rule, time::Rounded};
use ledcosim_sim::build::Design;

use super::{
    AimingRecord, CoreReport, CrossCheckRecord, FailureRecord, LeftOut, Shrunk, Simulation,
    TargetRecord, TestRecord, aiming, analysis, departure, failure, obstacle,
    provenance::Build,
    ruling, suspects,
    words::{counted, grouped},
};

/// How a run's failures can be played again.
pub trait Replays {
    /// Whether the tests are vector files, which name no rules and so check no requirement.
    fn are_vectors(&self) -> bool;
    /// The command for a failed test.
    fn of_test(&self, design: &Design, example: &Example) -> String;
    /// The command for a scenario file within the run's folder.
    fn of_file(&self, design: &Design, file: &str) -> String;
}

/// With no rule table or coverage yet.
pub fn core(results: &Results, replays: &dyn Replays) -> CoreReport {
    let design = &results.design;
    let cause = |cause: &Cause<Example>| Cause {
        count: cause.count,
        tests: cause.tests.clone(),
        example: example(design, &cause.example, replays),
    };
    let test = |result| test(design, result, replays.are_vectors());
    let mut core = CoreReport {
        chip: design.chip.name().to_owned(),
        name: design.name.clone(),
        reference: design.is_reference,
        comparison: results.comparison,
        clock_hz: design.clocks[0],
        fingerprint: results.fingerprint.clone(),
        inputs: design.identity.0.clone(),
        pwm_clock_hz: results.pwm_clock,
        waivers: (design.waivers.iter())
            .map(|(rule, why)| (rule.to_string(), why.clone()))
            .collect(),
        waived_families: design.config.waived_families.clone(),
        required: Default::default(),
        departures: departure::departures(design),
        missing_pins: departure::missing_pins(design),
        target: TargetRecord::of(design.chip),
        build: Build::of(design),
        asked_rules: Vec::new(),
        hint: results.miswiring.as_ref().map(hint),
        simulation: simulation(results),
        aiming: AimingRecord::of(results),
        unreached: aiming::unreached(results),
        totals: results.totals,
        tests: results.tests.iter().map(test).collect(),
        causes: results.causes.iter().map(cause).collect(),
        unanalysed: results.unanalysed.clone(),
        rules: Vec::new(),
        coverage: None,
    };
    if !replays.are_vectors() {
        core.required = requirements(design);
    }
    core
}

/// Each required rule with its reason, which for an option's rule is that the option is named.
fn requirements(design: &Design) -> BTreeMap<String, String> {
    let by_option = options_of(design.chip).map(|option| {
        let (name, value) = (option.name, design.options.value(option));
        (option.rule, format!("[options] says {name} = \"{value}\"."))
    });
    let all = by_option.chain(design.config.required.clone());
    all.filter(|(rule, _)| design.rules.is_required(*rule))
        .map(|(rule, why)| (rule.to_string(), why))
        .collect()
}

fn example(design: &Design, example: &Example, replays: &dyn Replays) -> FailureRecord {
    let shrunk = example.shrunk.as_ref().zip(example.shrunk_file.as_ref());
    FailureRecord {
        replay: replays.of_test(design, example),
        shrunk: shrunk.map(|(shrunk, file)| Shrunk {
            text: failure::scenario(shrunk),
            file: file.clone(),
            replay: replays.of_file(design, file),
            rule: None,
        }),
        waveform: example.waveform_file.clone(),
        excerpt: (example.excerpt.as_ref()).map(|it| failure::excerpt(design.chip, it)),
        analysis: (example.analysis.as_ref()).map(|it| analysis::record(design.chip, it)),
        no_suspects: (example.no_suspects.as_ref())
            .filter(|_| example.failure.severity == Severity::Failure)
            .map(suspects::none),
        confirmation: (example.confirmation.as_ref()).map(|it| failure::confirmation(design, it)),
        ruling: ruling::on(design.chip, example).map(str::to_owned),
        ..failure::shown_by(design, &example.failure, example.shown())
    }
}

fn test(design: &Design, result: &TestResult, is_vectors: bool) -> TestRecord {
    let names = |rules: &[Rule]| rules.iter().map(Rule::to_string).collect();
    let why_not = if is_vectors {
        obstacle::of_vectors
    } else {
        obstacle::clause
    };
    TestRecord {
        name: result.name.clone(),
        status: result.status,
        applies: result.applies,
        message: first_failure(design, result).or(result.obstacle.map(|it| why_not(design, it))),
        left_out: (result.obstacle.filter(|_| result.applies)).and_then(left_out),
        clocks: result.clocks,
        seconds: result.seconds,
        checked: names(&result.checked),
        unchecked: names(&result.unchecked),
        unjudged_lines: result.unjudged_lines.clone(),
        finding: result.finding.map(|rule| rule.to_string()),
    }
}

fn left_out(obstacle: Obstacle) -> Option<LeftOut> {
    use Obstacle::*;
    match obstacle {
        OverBudget(_) => Some(LeftOut::Budget),
        FailFast => Some(LeftOut::FailFast),
        AfterFailure => Some(LeftOut::AfterFailure),
        NoInput(_) | NoFaultInputs | NoIref => Some(LeftOut::MissingPin),
        NoAddressPins | FixedAddress(_) | NoBusStraps | TooFast(_) => Some(LeftOut::Departure),
        NoOutputs | OtherOutputs | Neighbour(_) => Some(LeftOut::Departure),
        Waiver => Some(LeftOut::Waiver),
        _ => None,
    }
}

/// In one line, if it kept the test from passing.
fn first_failure(design: &Design, result: &TestResult) -> Option<String> {
    let worst = result
        .worst()
        .filter(|_| result.status != TestStatus::Passed)?;
    let headline = failure::record(design, worst).headline();
    let is_tick = matches!(worst.fault, Fault::Mismatch(it) if matches!(it.seen, Seen::Tick(_)));
    if is_tick || matches!(worst.origin, Origin::Vectors { .. }) {
        return Some(headline);
    }
    Some(format!(
        "{}: {headline}",
        worst.rule.map_or("expectation", Rule::name)
    ))
}

/// What follows "gives the same pins".
fn extent(check: AimedCheck) -> String {
    format!(
        "in {} reaching {} % of the core's conditions both ways, and the same values in {} of its {}",
        counted(check.tests, "short test"),
        100 * check.reached / check.conditions.max(1),
        grouped(check.compared_registers),
        counted(check.registers, "register"),
    )
}

fn simulation(results: &Results) -> Simulation {
    let (design, cross_check) = (&results.design, results.cross_check.as_ref());
    let agreed = format!("{} gives the same pins", design.authority());
    let record = |outcome: &CrossCheck| CrossCheckRecord {
        made: matches!(outcome, CrossCheck::Agreed { .. }),
        aimed: results.aimed_cross_check,
        detail: match *outcome {
            CrossCheck::Agreed { .. } if let Some(check) = results.aimed_cross_check => {
                format!("{agreed} {}", extent(check))
            }
            CrossCheck::Agreed { until, whole } if until >= whole => agreed,
            CrossCheck::Agreed { until, whole } => {
                let (until, whole) = (Rounded(until), Rounded(whole));
                format!("{agreed}, but in its time got through only {until} of {whole}")
            }
            CrossCheck::NotMade(ref why) => format!("not made, since {why}"),
        },
    };
    Simulation {
        simulator: design.backend,
        cross_check: cross_check.map(record),
        notes: cross_check.map_or(Vec::new(), |_| verilog::notes(&design.concerns)),
        models: design.models().to_vec(),
        inner_clocks: design.inner_clocks().to_vec(),
    }
}

/// What to check.
fn hint(miswiring: &Miswiring) -> String {
    let hint = match &miswiring.symptom {
        Symptom::Hangs => "the core hangs at once, so no other test was tried",
        Symptom::PullsIdleBus => {
            "the core pulls SDA low on an idle bus. Check the polarity of its SDA output and enable \
             under [ports], and the reset's `active` level"
        }
        Symptom::AllLit => {
            "every output is lit after power-up. Check the outputs' `active` level under [ports]: it \
             is the level that lights an LED"
        }
        Symptom::Deaf { address, answered } if answered.is_empty() => &format!(
            "the core never acknowledges, at {address:#04x} or any other address. Check, under \
             [ports], the reset's `active` level, the polarity of the SDA output and enable, that \
             SCL and SDA are not swapped, and the clock; then any [tie] that could hold it off, and \
             `power_up` if it starts slowly"
        ),
        Symptom::Deaf { address, answered } => {
            let answered: Vec<_> = answered.iter().map(|it| format!("{it:#04x}")).collect();
            &format!(
                "the core never acknowledges {address:#04x}, but does answer {}. Check `address` \
                 under [ports], and the order and polarity of any address pins",
                answered.join(", ")
            )
        }
    };
    match &miswiring.cure {
        Some(line) => format!("{hint}.\nIt answers with this line:\n{line}"),
        None => hint.to_owned(),
    }
}
