//! The TCA6507.

mod bank;
mod expectations;

pub use bank::TIMES_MS;

use bank::{Bank, region_frames};
use expectations::Settling;

use crate::{
    Warning,
    announcer::OutputExpectations,
    config::Config,
    event::{Basis, DontCare, Event, Log, ResetKind, Role},
    expectation::{Region, STEPS, Shape},
    options::Switch,
    register::{
        Field, PortState,
        Register::{self, *},
        RegisterMap, increment,
    },
    rule::Rule,
    target::{At, Edge, Fetched, NO_EDGE, Pen, Reply, Stored, Target},
    time::{Time, scale},
};

/// A register's value after reset.
fn default(register: Register) -> u8 {
    match register {
        Select(_) | Init => 0x00,
        MaxIntensity => 0xff,
        Master => 0x0f,
        _ => 0x44,
    }
}

/// The bits of a register that keep what is written.
fn writable(register: Register) -> u8 {
    match register {
        Select(_) => 0x7f,
        Init => 0x00,
        _ => 0xff,
    }
}

/// The TCA6507's registers and outputs.
#[derive(Clone, Debug)]
pub struct Tca {
    config: Config,
    map: RegisterMap,
    /// Clocks in a frame.
    frame: u64,
    registers: [Stored; 11],
    pointer: u8,
    increments: bool,
    /// The pointer has advanced since the last command.
    moved: bool,
    pointer_dont_care: Option<DontCare>,
    awaits_command: bool,
    banks: [Bank; 2],
    /// The edge at which each bank's restarted region ends.
    armed: [Edge; 2],
    /// The edge that began the steady frames.
    steady_since: Edge,
    /// An edge at which a write may have changed the outputs.
    written: Edge,
    settling: Settling,
    expectations: OutputExpectations,
}

impl Tca {
    /// A chip just out of reset.
    pub fn new(config: Config) -> Tca {
        Tca::from_reset(config, config.rules.basis(Rule::TcaDefaults), At::new(0, 0))
    }

    fn from_reset(config: Config, basis: Basis, at: At) -> Tca {
        let spec = config.chip.spec();
        let frame = scale(u64::from(STEPS) * spec.step / spec.clock, config.pace).max(1);
        let bank = Bank::new(
            frame,
            region_frames(|time| default(time) & 0xf),
            STEPS,
            at.edge,
        );
        Tca {
            config,
            map: spec.registers,
            frame,
            registers: std::array::from_fn(|number| Stored {
                value: default(spec.registers.at(number as u8)),
                basis,
            }),
            pointer: 0,
            increments: false,
            moved: false,
            pointer_dont_care: basis.dont_care,
            awaits_command: false,
            settling: Settling::new(&bank, &config, at.time),
            banks: [bank.clone(), bank],
            armed: [NO_EDGE; 2],
            steady_since: at.edge,
            written: NO_EDGE,
            expectations: OutputExpectations::default(),
        }
    }

    fn stored(&self, register: Register) -> Stored {
        self.registers[usize::from(self.map.number(register))]
    }

    fn stored_mut(&mut self, register: Register) -> &mut Stored {
        &mut self.registers[usize::from(self.map.number(register))]
    }

    fn field(&self, field: Field) -> u8 {
        field.get(self.stored(field.register).value)
    }

    /// Select2, Select1 and Select0 of a port.
    fn select(&self, port: usize) -> u8 {
        let [low, middle, high] = Field::selects(port).map(|field| self.field(field));
        high << 2 | middle << 1 | low
    }

    fn state(&self, port: usize) -> PortState {
        PortState::of(self.select(port))
    }

    fn is_overridden(&self, bank: usize) -> bool {
        self.field(Field::overrides(bank)) == 1
    }

    fn is_one_shot(&self, bank: usize) -> bool {
        self.field(Field::one_shot(bank)) == 1
    }

