//! A check's failures, notes and offered resets.

use ledcosim_judge::{
    compare::{Expected, Seen, Severity},
    passive::{LEAD, Party, Remark, Spot, Symptom, WrongAnswer},
    recording::{Line, Offer},
};
use ledcosim_model::internal::{
    event::{Place, Role},
    expectation::STEPS,
    time::{Rounded, Time},
};

use super::CheckReport;
use crate::report::remark;

fn spot(spot: Spot) -> String {
    let (transfer, byte) = (spot.transfer, spot.byte);
    match spot.clock {
        _ if !spot.is_busy => format!("after transfer {transfer}"),
        Place::ACK => format!("transfer {transfer}, ACK of byte {byte}"),
        clock => format!("transfer {transfer}, bit {} of byte {byte}", 7 - clock),
    }
}

/// A plainly wrong level, as the bit that it makes on an analyser.
fn wrong_bit(answer: WrongAnswer) -> (String, String) {
    let expectation = answer.window.expectation;
    let (low, high) = match expectation.place.role {
        Role::Ignored if expectation.place.clock < Place::ACK => ("a 0", "a 1".to_owned()),
        Role::Read(_) => ("a 0", "a 1".to_owned()),
        Role::Address if !expectation.own => {
            ("ACK", format!("NACK of address {:#04x}", answer.address))
        }
        _ => ("ACK", "NACK".to_owned()),
    };
    let (required, measured) = if expectation.pulls {
        (low.to_owned(), high)
    } else {
        (high, low.to_owned())
    };
    match answer.bytes {
        Some((right, read)) => (
            format!("{required}, in {right:#04x}"),
            format!("{measured}, in {read:#04x}"),
        ),
        None => (required, measured),
    }
}

/// The instant to look at: for a bit, the rise of SCL that samples it.
fn instant(remark: &Remark) -> Time {
    let Symptom::Answer(answer) = remark.symptom else {
        return remark.time;
    };
    match answer.mismatch.expected {
        Expected::Valid(..) => answer.window.due,
        Expected::Hold(_) => remark.time,
        _ => answer.rose.unwrap_or(remark.time),
    }
}

impl CheckReport<'_> {
    pub(super) fn remark(&self, remark: &Remark) -> String {
        let (chip, rule) = (self.subject.config.chip, remark.rule);
        let label = match remark.severity {
            Severity::Failure => "FAIL",
            Severity::Waived => "waived",
            Severity::Note => "note",
        };
        let (party, topic) = (remark::party(remark.party), remark::topic(remark.topic()));
        let at = self.location(remark.time, instant(remark));
        let (required, measured) = self.required_and_measured(remark);
        let mut lines = vec![
            format!("{label} {party}, {topic}: {rule}"),
            format!("at        {at}, {}", self.place(remark)),
            format!("required  {required}"),
            format!("measured  {measured}"),
        ];
        if remark.party != Party::Controller {
            lines.push(format!("rule      {}", rule.text()));
        }
        let (sheet, section) = (chip.spec().sheet, rule.section(chip));
        lines.extend((section != "none").then(|| format!("sheet     {sheet}: {section}")));
        let waiver = remark::waiver(remark, self.subject);
        for (name, text) in [
            ("why open", remark::why_open(remark)),
            ("waiver", waiver.as_str()),
            ("hint", remark::hint(remark)),
        ] {
            lines.extend((!text.is_empty()).then(|| format!("{name:<10}{text}")));
        }
        if remark.count > 1 {
            lines.push(format!("and {} more like it", remark.count - 1));
        }
        lines.join("\n  ")
    }

    pub(super) fn offer(&self, offer: &Offer) -> String {
        let at = self.location(offer.time, offer.time);
        let (topic, place) = (remark::topic(offer.fault.topic()), self.place(&offer.fault));
        let (required, measured) = self.required_and_measured(&offer.fault);
        let lines = [
            "A reset that is not recorded would explain what the chip does:".to_owned(),
            format!("reset at  {at}, {}, or near that", spot(offer.spot)),
            format!("seen      {topic}, {place}: {measured}; without a reset, {required}"),
            format!(
                "help      record {}; if it stays high and the supply holds, the chip loses its registers",
                self.reset_pin()
            ),
        ];
        lines.join("\n  ")
    }

    /// The line of the file for `time`, or in a capture of levels the instant `shown`.
    fn location(&self, time: Time, shown: Time) -> String {
        if let Some(capture) = self.capture {
            return capture.show_time(shown.saturating_sub(LEAD));
        }
        let Some(&Line { number, is_refused }) = self.assessment.bytes.lines.get(&time) else {
            return "the end".to_owned();
        };
        if is_refused {
            format!("line {number} (which byte was refused is not recorded)")
        } else {
            format!("line {number}")
        }
    }

    fn place(&self, remark: &Remark) -> String {
        let (chip, transfer) = (self.subject.config.chip, remark.spot.transfer);
        let in_transfer = |place: Place| format!("transfer {transfer}, {}", place.describe(chip));
        match remark.symptom {
            Symptom::Answer(answer) => in_transfer(answer.window.expectation.place),
            Symptom::AnswerInReset => in_transfer(Place {
                byte: remark.spot.byte,
                clock: Place::ACK,
                role: Role::Address,
            }),
            Symptom::Output(..) | Symptom::OpenTraffic if transfer == 0 => {
                "before the first transfer".to_owned()
            }
            Symptom::Output(..) => format!("as set in or after transfer {transfer}"),
            Symptom::Oscillator(..) => "from the first pulses on".to_owned(),
            Symptom::Timing(..) | Symptom::UnknownInput(_) | Symptom::OpenTraffic => {
                spot(remark.spot)
            }
        }
    }

    /// The usual words, but for those that differ for someone who looks at an analyser.
    fn required_and_measured(&self, remark: &Remark) -> (String, String) {
        let chip = self.subject.config.chip;
        let (mut required, mut measured) = remark::words(remark, chip, self.sample());
        match remark.symptom {
            Symptom::Answer(answer) => match (answer.mismatch.expected, answer.mismatch.seen) {
                (Expected::Level(_), _) => return wrong_bit(answer),
                (Expected::Valid(_, column), Seen::ValidAfter(_, delay)) => {
                    let limit = Rounded(column.valid_max);
                    required = format!("valid within {limit} of SCL's fall ({})", column.name);
                    measured = format!("valid after {}", remark::sampled(delay, self.sample()));
                }
                _ => {}
            },
            Symptom::AnswerInReset => {
                measured += "; if the channel is high to reset, give --map 'reset=!NAME'";
            }
            Symptom::Output(_, found, _) if found.seen == Seen::Unknown => {
                return ("on or off".to_owned(), "an unknown level".to_owned());
            }
            Symptom::Timing(..) if remark.severity == Severity::Note => {
                let faster = self.subject.column.name;
                measured += &format!("; that does for {faster}, which the chip also takes");
            }
            Symptom::Oscillator(pace, range) => {
                let nominal = f64::from(STEPS) * chip.spec().step as f64;
                let period = |pace: f64| Rounded((pace * nominal) as Time);
                let (shortest, longest) = (period(range.fastest), period(range.slowest));
                required = format!("a PWM period of {shortest} to {longest}");
                measured = format!("a period of {}", period(pace));
            }
            _ => {}
        }
        (required, measured)
    }
}
