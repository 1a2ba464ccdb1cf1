//! As much of Tcl as settings and constraints are written in. Nothing is run.

use std::{collections::HashMap, iter::Peekable, str::Chars};

use super::between;

/// Variables that hold each other could otherwise double in length with every line.
const LONGEST_VALUE: usize = 4096;

/// The commands of a script, each as its words. A word is without its quotes or braces, keeps its
/// square brackets, and has the values that `set` gave put in.
pub fn commands(script: &str) -> Vec<Vec<String>> {
    let mut commands: Vec<Vec<String>> = Vec::new();
    let mut variables: HashMap<String, String> = HashMap::new();
    for line in script.replace("\\\n", " ").lines() {
        for mut command in split(line) {
            for word in &mut command {
                *word = substituted(word, &variables);
            }
            if let [set, name, value] = &command[..]
                && set == "set"
            {
                variables.insert(name.clone(), value.clone());
            }
            commands.push(command);
        }
    }
    commands
}

/// A word that is a variable, or a `[command]` whose words may be.
fn substituted(word: &str, variables: &HashMap<String, String>) -> String {
    let value = |word: &str| {
        let name = word.strip_prefix('$')?.trim_matches(['{', '}']);
        variables
            .get(name)
            .filter(|value| value.len() <= LONGEST_VALUE)
    };
    let inner = inside(word);
    if !word.starts_with('[') || !inner.iter().any(|word| value(word).is_some()) {
        return value(word).map_or(word, String::as_str).to_owned();
    }
    let words = inner
        .iter()
        .map(|word| format!("{{{}}}", value(word).unwrap_or(word)));
    format!("[{}]", words.collect::<Vec<_>>().join(" "))
}

/// The commands of one line, each as its words.
fn split(line: &str) -> Vec<Vec<String>> {
    let mut commands = Vec::new();
    let mut words = Vec::new();
    let mut letters = line.chars().peekable();
    while let Some(first) = letters.next() {
        match first {
            '#' => break,
            // Gowin's files have C's comments.
            '/' if letters.peek() == Some(&'/') => break,
            ';' => commands.push(std::mem::take(&mut words)),
            '"' => words.push(quoted_word(&mut letters)),
            _ if first.is_whitespace() => {}
            _ => words.push(bare_word(first, &mut letters)),
        }
    }
    commands.push(words);
    commands.retain(|words| !words.is_empty());
    commands
}

/// Reads up to the closing quote.
fn quoted_word(letters: &mut Peekable<Chars>) -> String {
    let mut word = String::new();
    while let Some(letter) = letters.next().filter(|&letter| letter != '"') {
        let quote = letters.next_if(|&next| letter == '\\' && next == '"');
        word.push(quote.unwrap_or(letter));
    }
    word
}

/// Reads up to a space or a `;` that is outside all brackets and braces.
fn bare_word(first: char, letters: &mut Peekable<Chars>) -> String {
    let nesting = |letter| i32::from("[{".contains(letter)) - i32::from("]}".contains(letter));
    let is_end = |letter: char| letter.is_whitespace() || letter == ';';
    let mut depth = nesting(first);
    let mut word = String::from(first);
    while let Some(letter) = letters.next_if(|&next| depth > 0 || !is_end(next)) {
        depth += nesting(letter);
        word.push(letter);
    }
    between('{', &word, '}')
        .map_or(&*word, str::trim)
        .to_owned()
}

/// The words of a `[command]`, or the word itself if it is none.
pub fn inside(word: &str) -> Vec<String> {
    match between('[', word, ']') {
        Some(inner) => split(inner).concat(),
        None => vec![word.to_owned()],
    }
}

/// The value of an option, and the other words but for the first and the other `valued` options.
pub fn option<'a>(
    command: &'a [String],
    name: &str,
    valued: &[&str],
) -> (Option<&'a str>, Vec<&'a str>) {
    let mut words = command.iter().skip(1).map(String::as_str);
    let mut value = None;
    let mut others = Vec::new();
    while let Some(word) = words.next() {
        if word.eq_ignore_ascii_case(name) {
            value = words.next();
        } else if valued.contains(&word) {
            words.next();
        } else {
            others.push(word);
        }
    }
    (value, others)
}
