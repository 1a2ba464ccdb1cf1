//! What the names in scope stand for, as far as the checks need to know.

use std::collections::{HashMap, HashSet};

use super::Read;
use crate::vhdl::{
    outline::File,
    tokens::{Span, Tokens},
};

/// A subtype. Its texts are expressions in VHDL.
#[derive(Clone, Debug, Default)]
pub enum Shape {
    Enumeration {
        first: String,
    },
    Integer {
        /// Its default value.
        left: String,
        /// The lowest and the highest value, unless it is all of `integer`.
        limits: Option<[String; 2]>,
    },
    Array {
        /// The subtype of each index.
        indices: Vec<Shape>,
        element: Box<Shape>,
        is_unsigned: bool,
    },
    Record(Vec<(String, Shape)>),
    #[default]
    Unknown,
}

impl Shape {
    fn enumeration(first: &str) -> Shape {
        let first = first.to_owned();
        Shape::Enumeration { first }
    }

    fn at_least(low: &str) -> Shape {
        Shape::Integer {
            left: low.to_owned(),
            limits: Some([low.to_owned(), "integer'high".to_owned()]),
        }
    }

    fn vector(element: &str, is_unsigned: bool) -> Shape {
        Shape::Array {
            indices: vec![Shape::at_least("0")],
            element: Box::new(Shape::standard(element)),
            is_unsigned,
        }
    }

    /// A type of the language, or of the IEEE's packages.
    pub fn standard(name: &str) -> Shape {
        match name {
            "std_logic" | "std_ulogic" => Shape::enumeration("'U'"),
            "bit" => Shape::enumeration("'0'"),
            "boolean" => Shape::enumeration("false"),
            "integer" => Shape::Integer {
                left: "integer'left".to_owned(),
                limits: None,
            },
            "natural" => Shape::at_least("0"),
            "positive" => Shape::at_least("1"),
            "unsigned" | "u_unsigned" => Shape::vector("std_logic", true),
            "std_logic_vector" | "std_ulogic_vector" | "signed" | "u_signed" => {
                Shape::vector("std_logic", false)
            }
            "bit_vector" => Shape::vector("bit", false),
            "integer_vector" => Shape::vector("integer", false),
            "boolean_vector" => Shape::vector("boolean", false),
            _ => Shape::Unknown,
        }
    }

    pub fn is_integer(&self) -> bool {
        matches!(self, Shape::Integer { .. })
    }

    /// The lowest and the highest value, if it is a range of integers.
    pub fn limits(&self) -> Option<&[String; 2]> {
        match self {
            Shape::Integer { limits, .. } => limits.as_ref(),
            _ => None,
        }
    }

    pub fn is_unsigned(&self) -> bool {
        matches!(self, Shape::Array { is_unsigned, .. } if *is_unsigned)
    }

    pub fn is_boolean(&self) -> bool {
        matches!(self, Shape::Enumeration { first } if first == "false")
    }

    /// Its default value, if that may be other than the zero bits that a netlist starts with.
    pub fn nonzero_default(&self) -> Option<String> {
        self.default_value().filter(|_| self.starts_off_zero())
    }

    fn starts_off_zero(&self) -> bool {
        match self {
            Shape::Integer { left, .. } => left != "0",
            Shape::Array { element, .. } => element.starts_off_zero(),
            Shape::Record(fields) => fields.iter().any(|field| field.1.starts_off_zero()),
            Shape::Enumeration { .. } | Shape::Unknown => false,
        }
    }

    fn default_value(&self) -> Option<String> {
        match self {
            Shape::Enumeration { first: value } | Shape::Integer { left: value, .. } => {
                Some(value.clone())
            }
            Shape::Array {
                indices, element, ..
            } => {
                let fill = |value, _| format!("(others => {value})");
                Some(indices.iter().fold(element.default_value()?, fill))
            }
            Shape::Record(fields) => {
                let field = |(name, shape): &(String, Shape)| {
                    Some(format!("{name} => {}", shape.default_value()?))
                };
                let fields: Option<Vec<String>> = fields.iter().map(field).collect();
                Some(format!("({})", fields?.join(", ")))
            }
            Shape::Unknown => None,
        }
    }
}

