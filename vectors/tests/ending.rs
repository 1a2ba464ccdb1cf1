//! The endings, after random tests that are cut short at any byte.

use std::collections::BTreeMap;

use ledcosim_model::{
    Chip,
    internal::{
        event::{DontCare, Event},
        expectation::Shape,
        options::Switch,
        rule::Rule,
        time::{MS, NEVER, Time, US},
    },
};
use ledcosim_vectors::{
    ending::{Ending, Sight},
    playback::{Playback, Setup},
    random::{self, Profile, Scope},
    scenario::{Action, Builder, Context, Data, Needs, Source, Test},
    stimulus::{Pacing, Stimulus},
    suite,
};

/// Every pin that the chip has.
fn offers(chip: Chip) -> Needs {
    let spec = chip.spec();
    Needs {
        reset: true,
        overtemp: spec.has_overtemp,
        channel_overtemp: spec.has_channel_faults,
        open_load: spec.has_channel_faults,
        hertz: spec.fastest().max_hertz,
        illegal_timing: None,
    }
}

fn profile(chip: Chip) -> Profile {
    Profile {
        chip,
        context: Context::for_chip(chip),
        straps: Vec::new(),
        is_configurable: false,
        offers: offers(chip),
        scope: Scope::FirmRules,
        waived: Vec::new(),
    }
}

/// The test's actions, with each transfer taken apart into its bytes.
fn bytewise(test: &Test) -> Vec<Action> {
    let mut parts = Test {
        steps: Vec::new(),
        ..test.clone()
    };
    for step in &test.steps {
        let Action::Transfer(transfer) = &step.action else {
            parts.push(step.action.clone());
            continue;
        };
        for message in &transfer.messages {
            parts.start();
            parts.send(&[message.address_byte()]);
            match &message.data {
                Data::Write(bytes) => bytes.chunks(1).for_each(|byte| parts.send(byte)),
                Data::Read(bytes) => (0..bytes.len())
                    .rev()
                    .for_each(|left| parts.receive(left > 0)),
            }
        }
        parts.stop();
    }
    parts.steps.into_iter().map(|step| step.action).collect()
}

/// A random test up to some whole byte, START, STOP or reset.
fn prefix(chip: Chip, number: u64) -> Test {
    let profile = Profile {
        is_configurable: number % 2 == 1,
        ..profile(chip)
    };
    let whole = random::test(&profile, 29, number);
    let mut actions = bytewise(&whole);
    actions.truncate(1 + number as usize * 37 % actions.len().min(150));
    let is_end = |action: &Action| {
        use Action::*;
        matches!(
            action,
            Start | Stop | Send { .. } | Receive { .. } | Reset(_)
        )
    };
    actions.truncate(actions.iter().rposition(is_end).map_or(0, |last| last + 1));
    let mut test = Test {
        steps: Vec::new(),
        ..whole
    };
    actions.into_iter().for_each(|action| test.push(action));
    test
}

/// The open rules that the test meets, but for two about single bits of a read.
fn open_rules(test: &Test) -> Vec<Rule> {
    let mut playback = Playback::new(test, Setup::for_events(test));
    let mut met = Vec::new();
    while playback.advance(NEVER) {
        for (_, event) in &playback.batch.log.events {
            let dont_care = match *event {
                Event::Rule(rule) => rule.is_open().then_some(DontCare::Open(rule)),
                Event::Fall(sda)
                | Event::Release {
                    expectation: sda, ..
                } => sda.basis.dont_care,
                Event::Output { expectation, .. } => match expectation.shape {
                    Shape::Cycle(cycle) => expectation.basis.dont_care.or(cycle.phase_dont_care),
                    _ => expectation.basis.dont_care,
                },
                _ => None,
            };
            if let Some(DontCare::Open(rule)) = dont_care
                && ![Rule::TcaUnusedBits, Rule::TlcEflagUnsensed].contains(&rule)
                && !met.contains(&rule)
            {
                met.push(rule);
            }
        }
    }
    met
}

fn duration(test: &Test) -> Time {
    Stimulus::duration(test, Pacing::NOMINAL)
}

