//! The vendors' primitives for VHDL. Their ports and generics are those of the Verilog models, and
//! models.vhd has what GHDL simulates for them.

use super::{
    outline::{File, Formal, UnitKind},
    tokens::Span,
};
use crate::verilog::{Model, Terminal, Usage};

/// What stands for every vendor's package of components.
pub const PACKAGE: &str = "ledcosim_components";

const CONTEXT: &str = "library ieee; use ieee.std_logic_1164.all;\n";
const BODIES: &str = include_str!("models.vhd");
/// How many clocks a primitive can make.
const TAPS: u32 = 10;

/// A port's name in VHDL. Intel puts `a_` before one that is a reserved word.
pub fn port_name(name: &str) -> String {
    match name {
        "in" | "out" => format!("a_{name}"),
        _ => name.to_owned(),
    }
}

/// The `3` of `[3:0]`.
fn left_bound(terminal: &Terminal) -> Option<&str> {
    Some(terminal.kind.split_once('[')?.1.split_once(':')?.0)
}

fn generic(parameter: &Terminal) -> String {
    let Terminal { name, kind, value } = parameter;
    match left_bound(parameter) {
        Some("0") => format!("{name} : bit := '{}'", &value[value.len() - 1..]),
        Some(left) => format!("{name} : bit_vector({left} downto 0) := (others => '0')"),
        None if kind.contains("boolean") => {
            format!("{name} : boolean := {}", value.replace('"', ""))
        }
        None if kind.ends_with("real") => format!("{name} : real := {value}"),
        None if value.starts_with('"') => format!("{name} : string := {value}"),
        None => format!("{name} : integer := {value}"),
    }
}

fn port(port: &Terminal) -> String {
    let level = if port.value.is_empty() { "'0'" } else { "'1'" };
    let (subtype, level) = match left_bound(port) {
        Some(left) => (
            format!("std_logic_vector({left} downto 0)"),
            format!("(others => {level})"),
        ),
        None => ("std_logic".to_owned(), level.to_owned()),
    };
    let name = port_name(&port.name);
    if port.kind.contains("input") {
        format!("{name} : in {subtype} := {level}")
    } else if port.kind.contains("output") {
        format!("{name} : out {subtype}")
    } else {
        format!("{name} : inout {subtype}")
    }
}

/// The sources' own declarations of a name as a component.
fn declarations<'a>(files: &'a [File], name: &'a str) -> impl Iterator<Item = (&'a File, usize)> {
    files.iter().flat_map(move |file| {
        let is_it = move |&at: &usize| name.eq_ignore_ascii_case(file.tokens.word(at + 1));
        file.components().filter(is_it).map(move |at| (file, at))
    })
}

/// The instances of an entity or a component, each by the token that names it.
fn instances<'a>(files: &'a [File], name: &'a str) -> impl Iterator<Item = (&'a File, usize)> {
    files.iter().flat_map(move |file| {
        let is_it = move |&at: &usize| name.eq_ignore_ascii_case(file.tokens.word(at));
        file.instances().filter(is_it).map(move |at| (file, at))
    })
}

/// An instance's `generic` or `port` map: each formal's name if it is given, and the actual.
fn associations<'a>(file: &'a File, instance: usize, map: &str) -> Vec<(Option<&'a str>, Span)> {
    let tokens = &file.tokens;
    let keyword = tokens.next(instance, &format!("{map} ;"));
    let mut found = Vec::new();
    let mut first = keyword + 3;
    while tokens.word(keyword) == map && tokens.is(first - 1, "( ,") {
        let end = tokens.next(first, ",");
        found.push(match tokens.next(first, "=> ,") {
            arrow if arrow < end => (Some(tokens.word(first)), arrow + 1..end),
            _ => (None, first..end),
        });
        first = end + 1;
    }
    found
}

/// The primitive that the instances of a name mean, if any.
pub fn model_for(files: &[File], name: &str) -> Option<&'static Model> {
    let candidates = || Model::all().filter(|model| model.name.eq_ignore_ascii_case(name));
    candidates().next()?;
    let declared = declarations(files, name).map(|(file, at)| file.formals(at, "port"));
    let declared: Vec<Vec<Formal>> = declared.collect();
    let declared = declared.iter().map(|ports| Usage {
        ports: ports.iter().map(|port| port.name.as_str()).collect(),
        count: Some(ports.len()),
        parameters: Vec::new(),
    });
    let mapped = instances(files, name).map(|(file, at)| {
        let [ports, generics] = ["port", "generic"].map(|map| associations(file, at, map));
        Usage {
            ports: ports.iter().filter_map(|port| port.0).collect(),
            count: (ports.iter().all(|port| port.0.is_none())).then_some(ports.len()),
            parameters: generics.iter().filter_map(|generic| generic.0).collect(),
        }
    });
    Model::meant(candidates(), &declared.chain(mapped).collect::<Vec<_>>())
}

