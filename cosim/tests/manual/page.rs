//! A page of the manual, read into the steps that test it.

use std::mem;

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

/// Which runs take a step. Each also takes the steps of those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub enum Pace {
    #[default]
    Quick,
    Slow,
    Never,
}

/// What the reader does, or sees.
pub enum Action {
    /// Types a command, which must end with `status`, and print all of `output` if any is shown.
    Run {
        command: String,
        status: i32,
        output: String,
    },
    /// Saves a block as a file.
    Save { name: String, text: String },
    /// Finds this in what the last command printed.
    See(String),
}

/// An action, and where the page has it.
pub struct Step {
    pub line: usize,
    pub pace: Pace,
    pub action: Action,
}

/// A link's target, or the text of a code span.
pub struct Mention {
    pub line: usize,
    pub text: String,
}

/// All that the tests need of one Markdown file.
#[derive(Default)]
pub struct Page {
    /// Its path from the project's root.
    pub name: String,
    pub steps: Vec<Step>,
    pub links: Vec<Mention>,
    pub spans: Vec<Mention>,
    /// The anchors of its headings, as GitHub makes them.
    pub anchors: Vec<String>,
    /// Blocks and marks that make no sense.
    pub faults: Vec<String>,
}

/// What a comment `<!-- test: slow, exit 1 -->` says.
#[derive(Default)]
struct Mark {
    pace: Pace,
    status: i32,
    file: Option<String>,
}

impl Mark {
    fn parse(words: &str) -> Result<Mark, String> {
        let mut mark = Mark::default();
        if let Some(reason) = words.strip_prefix("skip") {
            if reason.trim_matches([',', ' ']).is_empty() {
                return Err("`skip` needs a reason".into());
            }
            mark.pace = Pace::Never;
            return Ok(mark);
        }
        for word in words.split_terminator(',').map(str::trim) {
            match word.split_once(' ') {
                None if word == "slow" => mark.pace = Pace::Slow,
                Some(("exit", "1")) => mark.status = 1,
                Some(("exit", "2")) => mark.status = 2,
                Some(("file", name)) => mark.file = Some(name.into()),
                _ => return Err(format!("`{word}` is not slow, skip, exit N or file NAME")),
            }
        }
        Ok(mark)
    }
}

