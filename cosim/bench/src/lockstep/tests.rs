//! A run that is saved and restored gives the pins and the verdict of an unbroken one.

use ledcosim_judge::compare::Comparison;
use ledcosim_model::{
    Chip,
    internal::{
        options::Options,
        time::{MS, Time},
    },
};
use ledcosim_sim::build::{Backend, Design, Flavor};
use ledcosim_vectors::random;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::*;
use crate::{built_in::built_in_test, fit, recording::Recording};

/// Tests that would take longer are drawn again.
const MOST_CLOCKS: u64 = 1_500_000;

type Outcome = (Run, Recording);

/// It keeps to the sheet, but not to the model's cycle timing.
fn mini(comparison: Comparison) -> Bench {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/cores/mini");
    let design = Design::load(folder, Backend::Verilator, &[]).unwrap();
    let mut bench = Bench::new(design, Comparison::Datasheet, true).unwrap();
    bench.comparison = comparison;
    bench
}

fn reference(chip: Chip, comparison: Comparison) -> Bench {
    let design = Design::reference(chip, Options::default(), 1, Backend::Verilator);
    Bench::new(design, comparison, true).unwrap()
}

/// The same core, held to a PWM rate that it does not have.
fn mistimed(mut bench: Bench) -> Bench {
    bench.pace *= 1.05;
    bench
}

fn simulator(bench: &Bench, test: &Test) -> Simulator {
    Simulator::new(&bench.build(bench.variant(test, Flavor::Fast)).unwrap())
}

/// Also saves the run after each batch.
fn unbroken<'b>(
    bench: &'b Bench,
    test: &Test,
    span: Time,
) -> (Outcome, Vec<Checkpoint<(Scoreboard<'b>, Recording)>>) {
    let mut simulator = simulator(bench, test);
    let mut lockstep = begin(bench, test, &mut simulator, Recording::default()).unwrap();
    lockstep.span = span;
    let mut saved = Vec::new();
    let outcome = complete(lockstep, &Control::default(), |lockstep| {
        saved.push(lockstep.save()?.expect("these cores can be saved"));
        Ok(())
    });
    (outcome.unwrap(), saved)
}

/// In a new process. Also gives the time from which the test was played.
fn resumed<'b>(
    bench: &'b Bench,
    test: &Test,
    saved: &[Checkpoint<(Scoreboard<'b>, Recording)>],
    span: Time,
) -> (Outcome, Time) {
    let (scoreboard, setup) = Scoreboard::new(bench, test);
    let fresh = (scoreboard, Recording::default());
    let mut simulator = simulator(bench, test);
    let mut lockstep = Cosimulation::resume(test, setup, saved, fresh, &mut simulator).unwrap();
    lockstep.span = span;
    let from = lockstep.core.until;
    (
        complete(lockstep, &Control::default(), |_| Ok(())).unwrap(),
        from,
    )
}

#[test]
fn a_restored_run_gives_the_pins_and_the_verdict_of_an_unbroken_one() {
    let benches = [
        (mini(Comparison::Datasheet), false),
        (mistimed(mini(Comparison::Datasheet)), true),
        (reference(Chip::Tlc59116, Comparison::Exact), false),
        (mini(Comparison::Exact), true),
        (reference(Chip::Tca6507, Comparison::Datasheet), false),
    ];
    for (bench, is_faulty) in &benches {
        let mut runner = TestRunner::new(Config {
            cases: 16,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Config::default()
        });
        let failed = std::cell::Cell::new(0);
        let draws = (0..1_000_000_u64, MS / 20..MS, 0..1000_usize);
        let checked = runner.run(&draws, |(number, span, cut)| {
            let test = random::test(&fit::profile(bench), 1, number);
            proptest::prop_assume!(bench.cost(&test) <= MOST_CLOCKS);
            let (whole, saved) = unbroken(bench, &test, span);
            let (again, from) = resumed(bench, &test, &saved[..=cut % saved.len()], span);
            proptest::prop_assert!(from > 0, "the run was not restored");
            proptest::prop_assert_eq!(&whole.0, &again.0);
            proptest::prop_assert!(whole.1 == again.1, "the pins differ");
            let fails = whole.0.mismatches.iter().any(|it| bench.fails(it));
            failed.set(failed.get() + u32::from(fails || whole.0.difference.is_some()));
            Ok(())
        });
        checked.unwrap();
        assert_eq!(failed.get() > 0, *is_faulty, "{}", bench.design.name);
    }
}

#[test]
fn a_changed_test_is_taken_up_only_before_it_parts_from_the_saved_one() {
    let bench = &mini(Comparison::Datasheet);
    let test = |pwm: u8, ending: &str| {
        let text = format!("w2@chip MODE1 1\nw2@chip LEDOUT0 2\nw2@chip PWM0 {pwm}\n{ending}");
        built_in_test("test", &text, &bench.design.context()).unwrap()
    };
    let (_, saved) = unbroken(bench, &test(9, "wait 20ms\nw1@chip PWM0 r1"), MS);
    let changes = [
        (test(9, "wait 20ms\nw1@chip MODE1 r1"), 16 * MS..21 * MS),
        (test(9, "wait 20ms"), 16 * MS..21 * MS),
        (test(9, "wait 30ms"), 16 * MS..21 * MS),
        (
            test(9, "wait 8ms\nw2@chip PWM0 7\nwait 20ms"),
            6 * MS..9 * MS,
        ),
        (test(7, "wait 20ms\nw1@chip PWM0 r1"), 0..1),
    ];
    for (changed, due) in changes {
        let (outcome, from) = resumed(bench, &changed, &saved, MS);
        assert!(due.contains(&from), "{changed} from {from}");
        assert!(outcome == unbroken(bench, &changed, MS).0, "{changed}");
    }
}

#[test]
fn experiments_do_not_play_a_long_wait_again() {
    let bench = &mistimed(mini(Comparison::Datasheet));
    let mut checkpoints = Checkpoints::default();
    let mut played = Vec::new();
    for pwm in [3, 200] {
        let text =
            format!("w2@chip MODE1 1\nw2@chip LEDOUT0 2\nwait 100ms\nw2@chip PWM0 {pwm}\nwait 1ms");
        let test = built_in_test("test", &text, &bench.design.context()).unwrap();
        let (mut simulator, control) = (simulator(bench, &test), Control::default());
        let experiment = checkpoints
            .run(bench, &test, &mut simulator, &control)
            .unwrap();
        played.push(control.clocks.load(Ordering::Relaxed));
        assert!(experiment.mismatches.iter().any(|it| bench.fails(it)));
        assert_eq!(
            experiment,
            run(bench, &test, &mut simulator, &control).unwrap()
        );
    }
    assert!(played[1] < played[0] / 4, "{played:?}");
}
