//! Makes toggle coverage cheaper where Verilator 5.006 tests every bit of every signal on each
//! clock.

/// What ends a statement at the top level of a function, if it has a block.
const BLOCK_END: &str = "\n    }\n";

/// Puts each row of tests on the bits of one word behind a test of the whole word. If that is 0
/// then none of them would have run, so the counts stay the same.
pub fn guarded(code: &str) -> String {
    let statements: Vec<(Option<String>, &str)> = code
        .split_inclusive(BLOCK_END)
        .map(|statement| (changed_bits(statement), statement))
        .collect();
    let mut text = String::with_capacity(code.len());
    for row in statements.chunk_by(|a, b| a.0 == b.0) {
        let tests = row.iter().map(|statement| statement.1);
        match &row[0].0 {
            Some(word) => {
                text += &format!("    if ({word}) {{\n");
                text.extend(tests);
                text += "    }\n";
            }
            None => text.extend(tests),
        }
    }
    text
}

/// The `(now ^ before)` of a statement that is `if ((MASK & (now ^ before))) {...}` and no more.
fn changed_bits(statement: &str) -> Option<String> {
    let (condition, body) = statement.strip_prefix("    if ((")?.split_once(")) {\n")?;
    let (mask, word) = condition.split_once("U & ")?;
    let word: String = word.split_whitespace().collect();
    let mut depth = 0;
    let closing = word.find(|letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        depth == 0
    });
    let is_only_a_block =
        (body.strip_suffix(BLOCK_END)?.lines()).all(|line| line.starts_with("        "));
    let is_toggle = mask.chars().all(|letter| letter.is_ascii_alphanumeric())
        && closing == Some(word.len().saturating_sub(1))
        && word.contains("__Vtogcov");
    (is_toggle && is_only_a_block).then_some(word)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn test_of(condition: &str) -> String {
        format!("    if (({condition})) {{\n        counts[1]++;\n    }}\n")
    }

    #[test]
    fn only_a_row_on_one_word_shares_a_guard() {
        let [a, b] = ["a", "b"].map(|name| {
            test_of(&format!("1U & ({name}\n ^ __Vtogcov__{name})"))
                + &test_of(&format!("0x10U & ({name} ^ __Vtogcov__{name})"))
        });
        let guard = |name, row| format!("    if (({name}^__Vtogcov__{name})) {{\n{row}    }}\n");
        assert_eq!(guarded(&format!("{a}{b}")), guard("a", a) + &guard("b", b));
    }

    #[test]
    fn other_statements_are_left_alone() {
        let toggle = test_of("1U & (a ^ __Vtogcov__a)");
        for code in [
            test_of("1U & (a ^ b)"),
            test_of("1U & (a ^ __Vtogcov__a) | (b)"),
            test_of("b | 1U & (a ^ __Vtogcov__a)"),
            toggle.replace("    }", "    } else {\n        b = 1;\n    }"),
            format!("    b = 1;\n{toggle}"),
        ] {
            assert_eq!(guarded(&code), code);
        }
    }
}
