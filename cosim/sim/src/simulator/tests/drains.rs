//! Each way to write an open drain gives the pins that the language defines, in both simulators.

use ledcosim_model::internal::{
    pins::{Faults, Inputs, Outputs, Straps},
    time::US,
};

use super::{changes, fixture, simulator};
use crate::build::{Backend, Design, Flavor};

/// The bit of `pull` whose driver is push-pull.
const FAULTY: u16 = 1 << 13;

fn check(backend: Backend) {
    let design = Design::load(fixture("drains"), backend, &[]).unwrap();
    let mut simulator = simulator(&design, Flavor::Fast);
    for pull in (0..15).map(|bit| 1 << bit).chain([0]) {
        for controller_releases in [true, false] {
            let inputs = Inputs {
                scl: controller_releases,
                sda: controller_releases,
                faults: Faults {
                    overtemp: false,
                    channel_overtemp: pull,
                    open_load: 0x8102,
                },
                ..Inputs::IDLE
            };
            let seen = changes(&mut simulator, Straps::default(), &[(0, inputs)], US);
            let outputs = seen.last().unwrap().1;
            let drive = match pull {
                0 => 0,
                FAULTY => Outputs::DRIVES_SDA_HIGH,
                _ => Outputs::PULLS_SDA,
            };
            let case =
                format!("{backend}: pull {pull:#x}, controller releases: {controller_releases}");
            assert_eq!(
                simulator.unknowns().last().map_or(0, |change| change.1),
                0,
                "{case}"
            );
            assert_eq!(outputs.0 & !Outputs::IREF, drive | 0x8102, "{case}");
            let is_low = drive == Outputs::PULLS_SDA || !controller_releases;
            let comparisons = [
                is_low,
                false,
                !is_low,
                controller_releases,
                pull != 1,
                pull == 2,
            ];
            let expected = comparisons
                .iter()
                .rev()
                .fold(0, |word, &holds| word << 1 | u8::from(holds));
            assert!(
                pull == FAULTY || outputs.iref() == expected,
                "{case}: {:#x}",
                outputs.iref()
            );
        }
    }
}

#[test]
fn verilator_gives_the_pins_of_the_language() {
    check(Backend::Verilator);
}

#[test]
fn icarus_gives_the_pins_of_the_language() {
    check(Backend::Icarus);
}
