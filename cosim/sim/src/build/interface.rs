//! What a core looks like from outside.

use std::collections::BTreeSet;

use ledcosim_hdl::verilog::{DelayLength, Location, Origin};
use serde::{Deserialize, Serialize};

use crate::project::{
    config::did_you_mean,
    port::{Direction, Port, Shape},
};

/// A parameter of the top module.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Parameter {
    pub name: String,
    /// Its value, if that is a number.
    pub value: Option<f64>,
}

/// An output of an oscillator or a PLL, as elaborated. It is an instance of
/// `ledcosim_clock` in the models' parts.v.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tap {
    /// Stands for the primitive's instance.
    pub site: u32,
    /// Which of its outputs it is.
    pub tap: u32,
    /// An oscillator's frequency.
    pub hertz: u64,
    /// A PLL's frequency, in trillionths of its reference's.
    pub trillionths: u64,
    /// The reference that a PLL was set up for, in hertz, or 0.
    pub stated: u64,
    /// It has a phase shift, or a duty cycle other than a half.
    pub is_shifted: bool,
}

impl Tap {
    /// What precedes its numbers in a log.
    pub const MARK: &str = "ledcosim-tap ";

    /// The tap that a line of a log states.
    pub fn stated_in(line: &str) -> Option<Tap> {
        let mut numbers = line.split_once(Tap::MARK)?.1.split_whitespace();
        let mut next = || numbers.next()?.parse::<u64>().ok();
        Some(Tap {
            site: next()?.try_into().ok()?,
            tap: next()?.try_into().ok()?,
            hertz: next()?,
            trillionths: next()?,
            stated: next()?,
            is_shifted: next()? != 0,
        })
    }

    /// Its name in the clock tree.
    pub fn origin(&self) -> Origin {
        Origin::Tap {
            site: self.site,
            tap: self.tap,
        }
    }
}

/// The top module, as elaborated with the user's parameters.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Interface {
    pub ports: Vec<Port>,
    /// Ports that are not made of bits: interfaces, reals, unpacked structs.
    pub other_ports: Vec<String>,
    pub parameters: Vec<Parameter>,
    /// The modules that it is made of.
    pub modules: BTreeSet<String>,
    pub taps: Vec<Tap>,
    pub delays: Vec<DelayLength>,
    /// The lines on which a constant index is out of range.
    pub out_of_range: Vec<Location>,
    /// The place and text of each `$error` and `$fatal` that elaboration met.
    pub refusals: Vec<String>,
    /// It is an entity, so its names may be given in any letter case.
    pub is_entity: bool,
    /// The sources use SystemVerilog's keywords as names.
    pub is_verilog_2005: bool,
    /// Flags that make Verilator pass over comments which were meant for another release.
    pub pragma_flags: Vec<String>,
}

impl Interface {
    /// Adds a port, whose direction or shape is `None` if it is not plain bits.
    pub(super) fn add_port(
        &mut self,
        name: String,
        direction: Option<Direction>,
        shape: Option<Shape>,
    ) {
        match (direction, shape) {
            (Some(direction), Some(shape)) => self.ports.push(Port {
                name,
                direction,
                shape,
            }),
            _ => self.other_ports.push(name),
        }
    }

    /// The index of a port.
    pub fn find_port(&self, name: &str) -> Option<usize> {
        self.ports.iter().position(|port| {
            port.name == name || self.is_entity && port.name.eq_ignore_ascii_case(name)
        })
    }

    /// Every port, for a message.
    pub fn port_list(&self) -> String {
        let directions = [Direction::Input, Direction::Output, Direction::Inout];
        let groups = directions.into_iter().filter_map(|direction| {
            let ports = self.ports.iter().filter(|port| port.direction == direction);
            let names: Vec<String> = ports.map(Port::to_string).collect();
            (!names.is_empty()).then(|| format!("{direction}s: {}", names.join(", ")))
        });
        if self.ports.is_empty() {
            return "it has no ports".to_owned();
        }
        groups.collect::<Vec<_>>().join("\n")
    }
}

/// Names of a kind, for a message.
pub fn list(kind: &str, names: &[&str]) -> String {
    if names.is_empty() {
        format!("there are no {kind}")
    } else {
        format!("the {kind} are {}", names.join(", "))
    }
}

/// The cause and the hint for a wrong top.
pub fn no_such_module(top: &str, modules: &[String]) -> (String, String) {
    let names: Vec<&str> = modules.iter().map(String::as_str).collect();
    let guess = did_you_mean(top, names.iter().copied());
    let cause = format!("the sources have no module `{top}`{guess}");
    (cause, list("modules", &names))
}
