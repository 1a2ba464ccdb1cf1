//! The Icarus Verilog back end: `iverilog` compiles the core, and `vvp` runs it under our VPI
//! module.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
    sync::OnceLock,
};

use ledcosim_hdl::verilog;
use miette::{Result, miette};

use super::{
    backend::{Backend, Core, Flavor, PROTOCOL, Program},
    cache::{CODE, Cache, digest},
    compiler::{Compiler, compile, finish},
    interface::{Interface, Parameter},
    log::{MISSING_MODULE, failure},
    wrapper,
};
use crate::project::port::{Direction, Port, Range, Shape};

const SHIM: &str = include_str!("shim.cpp");

/// An installation.
#[derive(Debug)]
struct Icarus {
    /// The folder of its programs.
    bin: PathBuf,
    /// Changes whenever the installation does.
    identity: String,
}

impl Icarus {
    fn get() -> Result<&'static Icarus> {
        static FOUND: OnceLock<Option<Icarus>> = OnceLock::new();
        let help = "install it, for example with `apt install iverilog`";
        let found = FOUND.get_or_init(Icarus::find).as_ref();
        found.ok_or_else(|| miette!(help = help, "Icarus Verilog is not installed"))
    }

    fn find() -> Option<Icarus> {
        let path = env::var_os("PATH")?;
        let program = env::split_paths(&path)
            .map(|folder| folder.join("iverilog"))
            .find(|program| program.is_file());
        let bin = program?.canonicalize().ok()?.parent()?.to_owned();
        let banner = Command::new(bin.join("vvp")).arg("-V").output().ok()?;
        let identity = digest(&(banner.stdout, banner.stderr, &bin));
        Some(Icarus { bin, identity })
    }

    /// Compiles a text to `vvp`'s assembly. The inner error is its log.
    fn compile(
        &self,
        folder: &Path,
        text: &str,
        arguments: &[String],
    ) -> Result<Result<String, String>> {
        let cannot_use = |error| miette!("cannot use {}: {error}", folder.display());
        fs::write(
            folder.join("design.sv"),
            format!("`timescale 1ns/1ps\n{text}"),
        )
        .map_err(cannot_use)?;
        let mut command = Command::new(self.bin.join("iverilog"));
        command
            .current_dir(folder)
            .args(["-g2012", "-o", "design.vvp"])
            .args(arguments);
        let ended = finish(command.arg("design.sv"))?;
        let log = String::from_utf8_lossy(&[ended.stderr, ended.stdout].concat()).into_owned();
        let is_sorry = log
            .lines()
            .filter(|line| is_wrong(line))
            .any(|line| line.contains("sorry:"));
        if ended.status.success() && !is_sorry {
            let assembly = fs::read(folder.join("design.vvp")).map_err(cannot_use)?;
            return Ok(Ok(String::from_utf8_lossy(&assembly).into_owned()));
        }
        Ok(Err(format!("{log}iverilog ended with {}\n", ended.status)))
    }

    /// Our VPI module, which every core shares.
    fn shim(&self, cache: &Cache) -> Result<PathBuf> {
        let compiler = Compiler::get()?;
        let key = digest(&(&self.identity, &compiler.identity, PROTOCOL, SHIM));
        cache.entry(&format!("icarus-{key}.vpi"), |scratch, product| {
            fs::write(scratch.join("shim.cpp"), [PROTOCOL, SHIM].concat())
                .map_err(|error| cache.trouble(&error))?;
            let mut command = compiler.command();
            command
                .current_dir(scratch)
                .args(["-w", "-Og", "-fPIC", "-shared", "shim.cpp", "-I"]);
            compile(
                command
                    .arg(self.bin.join("../include/iverilog"))
                    .arg("-o")
                    .arg(product),
            )
        })
    }
}

/// After a "sorry" Icarus may carry on with something other than what was written, but for two.
fn is_wrong(line: &str) -> bool {
    let is_harmless = line.contains("constant selects in always_")
        || line.contains("unique/unique0 qualities are ignored");
    line.contains("error") || line.contains("sorry") && !is_harmless
}

/// The error for a log of Icarus's.
pub fn compile_error(top: &str, log: &str) -> miette::Report {
    let first = log.lines().find(|line| is_wrong(line));
    let first = first.or(log.lines().last()).unwrap_or_default();
    let next_step = match first.contains("Unknown module type") {
        true => MISSING_MODULE,
        false => "mend that line; Icarus reads only a part of SystemVerilog",
    };
    failure(
        &format!("Icarus cannot read `{top}`: {first}"),
        next_step,
        log,
    )
}

/// Compiles a core, or finds it in the cache.
pub fn build(core: &Core, flavor: Flavor) -> Result<Program> {
    let icarus = Icarus::get()?;
    let cache = Cache::open()?;
    let config = core.config;
    let wrapper = wrapper::generate(config, core.interface, Backend::Icarus, flavor)?;
    let text = wrapper::join(&verilog::for_icarus(core.text), &wrapper);
    let key = digest(&(CODE, &icarus.identity, &text));
    let product = cache.entry(&format!("core-{key}.vvp"), |scratch, product| {
        let assembly = (icarus.compile(scratch, &text, &[format!("-s{}", wrapper::TOP)])?)
            .map_err(|complaint| {
                compile_error(&config.top, &config.sources.restore_paths(&complaint))
            })?;
        fs::write(product, stopping_on_errors(&assembly)).map_err(|error| cache.trouble(&error))
    })?;
    let arguments = vec![
        "-n".into(),
        "-m".into(),
        icarus.shim(&cache)?.into(),
        product.clone().into(),
    ];
    Ok(Program {
        command: icarus.bin.join("vvp"),
        arguments,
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
    let overrides = parameters
        .iter()
        .map(|(name, value)| format!("-P{top}.{name}={value}"));
    let arguments: Vec<String> = overrides.chain([format!("-s{top}")]).collect();
    let assembly = Icarus::get()?.compile(scratch.path(), text, &arguments)?;
    let unreadable = || miette!("cannot read this Icarus's description of `{top}`");
    match assembly {
        Ok(assembly) => top_scope(&assembly).map(Ok).ok_or_else(unreadable),
        Err(complaint) => Ok(Err(complaint)),
    }
}

/// Reads lines such as `.port_info 3 /OUTPUT 4 "led";` and `v0x1 .net "led", 3 0, L_0x2;`.
fn top_scope(assembly: &str) -> Option<Interface> {
    let scope = assembly
        .lines()
        .skip_while(|line| !line.contains(" .scope module, "))
        .skip(1);
    let lines: Vec<&str> = scope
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
            let signals = lines
                .iter()
                .filter(|line| line.contains(" .net") || line.contains(" .var"));
            let bounds = signals
                .filter_map(|line| line.split_once(&format!(" \"{name}\", ")))
                .next()?
                .1;
            let mut bounds = bounds.split([' ', ',', ';']).map(str::parse);
            let range = Range(bounds.next()?.ok()?, bounds.next()?.ok()?);
            let shape = Shape::vector(Some(range).filter(|&range| range != Range(0, 0)));
            interface.ports.push(Port {
                name,
                direction,
                shape,
            });
        }
    }
    Some(interface).filter(|_| !lines.is_empty())
}