/// What can change an object.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Class {
    /// With its own name, or that of the signal which it is an alias of.
    Signal(String),
    /// Also a subprogram's parameter, and a constant that is made from one.
    Variable,
    /// With the text of its value.
    Constant(String),
}

/// A subprogram's parameter.
#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub is_output: bool,
    pub shape: Shape,
}

/// A function or a procedure.
#[derive(Clone, Debug, Default)]
pub struct Subprogram {
    /// The text between its name and its `is`, which tells overloads apart.
    pub profile: String,
    /// None are known if the name is overloaded.
    pub parameters: Vec<Parameter>,
    pub result: Shape,
    /// The signals that it reads without being given them.
    pub reads: Vec<Read>,
    /// It reads such a signal or variable.
    pub is_dynamic: bool,
    pub has_edge: bool,
    /// The function that says whether a call of this one would pass its checks.
    pub twin: Option<String>,
    /// It is a procedure that sets its process's flag where it would stop.
    pub sets_flag: bool,
    /// Calling it twice may differ from calling it once.
    pub has_effects: bool,
}

/// What a name is declared as.
#[derive(Clone, Debug)]
pub enum Meaning {
    Type(Shape),
    Object(Class, Shape),
    Subprogram(Subprogram),
}

type Region = HashMap<String, Meaning>;

/// What a package declares.
#[derive(Debug)]
pub struct Package {
    name: String,
    region: Region,
}

/// The scopes at one place.
pub struct Names<'a> {
    /// The innermost last.
    regions: Vec<Region>,
    /// Those that the unit mentions first. The rest may come in through a context.
    packages: Vec<&'a Package>,
    /// The package whose declarations are being read.
    pub package: Option<String>,
}

impl<'a> Names<'a> {
    pub fn new<'b>(packages: &'a [Package], mentions: impl Iterator<Item = &'b str>) -> Names<'a> {
        let mut names = Names {
            regions: vec![Region::new()],
            packages: packages.iter().collect(),
            package: None,
        };
        names.prefer(mentions);
        names
    }

