//! The operators of Verilator's tree.

use ledcosim_hdl::verilog::Literal;

use super::words::{Bit, Bits, Words, known, number, part};
use crate::logic::{Node, Op};

/// The bits of a constant, and for each whether it is x or z. Those count as 0.
pub fn constant(text: &str, width: usize) -> Option<(Bits, Vec<bool>)> {
    let literal = Literal::parse(text)?;
    let digit_width = literal.radix.filter(|it| it.is_power_of_two())?.ilog2() as usize;
    let (mut bits, mut is_wild) = (Vec::new(), Vec::new());
    for digit in literal.digits.chars().rev() {
        let value = digit.to_digit(16);
        bits.extend(number(value.unwrap_or(0).into(), digit_width));
        is_wild.resize(bits.len(), value.is_none());
    }
    is_wild.resize(width, false);
    Some((part(&bits, 0, width), is_wild))
}

/// Whether the result of an operator is a condition in itself.
pub fn is_comparison(kind: &str) -> bool {
    let starts = ["EQ", "NEQ", "LT", "GT", "REDAND", "REDOR"];
    starts.iter().any(|start| kind.starts_with(start))
}

/// The result of an operator that needs nothing but its operands' values. `None` if the graph lacks
/// it.
pub fn operate(words: &mut Words, kind: &str, operands: &[Bits], width: usize) -> Option<Bits> {
    if operands.iter().any(Vec::is_empty) {
        return None;
    }
    let result = match operands {
        [a] => unary(words, kind, a, width)?,
        [a, b] => binary(words, kind, a, b, width)?,
        [select, then, otherwise] if kind == "COND" || kind == "CONDBOUND" => {
            let select = words.any(select);
            words.mux(select, &part(then, 0, width), &part(otherwise, 0, width))
        }
        _ => return None,
    };
    Some(part(&result, 0, width))
}

fn unary(words: &mut Words, kind: &str, a: &[Bit], width: usize) -> Option<Bits> {
    let sign = a[a.len() - 1];
    let test = match kind {
        "EXTEND" | "SIGNED" | "UNSIGNED" | "CCAST" => return Some(a.to_vec()),
        "EXTENDS" => return Some([a, &vec![sign; width]].concat()),
        "NOT" => return Some(words.not(a)),
        "NEGATE" => return Some(words.negate_if(Bit::ONE, a)),
        "COUNTONES" => return Some(count_ones(words, a, width)),
        "ISUNKNOWN" => Node::FALSE,
        "REDOR" => words.any(a),
        "REDAND" => words.equal(a, &vec![Bit::ONE; a.len()]),
        "REDXOR" => return Some(count_ones(words, a, 1)),
        "LOGNOT" => words.equal(a, &number(0, a.len())),
        "ONEHOT" | "ONEHOT0" => {
            let count = count_ones(words, a, 32);
            match kind {
                "ONEHOT" => words.equal(&count, &number(1, 32)),
                _ => words.less(&count, &number(2, 32)),
            }
        }
        _ => return None,
    };
    Some(words.bits(test))
}

fn count_ones(words: &mut Words, bits: &[Bit], width: usize) -> Bits {
    bits.iter().fold(number(0, width), |sum, &bit| {
        words.apply(Op::Add, &sum, &part(&[bit], 0, width))
    })
}

fn binary(words: &mut Words, kind: &str, a: &[Bit], b: &[Bit], width: usize) -> Option<Bits> {
    let reversed = |bits: &[Bit]| Vec::from_iter(bits.iter().rev().copied());
    Some(match kind {
        "CONCAT" => [b, a].concat(),
        "REPLICATE" => a.repeat(width / a.len()),
        "STREAMR" => a.to_vec(),
        "STREAML" => Vec::from_iter(a.chunks(known(b)? as usize).rev().flatten().copied()),
        "SHIFTR" | "SHIFTROVR" => words.shift_down(a, b, Bit::ZERO),
        "SHIFTRS" | "SHIFTRSOVR" => words.shift_down(a, b, a[a.len() - 1]),
        "SHIFTL" | "SHIFTLOVR" => {
            reversed(&words.shift_down(&reversed(&part(a, 0, width)), b, Bit::ZERO))
        }
        "POW" | "POWSS" | "POWSU" | "POWUS" => match (known(a)?, known(b)) {
            (2, _) => reversed(&words.shift_down(&reversed(&number(1, width)), b, Bit::ZERO)),
            (base, power) => number(base.wrapping_pow(power?.try_into().ok()?), width),
        },
        "LOGAND" | "LOGOR" => {
            let [a, b] = [a, b].map(|operand| words.any(operand));
            let op = if kind == "LOGAND" { Op::And } else { Op::Or };
            let result = words.logic.make(op, 1, &[a, b]);
            words.bits(result)
        }
        _ if is_comparison(kind) => {
            let test = compare(words, kind, a, &part(b, 0, a.len()))?;
            words.bits(test)
        }
        _ => arithmetic(words, kind, &part(a, 0, width), &part(b, 0, width))?,
    })
}

fn compare(words: &mut Words, kind: &str, a: &[Bit], b: &[Bit]) -> Option<Node> {
    let unsigned = kind.strip_suffix('S');
    // With their signs inverted, signed numbers compare as unsigned ones do.
    let [a, b] = [a, b].map(|bits| match (unsigned, bits.split_last()) {
        (Some(_), Some((&sign, rest))) => [rest, &words.not(&[sign])].concat(),
        _ => bits.to_vec(),
    });
    let (test, is_inverted) = match unsigned.unwrap_or(kind) {
        "EQ" | "EQCASE" | "EQWILD" => (words.equal(&a, &b), false),
        "NEQ" | "NEQCASE" | "NEQWILD" => (words.equal(&a, &b), true),
        "LT" => (words.less(&a, &b), false),
        "GTE" => (words.less(&a, &b), true),
        "GT" => (words.less(&b, &a), false),
        "LTE" => (words.less(&b, &a), true),
        _ => return None,
    };
    Some(if is_inverted {
        words.logic.not(test)
    } else {
        test
    })
}

fn arithmetic(words: &mut Words, kind: &str, a: &[Bit], b: &[Bit]) -> Option<Bits> {
    Some(match kind {
        "AND" => words.bitwise(Op::And, a, b),
        "OR" => words.bitwise(Op::Or, a, b),
        "XOR" => words.bitwise(Op::Xor, a, b),
        "ADD" => words.add(Op::Add, a, b),
        "SUB" => words.add(Op::Subtract, a, b),
        "MUL" | "MULS" => words.multiply(a, b)?,
        "DIV" => words.divide(a, b)?,
        "DIVS" => {
            let signs = [*a.last()?, *b.last()?];
            let (a, b) = (words.negate_if(signs[0], a), words.negate_if(signs[1], b));
            let quotient = words.divide(&a, &b)?;
            let sign = words.apply(Op::Xor, &signs[..1], &signs[1..]);
            words.negate_if(sign[0], &quotient)
        }
        "MODDIV" | "MODDIVS" => {
            let quotient = arithmetic(words, &kind["MOD".len()..], a, b)?;
            let whole = words.multiply(&quotient, b)?;
            words.add(Op::Subtract, a, &whole)
        }
        _ => return None,
    })
}
