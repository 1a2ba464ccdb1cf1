//! Which warnings a test gets: each once, with its count, and none that the ending proves wrong.

use std::{
    collections::HashMap,
    mem::{Discriminant, discriminant},
};

use ledcosim_model::{
    Warning,
    internal::{
        event::{Event, Role},
        expectation::Shape,
        options::{Switch, options_of},
        register::{Field, PortState, Register},
        time::NEVER,
    },
};
use ledcosim_vectors::scenario::{Action, Answer, Data, Message, Step, Test};

use super::ending::{Ending, rehearse};

/// What a warning is about. Only the first on each topic is given.
#[derive(PartialEq, Eq, Hash)]
enum Topic {
    Exactly(Warning),
    /// Any warning of this variant, whatever its byte or register.
    Like(Discriminant<Warning>),
    RefusedAddress(u8),
    /// What the scenario's reader said of a line.
    Caution(String),
    SplitWrite,
}

struct Hint {
    topic: Topic,
    text: String,
    /// The others on its topic may read differently.
    varies: bool,
}

/// The warnings of one test.
pub struct Hints<'a> {
    test: &'a Test,
    ends_asleep: bool,
    /// The writes still to come that wake the chip. Only after the last does it stay dark.
    wakings: u64,
    /// The chip's own address is used somewhere.
    is_addressed: bool,
    /// By address, the hint if it is refused.
    addresses: Vec<Option<String>>,
    /// How often each topic comes, until it has been given.
    counts: HashMap<Topic, u64>,
    /// How many have been given.
    pub given: u64,
}

fn messages(action: &Action) -> &[Message] {
    match action {
        Action::Transfer(transfer) => &transfer.messages,
        _ => &[],
    }
}

fn all_messages(steps: &[Step]) -> impl Iterator<Item = &Message> {
    steps.iter().flat_map(|step| messages(&step.action))
}

/// Whether it is a write to register 0, which on a TLC part is MODE1, with the oscillator on.
fn wakes(event: &Event) -> bool {
    matches!(event, Event::Access { register: Register::Mode1, write: true, value, .. } if !Field::SLEEP.is_set(*value))
}

/// For a TCA6507's bank that is set for a one-shot, and yet blinks a port with no end in sight.
fn endless_one_shot(ending: &Ending<'_>, own: u8, bank: usize) -> Option<String> {
    let registers = ending.registers();
    let blinks_on = |port| {
        matches!(ending.device.shape(port), Shape::Cycle(cycle) if cycle.until == NEVER)
            && registers.values.port_state(port) == PortState::Blinking(bank)
    };
    let is_endless = (0..registers.chip.outputs()).any(blinks_on)
        && registers.values.is_set(Field::one_shot(bank));
    is_endless.then(|| {
        let restart = 0x08 << (4 * bank);
        format!(
            "bank {bank} is set for a one-shot, but blinks on: a one-shot needs a restart through \
             register 10, once its ports are selected, as in `w2@{own:#04x} 0x0a {restart:#04x}`"
        )
    })
}

