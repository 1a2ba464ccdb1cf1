//! VHDL as a row of tokens, and changes to it that leave every token on its line.

use std::ops::Range;

/// A run of tokens, by their indices.
pub type Span = Range<usize>;

/// The tokens of one file. Comments are not among them.
#[derive(Debug)]
pub struct Tokens {
    text: String,
    /// In lower case, but for literals and extended identifiers.
    words: Vec<String>,
    bytes: Vec<Range<usize>>,
    /// Each `translate_off` and `translate_on`.
    pragmas: Vec<Pragma>,
}

#[derive(Debug)]
struct Pragma {
    hides: bool,
    bytes: Range<usize>,
    /// The index of the token after it.
    next: usize,
}

/// The words of VHDL that can stand before a `(` or an operand.
const OPERATORS: &str = "abs after and downto else if in is mod nand nor not open or others range \
    rem return rol ror sla sll sra srl then to when xnor xor";

const BEFORE_STATEMENTS: &str = "; begin then else => : select generate loop";

/// Whether a comment hides what follows from synthesis, or shows it again, if it does either.
fn pragma(comment: &str) -> Option<bool> {
    let comment = comment.strip_prefix("--")?.to_lowercase();
    let words: Vec<&str> = comment.split_whitespace().take(3).collect();
    let ["pragma" | "synthesis" | "synopsys", rest @ ..] = &words[..] else {
        return None;
    };
    match rest {
        ["translate_off" | "synthesis_off", ..] | ["translate", "off"] => Some(true),
        ["translate_on" | "synthesis_on", ..] | ["translate", "on"] => Some(false),
        _ => None,
    }
}

fn length_through(text: &str, skipped: usize, end: &str) -> usize {
    (text[skipped..].find(end)).map_or(text.len(), |at| skipped + at + end.len())
}

impl Tokens {
    /// Any text gives tokens; it is for GHDL to say what is wrong with it.
    pub fn new(text: &str) -> Tokens {
        // GHDL reads Latin-1, and refuses some bytes of UTF-8 even in a comment.
        let text = text.replace('\u{a0}', " ");
        let text = text.replace(|letter: char| !letter.is_ascii(), "?");
        let is_word_letter = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        let mut words: Vec<String> = Vec::new();
        let mut bytes: Vec<Range<usize>> = Vec::new();
        let mut pragmas = Vec::new();
        let mut at = 0;
        while let Some(first) = text[at..].chars().next() {
            let rest = &text[at..];
            let follows_name = (bytes.last()).is_some_and(|last| last.end == at)
                && text[..at].ends_with(is_word_letter)
                && rest.starts_with("'('");
            let (length, is_token) = match first {
                _ if first.is_whitespace() => (1, false),
                '-' if rest.starts_with("--") => (length_through(rest, 2, "\n"), false),
                '/' if rest.starts_with("/*") => (length_through(rest, 2, "*/"), false),
                '"' => (length_through(rest, 1, "\""), true),
                '\\' => (length_through(rest, 1, "\\"), true),
                '\'' if rest.get(2..3) == Some("'") && !follows_name => (3, true),
                _ if is_word_letter(first) => {
                    let length = rest.find(|letter| !is_word_letter(letter));
                    (length.unwrap_or(rest.len()), true)
                }
                _ => {
                    let pairs = [":=", "<=", "=>", "/=", ">=", "<>"];
                    let is_pair = pairs.iter().any(|pair| rest.starts_with(pair));
                    (1 + usize::from(is_pair), true)
                }
            };
            if is_token {
                let word = &rest[..length];
                words.push(if is_word_letter(first) {
                    word.to_lowercase()
                } else {
                    word.to_owned()
                });
                bytes.push(at..at + length);
            } else if let Some(hides) = pragma(&rest[..length]) {
                pragmas.push(Pragma {
                    hides,
                    bytes: at..at + rest[..length].trim_end().len(),
                    next: words.len(),
                });
            }
            at += length;
        }
        Tokens {
            text,
            words,
            bytes,
            pragmas,
        }
    }

    /// The regions that are hidden from synthesis.
    pub fn hidden(&self) -> Vec<Span> {
        let mut regions = Vec::new();
        let mut start = None;
        for Pragma { hides, next, .. } in &self.pragmas {
            if *hides {
                start = start.or(Some(*next))
            } else {
                regions.extend(start.take().map(|start| start..*next))
            }
        }
        regions.extend(start.map(|start| start..self.words.len()));
        regions
    }

    /// The text, with nothing hidden.
    pub fn without_pragmas(mut self) -> String {
        for pragma in self.pragmas.into_iter().rev() {
            self.text.replace_range(pragma.bytes, "");
        }
        self.text
    }

