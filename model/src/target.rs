//! A chip as the bus interface sees it: bytes in, bytes out.

use std::fmt::Debug;

use crate::{
    config::Config,
    event::{Basis, DontCare, Log, ResetKind, Role},
    expectation::Shape,
    options::Options,
    pins::{Faults, Outputs},
    register::Register,
    rule::Rule,
    rulebook::Rulebook,
    time::Time,
};

/// The number of a rising clock edge, as in docs/cycle-timing.md.
pub type Edge = u64;
/// Later than any edge of a run.
pub const NO_EDGE: Edge = Edge::MAX / 2;

/// When something acts, and when the pin change that caused it came.
#[derive(Clone, Copy, Debug)]
pub struct At {
    pub edge: Edge,
    pub time: Time,
}

impl At {
    /// Acts at `edge`, for a cause at `time`.
    pub fn new(edge: Edge, time: Time) -> At {
        At { edge, time }
    }
}

/// A chip's answer to a byte.
#[derive(Clone, Copy, Debug)]
pub struct Reply {
    pub acknowledged: bool,
    pub basis: Basis,
    /// A clone that answers otherwise still follows the rest of the message.
    pub is_optional: bool,
}

impl Reply {
    /// An ACK.
    pub fn ack(basis: impl Into<Basis>) -> Reply {
        let basis = basis.into();
        Reply {
            acknowledged: true,
            basis,
            // A clone that refuses a byte in sleep drops it, and the next, just as the model does.
            is_optional: basis.rule == Rule::TlcSleepDropped,
        }
    }

    /// A NACK.
    pub fn refuse(basis: impl Into<Basis>) -> Reply {
        Reply {
            acknowledged: false,
            ..Reply::ack(basis)
        }
    }
}

/// A register on its way out, with the basis for each bit, bit 0 first.
#[derive(Clone, Copy, Debug)]
pub struct Fetched {
    pub register: Register,
    pub value: u8,
    pub basis: [Basis; 8],
}

/// How long a line may stay low in a transfer.
#[derive(Clone, Copy, Debug)]
pub struct Patience {
    /// Clocks, and the first edge that counts, while the time-out is on.
    pub time_out: Option<(u64, Edge)>,
    /// Clocks after which a clone may have given up.
    pub sure: u64,
}

/// A family's registers and outputs, behind the bus interface.
pub trait Target: Debug + Send + Sync {
    fn boxed_clone(&self) -> Box<dyn Target>;
    fn config(&self) -> &Config;
    fn rules(&self) -> &Rulebook {
        &self.config().rules
    }
    fn set_options(&mut self, _options: Options) {}
    fn address(&mut self, byte: u8, at: At, log: &mut Log) -> Reply;
    /// What the next byte of the present write would be.
    fn next_write(&self) -> Role;
    fn write(&mut self, byte: u8, at: At, log: &mut Log) -> Reply;
    /// The ACK clock of a written byte has fallen.
    fn acknowledged(&mut self, at: At, log: &mut Log);
    fn fetch(&mut self, at: At) -> Fetched;
    /// The fetched byte has been sent whole, and the wire showed `seen`.
    fn sent(&mut self, fetched: &Fetched, seen: u8, at: At, log: &mut Log);
    /// A START or STOP comes in a written byte's eighth clock, and is about to end the message.
    fn cut_in_last_bit(&mut self, _at: At, _log: &mut Log) {}
    /// A START or a time-out ends the present message.
    fn interrupt(&mut self, _at: At, _log: &mut Log) {}
    /// `partial` tells that it cut a byte short.
    fn stop(&mut self, _partial: bool, _at: At, _log: &mut Log) {}
    /// A line has been low for so long that a clone may have timed out.
    fn stalled(&mut self, _time: Time, _log: &mut Log) {}
    fn patience(&self) -> Option<Patience> {
        None
    }

    /// The rule by which a reset of this kind gives the registers their defaults.
    fn reset_rule(&self, kind: ResetKind) -> Rule;
    /// Returns everything to its default, on this basis.
    fn reset(&mut self, basis: Basis, at: At, log: &mut Log);
    /// From now on, a clone's pointer may differ.
    fn taint_pointer(&mut self, dont_care: DontCare);
    /// From now on, all of a clone's state may differ.
    fn taint_all(&mut self, dont_care: DontCare, time: Time, log: &mut Log);
    /// The same, if a clone may differ on a rule that has just come into play.
    fn taint_if_open(&mut self, rule: Rule, time: Time, log: &mut Log) {
        if let Some(dont_care) = self.rules().dont_care(rule) {
            self.taint_all(dont_care, time, log);
        }
    }
    /// The fault pins changed.
    fn faults(&mut self, _faults: Faults, _time: Time, _log: &mut Log) {}
    /// The edge sampled new levels on them.
    fn faults_sampled(&mut self, _faults: Faults, _edge: Edge) {}

    /// The next edge at which the chip changes by itself in a way that [`Target::draw`] cannot work
    /// out.
    fn next_edge(&self) -> Edge;
    fn tick(&mut self, edge: Edge, log: &mut Log);
    /// Draws the outputs after each edge of `from..=to`, in which nothing else happens.
    /// Returns the first later edge at which they may change.
    fn draw(&mut self, from: Edge, to: Edge, pen: &mut Pen<'_>) -> Edge;

    /// What a read after `edge` would return.
    fn register(&self, number: u8, edge: Edge) -> u8;
    fn iref(&self) -> u8 {
        0
    }
    fn shape(&self, channel: usize) -> Shape;
    /// The lit share that the eye sees after `edge`: PWM and dimming are averaged, blinking and
    /// fading are not.
    fn brightness(&mut self, channel: usize, edge: Edge) -> f64;
}

impl Clone for Box<dyn Target> {
    fn clone(&self) -> Self {
        self.boxed_clone()
    }
}

/// Records the outputs as they change.
pub struct Pen<'a> {
    pub outputs: &'a mut Outputs,
    pub log: &'a mut Log,
    pub clock: Time,
}

impl Pen<'_> {
    /// From `edge` on, these outputs are lit.
    #[inline]
    pub fn light(&mut self, edge: Edge, lit: u16) {
        if lit != self.outputs.lit() {
            self.outputs.0 = self.outputs.0 & !Outputs::LIT | u32::from(lit);
            if self.log.keeps_pins {
                self.log.pins.push((edge * self.clock, *self.outputs));
            }
        }
    }
}

/// A register's value, and what is known of it in a clone.
#[derive(Clone, Copy, Debug)]
pub struct Stored {
    pub value: u8,
    /// The rule by which it has this value.
    pub basis: Basis,
}

impl Stored {
    /// Marks the value as one that a clone need not have, if there is a reason.
    pub fn taint(&mut self, dont_care: Option<DontCare>) {
        self.basis = self.basis.or_dont_care(dont_care);
    }

    /// Takes an unknown register's value from what a real chip sent. Tells whether it did.
    pub fn learn(&mut self, seen: u8, writable: u8) -> bool {
        let unknown = self
            .basis
            .dont_care
            .take_if(|dont_care| *dont_care == DontCare::Unknown)
            .is_some();
        if unknown {
            self.value = self.value & !writable | seen & writable;
        }
        unknown
    }
}
