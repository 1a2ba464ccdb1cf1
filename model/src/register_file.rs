//! An I2C target with the registers that its user describes. What neither that description nor the
//! I2C specification settles is a don't-care.

use std::collections::BTreeMap;

use crate::{
    chip::{Block, Description, Increment, Layout},
    config::Config,
    event::{Basis, DontCare, Event, Log, ResetKind, Role},
    expectation::Shape,
    register::Register,
    rule::Rule,
    target::{At, Edge, Fetched, NO_EDGE, Pen, Reply, Target},
    time::Time,
};

/// The address of the optional Device ID (UM10204, 3.1.17).
const DEVICE_ID: u8 = 0x7c;
const UNKNOWN: Option<DontCare> = Some(DontCare::Unknown);

/// What is known of one register.
#[derive(Clone, Copy, Debug)]
struct Cell {
    /// A bit that is not known is 1, so that the model leaves SDA alone.
    value: u8,
    known: u8,
    /// That of its writable bits.
    basis: Basis,
    is_written: bool,
}

/// What the next byte of a write is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum NextByte {
    /// A byte of the pointer, of which so many are still to come.
    Pointer(usize),
    Data,
    GeneralCall,
}

/// The registers and the pointer.
#[derive(Clone, Debug)]
pub struct RegisterFile {
    config: Config,
    description: &'static Description,
    /// The registers that have been written or learnt since the last reset.
    cells: BTreeMap<u16, Cell>,
    /// The rule of that reset, and why the other registers may have changed since.
    untouched: Basis,
    pointer: u16,
    pointer_dont_care: Option<DontCare>,
    /// A data byte of this message has moved the pointer.
    has_moved: bool,
    /// The message has come to its data, so a core may have moved its pointer too.
    has_data: bool,
    next_byte: NextByte,
    /// The registers that this message has written.
    uncommitted: Vec<u16>,
    /// Why a core may have refused a byte of this message, and so may drop the rest.
    refusal: Option<DontCare>,
}

impl RegisterFile {
    /// Just out of reset.
    pub fn new(config: Config, description: &'static Description) -> RegisterFile {
        RegisterFile {
            config,
            description,
            cells: BTreeMap::new(),
            untouched: config.rules.basis(Rule::TargetDefaults),
            pointer: 0,
            pointer_dont_care: UNKNOWN,
            has_moved: false,
            has_data: false,
            next_byte: NextByte::Data,
            uncommitted: Vec::new(),
            refusal: None,
        }
    }

