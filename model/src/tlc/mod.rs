//! The TLC family.

mod access;
mod addresses;
mod engine;
mod expectations;
mod part;
mod pointer;

use engine::{Engine, Settings};
use expectations::Settling;
use part::{DMBLNK, EFCLR, MODE1, MODE2, PWM0, Part, SLEEP, WDT_ENABLE};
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
    rule::Rule,
    target::{At, Edge, Fetched, Patience, Pen, Reply, Stored, Target},
    time::{Time, scale},
};

const CLOCKS_PER_MS: u64 = 25_000;

/// What the next written byte is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Message {
    None,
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
    message: Message,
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
        let registers = Tlc::defaults(&part, Rule::TlcDefaults.into());
        Tlc {
            config,
            part,
            registers,
            applied: registers,
            pending: 0,
            pointer: Pointer::default(),
            message: Message::None,
            engine: Engine::new(0),
            time_out_since: None,
            faults: Faults::NONE,
            settling: Settling::new(),
            expectations: OutputExpectations::default(),
            warned_of_waking: 0,
        }
    }

    fn defaults(part: &Part, basis: Basis) -> [Stored; 31] {
        std::array::from_fn(|number| Stored {
            value: part.default(number as u8),
            basis,
        })
    }

    fn value(&self, register: u8) -> u8 {
        self.registers[usize::from(register)].value
    }

    fn is_asleep(&self) -> bool {
        self.value(MODE1) & SLEEP != 0
    }

    fn settings(&self) -> Settings {
        let applied = |register: u8| self.applied[usize::from(register)].value;
        let mut settings = Settings {
            asleep: applied(MODE1) & SLEEP != 0,
            blinks: applied(MODE2) & DMBLNK != 0,
            clears_errors: applied(MODE2) & EFCLR != 0,
            group_duty: applied(self.part.grppwm()),
            group_frequency: applied(self.part.grpfreq()),
            ..Settings::DEFAULT
        };
        for channel in 0..self.part.channels {
            settings.pwm[usize::from(channel)] = applied(PWM0 + channel);
            let ldr = u16::from(applied(self.part.ledout0() + channel / 4) >> (channel % 4 * 2));
            settings.ldr[0] |= (ldr & 1) << channel;
            settings.ldr[1] |= (ldr >> 1 & 1) << channel;
        }
        settings
    }

    /// Passes the applied registers on to the outputs.
    fn apply(&mut self, cause: Rule, at: At) {
        let settings = self.settings();
        self.engine
            .follow(settings, cause == Rule::TlcSwrst, at.edge);
        self.settle(settings, cause, at.time);
        let on = !self.is_asleep()
            && match self.part.spec.time_out {
                TimeOut::Never => false,
                TimeOut::Always => true,
                TimeOut::Watchdog => self.value(MODE2) & WDT_ENABLE != 0,
            };
        self.time_out_since = on.then(|| self.time_out_since.unwrap_or(at.edge + 1));
    }

    fn restore_defaults(&mut self, basis: Basis, at: At) {
        self.registers = Tlc::defaults(&self.part, basis);
        self.applied = self.registers;
        self.pending = 0;
        self.pointer = Pointer {
            dont_care: basis.dont_care,
            ..Pointer::default()
        };
        self.message = Message::None;
        self.apply(basis.rule, at);
        self.settling.clear(basis.dont_care);
    }
}

impl Target for Tlc {
    fn boxed_clone(&self) -> Box<dyn Target> {
        Box::new(self.clone())
    }

    fn address(&mut self, byte: u8, at: At, log: &mut Log) -> Reply {
        self.match_address(byte, at.time, log)
    }

    fn next_write(&self) -> Role {
        match self.message {
            Message::None => Role::Ignored,
            Message::Control => Role::Control,
            Message::Data { .. } => Role::Write(self.pointer.register),
            Message::Reset(_) => Role::ResetCode,
        }
    }

    fn write(&mut self, byte: u8, at: At, log: &mut Log) -> Reply {
        match std::mem::replace(&mut self.message, Message::None) {
            Message::Reset(seen) if [0xa5, 0x5a].get(usize::from(seen)) == Some(&byte) => {
                self.message = Message::Reset(seen + 1);
                Reply::ack(Rule::TlcSwrst)
            }
            Message::Reset(seen) => {
                log.warn(at.time, Warning::ResetCancelled);
                Reply::refuse(if seen == 2 {
                    Rule::TlcSwrstThirdByte
                } else {
                    Rule::TlcSwrstWrongByte
                })
            }
            Message::Data { woke, wrote } => self.write_data(byte, woke, wrote, at, log),
            Message::Control | Message::None => self.write_control(byte, at.time, log),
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
            register,
            value: self.register(register, at.edge - 1),
            basis,
        }
    }

    fn sent(&mut self, fetched: &Fetched, seen: u8, at: At, log: &mut Log) {
        self.learn(seen, at, log);
        self.advance(false, fetched.value, at.time, log);
    }

