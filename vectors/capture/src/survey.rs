//! A first pass over a capture. It proves the file sound before anything is printed, and finds who
//! is on the bus.

use super::{BusEvent, Capture, Error, Framer, Wiring};

/// What the first pass has found.
#[derive(Debug, Default)]
pub struct Survey {
    /// The 7-bit addresses that were acknowledged, in the order of their first answers.
    pub answered: Vec<u8>,
}

impl Survey {
    /// Fails if the capture has no I2C traffic.
    pub fn of(capture: &Capture, wiring: &Wiring) -> Result<Survey, Error> {
        let mut survey = Survey::default();
        let mut framer = Framer::default();
        let mut addressed = false;
        // The bits since a START, behind a leading 1 that counts them.
        let mut address: Option<u16> = None;
        capture.scan_filtered(wiring, |_, levels| {
            match framer.step(levels) {
                Some(BusEvent::Start) => address = Some(1),
                Some(BusEvent::Stop | BusEvent::Lost) => address = None,
                Some(BusEvent::Fall(Some(bit))) => {
                    address = address.map(|bits| bits << 1 | u16::from(bit))
                }
                _ => {}
            }
            if let Some(bits) = address.take_if(|bits| *bits >> 9 == 1) {
                addressed = true;
                let address = (bits >> 2) as u8 & 0x7f;
                if bits & 1 == 0 && !survey.answered.contains(&address) {
                    survey.answered.push(address);
                }
            }
            Ok(())
        })?;
        if !addressed {
            let error = Error::new(format!(
                "there is no I2C traffic on {wiring}: no START is followed by an address"
            ));
            let hint = "if the channels are swapped or are the wrong ones, choose them with --map \
                scl=NAME,sda=NAME";
            return Err(error.hint(hint).in_file(capture.path()));
        }
        Ok(survey)
    }
}
