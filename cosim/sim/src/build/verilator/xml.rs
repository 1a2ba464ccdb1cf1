//! The description that `--xml-only` gives.

use std::{collections::HashMap, fs, path::Path};

use roxmltree::{Document, Node};

use super::dump::{constant, decoded, is_integral};
use crate::{
    build::interface::{Interface, Parameter},
    project::port::{Direction, Range, Shape},
};

/// The top module.
pub fn read(folder: &Path) -> Option<Interface> {
    let bytes = fs::read(folder.join("Vcore.xml")).ok()?;
    // A string in the design can put characters here that XML forbids.
    let text = String::from_utf8_lossy(&bytes)
        .replace("&#", "")
        .replace(|c: char| c.is_control(), " ");
    let document = Document::parse(&text).ok()?;
    let nodes = || document.descendants();
    let tagged = |tag| nodes().filter(move |node| node.has_tag_name(tag));
    let types = tagged("typetable").flat_map(|table| table.descendants());
    let types: HashMap<&str, Node> = types
        .filter_map(|node| Some((node.attribute("id")?, node)))
        .collect();

    let top = tagged("module").find(|module| module.has_attribute("topModule"))?;
    let mut variables: Vec<Node> = top
        .children()
        .filter(|node| node.has_tag_name("var"))
        .collect();
    variables.sort_by_key(|variable| variable.attribute("pinIndex")?.parse::<u32>().ok());
    let mut interface = Interface::default();
    for module in tagged("module").chain(tagged("iface")) {
        let name = decoded(module.attribute("origName")?);
        interface.modules.insert(name);
    }
    for variable in variables {
        let name = variable.attribute("name")?.to_owned();
        if variable.has_attribute("param") {
            let value = variable
                .first_element_child()
                .and_then(|value| constant(value.attribute("name")?));
            interface.parameters.push(Parameter { name, value });
        } else if let Some(direction) = variable.attribute("dir") {
            let shape = shape(&types, variable.attribute("dtype_id")?);
            interface.add_port(name, Direction::named(direction), shape);
        }
    }
    Some(interface)
}

fn shape(types: &HashMap<&str, Node>, id: &str) -> Option<Shape> {
    let node = types.get(id)?;
    let inner = |node: &Node| shape(types, node.attribute("sub_dtype_id")?);
    let member_widths = || {
        let members = node.children().filter(Node::is_element);
        members
            .map(|member| Some(inner(&member)?.width()))
            .collect::<Option<Vec<usize>>>()
    };
    match node.tag_name().name() {
        "basicdtype" => {
            let bound = |side| node.attribute(side)?.parse().ok();
            let range = bound("left").and_then(|left| Some(Range(left, bound("right")?)));
            is_integral(node.attribute("name")?).then(|| Shape::vector(range))
        }
        tag @ ("packarraydtype" | "unpackarraydtype") => {
            let mut bounds = node.descendants().filter(|node| node.has_tag_name("const"));
            let mut bound = || Some(constant(bounds.next()?.attribute("name")?)? as i32);
            Some(inner(node)?.array(Range(bound()?, bound()?), tag == "packarraydtype"))
        }
        "structdtype" => Some(Shape::of_width(member_widths()?.into_iter().sum())),
        "uniondtype" => Some(Shape::of_width(member_widths()?.into_iter().max()?)),
        "refdtype" | "enumdtype" | "constdtype" => inner(node),
        _ => None,
    }
}
