//! Writes a shrunk test out for a reader: addresses and registers by name, and the chip's answers.

use std::iter::once;

use ledcosim_model::internal::{
    event::{Event, Place, Role},
    register::Register,
    time::NEVER,
};
use ledcosim_vectors::{
    playback::{Playback, Setup, first_miss},
    scenario::{Action, Callee, Data, Source, Test, Transfer},
    stimulus::{Item, Stimulus},
};

use crate::Bench;

/// A byte's eight clocks and its ACK.
const BYTE: usize = 9;
/// The longest run of lines that is folded into a `repeat`, and the fewest turns that are.
const FOLDED_LINES: usize = 8;
const FOLDED_TURNS: usize = 4;
/// The most registers that a line's comment lists one by one.
const LISTED: usize = 4;

/// One clock of the bus.
#[derive(Clone, Copy)]
struct Clock {
    /// Of the wire, or `None` where the sheet allows either.
    level: Option<bool>,
    place: Place,
}

/// The same test with a more telling text, if that gives the same stimulus and the model meets it.
pub fn retold(bench: &Bench, test: &Test) -> Option<Test> {
    let steps = test.steps.iter().zip(clocks_by_step(bench, test));
    let lines = steps.flat_map(|(step, clocks)| lines(test, &step.action, &clocks));
    let source = Source::new("shrunk", test.header() + &folded(&Vec::from_iter(lines)));
    let retold = source.tests(&bench.design.context()).ok()?.pop()?;
    let drives = |test| {
        let stimulus = Stimulus::new(test, bench.pacing(test));
        stimulus.filter(|(_, item)| matches!(item, Item::Drive(_) | Item::End))
    };
    (drives(test).eq(drives(&retold)) && first_miss(&retold).is_none()).then_some(retold)
}

fn clocks_by_step(bench: &Bench, test: &Test) -> Vec<Vec<Clock>> {
    let setup = Setup {
        events: true,
        ..bench.setup(test)
    };
    let mut playback = Playback::new(test, setup);
    let mut expected = Vec::new();
    while playback.advance(NEVER) {
        for &(time, event) in &playback.batch.log.events {
            if let Event::Fall(expectation) | Event::Release { expectation, .. } = event {
                expected.push((time, expectation));
            }
        }
    }
    expected.sort_by_key(|&(time, _)| time);
    let mut clocks = vec![Vec::new(); test.steps.len()];
    let mut step = 0;
    for (time, item) in Stimulus::new(test, setup.pacing) {
        match item {
            Item::Step(index) => step = index,
            Item::Sample(is_released) => {
                let earlier = &expected[..expected.partition_point(|it| it.0 < time)];
                let sda = earlier.last().map(|it| it.1);
                let firm = sda.filter(|it| it.basis.dont_care.is_none());
                clocks[step].push(Clock {
                    level: firm.map(|it| is_released && !it.pulls),
                    place: sda.map_or(Place::IDLE, |it| it.place),
                });
            }
            _ => {}
        }
    }
    clocks
}

fn lines(test: &Test, action: &Action, clocks: &[Clock]) -> Vec<String> {
    match action {
        Action::Transfer(transfer) => match in_one_line(test, transfer, clocks) {
            Some(line) => vec![line + &comment(clocks)],
            None => spelt_out(test, transfer, clocks),
        },
        Action::Send { bytes, .. } => sends(test, bytes, clocks),
        &Action::Receive { acknowledge, .. } => {
            let action = Action::Receive {
                acknowledge,
                expected: value(clocks),
            };
            vec![format!("{action}{}", comment(clocks))]
        }
        Action::Bits(bits) => {
            let bits = bits.iter().zip(clocks).map(|(bit, it)| (bit.0, it.level));
            vec![Action::Bits(bits.collect()).to_string()]
        }
        other => vec![other.to_string()],
    }
}

/// `None` if a byte may be refused before the last, since such a line would end there.
fn in_one_line(test: &Test, transfer: &Transfer, clocks: &[Clock]) -> Option<String> {
    let mut bytes = clocks.chunks(BYTE);
    let (mut words, mut answers, mut sent) = (Vec::new(), Vec::new(), Vec::new());
    let mut last_address = None;
    for message in &transfer.messages {
        let callee = if last_address.replace(message.address) == Some(message.address) {
            String::new()
        } else {
            format!("@{}", callee(test, message.address))
        };
        sent.push(bytes.next()?);
        match &message.data {
            Data::Write(values) => {
                words.push(format!("w{}{callee}", values.len()));
                for (&value, byte) in values.iter().zip(bytes.by_ref()) {
                    words.push(word(test, value, byte));
                    sent.push(byte);
                }
            }
            Data::Read(values) => {
                words.push(format!("r{}{callee}", values.len()));
                let read = bytes.by_ref().take(values.len()).map(value);
                answers.extend(read.map(|it| it.map_or("xx".to_owned(), hex)));
            }
        }
    }
    let (last, earlier) = sent.split_last()?;
    if earlier.iter().any(|it| is_acknowledged(it) != Some(true)) {
        return None;
    } else if !is_acknowledged(last)? {
        let Data::Write(_) = transfer.messages.last()?.data else {
            return None;
        };
        answers.push(format!("nack {}", transfer.bytes() - 1));
    }
    if !answers.is_empty() {
        words.extend(once("=>".to_owned()).chain(answers));
    }
    Some(words.join(" "))
}

