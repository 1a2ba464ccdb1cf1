//! The TLC family.

mod access;
mod addresses;
mod engine;
mod expectations;
mod part;
mod pointer;

use engine::{Controls, Engine};
use expectations::Settling;
use part::Part;
use pointer::Pointer;

use crate::{
    Warning,
    announcer::OutputExpectations,
    chip::{TimeOut, TlcSpec},
    config::Config,
    event::{Basis, DontCare, Event, Log, ResetKind, Role},
    expectation::Shape,
    options::{Options, Switch},
    pins::Faults,
    register::{
        Field, RESET_CODE,
        Register::{self, *},
    },
    rule::Rule,
    target::{At, Edge, Fetched, Patience, Pen, Reply, Stored, Target},
    time::{Time, scale},
};

const CLOCKS_PER_MS: u64 = 25_000;

/// What the next written byte is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum NextByte {
    Ignored,
    Control,
    /// Data, with what this burst has done so far.
    Data {
        woke: bool,
        wrote: bool,
    },
    /// Software reset, with this many of its two bytes seen.
    Reset(u8),
}

/// A TLC part's registers and outputs.
#[derive(Clone, Debug)]
pub struct Tlc {
    config: Config,
    part: Part,
    registers: [Stored; 31],
    /// The copies that drive the outputs.
    applied: [Stored; 31],
    /// A bit for each register that waits for a STOP.
    pending: u32,
    pointer: Pointer,
    next_byte: NextByte,
    engine: Engine,
    /// The first edge that counts towards a time-out.
    time_out_since: Option<Edge>,
    faults: Faults,
    settling: Settling,
    expectations: OutputExpectations,
    /// The end of the start-up time that was last warned of, so that a burst warns once.
    warned_of_waking: Time,
}

impl Tlc {
    /// A chip just out of reset.
    pub fn new(config: Config, spec: TlcSpec) -> Tlc {
        let part = Part::new(config.chip.spec(), spec);
        let registers = Tlc::defaults(&part, config.rules.basis(Rule::TlcDefaults));
        Tlc {
            config,
            part,
            registers,
            applied: registers,
            pending: 0,
            pointer: Pointer::default(),
            next_byte: NextByte::Ignored,
            engine: Engine::new(0),
            time_out_since: None,
            faults: Faults::NONE,
            settling: Settling::default(),
            expectations: OutputExpectations::default(),
            warned_of_waking: 0,
        }
    }

    fn defaults(part: &Part, basis: Basis) -> [Stored; 31] {
        let mut registers = [Stored { value: 0, basis }; 31];
        for (number, register) in part.map.iter() {
            registers[usize::from(number)].value = part.default(register);
        }
        registers
    }

    fn stored(&self, register: Register) -> Stored {
        self.registers[usize::from(self.part.map.number(register))]
    }

    fn applied(&self, register: Register) -> Stored {
        self.applied[usize::from(self.part.map.number(register))]
    }

    fn is_set(&self, field: Field) -> bool {
        field.is_set(self.stored(field.register).value)
    }

    fn is_asleep(&self) -> bool {
        self.is_set(Field::SLEEP)
    }

    fn controls(&self) -> Controls {
        let applied = |number: u8| self.applied[usize::from(number)].value;
        let is_set = |field: Field| field.is_set(self.applied(field.register).value);
        let mut controls = Controls {
            asleep: is_set(Field::SLEEP),
            blinks: is_set(Field::DMBLNK),
            clears_errors: is_set(Field::EFCLR),
            group_duty: applied(self.part.grppwm),
            group_frequency: applied(self.part.grpfreq),
            ..Controls::default()
        };
        for channel in 0..self.config.chip.outputs() {
            controls.pwm[channel] = applied(self.part.pwm0 + channel as u8);
            let ledout = applied(self.part.ledout0 + channel as u8 / 4);
            let ldr = u16::from(Field::ldr(channel).get(ledout));
            controls.ldr[0] |= (ldr & 1) << channel;
            controls.ldr[1] |= (ldr >> 1 & 1) << channel;
        }
        controls
    }

    /// Passes the applied registers on to the outputs.
    fn apply(&mut self, cause: Rule, at: At) {
        let controls = self.controls();
        self.engine
            .follow(controls, cause == Rule::TlcSwrst, at.edge);
        self.settle(controls, cause, at.time);
        let on = !self.is_asleep()
            && match self.part.spec.time_out {
                TimeOut::Never => false,
                TimeOut::Always => true,
                TimeOut::Watchdog => self.is_set(Field::WDT_ENABLE),
            };
        self.time_out_since = on.then(|| self.time_out_since.unwrap_or(at.edge + 1));
    }

    /// If this rule is open, a clone may show the values that wait for the STOP already.
    fn taint_pending(&mut self, rule: Rule) {
        for (number, applied) in self.applied.iter_mut().enumerate() {
            if self.pending >> number & 1 == 1 {
                applied.taint(self.config.rules.dont_care(rule));
            }
        }
    }

