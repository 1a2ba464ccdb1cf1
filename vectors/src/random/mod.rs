//! Constrained-random tests. A test depends only on its profile, its seed and its number.

mod bus;
mod rng;
mod target;
mod tca;
mod tlc;
mod walk;

use ledcosim_model::{
    Chip,
    internal::{device::Config, options::options_of, pins::Straps, rule::Rule},
};
pub use rng::Randomizer;
pub use walk::walk;

use crate::{
    open_rules,
    scenario::{Action, Builder, BusTiming, Context, Needs, Source, Test},
};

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
    /// Whether the chip's oscillator is stopped: a guess, good enough to steer by.
    asleep: bool,
}

/// The random test with this seed and number.
pub fn test(profile: &Profile, seed: u64, number: u64) -> Test {
    let mut generator = Generator::new(profile, seed, number);
    generator.compose();
    if generator.is_firm() {
        generator.drop_open_motifs();
    }
    generator.to_test()
}

impl Builder for Generator<'_> {
    fn config(&self) -> Config {
        self.test.config()
    }

    fn push(&mut self, action: Action) {
        let motif = self.motifs.last_mut().expect("a motif has been begun");
        motif.push(action);
    }
}

impl<'a> Generator<'a> {
    fn new(profile: &'a Profile, seed: u64, number: u64) -> Generator<'a> {
        let chip = profile.chip;
        let mut rng = Randomizer::new(seed, number, profile.chip);
        let spec = chip.spec();
        let source = Source::new(&format!("{PREFIX}{number}"), "");
        let mut test = Test::new(&source, chip, &profile.context);
        if !profile.straps.is_empty() {
            let mut usable = profile.straps.clone();
            usable.retain(|&straps| Some(spec.addressing.address(straps)) != spec.reset_address);
            test.straps = rng.pick(&usable);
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

    /// The test's set-up, with these actions.
    fn with_actions<'b>(&self, actions: impl Iterator<Item = &'b Action>) -> Test {
        let mut test = self.test.clone();
        for action in actions {
            test.push(action.clone());
        }
        test
    }

    fn to_test(&self) -> Test {
        self.with_actions(self.motifs.iter().flatten())
    }

    /// Leaves out each motif in which the model meets an open rule.
    fn drop_open_motifs(&mut self) {
        while let Some(step) = open_rules::first_open_step(&self.to_test()) {
            let mut end = 0;
            let holder = self.motifs.iter().position(|motif| {
                end += motif.len();
                step < end
            });
            self.motifs.remove(holder.expect("each step is in a motif"));
        }
    }

    fn compose(&mut self) {
        let [chip_motif, stray]: [fn(&mut Self); 2] = if self.is_tlc() {
            [Self::tlc_motif, Self::stray_tlc]
        } else if self.is_target() {
            [Self::target_motif, Self::target_motif]
        } else {
            [Self::tca_motif, Self::stray_tca]
        };
        self.motif(Generator::retime);
        self.motif(Generator::light);
        for _ in 0..self.rng.range(4, 14) {
            let motif = match self.rng.range(0, 19) {
                0..=9 => chip_motif,
                _ => Generator::bus_motif,
            };
            self.motif(motif);
            if self.profile.scope == Scope::OpenRules && self.rng.one_in(5) {
                self.motif(stray);
            }
        }
        // Whatever went wrong unseen shows in a last look at the registers.
        self.motif(Generator::dump);
    }

    fn motif(&mut self, write: fn(&mut Self)) {
        self.motifs.push(Vec::new());
        write(self);
    }

    fn allows(&self, rule: Rule) -> bool {
        let is_left_out = self.profile.waived.contains(&rule) || self.is_firm() && rule.is_open();
        rule.applies_to(self.profile.chip) && !is_left_out
    }

    fn is_firm(&self) -> bool {
        self.profile.scope == Scope::FirmRules
    }

    fn is_exact(&self) -> bool {
        self.profile.scope == Scope::CycleTiming
    }
}
