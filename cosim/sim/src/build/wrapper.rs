//! The SystemVerilog that gives every core the same signals, the ones that the shims drive.
//!
//! There are two modules because of inouts. The outer one drives them for the bench, so that the
//! inner one can tell what the core does.

use std::collections::BTreeMap;

use miette::Result;

use super::{
    backend::{Backend, Flavor},
    interface::Interface,
    wiring::{PortBit, SignalBit, Wiring},
};
use crate::project::{
    config::Config,
    port::{Direction, Port, Range, Shape},
};

/// The outer module.
pub const TOP: &str = "ledcosim";
/// The file that the tools take the wrapper to be in.
pub const FILE: &str = "ledcosim-wrapper.sv";

/// The signals that a shim drives. Each has its name and width, and then the word that Icarus's
/// shim writes it in and its lowest bit there.
const INPUTS: &[(&str, usize, &str, usize)] = &[
    ("clock0", 1, "clocks", 0),
    ("clock1", 1, "clocks", 1),
    ("clock2", 1, "clocks", 2),
    ("clock3", 1, "clocks", 3),
    ("controller_scl", 1, "inputs", 0),
    ("controller_sda", 1, "inputs", 1),
    ("reset_n", 1, "inputs", 2),
    ("power_good", 1, "inputs", 3),
    ("overtemp", 1, "inputs", 4),
    ("channel_overtemp", 16, "inputs", 16),
    ("open_load", 16, "inputs", 32),
    ("strap_high", 4, "straps", 0),
    ("strap_scl", 4, "straps", 4),
    ("strap_sda", 4, "straps", 8),
    ("address", 7, "straps", 12),
];

const TRACE_INPUTS: &str = "  input wire [31:0] expected,
  /* verilator tracing_on */
  input wire [31:0] judged,
  /* verilator tracing_off */
";

fn range(width: usize) -> String {
    if width == 1 {
        String::new()
    } else {
        format!("[{}:0] ", width - 1)
    }
}

/// `{last, ..., first}`
fn concatenation(nets: &[String]) -> String {
    let nets: Vec<&str> = nets.iter().rev().map(String::as_str).collect();
    format!("{{{}}}", nets.join(", "))
}

/// Bits as an active-high vector of this width. They are inverted together, so that Verilator can
/// see a run of them as one slice; one at a time would cost a core a tenth of its speed.
fn vector(bits: &BTreeMap<usize, SignalBit>, width: usize) -> String {
    let mut nets = vec!["1'b0".to_owned(); width];
    let mut inversions = 0;
    for (&index, &(bit, is_inverted)) in bits {
        nets[index] = bit.net();
        inversions |= u32::from(is_inverted) << index;
    }
    format!("{} ^ {width}'h{inversions:x}", concatenation(&nets))
}

/// A core's preprocessed text with its wrapper after it.
pub fn join(text: &str, wrapper: &str) -> String {
    format!("{text}\n`line 1 \"{FILE}\" 0\n{wrapper}")
}