    /// `partial` tells that bits of a third byte came before the STOP.
    fn software_reset(&mut self, partial: bool, at: At, log: &mut Log) {
        let rule = if partial {
            Rule::TlcSwrstPartial
        } else {
            Rule::TlcSwrstAtStop
        };
        let cancelled = self.rules().dont_care(rule).filter(|_| partial);
        let other_defaults = self.rules().dont_care(Rule::TlcDefaults);
        let dont_care = cancelled
            .or(self.settling.reset_dont_care)
            .or(other_defaults);
        log.event(at.time, Event::Reset(ResetKind::Software));
        log.rule(at.time, rule);
        self.restore_defaults(Basis::new(Rule::TlcSwrst, dont_care), at);
    }

    fn restore_defaults(&mut self, basis: Basis, at: At) {
        self.registers = Tlc::defaults(&self.part, basis);
        self.applied = self.registers;
        self.pending = 0;
        self.pointer = Pointer {
            dont_care: basis.dont_care,
            ..Pointer::default()
        };
        self.next_byte = NextByte::Ignored;
        self.apply(basis.rule, at);
        self.settling.clear(basis.dont_care);
    }
}

impl Target for Tlc {
    fn boxed_clone(&self) -> Box<dyn Target> {
        Box::new(self.clone())
    }

    fn config(&self) -> &Config {
        &self.config
    }

    fn set_options(&mut self, options: Options) {
        self.config.options = options;
    }

    fn address(&mut self, byte: u8, at: At, log: &mut Log) -> Reply {
        self.match_address(byte, at.time, log)
    }

    fn next_write(&self) -> Role {
        match self.next_byte {
            NextByte::Ignored => Role::Ignored,
            NextByte::Control => Role::Control,
            NextByte::Data { .. } => Role::Write(self.part.map.at(self.pointer.register)),
            NextByte::Reset(_) => Role::ResetCode,
        }
    }

    fn write(&mut self, byte: u8, at: At, log: &mut Log) -> Reply {
        match std::mem::replace(&mut self.next_byte, NextByte::Ignored) {
            NextByte::Reset(seen) if RESET_CODE.get(usize::from(seen)) == Some(&byte) => {
                if seen == 1 {
                    self.taint_if_open(Rule::TlcSwrstAtStop, at.time, log);
                }
                self.next_byte = NextByte::Reset(seen + 1);
                Reply::ack(Rule::TlcSwrst)
            }
            NextByte::Reset(seen) => {
                let rule = if seen == 2 {
                    Rule::TlcSwrstThirdByte
                } else {
                    Rule::TlcSwrstWrongByte
                };
                log.warn(at.time, Warning::ResetCancelled);
                self.taint_if_open(rule, at.time, log);
                Reply::refuse(rule)
            }
            NextByte::Data { woke, wrote } => self.write_data(byte, woke, wrote, at, log),
            NextByte::Control | NextByte::Ignored => self.write_control(byte, at.time, log),
        }
    }

    fn acknowledged(&mut self, at: At, log: &mut Log) {
        self.expectations.in_ack = false;
        self.announce(at.time, log);
    }

    fn fetch(&mut self, at: At) -> Fetched {
        let register = self.pointer.register;
        let basis = std::array::from_fn(|bit| {
            self.explain(register, bit as u8, at)
                .or_dont_care(self.pointer.uncertainty())
        });
        Fetched {
            register: self.part.map.at(register),
            value: self.register(register, at.edge - 1),
            basis,
        }
    }

    fn sent(&mut self, fetched: &Fetched, seen: u8, at: At, log: &mut Log) {
        self.learn(seen, at, log);
        self.advance(false, fetched.value, at.time, log);
    }

    fn interrupt(&mut self, at: At, log: &mut Log) {
        if std::mem::replace(&mut self.next_byte, NextByte::Ignored) == NextByte::Reset(2) {
            let dont_care = self.settling.reset_dont_care.or_else(|| {
                log.rule(at.time, Rule::TlcSwrstRestart);
                self.rules().dont_care(Rule::TlcSwrstRestart)
            });
            log.warn(at.time, Warning::ResetCancelled);
            if let Some(dont_care) = dont_care {
                self.settling.still_armed = Some(dont_care);
                self.taint_all(dont_care, at.time, log);
            }
        }
        if self.pending != 0 {
            log.rule(at.time, Rule::TlcOchRestart);
            if self.rules().is_open(Rule::TlcOchRestart) {
                self.taint_pending(Rule::TlcOchRestart);
                self.announce(at.time, log);
            }
        }
    }

    fn stop(&mut self, partial: bool, at: At, log: &mut Log) {
        let message = std::mem::replace(&mut self.next_byte, NextByte::Ignored);
        if message == NextByte::Reset(2) {
            self.software_reset(partial, at, log);
        } else if std::mem::take(&mut self.pending) != 0 {
            log.rule(at.time, Rule::TlcOchStop);
            self.applied = self.registers;
            self.apply(Rule::TlcOchStop, at);
        }
        if let Some(dont_care) = self.settling.still_armed.take() {
            self.taint_all(dont_care, at.time, log);
        }
        if matches!(message, NextByte::Reset(0 | 1)) {
            log.warn(at.time, Warning::ResetCancelled);
            self.taint_if_open(Rule::TlcSwrstWrongByte, at.time, log);
        }
        if matches!(message, NextByte::Data { wrote: true, .. }) {
            self.warn_if_dark(at.time, log);
        }
        self.acknowledged(at, log);
    }

