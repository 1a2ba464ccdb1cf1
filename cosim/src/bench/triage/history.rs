//! What the model did in a test up to a failure: all that the failure can depend on.

use std::collections::{BTreeMap, BTreeSet};

use ledcosim_judge::compare::Pin;
use ledcosim_model::internal::{
    event::{Event, Log, Place, ResetKind, Role, SdaExpectation},
    expectation::{OutputExpectation, Shape},
    rule::Rule,
    time::{MS, Time},
    timing::Column,
};
use ledcosim_vectors::{
    playback::{Mark, Playback, Setup},
    scenario::{Action, Test},
};

use super::{area::Area, registers::Layout};
use crate::bench::Bench;

/// One write that the chip took.
#[derive(Clone, Copy, Debug)]
pub struct Write {
    pub step: usize,
    pub register: u8,
    pub value: u8,
}

/// An access to a register that the pointer had come to by itself.
#[derive(Clone, Copy, Debug)]
pub struct Advance {
    pub rule: Rule,
    pub from: u8,
    pub to: u8,
    /// A START or STOP came between the two bytes.
    pub spans_messages: bool,
}

/// See the module's description.
#[derive(Debug)]
pub struct History {
    /// Each rule that came into play, with the steps in which it did.
    pub rules: BTreeMap<Rule, BTreeSet<usize>>,
    pub writes: Vec<Write>,
    /// How many of `writes` came before the last reset.
    pub forgotten: usize,
    pub advances: Vec<Advance>,
    /// The read under way began without a control byte since the last STOP.
    pub relies_on_pointer: bool,
    /// The last rule of software reset that a byte met.
    pub reset_rule: Option<Rule>,
    /// The reset address and both codes have been sent, but not yet the STOP.
    pub awaits_reset: bool,
    /// The chip was taking part in a message when the reset pin last fell.
    pub was_reset_in_message: bool,
    /// The address byte of the message under way.
    pub address_byte: Option<u8>,
    pub sda: Option<SdaExpectation>,
    pub outputs: [Option<OutputExpectation>; 16],
    pub column: Option<&'static Column>,
    /// The step under way at the failure.
    pub step: usize,
    pub time: Time,
    last_advance: Option<Advance>,
    has_control: bool,
    /// The latest control byte.
    control: u8,
}

impl History {
    /// Plays the model up to `time`.
    pub fn of(bench: &Bench, test: &Test, time: Time) -> History {
        let mut history = History {
            rules: BTreeMap::new(),
            writes: Vec::new(),
            forgotten: 0,
            advances: Vec::new(),
            relies_on_pointer: false,
            reset_rule: None,
            awaits_reset: false,
            was_reset_in_message: false,
            address_byte: None,
            sda: None,
            outputs: [None; 16],
            column: None,
            step: 0,
            time,
            last_advance: None,
            has_control: false,
            control: 0,
        };
        let mut playback = Playback::new(
            test,
            Setup {
                events: true,
                ..bench.setup(test)
            },
        );
        let mut step_times = Vec::new();
        let mut is_in_message = false;
        let step_is_reset = |step: usize| {
            let action = test.steps.get(step).map(|step| &step.action);
            matches!(action, Some(Action::Reset(_) | Action::ResetLevel(false)))
        };
        let end = time.saturating_add(Log::LATENCY);
        while playback.batch.until < end
            && playback.advance((end - playback.batch.until).min(100 * MS))
        {
            for &(at, mark) in playback.batch.marks.iter().filter(|mark| mark.0 <= time) {
                match mark {
                    Mark::Step(_) => step_times.push(at),
                    Mark::Column(column) => history.column = Some(column),
                }
            }
            for (at, event) in playback
                .batch
                .log
                .events
                .iter()
                .filter(|event| event.0 <= time)
            {
                history.step = step_times
                    .partition_point(|start| start <= at)
                    .saturating_sub(1);
                history.take(test, event);
                if step_is_reset(history.step) {
                    history.was_reset_in_message |= std::mem::take(&mut is_in_message);
                } else if let Event::Fall(SdaExpectation { place, .. }) = event {
                    is_in_message =
                        place.role != Role::Ignored && (place.byte, place.clock) != (0, 0);
                } else if let Event::Stop { .. } = event {
                    is_in_message = false;
                }
            }
        }
        for (step, found) in test.steps.iter().enumerate().take(step_times.len()) {
            history.step = step;
            history.take_action(&found.action);
        }
        // A core's only address is no choice of straps.
        if test.straps == bench.design.context().straps {
            history.rules.remove(&Rule::TlcStraps);
        }

        history
    }

