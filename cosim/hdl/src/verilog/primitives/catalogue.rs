//! The models of the vendors' primitives, as read from their Verilog.

use std::{collections::BTreeSet, sync::LazyLock};

use glob::Pattern;

use super::{MODELS, ModuleHeader, PART, flip_flops};
use crate::verilog::{outline::Module, parser, rewrite::Rewrite, tokens::Tokens};

/// Where vendors share a name, an instance that fits several models gets the first.
const FAMILIES: [(&str, &str); 6] = [
    ("parts", include_str!("../models/parts.v")),
    ("ice40", include_str!("../models/ice40.v")),
    ("xilinx", include_str!("../models/xilinx.v")),
    ("gowin", include_str!("../models/gowin.v")),
    ("lattice", include_str!("../models/lattice.v")),
    ("intel", include_str!("../models/intel.v")),
];
const HERTZ_IN: &str = include_str!("../models/hertz_in.vh");

/// A parameter or a port of a model.
#[derive(Debug)]
pub struct Terminal {
    pub name: String,
    /// What precedes the name, without spaces: `parameterreal`, `inputwire[3:0]`.
    pub kind: String,
    /// A parameter's default, or the level of an input that is left open.
    pub value: String,
}

/// One primitive, or a part of one.
#[derive(Debug)]
pub struct Model {
    pub name: String,
    /// The stem of its file's name.
    pub family: &'static str,
    pub parameters: Vec<Terminal>,
    pub ports: Vec<Terminal>,
    /// The order of the ports in the vendor's VHDL, if that is another.
    pub vhdl_order: Vec<String>,
    /// It is an oscillator or a PLL.
    pub makes_clocks: bool,
    /// The names of the parameters that cannot change what it does, in lower case.
    ignored: Vec<Pattern>,
    line: usize,
    /// What stands in the brackets of its `#(…)`.
    parameter_list: String,
    /// From its ports on.
    body: String,
}

/// What an instance, or the declaration of a component, shows of the cell that it means.
#[derive(Debug, Default)]
pub struct Usage<'a> {
    pub ports: Vec<&'a str>,
    /// How many ports it lists, unless it may leave out any that it likes.
    pub count: Option<usize>,
    pub parameters: Vec<&'a str>,
}

static CATALOGUE: LazyLock<Vec<Model>> = LazyLock::new(|| {
    let mut models = Vec::new();
    for (family, written) in FAMILIES {
        let text = written.to_owned() + &flip_flops::verilog(family);
        let tokens = Tokens::new(&text);
        let modules = parser::modules(&tokens).into_iter();
        models.extend(modules.map(|module| Model::new(family, &tokens, &module)));
    }
    models
});

/// The words of each comment that begins with a heading.
fn notes<'a>(text: &'a str, heading: &'a str) -> impl Iterator<Item = &'a str> {
    let comments = text.lines().filter_map(|line| line.split_once("// "));
    let lists = comments.filter_map(move |(_, comment)| comment.strip_prefix(heading));
    lists.flat_map(str::split_whitespace)
}

fn find<'a>(terminals: &'a [Terminal], name: &str) -> Option<&'a Terminal> {
    (terminals.iter()).find(|terminal| terminal.name.eq_ignore_ascii_case(name))
}

