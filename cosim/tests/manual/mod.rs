//! The manual is true of the program: its commands run and print what it shows, and its links lead
//! somewhere. docs/internals.md says how a block is marked.

mod man;
mod output;
mod page;
mod planted;
mod references;
mod session;

use std::{env, path::Path, sync::Mutex, thread};

use crate::common::{entries, part};
use page::{Pace, Page};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

/// README.md and every page under docs.
fn pages() -> Vec<Page> {
    let root = Path::new(ROOT);
    let mut paths = entries(root.join("docs"));
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "md"));
    paths.insert(0, root.join("README.md"));
    let read = |path: &Path| {
        let name = path.strip_prefix(root).unwrap().to_str().unwrap();
        Page::parse(name, &std::fs::read_to_string(path).unwrap())
    };
    paths.iter().map(|path| read(path)).collect()
}

#[track_caller]
fn assert_none(faults: &[String]) {
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n\n"));
}

/// Plays every page, or those whose names hold a word of `MANUAL_PAGES`, two at a time.
fn play_pages(pace: Pace) {
    let wanted = env::var("MANUAL_PAGES").unwrap_or(".md".into());
    let mut pages = pages();
    pages.retain(|page| wanted.split(' ').any(|word| page.name.contains(word)));
    assert!(!pages.is_empty(), "no page is named like `{wanted}`");
    let queue = Mutex::new(pages.iter());
    let next = || queue.lock().unwrap().next();
    let work = || -> Vec<_> {
        let played =
            std::iter::from_fn(next).map(|page| part(&page.name, || session::play(page, pace)));
        played.filter_map(Result::err).collect()
    };
    let faults = thread::scope(|scope| {
        let other = scope.spawn(work);
        [work(), other.join().unwrap()].concat()
    });
    assert_none(&faults);
}

#[test]
fn the_quick_commands_print_what_the_manual_shows() {
    play_pages(Pace::Quick);
}

#[test]
#[ignore = "takes minutes; scripts/signoff.d/manual runs it"]
fn all_commands_print_what_the_manual_shows() {
    play_pages(Pace::Slow);
}

#[test]
fn every_block_is_tested_or_says_why_not() {
    let faults: Vec<_> = pages().into_iter().flat_map(|page| page.faults).collect();
    assert_none(&faults);
}

#[test]
fn every_command_line_is_one_that_the_program_takes() {
    let faults: Vec<_> = pages().iter().flat_map(references::bad_commands).collect();
    assert_none(&faults);
}

#[test]
fn every_link_leads_to_a_file_and_its_heading() {
    assert_none(&references::bad_links(&pages()));
}
