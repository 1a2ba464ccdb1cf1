//! A checker behind a socket, for `dpi/ledcosim_checker.cpp`. Requests and replies are in the
//! machine's own byte order.

use std::io::{Read, Write};

use ledcosim_judge::live::Pins;
use miette::{IntoDiagnostic, Result, bail};

use super::request::Request;
use crate::report::checker::{self, RemarkText};

/// The top byte of a request's last word. Only `ADVANCE` and `FINISH` get a reply.
const OBSERVE: u64 = 0;
const ADVANCE: u64 = 1;
const FINISH: u64 = 2;

/// The first word of a reply.
#[derive(Clone, Copy)]
enum State {
    Idle = 1,
    Waiting,
    Passed,
    Failed,
}

/// A reply is its state, the failures so far, and the length of the text that follows.
fn reply(output: &mut impl Write, state: State, failures: u32, text: &str) -> Result<()> {
    let words = [state as u32, failures, text.len() as u32];
    let mut bytes: Vec<u8> = words.into_iter().flat_map(u32::to_ne_bytes).collect();
    bytes.extend(text.as_bytes());
    output.write_all(&bytes).into_diagnostic()?;
    output.flush().into_diagnostic()
}

/// Answers requests, each a time, the high pins and the unknown ones, until it is told to finish or
/// the simulator has gone.
pub fn serve(request: &Request, mut input: impl Read, mut output: impl Write) -> Result<()> {
    let mut checker = request.checker()?;
    let mut failures = 0;
    let mut record = [[0; 8]; 3];
    while input.read_exact(record.as_flattened_mut()).is_ok() {
        let [time, high, last] = record.map(u64::from_ne_bytes);
        let summary = match last >> 56 {
            OBSERVE => {
                let unknown = last;
                checker.observe(time, Pins { high, unknown })?;
                continue;
            }
            ADVANCE => checker.advance(time).map(|()| None)?,
            FINISH => Some(checker.finish(time)?),
            _ => bail!("the checker's files are from another release; write them again"),
        };
        let mut text = String::new();
        for remark in checker.take_remarks() {
            failures += u32::from(remark.fails());
            let remark = RemarkText::new(&remark, &checker.subject);
            text += &format!("ledcosim {}: {remark}\n", request.name);
        }
        if let Some(summary) = summary {
            let verdict = checker::summary(&summary);
            text += &format!("ledcosim {}: {verdict}\n", request.name);
            let state = if summary.passes() {
                State::Passed
            } else {
                State::Failed
            };
            return reply(&mut output, state, failures, &text);
        }
        let state = if checker.is_waiting() {
            State::Waiting
        } else {
            State::Idle
        };
        reply(&mut output, state, failures, &text)?;
    }
    bail!("{} gives no verdict: the simulator has gone", request.name)
}
