//! The control register: a pointer and its auto-increment mode.

use super::part::Part;
use crate::{
    event::DontCare,
    register::{Register, increment},
    rule::Rule,
    rulebook::Rulebook,
};

/// Where the next data byte goes or comes from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pointer {
    pub register: u8,
    /// AI2..AI0.
    pub mode: u8,
    /// The rule that moved it here, unless a control byte did.
    pub moved_by: Option<Rule>,
    pub dont_care: Option<DontCare>,
    /// It moved on after a byte that was dropped in sleep, which a clone's need not do.
    pub passed_dropped_byte: bool,
}

impl Pointer {
    /// `None` for a control byte that is refused.
    pub fn from_control(control: u8, registers: u8) -> Option<Pointer> {
        let mode = control >> 5;
        let register = control & 0x1f;
        (register < registers && !(1..4).contains(&mode)).then_some(Pointer {
            register,
            mode,
            ..Pointer::default()
        })
    }

    /// Why a clone's pointer may be elsewhere.
    pub fn uncertainty(&self) -> Option<DontCare> {
        let dropped = DontCare::Open(Rule::TlcSleepDropped);
        self.dont_care
            .or(self.passed_dropped_byte.then_some(dropped))
    }

    /// Moves on after a data byte, and returns the rule that says where to. `end` is where a burst
    /// wraps to register 0.
    pub fn advance(&mut self, part: &Part, end: u8, rules: &Rulebook) -> Rule {
        let last_register = part.map.count() - 1;
        let allcalladr = part.map.number(Register::AllCallAdr);
        let (first, last, of_mode) = match self.mode << 5 {
            increment::ALL => (0, end, Rule::TlcAiAll),
            increment::BRIGHTNESS => (part.pwm0, part.grppwm - 1, Rule::TlcAiBrightness),
            increment::GLOBAL => (part.grppwm, part.grpfreq, Rule::TlcAiGlobal),
            increment::BOTH => (part.pwm0, part.grpfreq, Rule::TlcAiBoth),
            _ => (self.register, self.register, Rule::TlcAiNone),
        };
        let from = self.register;
        self.register = match from {
            _ if from == last => first,
            _ if from == end || from == last_register => 0,
            _ => from + 1,
        };
        let outside = (!(first..=last).contains(&from)).then_some(Rule::TlcAiOutside);
        let rule = match from {
            _ if of_mode == Rule::TlcAiNone => of_mode,
            _ if from > end => Rule::TlcAiPastWrap,
            _ if from >= allcalladr && last_register > allcalladr => Rule::TlcAiWrap,
            _ => outside.unwrap_or(of_mode),
        };
        let astray = rules.first_dont_care(&[rule, outside.unwrap_or(of_mode)]);
        self.dont_care = self.dont_care.or(astray);
        self.moved_by = Some(rule);
        rule
    }
}
