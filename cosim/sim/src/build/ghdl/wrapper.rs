//! The VHDL that gives a core the signals which the shim drives, as build/wrapper.rs does in
//! Verilog.

use ledcosim_hdl::vhdl::Type;
use miette::Result;

use super::describe::Entity;
use crate::{
    build::{
        interface::Interface,
        wiring::{PortBit, Wiring},
    },
    project::{config::Config, port::Direction},
};

/// All but what depends on the core, which goes in place of the words in capitals.
const FRAME: &str = include_str!("wrapper.vhd");

/// One of [`Wiring`]'s expressions. VHDL gives `and` no precedence, so each term is bracketed.
fn translated(verilog: &str) -> String {
    let changes = [
        ("(", "(("),
        (")", "))"),
        ("|", ") or ("),
        ("&", "and"),
        ("!", "not "),
        ("1'b0", "low"),
        ("1'b1", "high"),
        ("[", "("),
        ("]", ")"),
    ];
    let text = (changes.iter()).fold(verilog.to_owned(), |text, (old, new)| {
        text.replace(old, new)
    });
    format!("({text})")
}

/// The wrapper of a core. With `reads_h`, the core reads a released bus line as 'H' and not '1'.
pub fn generate(
    config: &Config,
    interface: &Interface,
    entity: &Entity,
    reads_h: bool,
) -> Result<String> {
    let wiring = Wiring::new(config, interface)?;
    let mut parts = Parts::default();
    let mut associations = Vec::new();
    for (index, port) in interface.ports.iter().enumerate() {
        for position in 0..port.shape.width() {
            let subscript: String = port.shape.subscripts(position).collect();
            let formal = port.name.clone() + &subscript.replace('[', "(").replace(']', ")");
            let bit = PortBit::new(index, position);
            parts.signals += &format!("  signal {} : std_logic := '0';\n", bit.net());
            let source = wiring.inputs.get(&bit).map_or("1'b1", String::as_str);
            let kind = entity.bit_type(&port.name);
            associations.push(match port.direction {
                Direction::Input => format!("{formal} => {}", parts.input(bit, kind, source)),
                Direction::Output => format!("{formal} => {}", parts.output(bit, kind, &wiring)),
                Direction::Inout => {
                    let pad = parts.pad(bit, source);
                    format!("core_drive({formal}) => core_view({pad})")
                }
            });
        }
    }
    let Parts { signals, mut logic } = parts;
    for (first, bits) in [(0, &wiring.lit), (16, &wiring.iref)] {
        for (index, (bit, is_inverted)) in bits {
            let not = if *is_inverted { "not " } else { "" };
            logic += &format!("  outputs({}) <= {not}{};\n", first + index, bit.net());
        }
    }
    for (line, drive) in [("scl", &wiring.scl), ("sda", &wiring.sda)] {
        logic += &format!("  pulls_{line} <= {};\n", translated(&drive.low));
        logic += &format!("  raises_{line} <= {};\n", translated(&drive.high));
    }
    let (top, associations) = (&config.top, associations.join(",\n    "));
    logic += &format!("  core : entity work.{top} port map (\n    {associations});\n");
    Ok(FRAME
        .replace("RELEASED", if reads_h { "'H'" } else { "'1'" })
        .replace("CHANNELS", &config.chip.outputs().max(1).to_string())
        .replace("  SIGNALS\n", &signals)
        .replace("  LOGIC\n", &logic))
}

/// The declarations and statements so far. Each method adds those for one bit of a port, and gives
/// the signal to connect it to. `source` is the bit's expression in the [`Wiring`].
#[derive(Default)]
struct Parts {
    signals: String,
    logic: String,
}

impl Parts {
    fn input(&mut self, bit: PortBit, kind: Option<&Type>, source: &str) -> String {
        let (kind, from_logic) = type_and_conversion(kind);
        if let Some(slot) = source.strip_prefix("clock")
            && kind == "std_logic"
        {
            return format!("clocks({slot})");
        }
        // An input starts idle, so that the core never sees a 'U' on it.
        let mut level = translated(source);
        let starts_low = ["[", "clock", "overtemp"];
        let idle = if source.starts_with("controller") {
            level.insert_str(0, "on_bus");
            "on_bus(high)".to_owned()
        } else if starts_low.iter().any(|name| source.contains(name)) {
            "low".to_owned()
        } else {
            level
                .replace("reset_n", "high")
                .replace("power_good", "high")
        };
        let actual = format!("{}_port", bit.net());
        self.signals += &format!("  signal {actual} : {kind} := {from_logic}({idle});\n");
        self.logic += &format!("  {actual} <= {from_logic}({level});\n");
        actual
    }

    fn output(&mut self, bit: PortBit, kind: Option<&Type>, wiring: &Wiring) -> String {
        let (kind, from_logic) = type_and_conversion(kind);
        let (net, released) = (bit.net(), u8::from(wiring.pulled_up.contains(&bit.port)));
        self.signals += &format!("  signal {net}_port : {kind} := {from_logic}(low);\n");
        self.logic += &format!("  {net} <= output_level({net}_port, '{released}');\n");
        format!("{net}_port")
    }

    fn pad(&mut self, bit: PortBit, source: &str) -> String {
        let (net, driven) = (bit.net(), bit.driven());
        self.signals += &format!("  signal {net}_port : pad_state := 0;\n");
        self.signals += &format!("  signal {driven} : std_logic := '0';\n");
        self.logic += &format!("  {net}_port <= bench_drive({});\n", translated(source));
        self.logic += &format!("  {net} <= pad_level({net}_port);\n");
        self.logic += &format!("  {driven} <= is_driven({net}_port);\n");
        format!("{net}_port")
    }
}

/// The name of a bit's type, and of the function that makes one of a `std_logic`.
fn type_and_conversion(kind: Option<&Type>) -> (&'static str, &'static str) {
    match kind {
        Some(Type::Bit) => ("bit", "to_bit"),
        Some(Type::Boolean) => ("boolean", "is_high"),
        _ => ("std_logic", ""),
    }
}
