//! Tells, statement by statement, what a test does to the chip.

use std::fmt;

use ledcosim_model::internal::{
    event::{Event, ResetKind, Role},
    time::{NEVER, Rounded, Time},
};
use ledcosim_vectors::{
    playback::{Batch, Mark, Miss, Playback, Setup},
    scenario::{Action, Test},
};

use super::{
    behaviour::{Behaviour, runs},
    ending::Ending,
    hints::Hints,
    readings,
    registers::describe_access,
};
use crate::console::count;

const INDENT: &str = "                      ";

/// One line of a test's story.
#[derive(Debug)]
pub enum Line {
    Text(String),
    Warning(String),
    /// An expectation, on this line of this file, that the model does not meet.
    Miss {
        file: String,
        line: u32,
        miss: Miss,
    },
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Line::Text(text) => f.write_str(text),
            Line::Warning(warning) => write!(f, "{INDENT}warning: {warning}"),
            Line::Miss { file, line, miss } => write!(
                f,
                "{INDENT}FAILED {file}:{line}: {}: expected {}, found {}",
                miss.pin, miss.expected, miss.actual
            ),
        }
    }
}

/// Gives a narrator's listener a line of text.
macro_rules! tell {
    ($narrator:expr, $($argument:tt)*) => {
        ($narrator.listener)(Line::Text(format!($($argument)*)))
    };
}

struct Narrator<'a> {
    listener: &'a mut dyn FnMut(Line),
    test: &'a Test,
    /// What each output was last said to do, and what it does now.
    told: Vec<Behaviour>,
    outputs: Vec<Behaviour>,
    /// The line on a read or write, which is told when its byte is complete.
    access: Option<String>,
    hints: Hints<'a>,
    misses: usize,
}

/// Tells the story of a test, and returns how many of its expectations the model misses.
pub fn narrate(test: &Test, listener: &mut dyn FnMut(Line)) -> usize {
    let ending = Ending::of(test);
    let told = vec![Behaviour::Level(false); test.chip.outputs()];
    let mut narrator = Narrator {
        listener,
        test,
        outputs: told.clone(),
        told,
        access: None,
        hints: Hints::of(test, &ending),
        misses: 0,
    };
    let (name, chip, address) = (&test.name, test.chip, test.address());
    tell!(narrator, "{name} on the {chip} at {address:#04x}");
    let setup = Setup {
        events: true,
        ..Setup::PLAIN
    };
    let mut playback = Playback::new(test, setup);
    while playback.advance(NEVER) {
        narrator.batch(&playback.batch);
    }
    narrator.conclude(&ending, playback.batch.until);
    narrator.misses
}

fn is_from_a_fall(event: &Event) -> bool {
    !matches!(
        event,
        Event::Start { .. } | Event::Reset(_) | Event::Output { .. }
    )
}

impl Narrator<'_> {
    /// Tells each statement that begins in the batch, after all that the one before it did.
    fn batch(&mut self, batch: &Batch) {
        let mut events = batch.log.events.iter().peekable();
        let mut missed = batch.misses.iter().peekable();
        let steps = batch.marks.iter().filter_map(|&(time, mark)| match mark {
            Mark::Step(step) => Some((time, step)),
            _ => None,
        });
        for (time, step) in steps.chain([(NEVER, usize::MAX)]) {
            // The fall of SCL that ends a statement comes at the instant the next begins.
            let belongs_before = |event: &&(Time, Event)| {
                event.0 < time || event.0 == time && is_from_a_fall(&event.1)
            };
            while let Some((_, event)) = events.next_if(belongs_before) {
                self.event(event);
            }
            self.tell_outputs();
            while let Some(miss) = missed.next_if(|miss| miss.step < step) {
                (self.listener)(Line::Miss {
                    file: self.test.source.path.clone(),
                    line: self.test.steps[miss.step].line,
                    miss: miss.clone(),
                });
                self.misses += 1;
            }
            self.statement(time, step);
        }
    }

    fn statement(&mut self, time: Time, index: usize) {
        if let Some(step) = self.test.steps.get(index)
            && !matches!(step.action, Action::Rules(_))
        {
            let line = format!("line {} ", step.line);
            tell!(self, "{:>10}  {line:<8}{}", Rounded(time), step.action);
            for warning in self.hints.at_step(index) {
                (self.listener)(Line::Warning(warning));
            }
        }
    }

    fn event(&mut self, event: &Event) {
        match *event {
            Event::Access {
                register,
                write,
                value,
                ..
            } => {
                self.access = Some(describe_access(register, write, value));
            }
            Event::Byte {
                role,
                value,
                acknowledged,
                ..
            } => self.byte(role, value, acknowledged),
            Event::Start { .. } => self.tell_outputs(),
            Event::Reset(ResetKind::Software) => tell!(self, "{INDENT}software reset"),
            Event::Reset(ResetKind::Pin) => {
                tell!(self, "{INDENT}reset by {}", self.test.chip.spec().reset_pin)
            }
            Event::Output {
                channel,
                expectation,
            } => {
                self.outputs[usize::from(channel)] = Behaviour::of(expectation.shape);
            }
            _ => {}
        }
        if let Some(warning) = self.hints.at_event(event) {
            (self.listener)(Line::Warning(warning));
        }
    }

    fn byte(&mut self, role: Role, value: u8, acknowledged: bool) {
        let text = match role {
            Role::Address if !acknowledged => {
                Some(format!("address {:#04x} is not acknowledged", value >> 1))
            }
            Role::Control | Role::ResetCode if !acknowledged => {
                Some(format!("{value:#04x} is not acknowledged"))
            }
            _ => self.access.take(),
        };
        if let Some(text) = text {
            tell!(self, "{INDENT}{text}");
        }
    }

    fn tell_outputs(&mut self) {
        let has_changed = |output: usize| self.outputs[output] != self.told[output];
        for line in runs(self.test.chip, &self.outputs, has_changed) {
            tell!(self, "{INDENT}{line}");
        }
        self.told.clone_from(&self.outputs);
    }

    fn conclude(&mut self, ending: &Ending<'_>, time: Time) {
        for warning in self.hints.at_end(ending) {
            (self.listener)(Line::Warning(warning));
        }
        tell!(self, "\nAt the end, after {}:", Rounded(time));
        for line in ending.outputs().into_iter().chain(ending.current()) {
            tell!(self, "  {line}");
        }
        for line in readings::disputes(self.test, ending) {
            tell!(self, "{line}");
        }
        let warnings = count(self.hints.given, "warning");
        let misses = count(self.misses as u64, "failed expectation");
        tell!(self, "{warnings}, {misses}");
    }
}
