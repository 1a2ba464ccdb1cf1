//! Moves a test to other channels, for a product that lacks those which it lights. A chip's
//! channels are alike, so any output can show what the test asks of one.

use std::sync::Arc;

use ledcosim_model::{
    Fault,
    internal::{
        event::{Basis, Event, Role},
        expectation::Shape,
        register::Register,
        rule::Rule,
        time::NEVER,
    },
};

use crate::{
    playback::{Playback, Setup, first_miss},
    scenario::{Action, Builder, Data, Source, Step, Test},
};

/// What a copy's name has between its original's and its two channels.
const MARK: &str = "-with-out";

/// The name of the test that this one is a copy of, or else its own.
pub fn original_name(name: &str) -> &str {
    let is_swap = |end: &str| {
        let numbers = end.split_once("-on-out");
        numbers.is_some_and(|(from, to)| from.parse::<u8>().is_ok() && to.parse::<u8>().is_ok())
    };
    match name.rsplit_once(MARK) {
        Some((original, end)) if is_swap(end) => original,
        _ => name,
    }
}

/// The test, and copies that show on the product's outputs what it shows only on others. There are
/// `most` in all, or fewer. The test itself is left out if the copies show all that it does.
pub fn on_present_outputs(test: Test, most: usize) -> Vec<Test> {
    let present: Vec<usize> = test.product.channels(test.chip).collect();
    if test.product.absent == 0 || present.is_empty() || !test.rules().any(Rule::needs_outputs) {
        return vec![test];
    }
    let play = Play::of(&test);
    let is_lit = |channel: &usize| play.courses[*channel].iter().any(is_lit);
    let mut unshown: Vec<usize> = (0..test.chip.outputs()).filter(is_lit).collect();
    let mut tests = Vec::new();
    // Tells whether a test shows anything new, and strikes that off.
    let strike = |unshown: &mut Vec<usize>, other: &Play| {
        let count = unshown.len();
        unshown.retain(|&it| {
            present
                .iter()
                .all(|&on| other.courses[on] != play.courses[it])
        });
        unshown.len() < count
    };
    let is_of_use = strike(&mut unshown, &play);
    for from in unshown.clone() {
        for &to in &present {
            if unshown.contains(&from) && tests.len() + usize::from(is_of_use) < most {
                let copy = Swap {
                    test: &test,
                    from,
                    to,
                }
                .copy(&play.bytes);
                if first_miss(&copy).is_none() && strike(&mut unshown, &Play::of(&copy)) {
                    tests.push(copy);
                }
            }
        }
    }
    if is_of_use || tests.is_empty() {
        tests.insert(0, test);
    }
    tests
}

fn is_lit(&(shape, _): &(Shape, Basis)) -> bool {
    shape != Shape::Level(false)
}

/// A byte on the bus.
#[derive(Clone, Copy)]
struct Byte {
    step: usize,
    /// How many whole bytes of the step came before it.
    position: usize,
    role: Role,
    value: u8,
}

/// What a test does to the whole chip.
struct Play {
    bytes: Vec<Byte>,
    /// For each channel, what is expected of it in turn, once the set-up is over.
    courses: Vec<Vec<(Shape, Basis)>>,
    /// The steps before the first `rule`.
    set_up: usize,
}

impl Play {
    fn of(test: &Test) -> Play {
        let mut whole = test.clone();
        whole.product.absent = 0;
        let mut playback = Playback::new(&whole, Setup::for_events(test));
        let is_set_up = |step: &&Step| !matches!(step.action, Action::Rules(_));
        let mut play = Play {
            bytes: Vec::new(),
            courses: vec![Vec::new(); test.chip.outputs()],
            set_up: test.steps.iter().take_while(is_set_up).count(),
        };
        let mut starts = Vec::new();
        while playback.advance(NEVER) {
            starts.extend(playback.batch.step_times());
            for &(time, event) in &playback.batch.log.events {
                let step = starts.partition_point(|&start| start <= time);
                play.take(step.saturating_sub(1), event);
            }
        }
        play
    }