    fn interrupt(&mut self, at: At, log: &mut Log) {
        if std::mem::replace(&mut self.message, Message::None) == Message::Reset(2) {
            let dont_care = self.settling.reset_dont_care.unwrap_or_else(|| {
                log.rule(at.time, Rule::TlcSwrstRestart);
                DontCare::Open(Rule::TlcSwrstRestart)
            });
            log.warn(at.time, Warning::ResetCancelled);
            self.settling.still_armed = Some(dont_care);
            self.taint_all(dont_care, at.time, log);
        }
        if self.pending != 0 {
            log.rule(at.time, Rule::TlcOchRestart);
        }
    }

    fn stop(&mut self, partial: bool, at: At, log: &mut Log) {
        let message = std::mem::replace(&mut self.message, Message::None);
        if message == Message::Reset(2) {
            log.event(at.time, Event::Reset(ResetKind::Software));
            log.rule(
                at.time,
                if partial {
                    Rule::TlcSwrstPartial
                } else {
                    Rule::TlcSwrstAtStop
                },
            );
            let dont_care = partial
                .then_some(DontCare::Open(Rule::TlcSwrstPartial))
                .or(self.settling.reset_dont_care);
            self.restore_defaults(
                Basis {
                    rule: Rule::TlcSwrst,
                    dont_care,
                },
                at,
            );
        } else if std::mem::take(&mut self.pending) != 0 {
            log.rule(at.time, Rule::TlcOchStop);
            self.applied = self.registers;
            self.apply(Rule::TlcOchStop, at);
        }
        if let Some(dont_care) = self.settling.still_armed.take() {
            self.taint_all(dont_care, at.time, log);
        }
        if matches!(message, Message::Reset(0 | 1)) {
            log.warn(at.time, Warning::ResetCancelled);
        }
        if matches!(message, Message::Data { wrote: true, .. }) {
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
        let mode2 = self.registers[usize::from(MODE2)];
        let has_watchdog = self.part.spec.time_out == TimeOut::Watchdog;
        let period = if has_watchdog && mode2.value & WDT_ENABLE != 0 {
            5 + 10 * u64::from(mode2.value & 3)
        } else {
            25
        };
        // A clone may have a fixed 25 ms in place of the watchdog, or other watchdog bits than the
        // model.
        let shortest = if has_watchdog && mode2.basis.dont_care.is_some() {
            5
        } else {
            period.min(25)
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

    fn reset(
        &mut self,
        kind: ResetKind,
        origin: Option<Rule>,
        dont_care: Option<DontCare>,
        at: At,
        log: &mut Log,
    ) {
        let rule = origin.unwrap_or(if kind == ResetKind::Power {
            Rule::TlcDefaults
        } else {
            Rule::TlcReset
        });
        self.engine = Engine::new(at.edge);
        self.restore_defaults(Basis { rule, dont_care }, at);
        self.acknowledged(at, log);
    }

    fn taint_pointer(&mut self, dont_care: DontCare) {
        self.pointer.dont_care = Some(dont_care);
    }

    fn taint_all(&mut self, dont_care: DontCare, time: Time, log: &mut Log) {
        self.registers
            .iter_mut()
            .chain(&mut self.applied)
            .for_each(|register| register.taint(Some(dont_care)));
        self.pointer.dont_care = Some(dont_care);
        self.settling.latch_dont_care = Some(dont_care);
        if matches!(self.message, Message::Reset(_)) {
            self.settling.reset_dont_care = Some(dont_care);
        }
        self.announce(time, log);
    }

    fn faults(&mut self, faults: Faults, time: Time, log: &mut Log) {
        let global = faults.overtemp != self.faults.overtemp;
        self.faults = faults;
        let cause = if global {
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
        match number.checked_sub(self.part.iref() + 1) {
            Some(half) => (self.engine.flags_after(edge) >> (8 * half)) as u8,
            None if number == MODE1 => self.pointer.mode << 5 | self.value(MODE1),
            None => self.value(number),
        }
    }

    fn iref(&self) -> u8 {
        if self.config.chip.spec().has_iref {
            self.value(self.part.iref())
        } else {
            0
        }
    }

    fn shape(&self, channel: usize) -> Shape {
        self.wanted(channel).shape
    }

    fn brightness(&mut self, channel: usize, edge: Edge) -> f64 {
        match self.shape(channel) {
            Shape::Pulses(mut pulses) if pulses.gate.is_some() && self.settling.settings.blinks => {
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
        iref & 0x3f
    };
    let voltage_gain = f64::from(1 + (iref >> 6 & 1)) * (1.0 + f64::from(code) / 64.0) / 4.0;
    let multiplier = if iref & 0x80 != 0 { 15.0 } else { 5.0 };
    1260.0 * voltage_gain / rext_ohms * multiplier
}
