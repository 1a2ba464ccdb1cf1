//! Which failures a waiver covers. Each test is settled by itself, so that the exit status cannot
//! depend on the other tests of a shard, or on whether findings are looked for.

use ledcosim_model::internal::{rule::Rule, time::NEVER};
use ledcosim_vectors::scenario::{Action, Test};
use miette::Result;

use super::{
    area::Area,
    experiment::Lab,
    findings::diagnose,
    reproducer::Reproducer,
    tag::{Tag, needs},
    trail::Trail,
};
use crate::{
    Bench, Control, Simulators,
    failure::Severity,
    results::{TestResult, TestStatus},
};

/// The clocks that naming one test's failure may take.
pub const DIAGNOSIS: u64 = 6_000_000;

/// Something that a core may leave out altogether.
struct Feature {
    /// How its rules' names begin.
    family: &'static str,
    /// The rule by which a [`Trail`] knows that a test uses it.
    used: Rule,
}

const FEATURES: [Feature; 6] = [
    Feature {
        family: "tlc.swrst.",
        used: Rule::TlcSwrst,
    },
    Feature {
        family: "tlc.address.all-call",
        used: Rule::TlcAllCall,
    },
    Feature {
        family: "tlc.address.sub-call",
        used: Rule::TlcSubCall,
    },
    Feature {
        family: "tlc.blink.",
        used: Rule::TlcBlinkDuty,
    },
    Feature {
        family: "tlc.reset.",
        used: Rule::TlcReset,
    },
    Feature {
        family: "tca.enable.",
        used: Rule::TlcReset,
    },
];

/// The features whose every firm rule is waived: how each is known, and the first of those rules.
fn waived_features(bench: &Bench) -> impl Iterator<Item = (Rule, Rule)> {
    FEATURES.iter().filter_map(|feature| {
        let is_firm_member = |it: &Rule| it.name().starts_with(feature.family) && !it.is_open();
        let firm: Vec<Rule> = Rule::of(bench.design.chip).filter(is_firm_member).collect();
        let is_waived = firm.iter().all(|it| bench.design.waivers.contains_key(it));
        Some((feature.used, *firm.first().filter(|_| is_waived)?))
    })
}

/// Takes each waived feature out of the parts of a test that are about something else. Tells
/// whether any went.
pub fn remove_waived_features(bench: &Bench, test: &mut Test) -> bool {
    if waived_features(bench).next().is_none() {
        return false;
    }
    let trail = Trail::of(bench, test, NEVER);
    let mut is_kept = vec![true; test.steps.len()];
    for (used, rule) in waived_features(bench) {
        let is_its_own = |about: &Rule| {
            bench.design.waivers.contains_key(about)
                || Area::of(*about) == Area::of(rule) && Area::of(rule).is_optional()
        };
        for &step in trail.rules.get(&used).into_iter().flatten() {
            let about = test.section(step).map_or(&[][..], |(_, rules)| rules);
            is_kept[step] &=
                about.iter().any(is_its_own) || matches!(test.steps[step].action, Action::Rules(_));
        }
    }
    let mut kept = is_kept.iter();
    test.steps.retain(|_| kept.next() == Some(&true));
    is_kept.contains(&false)
}

/// Waives each failure that comes of a waived feature, or whose cause has a waived name.
pub fn waive_by_cause(
    bench: &Bench,
    test: &Test,
    result: &mut TestResult,
    simulators: &mut Simulators,
    control: &Control,
) -> Result<()> {
    if bench.design.waivers.is_empty() || result.status != TestStatus::Failed {
        return Ok(());
    }
    for failure in &mut result.failures {
        if failure.is_mismatch(Severity::Failure) {
            let lab = &mut Lab::new(bench, simulators, control, 2 * DIAGNOSIS);
            let reproducer = Reproducer::new(bench, test.clone(), failure.clone());
            let Some(rule) = waived_cause(lab, &reproducer)? else {
                return Ok(());
            };
            failure.severity = Severity::Waived;
            failure.rule = Some(rule);
        }
    }
    if result
        .worst()
        .is_none_or(|it| it.severity != Severity::Failure)
    {
        result.status = TestStatus::Waived;
    }
    Ok(())
}

/// The waived rule that a failure comes of, if there is one.
fn waived_cause(lab: &mut Lab, failure: &Reproducer) -> Result<Option<Rule>> {
    let waivers = &lab.bench.design.waivers;
    // Blinking may be turned on, and yet be no part of what failed.
    let is_gated = || {
        let needs = needs(failure);
        needs.contains(&Tag::Area(Area::GroupGate)) || needs.contains(&Tag::GroupPeriod)
    };
    let relies_on =
        |used: Rule| failure.trail.has(used) && (used != Rule::TlcBlinkDuty || is_gated());
    if let Some((_, rule)) = waived_features(lab.bench).find(|&(used, _)| relies_on(used)) {
        return Ok(Some(rule));
    }
    let areas = failure.trail.optional_areas();
    let could_be = |area: Area| {
        !area.is_optional() || areas.contains(&area) || Area::of(failure.symptom()) == area
    };
    if !waivers.keys().any(|&waived| could_be(Area::of(waived))) {
        return Ok(None);
    }
    let named = diagnose(lab, failure, DIAGNOSIS)?.map(|(rule, _)| rule);
    Ok(named.filter(|rule| waivers.contains_key(rule)))
}