    /// Looks first in the packages that are among some words.
    pub fn prefer<'b>(&mut self, mentions: impl Iterator<Item = &'b str>) {
        let mentions: HashSet<&str> = mentions.collect();
        (self.packages).sort_by_key(|package| !mentions.contains(package.name.as_str()));
    }

    pub fn into_package(mut self) -> Package {
        Package {
            name: self.package.unwrap_or_default(),
            region: self.regions.swap_remove(0),
        }
    }

    pub fn open(&mut self) {
        self.regions.push(Region::new());
    }

    pub fn close(&mut self) {
        self.regions.pop();
    }

    pub fn declare(&mut self, name: &str, meaning: Meaning) {
        if let Some(region) = self.regions.last_mut() {
            region.insert(name.to_lowercase(), meaning);
        }
    }

    /// The generics and the ports of the entity whose keyword is at `start`.
    pub fn declare_formals(&mut self, file: &File, start: usize) {
        for clause in ["generic", "port"] {
            for formal in file.formals(start, clause) {
                let value = formal.value.map(|value| file.tokens.spell(value));
                let class = match clause {
                    "port" => Class::Signal(formal.name.to_lowercase()),
                    _ => Class::Constant(value.unwrap_or_default()),
                };
                let shape = self.shape(&file.tokens, formal.subtype);
                self.declare(&formal.name, Meaning::Object(class, shape));
            }
        }
    }

    /// What a name stands for, and the package that declares it.
    fn find(&self, name: &str) -> Option<(&Meaning, Option<&String>)> {
        let mut regions = self.regions.iter().rev();
        let own = regions.find_map(|region| Some((region.get(name)?, self.package.as_ref())));
        let mut packages = self.packages.iter();
        own.or_else(|| packages.find_map(|at| Some((at.region.get(name)?, Some(&at.name)))))
    }

    pub fn get(&self, name: &str) -> Option<&Meaning> {
        Some(self.find(name)?.0)
    }

    /// What kind of object a name stands for, if it is one.
    pub fn class(&self, name: &str) -> Option<&Class> {
        match self.get(name)? {
            Meaning::Object(class, _) => Some(class),
            _ => None,
        }
    }

    /// What a name stands for, if the innermost scope declares it.
    pub fn get_local(&self, name: &str) -> Option<&Meaning> {
        self.regions.last()?.get(name)
    }

    /// An expression in a form that has the same meaning where its packages are not in `use`.
    fn portable(&self, tokens: &Tokens, span: Span) -> String {
        let mut text = String::new();
        let mut copied = span.start;
        for at in span.clone().filter(|&at| tokens.begins_name(at)) {
            if let Some((_, Some(package))) = self.find(tokens.word(at)) {
                text += &format!("{} work.{package}.", tokens.spell(copied..at));
                copied = at;
            }
        }
        text + &tokens.spell(copied..span.end)
    }

    /// The subtype of a subtype indication.
    pub fn shape(&self, tokens: &Tokens, span: Span) -> Shape {
        let mark = tokens.suffix(span.start);
        let named = match self.get(tokens.word(mark)) {
            Some(Meaning::Type(shape)) => shape.clone(),
            _ => Shape::standard(tokens.word(mark)),
        };
        let has_range = tokens.word(mark + 1) == "range" && tokens.word(mark + 2) != "<>";
        match named {
            Shape::Integer { .. } if has_range => self.integers(tokens, mark + 2..span.end),
            Shape::Enumeration { first } if has_range && first.starts_with('\'') => Shape::Unknown,
            // A range of literals has limits and a default as one of integers does.
            Shape::Enumeration { .. } if has_range => self.integers(tokens, mark + 2..span.end),
            named => self.constrained(tokens, named, mark + 1),
        }
    }

    /// An array with the ranges, its own and then its elements', that are bracketed from a token on.
    fn constrained(&self, tokens: &Tokens, mut array: Shape, at: usize) -> Shape {
        if let Shape::Array {
            indices, element, ..
        } = &mut array
            && tokens.word(at) == "("
        {
            let ranges = tokens.inside(at);
            for (index, range) in indices.iter_mut().zip(tokens.split(ranges.clone(), ",")) {
                if index.is_integer() && tokens.word(range.start) != "open" {
                    *index = self.discrete_range(tokens, range);
                }
            }
            **element = self.constrained(tokens, std::mem::take(element), ranges.end + 1);
        }
        array
    }

    /// The subtype of a range of indices, which may be given by a subtype's name.
    pub fn discrete_range(&self, tokens: &Tokens, range: Span) -> Shape {
        let is_named = range.len() == 1 || tokens.word(range.start + 1) == "range";
        // An enumeration's literals are the only names that we do not declare.
        let first = tokens.word(range.start);
        let is_enumerated = match self.get(first) {
            Some(Meaning::Type(shape) | Meaning::Object(_, shape)) => {
                matches!(shape, Shape::Enumeration { .. })
            }
            Some(Meaning::Subprogram(_)) => false,
            None => {
                (first.starts_with('\'') || tokens.begins_name(range.start))
                    && tokens.is(range.start + 1, "to downto")
            }
        };
        if is_named {
            self.shape(tokens, range)
        } else if is_enumerated {
            Shape::Unknown
        } else {
            self.integers(tokens, range)
        }
    }

    /// The subtype of the integers in a range.
    pub fn integers(&self, tokens: &Tokens, range: Span) -> Shape {
        let direction = tokens.next(range.start, "to downto ;");
        let (left, limits) = if direction < range.end {
            let left = self.portable(tokens, range.start..direction);
            let right = self.portable(tokens, direction + 1..range.end);
            let limits = match tokens.word(direction) {
                "to" => [left.clone(), right],
                _ => [right, left.clone()],
            };
            (left, limits)
        } else if tokens.is(range.end - 1, "range reverse_range") {
            let array = self.portable(tokens, range.start..range.end - 1);
            let is_reversed = tokens.word(range.end - 1) == "reverse_range";
            let left = if is_reversed { "right" } else { "left" };
            let limits = ["low", "high"].map(|bound| format!("{array}{bound}"));
            (array + left, limits)
        } else {
            return Shape::Unknown;
        };
        Shape::Integer {
            left,
            limits: Some(limits),
        }
    }
}
