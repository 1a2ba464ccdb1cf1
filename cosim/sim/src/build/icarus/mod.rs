//! The Icarus Verilog back end: `iverilog` compiles the core, and `vvp` runs it under our VPI
//! module.

use std::{fs, path::Path};

use ledcosim_hdl::verilog;
use miette::{Result, miette};

use super::{
    backend::{Backend, CoreSource, Flavor, Program},
    cache::{COMPILING_CODE, Cache, digest},
    compiler::shared_shim,
    interface::{Interface, Parameter},
    log::{MISSING_MODULE, failure},
    tool::{Installation, Tool, first_line},
    wrapper,
};
use crate::project::{
    config::Config,
    port::{Direction, Range, Shape},
};

const SHIM: &str = include_str!("shim.cpp");

pub(super) static ICARUS: Installation<Icarus> = Installation::new(
    || Icarus::find().ok_or("Icarus Verilog is not installed".to_owned()),
    "install it, for example with `apt install iverilog`",
);

pub(super) struct Icarus {
    iverilog: Tool,
    vvp: Tool,
    /// Its name and release.
    pub version: String,
    /// Changes whenever the installation does.
    identity: String,
}

impl Icarus {
    fn find() -> Option<Icarus> {
        // A link on PATH need not be beside the rest of the installation.
        let iverilog = Tool::at(Tool::find("iverilog")?.program.canonicalize().ok()?);
        let vvp = Tool::at(iverilog.program.with_file_name("vvp"));
        let banner = vvp.ask(&["-V"]).ok()?.log();
        Some(Icarus {
            version: first_line(&banner).trim_end_matches(" ()").to_owned(),
            identity: digest(&(banner, &vvp.program)),
            iverilog,
            vvp,
        })
    }

    /// Compiles a text to `vvp`'s assembly. The inner error is its log.
    fn compile(
        &self,
        folder: &Path,
        text: &str,
        arguments: &[String],
    ) -> Result<Result<String, String>> {
        let cannot_use = |error| miette!("cannot use {}: {error}", folder.display());
        let text = format!("`timescale 1ns/1ps\n{text}");
        fs::write(folder.join("design.sv"), text).map_err(cannot_use)?;
        let tool = self.iverilog.with(["-g2012", "-o", "design.vvp"]);
        let output = tool.with(arguments).with(["design.sv"]).run(folder)?;
        let log = output.log();
        let is_sorry = |line: &str| is_wrong(line) && line.contains("sorry:");
        if !output.status.success() || log.lines().any(is_sorry) {
            return Ok(Err(format!("{log}iverilog ended with {}\n", output.status)));
        }
        let assembly = fs::read(folder.join("design.vvp")).map_err(cannot_use)?;
        Ok(Ok(String::from_utf8_lossy(&assembly).into_owned()))
    }
}

/// Whether a line of a log is an error. A "sorry" counts, since Icarus may then carry on with
/// something other than what was written. Two of them are known to change nothing.
fn is_wrong(line: &str) -> bool {
    let is_harmless = line.contains("constant selects in always_")
        || line.contains("unique/unique0 qualities are ignored");
    line.contains("error") || line.contains("sorry") && !is_harmless
}

/// The error for a log of Icarus's.
pub fn compile_error(config: &Config, log: &str) -> miette::Report {
    let (top, log) = (&config.top, &config.sources.restore_paths(log));
    let first = log.lines().find(|line| is_wrong(line));
    let first = first.or(log.lines().last()).unwrap_or_default();
    let next_step = if first.contains("Unknown module type") {
        MISSING_MODULE
    } else {
        "mend that line; Icarus reads only a part of SystemVerilog"
    };
    let cause = format!("Icarus cannot read `{top}`: {first}");
    failure(&cause, next_step, log)
}

