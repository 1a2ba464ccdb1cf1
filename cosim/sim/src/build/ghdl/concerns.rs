//! Weighs the places where a core's netlist may not do what its VHDL does.

use ledcosim_hdl::{
    verilog::{Concern, Construct, Gravity},
    vhdl::{Doubt, Hazard},
};
use miette::{Result, miette};

use super::{GHDL_WAY, Vhdl};

impl Vhdl {
    /// What could make a verdict on the netlist untrue, at the user's lines. One that would is an
    /// error. A delay of under `negligible` picoseconds is taken to change nothing.
    pub fn concerns(&self, negligible: f64) -> Result<Vec<Concern>> {
        let mut concerns = Vec::new();
        for doubt in self.doubts.get().into_iter().flatten() {
            let (concern, remedy) = weigh(doubt, negligible);
            if concern.gravity == Gravity::ChangesBehaviour {
                return Err(miette!(
                    help = format!("{remedy}, or {GHDL_WAY}"),
                    "no verdict from Verilator on `{}`: {concern}",
                    self.top
                ));
            }
            concerns.push(concern);
        }
        Ok(concerns)
    }
}

/// A doubt as a concern, and how to be rid of it.
fn weigh(doubt: &Doubt, negligible: f64) -> (Concern, &'static str) {
    use Gravity::{ChangesBehaviour, Harmless, Note};
    let (construct, gravity, text) = match &doubt.hazard {
        Hazard::Unlisted(signal) => (
            Construct::SensitivityList,
            ChangesBehaviour,
            format!(
                "`{signal}` is read here and is not in the sensitivity list, so simulation and \
                 synthesis differ"
            ),
        ),
        Hazard::UnlistedLoad(signal) => (
            Construct::SensitivityList,
            Note,
            format!("the reset loads `{signal}`, which is not in the sensitivity list"),
        ),
        Hazard::Delay(written, length) => {
            let (gravity, why) = match length {
                Some(length) if *length < negligible => (Note, "is shorter than half a clock"),
                Some(_) => (ChangesBehaviour, "lasts half a clock or more"),
                None => (ChangesBehaviour, "has a length that only elaboration gives"),
            };
            let text = format!("synthesis drops `after {written}`, which {why}");
            (Construct::Delay, gravity, text)
        }
        Hazard::CopiedClock(clock) => (
            Construct::Race,
            Harmless,
            format!("in simulation, the clock `{clock}` comes a delta cycle after its source"),
        ),
        Hazard::HiddenLogic => (
            Construct::Other,
            ChangesBehaviour,
            "this is hidden from synthesis, and changes what the rest does in simulation"
                .to_owned(),
        ),
        Hazard::HiddenAssertion => (
            Construct::Other,
            Note,
            "this assertion is hidden from synthesis, and only GHDL checks it".to_owned(),
        ),
    };
    let remedy = match construct {
        Construct::SensitivityList => "list the signal, or write `process (all)`",
        Construct::Other => "take out that code, or its `translate_off`",
        _ => construct.remedy(),
    };

    let concern = Concern {
        construct,
        gravity,
        location: doubt.location.clone(),
        text,
    };
    (concern, remedy)
}
