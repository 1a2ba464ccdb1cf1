//! `ledcosim export`

mod folder;

use std::path::{self, Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use ledcosim_model::{
    Chip,
    internal::{options::options_of, time::Rounded},
};
use ledcosim_vectors::{
    atomic::is_stream,
    export::{Export, ExportOptions, Format, Refusal, Signal, Summary},
    scenario::{Context, Test},
    suite,
    units::{frequency, show_frequency},
};
use miette::{IntoDiagnostic, Report, Result, ensure, miette};

use super::Outcome;
use crate::{
    console::{self, say},
    disk::{self, Guard, Kind, Output},
    scenarios,
};

const EXAMPLES: &str = "\
Examples:
  ledcosim export start-up.scn -o start-up.csv                         \
the name's ending gives the format
  ledcosim export start-up.scn --format stil --rate 10MHz -o start-up.stil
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
    /// The chip, if the scenario names none or several
    #[arg(long, value_parser = super::chip_parser())]
    chip: Option<Chip>,
    /// Export only this case
    #[arg(long, value_name = "NAME", requires = "scenario")]
    case: Option<String>,
    /// The 7-bit address that your board is strapped to
    #[arg(long, value_parser = address, requires = "chip")]
    address: Option<u8>,
    /// A reading of the datasheet, such as wrap=eflag2
    #[arg(long = "option", value_name = "NAME=VALUE", requires = "chip")]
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

fn address(text: &str) -> Result<u8, &'static str> {
    let number = match text.to_lowercase().strip_prefix("0x") {
        Some(digits) => u8::from_str_radix(digits, 16),
        None => text.parse(),
    };
    number.map_err(|_| "it is not an address such as 0x60")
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

/// What is asked of every test.
struct Request {
    format: Format,
    options: ExportOptions,
    context: Context,
    address: Option<u8>,
    guard: Guard,
}

impl Request {
    fn new(args: &Args) -> Result<Request> {
        let format = match args.format {
            Some(format) => format,
            None => format_of(&args.output)?,
        };
        ensure!(
            args.rate.is_none() || format.takes_rate(),
            "`{format}` has no sample rate, so leave --rate out"
        );
        ensure!(
            args.signal.is_none() || format == Format::WaveForms,
            "--signal is for `waveforms` alone"
        );
        let mut context = Context {
            chip: args.chip,
            ..Context::default()
        };
        if let Some(chip) = args.chip {
            let address = args.address.unwrap_or(chip.default_address());
            context.straps = chip.spec().straps_for(address).into_diagnostic()?;
            for option in &args.options {
                let (name, value) = option.split_once('=').unwrap_or((option, ""));
                context.options.set(chip, name, value).into_diagnostic()?;
            }
        }
        Ok(Request {
            format,
            options: ExportOptions {
                rate: args.rate,
                pwm_clock: args.pwm_clock,
                max_samples: args.max_samples,
                signal: args.signal,
            },
            context,
            address: args.address,
            guard: args.guard,
        })
    }

    fn plan<'a>(&self, test: &'a Test) -> Result<Export<'a>, Refusal> {
        let own = test.address();
        if self.address.is_some_and(|address| address != own) {
            let cause = format!("it needs the chip at address {own:#04x}");
            return Err(Refusal::new(None, cause));
        }
        for option in options_of(test.chip) {
            let is_on = test.options.is_on(option.switch);
            if self.context.options.stated(option.switch) == Some(!is_on) {
                let (name, value) = (option.name, test.options.value(option));
                let cause = format!("it needs option {name}={value}");
                return Err(Refusal::new(None, cause));
            }
        }
        Export::plan(test, self.format, self.options)
    }

    /// The files of an export that goes to `path`.
    fn outputs<'a>(&self, export: &'a Export, path: &Path) -> Result<Vec<Output<'a>>> {
        let parts = disk::naming(path, export.parts(path))?;
        let outputs = parts.iter().map(|&part| {
            let kind = Kind::Export(self.format, part);
            let main = path.to_owned();
            Output::streamed(part.path(path), kind, move |file| {
                export.fill(part, &main, file)
            })
        });
        Ok(outputs.collect())
    }
}

/// Exports one test to a file, or several to a folder.
pub fn run(args: &Args) -> Result<Outcome> {
    let request = Request::new(args)?;
    let tests = match &args.scenario {
        Some(path) => scenarios::load(path, &request.context, args.case.as_deref())?,
        None => suite::tests(&request.context).into_diagnostic()?,
    };
    scenarios::warn(&tests);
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
