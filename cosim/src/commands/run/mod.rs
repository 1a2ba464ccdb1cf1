//! `ledcosim run`

mod replays;
mod selection;

use std::{
    ffi::OsString,
    fs,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    sync::Arc,
    time::Instant,
};

use ledcosim_bench::{
    Control,
    inquiry::Triage,
    locating::locate,
    regression::{Core, Plan, Regression},
};
use ledcosim_judge::compare::Comparison;
use ledcosim_model::Chip;
use ledcosim_sim::{
    build::{Backend, manifest},
    interrupt,
};
use ledcosim_vectors::{random, scenario::Test};
use miette::{IntoDiagnostic, Result, miette};
use replays::CommandLine;

use super::{Outcome, baseline};
use crate::{
    console::{self, say},
    disk::{self, Guard, Kind, resolved},
    report::{
        CoreReport, MOST_SHARDS, RandomPlan, Report, Shard, Verdict,
        announcer::Announcer,
        files::{Files, HTML, JSON},
        folder::OutFolder,
        long_run, mismatch_list,
        obstacle::Limits,
        provenance::{Invocation, Revision},
        refusal, results, stored, summary, words,
    },
};

const EXAMPLES: &str = "\
Examples:
  ledcosim run                                       the built-in suite on the four reference cores
  ledcosim run --dut ledcosim.toml                   your core against the datasheet
  ledcosim run --dut . start-up.scn                  your own scenario on it
  ledcosim run --dut . --random 1000 --seed 7        the suite, and 1000 random tests
  ledcosim run --dut . --rule tlc.och.stop           only the tests of one rule
  ledcosim run --random 9000 --shard 2/8 --out s2    an eighth of a regression; see `ledcosim merge`";

/// Drive a core and the model with the same stimulus, and compare them on every clock
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Scenario files, folders of them, built-in names such as tlc/pwm, or exported CSV vectors
    /// [default: the built-in suite]
    #[arg(value_name = "SCENARIO")]
    scenarios: Vec<PathBuf>,
    /// Only this chip's reference core [default: every chip that the scenarios name]
    #[arg(long, value_parser = super::chip_parser())]
    chip: Option<Chip>,
    /// Your own core: a ledcosim.toml, or the folder that holds one
    #[arg(long, value_name = "FILE")]
    dut: Option<PathBuf>,
    /// How to compare [default: datasheet with --dut, otherwise exact]
    #[arg(long, value_parser = super::comparison_parser())]
    compare: Option<Comparison>,
    /// What simulates the core
    #[arg(long, value_name = "NAME", default_value = "verilator")]
    simulator: Backend,
    /// Override a parameter of your core; may be repeated
    #[arg(long, value_name = "NAME=VALUE", requires = "dut")]
    param: Vec<String>,

    /// Also run this many random tests on each core
    #[arg(long, value_name = "N", help_heading = "Tests", value_parser = clap::value_parser!(u64).range(..=1_000_000_000))]
    random: Option<u64>,
    /// The seed of the random tests
    #[arg(long, value_name = "S", default_value_t = 1, help_heading = "Tests")]
    seed: u64,
    /// Leave out the built-in suite, and run the random tests alone
    #[arg(
        long,
        requires = "random",
        conflicts_with = "scenarios",
        help_heading = "Tests"
    )]
    no_suite: bool,
    /// Leave out the slow tests and the aimed tests; a pass is then only in part
    #[arg(long, conflicts_with_all = ["long", "scenarios", "no_suite"], help_heading = "Tests")]
    quick: bool,
    /// Also run the exhaustive sweeps, and run every test at its true rate
    #[arg(long, help_heading = "Tests")]
    long: bool,
    /// Only the tests of this rule, or of the rules that begin like it; may be repeated
    #[arg(long, value_name = "NAME", help_heading = "Tests")]
    rule: Vec<String>,
    /// Only the test or case with this name, such as random/17 or aimed
    #[arg(long, value_name = "NAME", help_heading = "Tests")]
    case: Option<String>,
    /// Stop at the first failure. The last run's failures go first, and then the quickest tests
    #[arg(long, help_heading = "Tests")]
    fail_fast: bool,
    /// How many tests to run at once [default: one for each processor]
    #[arg(long, short, value_name = "J", help_heading = "Tests")]
    jobs: Option<NonZeroUsize>,
    /// Run only the I-th of N equal parts, counted from 1
    #[arg(long, value_name = "I/N", value_parser = shard, help_heading = "Tests")]
    shard: Option<Shard>,

    /// The folder for the reports and for each failure's files
    #[arg(
        long,
        value_name = "DIR",
        default_value = "ledcosim-out",
        overrides_with = "out",
        help_heading = "Output"
    )]
    out: PathBuf,
    /// Measure the coverage of rules, crosses, lines and toggles, which is several times slower
    #[arg(long, help_heading = "Output")]
    coverage: bool,
    /// List every mismatch in this file
    #[arg(long, value_name = "FILE.csv", help_heading = "Output")]
    mismatches: Option<PathBuf>,
    /// Save each random test in this folder, as an ordinary scenario
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    save: Option<PathBuf>,
    /// Write no waveforms, which saves a second build of a failing core
    #[arg(long, help_heading = "Output")]
    no_waveform: bool,
    /// Do not shrink failures, and list them by the rules of their tests in place of their causes
    #[arg(long, help_heading = "Output")]
    no_shrink: bool,
    /// Do not look for the faulty line, which takes up to half a minute
    #[arg(long, help_heading = "Output")]
    no_suspects: bool,
    /// Print a line for every rule, and not only the findings
    #[arg(long, help_heading = "Output")]
    table: bool,
    #[command(flatten, next_help_heading = "Output")]
    baseline: baseline::Args,
    #[command(flatten, next_help_heading = "Output")]
    guard: Guard,
}

