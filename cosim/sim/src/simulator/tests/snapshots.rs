//! A restored test against an unbroken one.

use std::fs;

use ledcosim_model::internal::{
    pins::{Faults, Inputs, Outputs, Strap, Straps},
    time::{NS, Time, US},
};
use tempfile::TempDir;

use super::{changes, design, fixture, pads, simulator};
use crate::{
    build::{Backend, Design, Flavor},
    simulator::{Fill, PowerUp, Simulator, Snapshot, Stop, StopReason},
};

const STRAPS: Straps = Straps([Strap::Vcc, Strap::Gnd, Strap::Gnd, Strap::Vcc]);
const END: Time = 20 * US;
/// The `hoard` core's assertion fails on this level.
const FATAL: u16 = 0xdead;

/// A power-up, and then a new level every 97 ns. The fatal one comes twice: in the power-on reset,
/// when assertions are off, and near the end.
fn inputs() -> Vec<(Time, Inputs)> {
    let input = |step: u16| Inputs {
        power_good: step > 3,
        faults: Faults {
            open_load: match step {
                2 | 200 => FATAL,
                _ => step.wrapping_mul(40_503),
            },
            ..Faults::NONE
        },
        ..Inputs::IDLE
    };
    (0..=200)
        .map(|step| (Time::from(step) * 97 * NS, input(step)))
        .collect()
}

/// What a core does after `from`, or from the start, up to `until`.
fn play(
    sim: &mut Simulator,
    inputs: &[(Time, Inputs)],
    from: Option<Time>,
    until: Time,
) -> (Vec<(Time, Outputs)>, Option<Stop>) {
    let mut batch = inputs.to_vec();
    batch.retain(|&(time, _)| Some(time) > from && time <= until);
    let mut seen = Vec::new();
    let stop = sim.run(&batch, until, &mut seen).unwrap();
    (seen, stop)
}

/// Saves a test of `saver` at each cut, and has it and `restorer` go on from there. Gives what an
/// unbroken run does.
fn check_cuts(
    saver: &mut Simulator,
    restorer: &mut Simulator,
    inputs: &[(Time, Inputs)],
    cuts: &[Time],
    end: Time,
) -> (Vec<(Time, Outputs)>, Option<Stop>) {
    saver.begin(STRAPS, None).unwrap();
    let unbroken = play(saver, inputs, None, end);
    for cut in cuts.iter().copied().map(Some).chain([None]) {
        saver.begin(STRAPS, None).unwrap();
        let before = cut.map_or(Vec::new(), |cut| play(saver, inputs, None, cut).0);
        let snapshot = saver.save().unwrap().unwrap();
        // The restorer is in the middle of another test.
        restorer.begin(Straps::default(), None).unwrap();
        play(restorer, &[], None, 333 * NS);
        restorer.restore(&snapshot).unwrap();
        for sim in [&mut *saver, restorer] {
            let (after, stop) = play(sim, inputs, cut, end);
            let pieced = ([&before[..], &after].concat(), stop);
            assert!(pieced == unbroken, "cut at {cut:?}");
        }
    }
    unbroken
}

fn check_hoard(saver: &mut Simulator, restorer: &mut Simulator) {
    // In the reset, on an input, on each edge of the clock, between edges, and just before the stop.
    let cuts = [
        0, 150_000, 970_000, 2_000_000, 2_010_417, 7_777_777, 19_399_000,
    ];
    let (seen, stop) = check_cuts(saver, restorer, &inputs(), &cuts, END);
    let stop = stop.unwrap();
    assert!(seen.len() > 500 && stop.time > 19 * US, "{stop:?}");
    assert!(matches!(stop.reason, StopReason::Assertion(Some(_))));
    assert!(stop.printed[0].starts_with("lap"), "{stop:?}");
}

#[test]
fn plain_and_tuned_builds_go_on_from_each_others_snapshots() {
    let plain = design("hoard").build(Flavor::Fast).unwrap();
    let trial = |executable: &_| {
        let mut sim = Simulator::new(executable);
        let seen = changes(&mut sim, STRAPS, &inputs()[..100], END);
        Ok(format!("{seen:?}"))
    };
    let tuned = plain.tune(trial).unwrap();
    for (saver, restorer) in [(&plain, &plain), (&plain, &tuned), (&tuned, &plain)] {
        check_hoard(&mut Simulator::new(saver), &mut Simulator::new(restorer));
    }
}