    fn note(&mut self, rule: Rule) {
        self.rules.entry(rule).or_default().insert(self.step);
    }

    fn take_action(&mut self, action: &Action) {
        use ledcosim_model::Fault::*;
        match action {
            Action::Fault {
                fault: OpenLoad(_), ..
            } => self.note(Rule::TlcEflagOpenLoad),
            Action::Fault {
                fault: OutputOvertemperature(_),
                ..
            } => self.note(Rule::TlcThermalChannel),
            Action::Fault { .. } => self.note(Rule::TlcThermalGlobal),
            Action::Reset(_) | Action::ResetLevel(_) => self.note(Rule::TlcReset),
            Action::Timing(timing) => self.note(timing.column.rule),
            _ => {}
        }
    }

    fn take(&mut self, test: &Test, event: &Event) {
        match *event {
            Event::Rule(rule) if Area::of(rule) == Area::Pointer => {
                if let Some(advance) = self.last_advance.as_mut().filter(|_| !rule.is_open()) {
                    // Only a pointer outside its range gets to the wrap in these modes.
                    let is_outside = rule == Rule::TlcAiWrap && self.control >= 0xa0;
                    advance.rule = if is_outside { Rule::TlcAiOutside } else { rule };
                }
            }
            Event::Rule(rule) => self.note(rule),
            Event::Reset(kind) if kind != ResetKind::Power => {
                self.forgotten = self.writes.len();
                self.last_advance = None;
            }
            Event::Start { .. } | Event::Stop { .. } => {
                // The chip has begun its next byte, though no bit of that has been clocked.
                if matches!(
                    self.place(),
                    Place {
                        role: Role::Read(_),
                        clock: 0,
                        ..
                    }
                ) {
                    let is_start = matches!(event, Event::Start { .. });
                    self.note(if is_start {
                        Rule::AbortStart
                    } else {
                        Rule::AbortStop
                    });
                }
                self.has_control &= matches!(event, Event::Start { .. });
                self.awaits_reset = false;
                self.address_byte = None;
                self.last_advance
                    .iter_mut()
                    .for_each(|advance| advance.spans_messages = true);
            }
            Event::Byte {
                role: Role::Address,
                value,
                ..
            } => self.address_byte = Some(value),
            Event::Byte {
                role: Role::Control,
                value,
                ..
            } => {
                self.control = value;
                self.has_control = true;
                self.last_advance = None;
            }
            Event::Byte {
                role: Role::ResetCode,
                value,
                acknowledged,
                ..
            } => {
                self.awaits_reset = acknowledged && value == 0x5a;
            }
            Event::Access {
                register,
                write,
                value,
                ..
            } => {
                if write {
                    self.arrive_at(register);
                    self.writes.push(Write {
                        step: self.step,
                        register,
                        value,
                    });
                }
                if write
                    && let Some(rule) = Layout::of(test.chip).feature_turned_on(register, value)
                {
                    self.note(rule);
                }
                let rule = Rule::PointerAdvance;
                self.last_advance = Some(Advance {
                    rule,
                    from: register,
                    to: register,
                    spans_messages: false,
                });
            }
            Event::Fall(expectation) | Event::Release { expectation, .. } => {
                self.expect(expectation)
            }
            Event::Output {
                channel,
                expectation,
            } => self.outputs[usize::from(channel)] = Some(expectation),
            _ => {}
        }
    }

    fn arrive_at(&mut self, to: u8) {
        self.advances.extend(
            self.last_advance
                .take()
                .map(|advance| Advance { to, ..advance }),
        );
    }

    fn expect(&mut self, expectation: SdaExpectation) {
        let SdaExpectation { place, basis, .. } = expectation;
        self.sda = Some(expectation);
        match (place.role, Area::of(basis.rule)) {
            (Role::Read(register), _) if place.clock == 0 => {
                self.relies_on_pointer = !self.has_control;
                self.arrive_at(register);
            }
            (_, Area::SoftwareReset) => {
                self.reset_rule = Some(basis.rule);
                self.note(Rule::TlcSwrst);
            }
            (_, Area::GroupAddresses | Area::Straps) => self.note(basis.rule),
            (Role::Ignored, _) => self.note(basis.rule),
            _ => {}
        }
    }

