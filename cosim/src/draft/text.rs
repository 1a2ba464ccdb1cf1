//! Writing TOML, with a mark above each line that is a guess.

/// A TOML string.
pub fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// A TOML key.
pub fn key(name: &str) -> String {
    let is_bare = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
    if name.chars().all(is_bare) {
        name.into()
    } else {
        quoted(name)
    }
}

/// A parameter's value, as a project file has it, as TOML.
fn value(written: &str) -> String {
    let lower = written.to_lowercase();
    if lower == "true" || lower == "false" {
        lower
    } else if let Ok(whole) = written.parse::<i64>() {
        whole.to_string()
    } else if let Some(real) = written.parse::<f64>().ok().filter(|real| real.is_finite()) {
        format!("{real:?}")
    } else {
        quoted(written.trim_matches('"'))
    }
}

/// A line of TOML for each of a project file's parameters.
pub fn parameters(written: &[(String, String)]) -> String {
    let line = |(name, text): &(String, String)| format!("{} = {}\n", key(name), value(text));
    written.iter().map(line).collect()
}

/// A file in the making.
#[derive(Default)]
pub struct Writer {
    pub text: String,
    /// The lines that were marked, each with its question.
    pub caveats: Vec<(String, String)>,
}

impl Writer {
    /// Adds a key and its value.
    pub fn entry(&mut self, name: &str, value: &str, caveat: Option<&str>) {
        self.line(format!("{} = {value}", key(name)), caveat);
    }

    /// Adds a line as it is.
    pub fn line(&mut self, line: String, caveat: Option<&str>) {
        if let Some(caveat) = caveat {
            // It may hold a path.
            let caveat = caveat.replace(char::is_control, " ");
            self.text += &format!("# CHECK: {caveat}\n");
            let short = line
                .split_once('\n')
                .map(|(first, _)| match first.ends_with('[') {
                    true => format!("{first}...]"),
                    false => first.to_owned(),
                });
            self.caveats.push((short.unwrap_or(line.clone()), caveat));
        }
        self.text += &format!("{line}\n");
    }

    /// Adds a list of strings, unless it is empty.
    pub fn list(&mut self, name: &str, members: &[String], caveat: Option<&str>) {
        let members: Vec<String> = members.iter().map(|member| quoted(member)).collect();
        match members.len() {
            0 => {}
            1..=3 => self.entry(name, &format!("[{}]", members.join(", ")), caveat),
            _ => self.entry(name, &format!("[\n  {},\n]", members.join(",\n  ")), caveat),
        }
    }
}
