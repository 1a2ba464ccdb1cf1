//! Reads the outline of each module. It passes over what it does not know, and never fails.

use super::{
    outline::{
        Assignment, AssignmentKind, Connection, Declaration, Delay, Direction, Instance, Module,
        Process, Storage, Trigger,
    },
    tokens::{Span, Tokens},
};

/// The keywords of the built-in gates.
pub const GATES: &str = "and nand or nor xor xnor buf not bufif0 bufif1 notif0 notif1 nmos pmos \
                         cmos rnmos rpmos rcmos tran tranif0 tranif1 rtran rtranif0 rtranif1 \
                         pullup pulldown";
const NETS: &str = "wire tri tri0 tri1 triand trior trireg wand wor supply0 supply1 uwire";
const CONSTANTS: &str = "parameter localparam specparam genvar";
const QUALIFIERS: &str = "input output inout ref var const static automatic vectored scalared";
const STRENGTHS: &str = "supply0 supply1 strong0 strong1 pull0 pull1 weak0 weak1 highz0 highz1";
/// Items that run to a keyword of their own, and hold nothing for us.
const CLOSED_ITEMS: &str = "specify property sequence clocking class checker";
const OPEN_ITEMS: &str = "typedef import export defparam modport timeunit timeprecision bind \
                          alias let default disable break continue force release deassign";
const PROCESSES: &str = "always always_ff always_comb always_latch initial final task function";
const ASSERTIONS: &str = "assert assume cover restrict";
/// Statements nested deeper than this are passed over, which bounds the stack.
const DEEPEST: usize = 400;

/// Every module and interface of a text.
pub fn modules<'a>(tokens: &'a Tokens<'a>) -> Vec<Module<'a>> {
    let mut modules = Vec::new();
    let mut index = 0;
    while index < tokens.count() {
        if !tokens.is(index, "module macromodule interface") || tokens.word(index + 1) == "class" {
            index += 1;
            continue;
        }
        let end = (index..tokens.count()).find(|&at| tokens.is(at, "endmodule endinterface"));
        let end = end.unwrap_or(tokens.count());
        let mut parser = Parser::new(tokens, index..end);
        parser.header(index + 1);
        parser.items(parser.module.header_end + 1);
        modules.push(parser.module);
        index = end;
    }
    modules
}

/// The text around the modules, with its packages, as further modules that have no name.
pub fn surroundings<'a>(tokens: &'a Tokens<'a>, modules: &[Module]) -> Vec<Module<'a>> {
    let mut gaps = Vec::new();
    let mut start = 0;
    let last = tokens.count()..tokens.count();
    for next in modules.iter().map(|module| &module.span).chain([&last]) {
        let mut parser = Parser::new(tokens, start..next.start);
        parser.items(start);
        gaps.push(parser.module);
        start = next.end;
    }
    gaps.retain(|gap| !gap.declarations.is_empty());
    gaps
}

struct Parser<'a> {
    tokens: &'a Tokens<'a>,
    module: Module<'a>,
    /// The module's last token.
    end: usize,
    /// The open generate blocks, each by its first token.
    scopes: Vec<usize>,
    process: Option<usize>,
    /// How many loops are open in the process.
    loops: usize,
    /// The first token of the item in hand.
    item: usize,
}

