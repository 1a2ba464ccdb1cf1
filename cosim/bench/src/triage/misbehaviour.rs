//! What went wrong, in the chip's terms.

use ledcosim_judge::compare::{Mismatch, Seen};
use ledcosim_model::internal::{
    event::{Event, Place, Role},
    register::Register,
};
use ledcosim_sim::build::Flavor;
use ledcosim_vectors::playback::Playback;
use miette::{Result, bail};

use super::{area::Area, experiment::Lab, reproducer::Reproducer};
use crate::{cosimulation::Cosimulation, recording::Recording};

/// What a core does wrong in a reproducer.
#[derive(Clone, Copy, Debug)]
pub enum Misbehaviour {
    Read(Register, ByteRead),
    /// The ACK of the byte at this place, in a message with this address byte.
    MissingAck(Place, Option<u8>),
    ExtraAck(Place, Option<u8>),
    /// PWM steps come at the wrong rate, in hertz.
    PwmRate {
        expected: u64,
        actual: u64,
    },
    /// There is no more to say than the scoreboard did.
    Pin(Mismatch),
}

/// The byte of a read in which a bit was wrong.
#[derive(Clone, Copy, Debug)]
pub struct ByteRead {
    pub expected: u8,
    pub actual: u8,
}

impl Misbehaviour {
    /// For a wrong read, this runs the reproducer once more.
    pub fn of(lab: &mut Lab, found: &Reproducer) -> Result<Misbehaviour> {
        let Some(mismatch) = found.mismatch() else {
            bail!("{} has no wrong pin to look into", found.test.name);
        };
        if Area::of(found.symptom()) == Area::Drivers || mismatch.seen == Seen::Unknown {
            return Ok(Misbehaviour::Pin(mismatch));
        }
        if let Some(register) = found.misread()
            && let Some(byte) = byte_read(lab, found)?
            && byte.expected != byte.actual
        {
            return Ok(Misbehaviour::Read(register, byte));
        }
        let address_byte = found.trail.history.message.address_byte;
        Ok(if !found.is_wrong_ack() {
            Misbehaviour::Pin(mismatch)
        } else if mismatch.is_missing_pull() {
            Misbehaviour::MissingAck(found.place(), address_byte)
        } else {
            Misbehaviour::ExtraAck(found.place(), address_byte)
        })
    }
}

/// Runs the reproducer on to the end of the byte that failed, and takes the core's bits as a
/// controller would. `None` if the byte is aborted.
pub fn byte_read(lab: &mut Lab, found: &Reproducer) -> Result<Option<ByteRead>> {
    let bench = lab.bench;
    let simulator = bench.simulator(&found.test, Flavor::Fast, lab.simulators)?;
    let mut setup = bench.setup(&found.test);
    setup.events = true;
    let playback = Playback::new(&found.test, setup);
    let mut cosimulation = Cosimulation::begin(playback, Recording::default(), simulator, None)?;
    let mut actual = 0;
    while cosimulation.advance()? {
        let pulls_at = |time| cosimulation.observer.outputs_at(time).pulls_sda();
        for &(time, event) in &cosimulation.feed.batch.log.events {
            match event {
                Event::Rise { .. } => actual = actual << 1 | u8::from(!pulls_at(time)),
                _ if time < found.trail.time => {}
                Event::Byte {
                    role: Role::Read(_),
                    value: expected,
                    ..
                } => return Ok(Some(ByteRead { expected, actual })),
                Event::Start { .. } | Event::Stop { .. } => return Ok(None),
                _ => {}
            }
        }
    }
    Ok(None)
}
