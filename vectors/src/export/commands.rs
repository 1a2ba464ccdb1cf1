//! A test as whole transfers and pauses, for adapters that make their own waveform at their own
//! pace.

use std::{collections::BTreeSet, ops::RangeInclusive};

use ledcosim_model::internal::{
    chip::{Block, Layout},
    device::Device,
    register::{RESET_CODE, Register},
    time::{Exact, MS, SECOND, Time},
};

use super::{
    Format, Levels, Refusal,
    certain::{self, Unchecked},
    corners::Target,
};
use crate::scenario::{Action, Answer, Builder, Data, Message, Step, Test, Transfer};

/// Longer than any region of a TCA6507's cycle at its slowest.
const DAWDLE: Time = 25 * SECOND;

/// One thing for an adapter to do.
#[derive(Debug)]
pub enum Command {
    Transfer(Exchange),
    /// At least this long.
    Pause(Time),
    /// A pause in which the scenario looks at the pins, as no adapter can.
    Look(Time),
    /// The new level of RESET or EN.
    Reset(bool),
    Speed(u64),
}

impl Command {
    /// The pulse on RESET or EN that a script begins with.
    pub const FIRST_PULSE: [Command; 3] = [
        Command::Reset(false),
        Command::Pause(MS),
        Command::Reset(true),
    ];
}

/// A transfer, cut off after the byte that the scenario expects to be refused.
#[derive(Debug, Default)]
pub struct Exchange {
    pub messages: Vec<Message>,
    /// The STOP follows the last message's address.
    pub ends_at_address: bool,
    /// The first byte that is not certainly acknowledged.
    pub snag: Option<Snag>,
    /// For each byte read, its value and the bits of it that are certain.
    pub reads: Vec<(u8, u8)>,
}

/// A byte that the chip may refuse, which stops an adapter.
#[derive(Clone, Copy, Debug)]
pub struct Snag {
    pub byte: usize,
    pub message: usize,
    /// It is certainly refused.
    pub refused: bool,
}

impl Exchange {
    /// `clocks` has the chip's level at each fall of SCL, a START's included.
    fn new(transfer: &Transfer, clocks: &[Option<bool>]) -> Exchange {
        let mut exchange = Exchange::default();
        let mut byte = 0;
        let mut clocks = clocks;
        for (index, message) in transfer.messages.iter().enumerate() {
            let Some(room) = transfer.bytes().checked_sub(byte + 1) else {
                break;
            };
            let data = match &message.data {
                Data::Write(bytes) => Data::Write(bytes[..bytes.len().min(room)].to_vec()),
                // No adapter can ask for no bytes, and after a refusal it reads none anyway.
                Data::Read(bytes) => Data::Read(bytes[..bytes.len().min(room.max(1))].to_vec()),
            };
            let (own, rest) = clocks[1..].split_at(9 * (1 + message.length().min(room)));
            clocks = rest;
            for (offset, bits) in own.chunks(9).enumerate() {
                if offset > 0 && matches!(data, Data::Read(_)) {
                    let (mut value, mut mask) = (0, 0);
                    for &level in &bits[..8] {
                        value = value << 1 | u8::from(level == Some(true));
                        mask = mask << 1 | u8::from(level.is_some());
                    }
                    exchange.reads.push((value, mask));
                } else if bits[8] != Some(false) {
                    exchange.snag.get_or_insert(Snag {
                        byte,
                        message: index,
                        refused: bits[8].is_some(),
                    });
                }
                byte += 1;
            }
            exchange.ends_at_address = room == 0;
            exchange.messages.push(Message {
                address: message.address,
                data,
            });
        }
        exchange
    }

    /// Refuses what an adapter that gives up at a NACK would not finish.
    pub fn check_stops_at_nack(&self, line: u32, format: Format) -> Result<(), Refusal> {
        if let Some(Snag { byte, message, .. }) = self.snag
            && message + 1 < self.messages.len()
        {
            let cause =
                format!("`{format}` cannot go on to another message if byte {byte} is refused");
            return Err(Refusal::new(line, cause));
        }
        Ok(())
    }

