use ledcosim_model::{Chip, internal::pins::Inputs};
use ledcosim_vectors::{
    random::{self, Profile},
    scenario::{Context, Needs, Test},
    stimulus::{Item, Pacing, Stimulus},
};

use super::parse;

fn drives(text: &str) -> Vec<(u64, Inputs)> {
    let test = &parse(Chip::Tlc59116, text).unwrap()[0];
    let drives = Stimulus::new(test, Pacing::NOMINAL).filter_map(|(time, item)| match item {
        Item::Drive(inputs) => Some((time, inputs)),
        _ => None,
    });
    drives.collect()
}

/// The shortest period, t_LOW, t_HIGH, t_SU;DAT, t_HD;STA, t_SU;STA, t_SU;STO and t_BUF in a
/// waveform, in ns.
fn shortest_times(drives: &[(u64, Inputs)]) -> [u64; 8] {
    let mut shortest = [u64::MAX; 8];
    let mut rose = None;
    let mut fell = None;
    let mut data = None;
    let mut started = None;
    let mut stopped = None;
    for pair in drives.windows(2) {
        let old = pair[0].1;
        let (time, new) = pair[1];
        let mut since = |index: usize, earlier: Option<u64>| {
            shortest[index] =
                shortest[index].min(earlier.map_or(u64::MAX, |earlier| (time - earlier) / 1000));
        };
        match (old.scl, new.scl, old.sda, new.sda) {
            (true, true, true, false) => {
                if stopped.is_some() {
                    since(7, stopped.take())
                } else {
                    since(5, rose)
                }
                started = Some(time);
            }
            (true, true, false, true) => {
                since(6, rose.take());
                stopped = Some(time);
            }
            (false, true, ..) => {
                since(0, rose.replace(time));
                since(1, fell);
                since(3, if old.sda == new.sda { data } else { Some(time) });
            }
            (true, false, ..) => {
                since(2, rose);
                since(4, started.take());
                fell = Some(time);
                data = Some(time);
            }
            _ => data = Some(time),
        }
    }
    shortest
}

#[test]
fn stimulus_meets_the_timing_table_and_can_sit_on_its_limits() {
    // TLC59116 sheet, 7.6 Timing Requirements.
    let table = [
        ("100kHz", [10_000, 4700, 4000, 250, 4000, 4700, 4000, 4700]),
        ("400kHz", [2500, 1300, 600, 100, 600, 600, 600, 1300]),
        ("1MHz", [1000, 500, 260, 50, 260, 260, 260, 500]),
    ];
    let traffic = "w2@0x60 0x55 0xaa r2 => any\nw1@0x60 0x00\n";
    for (speed, limits) in table {
        let nominal = shortest_times(&drives(&format!("speed {speed}\n{traffic}")));
        assert_eq!(nominal[0], limits[0]);
        assert!(
            nominal
                .iter()
                .zip(limits)
                .all(|(&time, limit)| time >= limit && time < 20_000),
            "{speed}: {nominal:?}"
        );
        let tight =
            format!("speed {speed}\ntiming minimum setup=min\n{traffic}timing high=min\n{traffic}");
        assert_eq!(shortest_times(&drives(&tight)), limits, "{speed}");
    }
}

#[test]
fn a_zero_hold_time_moves_both_lines_in_one_change() {
    let drives = drives("timing hold=0ns\nstart\nbits 1\n");
    let levels: Vec<_> = drives[2..]
        .iter()
        .map(|drive| (drive.1.scl, drive.1.sda))
        .collect();
    assert_eq!(
        levels,
        [(true, false), (false, true), (true, true), (false, true)]
    );
}

#[test]
fn spikes_meet_every_phase_of_a_clock() {
    let drives = drives("spikes scl 50ns high\nw20@0x60 0=\n");
    let starts = drives
        .windows(2)
        .filter(|pair| pair[1].0 - pair[0].0 == 50_000)
        .map(|pair| pair[0].0);
    let mut phases: Vec<_> = starts.map(|start| start % 125_000 / 5_000).collect();
    assert_eq!(phases.len(), 21 * 9);
    phases.sort_unstable();
    phases.dedup();
    assert_eq!(phases.len(), 25);
}

#[test]
fn random_tests_for_strangers_are_legal_and_use_only_what_the_core_has() {
    for &chip in Chip::ALL {
        let offers = Needs {
            hertz: 400_000,
            ..Needs::default()
        };
        let context = Context::for_chip(chip);
        let profile = Profile {
            chip,
            context,
            straps: Vec::new(),
            is_configurable: false,
            offers,
            scope: random::Scope::FirmRules,
            waived: Vec::new(),
        };
        for number in 0..60 {
            let test = random::test(&profile, 3, number);
            let saved = &parse(chip, &test.to_string()).unwrap()[0];
            let Needs {
                reset,
                overtemp,
                channel_overtemp,
                open_load,
                hertz,
                illegal_timing,
            } = saved.needs;
            assert!(
                !(reset || overtemp || channel_overtemp || open_load) && hertz <= 400_000,
                "{test}"
            );
            assert_eq!(
                (illegal_timing, saved.address()),
                (None, chip.default_address()),
                "{test}"
            );
            let numbered = |test: &Test| -> Vec<_> {
                let steps = test.steps.iter();
                steps.map(|step| (step.line, step.action.clone())).collect()
            };
            assert_eq!(numbered(saved), numbered(&test), "{test}");
        }
    }
}
