//! Asking Verilator what a core looks like from outside, and which files it is made of.

mod json;
mod xml;

use std::{collections::BTreeMap, fmt, fs, path::Path};

use ledcosim_vectors::atomic;
use miette::{Report, Result, miette};
use serde::{Deserialize, Serialize};

use super::{
    cache::{self, Cache, checksum, digest},
    config::did_you_mean,
    sources::{Sources, is_identifier},
    tools::Verilator,
};

/// What makes Verilator take a core as its author's own tools do.
const LENIENT: &[&str] = &[
    "-Wno-fatal",
    "-Wno-lint",
    "-Wno-style",
    "-Wno-BLKANDNBLK",
    "-Wfuture-ENUMVALUE",
    "-Wno-ENUMVALUE",
    "--no-timing",
    "--relative-includes",
    "--timescale",
    "1ns/1ps",
    "--unroll-count",
    "256",
];
const VERILOG_2005: &str = "+1364-2005ext+v";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Direction {
    Input,
    Output,
    Inout,
}

impl Direction {
    fn named(name: &str) -> Option<Direction> {
        [Direction::Input, Direction::Output, Direction::Inout]
            .into_iter()
            .find(|direction| direction.to_string().eq_ignore_ascii_case(name))
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["input", "output", "inout"][*self as usize])
    }
}

/// `[left:right]`
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Range(pub i32, pub i32);

impl Range {
    fn of_width(width: usize) -> Range {
        Range(width as i32 - 1, 0)
    }

    pub fn width(self) -> usize {
        self.0.abs_diff(self.1) as usize + 1
    }

    pub fn ascends(self) -> bool {
        self.0 < self.1
    }

    pub fn contains(self, index: i32) -> bool {
        (self.0.min(self.1)..=self.0.max(self.1)).contains(&index)
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}:{}]", self.0, self.1)
    }
}

/// The dimensions of a type, outermost first.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Shape {
    pub unpacked: Vec<Range>,
    pub packed: Vec<Range>,
}

impl Shape {
    pub fn dimensions(&self) -> impl Iterator<Item = Range> {
        self.unpacked.iter().chain(&self.packed).copied()
    }

    pub fn width(&self) -> usize {
        self.dimensions().map(Range::width).fold(1, usize::saturating_mul)
    }

    fn vector(range: Option<Range>) -> Shape {
        Shape { unpacked: Vec::new(), packed: range.into_iter().collect() }
    }

