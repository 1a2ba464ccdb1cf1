//! The vendors' flip-flops. Each family is every combination of a few features, so their models are
//! written from those, in Verilog and in VHDL.

/// When a set or a reset acts.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Acts {
    Immediately,
    OnEdge,
    OnEnabledEdge,
}

/// An input that forces the output to a level while it is 1.
#[derive(Clone, Copy)]
struct Force {
    port: &'static str,
    level: bool,
    acts: Acts,
}

#[derive(Default)]
struct FlipFlop {
    name: String,
    /// In the vendor's order. The data input is `D`, and the output `Q`.
    ports: Vec<&'static str>,
    clock: &'static str,
    is_falling: bool,
    enable: Option<&'static str>,
    force: Option<Force>,
    starts_high: bool,
    /// A parameter `INIT` can say how it starts.
    has_init: bool,
    /// The ports that have a parameter `IS_…_INVERTED`, in the order of those.
    invertible: Vec<&'static str>,
}

const fn force(port: &'static str, level: bool, acts: Acts) -> Option<Force> {
    Some(Force { port, level, acts })
}

/// The ports of `order` that a flip-flop has.
fn present(order: [Option<&'static str>; 5]) -> Vec<&'static str> {
    order.into_iter().flatten().collect()
}

fn port_of(force: Option<Force>) -> Option<&'static str> {
    force.map(|force| force.port)
}

fn family(name: &str) -> Vec<FlipFlop> {
    match name {
        "ice40" => ice40(),
        "xilinx" => xilinx(),
        "gowin" => gowin(),
        "lattice" => lattice(),
        _ => Vec::new(),
    }
}

fn ice40() -> Vec<FlipFlop> {
    let forces = [
        ("", None),
        ("R", force("R", false, Acts::Immediately)),
        ("S", force("S", true, Acts::Immediately)),
        ("SR", force("R", false, Acts::OnEnabledEdge)),
        ("SS", force("S", true, Acts::OnEnabledEdge)),
    ];
    let mut family = Vec::new();
    for edge in ["", "N"] {
        for enable in [None, Some("E")] {
            family.extend(forces.map(|(suffix, force)| FlipFlop {
                name: format!("SB_DFF{edge}{}{suffix}", enable.unwrap_or_default()),
                ports: present([Some("Q"), Some("C"), enable, port_of(force), Some("D")]),
                clock: "C",
                is_falling: edge == "N",
                enable,
                force,
                ..FlipFlop::default()
            }));
        }
    }
    family
}

fn xilinx() -> Vec<FlipFlop> {
    let kinds = [
        ("FDCE", "CLR", false, Acts::Immediately),
        ("FDPE", "PRE", true, Acts::Immediately),
        ("FDRE", "R", false, Acts::OnEdge),
        ("FDSE", "S", true, Acts::OnEdge),
    ];
    let family = kinds.map(|(name, port, level, acts)| {
        let mut ports = vec!["Q", "C", "CE", "D", port];
        ports[1..].sort_unstable();
        let mut invertible = vec!["C", "D", port];
        invertible.sort_by_key(|port| format!("{port}_"));
        FlipFlop {
            name: name.to_owned(),
            ports,
            clock: "C",
            is_falling: false,
            enable: Some("CE"),
            force: force(port, level, acts),
            starts_high: level,
            has_init: true,
            invertible,
        }
    });
    family.into()
}

fn gowin() -> Vec<FlipFlop> {
    let forces = [
        ("", None),
        ("C", force("CLEAR", false, Acts::Immediately)),
        ("P", force("PRESET", true, Acts::Immediately)),
        ("R", force("RESET", false, Acts::OnEdge)),
        ("S", force("SET", true, Acts::OnEdge)),
    ];
    let mut family = Vec::new();
    for edge in ["", "N"] {
        for (ending, enable) in [("", None), ("E", Some("CE"))] {
            family.extend(forces.map(|(letter, force)| FlipFlop {
                name: format!("DFF{edge}{letter}{ending}"),
                ports: present([Some("Q"), Some("D"), Some("CLK"), enable, port_of(force)]),
                clock: "CLK",
                is_falling: edge == "N",
                enable,
                force,
                starts_high: force.is_some_and(|force| force.level),
                has_init: true,
                invertible: Vec::new(),
            }));
        }
    }
    family
}

fn lattice() -> Vec<FlipFlop> {
    let forces = [
        ("AX", None),
        ("AY", None),
        ("BX", force("PD", true, Acts::Immediately)),
        ("DX", force("CD", false, Acts::Immediately)),
        ("IX", force("CD", false, Acts::OnEdge)),
        ("JX", force("PD", true, Acts::OnEdge)),
    ];
    // The last two are in a pad, and always have a set or a reset.
    let kinds = [
        ("FD1S3", None, "CK", &forces[..]),
        ("FD1P3", Some("SP"), "CK", &forces[..]),
        ("IFS1P3", Some("SP"), "SCLK", &forces[2..]),
        ("OFS1P3", Some("SP"), "SCLK", &forces[2..]),
    ];
    let mut family = Vec::new();
    for (stem, enable, clock, forces) in kinds {
        family.extend(forces.iter().map(|&(suffix, force)| FlipFlop {
            name: format!("{stem}{suffix}"),
            ports: present([Some("D"), enable, Some(clock), port_of(force), Some("Q")]),
            clock,
            enable,
            force,
            starts_high: suffix == "AY" || force.is_some_and(|force| force.level),
            ..FlipFlop::default()
        }));
    }
    family
}

/// The modules of a family's flip-flops.
pub fn verilog(name: &str) -> String {
    family(name).iter().map(FlipFlop::verilog).collect()
}

/// The statements of the architecture of one flip-flop.
pub fn vhdl(family_name: &str, name: &str) -> Option<String> {
    let family = family(family_name);
    let found = family.iter().find(|flip_flop| flip_flop.name == name);
    found.map(FlipFlop::vhdl)
}

impl FlipFlop {
    fn inversion(&self, port: &str) -> Option<String> {
        (self.invertible.contains(&port)).then(|| format!("IS_{port}_INVERTED"))
    }

    fn verilog(&self) -> String {
        let start = format!("1'b{}", u8::from(self.starts_high));
        let mut parameters = Vec::from_iter(self.has_init.then(|| format!("INIT = {start}")));
        let inversions = self.invertible.iter().filter_map(|at| self.inversion(at));
        parameters.extend(inversions.map(|name| format!("{name} = 1'b0")));
        let (parameters, start) = if self.has_init {
            let list = parameters.join(", ");
            (format!("#(parameter [0:0] {list}) "), "INIT")
        } else {
            (String::new(), start.as_str())
        };
        let ports = self.ports.iter().map(|&port| match port {
            "Q" => "output wire Q".to_owned(),
            _ if self.enable == Some(port) => format!("input wire {port} = 1"),
            _ => format!("input wire {port}"),
        });
        let ports = ports.collect::<Vec<_>>().join(", ");
        let read = |port: &str| match self.inversion(port) {
            Some(parameter) => format!("{port} ^ {parameter}"),
            None => port.to_owned(),
        };
        let edge = if self.is_falling { "neg" } else { "pos" };
        let mut events = format!("{edge}edge clock");
        let mut wires = format!("clock = {}", read(self.clock));
        let when_enabled = (self.enable).map_or(String::new(), |port| format!("if ({port}) "));
        let load = format!("stored <= {};", read("D"));
        let mut statement = format!("{when_enabled}{load}");
        if let Some(Force { port, level, acts }) = self.force {
            wires += &format!(", is_forced = {}", read(port));
            let unless_forced = format!("if (is_forced) stored <= 1'b{}; else", u8::from(level));
            statement = match acts {
                Acts::OnEnabledEdge => format!("{when_enabled}begin {unless_forced} {load} end"),
                Acts::Immediately | Acts::OnEdge => format!("{unless_forced} {statement}"),
            };
            if acts == Acts::Immediately {
                events += " or posedge is_forced";
            }
        }
        format!(
            "
module {} {parameters}({ports});
  wire {wires};
  reg stored = {start};
  always @({events}) {statement}
  assign Q = stored;
endmodule
",
            self.name
        )
    }

    /// The clock is not copied, since a copy would change a delta later, together with the data.
    fn vhdl(&self) -> String {
        let read = |port: &str| match self.inversion(port) {
            Some(generic) => format!("inverted({port}, bits({generic}))"),
            None => port.to_owned(),
        };
        let level = |is_high: bool| format!("'{}'", u8::from(is_high));
        let start = if self.has_init {
            "to_stdulogic(bits(INIT))".to_owned()
        } else {
            level(self.starts_high)
        };
        let clock = self.clock;
        let active = level(!self.is_falling);
        let edge = format!("{clock}'event and {} = {active}", read(clock));
        let enabled = (self.enable).map_or(edge.clone(), |port| format!("{edge} and {port} = '1'"));
        let mut sensitive = clock.to_owned();
        let mut branches = format!("if {enabled} then stored := {};", read("D"));
        if let Some(force) = self.force {
            sensitive += &format!(", {}", force.port);
            let moment = match force.acts {
                Acts::Immediately => "true",
                Acts::OnEdge => &edge,
                Acts::OnEnabledEdge => &enabled,
            };
            branches = format!(
                "if {moment} and {} = '1' then stored := {};\n    els{branches}",
                read(force.port),
                level(force.level)
            );
        }
        format!(
            "  process ({sensitive}) variable stored : std_logic := {start}; begin
    {branches} end if;
    Q <= stored;
  end process;\n"
        )
    }
}
