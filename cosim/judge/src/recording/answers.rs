//! Holds back what the judge says of the chip's answers until their message has ended, because only
//! then is it known whether the samples show what the chip saw.

use std::collections::VecDeque;

use ledcosim_model::internal::{
    event::{DontCare, Role},
    rule::Rule,
    time::{NEVER, Time},
};

use super::assessment::{Assessment, Tally};
use crate::{
    compare::{Expected, Seen, Slot},
    passive::{Remark, Symptom},
};

/// How far a message's answers can be believed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Trust {
    Whole,
    /// The controller broke its timing, and the judge heeded it only up to there.
    UntilFault,
    #[default]
    None,
}

#[derive(Debug, Default)]
struct Message {
    transfer: u64,
    /// [`NEVER`] while it lasts.
    end: Time,
    trust: Trust,
    /// The last eight bits that the chip sent, those expected of it, and those nobody could foresee.
    seen: u8,
    expected: u8,
    unknown: u8,
    /// One of each kind, since one fault often spoils many bits.
    remarks: Vec<Remark>,
    tally: Tally,
}

impl Message {
    fn new(transfer: u64) -> Message {
        Message {
            transfer,
            end: NEVER,
            ..Message::default()
        }
    }

    fn take_read_bit(&mut self, slot: &Slot) {
        let expectation = slot.window.expectation;
        let is_unknown = expectation.basis.dont_care == Some(DontCare::Unknown);
        let is_to_be_low = if is_unknown {
            slot.is_low
        } else {
            expectation.pulls
        };
        self.seen = self.seen << 1 | u8::from(!slot.is_low);
        self.expected = self.expected << 1 | u8::from(!is_to_be_low);
        self.unknown = self.unknown << 1 | u8::from(is_unknown);
        if expectation.place.clock < 7 {
            return;
        }
        if self.unknown != 0 {
            self.tally.unknown_bytes += 1;
        } else if slot.is_exclusive {
            self.tally.bytes += 1;
        } else {
            self.tally.shared += 1;
        }
        for remark in &mut self.remarks {
            if let Symptom::Answer(answer) = &mut remark.symptom
                && answer.window.expectation.place.byte == expectation.place.byte
                && matches!(answer.mismatch.expected, Expected::Level(_))
            {
                answer.bytes = Some((self.expected, self.seen));
            }
        }
    }
}

/// How long after SCL's fall the answer came, if the remark is that it was late.
fn delay(remark: &Remark) -> Option<Time> {
    match remark.symptom {
        Symptom::Answer(answer) if let Seen::ValidAfter(_, delay) = answer.mismatch.seen => {
            Some(delay)
        }
        _ => None,
    }
}

/// The messages whose answers have not been passed on.
#[derive(Debug)]
pub struct Answers {
    sample: Time,
    /// The judge is a little late with its slots, so a message waits here for the last of them.
    ended: VecDeque<Message>,
    present: Message,
}

impl Answers {
    /// `sample` is the sample period.
    pub fn new(sample: Time) -> Answers {
        Answers {
            sample,
            ended: VecDeque::new(),
            present: Message::new(0),
        }
    }

    fn message_at(&mut self, time: Time) -> &mut Message {
        let ended = self.ended.iter_mut().find(|message| time <= message.end);
        ended.unwrap_or(&mut self.present)
    }

    /// Notes that the present message has an address.
    pub fn take_address(&mut self) {
        self.present.tally.messages = 1;
    }

    /// Keeps a message's first wrong answer, its first note, its first early answer and its latest.
    pub fn take_remark(&mut self, mut remark: Remark) {
        let message = self.message_at(remark.time);
        remark.spot.transfer = message.transfer;
        let kind = |it: &Remark| (it.severity, it.rule == Rule::HoldTime, delay(it).is_some());
        let mut kept = message.remarks.iter_mut();
        match kept.find(|it| kind(it) == kind(&remark)) {
            Some(kept) if delay(&remark) > delay(kept) => *kept = remark,
            Some(_) => {}
            None => message.remarks.push(remark),
        }
    }

    /// Counts a clock in which SDA was the chip's to drive.
    pub fn take_slot(&mut self, slot: &Slot) {
        let (window, sample) = (slot.window, self.sample);
        let message = self.message_at(slot.end);
        if let Some(answered) = slot.answered
            && answered <= window.due + sample
            && answered + sample > window.due
        {
            message.tally.close_answer = Some((answered - window.began, window.column));
        }
        if matches!(window.expectation.place.role, Role::Read(_)) {
            message.take_read_bit(slot);
        } else if window.expectation.basis.dont_care != Some(DontCare::Unknown) {
            if window.expectation.pulls || slot.is_exclusive {
                message.tally.acks += 1;
            } else {
                message.tally.shared += 1;
            }
        }
    }

    /// Ends the present message. The next one is a part of this `transfer`.
    pub fn end_message(&mut self, end: Time, trust: Trust, transfer: u64) {
        let message = std::mem::replace(&mut self.present, Message::new(transfer));
        self.ended.push_back(Message {
            end,
            trust,
            ..message
        });
    }

    /// Passes on the messages that ended before `time`.
    pub fn pass_on(&mut self, time: Time, assessment: &mut Assessment) {
        while let Some(message) = self.ended.pop_front_if(|message| message.end < time) {
            if message.trust == Trust::Whole {
                let (total, tally) = (&mut assessment.answers, message.tally);
                total.messages += tally.messages;
                total.acks += tally.acks;
                total.bytes += tally.bytes;
                total.unknown_bytes += tally.unknown_bytes;
                total.shared += tally.shared;
                total.close_answer = tally.close_answer.or(total.close_answer);
            }
            if message.trust != Trust::None {
                for remark in message.remarks {
                    assessment.add(remark);
                }
            }
        }
    }
}
