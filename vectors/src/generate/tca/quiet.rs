//! Traffic that must change nothing, while the banks run.

use ledcosim_model::internal::{
    register::{
        Field,
        PortState::{self, *},
        Register::{FadeOn, Init, Select},
    },
    rule::Rule,
    time::{MS, US},
};

use super::registers::{Bank, FRAME, PAST_THE_END, TcaRegisters};
use crate::{
    generate::{script::Script, traffic::Byte},
    scenario::{Builder, Control::Burst},
};

/// Writes the scenario.
pub fn write(script: &mut Script) {
    every_port_in_every_state(script);
    other_bank_changes(script, 0);
    other_bank_changes(script, 1);

    let registers = begin(script, "long-bursts");
    registers.image().long_bursts(script, 1_600);
    registers.image().long_foreign_messages(script);
    end(script, &registers);

    let registers = begin(script, "a-pause-in-every-clock");
    registers.image().pauses_everywhere(script, 700 * US);
    end(script, &registers);

    let registers = begin(script, "the-longest-pauses");
    // The chip has no time-out. This outlasts SMBus's.
    registers.image().pauses_at_turns(script, 36 * MS);
    end(script, &registers);
}

/// Adds pauses that outlast any guard against a stuck bus, which the chip does not have.
pub fn write_sweeps(script: &mut Script) {
    let image = TcaRegisters::default().image();
    script.case("pauses-of-140ms");
    image.pauses_at_turns(script, 140 * MS);
    script.case("a-pause-of-over-a-second");
    image.pauses(script, Byte::Written, 1, 1_100 * MS);
}

/// Bank 0 goes fully on and off, so that a single stray clock shows; bank 1 fades.
fn begin(script: &mut Script, name: &str) -> TcaRegisters {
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
    let registers = TcaRegisters {
        banks: [square, fading],
        master: 5,
        ports: [1, 2, 3, 4, 5, 6, 7],
    };
    registers.begin(script, name);
    // From here on, any shift of a steady port's pulses shows.
    script.wait(2 * FRAME + MS);
    registers
}

fn end(script: &mut Script, registers: &TcaRegisters) {
    script.rule(&[
        Rule::TcaSteady,
        Rule::TcaMaster,
        Rule::TcaBlink,
        Rule::TcaOn,
        Rule::TcaOff,
    ]);
    registers.expect_steady(script);
}

fn every_port_in_every_state(script: &mut Script) {
    let mut registers = begin(script, "every-port-in-every-state");
    for _ in 0..8 {
        for _ in 0..3 {
            registers.image().every_kind(script);
            // Without bits 3 and 7, this starts nothing.
            let regions = script.rng.byte() & 0x77;
            script.write(Init, &[regions]);
            script.wait(MS);
        }
        script.wait(FRAME);
        registers.ports = registers.ports.map(|state| (state + 1) % 8);
        script.write(Burst(Select(0)), &registers.selects());
        script.wait(2 * FRAME + MS);
    }
    end(script, &registers);
}

/// One bank runs, while all that belongs to the other keeps changing.
fn other_bank_changes(script: &mut Script, bank: usize) {
    let (blinking, steady) = (Blinking(bank), Steady(bank));
    let mut registers = TcaRegisters {
        master: 6,
        ports: [blinking, steady, Master, On, Off, blinking, steady].map(PortState::bits),
        ..TcaRegisters::default()
    };
    registers.banks[bank] = Bank {
        times: [1, 1, 1, 1, 2],
        maximum: 12,
        ..Bank::default()
    };
    registers.begin(script, format_args!("bank-{bank}-while-the-other-changes"));
    script.rule(&[Rule::TcaOrder]);
    for _ in 0..10 {
        script.wait(2 * FRAME + 3 * MS);
        registers.banks[1 - bank] = Bank {
            times: [(); 5].map(|()| script.rng.range(1, 15) as u8),
            maximum: script.rng.byte() & 0xf,
            is_overridden: script.rng.one_in(2),
            is_one_shot: false,
            start: script.rng.byte() & 7,
        };
        // The running bank's region bits count for nothing without its bit 3 or 7.
        let idle_region = Field::start_region(bank).place(script.rng.byte());
        let restart = registers.restart(1 - bank) | idle_region;
        let bytes = [registers.bank_registers(), vec![restart]].concat();
        script.write(Burst(FadeOn), &bytes);
    }
    script.wait(PAST_THE_END);
}
