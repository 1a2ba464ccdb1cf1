//! A scenario's lines and how its blocks nest.

use super::shell::{InputLine, Printed};

const MAX_DEPTH: usize = 32;
const MAX_LINE: usize = 1 << 20;

/// A line number and what is wrong there.
pub type Problem = (u32, String);

/// A line, with the block that it opens.
#[derive(Debug)]
pub struct Node {
    pub line: u32,
    /// In lower case, without its comment.
    pub text: String,
    /// For a pasted command, the lines that it printed.
    pub printed: Option<Vec<Printed>>,
    /// Of a `for`, `repeat` or `if`.
    pub body: Vec<Node>,
    /// After `else`.
    pub otherwise: Vec<Node>,
}

impl Node {
    /// The first word, and the rest.
    pub fn split(&self) -> (&str, &str) {
        self.text
            .split_once(char::is_whitespace)
            .map_or((&self.text, ""), |parts| (parts.0, parts.1.trim_start()))
    }
}

/// Nests a scenario's blocks.
pub fn parse(lines: Vec<InputLine>) -> Result<Vec<Node>, Problem> {
    let mut nodes = lines.into_iter().map(|line| Node {
        line: line.number,
        text: line.text,
        printed: line.printed,
        body: Vec::new(),
        otherwise: Vec::new(),
    });
    match block(&mut nodes, 0)? {
        (nodes, None) => Ok(nodes),
        (_, Some(stray)) => Err((stray.line, format!("this `{}` closes nothing", stray.text))),
    }
}

/// The nodes up to the next `end` or `else`, and that line.
fn block(
    lines: &mut impl Iterator<Item = Node>,
    depth: usize,
) -> Result<(Vec<Node>, Option<Node>), Problem> {
    let mut nodes = Vec::new();
    while let Some(mut node) = lines.next() {
        if node.text.len() > MAX_LINE {
            let cause = "the line is longer than the limit of 1 MB";
            return Err((node.line, cause.to_owned()));
        }
        match node.split() {
            ("end" | "else", "") => return Ok((nodes, Some(node))),
            (closer @ ("end" | "else"), _) => {
                return Err((node.line, format!("`{closer}` stands alone on its line")));
            }
            ("for" | "repeat" | "if", _) if depth == MAX_DEPTH => {
                let cause = format!("blocks nest deeper than the limit of {MAX_DEPTH}");
                return Err((node.line, cause));
            }
            ("for" | "repeat" | "if", _) => {
                let (body, mut closer) = block(lines, depth + 1)?;
                node.body = body;
                if node.split().0 == "if"
                    && closer.as_ref().is_some_and(|closer| closer.text == "else")
                {
                    (node.otherwise, closer) = block(lines, depth + 1)?;
                }
                match closer {
                    Some(closer) if closer.text == "end" => {}
                    Some(closer) => {
                        return Err((closer.line, "this `else` has no `if`".to_owned()));
                    }
                    None => {
                        return Err((node.line, format!("this `{}` has no `end`", node.split().0)));
                    }
                }
            }
            _ => {}
        }
        nodes.push(node);
    }
    Ok((nodes, None))
}