    fn take(&mut self, step: usize, event: Event) {
        match event {
            Event::Byte { role, value, .. } => {
                let last = self.bytes.last().filter(|last| last.step == step);
                self.bytes.push(Byte {
                    step,
                    position: last.map_or(0, |last| last.position + 1),
                    role,
                    value,
                });
            }
            Event::Output {
                channel,
                expectation,
            } if expectation.due < NEVER => {
                let course = &mut self.courses[usize::from(channel)];
                if step < self.set_up {
                    course.clear();
                }
                course.push((expectation.shape, expectation.basis));
            }
            _ => {}
        }
    }
}

/// An exchange of two channels. It is only a try, since a burst may not hold all that it needs.
struct Swap<'a> {
    test: &'a Test,
    from: usize,
    to: usize,
}

impl Swap<'_> {
    /// On a TLC part the others move too, so that neighbouring registers stay together.
    fn channel(&self, channel: usize) -> usize {
        let is_moved =
            self.test.chip.spec().tlc.is_some() || [self.from, self.to].contains(&channel);
        if is_moved {
            channel ^ self.from ^ self.to
        } else {
            channel
        }
    }

    fn register(&self, number: u8) -> u8 {
        let map = self.test.chip.registers();
        map.number(match map.at(number) {
            Register::Pwm(channel) => Register::Pwm(self.channel(channel.into()) as u8),
            Register::LedOut(four) => {
                Register::LedOut(self.channel(usize::from(four) * 4) as u8 / 4)
            }
            other => other,
        })
    }

    /// A register's value, with each channel's field in its new place.
    fn value(&self, number: u8, value: u8) -> u8 {
        let (fields, width) = match self.test.chip.registers().at(number) {
            Register::LedOut(_) => (4, 2),
            Register::Select(_) => (8, 1),
            _ => return value,
        };
        let field = |index: usize| value >> (index * width) & ((1 << width) - 1);
        (0..fields)
            .map(|index| field(index) << (self.channel(index) % fields * width))
            .sum()
    }

    /// Rewrites a control byte and the data bytes after it.
    fn message(&self, message: &mut [Byte]) {
        let register = |byte: &Byte| match byte.role {
            Role::Write(register) => Some((self.test.number(register), byte.value)),
            _ => None,
        };
        let writes: Vec<(u8, u8)> = message.iter().filter_map(register).collect();
        let lowest = writes.iter().map(|write| write.0).min();
        let new_lowest = writes.iter().map(|write| self.register(write.0)).min();
        let (Some(lowest), Some(new_lowest)) = (lowest, new_lowest) else {
            return;
        };
        let shifted = |number: u8| number.wrapping_sub(lowest).wrapping_add(new_lowest);
        message[0].value = shifted(message[0].value);
        for (index, &(number, value)) in writes.iter().enumerate() {
            // A burst that wraps writes a register more than once.
            let turn = writes[..index].iter().filter(|it| it.0 == number).count();
            let mut sources = writes
                .iter()
                .filter(|it| self.register(it.0) == shifted(number));
            let (source, value) = sources.nth(turn).copied().unwrap_or((number, value));
            message[1 + index].value = self.value(source, value);
        }
    }

    /// `bytes` are those of the test.
    fn copy(&self, bytes: &[Byte]) -> Test {
        let steps = self.test.steps.iter();
        let mut actions: Vec<Action> = steps.map(|step| self.action(&step.action)).collect();
        let mut bytes = bytes.to_vec();
        let messages = bytes.chunk_by_mut(|_, next| matches!(next.role, Role::Write(_)));
        for message in messages.filter(|message| message[0].role == Role::Control) {
            self.message(message);
            for byte in message {
                if let Some(sent) = sent_byte(&mut actions[byte.step], byte.position) {
                    *sent = byte.value;
                }
            }
        }
        let name = format!("{}{MARK}{}-on-out{}", self.test.name, self.from, self.to);
        let mut copy = Test {
            source: Arc::new(Source {
                path: format!("{name}.scn"),
                name: self.test.source.name.clone(),
                text: String::new(),
                writer: None,
            }),
            name,
            steps: Vec::new(),
            cautions: Vec::new(),
            ..self.test.clone()
        };
        actions.into_iter().for_each(|action| copy.push(action));
        copy
    }

    /// With its faults moved, and without the literal values that are for the old channels.
    fn action(&self, action: &Action) -> Action {
        let mut action = action.clone();
        match &mut action {
            Action::Expect(expectation) => return Action::Wait(expectation.over),
            Action::Receive { expected, .. } => *expected = None,
            Action::Bits(bits) => bits.iter_mut().for_each(|bit| bit.1 = None),
            Action::Transfer(transfer) => {
                for message in &mut transfer.messages {
                    if let Data::Read(expected) = &mut message.data {
                        expected.fill(None);
                    }
                }
            }
            Action::Fault {
                fault: Fault::OutputOvertemperature(channel) | Fault::OpenLoad(channel),
                ..
            } => *channel = self.channel(*channel),
            _ => {}
        }
        action
    }
}