#[test]
fn a_snapshot_keeps_the_state_of_power_up() {
    let [mut saver, mut restorer] = [(); 2].map(|()| simulator(&design("hoard"), Flavor::PowerUp));
    for of_unknowns in [false, true] {
        saver.power_up = PowerUp {
            fill: Fill::Random(7),
            of_unknowns,
            others: Vec::new(),
        };
        check_hoard(&mut saver, &mut restorer);
    }
}

#[test]
fn a_vhdl_core_is_restored_in_the_middle_of_its_address() {
    // A START, the address with the write bit, and a released line for the acknowledge.
    let mut levels = vec![(true, true), (true, false)];
    for bit in (0..9).rev() {
        let sda = (0xd2 << 1 | 1) >> bit & 1 == 1;
        levels.extend([
            (false, levels[levels.len() - 1].1),
            (false, sda),
            (true, sda),
        ]);
    }
    let at = |step: usize| (step as Time + 1) * US;
    let mut inputs = vec![(0, inputs()[0].1)];
    for (step, &(scl, sda)) in levels.iter().enumerate() {
        inputs.push((
            at(step),
            Inputs {
                scl,
                sda,
                ..Inputs::IDLE
            },
        ));
    }
    let [mut saver, mut restorer] = [(); 2].map(|()| simulator(&design("mini_vhdl"), Flavor::Fast));
    let cuts = [at(2), at(15) + 10 * NS];
    let (seen, _) = check_cuts(&mut saver, &mut restorer, &inputs, &cuts, at(levels.len()));
    assert!(seen.last().unwrap().1.pulls_sda());
}

#[test]
fn a_fault_in_a_snapshot_shows_and_another_build_refuses_it() {
    let mut sim = simulator(&design("hoard"), Flavor::Fast);
    sim.begin(STRAPS, None).unwrap();
    play(&mut sim, &inputs(), None, 5 * US);
    let sound = sim.save().unwrap().unwrap();
    // The state ends with the count of random draws.
    let mut faulty = sound.clone();
    let size = faulty.state.len();
    faulty.state[size - 8..].fill(0);
    let mut rest = |snapshot: &Snapshot| {
        sim.restore(snapshot).unwrap();
        play(&mut sim, &inputs(), Some(5 * US), END)
    };
    assert!(rest(&sound) == rest(&sound));
    assert!(rest(&sound) != rest(&faulty));

    let error = pads(Flavor::Fast).restore(&sound).unwrap_err();
    assert!(error.to_string().contains("another build"), "{error}");
}

#[test]
fn what_cannot_be_saved_runs_on_without_a_snapshot() {
    let folder = TempDir::new().unwrap();
    let source = "module queued (input clk, scl, sda, input [15:0] level, output pull,
                                 output logic [15:0] led);
        logic [15:0] line[$];
        assign pull = 0;
        always @(posedge clk) begin
          line.push_back(level);
          if (line.size() > 3) led = line.pop_front();
        end
      endmodule";
    let description = r#"chip = "tlc59116"
        top = "queued"
        sources = ["queued.sv"]
        [ports]
        clock = { port = "clk", frequency = "48MHz" }
        scl = "scl"
        sda = { in = "sda", pull_low = "pull" }
        address = 0x69
        outputs = { port = "led", active = "high" }
        open_load = "level"
    "#;
    fs::write(folder.path().join("queued.sv"), source).unwrap();
    fs::write(folder.path().join("ledcosim.toml"), description).unwrap();
    let queued = Design::load(&folder, Backend::Verilator, &[]).unwrap();
    let on_icarus = Design::load(fixture("drains"), Backend::Icarus, &[]).unwrap();
    for mut sim in [
        simulator(&queued, Flavor::Fast),
        simulator(&on_icarus, Flavor::Fast),
        // It calls C++ and the shell.
        pads(Flavor::Fast),
    ] {
        sim.begin(STRAPS, None).unwrap();
        play(&mut sim, &inputs(), None, US);
        assert!(sim.save().unwrap().is_none());
        let (seen, stop) = play(&mut sim, &inputs(), Some(US), 2 * US);
        assert!(seen.len() > 5 && stop.is_none(), "{seen:?} {stop:?}");
    }
}
