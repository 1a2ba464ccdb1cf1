//! The tests that are written for an I2C target, over descriptions of every shape.

use ledcosim_model::{
    Chip,
    internal::{
        chip::{Block, Description, Increment, Layout},
        rule::Rule,
    },
};
use ledcosim_vectors::{
    playback::first_miss,
    random::{self, Profile, Randomizer, Scope},
    scenario::{Context, Needs},
    suite,
};

fn layout(rng: &mut Randomizer) -> Layout {
    let pointer_bytes = rng.below(3);
    let mut first = [0, 3, 0x2fd][rng.below(pointer_bytes + 1)];
    let mut blocks = Vec::new();
    for _ in 0..=rng.below(3) {
        let last = first + rng.pick(&[0, 1, 6]);
        blocks.push(Block {
            first,
            last,
            reset: (!rng.one_in(3)).then(|| rng.byte()),
            writable: rng.pick(&[0xff, 0xff, 0x3c, 0x00]),
            volatile: rng.pick(&[0x00, 0x00, 0x00, 0x81, 0xff]),
        });
        first = last + 1 + u16::from(pointer_bytes > 0 && rng.one_in(3));
    }
    let increments = [Increment::Wrap, Increment::Stay, Increment::None];
    Layout {
        pointer_bytes,
        increment: rng.pick(&increments[..2 + usize::from(pointer_bytes > 0)]),
        blocks,
    }
}

fn targets() -> impl Iterator<Item = Chip> {
    (0..30).map(|number| {
        let rng = &mut Randomizer::new(1, number, Chip::Tca6507);
        Chip::described(Description {
            address: rng.pick(&[0x08, 0x3a, 0x50, 0x77]),
            modes: 1 + rng.below(3),
            general_call: rng.pick(&[None, Some(false), Some(true)]),
            has_reset: rng.one_in(2),
            registers: (number > 0).then(|| layout(rng)),
        })
    })
}

#[test]
fn the_model_meets_what_each_description_says_and_each_rule_has_a_test() {
    for chip in targets() {
        let tests = suite::tests(&Context::for_chip(chip)).unwrap();
        for test in &tests {
            assert_eq!(first_miss(test), None, "{} on {chip:?}", test.name);
            assert_eq!(test.needs.illegal_timing, None, "{}", test.name);
        }
        for rule in Rule::of(chip).filter(|rule| !rule.name().starts_with("core.")) {
            let mut tested = tests.iter().flat_map(|test| test.rules());
            assert!(tested.any(|it| it == rule), "{rule} on {chip:?}");
        }
    }
}

#[test]
fn random_tests_and_aftermaths_can_be_written_for_each_description() {
    for chip in targets() {
        let profile = Profile {
            chip,
            context: Context::for_chip(chip),
            straps: Vec::new(),
            is_configurable: false,
            offers: Needs {
                reset: chip.description().unwrap().has_reset,
                hertz: u64::MAX,
                ..Needs::default()
            },
            scope: Scope::FirmRules,
            waived: Vec::new(),
        };
        assert!(!suite::aftermaths(&profile).is_empty(), "{chip:?}");
        for draw in [random::test, random::walk] {
            assert!(draw(&profile, 1, 0).steps.len() > 2, "{chip:?}");
        }
    }
}
