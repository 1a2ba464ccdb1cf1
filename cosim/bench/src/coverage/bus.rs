//! The bins of the bus and the registers, as read from the bus history.

use ledcosim_judge::history::{Access, History};
use ledcosim_model::internal::{
    event::{Event, Place, ResetKind, Role, SdaExpectation},
    pins::Straps,
    register::Register,
    rule::Rule,
};

use super::{
    axes::INCREMENTS,
    crosses::Cross,
    hits::Hits,
    plan::Value::{At, Named, Of},
};

/// Watched on every clock, and put to the test whenever the chip pulls SDA.
const PIN_RULES: [Rule; 5] = [
    Rule::OpenDrain,
    Rule::NoStretch,
    Rule::SdaStable,
    Rule::ValidTime,
    Rule::HoldTime,
];

/// Hits the bins of one test's transfers.
pub struct Bus {
    straps: Straps,
    /// A bit of the byte being read was judged.
    read_is_judged: bool,
}

/// What the bins call a kind of byte.
pub fn state(role: Role) -> &'static str {
    match role {
        Role::Idle => "idle",
        Role::Ignored => "ignored",
        Role::Address => "address",
        Role::Control => "control",
        Role::Write(_) => "write",
        Role::Read(_) => "read",
        Role::ResetCode => "reset-code",
    }
}

impl Bus {
    /// For a chip whose address pins are tied so.
    pub fn new(straps: Straps) -> Bus {
        Bus {
            straps,
            read_is_judged: false,
        }
    }

    /// Hits the bins of the event that `history` has just taken.
    pub fn sample(&mut self, event: Event, history: &History, hits: &mut Hits<'_>) {
        let sda = history.sda;
        let is_judged = hits.is_judged(sda.basis);
        match event {
            Event::Fall(_) => self.clock(history, hits),
            // A firm expectation that begins without a clock only says what the chip waits for.
            Event::Release { .. } if sda.basis.dont_care.is_some() => {
                hits.basis(sda.basis);
            }
            Event::Start { .. } if is_judged => condition("start", sda, hits),
            Event::Stop { from } if is_judged => {
                condition("stop", sda, hits);
                if sda.basis.rule == Rule::NackRelease && from.clock > 0 {
                    hits.disturb(Cross::Rules, &[Of(Rule::Recovery)]);
                }
            }
            Event::Reset(kind) => reset(kind, sda, hits),
            Event::Rule(rule) if is_judged || rule.is_open() => hits.rule(rule),
            _ => {}
        }
    }

    fn clock(&mut self, history: &History, hits: &mut Hits<'_>) {
        let sda = history.sda;
        let Place { role, clock, .. } = sda.place;
        let is_judged = hits.basis(sda.basis);
        if matches!(role, Role::Read(_)) && clock < Place::ACK {
            self.read_is_judged = is_judged || self.read_is_judged && clock > 0;
        }
        if !is_judged {
            return;
        }
        if sda.pulls {
            for rule in PIN_RULES {
                hits.rule(rule);
            }
            hits.chip_answers();
        } else if role == Role::Ignored && clock > 0 {
            hits.chip_ignores();
        }
        // A byte counts in its ACK clock.
        match (role, clock, history.message.address_byte, history.access) {
            (Role::Read(Register::Eflag(half)), ..Place::ACK, ..) => {
                let output = usize::from(8 * (half - 1) + 7 - clock);
                hits.hit(Cross::ErrorFlag, &[At(output), Of(sda.basis.rule)]);
            }
            (Role::Address, Place::ACK, Some(byte), _) => self.addressed(byte, sda, hits),
            (Role::Write(_), Place::ACK, _, Some(access)) => written(access, hits),
            (Role::Read(_), Place::ACK.., _, Some(access)) if self.read_is_judged => {
                read(access, hits)
            }
            _ => {}
        }
    }

    fn addressed(&self, byte: u8, answer: SdaExpectation, hits: &mut Hits<'_>) {
        let kind = match answer.basis.rule {
            Rule::TlcStraps => Rule::Address,
            Rule::TlcSwrstRead => Rule::TlcSwrst,
            rule => rule,
        };
        let [direction, refused] = [usize::from(byte & 1), usize::from(!answer.pulls)].map(At);
        hits.hit(Cross::Addressing, &[Of(kind), direction, refused]);
        if kind == Rule::Address && answer.pulls {
            for (pin, level) in self.straps.0.into_iter().enumerate() {
                hits.hit(Cross::Straps, &[At(pin), Named(level.name())]);
            }
        }
    }
}

/// A START or a STOP.
fn condition(name: &str, sda: SdaExpectation, hits: &mut Hits<'_>) {
    let Place { role, clock, .. } = sda.place;
    // On a bus that is too fast for the sheet, the chip's own late pull can look like a START.
    if !sda.pulls {
        let values = [Named(name), Named(state(role)), At(clock.into())];
        hits.disturb(Cross::Abort, &values);
    }
}

fn reset(kind: ResetKind, sda: SdaExpectation, hits: &mut Hits<'_>) {
    let source = match kind {
        ResetKind::Power => "power",
        ResetKind::Pin => "pin",
        ResetKind::Software => "software",
    };
    let bus = if sda.pulls {
        "pulling-sda"
    } else {
        state(sda.place.role)
    };
    hits.disturb(Cross::Reset, &[Named(source), Named(bus)]);
}

fn accessed(access: Access, hits: &mut Hits<'_>) {
    let Some(number) = hits.plan.chip.registers().find(access.register) else {
        return;
    };
    let [register, direction] = [number.into(), usize::from(!access.is_write)].map(At);
    for &(rule, code, _) in INCREMENTS {
        if code == access.increment || rule == Rule::TargetIncrement {
            hits.hit(Cross::Access, &[register, direction, Of(rule)]);
        }
    }
}

fn written(access: Access, hits: &mut Hits<'_>) {
    accessed(access, hits);
    let Some(number) = hits.plan.chip.registers().find(access.register) else {
        return;
    };
    let register = At(number.into());
    for bit in 0..8 {
        let level = usize::from(access.value >> bit & 1);
        hits.hit(Cross::Data, &[register, At(7 - bit), At(level)]);
    }
    if hits.is_exact && access.register == Register::Iref {
        hits.rule(Rule::TlcIref);
    }
}

/// Only a read shows where the pointer is.
fn read(access: Access, hits: &mut Hits<'_>) {
    accessed(access, hits);
    let pointer = access.pointer;
    if pointer.advance.is_some_and(|it| it.increment != 0) {
        hits.rule(Rule::PointerAdvance);
    }
    if pointer.is_set && pointer.has_stopped {
        hits.rule(Rule::PointerKept);
    }
}
