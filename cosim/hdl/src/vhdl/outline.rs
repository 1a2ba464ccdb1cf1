//! VHDL in outline: its design units, what they declare and what they instantiate.

use std::path::PathBuf;

use super::tokens::{Span, Tokens};
use crate::verilog::Location;

/// The kinds of design unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnitKind {
    Entity,
    Architecture,
    PackageBody,
    /// A package, a context or a configuration.
    Other,
}

/// A design unit.
#[derive(Debug)]
pub struct Unit {
    pub kind: UnitKind,
    /// In lower case. An architecture has its entity's.
    pub name: String,
    /// From its keyword up to the next unit's.
    pub span: Span,
}

/// A generic or a port.
#[derive(Clone, Debug)]
pub struct Formal {
    /// As it is spelled.
    pub name: String,
    /// `in`, `out` and so on, or nothing.
    pub mode: String,
    pub subtype: Span,
    /// What follows `:=`.
    pub value: Option<Span>,
    /// The whole declaration, which several names can share.
    pub declaration: Span,
}

/// What a type is made of, as far as the bench cares.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    /// `std_logic` or `std_ulogic`.
    Logic,
    Bit,
    Boolean,
    Integer,
    Real,
    Array {
        element: Box<Type>,
        has_bounds: bool,
    },
    Record(Vec<(String, Type)>),
    /// An enumeration, or what cannot be told.
    Other,
}

impl Type {
    fn array(self, has_bounds: bool) -> Type {
        let element = Box::new(self);
        Type::Array {
            element,
            has_bounds,
        }
    }
}

/// One source file.
#[derive(Debug)]
pub struct File {
    pub path: PathBuf,
    pub tokens: Tokens,
    pub units: Vec<Unit>,
}

impl File {
    /// Outlines a text.
    pub fn new(path: PathBuf, text: &str) -> File {
        let tokens = Tokens::new(text);
        let mut units: Vec<Unit> = Vec::new();
        for at in tokens.all().filter(|&at| tokens.before(at) != "end") {
            let (kind, name) = match [0, 1, 2].map(|ahead| tokens.word(at + ahead)) {
                ["entity", name, "is"] => (UnitKind::Entity, name),
                ["architecture", _, "of"] => (UnitKind::Architecture, tokens.word(at + 3)),
                ["package", "body", name] => (UnitKind::PackageBody, name),
                ["package" | "context", name, "is"] => (UnitKind::Other, name),
                ["configuration", name, "of"] => (UnitKind::Other, name),
                _ => continue,
            };
            if let Some(last) = units.last_mut() {
                last.span.end = at;
            }
            units.push(Unit {
                kind,
                name: name.to_owned(),
                span: at..tokens.all().end,
            });
        }
        File {
            path,
            tokens,
            units,
        }
    }

    /// Where the user wrote a token.
    pub fn location(&self, at: usize) -> Location {
        let (file, line) = (self.path.display().to_string(), self.tokens.line(at));
        Location { file, line }
    }

    /// Its units of one kind.
    pub fn units_of(&self, kind: UnitKind) -> impl Iterator<Item = &Unit> {
        self.units.iter().filter(move |unit| unit.kind == kind)
    }

    /// The token after the `;` that closes a unit.
    pub fn end_of(&self, unit: &Unit) -> usize {
        let end = self.tokens.last_end(&unit.span);
        (self.tokens.next(end.unwrap_or(unit.span.start), ";") + 1).min(unit.span.end)
    }

    /// The `library` and `use` clauses before a unit.
    pub fn context(&self, unit: &Unit) -> Span {
        let previous = (self.units.iter()).find(|other| other.span.end == unit.span.start);
        previous.map_or(0, |previous| self.end_of(previous))..unit.span.start
    }

    /// The token of each `component` that begins a declaration.
    pub fn components(&self) -> impl Iterator<Item = usize> {
        let tokens = &self.tokens;
        let is_declaration = |&at: &usize| !matches!(tokens.before(at), "end" | ":");
        (tokens.all().filter(|&at| tokens.word(at) == "component")).filter(is_declaration)
    }

    /// The token that names each entity or component that has an instance here.
    pub fn instances(&self) -> impl Iterator<Item = usize> {
        let tokens = &self.tokens;
        let colons = tokens.all().filter(|&at| tokens.word(at) == ":");
        colons.filter_map(|colon| {
            let is_direct = tokens.is(colon + 1, "entity component configuration");
            let name = tokens.suffix(colon + 1 + usize::from(is_direct));
            let is_mapped = tokens.is(name + 1, "generic port") && tokens.word(name + 2) == "map";
            (is_mapped || is_direct && tokens.word(name) != "is").then_some(name)
        })
    }

