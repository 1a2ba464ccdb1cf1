//! Finds the commands among a scenario's lines: without their prompts and paths, with their
//! continuation lines joined, and each with what it printed.

use std::collections::HashMap;

use super::printed::{Printed, is_printed};
use crate::{
    scenario::{statement::KEYWORDS, transfer::is_descriptor},
    text::uncoloured,
};

/// The commands that a scenario takes.
const COMMANDS: [&str; 5] = ["i2cset", "i2cget", "i2ctransfer", "sleep", "usleep"];
/// What may stand before a command and changes nothing.
const WRAPPERS: [&str; 3] = ["sudo", "doas", "busybox"];
const PROMPT_ENDS: [char; 5] = ['$', '#', '%', '>', '❯'];
const SET_UP: [&str; 6] = ["version", "chip", "address", "straps", "option", "rext"];
const LONGEST_VALUE: usize = 64;
/// The limits on the commands of a line, and on what variables may add to a file.
const MOST_COMMANDS: usize = 256;
const MOST_EXPANSION: usize = 64 << 20;

/// A statement or a command.
#[derive(Debug)]
pub struct InputLine {
    pub number: u32,
    /// In lower case, without its comment.
    pub text: String,
    /// For a command, the lines that it printed.
    pub printed: Option<Vec<Printed>>,
}

impl InputLine {
    /// Whether it is a command that has printed fewer lines than it has reads.
    fn owes_values(&self) -> bool {
        let is_read = |word: &&str| word.starts_with('r') && is_descriptor(word);
        let reads = match first_word(&self.text) {
            "i2cget" => 1,
            "i2ctransfer" => self.text.split_whitespace().filter(is_read).count(),
            _ => 0,
        };
        self.printed.as_ref().is_some_and(|it| it.len() < reads)
    }
}

/// A scenario's lines.
#[derive(Debug, Default)]
pub struct Session {
    pub lines: Vec<InputLine>,
    /// The comments that may be commands after root's prompt.
    pub commented: Vec<u32>,
    variables: HashMap<String, String>,
    /// The first of `lines` that the next printed line may belong to.
    printing: Option<usize>,
    /// The most bytes that variables can have added so far.
    expansion: usize,
}

fn without_comment(text: &str) -> &str {
    text.split('#').next().unwrap_or("").trim()
}

/// A line without the marks that quote it in a mail or in Markdown.
fn unquoted(text: &str) -> &str {
    let text = text.trim();
    if text.starts_with("```") {
        return "";
    }
    let text = text.trim_matches('`');
    let quoted = text.trim_start_matches(['>', ' ']);
    let is_quoted =
        quoted.len() < text.len() && (is_printed(quoted) || after_prompt(quoted).is_some());
    if is_quoted { quoted } else { text }
}

fn first_word(text: &str) -> &str {
    text.split_whitespace().next().unwrap_or("")
}

/// A command's name without its path, and its arguments.
fn unwrapped(mut text: &str) -> (&str, &str) {
    loop {
        let word = first_word(text);
        let name = word.rsplit('/').next().unwrap_or(word);
        text = text.trim_start()[word.len()..].trim_start();
        if !WRAPPERS.contains(&name) {
            return (name, text);
        }
    }
}

fn assignment(text: &str) -> Option<(&str, &str)> {
    let (name, value) = text
        .strip_prefix("export ")
        .unwrap_or(text)
        .split_once('=')?;
    let is_name = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    (is_name && !value.contains(char::is_whitespace) && !value.starts_with('>'))
        .then_some((name, value))
}

/// Whether a line without a prompt is the shell's.
fn is_command(text: &str) -> bool {
    let (name, _) = unwrapped(text);
    COMMANDS.contains(&name)
        || ["i2cdump", "i2cdetect"].contains(&name)
        || WRAPPERS.contains(&first_word(text))
        || assignment(text.split(';').next().unwrap_or(text).trim()).is_some()
}

/// What follows a prompt such as `$`, `pi@host:~ $`, `[root@host ~]#` or `/ #`.
fn after_prompt(text: &str) -> Option<&str> {
    let first = first_word(without_comment(text));
    if KEYWORDS.contains(&first) || is_descriptor(first) || first.contains('{') {
        return None;
    }
    let (at, mark) = text
        .char_indices()
        .find(|(_, letter)| PROMPT_ENDS.contains(letter))?;
    let (prompt, rest) = (&text[..at], &text[at + mark.len_utf8()..]);
    let last = prompt.split_whitespace().next_back().unwrap_or("");
    let has_folder = prompt.contains(['~', '/']) && last.contains(['~', '/', ')', ']']);
    let is_prompt = match prompt {
        "" => mark != '#',
        _ => has_folder || prompt.ends_with(']') || prompt == last && !is_printed(prompt),
    };
    let is_apart = rest.is_empty() || rest.starts_with(char::is_whitespace) || is_command(rest);
    (is_prompt && is_apart).then_some(rest.trim())
}

/// The command in a comment, which is also how root's bare prompt looks.
fn after_hash(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('#')?.trim();
    let (name, arguments) = unwrapped(rest);
    let has_arguments = arguments.starts_with(|c: char| c == '-' || c == '.' || c.is_ascii_digit());
    (COMMANDS.contains(&name) && has_arguments).then_some(rest)
}

/// Whether `# i2cset` is a command: it is if one has an answer, or if the file would do nothing.
fn has_bare_prompts<'a>(lines: impl Iterator<Item = &'a str>) -> bool {
    let mut acts = false;
    let mut is_after = false;
    for text in lines {
        if is_after && is_printed(text) {
            return true;
        }
        let statement = without_comment(text);
        is_after = after_hash(text).is_some() || is_after && text.is_empty();
        let continues = statement.starts_with(|c: char| c.is_ascii_digit());
        acts |= !statement.is_empty() && !continues && !SET_UP.contains(&first_word(statement));
    }
    !acts
}