    /// Whether a rule came into play.
    pub fn has(&self, rule: Rule) -> bool {
        self.rules.contains_key(&rule)
    }

    /// Where the bus was.
    pub fn place(&self) -> Place {
        self.sda.map_or(Place::IDLE, |sda| sda.place)
    }

    /// The register that was being read, if SDA is the pin that failed.
    pub fn read(&self, pin: Pin) -> Option<u8> {
        match (pin, self.place().role) {
            (Pin::Sda, Role::Read(register)) if self.place().clock < Place::ACK => Some(register),
            _ => None,
        }
    }

    /// What was expected of a pin, if it is an output.
    pub fn output(&self, pin: Pin) -> Option<OutputExpectation> {
        let Pin::Out(channel) = pin else { return None };
        self.outputs[usize::from(channel)]
    }

    /// What was last written to a register since the last reset.
    pub fn written(&self, register: u8) -> Option<u8> {
        let since_reset = self.writes[self.forgotten..].iter();
        since_reset
            .rev()
            .find(|write| write.register == register)
            .map(|write| write.value)
    }

    /// The optional areas that came into play.
    pub fn optional_areas(&self) -> BTreeSet<Area> {
        self.rules
            .keys()
            .map(|&rule| Area::of(rule))
            .filter(|area| area.is_optional())
            .collect()
    }

    /// The tag of the address that is being answered, unless it is the chip's own.
    pub fn call(&self, test: &Test) -> Option<String> {
        let address = self.address_byte? >> 1;
        (self.place().role == Role::Address && address != test.address())
            .then(|| format!("calls {address:#04x}"))
    }

    /// All that a failure of `pin` with this symptom may depend on, as words that a finding can
    /// name.
    pub fn tags(&self, test: &Test, pin: Pin, symptom: Rule) -> BTreeSet<String> {
        let layout = Layout::of(test.chip);
        let mut tags: BTreeSet<String> = self.optional_areas().into_iter().map(Area::tag).collect();
        let rules = self
            .rules
            .keys()
            .copied()
            .chain(self.advances.iter().map(|advance| advance.rule));
        tags.extend(
            rules
                .chain(self.column.map(|column| column.rule))
                .map(|rule| rule.name().to_owned()),
        );
        tags.extend([
            "any".to_owned(),
            pin.to_string(),
            format!("shows {symptom}"),
        ]);
        tags.extend(
            self.writes
                .iter()
                .map(|write| format!("writes {}", layout.name(write.register))),
        );
        tags.extend(self.read(pin).map(|_| "read".to_owned()));
        tags.extend(
            (!self.advances.is_empty() || self.relies_on_pointer).then(|| Area::Pointer.tag()),
        );
        tags.extend(self.call(test));
        let output = self.output(pin);
        if let Some(output) = output {
            let is_steady = matches!(output.shape, Shape::Level(_));
            let is_gated = matches!(output.shape, Shape::Pulses(pulses) if pulses.gate.is_some());
            let areas = [Area::Outputs, Area::of(output.basis.rule)].into_iter();
            tags.extend(
                areas
                    .chain(is_gated.then_some(Area::GroupGate))
                    .map(Area::tag),
            );
            tags.extend(matches!(output.shape, Shape::Cycle(_)).then(|| Area::Cycle.tag()));
            tags.insert(format!("expects {}", output.basis.rule));
            tags.extend((!is_steady).then(|| "pulses".to_owned()));
            if self.place().role != Role::Idle {
                // MODE2 says when a write reaches the outputs.
                tags.extend(["in a transfer", "uses MODE2"].map(String::from));
            }
        }
        let used = match (pin, self.place().role) {
            (Pin::Out(channel), _) => layout.behind_output(channel, output),
            (Pin::Iref, _) => layout.all_named("IREF"),
            (_, Role::Address) => ["MODE1", "SUBADR", "ALLCALL"]
                .map(|name| layout.all_named(name))
                .concat(),
            _ => Vec::from_iter(self.read(pin)),
        };
        let was_reset = self.has(Rule::TlcReset) || self.has(Rule::TlcSwrst);
        // A reset darkens the outputs by way of sleep.
        if was_reset && output.is_some_and(|output| output.shape == Shape::Level(false)) {
            tags.insert(format!("expects {}", Rule::TlcSleepOff));
        }
        for register in used {
            let name = layout.name(register);
            tags.insert(format!("uses {name}"));
            tags.extend(was_reset.then(|| format!("restores {name}")));
        }
        tags
    }
}
