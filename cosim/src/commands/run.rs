//! `ledcosim run`

use std::{
    collections::HashSet,
    fs,
    num::NonZeroUsize,
    path::{Path, PathBuf},
    sync::Arc,
    time::Instant,
};

use ledcosim_judge::compare::Comparison;
use ledcosim_model::{
    Chip,
    internal::{options::Options, rule::Rule},
};
use ledcosim_sim::{
    build::{Backend, Design},
    interrupt,
};
use ledcosim_vectors::{
    random,
    scenario::{Context, Test, suggestion},
    suite,
};
use miette::{IntoDiagnostic, Result, bail, miette};

use super::Outcome;
use crate::{
    bench::{Bench, Control, OutFolder, Plan, Regression, Triage, flags},
    console::{self, say},
    disk::{Guard, Kind, resolved},
    replay::Replay,
    report::{
        CoreReport, MOST_SHARDS, RandomPlan, Report, Shard, Verdict,
        files::{Files, HTML, JSON},
        selects, stored, summary, words,
    },
    scenarios,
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
    #[arg(long)]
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
    /// Also run the long tests, and run every test at its true rate
    #[arg(long, help_heading = "Tests")]
    long: bool,
    /// Only the tests of this rule, or of the rules that begin like it; may be repeated
    #[arg(long, value_name = "NAME", help_heading = "Tests")]
    rule: Vec<String>,
    /// Only the test or case with this name, such as random/17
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
    /// Print a line for every rule, and not only the findings
    #[arg(long, help_heading = "Output")]
    table: bool,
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

/// Runs the tests, writes the reports whatever happens, and prints the verdict.
pub fn run(args: &Args) -> Result<Outcome> {
    let began = Instant::now();
    let only_random = args.case.as_deref().and_then(random::number_of);
    let tests = only_random
        .map(|number| number + 1)
        .or(args.random.filter(|_| args.case.is_none()));
    let plan = Plan {
        random: tests.filter(|&tests| tests > 0).map(|tests| RandomPlan {
            tests,
            seed: args.seed,
        }),
        only_random,
        is_suite: args.scenarios.is_empty(),
        shard: args.shard.unwrap_or(Shard { index: 1, count: 1 }),
        jobs: args
            .jobs
            .or(std::thread::available_parallelism().ok())
            .map_or(1, NonZeroUsize::get)
            .min(1024),
        fails_fast: args.fail_fast,
        save: args.save.clone(),
        keeps_failed: args.mismatches.is_some(),
        urgent: stored::failed_tests(&args.out.join(JSON)),
    };
    let blank = Report {
        shard: args.shard,
        random: plan.random,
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
    files.begin(&blank)?;

    let mut report = blank;
    let error = regress(args, plan, &control, &mut report.cores).err();
    report.interrupted = control.is_stopped();
    // A signal also ends the tools under way, whose failure then is no news.
    let error = error.filter(|_| !report.interrupted);
    report.error = error.as_ref().map(words::error_text);
    report.seconds = began.elapsed().as_secs_f64();
    report.conclude(false);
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

/// Runs the tests and looks into the failures. `results` gets what was found, even if there is an
/// error.
fn regress(
    args: &Args,
    plan: Plan,
    control: &Control,
    results: &mut Vec<CoreReport>,
) -> Result<()> {
    let folder = OutFolder {
        path: args.out.clone(),
        guard: args.guard,
    };
    let mismatches = args.mismatches.clone();
    let triage = Triage {
        folder,
        waveforms: !args.no_waveform,
        shrinks: !args.no_shrink,
        mismatches,
    };
    triage.folder.prepare()?;
    if let Some(replay) = replay(args)? {
        return replay.run(&triage, control, results);
    }
    let mut regression = Regression::new(plan.clone(), cores(args, &plan)?);
    let ran = regression.run(control);
    // Once stopped, triage only adds the replay commands.
    let stopped = Control {
        stop: Arc::new(true.into()),
        ..Control::default()
    };
    let triaged = match ran {
        Ok(()) => regression.triage(&triage, control),
        Err(error) => regression
            .triage(
                &Triage {
                    mismatches: None,
                    ..triage
                },
                &stopped,
            )
            .and(Err(error)),
    };
    let as_they_stand = || {
        regression
            .cores
            .iter()
            .map(|core| core.results().report.clone())
            .collect()
    };
    *results = triaged
        .as_ref()
        .map_or_else(|_| as_they_stand(), Vec::clone);
    for report in results.iter_mut() {
        report.asked_rules = args.rule.iter().map(|name| name.to_lowercase()).collect();
    }
    triaged?;
    // Failures that the reference simulator does not bear out are no results.
    (regression.confirm(results, control)).inspect_err(|_| results.clear())
}

/// Prints a report that is written, and turns it into the exit status.
pub(super) fn verdict(report: &Report, folder: &Path, has_table: bool) -> Result<Outcome> {
    summary::print(report, folder, has_table);
    say!("report: {}", folder.join(HTML).display());
    match (report.verdict, report.shortfall()) {
        (Verdict::Passed, _) => Ok(Outcome::Passed),
        (Verdict::Failed, shortfall) => {
            shortfall.inspect(|shortfall| say!("warning: {shortfall}"));
            Ok(Outcome::Failed)
        }
        (Verdict::Incomplete, shortfall) => Err(miette!("{}", shortfall.unwrap_or_default())),
    }
}

/// The vector files named in place of scenarios, if any are.
fn replay(args: &Args) -> Result<Option<Replay>> {
    let replay = Replay::of(
        &args.scenarios,
        args.chip,
        args.dut.as_deref(),
        args.simulator,
        &args.param,
    )?;
    let flags = [
        ("--compare", args.compare.is_some()),
        ("--random", args.random.is_some()),
        ("--rule", !args.rule.is_empty()),
        ("--case", args.case.is_some()),
        ("--shard", args.shard.is_some()),
        ("--fail-fast", args.fail_fast),
        ("--coverage", args.coverage),
        ("--mismatches", args.mismatches.is_some()),
    ];
    match flags.into_iter().find(|flag| flag.1 && replay.is_some()) {
        Some((flag, _)) => bail!("{flag} is for scenarios; a vector file is replayed as it is"),
        None => Ok(replay),
    }
}

/// Each core to run, with its directed tests.
fn cores(args: &Args, plan: &Plan) -> Result<Vec<(Bench, Vec<Test>)>> {
    let mut sources = Vec::new();
    for path in &args.scenarios {
        let found = scenarios::sources(path)?;
        if found.is_empty() {
            bail!("there is no .scn file in {}", path.display());
        }
        sources.extend(found);
    }
    let mut seen = HashSet::new();
    sources.retain(|source| seen.insert(source.name.clone()));
    if args.coverage && args.simulator != Backend::Verilator {
        bail!("--coverage needs Verilator, which counts the lines and toggles");
    }
    let rules = rules(&args.rule)?;
    let designs = match &args.dut {
        Some(path) => vec![Design::load(path, args.simulator, &args.param)?],
        None => Chip::ALL
            .iter()
            .map(|&chip| Design::reference(chip, Options::default(), 1, args.simulator))
            .collect(),
    };
    if let (Some(chip), [design]) = (args.chip, &designs[..])
        && chip != design.chip
    {
        bail!("--chip says {chip}, but the core is a {}", design.chip);
    }
    if args.chip.is_none() && args.dut.is_none() {
        // Nothing else says which chip a scenario is for, so each must.
        sources
            .iter()
            .try_for_each(|source| scenarios::tests(source, &Context::default()).map(drop))?;
    }
    let suite = if plan.is_suite && !args.no_suite && plan.only_random.is_none() {
        suite::sources()
    } else {
        Vec::new()
    };
    let mut cores = Vec::new();
    let mut used = HashSet::new();
    for design in designs
        .into_iter()
        .filter(|design| args.chip.is_none_or(|chip| chip == design.chip))
    {
        let comparison = args.compare.unwrap_or(if design.is_reference {
            Comparison::Exact
        } else {
            Comparison::Datasheet
        });
        let command = command(args, &design);
        let bench =
            Bench::new(design, comparison, args.long, command)?.with_coverage(args.coverage);
        let mut tests = Vec::new();
        for source in sources.iter().chain(&suite) {
            tests.append(&mut scenarios::tests(source, &bench.design.context())?);
        }
        if !suite.is_empty() {
            tests.extend(suite::fixed_random(&bench.profile()));
            tests.extend(suite::walks(&bench.profile(), args.long));
        }
        if !suite.is_empty() && !bench.design.is_reference {
            tests.push(bench.power_up_test()?);
        }
        scenarios::warn(&tests);
        used.extend(tests.iter().map(|test| test.source.name.clone()));
        let is_named = !tests.is_empty() || plan.is_suite;
        tests.retain(|test| {
            args.case
                .as_ref()
                .is_none_or(|case| scenarios::is_named(test, case))
        });
        tests.retain(|test| {
            rules.is_empty()
                || test
                    .rules()
                    .chain([Rule::CoreRuns])
                    .any(|rule| rules.contains(&rule))
        });
        if !tests.is_empty() || plan.random.is_some() && is_named {
            cores.push((bench, tests));
        }
    }
    if let Some(path) = args.scenarios.iter().find(|path| {
        scenarios::sources(path)
            .is_ok_and(|sources| sources.iter().all(|source| !used.contains(&source.name)))
    }) {
        bail!(
            "{} has no statement that does anything on this chip",
            path.display()
        );
    }
    if cores.is_empty() {
        return Err(miette!(
            help = "check --case, --rule and --random",
            "no test is selected"
        ));
    }
    Ok(cores)
}

/// The rules that `--rule` selects.
fn rules(names: &[String]) -> Result<Vec<Rule>> {
    let mut rules = Vec::new();
    for name in names.iter().map(|name| name.to_lowercase()) {
        let selects = |rule: &Rule| selects(&name, rule.name());
        if !Rule::ALL.iter().any(selects) {
            bail!(
                "unknown rule `{name}`{}",
                suggestion(&name, Rule::ALL.iter().map(|rule| rule.name()))
            );
        }
        rules.extend(Rule::ALL.iter().copied().filter(selects));
    }
    Ok(rules)
}

/// The start of a command line that runs this core in the same way again.
fn command(args: &Args, design: &Design) -> String {
    let core = match &args.dut {
        Some(path) => format!(
            "--dut {}",
            shlex::try_quote(&path.to_string_lossy()).unwrap_or_default()
        ),
        None => format!("--chip {}", design.chip),
    };
    let compare = args.compare.map_or(String::new(), |comparison| {
        format!(" --compare {comparison}")
    });
    let simulator = flags(args.simulator, &args.param);
    let long = if args.long { " --long" } else { "" };
    format!("ledcosim run {core}{compare}{simulator}{long}")
}