/// One of an action's bytes, if it is data that the controller writes.
fn sent_byte(action: &mut Action, mut position: usize) -> Option<&mut u8> {
    let transfer = match action {
        Action::Send { bytes, .. } => return bytes.get_mut(position),
        Action::Transfer(transfer) => transfer,
        _ => return None,
    };
    for message in &mut transfer.messages {
        if position > message.length() {
            position -= 1 + message.length();
        } else if let Data::Write(bytes) = &mut message.data {
            return bytes.get_mut(position.checked_sub(1)?);
        } else {
            break;
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use ledcosim_model::Chip;

    use super::*;
    use crate::scenario::Context;

    /// The statements of each test that a product with one output gets.
    fn moved_to(chip: Chip, channel: usize, text: &str) -> Vec<String> {
        let mut context = Context::for_chip(chip);
        context.product.absent = chip.spec().output_mask() & !(1 << channel);
        let test = Source::new("t", text).tests(&context).unwrap().remove(0);
        let statements = |test: Test| {
            assert_eq!(original_name(&test.name), "t");
            let steps = test.steps.iter().skip(1);
            Vec::from_iter(steps.map(|step| step.action.to_string())).join("; ")
        };
        Vec::from_iter(on_present_outputs(test, 8).into_iter().map(statements))
    }

    #[test]
    fn a_tlc_channel_takes_its_brightness_and_its_state_along() {
        let text = "rule tlc.pwm.duty\nw2@chip MODE1 1\nw3@chip {0x80 | PWM0} 0x11 0x22\n\
                    w2@chip LEDOUT0 0x0a\nwait 1ms";
        let rest = "w2@0x60 0x15 0x0a; wait 1ms";
        assert_eq!(
            moved_to(Chip::Tlc59116, 5, text),
            [
                format!("w2@0x60 0x00 0x01; w3@0x60 0x86 0x22 0x11; {rest}"),
                format!("w2@0x60 0x00 0x01; w3@0x60 0x86 0x11 0x22; {rest}"),
            ]
        );
    }

    #[test]
    fn a_port_moves_only_if_the_product_lacks_it() {
        let text = "rule tca.select.on\nw2@chip SELECT2 0x01\nwait 1ms";
        let lighting = |channel| moved_to(Chip::Tca6507, channel, text);
        assert_eq!(lighting(6), ["w2@0x45 0x02 0x40; wait 1ms"]);
        assert_eq!(lighting(0), ["w2@0x45 0x02 0x01; wait 1ms"]);
    }
}
