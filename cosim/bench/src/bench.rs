//! One core, how it is judged, and the builds of it that its tests need.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, OnceLock},
};

use ledcosim_judge::compare::{Comparison, Mismatch, Tolerance};
use ledcosim_model::{
    Chip,
    internal::{
        options::{Options, options_of},
        rule::Rule,
        time::{SECOND, Time},
    },
};
use ledcosim_sim::{
    build::{Design, Executable, Flavor},
    project::config::Config,
    simulator::Simulator,
    threads::lock,
};
use ledcosim_vectors::{
    playback::Setup,
    scenario::Test,
    stimulus::{Pacing, Stimulus},
};
use miette::{Result, miette};

use crate::{coverage::Tally, failure::Severity};

/// What a test needs built. A user's core has fixed options, and a fixed tick unless it names a
/// `tick_parameter`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Variant {
    options: Options,
    pub speedup: u32,
    flavor: Flavor,
}

/// One core and how it is judged.
#[derive(Debug)]
pub struct Bench {
    pub design: Design,
    pub comparison: Comparison,
    /// Run the `long` tests, and everything at its true rate.
    pub long: bool,
    /// What the tests have covered, if that is measured.
    pub tally: Option<Tally>,
    /// The length of the core's PWM step as a multiple of the chip's.
    pub(crate) pace: f64,
    builds: Mutex<HashMap<Variant, Arc<Executable>>>,
    nets: OnceLock<Vec<String>>,
}

/// One job's processes.
#[derive(Default)]
pub struct Simulators(HashMap<(Chip, Variant), Simulator>);

impl Bench {
    /// Refuses an exact comparison that the core's clock rules out.
    pub fn new(design: Design, comparison: Comparison, long: bool) -> Result<Bench> {
        let spec = design.chip.spec();
        let pace = design.pwm_clock.map_or(1.0, |hertz| spec.pace_at(hertz));
        if comparison == Comparison::Exact && spec.description.is_some() {
            return Err(miette!(
                help = "use --compare datasheet",
                "an i2c-target has no reference core, and so no exact comparison"
            ));
        }
        if comparison == Comparison::Exact
            && (design.clocks != [SECOND / spec.clock] || pace != 1.0)
        {
            let help =
                "it suits a fork of the reference core; use --compare datasheet for any other";
            let megahertz = SECOND / spec.clock / 1_000_000;
            return Err(miette!(
                help = help,
                "the exact comparison of a {} needs a single {megahertz} MHz clock",
                spec.name
            ));
        }
        if comparison == Comparison::Exact && !design.config.product.neighbours.is_empty() {
            return Err(miette!(
                help = "use --compare datasheet",
                "the exact comparison cannot tell the core's answers from its neighbours'"
            ));
        }
        Ok(Bench {
            design,
            comparison,
            long,
            tally: None,
            pace,
            builds: Mutex::default(),
            nets: OnceLock::new(),
        })
    }

    /// A bench for the same sources under another description.
    pub(crate) fn described_by(&self, config: Config) -> Result<Bench> {
        Bench::new(self.design.described_by(config), self.comparison, self.long)
    }

    /// Whether every pin must equal the model's on every clock.
    pub fn is_exact(&self) -> bool {
        self.comparison == Comparison::Exact
    }

    /// How much it matters that the core differs on a rule.
    pub(crate) fn severity(&self, rule: Rule) -> Severity {
        Severity::under(rule, &self.design.rules)
    }

    /// Whether a mismatch is under no open rule and no waiver.
    pub(crate) fn fails(&self, mismatch: &Mismatch) -> bool {
        mismatch.severity(&self.design.rules) == Severity::Failure
    }

    pub(crate) fn clock_at(&self, time: Time) -> u64 {
        self.design.clock_at(time)
    }

    /// The clocks that the test takes.
    pub(crate) fn cost(&self, test: &Test) -> u64 {
        self.clock_at(Stimulus::duration(test, self.pacing(test)))
    }

    /// The test's speed-up, if the core's tick can be shortened and the run allows it.
    pub(crate) fn speedup(&self, test: &Test) -> u32 {
        let has_short_tick = self.design.is_reference || self.design.tick_clocks(1).is_some();
        if has_short_tick && !self.long {
            test.speedup
        } else {
            1
        }
    }