/// The wrapper of a core, or what is wrong with its `[ports]`.
pub fn generate(
    config: &Config,
    interface: &Interface,
    backend: Backend,
    flavor: Flavor,
) -> Result<String> {
    let wiring = Wiring::new(config, interface)?;
    let mut inputs = String::new();
    for &(name, width, ..) in INPUTS {
        inputs += &format!("  input wire {}{name},\n", range(width));
    }

    let mut parts = Parts {
        backend,
        ..Parts::default()
    };
    let ports = interface.ports.iter().enumerate();
    let connections: Vec<_> = ports
        .map(|(index, port)| parts.connect(index, port, &wiring))
        .collect();
    let connections = connections.join(",\n    ");
    if !parts.pad_ports.is_empty() && backend == Backend::Verilator {
        parts.pad("floating", "1'b1");
    }
    let Parts {
        nets,
        logic,
        pad_ports,
        pad_drivers,
        ..
    } = parts;
    let overrides = overrides(config, interface);
    let top = &config.top;
    let lit = vector(&wiring.lit, 16);
    let iref = vector(&wiring.iref, 8);
    let (trace_ports, trace_logic) = match flavor {
        Flavor::Trace => for_trace(config.chip.outputs().max(1)),
        _ => (String::new(), "  wire scl, sda;\n".to_owned()),
    };
    let (outer_inputs, vpi_inputs) = match backend {
        Backend::Verilator if flavor == Flavor::Trace => {
            (format!("{inputs}{TRACE_INPUTS}"), String::new())
        }
        Backend::Verilator => (inputs.clone(), String::new()),
        _ => (String::new(), for_vpi(flavor)),
    };
    Ok(format!(
        "`timescale 1ps/1ps
/* verilator coverage_off */
/* verilator tracing_off */
module ledcosim_pins (
{inputs}{pad_ports}  output wire scl,
  output wire sda,
  output wire [31:0] outputs
);
{nets}  wire pulls_scl = {};
  wire raises_scl = {};
  wire pulls_sda = {};
  wire raises_sda = {};
  assign scl = controller_scl & !pulls_scl;
  assign sda = controller_sda & !pulls_sda;
  assign outputs = {{5'b0, pulls_scl | raises_scl, raises_sda, pulls_sda, {iref}, {lit}}};
{logic}  /* verilator tracing_on */
  {top} {overrides}core (
    {connections}
  );
endmodule

module {TOP} (
{trace_ports}  /* verilator tracing_off */
{outer_inputs}  output wire [31:0] outputs
);
{vpi_inputs}{pad_drivers}{trace_logic}  /* verilator tracing_on */
  ledcosim_pins pins (.*);
endmodule
",
        wiring.scl.low, wiring.scl.high, wiring.sda.low, wiring.sda.high
    ))
}

/// The `#(...)` of the core's instance. An entity's generics are in its netlist already.
fn overrides(config: &Config, interface: &Interface) -> String {
    if interface.is_entity || config.parameters.is_empty() {
        return String::new();
    }
    let given = config.parameters.iter();
    let given: Vec<_> = given
        .map(|it| format!(".{}({})", it.name, it.literal))
        .collect();
    format!("#({}) ", given.join(", "))
}

/// The variables that a VPI shim writes, and the inputs as parts of them.
fn for_vpi(flavor: Flavor) -> String {
    // Icarus drops a variable that nothing in the source writes.
    let mut text = "  reg [63:0] clocks = 0, inputs = 15, straps = 0;\n".to_owned();
    for &(name, width, word, bit) in INPUTS {
        let range = range(width);
        text += &format!("  wire {range}{name} = {word}[{bit} +: {width}];\n");
    }
    if flavor == Flavor::Trace {
        text += "  reg [8*4096-1:0] trace_path = 0;
  reg [31:0] judged = 0, expected = 0;
  reg is_tracing = 0;
  initial begin
    wait (is_tracing) $dumpfile(trace_path);
    $dumpvars(0, scl, sda, actual_out, expected_out, actual_sda_pull, expected_sda_pull);
    $dumpvars(0, judged, mismatch, pins.core);
    wait (!is_tracing) $dumpoff;
  end
";
    }
    text
}

/// The further ports and logic that put expected and actual side by side in a waveform.
fn for_trace(channels: usize) -> (String, String) {
    let outputs = range(channels);
    let ports = format!(
        "  output wire scl,
  output wire sda,
  output wire {outputs}actual_out,
  output wire {outputs}expected_out,
  output wire actual_sda_pull,
  output wire expected_sda_pull,
  output wire mismatch,
"
    );
    let logic = format!(
        "  assign actual_out = outputs[0 +: {channels}];
  assign expected_out = expected[0 +: {channels}];
  assign actual_sda_pull = outputs[24];
  assign expected_sda_pull = expected[24];
  assign mismatch = |((outputs ^ expected) & judged);
"
    );
    (ports, logic)
}

/// The pieces of the wrapper that depend on the core's ports.
#[derive(Default)]
struct Parts {
    backend: Backend,
    nets: String,
    logic: String,
    pad_ports: String,
    pad_drivers: String,
}

impl Parts {
    /// Gives each bit of a port its net, and returns the port's connection.
    fn connect(&mut self, index: usize, port: &Port, wiring: &Wiring) -> String {
        let bit = |position| PortBit::new(index, position);
        let bits: Vec<PortBit> = (0..port.shape.width()).map(bit).collect();
        let nets: Vec<String> = bits.iter().map(|bit| bit.net()).collect();
        for (bit, net) in bits.iter().zip(&nets) {
            let level = wiring.inputs.get(bit).map_or("1'b1", String::as_str);
            if port.direction == Direction::Inout {
                self.pad(net, level);
                self.sense_driver(net, &bit.driven());
                continue;
            }
            self.nets += &format!("  wire {net};\n");
            if port.direction == Direction::Input {
                self.logic += &format!("  assign {net} = {level};\n");
            }
        }
        let actual = if port.direction == Direction::Output || !port.shape.unpacked.is_empty() {
            self.whole_net(index, port, &nets, wiring)
        } else {
            concatenation(&nets)
        };
        format!(".\\{} ({actual})", port.name)
    }

    /// Declares one net in the shape of a port, joins it to the nets of the bits, and gives its name.
    fn whole_net(&mut self, index: usize, port: &Port, nets: &[String], wiring: &Wiring) -> String {
        let whole = format!("p{index}");
        let Shape { packed, unpacked } = &port.shape;
        let element_width: usize = packed.iter().copied().map(Range::width).product();
        let is_pulled_up = wiring.pulled_up.contains(&index) && unpacked.is_empty();
        let kind = match self.backend {
            Backend::Verilator if is_pulled_up => "tri1",
            _ => "wire",
        };
        let dimensions: String = unpacked.iter().map(Range::to_string).collect();
        self.nets += &format!("  {kind} [{}:0] {whole}{dimensions};\n", element_width - 1);
        for (position, net) in nets.iter().enumerate() {
            let subscripts = port.shape.subscripts(position);
            let indices: String = subscripts.take(unpacked.len()).collect();
            let element = format!("{whole}{indices}[{}]", position % element_width);
            self.logic += &match (port.direction, self.backend) {
                (Direction::Output, Backend::Verilator) => format!("  assign {net} = {element};\n"),
                (Direction::Output, _) => {
                    let released = u8::from(is_pulled_up);
                    format!("  assign {net} = {element} === 1'bz ? 1'b{released} : {element};\n")
                }
                _ => format!("  assign {element} = {net};\n"),
            };
        }
        whole
    }

    /// An inout bit with a pull-up, which the bench pulls low while `level` is 0.
    fn pad(&mut self, net: &str, level: &str) {
        self.pad_ports += &format!("  inout wire {net},\n  output wire {net}_level,\n");
        self.logic += &format!("  assign {net}_level = {level};\n");
        self.pad_drivers += &format!("  wire {net}, {net}_level;\n");
        self.pad_drivers += &match self.backend {
            Backend::Verilator => {
                format!("  pullup ({net});\n  assign {net} = {net}_level ? 1'bz : 1'b0;\n")
            }
            _ => format!("  buf (pull0, weak1) ({net}, {net}_level);\n"),
        };
    }

    /// Makes `driven` 1 while the core itself drives a pad.
    fn sense_driver(&mut self, net: &str, driven: &str) {
        self.nets += &match self.backend {
            // Verilator counts the driven bits when asked for the floating ones. Comparing with a
            // net that is known to float works whichever way a release has it.
            Backend::Verilator => {
                format!(
                    "  wire {driven} = $countbits({net}, 1'bz) != $countbits(floating, 1'bz);\n"
                )
            }
            // A switch passes strength on, and only the core's is more than the pull that opposes
            // it.
            _ => format!(
                "  wire {net}_probe;
  nmos ({net}_probe, {net}, 1'b1);
  not (pull0, pull1) ({net}_probe, {net});
  wire {driven} = {net}_probe === {net} || {net}_level && {net} === 1'b0;
"
            ),
        };
    }
}