/// A transfer as STARTs, bytes and a STOP, which can say what is expected of each byte.
fn spelt_out(test: &Test, transfer: &Transfer, mut clocks: &[Clock]) -> Vec<String> {
    let mut spelt = Vec::new();
    for message in &transfer.messages {
        let (written, reads) = match &message.data {
            Data::Write(bytes) => (&bytes[..], 0),
            Data::Read(bytes) => (&[][..], bytes.len()),
        };
        let bytes = [&[message.address_byte()], written].concat();
        let mut take = |bytes| clocks.split_off(..bytes * BYTE).unwrap_or_default();
        spelt.push(Action::Start.to_string());
        spelt.extend(sends(test, &bytes, take(bytes.len())));
        for count in 1..=reads {
            let receive = Action::Receive {
                acknowledge: count < reads,
                expected: None,
            };
            spelt.extend(lines(test, &receive, take(1)));
        }
    }
    spelt.push(Action::Stop.to_string());
    spelt
}

/// A line for each run of bytes that get the same answer.
fn sends(test: &Test, values: &[u8], clocks: &[Clock]) -> Vec<String> {
    let bytes = Vec::from_iter(values.iter().copied().zip(clocks.chunks(BYTE)));
    let line = |run: &[(u8, &[Clock])]| {
        let words = Vec::from_iter(run.iter().map(|&(value, byte)| word(test, value, byte)));
        let answer = is_acknowledged(run[0].1).map_or("any", |it| if it { "ack" } else { "nack" });
        let clocks = Vec::from_iter(run.iter().flat_map(|it| it.1).copied());
        let (words, comment) = (words.join(" "), comment(&clocks));
        format!("send {words} => {answer}{comment}")
    };
    let runs = bytes.chunk_by(|a, b| is_acknowledged(a.1) == is_acknowledged(b.1));
    runs.map(line).collect()
}

fn is_acknowledged(byte: &[Clock]) -> Option<bool> {
    byte.get(usize::from(Place::ACK))?.level.map(|high| !high)
}

fn value(byte: &[Clock]) -> Option<u8> {
    let mut bits = byte.iter().take(8);
    bits.try_fold(0, |value, clock| Some(value << 1 | u8::from(clock.level?)))
}

/// What nine clocks are to the chip, if they are one byte to it too.
fn role(byte: &[Clock]) -> Option<Role> {
    let place = byte.first()?.place;
    (place.clock == 0).then_some(place.role)
}

fn hex(value: u8) -> String {
    format!("{value:#04x}")
}

fn callee(test: &Test, address: u8) -> Callee {
    let groups = (0..Register::GROUP_ADDRESSES.len()).map(Callee::Group);
    let mut named = [Callee::Chip, Callee::SoftwareReset]
        .into_iter()
        .chain(groups);
    let found =
        named.find(|it| it.address(test.chip, test.address(), test.product) == Some(address));
    found.unwrap_or(Callee::Address(address))
}

/// The register that a control byte points at, and its other bits.
fn pointed_at(test: &Test, control: u8) -> Option<(Register, u8)> {
    let map = test.chip.registers();
    let pointer = if test.chip.spec().tlc.is_some() {
        0x1f
    } else {
        0x0f
    };
    let number = control & pointer;
    (number < map.count() && map.at(number).is_named())
        .then(|| (map.at(number), control & !pointer))
}

/// A byte that the controller sends.
fn word(test: &Test, value: u8, byte: &[Clock]) -> String {
    match (role(byte), pointed_at(test, value)) {
        (Some(Role::Address), _) if value & 1 == 0 => {
            format!("{{{} << 1}}", callee(test, value >> 1))
        }
        (Some(Role::Address), _) => format!("{{{} << 1 | 1}}", callee(test, value >> 1)),
        (Some(Role::Control), Some((register, 0))) => register.to_string(),
        (Some(Role::Control), Some((register, rest))) => format!("{{{rest:#04x} | {register}}}"),
        _ => hex(value),
    }
}

/// Names the registers that a line reaches, unless its control byte has named the only one.
fn comment(clocks: &[Clock]) -> String {
    let roles = Vec::from_iter(clocks.chunks(BYTE).filter_map(role));
    let names = Vec::from_iter(roles.iter().filter_map(|role| match *role {
        Role::Read(Register::Undescribed) | Role::Write(Register::Undescribed) => None,
        Role::Read(register) | Role::Write(register) => Some(register.to_string()),
        _ => None,
    }));
    match &names[..] {
        [] => String::new(),
        [_] if roles.contains(&Role::Control) => String::new(),
        [first, .., last] if names.len() > LISTED => format!("  # {first} to {last}"),
        _ => format!("  # {}", names.join(", ")),
    }
}

/// The lines as a text, with each run that comes again and again as a `repeat`.
fn folded(mut lines: &[String]) -> String {
    let mut text = String::new();
    while let Some(first) = lines.first() {
        let turns = |length| {
            let runs = lines.chunks_exact(length);
            (
                length,
                runs.take_while(|run| lines.starts_with(run)).count(),
            )
        };
        let repeat = (1..=FOLDED_LINES)
            .map(turns)
            .find(|it| it.1 >= FOLDED_TURNS);
        if let Some((length, turns)) = repeat {
            text += &format!("repeat {turns}\n  {}\nend\n", lines[..length].join("\n  "));
        } else {
            text += &format!("{first}\n");
        }
        lines = &lines[repeat.map_or(1, |(length, turns)| length * turns)..];
    }
    text
}