impl<'a> Parser<'a> {
    fn new(tokens: &'a Tokens<'a>, span: Span) -> Parser<'a> {
        Parser {
            tokens,
            end: span.end,
            item: span.start,
            module: Module {
                span,
                ..Module::default()
            },
            scopes: vec![0],
            process: None,
            loops: 0,
        }
    }

    fn semicolon(&self, from: usize) -> usize {
        self.tokens.find(from..self.end, ";").unwrap_or(self.end)
    }

    fn scope(&self) -> usize {
        self.scopes.last().copied().unwrap_or(0)
    }

    /// The index after a keyword and its `: name`, if it has one.
    fn after_label(&self, keyword: usize) -> usize {
        let has_label = self.tokens.word(keyword + 1) == ":";
        keyword + if has_label { 3 } else { 1 }
    }

    fn header(&mut self, mut index: usize) {
        let tokens = self.tokens;
        self.module.is_interface = tokens.follows(index, "interface");
        index += usize::from(tokens.is(index, "automatic static"));
        self.module.name = tokens.name(index).unwrap_or_default();
        index += 1;
        while tokens.word(index) == "import" {
            index = self.semicolon(index) + 1;
        }
        let end = self.semicolon(index);
        self.module.header_end = end;
        if tokens.word(index) == "#" {
            self.declare(tokens.inside(index + 1), end);
            for parameter in &mut self.module.declarations {
                parameter.storage = Storage::Constant;
            }
            index = tokens.after(index + 1);
        }
        let ports = tokens.split(tokens.inside(index));
        let names = ports
            .iter()
            .filter_map(|port| tokens.name(self.declared_name(port)?));
        self.module.ports = names.filter(|_| index < end).collect();
        if index < end && ports[0].len() > 1 {
            self.declare(tokens.inside(index), end);
        }
    }

    fn items(&mut self, mut index: usize) {
        let tokens = self.tokens;
        let mut is_lone = false;
        while index < self.end {
            let start = index;
            let was_lone = std::mem::take(&mut is_lone);
            let label_end = tokens.find(index..self.end, ": ; begin @ = if for case end endcase");
            let label_end = label_end.filter(|&end| tokens.word(end) == ":");
            match tokens.word(index) {
                "generate" | "endgenerate" | "endcase" | ";" => index += 1,
                "endmodule" | "endinterface" | "endpackage" => index = self.after_label(index),
                "begin" => {
                    self.scopes.push(index);
                    index = self.after_label(index);
                }
                "end" => {
                    self.scopes.pop();
                    index = self.after_label(index);
                }
                "case" => index = tokens.after(index + 1),
                "if" | "for" => {
                    index = tokens.after(index + 1);
                    is_lone = true;
                }
                "else" => {
                    index += 1;
                    is_lone = true;
                }
                word if label_end.is_some() && !word.starts_with("always") && word != "initial" => {
                    index = label_end.unwrap_or(index) + 1;
                    is_lone = !tokens.is(index, ASSERTIONS);
                }
                // The item is a whole branch of a generate construct, and so a scope of its own.
                _ if was_lone => {
                    self.scopes.push(start);
                    index = self.item(index);
                    self.scopes.pop();
                    self.module.lone_items.push(start..index);
                }
                _ => index = self.item(index),
            }
            index = index.max(start + 1);
        }
    }

    /// Takes one item, and returns the index after it.
    fn item(&mut self, index: usize) -> usize {
        let tokens = self.tokens;
        let word = tokens.word(index);
        self.item = index;
        if tokens.is(index, PROCESSES) {
            return self.process(index);
        }
        if tokens.is(index, ASSERTIONS) {
            return self.statement(index, 0);
        }
        if tokens.is(index, CLOSED_ITEMS) || word == "covergroup" {
            let closer = format!("end{}", word.trim_start_matches("cover"));
            return self.after_label(tokens.find(index..self.end, &closer).unwrap_or(self.end));
        }
        let end = self.semicolon(index);
        let statement = index..end + 1;
        let bracket = tokens.outermost(index..end).last();
        let is_instance = bracket.is_some_and(|last| tokens.word(last) == "(")
            && tokens.find(index..end, "=").is_none();
        if word.starts_with('$') {
            self.module.elaboration_tasks.push(statement);
        } else if word == "assign" {
            self.continuous(statement);
        } else if tokens.is(index, OPEN_ITEMS) {
        } else if is_instance {
            self.instances(statement);
        } else {
            self.declare(index..end, end);
        }
        end + 1
    }

    /// The `(strong0, weak1)` at an index, or an empty span.
    fn strength(&self, index: usize) -> Span {
        if self.tokens.word(index) == "(" && self.tokens.is(index + 1, STRENGTHS) {
            return index..self.tokens.after(index);
        }
        index..index
    }

    /// Takes the delay at an index, if there is one, and returns the index after it.
    fn delay(&mut self, index: usize, holds_up_process: bool) -> usize {
        if self.tokens.word(index) != "#" {
            return index;
        }
        let mut end = self.tokens.after(index + 1);
        end += if self.tokens.word(end) == "::" { 2 } else { 0 };
        self.module.delays.push(Delay {
            value: index + 1..end,
            is_repeated: holds_up_process && self.loops > 0,
            item: self.item,
            process: self.process,
        });
        end
    }

    fn continuous(&mut self, statement: Span) {
        let strength = self.strength(statement.start + 1);
        let first = self.delay(strength.end, false);
        for part in self.tokens.split(first..statement.end - 1) {
            let Some(equals) = self.tokens.find(part.clone(), "=") else {
                continue;
            };
            self.module.assignments.push(Assignment {
                target: part.start..equals,
                value: equals + 1..part.end,
                kind: AssignmentKind::Continuous,
                statement: statement.clone(),
                strength: strength.clone(),
                process: None,
            });
        }
    }

    fn instances(&mut self, statement: Span) {
        let tokens = self.tokens;
        let mut first = statement.start + 1;
        if tokens.is(statement.start, GATES) {
            first = self.delay(self.strength(first).end, false);
        } else if tokens.word(first) == "#" {
            first = tokens.after(first + 1);
        }
        for part in tokens.split(first..statement.end - 1) {
            let Some(bracket) = tokens.find(part.clone(), "(") else {
                continue;
            };
            let connection = |span: Span| {
                let name = span.start + 1;
                let (port, signal) = match tokens.word(span.start) {
                    ".*" => (Some("*"), span),
                    "." if span.len() == 2 => (tokens.name(name), name..span.end),
                    "." => (tokens.name(name), tokens.inside(name + 1)),
                    _ => (None, span),
                };
                Connection { port, signal }
            };
            let connections = tokens.split(tokens.inside(bracket));
            self.module.instances.push(Instance {
                of: tokens.name(statement.start).unwrap_or_default(),
                name: (bracket > part.start).then_some(part.start),
                range: bracket.min(part.start + 1)..bracket,
                bracket,
                connections: connections.into_iter().map(connection).collect(),
                statement: statement.clone(),
            });
        }
    }

    /// In one part of a declaration, the token of the name.
    fn declared_name(&self, part: &Span) -> Option<usize> {
        let tokens = self.tokens;
        let before_value = tokens
            .outermost(part.clone())
            .take_while(|&at| tokens.word(at) != "=");
        before_value.filter(|&at| tokens.name(at).is_some()).last()
    }

    /// Takes a list of declarations, in which a bare name is of the same kind as the one before it.
    fn declare(&mut self, list: Span, end: usize) {
        let tokens = self.tokens;
        let mut kind = Declaration {
            name: "",
            at: 0,
            storage: Storage::Net,
            direction: None,
            net_type: None,
            data_type: 0..0,
            unpacked: 0..0,
            value: None,
            start: list.start,
            end,
            scope: self.scope(),
            process: self.process,
        };
        let mut strength = 0..0;
        for part in tokens.split(list.clone()) {
            let Some(at) = self.declared_name(&part) else {
                continue;
            };
            if at > part.start {
                strength = self.kind(part.start..at, &mut kind);
            }
            let equals = tokens.find(at..part.end, "=");
            let value = equals.map(|equals| equals + 1..part.end);
            let drives_net = kind.storage == Storage::Net && kind.direction.is_none();
            if drives_net
                && end > self.module.header_end
                && let Some(value) = value.clone()
            {
                self.module.assignments.push(Assignment {
                    target: at..at + 1,
                    value,
                    kind: AssignmentKind::Continuous,
                    statement: list.start..end + 1,
                    strength: strength.clone(),
                    process: None,
                });
            }
            let name = tokens.name(at).unwrap_or_default();
            let places = self.module.index.entry(name).or_default();
            places.push(self.module.declarations.len());
            self.module.declarations.push(Declaration {
                name,
                at,
                unpacked: at + 1..equals.unwrap_or(part.end),
                value,
                ..kind.clone()
            });
        }
    }

    /// Reads what precedes a declared name, and returns the drive strength among it.
    fn kind(&mut self, words: Span, kind: &mut Declaration) -> Span {
        let tokens = self.tokens;
        kind.direction = match tokens.word(words.start) {
            "input" => Some(Direction::Input),
            "output" => Some(Direction::Output),
            "inout" => Some(Direction::Inout),
            // An interface port has none.
            _ if tokens.find(words.clone(), ".").is_some() => None,
            _ => kind.direction,
        };
        kind.net_type = tokens.find(words.clone(), NETS);
        let prefixes = [QUALIFIERS, NETS, CONSTANTS];
        let is_prefix = |at| prefixes.iter().any(|list| tokens.is(at, list));
        let first = words.clone().find(|&at| !is_prefix(at));
        let strength = self.strength(first.unwrap_or(words.end));
        let delay = kind.net_type.and(tokens.find(words.clone(), "#"));
        if let Some(delay) = delay {
            self.delay(delay, false);
        }
        kind.data_type = strength.end..delay.unwrap_or(words.end);
        let is_implicit = kind.data_type.is_empty() || tokens.is(strength.end, "[ signed unsigned");
        let is_driven_from_outside = kind.direction.is_some_and(|way| way != Direction::Output);
        kind.storage = if tokens.is(words.start, CONSTANTS) {
            Storage::Constant
        } else if kind.net_type.is_some() || is_implicit || is_driven_from_outside {
            Storage::Net
        } else {
            Storage::Variable
        };
        strength
    }

    fn process(&mut self, keyword: usize) -> usize {
        let tokens = self.tokens;
        let mut body = keyword + 1;
        let trigger = match tokens.word(keyword) {
            "initial" | "final" => Trigger::Initial,
            "task" | "function" => Trigger::Call,
            "always_comb" | "always_latch" => Trigger::Implicit,
            _ if tokens.word(body) != "@" => Trigger::Free,
            _ => {
                let events = body + 1..tokens.after(body + 1);
                body = events.end;
                if tokens.has(&events, "posedge negedge edge") {
                    Trigger::Edge
                } else if events.len() <= 3 && tokens.has(&events, "*") {
                    Trigger::Implicit
                } else {
                    Trigger::Level(events)
                }
            }
        };
        self.process = Some(self.module.processes.len());
        self.loops = usize::from(trigger == Trigger::Free);
        let end = if trigger == Trigger::Call {
            let header_end = self.semicolon(body);
            let arguments = tokens.find(body..header_end, "(");
            // Inside a function, its name is a variable.
            self.declare(body..arguments.unwrap_or(header_end), header_end);
            if let Some(arguments) = arguments {
                self.declare(tokens.inside(arguments), header_end);
            }
            self.statements(header_end + 1, "endtask endfunction", 0)
        } else {
            self.statement(body, 0)
        };
        self.module.processes.push(Process {
            trigger,
            keyword,
            body: body..end,
            scope: self.scope(),
        });
        self.process = None;
        self.loops = 0;
        end
    }

    /// Takes statements through one of the closing keywords, and returns the index after that.
    fn statements(&mut self, mut index: usize, closers: &str, depth: usize) -> usize {
        while index < self.end && !self.tokens.is(index, closers) {
            index = self.statement(index, depth + 1).max(index + 1);
        }
        self.after_label(index)
    }

    /// Takes one statement, and returns the index after it.
    fn statement(&mut self, mut index: usize, depth: usize) -> usize {
        let tokens = self.tokens;
        while index < self.end && depth < DEEPEST {
            match tokens.word(index) {
                "begin" | "fork" => {
                    let closers = "end join join_any join_none";
                    return self.statements(self.after_label(index), closers, depth);
                }
                "unique" | "unique0" | "priority" => index += 1,
                "#" => index = self.delay(index, true),
                "@" | "wait" => index = tokens.after(index + 1),
                "case" | "casez" | "casex" => return self.case(tokens.after(index + 1), depth),
                "for" | "foreach" | "while" | "repeat" => {
                    return self.loop_body(tokens.after(index + 1), depth);
                }
                "forever" => return self.loop_body(index + 1, depth),
                "do" => {
                    let end = self.loop_body(index + 1, depth);
                    return self.semicolon(end) + 1;
                }
                word if word == "if" || tokens.is(index, ASSERTIONS) => {
                    index = tokens.after(tokens.find(index..self.end, "(").unwrap_or(self.end));
                    if tokens.word(index) != "else" {
                        index = self.statement(index, depth + 1);
                    }
                    if tokens.word(index) != "else" {
                        return index;
                    }
                    index += 1;
                }
                _ if tokens.word(index + 1) == ":" && tokens.name(index).is_some() => index += 2,
                _ => return self.simple_statement(index),
            }
        }
        self.end
    }

    fn loop_body(&mut self, index: usize, depth: usize) -> usize {
        self.loops += 1;
        let end = self.statement(index, depth + 1);
        self.loops -= 1;
        end
    }

    fn case(&mut self, mut index: usize, depth: usize) -> usize {
        let tokens = self.tokens;
        while index < self.end && tokens.word(index) != "endcase" {
            index = match tokens.word(index) {
                "default" => index + 1 + usize::from(tokens.word(index + 1) == ":"),
                _ => tokens.find(index..self.end, ":").unwrap_or(self.end) + 1,
            };
            index = self.statement(index, depth + 1);
        }
        index + 1
    }

    fn simple_statement(&mut self, index: usize) -> usize {
        let tokens = self.tokens;
        let end = self.semicolon(index);
        let operator = match tokens.word(index) {
            "{" => tokens.after(index),
            "return" => index,
            "enum" if tokens.word(index + 1) == "{" => tokens.after(index + 1),
            _ if tokens.word(index + 1) == "::" => tokens.after_selects(index + 3),
            _ => tokens.after_selects(index + 1),
        };
        let kind = match tokens.word(operator) {
            _ if tokens.is(index, OPEN_ITEMS) || index == end => return end + 1,
            "<=" => AssignmentKind::NonBlocking,
            "return" | "++" | "--" => AssignmentKind::Blocking,
            word if word.ends_with('=') => AssignmentKind::Blocking,
            _ => {
                if tokens.name(operator).is_some() && tokens.word(index) != "assign" {
                    self.declare(index..end, end);
                }
                return end + 1;
            }
        };
        let value = self.delay(operator + 1, kind == AssignmentKind::Blocking)..end;
        self.module.assignments.push(Assignment {
            target: index..operator,
            value,
            kind,
            statement: index..end + 1,
            strength: 0..0,
            process: self.process,
        });
        end + 1
    }
}
