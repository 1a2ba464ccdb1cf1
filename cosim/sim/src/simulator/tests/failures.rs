//! Cores that do not simulate to the end.

use ledcosim_model::internal::{
    pins::{Outputs, Straps},
    time::{MS, NS, US},
};

use super::{Command, changes, fixture, of_bits, pads};
use crate::{build::Flavor, simulator::FailureKind};

#[test]
fn each_failure_is_named_and_the_next_test_runs() {
    let mut sim = pads(Flavor::Fast);
    let source = fixture("pads/pads.sv").canonicalize().unwrap();
    let asked = 120 * NS;
    let next_edge = 125 * NS;
    let cases = [
        (
            Command::Finish,
            FailureKind::Finish,
            next_edge,
            &*format!("$finish at {}:", source.display()),
        ),
        (Command::Fatal, FailureKind::Stop, next_edge, "level is 5"),
        (
            Command::Assert,
            FailureKind::Stop,
            next_edge,
            "Assertion failed",
        ),
        (
            Command::Oscillate,
            FailureKind::NoConvergence,
            asked,
            "does not converge",
        ),
        (Command::Spin, FailureKind::Hang, next_edge, "hangs"),
        (
            Command::Crash,
            FailureKind::Crash,
            next_edge,
            "crashed: Abort",
        ),
        (
            Command::ReadFile,
            FailureKind::Environment,
            next_edge,
            "absent.hex",
        ),
        (Command::Kill, FailureKind::Environment, 0, "from outside"),
    ];
    for (command, kind, time, words) in cases {
        let mut seen = Vec::new();
        sim.begin(Straps::default(), None).unwrap();
        let failure = sim
            .run(
                &[(NS, Command::Idle.with(5)), (asked, command.with(5))],
                US,
                &mut seen,
            )
            .unwrap_err();
        assert_eq!((failure.kind, failure.time), (kind, time), "{failure}");
        assert!(failure.message.contains(words), "{failure}");
        if failure.blamed().is_ok() {
            assert_eq!(
                of_bits(&seen, Outputs::LIT),
                [(0, 0), (NS, 5)],
                "{command:?}"
            );
        }
        sim.finish().unwrap();
    }
    assert_eq!(
        changes(
            &mut sim,
            Straps::default(),
            &[(0, Command::Idle.with(9))],
            US
        )[0]
        .1
        .lit(),
        9
    );
}

#[test]
fn a_message_has_the_end_of_what_the_core_printed_in_that_test() {
    let mut sim = pads(Flavor::Fast);
    let flood = (0, Command::Flood.with(0));
    sim.begin(Straps::default(), None).unwrap();
    let message = sim
        .run(
            &[flood, (MS, Command::Finish.with(0))],
            2 * MS,
            &mut Vec::new(),
        )
        .unwrap_err()
        .message;
    assert_eq!(message.lines().count(), 11);
    assert!(
        message.ends_with(&format!(
            "edge {} of a very talkative core",
            95_998 % 65_536
        )),
        "{message}"
    );

    changes(&mut sim, Straps::default(), &[flood], US);
    sim.begin(Straps::default(), None).unwrap();
    let message = sim
        .run(&[(0, Command::Finish.with(0))], US, &mut Vec::new())
        .unwrap_err()
        .message;
    assert!(!message.contains("talkative"), "{message}");
}

#[test]
fn stimulus_out_of_order_is_refused() {
    let mut sim = pads(Flavor::Fast);
    sim.begin(Straps::default(), None).unwrap();
    sim.run(&[], US, &mut Vec::new()).unwrap();
    assert!(
        sim.run(&[(NS, Command::Idle.with(0))], MS, &mut Vec::new())
            .unwrap_err()
            .blamed()
            .is_err()
    );
}
