//! Preprocessed Verilog as a row of tokens, each of which knows its place in the user's files.

use std::{fmt, ops::Range};

use serde::{Deserialize, Serialize};

/// A run of tokens, by their indices.
pub type Span = Range<usize>;

/// Longest first, so that the first match is the token.
const OPERATORS: &str = "<<<= >>>= === !== ==? !=? <<= >>= <<< >>> |-> |=> <= >= == != && || << >> \
                         :: +: -: ++ -- += -= *= /= %= &= |= ^= -> ## .* ** ~^ ^~ ~& ~|";
/// What can be the second letter of one of those.
const SECOND_MARKS: [char; 12] = ['^', '~', '<', '>', '=', '-', '&', '|', ':', '+', '#', '*'];
/// The directives that take the rest of their line.
const WITH_OPERANDS: &str = "`line `timescale `default_nettype `begin_keywords \
     `pragma `unconnected_drive `default_decay_time `default_trireg_strength";

/// A line of a source file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Location {
    pub file: String,
    pub line: usize,
}

impl Location {
    /// Reads `file:line`.
    pub fn parse(text: &str) -> Option<Location> {
        let (file, line) = text.rsplit_once(':')?;
        let (file, line) = (file.to_owned(), line.parse().ok()?);
        Some(Location { file, line })
    }

    /// Reads `file:line:column`.
    pub fn parse_with_column(text: &str) -> Option<Location> {
        Location::parse(text.rsplit_once(':')?.0)
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// Whether a word is in a list that spaces separate.
pub fn is_one_of(word: &str, list: &str) -> bool {
    let mut listed = list.as_bytes().split(|&byte| byte == b' ');
    !word.is_empty() && listed.any(|listed| listed == word.as_bytes())
}

/// The tokens of a text. Comments, attributes and directives are not among them.
pub struct Tokens<'a> {
    pub text: &'a str,
    /// The bytes of each token.
    pub bytes: Vec<Range<usize>>,
    /// The bytes of each `/*verilator ...*/` comment.
    pub pragmas: Vec<Range<usize>>,
    /// The bytes of each `` `verilator_config `` section.
    pub configurations: Vec<Range<usize>>,
    /// For an opening bracket its partner, and for any other token itself.
    group_ends: Vec<usize>,
    /// From each offset on, where the text comes from.
    origins: Vec<(usize, Location)>,
    line_ends: Vec<usize>,
}

fn is_word_letter(letter: char) -> bool {
    letter.is_ascii_alphanumeric() || letter == '_' || letter == '$'
}

fn length_while(text: &str, holds: impl Fn(char) -> bool) -> usize {
    text.find(|letter| !holds(letter)).unwrap_or(text.len())
}

fn length_through(text: &str, end: &str) -> usize {
    text.find(end).map_or(text.len(), |at| at + end.len())
}

/// The length of the `'h ff` that a text begins with, white space before it included.
fn based_length(text: &str) -> Option<usize> {
    let rest = text.trim_start_matches([' ', '\t']).strip_prefix('\'')?;
    let rest = rest.strip_prefix(['s', 'S']).unwrap_or(rest);
    let digits = rest.strip_prefix(|base| "bodhBODH".contains(base))?;
    let digits = digits.trim_start_matches([' ', '\t']);
    let is_digit = |letter: char| letter.is_ascii_hexdigit() || "xXzZ?_".contains(letter);
    Some(text.len() - digits.len() + length_while(digits, is_digit))
}

fn token_length(text: &str, first: char) -> usize {
    match first {
        '\\' => length_while(text, |letter| !letter.is_whitespace()),
        '"' => {
            let mut is_escaped = true;
            let end = text.find(|letter| {
                let ends = letter == '"' && !is_escaped;
                is_escaped = letter == '\\' && !is_escaped;
                ends
            });
            end.map_or(text.len(), |end| end + 1)
        }
        '0'..='9' => {
            let size = length_while(text, |letter| is_word_letter(letter) || letter == '.');
            let exponent = text[size..].strip_prefix(['+', '-']);
            match exponent.filter(|_| text[..size].ends_with(['e', 'E'])) {
                Some(digits) => size + 1 + length_while(digits, is_word_letter),
                None => size + based_length(&text[size..]).unwrap_or(0),
            }
        }
        '\'' if text[1..].starts_with(|digit| "01xXzZ".contains(digit)) => 2,
        '\'' => based_length(text).unwrap_or(1),
        _ if is_word_letter(first) => length_while(text, is_word_letter),
        // Most marks stand alone, and this spares them the search.
        _ if !text[first.len_utf8()..].starts_with(SECOND_MARKS) => first.len_utf8(),
        _ => OPERATORS
            .split(' ')
            .find(|operator| text.starts_with(operator))
            .map_or(first.len_utf8(), str::len),
    }
}

impl<'a> Tokens<'a> {
    /// Any text gives tokens; it is for the simulators to say what is wrong with it.
    pub fn new(text: &'a str) -> Tokens<'a> {
        let mut tokens = Tokens {
            text,
            bytes: Vec::new(),
            pragmas: Vec::new(),
            configurations: Vec::new(),
            group_ends: Vec::new(),
            origins: Vec::new(),
            line_ends: text.match_indices('\n').map(|(at, _)| at).collect(),
        };
        let mut open_brackets = Vec::new();
        let mut at = 0;
        while let Some(first) = text[at..].chars().next() {
            if let Some(length) = tokens.take_aside(at, first) {
                at += length;
                continue;
            }
            let index = tokens.bytes.len();
            let end = at + token_length(&text[at..], first);
            tokens.bytes.push(at..end);
            tokens.group_ends.push(index);
            if matches!(first, '(' | '[' | '{') {
                open_brackets.push(index);
            } else if matches!(first, ')' | ']' | '}') {
                tokens.group_ends[open_brackets.pop().unwrap_or(index)] = index;
            }
            at = end;
        }
        tokens
    }

    /// The length of what stands at an offset, if that is no token.
    fn take_aside(&mut self, at: usize, first: char) -> Option<usize> {
        let rest = &self.text[at..];
        if first.is_whitespace() {
            Some(first.len_utf8())
        } else if !matches!(first, '/' | '(' | '`') {
            None
        } else if rest.starts_with("//") {
            Some(length_through(rest, "\n"))
        } else if let Some(comment) = rest.strip_prefix("/*") {
            let length = 2 + length_through(comment, "*/");
            self.pragmas.push(at..at + length);
            Some(length)
        } else if rest.starts_with("(*") && !rest[2..].trim_start().starts_with(')') {
            Some(length_through(rest, "*)"))
        } else if first == '`' {
            Some(self.take_directive(at))
        } else {
            None
        }
    }

    fn take_directive(&mut self, at: usize) -> usize {
        let rest = &self.text[at..];
        let name = &rest[..1 + length_while(&rest[1..], is_word_letter)];
        let line = &rest[..length_through(rest, "\n")];
        let operands = line[name.len()..].trim();
        match name {
            "`line" => {
                let origin = operands.split_once(" \"").and_then(|(number, rest)| {
                    let file = rest.rsplit_once('"')?.0.to_owned();
                    let line = number.parse().ok()?;
                    Some(Location { file, line })
                });
                self.origins
                    .extend(origin.map(|origin| (at + line.len(), origin)));
            }
            "`verilator_config" => {
                let ends = ["\n`verilog", "\n`line 1 "].map(|end| rest.find(end));
                let length = ends.into_iter().flatten().min().unwrap_or(rest.len());
                self.configurations.push(at..at + length);
                return length;
            }
            _ => {}
        }
        if is_one_of(name, WITH_OPERANDS) {
            line.len()
        } else {
            name.len()
        }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.bytes.len()
    }

    /// A token's text, or nothing past the end.
    pub fn word(&self, index: usize) -> &'a str {
        self.bytes
            .get(index)
            .map_or("", |bytes| &self.text[bytes.clone()])
    }

