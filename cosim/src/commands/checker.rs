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
    disk::{self, Guard, Kind, Output},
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
    #[command(flatten)]
    guard: Guard,
}

/// The form in which this program is installed, and so is copied to be a checker's engine.
#[derive(Debug)]
pub enum Installation {
    /// The running executable.
    Executable,
    /// A Python extension module, and the interpreter that has loaded it.
    Extension { module: PathBuf, python: PathBuf },
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let content = fs::read(path).into_diagnostic();
    content.wrap_err_with(|| format!("cannot read {}", path.display()))
}

/// The name and the content of each of the engine's files.
fn engine_files(installation: &Installation) -> Result<Vec<(&'static str, Vec<u8>)>> {
    Ok(match installation {
        Installation::Executable => vec![(ENGINE, read(&env::current_exe().into_diagnostic()?)?)],
        Installation::Extension { module, python } => {
            let python = python.to_string_lossy();
            let python = shlex::try_quote(&python).into_diagnostic()?;
            let script = include_str!("../passive/dpi/engine.sh").replace("@PYTHON@", &python);
            vec![("_native.abi3.so", read(module)?), (ENGINE, script.into())]
        }
    })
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
    let line = |chip: Chip| {
        let (name, outputs) = (chip.name(), chip.outputs().max(1));
        format!("Chip.icompare(\"{name}\") == 0 ? {outputs} :")
    };
    let lines: Vec<_> = Chip::kinds().map(line).collect();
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
    let [module, shim] = ["ledcosim_checker.sv", "ledcosim_checker.cpp"];
    // As a library, the module neither names the program nor can be taken for the top.
    let list = format!(
        "-v {}\n{}\n",
        folder.join(module).display(),
        folder.join(shim).display()
    );
    let mut files = engine_files(installation)?;
    files.extend([
        (
            module,
            MODULE.replace("// @OUTPUTS@", &output_counts()).into(),
        ),
        (shim, SHIM.replace("@ENGINE@", &c_text(&engine)).into()),
        ("checker.f", list.into()),
    ]);
    let outputs: Vec<_> = (files.into_iter())
        .map(|(name, content)| Output::new(folder.join(name), Kind::Checker, content))
        .collect();
    args.guard.write_all(&outputs)?;
    disk::naming(
        &engine,
        fs::set_permissions(&engine, Permissions::from_mode(0o755)),
    )?;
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