impl<'a> Hints<'a> {
    /// Counts the warnings of a test that ends so.
    pub fn of(test: &'a Test, ending: &Ending<'_>) -> Hints<'a> {
        let mut sent = all_messages(&test.steps);
        let mut hints = Hints {
            test,
            ends_asleep: ending.registers().sleeps_with_outputs(),
            wakings: 0,
            is_addressed: sent.any(|message| message.address == test.address()),
            addresses: Vec::new(),
            counts: HashMap::new(),
            given: 0,
        };
        hints.addresses = (0..0x80).map(|address| hints.of_address(address)).collect();
        let mut counts = HashMap::new();
        let mut count = |hint: Hint| *counts.entry(hint.topic).or_default() += 1;
        let mut wakings = 0;
        let mut sleepy_writes = 0;
        rehearse(test, |event| match event {
            Event::Warning(Warning::OscillatorOff) => sleepy_writes += 1,
            _ if wakes(event) => {
                wakings += 1;
                sleepy_writes = 0;
            }
            _ => {
                if let Some(hint) = hints.of_event(event) {
                    count(hint);
                }
            }
        });
        for hint in (0..test.steps.len()).flat_map(|step| hints.of_step(step)) {
            count(hint);
        }
        counts.insert(Topic::Exactly(Warning::OscillatorOff), sleepy_writes);
        hints.counts = counts;
        hints.wakings = wakings;
        hints
    }

    /// The warning to give after an event, if any.
    pub fn at_event(&mut self, event: &Event) -> Option<String> {
        self.wakings -= u64::from(wakes(event));
        self.give(self.of_event(event)?)
    }

    /// The warnings to give under a statement.
    pub fn at_step(&mut self, step: usize) -> Vec<String> {
        let hints = self.of_step(step).into_iter();
        hints.filter_map(|hint| self.give(hint)).collect()
    }

    /// The warnings on how the test leaves the chip.
    pub fn at_end(&mut self, ending: &Ending<'_>) -> Vec<String> {
        let warnings: Vec<_> = (0..2)
            .filter_map(|bank| endless_one_shot(ending, self.test.address(), bank))
            .collect();
        self.given += warnings.len() as u64;
        warnings
    }

    /// The hint with its count, unless one on its topic has been given.
    fn give(&mut self, hint: Hint) -> Option<String> {
        let count = self.counts.remove(&hint.topic)?;
        self.given += 1;
        Some(match count {
            1 => hint.text,
            _ if hint.varies => format!("{} ({count} like it in all)", hint.text),
            _ => format!("{} ({count} times in all)", hint.text),
        })
    }

    fn of_event(&self, event: &Event) -> Option<Hint> {
        match *event {
            Event::Warning(Warning::OscillatorOff) if !self.ends_asleep || self.wakings > 0 => None,
            Event::Warning(warning) => Some(self.of_warning(warning)),
            Event::Byte {
                role: Role::Address,
                value,
                acknowledged: false,
                ..
            } => Some(Hint {
                topic: Topic::RefusedAddress(value >> 1),
                text: self.addresses[usize::from(value >> 1)].clone()?,
                varies: false,
            }),
            _ => None,
        }
    }

    fn of_warning(&self, warning: Warning) -> Hint {
        let (varies, dispute) = match warning {
            Warning::BurstWrappedIntoMode1 { .. } => (true, Some(Switch::WrapEflag2)),
            Warning::WriteDroppedInSleep { .. } => (true, Some(Switch::SleepWritesStored)),
            Warning::ControlRefused { .. } | Warning::ReservedCommandBits { .. } => (true, None),
            _ => (false, None),
        };
        let mut text = warning.to_string();
        if let Some(option) = options_of(self.test.chip).find(|it| Some(it.switch) == dispute)
            && self.test.options.stated(option.switch).is_none()
        {
            let [ours, theirs] = option.values.map(|it| format!("`{}={it}`", option.name));
            text += &format!("; this is the reading {ours}, and {theirs} is the other");
        }
        let topic = if varies {
            Topic::Like(discriminant(&warning))
        } else {
            Topic::Exactly(warning)
        };
        Hint {
            topic,
            text,
            varies,
        }
    }

    /// What a refused address may have been meant as.
    fn of_address(&self, sent: u8) -> Option<String> {
        let own = self.test.address();
        let spec = self.test.chip.spec();
        let first = all_messages(&self.test.steps).next();
        let is_first = first.is_some_and(|message| message.address == sent);
        let hint = if sent == own >> 1 {
            format!("it is {own:#04x} shifted right once too often; {own:#04x} has 7 bits already")
        } else if sent.to_string() == format!("{own:x}") {
            format!("it is {sent} in decimal; the chip's address is {own:#04x}, with `0x`")
        } else if sent == own << 1 & 0x7f && own >= 0x40 && spec.tlc.is_some() {
            format!("it looks like the 8-bit form of {own:#04x}, without its top bit")
        } else if !self.is_addressed
            && is_first
            && sent >> 1 != own
            && spec.straps_for(sent).is_ok()
        {
            format!(
                "the chip is never addressed at its own; if it is strapped for another, begin with \
                 a line such as `address {sent:#04x}`"
            )
        } else if sent < spec.registers.count() {
            format!(
                "it is the number of {}, which goes after the chip's address, as in \
                 `w2@{own:#04x} {sent:#04x} VALUE`",
                spec.registers.at(sent)
            )
        } else {
            return None;
        };
        // A scan of the bus tries every address, and finds the chip's too.
        let is_scan = self.is_addressed && self.expects_refusal_of(sent);
        (!is_scan).then(|| format!("address {sent:#04x} is refused; {hint}"))
    }

    fn expects_refusal_of(&self, address: u8) -> bool {
        let answer = self.test.steps.iter().find_map(|step| match &step.action {
            Action::Transfer(it) if it.messages[0].address == address => Some(it.answer),
            _ => None,
        });
        answer.is_some_and(|answer| answer != Answer::Acknowledged)
    }

    fn of_step(&self, index: usize) -> Vec<Hint> {
        let line = self.test.steps[index].line;
        let cautions = &self.test.cautions;
        let first = cautions.partition_point(|caution| caution.step < index);
        let is_last = index + 1 == self.test.steps.len();
        let own = cautions[first..]
            .iter()
            .take_while(|caution| caution.step == index || is_last);
        let own = own.map(|caution| Hint {
            topic: Topic::Caution(caution.text.clone()),
            text: if caution.line == line {
                caution.text.clone()
            } else {
                format!("line {}: {}", caution.line, caution.text)
            },
            varies: caution.line != line,
        });
        own.chain(self.of_split_write(index)).collect()
    }

    /// For the second of two transfers that each send the chip one byte, unless a read follows.
    fn of_split_write(&self, index: usize) -> Option<Hint> {
        let steps = &self.test.steps;
        let own = self.test.address();
        let lone_byte = |sent: &[Message]| match sent {
            [only]
                if only.address == own
                    && let Data::Write(bytes) = &only.data
                    && let [byte] = bytes[..] =>
            {
                Some(byte)
            }
            _ => None,
        };
        let value = lone_byte(messages(&steps[index].action))?;
        let mut earlier = steps[..index].iter().map(|step| messages(&step.action));
        let register = lone_byte(earlier.rfind(|sent| !sent.is_empty())?)?;
        let mut later = all_messages(&steps[index + 1..]);
        let reads = later
            .next()
            .is_some_and(|next| matches!(next.data, Data::Read(_)));
        (!reads).then(|| Hint {
            topic: Topic::SplitWrite,
            varies: true,
            text: format!(
                "this transfer and the one before each only set the pointer, and write nothing; \
                 a register and its value go in one transfer, as in \
                 `w2@{own:#04x} {register:#04x} {value:#04x}`"
            ),
        })
    }
}
