//! Why a run gives no verdict on a core that it could build.

use ledcosim_hdl::verilog::{Concern, Construct, Location};
use ledcosim_judge::compare::{Mismatch, Pin};
use ledcosim_model::internal::time::{SECOND, Time};
use ledcosim_sim::{
    build::{Backend, Design},
    simulator::Stop,
};

use crate::{
    fit::Obstacle,
    recording::{Divergence, Recording},
    scoreboard::Run,
};

/// The error that ends such a run. The program finds it among other errors, and words it.
#[derive(Debug, thiserror::Error, miette::Diagnostic)]
#[error("no verdict on `{}`", design.name)]
pub struct Refusal {
    pub design: Design,
    /// The test in which it showed, unless that was the cross-check.
    pub test: Option<String>,
    pub ground: Ground,
}

/// What a refusal rests on.
#[derive(Debug)]
pub enum Ground {
    Disagreement(Disagreement),
    /// Verilator's choice of 0 or 1 for an `x` decides a pin's level.
    UnknownAtPin(Pin, Time),
    /// Only the cross-check could clear the concern, and it was not made, for this reason.
    Unchecked(Concern, String),
    /// The concern may be why the core fails, and the reference simulator has this error.
    Unconfirmed(Concern, String),
    /// The pin never moves, and is driven here in a way that Verilator may not follow.
    DeadPin(Pin, Location),
    /// An I2C target or a neighbour holds SCL low at this time.
    Stretching(Time),
    /// It answers the first byte of a 10-bit address, which is this 7-bit one.
    TenBitAddress(u8),
    /// The only vector file that was named is not for this core.
    UnfitVectors(Obstacle),
}

/// The first thing that Verilator and the reference simulator do differently on one stimulus.
#[derive(Debug)]
pub enum Disagreement {
    /// What was expected is Verilator's level.
    Pin(Divergence),
    Register(RegisterDifference),
    /// This simulator stopped, and the other ran on.
    LoneStop(Backend, Stop),
}

/// A variable that the two simulators give different values.
#[derive(Debug)]
pub struct RegisterDifference {
    pub time: Time,
    /// From the core's top down, with dots between.
    pub variable: String,
    /// Of its declaration.
    pub location: Option<Location>,
    /// The bits in question, unless they are all that it has.
    pub bits: Option<std::ops::Range<usize>>,
    pub in_verilator: u64,
    pub in_reference: u64,
}

impl Ground {
    /// As an error.
    pub(crate) fn refuse(self, design: &Design, test: Option<&str>) -> miette::Report {
        miette::Report::new(Refusal {
            design: design.clone(),
            test: test.map(String::from),
            ground: self,
        })
    }
}

impl Disagreement {
    /// When it begins.
    pub fn time(&self) -> Time {
        match self {
            Disagreement::Pin(divergence) => divergence.time,
            Disagreement::Register(difference) => difference.time,
            Disagreement::LoneStop(_, stop) => stop.time,
        }
    }

    /// The first, as far as both recordings go. A stop of Verilator's alone is not among them.
    pub(crate) fn between(
        design: &Design,
        verilator: &Recording,
        reference: &Recording,
    ) -> Option<Disagreement> {
        let tolerance = tolerance(design);
        if let Some(divergence) = verilator.divergence(reference, tolerance) {
            return Some(Disagreement::Pin(divergence));
        }
        let stop = reference.stop.clone()?;
        (verilator.until > stop.time + tolerance)
            .then(|| Disagreement::LoneStop(design.authority(), stop))
    }
}

/// How long a difference may last. A delay that is let through moves a pin by less than half a
/// clock.
fn tolerance(design: &Design) -> Time {
    let mut concerns = design.concerns.iter();
    let has_delays = concerns.any(|concern| concern.construct == Construct::Delay);
    let fastest = design.clocks.iter().max().copied().unwrap_or(1);
    if has_delays { SECOND / fastest / 2 } else { 0 }
}

/// The ports through which a core drives a pin.
pub fn ports_of(design: &Design, pin: Pin) -> Vec<String> {
    let pins = &design.config.pins;
    let line = if pin == Pin::Scl {
        &pins.scl
    } else {
        &pins.sda
    };
    let signals = match pin {
        Pin::Out(_) => pins.outputs.signal.iter().collect(),
        Pin::Iref => pins.iref.iter().collect(),
        Pin::Sda | Pin::Scl if line.level.is_none() && line.enable.is_none() => vec![&line.input],
        Pin::Sda | Pin::Scl => line.level.iter().chain(&line.enable).collect(),
    };
    let selections = signals.into_iter().flat_map(|signal| &signal.selections);
    selections.map(|selection| selection.port.clone()).collect()
}

/// The first line of an error with its causes.
pub(crate) fn first_line(error: &miette::Report) -> String {
    let causes: Vec<String> = error.chain().map(ToString::to_string).collect();
    causes.join(": ").lines().next().unwrap_or_default().into()
}

/// The four chips never stretch SCL, but any other I2C target may, and so may a neighbour.
pub(crate) fn may_stretch(design: &Design) -> bool {
    design.chip.description().is_some() || !design.config.product.neighbours.is_empty()
}

/// An open-loop controller cannot wait for SCL, so whatever else differs in a test where it was
/// stretched says nothing of the core.
pub(crate) fn refuse_stretching(design: &Design, test: &str, run: &Run) -> miette::Result<()> {
    let is_held = |it: &&Mismatch| it.pin == Pin::Scl && may_stretch(design);
    match run.mismatches.iter().find(is_held) {
        Some(held) => Err(Ground::Stretching(held.time).refuse(design, Some(test))),
        None => Ok(()),
    }
}
