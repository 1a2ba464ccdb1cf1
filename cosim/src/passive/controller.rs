//! The controller's bus timing, edge by edge.

use ledcosim_capture::{BusEvent, Levels, Pin};
use ledcosim_model::internal::{chip::Spec, event::SdaExpectation, time::Time, timing::Column};

use crate::capture::{Remark, Spot, Timing};

/// Tells the controller's edges from the chip's, and times the former.
pub struct Controller {
    timing: Timing,
    sda: Option<bool>,
    /// The chip has spoilt this transfer, so its edges are not held against the controller.
    is_excused: bool,
}

impl Controller {
    /// It must keep this `column`.
    pub fn new(spec: &'static Spec, column: &'static Column) -> Controller {
        Controller {
            timing: Timing::new(spec, column, 0),
            sda: None,
            is_excused: false,
        }
    }

    /// Judges nothing more until the next STOP.
    pub fn excuse(&mut self) {
        self.is_excused = true;
    }

    /// Takes levels without spikes, what their change means, and what the chip is to do to SDA just
    /// now. Gives the time that the change cuts short, if any.
    pub fn take(
        &mut self,
        time: Time,
        levels: Levels,
        event: Option<BusEvent>,
        chip: Option<SdaExpectation>,
    ) -> Option<Remark> {
        let sda_moved = std::mem::replace(&mut self.sda, levels.get(Pin::Sda)) != self.sda;
        let is_condition = matches!(event, Some(BusEvent::Start | BusEvent::Stop));
        // Where the chip must pull SDA, it alone can let the wire move.
        let is_chips = is_condition && chip.is_some_and(|chip| chip.pulls);
        self.is_excused |= is_chips;
        // A chip that is reset lets go of SDA at any moment.
        if self.is_excused || levels.get(Pin::Reset) != Some(true) {
            self.is_excused &= is_chips || event != Some(BusEvent::Stop);
            self.timing.interrupt();
            return None;
        }
        if let Some(event) = event {
            self.timing.take(time, event, Spot::default());
        }
        if sda_moved && !is_condition {
            self.timing.clock.data = Some(time);
        }
        if matches!(event?, BusEvent::Rise(_)) && !chip.is_some_and(|chip| chip.own) {
            self.timing.measure_setup(Spot::default());
        }
        self.timing.take_fault()
    }
}
