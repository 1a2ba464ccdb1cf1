//! Counts transfers, bytes and clocks from the wire alone. The model does so too, but a little
//! later, and not while it is in reset.

use ledcosim_capture::BusEvent;
use ledcosim_model::internal::{
    event::{Place, SdaExpectation},
    time::Time,
};

/// A place in the traffic.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spot {
    /// From 1, as `decode` prints them.
    pub transfer: u64,
    pub byte: u32,
    pub clock: u8,
    /// Between a START and a STOP.
    pub is_busy: bool,
}

impl Spot {
    /// Whether a byte has begun and lacks some of its eight bits.
    pub fn is_in_byte(self) -> bool {
        (1..Place::ACK).contains(&self.clock)
    }

    fn after(self, event: BusEvent) -> Spot {
        let idle = Spot {
            transfer: self.transfer,
            ..Spot::default()
        };
        match event {
            BusEvent::Start if self.is_busy => Spot { clock: 0, ..self },
            BusEvent::Start => Spot {
                transfer: self.transfer + 1,
                is_busy: true,
                ..idle
            },
            BusEvent::Stop | BusEvent::Lost => idle,
            BusEvent::Fall(Some(_)) if self.clock == Place::ACK => Spot {
                byte: self.byte.saturating_add(1),
                clock: 0,
                ..self
            },
            BusEvent::Fall(Some(_)) => Spot {
                clock: self.clock + 1,
                ..self
            },
            BusEvent::Fall(None) | BusEvent::Rise(_) => self,
        }
    }
}

/// One clock of a transfer, as it was when SCL rose.
#[derive(Clone, Copy, Debug)]
pub struct Bit {
    pub rose: Time,
    pub is_high: bool,
    /// The address, if this is the clock for its ACK.
    pub answers: Option<u8>,
    /// What the chip was to do.
    pub sda: SdaExpectation,
}

/// An event on the bus.
#[derive(Clone, Copy, Debug)]
pub struct BusStep {
    pub time: Time,
    pub event: BusEvent,
    /// Where the bus was until then.
    pub spot: Spot,
    /// The clock that the event ends.
    pub ended: Option<Bit>,
}

/// Follows the bus.
#[derive(Clone, Debug, Default)]
pub struct Follower {
    pub spot: Spot,
    /// The last eight bits.
    bits: u8,
    has_address: bool,
    bit: Option<Bit>,
}

impl Follower {
    /// Takes an event, and what the chip is to do to SDA just then.
    pub fn step(&mut self, time: Time, event: BusEvent, sda: SdaExpectation) -> BusStep {
        let spot = self.spot;
        let ended = self.bit.take();
        match event {
            BusEvent::Rise(is_high) if spot.is_busy => {
                let is_at_address = spot.clock == Place::ACK && !self.has_address;
                self.has_address |= is_at_address;
                self.bit = Some(Bit {
                    rose: time,
                    is_high,
                    answers: is_at_address.then_some(self.bits >> 1),
                    sda,
                });
                self.bits = self.bits << 1 | u8::from(is_high);
            }
            BusEvent::Start => self.has_address = false,
            _ => {}
        }
        self.spot = spot.after(event);
        BusStep {
            time,
            event,
            spot,
            ended,
        }
    }
}
