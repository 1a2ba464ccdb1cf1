//! `ledcosim init`

use std::path::{Path, PathBuf};

use ledcosim_model::Chip;
use ledcosim_sim::build::FILE_NAME;
use ledcosim_vectors::atomic;
use miette::miette;

use super::{Outcome, chip_parser};
use crate::{
    console::say,
    draft::{Draft, DraftRequest},
};

const EXAMPLES: &str = "\
Examples:
  ledcosim init . --chip tlc59116
  ledcosim init fpga/leds.xpr --chip tlc59116
  ledcosim init rtl/*.vhd --chip tlc59116
  ledcosim init rtl --chip tca6507 --top leds -I include -D FPGA -o sim/ledcosim.toml
  ledcosim init . --chip i2c-target
  ledcosim init -f core.f --chip tca6507";

/// Draft a ledcosim.toml for your core
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Verilog or VHDL files, a project file (.core, .xpr, .qsf, .gprj, info.yaml), constraints
    /// (.sdc, .xdc), or folders of them
    #[arg(value_name = "SOURCE", required_unless_present = "file_lists")]
    sources: Vec<PathBuf>,
    /// The chip that the core stands for
    #[arg(long, value_parser = chip_parser())]
    chip: Chip,
    /// The top module [default: the outermost one that has the chip's pins]
    #[arg(long, value_name = "MODULE")]
    top: Option<String>,
    /// A folder to search for includes
    #[arg(short = 'I', long = "include-dir", value_name = "DIR")]
    include_dirs: Vec<PathBuf>,
    /// A macro to define
    #[arg(short = 'D', long = "define", value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// A .f file that lists sources and options
    #[arg(short = 'f', long = "file-list", value_name = "FILE")]
    file_lists: Vec<PathBuf>,
    /// The file to write
    #[arg(short, long, value_name = "FILE", default_value = FILE_NAME)]
    output: PathBuf,
    /// Replace that file if it exists
    #[arg(long)]
    force: bool,
}

/// Writes the draft, and lists the lines to check.
pub fn run(args: &Args) -> miette::Result<Outcome> {
    let is_folder = args.output.is_dir() || args.output.to_string_lossy().ends_with('/');
    let path = if is_folder {
        args.output.join(FILE_NAME)
    } else {
        args.output.clone()
    };
    let shown = path.display();
    if path.is_file() && !args.force {
        return Err(miette!(
            help = "add --force to replace it, or -o FILE to write another",
            "{shown} already exists"
        ));
    }
    let draft = Draft::new(&DraftRequest {
        chip: args.chip,
        top: args.top.as_deref(),
        sources: &args.sources,
        file_lists: &args.file_lists,
        include_dirs: &args.include_dirs,
        defines: &args.defines,
        folder: path.parent().unwrap_or(Path::new(".")),
    })?;
    atomic::write(&path, &draft.text).map_err(|error| miette!("cannot write {shown}: {error}"))?;

    let article = args.chip.description().map_or("a", |_| "an");
    say!(
        "Wrote {shown} for `{}` as {article} {}.",
        draft.top,
        args.chip
    );
    for remark in &draft.remarks {
        say!("  {remark}");
    }
    if !draft.caveats.is_empty() {
        say!("\nThese lines are guesses, marked CHECK in the file:");
        for (line, caveat) in &draft.caveats {
            say!("  {line}\n      {caveat}");
        }
    }
    let first = if draft.is_complete {
        "Next"
    } else {
        "Fill in each \"?\", then"
    };
    say!(
        "\n{first}: ledcosim run --dut {}",
        shlex::try_quote(&path.to_string_lossy()).unwrap_or_default()
    );
    Ok(Outcome::Passed)
}
