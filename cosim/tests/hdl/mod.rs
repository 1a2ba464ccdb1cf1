//! A verdict is true of the user's HDL, or there is none. Each test changes one thing in a sound
//! core.

mod cache;
mod confirmation;
mod encodings;
mod errors;
mod generated;
mod power_up;
mod primitives;
mod verdicts;
mod vhdl;

use crate::common::Project;

/// Enough to write, read and answer.
const RUN: &str = "run --dut . --no-shrink --no-waveform bus/sda --case hold-time";

/// `mini` with further items at the end of its top module, on line 49 of `mini.v`.
fn mini_with(items: &str) -> Project {
    let project = Project::core("mini");
    project.plant("mini.v", "endmodule", &format!("{items}\nendmodule"));
    project
}
