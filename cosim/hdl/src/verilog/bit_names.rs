//! The names that a top module gives to the bits of ports such as `uio_in` or `KEY`, by wiring
//! them.

use super::{
    literal::Literal,
    outline::Module,
    parser,
    primitives::Model,
    tokens::{Span, Tokens},
};

/// No port of an LED driver is wider.
const WIDEST: i32 = 64;

/// The port of a primitive that goes to a pin, and the one that has its signal inside.
const SIDES: [[&str; 2]; 9] = [
    ["PACKAGE_PIN", "D_IN_0"],
    ["PACKAGEPIN", "DIN0"],
    ["IO", "O"],
    ["B", "O"],
    ["io", "o"],
    ["I", "O"],
    ["RGB0", "RGB0PWM"],
    ["RGB1", "RGB1PWM"],
    ["RGB2", "RGB2PWM"],
];

/// A bit of a port, and what it is wired to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BitName {
    pub port: String,
    /// `None` for a port of one bit.
    pub index: Option<i32>,
    /// A bit of a vector has its index at the end. Through an inverter, `_n` comes or goes.
    pub name: String,
}

/// A bit of a signal; or with no name, a bit of a constant.
type Bit<'a> = (Option<&'a str>, Option<i32>);

/// Each bit of a port of `top` that is wired to a net or to a port of an instance.
pub fn bit_names(text: &str, top: &str) -> Vec<BitName> {
    let tokens = &Tokens::new(text);
    let modules = parser::modules(tokens);
    let Some(module) = modules.iter().find(|module| module.name == top) else {
        return Vec::new();
    };
    let mut names = Vec::new();
    let mut join = |ours: &[Bit], theirs: &[Bit], is_inverted: bool| {
        for (&(port, index), &(other, number)) in ours.iter().zip(theirs) {
            let port = port.filter(|port| module.direction(port).is_some());
            let (Some(port), Some(other)) = (port, other) else {
                continue;
            };
            let stem = match other.strip_suffix("_n") {
                Some(stem) if is_inverted => stem.to_owned(),
                None if is_inverted => format!("{other}_n"),
                _ => other.to_owned(),
            };
            let number = number.map_or(String::new(), |number| number.to_string());
            names.push(BitName {
                port: port.to_owned(),
                index,
                name: stem + &number,
            });
        }
    };
    // A pad or a buffer passes on the name of the net on its other side.
    for instance in &module.instances {
        let Some(model) = Model::named(instance.of).filter(|model| !model.makes_clocks) else {
            continue;
        };
        let wired = |name: &str| {
            let found = instance.connections.iter().find(|at| at.port == Some(name));
            found.map_or(Vec::new(), |at| bits(tokens, module, at.signal.clone()))
        };
        for [outside, inside] in SIDES {
            join(&wired(outside), &wired(inside), inside.ends_with("PWM"));
            if model.ports.len() == 2 {
                join(&wired(inside), &wired(outside), false);
            }
        }
    }
    for assignment in module.continuous() {
        let target = bits(tokens, module, assignment.target.clone());
        let terms = terms(tokens, assignment.value.clone());
        for (term, is_inverted) in &terms {
            let value = bits(tokens, module, term.clone());
            join(&value, &target, *is_inverted);
            if terms.len() == 1 {
                join(&target, &value, *is_inverted);
            }
        }
    }
    for connection in module.instances.iter().flat_map(|found| &found.connections) {
        for (term, is_inverted) in terms(tokens, connection.signal.clone()) {
            let ours = bits(tokens, module, term);
            let numbers = (0..ours.len() as i32).map(|index| (ours.len() > 1).then_some(index));
            let theirs: Vec<Bit> = numbers.map(|number| (connection.port, number)).collect();
            join(&ours, &theirs, is_inverted);
        }
    }
    names
}

/// The operands of an expression such as `button & locked`, each with whether it is inverted.
fn terms(tokens: &Tokens, span: Span) -> Vec<(Span, bool)> {
    let term = |operand: Span| {
        let is_inverted = tokens.is(operand.start, "~ !");
        let first = operand.start + usize::from(is_inverted);
        (first..operand.end, is_inverted)
    };
    let operands = tokens.split_at(span, "& && | ||");
    operands.into_iter().map(term).collect()
}

/// The bits of an expression from the right, for as long as it only wires and its widths are plain.
fn bits<'a>(tokens: &Tokens<'a>, module: &Module, span: Span) -> Vec<Bit<'a>> {
    let mut parts = vec![span.clone()];
    if tokens.word(span.start) == "{" && tokens.after(span.start) == span.end {
        parts = tokens.split(tokens.inside(span.start));
    }
    let of_part = |part: &Span| -> Option<Vec<Bit<'a>>> {
        let Some(name) = tokens.name(part.start) else {
            let width = Literal::parse(tokens.word(part.start))?.width?;
            return (width <= WIDEST as usize).then(|| vec![(None, None); width]);
        };
        let mut types = module.declared(name).map(|found| found.data_type.clone());
        let declared = types.find_map(|words| Some(tokens.find(words.clone(), "[")?..words.end));
        let select = Some(part.start + 1..part.end).filter(|select| !select.is_empty());
        let Some(select) = select.or(declared) else {
            return Some(vec![(Some(name), None)]);
        };
        let number = |word: &str| word.parse::<i32>().ok();
        let (left, right) = match select.map(|at| tokens.word(at)).collect::<Vec<_>>()[..] {
            ["[", index, "]"] => (number(index)?, number(index)?),
            ["[", left, ":", right, "]"] => (number(left)?, number(right)?),
            _ => return None,
        };
        let steps = 0..=Some((left - right).abs()).filter(|&last| last < WIDEST)?;
        let bit = |step| (Some(name), Some(right + step * (left - right).signum()));
        Some(steps.map(bit).collect())
    };
    parts.iter().rev().map_while(of_part).flatten().collect()
}
