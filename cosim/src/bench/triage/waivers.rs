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
    bench::{Bench, Control, Simulators, blame::Judgement, lockstep::section},
    report::{Kind, Severity, TestStatus},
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

impl Bench {
    /// The features whose every firm rule is waived, each with the first of those.
    fn waived_features(&self) -> impl Iterator<Item = (Rule, Rule)> {
        FEATURES.iter().filter_map(|feature| {
            let rules =
                Rule::of(self.design.chip).filter(|rule| rule.name().starts_with(feature.family));
            let firm: Vec<Rule> = rules.filter(|rule| !rule.is_open()).collect();
            let is_waived = firm
                .iter()
                .all(|rule| self.design.waivers.contains_key(rule));
            Some((feature.used, *firm.first().filter(|_| is_waived)?))
        })
    }

    /// Takes each waived feature out of the parts of a test that are about something else. Tells
    /// whether any went.
    pub(in crate::bench) fn do_without_waived_features(&self, test: &mut Test) -> bool {
        if self.waived_features().next().is_none() {
            return false;
        }
        let trail = Trail::of(self, test, NEVER);
        let mut is_kept = vec![true; test.steps.len()];
        for (used, rule) in self.waived_features() {
            for &step in trail.rules.get(&used).into_iter().flatten() {
                let about = section(test, Some(step)).map_or(&[][..], |section| section.1);
                let is_its_own = about.iter().any(|&about| {
                    self.design.waivers.contains_key(&about)
                        || Area::of(about) == Area::of(rule) && Area::of(rule).is_optional()
                });
                is_kept[step] &= is_its_own || matches!(test.steps[step].action, Action::Rules(_));
            }
        }
        let mut kept = is_kept.iter();
        test.steps.retain(|_| kept.next() == Some(&true));
        is_kept.contains(&false)
    }

    /// Waives each failure that comes of a waived feature, or whose cause has a waived name.
    pub(in crate::bench) fn waive_by_cause(
        &self,
        test: &Test,
        judgement: &mut Judgement,
        simulators: &mut Simulators,
        control: &Control,
    ) -> Result<()> {
        let waivers = &self.design.waivers;
        if waivers.is_empty() || judgement.record.status != TestStatus::Failed {
            return Ok(());
        }
        for attribution in &mut judgement.attributions {
            if (attribution.failure.kind, attribution.failure.severity)
                != (Kind::Mismatch, Severity::Failure)
            {
                continue;
            }
            let failure = Reproducer::new(self, test.clone(), attribution.clone());
            let mut rule = self
                .waived_features()
                .find(|&(used, _)| {
                    failure.trail.has(used)
                        && (used != Rule::TlcBlinkDuty
                            || needs(&failure).contains(&Tag::Area(Area::GroupGate))
                            || needs(&failure).contains(&Tag::GroupPeriod))
                })
                .map(|(_, rule)| rule);
            let areas = failure.trail.optional_areas();
            let could_be = |&waived: &Rule| {
                !Area::of(waived).is_optional()
                    || areas.contains(&Area::of(waived))
                    || Area::of(failure.symptom()) == Area::of(waived)
            };
            if rule.is_none() && waivers.keys().any(could_be) {
                let lab = &mut Lab {
                    bench: self,
                    simulators,
                    control,
                    budget: 2 * DIAGNOSIS,
                };
                rule = diagnose(lab, &failure, DIAGNOSIS)?
                    .map(|(rule, _)| rule)
                    .filter(|rule| waivers.contains_key(rule));
            }
            let Some(rule) = rule else { return Ok(()) };
            attribution.failure.severity = Severity::Waived;
            attribution.failure.rule = Some(rule.name().to_owned());
            judgement.record.message = Some(format!("{rule}: {}", attribution.failure.headline()));
        }
        if judgement
            .attributions
            .iter()
            .all(|found| found.failure.severity != Severity::Failure)
        {
            judgement.record.status = TestStatus::Waived;
        }
        Ok(())
    }
}
