//! A TOML file as values that know where they were written, so that every complaint can point at
//! its cause.

use std::{ops::Range, path::PathBuf, sync::Arc};

use miette::{LabeledSpan, MietteDiagnostic, NamedSource, Report, Result};
use toml::{
    Spanned,
    de::{DeTable, DeValue},
};

#[derive(Debug)]
struct File {
    path: PathBuf,
    text: String,
}

/// A stretch of the file.
#[derive(Clone, Debug)]
pub struct Place {
    file: Arc<File>,
    span: Range<usize>,
}

impl Place {
    /// That of the file.
    pub fn path(&self) -> &std::path::Path {
        &self.file.path
    }

    /// Where it begins, in bytes.
    pub fn offset(&self) -> usize {
        self.span.start
    }

    /// An error that points here.
    pub fn error(&self, cause: impl AsRef<str>) -> Report {
        self.hinted(cause, "")
    }

    /// The same with a hint.
    pub fn hinted(&self, cause: impl AsRef<str>, help: impl AsRef<str>) -> Report {
        let File { path, text } = &*self.file;
        let line = 1 + text
            .bytes()
            .take(self.span.start)
            .filter(|&byte| byte == b'\n')
            .count();
        let mut error =
            MietteDiagnostic::new(format!("{}:{line}: {}", path.display(), cause.as_ref()));
        error.help = Some(help.as_ref().to_owned()).filter(|help| !help.is_empty());
        // An excerpt helps only while it fits the screen.
        let is_narrow = text
            .lines()
            .skip(line.saturating_sub(2))
            .take(3)
            .all(|line| line.len() < 300);
        if is_narrow && self.span.len() < 300 && self.span != (0..0) {
            error = error.with_label(LabeledSpan::underline(self.span.clone()));
        }
        Report::new(error)
            .with_source_code(NamedSource::new(path.display().to_string(), text.clone()))
    }
}

/// A TOML value. `Other` is one that no key takes, such as a date.
#[derive(Clone, Debug)]
pub enum Value {
    Text(String),
    Integer(i128),
    Float(f64),
    Boolean(bool),
    List(Vec<Item>),
    Table(Vec<Item>),
    Other,
}

/// A value with its key. The members of a list share the list's.
#[derive(Clone, Debug)]
pub struct Item {
    pub key: String,
    pub key_place: Place,
    pub place: Place,
    pub value: Value,
}

/// The spellings of one key, the documented one first.
pub type Key = &'static [&'static str];

impl Item {
    /// The whole file as one table. `path` is for messages.
    pub fn parse(path: PathBuf, text: String) -> Result<Item> {
        let file = Arc::new(File { path, text });
        let start = Place {
            file: file.clone(),
            span: 0..0,
        };
        let table = DeTable::parse(&file.text).map_err(|error| {
            let place = Place {
                file: file.clone(),
                span: error.span().unwrap_or(0..0),
            };
            let line = file
                .text
                .get(..place.span.start)
                .and_then(|before| before.lines().last())
                .unwrap_or_default();
            let help = if line.contains('\\') {
                "write paths with /, or inside 'single quotes'"
            } else {
                ""
            };
            place.hinted(error.message(), help)
        })?;
        Ok(Item::new(
            "",
            &start,
            &Spanned::new(0..0, DeValue::Table(table.into_inner())),
        ))
    }

