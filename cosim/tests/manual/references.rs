//! What a page names without running it: links, scripts, and command lines in slow or skipped
//! blocks and in running text.

use std::path::Path;

use super::{
    ROOT,
    page::{Action, Page},
};
use crate::common::{self, Project};

/// Why the first command of a shell line could not start. Other programs' commands pass.
pub fn refusal(line: &str) -> Option<String> {
    let mut words = shlex::split(&line.replace("\\\n", " "))?;
    let is_operator = |word: &String| word.starts_with(['|', '&', ';', '>', '<']);
    words.truncate(words.iter().position(is_operator).unwrap_or(words.len()));
    let (program, arguments) = words.split_first()?;
    if program.starts_with("scripts/") && !Path::new(ROOT).join(program).exists() {
        return Some(format!("there is no {program}"));
    }
    if program != "ledcosim" {
        return None;
    }
    let project = Project::new();
    let mut command = project.command("");
    command.args(arguments);
    // clap reads the flags and values before `--help`, and then runs nothing.
    if arguments.first().is_none_or(|first| first != "help") {
        command.arg("--help");
    }
    let ran = common::finish(&mut command);
    (ran.status != 0).then_some(ran.text)
}

/// The page's command lines that could not start.
pub fn bad_commands(page: &Page) -> Vec<String> {
    let typed = page.steps.iter().filter_map(|step| match &step.action {
        Action::Run { command, .. } => Some((step.line, command)),
        _ => None,
    });
    let is_placeholder = |word: &str| word.chars().all(|letter| letter.is_ascii_uppercase());
    let whole = page.spans.iter().filter(|span| {
        span.text.starts_with("scripts/") || !span.text.split(' ').any(is_placeholder)
    });
    let lines = typed.chain(whole.map(|span| (span.line, &span.text)));
    let refused = lines.filter_map(|(line, text)| {
        refusal(text).map(|why| format!("{}:{line}: `{text}`: {why}", page.name))
    });
    refused.collect()
}

/// The links to a file of the project, or to a heading of one of `pages`, that is not there.
pub fn bad_links(pages: &[Page]) -> Vec<String> {
    let path_of = |page: &Page| Path::new(ROOT).join(&page.name);
    let mut faults = Vec::new();
    for page in pages {
        for link in page.links.iter().filter(|link| !link.text.contains("://")) {
            let (file, anchor) = link.text.split_once('#').unwrap_or((&link.text, ""));
            let has_anchor = |page: &Page| page.anchors.iter().any(|known| known == anchor);
            let found = match path_of(page).with_file_name(file).canonicalize() {
                _ if file.is_empty() => has_anchor(page),
                Ok(_) if anchor.is_empty() => true,
                Ok(target) => pages.iter().any(|other| {
                    has_anchor(other) && path_of(other).canonicalize().is_ok_and(|it| it == target)
                }),
                Err(_) => false,
            };
            if !found {
                let place = format!("{}:{}", page.name, link.line);
                faults.push(format!("{place}: {} leads nowhere", link.text));
            }
        }
    }
    faults
}
