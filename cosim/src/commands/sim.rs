//! `ledcosim sim`

use std::path::{Path, PathBuf};

use ledcosim_model::Chip;
use ledcosim_vectors::scenario::{Context, Test};
use miette::ensure;

use super::Outcome;
use crate::{
    console::say,
    disk::{Guard, Kind, Output},
    explain, flags, scenarios,
};

const EXAMPLES: &str = "\
Examples:
  ledcosim sim start-up.scn
  ledcosim sim tca/double-blink --plot blink.svg      a built-in scenario";

/// Play a scenario on the model alone, and explain what it does
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A scenario file, or the name of a built-in one
    scenario: PathBuf,
    /// The chip, if the scenario names none or several
    #[arg(long, value_parser = super::chip_parser())]
    chip: Option<Chip>,
    /// Play only this case
    #[arg(long, value_name = "NAME")]
    case: Option<String>,
    /// Draw each output's brightness over time
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    guard: Guard,
}

fn write_plot(args: &Args, tests: &[Test], path: &Path) -> miette::Result<()> {
    let test = &tests[0];
    let (name, chip) = (&test.name, test.chip);
    ensure!(
        tests.len() == 1,
        help = format!("choose one with --chip and --case; the first is `{name}` on the {chip}"),
        "a plot shows one test, but {} has {}",
        args.scenario.display(),
        tests.len()
    );
    ensure!(
        path.extension()
            .is_none_or(|end| end.eq_ignore_ascii_case("svg")),
        "the plot is an SVG picture, so its name should end in .svg, unlike {}",
        path.display()
    );
    let plot = Output::new(path.to_owned(), Kind::Plot, explain::plot(test));
    args.guard.write_all(&[plot])
}

/// Plays a scenario on the model and explains it.
pub fn run(args: &Args) -> miette::Result<Outcome> {
    let reason = "without --plot no file is written";
    flags::refuse_if(args.plot.is_none(), &[args.guard.flag()], reason)?;
    let context = Context {
        chip: args.chip,
        ..Context::default()
    };
    let tests = scenarios::load(&args.scenario, &context, args.case.as_deref())?;
    if let Some(path) = &args.plot {
        write_plot(args, &tests, path)?;
    }
    let mut misses = 0;
    for (index, test) in tests.iter().enumerate() {
        if index > 0 {
            say!("");
        }
        misses += explain::narrate(test, &mut |line| say!("{line}"));
    }
    if tests.len() > 1 {
        say!(
            "\n{} tests, with {misses} failed expectations in all",
            tests.len()
        );
    }
    Ok(if misses == 0 {
        Outcome::Passed
    } else {
        Outcome::Failed
    })
}
