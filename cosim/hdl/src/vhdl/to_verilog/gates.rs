//! What each of GHDL's gates computes, in Verilog. An expression is assigned to a net of the gate's
//! own width, which is what sizes its operands.

use super::wires::{Slice, Wires, parts, select};
use crate::{
    verilog::{Location, MODELS},
    vhdl::netlist::{Cell, Net},
};

/// Statements are nested no deeper, whatever the VHDL's conditions.
const DEEPEST: usize = 60;

/// The expression of a combinational gate, or `None` for one that is not known.
pub fn expression(wires: &Wires, cell: &Cell) -> Option<String> {
    let net = |index: usize| cell.inputs.get(index).map(|input| input.1);
    let operand = |index| net(index).map_or(String::new(), |net| wires.operand(net));
    let [a, b, c] = [0, 1, 2].map(operand);
    let [signed_a, signed_b] = [&a, &b].map(|operand| format!("$signed({operand})"));
    let width = cell.outputs.first()?.1.width;
    let kind = cell.kind.strip_prefix('$')?;
    let (left, right) = if kind.starts_with('s') && kind != "sub" {
        (&signed_a, &signed_b)
    } else {
        (&a, &b)
    };
    let infix = |operator| format!("{left} {operator} {right}");
    let is_metavalue = |index| {
        let digits = net(index).and_then(|net| wires.constant(net.whole()));
        digits.is_some_and(|digits| digits.contains(['x', 'z']))
    };
    Some(match kind {
        // In VHDL a '-' or an 'X' equals only itself.
        "eq" | "ne" if is_metavalue(0) || is_metavalue(1) => {
            format!("1'b{}", u8::from(kind == "ne"))
        }
        _ if cell.is_signal() => a,
        "port" | "nop" | "utrunc" | "strunc" | "uextend" => a,
        "sextend" => signed_a,
        "and" => infix("&"),
        "or" => infix("|"),
        "xor" => infix("^"),
        "nand" => format!("~({a} & {b})"),
        "nor" => format!("~({a} | {b})"),
        "xnor" => format!("~({a} ^ {b})"),
        "not" => format!("~{a}"),
        "neg" => format!("-{a}"),
        "abs" => format!("{signed_a} < 0 ? -{a} : {a}"),
        "add" | "addidx" => infix("+"),
        "sub" => infix("-"),
        "umul" | "smul" => infix("*"),
        "udiv" | "sdiv" => infix("/"),
        "umod" | "srem" => infix("%"),
        // VHDL's `mod` has the sign of its right operand, and Verilog's `%` that of its left.
        "smod" => format!(
            "{0} != 0 && ({left} < 0) != ({right} < 0) ? {0} + {right} : {0}",
            infix("%")
        ),
        "umin" | "smin" => format!("{} ? {a} : {b}", infix("<")),
        "umax" | "smax" => format!("{} ? {a} : {b}", infix(">")),
        "lsl" => infix("<<"),
        "lsr" => infix(">>"),
        "asr" => format!("{signed_a} >>> {b}"),
        "rol" => format!("{a} << {b} % {width} | {a} >> {width} - {b} % {width}"),
        "ror" => format!("{a} >> {b} % {width} | {a} << {width} - {b} % {width}"),
        "eq" => infix("=="),
        "ne" => infix("!="),
        "ult" | "slt" => infix("<"),
        "ule" | "sle" => infix("<="),
        "ugt" | "sgt" => infix(">"),
        "uge" | "sge" => infix(">="),
        "red_and" => format!("&{a}"),
        "red_or" => format!("|{a}"),
        "red_xor" => format!("^{a}"),
        "concat2" | "concat3" | "concat4" | "concatn" => {
            let mut parts: Vec<_> = parts(cell).map(|(_, net)| wires.operand(net)).collect();
            parts.reverse();
            format!("{{{}}}", parts.join(", "))
        }
        "mux2" | "mux4" | "pmux" => {
            let (arms, default) = arms(wires, cell);
            let (places, last) = arm_lines(wires, cell);
            let arm = |((when, net), place)| format!("{place}{when} ? {} : ", wires.operand(net));
            let arms: String = arms.into_iter().zip(places).map(arm).collect();
            arms + &last + &wires.operand(default)
        }
        "tri" => format!("{a} ? {b} : {width}'bz"),
        "memidx" => format!("{a} * {}", cell.parameters.first()?),
        "dyn_extract" => format!("{a} >> {b} + {}", cell.parameters.first()?),
        "bmux" => format!("{a} >> {b} * {width}"),
        "dyn_insert" => {
            let shift = format!("{c} + {}", cell.parameters.first()?);
            let bits = net(1)?.width;
            let mask = format!("{width}'d0 | {{{bits}{{1'b1}}}}");
            format!("{a} & ~(({mask}) << {shift}) | ({width}'d0 | {b}) << {shift}")
        }
        _ => return None,
    })
}

/// The conditions of a multiplexer, each with what it selects; and what it selects otherwise, which
/// is VHDL's `when others`.
fn arms(wires: &Wires, cell: &Cell) -> (Vec<(String, Net)>, Net) {
    let selector = cell.input(0);
    let condition = |index: usize| match cell.kind.as_str() {
        "$mux4" => format!("{} == {}", wires.operand(selector), index + 1),
        _ => wires.slice(selector.part(index, 1)),
    };
    let choices = cell.inputs[2..].iter().enumerate();
    let arms = choices.map(|(index, choice)| (condition(index), choice.1));
    (arms.collect(), cell.input(1))
}

