//! The description that `--json-only` gives.

use std::{collections::HashMap, fs, path::Path};

use ledcosim_hdl::verilog;
use serde::Deserialize;
use serde_json::Value;

use super::dump::{constant, decoded, is_integral};
use crate::{
    build::interface::{Interface, Parameter},
    project::port::{Direction, Range, Shape},
};

/// The fields of a node that we need. Skipping the rest also skips expressions, which can nest to
/// any depth.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Node {
    r#type: String,
    addr: String,
    #[serde(rename = "dtypep")]
    data_type: String,
    #[serde(rename = "refDTypep")]
    inner_type: String,
    /// Every release has this. `verilogName` came only with 5.046.
    orig_name: Option<String>,
    /// A variable's is text. In 5.052 a `pullup` has a boolean of the same name.
    direction: Option<Value>,
    keyword: String,
    range: String,
    decl_range: String,
    is_g_param: bool,
    #[serde(rename = "valuep")]
    value: Vec<Constant>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Constant {
    name: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Container {
    modulesp: Vec<Container>,
    miscsp: Vec<Container>,
    stmtsp: Vec<Node>,
    typesp: Vec<Node>,
    r#type: String,
    #[serde(rename = "origName")]
    orig_name: Option<String>,
}

/// The top module.
pub fn read(folder: &Path) -> Option<Interface> {
    let bytes = fs::read(folder.join("Vcore.tree.json")).ok()?;
    let netlist: Container = serde_json::from_str(&String::from_utf8_lossy(&bytes)).ok()?;
    let types = netlist.miscsp.iter().flat_map(|table| &table.typesp);
    let types: HashMap<&str, &Node> = types.map(|node| (node.addr.as_str(), node)).collect();

    // Modules are sorted by depth.
    let top = netlist
        .modulesp
        .iter()
        .find(|module| module.r#type == "MODULE")?;
    let mut interface = Interface::default();
    for module in &netlist.modulesp {
        let name = decoded(module.orig_name.as_ref()?);
        interface.modules.insert(name);
    }
    let value_of = |variable: &Node| constant(&variable.value.first()?.name);
    let width_of = |port: &str| {
        let is_it = |node: &&Node| {
            node.orig_name.as_deref().map(decoded) == Some(verilog::width_parameter(port))
        };
        Some(value_of(top.stmtsp.iter().find(is_it)?)? as usize)
    };
    for variable in top.stmtsp.iter().filter(|node| node.r#type == "VAR") {
        let name = decoded(variable.orig_name.as_ref()?);
        if variable.is_g_param {
            let value = value_of(variable);
            interface.parameters.push(Parameter { name, value });
        } else if let Some(direction) = variable.direction.as_ref().filter(|&way| way != "NONE") {
            let shape = shape(&types, &variable.data_type, width_of(&name));
            interface.add_port(name, Direction::named(direction.as_str()?), shape);
        }
    }
    Some(interface)
}

/// `width` is that of the whole type, and is needed for a struct: older releases give its members no types.
fn shape(types: &HashMap<&str, &Node>, address: &str, width: Option<usize>) -> Option<Shape> {
    let node = types.get(address)?;
    let range = |text: &str| {
        let (left, right) = text.trim_matches(['[', ']']).split_once(':')?;
        Some(Range(left.parse().ok()?, right.parse().ok()?))
    };
    match node.r#type.as_str() {
        "BASICDTYPE" => is_integral(&node.keyword).then(|| Shape::vector(range(&node.range))),
        kind @ ("PACKARRAYDTYPE" | "UNPACKARRAYDTYPE") => {
            let range = range(&node.decl_range)?;
            let element_width = width.map(|width| width / range.width());
            let element = shape(types, &node.inner_type, element_width)?;
            Some(element.array(range, kind == "PACKARRAYDTYPE"))
        }
        "STRUCTDTYPE" | "UNIONDTYPE" => Some(Shape::of_width(width?)),
        "REFDTYPE" | "ENUMDTYPE" | "CONSTDTYPE" => shape(types, &node.inner_type, width),
        _ => None,
    }
}
