//! Reads sequential statements, and puts each one's checks before it.

use super::{
    RuntimeCheck, Walker,
    expressions::Value,
    names::{Class, Meaning, Shape},
    subprogram_checks::{FAULT, StopStatement},
};
use crate::vhdl::tokens::Span;

/// A statement, written anew.
pub struct Rewritten {
    pub text: String,
    /// Whether GHDL would synthesise the original otherwise.
    pub is_needed: bool,
}

impl Walker<'_> {
    /// The declarations and statements of a process or a subprogram. Gives its last `;`.
    pub(super) fn sequential_body(&mut self, first: usize) -> usize {
        let begin = self.declarations(first);
        let end = self.statements(begin + 1);
        let variables = std::mem::take(&mut self.body.variables);
        self.insert(begin, variables);
        self.tokens.next(end, ";")
    }

    /// Reads from `at` on, and gives the token after the last statement.
    fn statements(&mut self, mut at: usize) -> usize {
        while !matches!(self.tokens.word(at), "end" | "elsif" | "else" | "when" | "") {
            at = self.statement(at) + 1;
        }
        at
    }

    /// Reads the statement that begins at `label`, and gives its last `;`.
    fn statement(&mut self, label: usize) -> usize {
        let tokens = self.tokens;
        let at = label + 2 * usize::from(tokens.word(label + 1) == ":");
        let mut end = tokens.next(at, ";");
        let mut prelude = String::new();
        match tokens.word(at) {
            "if" => end = self.if_statement(label, at),
            "case" => {
                let is = tokens.next(at, "is");
                let selector = self.expression(at + 1..is);
                self.insert(label, selector.prelude);
                end = is + 1;
                while tokens.word(end) == "when" {
                    end = self.statements(tokens.next(end, "=>") + 1);
                }
            }
            "for" | "while" | "loop" => {
                self.names.open();
                if tokens.word(at) == "for" {
                    self.declare_counter(at + 1);
                }
                end = self.statements(tokens.next(at, "loop") + 1);
                self.names.close();
            }
            "exit" | "next" => {
                prelude = self.expression(tokens.next(at, "when ;") + 1..end).prelude
            }
            "return" => {
                let result = self.body.result.clone();
                prelude = self.constrained(at + 1..end, &result).prelude;
                if self.body.stop == StopStatement::Return {
                    self.replace(at..end, "return true".to_owned());
                }
            }
            "wait" => self.body.edges += 1,
            "null" => {}
            "assert" | "report" => {
                let text = self.assertion(at..end).text;
                self.replace(at..end + 1, text);
            }
            _ => {
                let first_read = self.body.reads.len();
                let rewritten = self.assignment_or_call(at..end);
                if tokens.next(at, ":= ;") < end {
                    for read in &mut self.body.reads[first_read..] {
                        read.feeds_variable = true;
                    }
                }

                if rewritten.is_needed {
                    self.replace(at..end + 1, rewritten.text);
                }
            }
        }
        if !prelude.is_empty() {
            self.insert(label, prelude);
        }
        tokens.next(end, ";")
    }

    /// The parameter of a loop or of a `generate`, which has one value in each copy of the body.
    pub(super) fn declare_counter(&mut self, at: usize) {
        let counter = Meaning::Object(Class::Constant(String::new()), Shape::standard("integer"));
        self.names.declare(self.tokens.word(at), counter);
    }

    /// Reads an `if`, and gives its `end`. An `elsif` whose condition needs statements before it
    /// becomes an `else`, those statements and an `if`.
    fn if_statement(&mut self, label: usize, mut at: usize) -> usize {
        let tokens = self.tokens;
        let mut closings = String::new();
        let mut values_read: Vec<Span> = Vec::new();
        let edges_before = self.body.edges;
        while tokens.is(at, "if elsif") {
            let then = tokens.next(at, "then");
            let (first_read, edges) = (self.body.reads.len(), self.body.edges);
            let prelude = self.condition(at + 1..then).prelude;
            let is_clocked = self.body.edges > edges;
            if tokens.word(at) == "if" {
                self.insert(label, prelude);
            } else if !prelude.is_empty() {
                self.replace(at..at + 1, format!("else {prelude} if"));
                closings += "end if; ";
            }
            let body_read = self.body.reads.len();
            at = self.statements(then + 1);
            if is_clocked {
                self.body.reads.truncate(body_read);
            } else if self.body.edges > edges {
                // It is an enable, which matters only at the edge within.
                self.body.reads.drain(first_read..body_read);
            } else {
                values_read.push(body_read..self.body.reads.len());
            }
        }
        if tokens.word(at) == "else" {
            at = self.statements(at + 1);
        }
        if self.body.edges > edges_before {
            for index in values_read.into_iter().flatten() {
                self.body.reads[index].is_loaded = true;
            }
        }
        self.insert(at, closings);
        at
    }

    /// A condition with an edge in it is left as it is, for GHDL to recognise.
    fn condition(&mut self, span: Span) -> Value {
        let tokens = self.tokens;
        let clock = span.clone().find_map(|at| match tokens.word(at) {
            "rising_edge" | "falling_edge" => Some(at + 2),
            "event" | "stable" if tokens.before(at) == "'" => Some(at - 2),
            _ => None,
        });
        let Some(clock) = clock else {
            return self.expression(span);
        };
        self.body.edges += 1;
        if tokens.begins_name(clock) {
            self.body.reads.extend(self.signal_read(clock));
        }
        Value::default()
    }

    /// An assertion or a report. GHDL's netlist would stop on every assertion, whatever its
    /// severity, and on no report.
    pub(super) fn assertion(&mut self, span: Span) -> Rewritten {
        let tokens = self.tokens;
        let is_report = tokens.word(span.start) == "report";
        let report = tokens.next(span.start, "report severity ;");
        let keyword = tokens.next(span.start, "severity ;");
        let mut severity = if is_report { "note" } else { "error" }.to_owned();
        if keyword < span.end {
            severity = tokens.spell(keyword + 1..span.end).to_lowercase();
        }
        let is_literal = self.names.get(&severity).is_none();
        let mut text = format!("assert false {};", tokens.spell(report..span.end));
        text = self.body.stop.statement(text);
        let mut is_needed = true;
        match severity.as_str() {
            "note" | "warning" if is_literal => {
                let text = "null;".to_owned();
                return Rewritten { text, is_needed };
            }
            "error" | "failure" if is_literal => is_needed = false,
            _ => text = format!("if ({severity}) >= std.standard.error then {text} end if;"),
        }
        // What an assertion reads decides no pin.
        let first_read = self.body.reads.len();
        let mut condition = "false".to_owned();
        let mut prelude = String::new();
        if !is_report {
            let value = self.condition(span.start + 1..report);
            is_needed |= value.needs_own_branch();
            (prelude, condition) = (value.prelude, self.spell(span.start + 1..report));
        }
        self.body.reads.truncate(first_read);
        let text = format!("{prelude} if {condition} then null; else {text} end if;");
        Rewritten { text, is_needed }
    }

    /// A statement without its `;`. An assignment with choices becomes an `if` or a `case`, since
    /// GHDL makes the checks of every choice of the original, and can lose a missing `else`.
    pub(super) fn assignment_or_call(&mut self, span: Span) -> Rewritten {
        let tokens = self.tokens;
        let arrow = tokens.next(span.start, "<= := ;");
        if arrow >= span.end {
            let mut prelude = self.name(span.start, true).0.prelude;
            let mut check = String::new();
            let callee = self.names.get(tokens.word(span.start));
            let sets_flag = matches!(callee, Some(Meaning::Subprogram(callee)) if callee.sets_flag);
            if sets_flag && !self.body.is_subprogram {
                prelude += &format!("{FAULT} := false;");
                check = self.stop_if(RuntimeCheck::Call, FAULT);
            }
            return Rewritten {
                is_needed: !prelude.is_empty(),
                text: format!("{prelude} {}; {check}", self.spell(span)),
            };
        }
        self.body.assigns_variables |= tokens.word(arrow) == ":=";
        if tokens.word(span.start) == "with" {
            return self.selected(span);
        }
        let target = self.target(span.start..arrow + 1);
        let mut text = String::new();
        let mut closings = String::new();
        let mut is_needed = false;
        let (first_read, edges) = (self.body.reads.len(), self.body.edges);
        for choice in tokens.split(arrow + 1..span.end, "else") {
            let when = tokens.next(choice.start, "when else ;");
            let assigned = self.choice(&target, choice.start..when);
            is_needed |= assigned.is_needed;
            if when == choice.end {
                text += &assigned.text;
                continue;
            }
            let condition = self.condition(when + 1..choice.end);
            is_needed |= condition.needs_own_branch() || choice.end == span.end;
            let test = self.spell(when + 1..choice.end);
            text += &condition.prelude;
            text += &format!(" if {test} then {} else ", assigned.text);
            closings += " end if;";
        }
        if self.body.edges > edges {
            self.body.reads.truncate(first_read);
        }
        let text = text + &closings;
        Rewritten { text, is_needed }
    }

    fn selected(&mut self, span: Span) -> Rewritten {
        let tokens = self.tokens;
        let select = tokens.next(span.start, "select");
        let arrow = tokens.next(select, "<= :=");
        let is_matching = tokens.word(select + 1) == "?";
        let mark = if is_matching { "?" } else { "" };
        let selector = self.expression(span.start + 1..select);
        let target = self.target(select + 1 + mark.len()..arrow + 1);
        let mut is_needed = selector.needs_own_branch();
        let subject = self.spell(span.start + 1..select);
        let mut text = format!("{} case{mark} {subject} is ", selector.prelude);
        for choice in tokens.split(arrow + 1..span.end, ",") {
            let when = tokens.next(choice.start, "when");
            let assigned = self.choice(&target, choice.start..when);
            is_needed |= assigned.is_needed;
            text += &format!("{} => {} ", tokens.spell(when..choice.end), assigned.text);
        }
        text += &format!("end case{mark};");
        Rewritten { text, is_needed }
    }

    /// A target with its `<=` or `:=`, as a value and as text.
    fn target(&mut self, span: Span) -> (Value, String) {
        let value = match self.tokens.word(span.start) {
            "(" => Value::default(),
            _ => self.name(span.start, false).0,
        };
        (value, self.spell(span))
    }

    /// The assignment of one waveform.
    fn choice(&mut self, (target, start): &(Value, String), mut waveform: Span) -> Rewritten {
        let tokens = self.tokens;
        if tokens.word(waveform.start) == "unaffected" {
            let (text, is_needed) = ("null;".to_owned(), true);
            return Rewritten { text, is_needed };
        }
        if tokens.is(waveform.start, "transport inertial") {
            waveform.start += 1;
        }
        let after = tokens.next(waveform.start, "after ;").min(waveform.end);
        if after < waveform.end {
            self.doubt_delay(after + 1..waveform.end);
        }
        let value = self.constrained(waveform.start..after, &target.shape);
        // Each copy of a check needs a label of its own.
        self.count += 1;
        let own = format!("_{} : assert", self.count);
        let prelude = target.prelude.replace(" : assert", &own) + &value.prelude;
        let is_one_of_several =
            tokens.word(waveform.end) == "when" || tokens.before(waveform.start) == "else";
        Rewritten {
            is_needed: value.has_call && is_one_of_several || !prelude.is_empty(),
            text: format!("{prelude} {start} {};", self.spell(waveform)),
        }
    }
}
