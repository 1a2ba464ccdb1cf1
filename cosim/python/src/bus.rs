//! The model's bus, and a chip on it.

use std::time::Duration;

use embedded_hal::i2c::{ErrorKind, NoAcknowledgeSource};
use ledcosim_model::{
    Attached, Bus, Fault,
    internal::bus::{Body, Message, transfer},
};
use pyo3::{exceptions::PyIndexError, prelude::*};

use crate::errors::{Error, guarded, refused};

/// The longest block that SMBus allows.
const BLOCK: u8 = 32;

/// A message as `bus.py` gives it.
#[derive(FromPyObject)]
struct Given {
    address: u8,
    write: Option<Vec<u8>>,
    read: usize,
    is_counted: bool,
}

impl From<Given> for Message {
    fn from(given: Given) -> Message {
        let body = match given.write {
            Some(bytes) => Body::Write(bytes),
            None if given.is_counted => Body::CountedRead {
                most: BLOCK,
                extra: given.read,
            },
            None => Body::Read(given.read),
        };
        let address = given.address;
        Message { address, body }
    }
}

/// What each message has read, or what was refused.
#[derive(IntoPyObject)]
enum Transferred {
    Read(Vec<Vec<u8>>),
    Refused(&'static str),
}

/// The bus.
#[pyclass(frozen, module = "ledcosim._native")]
pub struct Wires(Bus);

#[pymethods]
impl Wires {
    #[new]
    fn new() -> Wires {
        Wires(Bus::new())
    }

    fn attach(
        &self,
        chip: &str,
        address: Option<u8>,
        options: Vec<(String, String)>,
    ) -> PyResult<Seat> {
        guarded(|| {
            let chip: ledcosim_model::Chip = chip.parse().map_err(refused)?;
            let address = address.unwrap_or(chip.default_address());
            let options = options.iter().map(|(name, value)| (&**name, &**value));
            let attached = self.0.attach_with(chip, address, &Vec::from_iter(options));
            attached.map(Seat).map_err(refused)
        })
    }

    fn transfer(&self, messages: Vec<Given>) -> PyResult<Transferred> {
        let messages: Vec<Message> = messages.into_iter().map(Message::from).collect();
        guarded(|| {
            Ok(match transfer(&self.0, &messages) {
                Ok(read) => Transferred::Read(read),
                Err(ErrorKind::NoAcknowledge(NoAcknowledgeSource::Address)) => {
                    Transferred::Refused("address")
                }
                Err(ErrorKind::NoAcknowledge(_)) => Transferred::Refused("data"),
                Err(_) => Transferred::Refused("count"),
            })
        })
    }

    fn wait(&self, seconds: f64) -> PyResult<()> {
        if seconds.is_nan() || seconds < 0.0 {
            return Err(Error::new_err(format!("cannot wait for {seconds} s")));
        }
        guarded(|| {
            self.0
                .wait(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
            Ok(())
        })
    }

    fn elapsed(&self) -> f64 {
        self.0.elapsed().as_secs_f64()
    }
}

/// A chip on the bus.
#[pyclass(frozen, module = "ledcosim._native")]
pub struct Seat(Attached);

impl Seat {
    fn output(&self, number: i64) -> PyResult<usize> {
        let chip = self.0.chip();
        let output = usize::try_from(number).ok();
        let missing = || PyIndexError::new_err(format!("the {chip} has no output {number}"));
        output.filter(|&it| it < chip.outputs()).ok_or_else(missing)
    }
}

#[pymethods]
impl Seat {
    fn chip(&self) -> &'static str {
        self.0.chip().name()
    }

    fn register(&self, number: i64) -> PyResult<Option<u8>> {
        let number = u8::try_from(number).ok();
        guarded(|| Ok(number.and_then(|number| self.0.register(number))))
    }

    fn is_lit(&self, output: i64) -> PyResult<bool> {
        guarded(|| Ok(self.0.is_lit(self.output(output)?)))
    }

    fn duty(&self, output: i64) -> PyResult<f64> {
        guarded(|| Ok(self.0.duty(self.output(output)?)))
    }

    fn brightness(&self, output: i64) -> PyResult<f64> {
        guarded(|| Ok(self.0.brightness(self.output(output)?)))
    }

    fn current_ma(&self, rext_ohms: f64) -> Option<f64> {
        self.0.current_ma(rext_ohms)
    }

    /// Each as the name of its variant, and its text.
    fn take_warnings(&self) -> Vec<(String, String)> {
        let warnings = self.0.take_warnings().into_iter();
        let both = warnings.map(|warning| {
            let mut kind = format!("{warning:?}");
            kind.truncate(kind.find(' ').unwrap_or(kind.len()));
            (kind, warning.to_string())
        });
        both.collect()
    }

    fn reset(&self) -> PyResult<()> {
        guarded(|| {
            self.0.reset();
            Ok(())
        })
    }

    fn set_fault(&self, fault: &str, present: bool, output: Option<i64>) -> PyResult<()> {
        let output = output.map(|output| self.output(output)).transpose()?;
        let fault = match (fault, output) {
            ("overtemperature", None) => Fault::Overtemperature,
            ("overtemperature", Some(output)) => Fault::OutputOvertemperature(output),
            ("open-load", Some(output)) => Fault::OpenLoad(output),
            ("open-load", None) => return Err(Error::new_err("an open load needs its `output`")),
            _ => {
                let known = "the faults are `overtemperature` and `open-load`";
                return Err(Error::new_err(format!("unknown fault `{fault}`; {known}")));
            }
        };
        guarded(|| self.0.set_fault(fault, present).map_err(refused))
    }
}
