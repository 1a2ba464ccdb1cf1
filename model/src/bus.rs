//! The model as a driver's test sees it: chips on a bus, behind `embedded-hal`.

use std::{
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use embedded_hal::{
    delay::DelayNs,
    i2c::{ErrorKind, ErrorType, I2c, NoAcknowledgeSource, Operation},
};

use crate::{
    Chip, Error, Warning,
    config::Config,
    device::Device,
    event::{Event, Log},
    pins::{Faults, Inputs},
    time::{NS, Time, US},
};

/// Half a period of the 400 kHz that every chip accepts, stretched to meet t_LOW.
const HALF_PERIOD: Time = 1_300 * NS;
/// Waiting ends here, which leaves days of picoseconds for further transfers.
const LAST_WAIT: Duration = Duration::from_secs(50 * 24 * 3600);

/// An I2C bus with modelled chips on it, and its controller.
///
/// Transfers are clocked into the chips bit by bit and take simulated time. Clones are handles to
/// the same bus, so a test can give one to a driver, as its I2C and as its delay, and keep another.
///
/// ```
/// use embedded_hal::i2c::I2c;
/// use ledcosim_model::{Bus, Chip};
///
/// let mut bus = Bus::new();
/// let leds = bus.attach(Chip::Tlc59116, 0x60)?;
/// bus.write(0x60, &[0x00, 0x01]).unwrap(); // C0 00 01: MODE1, oscillator on
/// bus.write(0x60, &[0x02, 0x40]).unwrap(); // C0 02 40: PWM0
/// bus.write(0x60, &[0x14, 0x02]).unwrap(); // C0 14 02: LEDOUT0, OUT0 follows its PWM
/// assert_eq!(leds.duty(0), 0.25);
/// # Ok::<(), ledcosim_model::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Bus(Arc<Mutex<Wires>>);

/// A chip on a [`Bus`]. Methods that take an output's number panic if the chip has no such output.
#[derive(Clone, Debug)]
pub struct Attached {
    bus: Bus,
    index: usize,
}

/// Something that goes wrong in the analogue world.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// The whole chip is too hot (TLC parts).
    Overtemperature,
    /// One output is too hot (TLC59116).
    OutputOvertemperature(usize),
    /// One output has no LED (TLC59116).
    OpenLoad(usize),
}

impl Faults {
    /// Raises or clears one fault, if the chip senses it.
    pub fn set(&mut self, chip: Chip, fault: Fault, present: bool) -> Result<(), Error> {
        let spec = chip.spec();
        let senses = |output: usize| spec.has_channel_faults && output < spec.outputs;
        let set_bit = |bits: &mut u16, output: usize| {
            *bits = *bits & !(1 << output) | u16::from(present) << output
        };
        match fault {
            Fault::Overtemperature if spec.has_overtemp => self.overtemp = present,
            Fault::OutputOvertemperature(output) if senses(output) => {
                set_bit(&mut self.channel_overtemp, output)
            }
            Fault::OpenLoad(output) if senses(output) => set_bit(&mut self.open_load, output),
            _ => {
                let fault = match fault {
                    Fault::Overtemperature => "over-temperature".to_owned(),
                    Fault::OutputOvertemperature(output) => {
                        format!("over-temperature on out{output}")
                    }
                    Fault::OpenLoad(output) => format!("open load on out{output}"),
                };
                return Err(Error::NoSuchFault {
                    chip: spec.name,
                    fault,
                });
            }
        }
        Ok(())
    }
}

/// One message of a [`transfer`].
#[derive(Clone, Debug)]
pub struct Message {
    pub address: u8,
    pub body: Body,
}

/// What follows a message's address.
#[derive(Clone, Debug)]
pub enum Body {
    Write(Vec<u8>),
    Read(usize),
    /// SMBus's block read: a count, that many bytes, and `extra` more. A count of 0 or above `most`
    /// is refused, and gives [`ErrorKind::Other`].
    CountedRead {
        most: u8,
        extra: usize,
    },
}

#[derive(Debug)]
struct Seat {
    device: Device,
    inputs: Inputs,
    warnings: Vec<Warning>,
}

#[derive(Debug, Default)]
struct Wires {
    seats: Vec<Seat>,
    now: Time,
    log: Log,
}

impl Wires {
    fn wait(&mut self, duration: Time) {
        self.now += duration;
        self.log.keeps_events = true;
        for seat in &mut self.seats {
            seat.device.run_until(self.now, &mut self.log);
            for (_, event) in self.log.events.drain(..) {
                if let Event::Warning(warning) = event {
                    seat.warnings.push(warning);
                }
            }
        }
    }

    fn change(&mut self, index: usize, duration: Time, change: impl FnOnce(&mut Inputs)) {
        let seat = &mut self.seats[index];
        change(&mut seat.inputs);
        seat.device.drive(self.now, seat.inputs, &mut self.log);
        self.log.events.clear();
        self.wait(duration);
    }

