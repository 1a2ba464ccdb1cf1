//! Which selects of a variable give plain bits, as opposed to an unpacked array or struct.

use std::collections::HashMap;

use super::{
    outline::Declaration,
    tokens::{Span, Tokens},
};

/// The words of a type that is made of bits.
const INTEGRAL: &str = "reg logic bit byte shortint int longint integer time signed unsigned \
                        struct union packed enum automatic static";

/// How a type is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Bits, inside this many unpacked dimensions.
    Bits(usize),
    /// An unpacked struct, an interface, a real or a type that only elaboration knows.
    Other,
    /// A string, a queue or an array with no fixed bounds.
    Unbounded,
}

/// The shape of each `typedef` of a text.
pub struct Shapes<'a> {
    tokens: &'a Tokens<'a>,
    types: HashMap<&'a str, Shape>,
}

impl<'a> Shapes<'a> {
    /// Two types of one name and of different shapes count as unknown.
    pub fn of(tokens: &'a Tokens<'a>) -> Shapes<'a> {
        let mut shapes = Shapes {
            tokens,
            types: HashMap::new(),
        };
        for keyword in (0..tokens.count()).filter(|&at| tokens.word(at) == "typedef") {
            let end = tokens.find(keyword..tokens.count(), ";").unwrap_or(keyword);
            let names = tokens.outermost(keyword + 1..end);
            if let Some((at, name)) = names.filter_map(|at| Some((at, tokens.name(at)?))).last() {
                let shape = shapes.shape(keyword + 1..at, at + 1..end);
                let known = shapes.types.entry(name).or_insert(shape);
                if *known != shape {
                    *known = Shape::Other;
                }
            }
        }
        shapes
    }

    /// The shape of a variable.
    pub fn declared(&self, declaration: &Declaration) -> Shape {
        self.shape(declaration.data_type.clone(), declaration.unpacked.clone())
    }

    fn shape(&self, data_type: Span, unpacked: Span) -> Shape {
        let tokens = self.tokens;
        let has = |words| tokens.find(data_type.clone(), words).is_some();
        let dimensions: Vec<usize> = tokens.outermost(unpacked).collect();
        let is_open = |&bracket: &usize| tokens.is(bracket + 1, "] $ * int integer string");
        if has("string") || dimensions.iter().any(is_open) {
            return Shape::Unbounded;
        } else if has("struct union") && !has("packed") {
            return Shape::Other;
        }
        let named = tokens.outermost(data_type.clone());
        let named = named.filter(|&at| !tokens.is(at, INTEGRAL));
        let element = match named.filter_map(|at| tokens.name(at)).last() {
            Some(name) => self.types.get(name).copied().unwrap_or(Shape::Other),
            None => Shape::Bits(0),
        };
        match element {
            Shape::Bits(inner) => Shape::Bits(inner + dimensions.len()),
            other => other,
        }
    }
}
