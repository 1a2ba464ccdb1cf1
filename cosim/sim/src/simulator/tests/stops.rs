//! Cores that do not simulate to the end.

use std::fs;

use ledcosim_hdl::verilog::Location;
use ledcosim_model::internal::{
    pins::{Inputs, Outputs, Straps},
    time::{MS, NS, Time, US},
};

use super::{Command, changes, fixture, of_bits, pads};
use crate::{
    build::Flavor,
    simulator::{Simulator, Stop, StopReason},
};

/// The line of the `pads` core that carries out a command.
fn place_of(command: Command) -> Option<Location> {
    let path = fixture("pads/pads.sv").canonicalize().unwrap();
    let source = fs::read_to_string(&path).unwrap();
    let label = format!("{command:?}: ");
    Some(Location {
        file: path.display().to_string(),
        line: 1 + source.lines().position(|line| line.contains(&label))?,
    })
}

fn stop_of(sim: &mut Simulator, inputs: &[(Time, Inputs)]) -> Stop {
    sim.begin(Straps::default(), None).unwrap();
    sim.run(inputs, 2 * MS, &mut Vec::new()).unwrap().unwrap()
}

#[test]
fn each_stop_has_its_reason_and_the_next_test_runs() {
    use StopReason::{Assertion, Crash, Finish, Oscillation, Spin};
    let mut sim = pads(Flavor::Fast);
    let (asked, edge) = (120 * NS, 125 * NS);
    let [finish, fatal, assert] = [Command::Finish, Command::Fatal, Command::Assert].map(place_of);
    for (command, reason, time, printed) in [
        (Command::Finish, Finish(finish), edge, ""),
        (Command::Fatal, Assertion(fatal), edge, "level is 5"),
        (Command::Assert, Assertion(assert), edge, "Assertion failed"),
        (Command::Oscillate, Oscillation, asked, ""),
        (Command::Spin, Spin, edge, ""),
        (Command::Crash, Crash("Aborted".into()), edge, ""),
    ] {
        let inputs = [(NS, Command::Idle.with(5)), (asked, command.with(5))];
        let mut seen = Vec::new();
        sim.begin(Straps::default(), None).unwrap();
        let stop = sim.run(&inputs, US, &mut seen).unwrap().unwrap();
        assert!(stop.printed.concat().contains(printed), "{stop:?}");
        assert_eq!((stop.reason, stop.time), (reason, time));
        assert_eq!(of_bits(&seen, Outputs::LIT), [(0, 0), (NS, 5)]);
        sim.finish().unwrap();
    }
    let idle = [(0, Command::Idle.with(9))];
    let seen = changes(&mut sim, Straps::default(), &idle, US);
    assert_eq!(seen[0].1.lit(), 9);
}

#[test]
fn an_end_that_is_not_the_cores_fault_is_an_error() {
    let mut sim = pads(Flavor::Fast);
    for (command, words) in [
        (Command::ReadFile, "absent.hex"),
        (Command::Kill, "from outside"),
    ] {
        sim.begin(Straps::default(), None).unwrap();
        let outcome = sim.run(&[(NS, command.with(5))], US, &mut Vec::new());
        let error = outcome.unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
        sim.finish().unwrap();
    }
}

#[test]
fn a_stop_has_the_end_of_what_the_core_printed_in_that_test() {
    let mut sim = pads(Flavor::Fast);
    let flood = (0, Command::Flood.with(0));
    let printed = stop_of(&mut sim, &[flood, (MS, Command::Finish.with(0))]).printed;
    let last = format!("edge {} of a very talkative core", 95_998 % 65_536);
    assert_eq!((printed.len(), printed.last()), (10, Some(&last)));

    changes(&mut sim, Straps::default(), &[flood], US);
    let printed = stop_of(&mut sim, &[(0, Command::Finish.with(0))]).printed;
    assert!(!printed.concat().contains("talkative"), "{printed:?}");
}

#[test]
fn stimulus_out_of_order_is_refused() {
    let mut sim = pads(Flavor::Fast);
    sim.begin(Straps::default(), None).unwrap();
    sim.run(&[], US, &mut Vec::new()).unwrap();
    let late = [(NS, Command::Idle.with(0))];
    assert!(sim.run(&late, MS, &mut Vec::new()).is_err());
}