    /// Whether a token is in a list that spaces separate.
    pub fn is(&self, index: usize, list: &str) -> bool {
        is_one_of(self.word(index), list)
    }

    /// Whether a span has one of these words, at any depth of brackets.
    pub fn has(&self, span: &Span, list: &str) -> bool {
        span.clone().any(|index| self.is(index, list))
    }

    /// The identifiers and keywords of a span.
    pub fn names(&self, span: &Span) -> impl Iterator<Item = &'a str> + use<'a, '_> {
        span.clone().filter_map(|index| self.name(index))
    }

    /// Whether the token before this one is in such a list.
    pub fn follows(&self, index: usize, list: &str) -> bool {
        index > 0 && self.is(index - 1, list)
    }

    /// A token as an identifier or keyword, without any escape.
    pub fn name(&self, index: usize) -> Option<&'a str> {
        let word = self.word(index);
        let is_plain = word.starts_with(|first: char| first.is_ascii_alphabetic() || first == '_');
        word.strip_prefix('\\').or(is_plain.then_some(word))
    }

    /// The index after a token, or after the whole group if it opens one.
    pub fn after(&self, index: usize) -> usize {
        self.group_ends.get(index).map_or(index, |end| end + 1)
    }

    /// The tokens between an opening bracket and its partner.
    pub fn inside(&self, bracket: usize) -> Span {
        bracket + 1..self.after(bracket).saturating_sub(1).max(bracket + 1)
    }

    /// The tokens of a span that are in no bracket, and the opening brackets.
    pub fn outermost(&self, span: Span) -> impl Iterator<Item = usize> {
        let end = span.end.min(self.count());
        std::iter::successors(Some(span.start), |&index| Some(self.after(index)))
            .take_while(move |&index| index < end)
    }

    /// The first of these words that is in no bracket.
    pub fn find(&self, span: Span, list: &str) -> Option<usize> {
        self.outermost(span).find(|&index| self.is(index, list))
    }

    /// The parts of a span between the commas that are in no bracket.
    pub fn split(&self, span: Span) -> Vec<Span> {
        self.split_at(span, ",")
    }

    /// The same for any of these words.
    pub fn split_at(&self, span: Span, list: &str) -> Vec<Span> {
        let mut parts = Vec::new();
        let mut start = span.start;
        for end in self.outermost(span.clone()).filter(|&at| self.is(at, list)) {
            parts.push(start..end);
            start = end + 1;
        }
        parts.push(start..span.end);
        parts
    }

    /// The index after the `[3]`, `[7:0]` and `.field` that begin at an index.
    pub fn after_selects(&self, mut index: usize) -> usize {
        loop {
            match self.word(index) {
                "[" => index = self.after(index),
                "." => index += 2,
                _ => return index,
            }
        }
    }

    /// Where the user wrote a token.
    pub fn location(&self, index: usize) -> Location {
        let at = self
            .bytes
            .get(index)
            .map_or(self.text.len(), |bytes| bytes.start);
        let known = &self.origins[..self.origins.partition_point(|origin| origin.0 <= at)];
        let (from, file, line) = known.last().map_or((0, "", 1), |(from, origin)| {
            (*from, &origin.file, origin.line)
        });
        let lines_before = |offset| self.line_ends.partition_point(|&end| end < offset);
        Location {
            file: file.to_owned(),
            line: line + lines_before(at) - lines_before(from),
        }
    }

    /// Every file that the text comes from.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.origins.iter().map(|(_, origin)| origin.file.as_str())
    }
}
