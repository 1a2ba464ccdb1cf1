//! The chip's answers on SDA: ACKs, read data and their timing. A probe sees only the wire, so a
//! low SDA is blamed on the chip only in a clock where nobody else may pull it.

use ledcosim_capture::BusEvent;
use ledcosim_model::internal::{
    event::{Basis, DontCare, Place, Role, SdaExpectation},
    rule::Rule,
    stream::SdaWindow,
    time::{Rounded, Time},
};

use super::{
    Subject,
    timing::{Clock, show_interval},
    verdict::{Party, Remark, Spot, Verdict},
};
use crate::console::count;

/// One clock, once it has ended.
pub struct Bit {
    pub high: bool,
    pub clock: Clock,
    pub spot: Spot,
    pub ended_by: BusEvent,
    pub window: Option<SdaWindow>,
    pub in_reset: bool,
}

/// A change of SDA that the chip made.
#[derive(Clone, Copy)]
struct Answer {
    time: Time,
    window: SdaWindow,
    spot: Spot,
}

impl Answer {
    /// By how much it missed the start of its window. Below 0 it was in time.
    fn lateness(&self) -> i128 {
        i128::from(self.time) - i128::from(self.window.due)
    }

    /// t_VD.
    fn delay(&self) -> Time {
        self.time.saturating_sub(self.window.began)
    }
}

/// What is kept until a message ends, because only then is it known to have been legal and legible.
#[derive(Default)]
struct Message {
    address: Option<u8>,
    /// The last clock was the address's ACK.
    is_at_address: bool,
    /// The last eight bits on the wire, and those that the model expected of the chip.
    wire: u8,
    expected: u8,
    /// The bits of this byte that nobody could foresee.
    unknown: u8,
    /// The first failure and the first note.
    remarks: [Option<Remark>; 2],
    /// Which of them is about the byte being read, and waits for the rest of it.
    unfinished: [bool; 2],
    /// The answer that came latest for its window.
    slowest: Option<Answer>,
    /// The model's state may have parted from the chip's.
    parted: bool,
    tally: Tally,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    messages: u64,
    acks: u64,
    bytes: u64,
    unknown_bytes: u64,
    /// Refusals and bytes read at a group address, where another chip may pull SDA low.
    shared: u64,
}

/// The checker of the chip's ACKs and read data.
pub struct Answers<'a> {
    subject: &'a Subject,
    sample: Time,
    message: Message,
    tally: Tally,
    /// The longest t_VD that was too close to its limit to tell.
    uncertain: Option<Answer>,
    pub own_address_refused: bool,
}

