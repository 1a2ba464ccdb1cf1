//! Holds a recording of bytes against the model, by playing them on a bus with flawless timing.

use ledcosim_capture::{Ending, Error, Levels, Record, Transcript, Transfer};
use ledcosim_model::internal::{
    register::Register,
    time::{MS, NS, Time},
};

use super::{
    assessment::{Assessment, Line},
    examiner::Examiner,
    readings::assess,
    resets::{Supposition, explain},
};
use crate::{
    compare::Tolerance,
    passive::{LEAD, Sample, Subject, View},
};

/// A third of a clock at a little under 400 kHz, which every chip takes.
const PHASE: Time = 850 * NS;
/// The pause between transfers whose times are not recorded.
const UNTIMED_PAUSE: Time = MS;
/// Paces at which a one-shot never ends, and ends within that pause.
const ANY_PACE: [f64; 2] = [1e4, 1e-6];
/// Gaps after this many are only counted.
const MOST_LISTED: usize = 8;

struct Player<'a> {
    subject: &'a Subject,
    examiner: Examiner<'a>,
    now: Time,
    sda: bool,
    /// When each byte of the present transfer began, and its line.
    lines: Vec<(Time, u64)>,
}

/// Judges the chip's ACKs and read data in a recording of bytes.
pub fn check_bytes(transcript: &Transcript, subject: &Subject) -> Result<Assessment, Error> {
    assess(subject, |subject| {
        Ok(explain(|supposition| judge(transcript, subject, supposition))?.0)
    })
}

fn judge(
    transcript: &Transcript,
    subject: &Subject,
    supposition: &Supposition,
) -> Result<Assessment, Error> {
    let range = subject.paces();
    let paces = match subject.config.chip.spec().pace_range {
        None => vec![range.nominal],
        Some(_) if transcript.is_timed() => vec![range.slowest, range.fastest],
        Some(_) => ANY_PACE.to_vec(),
    };
    let view = View {
        sample: 0,
        outputs: 0,
        is_live: false,
    };
    let tolerance = Tolerance::new(subject.config.chip, 1.0, 0);
    let mut player = Player {
        subject,
        examiner: Examiner::new(subject, view, &paces, tolerance, supposition),
        now: LEAD,
        sda: true,
        lines: Vec::new(),
    };
    player.drive(true, true, 4 * PHASE);
    transcript.scan(|record| {
        player.take(record);
        Ok(())
    })?;
    let account = &player.examiner.assessment.bytes;
    let is_partial = !account.doubts.is_empty() || !account.gaps.is_empty();
    let survey = transcript.survey();
    Ok(player.examiner.finish(player.now, &survey, is_partial))
}