impl Page {
    /// Reads the text of the page `name`.
    pub fn parse(name: &str, text: &str) -> Page {
        let mut page = Page {
            name: name.into(),
            ..Page::default()
        };
        let mut content = String::new();
        let mut language = String::new();
        let mut mark = None;
        let mut plain_blocks = Vec::new();
        for (event, range) in Parser::new_ext(text, Options::ENABLE_TABLES).into_offset_iter() {
            let line = || text[..range.start].matches('\n').count() + 1;
            let mention = |text: &str| Mention {
                line: line(),
                text: text.into(),
            };
            if !matches!(event, Event::Start(Tag::CodeBlock(_)) | Event::Text(_))
                && !matches!(event, Event::End(TagEnd::CodeBlock))
                && mark.take().is_some()
            {
                page.fault(line(), "no block follows the mark above");
            }
            match event {
                Event::Start(Tag::CodeBlock(kind)) => {
                    content.clear();
                    language = match kind {
                        CodeBlockKind::Fenced(language) => language.to_string(),
                        CodeBlockKind::Indented => String::new(),
                    };
                }
                Event::Start(Tag::HtmlBlock | Tag::Heading { .. }) => content.clear(),
                Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                    page.links.push(mention(&dest_url));
                }
                Event::Text(part) | Event::Html(part) => content.push_str(&part),
                Event::Code(part) => {
                    content.push_str(&part);
                    page.spans.push(mention(&part));
                }
                Event::End(TagEnd::Heading(_)) => page.anchors.push(anchor(&content)),
                Event::End(TagEnd::HtmlBlock) => mark = page.add_comment(line(), &content),
                Event::End(TagEnd::CodeBlock) => match mark.take() {
                    None if language.is_empty() && !content.lines().any(looks_typed) => {
                        plain_blocks.push(line());
                    }
                    mark => page.add_block(line(), &language, &content, mark.unwrap_or_default()),
                },
                _ => {}
            }
        }
        // On a page that runs nothing there is no output to hold such a block against.
        if !page.steps.is_empty() {
            for line in plain_blocks {
                page.fault(line, UNTESTED);
            }
        }
        page
    }

    fn fault(&mut self, line: usize, message: &str) {
        self.faults.push(format!("{}:{line}: {message}", self.name));
    }

    /// A comment of one line marks the next block. In a longer one, the further lines are a block
    /// that the reader does not see.
    fn add_comment(&mut self, line: usize, html: &str) -> Option<Mark> {
        let comment = html.trim().strip_prefix("<!-- test:")?;
        let comment = comment.trim_end_matches("-->");
        let (words, hidden) = comment.split_once('\n').unwrap_or((comment, ""));
        match Mark::parse(words.trim()) {
            Ok(mark) if hidden.is_empty() => return Some(mark),
            Ok(mark) => self.add_block(line, "sh", hidden, mark),
            Err(message) => self.fault(line, &message),
        }
        None
    }

    fn add_block(&mut self, line: usize, language: &str, text: &str, mark: Mark) {
        let mut pace = mark.pace;
        let action = match (mark.file, language) {
            (Some(name), _) => Action::Save {
                name,
                text: text.into(),
            },
            (None, "sh" | "console") => {
                return self.add_commands(line, language == "console", text, pace, mark.status);
            }
            _ if pace == Pace::Never => return,
            (None, "text") => {
                let runs = |step: &&Step| matches!(step.action, Action::Run { .. });
                match self.steps.iter().rfind(runs) {
                    Some(command) if command.pace != Pace::Never => pace = command.pace,
                    _ => {
                        return self.fault(line, "no command that is run comes before this output");
                    }
                }
                Action::See(text.into())
            }
            _ => return self.fault(line, UNTESTED),
        };
        self.steps.push(Step { line, pace, action });
    }

    /// `last_status` is that of the last command; the others must succeed.
    fn add_commands(
        &mut self,
        line: usize,
        prompts: bool,
        text: &str,
        pace: Pace,
        last_status: i32,
    ) {
        let mut steps: Vec<Step> = Vec::new();
        let mut continues = false;
        for (line, row) in (line + 1..).zip(text.lines()) {
            let typed = if prompts {
                row.strip_prefix("$ ")
            } else {
                Some(row)
            };
            let continued = mem::replace(&mut continues, row.ends_with('\\'));
            match (steps.last_mut().map(|step| &mut step.action), typed) {
                (Some(Action::Run { command, .. }), _) if continued => {
                    *command += &format!("\n{row}")
                }
                (_, Some(command)) if command.is_empty() || command.starts_with('#') => {}
                (_, Some(command)) => {
                    let action = Action::Run {
                        command: command.into(),
                        status: 0,
                        output: String::new(),
                    };
                    steps.push(Step { line, pace, action });
                }
                (Some(Action::Run { output, .. }), None) => *output += &format!("{row}\n"),
                _ => self.fault(line, "a console block begins with `$ `"),
            }
        }
        if let Some(Action::Run { status, .. }) = steps.last_mut().map(|step| &mut step.action) {
            *status = last_status;
        }
        self.steps.extend(steps);
    }
}

const UNTESTED: &str = "nothing tests this block: make it `sh`, `console` or `text`, or put \
                        `<!-- test: file NAME -->` or `<!-- test: skip, REASON -->` above it";

fn looks_typed(line: &str) -> bool {
    let starts = ["$ ", "ledcosim ", "scripts/", "cargo "];
    starts.iter().any(|start| line.starts_with(start))
}

fn anchor(heading: &str) -> String {
    let mut anchor = heading.to_lowercase().replace(' ', "-");
    anchor.retain(|letter| letter.is_alphanumeric() || "-_".contains(letter));
    anchor
}
