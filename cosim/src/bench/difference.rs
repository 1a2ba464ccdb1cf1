//! Where Verilator and the reference simulator part on one stimulus, and the error that follows.

use ledcosim_hdl::verilog::{Concern, Construct, Gravity};
use ledcosim_judge::compare::{Pin, Seen};
use ledcosim_model::internal::time::{Exact, SECOND, Time};
use ledcosim_sim::build::{Backend, Design};
use miette::{Report, miette};
use serde::{Deserialize, Serialize};

use super::driver::{Divergence, Recording};
use crate::report::mismatch;

/// How many likely lines a refusal names.
const SUSPECTS: usize = 3;

/// The first thing that two simulators do differently.
#[derive(Debug, Serialize, Deserialize)]
pub struct Difference {
    /// What each did, as a clause.
    how: String,
    /// The reference simulator has an x.
    is_unknown: bool,
    /// The core's ports that differ. None if one simulator stopped.
    ports: Vec<String>,
    is_on_bus: bool,
}

impl Difference {
    /// The first, as far as both recordings go.
    pub fn between(
        design: &Design,
        verilator: &Recording,
        reference: &Recording,
    ) -> Option<Difference> {
        let authority = design.authority();
        let tolerance = tolerance(design);
        let Some(Divergence {
            time,
            pin,
            ours,
            theirs,
        }) = verilator.divergence(reference, tolerance)
        else {
            let stop = reference.crash.as_ref();
            let alone = stop.filter(|stop| verilator.until > stop.time + tolerance)?;
            return Some(Difference::stop(
                authority,
                alone.time,
                &crate::report::stop::message(alone),
            ));
        };
        Some(Difference {
            how: format!(
                "at {}, {pin} is {} in Verilator and {} in {authority}",
                Exact(time),
                mismatch::expected(ours),
                mismatch::seen(theirs)
            ),
            is_unknown: theirs == Seen::Unknown,
            ports: ports_of(design, pin),
            is_on_bus: matches!(pin, Pin::Sda | Pin::Scl),
        })
    }

    /// One simulator stopped, and the other ran on.
    pub fn stop(simulator: Backend, time: Time, message: &str) -> Difference {
        Difference {
            how: format!("at {}, in {simulator} alone, {message}", Exact(time)),
            is_unknown: false,
            ports: Vec::new(),
            is_on_bus: false,
        }
    }

    /// `occasion` is a further line, on the test in which it showed.
    pub fn refusal(&self, design: &Design, occasion: &str) -> Report {
        let mut suspects = nearest_concerns(design, &self.ports);
        // The message of a stop has its own line.
        suspects.retain(|_| !self.ports.is_empty());
        suspects.retain(|concern| match concern.construct {
            Construct::Tristate => self.is_on_bus || self.is_unknown,
            _ => true,
        });
        suspects.sort_by_key(|concern| concern.construct.makes_unknowns() != self.is_unknown);
        let usual = match design.authority() {
            Backend::Ghdl => {
                "look for an incomplete sensitivity list, a delay, a clock passed through a signal, \
                 or code that is hidden from synthesis"
            }
            _ => "look for a race between clocked blocks, or a net with two drivers",
        };
        let remedy = suspects
            .first()
            .map_or(usual, |concern| concern.construct.remedy());
        miette!(
            help = format!("{remedy}, or {}", design.way_on()),
            "no verdict from Verilator, since {} simulates `{}` differently: {}{occasion}{}",
            design.authority(),
            design.name,
            self.how,
            likely_lines(design, &suspects, &self.ports)
        )
    }
}

/// The error for a pin whose level Verilator's choice of 0 or 1 for an `x` decides.
pub fn unknown_at_pin(design: &Design, pin: Pin, time: Time, test: &str) -> Report {
    let ports = ports_of(design, pin);
    let mut suspects = nearest_concerns(design, &ports);
    suspects.retain(|concern| concern.construct.makes_unknowns());
    miette!(
        help = format!("keep `x` from the pins, or {}", design.way_on()),
        "no verdict from Verilator, since an `x` in `{}` reaches {pin} at {} in {test}{}",
        design.name,
        Exact(time),
        likely_lines(design, &suspects, &ports)
    )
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
    let signals = match pin {
        Pin::Out(_) => vec![&pins.outputs],
        Pin::Iref => pins.iref.iter().collect(),
        Pin::Sda | Pin::Scl => {
            let line = if pin == Pin::Sda {
                &pins.sda
            } else {
                &pins.scl
            };
            let driving: Vec<_> = line.level.iter().chain(&line.enable).collect();
            match driving.is_empty() {
                true => vec![&line.input],
                false => driving,
            }
        }
    };
    let selections = signals.into_iter().flat_map(|signal| &signal.selections);
    selections.map(|selection| selection.port.clone()).collect()
}

/// The core's concerns, the likeliest cause of a difference at some ports first.
fn nearest_concerns<'a>(design: &'a Design, ports: &[String]) -> Vec<&'a Concern> {
    let behind = design.lines_behind(ports);
    let mut concerns: Vec<&Concern> = design.concerns.iter().collect();
    concerns.sort_by_cached_key(|concern| {
        // What the report has a note on is rare, wherever it stands.
        let is_rare = concern.gravity > Gravity::Harmless;
        // Every open drain is near its pin, and most are sound.
        let is_usual = concern.construct == Construct::Tristate;
        let distance = (behind.iter()).position(|lines| lines.contains(&concern.location));
        let distance = if is_rare {
            0
        } else {
            distance.unwrap_or(usize::MAX)
        };
        // Most indices stay in their range.
        let is_index = concern.construct == Construct::OutOfRange;
        (!is_rare, is_usual, distance, is_index)
    });
    concerns
}

/// A line for each of the first suspects, or with none for the place that drives the ports.
fn likely_lines(design: &Design, suspects: &[&Concern], ports: &[String]) -> String {
    let mut lines: Vec<String> = suspects.iter().map(ToString::to_string).collect();
    if lines.is_empty() {
        let drivers = design.port_drivers(ports);
        lines.extend(drivers.last().map(|driver| {
            format!(
                "{}: the pin is driven here; look at what this reads",
                driver.location
            )
        }));
    }
    let ranks = ["likely"].into_iter().chain(std::iter::repeat("or else"));
    let ranked = ranks.zip(lines).take(SUSPECTS);
    ranked
        .map(|(rank, line)| format!("\n{rank}: {line}"))
        .collect()
}
