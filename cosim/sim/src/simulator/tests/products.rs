//! Waveforms, coverage and the cache.

use std::{fs, path::Path};

use ledcosim_model::internal::{
    pins::{Inputs, Outputs, Straps},
    time::{NS, US},
};
use tempfile::TempDir;

use super::{Command, changes, fixture, pads, simulator};
use crate::{
    build::{Backend, Design, Flavor},
    simulator::TraceWindow,
};

/// The changes of the first signal with this name, as (time, value).
fn signal(vcd: &str, name: &str) -> Vec<(u64, u32)> {
    let mut declarations = vcd
        .lines()
        .map(|line| line.split_whitespace().collect::<Vec<_>>());
    let code = declarations
        .find(|words| words.first() == Some(&"$var") && words[4] == name)
        .expect(name)[3];
    let mut time = 0;
    let mut values = Vec::new();
    for line in vcd
        .split_once("$enddefinitions")
        .unwrap()
        .1
        .lines()
        .skip(1)
        .filter(|line| !line.is_empty())
    {
        let (value, owner) = line
            .strip_prefix('b')
            .and_then(|line| line.split_once(' '))
            .unwrap_or(line.split_at(1));
        if value == "#" {
            time = owner.parse().unwrap();
        } else if owner == code {
            values.push((time, u32::from_str_radix(value, 2).unwrap()));
        }
    }
    values
}

#[test]
fn a_waveform_covers_its_window_and_survives_a_failure() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("first wrong.vcd");
    let mut sim = pads(Flavor::Trace);
    for last in [Command::Idle, Command::Fatal] {
        sim.begin(
            Straps::default(),
            Some(TraceWindow {
                path: path.clone(),
                from: 505 * NS,
                until: 900 * NS,
            }),
        )
        .unwrap();
        sim.expect(&[
            (0, Outputs(1), Outputs::LIT),
            (600 * NS, Outputs(3), Outputs::LIT),
            (650 * NS, Outputs(3), 1),
        ]);
        let inputs = [
            (0, Command::Idle.with(1)),
            (700 * NS, Command::PullSda.with(1)),
            (800 * NS, last.with(1)),
        ];
        let stop = sim.run(&inputs, 2 * US, &mut Vec::new()).unwrap();
        sim.finish().unwrap();

        let vcd = fs::read_to_string(&path).unwrap();
        assert_eq!(signal(&vcd, "actual_out"), [(505 * NS, 1)]);
        assert_eq!(signal(&vcd, "expected_out"), [(505 * NS, 1), (600 * NS, 3)]);
        assert_eq!(
            signal(&vcd, "mismatch"),
            [(505 * NS, 0), (600 * NS, 1), (650 * NS, 0)]
        );
        assert_eq!(
            signal(&vcd, "sda"),
            [(505 * NS, 1), (700 * NS, 0), (800 * NS, 1)]
        );
        assert_eq!(
            signal(&vcd, "clk").last().unwrap().0,
            if stop.is_none() { 895_833 } else { 812_500 }
        );
    }
    assert_eq!(
        fs::read_dir(fixture("pads")).unwrap().count(),
        2,
        "the core's own $dumpvars wrote a file"
    );
}

#[test]
fn coverage_adds_up_over_tests_and_failures_and_names_only_the_cores_files() {
    let mut sim = pads(Flavor::Coverage);
    let source = fixture("pads/pads.sv").canonicalize().unwrap();
    let line = 1 + fs::read_to_string(&source)
        .unwrap()
        .lines()
        .position(|line| line.contains("Flood: "))
        .unwrap();
    for _ in 0..2 {
        changes(
            &mut sim,
            Straps::default(),
            &[(0, Command::Flood.with(0))],
            US,
        );
        sim.begin(Straps::default(), None).unwrap();
        let stop = sim.run(&[(0, Command::Finish.with(0))], US, &mut Vec::new());
        assert!(stop.unwrap().is_some());
    }
    let points: Vec<_> = sim.take_coverage().points().collect();
    assert!(points.iter().all(|point| {
        point
            .0
            .contains(&format!("\u{1}f\u{2}{}\u{1}", source.display()))
    }));
    assert!(points.iter().any(|point| point.0.contains("v_toggle")));
    let point = points
        .iter()
        .find(|point| point.0.contains(&format!("\u{1}l\u{2}{line}\u{1}")))
        .unwrap();
    assert_eq!(point.1, 48 * 2, "{}", point.0);
}

/// A Verilog-2005 core, which uses a SystemVerilog keyword as a name, under awkward paths.
fn write_old_core(folder: &Path) {
    let source = "`include \"../my includes/the mask.vh\"
module old (input c, rstn, scl, sda_i, input [6:0] own, output sda_o, output [7:0] p);
  wire [6:0] byte = rstn ? own ^ `MASK : 7'd0;
  assign p = {1'b1, byte};
  assign sda_o = scl ? 1'bz : 1'b0;
endmodule
";
    let config = "chip = 'tca6507'\ntop = 'old'\nsources = 'my $rtl/*.v'\n[ports]
clock = { port = 'c', frequency = '8MHz' }\nreset = '!rstn'\nscl = 'scl'\nsda = { in = 'sda_i', out = 'sda_o' }
address = 'own'\noutputs = { port = 'p[6:0]', order = 'reversed' }\n";
    let files = [
        ("my $rtl/old core.v", source),
        ("my includes/the mask.vh", "`define MASK 7'h01\n"),
        ("ledcosim.toml", config),
    ];
    for (name, text) in files {
        ledcosim_vectors::atomic::write(&folder.join(name), text).unwrap();
    }
}

#[test]
fn a_build_follows_the_content_of_its_files_and_not_their_place() {
    let [here, there] = [(); 2].map(|()| TempDir::with_prefix("a core ").unwrap());
    write_old_core(here.path());
    write_old_core(there.path());
    let outputs = |design: &Design| {
        let inputs = [
            (
                0,
                Inputs {
                    power_good: false,
                    ..Inputs::IDLE
                },
            ),
            (
                1,
                Inputs {
                    scl: false,
                    ..Inputs::IDLE
                },
            ),
        ];
        changes(
            &mut simulator(design, Flavor::Fast),
            Straps::default(),
            &inputs,
            1,
        )
    };
    let first = Design::load(&here, Backend::Verilator, &[]).unwrap();
    let copy = Design::load(&there, Backend::Verilator, &[]).unwrap();
    assert_eq!(
        outputs(&first),
        [(0, Outputs(0)), (1, Outputs::new(0b001_0001, 0, true))]
    );
    assert_eq!(first.identity, copy.identity);
    assert_eq!(
        first.build(Flavor::Fast).unwrap().program.product,
        copy.build(Flavor::Fast).unwrap().program.product
    );

    fs::write(
        here.path().join("my includes/the mask.vh"),
        "`define MASK 7'h02\n",
    )
    .unwrap();
    let edited = Design::load(&here, Backend::Verilator, &[]).unwrap();
    assert_ne!(first.identity, edited.identity);
    assert_eq!(outputs(&edited)[1].1.lit(), 0b111_0001);
    assert_eq!(
        outputs(&first)[1].1.lit(),
        0b001_0001,
        "a run keeps the design that it read"
    );
}
