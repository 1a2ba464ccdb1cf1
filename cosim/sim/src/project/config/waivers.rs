//! The `[waive]` table of ledcosim.toml.

use std::collections::BTreeMap;

use ledcosim_model::{Chip, internal::rule::Rule};
use miette::Result;

use super::tree::{Item, did_you_mean};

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

/// Each waived rule with its reason, and the families that were named.
pub(super) fn waivers(
    entries: &[Item],
    chip: Chip,
) -> Result<(BTreeMap<Rule, String>, Vec<String>)> {
    // A name written without quotes arrives as nested tables.
    let mut pending: Vec<(String, &Item)> = entries
        .iter()
        .rev()
        .map(|entry| (entry.key.clone(), entry))
        .collect();
    let mut waivers = BTreeMap::new();
    let mut of_families = BTreeMap::new();
    let mut families = Vec::new();
    while let Some((name, entry)) = pending.pop() {
        if let Ok(inner) = entry.entries() {
            pending.extend(
                inner
                    .iter()
                    .rev()
                    .map(|inner| (format!("{name}.{}", inner.key), inner)),
            );
            continue;
        }
        let rules = rules_named(&name, chip).map_err(|cause| entry.key_place.error(cause))?;
        let Some(reason) = entry.text().ok().filter(|reason| !reason.is_empty()) else {
            let help = format!("\"{name}\" = \"Why this core may differ from the datasheet.\"");
            return Err(entry
                .place
                .hinted(format!("the waiver of `{name}` needs a reason"), help));
        };
        if let Some(beginning) = family(&name) {
            of_families.extend(rules.into_iter().map(|rule| (rule, reason.to_owned())));
            families.push(format!("{beginning}*"));
        } else if waivers.insert(rules[0], reason.to_owned()).is_some() {
            return Err(entry
                .key_place
                .error(format!("`{}` is waived twice", rules[0])));
        }
    }
    // A rule's own reason comes before its family's.
    of_families.extend(waivers);
    Ok((of_families, families))
}