    fn peak_intensity(&self, bank: usize) -> u8 {
        if self.is_overridden(bank) {
            self.field(Field::MASTER_INTENSITY)
        } else {
            self.field(Field::of_bank(MaxIntensity, bank))
        }
    }

    /// Lit ticks in a frame.
    fn level(&self, intensity: u8) -> u16 {
        match u16::from(intensity) {
            0 => 0,
            intensity if self.config.options.is_on(Switch::IntensityRevC) => {
                (STEPS * intensity + 7) / 15
            }
            intensity => 16 * (intensity + 1),
        }
    }

    /// A port's level after `edge`, the edge that began one of its frames, and the edge until which
    /// that level holds.
    fn port_level(&mut self, port: usize, edge: Edge) -> (u16, Edge, Edge) {
        let steady = match self.state(port) {
            PortState::Off => 0,
            PortState::On => STEPS,
            PortState::Master => self.level(self.field(Field::MASTER_INTENSITY)),
            PortState::Steady(bank) => self.banks[bank].peak(),
            PortState::Blinking(bank) => return self.banks[bank].level_after(edge),
        };
        (steady, self.steady_since, NO_EDGE)
    }

    fn store(&mut self, register: Register, byte: u8, at: At, log: &mut Log) {
        let was_one_shot = [0, 1].map(|bank| self.is_one_shot(bank));
        if register.is_select() || matches!(register, Master | Init) {
            self.taint_waived_one_shots();
        }
        let old = self.stored(register).basis;
        let was_open = matches!(old.dont_care, Some(DontCare::Open(_)));
        *self.stored_mut(register) = Stored {
            value: byte & writable(register),
            basis: self.rules().basis(Rule::TcaStorage),
        };
        for (bank, was_one_shot) in was_one_shot.into_iter().enumerate() {
            self.banks[bank].catch_up(at.edge);
            let restarts = register == Init && Field::restart(bank).is_set(byte);
            if (register.is_select() || register == Master || restarts)
                && (was_one_shot || self.is_one_shot(bank))
            {
                self.taint_collision(bank, at.time, log);
            }
            if register.is_select() {
                self.settling.set_ended(bank, 0);
            }
            self.follow_registers(bank, at);
            if was_open && matches!(register, MaxIntensity | Master) {
                // A clone's peak may change although the model's does not.
                self.settle_peak(bank, at.time);
            }
            if restarts {
                self.restart(bank, Field::start_region(bank).get(byte), at, log);
            }
        }
        self.written = at.edge;
    }

    fn follow_registers(&mut self, bank: usize, at: At) {
        let frames = region_frames(|time| self.field(Field::of_bank(time, bank)));
        if std::mem::replace(&mut self.banks[bank].frames, frames) != frames {
            self.settle_times(bank, at.time);
        }
        let peak = self.level(self.peak_intensity(bank));
        if peak != self.banks[bank].peak() {
            self.banks[bank].set_peak(peak, at.edge);
            self.settle_peak(bank, at.time);
        }
    }

    fn restart(&mut self, bank: usize, region: u8, at: At, log: &mut Log) {
        log.rule(at.time, Rule::TcaRestart);
        let empty = self.banks[bank].frames[usize::from(region)] == 0;
        self.banks[bank].enter(region, at.edge);
        self.armed[bank] = if empty {
            NO_EDGE
        } else {
            self.banks[bank].end()
        };
        self.settle_restart(bank, empty, at.time);
        self.settle_steady_ports(bank, at.time, log);
        if empty {
            self.end_one_shot(bank, region, Rule::TcaOneShotEmpty, at.time, log);
        }
    }

