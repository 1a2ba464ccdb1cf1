//! The VHDL that gives a core the signals which the shim drives, as build/wrapper.rs does in
//! Verilog.

use ledcosim_hdl::vhdl::Type;
use miette::Result;

use super::describe::Entity;
use crate::{
    build::{
        interface::Interface,
        wiring::{Bit, Tap, Wiring},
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
    let mut signals = String::new();
    let mut logic = String::new();
    let mut associations = Vec::new();
    for (index, port) in interface.ports.iter().enumerate() {
        let (kind, from_logic) = match entity.bit_type(&port.name) {
            Some(Type::Bit) => ("bit", "to_bit"),
            Some(Type::Boolean) => ("boolean", "is_high"),
            _ => ("std_logic", ""),
        };
        for position in 0..port.shape.width() {
            let bit = Bit {
                port: index,
                position,
            };
            let net = bit.net();
            let subscript: String = port.shape.subscripts(position).collect();
            let formal = port.name.clone() + &subscript.replace('[', "(").replace(']', ")");
            let source = wiring.inputs.get(&bit).map_or("1'b1", String::as_str);
            let level = translated(source);
            let clock = source.strip_prefix("clock").filter(|_| kind == "std_logic");
            let mut actual = format!("{net}_port");
            signals += &format!("  signal {net} : std_logic := '0';\n");
            if port.direction == Direction::Inout {
                signals += &format!("  signal {actual} : pad_state := 0;\n");
                signals += &format!("  signal {} : std_logic := '0';\n", bit.driven());
                logic += &format!("  {actual} <= bench_drive({level});\n");
                logic += &format!("  {net} <= pad_level({actual});\n");
                logic += &format!("  {} <= is_driven({actual});\n", bit.driven());
                associations.push(format!("core_drive({formal}) => core_view({actual})"));
                continue;
            }
            // An input starts idle, so that the core never sees a 'U' on it.
            let idle = match source {
                _ if port.direction == Direction::Output => "low".to_owned(),
                _ if source.starts_with("controller") => "on_bus(high)".to_owned(),
                _ if ["[", "clock", "overtemp"]
                    .iter()
                    .any(|name| source.contains(name)) =>
                {
                    "low".to_owned()
                }
                _ => level
                    .replace("reset_n", "high")
                    .replace("power_good", "high"),
            };
            signals += &format!("  signal {actual} : {kind} := {from_logic}({idle});\n");
            match (port.direction, clock) {
                (Direction::Output, _) => {
                    let released = u8::from(wiring.pulled_up.contains(&index));
                    logic += &format!("  {net} <= output_level({actual}, '{released}');\n");
                }
                (_, Some(slot)) => actual = format!("clocks({slot})"),
                _ if source.starts_with("controller") => {
                    logic += &format!("  {actual} <= {from_logic}(on_bus{level});\n");
                }
                _ => logic += &format!("  {actual} <= {from_logic}({level});\n"),
            }
            associations.push(format!("{formal} => {actual}"));
        }
    }
    let mut outputs = |taps: &[Tap], first: usize| {
        for (index, (bit, is_inverted)) in taps.iter().enumerate() {
            let not = if *is_inverted { "not " } else { "" };
            logic += &format!("  outputs({}) <= {not}{};\n", first + index, bit.net());
        }
    };
    outputs(&wiring.lit, 0);
    outputs(&wiring.iref, 16);
    for (line, drive) in [("scl", &wiring.scl), ("sda", &wiring.sda)] {
        logic += &format!("  pulls_{line} <= {};\n", translated(&drive.low));
        logic += &format!("  raises_{line} <= {};\n", translated(&drive.high));
    }
    let associations = associations.join(",\n    ");
    logic += &format!(
        "  core : entity work.{} port map (\n    {associations});\n",
        config.top
    );
    Ok(FRAME
        .replace("RELEASED", if reads_h { "'H'" } else { "'1'" })
        .replace("CHANNELS", &config.chip.outputs().to_string())
        .replace("  SIGNALS\n", &signals)
        .replace("  LOGIC\n", &logic))
}