    /// The bytes read as `0x81`, `0x80/0xf0` where only some bits are certain, or `xx`.
    pub fn shown_reads(&self) -> String {
        let shown = self.reads.iter().map(|&(value, mask)| match mask {
            0 => "xx".to_owned(),
            0xff => format!("{value:#04x}"),
            _ => format!("{value:#04x}/{mask:#04x}"),
        });
        shown.collect::<Vec<_>>().join(" ")
    }

    /// What the operator should see, in words.
    pub fn outcome(&self) -> String {
        let answer = match self.snag {
            None => "all acknowledged".to_owned(),
            Some(snag) if snag.refused => format!("byte {} is refused", snag.byte),
            Some(snag) => format!("byte {} may be refused", snag.byte),
        };
        if self.reads.is_empty() {
            answer
        } else {
            format!("{answer}, reads {}", self.shown_reads())
        }
    }
}

/// The addresses in a test other than the chip's own and its reset address, if there are any.
pub fn strangers(test: &Test, commands: &[(&Step, Command)]) -> Option<String> {
    const SHOWN: usize = 6;
    let messages = commands.iter().flat_map(|command| match &command.1 {
        Command::Transfer(exchange) => &exchange.messages[..],
        _ => &[],
    });
    let is_own =
        |address: u8| address == test.address() || test.chip.spec().reset_address == Some(address);
    let addresses: BTreeSet<u8> = messages
        .map(|message| message.address)
        .filter(|&address| !is_own(address))
        .collect();
    let shown = addresses
        .iter()
        .take(SHOWN)
        .map(|address| format!("{address:#04x}"))
        .collect::<Vec<_>>()
        .join(", ");
    match addresses.len() {
        0 => None,
        1..=SHOWN => Some(shown),
        count => Some(format!("{shown} and {} more", count - SHOWN)),
    }
}

/// The transfers that bring a chip to its state after reset without the pin.
pub fn soft_reset(test: &Test) -> Vec<Message> {
    if let Some(address) = test.chip.spec().reset_address {
        return vec![Message::write(address, &RESET_CODE)];
    }
    if let Some(description) = test.chip.description() {
        let layouts = description.registers.iter();
        return layouts.flat_map(|it| restoring(test, it)).collect();
    }
    let defaults = Device::new(test.config()).registers();
    let burst = [&[test.chip.registers().increment], defaults.bytes()].concat();
    // The second puts the pointer back.
    let own = test.address();
    vec![Message::write(own, &burst), Message::write(own, &[0])]
}

/// The writes that give an I2C target's writable registers their reset values.
fn restoring(test: &Test, layout: &Layout) -> Vec<Message> {
    let write = |span: RangeInclusive<u16>| {
        let blocks = span.clone().filter_map(|number| layout.block(number));
        let is_restorable = |block: &Block| block.writable != 0 && block.reset.is_some();
        blocks.clone().find(|block| is_restorable(block))?;
        let values = Vec::from_iter(blocks.map(|block| block.reset.unwrap_or(0)));
        let bytes = test.payload(Register::Numbered(*span.start()), &values);
        Some(Message::write(test.address(), &bytes))
    };
    layout.spans(1).into_iter().filter_map(write).collect()
}

