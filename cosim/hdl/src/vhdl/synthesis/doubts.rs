//! The places where a netlist may not do what GHDL's simulation does, and nothing can make it.

use super::{Read, Walker, names::Class};
use crate::{
    verilog::Location,
    vhdl::tokens::{Span, Tokens},
};

/// What stands at such a place.
#[derive(Clone, Debug, PartialEq)]
pub enum Hazard {
    /// A process reads this signal and does not wake when it changes.
    Unlisted(String),
    /// The same for a value that an asynchronous reset loads. It is loaded again at each edge.
    UnlistedLoad(String),
    /// An `after`, as it is written, and in picoseconds if that can be told.
    Delay(String, Option<f64>),
    /// This clock is one delta cycle behind its source.
    CopiedClock(String),
    /// Code under `translate_off` that can change what the rest does.
    HiddenLogic,
    /// An assertion under `translate_off` that cannot be synthesised.
    HiddenAssertion,
}

/// One such place.
#[derive(Clone, Debug)]
pub struct Doubt {
    pub hazard: Hazard,
    pub location: Location,
    /// The name of its entity or package, in lower case.
    pub unit: String,
    /// The signals through which alone it can reach a pin. None, if they are not known.
    pub targets: Vec<String>,
}

impl Walker<'_> {
    fn doubt(&mut self, at: usize, hazard: Hazard, targets: Vec<String>) {
        self.doubts.push(Doubt {
            hazard,
            location: self.file.location(at),
            unit: self.unit.name.clone(),
            targets,
        });
    }

    /// Holds what the process in hand reads against its sensitivity list.
    pub(super) fn doubt_sensitivity(&mut self, list: Span) {
        let entries = self.tokens.split(list, ",").into_iter();
        let listed: Vec<Read> = entries
            .filter_map(|entry| self.signal_read(entry.start))
            .collect();
        self.doubt_reads(&listed);
    }

    /// A concurrent statement wakes on the signals that it names, and not on those that an impure
    /// function or a procedure reads for it.
    pub(super) fn doubt_unnamed_reads(&mut self, statement: Span) {
        let named = self.body.reads.iter().filter(|read| {
            statement.contains(&read.at) && self.names.class(self.tokens.word(read.at)).is_some()
        });
        let named: Vec<Read> = named.cloned().collect();
        self.doubt_reads(&named);
    }

    fn doubt_reads(&mut self, listed: &[Read]) {
        if self.body.targets.is_empty() {
            return;
        }
        let is_listed = |read: &Read| {
            let covers = |entry: &Read| {
                let are_apart =
                    entry.part.is_some() && read.part.is_some() && entry.part != read.part;
                entry.signal == read.signal && !are_apart
            };
            listed.iter().any(covers)
        };
        let mut reads = std::mem::take(&mut self.body.reads);
        // Variables that only the clocked branch uses are worked out afresh at its edge.
        let are_used_between = reads
            .iter()
            .any(|read| read.is_variable && !read.feeds_variable);
        let are_fresh = self.body.edges > 0 && !are_used_between;
        reads.retain(|read| !(read.is_variable || read.feeds_variable && are_fresh));
        for read in reads {
            if is_listed(&read) || self.never_changes(&read.signal) {
                continue;
            }
            let hazard = if read.is_loaded {
                Hazard::UnlistedLoad(read.signal)
            } else {
                Hazard::Unlisted(read.signal)
            };
            self.doubt(read.at, hazard, self.body.targets.clone());
        }
    }

    /// Whether a signal is declared in this unit, and neither assigned nor handed to anything.
    fn never_changes(&self, signal: &str) -> bool {
        let tokens = self.tokens;
        let mentions = || (self.unit.span.clone()).filter(|&at| tokens.word(at) == signal);
        let could_be_driven = |at: usize| {
            let is_target = tokens.starts_statement(at) && tokens.is(tokens.next(at, "<= ;"), "<=");
            let is_actual = tokens.is(at - 1, "( , => is") && tokens.is(at + 1, ", ) ( . ;");
            is_target || is_actual
        };
        mentions().any(|at| tokens.before(at) == "signal") && !mentions().any(could_be_driven)
    }

    pub(super) fn doubt_delay(&mut self, time: Span) {
        let written = self.tokens.spell(time.clone());
        let name = written
            .rsplit('.')
            .next()
            .unwrap_or_default()
            .to_lowercase();
        let value = match self.names.class(&name) {
            Some(Class::Constant(value)) if self.tokens.begins_name(time.start) => value,
            _ => &written,
        };
        let hazard = Hazard::Delay(written.clone(), picoseconds(value));
        let targets = self.body.targets.last().cloned().into_iter().collect();
        self.doubt(time.start, hazard, targets);
    }

    /// Notes a concurrent assignment to a signal whose edge this unit tests, or that is named as a
    /// clock is and may be one in another.
    pub(super) fn doubt_copied_clock(&mut self, statement: Span) {
        let tokens = self.tokens;
        let target = tokens.word(statement.start);
        let is_edge_of_it = |at: usize| {
            tokens.word(at) == target
                && (tokens.is(at - 2, "rising_edge falling_edge") || tokens.is(at + 2, "event"))
        };
        let is_named_so = target.contains("clk") || target.contains("clock");
        let is_copy = statement.len() == 3;
        if is_named_so && is_copy || self.unit.span.clone().skip(2).any(is_edge_of_it) {
            let hazard = Hazard::CopiedClock(target.to_owned());
            self.doubt(statement.start, hazard, vec![target.to_owned()]);
        }
    }
}

/// The length of a literal such as `1.5 ns`.
fn picoseconds(literal: &str) -> Option<f64> {
    let tokens = Tokens::new(literal);
    let unit = tokens.all().last()?;
    let units = ["fs", "ps", "ns", "us", "ms", "sec"];
    let power = units.iter().position(|name| *name == tokens.word(unit))?;
    let number: f64 = tokens.spell(0..unit).replace('_', "").parse().ok()?;
    Some(number * 1000f64.powi(power as i32 - 1))
}