/// The directives that put each arm of a multiplexer, and then its default, on its line of the VHDL.
fn arm_lines(wires: &Wires, cell: &Cell) -> (Vec<String>, String) {
    let directive = |place: Option<&Location>, later: usize| match place {
        Some(Location { file, line }) if !file.starts_with(MODELS) => {
            format!("\n`line {} \"{file}\" 0\n", line + later)
        }
        _ => String::new(),
    };
    let (own, is_case) = (cell.location.as_ref(), cell.kind == "$pmux");
    let choice = |index| {
        let test = is_case.then(|| wires.source(cell.input(0).part(index, 1), false));
        test.and_then(|it| wires.driver(it.net).location.as_ref())
            .or(own)
    };
    let places: Vec<_> = (0..cell.inputs.len() - 2).map(choice).collect();
    let last = places.iter().flatten().max_by_key(|it| it.line).copied();
    // No gate stands for `when others`, which follows the last choice.
    let default = directive(last, usize::from(is_case));
    (
        places.into_iter().map(|it| directive(it, 0)).collect(),
        default,
    )
}

/// The statement that gives a part of a register its next value. It has the conditions that the
/// multiplexers stand for, so that Verilator works out only what changes, as it would for Verilog.
pub fn update(wires: &Wires, register: Slice, next: Net, depth: usize) -> String {
    if wires.source(next.whole(), true) == register {
        return ";".to_owned();
    }
    let name = wires.name(register.net);
    let cell = wires.driver(next);
    let inner = |register, next| update(wires, register, next, depth + 1);
    match cell.kind.as_str() {
        _ if depth >= DEEPEST || !wires.is_read_once(next) => {}
        "$mux2" | "$mux4" | "$pmux" if cell.inputs.len() + depth < DEEPEST => {
            return branches(wires, cell, register, depth + 1);
        }
        // One assignment to a narrow register is quicker than several to its parts.
        kind if kind.starts_with("$concat") && register.net.width > 64 => {
            let part = |(start, net): (usize, Net)| {
                inner(register.net.part(register.offset + start, net.width), net)
            };
            return parts(cell).map(part).collect::<Vec<_>>().join(" ");
        }
        "$dyn_insert" if register.net.width > 1 && register.width == register.net.width => {
            let old = inner(register, cell.input(0));
            let [new, index] = [1, 2].map(|input| wires.operand(cell.input(input)));
            let (offset, width) = (cell.parameters[0], cell.input(1).width);
            return format!("{old} {name}[{index} + {offset} +: {width}] <= {new};");
        }
        _ => {}
    }
    format!("{name}{} <= {};", select(register), wires.operand(next))
}

/// A multiplexer as an `if`, each branch of which updates a part of a register.
fn branches(wires: &Wires, multiplexer: &Cell, register: Slice, depth: usize) -> String {
    let (arms, default) = arms(wires, multiplexer);
    let block = |net| format!("begin {} end", update(wires, register, net, depth));
    let (places, last) = arm_lines(wires, multiplexer);
    let arm = |((when, net), place)| format!("{place}if ({when}) {} else ", block(net));
    let arms: String = arms.into_iter().zip(places).map(arm).collect();
    arms + &last + &block(default)
}

/// The statement of a latch, if the gate is one or is a multiplexer that can select its own output. As a loop
/// of wires, Verilator would let a register see its new value one clock early.
pub fn latch(wires: &Wires, cell: &Cell) -> Option<String> {
    let stored = cell.outputs.first()?.1.whole();
    if cell.kind == "$dlatch" {
        let [value, is_open] = [0, 1].map(|input| wires.operand(cell.input(input)));
        let name = wires.name(stored.net);
        return Some(format!("if ({is_open}) {name} = {value};"));
    }
    holds(wires, cell, stored, 0).then(|| branches(wires, cell, stored, 1).replace("<=", "="))
}

fn holds(wires: &Wires, cell: &Cell, stored: Slice, depth: usize) -> bool {
    let leads_back = |&(_, net): &(String, Net)| {
        wires.source(net.whole(), true) == stored
            || wires.is_read_once(net) && holds(wires, wires.driver(net), stored, depth + 1)
    };
    cell.kind.contains("mux") && depth < DEEPEST && cell.inputs.iter().skip(1).any(leads_back)
}

/// Whether a gate gives the position of a slice, and GHDL has worked that out in too few bits. Our
/// copy of the source avoids it in every statement, but not in a declaration or a port map.
pub fn is_overflowing_slice(wires: &Wires, cell: &Cell) -> bool {
    let Some(&(_, position)) = cell.inputs.first().filter(|_| cell.kind == "$memidx") else {
        return false;
    };
    let sum = wires.driver(position);
    let is_offset = |&(_, net): &(String, Net)| {
        let gate = wires.driver(net);
        gate.kind == "$const_SB32" && gate.parameters.iter().any(|&value| value as i32 > 0)
    };
    let is_narrowed = |input: &(String, Net)| wires.driver(input.1).kind == "$utrunc";
    let highest = cell.parameters.get(1).copied().unwrap_or_default();
    position.width < 32
        && highest + 1 >= 1 << position.width
        && matches!(&*sum.kind, "$add" | "$sub")
        && sum.inputs.iter().any(is_offset)
        && !sum.inputs.iter().any(is_narrowed)
}
