//! The built-in directed suite.

use std::{
    path::Path,
    sync::{Arc, LazyLock},
};

use include_dir::{Dir, DirEntry, include_dir};
use ledcosim_model::{Chip, internal::rule::Rule};

pub use crate::aftermath::tests as aftermaths;
use crate::{
    generate,
    random::{self, Profile},
    scenario::{Context, Error, Source, Test},
};

const FIXED_RANDOM: &str = "fixed-random";
const WALKS: &str = "walks";
const SEED: u64 = u64::MAX;

static SOURCES: LazyLock<Vec<Arc<Source>>> = LazyLock::new(gather);
static SCENARIOS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/scenarios");

/// Every scenario of the suite, in the order of their names, which are like `tlc/pwm`.
pub fn sources() -> Vec<Arc<Source>> {
    SOURCES.clone()
}

/// The scenario with this name or file name, or those of the suite under this folder.
pub fn named(name: &Path) -> Vec<Arc<Source>> {
    let is_named = |source: &&Arc<Source>| name == &source.name || name == &source.path;
    let is_under = |source: &Arc<Source>| Path::new(&source.name).starts_with(name);
    match SOURCES.iter().find(is_named) {
        Some(source) => vec![Arc::clone(source)],
        None => sources().into_iter().filter(is_under).collect(),
    }
}

fn gather() -> Vec<Arc<Source>> {
    let generated = Chip::ALL.iter().flat_map(|&chip| generate::sources(chip));
    let mut sources: Vec<_> = generated.chain(generate::target_sources()).collect();
    let mut folders = vec![&SCENARIOS];
    while let Some(folder) = folders.pop() {
        for entry in folder.entries() {
            match entry {
                DirEntry::Dir(inner) => folders.push(inner),
                DirEntry::File(file) => {
                    let path = file.path().to_string_lossy();
                    if let Some(name) = path.strip_suffix(".scn") {
                        let text = file.contents_utf8().expect("the suite is UTF-8");
                        sources.push(Source::new(name, text));
                    }
                }
            }
        }
    }
    sources.sort_by(|a, b| a.name.cmp(&b.name));
    sources
}

/// Every test of the suite.
pub fn tests(context: &Context) -> Result<Vec<Test>, Error> {
    let tests = sources()
        .iter()
        .map(|source| source.tests(context))
        .collect::<Result<Vec<_>, _>>()?;
    Ok(tests.into_iter().flatten().collect())
}

/// A test for each neighbour. Its ACK would hide that the core answers there too, so these look at
/// what the core has done with the message.
pub fn beside_neighbours(context: &Context) -> Result<Vec<Test>, Error> {
    let Some(spec) = context.chip.map(Chip::spec) else {
        return Ok(Vec::new());
    };
    let is_the_chips_too = |address: &u8| {
        spec.group_addresses.contains(address) || spec.reset_address == Some(*address)
    };
    let others = context.product.neighbours.iter();
    let others = others.filter(|address| !is_the_chips_too(address));
    let addresses: Vec<String> = others.map(|it| format!("{it:#04x}")).collect();
    if addresses.is_empty() {
        return Ok(Vec::new());
    }
    let text = include_str!("neighbours.scn").replace("ADDRESSES", &addresses.join(", "));
    Source::new("bus/neighbours", text).tests(context)
}

/// The same random tests in every run, fitted to what the core can take. They are no part of
/// `--random`, whose tests have other names and seeds.
pub fn fixed_random(profile: &Profile) -> impl Iterator<Item = Test> {
    let has_tick = profile.chip.spec().pace_range.is_some();
    let count = if has_tick { 20 } else { 150 };
    batch(FIXED_RANDOM, profile, count, random::test).map(move |test| Test {
        speedup: if has_tick { 25 } else { 1 },
        ..test
    })
}

/// The same [walks](random::walk) in every run, fitted to the core. With `is_long` there are three
/// times as many.
pub fn walks(profile: &Profile, is_long: bool) -> impl Iterator<Item = Test> {
    let has_tick = profile.chip.spec().pace_range.is_some();
    let count = if has_tick { 12 } else { 48 } * if is_long { 3 } else { 1 };
    let walks = batch(WALKS, profile, count, random::walk).enumerate();
    walks.map(move |(number, test)| Test {
        // Some faults need two bytes within one tick.
        speedup: if has_tick && number % 4 != 3 { 25 } else { 1 },
        ..test
    })
}

/// So many of `draw`'s tests, named after the batch and numbered from 0.
fn batch(
    name: &'static str,
    profile: &Profile,
    count: u64,
    draw: fn(&Profile, u64, u64) -> Test,
) -> impl Iterator<Item = Test> + use<> {
    let source = Source::new(name, "");
    let profile = Profile {
        // Another option or tick would cost another build.
        is_configurable: false,
        ..profile.clone()
    };
    (0..count).map(move |number| Test {
        name: format!("{name}/{number}"),
        source: Arc::clone(&source),
        ..draw(&profile, SEED, number)
    })
}

/// How much a test of the suite proves in each of its clocks, relative to the others. `--quick`,
/// which cannot afford them all, begins with those that cost the least for their worth.
pub fn worth(test: &Test) -> u64 {
    match test.source.name.as_str() {
        name if name.starts_with(generate::FOLDER) && name.ends_with(generate::SWEEPS) => 1,
        name if name.starts_with(generate::FOLDER) => 16,
        // Only on TLC parts: on a fast TCA6507 core, walks would crowd out the tests of time codes.
        WALKS if test.chip.spec().tlc.is_some() => 8,
        FIXED_RANDOM => 2,
        _ if test.rules().all(Rule::is_open) => 1,
        _ => 2,
    }
}

/// For a chip whose oscillator may be far from nominal, scenarios that make every output pulse once
/// a PWM period. They differ in speed, kind of write and select state, so that a core which lacks
/// one of those can still be measured.
pub fn calibrations(chip: Chip) -> Option<[&'static str; 2]> {
    chip.spec().pace_range.and(Some([
        "speed 100kHz\nw2@chip MASTER 0x07\nw4@chip {0x10 | SELECT0} 0x7f 0x00 0x7f\nhold 80ms\n",
        "speed 400kHz\nw2@chip MAX_INTENSITY 0x77\nw2@chip SELECT1 0x7f\nhold 80ms\n",
    ]))
}
