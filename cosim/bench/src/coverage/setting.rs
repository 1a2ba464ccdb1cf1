//! The bins that depend on how the registers were set when an output was measured.

use ledcosim_judge::history::History;
use ledcosim_model::internal::{
    expectation::Shape,
    register::{DriverState, Field, PortState, Register, RegisterValues},
    rule::Rule,
};

use super::{
    crosses::Cross,
    hits::Hits,
    plan::Value::{self, At, Of},
    traffic::route,
};

/// An output, and the registers as they were when its expectation began.
#[derive(Clone, Copy)]
pub struct Setting {
    pub channel: usize,
    /// A register counts as 0 until it is written.
    registers: RegisterValues,
    /// How the output's PWMx was written.
    route: Option<Rule>,
}

impl Setting {
    /// As the registers are now.
    pub fn new(channel: u8, history: &History) -> Setting {
        let map = history.chip.registers();
        let written = |number: u8| history.written.get(&map.at(number)).copied();
        Setting {
            channel: channel.into(),
            registers: RegisterValues::new(map, |it| written(it).map_or(0, |write| write.value)),
            route: map
                .find(Register::Pwm(channel))
                .and_then(written)
                .map(route),
        }
    }

    fn bit(&self, field: Field) -> Value<'static> {
        At(self.registers.field(field).into())
    }

    /// The bank of a TCA6507 port.
    fn bank(&self) -> usize {
        usize::from(self.registers.select_bits(self.channel) & 1)
    }

    /// The output showed this shape for two PWM periods, under this rule.
    pub fn shown(&self, shape: Shape, rule: Rule, hits: &mut Hits<'_>) {
        let output = At(self.channel);
        if hits.plan.chip.spec().tlc.is_none() {
            let state = self.registers.select_bits(self.channel).saturating_sub(1);
            return hits.hit(Cross::Port, &[output, At(state.into())]);
        }
        let state = match (rule, self.registers.driver_state(self.channel)) {
            (Rule::TlcThermalGlobal | Rule::TlcThermalChannel, _) => return,
            (Rule::TlcSleepOff, DriverState::Off) => return,
            (Rule::TlcSleepOff, state) => 3 + state as usize,
            (_, state) => state as usize,
        };
        let [blinks, och] = [Field::DMBLNK, Field::OCH].map(|field| self.bit(field));
        hits.hit(Cross::Combination, &[output, At(state), blinks, och]);
        if let Shape::Pulses(pulses) = shape {
            let steps = usize::from(pulses.lit.nominal);
            hits.hit(Cross::PwmValue, &[Of(rule), At(steps - 1)]);
            if let Some(route) = self.route {
                hits.hit(Cross::Route, &[output, Of(route), och]);
            }
        }
    }

    /// A port showed this intensity steadily.
    pub fn intensity(&self, intensity: usize, hits: &mut Hits<'_>) {
        let source = match self.registers.port_state(self.channel) {
            PortState::Steady(bank) => bank,
            PortState::Master => 2,
            _ => return,
        };
        hits.hit(Cross::BankIntensity, &[At(source), At(intensity - 1)]);
    }

    /// The region at which the port's bank was started was seen to end.
    pub fn started(&self, region: usize, hits: &mut Hits<'_>) {
        let bank = self.bank();
        let overridden = self.bit(Field::overrides(bank));
        let values = [
            At(bank),
            At(region),
            overridden,
            self.bit(Field::one_shot(bank)),
        ];
        hits.hit(Cross::BankStart, &values);
    }

    /// A fade of the port's bank, with this time code and this peak above 0, was seen to end.
    pub fn faded(&self, code: usize, peak: usize, hits: &mut Hits<'_>) {
        hits.hit(Cross::BankFade, &[At(self.bank()), At(code - 1)]);
        hits.hit(Cross::FadePeak, &[At(self.bank()), At(peak - 1)]);
    }
}