fn shard(text: &str) -> Result<Shard, String> {
    let numbers = text
        .split_once('/')
        .and_then(|(index, count)| Some((index.parse().ok()?, count.parse().ok()?)));
    match numbers {
        Some((index, count)) if (1..=count).contains(&index) && count <= MOST_SHARDS => {
            Ok(Shard { index, count })
        }
        _ => Err(format!(
            "a shard is written like 2/8, counts from 1, and is one of at most {MOST_SHARDS}"
        )),
    }
}

fn plan(args: &Args) -> Plan {
    let only_random = args.case.as_deref().and_then(random::number_of);
    let tests = match &args.case {
        Some(_) => only_random.map(|number| number + 1),
        None => args.random.filter(|&tests| tests > 0),
    };
    let jobs = args.jobs.or(std::thread::available_parallelism().ok());
    Plan {
        random: tests.map(|tests| RandomPlan {
            tests,
            seed: args.seed,
        }),
        only_random,
        is_suite: args.scenarios.is_empty(),
        is_quick: args.quick,
        aimed: selection::aimed(args),
        shard: args.shard.unwrap_or(Shard::WHOLE),
        jobs: jobs.map_or(1, NonZeroUsize::get).min(1024),
        fails_fast: args.fail_fast,
        keeps_failed: args.mismatches.is_some(),
        urgent: stored::failed_tests(&args.out.join(JSON)),
    }
}

/// Runs the tests, writes the reports whatever happens, and prints the verdict.
pub fn run(args: &Args, arguments: &[OsString]) -> Result<Outcome> {
    let began = Instant::now();
    let plan = plan(args);
    let blank = Report {
        shard: args.shard,
        random: plan.random,
        runs: vec![Invocation::now(arguments)],
        ..Report::new(Vec::new())
    };
    let control = Control::default();
    let files = Arc::new(claim_files(args, &plan)?);
    let stuck_files = files.clone();
    let stuck = Report {
        interrupted: true,
        ..blank.clone()
    };
    let give_up = move || {
        if !matches!(stuck_files.finish(&stuck), Ok(false)) {
            console::show_error(&miette!(
                "interrupted, and the run did not wind down in time to report its tests"
            ));
            std::process::exit(2);
        }
    };
    interrupt::watch(&control.stop, give_up).into_diagnostic()?;
    let earlier = args.baseline.read();
    files.begin(&blank)?;

    let mut report = blank;
    let (earlier, ended) = match earlier {
        Ok(earlier) => (Some(earlier), examine(args, plan, &control, &mut report)),
        Err(error) => (None, Err(error)),
    };
    report.runs[0].tools = manifest::tools_used();
    let error = control.unless_stopped(ended).err().map(refusal::worded);
    report.interrupted = control.is_stopped();
    report.error = error.as_ref().map(words::error_text);
    report.seconds = began.elapsed().as_secs_f64();
    report.conclude(false);
    if let Some(earlier) = earlier {
        earlier.compare(&mut report);
    }
    let is_written = files.finish(&report);
    match (error, is_written) {
        (Some(error), _) | (None, Err(error)) => Err(error),
        (None, Ok(false)) => Err(miette!("interrupted")),
        (None, Ok(true)) => verdict(&report, &args.out, args.table),
    }
}

