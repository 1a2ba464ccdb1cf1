//! Tells, statement by statement, what a test does to the chip.

use std::fmt;

use ledcosim_model::internal::{
    event::{Event, ResetKind, Role},
    time::{NEVER, Rounded, Time},
};
use ledcosim_vectors::{
    playback::{Mark, Miss, Playback, Setup},
    scenario::{Action, Test},
};

use super::{describe, ending::Ending, hints::Hints, readings, runs};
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
    told: Vec<String>,
    outputs: Vec<String>,
    /// The [`Event::Access`] that the next byte is to be told with.
    access: Option<Event>,
    hints: Hints<'a>,
}

/// Tells the story of a test, and returns how many of its expectations the model misses.
pub fn narrate(test: &Test, listener: &mut dyn FnMut(Line)) -> usize {
    let ending = Ending::of(test);
    let told = vec!["off".to_owned(); test.chip.outputs()];
    let mut narrator = Narrator {
        listener,
        test,
        outputs: told.clone(),
        told,
        access: None,
        hints: Hints::of(test, &ending),
    };
    tell!(
        narrator,
        "{} on the {} at {:#04x}",
        test.name,
        test.chip,
        test.address()
    );
    let mut playback = Playback::new(
        test,
        Setup {
            events: true,
            ..Setup::PLAIN
        },
    );
    let mut misses = 0;
    while playback.advance(NEVER) {
        let batch = &playback.batch;
        let mut events = batch.log.events.iter().peekable();
        let mut missed = batch.misses.iter().peekable();
        let steps = batch.marks.iter().filter_map(|&(time, mark)| {
            if let Mark::Step(step) = mark {
                Some((time, step))
            } else {
                None
            }
        });
        for (time, step) in steps.chain([(NEVER, usize::MAX)]) {
            // The fall of SCL that ends a statement comes at the instant the next begins.
            let belongs_before = |event: &&(Time, Event)| {
                event.0 < time || event.0 == time && is_from_a_fall(&event.1)
            };
            while let Some((_, event)) = events.next_if(belongs_before) {
                narrator.event(event);
            }
            narrator.tell_outputs();
            while let Some(miss) = missed.next_if(|miss| miss.step < step) {
                (narrator.listener)(Line::Miss {
                    file: test.source.path.clone(),
                    line: test.steps[miss.step].line,
                    miss: miss.clone(),
                });
                misses += 1;
            }
            let index = step;
            if let Some(step) = test
                .steps
                .get(index)
                .filter(|step| !matches!(step.action, Action::Rules(_)))
            {
                tell!(
                    narrator,
                    "{:>10}  {:<8}{}",
                    Rounded(time),
                    format!("line {} ", step.line),
                    step.action
                );
                let warnings = narrator.hints.at_step(index);
                narrator.warn(warnings);
            }
        }
    }
    tell!(
        narrator,
        "\nAt the end, after {}:",
        Rounded(playback.batch.until)
    );
    ending
        .outputs()
        .iter()
        .for_each(|line| tell!(narrator, "  {line}"));
    if let Some(milliamps) = playback.device.current_ma(test.rext_ohms) {
        tell!(
            narrator,
            "  a lit output sinks {milliamps:.1} mA with R_EXT = {} ohms",
            test.rext_ohms
        );
    }
    readings::disputes(test, &ending)
        .iter()
        .for_each(|line| tell!(narrator, "{line}"));
    let warnings = count(narrator.hints.given, "warning");
    tell!(
        narrator,
        "{warnings}, {}",
        count(misses as u64, "failed expectation")
    );
    misses
}

fn is_from_a_fall(event: &Event) -> bool {
    !matches!(
        event,
        Event::Start { .. } | Event::Reset(_) | Event::Output { .. }
    )
}

impl Narrator<'_> {
    fn warn(&mut self, warnings: Vec<String>) {
        warnings
            .into_iter()
            .map(Line::Warning)
            .for_each(&mut self.listener);
    }

    fn event(&mut self, event: &Event) {
        let names = self.test.chip.registers();
        match *event {
            Event::Access { .. } => self.access = Some(*event),
            Event::Byte {
                role: Role::Address,
                value,
                acknowledged: false,
                ..
            } => {
                tell!(
                    self,
                    "{INDENT}address {:#04x} is not acknowledged",
                    value >> 1
                );
            }
            Event::Byte {
                role: Role::Control | Role::ResetCode,
                value,
                acknowledged: false,
                ..
            } => {
                tell!(self, "{INDENT}{value:#04x} is not acknowledged");
            }
            Event::Byte { .. } => {
                if let Some(Event::Access {
                    register,
                    write,
                    value,
                    ..
                }) = self.access.take()
                {
                    tell!(
                        self,
                        "{INDENT}{} {} {value:#04x}",
                        names.at(register).name(),
                        if write { "<-" } else { "reads" }
                    );
                }
            }
            Event::Start { .. } => self.tell_outputs(),
            Event::Reset(ResetKind::Software) => tell!(self, "{INDENT}software reset"),
            Event::Reset(ResetKind::Pin) => {
                tell!(self, "{INDENT}reset by {}", self.test.chip.spec().reset_pin)
            }
            Event::Output {
                channel,
                expectation,
            } => {
                self.outputs[usize::from(channel)] = describe(&expectation.shape, self.test.chip);
            }
            _ => {}
        }
        let warnings = self.hints.at_event(event);
        self.warn(warnings);
    }

    fn tell_outputs(&mut self) {
        let changed = self
            .outputs
            .iter()
            .enumerate()
            .filter(|(channel, now)| **now != self.told[*channel]);
        runs(changed)
            .iter()
            .for_each(|line| tell!(self, "{INDENT}{line}"));
        self.told.clone_from(&self.outputs);
    }
}
