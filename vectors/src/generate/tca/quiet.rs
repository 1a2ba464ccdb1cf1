//! Traffic that must change nothing, while the banks run.

use ledcosim_model::internal::{
    rule::Rule,
    time::{MS, US},
};

use super::settings::{
    BLINKING, Bank, FADE_ON, FRAME, INCREMENT, INIT, MASTER, PAST_THE_END, SELECT0, STEADY,
    Settings,
};
use crate::generate::{script::Script, traffic::Byte};

/// Writes the scenario.
pub fn write(script: &mut Script) {
    every_port_in_every_state(script);
    (0..2).for_each(|bank| other_bank_changes(script, bank));

    let settings = begin(script, "long-bursts");
    settings.image().long_bursts(script, 1_600);
    settings.image().long_foreign_messages(script);
    end(script, &settings);

    let settings = begin(script, "a-pause-in-every-clock");
    settings.image().pauses_everywhere(script, 700 * US);
    end(script, &settings);

    let settings = begin(script, "the-longest-pauses");
    // The chip has no time-out. This outlasts SMBus's.
    settings.image().pauses_at_turns(script, 36 * MS);
    end(script, &settings);
}

/// Adds pauses that outlast any guard against a stuck bus, which the chip does not have.
pub fn write_sweeps(script: &mut Script) {
    let image = Settings::default().image();
    script.case("pauses-of-140ms");
    image.pauses_at_turns(script, 140 * MS);
    script.case("a-pause-of-over-a-second");
    image.pauses(script, Byte::Written, 1, 1_100 * MS);
}

/// Bank 0 goes fully on and off, so that a single stray clock shows; bank 1 fades.
fn begin(script: &mut Script, name: &str) -> Settings {
    let square = Bank {
        times: [0, 1, 0, 1, 2],
        maximum: 15,
        start: 1,
        ..Bank::default()
    };
    let fading = Bank {
        times: [2, 1, 1, 1, 1],
        maximum: 11,
        ..Bank::default()
    };
    let settings = Settings {
        banks: [square, fading],
        master: 5,
        ports: [1, 2, 3, 4, 5, 6, 7],
    };
    settings.begin(script, name);
    // From here on, any shift of a steady port's pulses shows.
    script.wait(2 * FRAME + MS);
    settings
}

fn end(script: &mut Script, settings: &Settings) {
    script.rule(&[
        Rule::TcaSteady,
        Rule::TcaMaster,
        Rule::TcaBlink,
        Rule::TcaOn,
        Rule::TcaOff,
    ]);
    settings.expect_steady(script);
}

fn every_port_in_every_state(script: &mut Script) {
    let mut settings = begin(script, "every-port-in-every-state");
    for _ in 0..8 {
        for _ in 0..3 {
            settings.image().every_kind(script);
            // Without bits 3 and 7, this starts nothing.
            let regions = script.rng.byte() & 0x77;
            script.write(INIT, &[regions]);
            script.wait(MS);
        }
        script.wait(FRAME);
        settings.ports = settings.ports.map(|state| (state + 1) % 8);
        script.write(INCREMENT | SELECT0, &settings.selects());
        script.wait(2 * FRAME + MS);
    }
    end(script, &settings);
}

/// One bank runs, while all that belongs to the other keeps changing.
fn other_bank_changes(script: &mut Script, bank: usize) {
    let own = bank as u8;
    let mut settings = Settings {
        master: 6,
        ports: [
            BLINKING | own,
            STEADY | own,
            MASTER,
            0b100,
            0,
            BLINKING | own,
            STEADY | own,
        ],
        ..Settings::default()
    };
    settings.banks[bank] = Bank {
        times: [1, 1, 1, 1, 2],
        maximum: 12,
        ..Bank::default()
    };
    settings.begin(script, format_args!("bank-{bank}-while-the-other-changes"));
    script.rule(&[Rule::TcaOrder]);
    for _ in 0..10 {
        script.wait(2 * FRAME + 3 * MS);
        settings.banks[1 - bank] = Bank {
            times: [(); 5].map(|()| script.rng.range(1, 15) as u8),
            maximum: script.rng.byte() & 0xf,
            is_overridden: script.rng.one_in(2),
            is_one_shot: false,
            start: script.rng.byte() & 7,
        };
        // The running bank's region bits count for nothing without its bit 3 or 7.
        let restart = settings.restart(1 - bank) | (script.rng.byte() & 7) << (4 * bank);
        let bytes = [settings.bank_registers(), vec![restart]].concat();
        script.write(INCREMENT | FADE_ON, &bytes);
    }
    script.wait(PAST_THE_END);
}
