//! The cores and the tests that a command line selects.

use std::{collections::HashSet, path::Path, sync::Arc};

use ledcosim_bench::{
    Bench, aiming,
    coverage::Tally,
    fit, power_up,
    regression::{Plan, Regression},
    replay::Replay,
};
use ledcosim_judge::compare::Comparison;
use ledcosim_model::{
    Chip,
    internal::{options::Options, rule::Rule},
};
use ledcosim_sim::build::{Backend, Design};
use ledcosim_vectors::{
    moved,
    scenario::{Context, Source, Test, suggestion},
    suite,
};
use miette::{IntoDiagnostic, Result, bail, miette};

use super::Args;
use crate::{
    report::{Filter, selects},
    scenarios,
};

/// The vector files named in place of scenarios, if any are.
pub fn replay(args: &Args) -> Result<Option<Replay>> {
    let Some(mut replay) = Replay::of(&args.scenarios, args.simulator)? else {
        return Ok(None);
    };
    if let Some(chip) = args.chip {
        replay.keep_to(chip, &args.scenarios)?;
    }
    if let Some(path) = &args.dut {
        let design = Design::load(path, args.simulator, &args.param)?;
        replay.keep_to(design.chip, &args.scenarios)?;
        replay.run_on(design);
    }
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
    if let Some((flag, _)) = flags.into_iter().find(|(_, is_given)| *is_given) {
        bail!("{flag} is for scenarios; a vector file is replayed as it is");
    }
    Ok(Some(replay))
}

/// Each way in which the command line asks for less than the whole suite.
pub fn filters(args: &Args, are_vectors: bool) -> Vec<Filter> {
    let paths = args.scenarios.iter();
    let names: Vec<String> = paths.map(|path| path.display().to_string()).collect();
    let files = if are_vectors {
        Some(Filter::Vectors { names })
    } else {
        (!names.is_empty()).then_some(Filter::Scenarios { names })
    };
    let names: Vec<String> = args.rule.iter().map(|name| name.to_lowercase()).collect();
    let selects_all = |name: &String| selects(name, Rule::CoreRuns.name());
    let is_narrowed = !names.is_empty() && !names.iter().any(selects_all);
    let filters = [
        files,
        args.no_suite.then_some(Filter::NoSuite),
        is_narrowed.then_some(Filter::Rule { names }),
        args.case.clone().map(|name| Filter::Case { name }),
        args.quick.then_some(Filter::Quick),
    ];
    filters.into_iter().flatten().collect()
}

/// The aimed tests that are asked for. They are a part of the whole suite on a user's core.
pub fn aimed(args: &Args) -> Option<String> {
    match &args.case {
        Some(case) if args.scenarios.is_empty() => {
            aiming::is_within(case, aiming::PREFIX).then(|| case.clone())
        }
        _ => (args.dut.is_some() && filters(args, false).is_empty())
            .then(|| aiming::PREFIX.to_owned()),
    }
}

/// Only a core's study tells which aimed tests there are, and so whether `--case` names any.
pub fn refuse_unknown_aimed(args: &Args, regression: &Regression) -> Result<()> {
    let mut cores = regression.cores.iter();
    match &args.case {
        Some(case)
            if cores.all(|it| matches!(&it.results().aiming, Some(Ok(it)) if it.tests == 0)) =>
        {
            let help = "an aimed test keeps its name only while the core, ledcosim.toml and --long \
                        are the same; `--case aimed` runs them all";
            Err(miette!(help = help, "this core has no test named {case}"))
        }
        _ => Ok(()),
    }
}