    fn array(mut self, range: Range, is_packed: bool) -> Shape {
        if is_packed { &mut self.packed } else { &mut self.unpacked }.insert(0, range);
        self
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Port {
    pub name: String,
    pub direction: Direction,
    pub shape: Shape,
}

impl fmt::Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.shape.dimensions().try_for_each(|range| range.fmt(f))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Parameter {
    pub name: String,
    /// Its value, if that is a number.
    pub value: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Interface {
    pub ports: Vec<Port>,
    /// Ports that are not made of bits: interfaces, reals, unpacked structs.
    pub other_ports: Vec<String>,
    pub parameters: Vec<Parameter>,
    /// The checksum of each file that was read, by its staged name.
    pub files: BTreeMap<String, String>,
    /// The `.v` files use SystemVerilog's keywords as names.
    is_verilog_2005: bool,
}

impl Interface {
    /// The inner error is Verilator's complaint. While no file has changed, the answer comes from the cache.
    pub fn of(sources: &Sources, top: &str, parameters: &[(String, String)]) -> Result<Result<Interface, String>> {
        let (verilator, cache) = (Verilator::get()?, Cache::open()?);
        let overrides = parameters.iter().map(|(name, value)| format!("-G{name}={value}"));
        let mut arguments = Interface::default().arguments(sources);
        arguments.extend(overrides.chain(["--top-module".to_owned(), top.to_owned()]));
        // A new file can hide an include that was found further along the search path.
        let listings: Vec<_> = sources.search_path().into_iter().map(|folder| (folder, listing(folder))).collect();
        let key = digest(&(env!("CARGO_PKG_VERSION"), &verilator.identity, &arguments, sources.embedded, listings));
        let record = cache.path(&format!("ports-{key}.json"));
        let known = fs::read(&record).ok().and_then(|text| serde_json::from_slice::<Interface>(&text).ok());
        if let Some(known) = known.filter(|known| known.changed_file(sources).is_none()) {
            cache::mark_used(&record);
            return Ok(Ok(known));
        }

        let scratch = cache.scratch()?;
        sources.stage(scratch.path()).map_err(|error| cache.trouble(&error))?;
        let form = if verilator.speaks_xml { "--xml-only" } else { "--json-only" };
        arguments.extend([form, "--prefix", "Vcore", "--Mdir", "."].map(String::from));
        let mut is_verilog_2005 = false;
        if let Err(complaint) = verilator.run(scratch.path(), &arguments)? {
            arguments.insert(0, VERILOG_2005.to_owned());
            is_verilog_2005 = complaint.contains("syntax error") && verilator.run(scratch.path(), &arguments)?.is_ok();
            if !is_verilog_2005 {
                return Ok(Err(sources.restore_paths(&complaint)));
            }
        }
        let described = if verilator.speaks_xml { xml::read(scratch.path()) } else { json::read(scratch.path()) };
        let (mut interface, files) =
            described.ok_or_else(|| miette!("cannot read this Verilator's description of `{top}`"))?;
        interface.is_verilog_2005 = is_verilog_2005;
        interface.files = files.into_iter().filter_map(|file| Some((file.clone(), content(sources, &file)?))).collect();
        atomic::write_with(&record, |file| Ok(serde_json::to_writer(file, &interface)?))
            .map_err(|error| cache.trouble(&error))?;
        Ok(Ok(interface))
    }

    /// The arguments with which Verilator reads these sources.
    pub fn arguments(&self, sources: &Sources) -> Vec<String> {
        let flags = LENIENT.iter().copied().chain(self.is_verilog_2005.then_some(VERILOG_2005));
        flags.map(String::from).chain(sources.arguments()).collect()
    }

    /// A file that is no longer as it was.
    pub fn changed_file(&self, sources: &Sources) -> Option<String> {
        let changed = self.files.iter().find(|&(file, sum)| content(sources, file).as_ref() != Some(sum));
        changed.map(|(file, _)| sources.restore_paths(file))
    }

    /// Every port, for a message.
    pub fn port_list(&self) -> String {
        let groups = [Direction::Input, Direction::Output, Direction::Inout].into_iter().filter_map(|direction| {
            let ports = self.ports.iter().filter(|port| port.direction == direction);
            let names: Vec<String> = ports.map(Port::to_string).collect();
            (!names.is_empty()).then(|| format!("{direction}s: {}", names.join(", ")))
        });
        let list = groups.collect::<Vec<_>>().join("\n");
        if list.is_empty() { "it has no ports".to_owned() } else { list }
    }
}

pub fn compile_error(top: &str, complaint: &str) -> Report {
    miette!("Verilator cannot compile `{top}`:\n{complaint}")
}

pub fn list(kind: &str, names: &[&str]) -> String {
    if names.is_empty() { format!("there are no {kind}") } else { format!("the {kind} are {}", names.join(", ")) }
}

pub struct Module {
    pub name: String,
    pub is_instantiated: bool,
}

/// The cause and the hint for a wrong top.
pub fn no_such_module(top: &str, modules: &[Module]) -> (String, String) {
    let names: Vec<&str> = modules.iter().map(|module| module.name.as_str()).collect();
    (format!("the sources have no module `{top}`{}", did_you_mean(top, names.iter().copied())), list("modules", &names))
}

/// The modules that the sources define. This only preprocesses them, so it works without a top.
pub fn modules(sources: &Sources) -> Result<Vec<Module>> {
    let cache = Cache::open()?;
    let scratch = cache.scratch()?;
    sources.stage(scratch.path()).map_err(|error| cache.trouble(&error))?;
    let mut arguments = Interface::default().arguments(sources);
    arguments.extend(["-E", "-P"].map(String::from));
    let text = Verilator::get()?
        .run(scratch.path(), &arguments)?
        .map_err(|complaint| miette!("Verilator cannot read the sources:\n{}", sources.restore_paths(&complaint)))?;
    let outside_strings = text.lines().flat_map(|line| line.split('"').step_by(2));
    let words = outside_strings.flat_map(|code| code.split(|c: char| !c.is_ascii_alphanumeric() && !"_$".contains(c)));
    let words: Vec<&str> =
        words.filter(|&word| is_identifier(word) && word != "automatic" && word != "static").collect();
    let is_used = |name| words.windows(2).any(|pair| pair[1] == name && !pair[0].ends_with("module"));
    let declared = words.windows(2).filter(|pair| pair[0] == "module").map(|pair| pair[1]);
    Ok(declared.map(|name| Module { name: name.to_owned(), is_instantiated: is_used(name) }).collect())
}

/// The checksum of one of the user's files. Verilator also names files that are its own, or that do not exist.
fn content(sources: &Sources, staged: &str) -> Option<String> {
    let absolute = || Some(Path::new(staged).to_owned()).filter(|path| path.is_absolute());
    let path = sources.real_path(staged).or_else(absolute)?;
    let is_verilators = Verilator::get().is_ok_and(|verilator| path.starts_with(verilator.root.join("include")));
    fs::read(path).ok().filter(|_| !is_verilators).map(checksum)
}

fn listing(folder: &Path) -> Vec<std::ffi::OsString> {
    let mut names: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().map(|file| file.file_name()).collect();
    names.sort();
    names
}

/// The value of a constant as Verilator prints it: `32'sh2faf080`, `1.5`.
fn constant(text: &str) -> Option<f64> {
    let Some((width, digits)) = text.split_once('\'') else { return text.parse().ok() };
    let (is_signed, digits) = digits.strip_prefix('s').map_or((false, digits), |digits| (true, digits));
    let radix = if digits.starts_with('b') { 2 } else { 16 };
    let value = u64::from_str_radix(digits.get(1..)?, radix).ok()?;
    let is_negative = is_signed && width == "32" && value >> 31 == 1;
    Some(if is_negative { f64::from(value as i32) } else { value as f64 })
}

/// Whether a basic type of this name is made of bits.
fn is_integral(keyword: &str) -> bool {
    ["logic", "bit", "byte", "shortint", "int", "longint", "integer", "time"].contains(&keyword)
        || keyword.eq_ignore_ascii_case("logic_implicit")
}