impl Model {
    /// Every primitive.
    pub fn all() -> impl Iterator<Item = &'static Model> {
        (CATALOGUE.iter()).filter(|model| !model.name.starts_with(PART))
    }

    /// Those that a name in Verilog could mean. Quartus takes its own in any letter case.
    pub(super) fn called(name: &str) -> impl Iterator<Item = &'static Model> {
        Model::all().filter(move |model| match model.family {
            "intel" => model.name.eq_ignore_ascii_case(name),
            _ => model.name == name,
        })
    }

    /// The model of a primitive that can be told by its name alone.
    pub fn named(name: &str) -> Option<&'static Model> {
        Model::called(name).find(|model| !model.has_everyday_name())
    }

    /// Of the models of one name, that which all its uses fit. Failing that, one whose name is
    /// unmistakable, so that the simulator says which port or parameter is amiss.
    pub fn meant(
        candidates: impl Iterator<Item = &'static Model>,
        usages: &[Usage],
    ) -> Option<&'static Model> {
        let candidates: Vec<&Model> = candidates.collect();
        let fits_all = |model: &&&Model| usages.iter().all(|usage| model.fits(usage));
        let unmistakable = || candidates.iter().find(|model| !model.has_everyday_name());
        let found = candidates.iter().find(fits_all).or_else(unmistakable);
        found.copied()
    }

    /// Whether people also give this name to modules of their own.
    pub fn has_everyday_name(&self) -> bool {
        let others = ["CLKDIV", "GLOBAL", "GSR", "OSC", "PLL", "TRI"];
        self.name.starts_with("DFF") || others.contains(&self.name.as_str())
    }

    fn fits(&self, usage: &Usage) -> bool {
        let is_known = |name: &&str| self.parameter(name).is_some() || self.ignores(name);
        let room = self.ports.len();
        let has_room = |count| count == room || count < room && !self.has_everyday_name();
        usage.ports.iter().all(|name| self.port(name).is_some())
            && usage.parameters.iter().all(is_known)
            && usage.count.is_none_or(has_room)
    }

    /// A port, by its name in any letter case. Intel's VHDL has `a_` before a reserved word.
    pub fn port(&self, name: &str) -> Option<&Terminal> {
        let name = name.to_lowercase();
        find(&self.ports, name.strip_prefix("a_").unwrap_or(&name))
    }

    /// A parameter that it reads, by its name in any letter case.
    pub fn parameter(&self, name: &str) -> Option<&Terminal> {
        find(&self.parameters, name)
    }

    /// Whether the primitive has this parameter, and the model has no need of it.
    pub fn ignores(&self, name: &str) -> bool {
        let name = name.to_lowercase();
        self.parameter(&name).is_none() && self.ignored.iter().any(|form| form.matches(&name))
    }

    /// What GHDL simulates for it, if it is a flip-flop of a regular family.
    pub fn flip_flop_in_vhdl(&self) -> Option<String> {
        flip_flops::vhdl(self.family, &self.name)
    }

    /// How it is instantiated.
    pub fn header(&self) -> ModuleHeader {
        let terminals = || self.parameters.iter().chain(&self.ports);
        let of_kind = |word: &str| {
            let found = terminals().filter(|terminal| terminal.kind.contains(word));
            found.map(|terminal| terminal.name.clone()).collect()
        };
        ModuleHeader {
            name: self.name.clone(),
            names: of_kind(""),
            inouts: of_kind("inout"),
            booleans: of_kind("boolean"),
        }
    }

    /// Its module under a name, with further parameters that it does not read.
    pub(super) fn text(&self, name: &str, unread: &BTreeSet<&str>) -> String {
        let mut parameters = vec![self.parameter_list.clone()];
        parameters.retain(|list| !list.is_empty());
        parameters.extend(unread.iter().map(|name| format!("parameter \\{name} = 0")));
        if self.makes_clocks {
            parameters.push("parameter integer SITE = 0".into());
        }
        let list = if parameters.is_empty() {
            String::new()
        } else {
            format!("#({}) ", parameters.join(", "))
        };
        let Model { line, family, .. } = self;
        format!(
            "\n`line {line} \"{MODELS}{family}.v\" 0\nmodule {name} {list}{}",
            self.body
        )
    }

    /// The parts that it has instances of.
    pub(super) fn parts(&self) -> impl Iterator<Item = &'static Model> {
        let words = self.body.split_whitespace();
        let names = words.filter(|word| word.starts_with(PART));
        names.filter_map(|name| CATALOGUE.iter().find(|part| part.name == name))
    }

    fn new(family: &'static str, tokens: &Tokens, module: &Module) -> Model {
        let mut parameters: Vec<Terminal> = Vec::new();
        let mut ports: Vec<Terminal> = Vec::new();
        let header = module.declarations.iter();
        for found in header.filter(|found| found.at < module.header_end) {
            let list = match found.direction {
                Some(_) => &mut ports,
                None => &mut parameters,
            };
            let keyword = (module.span.start..found.at)
                .rfind(|&at| tokens.is(at, "parameter input output inout"))
                .unwrap_or(found.at);
            let kind = &tokens.text
                [tokens.bytes[keyword - 1].end..tokens.bytes[found.data_type.end - 1].end];
            list.push(Terminal {
                name: found.name.to_owned(),
                kind: kind.split_whitespace().collect(),
                value: found.value.clone().map_or(String::new(), |value| {
                    value.map(|at| tokens.word(at)).collect()
                }),
            });
        }
        let start = module.span.start;
        let whole = &tokens.text[tokens.bytes[start].start..];
        let whole = whole.split("endmodule").next().unwrap_or_default();
        let (parameter_list, body) = without_port_defaults(whole);
        let uses = |word| tokens.has(&module.span, word);
        let function = if uses("hertz_in") { HERTZ_IN } else { "" };
        let ignored = notes(tokens.text, "All ignore:").chain(notes(whole, "Ignores:"));
        let pattern = |form: &str| Pattern::new(&form.to_lowercase()).expect("it is well formed");
        Model {
            name: module.name.to_owned(),
            family,
            parameters,
            ports,
            vhdl_order: notes(whole, "In VHDL:").map(String::from).collect(),
            makes_clocks: uses("SITE") && !module.name.starts_with(PART),
            ignored: ignored.map(pattern).collect(),
            line: tokens.location(start).line,
            parameter_list,
            body: format!("{body}{function}endmodule\n"),
        }
    }
}

/// A module's list of parameters, and the rest of it without the defaults of its inputs, which
/// Icarus does not take.
fn without_port_defaults(module: &str) -> (String, String) {
    let tokens = Tokens::new(module);
    let has_parameters = tokens.word(2) == "#";
    let ports = if has_parameters { tokens.after(3) } else { 2 };
    let mut rewrite = Rewrite::new(&tokens);
    for port in tokens.split(tokens.inside(ports)) {
        if let Some(equals) = tokens.find(port.clone(), "=") {
            rewrite.replace(equals..port.end, "");
        }
    }
    let list = if has_parameters {
        &module[tokens.bytes[3].end..tokens.bytes[ports - 1].start]
    } else {
        ""
    };
    let rest = &rewrite.finish()[tokens.bytes[ports].start..];
    (list.to_owned(), rest.to_owned())
}
