//! GHDL's netlist has the line of each `if` and `when`, but not those of the assignments under them.
//! These are found again in the source.

use std::{collections::HashMap, fs, ops::Range, path::Path};

use ledcosim_graph::Dump;
use ledcosim_sim::project::sources::is_vhdl;

/// How many lines an assignment may stand above its condition, as a reset does.
const REACH: usize = 48;

/// Whether a line of VHDL, in lower case, assigns a signal or a part of it.
fn assigns(line: &str, signal: &str) -> bool {
    let code = line.split("--").next().unwrap_or_default();
    let statements = code.split(';').flat_map(|it| it.rsplit(" then ").next());
    let targets = statements.filter_map(|it| it.split_once("<=").or(it.split_once(":=")));
    let mut targets = targets.filter_map(|it| it.0.rsplit("=> ").next()?.split(['(', '.']).next());
    targets.any(|target| target.trim().trim_start_matches("else ") == signal)
}

fn keyword(line: &str) -> &str {
    line.split_whitespace().next().unwrap_or_default()
}

/// The lines from one that begins an arm of an `if` or a `case`, up to the next arm or their end.
fn arm(source: &[String], first: usize) -> Range<usize> {
    let mut depth = 0;
    let is_past = |line: &String| {
        let is_next = depth == 0 && matches!(keyword(line), "elsif" | "else" | "when" | "end");
        let opens = matches!(keyword(line), "if" | "case" | "for");
        depth += i32::from(opens) - i32::from(line.contains("end "));
        is_next
    };
    let length = source.iter().skip(first + 1).position(is_past);
    first..length.map_or(source.len(), |it| first + 1 + it)
}

/// Moves each assignment to a register, in the Verilog that stands for VHDL, to the VHDL's own.
pub fn place_assignments(dump: &mut Dump) {
    let mut sources: HashMap<String, Vec<String>> = HashMap::new();
    for line in &mut dump.lines {
        let Some(location) = line
            .location
            .as_mut()
            .filter(|it| is_vhdl(Path::new(&it.file)))
        else {
            continue;
        };
        let target = line
            .text
            .split_once(" <= ")
            .and_then(|it| it.0.rsplit_once('\\'));
        let Some(signal) = target.and_then(|it| it.1.split(' ').next()) else {
            continue;
        };
        let source = sources.entry(location.file.clone()).or_insert_with(|| {
            let text = fs::read(&location.file).unwrap_or_default();
            String::from_utf8_lossy(&text)
                .lines()
                .map(str::to_lowercase)
                .collect()
        });
        let signal = signal.strip_suffix("_reg").unwrap_or(signal).to_lowercase();
        let own = location.line.saturating_sub(1).min(source.len());
        let is_it = |index: &usize| assigns(&source[*index], &signal);
        let above = || (own.saturating_sub(REACH)..own).rfind(is_it);
        let first = arm(source, own);
        let found = match line.text.split(' ').next() {
            Some("always") => above(),
            Some("if") => first.clone().find(is_it),
            // The default of a `case` is placed just after its last choice.
            _ => {
                let is_default = source
                    .get(own)
                    .is_some_and(|it| it.contains("others =>") && keyword(it) == "when");
                let default = if is_default {
                    first
                } else {
                    arm(source, first.end)
                };
                let is_open = source
                    .get(default.start)
                    .is_some_and(|it| keyword(it) != "end");
                default.filter(|_| is_open).find(is_it)
            }
        };
        location.line = found.map_or(location.line, |index| index + 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_target_is_told_from_an_operand() {
        assert!(assigns("  when idle => regs(i) <= x;", "regs"));
        assert!(assigns("if a then b <= '0'; count <= 0; end if;", "count"));
        assert!(!assigns("  if count <= 3 then", "count"));
        assert!(!assigns("  b <= count; -- count <= 0", "count"));
    }

    #[test]
    fn an_arm_goes_on_past_those_within_it() {
        let text = "if a then\nif b then\nx <= y;\nelse\nx <= z;\nend if;\nelse\nx <= w;\nend if;";
        let source: Vec<String> = text.lines().map(str::to_owned).collect();
        assert_eq!([0, 1, 6].map(|it| arm(&source, it)), [0..6, 1..3, 6..8]);
    }
}
