//! A recording of bytes as scenario lines.

use std::io::{self, Write};

use ledcosim_model::{
    Chip,
    internal::time::{Rounded, Time},
};
use ledcosim_vectors::scenario::BusTiming;

use super::{
    Step, Target,
    past::{self, Past},
    raw::Raw,
    transfer, write_heading, writing,
};
use crate::{Ending, Record, Transcript, Transfer};

fn steps(transfer: &Transfer) -> Vec<Step> {
    let mut steps = Vec::new();
    for message in &transfer.messages {
        steps.push(Step::Start);
        for byte in message {
            for bit in (0..8).rev() {
                steps.push(Step::Bit(byte.value >> bit & 1 == 1));
            }
            steps.push(Step::Bit(!byte.acknowledged));
        }
    }
    if transfer.ending != Ending::Cut {
        steps.push(Step::Stop);
    }
    steps
}

fn print(
    transfer: &Transfer,
    target: Target,
    past: &mut Option<Past>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let line = transfer.messages[0][0].line;
    let steps = steps(transfer);
    if let Some(doubt) = transfer.doubt {
        writeln!(out, "# Line {line} is uncertain: {doubt}.")?;
    }
    if matches!(transfer.ending, Ending::Refused | Ending::Cut) {
        past.iter_mut().for_each(Past::skip);
    }
    if transfer.ending == Ending::Refused {
        if let Some(line) = transfer::line(&steps, Target::default(), false) {
            let messages = line.messages;
            return writeln!(
                out,
                "{messages} => any  # refused, at a byte that is not recorded"
            );
        }
        return writeln!(out, "# Line {line}: a refused transfer is left out.");
    }
    let is_free =
        transfer.ending != Ending::Cut && past.as_mut().is_some_and(|past| past.explains(&steps));
    if is_free {
        writeln!(out, "# {}", past::REMARK)?;
    }
    if let Some(line) = transfer::line(&steps, target, is_free) {
        return writeln!(out, "{}{}", line.messages, line.answers);
    }
    let mut indent = "";
    if transfer.ending == Ending::Cut {
        writeln!(
            out,
            "# The recording ends inside this transfer, which is left out:"
        )?;
        indent = "#   ";
    }
    let statements = Raw::new(target).statements(&steps, is_free);
    statements
        .iter()
        .try_for_each(|statement| writeln!(out, "{indent}{statement}"))
}

/// Writes the comments and set-up lines of a recording's scenario, and settles the chip's address.
pub fn introduce(
    transcript: &Transcript,
    target: Target,
    out: &mut dyn Write,
) -> io::Result<Target> {
    write_heading(transcript.path(), &transcript.describe(), out)?;
    writeln!(
        out,
        "# It records no levels, so the bus's speed and timing are not known."
    )?;
    for note in transcript.notes() {
        writeln!(out, "# {note}")?;
    }
    target.introduce(&transcript.survey(), out)
}

/// Writes the scenario to `out`, a transfer at a time.
pub fn decode_bytes(
    transcript: &Transcript,
    target: Target,
    out: &mut dyn Write,
) -> io::Result<()> {
    let target = introduce(transcript, target, out)?;
    let period = BusTiming::default_for(target.chip.unwrap_or(Chip::Tlc59116)).period();
    // When the last transfer ends at the scenario's own speed.
    let mut idle_since: Option<Time> = None;
    let mut past = Past::new(target);
    let mut take = |record: Record| match record {
        Record::Gap(gap) => {
            past.iter_mut().for_each(Past::skip);
            writeln!(out, "# Left out at line {}: {}.", gap.line, gap.cause)
        }
        Record::Transfer(transfer) => {
            if let (Some(now), Some(since)) = (transfer.time, idle_since)
                && now > since + 2 * period
            {
                writeln!(out, "wait {}", Rounded(now - since))?;
            }
            let messages = transfer.messages.iter();
            let clocks: Time = messages.map(|bytes| 1 + 9 * bytes.len() as Time).sum();
            idle_since = transfer.time.map(|time| time + (1 + clocks) * period);
            print(&transfer, target, &mut past, out)
        }
    };
    writing(|check| transcript.scan(|record| check(take(record))))
}
