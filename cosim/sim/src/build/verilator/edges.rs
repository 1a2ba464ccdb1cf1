//! Reads a core's C++ to find out whether the falling edge of its clock can change anything.

use std::collections::HashMap;

const CLOCK: &str = "clock0";
/// What a member of the core is written after, in one release or another.
const SELF: [&str; 2] = ["vlSelf->", "vlSelfRef."];
/// Logic that has one of these can give another result from the same inputs, or has an effect.
const IMPURE: [&str; 8] = [
    "VL_TIME",
    "RAND",
    "VL_WRITEF",
    "VL_FWRITEF",
    "VL_SYSTEM",
    "_MT(",
    "vlSymsp->",
    "std::",
];

/// If a falling edge only updates the variable that holds the clock's last level, that variable.
///
/// Verilator also runs the logic behind the inputs in every evaluation, so that logic has to give
/// the same result a second time. Code of a shape that is not known here gives `None`.
pub fn idle_fall(code: &str) -> Option<String> {
    if code.contains("__Vico") && !code.contains("___eval_ico(vlSelf);") {
        return None;
    }
    let mut running = String::new();
    for (header, body) in functions(code) {
        let body = body.split_once("// Body").map_or(body, |(_, rest)| rest);
        let body: String = body.split_whitespace().collect();
        let body = body.replace(SELF[1], SELF[0]);
        let is_behind_inputs = header.contains("_ico") && !header.contains("_trigger");
        if is_behind_inputs && !header.contains("_phase_") && !is_repeatable(&body) {
            return None;
        }
        if !header.contains("_eval_debug_assertions") {
            running += &body;
        }
    }
    let pin = format!("{}{CLOCK}", SELF[0]);
    let (before, _) = running.split_once(&format!("={pin};"))?;
    let last_level = before.rsplit_once(SELF[0])?.1;
    let rise = format!("((IData)({pin})&(~(IData)({}{last_level})))", SELF[0]);
    let copy = format!("{}{last_level}={pin};", SELF[0]);
    let rest = running.replace(&rise, "").replacen(&copy, "", 1);
    let is_idle = last_level.starts_with("__Vtrig") && !rest.contains(CLOCK);
    is_idle.then(|| last_level.to_owned())
}

/// Each function's first line and body.
fn functions(code: &str) -> impl Iterator<Item = (&str, &str)> {
    code.split("\n}\n").filter_map(|function| {
        let (before, body) = function.split_once(" {\n")?;
        Some((before.lines().last()?, body))
    })
}

/// Whether running the code again would leave everything as it is: it reads no variable that it has
/// yet to write. It has no white space.
fn is_repeatable(body: &str) -> bool {
    let mut first_reads = HashMap::new();
    let mut last_writes = HashMap::new();
    for (statement, text) in body.split([';', '{', '}']).enumerate() {
        for (place, rest) in text.split(SELF[0]).enumerate().skip(1) {
            let length = rest.find(|letter: char| !letter.is_alphanumeric() && letter != '_');
            let name = &rest[..length.unwrap_or(rest.len())];
            // A call such as VL_ASSIGN_W may write any of its arguments.
            let is_call = text.starts_with("VL_");
            let is_target = place == 1 && text.starts_with(SELF[0]);
            if is_target || is_call {
                last_writes.insert(name, statement);
            }
            if !is_target {
                first_reads.entry(name).or_insert(statement);
            }
        }
    }
    let is_in_order =
        |(name, read): (&&str, &usize)| last_writes.get(name).is_none_or(|written| written < read);
    // A loop runs its statements out of the text's order.
    let has_loop = body.contains("while(");
    let is_plain = !body.contains("//") && !body.contains('#');
    is_plain
        && !has_loop
        && !IMPURE.iter().any(|call| body.contains(call))
        && first_reads.iter().all(is_in_order)
}

#[cfg(test)]
mod tests {
    use super::*;

    const RISE: &str = "((IData)(vlSelf->clock0) \n & (~ (IData)(vlSelf->__Vtrigprev_clock0)))";

    fn core(trigger: &str, behind_inputs: &str, clocked: &str) -> String {
        format!(
            "void root___eval_triggers__act() {{\n vlSelf->fired = {trigger};\n \
             vlSelfRef.__Vtrigprev_clock0 = vlSelfRef.clock0;\n}}\n\
             void root___ico_sequent__TOP__0() {{\n {behind_inputs}\n}}\n\
             void root___nba_sequent__TOP__0() {{\n {clocked}\n}}\n"
        )
    }

    #[test]
    fn a_fall_is_idle_only_if_nothing_but_a_rise_uses_the_clock() {
        let plain = "vlSelf->a = vlSelf->scl; if (vlSelf->a) {\n vlSelf->b = 1U;\n }";
        let found = idle_fall(&core(RISE, plain, "vlSelf->q = 1U + vlSelf->q;"));
        assert_eq!(found.as_deref(), Some("__Vtrigprev_clock0"));
        let fall = "((~ (IData)(vlSelf->clock0)) & (IData)(vlSelf->__Vtrigprev_clock0))";
        for code in [
            core(fall, plain, ""),
            core(&format!("{RISE} | {fall}"), plain, ""),
            core(RISE, "vlSelf->gated = vlSelf->clock0 & vlSelf->on;", ""),
            core(RISE, "vlSelf->copy = vlSelf->clock0;", ""),
            core(RISE, plain, "vlSelf->q = vlSelf->clock0;"),
            core(RISE, "vlSelf->y = vlSelf->t; vlSelf->t = vlSelf->scl;", ""),
            core(RISE, "vlSelf->n = 1U + vlSelf->n;", ""),
            core(RISE, "VL_ADD_W(3, vlSelf->n, vlSelf->n, one);", ""),
            core(RISE, "vlSelf->stamp = VL_TIME_UNITED_Q(1);", ""),
            core(RISE, plain, "vlSelf->__VicoIterCount = 0U;"),
            "what a later release may write".to_owned(),
        ] {
            assert_eq!(idle_fall(&code), None, "{code}");
        }
    }
}