    fn layout(&self) -> Option<&'static Layout> {
        self.description.registers.as_ref()
    }

    fn block(&self, number: u16) -> Option<&'static Block> {
        self.layout()?.block(number)
    }

    fn pointed_at(&self) -> Register {
        self.layout()
            .map_or(Register::Undescribed, |_| Register::Numbered(self.pointer))
    }

    fn cell(&self, number: u16) -> Cell {
        let block = self.block(number);
        let reset = block.and_then(|block| Some((block.reset?, !block.volatile)));
        let (value, known) = reset.unwrap_or_default();
        self.cells.get(&number).copied().unwrap_or(Cell {
            value: value | !known,
            known,
            basis: self.untouched,
            is_written: false,
        })
    }

    fn doubt_pointer(&mut self, dont_care: Option<DontCare>) {
        self.pointer_dont_care = match dont_care {
            UNKNOWN => UNKNOWN,
            _ => self.pointer_dont_care.or(dont_care),
        };
    }

    /// The answer to a byte. A core may refuse one that is not for a register (UM10204, 3.1.6).
    fn accept(&mut self, dont_care: Option<DontCare>) -> Reply {
        let basis = Basis::new(Rule::Write, self.refusal).or_dont_care(dont_care);
        self.refusal = basis.dont_care;
        Reply {
            is_optional: basis.dont_care.is_some(),
            ..Reply::ack(basis)
        }
    }

    fn write_pointer(&mut self, byte: u8, left: usize) -> Reply {
        let is_first = self.layout().is_some_and(|it| it.pointer_bytes == left);
        self.pointer = if is_first { 0 } else { self.pointer << 8 } | u16::from(byte);
        let is_described = if left > 1 {
            self.next_byte = NextByte::Pointer(left - 1);
            let mut blocks = self.layout().into_iter().flat_map(|it| &it.blocks);
            blocks.any(|block| (block.first >> 8..=block.last >> 8).contains(&self.pointer))
        } else {
            self.next_byte = NextByte::Data;
            self.block(self.pointer).is_some()
        };
        let reply = self.accept(UNKNOWN.filter(|_| !is_described));
        self.pointer_dont_care = UNKNOWN.filter(|_| left > 1).or(self.refusal);
        reply
    }

    fn write_data(&mut self, byte: u8, at: At, log: &mut Log) -> Reply {
        let (number, rules) = (self.pointer, self.config.rules);
        let reply = match self.block(number) {
            None => self.accept(UNKNOWN),
            Some(block) if block.writable == 0 => {
                log.rule(at.time, Rule::TargetRefusal);
                self.accept(rules.dont_care(Rule::TargetRefusal))
            }
            Some(_) => self.accept(self.pointer_dont_care),
        };
        if let Some(block) = self.block(number) {
            let (old, stored) = (self.cell(number), block.stored());
            let cell = Cell {
                value: old.value & !stored | byte & stored,
                known: old.known | stored,
                basis: rules.basis(Rule::TargetStorage).or_dont_care(self.refusal),
                is_written: true,
            };
            self.cells.insert(number, cell);
            self.uncommitted.push(number);
        }
        self.taint_if_astray(at.time, log);
        self.advance(true, byte, at.time, log);
        reply
    }

    /// A core may decode only a part of its pointer, so a byte for no register may land anywhere.
    fn taint_if_astray(&mut self, time: Time, log: &mut Log) {
        let stray = UNKNOWN.filter(|_| self.block(self.pointer).is_none());
        if let Some(dont_care) = stray.or(self.pointer_dont_care) {
            self.taint_all(dont_care, time, log);
        }
    }

    fn advance(&mut self, write: bool, value: u8, time: Time, log: &mut Log) {
        let counts = self
            .layout()
            .is_some_and(|it| it.increment != Increment::None);
        let access = Event::Access {
            register: self.pointed_at(),
            write,
            value,
            increment: counts.into(),
        };
        log.event(time, access);
        let Some(layout) = self.layout() else { return };
        log.rule(time, Rule::TargetIncrement);
        self.doubt_pointer(self.config.rules.dont_care(Rule::TargetIncrement));
        self.pointer = layout.after(self.pointer);
        self.doubt_pointer(UNKNOWN.filter(|_| layout.block(self.pointer).is_none()));
        self.has_moved = true;
    }

    /// `is_whole` tells that a STOP after a whole byte ends it.
    fn end_message(&mut self, is_whole: bool, time: Time, log: &mut Log) {
        let rules = self.config.rules;
        if std::mem::take(&mut self.has_moved) | std::mem::take(&mut self.has_data) {
            self.doubt_pointer(rules.dont_care(Rule::TargetAdvance));
        }
        let uncommitted = std::mem::take(&mut self.uncommitted);
        if !is_whole && !uncommitted.is_empty() {
            log.rule(time, Rule::TargetCommit);
            for number in uncommitted {
                self.cells.entry(number).and_modify(|cell| {
                    cell.basis = cell.basis.or_dont_care(rules.dont_care(Rule::TargetCommit));
                });
            }
        }
        self.refusal = None;
    }
}

impl Target for RegisterFile {
    fn boxed_clone(&self) -> Box<dyn Target> {
        Box::new(self.clone())
    }

    fn config(&self) -> &Config {
        &self.config
    }

    fn address(&mut self, byte: u8, _at: At, _log: &mut Log) -> Reply {
        let (address, is_read) = (byte >> 1, byte & 1 == 1);
        if address != self.description.address {
            self.doubt_pointer(self.config.rules.dont_care(Rule::TargetKept));
            self.next_byte = NextByte::GeneralCall;
            return match (address, self.description.general_call) {
                // The START byte, which nobody may acknowledge (UM10204, 3.1.15).
                (0, _) if is_read => Reply::refuse(Rule::Address),
                (0, Some(true)) => Reply::ack(Rule::TargetGeneralCall),
                (0, Some(false)) => Reply::refuse(Rule::GeneralCall),
                (0 | DEVICE_ID, _) => Reply::refuse(Rule::TargetOptionalAddress),
                _ => Reply::refuse(Rule::Address),
            };
        }
        self.next_byte = NextByte::Data;
        self.doubt_pointer(
            self.config
                .rules
                .dont_care(Rule::TargetKept)
                .filter(|_| !is_read),
        );
        match self.layout() {
            Some(layout) if layout.pointer_bytes == 0 => {
                (self.pointer, self.pointer_dont_care) = (layout.first(), None);
            }
            Some(layout) => self.next_byte = NextByte::Pointer(layout.pointer_bytes),
            None => {}
        }
        // So that a waiver of reads covers a core that takes only writes.
        let reads = self.config.rules.dont_care(Rule::Read).filter(|_| is_read);
        Reply::ack(Basis::new(Rule::Address, reads))
    }

    fn next_write(&self) -> Role {
        match self.next_byte {
            NextByte::Pointer(_) => Role::Control,
            NextByte::Data => Role::Write(self.pointed_at()),
            NextByte::GeneralCall => Role::Ignored,
        }
    }

