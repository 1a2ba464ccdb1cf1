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
    rule::Rule,
    target::{At, Edge, Fetched, NO_EDGE, Pen, Reply, Stored, Target},
    time::{Time, scale},
};

const DEFAULTS: [u8; 11] = [
    0x00, 0x00, 0x00, 0x44, 0x44, 0x44, 0x44, 0x44, 0xff, 0x0f, 0x00,
];
const WRITABLE: [u8; 11] = [
    0x7f, 0x7f, 0x7f, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0x00,
];

const SELECT1: usize = 1;
const SELECT2: usize = 2;
const FADE_ON: usize = 3;
const MAX_INTENSITY: usize = 8;
const MASTER: usize = 9;
const INIT: usize = 10;

/// The TCA6507's registers and outputs.
#[derive(Clone, Debug)]
pub struct Tca {
    config: Config,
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
        Tca::from_reset(config, Rule::TcaDefaults.into(), At { edge: 0, time: 0 })
    }

    fn from_reset(config: Config, basis: Basis, at: At) -> Tca {
        let spec = config.chip.spec();
        let frame = scale(u64::from(STEPS) * spec.step / spec.clock, config.pace).max(1);
        let bank = Bank::new(frame, region_frames([4; 5]), STEPS, at.edge);
        Tca {
            config,
            frame,
            registers: DEFAULTS.map(|value| Stored { value, basis }),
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

    fn nibble(&self, register: usize, bank: usize) -> u8 {
        self.registers[register].value >> (4 * bank) & 0xf
    }

    /// Select2, Select1 and Select0 of a port.
    fn select(&self, port: usize) -> u8 {
        (0..3)
            .map(|register| (self.registers[register].value >> port & 1) << register)
            .sum()
    }

    fn is_overridden(&self, bank: usize) -> bool {
        self.registers[MASTER].value >> (4 + bank) & 1 == 1
    }

    fn is_one_shot(&self, bank: usize) -> bool {
        self.registers[MASTER].value >> (6 + bank) & 1 == 1
    }

    fn peak_intensity(&self, bank: usize) -> u8 {
        if self.is_overridden(bank) {
            self.nibble(MASTER, 0)
        } else {
            self.nibble(MAX_INTENSITY, bank)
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
        let steady = match self.select(port) {
            0b000 | 0b001 => 0,
            0b100 => STEPS,
            0b101 => self.level(self.nibble(MASTER, 0)),
            select @ (0b010 | 0b011) => self.banks[usize::from(select & 1)].peak(),
            select => return self.banks[usize::from(select & 1)].level_after(edge),
        };
        (steady, self.steady_since, NO_EDGE)
    }

    fn store(&mut self, register: usize, byte: u8, at: At, log: &mut Log) {
        let was_one_shot = [0, 1].map(|bank| self.is_one_shot(bank));
        let was_open = matches!(
            self.registers[register].basis.dont_care,
            Some(DontCare::Open(_))
        );
        self.registers[register] = Stored {
            value: byte & WRITABLE[register],
            basis: Rule::TcaStorage.into(),
        };
        for (bank, was_one_shot) in was_one_shot.into_iter().enumerate() {
            self.banks[bank].catch_up(at.edge);
            let restarts = register == INIT && byte >> (4 * bank) & 8 != 0;
            if (register <= SELECT2 || register == MASTER || restarts)
                && (was_one_shot || self.is_one_shot(bank))
            {
                self.taint_collision(bank, at.time, log);
            }
            if register <= SELECT2 {
                self.settling.set_ended(bank, 0);
            }
            self.follow_registers(bank, at);
            if was_open && matches!(register, MAX_INTENSITY | MASTER) {
                // A clone's peak may change although the model's does not.
                self.settle_peak(bank, at.time);
            }
            if restarts {
                self.restart(bank, byte >> (4 * bank) & 7, at, log);
            }
        }
        self.written = at.edge;
    }

    fn follow_registers(&mut self, bank: usize, at: At) {
        let frames = region_frames(std::array::from_fn(|time| {
            self.nibble(FADE_ON + time, bank)
        }));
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
            .map(|port| u8::from(self.select(port) == 0b110 | bank as u8) << port)
            .sum();
        let dont_care = self.one_shot_dont_care(bank, rule);
        if self.is_one_shot(bank) && ports != 0 {
            log.rule(time, rule);
            self.settling.set_ended(bank, ports);
            self.registers[SELECT2].value &= !ports;
            if matches!(Region::at(region), Region::FadeOff | Region::Off) {
                self.registers[SELECT1].value &= !ports;
            }
            for register in [SELECT1, SELECT2] {
                self.registers[register].basis.rule = Rule::TcaOneShot;
                self.registers[register].taint(dont_care);
            }
        } else if ports != 0 && self.registers[MASTER].basis.dont_care.is_some() {
            self.taint_selects(dont_care);
        }
    }

    fn advance(&mut self, write: bool, value: u8, time: Time, log: &mut Log) {
        log.event(
            time,
            Event::Access {
                register: self.pointer,
                write,
                value,
                increment: self.increments.into(),
            },
        );
        log.rule(time, self.pointer_rule());
        self.pointer = (self.pointer + u8::from(self.increments)) % DEFAULTS.len() as u8;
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
        if usize::from(command & 0xf) >= DEFAULTS.len() {
            log.warn(time, Warning::ControlRefused { control: command });
            self.pointer_dont_care = Some(DontCare::Open(Rule::TcaHighBits));
            return Reply::refuse(Rule::TcaReserved);
        }
        let basis = Basis::from(if command >> 5 == 0 {
            Rule::Write
        } else {
            Rule::TcaHighBits
        });
        if basis.dont_care.is_some() {
            log.warn(time, Warning::ReservedCommandBits { command });
        }
        self.pointer = command & 0xf;
        self.increments = command & 0x10 != 0;
        self.moved = false;
        self.pointer_dont_care = basis.dont_care;
        Reply::ack(basis)
    }
}

impl Target for Tca {
    fn boxed_clone(&self) -> Box<dyn Target> {
        Box::new(self.clone())
    }

    fn address(&mut self, byte: u8, at: At, log: &mut Log) -> Reply {
        let address = byte >> 1;
        let own = self.config.address();
        self.awaits_command = true;
        if address == own << 1 & 0x7f {
            log.warn(at.time, Warning::EightBitAddress { sent: address, own });
        }
        Reply {
            acknowledged: address == own,
            basis: if address == 0 {
                Rule::GeneralCall
            } else {
                Rule::Address
            }
            .into(),
        }
    }

    fn next_write(&self) -> Role {
        if self.awaits_command {
            Role::Control
        } else {
            Role::Write(self.pointer)
        }
    }

    fn write(&mut self, byte: u8, at: At, log: &mut Log) -> Reply {
        if std::mem::take(&mut self.awaits_command) {
            return self.command(byte, at.time, log);
        }
        log.rule(at.time, Rule::TcaAtAck);
        self.store(self.pointer.into(), byte, at, log);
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
        let index = usize::from(self.pointer);
        let Stored { value, mut basis } = self.registers[index];
        if self.moved {
            basis.rule = self.pointer_rule();
        }
        let explain = |bit: usize| match index {
            _ if WRITABLE[index] >> bit & 1 == 0 => Rule::TcaUnusedBits.into(),
            SELECT1 | SELECT2 if self.may_change_state(bit, at.time) => {
                basis.or_dont_care(Some(DontCare::Unknown))
            }
            _ => basis,
        };
        Fetched {
            register: self.pointer,
            value,
            basis: std::array::from_fn(|bit| explain(bit).or_dont_care(self.pointer_dont_care)),
        }
    }

    fn sent(&mut self, fetched: &Fetched, seen: u8, at: At, log: &mut Log) {
        let index = usize::from(self.pointer);
        if self.config.listens
            && self.pointer_dont_care.is_none()
            && self.registers[index].learn(seen, WRITABLE[index])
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

    fn reset(
        &mut self,
        kind: ResetKind,
        _origin: Option<Rule>,
        dont_care: Option<DontCare>,
        at: At,
        log: &mut Log,
    ) {
        let rule = if kind == ResetKind::Power {
            Rule::TcaDefaults
        } else {
            Rule::TcaEnable
        };
        let mut expectations = std::mem::take(&mut self.expectations);
        expectations.in_ack = false;
        *self = Tca {
            expectations,
            ..Tca::from_reset(self.config, Basis { rule, dont_care }, at)
        };
        self.announce(at.time, rule, log);
    }

    fn taint_pointer(&mut self, dont_care: DontCare) {
        self.pointer_dont_care = Some(dont_care);
    }

    fn taint_all(&mut self, dont_care: DontCare, time: Time, log: &mut Log) {
        self.registers
            .iter_mut()
            .for_each(|register| register.basis.dont_care = Some(dont_care));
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