    fn end_one_shot(&mut self, bank: usize, region: u8, rule: Rule, time: Time, log: &mut Log) {
        let ports: u8 = (0..7)
            .map(|port| u8::from(self.state(port) == PortState::Blinking(bank)) << port)
            .sum();
        let dont_care = self.one_shot_dont_care(bank, rule);
        if self.is_one_shot(bank) && ports != 0 {
            log.rule(time, rule);
            self.settling.set_ended(bank, ports);
            self.stored_mut(Select(2)).value &= !ports;
            if matches!(Region::at(region), Region::FadeOff | Region::Off) {
                self.stored_mut(Select(1)).value &= !ports;
            }
            self.stored_mut(Select(1)).basis.rule = Rule::TcaOneShot;
            self.stored_mut(Select(2)).basis.rule = Rule::TcaOneShot;
            self.taint_selects(dont_care);
        } else if ports != 0 && self.stored(Master).basis.dont_care.is_some() {
            self.taint_selects(dont_care);
        }
    }

    fn advance(&mut self, write: bool, value: u8, time: Time, log: &mut Log) {
        log.event(
            time,
            Event::Access {
                register: self.map.at(self.pointer),
                write,
                value,
                increment: self.increments.into(),
            },
        );
        log.rule(time, self.pointer_rule());
        let astray = self.rules().dont_care(self.pointer_rule());
        self.pointer_dont_care = self.pointer_dont_care.or(astray);
        self.pointer = (self.pointer + u8::from(self.increments)) % self.map.count();
        self.moved = true;
    }

    fn pointer_rule(&self) -> Rule {
        if self.increments {
            Rule::TcaIncrement
        } else {
            Rule::TcaFixed
        }
    }

    fn command(&mut self, command: u8, time: Time, log: &mut Log) -> Reply {
        if command & 0xf >= self.map.count() {
            log.warn(time, Warning::ControlRefused { control: command });
            self.pointer_dont_care = self
                .rules()
                .dont_care(Rule::TcaHighBits)
                .or(self.pointer_dont_care);
            return Reply::refuse(Rule::TcaReserved);
        }
        let rule = if command >> 5 == 0 {
            Rule::Write
        } else {
            log.warn(time, Warning::ReservedCommandBits { command });
            Rule::TcaHighBits
        };
        self.pointer = command & 0xf;
        self.increments = command & increment::TCA != 0;
        self.moved = false;
        self.pointer_dont_care = None;
        Reply::ack(rule)
    }
}

impl Target for Tca {
    fn boxed_clone(&self) -> Box<dyn Target> {
        Box::new(self.clone())
    }

    fn config(&self) -> &Config {
        &self.config
    }

    fn address(&mut self, byte: u8, at: At, log: &mut Log) -> Reply {
        let address = byte >> 1;
        let own = self.config.address();
        self.awaits_command = true;
        if address == own << 1 & 0x7f {
            log.warn(at.time, Warning::EightBitAddress { sent: address, own });
        }
        match address {
            0 => Reply::refuse(Rule::GeneralCall),
            _ if address == own => Reply::ack(Rule::Address),
            _ => Reply::refuse(Rule::Address),
        }
    }

    fn next_write(&self) -> Role {
        if self.awaits_command {
            Role::Control
        } else {
            Role::Write(self.map.at(self.pointer))
        }
    }

    fn write(&mut self, byte: u8, at: At, log: &mut Log) -> Reply {
        if std::mem::take(&mut self.awaits_command) {
            return self.command(byte, at.time, log);
        }
        log.rule(at.time, Rule::TcaAtAck);
        self.store(self.map.at(self.pointer), byte, at, log);
        self.expectations.in_ack = true;
        match self.pointer_dont_care {
            Some(dont_care) => self.taint_all(dont_care, at.time, log),
            None => self.announce(at.time, Rule::TcaAtAck, log),
        }
        self.advance(true, byte, at.time, log);
        Reply::ack(Rule::Write)
    }

    fn acknowledged(&mut self, at: At, log: &mut Log) {
        self.settle_acknowledged(at.time, log);
    }

