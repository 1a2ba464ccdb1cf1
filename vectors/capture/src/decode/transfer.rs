//! A regular transfer as one line of `i2ctransfer` syntax.

use ledcosim_model::internal::time::{Rounded, Time};
use ledcosim_vectors::scenario::hex;

use super::{Step, Target};

/// The most bytes that a message of a scenario may have.
const LONGEST: usize = 0xffff;

/// Eight bits and the answer to them.
#[derive(Clone, Copy)]
pub struct ClockedByte {
    pub value: u8,
    pub acknowledged: bool,
}

impl ClockedByte {
    /// The byte that the first nine steps make, if they are all bits.
    pub fn at(steps: &[Step]) -> Option<ClockedByte> {
        let add = |bits: u16, step: &Step| Some(bits << 1 | u16::from(step.bit()?));
        let bits = steps.get(..9)?.iter().try_fold(0, add)?;
        Some(ClockedByte {
            value: (bits >> 1) as u8,
            acknowledged: bits & 1 == 0,
        })
    }
}

/// The bytes of each message, address first, if the steps are nothing but whole messages and a
/// STOP.
fn messages(steps: &[Step]) -> Option<Vec<Vec<ClockedByte>>> {
    let mut steps = steps.to_vec();
    steps.retain(|step| !matches!(step, Step::Stall(_)));
    let [Step::Start, inner @ .., Step::Stop] = steps.as_slice() else {
        return None;
    };
    let bytes = |message: &[Step]| {
        message
            .chunks(9)
            .map(ClockedByte::at)
            .collect::<Option<Vec<_>>>()
    };
    inner
        .split(|step| *step == Step::Start)
        .map(|message| bytes(message).filter(|bytes| !bytes.is_empty()))
        .collect()
}

fn longest_stall(steps: &[Step]) -> Option<Time> {
    let stalls = steps.iter().filter_map(|step| match *step {
        Step::Stall(time) => Some(time),
        _ => None,
    });
    stalls.max()
}

/// A line in two parts: up to its `=>`, and from there on.
pub struct TransferLine {
    pub messages: String,
    pub answers: String,
}

/// `None` if only raw statements can say what happened. If `is_free`, it expects no answer.
pub fn line(steps: &[Step], target: Target, is_free: bool) -> Option<TransferLine> {
    let messages = messages(steps)?;
    let mut words = Vec::new();
    let mut read = String::new();
    let mut refused = None;
    let mut count = 0;
    let mut previous = None;
    let mut owned = false;
    let mut foreign = false;
    // A target that has timed out leaves SDA high, so its messages end in a refusal or in 0xff.
    let mut fell_silent = false;
    for message in &messages {
        let (head, data) = message.split_first().filter(|_| refused.is_none())?;
        let address = head.value >> 1;
        let reads = head.value & 1 == 1;
        let (last, before) = message.split_last().filter(|_| data.len() <= LONGEST)?;
        let ends_properly = !reads || !last.acknowledged;
        if !ends_properly || before.iter().any(|byte| !byte.acknowledged) {
            return None;
        }
        let at = if previous.replace(address) == Some(address) {
            String::new()
        } else {
            format!("@{address:#04x}")
        };
        let values = hex(&data.iter().map(|byte| byte.value).collect::<Vec<_>>());
        if reads {
            words.push(format!("r{}{at}", data.len().max(1)));
            read += &values;
        } else {
            words.push(format!("w{}{at}{values}", data.len()));
        }
        count += message.len();
        refused = (!last.acknowledged && (!reads || data.is_empty())).then_some(count - 1);
        fell_silent |= refused.is_some() || reads && last.value == 0xff;
        // An address that nobody answers is one that the chip does not answer.
        let is_owned = !is_free && (target.owns(address) || !head.acknowledged);
        owned |= is_owned;
        foreign |= !is_owned;
    }
    let stall = longest_stall(steps);
    if owned && (foreign || stall.is_some() && fell_silent) {
        return None;
    }
    let mut recorded = read;
    if let Some(index) = refused {
        recorded += &format!(" nack {index}");
    }
    let mut remarks = Vec::new();
    let mut answers = String::new();
    if foreign {
        answers += " => any";
        if !recorded.is_empty() {
            remarks.push(format!("recorded:{recorded}"));
        }
    } else if !recorded.is_empty() {
        answers = format!(" =>{recorded}");
    }
    if let Some(time) = stall {
        remarks.push(format!("the bus stood still for {} in it", Rounded(time)));
    }
    if !remarks.is_empty() {
        answers += &format!("  # {}", remarks.join("; "));
    }
    let messages = words.join(" ");
    Some(TransferLine { messages, answers })
}