/// The commands of each step, with their transfers still empty.
fn outline(test: &Test, format: Format) -> Result<Vec<(&Step, Command)>, Refusal> {
    let spec = test.chip.spec();
    let mut list = Vec::new();
    let mut low_for = None;
    for step in &test.steps {
        let cannot = |what: &str| {
            let help =
                "`csv`, `stil`, `waveforms` and `testbench` drive the pins themselves, and can";
            Err(Refusal::new(step.line, format!("`{format}` cannot express {what}")).help(help))
        };
        let new = match step.action {
            Action::Transfer(ref transfer) => {
                if transfer.messages.iter().any(|it| it.data == Data::read(0)) {
                    return cannot("a read of no bytes");
                }
                vec![Command::Transfer(Exchange::default())]
            }
            Action::Wait(time) | Action::Hold(time) => vec![Command::Pause(time)],
            Action::Expect(ref expectation) => vec![Command::Look(expectation.over)],
            Action::Reset(width) => vec![
                Command::Reset(false),
                Command::Pause(width),
                Command::Reset(true),
            ],
            Action::ResetLevel(high) => vec![Command::Reset(high)],
            Action::Speed(hertz) => vec![Command::Speed(hertz)],
            Action::Rules(_) | Action::Spikes(None) => Vec::new(),
            Action::Spike { .. } | Action::Spikes(_) => return cannot("a spike"),
            Action::Timing(_) | Action::Align { .. } | Action::AlignToClock { .. } => {
                return cannot("the timing of single edges");
            }
            Action::Fault { .. } => return cannot("a fault"),
            _ => return cannot("anything less than a whole transfer"),
        };
        for command in new {
            low_for = match (&command, low_for) {
                (Command::Reset(false), _) => low_for.or(Some(0)),
                (Command::Reset(true), Some(time)) if time < spec.sure_reset => {
                    return cannot(&format!(
                        "a pulse on {} shorter than {}",
                        spec.reset_pin,
                        Exact(spec.sure_reset)
                    ));
                }
                (Command::Reset(true), _) => None,
                (Command::Pause(more) | Command::Look(more), Some(time)) => Some(time + more),
                _ => low_for,
            };
            list.push((step, command));
        }
    }
    Ok(list)
}

/// Turns a test into commands, each with its step, or refuses what no adapter can do. Adds the
/// lines that they do not check to `unchecked`.
pub fn commands<'a>(
    test: &'a Test,
    target: Target,
    format: Format,
    unchecked: &mut Unchecked,
) -> Result<Vec<(&'a Step, Command)>, Refusal> {
    let mut list = outline(test, format)?;
    let mut answers = answers(test, target).into_iter();
    for (step, command) in &mut list {
        match (&step.action, command) {
            (Action::Transfer(transfer), Command::Transfer(exchange)) => {
                *exchange = Exchange::new(transfer, &answers.next().unwrap_or_default());
                if !covers(exchange, transfer) {
                    unchecked.insert(step.line);
                }
            }
            (Action::Expect(_), _) => {
                unchecked.insert(step.line);
            }
            _ => {}
        }
    }
    Ok(list)
}

/// Whether everything that the scenario expects of a transfer is certain.
fn covers(exchange: &Exchange, transfer: &Transfer) -> bool {
    let expected = exchange
        .messages
        .iter()
        .flat_map(|message| match &message.data {
            Data::Read(bytes) => &bytes[..],
            Data::Write(_) => &[],
        });
    expected
        .zip(&exchange.reads)
        .all(|(expected, &(_, mask))| expected.is_none() || mask == 0xff)
        && (transfer.answer == Answer::Any || exchange.snag.is_none_or(|snag| snag.refused))
}

/// For each transfer, the levels of SDA that are certain however long the host takes between
/// transfers.
fn answers(test: &Test, target: Target) -> Vec<Vec<Option<bool>>> {
    let mut prompt = sda_at_falls(test, target);
    // Only a chip that changes its own registers can answer otherwise later.
    if target.clock.fastest.is_some() {
        let mut dawdling = Test {
            steps: Vec::new(),
            ..test.clone()
        };
        for step in &test.steps {
            dawdling.push(step.action.clone());
            if matches!(step.action, Action::Transfer(_)) {
                dawdling.hold(DAWDLE);
            }
        }
        let late = sda_at_falls(&dawdling, target);
        for (level, late) in prompt.iter_mut().flatten().zip(late.into_iter().flatten()) {
            *level = level.filter(|_| *level == late);
        }
    }
    prompt
}

fn sda_at_falls(test: &Test, target: Target) -> Vec<Vec<Option<bool>>> {
    let mut transfers = Vec::<Vec<_>>::new();
    let mut step = None;
    let mut before = Levels::default();
    certain::vectors(test, target, None, &mut |vector| {
        if before.scl && !vector.levels.scl {
            if std::mem::replace(&mut step, vector.step) != vector.step {
                transfers.push(Vec::new());
            }
            let level =
                (before.certain & Levels::SDA != 0).then_some(before.high & Levels::SDA != 0);
            if let Some(clocks) = transfers.last_mut() {
                clocks.push(level);
            }
        }
        before = vector.levels;
        Ok(())
    })
    .expect("this sink does not fail");
    transfers
}
