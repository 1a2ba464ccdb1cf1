//! Holds what a command printed against what the manual shows. `...` stands for any text within a
//! line, and alone for any lines. Blank lines and the widths of gaps do not count.

use glob::Pattern;

const ELISION: &str = "...";

fn lines(text: &str) -> Vec<String> {
    let squeeze = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    let squeezed = text.lines().map(squeeze);
    squeezed.filter(|line| !line.is_empty()).collect()
}

fn fits(shown: &str, printed: &str) -> bool {
    let parts: Vec<_> = shown.split(ELISION).map(Pattern::escape).collect();
    Pattern::new(&parts.join("*")).unwrap().matches(printed)
}

/// `shown` must account for all of `printed`. The error says where it stops doing so.
pub fn compare(shown: &str, printed: &str) -> Result<(), String> {
    let printed = lines(printed);
    // Each number of printed lines that the shown ones so far can stand for, in rising order.
    let mut reached = vec![0];
    for line in lines(shown) {
        if line == ELISION {
            reached = (reached[0]..=printed.len()).collect();
            continue;
        }
        reached.retain(|&count| printed.get(count).is_some_and(|next| fits(&line, next)));
        if reached.is_empty() {
            return Err(format!("the manual's line `{line}` is not printed there"));
        }
        reached.iter_mut().for_each(|count| *count += 1);
    }
    match printed.get(reached[reached.len() - 1]) {
        Some(line) => Err(format!("the manual leaves out `{line}` with no `...`")),
        None => Ok(()),
    }
}

/// `shown` must stand somewhere in `printed`.
pub fn find(shown: &str, printed: &str) -> Result<(), String> {
    compare(&format!("{ELISION}\n{shown}\n{ELISION}"), printed)
}
