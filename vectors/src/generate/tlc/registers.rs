//! What a TLC part is set to, and what the sheet then asks of its outputs (TLC59116 sheet, 9.5).

use std::fmt;

use ledcosim_model::internal::{
    register::{DriverState, Field, Register::*},
    rule::Rule,
    time::{Exact, NS, Time, US},
};

use crate::{
    generate::{script::Script, traffic::Image},
    scenario::{Builder, Claim, Control::Burst},
};

/// MODE1 with the oscillator on, and All Call as after reset.
pub const AWAKE: u8 = 0x01;
/// MODE1 as after reset.
pub const ASLEEP: u8 = 0x11;

/// One PWM period.
pub const PWM_PERIOD: Time = 256 * 40 * NS;
/// The oscillator's 500 us, and time for the outputs to follow.
pub const START_UP: Time = 520 * US;

/// The state with these LDR bits, counted round.
pub fn nth_state(code: usize) -> DriverState {
    DriverState::ALL[code % 4]
}

/// What DMBLNK makes of the group's gate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    Dimming,
    Blinking,
}

impl Group {
    /// Both of them.
    pub const ALL: [Group; 2] = [Group::Dimming, Group::Blinking];

    /// The gate's period while GRPFREQ is 0.
    pub fn period(self) -> Time {
        match self {
            Group::Dimming => 512 * PWM_PERIOD,
            Group::Blinking => 4096 * PWM_PERIOD,
        }
    }

    /// Time for a core that is 1 % slow to get through so many of those periods.
    pub fn periods(self, count: u64) -> Time {
        (count * self.period() * 101 / 100).next_multiple_of(US) + 60 * US
    }

    /// The rules on the gate's duty and its period.
    pub fn rules(self) -> [Rule; 2] {
        match self {
            Group::Dimming => [Rule::TlcDimDuty, Rule::TlcDimPeriod],
            Group::Blinking => [Rule::TlcBlinkDuty, Rule::TlcBlinkPeriod],
        }
    }
}

impl fmt::Display for Group {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Group::Dimming => "dimming",
            Group::Blinking => "blinking",
        })
    }
}

/// One output's registers.
#[derive(Clone, Copy, Debug)]
pub struct Channel {
    pub mode: DriverState,
    pub pwm: u8,
}

/// The registers that drive the outputs.
#[derive(Clone, Debug)]
pub struct TlcRegisters {
    pub channels: Vec<Channel>,
    pub group: Group,
    /// OCH.
    pub changes_on_ack: bool,
    pub grppwm: u8,
    pub grpfreq: u8,
}

impl TlcRegisters {
    /// Every output off, with this gate.
    pub fn new(script: &Script, group: Group, grppwm: u8) -> TlcRegisters {
        let off = Channel {
            mode: DriverState::Off,
            pwm: 0,
        };
        TlcRegisters {
            channels: vec![off; script.spec.outputs],
            group,
            changes_on_ack: false,
            grppwm,
            grpfreq: 0,
        }
    }

    /// Puts most outputs in the group. Wide pulses show best where the gate opens and shuts.
    pub fn light_group(&mut self, script: &mut Script) {
        for channel in &mut self.channels {
            *channel = Channel {
                mode: nth_state(script.rng.below(12).min(3)),
                pwm: script.rng.value().max(1),
            };
        }
        let clearest = script.rng.below(script.spec.outputs);
        self.channels[clearest] = Channel {
            mode: DriverState::Group,
            pwm: 0xf8,
        };
    }

    /// Wakes the chip and writes these values.
    pub fn begin(&self, script: &mut Script) {
        script.write(Burst(Mode1), &[AWAKE, self.mode2()]);
        script.wait(START_UP);
        self.write(script);
    }

    /// The same, and waits until any core has taken the gate's values.
    pub fn begin_settled(&self, script: &mut Script) {
        self.begin(script);
        if (self.group, self.grppwm) != (Group::Dimming, 0xff) {
            script.wait(self.group.periods(1));
        }
    }

    /// Writes every output register in one burst.
    pub fn write(&self, script: &mut Script) {
        script.write(Burst(Pwm(0)), &self.output_registers());
    }

    /// Changes OCH.
    pub fn set_och(&mut self, script: &mut Script, changes_on_ack: bool) {
        self.changes_on_ack = changes_on_ack;
        script.write(Mode2, &[self.mode2()]);
    }

    /// MODE2, with the watchdog off.
    pub fn mode2(&self) -> u8 {
        Field::DMBLNK.place(self.group == Group::Blinking) | Field::OCH.place(self.changes_on_ack)
    }

    /// PWM0 and the others.
    pub fn pwm(&self) -> Vec<u8> {
        self.channels.iter().map(|channel| channel.pwm).collect()
    }

    /// LEDOUT0 and the others.
    pub fn ledout(&self) -> Vec<u8> {
        let pack = |four: &[Channel]| {
            let channels = four.iter().enumerate();
            channels
                .map(|(output, channel)| Field::ldr(output).place(channel.mode))
                .sum()
        };
        self.channels.chunks(4).map(pack).collect()
    }

    /// From PWM0 to the last LEDOUT.
    pub fn output_registers(&self) -> Vec<u8> {
        [self.pwm(), vec![self.grppwm, self.grpfreq], self.ledout()].concat()
    }

    /// The registers of a chip that is awake with these values.
    pub fn image(&self) -> Image {
        Image {
            values: [vec![AWAKE, self.mode2()], self.output_registers()].concat(),
            plain: Pwm(0),
        }
    }

    /// Lets the outputs settle, and expects what does not depend on the gate's phase.
    pub fn watch(&self, script: &mut Script) {
        let claim = |(output, channel): (u8, &Channel)| match channel.mode {
            DriverState::Off => Some(Claim::level(output, false)),
            DriverState::On => Some(Claim::level(output, true)),
            DriverState::Pwm => Some(Claim::duty(output, (channel.pwm.into(), 256), (0, 1))),
            DriverState::Group => None,
        };
        let claims = (0..).zip(&self.channels).filter_map(claim).collect();
        script.wait(20 * US);
        script.expect(claims, 4 * PWM_PERIOD);
        if self.group == Group::Blinking && self.grppwm == 0xff {
            // Only after more than a step of the gate is a dark output wrong.
            script.wait(self.group.period() / 160);
        }
    }
}

/// Lets the outputs settle, and expects them all off.
pub fn watch_darkness(script: &mut Script) {
    script.wait(20 * US);
    script.line(format_args!(
        "expect all off over {}",
        Exact(3 * PWM_PERIOD)
    ));
}
