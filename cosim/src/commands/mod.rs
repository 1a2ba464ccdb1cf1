//! The command line: a file a subcommand.

mod baseline;
mod check;
mod checker;
mod completions;
mod decode;
mod export;
mod init;
mod man;
mod merge;
mod run;
mod sim;

use std::ffi::{OsStr, OsString};

pub use checker::Installation;
use clap::{
    Parser, Subcommand,
    builder::{PossibleValue, PossibleValuesParser, TypedValueParser},
};
use ledcosim_judge::compare::Comparison;
use ledcosim_model::Chip;

/// How a command ended, when its input and environment were sound. An error instead means exit
/// status 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Passed,
    /// The design or an expectation is wrong.
    Failed,
}

const EXAMPLES: &str = "\
Examples:
  ledcosim run                                  the built-in suite on the four reference cores
  ledcosim init rtl/*.v --chip tlc59116         draft a ledcosim.toml for your core
  ledcosim run --dut ledcosim.toml              hold that core against the datasheet
  ledcosim sim blink.scn --plot blink.svg       what does this traffic do?";

const EXIT_STATUS: &str = "\
Exit status:
  0  Passed, or done
  1  The design or an expectation is wrong
  2  The input or the environment is wrong, so there is no verdict";

fn about() -> String {
    let mut chips: Vec<_> = Chip::ALL
        .iter()
        .map(|chip| chip.name().to_uppercase())
        .collect();
    let last = chips.pop().unwrap_or_default();
    let others = chips.join(", ");
    format!("Verify a clone of TI's {others} or {last} LED driver against a golden model")
}

/// The whole command line.
#[derive(Debug, Parser)]
#[command(name = "ledcosim", version, about = about())]
#[command(after_help = format!("{EXAMPLES}\n\n{EXIT_STATUS}"))]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    Run(run::Args),
    Merge(merge::Args),
    Init(init::Args),
    Sim(sim::Args),
    Export(export::Args),
    Decode(decode::Args),
    Check(check::Args),
    Checker(checker::Args),
    #[command(hide = true)]
    CheckerEngine(crate::passive::Request),
    Completions(completions::Args),
    Man(man::Args),
}

impl Cli {
    /// Runs the subcommand. `arguments` are those that it was parsed from, for a report to record.
    pub fn run(
        self,
        arguments: &[OsString],
        installation: &Installation,
    ) -> miette::Result<Outcome> {
        match self.command {
            Command::Run(args) => run::run(&args, arguments),
            Command::Merge(args) => merge::run(&args),
            Command::Init(args) => init::run(&args),
            Command::Sim(args) => sim::run(&args),
            Command::Export(args) => export::run(&args),
            Command::Decode(args) => decode::run(&args),
            Command::Check(args) => check::run(&args),
            Command::Checker(args) => checker::run(&args, installation),
            Command::CheckerEngine(request) => checker::run_engine(&request),
            Command::Completions(args) => completions::run(&args),
            Command::Man(args) => man::run(&args),
        }
    }
}

/// Reads `--chip` in any letter case, and lists the chips in help and completions.
fn chip_parser() -> impl TypedValueParser<Value = Chip> {
    ChipNames(PossibleValuesParser::new(Chip::kinds().map(Chip::name)))
}

#[derive(Clone)]
struct ChipNames(PossibleValuesParser);

impl TypedValueParser for ChipNames {
    type Value = Chip;

    fn parse_ref(
        &self,
        command: &clap::Command,
        arg: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<Chip, clap::Error> {
        self.0
            .clone()
            .try_map(|name| name.parse::<Chip>())
            .parse_ref(command, arg, &value.to_ascii_lowercase())
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        self.0.possible_values()
    }
}

/// The values of `--compare`.
fn comparison_parser() -> impl TypedValueParser<Value = Comparison> {
    let values = [
        PossibleValue::new("exact").help("Every output equals the model's on every clock"),
        PossibleValue::new("datasheet").help(
            "The core does what the datasheet requires, with any latency and phase that it allows",
        ),
    ];
    PossibleValuesParser::new(values).map(|name| match name.as_str() {
        "exact" => Comparison::Exact,
        _ => Comparison::Datasheet,
    })
}
