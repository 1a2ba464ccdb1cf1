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
    Mismatch, Seen,
    sda::{Sda, SdaChecker},
};

/// No controller leaves SDA low with SCL high for this long on its way to a STOP.
const STUCK: Time = MS / 10;

/// A window in which SDA was a target's to drive.
#[derive(Clone, Debug)]
pub struct Slot {
    pub window: SdaWindow,
    pub end: Time,
    /// When SCL rose, and whether the wire was low then.
    pub rose: Option<Time>,
    pub is_low: bool,
    /// The 7-bit address of its message.
    pub address: u8,
    /// The wire told what the chip did.
    pub is_judged: bool,
    /// The message is to the chip's own address, or no other device is on the bus.
    pub is_exclusive: bool,
    /// When the chip last moved SDA, if it did and no other device can have.
    pub answered: Option<Time>,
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
    /// For a chip that may stretch SCL, the shortest low time so far.
    pub(super) shortest_low: Option<Time>,
    /// The sample period, by which a measured time may be wrong.
    pub(super) sample: Time,
    is_low: bool,
    /// The last eight bits, and the address byte of the present message.
    bits: u8,
    address_byte: u8,
    /// Every correct chip is in step with this message, whatever its registers hold.
    is_in_step: bool,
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
    pub fn new(own_address: u8, is_alone: bool, sample: Time) -> Wire {
        Wire {
            own_address,
            is_alone,
            shortest_low: None,
            sample,
            is_in_step: false,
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
        // A change at the very instant of SCL's rise is the bit's.
        let before_rise = self
            .changes
            .partition_point(|&time| Some(time) <= self.rose);
        let is_low = self.began_low ^ (before_rise % 2 == 1);
        if self.rose.is_some() {
            self.bits = self.bits << 1 | u8::from(!is_low);
        }
        let expectation = window.expectation;
        if !expectation.own && !self.is_targets_turn(expectation.place) {
            return;
        }
        let address = self.address_byte >> 1;
        let is_exclusive = self.is_alone || address == self.own_address;
        // Anyone can pull SDA low, but while the chip pulls it nobody can raise it. The clock of a
        // START or STOP is the controller's.

        let mut slot = Slot {
            window,
            end,
            rose: self.rose,
            is_low,
            address,
            is_judged: expectation.pulls || is_exclusive && ending == Ending::Fall,
            is_exclusive,
            answered: None,
            is_vacant: expectation.place.role == Role::Ignored,
            found: Vec::new(),
        };
        if slot.is_judged {
            self.judge(&mut slot, ending);
        }
        self.slots.push(slot);
    }

    fn judge(&self, slot: &mut Slot, ending: Ending) {
        let mut began_low = self.began_low;
        let mut changes = self.changes.clone();
        // A first rise may be the controller's or another chip's, letting go of the bit before.
        if began_low
            && !(self.follows_own && slot.is_exclusive)
            && changes
                .first()
                .is_some_and(|&first| first <= self.rose.unwrap_or(NEVER))
        {
            began_low = false;
            changes.remove(0);
        }
        slot.answered = changes.last().copied().filter(|_| slot.is_exclusive);
        if ending == Ending::Condition {
            changes.push(slot.end);
        }
        let mut window = SdaWindow {
            due: self.due(slot.window),
            ..slot.window
        };
        slot.found = self.replay(window, began_low, &changes, slot.end);
        // A bit whose value is not known, or not firm, must still come in time.
        let expectation = &mut window.expectation;
        if matches!(expectation.place.role, Role::Read(_))
            && expectation.basis.dont_care.take().is_some()
            && self.is_in_step
            && slot.is_exclusive
            && ending == Ending::Fall
        {
            slot.found.retain(|_| expectation.pulls != slot.is_low);
            expectation.pulls = slot.is_low;
            let timed = self.replay(window, began_low, &changes, slot.end);
            slot.found.retain(|mismatch| !timed.contains(mismatch));
            slot.found.extend(timed);
        }
        slot.found.retain(|mismatch| match mismatch.seen {
            // Another chip at a group address may be the early one.
            Seen::ChangeAfterFall(time) => {
                slot.is_exclusive && time + self.sample < window.column.valid_min
            }
            _ => true,
        });
    }

    /// From when a wrong level is certainly the chip's fault. That is a sample after its time to
    /// answer, or as SCL rises: t_VD ends before that in every mode that allows so short a t_LOW.
    fn due(&self, window: SdaWindow) -> Time {
        let due = window.due + self.sample;
        match (window.fell(), self.rose) {
            // A target that holds SCL has until it lets go (UM10204, note 3 of Table 11).
            (Some(fell), Some(rose)) if self.may_be_stretched(rose - fell) => rose,
            (Some(fell), Some(rose)) => {
                let for_spike = window.due.saturating_sub(fell + window.column.valid_max);
                due.min(rose + for_spike)
            }
            _ => due,
        }
    }

    fn may_be_stretched(&self, low: Time) -> bool {
        let is_longer = |shortest: Time| low > shortest.saturating_add(shortest / 16 + self.sample);
        self.shortest_low.is_some_and(is_longer)
    }

    /// What the checker of a core's own pull says of one that changes at these times.
    fn replay(
        &self,
        window: SdaWindow,
        mut is_low: bool,
        changes: &[Time],
        end: Time,
    ) -> Vec<Mismatch> {
        let pull = |is_low: bool| Outputs::new(0, 0, is_low);
        let mut found = Vec::new();
        let mut sda = Sda::default();
        sda.change(window.began, pull(is_low), &mut found);
        sda.expect(window.began, window, &mut found);
        if let Some(rose) = self.rose {
            sda.scl_rose(rose);
        }
        for &time in changes {
            is_low = !is_low;
            sda.change(time, pull(is_low), &mut found);
        }
        sda.finish(end, &mut found);
        found
    }
}

impl SdaChecker for Wire {
    fn expect(&mut self, time: Time, window: SdaWindow, _found: &mut Vec<Mismatch>) {
        let follows_own = self.window.is_some_and(|last| last.expectation.own);
        self.conclude(time, Ending::before(&window));
        let place = window.expectation.place;
        if window.is_clocked && place.role == Role::Address && place.clock == Place::ACK {
            self.address_byte = self.bits;
            self.is_in_step = window.expectation.basis.dont_care.is_none();
        }
        self.is_in_step &= window.is_clocked;
        self.window = Some(window);
        self.began_low = self.is_low;
        self.changes.clear();
        self.rose = None;
        self.follows_own = follows_own;
    }

    fn scl_rose(&mut self, time: Time) {
        if let Some(shortest) = &mut self.shortest_low
            && let Some(fell) = self.window.and_then(|window| window.fell())
        {
            *shortest = time.saturating_sub(fell).min(*shortest);
        }
        self.rose = Some(time);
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
