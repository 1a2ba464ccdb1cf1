//! Judges SDA where only the wire can be seen. When a window has ended, it works out which part of
//! the wire's course only the chip can have caused, and hands that to the checker of a core's pull.

use ledcosim_model::internal::{
    event::{Place, Role},
    pins::Outputs,
    rule::Rule,
    stream::SdaWindow,
    time::{MS, NEVER, Time},
};

use super::{
    Mismatch,
    sda::{Sda, SdaChecker},
};

/// No controller leaves SDA low with SCL high for this long on its way to a STOP.
const STUCK: Time = MS / 10;

/// A window in which the wire told what the chip did.
#[derive(Clone, Debug)]
pub struct Slot {
    pub window: SdaWindow,
    pub end: Time,
    /// The message is to the chip's own address, or no other device is on the bus.
    pub is_exclusive: bool,
    /// The chip moved SDA, so its answer was timed.
    pub is_timed: bool,
    /// The slot is nobody's, so a low SDA may be a wayward controller's.
    pub is_vacant: bool,
    pub found: Vec<Mismatch>,
}

/// What ended a window.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Ending {
    /// SCL fell, so the clock was a bit.
    Fall,
    /// SDA moved while SCL was high.
    Condition,
    /// A reset, a time-out or the end of the simulation.
    Cut,
}

impl Ending {
    fn before(next: &SdaWindow) -> Ending {
        let expectation = next.expectation;
        match (expectation.basis.rule, expectation.place.role) {
            _ if next.is_clocked => Ending::Fall,
            (Rule::OtherDevices, Role::Idle) => Ending::Condition,
            (Rule::Address, Role::Address) if !expectation.own => Ending::Condition,
            _ => Ending::Cut,
        }
    }
}

/// The checker of a wired-AND SDA. It takes [`Outputs::PULLS_SDA`] as "the wire is low".
#[derive(Clone, Debug)]
pub struct Wire {
    own_address: u8,
    is_alone: bool,
    is_low: bool,
    /// The last eight bits, and the address byte of the present message.
    bits: u8,
    address_byte: u8,
    window: Option<SdaWindow>,
    /// Of this window: the wire as it began, its changes, and when SCL rose.
    began_low: bool,
    changes: Vec<Time>,
    rose: Option<Time>,
    /// The window before was the chip's too, so the controller had let go of SDA already.
    follows_own: bool,
    /// The caller drains them.
    pub slots: Vec<Slot>,
}

impl Wire {
    /// `is_alone` tells that no other device can answer.
    pub fn new(own_address: u8, is_alone: bool) -> Wire {
        Wire {
            own_address,
            is_alone,
            is_low: false,
            bits: 0,
            address_byte: 0,
            window: None,
            began_low: false,
            changes: Vec::new(),
            rose: None,
            follows_own: false,
            slots: Vec::new(),
        }
    }

    /// Whether a target would drive SDA here, had the chip not refused or left the message.
    fn is_targets_turn(&self, place: Place) -> bool {
        let reads = self.address_byte & 1 == 1;
        match place.role {
            Role::Address => place.clock == Place::ACK,
            Role::Ignored => reads != (place.clock == Place::ACK),
            _ => false,
        }
    }

    fn conclude(&mut self, end: Time, ending: Ending) {
        let Some(window) = self.window.take() else {
            return;
        };
        let expectation = window.expectation;
        let is_exclusive = self.is_alone || self.address_byte >> 1 == self.own_address;
        let is_targets = expectation.own || self.is_targets_turn(expectation.place);
        // Anyone can pull SDA low, but while the chip pulls it nobody can raise it. The clock of a
        // START or STOP is the controller's.
        if !(expectation.pulls || is_targets && is_exclusive && ending == Ending::Fall) {
            return;
        }
        let mut is_low = self.began_low;
        let mut changes = &self.changes[..];
        // A first rise may be the controller's or another chip's, letting go of the bit before.
        if is_low
            && !(self.follows_own && is_exclusive)
            && let [first, later @ ..] = changes
            && *first <= self.rose.unwrap_or(NEVER)
        {
            is_low = false;
            changes = later;
        }
        let last = (ending == Ending::Condition).then_some(end);
        let pull = |is_low: bool| Outputs::new(0, 0, is_low);
        let mut found = Vec::new();
        let mut sda = Sda::default();
        sda.change(window.began, pull(is_low), &mut found);
        sda.expect(window.began, window, &mut found);
        if let Some(rose) = self.rose {
            sda.scl_rose(rose);
        }
        for &time in changes.iter().chain(&last) {
            is_low = !is_low;
            sda.change(time, pull(is_low), &mut found);
        }
        sda.finish(end, &mut found);
        // Another chip at a group address may be the early one.
        found.retain(|mismatch| is_exclusive || mismatch.rule != Rule::HoldTime);
        self.slots.push(Slot {
            window,
            end,
            is_exclusive,
            is_timed: is_exclusive && !changes.is_empty(),
            is_vacant: expectation.place.role == Role::Ignored,
            found,
        });
    }
}

impl SdaChecker for Wire {
    fn expect(&mut self, time: Time, window: SdaWindow, _found: &mut Vec<Mismatch>) {
        let follows_own = self.window.is_some_and(|last| last.expectation.own);
        self.conclude(time, Ending::before(&window));
        let place = window.expectation.place;
        if window.is_clocked && place.role == Role::Address && place.clock == Place::ACK {
            self.address_byte = self.bits;
        }
        self.window = Some(window);
        self.began_low = self.is_low;
        self.changes.clear();
        self.rose = None;
        self.follows_own = follows_own;
    }

    fn scl_rose(&mut self, time: Time) {
        self.rose = Some(time);
        self.bits = self.bits << 1 | u8::from(!self.is_low);
    }

    fn spike(&mut self) {}

    fn change(&mut self, time: Time, actual: Outputs, _found: &mut Vec<Mismatch>) {
        if std::mem::replace(&mut self.is_low, actual.pulls_sda()) != self.is_low {
            self.changes.push(time);
        }
    }

    fn finish(&mut self, time: Time, _found: &mut Vec<Mismatch>) {
        let is_stuck = self.is_low && self.rose.is_some_and(|rose| time > rose + STUCK);
        self.conclude(time, if is_stuck { Ending::Fall } else { Ending::Cut });
    }
}
