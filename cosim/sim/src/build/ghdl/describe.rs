//! Asking GHDL what an entity looks like from outside: an architecture of ours reports the bounds
//! of its ports and the values of its generics.

use ledcosim_hdl::vhdl::{File, Formal, Type};

use crate::{
    build::interface::{Interface, Parameter},
    project::port::{Direction, Range, Shape},
};

/// The name of that architecture.
pub const PROBE: &str = "ledcosim_probe";

/// A top entity's ports and generics, with their types.
pub struct Entity {
    name: String,
    ports: Vec<(Formal, Type)>,
    generics: Vec<(Formal, Type)>,
}

/// The type of each bit of a port, if it is made of bits.
pub fn bit_type(kind: &Type) -> Option<&Type> {
    let element = match kind {
        Type::Array { element, .. } => element,
        kind => kind,
    };
    matches!(element, Type::Logic | Type::Bit | Type::Boolean).then_some(element)
}

impl Entity {
    /// The entity whose keyword is at `start`.
    pub fn new(file: &File, start: usize, all: &[File]) -> Entity {
        let typed = |clause| {
            let with_type = |formal: Formal| {
                let kind = file.type_of(formal.subtype.clone(), all);
                (formal, kind)
            };
            let formals = file.formals(start, clause);
            formals.into_iter().map(with_type).collect()
        };
        Entity {
            name: file.tokens.spelled(start + 1),
            ports: typed("port"),
            generics: typed("generic"),
        }
    }

    /// The type of each bit of a port.
    pub fn bit_type(&self, port: &str) -> Option<&Type> {
        bit_type(&self.ports.iter().find(|(formal, _)| formal.name == port)?.1)
    }

    /// The names of its generics.
    pub fn generics(&self) -> impl Iterator<Item = &str> {
        self.generics.iter().map(|(formal, _)| formal.name.as_str())
    }

    /// The names of those that have no default.
    pub fn open_generics(&self) -> impl Iterator<Item = &str> {
        let open = self.generics.iter().filter(|it| it.0.value.is_none());
        open.map(|(formal, _)| formal.name.as_str())
    }

    /// The architecture that reports.
    pub fn probe(&self) -> String {
        let mut reports = String::new();
        for (Formal { name, .. }, kind) in self.ports.iter().chain(&self.generics) {
            let is_port = self.bit_type(name).is_some();
            let image = match kind {
                Type::Array { .. } if is_port => {
                    format!("integer'image({name}'left) & \" \" & integer'image({name}'right)")
                }
                _ if !self.generics().any(|generic| generic == name) => continue,
                Type::Integer => format!("integer'image({name})"),
                Type::Real => format!("real'image({name})"),
                Type::Boolean => format!("integer'image(boolean'pos({name}))"),
                _ => continue,
            };
            reports += &format!("    report \"{PROBE} {name} \" & {image};\n");
        }
        format!(
            "architecture {PROBE} of {} is begin\n  process begin\n{reports}    wait;
  end process;\nend;\n",
            self.name
        )
    }

    /// From what that architecture printed.
    pub fn interface(&self, printed: &str) -> Interface {
        let numbers = |name: &str| -> Vec<f64> {
            let mark = format!("{PROBE} {name} ");
            let line = printed.lines().find_map(|line| line.split_once(&mark));
            let words = line.unwrap_or_default().1.split(' ');
            words.filter_map(|word| word.parse().ok()).collect()
        };
        let mut interface = Interface {
            is_entity: true,
            ..Interface::default()
        };
        for (Formal { name, mode, .. }, kind) in &self.ports {
            let direction = match mode.as_str() {
                "inout" => Direction::Inout,
                "out" | "buffer" => Direction::Output,
                _ => Direction::Input,
            };
            let range = match numbers(name)[..] {
                [left, right] => Some(Range(left as i32, right as i32)),
                _ => None,
            };
            let shape = bit_type(kind).map(|_| Shape::vector(range));
            interface.add_port(name.clone(), Some(direction), shape);
        }
        let parameter = |name: &str| Parameter {
            name: name.to_owned(),
            value: numbers(name).first().copied(),
        };
        interface.parameters = self.generics().map(parameter).collect();
        interface
    }
}