impl Player<'_> {
    fn take(&mut self, record: Record) {
        match record {
            Record::Transfer(transfer) => self.play(&transfer),
            Record::Gap(gap) if gap.address.is_none_or(|address| self.may_answer(address)) => {
                self.examiner.judge.listener.forget();
                let account = &mut self.examiner.assessment.bytes;
                if account.gaps.len() < MOST_LISTED {
                    account.gaps.push(gap);
                } else {
                    account.more_gaps += 1;
                }
            }
            Record::Gap(_) => {}
        }
    }

    fn may_answer(&self, address: u8) -> bool {
        let device = self.examiner.judge.listener.device();
        let registers = self.subject.config.chip.registers();
        let holders = registers.numbers(Register::is_group_address);
        let mut held = holders
            .into_iter()
            .filter_map(|number| device.register(number));
        address == self.subject.config.address()
            || self.subject.is_group_address(address)
            || held.any(|value| value >> 1 == address)
    }

    /// Sets the lines, and leaves them so for a time.
    fn drive(&mut self, scl: bool, sda: bool, length: Time) {
        self.examiner
            .take(Sample::without_spikes(self.now, Levels::of_bus(scl, sda)));
        self.sda = sda;
        self.now += length;
    }

    /// From SCL's fall to the end of its high phase. `sda` is told whether every correct chip pulls
    /// SDA low in this clock, and gives its level.
    fn clock(&mut self, sda: impl FnOnce(bool) -> bool) -> bool {
        self.drive(false, self.sda, PHASE);
        self.examiner.advance(self.now);
        let expectation = self.examiner.judge.history.sda;
        let sda = sda(expectation.pulls && expectation.basis.dont_care.is_none());
        self.drive(false, sda, PHASE);
        self.drive(true, sda, PHASE);
        sda
    }

    fn play(&mut self, transfer: &Transfer) {
        let start = transfer
            .time
            .map_or(self.now + UNTIMED_PAUSE, |time| time + LEAD);
        self.now = self.now.max(start);
        self.lines.clear();
        let mut messages = transfer.messages.iter();
        let is_ours = messages.any(|message| self.may_answer(message[0].value >> 1));
        let doubt = transfer.doubt.filter(|_| is_ours);
        if let Some(doubt) = doubt {
            let doubts = &mut self.examiner.assessment.bytes.doubts;
            let line = transfer.messages[0][0].line;
            let (_, count) = doubts.entry(doubt).or_insert((line, 0));
            *count += 1;
            self.examiner.judge.listener.forget();
        }
        self.examiner.is_heedless = doubt.is_some();
        self.examiner.may_be_refused = transfer.ending == Ending::Refused;
        let began = self.now;
        self.send(transfer);
        if transfer.ending == Ending::Refused {
            // Where it is cut short depends on the model, but later times must be the same in every
            // pass over the recording.
            let length = |message: &Vec<_>| (4 + 27 * message.len() as Time) * PHASE;
            self.now = began + transfer.messages.iter().map(length).sum::<Time>();
        }
        self.clock(|_| false);
        // The bus is then idle for long enough that the judge has finished with the transfer.
        self.drive(true, true, 3 * PHASE);
        self.examiner.is_heedless = false;
        self.examiner.advance(self.now);
        self.locate(transfer.ending == Ending::Refused);
    }

    /// Gives a line of the present transfer to each remark and offer that has none.
    fn locate(&mut self, is_refused: bool) {
        let assessment = &mut self.examiner.assessment;
        let remarks = assessment.ledger.remarks.iter().map(|remark| remark.time);
        let offers = assessment.offers.iter().map(|offer| offer.time);
        let faults = assessment.first_faults.keys().copied();
        for time in remarks.chain(offers).chain(faults) {
            let later = self.lines.partition_point(|(began, _)| *began <= time);
            let number = self.lines[later.saturating_sub(1)].1;
            let line = Line { number, is_refused };
            assessment.bytes.lines.entry(time).or_insert(line);
        }
    }

    /// Everything up to the STOP. Where the refused byte is not known, it is the first that a
    /// correct chip may refuse, or else the last that could be.
    fn send(&mut self, transfer: &Transfer) {
        let is_refused = transfer.ending == Ending::Refused;
        for (index, message) in transfer.messages.iter().enumerate() {
            if index > 0 {
                self.clock(|_| true);
            }
            self.drive(true, false, PHASE);
            let reads = message[0].value & 1 == 1;
            let sent = if is_refused && reads {
                &message[..1]
            } else {
                message
            };
            for (number, byte) in (1..).zip(sent) {
                self.lines.push((self.now, byte.line));
                for bit in (0..8).rev() {
                    self.clock(|_| byte.value >> bit & 1 == 1);
                }
                let is_last = number == sent.len() && index + 1 == transfer.messages.len();
                let high = self.clock(|must_acknowledge| {
                    if is_refused {
                        is_last || !must_acknowledge
                    } else {
                        !byte.acknowledged
                    }
                });
                if is_refused && high {
                    return;
                }
            }
            if is_refused && reads {
                // What was read before the refusal is not known, so the rest cannot be followed.
                self.examiner.is_heedless = true;
                return;
            }
        }
    }
}
