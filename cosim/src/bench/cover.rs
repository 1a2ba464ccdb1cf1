//! Tells the coverage how much of each test was compared, and what the core cannot be made to do.

use ledcosim_judge::compare::{Comparison, Mismatch};
use ledcosim_model::internal::{options::Switch, rule::Rule};
use ledcosim_sim::build::Flavor;
use ledcosim_vectors::{scenario::Test, units::show_frequency};
use miette::Result;

use super::{Bench, Simulators, lockstep::Run};
use crate::coverage::{Compared, Coverage, Reach, Tally};

impl Bench {
    pub fn with_coverage(self, is_measured: bool) -> Bench {
        Bench {
            tally: is_measured.then(|| Tally::new(self.design.chip)),
            ..self
        }
    }

    /// Adds the test that has just run on these simulators.
    pub(super) fn cover(&self, test: &Test, run: &Run, simulators: &mut Simulators) -> Result<()> {
        let Some(tally) = &self.tally else {
            return Ok(());
        };
        // After a note, or a waived failure that leaves the core's state sound, the comparison goes on.
        let cuts = |finding: &&Mismatch| {
            finding.ends_test()
                || finding.open.is_none() && !self.design.waivers.contains_key(&finding.rule)
        };
        let failure = (run.findings.iter().filter(cuts).map(|finding| finding.time))
            .chain(run.difference.map(|(difference, _)| difference.from))
            .chain(run.crash.as_ref().map(|crash| crash.time))
            .chain(run.miss.as_ref().map(|miss| miss.time))
            .min();
        let compared = Compared {
            setup: self.setup(test),
            is_exact: self.is_exact(),
            until: failure.map_or(run.until, |time| time.min(run.until)),
            is_whole: failure.is_none(),
        };
        tally.add(
            test,
            compared,
            self.simulator(test, Flavor::Coverage, simulators)?
                .take_coverage(),
        );
        Ok(())
    }

    pub(super) fn coverage(&self) -> Result<Option<Coverage>> {
        self.tally
            .as_ref()
            .map(|tally| tally.total(&self.design, self))
            .transpose()
    }
}

impl Reach for Bench {
    fn out_of_reach(&self, rule: Rule) -> Option<String> {
        use Rule::*;
        let (design, spec) = (&self.design, self.design.chip.spec());
        let lacks =
            |has: bool, input: &str| (!has).then(|| format!("the core has no {input} input"));
        let reason = match rule {
            CorePowerUp => Some("a check of its own judges it".to_owned()),
            PhantomStart | FirstStart | TlcReset | TlcResetAsync | TcaEnable | TcaEnableGlitch
            | TcaEnableBetween => lacks(design.has_reset, spec.reset_pin),
            TlcThermalGlobal => lacks(design.has_overtemp, "over-temperature"),
            TlcThermalChannel => lacks(design.has_channel_overtemp, "channel over-temperature"),
            TlcEflagLatch | TlcEflagClear => lacks(
                design.has_overtemp || design.has_channel_overtemp,
                "over-temperature",
            ),
            TlcEflagOpenLoad => lacks(design.has_open_load, "open-load"),
            TlcAiPastWrap if design.options.is_on(Switch::WrapEflag2) => {
                Some("with wrap=eflag2 no register lies past the wrap".to_owned())
            }
            _ => {
                let column = spec.timing.iter().find(|column| column.rule == rule);
                let fastest = design
                    .max_speed
                    .filter(|&fastest| column.is_some_and(|column| column.max_hertz > fastest));
                fastest.map(|fastest| {
                    format!("the core claims no more than {}", show_frequency(fastest))
                })
            }
        };
        reason.or_else(|| self.blind_spot(rule).map(str::to_owned))
    }

    fn runs_long_tests(&self) -> bool {
        self.long
    }

    fn is_exact(&self) -> bool {
        self.comparison == Comparison::Exact
    }
}

#[cfg(test)]
mod tests {
    use ledcosim_model::{Chip, internal::options::Options};
    use ledcosim_sim::{
        build::{Backend, Design},
        simulator::CoverageCounts,
    };
    use ledcosim_vectors::{stimulus::Stimulus, suite};

    use super::*;
    use crate::coverage::Metric;

    fn bench(chip: Chip, comparison: Comparison) -> Bench {
        let design = Design::reference(chip, Options::default(), 1, Backend::Verilator);
        Bench::new(design, comparison, false, String::new())
            .unwrap()
            .with_coverage(true)
    }

    /// The holes that a faultless core would leave. This takes the model alone.
    fn holes(bench: &Bench, tests: impl IntoIterator<Item = Test>) -> Vec<String> {
        for test in tests
            .into_iter()
            .filter(|test| bench.obstacle(test).is_none())
        {
            let (setup, is_exact) = (bench.setup(&test), bench.is_exact());
            let compared = Compared {
                setup,
                is_exact,
                until: Stimulus::duration(&test, setup.pacing),
                is_whole: true,
            };
            bench
                .tally
                .as_ref()
                .unwrap()
                .add(&test, compared, CoverageCounts::default());
        }
        let coverage = bench.coverage().unwrap().unwrap();
        for bin in coverage.groups(Metric::Bins).flat_map(|group| &group.bins) {
            assert!(
                bin.count == 0 || bin.excluded.is_none(),
                "{} is excluded, but was hit",
                bin.name
            );
        }
        coverage
            .holes(Metric::Rules)
            .chain(coverage.holes(Metric::Bins))
            .collect()
    }

    #[test]
    fn the_suite_reaches_every_rule_and_bin() {
        for &chip in Chip::ALL {
            let bench = bench(chip, Comparison::Exact);
            assert_eq!(
                holes(&bench, suite::tests(&bench.design.context()).unwrap()),
                [""; 0],
                "{chip}"
            );
        }
    }
}