impl<'a> Answers<'a> {
    /// `sample` is the capture's sample period.
    pub fn new(subject: &'a Subject, sample: Time) -> Answers<'a> {
        Answers {
            subject,
            sample,
            message: Message::default(),
            tally: Tally::default(),
            uncertain: None,
            own_address_refused: false,
        }
    }

    /// Judges a clock that has ended.
    pub fn take(&mut self, bit: &Bit) {
        let own_address = self.subject.config.address();
        let message = &mut self.message;
        let answers_address = bit.spot.clock == Place::ACK && message.address.is_none();
        message.is_at_address = answers_address;
        if answers_address {
            message.address = Some(message.wire >> 1);
            self.own_address_refused |= bit.high && message.address == Some(own_address);
        }
        message.wire = message.wire << 1 | u8::from(bit.high);
        let Some(window) = bit.window else {
            return;
        };
        let expectation = window.expectation;
        // Other chips may answer a group address too.
        let alone = self.subject.alone || message.address == Some(own_address);
        let completed = matches!(bit.ended_by, BusEvent::Fall(_));
        if !expectation.own {
            if answers_address && alone && completed && !bit.high {
                self.unbidden_ack(bit, expectation);
            }
            return;
        }
        let reads = matches!(expectation.place.role, Role::Read(_));
        let is_unknown = expectation.basis.dont_care == Some(DontCare::Unknown);
        message.expected = message.expected << 1
            | u8::from(if is_unknown {
                bit.high
            } else {
                !expectation.pulls
            });
        message.unknown = message.unknown << 1 | u8::from(is_unknown);
        message.parted |= reads && is_unknown && !alone;
        // A late rise may be the controller's, letting go of its own last bit.
        let moved_by_chip =
            alone && completed && (!bit.high || reads && expectation.place.clock > 0);
        if let Some(time) = bit
            .clock
            .data
            .filter(|_| moved_by_chip && window.is_clocked)
        {
            let answer = Answer {
                time,
                window,
                spot: bit.spot,
            };
            if message
                .slowest
                .is_none_or(|slowest| answer.lateness() > slowest.lateness())
            {
                message.slowest = Some(answer);
            }
        }
        let (low, high) = if reads {
            ("a 0", "a 1")
        } else {
            ("ACK", "NACK")
        };
        match (expectation.pulls, bit.high) {
            (true, true) => self.wrong(bit, expectation.place, expectation.basis, low, high),
            (false, false) if alone && completed => {
                self.wrong(bit, expectation.place, expectation.basis, high, low)
            }
            (true, false) if bit.ended_by == BusEvent::Stop => {
                let basis = Basis {
                    rule: Rule::SdaStable,
                    ..expectation.basis
                };
                self.wrong(
                    bit,
                    expectation.place,
                    basis,
                    "low for as long as SCL is high",
                    "a rise before SCL falls",
                );
            }
            _ => {}
        }
        let tally = &mut self.message.tally;
        if reads && expectation.place.clock == 7 {
            self.end_byte(alone);
        } else if !reads && !is_unknown && (expectation.pulls || alone) {
            tally.acks += 1;
        } else if !reads && !is_unknown {
            tally.shared += 1;
        }
    }

    /// The message's address, if the last clock was its ACK.
    pub fn address_just_answered(&self) -> Option<u8> {
        self.message.address.filter(|_| self.message.is_at_address)
    }

    fn unbidden_ack(&mut self, bit: &Bit, expectation: SdaExpectation) {
        let place = Place {
            byte: bit.spot.byte,
            clock: Place::ACK,
            role: Role::Address,
        };
        let spec = self.subject.config.chip.spec();
        if bit.in_reset {
            let basis = Basis {
                rule: if spec.has_enable {
                    Rule::TcaEnable
                } else {
                    Rule::TlcReset
                },
                ..expectation.basis
            };
            let measured = "ACK; if the channel is high to reset, give --map 'reset=!NAME'";
            self.wrong(
                bit,
                place,
                basis,
                &format!("NACK while {} is low", spec.reset_pin),
                measured,
            );
        } else if expectation.place.role == Role::Address {
            let required = format!("NACK of address {:#04x}", self.message.address.unwrap_or(0));
            self.wrong(bit, place, expectation.basis, &required, "ACK");
        }
    }

    fn wrong(&mut self, bit: &Bit, place: Place, basis: Basis, required: &str, measured: &str) {
        let reads = matches!(place.role, Role::Read(_)) && basis.rule != Rule::SdaStable;
        let message = &mut self.message;
        // The model has taken a byte that the chip refused, or the other way round.
        message.parted |=
            !reads && (basis.dont_care != Some(DontCare::Unknown) || place.role != Role::Address);
        let (rule, fails) = match basis.dont_care {
            Some(DontCare::Unknown) => return,
            Some(DontCare::Open(rule)) => (rule, false),
            None => (basis.rule, true),
        };
        let kind = usize::from(!fails);
        if message.remarks[kind].is_none() {
            message.unfinished[kind] = reads;
            message.remarks[kind] = Some(Remark {
                party: Party::Chip,
                topic: "sda".to_owned(),
                rule,
                fails,
                time: bit.clock.rose.unwrap_or(0),
                place: bit.spot.describe(place, self.subject.config.chip),
                required: required.to_owned(),
                measured: measured.to_owned(),
            });
        }
    }

    fn end_byte(&mut self, alone: bool) {
        let Message {
            wire,
            expected,
            unknown,
            remarks,
            unfinished,
            tally,
            ..
        } = &mut self.message;
        if *unknown != 0 {
            tally.unknown_bytes += 1;
        } else if alone {
            tally.bytes += 1;
        } else {
            tally.shared += 1;
        }
        for (remark, unfinished) in remarks.iter_mut().zip(unfinished) {
            if let Some(remark) = remark.as_mut().filter(|_| std::mem::take(unfinished)) {
                remark.required += &format!(", in {expected:#04x}");
                remark.measured += &format!(", in {wire:#04x}");
            }
        }
    }

    /// Passes the message's remarks on, if it `counts`. Tells whether the model still knows the
    /// chip's state.
    pub fn end_message(&mut self, counts: bool, verdict: &mut Verdict) -> bool {
        let message = std::mem::take(&mut self.message);
        if !counts {
            return false;
        }
        self.tally.messages += u64::from(message.address.is_some());
        self.tally.acks += message.tally.acks;
        self.tally.bytes += message.tally.bytes;
        self.tally.unknown_bytes += message.tally.unknown_bytes;
        self.tally.shared += message.tally.shared;
        message
            .remarks
            .into_iter()
            .flatten()
            .for_each(|remark| verdict.add(remark));
        if let Some(answer) = message.slowest {
            self.judge_valid_time(answer, verdict);
        }
        !message.parted
    }

    /// An answer is late only if it is so by more than a sample.
    fn judge_valid_time(&mut self, answer: Answer, verdict: &mut Verdict) {
        let SdaWindow {
            expectation,
            due,
            column,
            ..
        } = answer.window;
        if answer.time > due + self.sample {
            verdict.add(Remark {
                party: Party::Chip,
                topic: "sda".to_owned(),
                rule: Rule::ValidTime,
                fails: true,
                time: due,
                place: answer
                    .spot
                    .describe(expectation.place, self.subject.config.chip),
                required: format!(
                    "valid within {} of SCL's fall ({})",
                    Rounded(column.valid_max),
                    column.name
                ),
                measured: format!("valid after {}", show_interval(answer.delay(), self.sample)),
            });
        } else if answer.time + self.sample > due {
            self.uncertain = Some(answer);
        }
    }

    /// How many messages have been judged.
    pub fn messages(&self) -> u64 {
        self.tally.messages
    }

    /// Whether the model foresaw any answer at all.
    pub fn judged_any(&self) -> bool {
        self.tally.acks > 0
    }

    /// Adds what was judged, and what could not be.
    pub fn summarise(&self, verdict: &mut Verdict) {
        let Tally {
            acks,
            bytes,
            unknown_bytes,
            shared,
            ..
        } = self.tally;
        verdict.judged.push(format!(
            "{} and {} read",
            count(acks, "ACK"),
            count(bytes, "byte")
        ));
        if unknown_bytes > 0 {
            let hint = if self.subject.from_reset {
                ""
            } else {
                "; if the capture starts at power-up, give --from-reset"
            };
            verdict.unjudged.push(format!(
                "{} read whose value was not known yet{hint}",
                count(unknown_bytes, "byte")
            ));
        }
        if shared > 0 {
            verdict.unjudged.push(format!(
                "{} at a group address, where another chip may pull SDA low; if there is none, \
                 give --alone",
                count(shared, "answer")
            ));
        }
        if let Some(answer) = self.uncertain {
            let limit = Rounded(answer.window.column.valid_max);
            let seen = show_interval(answer.delay(), self.sample);
            verdict.unjudged.push(format!(
                "whether the chip's t_VD is within {limit}: one is {seen}, and the sample rate \
                 cannot tell"
            ));
        }
    }
}
