//! The words for a simulation that the core ended early.

use ledcosim_hdl::verilog::Location;
use ledcosim_sim::simulator::{Stop, StopReason};

/// One line with the cause, then the last lines that the core printed.
pub fn message(stop: &Stop) -> String {
    let mut lines = vec![cause(&stop.reason)];
    lines.extend_from_slice(&stop.printed);
    lines.join("\n")
}

fn cause(reason: &StopReason) -> String {
    let at = |place: &Option<Location>| match place {
        Some(place) => format!(" at {place}"),
        None => String::new(),
    };
    match reason {
        StopReason::Finish(place) => format!("the core called $finish{}", at(place)),
        StopReason::Assertion(place) => format!(
            "the core stopped on $fatal, $error, $stop or a failed assertion{}",
            at(place)
        ),
        StopReason::IcarusEnd => "the core called $finish, $stop or $fatal".into(),
        StopReason::GhdlAssertion => "GHDL stopped the core on a failed assertion or check".into(),
        StopReason::Oscillation => {
            "the core's logic does not converge: it has a loop that oscillates".into()
        }
        StopReason::VerilatorError(place, text) => {
            format!("Verilator gave up{}: {text}", at(place))
        }
        StopReason::Crash(signal) => format!("the core crashed: {signal}"),
        StopReason::Exit(status) if status.code().is_some() => {
            format!("the core ended its process ({status})")
        }
        StopReason::Exit(status) => format!("the core crashed ({status})"),
        StopReason::Spin => "the core hangs: one evaluation used seconds of processor time".into(),
        StopReason::Wait => "the core hangs: one evaluation has been waiting for a minute".into(),
    }
}
