//! `ledcosim checker`, and the engine that its files start.

use std::{
    env,
    fs::{self, Permissions},
    io,
    os::unix::{ffi::OsStrExt, fs::PermissionsExt},
    path::{Path, PathBuf},
};

use ledcosim_model::Chip;
use miette::{IntoDiagnostic, Result, WrapErr, miette};

use super::Outcome;
use crate::{
    console::say,
    disk,
    passive::{Request, serve::serve},
};

const MODULE: &str = include_str!("../passive/dpi/ledcosim_checker.sv");
const SHIM: &str = include_str!("../passive/dpi/ledcosim_checker.cpp");
const ENGINE: &str = "ledcosim-engine";

const EXAMPLES: &str = "\
Examples:
  ledcosim checker -o checker
  verilator --binary --timing -f checker/checker.f my_bench.sv my_core.v

In the bench:
  ledcosim_checker #(.Chip(\"tlc59116\"), .Address(7'h60)) u_check (
      .scl_i, .sda_i, .reset_ni, .out_ni);";

/// Write a passive checker for your own SystemVerilog bench
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The folder to write it to. DIR/checker.f lists what to compile
    #[arg(long, short, value_name = "DIR")]
    out: PathBuf,
}

/// The form in which this program is installed, and so is copied to be a checker's engine.
#[derive(Debug)]
pub enum Installation {
    /// The running executable.
    Executable,
    /// A Python extension module, and the interpreter that has loaded it.
    Extension { module: PathBuf, python: PathBuf },
}

fn copy(from: &Path, to: &Path) -> Result<()> {
    let content = fs::read(from).into_diagnostic();
    let content = content.wrap_err_with(|| format!("cannot read {}", from.display()))?;
    disk::write(to, content)
}

fn write_engine(installation: &Installation, engine: &Path) -> Result<()> {
    match installation {
        Installation::Executable => copy(&env::current_exe().into_diagnostic()?, engine)?,
        Installation::Extension { module, python } => {
            copy(module, &engine.with_file_name("_native.abi3.so"))?;
            let python = python.to_string_lossy();
            let python = shlex::try_quote(&python).into_diagnostic()?;
            let script = include_str!("../passive/dpi/engine.sh").replace("@PYTHON@", &python);
            disk::write(engine, script)?;
        }
    }
    let executable = fs::set_permissions(engine, Permissions::from_mode(0o755));
    let executable = executable.into_diagnostic();
    executable.wrap_err_with(|| disk::cannot_write(engine))
}

/// The inside of a C string that holds the path.
fn c_text(path: &Path) -> String {
    let escape = |&byte: &u8| match byte {
        b'/' | b'.' | b'-' | b'_' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    path.as_os_str().as_bytes().iter().map(escape).collect()
}

/// The choices that give the module its number of outputs, a line for each chip.
fn output_counts() -> String {
    let line = |chip: &Chip| {
        let (name, outputs) = (chip.name(), chip.outputs());
        format!("Chip.icompare(\"{name}\") == 0 ? {outputs} :")
    };
    let lines: Vec<_> = Chip::ALL.iter().map(line).collect();
    lines.join("\n        ")
}

/// Writes the checker's files, the list last.
pub fn run(args: &Args, installation: &Installation) -> Result<Outcome> {
    let folder = std::path::absolute(&args.out).into_diagnostic()?;
    let is_plain = |letter: char| letter.is_alphanumeric() || "/._-+@,~".contains(letter);
    if let Some(letter) = folder.to_string_lossy().chars().find(|&it| !is_plain(it)) {
        return Err(miette!(
            help = "choose a folder whose whole path is plain, such as /tmp/checker",
            "Verilator's makefiles cannot compile a file in {}, because of the {letter:?}",
            folder.display()
        ));
    }
    let engine = folder.join(ENGINE);
    let module = folder.join("ledcosim_checker.sv");
    let shim = folder.join("ledcosim_checker.cpp");
    write_engine(installation, &engine)?;
    disk::write(&module, MODULE.replace("// @OUTPUTS@", &output_counts()))?;
    disk::write(&shim, SHIM.replace("@ENGINE@", &c_text(&engine)))?;
    // As a library, the module neither names the program nor can be taken for the top.
    let list = format!("-v {}\n{}\n", module.display(), shim.display());
    disk::write(&folder.join("checker.f"), list)?;
    let list = args.out.join("checker.f");
    say!("Wrote the checker. Build your bench with:");
    say!(
        "  verilator --binary --timing -f {} FILE...",
        list.display()
    );
    Ok(Outcome::Passed)
}

/// Serves one instance of the checker on standard input and output.
pub fn run_engine(request: &Request) -> Result<Outcome> {
    serve(request, io::stdin().lock(), io::stdout().lock()).map(|()| Outcome::Passed)
}
