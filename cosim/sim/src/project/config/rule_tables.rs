//! The `[waive]` and `[require]` tables of ledcosim.toml.

use std::collections::BTreeMap;

use ledcosim_model::{Chip, internal::rule::Rule};
use miette::Result;

use super::tree::{Item, Place, did_you_mean};

/// What the names of a family such as `tlc.swrst.*` begin with.
fn family(name: &str) -> Option<String> {
    let beginning = name.strip_suffix('*')?;
    beginning.ends_with('.').then(|| beginning.to_lowercase())
}

/// The chip's rule of that name or its rules of that family, or why there are none.
pub fn rules_named(name: &str, chip: Chip) -> Result<Vec<Rule>, String> {
    let is_named = |rule: &Rule| match family(name) {
        Some(beginning) => rule.name().starts_with(&beginning),
        None => Rule::named(name) == Some(*rule),
    };
    let rules: Vec<Rule> = Rule::of(chip).filter(is_named).collect();
    if rules.is_empty() {
        let guess = did_you_mean(name, Rule::of(chip).map(Rule::name));
        return Err(format!("the {chip} has no rule `{name}`{guess}"));
    }
    Ok(rules)
}

/// One line of either table.
struct Entry<'a> {
    name: String,
    rules: Vec<Rule>,
    reason: &'a str,
    place: &'a Place,
}

/// The lines of a table, those for families first, so that a rule's own reason can replace its
/// family's. `noun` is what a line is called, and `example` is a reason for the help.
fn entries<'a>(items: &'a [Item], chip: Chip, noun: &str, example: &str) -> Result<Vec<Entry<'a>>> {
    let mut entries: Vec<Entry> = Vec::new();
    for (name, item) in flattened("", items) {
        let place = &item.key_place;
        let rules = rules_named(&name, chip).map_err(|cause| place.error(cause))?;
        let Some(reason) = item.text().ok().filter(|reason| !reason.is_empty()) else {
            let help = format!("\"{name}\" = \"{example}\"");
            return Err(item
                .place
                .hinted(format!("the {noun} of `{name}` needs a reason"), help));
        };
        let name = name.to_lowercase();
        if entries.iter().any(|earlier| earlier.name == name) {
            return Err(place.error(format!("`{name}` has a {noun} already")));
        }
        entries.push(Entry {
            name,
            rules,
            reason,
            place,
        });
    }
    entries.sort_by_key(|entry| family(&entry.name).is_none());
    Ok(entries)
}

/// A name written without quotes arrives as nested tables.
fn flattened<'a>(prefix: &str, items: &'a [Item]) -> Vec<(String, &'a Item)> {
    let mut all = Vec::new();
    for item in items {
        let name = format!("{prefix}{}", item.key);
        match item.entries() {
            Ok(inner) => all.extend(flattened(&format!("{name}."), inner)),
            Err(_) => all.push((name, item)),
        }
    }
    all
}

/// Each waived rule with its reason, and the families that were named.
pub(super) fn waivers(items: &[Item], chip: Chip) -> Result<(BTreeMap<Rule, String>, Vec<String>)> {
    let example = "Why this core may differ from the datasheet.";
    let mut waivers = BTreeMap::new();
    let mut families = Vec::new();
    for entry in entries(items, chip, "waiver", example)? {
        waivers.extend(
            entry
                .rules
                .iter()
                .map(|&rule| (rule, entry.reason.to_owned())),
        );
        if family(&entry.name).is_some() {
            families.push(entry.name);
        }
    }
    Ok((waivers, families))
}

/// Each required rule with its reason. A family stands for those of its rules that can be required.
pub(super) fn requirements(
    items: &[Item],
    waivers: &BTreeMap<Rule, String>,
    chip: Chip,
) -> Result<BTreeMap<Rule, String>> {
    let example = "Why this core must do as the model does.";
    let mut required = BTreeMap::new();
    for mut entry in entries(items, chip, "requirement", example)? {
        let name = &entry.name;
        entry.rules.retain(|rule| rule.is_open());
        if entry.rules.is_empty() {
            return Err(entry.place.error(format!("`{name}` is firm already")));
        }
        entry.rules.retain(|rule| !rule.needs_cycle_timing());
        if entry.rules.is_empty() {
            let cause =
                format!("`{name}` cannot be required, since it is a matter of single clocks");
            let help = "`--compare exact` holds a fork of the reference core to every open rule";
            return Err(entry.place.hinted(cause, help));
        }
        for rule in entry.rules {
            if waivers.contains_key(&rule) {
                return Err(entry
                    .place
                    .error(format!("`{rule}` is both waived and required")));
            }
            required.insert(rule, entry.reason.to_owned());
        }
    }
    Ok(required)
}
