//! Changes to a text that leave every token on its line, so that the tools' messages still fit.

use std::{collections::BTreeMap, ops::Range};

use super::{
    outline::{Declaration, Module},
    tokens::{Span, Tokens},
};

#[derive(Default)]
struct Edit {
    before: String,
    instead: Option<String>,
    after: String,
}

/// The changes so far. New text must hold no line break.
pub struct Rewrite<'a> {
    tokens: &'a Tokens<'a>,
    edits: BTreeMap<usize, Edit>,
    /// Changes to what is no token, by bytes.
    asides: Vec<(Range<usize>, String)>,
}

/// The identifier of something that we add beside one of the user's signals.
pub fn companion(name: &str, role: &str) -> String {
    format!("\\{name}_ledcosim_{role} ")
}

/// Some tokens on one line, as the user wrote them.
pub fn original(tokens: &Tokens, span: &Span) -> String {
    Rewrite::new(tokens).spell(span.clone())
}

/// The type for a variable that is to hold what a declared signal or function does.
pub fn variable_type(tokens: &Tokens, declared: &Declaration, rewrite: &Rewrite) -> String {
    let data_type = rewrite.spell(declared.data_type.clone());
    match tokens.word(declared.data_type.start) {
        _ if data_type.is_empty() => "logic".to_owned(),
        "[" | "signed" | "unsigned" => format!("logic {data_type}"),
        "reg" => data_type.replacen("reg", "logic", 1),
        _ => data_type,
    }
}

impl<'a> Rewrite<'a> {
    /// No changes yet.
    pub fn new(tokens: &'a Tokens<'a>) -> Rewrite<'a> {
        Rewrite {
            tokens,
            edits: BTreeMap::new(),
            asides: Vec::new(),
        }
    }

    /// Puts text before a token, and before what was put there earlier.
    pub fn prepend(&mut self, index: usize, text: &str) {
        let edit = self.edits.entry(index).or_default();
        edit.before.insert_str(0, &format!(" {text} "));
    }

    /// Puts text after a token, and after what was put there earlier.
    pub fn append(&mut self, index: usize, text: &str) {
        self.edits.entry(index).or_default().after += &format!(" {text} ");
    }

    /// Puts text on both sides of some tokens.
    pub fn enclose(&mut self, span: &Span, before: &str, after: &str) {
        self.prepend(span.start, before);
        self.append(span.end - 1, after);
    }

    /// Puts text in the place of some tokens.
    pub fn replace(&mut self, span: Span, text: &str) {
        for index in span.clone() {
            let text = if index == span.start {
                format!(" {text} ")
            } else {
                String::new()
            };
            self.edits.entry(index).or_default().instead = Some(text);
        }
    }

    /// Puts further items before one of a module's.
    pub fn add_items(&mut self, module: &Module, item: usize, items: &str) {
        // A branch of a generate construct has room for one item, unless it is made a block.
        match module.lone_items.iter().find(|lone| lone.start == item) {
            Some(lone) => self.enclose(lone, &format!("begin {items}"), "end"),
            None => self.prepend(item, items),
        }
    }

    /// Puts text in the place of a comment or a directive.
    pub fn replace_bytes(&mut self, bytes: Range<usize>, text: String) {
        self.asides.push((bytes, text));
    }

    /// Some tokens on one line, with any that were replaced as they now are.
    pub fn spell(&self, span: Span) -> String {
        let mut text = String::new();
        for index in span {
            let edit = self.edits.get(&index);
            let instead = edit.and_then(|edit| edit.instead.as_deref());
            text += instead.unwrap_or(self.tokens.word(index));
            // `'{` and `'(` are one token to some tools.
            text += if self.tokens.word(index) == "'" {
                ""
            } else {
                " "
            };
        }
        text
    }

    /// The changed text.
    pub fn finish(mut self) -> String {
        for (index, edit) in self.edits {
            let Some(bytes) = self.tokens.bytes.get(index) else {
                continue;
            };
            let word = edit.instead.as_deref().unwrap_or(self.tokens.word(index));
            self.asides
                .push((bytes.clone(), [&edit.before, word, &edit.after].concat()));
        }
        self.asides.sort_by_key(|(bytes, _)| bytes.start);
        let mut text = String::new();
        let mut copied = 0;
        for (bytes, new) in self.asides {
            text += &self.tokens.text[copied..bytes.start];
            text += &new;
            copied = bytes.end;
        }
        text + &self.tokens.text[copied..]
    }
}
