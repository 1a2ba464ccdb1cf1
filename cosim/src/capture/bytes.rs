//! Holds a recording of bytes against the model, by playing them on a bus with flawless timing.

use std::collections::BTreeMap;

use ledcosim_capture::{Ending, Error, Levels, Record, Transcript, Transfer};
use ledcosim_judge::compare::Tolerance;
use ledcosim_model::internal::time::{MS, NS, Time};

use super::{
    Subject,
    checker::Checker,
    listener::{LEAD, Listener},
    outputs::Outputs,
    resets::{Supposition, explain},
    verdict::Verdict,
};
use crate::console::count;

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
    checker: Checker<'a>,
    now: Time,
    sda: bool,
    /// When each byte of the present transfer began, and its line.
    lines: Vec<(Time, u64)>,
    /// For each reason to doubt a transfer, the first line and the number of transfers.
    doubts: BTreeMap<&'static str, (u64, u64)>,
    gaps: Vec<String>,
    more_gaps: u64,
}

/// Judges the chip's ACKs and read data in a recording of bytes.
pub fn check_bytes(transcript: &Transcript, subject: &Subject) -> Result<Verdict, Error> {
    let (verdict, _) = explain(|supposition| judge(transcript, subject, supposition))?;
    Ok(verdict)
}

fn judge(
    transcript: &Transcript,
    subject: &Subject,
    supposition: &Supposition,
) -> Result<Verdict, Error> {
    let spec = subject.config.chip.spec();
    let paces = match spec.pace_range {
        None => vec![1.0],
        Some((fastest, slowest)) if transcript.is_timed() => vec![slowest, fastest],
        Some(_) => ANY_PACE.to_vec(),
    };
    let outputs = Outputs::new(0, Tolerance::new(subject.config.chip, 1.0, 0));
    let listener = Listener::new(subject, &paces, 0);
    let mut player = Player {
        subject,
        checker: Checker::new(subject, listener, outputs, 0, supposition),
        now: LEAD,
        sda: true,
        lines: Vec::new(),
        doubts: BTreeMap::new(),
        gaps: Vec::new(),
        more_gaps: 0,
    };
    player.drive(true, true, 4 * PHASE);
    transcript.scan(|record| {
        player.take(record);
        Ok(())
    })?;
    let Player { checker, now, .. } = player;
    let is_partial = !player.doubts.is_empty() || !player.gaps.is_empty();
    let mut verdict = checker.finish(now, &transcript.survey(), is_partial);
    verdict.unjudged.push(
        "bus timing, t_VD, the outputs, the oscillator and RESET, which need the levels of the \
         lines"
            .replace("RESET", spec.reset_pin),
    );
    for (doubt, (line, transfers)) in player.doubts {
        let transfers = count(transfers, "transfer");
        verdict
            .unjudged
            .push(format!("{transfers} from line {line} on: {doubt}"));
    }
    verdict.unjudged.extend(player.gaps);
    if player.more_gaps > 0 {
        verdict
            .unjudged
            .push(format!("{} more of that kind", player.more_gaps));
    }
    Ok(verdict)
}

impl Player<'_> {
    fn take(&mut self, record: Record) {
        match record {
            Record::Transfer(transfer) => self.play(&transfer),
            Record::Gap(gap) if gap.address.is_none_or(|address| self.may_answer(address)) => {
                self.checker.forget();
                if self.gaps.len() < MOST_LISTED {
                    self.gaps.push(format!("line {}: {}", gap.line, gap.cause));
                } else {
                    self.more_gaps += 1;
                }
            }
            Record::Gap(_) => {}
        }
    }

    fn may_answer(&self, address: u8) -> bool {
        address == self.subject.config.address()
            || self.subject.is_group_address(address)
            || self.checker.has_group_address(address)
    }

    /// Sets the lines, and leaves them so for a time.
    fn drive(&mut self, scl: bool, sda: bool, length: Time) {
        self.checker.take(self.now, Levels::of_bus(scl, sda));
        self.sda = sda;
        self.now += length;
    }

    /// From SCL's fall to the end of its high phase.
    fn clock(&mut self, sda: impl FnOnce(&Checker<'_>) -> bool) -> bool {
        self.drive(false, self.sda, PHASE);
        // By now the model knows what it expects of this clock.
        self.drive(false, self.sda, 0);
        let sda = sda(&self.checker);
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
        let mut addresses = transfer
            .messages
            .iter()
            .map(|message| message[0].value >> 1);
        let is_ours = addresses.any(|address| self.may_answer(address));
        let doubt = transfer.doubt.filter(|_| is_ours);
        if let Some(doubt) = doubt {
            self.doubts
                .entry(doubt)
                .or_insert((transfer.messages[0][0].line, 0))
                .1 += 1;
            self.checker.forget();
        }
        self.checker.is_heedless = doubt.is_some();
        self.checker.may_be_refused = transfer.ending == Ending::Refused;
        let began = self.now;
        self.send(transfer);
        if transfer.ending == Ending::Refused {
            // Where it is cut short depends on the model, but later times must be the same in every
            // pass over the recording.
            let length = |message: &Vec<_>| (4 + 27 * message.len() as Time) * PHASE;
            self.now = began + transfer.messages.iter().map(length).sum::<Time>();
        }
        self.clock(|_| false);
        self.drive(true, true, 2 * PHASE);
        self.checker.is_heedless = false;
        let lines = &self.lines;
        self.checker.verdict.locate(|time| {
            let later = lines.partition_point(|(began, _)| *began <= time);
            let line = lines[later.saturating_sub(1)].1;
            match transfer.ending {
                Ending::Refused => format!("line {line} (which byte was refused is not recorded)"),
                _ => format!("line {line}"),
            }
        });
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
                let high = self.clock(|checker| match is_refused {
                    true => is_last || !checker.expects_ack(),
                    false => !byte.acknowledged,
                });
                if is_refused && high {
                    return;
                }
            }
            if is_refused && reads {
                // What was read before the refusal is not known, so the rest cannot be followed.
                return self.checker.is_heedless = true;
            }
        }
    }
}