/// Each core to run, with its directed tests.
pub fn cores(args: &Args, plan: &Plan) -> Result<Vec<(Bench, Vec<Test>)>> {
    let sources = sources(args)?;
    if args.coverage && args.simulator != Backend::Verilator {
        bail!("--coverage needs Verilator, which counts the lines and toggles");
    }
    let rules = rules(&args.rule)?;
    let designs = designs(args)?;
    if args.chip.is_none() && args.dut.is_none() {
        // Nothing else says which chip a scenario is for, so each must.
        for source in &sources {
            scenarios::tests(source, &Context::default())?;
        }
    }
    let has_suite = plan.is_suite && !args.no_suite && plan.only_random.is_none();
    let sources = if has_suite { suite::sources() } else { sources };
    let mut cores = Vec::new();
    let mut used = HashSet::new();
    for design in designs {
        let bench = bench(args, design)?;
        let mut tests = Vec::new();
        for source in &sources {
            tests.extend(scenarios::tests(source, &bench.design.context())?);
        }
        if has_suite {
            tests.extend(made_for(&bench, &rules)?);
        }
        scenarios::warn(&tests);
        used.extend(tests.iter().map(|test| test.source.name.clone()));
        let takes_random = plan.random.is_some() && (plan.is_suite || !tests.is_empty());
        if plan.is_suite && bench.design.config.product.absent != 0 {
            tests = moved_to_outputs(&bench, tests, args.case.as_deref(), &rules);
        } else {
            tests.retain(|test| is_selected(test, args.case.as_deref(), &rules));
        }
        if takes_random || plan.aimed.is_some() || !tests.is_empty() {
            cores.push((bench, tests));
        }
    }
    for path in &args.scenarios {
        refuse_unused(path, &used)?;
    }
    if cores.is_empty() {
        let help = "check --case, --rule and --random";
        return Err(miette!(help = help, "no test is selected"));
    }
    Ok(cores)
}

/// The scenarios that are named, each once.
fn sources(args: &Args) -> Result<Vec<Arc<Source>>> {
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
    Ok(sources)
}

fn designs(args: &Args) -> Result<Vec<Design>> {
    let is_chosen = |chip: Chip| args.chip.is_none_or(|chosen| chosen == chip);
    let Some(path) = &args.dut else {
        if args.chip.is_some_and(|chip| chip.description().is_some()) {
            bail!("an i2c-target has no reference core; name yours with --dut");
        }
        let chips = Chip::ALL.iter().copied().filter(|&chip| is_chosen(chip));
        let reference = |chip| Design::reference(chip, Options::default(), 1, args.simulator);
        return Ok(chips.map(reference).collect());
    };
    let design = Design::load(path, args.simulator, &args.param)?;
    if let Some(chip) = args.chip.filter(|&chip| chip.name() != design.chip.name()) {
        bail!("--chip says {chip}, but the core is a {}", design.chip);
    }
    Ok(vec![design])
}

fn bench(args: &Args, design: Design) -> Result<Bench> {
    let usual = if design.is_reference {
        Comparison::Exact
    } else {
        Comparison::Datasheet
    };
    let mut bench = Bench::new(design, args.compare.unwrap_or(usual), args.long)?;
    bench.tally = args.coverage.then(|| Tally::new(bench.design.chip));
    Ok(bench)
}

/// The suite's tests that are made for a core, and are in no scenario.
fn made_for(bench: &Bench, rules: &[Rule]) -> Result<Vec<Test>> {
    let profile = fit::profile(bench);
    let mut tests = suite::aftermaths(&profile);
    tests.extend(suite::beside_neighbours(&profile.context).into_diagnostic()?);
    // Random tests name no rule, and drawing them takes longer than many a filtered run.
    if rules.is_empty() || rules.contains(&Rule::CoreRuns) {
        tests.extend(suite::fixed_random(&profile));
        tests.extend(suite::walks(&profile, bench.long));
    }
    if !bench.design.is_reference {
        tests.push(power_up::test(&bench.design)?);
    }
    Ok(tests)
}

/// The selected tests, on the outputs that the core has. A test's name selects its copies too.
fn moved_to_outputs(
    bench: &Bench,
    mut tests: Vec<Test>,
    case: Option<&str>,
    rules: &[Rule],
) -> Vec<Test> {
    let original = case.map(moved::original_name);
    tests.retain(|test| is_selected(test, original, rules));
    let all = (tests.into_iter()).flat_map(|test| fit::on_present_outputs(bench, test));
    all.filter(|test| original == case || is_selected(test, case, &[]))
        .collect()
}

/// Every test is about `core.runs`.
fn is_selected(test: &Test, case: Option<&str>, rules: &[Rule]) -> bool {
    let mut its_rules = test.rules().chain([Rule::CoreRuns]);
    case.is_none_or(|case| scenarios::is_named(test, case))
        && (rules.is_empty() || its_rules.any(|rule| rules.contains(&rule)))
}

/// `used` has the names of the scenarios that gave some core a test.
fn refuse_unused(path: &Path, used: &HashSet<String>) -> Result<()> {
    let sources = scenarios::sources(path)?;
    if !sources.iter().any(|source| used.contains(&source.name)) {
        bail!(
            "{} has no statement that does anything on this chip",
            path.display()
        );
    }
    Ok(())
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