/// Refuses if the run would replace a file of the user's.
fn claim_files(args: &Args, plan: &Plan) -> Result<Files> {
    if let Some(path) = &args.mismatches {
        args.guard.check(path, Kind::Mismatches)?;
    }
    if let (Some(folder), Some(random)) = (&args.save, plan.random) {
        let numbers = plan.only_random.unwrap_or(0)..random.tests;
        let is_saved = |name: &str| {
            let (chip, number) = name.strip_suffix(".scn")?.split_once("-random-")?;
            Some(chip.parse::<Chip>().is_ok() && numbers.contains(&number.parse().ok()?))
        };
        for entry in fs::read_dir(resolved(folder))
            .into_iter()
            .flatten()
            .flatten()
        {
            let name = entry.file_name();
            if is_saved(&name.to_string_lossy()) == Some(true) {
                args.guard.check(&folder.join(name), Kind::SavedTest)?;
            }
        }
    }
    Files::claim(&args.out, args.guard, args.coverage)
}

/// Runs the tests and looks into the failures. `report` gets what was found, even if there is an
/// error.
fn examine(args: &Args, plan: Plan, control: &Control, report: &mut Report) -> Result<()> {
    let folder = &OutFolder {
        path: args.out.clone(),
        guard: args.guard,
    };
    folder.prepare()?;
    let announcer = Announcer::default();
    let triage = Triage {
        announce: &|design, rule, analysis| announcer.announce(design, rule, analysis),
        files: folder,
        waveforms: !args.no_waveform,
        shrinks: !args.no_shrink,
    };
    let replay = selection::replay(args)?;
    report.filters = selection::filters(args, replay.is_some());
    let command_line = CommandLine {
        args,
        folder,
        are_vectors: replay.is_some(),
    };
    if let Some(replay) = replay {
        let mut all = Vec::new();
        let ended = replay.run(&triage, control, &mut all);
        report.runs[0].revision = all.iter().find_map(|it| Revision::of(&it.design));
        report.cores = all
            .iter()
            .map(|it| results::core(it, &command_line))
            .collect();
        return ended;
    }
    let cores = selection::cores(args, &plan)?;
    report.runs[0].revision = (cores.iter()).find_map(|(bench, _)| Revision::of(&bench.design));
    let mut regression = Regression::new(plan, cores);
    let ended = regress(args, &mut regression, triage, control);
    if ended.is_ok() {
        // Failures that the reference simulator does not bear out are no results.
        (regression.cores.iter()).try_for_each(|core| core.confirm(control))?;
        for core in regression.cores.iter().filter(|_| !args.no_suspects) {
            locate(core, regression.plan.jobs, control);
        }
    }
    let cores = regression.cores.iter();
    match cores.map(|core| report_on(core, &command_line)).collect() {
        Ok(all) => report.cores = all,
        Err(error) => return ended.and(Err(error)),
    }
    folder.add_viewer_files(report);
    ended
}

fn regress(
    args: &Args,
    regression: &mut Regression,
    triage: Triage,
    control: &Control,
) -> Result<()> {
    let save = |test: &Test| {
        let Some(folder) = &args.save else {
            return Ok(());
        };
        let name = format!("{}-{}.scn", test.chip, test.name.replace('/', "-"));
        disk::write(&folder.join(name), test.to_string())
    };
    let preview = |core: &Core| triage.preview(core, control);
    regression.run(control, save, preview, |run| {
        say!("{}", long_run::note(run))
    })?;
    selection::refuse_unknown_aimed(args, regression)?;
    triage.run(regression, control)?;
    match &args.mismatches {
        Some(path) => mismatch_list::write(path, &regression.cores, control),
        None => Ok(()),
    }
}

fn report_on(core: &Core, command_line: &CommandLine) -> Result<CoreReport> {
    let mut report = results::core(&core.results(), command_line);
    let asked = command_line.args.rule.iter();
    report.asked_rules = asked.map(|name| name.to_lowercase()).collect();
    if let Some(tally) = &core.bench.tally {
        report.coverage = Some(tally.total(&core.bench.design, &Limits(&core.bench))?);
    }
    Ok(report)
}

/// Prints a report that is written, and turns it into the exit status.
pub(super) fn verdict(report: &Report, folder: &Path, has_table: bool) -> Result<Outcome> {
    summary::print(report, folder, has_table);
    say!("report: {}", folder.join(HTML).display());
    match (report.verdict, report.shortfall()) {
        (Verdict::Passed, _) => Ok(Outcome::Passed),
        (Verdict::Failed, shortfall) => {
            if let Some(shortfall) = shortfall {
                say!("warning: {shortfall}");
            }
            Ok(Outcome::Failed)
        }
        (Verdict::Incomplete, shortfall) => Err(miette!("{}", shortfall.unwrap_or_default())),
    }
}
