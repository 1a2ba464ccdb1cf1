//! The bins that the model's bus events hit.

use ledcosim_model::internal::{
    event::{Event, Place, ResetKind, Role, SdaExpectation},
    pins::Straps,
    rule::Rule,
};

use super::{
    crosses::{Cross, INCREMENTS},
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

#[derive(Clone, Copy)]
struct Access {
    register: u8,
    write: bool,
    value: u8,
    increment: u8,
}

/// What has happened since the last control byte.
#[derive(Clone, Copy, Default)]
struct SinceControl {
    advanced: bool,
    stopped: bool,
}

/// Follows the model's transfers, to hit the bins of the bus and the registers.
pub struct Bus {
    straps: Straps,
    expectation: SdaExpectation,
    /// What the byte just ended was, for its ACK clock to count.
    address: Option<u8>,
    access: Option<Access>,
    /// A bit of the present read was judged.
    read_is_judged: bool,
    /// `None` if there was no control byte since reset.
    since_control: Option<SinceControl>,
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
    /// An idle bus.
    pub fn new(straps: Straps) -> Bus {
        let expectation = SdaExpectation {
            pulls: false,
            place: Place::IDLE,
            basis: Rule::OtherDevices.into(),
            own: false,
        };
        Bus {
            straps,
            expectation,
            address: None,
            access: None,
            read_is_judged: false,
            since_control: None,
        }
    }

    /// What SDA must be at present.
    pub fn expectation(&self) -> SdaExpectation {
        self.expectation
    }

    /// Takes the model's next event.
    pub fn event(&mut self, event: Event, hits: &mut Hits<'_>) {
        let is_judged = hits.is_judged(self.expectation.basis);
        match event {
            Event::Fall(expectation) => self.fall(expectation, hits),
            Event::Release { expectation, .. } => {
                self.expectation = expectation;
                // The other expectations that begin without a clock only say what the chip is
                // waiting for.
                if expectation.basis.dont_care.is_some() {
                    hits.basis(expectation.basis);
                }
            }
            Event::Start { from } if is_judged => self.condition("start", from, hits),
            Event::Stop { from } if is_judged => {
                self.condition("stop", from, hits);
                self.since_control
                    .iter_mut()
                    .for_each(|since| since.stopped = true);
                if self.expectation.basis.rule == Rule::NackRelease && from.clock > 0 {
                    hits.disturb(Cross::Rules, &[Of(Rule::Recovery)]);
                }
            }
            Event::Byte {
                role: Role::Address,
                value,
                ..
            } => self.address = Some(value),
            Event::Byte {
                role: Role::Control,
                acknowledged: true,
                ..
            } => self.since_control = Some(SinceControl::default()),
            Event::Access {
                register,
                write,
                value,
                increment,
            } => {
                self.access = Some(Access {
                    register,
                    write,
                    value,
                    increment,
                });
            }
            Event::Reset(kind) => {
                let source = match kind {
                    ResetKind::Power => "power",
                    ResetKind::Pin => "pin",
                    ResetKind::Software => "software",
                };
                let state = if self.expectation.pulls {
                    "pulling-sda"
                } else {
                    state(self.expectation.place.role)
                };
                hits.disturb(Cross::Reset, &[Named(source), Named(state)]);
                self.since_control = None;
            }
            Event::Rule(rule) if is_judged || rule.is_open() => hits.rule(rule),
            _ => {}
        }
    }

    fn condition(&self, name: &str, from: Place, hits: &mut Hits<'_>) {
        // On a bus that is too fast for the sheet, the chip's own late pull can look like a START.
        if !self.expectation.pulls {
            hits.disturb(
                Cross::Abort,
                &[Named(name), Named(state(from.role)), At(from.clock.into())],
            );
        }
    }

    fn fall(&mut self, expectation: SdaExpectation, hits: &mut Hits<'_>) {
        self.expectation = expectation;
        let is_judged = hits.basis(expectation.basis);
        let address = self.address.take();
        let access = self.access.take();
        if let (Role::Read(register), clock @ ..Place::ACK) =
            (expectation.place.role, expectation.place.clock)
        {
            self.read_is_judged = is_judged || self.read_is_judged && clock > 0;
            // The error flags are the last registers, with a bit for each output.
            let spec = hits.plan.chip.spec();
            let half = (usize::from(register) + spec.outputs / 8)
                .checked_sub(spec.registers.count().into());
            if let Some(half) = half.filter(|_| is_judged) {
                hits.hit(
                    Cross::ErrorFlag,
                    &[
                        At(8 * half + usize::from(7 - clock)),
                        Of(expectation.basis.rule),
                    ],
                );
            }
        }
        if !is_judged {
            return;
        }
        if expectation.pulls {
            PIN_RULES.into_iter().for_each(|rule| hits.rule(rule));
            hits.chip_answers();
        } else if expectation.place.role == Role::Ignored && expectation.place.clock > 0 {
            hits.chip_ignores();
        }
        address
            .into_iter()
            .for_each(|byte| self.addressed(byte, expectation, hits));
        access
            .filter(|access| access.write || self.read_is_judged)
            .into_iter()
            .for_each(|access| self.accessed(access, hits));
    }

    fn addressed(&self, byte: u8, answer: SdaExpectation, hits: &mut Hits<'_>) {
        let kind = match answer.basis.rule {
            Rule::TlcStraps => Rule::Address,
            Rule::TlcSwrstRead => Rule::TlcSwrst,
            rule => rule,
        };
        hits.hit(
            Cross::Addressing,
            &[
                Of(kind),
                At(usize::from(byte & 1)),
                At(usize::from(!answer.pulls)),
            ],
        );
        if kind == Rule::Address && answer.pulls {
            for (pin, level) in self.straps.0.into_iter().enumerate() {
                hits.hit(Cross::Straps, &[At(pin), Named(level.name())]);
            }
        }
    }

    fn accessed(&mut self, access: Access, hits: &mut Hits<'_>) {
        let Access {
            register,
            write,
            value,
            increment,
        } = access;
        let chip = hits.plan.chip;
        let index = usize::from(register);
        if let Some(mode) = INCREMENTS
            .iter()
            .find(|mode| mode.code == increment && mode.rule.applies_to(chip))
        {
            hits.hit(
                Cross::Access,
                &[At(index), At(usize::from(!write)), Of(mode.rule)],
            );
        }
        if write {
            for bit in 0..8 {
                hits.hit(
                    Cross::Data,
                    &[At(index), At(7 - bit), At(usize::from(value >> bit & 1))],
                );
            }
            if hits.is_exact && chip.registers().at(register).name() == "IREF" {
                hits.rule(Rule::TlcIref);
            }
        }
        // Only a read shows where the pointer is.
        let Some(SinceControl { advanced, stopped }) = &mut self.since_control else {
            return;
        };
        for (happened, rule) in [
            (*advanced, Rule::PointerAdvance),
            (*stopped, Rule::PointerKept),
        ] {
            if happened && !write {
                hits.rule(rule);
            }
        }
        *advanced |= increment != 0;
    }
}