    fn stalled(&mut self, time: Time, log: &mut Log) {
        // A clone's time-out may reset more than its bus interface.
        let dont_care = DontCare::Open(Rule::TlcTimeout);
        self.settling.reset_dont_care = Some(dont_care);
        self.taint_all(dont_care, time, log);
    }

    fn patience(&self) -> Option<Patience> {
        let mode2 = self.stored(Mode2);
        let has_watchdog = self.part.spec.time_out == TimeOut::Watchdog;
        let period = if has_watchdog && Field::WDT_ENABLE.is_set(mode2.value) {
            5 + 10 * u64::from(Field::WDT_PERIOD.get(mode2.value))
        } else {
            25
        };
        // A clone may have a fixed 25 ms in place of the watchdog, or other watchdog bits than the
        // model.
        let shortest = if has_watchdog && mode2.basis.dont_care.is_some() {
            5
        } else if self.rules().is_open(Rule::TlcTimeout) {
            period.min(25)
        } else {
            self.time_out_since.and(Some(period))?
        };
        // It may count on a faster oscillator, but not on a much faster one.
        let sure = scale(shortest * CLOCKS_PER_MS, self.config.pace.min(1.0)) * 9 / 10;
        Some(Patience {
            time_out: self
                .time_out_since
                .map(|since| (period * CLOCKS_PER_MS, since)),
            sure,
        })
    }

    fn reset_rule(&self, kind: ResetKind) -> Rule {
        match kind {
            ResetKind::Power => Rule::TlcDefaults,
            _ => Rule::TlcReset,
        }
    }

    fn reset(&mut self, basis: Basis, at: At, log: &mut Log) {
        self.engine = Engine::new(at.edge);
        self.restore_defaults(basis, at);
        self.acknowledged(at, log);
    }

    fn taint_pointer(&mut self, dont_care: DontCare) {
        self.pointer.dont_care = Some(dont_care);
    }

    fn taint_all(&mut self, dont_care: DontCare, time: Time, log: &mut Log) {
        for register in self.registers.iter_mut().chain(&mut self.applied) {
            register.taint(Some(dont_care));
        }
        self.pointer.dont_care = Some(dont_care);
        self.settling.latch_dont_care = Some(dont_care);
        if matches!(self.next_byte, NextByte::Reset(_)) {
            self.settling.reset_dont_care = Some(dont_care);
        }
        self.announce(time, log);
    }

    fn faults(&mut self, faults: Faults, time: Time, log: &mut Log) {
        let old = std::mem::replace(&mut self.faults, faults);
        let cause = if faults.overtemp != old.overtemp {
            Rule::TlcThermalGlobal
        } else {
            Rule::TlcThermalChannel
        };
        self.settle_faults(cause, time, log);
    }

    fn faults_sampled(&mut self, faults: Faults, edge: Edge) {
        self.engine.faults_sampled(faults, edge);
    }

    fn next_edge(&self) -> Edge {
        self.engine.next_edge()
    }

    fn tick(&mut self, edge: Edge, _log: &mut Log) {
        self.engine.tick(edge);
    }

    fn draw(&mut self, from: Edge, to: Edge, pen: &mut Pen<'_>) -> Edge {
        self.engine.draw(from, to, pen)
    }

    fn register(&self, number: u8, edge: Edge) -> u8 {
        let value = self.registers[usize::from(number)].value;
        match self.part.map.at(number) {
            Eflag(half) => (self.engine.flags_after(edge) >> (8 * (half - 1))) as u8,
            Mode1 => self.pointer.mode << 5 | value,
            _ => value,
        }
    }

    fn iref(&self) -> u8 {
        self.part
            .iref
            .map_or(0, |number| self.registers[usize::from(number)].value)
    }

    fn shape(&self, channel: usize) -> Shape {
        self.wanted(channel).shape
    }

    fn brightness(&mut self, channel: usize, edge: Edge) -> f64 {
        match self.shape(channel) {
            Shape::Pulses(mut pulses) if pulses.gate.is_some() && self.settling.controls.blinks => {
                pulses.gate = None;
                Shape::Pulses(pulses).duty() * f64::from(self.engine.gate_is_open_after(edge))
            }
            shape => shape.duty(),
        }
    }
}

/// The target current of an output (TLC59116 sheet, 9.5.9 Output Gain Control Register).
pub fn current_ma(iref: u8, options: Options, rext_ohms: f64) -> f64 {
    let code = if options.is_on(Switch::IrefReversed) {
        iref.reverse_bits() >> 2
    } else {
        Field::CC.get(iref)
    };
    let voltage_gain = f64::from(1 + Field::HC.get(iref)) * (1.0 + f64::from(code) / 64.0) / 4.0;
    let multiplier = if Field::CM.is_set(iref) { 15.0 } else { 5.0 };
    1260.0 * voltage_gain / rext_ohms * multiplier
}