    /// How many times shorter the core's tick really is in this test.
    fn tick_ratio(&self, test: &Test) -> f64 {
        let speedup = self.speedup(test);
        let [Some(full), Some(short)] =
            [1, speedup].map(|speedup| self.design.tick_clocks(speedup))
        else {
            return speedup.into();
        };
        // The parameter may be a counter's last value, which is one less than the tick's clocks.
        let tick = self.design.chip.spec().step as f64 * self.pace;
        let measured = (tick * self.design.clocks[0] as f64 / SECOND as f64).round() as u32;
        let extra = u32::from(measured == full + 1);
        f64::from(full + extra) / f64::from(short + extra)
    }

    /// Whether the core runs the test at the very pace that the scenario was written for.
    pub(crate) fn keeps_chip_pace(&self, test: &Test) -> bool {
        self.pace == 1.0 && self.tick_ratio(test) == f64::from(self.speedup(test))
    }

    pub(crate) fn pacing(&self, test: &Test) -> Pacing {
        Pacing {
            pace: self.pace / self.tick_ratio(test),
            power_up: self.design.power_up,
            clock_hertz: Some(self.design.clocks[0]),
        }
    }

    /// The model as this core is compared with it, with nothing kept.
    pub(crate) fn setup(&self, test: &Test) -> Setup {
        Setup {
            pacing: self.pacing(test),
            senses_faults: self.senses_faults(),
            knows_wrap: true,
            rules: self.design.rules,
            expectations: false,
            ..Setup::PLAIN
        }
    }

    pub(crate) fn senses_faults(&self) -> bool {
        self.design.has_open_load || self.design.has_channel_overtemp
    }

    pub(crate) fn tolerance(&self, test: &Test) -> Tolerance {
        let pace = self.pacing(test).pace;
        Tolerance::of_clocks(self.design.chip, pace, &self.design.clocks)
    }

    /// Each of the core's nets, as `module.name`.
    pub(crate) fn nets(&self) -> &[String] {
        self.nets.get_or_init(|| {
            let signals = self.design.signals().into_iter();
            let nets = signals.filter(|signal| !signal.is_register);
            nets.map(|net| format!("{}.{}", net.module, net.name))
                .collect()
        })
    }

    pub(crate) fn variant(&self, test: &Test, flavor: Flavor) -> Variant {
        let chip = self.design.chip;
        let mut options = Options::default();
        for option in options_of(chip) {
            let is_built_in = self.design.is_reference && option.parameter.is_some();
            if is_built_in && test.options.is_on(option.switch) {
                options
                    .set(chip, option.name, option.values[1])
                    .expect("the option is the chip's own");
            }
        }
        // The lines of a netlist are not the user's.
        let counts_lines = self.tally.is_some() && !self.design.has_vhdl();
        let flavor = if flavor == Flavor::Fast && counts_lines {
            Flavor::Coverage
        } else {
            flavor
        };
        Variant {
            options,
            speedup: self.speedup(test),
            flavor,
        }
    }

    /// The quickest build that there is.
    pub(crate) fn build(&self, variant: Variant) -> Result<Arc<Executable>> {
        if let Some(executable) = lock(&self.builds).get(&variant) {
            return Ok(executable.clone());
        }
        let Design { chip, backend, .. } = self.design;
        let design = if self.design.is_reference {
            Design::reference(chip, variant.options, variant.speedup, backend)
        } else {
            self.design.sped_up(variant.speedup)
        };
        Ok(self.adopt(variant, design.build(variant.flavor)?.or_tuned()))
    }

    /// Has every later test of the variant use this build.
    pub(crate) fn adopt(&self, variant: Variant, executable: Executable) -> Arc<Executable> {
        let executable = Arc::new(executable);
        lock(&self.builds).insert(variant, executable.clone());
        executable
    }

    /// The job's simulator for the test.
    pub(crate) fn simulator<'a>(
        &self,
        test: &Test,
        flavor: Flavor,
        simulators: &'a mut Simulators,
    ) -> Result<&'a mut Simulator> {
        let variant = self.variant(test, flavor);
        let executable = self.build(variant)?;
        let simulator = (simulators.0)
            .entry((self.design.chip, variant))
            .or_insert_with(|| Simulator::new(&executable));
        // Another job may have tuned the core since.
        if !simulator.runs(&executable) {
            *simulator = Simulator::new(&executable);
        }
        Ok(simulator)
    }
}