/// The edits that drop the comments around the generics of these primitives. Lattice's templates
/// put `translate_off` there, and give its synthesis the same values as attributes.
pub fn reveal_generics(file: &File, models: &[&Model]) -> Vec<(Span, String)> {
    let tokens = &file.tokens;
    let names = file.components().map(|at| at + 1).chain(file.instances());
    let is_primitive =
        |&at: &usize| (models.iter()).any(|model| model.name.eq_ignore_ascii_case(tokens.word(at)));
    let mut edits = Vec::new();
    for name in names.filter(is_primitive) {
        let keyword = tokens.next(name, "generic port end ;");
        if tokens.word(keyword) == "generic" {
            let closing = tokens.next(tokens.next(keyword, "(") + 1, ")");
            let next = closing + 1 + usize::from(tokens.word(closing + 1) == ";");
            let joints = [keyword, next].map(|at| at - 1..at + 1);
            edits.extend(joints.map(|joint| (joint.clone(), tokens.spell(joint))));
        }
    }
    edits
}

/// The type of a generic that a model ignores, going by the value that it is given.
fn type_of_actual<'a>(files: &'a [File], file: &File, actual: Span) -> &'a str {
    let tokens = &file.tokens;
    let sign = usize::from(tokens.is(actual.start, "- +"));
    let first = tokens.word(actual.start + sign);
    if first.starts_with(|letter: char| letter.is_ascii_digit()) {
        let is_real = tokens.word(actual.start + sign + 1) == ".";
        return if is_real { "real" } else { "integer" };
    } else if first.starts_with('\'') {
        return "bit";
    } else if ["true", "false"].contains(&first) {
        return "boolean";
    }
    let constant = files.iter().find_map(|File { tokens, .. }| {
        let declares = |&at: &usize| {
            tokens.word(at) == first
                && tokens.word(at + 1) == ":"
                && tokens.is(at + 2, "integer natural positive real boolean bit")
        };
        Some(tokens.word(tokens.all().find(declares)? + 2))
    });
    constant.unwrap_or("string")
}

/// A generic that nothing reads. It has a default, since not every instance need map it.
fn unread_generic(name: &str, subtype: &str) -> String {
    let default = match subtype.to_lowercase().as_str() {
        "string" => " := \"\"".to_owned(),
        "integer" | "natural" | "positive" | "real" | "boolean" | "bit" => {
            format!(" := {subtype}'left")
        }
        _ => String::new(),
    };
    format!("{name} : {subtype}{default}")
}

/// The formals of one clause, each with its name.
#[derive(Default)]
struct Clause(Vec<(String, String)>);

impl Clause {
    /// Adds a formal, or replaces that of the same name.
    fn set(&mut self, name: &str, formal: String) {
        let name = name.to_lowercase();
        match self.0.iter_mut().find(|known| known.0 == name) {
            Some(known) => known.1 = formal,
            None => self.0.push((name, formal)),
        }
    }

    fn text(self, keyword: &str) -> String {
        let formals: Vec<String> = self.0.into_iter().map(|(_, formal)| formal).collect();
        if formals.is_empty() {
            String::new()
        } else {
            format!("  {keyword} ({});\n", formals.join(";\n    "))
        }
    }
}