    /// Every index.
    pub fn all(&self) -> Span {
        0..self.words.len()
    }

    /// A token in lower case, or nothing past either end.
    pub fn word(&self, index: usize) -> &str {
        self.words.get(index).map_or("", String::as_str)
    }

    /// The tokens of a span, in lower case.
    pub fn words(&self, span: Span) -> impl Iterator<Item = &str> {
        span.map(|index| self.word(index))
    }

    /// The token before an index.
    pub fn before(&self, index: usize) -> &str {
        self.word(index.wrapping_sub(1))
    }

    /// Whether a token is in a list that spaces separate.
    pub fn is(&self, index: usize, list: &str) -> bool {
        list.split(' ').any(|word| word == self.word(index))
    }

    /// Whether a token in an expression is the first of a name. A formal or a choice is none, nor is
    /// the `x` of `x"00"`.
    pub fn begins_name(&self, index: usize) -> bool {
        let is_identifier = |first: char| first.is_ascii_alphabetic() || first == '\\';
        self.word(index).starts_with(is_identifier)
            && !self.is(index, OPERATORS)
            && !matches!(self.before(index), "." | "'")
            && !matches!(self.word(index + 1), "=>" | "#")
            && !self.word(index + 1).starts_with('"')
    }

    /// Whether a statement can begin at a token.
    pub fn starts_statement(&self, index: usize) -> bool {
        self.is(index.wrapping_sub(1), BEFORE_STATEMENTS)
    }

    /// The parts of a span between those of some words that are in no further bracket.
    pub fn split(&self, span: Span, separators: &str) -> Vec<Span> {
        let mut parts = Vec::new();
        let mut start = span.start;
        let mut depth = 0;
        for index in span.clone() {
            match self.word(index) {
                "(" => depth += 1,
                ")" => depth -= 1,
                _ if depth == 0 && self.is(index, separators) => {
                    parts.push(start..index);
                    start = index + 1;
                }
                _ => {}
            }
        }
        parts.push(start..span.end);
        parts
    }

    /// Some tokens on one line, in their own letter case.
    pub fn spell(&self, span: Span) -> String {
        let mut text = String::new();
        for index in span.start..span.end.min(self.bytes.len()) {
            if index > span.start && self.bytes[index - 1].end < self.bytes[index].start {
                text.push(' ');
            }
            text += &self.text[self.bytes[index].clone()];
        }
        text
    }

    /// One token in its own letter case.
    pub fn spelled(&self, index: usize) -> String {
        self.spell(index..index + 1)
    }

    /// The tokens between an opening bracket and its partner.
    pub fn inside(&self, bracket: usize) -> Span {
        bracket + 1..self.next(bracket + 1, "")
    }

    /// The last token of the `work.parts.lamp` that begins at an index.
    pub fn suffix(&self, mut index: usize) -> usize {
        while self.word(index + 1) == "." {
            index += 2;
        }
        index
    }

    /// The last `end` of a span.
    pub fn last_end(&self, span: &Span) -> Option<usize> {
        span.clone().rfind(|&index| self.word(index) == "end")
    }

    /// The line of a token.
    pub fn line(&self, index: usize) -> usize {
        let end = self.bytes.get(index).map_or(0, |bytes| bytes.start);
        1 + self.text[..end].matches('\n').count()
    }

    /// From an index on, the first of these words that is in no further bracket; or else the
    /// bracket that closes the present one, or the end.
    pub fn next(&self, from: usize, list: &str) -> usize {
        let mut depth = 0;
        for index in from..self.words.len() {
            match self.word(index) {
                _ if depth == 0 && self.is(index, list) => return index,
                "(" => depth += 1,
                ")" if depth == 0 => return index,
                ")" => depth -= 1,
                _ => {}
            }
        }
        self.words.len().max(from)
    }

    /// The text with each span replaced. An empty span is an insertion. Of replacements that overlap,
    /// the one that starts first is made.
    pub fn edited(&self, mut edits: Vec<(Span, String)>) -> String {
        edits.sort_by_key(|(span, _)| (span.start, !span.is_empty(), std::cmp::Reverse(span.end)));
        let mut text = String::new();
        let mut copied = 0;
        for (span, new) in edits {
            let start = self.bytes.get(span.start).map(|bytes| bytes.start);
            let Some(start) = start.filter(|&start| start >= copied) else {
                continue;
            };
            let last = span.last().and_then(|last| self.bytes.get(last));
            let end = last.map_or(start, |bytes| bytes.end);
            text.extend([&self.text[copied..start], &new]);
            text.extend(self.text[start..end].matches('\n'));
            copied = end;
        }
        text + &self.text[copied..]
    }
}