fn longest(chip: Chip, sight: Sight) -> Time {
    match (sight, chip.spec().tlc) {
        (Sight::Bus, _) => 1000 * US,
        (Sight::Outputs, Some(_)) => 30 * MS,
        (Sight::Outputs, None) => 130 * MS,
        (Sight::SlowOutputs, Some(_)) => 1600 * MS,
        (Sight::SlowOutputs, None) => 4300 * MS,
    }
}

#[test]
fn no_ending_meets_a_new_open_rule_or_outlasts_its_sight() {
    const PREFIXES: u64 = 40;
    let mut wrong = Vec::new();
    for &chip in Chip::ALL {
        let mut appended = BTreeMap::<_, u64>::new();
        for number in 0..PREFIXES {
            let prefix = prefix(chip, number);
            // A read under way has to be finished, wherever that leaves the pointer.
            let mut allowed = open_rules(&prefix);
            if matches!(
                prefix.steps.last().map(|step| &step.action),
                Some(Action::Receive {
                    acknowledge: true,
                    ..
                })
            ) {
                allowed.push(Rule::TlcAiWrapPoint);
            }
            if prefix.options.stated(Switch::WrapEflag2).is_some() {
                allowed.push(Rule::TlcAiWrapPoint);
            }
            for ending in Ending::of(chip) {
                // It reads the select bits of ports whose phase nobody can know.
                let own = (*ending == Ending::Armed).then_some(Rule::TcaFreeRun);
                let allowed = Vec::from_iter(allowed.iter().copied().chain(own));
                let mut test = prefix.clone();
                let is_appended = ending.append_to(&mut test, offers(chip));
                assert_eq!(is_appended, test.steps.len() > prefix.steps.len());
                *appended.entry(ending.name()).or_default() += u64::from(is_appended);
                let mut new = open_rules(&test);
                new.retain(|rule| !allowed.contains(rule));
                let time = duration(&test) - duration(&prefix);
                if !new.is_empty() || time > longest(chip, ending.sight()) {
                    wrong.push(format!(
                        "{chip} {number} {ending:?}: {new:?}, {} us",
                        time / US
                    ));
                }
            }
        }
        for (name, count) in appended {
            if count < PREFIXES / 4 {
                wrong.push(format!("{chip} {name}: appended only {count} times"));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn an_ending_that_shows_nothing_is_not_appended() {
    for (text, ending) in [
        // A blink of 10 s, a cycle whose phase is open, and a bus that may have timed out.
        ("chip tlc59116\nw2@chip GRPFREQ 0xFF", Ending::Blink),
        ("chip tca6507\nw0@chip", Ending::Blink),
        (
            "chip tlc59116\nstart\nsend {chip << 1}\nhold 30ms",
            Ending::Pointer,
        ),
        ("chip tlc59116\nw0@chip", Ending::OneShot),
    ] {
        let mut test = Source::new("prefix", text)
            .tests(&Context::default())
            .unwrap()
            .remove(0);
        let before = test.to_string();
        let offers = offers(test.chip);
        assert!(!ending.append_to(&mut test, offers), "{text}");
        assert_eq!(test.to_string(), before);
    }
}

#[test]
fn the_suites_aftermaths_meet_no_open_rule_and_use_every_ending() {
    for &chip in Chip::ALL {
        let tests = suite::aftermaths(&profile(chip));
        for test in &tests {
            // That ending reads the select bits of ports whose phase nobody can know.
            let own = test.name.ends_with(Ending::Armed.name());
            let own = Vec::from_iter(own.then_some(Rule::TcaFreeRun));
            assert_eq!(open_rules(test), own, "{} on the {chip}", test.name);
        }
        // After EN, the phase of a TCA6507's cycles is open.
        let is_possible = |ending: &&Ending| chip.spec().tlc.is_some() || **ending != Ending::Blink;
        for ending in Ending::of(chip).iter().filter(is_possible) {
            let is_used = tests.iter().any(|test| test.name.ends_with(ending.name()));
            assert!(is_used, "{ending:?} on the {chip}");
        }
    }
}