/// The `generic` and `port` clauses of a model. A formal keeps the type that any of `declared`
/// gives it, since an entity must match its component.
fn clauses(files: &[File], model: &Model, declared: &[(&File, usize)]) -> String {
    let mut generics = Clause::default();
    for parameter in &model.parameters {
        generics.set(&parameter.name, generic(parameter));
    }
    for (file, at) in instances(files, &model.name) {
        for (name, actual) in associations(file, at, "generic") {
            if let Some(name) = name.filter(|name| model.ignores(name)) {
                let subtype = type_of_actual(files, file, actual);
                generics.set(name, unread_generic(name, subtype));
            }
        }
    }
    let mut ports = Clause::default();
    let reordered = model.vhdl_order.iter().filter_map(|name| model.port(name));
    for terminal in reordered.chain(&model.ports) {
        ports.set(&port_name(&terminal.name), port(terminal));
    }
    for &(file, start) in declared {
        for Formal { name, subtype, .. } in file.formals(start, "generic") {
            let subtype = file.tokens.spell(subtype);
            let formal = match model.parameter(&name) {
                Some(_) => format!("{name} : {subtype}"),
                None => unread_generic(&name, &subtype),
            };
            generics.set(&name, formal);
        }
        for port in file.formals(start, "port") {
            let (name, mode, subtype) = (port.name, port.mode, file.tokens.spell(port.subtype));
            ports.set(&name, format!("{name} : {mode} {subtype}"));
        }
    }
    generics.text("generic") + &ports.text("port")
}

/// The package of those `models` that no package of the sources declares.
pub fn components(files: &[File], models: &[&Model]) -> String {
    let mut text = format!("{CONTEXT}package {PACKAGE} is\n");
    for model in models {
        let is_packaged = declarations(files, &model.name).any(|(file, at)| {
            let mut packages = file.units_of(UnitKind::Other);
            packages.any(|unit| unit.span.contains(&at))
        });
        if !is_packaged {
            let clauses = clauses(files, model, &[]);
            text += &format!("component {} is\n{clauses}end component;\n", model.name);
        }
    }
    text + "end;\n"
}

/// The statements of a model's architecture.
fn statements(model: &Model) -> String {
    let qualified = format!("{}.{}", model.family, model.name);
    let sections = BODIES.split("\n-- for ").skip(1);
    let sections = sections.filter_map(|section| section.split_once('\n'));
    let own = sections.filter(|(names, _)| {
        (names.split(' ')).any(|name| name == model.name || name == qualified)
    });
    let written = own.map(|(_, body)| format!("{body}\n"));
    written.chain(model.flip_flop_in_vhdl()).collect()
}

/// The entities and architectures that GHDL simulates. `slot` gives the shim's clock for a tap of a
/// primitive, if that is made.
pub fn native_models(
    files: &[File],
    models: &[&Model],
    slot: impl Fn(&str, u32) -> Option<usize>,
) -> String {
    let parts = BODIES.split("\n-- for ").next();
    let mut text = parts.unwrap_or_default().to_owned();
    for model in models {
        let name = &model.name;
        let mut clocks = String::new();
        if model.makes_clocks {
            clocks += "  lock_detector : entity work.ledcosim_lock port map (run, is_locked);\n";
        }
        for (tap, slot) in (0..TAPS).filter_map(|tap| Some((tap, slot(name, tap)?))) {
            clocks += &format!(
                "  tap{tap} : entity work.ledcosim_clock generic map ({slot}) \
                 port map (run, taps({tap}));\n"
            );
        }
        let declared: Vec<_> = declarations(files, name).collect();
        text += &format!(
            "{CONTEXT}entity {name} is\n{}end;
use work.ledcosim_parts.all;
architecture model of {name} is
  signal run, is_locked, drives, level : std_logic := '0';
  signal taps : std_logic_vector({TAPS} - 1 downto 0) := (others => '0');
begin\n{clocks}{}end;\n",
            clauses(files, model, &declared),
            statements(model)
        );
    }
    text
}

#[cfg(test)]
mod tests {
    use std::{fs, process::Command};

    use super::*;

    #[test]
    fn every_primitive_has_statements_that_ghdl_accepts() {
        let folder = tempfile::tempdir().unwrap();
        for family in ["ice40", "xilinx", "gowin", "lattice", "intel"] {
            let models: Vec<&Model> = Model::all().filter(|at| at.family == family).collect();
            for model in &models {
                assert!(!statements(model).is_empty(), "{family}.{}", model.name);
            }
            let path = folder.path().join("models.vhd");
            let text = components(&[], &models) + &native_models(&[], &models, |_, _| None);
            fs::write(&path, text).unwrap();
            for standard in ["--std=93c", "--std=08"] {
                let mut ghdl = Command::new("ghdl");
                let ended = ghdl.args(["-s", standard]).arg(&path).output().unwrap();
                let log = String::from_utf8_lossy(&ended.stderr);
                assert!(ended.status.success(), "{family}: {log}");
            }
        }
    }
}