    fn fetch(&mut self, at: At) -> Fetched {
        let register = self.map.at(self.pointer);
        let Stored { value, mut basis } = self.stored(register);
        if self.moved {
            basis.rule = self.pointer_rule();
        }
        let explain = |bit: usize| match register {
            _ if writable(register) >> bit & 1 == 0 => self.rules().basis(Rule::TcaUnusedBits),
            Select(1 | 2) if self.may_change_state(bit, at.time) => {
                basis.or_dont_care(Some(DontCare::Unknown))
            }
            _ => basis,
        };
        Fetched {
            register,
            value,
            basis: std::array::from_fn(|bit| explain(bit).or_dont_care(self.pointer_dont_care)),
        }
    }

    fn sent(&mut self, fetched: &Fetched, seen: u8, at: At, log: &mut Log) {
        let register = self.map.at(self.pointer);
        if self.config.listens
            && self.pointer_dont_care.is_none()
            && self.stored_mut(register).learn(seen, writable(register))
        {
            for bank in 0..2 {
                self.banks[bank].catch_up(at.edge);
                self.follow_registers(bank, at);
            }
            self.written = at.edge;
            self.announce(at.time, Rule::TcaAtAck, log);
        }
        self.advance(false, fetched.value, at.time, log);
    }

    fn reset_rule(&self, kind: ResetKind) -> Rule {
        match kind {
            ResetKind::Power => Rule::TcaDefaults,
            _ => Rule::TcaEnable,
        }
    }

    fn reset(&mut self, basis: Basis, at: At, log: &mut Log) {
        let mut expectations = std::mem::take(&mut self.expectations);
        expectations.in_ack = false;
        *self = Tca {
            expectations,
            ..Tca::from_reset(self.config, basis, at)
        };
        self.announce(at.time, basis.rule, log);
    }

    fn taint_pointer(&mut self, dont_care: DontCare) {
        self.pointer_dont_care = Some(dont_care);
    }

    fn taint_all(&mut self, dont_care: DontCare, time: Time, log: &mut Log) {
        for register in &mut self.registers {
            register.basis.dont_care = Some(dont_care);
        }
        self.pointer_dont_care = Some(dont_care);
        self.settling.taint_phases(dont_care);
        self.announce(time, Rule::TcaAtAck, log);
    }

    fn next_edge(&self) -> Edge {
        self.written.min(self.armed[0]).min(self.armed[1])
    }

    fn tick(&mut self, edge: Edge, log: &mut Log) {
        if self.written == edge {
            self.written = NO_EDGE;
        }
        for bank in 0..2 {
            if self.armed[bank] == edge {
                self.armed[bank] = NO_EDGE;
                let time = edge * self.config.chip.spec().clock;
                self.end_one_shot(bank, self.banks[bank].region, Rule::TcaOneShot, time, log);
                self.announce(time, Rule::TcaOneShot, log);
            }
        }
    }

    fn draw(&mut self, from: Edge, to: Edge, pen: &mut Pen<'_>) -> Edge {
        let mut edge = from;
        while edge <= to {
            let mut lit = 0;
            let mut next = NO_EDGE;
            for port in 0..self.config.chip.outputs() {
                let (level, start, until) = self.port_level(port, edge - 1);
                next = next.min(until);
                let offset = (edge - 1).saturating_sub(start) % self.frame;
                let width = u64::from(level) * self.frame / 256;
                lit |= u16::from(offset < width) << port;
                if level != 0 && level != STEPS {
                    next = next
                        .min(edge - 1 - offset + if offset < width { width } else { self.frame });
                }
            }
            pen.light(edge, lit);
            edge = next + 1;
        }
        edge
    }

    fn register(&self, number: u8, _edge: Edge) -> u8 {
        self.registers[usize::from(number)].value
    }

    fn shape(&self, channel: usize) -> Shape {
        self.wanted(channel).shape
    }

    fn brightness(&mut self, channel: usize, edge: Edge) -> f64 {
        f64::from(self.port_level(channel, edge).0) / f64::from(STEPS)
    }
}