    /// The `generic` or `port` clause of the entity or component whose keyword is at `start`.
    pub fn formals(&self, start: usize, clause: &str) -> Vec<Formal> {
        let tokens = &self.tokens;
        let keyword = tokens.next(start, &format!("{clause} end begin"));
        if tokens.word(keyword) == clause {
            self.interface_list(keyword + 2)
        } else {
            Vec::new()
        }
    }

    /// The generics, ports, parameters or fields that are declared from a token on.
    pub fn interface_list(&self, mut first: usize) -> Vec<Formal> {
        let tokens = &self.tokens;
        let mut formals = Vec::new();
        while tokens.is(first - 1, "( ; record") && tokens.word(first) != "end" {
            let end = tokens.next(first, ";");
            let colon = tokens.next(first, ": ;");
            let has_mode = tokens.is(colon + 1, "in out inout buffer linkage");
            let equals = tokens.next(colon, ":= ;");
            let is_name = |&at: &usize| colon < end && tokens.is(at + 1, ", :");
            formals.extend((first..colon).filter(is_name).map(|at| Formal {
                name: tokens.spelled(at),
                mode: if has_mode { tokens.word(colon + 1) } else { "" }.to_owned(),
                subtype: colon + 1 + usize::from(has_mode)..equals,
                value: (equals < end).then_some(equals + 1..end),
                declaration: first..end,
            }));
            first = end + 1;
        }
        formals
    }

    /// The type of a subtype indication. `all` are the files whose packages may declare it.
    pub fn type_of(&self, subtype: Span, all: &[File]) -> Type {
        self.type_within(subtype, all, 0)
    }

    fn type_within(&self, subtype: Span, all: &[File], depth: usize) -> Type {
        let tokens = &self.tokens;
        let mark = tokens.suffix(subtype.start);
        let found = match tokens.word(mark) {
            "std_logic" | "std_ulogic" => Type::Logic,
            "bit" => Type::Bit,
            "boolean" => Type::Boolean,
            "integer" | "natural" | "positive" => Type::Integer,
            "real" => Type::Real,
            "std_logic_vector" | "std_ulogic_vector" | "unsigned" | "signed" | "u_unsigned"
            | "u_signed" => Type::Logic.array(false),
            "bit_vector" => Type::Bit.array(false),
            _ if depth > 16 => Type::Other,
            name => {
                let own = self.declaration(name, mark).map(|at| (self, at));
                let packaged = || {
                    all.iter().find_map(|file| {
                        let mut ends = file.units_of(UnitKind::Other).map(|unit| unit.span.end);
                        Some((file, ends.find_map(|end| file.declaration(name, end))?))
                    })
                };
                let found = own.or_else(packaged);
                found.map_or(Type::Other, |(file, at)| {
                    file.definition(at, all, depth + 1)
                })
            }
        };
        match found {
            Type::Array { element, .. } if tokens.word(mark + 1) == "(" => element.array(true),
            found => found,
        }
    }

    /// The token after the `is` of the last declaration of a type before `end`.
    fn declaration(&self, name: &str, end: usize) -> Option<usize> {
        let tokens = &self.tokens;
        let declares = |&at: &usize| {
            tokens.word(at + 1) == name && tokens.is(at, "type subtype") && tokens.is(at + 2, "is")
        };
        Some((0..end).rfind(declares)? + 3)
    }

    fn definition(&self, at: usize, all: &[File], depth: usize) -> Type {
        let tokens = &self.tokens;
        let rest = |from| from..tokens.next(from, ";");
        match tokens.word(at) {
            "array" => {
                let of = tokens.next(at, "of");
                let mut element = self.type_within(rest(of + 1), all, depth);
                let mut index = tokens.next(at + 2, ",");
                while tokens.word(index) == "," {
                    element = element.array(true);
                    index = tokens.next(index + 1, ",");
                }
                element.array(!tokens.words(at..of).any(|word| word == "<>"))
            }
            "record" => {
                let mut fields = Vec::new();
                for colon in (at..tokens.next(at, "end")).filter(|&at| tokens.word(at) == ":") {
                    let kind = self.type_within(rest(colon + 1), all, depth);
                    let names = (at..colon).rev().step_by(2);
                    let names = names.take_while(|&name| tokens.is(name + 1, ", :"));
                    fields.extend(names.map(|name| (tokens.word(name).to_owned(), kind.clone())));
                }
                Type::Record(fields)
            }
            "(" | "range" | "access" | "file" | "protected" => Type::Other,
            _ => self.type_within(rest(at), all, depth),
        }
    }
}
