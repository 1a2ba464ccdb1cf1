//! Says what went wrong in the chip's terms.

use ledcosim_judge::compare::{Pin, Seen};
use ledcosim_model::internal::{
    event::{Event, Place, Role},
    time::NEVER,
};
use ledcosim_sim::build::Flavor;
use ledcosim_vectors::playback::Setup;
use miette::Result;

use super::{area::Area, experiment::Lab, registers::Layout, reproducer::Reproducer};
use crate::bench::driver::Driver;

/// The byte of a read in which a bit was wrong.
pub struct BytesRead {
    pub expected: u8,
    pub actual: u8,
}

/// Runs the reproducer on to the end of that byte, and takes the core's bits as a controller would.
pub fn bytes_read(lab: &mut Lab, found: &Reproducer) -> Result<Option<BytesRead>> {
    let bench = lab.bench;
    let simulator = bench.simulator(&found.test, Flavor::Fast, lab.simulators)?;
    let setup = Setup {
        events: true,
        ..bench.setup(&found.test)
    };
    let mut driver = Driver::begin(&found.test, setup, simulator, None)?;
    let mut changes = Vec::new();
    let mut rises = Vec::new();
    while driver.advance_model(NEVER) {
        driver.advance_core()?;
        changes.append(&mut driver.changes);
        for &(time, ref event) in &driver.playback.batch.log.events {
            match *event {
                Event::Rise { .. } => rises.push(time),
                Event::Byte {
                    role: Role::Read(_),
                    value,
                    ..
                } if time >= found.history.time => {
                    let pulls = |&rise: &u64| {
                        changes
                            .iter()
                            .rfind(|change| change.0 <= rise)
                            .is_some_and(|change| change.1.pulls_sda())
                    };
                    let bits = rises[rises.len().saturating_sub(8)..].iter().map(pulls);
                    let actual = bits.fold(0, |byte, pulls| byte << 1 | u8::from(!pulls));
                    return Ok(Some(BytesRead {
                        expected: value,
                        actual,
                    }));
                }
                Event::Start { .. } | Event::Stop { .. } if time >= found.history.time => {
                    return Ok(None);
                }
                _ => {}
            }
        }
    }
    Ok(None)
}

/// One sentence, such as "MODE2 reads 20h, expected 00h".
pub fn sentence(lab: &mut Lab, found: &Reproducer) -> Result<String> {
    let failure = &found.attribution.failure;
    let layout = Layout::of(found.test.chip);
    let place = found.history.place();
    let mismatch = found.attribution.mismatch;
    let is_unknown = mismatch.is_some_and(|it| it.seen == Seen::Unknown);
    let is_plain_level = Area::of(found.symptom()) != Area::Drivers && !is_unknown;
    if let Some(register) = found.history.read(found.pin()).filter(|_| is_plain_level)
        && let Some(BytesRead { expected, actual }) = bytes_read(lab, found)?
        && expected != actual
    {
        return Ok(format!(
            "{} reads {actual:02X}h, expected {expected:02X}h",
            layout.name(register)
        ));
    }
    if found.pin() == Pin::Sda && place.clock == Place::ACK && is_plain_level {
        let byte = match (place.role, found.history.address_byte) {
            (Role::Address, Some(byte)) => {
                format!(
                    "a {} address {:#04x}",
                    if byte & 1 == 1 {
                        "read from"
                    } else {
                        "write to"
                    },
                    byte >> 1
                )
            }
            (Role::Control, _) => "the control byte".to_owned(),
            (Role::Write(register), _) => format!("a write to {}", layout.name(register)),
            (Role::ResetCode, _) => format!("byte {} of a software reset", place.byte),
            _ => "a byte that is not for the chip".to_owned(),
        };
        let verdict = if mismatch.is_some_and(|it| it.is_missing_pull()) {
            "is not acknowledged"
        } else {
            "is acknowledged, and must not be"
        };
        return Ok(format!("{byte} {verdict}"));
    }
    let pin = match found.pin() {
        Pin::Out(port) if layout.named("MASTER").is_some() => format!("P{port}"),
        pin => pin.to_string().to_uppercase(),
    };
    Ok(format!(
        "{pin}: {}, expected {}",
        failure.actual, failure.expected
    ))
}