    /// Sets the controller's levels for half a period, and returns the level of SDA's wire.
    fn drive(&mut self, scl: bool, sda: bool) -> bool {
        // Chips answer while SCL is low, so their pulls are complete by the time it rises.
        let is_pulled = self.seats.iter().any(|it| it.device.outputs().pulls_sda());
        let wire = sda && !(scl && is_pulled);
        for seat in &mut self.seats {
            seat.inputs.scl = scl;
            seat.inputs.sda = wire;
            seat.device.drive(self.now, seat.inputs, &mut self.log);
        }
        self.wait(HALF_PERIOD);
        wire
    }

    fn clock(&mut self, sda: bool) -> bool {
        self.drive(false, sda);
        self.drive(true, sda)
    }

    /// Clocks one byte and its ACK clock; returns the wire's byte and whether it was acknowledged.
    fn byte(&mut self, byte: u8, acknowledges: impl Fn(u8) -> bool) -> (u8, bool) {
        let seen = (0..8).rev().fold(0, |seen, bit| {
            seen << 1 | u8::from(self.clock(byte >> bit & 1 == 1))
        });
        (seen, !self.clock(!acknowledges(seen)))
    }

    fn send(&mut self, byte: u8, source: NoAcknowledgeSource) -> Result<(), ErrorKind> {
        if self.byte(byte, |_| false).1 {
            Ok(())
        } else {
            Err(ErrorKind::NoAcknowledge(source))
        }
    }

    /// Plays one message from its START on, and gives the bytes read.
    fn message(&mut self, message: &Message) -> Result<Vec<u8>, ErrorKind> {
        self.drive(true, false);
        let reads = !matches!(message.body, Body::Write(_));
        self.send(
            message.address << 1 | u8::from(reads),
            NoAcknowledgeSource::Address,
        )?;
        let mut read = Vec::new();
        let length = match message.body {
            Body::Write(ref bytes) => {
                let mut bytes = bytes.iter();
                bytes.try_for_each(|&byte| self.send(byte, NoAcknowledgeSource::Data))?;
                return Ok(read);
            }
            Body::Read(length) => length,
            Body::CountedRead { most, extra } => {
                let is_sound = |count| (1..=most).contains(&count);
                let count = self.byte(0xff, is_sound).0;
                read.push(count);
                if !is_sound(count) {
                    return Err(ErrorKind::Other);
                }
                usize::from(count) + extra
            }
        };
        // The chip is already sending, and only a NACK stops it.
        for index in 0..length.max(1) {
            read.push(self.byte(0xff, |_| index + 1 < length).0);
        }
        if length == 0 {
            read.pop();
        }
        Ok(read)
    }
}

/// Plays messages with a repeated START between them and one STOP, and gives what each has read.
/// An address above 0x7f, usually the 8-bit form by mistake, is answered by nobody.
pub fn transfer(bus: &Bus, messages: &[Message]) -> Result<Vec<Vec<u8>>, ErrorKind> {
    let mut wires = bus.wires();
    if let Some(sent) = messages.iter().map(|it| it.address).find(|&it| it > 0x7f) {
        let own = sent >> 1;
        for seat in &mut wires.seats {
            if seat.device.config().address() == own {
                seat.warnings.push(Warning::EightBitAddress { sent, own });
            }
        }
        return Err(ErrorKind::NoAcknowledge(NoAcknowledgeSource::Address));
    }
    let play = |(index, message)| {
        if index > 0 {
            wires.clock(true);
        }
        wires.message(message)
    };
    let result = messages.iter().enumerate().map(play).collect();
    wires.clock(false);
    wires.drive(true, true);
    result
}

impl Bus {
    fn wires(&self) -> MutexGuard<'_, Wires> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A bus with nothing on it.
    pub fn new() -> Bus {
        Bus::default()
    }

    /// Powers up a chip whose pins are strapped for a 7-bit address.
    pub fn attach(&self, chip: Chip, address: u8) -> Result<Attached, Error> {
        self.attach_with(chip, address, &[])
    }

    /// The same with options, each a name and a value, such as `("wrap", "eflag2")`.
    pub fn attach_with(
        &self,
        chip: Chip,
        address: u8,
        options: &[(&str, &str)],
    ) -> Result<Attached, Error> {
        let mut config = Config {
            straps: chip.spec().straps_for(address)?,
            ..Config::new(chip)
        };
        options
            .iter()
            .try_for_each(|(name, value)| config.options.set(chip, name, value))?;
        let mut wires = self.wires();
        let index = wires.seats.len();
        wires.seats.push(Seat {
            device: Device::new(config),
            inputs: Inputs::IDLE,
            warnings: Vec::new(),
        });
        wires.change(index, US, |inputs| inputs.power_good = false);
        wires.change(index, US, |inputs| inputs.power_good = true);
        Ok(Attached {
            bus: self.clone(),
            index,
        })
    }