/// Compiles a core, or finds it in the cache.
pub fn build(core: &CoreSource, flavor: Flavor) -> Result<Program> {
    let icarus = ICARUS.get()?;
    let cache = Cache::open()?;
    let config = core.config;
    let wrapper = wrapper::generate(config, core.interface, Backend::Icarus, flavor)?;
    let text = wrapper::join(&verilog::for_icarus(core.text), &wrapper);
    let key = digest(&(COMPILING_CODE, &icarus.identity, &text));
    let product = cache.entry(&format!("core-{key}.vvp"), |scratch, product| {
        let assembly = icarus.compile(scratch, &text, &[format!("-s{}", wrapper::TOP)])?;
        let assembly = assembly.map_err(|log| compile_error(config, &log))?;
        cache.write(product, stopping_on_errors(&assembly))
    })?;
    let include = icarus.vvp.program.with_file_name("../include/iverilog");
    let flags = [Path::new("-I"), &include];
    let shim = shared_shim("icarus.vpi", SHIM, &icarus.identity, &flags)?;
    Ok(Program {
        tool: icarus.vvp.with(["-n", "-m"]).with([&shim, &product]),
        product,
        is_reusable: false,
        recipe: None,
        aliases: Vec::new(),
    })
}

/// Icarus prints an `$error`, which a failed assertion also is, and carries on. This has the shim
/// told of each.
fn stopping_on_errors(assembly: &str) -> String {
    let mut text = String::new();
    for line in assembly.lines() {
        text.extend([line, "\n"]);
        if let Some((call, _)) = line.split_once(" \"$error\"")
            && call.trim_start().starts_with("%vpi_call")
        {
            text.extend([call, " \"$ledcosim_stop\" {0 0 0};\n"]);
        }
    }
    text
}

/// The top module of a text that Verilator cannot read. The inner error is Icarus's complaint.
pub fn describe(
    text: &str,
    top: &str,
    parameters: &[(String, String)],
) -> Result<Result<Interface, String>> {
    let scratch = Cache::open()?.scratch()?;
    let mut arguments = Vec::new();
    for (name, value) in parameters {
        arguments.push(format!("-P{top}.{name}={value}"));
    }
    arguments.push(format!("-s{top}"));
    let assembly = ICARUS.get()?.compile(scratch.path(), text, &arguments)?;
    let unreadable = || miette!("cannot read this Icarus's description of `{top}`");
    match assembly {
        Ok(assembly) => top_scope(&assembly).map(Ok).ok_or_else(unreadable),
        Err(complaint) => Ok(Err(complaint)),
    }
}

/// Reads lines such as `.port_info 3 /OUTPUT 4 "led";` and `v0x1 .net "led", 3 0, L_0x2;`.
fn top_scope(assembly: &str) -> Option<Interface> {
    let mut lines = assembly.lines();
    lines.find(|line| line.contains(" .scope module, "))?;
    let lines: Vec<&str> = lines
        .take_while(|line| !line.contains(" .scope "))
        .collect();
    let mut interface = Interface::default();
    for line in &lines {
        let Some(name) = line.split('"').nth(1).map(String::from) else {
            continue;
        };
        if line.contains(" .param/") {
            interface.parameters.push(Parameter { name, value: None });
        } else if line.contains(".port_info ") {
            let direction = Direction::named(line.split_once('/')?.1.split(' ').next()?)?;
            let is_signal = |line: &&&str| line.contains(" .net") || line.contains(" .var");
            let mut signals = lines.iter().filter(is_signal);
            let (_, bounds) =
                signals.find_map(|line| line.split_once(&format!(" \"{name}\", ")))?;
            let mut bounds = bounds.split([' ', ',', ';']).map(str::parse);
            let range = Range(bounds.next()?.ok()?, bounds.next()?.ok()?);
            let shape = Shape::vector(Some(range).filter(|&range| range != Range(0, 0)));
            interface.add_port(name, Some(direction), Some(shape));
        }
    }
    Some(interface).filter(|_| !lines.is_empty())
}
