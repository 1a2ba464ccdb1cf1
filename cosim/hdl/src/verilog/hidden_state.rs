//! State that a design keeps outside its variables, where a snapshot of them would miss it.

use super::tokens::Tokens;

/// How the system tasks begin that use the random generator, a file, the shell or C++.
const TASKS: [&str; 7] = [
    "$random",
    "$urandom",
    "$dist_",
    "$fopen",
    "$writemem",
    "$system",
    "$cpure",
];
/// The other ways to the random generator or to C, and what the simulator holds by reference.
const WORDS: &str = r#"randomize randcase randsequence shuffle "DPI" "DPI-C" class virtual event"#;

/// Whether the values of a design's variables, and the time, decide all that it goes on to do.
/// Modules that are not in use count too.
pub fn keeps_state_in_variables(text: &str) -> bool {
    let tokens = Tokens::new(text);
    let is_hidden = |at| {
        let word = tokens.word(at);
        // Verilator's `$c` and `$c32` hold C++, and so do its `systemc_` directives.
        let is_cpp = word.trim_end_matches(|letter: char| letter.is_ascii_digit()) == "$c";
        is_cpp || tokens.is(at, WORDS) || TASKS.iter().any(|task| word.starts_with(task))
    };
    !text.contains("`systemc_") && !(0..tokens.count()).any(is_hidden)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_reaches_outside_the_variables_counts() {
        for text in [
            "q <= $urandom_range(3);",
            "q <= $random(seed);",
            "file = $fopen(name);",
            "q <= $c32(\"counter++\");",
            "import \"DPI-C\" function int rand();",
            "`systemc_header\nint counter;\n`verilog",
            "event done;",
        ] {
            assert!(!keeps_state_in_variables(text), "{text}");
        }
        let plain = "q <= $clog2($countones(random)); $display(\"$random\", $time); // an event";
        assert!(keeps_state_in_variables(plain));
    }
}