    fn write(&mut self, byte: u8, at: At, log: &mut Log) -> Reply {
        match self.next_byte {
            NextByte::Pointer(left) => self.write_pointer(byte, left),
            NextByte::Data => self.write_data(byte, at, log),
            // It may reset the core, or mean anything else (UM10204, 3.1.13).
            NextByte::GeneralCall => {
                self.taint_all(DontCare::Unknown, at.time, log);
                self.accept(UNKNOWN)
            }
        }
    }

    fn acknowledged(&mut self, _at: At, _log: &mut Log) {}

    fn fetch(&mut self, _at: At) -> Fetched {
        self.has_data = true;
        let (cell, rules) = (self.cell(self.pointer), self.config.rules);
        let writable = self.block(self.pointer).map_or(0, |block| block.writable);
        let explain = |bit: usize| {
            let mut basis = match (writable >> bit & 1, cell.is_written) {
                (1, _) => cell.basis,
                (_, true) => rules.basis(Rule::TargetReadOnly),
                (_, false) => rules.basis(self.untouched.rule),
            };
            if writable >> bit & 1 == 0 {
                basis = basis.or_dont_care(rules.dont_care(Rule::TargetDefaults));
            }
            if self.layout().is_none() {
                basis.rule = Rule::Read;
            } else if self.has_moved {
                basis.rule = Rule::TargetIncrement;
            }
            let unknown = UNKNOWN.filter(|_| cell.known >> bit & 1 == 0);
            basis
                .or_dont_care(self.pointer_dont_care)
                .or_dont_care(unknown)
        };
        Fetched {
            register: self.pointed_at(),
            value: cell.value,
            basis: std::array::from_fn(explain),
        }
    }

    fn sent(&mut self, fetched: &Fetched, seen: u8, at: At, log: &mut Log) {
        if self.config.listens
            && self.pointer_dont_care.is_none()
            && let Some(block) = self.block(self.pointer)
        {
            let mut cell = self.cell(self.pointer);
            if cell
                .basis
                .dont_care
                .take_if(|it| *it == DontCare::Unknown)
                .is_some()
            {
                cell.known &= !block.writable;
            }
            let learnt = !cell.known & !block.volatile;
            cell.value = cell.value & !learnt | seen & learnt;
            cell.known |= learnt;
            self.cells.insert(self.pointer, cell);
        }
        self.advance(false, fetched.value, at.time, log);
    }

    /// A core has had eight bits by then, and may have taken the byte.
    fn cut_in_last_bit(&mut self, at: At, log: &mut Log) {
        if self.next_byte != NextByte::Data {
            return;
        }
        self.has_data = true;
        self.cells.insert(self.pointer, self.cell(self.pointer));
        self.uncommitted.push(self.pointer);
        self.taint_if_astray(at.time, log);
    }

    fn interrupt(&mut self, at: At, log: &mut Log) {
        self.end_message(false, at.time, log);
    }

    fn stop(&mut self, partial: bool, at: At, log: &mut Log) {
        self.end_message(!partial, at.time, log);
        self.doubt_pointer(self.config.rules.dont_care(Rule::TargetKept));
    }

    fn reset_rule(&self, kind: ResetKind) -> Rule {
        match kind {
            ResetKind::Power => Rule::TargetDefaults,
            _ => Rule::TargetReset,
        }
    }

    fn reset(&mut self, basis: Basis, _at: At, _log: &mut Log) {
        *self = RegisterFile {
            untouched: basis,
            ..RegisterFile::new(self.config, self.description)
        };
    }

    fn taint_pointer(&mut self, dont_care: DontCare) {
        self.doubt_pointer(Some(dont_care));
    }

    fn taint_all(&mut self, dont_care: DontCare, _time: Time, _log: &mut Log) {
        let written = self.cells.values_mut().map(|cell| &mut cell.basis);
        for basis in written.chain([&mut self.untouched]) {
            *basis = basis.or_dont_care(Some(dont_care));
        }
        self.taint_pointer(dont_care);
    }

    fn next_edge(&self) -> Edge {
        NO_EDGE
    }

    fn tick(&mut self, _edge: Edge, _log: &mut Log) {}

    fn draw(&mut self, _from: Edge, _to: Edge, _pen: &mut Pen<'_>) -> Edge {
        NO_EDGE
    }

    fn register(&self, number: u8, _edge: Edge) -> u8 {
        match self.config.chip.registers().at(number) {
            Register::Numbered(number) => self.cell(number).value,
            _ => 0xff,
        }
    }

    fn shape(&self, _channel: usize) -> Shape {
        Shape::Level(false)
    }

    fn brightness(&mut self, _channel: usize, _edge: Edge) -> f64 {
        0.0
    }
}
