//! What Verilator says of a design.

use ledcosim_hdl::verilog::{ICARUS_WAY, Location, OPEN_DRAIN_FORM};
use miette::Report;

use crate::{
    build::log::{MISSING_MODULE, failure},
    project::sources::Sources,
};

/// One warning or error.
#[derive(Debug)]
pub struct Diagnostic<'a> {
    pub is_error: bool,
    /// Such as `UNDRIVEN`. A plain error has none.
    pub code: &'a str,
    /// Its lines, the first of which has lost its `%Warning-CODE: `.
    pub lines: Vec<&'a str>,
}

/// The place that a line begins with, and the text after it.
pub fn located(line: &str) -> Option<(Location, &str)> {
    let (place, text) = line.trim_start().split_once(": ")?;
    Some((Location::parse_with_column(place)?, text))
}

/// Everything in a log, in order.
pub fn diagnostics(log: &str) -> Vec<Diagnostic<'_>> {
    let mut found: Vec<Diagnostic> = Vec::new();
    for line in log.lines() {
        if let Some((kind, text)) = line
            .strip_prefix('%')
            .and_then(|line| line.split_once(": "))
        {
            found.push(Diagnostic {
                is_error: kind.starts_with("Error"),
                code: kind.split_once('-').map_or("", |(_, code)| code),
                lines: vec![text],
            });
        } else if let Some(last) = found.last_mut() {
            last.lines.push(line);
        }
    }
    found
}

/// The first line of each error, with its code.
pub fn complaint(log: &str) -> String {
    let is_error = |line: &&str| line.starts_with("%Error") && !line.contains("Exiting due to");
    let errors: Vec<&str> = log.lines().filter(is_error).collect();
    errors.join("\n")
}

/// The next step after an error that has one of some phrases, in lower case.
const NEXT_STEPS: [(&[&str], &str); 7] = [
    (
        &["cannot find include file"],
        "add its folder to `include_dirs`, or give it to `init` with -I",
    ),
    (
        &["define or directive not defined"],
        "add the macro to `defines`, or list the file that defines it first in `sources`",
    ),
    (
        &["missing package", "package/class", "package not found"],
        "list the package's file in `sources`, before the files that use it",
    ),
    (
        &["pin not found", "parameter not found"],
        "compare the name with the module's own. If ledcosim's model of a primitive lacks it, add \
         a model of your own to `sources`",
    ),
    (
        &["protect"],
        "no open simulator reads encrypted HDL; put a model of that module in its place",
    ),
    (
        &["syntax error"],
        "look at that line and the one before it. A template or a fragment for `include does not \
         belong in `sources`",
    ),
    (
        &["can't find definition"],
        "declare the name, or add the macro that its declaration depends on to `defines`",
    ),
];

/// The module that no source defines, if that is a log's first error.
pub fn missing_module(log: &str) -> Option<&str> {
    let first = diagnostics(log).into_iter().find(|found| found.is_error)?;
    let (_, rest) = first.lines[0].split_once("Cannot find file containing module")?;
    rest.split('\'').nth(1)
}

/// The error for a log about the module `top`.
pub fn core_error(top: &str, sources: &Sources, log: &str) -> Report {
    compile_error(&format!("`{top}`"), &sources.restore_paths(log))
}

/// The error for a log: its first cause, with the source line, and the next step. `what` is the
/// thing that was being compiled.
pub fn compile_error(what: &str, log: &str) -> Report {
    let Some(first) = diagnostics(log).into_iter().find(|found| found.is_error) else {
        let cause = format!("Verilator cannot compile {what}");
        return failure(&cause, "read its log", log);
    };
    let (place, text) = match located(first.lines[0]) {
        Some((place, text)) => (format!("{place}: "), text),
        None => (String::new(), first.lines[0]),
    };
    if first.code.contains("NOTIMING") {
        let help =
            format!("make it a state of a clocked block, as synthesis needs too, or {ICARUS_WAY}");
        let cause = format!("{place}{what} depends on a wait, which Verilator drops here");
        return failure(&cause, &help, log);
    } else if let Some(name) = missing_module(log) {
        let cause = format!("{place}no source defines `{name}`, and ledcosim has no model of it");
        return failure(&cause, MISSING_MODULE, log);
    }
    let mut cause = format!("Verilator cannot compile {what}:\n{place}{text}");
    for line in &first.lines {
        if let Some((_, rest)) = line.split_once("... Suggested") {
            cause += &format!("; suggested{rest}");
        }
    }
    if let Some(source) = first.lines[1..].iter().copied().find_map(quoted_source) {
        cause += &format!("\n    {source:.100}");
    }
    failure(&cause, &next_step(&place, text), log)
}

/// The `wire a;` of a line such as `49 | wire a;`.
fn quoted_source(line: &str) -> Option<&str> {
    let (number, source) = line.split_once(" | ")?;
    number.trim().parse::<usize>().ok().map(|_| source.trim())
}

fn next_step(place: &str, error: &str) -> String {
    const TRISTATES: [&str; 9] = [
        "tristate", "strength", "highz", "tran", "mos", "pull", "wand", "wor", "'bz",
    ];
    let is_about = |words: &[&str]| words.iter().any(|word| error.to_lowercase().contains(word));
    if place.contains("cells_sim.v:") {
        "take Yosys's library out of `sources`, since ledcosim has its own models, or add \
         NO_ICE40_DEFAULT_ASSIGNMENTS to `defines`"
            .to_owned()
    } else if let Some((_, step)) = NEXT_STEPS.iter().find(|(phrases, _)| is_about(phrases)) {
        step.to_string()
    } else if !is_about(&["unsupported"]) {
        format!("mend that line; or if it is legal HDL, {ICARUS_WAY}")
    } else if is_about(&TRISTATES) {
        format!("{OPEN_DRAIN_FORM}, or {ICARUS_WAY}")
    } else {
        format!("write it another way, or {ICARUS_WAY}")
    }
}
