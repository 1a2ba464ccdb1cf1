//! Simpler versions of a statement, for shrinking a failure.

use ledcosim_model::internal::time::US;

use crate::scenario::{Action, Data, Message};

/// The same stimulus with nothing expected of it; `None` if the statement drives nothing.
pub fn without_expectations(action: &Action) -> Option<Action> {
    Some(match action {
        Action::Transfer(transfer) => {
            let mut left = transfer.bytes();
            let messages = transfer.messages.iter().map_while(|message| {
                let length = message.length().min(left.checked_sub(1)?);
                left -= 1 + length;
                Some(shortened(message, length))
            });
            Action::transfer(messages.collect::<Vec<_>>())
        }
        Action::Send { bytes, .. } => Action::Send {
            bytes: bytes.clone(),
            acknowledged: None,
        },
        Action::Receive { acknowledge, .. } => Action::Receive {
            acknowledge: *acknowledge,
            expected: None,
        },
        Action::Bits(bits) => Action::Bits(bits.iter().map(|bit| (bit.0, None)).collect()),
        Action::Expect(expectation) if expectation.over > 0 => Action::Wait(expectation.over),
        Action::Expect(_) | Action::Rules(_) => return None,
        other => other.clone(),
    })
}

/// The same traffic, with each run of whole messages from a START to a STOP as one transfer.
pub fn joined(actions: &[Action]) -> Vec<Action> {
    let mut joined: Vec<Action> = Vec::new();
    for action in actions {
        if let (Some(Action::Send { bytes, .. }), Action::Send { bytes: more, .. }) =
            (joined.last_mut(), action)
        {
            bytes.extend(more);
        } else if *action == Action::Stop
            && let Some(transfer) = take_transfer(&mut joined)
        {
            joined.push(transfer);
        } else {
            joined.push(action.clone());
        }
    }
    joined
}

/// Takes the whole messages from the end of a list, if it has any.
fn take_transfer(actions: &mut Vec<Action>) -> Option<Action> {
    let mut messages = Vec::new();
    loop {
        let is_receive = |action: &&Action| matches!(action, Action::Receive { .. });
        let received = actions.iter().rev().take_while(is_receive).count();
        let (head, reads) = actions.split_at(actions.len() - received);
        let [.., Action::Start, Action::Send { bytes, .. }] = head else {
            break;
        };
        // The controller acknowledges all but the last.
        let is_in_order = reads.iter().rev().enumerate().all(|(from_end, read)| {
            matches!(read, &Action::Receive { acknowledge, .. } if acknowledge == (from_end > 0))
        });
        let data = match (bytes[0] & 1, received) {
            (0, 0) => Data::Write(bytes[1..].to_vec()),
            (1, 1..) if bytes.len() == 1 && is_in_order => Data::read(received),
            _ => break,
        };
        let address = bytes[0] >> 1;
        messages.insert(0, Message { address, data });
        actions.truncate(head.len() - 2);
    }
    (!messages.is_empty()).then(|| Action::transfer(messages))
}

fn shortened(message: &Message, length: usize) -> Message {
    match &message.data {
        Data::Write(bytes) => Message::write(message.address, &bytes[..length]),
        Data::Read(_) => Message::read(message.address, length),
    }
}

/// Half the length and one less, where those are at least `least`.
fn shorter(length: usize, least: usize) -> impl Iterator<Item = usize> {
    [length / 2, length.saturating_sub(1)]
        .into_iter()
        .filter(move |&shorter| shorter >= least && shorter < length)
}

/// Statements that each do less than this one, the boldest first. Taking one again and again comes
/// to an end.
pub fn simpler(action: &Action) -> Vec<Action> {
    match action {
        Action::Transfer(transfer) => {
            let with = |index: usize, message: Option<Message>| {
                let mut messages = transfer.messages.clone();
                messages.splice(index..=index, message);
                (!messages.is_empty()).then(|| Action::transfer(messages))
            };
            let messages = transfer.messages.iter().enumerate();
            let fewer = messages.clone().filter_map(|(index, _)| with(index, None));
            let simpler = messages.flat_map(|(index, message)| {
                simpler_messages(message).map(move |message| (index, message))
            });
            let simpler = simpler.filter_map(|(index, message)| with(index, Some(message)));
            fewer
                .chain(simpler)
                .chain(later_reads(&transfer.messages))
                .collect()
        }
        Action::Send { bytes, .. } => shorter(bytes.len(), 1)
            .map(|length| Action::Send {
                bytes: bytes[..length].to_vec(),
                acknowledged: None,
            })
            .collect(),
        Action::Bits(bits) => shorter(bits.len(), 1)
            .map(|length| Action::Bits(bits[..length].to_vec()))
            .collect(),
        // A core that fails on a standard bus too is no victim of a slow one.
        Action::Speed(..100_000) => vec![Action::Speed(100_000)],
        Action::Wait(time) if *time >= 2 * US => vec![Action::Wait(time / 2 / US * US)],
        Action::Hold(time) if *time >= 2 * US => vec![Action::Hold(time / 2 / US * US)],
        _ => Vec::new(),
    }
}

fn simpler_messages(message: &Message) -> impl Iterator<Item = Message> {
    let bytes: &[u8] = match &message.data {
        Data::Write(bytes) => bytes,
        Data::Read(_) => &[],
    };
    // Starting a burst one register later does without its first byte.
    let later =
        (bytes.len() > 2).then(|| Data::Write([&[bytes[0].wrapping_add(1)], &bytes[2..]].concat()));
    let zeroed = (1..bytes.len().min(32))
        .filter(|&index| bytes[index] != 0)
        .map(|index| {
            let mut bytes = bytes.to_vec();
            bytes[index] = 0;
            Data::Write(bytes)
        });
    let others = later
        .into_iter()
        .chain(zeroed)
        .map(|data| Message { data, ..*message });
    shorter(message.length(), 1)
        .map(|length| shortened(message, length))
        .chain(others)
}

/// A burst read that starts some registers later and ends at the same one.
fn later_reads(messages: &[Message]) -> Vec<Action> {
    let [write, read] = messages else {
        return Vec::new();
    };
    let (Data::Write(control), Data::Read(_)) = (&write.data, &read.data) else {
        return Vec::new();
    };
    let later = |length: usize| {
        let skipped = (read.length() - length) as u8;
        let control: Vec<_> = control.iter().map(|it| it.wrapping_add(skipped)).collect();
        let write = Message::write(write.address, &control);
        Action::transfer([write, shortened(read, length)])
    };
    shorter(read.length(), 1).map(later).collect()
}
