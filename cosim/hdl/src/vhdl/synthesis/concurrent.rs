//! Reads concurrent statements. One that needs a check becomes a process.

use super::{
    ANY, Body, Walker, declarations,
    names::{Class, Meaning},
    subprogram_checks::FAULT,
};
use crate::vhdl::outline::File;

impl Walker<'_> {
    /// Reads an architecture from its first declaration on. Its entity's keyword is at `entity` in `file`.
    ///
    /// GHDL loses an output's initial value, except in a register. So the architecture becomes a
    /// block, in which a signal of the same name hides each such output and drives it.
    pub(super) fn architecture(&mut self, first: usize, file: &File, entity: usize) {
        let tokens = self.tokens;
        let (mut aliases, mut signals, mut wires) = (String::new(), String::new(), String::new());
        for port in file.formals(entity, "port") {
            let is_zero = |at| file.tokens.is(at, "( ) => others '0' 0 false 'Z' 'U'");
            let initial = match port.value {
                Some(value) if value.clone().all(is_zero) => None,
                Some(value) => Some(file.tokens.spell(value)),
                None => (self.names.shape(&file.tokens, port.subtype.clone())).nonzero_default(),
            };
            if let Some(initial) = initial.filter(|_| matches!(&*port.mode, "out" | "buffer")) {
                let (name, subtype) = (port.name, file.tokens.spell(port.subtype));
                self.count += 1;
                aliases += &format!("alias ledcosim_{} is {name}; ", self.count);
                signals += &format!("signal {name} : {subtype} := {initial}; ");
                wires += &format!("ledcosim_{} <= {name}; ", self.count);
                self.hidden_outputs.push(name.to_lowercase());
            }
        }
        self.insert(first, format!("signal {ANY} : std.standard.bit;"));
        if wires.is_empty() {
            self.region(first);
            return;
        }
        let opening = format!("{aliases} begin ledcosim_body : block {signals}");
        self.insert(first, opening);
        let end = self.region(first);
        self.insert(end, format!("{wires} end block;"));
        // An attribute of the architecture cannot be given in a block, and decides nothing.
        for at in (first..end).filter(|&at| tokens.word(at) == "attribute") {
            let class = tokens.next(at, ": ;") + 1;
            if tokens.word(class) == "architecture" {
                self.replace(at..tokens.next(at, ";") + 1, String::new());
            }
        }
    }

    /// Declarations if there are any, and statements. Gives the token after the last.
    fn region(&mut self, first: usize) -> usize {
        let tokens = self.tokens;
        let mut at = first;
        self.names.open();
        if tokens.is(at, declarations::OPENERS) || tokens.word(at) == "begin" {
            let begin = self.declarations(at);
            at = begin + 1;
            self.keep_latches(first..begin, at);
        }
        while !matches!(tokens.word(at), "end" | "elsif" | "else" | "when" | "") {
            at = self.concurrent(at) + 1;
        }
        self.names.close();
        at
    }

    /// Reads the statement that begins at `label`, and gives its last `;`.
    fn concurrent(&mut self, label: usize) -> usize {
        let tokens = self.tokens;
        let mut at = label + 2 * usize::from(tokens.word(label + 1) == ":");
        at += usize::from(tokens.word(at) == "postponed");
        let end = tokens.next(at, ";");
        self.body = Body::default();
        let is_assignment = tokens.next(at, "<= ;") < end;
        let meaning = self.names.get(tokens.word(at));
        let is_call = matches!(meaning, Some(Meaning::Subprogram(_)));
        let is_psl = (at..end).any(|at| tokens.is(at, "always never eventually until next {"));
        let rewritten = match tokens.word(at) {
            "process" => return self.process(label, at),
            "block" => {
                let mut first = at + 1;
                if tokens.word(first) == "(" {
                    first = tokens.inside(first).end + 1;
                }
                first += usize::from(tokens.word(first) == "is");
                while tokens.is(first, "generic port") {
                    first = tokens.next(first, ";") + 1;
                }
                return tokens.next(self.region(first), ";");
            }
            "for" | "if" | "case" => return self.generate(at),
            "assert" if !is_psl => self.assertion(at..end),
            "assert" | "assume" | "cover" | "restrict" | "default" => return end,
            _ if is_assignment || is_call => {
                let rewritten = self.assignment_or_call(at..end);
                self.doubt_unnamed_reads(at..end);
                self.doubt_copied_clock(at..end);
                rewritten
            }
            _ => return end,
        };
        if rewritten.is_needed {
            let (variables, text) = (&self.body.variables, rewritten.text);
            let process = format!("process ({ANY}) {variables} begin {text} end process;");
            self.replace(at..end + 1, process);
        }
        end
    }

    fn generate(&mut self, mut at: usize) -> usize {
        let tokens = self.tokens;
        self.names.open();
        match tokens.word(at) {
            "for" => self.declare_counter(at + 1),
            "case" => at = tokens.next(at, "generate") + 1,
            _ => {}
        }
        while tokens.is(at, "for if elsif else when") {
            let opener = if tokens.word(at) == "when" {
                "=>"
            } else {
                "generate"
            };
            at = self.region(tokens.next(at, opener) + 1);
            // An alternative may have an `end` of its own.
            if tokens.word(at) == "end" && tokens.word(at + 1) != "generate" {
                at = tokens.next(at, ";") + 1;
            }
        }
        self.names.close();
        tokens.next(at, ";")
    }

    fn process(&mut self, label: usize, keyword: usize) -> usize {
        let tokens = self.tokens;
        let mut first = keyword + 1;
        let mut list = None;
        if tokens.word(first) == "(" {
            let inner = tokens.inside(first);
            first = inner.end + 1;
            list = Some(inner);
        }
        first += usize::from(tokens.word(first) == "is");
        let closing = tokens.next(first, "process");
        self.body.has_flag = (first..closing).any(|at| tokens.word(at) == "procedure");
        if self.body.has_flag {
            self.insert(first, format!("variable {FAULT} : std.standard.boolean;"));
        }
        self.names.open();
        let end = self.sequential_body(first);
        if list.is_some() && self.body.edges == 0 {
            self.hold_variables(label, first..end);
        }
        match list {
            Some(list) if tokens.word(list.start) == "all" => {}
            Some(list) => self.doubt_sensitivity(list),
            None => self.run_once(keyword, end),
        }
        self.names.close();
        end
    }

    /// A process that reads no signal and ends in its only `wait;` is the same without it, and GHDL
    /// synthesises it only so. Generics are often checked in one.
    fn run_once(&mut self, keyword: usize, end: usize) {
        let tokens = self.tokens;
        let wait = tokens.next(keyword, "wait");
        let is_last = wait < end && tokens.word(wait + 1) == ";" && tokens.is(wait + 3, "process");
        let is_signal = |at| {
            matches!(self.names.class(tokens.word(at)), Some(Class::Signal(_)))
                && !tokens.is(at + 1, "<= '")
        };
        if is_last && !(keyword..end).any(is_signal) {
            self.replace(keyword..keyword + 1, format!("process ({ANY})"));
            self.replace(wait..wait + 1, "null".to_owned());
        }
    }
}
