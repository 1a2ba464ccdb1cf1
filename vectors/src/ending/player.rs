//! The model, played an action at a time, and what it has told so far.

use ledcosim_model::internal::{
    device::{Config, Device},
    event::{Event, Log, Role},
    expectation::OutputExpectation,
    options::Switch,
    register::Register,
    rule::Rule,
    time::Time,
};

use crate::{
    open_rules::open_rule,
    scenario::{Action, Test},
    stimulus::{Item, Pacing, Stimulus},
};

/// A copy goes on from the same instant.
#[derive(Clone)]
pub struct Player<'a> {
    pub stimulus: Stimulus<'a>,
    pub device: Device,
    /// What the byte now beginning is to the chip.
    pub role: Role,
    /// The bytes of the present message, after its address.
    pub message_length: usize,
    /// The register and the value of the last byte written, whatever has happened since.
    pub last_write: Option<(Register, u8)>,
    pub outputs: [Option<OutputExpectation>; 16],
    /// The open rules met so far.
    met: Vec<Rule>,
    /// What counts towards `has_strayed` comes after this time.
    guarded_from: Time,
    pub has_strayed: bool,
    /// The whole bytes read since that time, and before straying.
    pub bytes_read: u8,
}

impl<'a> Player<'a> {
    /// At the end of the test's steps.
    pub fn after(test: &'a Test) -> Player<'a> {
        let pacing = Pacing::sped_up(test);
        let config = Config {
            pace: pacing.pace,
            knows_wrap: true,
            ..test.config()
        };
        let mut player = Player {
            stimulus: Stimulus::new(test, pacing),
            device: Device::new(config),
            role: Role::Idle,
            message_length: 0,
            last_write: None,
            outputs: [None; 16],
            met: Vec::new(),
            guarded_from: 0,
            has_strayed: false,
            bytes_read: 0,
        };
        for step in &test.steps {
            player.play(&step.action);
        }
        player
    }

    /// Forgives what has happened so far.
    pub fn guard(&mut self) {
        self.guarded_from = self.stimulus.now();
        self.has_strayed = false;
        self.bytes_read = 0;
    }

    /// A copy in which the last edges have passed the chip's filters.
    pub fn caught_up(&self) -> Player<'a> {
        let mut later = self.clone();
        later.play(&Action::Hold(Log::LATENCY));
        later
    }

    /// Plays one more action.
    pub fn play(&mut self, action: &Action) {
        let mut log = Log {
            keeps_events: true,
            ..Log::default()
        };
        for (time, item) in self.stimulus.improvise(action) {
            match item {
                Item::Drive(inputs) => self.device.drive(time, inputs, &mut log),
                Item::Column(column) => {
                    self.device.run_until(time, &mut log);
                    self.device.state_column(column);
                }
                _ => {}
            }
        }
        self.device.run_until(self.stimulus.now(), &mut log);
        for (time, event) in &log.events {
            self.note_open_rule(*time, event);
            self.note(event);
        }
    }

    /// What a register would read as, unless it is outside an I2C target's sample.
    pub fn value(&self, register: Register) -> Option<u8> {
        let map = self.device.config().chip.registers();
        self.device.register(map.find(register)?)
    }

    /// How many different registers a read from here would pass before it came to another value.
    pub fn equal_bytes_ahead(mut self) -> u8 {
        let (bytes, acknowledged) = (vec![self.device.config().address() << 1 | 1], None);
        self.play(&Action::Start);
        self.play(&Action::Send {
            bytes,
            acknowledged,
        });
        let mut passed = Vec::new();
        while let Role::Read(register) = self.caught_up().role
            && !passed.contains(&register)
            && let Some(value) = self.value(register)
            && (passed.first()).is_none_or(|&first| self.value(first) == Some(value))
        {
            passed.push(register);
            let (acknowledge, expected) = (true, None);
            self.play(&Action::Receive {
                acknowledge,
                expected,
            });
        }
        passed.len() as u8
    }

    fn note_open_rule(&mut self, time: Time, event: &Event) {
        let Some(rule) = open_rule(event) else {
            return;
        };
        let options = self.device.config().options;
        if rule == Rule::TlcAiWrapPoint && options.stated(Switch::WrapEflag2).is_some() {
            return;
        }
        let is_new = !self.met.contains(&rule);
        if is_new {
            self.met.push(rule);
        }
        // An output that an earlier doubt has spoilt is no reason to leave the others dark.
        let counts = is_new || !matches!(event, Event::Output { .. });
        self.has_strayed |= counts && time > self.guarded_from;
    }

    fn note(&mut self, event: &Event) {
        match *event {
            Event::Fall(expectation) | Event::Release { expectation, .. } => {
                self.role = expectation.place.role;
            }
            Event::Byte { role, .. } => {
                let is_address = role == Role::Address;
                self.message_length = if is_address {
                    0
                } else {
                    self.message_length + 1
                };
                let is_read = matches!(role, Role::Read(_)) && !self.has_strayed;
                self.bytes_read = self.bytes_read.saturating_add(is_read.into());
            }
            Event::Access {
                register,
                write: true,
                value,
                ..
            } => {
                self.last_write = Some((register, value));
            }
            Event::Output {
                channel,
                expectation,
            } => {
                self.outputs[usize::from(channel)] = Some(expectation);
            }
            _ => {}
        }
    }
}
