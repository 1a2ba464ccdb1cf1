//! Whatever happens to a core's files, the cache gives the verdict that an empty one would.

use std::fs;

use proptest::{prelude::*, test_runner::RngSeed};

use crate::common::{Project, Ran, entries, finish};

/// Each place in which the include, or the library module, can be found, in the order searched.
const PLACES: [&str; 6] = [
    "rtl/cfg/base.vh",
    "first/cfg/base.vh",
    "second/cfg/base.vh",
    "first/lamp.v",
    "second/lamp.sv",
    "rtl/lamp.v",
];
const RUN: &str = "run --dut . --no-shrink --no-waveform dark.csv";

#[derive(Clone, Debug)]
enum Change {
    Write { place: usize, is_sound: bool },
    Remove { place: usize },
    Rename { from: usize, step: usize },
}

fn change() -> impl Strategy<Value = Change> {
    let place = || 0..PLACES.len();
    prop_oneof![
        3 => (place(), any::<bool>()).prop_map(|(place, is_sound)| Change::Write { place, is_sound }),
        1 => place().prop_map(|place| Change::Remove { place }),
        1 => (place(), 1..3_usize).prop_map(|(from, step)| Change::Rename { from, step }),
    ]
}

/// A core that only has to stay dark, which either file can spoil.
fn project() -> Project {
    let top = "`include \"cfg/base.vh\"
module top (input clk, scl, sda, output pull, output [6:0] led);
  assign pull = 0;
  assign led[6:1] = `LIT;
  lamp u (led[0]);
endmodule\n";
    let config = "chip = 'tca6507'\ntop = 'top'\nsources = 'rtl/top.v'\ninclude_dirs = ['first', 'second']
[ports]\nclock = { port = 'clk', frequency = '1MHz' }\nscl = 'scl'\nsda = { in = 'sda', pull_low = 'pull' }
outputs = 'led'\n";
    let project = Project::with(&[
        ("rtl/top.v", top),
        ("ledcosim.toml", config),
        ("dark.scn", "chip tca6507\nhold 50us\n"),
    ]);
    project
        .ledcosim("export dark.scn -o dark.csv")
        .expect(0, &[]);
    for place in 0..PLACES.len() {
        apply(
            &project,
            &Change::Write {
                place,
                is_sound: true,
            },
        );
    }
    for place in [0, 1, 3] {
        apply(&project, &Change::Remove { place });
    }
    project
}

fn apply(project: &Project, change: &Change) {
    let path = |place: usize| project.path(PLACES[place]);
    match *change {
        Change::Write { place, is_sound } => {
            let lit = u8::from(!is_sound);
            let text = match place {
                ..3 => format!("`define LIT {lit}\n"),
                _ => format!("module lamp (output led); assign led = {lit}; endmodule\n"),
            };
            project.write(PLACES[place], text);
        }
        Change::Remove { place } => drop(fs::remove_file(path(place))),
        Change::Rename { from, step } => drop(fs::rename(
            path(from),
            path(from / 3 * 3 + (from + step) % 3),
        )),
    }
}

/// The status, and the pin that failed.
fn verdict(ran: Ran) -> (i32, Option<String>) {
    (
        ran.status,
        ran.text
            .lines()
            .find(|line| line.starts_with("    pin"))
            .map(String::from),
    )
}

/// Runs with a cache that holds no core, but does hold the runtime, which takes long to compile and
/// is no core's.
fn run_with_empty_cache(project: &Project) -> Ran {
    let kept = project.path(".cache/ledcosim-builds-1");
    for file in fs::read_dir(kept)
        .unwrap()
        .map(|entry| entry.unwrap().path())
    {
        let name = file.to_string_lossy();
        let entry = name.trim_end_matches(".seal");
        if entry.ends_with(".o") || entry.ends_with(".vpi") {
            let copy = project
                .path("empty/ledcosim-builds-1")
                .join(file.file_name().unwrap());
            fs::create_dir_all(copy.parent().unwrap()).unwrap();
            fs::copy(file, copy).unwrap();
        }
    }
    let ran = finish(
        project
            .command(RUN)
            .env("LEDCOSIM_CACHE", project.path("empty")),
    );
    fs::remove_dir_all(project.path("empty")).unwrap();
    ran
}

#[test]
fn a_new_include_in_an_earlier_folder_is_used() {
    let project = project();
    project.ledcosim(RUN).expect(0, &[]);
    apply(
        &project,
        &Change::Write {
            place: 1,
            is_sound: false,
        },
    );
    project.ledcosim(RUN).expect(1, &["pin       out1"]);
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1,
        max_shrink_iters: 0,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_cached_verdict_is_that_of_an_empty_cache(changes in prop::collection::vec(change(), 14)) {
        let project = project();
        let mut verdicts = vec![verdict(finish(&mut project.uncached(RUN)))];
        // Every entry is cut in half, but for the runtime, which takes long to compile.
        for path in entries(project.path(".cache/ledcosim-builds-1")) {
            if path.extension().is_none_or(|end| end != "o" && end != "seal") {
                let whole = fs::read(&path).unwrap();
                fs::write(path, &whole[..whole.len() / 2]).unwrap();
            }
        }
        prop_assert_eq!(verdict(finish(&mut project.uncached(RUN))), (0, None));
        for change in &changes {
            apply(&project, change);
            let cached = verdict(finish(&mut project.uncached(RUN)));
            prop_assert_eq!(&cached, &verdict(run_with_empty_cache(&project)), "after \
                {:?}", change);
            verdicts.push(cached);
        }
        verdicts.dedup();
        prop_assert!(verdicts.len() > 3, "the changes hardly move the verdict: {:?}", verdicts);
    }
}
