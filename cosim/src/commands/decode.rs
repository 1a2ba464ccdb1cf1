//! `ledcosim decode`

use std::{
    io::{self, BufWriter, Write},
    path::PathBuf,
};

use ledcosim_capture::{Target, Transcript};
use ledcosim_model::{Chip, internal::device::Config};
use miette::{IntoDiagnostic, bail};

use super::{Outcome, chip_parser};
use crate::{
    capture::{Input, Opened, address_parser},
    disk::{self, Guard, Kind, Output},
    explain::Dump,
    flags,
};

const EXAMPLES: &str = "\
Examples:
  ledcosim decode board.sr
  ledcosim decode i2cdump.txt --chip tlc59116
  ledcosim decode digital.csv --map 'scl=Channel 0,sda=Channel 1' --chip tlc59116 -o boot.scn";

/// Print a capture's I2C traffic as scenario lines that replay it
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    input: Input,

    /// Write the scenario for this chip, and expect nothing of other devices' traffic
    #[arg(long, value_parser = chip_parser())]
    chip: Option<Chip>,

    /// The chip's 7-bit address [default: the one of its addresses that answers]
    #[arg(long, value_parser = address_parser)]
    address: Option<u8>,

    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    guard: Guard,
}

/// Explains an `i2cdump` table in comments, above the writes that set a chip up the same.
fn explain(table: &Transcript, chip: Chip, target: Target, out: &mut dyn Write) -> io::Result<()> {
    let address = ledcosim_capture::introduce(table, target, out)?.address;
    let address = address.unwrap_or(chip.default_address());
    let straps = chip.spec().straps_for(address);
    let config = Config {
        straps: straps.map_err(io::Error::other)?,
        ..Config::new(chip)
    };
    let dump = Dump::of(table, config).map_err(io::Error::other)?;
    for line in dump.explain() {
        writeln!(out, "{}", format!("# {line}").trim_end())?;
    }
    write!(out, "\n{}", dump.writes())
}

fn decode(opened: &Opened, target: Target, out: &mut dyn Write) -> io::Result<()> {
    let transcript = match opened {
        Opened::Levels {
            capture,
            wiring,
            survey,
        } => return ledcosim_capture::decode(capture, wiring, survey, target, out),
        Opened::Bytes(transcript) => transcript,
    };
    if transcript.is_dump() {
        if let Some(chip) = target.chip {
            return explain(transcript, chip, target, out);
        }
        let hint = "Give --chip to have each register and output explained.";
        writeln!(out, "# {hint}")?;
    }
    ledcosim_capture::decode_bytes(transcript, target, out)
}

/// Writes a capture's traffic as a scenario.
pub fn run(args: &Args) -> miette::Result<Outcome> {
    if let (Some(chip), Some(address)) = (args.chip, args.address) {
        chip.spec().straps_for(address).into_diagnostic()?;
    }
    let reason = "without -o no file is written";
    flags::refuse_if(args.output.is_none(), &[args.guard.flag()], reason)?;
    let opened = args.input.open(args.chip, args.address, false)?;
    let target = Target {
        chip: args.chip,
        address: args.address,
    };
    let decode = |out: &mut dyn Write| decode(&opened, target, out);
    let (written, name) = match &args.output {
        Some(path) if disk::is_same_file(path, &args.input.capture) => {
            bail!("{}: the scenario would replace the capture", path.display())
        }
        Some(path) => {
            let scenario = Output::streamed(path.clone(), Kind::Source, |file| decode(file));
            args.guard.check_all([&scenario])?;
            let written = disk::write_with(path, |file| decode(file));
            (written, path.display().to_string())
        }
        None => {
            let mut out = BufWriter::new(io::stdout().lock());
            let written = decode(&mut out).and_then(|()| out.flush());
            (written, "standard output".to_owned())
        }
    };
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            bail!("cannot write to {name}: {error}")
        }
        _ => Ok(Outcome::Passed),
    }
}
