//! Constrained-random tests. A test depends only on its profile, its seed and its number.

mod bus;
mod open_rules;
mod rng;
mod tca;
mod tlc;
mod walk;

use ledcosim_model::{
    Chip,
    internal::{options::options_of, pins::Straps, rule::Rule},
};
pub(crate) use rng::Randomizer;
pub use walk::walk;

use crate::scenario::{Action, BusTiming, Context, Needs, Source, Step, Test};

/// How far random tests go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    /// Within the timing table, and clear of open rules.
    FirmRules,
    /// Into the open rules too, and out of them again, for the datasheet comparison.
    OpenRules,
    /// Wherever the cycle timing says what happens, for the exact comparison.
    CycleTiming,
}

/// What a core can take.
#[derive(Clone, Debug)]
pub struct Profile {
    pub chip: Chip,
    /// The core's address and options, where they are not free to choose.
    pub context: Context,
    /// The ways in which its address pins may be tied. Empty for a fixed address.
    pub straps: Vec<Straps>,
    /// The core is built to order, with any options and a short tick.
    pub is_configurable: bool,
    /// The inputs that the core has, and its fastest bus.
    pub offers: Needs,
    pub scope: Scope,
    /// Rules whose stimulus to leave out.
    pub waived: Vec<Rule>,
}

const PREFIX: &str = "random/";

/// The number in a random test's name.
pub fn number_of(name: &str) -> Option<u64> {
    name.strip_prefix(PREFIX)?
        .parse()
        .ok()
        .filter(|&number| number < u64::MAX)
}

/// Writes a test as a series of motifs: short runs of statements that each leave the bus idle.
struct Generator<'a> {
    profile: &'a Profile,
    rng: Randomizer,
    /// Its set-up; the steps come at the end.
    test: Test,
    motifs: Vec<Vec<Action>>,
    timing: BusTiming,
    /// A guess, good enough to steer by.
    asleep: bool,
}

/// The random test with this seed and number.
pub fn test(profile: &Profile, seed: u64, number: u64) -> Test {
    let mut generator = Generator::new(profile, seed, number);
    generator.compose();
    let Generator {
        mut test,
        mut motifs,
        ..
    } = generator;
    loop {
        test = with_steps(test, motifs.iter().flatten());
        let Some(mut step) = (profile.scope == Scope::FirmRules)
            .then(|| open_rules::first_open_step(&test))
            .flatten()
        else {
            break;
        };
        let holds_step = |motif: &Vec<Action>| {
            step.checked_sub(motif.len())
                .map(|later| step = later)
                .is_none()
        };
        let Some(motif) = motifs.iter().position(holds_step) else {
            break;
        };
        motifs.remove(motif);
    }
    test
}

/// Each step gets the line that it has in the printed test.
fn with_steps<'a>(test: Test, actions: impl Iterator<Item = &'a Action>) -> Test {
    let first_line = test.header().lines().count() as u32 + 1;
    let step = |(action, line): (&Action, u32)| Step {
        line,
        action: action.clone(),
    };
    Test {
        steps: actions.zip(first_line..).map(step).collect(),
        ..test
    }
}

impl<'a> Generator<'a> {
    fn new(profile: &'a Profile, seed: u64, number: u64) -> Generator<'a> {
        let chip = profile.chip;
        let mut rng = Randomizer::new(seed, number, profile.chip);
        let spec = chip.spec();
        let mut test = Test::new(
            &Source::new(&format!("{PREFIX}{number}"), ""),
            chip,
            &profile.context,
        );
        if !profile.straps.is_empty() {
            let usable = profile
                .straps
                .iter()
                .copied()
                .filter(|&straps| Some(spec.addressing.address(straps)) != spec.reset_address);
            test.straps = rng.pick(&usable.collect::<Vec<_>>());
        }
        if profile.is_configurable {
            for option in
                options_of(chip).filter(|option| option.parameter.is_some() && rng.one_in(4))
            {
                test.options
                    .set(chip, option.name, option.values[1])
                    .expect("the option is the chip's own");
            }
            test.speedup = if spec.pace_range.is_some() { 25 } else { 1 };
        }
        test.exact_only = profile.scope == Scope::CycleTiming;
        Generator {
            profile,
            rng,
            test,
            motifs: Vec::new(),
            timing: BusTiming::default_for(chip),
            asleep: true,
        }
    }

    fn into_test(self) -> Test {
        with_steps(self.test, self.motifs.iter().flatten())
    }

    fn compose(&mut self) {
        let is_tlc = self.is_tlc();
        self.motif(Generator::retime);
        self.motif(if is_tlc {
            Generator::light_tlc
        } else {
            Generator::light_tca
        });
        for _ in 0..self.rng.range(4, 14) {
            let motif = match self.rng.range(0, 19) {
                0..=9 if is_tlc => Generator::tlc_motif,
                0..=9 => Generator::tca_motif,
                _ => Generator::bus_motif,
            };
            self.motif(motif);
            if self.profile.scope == Scope::OpenRules && self.rng.one_in(5) {
                self.motif(if is_tlc {
                    Generator::stray_tlc
                } else {
                    Generator::stray_tca
                });
            }
        }
        // Whatever went wrong unseen shows in a last look at the registers.
        self.motif(Generator::dump);
    }

    fn motif(&mut self, write: fn(&mut Self)) {
        self.motifs.push(Vec::new());
        write(self);
    }

    fn push(&mut self, action: Action) {
        self.motifs
            .last_mut()
            .into_iter()
            .zip([action])
            .for_each(|(motif, action)| motif.push(action));
    }

    fn allows(&self, rule: Rule) -> bool {
        !(self.profile.waived.contains(&rule) || self.is_firm() && rule.is_open())
    }

    fn is_firm(&self) -> bool {
        self.profile.scope == Scope::FirmRules
    }

    fn is_exact(&self) -> bool {
        self.profile.scope == Scope::CycleTiming
    }
}