    /// Lets simulated time pass, at no cost however long it is. No wait goes past the 50th day.
    pub fn wait(&self, duration: Duration) {
        let duration = duration.min(LAST_WAIT.saturating_sub(self.elapsed()));
        self.wires().wait(duration.as_nanos() as Time * NS);
    }

    /// The simulated time since the bus was made.
    pub fn elapsed(&self) -> Duration {
        Duration::from_nanos(self.wires().now / NS)
    }
}

impl ErrorType for Bus {
    type Error = ErrorKind;
}

impl I2c for Bus {
    /// An address above 0x7f, usually the 8-bit form by mistake, is answered by nobody.
    fn transaction(
        &mut self,
        address: u8,
        operations: &mut [Operation<'_>],
    ) -> Result<(), ErrorKind> {
        let mut messages: Vec<Message> = Vec::new();
        for operation in &*operations {
            match (messages.last_mut().map(|last| &mut last.body), operation) {
                (Some(Body::Write(bytes)), Operation::Write(more)) => bytes.extend(*more),
                (Some(Body::Read(length)), Operation::Read(more)) => *length += more.len(),
                (_, operation) => {
                    let body = match operation {
                        Operation::Write(bytes) => Body::Write(bytes.to_vec()),
                        Operation::Read(buffer) => Body::Read(buffer.len()),
                    };
                    messages.push(Message { address, body });
                }
            }
        }
        if messages.is_empty() && address > 0x7f {
            let body = Body::Write(Vec::new());
            messages.push(Message { address, body });
        }
        let mut read = transfer(self, &messages)?.into_iter().flatten();
        for operation in operations {
            if let Operation::Read(buffer) = operation {
                for (place, byte) in buffer.iter_mut().zip(&mut read) {
                    *place = byte;
                }
            }
        }
        Ok(())
    }
}

impl DelayNs for Bus {
    fn delay_ns(&mut self, ns: u32) {
        self.wait(Duration::from_nanos(ns.into()));
    }
}

impl Attached {
    fn with<T>(&self, look: impl FnOnce(&mut Seat) -> T) -> T {
        look(&mut self.bus.wires().seats[self.index])
    }

    fn with_output<T>(&self, output: usize, look: impl FnOnce(&mut Device) -> T) -> T {
        assert!(
            output < self.chip().outputs(),
            "the {} has no output {output}",
            self.chip()
        );
        self.with(|seat| look(&mut seat.device))
    }

    /// Which part it is.
    pub fn chip(&self) -> Chip {
        self.with(|seat| seat.device.config().chip)
    }

    /// What a read of that register would return, without moving the pointer; `None` if there is no
    /// such register.
    pub fn register(&self, number: u8) -> Option<u8> {
        self.with(|seat| seat.device.register(number))
    }

    /// Whether the output is lit at this instant.
    pub fn is_lit(&self, output: usize) -> bool {
        self.with_output(output, |device| device.outputs().is_lit(output))
    }

    /// The share of the time that the output is lit, from 0 to 1, averaged over a whole blink if it
    /// blinks.
    pub fn duty(&self, output: usize) -> f64 {
        self.with_output(output, |device| device.shape(output).duty())
    }

    /// How bright the output looks now, from 0 to 1. Unlike [`duty`](Self::duty), it follows blinks
    /// and fades.
    pub fn brightness(&self, output: usize) -> f64 {
        self.with_output(output, |device| device.brightness(output))
    }

    /// The current of a lit output with this R_EXT; `None` for a chip that does not regulate it.
    pub fn current_ma(&self, rext_ohms: f64) -> Option<f64> {
        self.with(|seat| seat.device.current_ma(rext_ohms))
    }

    /// The warnings since the last call.
    pub fn take_warnings(&self) -> Vec<Warning> {
        self.with(|seat| std::mem::take(&mut seat.warnings))
    }

    /// Holds RESET, or EN, low for long enough to reset the chip.
    pub fn reset(&self) {
        let low = self.chip().spec().sure_reset;
        let mut wires = self.bus.wires();
        wires.change(self.index, low, |inputs| inputs.reset_n = false);
        wires.change(self.index, US, |inputs| inputs.reset_n = true);
    }

    /// Raises or clears a fault.
    pub fn set_fault(&self, fault: Fault, present: bool) -> Result<(), Error> {
        let mut faults = self.with(|seat| seat.inputs.faults);
        faults.set(self.chip(), fault, present)?;
        self.bus
            .wires()
            .change(self.index, US, |inputs| inputs.faults = faults);
        Ok(())
    }
}
