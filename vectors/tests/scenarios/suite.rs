use std::{fmt::Write, fs};

use ledcosim_model::{
    Chip,
    internal::{chip::Description, event::Event, rule::Rule, time::NEVER},
};
use ledcosim_vectors::{
    playback::{Playback, Setup},
    scenario::Context,
    suite,
};

#[test]
fn the_model_meets_every_expectation_at_the_true_rate() {
    for test in suite::tests(&Context::default()).unwrap() {
        let mut playback = Playback::new(&test, Setup::PLAIN);
        while playback.advance(NEVER) {
            assert_eq!(
                playback.batch.misses,
                [],
                "{} on the {}",
                test.name,
                test.chip
            );
        }
    }
}

#[test]
fn every_rule_has_a_quick_test_on_each_of_its_chips() {
    for &chip in Chip::ALL {
        let tests = suite::tests(&Context::for_chip(chip)).unwrap();
        for rule in
            Rule::of(chip).filter(|&rule| ![Rule::CoreRuns, Rule::CorePowerUp].contains(&rule))
        {
            let mut quick = tests
                .iter()
                .filter(|test| !test.long && (rule.is_open() || !test.exact_only));
            assert!(
                quick.any(|test| test.rules().any(|tested| tested == rule)),
                "{rule} on the {chip}"
            );
        }
    }
}

/// Set LEDCOSIM_REFRESH to rewrite the page instead.
#[test]
fn the_manuals_list_of_rules_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/rules.md");
    let page = fs::read_to_string(path).unwrap();
    let mut wanted = page
        .split_inclusive('\n')
        .take_while(|line| !line.starts_with("## "))
        .collect::<String>();
    let target = Chip::described(Description::NAME_ALONE);
    let parts = [
        ("All chips", ["core", "bus"], Chip::Tlc59116),
        ("TLC parts", ["tlc"; 2], Chip::Tlc59116),
        ("TCA6507", ["tca"; 2], Chip::Tca6507),
        ("I2C targets", ["target"; 2], target),
    ];
    for (title, prefixes, cited) in parts {
        write!(
            wanted,
            "## {title}\n\n| Rule | Kind | Requirement | Section |\n|---|---|---|---|\n"
        )
        .unwrap();
        for rule in Rule::ALL.iter().filter(|rule| {
            prefixes
                .iter()
                .any(|prefix| rule.name().starts_with(prefix))
        }) {
            let chips: Vec<_> = Chip::kinds()
                .filter(|&chip| rule.applies_to(chip))
                .collect();
            let is_for_all = Chip::kinds().all(|chip| {
                chips.contains(&chip) || title != "All chips" && chip.spec().family != prefixes[0]
            });
            let names: Vec<_> = chips
                .iter()
                .map(|&chip| match chip == target {
                    true => "I2C target".to_owned(),
                    false => chip.name().to_uppercase(),
                })
                .collect();
            let only = if is_for_all {
                String::new()
            } else if chips == Chip::ALL {
                " (not an I2C target)".to_owned()
            } else {
                format!(" ({} only)", names.join(", "))
            };
            let section = rule.section(if chips.contains(&cited) {
                cited
            } else {
                chips[0]
            });
            let (kind, why) = match rule.why_open() {
                Some(why) => ("open", format!(" *Why open:* {why}")),
                None => ("firm", String::new()),
            };
            writeln!(
                wanted,
                "| `{rule}` | {kind} | {}{only}{why} | {section} |",
                rule.text()
            )
            .unwrap();
        }
        wanted.push('\n');
    }
    wanted.pop();
    if std::env::var_os("LEDCOSIM_REFRESH").is_some() {
        return fs::write(path, wanted).unwrap();
    }
    assert!(
        page == wanted,
        "run: LEDCOSIM_REFRESH=1 cargo test -p ledcosim-vectors list_of_rules"
    );
}

/// Otherwise a difference in the rest of that test would only be noted.
#[test]
fn only_the_tests_about_doubtful_waveforms_make_any() {
    const DOUBTFUL: [Rule; 3] = [Rule::TimingOutside, Rule::SpikeCrowded, Rule::EarlyStart];
    let setup = Setup {
        events: true,
        expectations: false,
        ..Setup::PLAIN
    };
    let mut wrong = Vec::new();
    let tests = suite::tests(&Context::default()).unwrap();
    for test in tests.iter().filter(|test| !test.exact_only) {
        let mut playback = Playback::new(test, setup);
        let mut met = None;
        while met.is_none() && playback.advance(NEVER) {
            let mut events = playback.batch.log.events.iter();
            met = events.find_map(|&(time, event)| match event {
                Event::Rule(rule) if DOUBTFUL.contains(&rule) => Some((time, rule)),
                _ => None,
            });
        }
        if met.map(|(_, rule)| rule) != test.rules().find(|rule| DOUBTFUL.contains(rule)) {
            wrong.push(format!("{} on the {}: {met:?}", test.name, test.chip));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}
