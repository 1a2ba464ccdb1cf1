//! Runs tests on cores, and turns what goes wrong into a report.

mod blame;
mod confirm;
mod cover;
mod cross_check;
mod difference;
mod driver;
mod excerpt;
mod fit;
mod lockstep;
mod mismatches;
mod power_up;
mod probe;
mod queue;
mod regression;
mod results;
pub mod triage;
mod tuning;
mod unknowns;

use std::{
    collections::HashMap,
    sync::{
        Arc, Mutex, OnceLock,
        atomic::{AtomicBool, AtomicU64, Ordering},
    },
};

pub use confirm::{Confirmer, Witness};
pub use cross_check::{cross_check, record};
pub use driver::Recording;
use ledcosim_judge::compare::{Comparison, Tolerance};
use ledcosim_model::internal::{
    options::{Options, options_of},
    time::{SECOND, Time},
};
use ledcosim_sim::{
    build::{Backend, Design, Executable, Flavor},
    simulator::Simulator,
    threads::lock,
};
use ledcosim_vectors::{playback::Setup, scenario::Test, stimulus::Pacing};
use miette::{Result, miette};
pub use regression::{Plan, Regression};
pub use triage::{OutFolder, Triage};

use crate::coverage::Tally;

/// A checksum of the sources that decide a verdict on a compiled core.
const CODE: &str = env!("LEDCOSIM_CODE");

/// What all the jobs of a run share.
#[derive(Debug, Default)]
pub struct Control {
    pub stop: Arc<AtomicBool>,
    /// The clocks simulated so far.
    pub clocks: AtomicU64,
}

impl Control {
    /// Whether a signal has asked the run to wind down.
    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }
}

/// What a command line needs to simulate a core in this way, with a space before.
pub fn flags(backend: Backend, parameters: &[String]) -> String {
    let parameters = parameters
        .iter()
        .map(|given| format!(" --param {}", triage::quoted(given)));
    backend.flag().to_owned() + &parameters.collect::<String>()
}

/// What a test needs built. A user's core has fixed options, and a fixed tick unless it names a
/// `tick_parameter`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Variant {
    options: Options,
    speedup: u32,
    flavor: Flavor,
}

/// One core and how it is judged.
#[derive(Debug)]
pub struct Bench {
    pub design: Design,
    pub comparison: Comparison,
    /// Run the `long` tests, and everything at its true rate.
    pub long: bool,
    /// The start of a command that runs this core in this way.
    pub command: String,
    /// The length of the core's PWM step as a multiple of the chip's.
    pace: f64,
    /// What the tests have covered, if that is measured.
    tally: Option<Tally>,
    builds: Mutex<HashMap<Variant, Arc<Executable>>>,
    nets: OnceLock<Vec<String>>,
}

/// One job's processes.
#[derive(Default)]
pub struct Simulators(HashMap<(usize, Variant), Simulator>);

impl Bench {
    /// Refuses an exact comparison that the core's clock rules out.
    pub fn new(
        mut design: Design,
        comparison: Comparison,
        long: bool,
        command: String,
    ) -> Result<Bench> {
        design.identity.add("build of ledcosim", CODE);
        let spec = design.chip.spec();
        let pace = design
            .pwm_clock
            .map_or(1.0, |hertz| SECOND as f64 / hertz as f64 / spec.step as f64);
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
        Ok(Bench {
            design,
            comparison,
            long,
            command,
            pace,
            tally: None,
            builds: Mutex::default(),
            nets: OnceLock::new(),
        })
    }

    fn clock_at(&self, time: Time) -> u64 {
        self.design.clock_at(time)
    }

    fn speedup(&self, test: &Test) -> u32 {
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

    fn pacing(&self, test: &Test) -> Pacing {
        Pacing {
            pace: self.pace / self.tick_ratio(test),
            power_up: self.design.power_up,
            clock_hertz: Some(self.design.clocks[0]),
        }
    }

    /// The model as this core is compared with it, with nothing kept.
    fn setup(&self, test: &Test) -> Setup {
        Setup {
            pacing: self.pacing(test),
            senses_faults: self.senses_faults(),
            knows_wrap: true,
            expectations: false,
            ..Setup::PLAIN
        }
    }

    fn senses_faults(&self) -> bool {
        self.design.has_open_load || self.design.has_channel_overtemp
    }

    fn tolerance(&self, test: &Test) -> Tolerance {
        let pace = self.pacing(test).pace;
        Tolerance::of_clocks(self.design.chip, pace, &self.design.clocks)
    }

    fn variant(&self, test: &Test, flavor: Flavor) -> Variant {
        let chip = self.design.chip;
        let mut options = Options::default();
        let is_built_in = |option: &&ledcosim_model::internal::options::OptionInfo| {
            self.design.is_reference
                && option.parameter.is_some()
                && test.options.is_on(option.switch)
        };
        for option in options_of(chip).filter(is_built_in) {
            options
                .set(chip, option.name, option.values[1])
                .expect("the option is the chip's own");
        }
        let flavor = if flavor == Flavor::Fast && self.tally.is_some() {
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
    fn build(&self, variant: Variant) -> Result<Arc<Executable>> {
        if let Some(executable) = lock(&self.builds).get(&variant) {
            return Ok(executable.clone());
        }
        let executable = match self.design.is_reference {
            true => Design::reference(
                self.design.chip,
                variant.options,
                variant.speedup,
                self.design.backend,
            )
            .build(variant.flavor)?,
            false => self.design.sped_up(variant.speedup).build(variant.flavor)?,
        };
        let executable = Arc::new(executable.or_tuned());
        lock(&self.builds).insert(variant, executable.clone());
        Ok(executable)
    }

    /// A running simulator for the test.
    fn simulator<'a>(
        &self,
        test: &Test,
        flavor: Flavor,
        simulators: &'a mut Simulators,
    ) -> Result<&'a mut Simulator> {
        let variant = self.variant(test, flavor);
        let executable = self.build(variant)?;
        let simulator = (simulators.0)
            .entry((self.design.chip as usize, variant))
            .or_insert_with(|| Simulator::new(&executable));
        // Another job may have tuned the core since.
        if !simulator.runs(&executable) {
            *simulator = Simulator::new(&executable);
        }
        Ok(simulator)
    }
}
