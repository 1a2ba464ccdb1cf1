//! A copy of a core's evaluation for the rising edge of its clock, with the scheduler's loops
//! peeled.
//!
//! At such an edge each loop goes round once with work to do and once to find that there is no
//! more. With those turns written out, the compiler can tell which trigger fires in each, and
//! leaves out the tests. The loops stay behind them for a core that needs more turns.

const HEADER: &str = "void Vcore___024root___eval(Vcore___024root* vlSelf) {\n";
/// These would mean something else in a copy of a loop's body.
const NOT_COPIED: [&str; 4] = ["break;", "continue;", "goto ", "static "];

/// The function `eval_rise`, which does just what the core's own evaluation does. Code of a shape
/// that is not known here gives `None`.
pub fn eval_rise(code: &str) -> Option<String> {
    let (body, _) = code.split_once(HEADER)?.1.split_once("\n}\n")?;
    if NOT_COPIED.iter().any(|word| body.contains(word)) {
        return None;
    }
    let body = peeled(&body.lines().collect::<Vec<_>>());
    Some(format!(
        "static void eval_rise(Vcore___024root* vlSelf) {{\n{body}}}\n"
    ))
}

struct Loop<'a> {
    /// What must hold for the first turn, and for each later one.
    first: &'a str,
    again: &'a str,
    body: &'a [&'a str],
}

/// The loop that begins on the first line. It ends on the next line that is indented as far.
fn leading_loop<'a>(lines: &'a [&'a str]) -> Option<Loop<'a>> {
    let (opening, rest) = lines.split_first()?;
    let indent = |line: &str| line.len() - line.trim_start().len();
    let end = (rest.iter()).position(|line| indent(line) == indent(opening))?;
    let (first, again) = match (opening.trim(), rest[end].trim()) {
        ("do {", closing) => {
            let condition = closing.strip_prefix("} while (")?.strip_suffix(");")?;
            ("true", condition)
        }
        (opening, "}") => {
            let condition = opening.strip_prefix("while (")?.strip_suffix(") {")?;
            (condition, condition)
        }
        _ => return None,
    };
    let body = &rest[..end];
    Some(Loop { first, again, body })
}

fn peeled(mut lines: &[&str]) -> String {
    let mut text = String::new();
    while let Some(line) = lines.first() {
        let Some(Loop { first, again, body }) = leading_loop(lines) else {
            text += &format!("{line}\n");
            lines = &lines[1..];
            continue;
        };
        let (turn, whole) = (peeled(body), body.join("\n"));
        text += &format!(
            "if ({first}) {{{{\n{turn}}} if ({again}) {{{{\n{turn}}} while ({again}) \
             {{\n{whole}\n}}}}}}\n"
        );
        lines = &lines[body.len() + 2..];
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    fn copy_of(body: &str) -> Option<String> {
        let copy = eval_rise(&format!("void other() {{\n}}\n{HEADER}{body}\n}}\n"))?;
        let (_, body) = copy.split_once('{')?;
        Some(body.split_whitespace().collect())
    }

    #[test]
    fn two_turns_are_written_out_and_the_loop_stays_for_the_rest() {
        assert_eq!(
            copy_of("  a();\n  while (more) {\n    b();\n  }\n  c();").unwrap(),
            "a();if(more){{b();}if(more){{b();}while(more){b();}}}c();}"
        );
        assert_eq!(
            copy_of("  do {\n    b();\n  } while (more);").unwrap(),
            "if(true){{b();}if(more){{b();}while(more){b();}}}}"
        );
    }

    #[test]
    fn an_inner_loop_is_peeled_in_each_written_turn() {
        let inner = "{if(y){{b();}if(y){{b();}while(y){b();}}}}";
        assert_eq!(
            copy_of("  while (x) {\n    while (y) {\n      b();\n    }\n  }").unwrap(),
            format!("if(x){{{inner}if(x){{{inner}while(x){{while(y){{b();}}}}}}}}}}")
        );
    }

    #[test]
    fn other_shapes_are_left_as_they_are() {
        assert_eq!(
            copy_of("  while (x\n         && y) {\n    b();\n  }").unwrap(),
            "while(x&&y){b();}}"
        );
        assert_eq!(copy_of("  while (x) {\n    if (y) break;\n  }"), None);
        assert_eq!(eval_rise("what a later release may write"), None);
    }
}
