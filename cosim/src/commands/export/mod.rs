//! `ledcosim export`

mod folder;
mod request;

use std::path::{self, Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use ledcosim_model::{Chip, internal::time::Rounded};
use ledcosim_vectors::{
    atomic::is_stream,
    export::{Format, Refusal, Signal, Summary},
    scenario::Test,
    suite,
    units::{frequency, show_frequency},
};
use miette::{IntoDiagnostic, Report, Result, ensure, miette};
use request::Request;

use super::Outcome;
use crate::{
    capture::address_parser,
    console::{self, say},
    disk::{self, Guard},
    scenarios,
};

const EXAMPLES: &str = "\
Examples:
  ledcosim export start-up.scn -o start-up.csv                         \
the name's ending gives the format
  ledcosim export start-up.scn --format stil --rate 10MHz -o start-up.stil
  ledcosim export start-up.scn --dut . -o start-up.csv                 \
with your core's options and waivers
  ledcosim export --chip tlc59116 --address 0x61 --format i2ctransfer -o lab/     \
the whole suite, a file a test";

/// Write a scenario, or a chip's whole suite, as vectors for lab equipment or another simulator
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A scenario file or folder, or the name of a built-in one [default: the built-in suite]
    scenario: Option<PathBuf>,
    /// The format [default: by the ending of the file's name]
    #[arg(short, long, ignore_case = true, value_parser = format_parser())]
    format: Option<Format>,
    /// The file to write, or a folder for several tests
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// A core's ledcosim.toml or its folder, for the chip, address, options, rates and waivers
    #[arg(long, value_name = "FILE")]
    dut: Option<PathBuf>,
    /// The chip, if the scenario names none or several
    #[arg(long, value_parser = super::chip_parser())]
    chip: Option<Chip>,
    /// Export only this case
    #[arg(long, value_name = "NAME", requires = "scenario")]
    case: Option<String>,
    /// The 7-bit address that your board is strapped to
    #[arg(long, value_parser = address_parser)]
    address: Option<u8>,
    /// Hold the target to one reading of the datasheet, such as wrap=eflag2
    #[arg(long = "option", value_name = "NAME=VALUE")]
    options: Vec<String>,
    /// The sample rate of csv, sr, stil or waveforms, such as 10MHz [default: csv on change, the
    /// others by the bus]
    #[arg(long, value_parser = frequency)]
    rate: Option<u64>,
    /// The rate of PWM steps, if the target's is known [default: any real chip's]
    #[arg(long, value_name = "RATE", value_parser = frequency)]
    pwm_clock: Option<u64>,
    /// Refuse a test with more samples, such as your pattern memory holds [default: the format's
    /// limit]
    #[arg(long, value_name = "N")]
    max_samples: Option<u64>,
    /// Write only this column of a waveforms file
    #[arg(long, ignore_case = true, value_parser = signal_parser())]
    signal: Option<Signal>,
    #[command(flatten)]
    guard: Guard,
}

fn format_parser() -> impl TypedValueParser<Value = Format> {
    let names = PossibleValuesParser::new(
        Format::ALL.map(|format| PossibleValue::new(format.name()).help(format.purpose())),
    );
    names.try_map(|name| {
        Format::ALL
            .into_iter()
            .find(|format| format.name().eq_ignore_ascii_case(&name))
            .ok_or("unknown")
    })
}

fn signal_parser() -> impl TypedValueParser<Value = Signal> {
    let reset = PossibleValue::new("reset").aliases(["reset_n", "en"]);
    PossibleValuesParser::new(["scl".into(), "sda".into(), reset]).map(|name| {
        match &name.to_lowercase()[..] {
            "scl" => Signal::Scl,
            "sda" => Signal::Sda,
            _ => Signal::Reset,
        }
    })
}

/// The format whose extension is the longest that the file's name ends with.
fn format_of(path: &Path) -> Result<Format> {
    let name = path.to_string_lossy().to_lowercase();
    let fits = |format: &Format| name.ends_with(&format!(".{}", format.extension()));
    let fitting = Format::ALL.into_iter().filter(fits);
    fitting
        .max_by_key(|it| it.extension().len())
        .ok_or_else(|| {
            let names = Format::ALL.map(Format::name).join(", ");
            let help = format!("give --format: {names}");
            let path = path.display();
            miette!(help = help, "the name {path} does not tell the format")
        })
}

/// Exports one test to a file, or several to a folder.
pub fn run(args: &Args) -> Result<Outcome> {
    let request = Request::new(args)?;
    let tests = match &args.scenario {
        Some(path) => scenarios::load(path, &request.context, args.case.as_deref())?,
        None => suite::tests(&request.context).into_diagnostic()?,
    };
    request.refuse_idle_flags(args, &tests)?;
    scenarios::warn(&tests);
    for note in request.notes() {
        eprintln!("note: {note}");
    }
    let output = &args.output;
    let is_folder = output.is_dir() || output.to_string_lossy().ends_with(path::is_separator);
    match &tests[..] {
        [test] if !is_folder => one(&request, test, output),
        [first, ..] if !is_folder && (output.exists() || output.extension().is_some()) => {
            Err(miette!(
                help = format!(
                    "give -o a folder, or choose one with --chip and --case; the first is `{}` on \
                     the {}",
                    first.name, first.chip
                ),
                "there are {} tests, and {} can hold only one",
                tests.len(),
                output.display()
            ))
        }
        _ => folder::export(&request, &tests, args.scenario.as_deref(), output),
    }
}

fn one(request: &Request, test: &Test, path: &Path) -> Result<Outcome> {
    ensure!(
        !disk::is_same_file(path, test.source.path.as_ref()),
        "{} is the scenario itself; choose another name",
        path.display()
    );
    let export = match request.plan(test) {
        Ok(export) => export,
        Err(refusal) if refusal.is_wrong_expectation => {
            console::show_error(&report(test, &refusal));
            return Ok(Outcome::Failed);
        }
        Err(refusal) => return Err(report(test, &refusal)),
    };
    let outputs = request.outputs(&export, path)?;
    request.guard.write_all(&outputs)?;
    let written: Vec<_> = (outputs.iter().rev())
        .map(|output| output.path.display().to_string())
        .collect();
    let mut text = format!("wrote {}: {}", written.join(" and "), size(&export.summary));
    for note in &export.summary.notes {
        text += &format!("\nnote: {note}");
    }
    // The vectors themselves may have gone to standard output.
    if is_stream(path) {
        eprintln!("{text}")
    } else {
        say!("{text}")
    }
    Ok(Outcome::Passed)
}

fn size(summary: &Summary) -> String {
    let rate = summary.rate.map_or(String::new(), |hertz| {
        format!(" at {}", show_frequency(hertz))
    });
    let unit = if summary.samples == 1 {
        summary.unit.trim_end_matches('s')
    } else {
        summary.unit
    };
    let duration = Rounded(summary.duration);
    format!("{} {unit}{rate}, {duration}", summary.samples)
}

fn report(test: &Test, refusal: &Refusal) -> Report {
    let message = match refusal.line {
        Some(line) => {
            let text: String = test.source.line(line).chars().take(120).collect();
            format!("{}:{line}: {refusal}\n{line:>5} | {text}", test.source.path)
        }
        None => format!("cannot export {}: {refusal}", test.name),
    };
    match &refusal.help {
        Some(help) => miette!(help = help, "{message}"),
        None => miette!("{message}"),
    }
}
