//! Code under `translate_off`, which GHDL simulates and does not synthesise.

use std::collections::BTreeSet;

use super::doubts::{Doubt, Hazard};
use crate::vhdl::{
    outline::File,
    tokens::{Span, Tokens},
};

/// An assertion that stands near one of these is taken to be beyond synthesis.
const FOR_SIMULATION: &str = "now wait file line write writeline time real last_event last_value \
    stable delayed quiet active use library postponed new";

/// The text with no such pragma. A region that only asserts is kept, so that the netlist stops where
/// the simulation does, and the others are taken out.
pub fn resolved(file: &File, all: &[File], doubts: &mut Vec<Doubt>) -> String {
    let tokens = &file.tokens;
    let regions = tokens.hidden();
    let declared: BTreeSet<&str> = (regions.iter())
        .flat_map(|region| declared(tokens, region.clone()))
        .collect();
    let mut edits = Vec::new();
    for region in regions.into_iter().filter(|region| !region.is_empty()) {
        let find = |is_it: &dyn Fn(usize) -> bool| region.clone().find(|&at| is_it(at));
        let changes_the_rest = |at| {
            let is_assigned = tokens.starts_statement(at)
                && tokens.begins_name(at)
                && tokens.is(at + 1, "<= := ( .")
                && tokens.is(tokens.next(at, "<= := ;"), "<= :=");
            is_assigned && !declared.contains(tokens.word(at)) || tokens.word(at) == "map"
        };
        let is_fragment =
            tokens.word(region.end - 1) != ";" && !is_in_unread_constant(tokens, &region, all);
        let logic = find(&changes_the_rest).or(is_fragment.then_some(region.start));
        let assertion = find(&|at| tokens.is(at, "assert severity"));
        let obstacle = find(&|at| {
            tokens.is(at, FOR_SIMULATION)
                || tokens.begins_name(at) && declared.contains(tokens.word(at))
        });
        let found = match (logic, assertion, obstacle) {
            (Some(at), ..) => Some((at, Hazard::HiddenLogic)),
            (None, Some(_), None) => continue,
            (None, Some(at), Some(_)) => Some((at, Hazard::HiddenAssertion)),
            (None, None, _) => None,
        };
        if let Some((at, hazard)) = found {
            let unit = file.units.iter().find(|unit| unit.span.contains(&at));
            doubts.push(Doubt {
                hazard,
                location: file.location(at),
                unit: unit.map_or(String::new(), |unit| unit.name.clone()),
                targets: Vec::new(),
            });
        }
        edits.push((region, String::new()));
    }
    Tokens::new(&tokens.edited(edits)).without_pragmas()
}

/// The names that some tokens declare.
fn declared(tokens: &Tokens, region: Span) -> impl Iterator<Item = &str> {
    let keywords = region.filter(|&at| tokens.before(at) != "end");
    let names = keywords.flat_map(|at| match tokens.word(at) {
        "signal" | "variable" | "constant" | "file" => at + 1..tokens.next(at, ":"),
        "function" | "procedure" | "type" | "subtype" | "alias" => at + 1..at + 2,
        _ => 0..0,
    });
    names.map(|at| tokens.word(at))
}

/// Whether a region lies within the value of a constant that no file mentions again. Libraries
/// declare such a flag for simulation, whether or not the part in use reads it.
fn is_in_unread_constant(tokens: &Tokens, region: &Span, all: &[File]) -> bool {
    let mut before = (0..region.start).rev();
    let start = before.find(|&at| tokens.is(at, "constant ;"));
    let Some(start) = start.filter(|&at| tokens.is(at, "constant") && tokens.is(at + 2, ":"))
    else {
        return false;
    };
    let words = all.iter().flat_map(|it| it.tokens.words(it.tokens.all()));
    tokens.next(start, ";") >= region.end
        && words.filter(|&it| it == tokens.word(start + 1)).count() == 1
}