impl Session {
    /// Fails with a line's number and what is wrong there.
    pub fn read(text: &str) -> Result<Session, (u32, String)> {
        // Line by line, so that an escape sequence that was cut short cannot hide later lines.
        let plain = |line| uncoloured(line).to_lowercase();
        let lines: Vec<String> = text.lines().map(plain).collect();
        let lines = lines.iter().map(|line| unquoted(line));
        let has_bare_prompts = has_bare_prompts(lines.clone());
        let mut lines = lines.zip(1..);
        let mut session = Session::default();
        while let Some((text, number)) = lines.next() {
            let here = |cause| (number, cause);
            let commented = after_hash(text);
            let command = match commented {
                Some(command) if has_bare_prompts => Some(command),
                _ if is_command(without_comment(text)) => Some(text),
                _ if session.printing.is_some() && is_printed(text) => {
                    session
                        .print(Printed::parse(without_comment(text)).map_err(here)?)
                        .map_err(here)?;
                    continue;
                }
                _ => after_prompt(text),
            };
            let mut joined = without_comment(command.unwrap_or(text)).to_owned();
            while joined.ends_with([',', '\\']) || command.is_some() && joined.ends_with("&&") {
                let is_escaped = joined.ends_with('\\');
                joined.truncate(joined.len() - usize::from(is_escaped));
                let mut rest = lines.by_ref().map(|(more, _)| without_comment(more));
                let Some(more) = rest.find(|more| is_escaped || !more.is_empty()) else {
                    break;
                };
                // The shell prompts for a continuation line with `>`.
                joined.extend([" ", more.strip_prefix('>').unwrap_or(more)]);
            }
            if command.is_some() {
                session.command(number, &joined).map_err(here)?;
            } else if !joined.is_empty() {
                session.printing = None;
                session.lines.push(InputLine {
                    number,
                    text: joined,
                    printed: None,
                });
            } else if commented.is_some() {
                session.commented.push(number);
            }
        }
        Ok(session)
    }

    /// A line without its quotes, and with the values of the variables that have one.
    fn expand(&self, text: &str) -> String {
        let mut is_quoted = false;
        let letters = text.chars().filter_map(|letter| match letter {
            '"' | '\'' => {
                is_quoted = !is_quoted;
                None
            }
            // Only the name of a bus has spaces.
            ' ' if is_quoted => Some('_'),
            letter => Some(letter),
        });
        let bare: String = letters.collect();
        let mut parts = bare.split('$');
        let mut result = parts.next().unwrap_or("").to_owned();
        for part in parts {
            let braced = part.strip_prefix('{').and_then(|part| part.split_once('}'));
            let end = part.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
            let (name, rest) = braced.unwrap_or(part.split_at(end.unwrap_or(part.len())));
            match self.variables.get(name) {
                Some(value) => result.extend([value, rest]),
                None => result.extend(["$", name, rest]),
            }
        }
        result
    }

    /// Takes a line of the shell's, which may hold several commands.
    fn command(&mut self, number: u32, text: &str) -> Result<(), String> {
        self.printing = Some(self.lines.len());
        self.expansion += text.matches('$').count() * LONGEST_VALUE;
        // In a scenario's own `{expression}`, `&&` is an operator.
        let has_expression = text.matches('{').count() > text.matches("${").count();
        let text = text.replace("&&", if has_expression { "&&" } else { ";" });
        if text.matches(';').count() >= MOST_COMMANDS || self.expansion > MOST_EXPANSION {
            return Err(format!(
                "the limits are {MOST_COMMANDS} commands on a line, and {} uses of variables",
                MOST_EXPANSION / LONGEST_VALUE
            ));
        }
        for part in text.split(';') {
            let part = self.expand(part.trim());
            if let Some((name, value)) = assignment(&part) {
                if value.len() > LONGEST_VALUE {
                    return Err(format!(
                        "a value is longer than the limit of {LONGEST_VALUE} bytes"
                    ));
                }
                self.variables.insert(name.to_owned(), value.to_owned());
                continue;
            }
            match unwrapped(&part) {
                ("", "") => {}
                (name, arguments) if COMMANDS.contains(&name) => self.lines.push(InputLine {
                    number,
                    text: format!("{name} {arguments}"),
                    printed: Some(Vec::new()),
                }),
                ("i2cdump", _) => {
                    let help = "give its table to `ledcosim decode` or `ledcosim check`";
                    return Err(format!("a scenario does not take `i2cdump`; {help}"));
                }
                (name, _) => {
                    let known = "i2cset, i2cget, i2ctransfer and sleep";
                    return Err(format!(
                        "`{name}` is not a command that a scenario takes: {known}"
                    ));
                }
            }
        }
        Ok(())
    }

    /// Gives a printed line to the command that it came from.
    fn print(&mut self, printed: Printed) -> Result<(), String> {
        if printed == Printed::Chatter {
            return Ok(());
        }
        let first = self.printing.unwrap_or(self.lines.len());
        let commands = self.lines[first..].iter_mut();
        let mut tools: Vec<_> = commands.filter(|it| it.text.starts_with("i2c")).collect();
        // Among several tools, only values can be placed: with the first that still owes some.
        let owner = match &mut tools[..] {
            [only] => Some(only),
            several if matches!(printed, Printed::Values(_)) => {
                several.iter_mut().find(|tool| tool.owes_values())
            }
            _ => None,
        };
        let owner = owner.ok_or("it is not clear which command printed this line")?;
        owner.printed.get_or_insert_default().push(printed);
        Ok(())
    }
}
