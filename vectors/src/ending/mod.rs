//! Endings for a test that may have left a core in a wrong state. Together they bring every piece
//! of the chip's state to the pins, without first rewriting it or sending a STOP.
//!
//! A hidden flag is often cleared by the first START, STOP or write, so the endings begin in
//! different ways. Each is rehearsed on the model, and leaves out whatever an open rule would hide.

mod bus;
mod player;
mod rehearsal;
mod tca;
mod tlc;
mod watch;

use ledcosim_model::Chip;
use rehearsal::Rehearsal;

use crate::scenario::{Action, Builder, Needs, Test};

/// One way to look at the chip's state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Reads with no control byte, and then reads every register, before any STOP.
    Pointer,
    /// Writes a register and reads it back, and repeats the last write.
    Writes,
    /// A STOP alone, which carries out whatever is pending or armed.
    Stop,
    /// Goes on with the message under way, or clocks an idle bus.
    Onward,
    /// Calls every address that the chip has or had, and some that it has not.
    Addresses,
    /// Writes only what the outputs are to do, and so shows their brightness and the dimming.
    Brightness,
    /// Writes only the brightness, and so shows what the outputs are to do.
    States,
    /// Writes nothing, but to wake the chip.
    Watch,
    /// Each TLC output alone in each mode, too briefly to measure the gate.
    Modes,
    /// Watches a blink or a cycle, and writes neither its times nor a restart.
    Blink,
    /// Restarts the TCA6507's banks, and watches a whole cycle.
    Restart,
    /// Runs a one-shot on the TCA6507's banks.
    OneShot,
    /// Allows the TCA6507 a one-shot without restarting it, and so shows whether one is armed.
    Armed,
    /// Each output alone, for as long as it takes to measure the dimming or each intensity.
    Alone,
}

/// What an ending shows, and so roughly what it costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sight {
    /// SDA, and the outputs that settle at once: under a millisecond on the chip's fastest bus.
    Bus,
    /// A few dimming periods, or frames.
    Outputs,
    /// Blink periods, or cycles.
    SlowOutputs,
}

impl Ending {
    /// The chip's endings, by sight, and within each sight in order of worth.
    pub fn of(chip: Chip) -> &'static [Ending] {
        use Ending::*;
        match chip.spec().tlc {
            None if chip.outputs() == 0 => &[Pointer, Writes, Stop, Onward, Addresses],
            Some(_) => &[
                Pointer, Writes, Stop, Onward, Addresses, Brightness, States, Watch, Modes, Blink,
                Alone,
            ],
            None => &[
                Pointer, Writes, Stop, Onward, Addresses, Brightness, States, Watch, Blink, Armed,
                OneShot, Restart, Alone,
            ],
        }
    }

    /// What it shows.
    pub fn sight(self) -> Sight {
        use Ending::*;
        match self {
            Pointer | Writes | Stop | Onward | Addresses => Sight::Bus,
            Brightness | States | Watch | Modes => Sight::Outputs,
            Blink | Restart | OneShot | Armed | Alone => Sight::SlowOutputs,
        }
    }

    /// A word for a test's name.
    pub fn name(self) -> &'static str {
        match self {
            Ending::Pointer => "pointer",
            Ending::Writes => "writes",
            Ending::Stop => "stop",
            Ending::Onward => "onward",
            Ending::Addresses => "addresses",
            Ending::Brightness => "brightness",
            Ending::States => "states",
            Ending::Watch => "watch",
            Ending::Modes => "modes",
            Ending::Blink => "blink",
            Ending::Restart => "restart",
            Ending::OneShot => "one-shot",
            Ending::Armed => "armed",
            Ending::Alone => "alone",
        }
    }

    /// Appends it, at the fastest speed that the core offers. False, with the test unchanged, if it
    /// would show nothing new after this test, or take too long.
    pub fn append_to(self, test: &mut Test, offers: Needs) -> bool {
        let Some(actions) = self.actions_after(test, offers) else {
            return false;
        };
        for action in actions {
            if let Action::Speed(hertz) = action {
                test.needs.hertz = test.needs.hertz.max(hertz);
            }
            test.push(action);
        }
        true
    }

    fn actions_after(self, test: &Test, offers: Needs) -> Option<Vec<Action>> {
        if !Ending::of(test.chip).contains(&self) {
            return None;
        }
        let mut rehearsal = Rehearsal::after(test, offers);
        self.rehearse(&mut rehearsal)?;
        rehearsal.close();
        if self.sight() == Sight::Bus {
            rehearsal.glance();
        }
        // The judge would run on until every output had been measured.
        if rehearsal.is_unsettled() {
            rehearsal.attempt(if rehearsal.is_tlc() {
                tlc::sleep
            } else {
                tca::darken
            });
        }
        Some(rehearsal.into_actions())
    }

    fn rehearse(self, rehearsal: &mut Rehearsal) -> Option<()> {
        let write = match (self, rehearsal.is_tlc()) {
            (Ending::Pointer, _) => bus::pointer,
            (Ending::Writes, _) => bus::writes,
            (Ending::Stop, _) => bus::stop,
            (Ending::Onward, _) => bus::onward,
            (Ending::Addresses, _) => bus::addresses,
            (Ending::Brightness, true) => tlc::brightness,
            (Ending::Brightness, false) => tca::brightness,
            (Ending::States, true) => tlc::states,
            (Ending::States, false) => tca::states,
            (Ending::Watch, true) => tlc::watch,
            (Ending::Watch, false) => tca::watch,
            (Ending::Modes, _) => tlc::modes,
            (Ending::Blink, true) => tlc::blink,
            (Ending::Blink, false) => tca::blink,
            (Ending::Restart, _) => tca::restart,
            (Ending::OneShot, _) => tca::one_shot,
            (Ending::Armed, _) => tca::armed,
            (Ending::Alone, true) => tlc::alone,
            (Ending::Alone, false) => tca::alone,
        };
        write(rehearsal)
    }
}