    fn new(key: &str, key_place: &Place, parsed: &Spanned<DeValue<'_>>) -> Item {
        let at = |span| Place {
            file: key_place.file.clone(),
            span,
        };
        let value = match parsed.get_ref() {
            DeValue::String(text) => Value::Text(text.to_string()),
            DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
                .map_or(Value::Other, Value::Integer),
            DeValue::Float(number) => number
                .as_str()
                .parse()
                .ok()
                .filter(|number: &f64| number.is_finite())
                .map_or(Value::Other, Value::Float),
            DeValue::Boolean(truth) => Value::Boolean(*truth),
            DeValue::Datetime(_) => Value::Other,
            DeValue::Array(list) => Value::List(
                list.iter()
                    .map(|member| Item::new(key, key_place, member))
                    .collect(),
            ),
            DeValue::Table(table) => {
                let mut items: Vec<Item> = table
                    .iter()
                    .map(|(key, value)| Item::new(key.get_ref(), &at(key.span()), value))
                    .collect();
                items.sort_by_key(|item| item.key_place.span.start);
                Value::Table(items)
            }
        };
        Item {
            key: key.to_owned(),
            key_place: key_place.clone(),
            place: at(parsed.span()),
            value,
        }
    }

    /// The error for a value of the wrong form.
    pub fn must_be(&self, form: &str) -> Report {
        self.place.error(format!("`{}` must be {form}", self.key))
    }

    /// The value as text, without white space around it.
    pub fn text(&self) -> Result<&str> {
        match &self.value {
            Value::Text(text) => Ok(text.trim()),
            _ => Err(self.must_be("text in quotes")),
        }
    }

    /// The value as a boolean.
    pub fn truth(&self) -> Result<bool> {
        match self.value {
            Value::Boolean(truth) => Ok(truth),
            _ => Err(self.must_be("true or false")),
        }
    }

    /// Whether it is the word `yes`, as opposed to `no`.
    pub fn choice(&self, no: &str, yes: &str) -> Result<bool> {
        match self.text() {
            Ok(text) if text.eq_ignore_ascii_case(no) => Ok(false),
            Ok(text) if text.eq_ignore_ascii_case(yes) => Ok(true),
            _ => Err(self.must_be(&format!("\"{no}\" or \"{yes}\""))),
        }
    }

    /// The members of a list; anything else counts as a list of one.
    pub fn members(&self) -> &[Item] {
        match &self.value {
            Value::List(members) => members,
            _ => std::slice::from_ref(self),
        }
    }

    /// The value as a table, in the file's order.
    pub fn entries(&self) -> Result<&[Item]> {
        match &self.value {
            Value::Table(entries) => Ok(entries),
            _ => Err(self.must_be("a table")),
        }
    }

    /// Whether its key is one of these spellings, in any letter case.
    pub fn is_named(&self, key: Key) -> bool {
        key.contains(&self.key.to_lowercase().replace(['-', ' '], "_").as_str())
    }

    /// The entries of a table, in the order of `keys`. Any other key is refused, with `forms` as
    /// the hint.
    pub fn fields<const N: usize>(
        &self,
        keys: [Key; N],
        forms: &str,
    ) -> Result<[Option<&Item>; N]> {
        let mut fields = [None; N];
        for entry in self.entries()? {
            let Some(index) = keys.iter().position(|key| entry.is_named(key)) else {
                let names = keys.map(|key| key[0]);
                let known = if forms.is_empty() {
                    format!("the keys here are {}", names.join(", "))
                } else {
                    forms.into()
                };
                let guess = did_you_mean(&entry.key, names);
                return Err(entry
                    .key_place
                    .hinted(format!("unknown key `{}`{guess}", entry.key), known));
            };
            if let Some(earlier) = fields[index].replace(entry) {
                return Err(entry.key_place.error(format!(
                    "`{}` says the same as `{}`",
                    entry.key, earlier.key
                )));
            }
        }
        Ok(fields)
    }
}

/// The end of a message that suggests the nearest name, if one is near.
pub fn did_you_mean<'a>(typed: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    let typed: String = typed.to_lowercase().chars().take(100).collect();
    let scored = names
        .into_iter()
        .map(|name| (strsim::jaro_winkler(&typed, &name.to_lowercase()), name));
    let best = scored
        .filter(|&(score, _)| score > 0.8)
        .max_by(|a, b| a.0.total_cmp(&b.0));
    best.map(|(_, name)| format!("; did you mean `{name}`?"))
        .unwrap_or_default()
}
