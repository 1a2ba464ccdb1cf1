//! What a TCA6507 is set to (TCA6507 sheet, Register Descriptions).

use std::fmt::Display;

use ledcosim_model::{
    Chip,
    internal::{
        register::{
            Field, PortState,
            Register::{self, *},
            RegisterValues,
        },
        time::{MS, Time},
    },
};

use crate::{
    generate::{script::Script, traffic::Image},
    scenario::{Builder, Claim, Control::Burst},
};

/// One PWM period.
pub const FRAME: Time = 8 * MS;
/// From a region's end until any core has shown a whole frame of the next.
pub const PAST_THE_END: Time = 35 * MS;

/// From a restart until any core has shown a whole frame of what begins at `end`. Its times may
/// drift by a thousandth.
pub fn past_the_end(end: Time) -> Time {
    end + end / 500 + PAST_THE_END
}

/// The time of a code, from Table 13. It is an expected value, so it is not taken from the model.
pub fn time_of(code: u8) -> Time {
    const MILLISECONDS: [Time; 16] = [
        0, 64, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096, 5760, 8128, 16320,
    ];
    MILLISECONDS[usize::from(code)] * MS
}

/// Which of a bank's five times a region takes.
pub fn time_index(region: u8) -> usize {
    [0, 1, 2, 3, 0, 1, 2, 4][usize::from(region)]
}

/// One bank's half of the registers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bank {
    /// The codes for fade-on, fully-on, fade-off, first off and second off.
    pub times: [u8; 5],
    pub maximum: u8,
    pub is_overridden: bool,
    pub is_one_shot: bool,
    /// The region that it is started at.
    pub start: u8,
}

/// All the registers.
#[derive(Clone, Copy, Debug, Default)]
pub struct TcaRegisters {
    pub banks: [Bank; 2],
    pub master: u8,
    /// Each port's three select bits, so that 001 can be told from 000.
    pub ports: [u8; 7],
}

impl TcaRegisters {
    /// Begins a test with these values, and with a short tick on a core that can have one.
    pub fn begin(&self, script: &mut Script, name: impl Display) {
        script.case(name);
        script.line("speedup 25");
        self.power_up(script);
    }

    /// Waits for the oscillator, and starts both banks.
    pub fn power_up(&self, script: &mut Script) {
        script.wait(5 * MS);
        self.start(script);
    }

    /// Writes every register in one burst: the ports last, so that none follows a stale cycle.
    pub fn start(&self, script: &mut Script) {
        let restart = self.restart(0) | self.restart(1);
        let bytes = [&self.bank_registers()[..], &[restart], &self.selects()].concat();
        script.write(Burst(FadeOn), &bytes);
    }

    /// What INIT takes to start that bank alone.
    pub fn restart(&self, bank: usize) -> u8 {
        Field::restart(bank).mask | Field::start_region(bank).place(self.banks[bank].start)
    }

    fn values(&self) -> RegisterValues {
        let mut values = RegisterValues::new(Chip::Tca6507.registers(), |_| 0);
        for (port, bits) in self.ports.into_iter().enumerate() {
            for (bit, field) in Field::selects(port).into_iter().enumerate() {
                values.set(field, bits >> bit & 1);
            }
        }
        for (index, bank) in self.banks.into_iter().enumerate() {
            for (register, code) in Register::TIMES.into_iter().zip(bank.times) {
                values.set(Field::of_bank(register, index), code);
            }
            values.set(Field::of_bank(MaxIntensity, index), bank.maximum);
            values.set(Field::overrides(index), bank.is_overridden);
            values.set(Field::one_shot(index), bank.is_one_shot);
        }
        values.set(Field::MASTER_INTENSITY, self.master);
        values
    }

    /// SELECT0 to SELECT2.
    pub fn selects(&self) -> [u8; 3] {
        Register::SELECTS.map(|register| self.values().get(register))
    }

    /// FADE_ON to MASTER.
    pub fn bank_registers(&self) -> Vec<u8> {
        let registers = Register::TIMES.into_iter().chain([MaxIntensity, Master]);
        registers
            .map(|register| self.values().get(register))
            .collect()
    }

    /// The registers that can be read.
    pub fn image(&self) -> Image {
        let values = [&self.selects()[..], &self.bank_registers()].concat();
        Image {
            values,
            plain: FadeOn,
        }
    }

    /// The intensity that a bank's fades reach.
    pub fn peak(&self, bank: usize) -> u8 {
        let bank = self.banks[bank];
        if bank.is_overridden {
            self.master
        } else {
            bank.maximum
        }
    }

    /// Puts the ports on the two banks' cycles, at least three on each.
    pub fn blink_all(&mut self, script: &mut Script) {
        let first = script.rng.below(2);
        let states =
            script.shuffled((first..first + 7).map(|port| PortState::Blinking(port % 2).bits()));
        self.ports.copy_from_slice(&states);
    }

    /// Gives the two maximums and the master value intensities that no tolerance can confuse.
    pub fn spread_intensities(&mut self, script: &mut Script) {
        let levels = script.shuffled([2, 8, 14]);
        let [first, second, master] = [0, 1, 2].map(|at| levels[at] + script.rng.below(2) as u8);
        self.banks[0].maximum = first;
        self.banks[1].maximum = second;
        self.master = master;
    }

    /// Expects the steady ports' intensities for two frames: Table 4.
    pub fn expect_steady(&self, script: &mut Script) {
        let claim = |(port, bits): (u8, u8)| {
            let intensity = match PortState::of(bits) {
                PortState::Off => 0,
                PortState::Steady(bank) => self.peak(bank),
                PortState::On => 15,
                PortState::Master => self.master,
                PortState::Blinking(_) => return None,
            };
            Some(match intensity {
                0 | 15 => Claim::level(port, intensity == 15),
                _ => Claim::duty(port, (u32::from(intensity) + 1, 16), (1, 16)),
            })
        };
        let claims = (0..).zip(self.ports).filter_map(claim).collect();
        script.expect(claims, 2 * FRAME);
    }
}
