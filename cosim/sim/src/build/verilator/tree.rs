//! Asking Verilator for the tree of a core in its wrapper, from which its graph is made.

use std::fs;

use ledcosim_graph::{Dump, SourceLine};
use ledcosim_hdl::verilog::{Location, MODELS};
use miette::{Result, miette};

use super::{diagnostic::complaint, generated, program, tool::VERILATOR};
use crate::build::{
    backend::{CoreSource, Flavor},
    cache::Cache,
    wrapper,
};

/// The tree after the pass that inlines subroutines, and none of the forty before it.
const FLAGS: [&str; 5] = ["--flatten", "--dumpi-tree", "1", "--dumpi-V3Task", "3"];

/// The inner error is Verilator's complaint. The dump's folder is left empty.
pub fn dump(core: &CoreSource) -> Result<Result<Dump, String>> {
    let verilator = VERILATOR.get()?;
    let lines = located_lines(&program::wrapped(core, Flavor::Fast)?, core);
    let text: Vec<&str> = lines.iter().map(|line| line.text.as_str()).collect();
    let form = match verilator.speaks_xml {
        true => "--xml-only",
        false => "--json-only",
    };
    let arguments = program::arguments(core, &[&FLAGS[..], &[form]].concat());
    let scratch = Cache::open()?.scratch()?;
    if let Err(log) = verilator.run_on(scratch.path(), &text.join("\n"), &arguments)? {
        return Ok(Err(complaint(&log).to_owned()));
    }
    let cannot_read = |error| miette!("cannot read Verilator's tree: {error}");
    let files = fs::read_dir(scratch.path().join(generated::FOLDER)).map_err(cannot_read)?;
    let mut paths = files.flatten().map(|file| file.path());
    let Some(path) = paths.find(|path| path.to_string_lossy().ends_with("_task.tree")) else {
        return Ok(Err("it wrote no tree".to_owned()));
    };
    Ok(Ok(Dump {
        tree: String::from_utf8_lossy(&fs::read(path).map_err(cannot_read)?).into_owned(),
        lines,
        folder: Default::default(),
    }))
}

/// A tree names files only by letters. So Verilator gets one file with no `` `line `` in it, and
/// each of its lines is placed here.
fn located_lines(text: &str, core: &CoreSource) -> Vec<SourceLine> {
    let mut lines = Vec::new();
    let mut next: Option<Location> = None;
    for text in text.lines() {
        let directive = text.trim_start().strip_prefix("`line ");
        if let Some((line, rest)) = directive.and_then(|it| it.split_once(" \"")) {
            let file = rest.rsplit_once('"').map_or(rest, |(file, _)| file);
            let is_users = file != wrapper::FILE && !file.starts_with(MODELS);
            next = line.parse().ok().filter(|_| is_users).map(|line| Location {
                file: core.config.sources.restore_paths(file),
                line,
            });
            continue;
        }
        lines.push(SourceLine {
            text: text.to_owned(),
            location: next.clone(),
        });
        if let Some(next) = &mut next {
            next.line += 1;
        }
    }
    lines
}
