//! The commands that play a run's failures again.

use std::path::Path;

use ledcosim_bench::{
    failure::Origin,
    probe::is_probe,
    results::{Example, TestId},
};
use ledcosim_sim::build::Design;

use super::Args;
use crate::report::{
    folder::{OutFolder, path_argument, quoted},
    results::Replays,
};

/// A run's command line, from which those of its replays are made.
pub struct CommandLine<'a> {
    pub args: &'a Args,
    pub folder: &'a OutFolder,
    pub are_vectors: bool,
}

impl CommandLine<'_> {
    /// The start of a command that runs this core in the same way again.
    fn start(&self, design: &Design) -> String {
        let args = self.args;
        let mut command = "ledcosim run".to_owned();
        if let Some(path) = &args.dut {
            command += &format!(" --dut {}", quoted(&path.to_string_lossy()));
        } else if !self.are_vectors {
            command += &format!(" --chip {}", design.chip);
        }
        if let Some(comparison) = args.compare {
            command += &format!(" --compare {comparison}");
        }
        command += args.simulator.flag();
        for given in &args.param {
            command += &format!(" --param {}", quoted(given));
        }
        if args.long && !self.are_vectors {
            command += " --long";
        }
        command
    }

    /// What selects the failed test, with a space before.
    fn selection(&self, example: &Example) -> String {
        let test = &example.failure.test;
        let Origin::Scenario { source, .. } = &example.failure.origin else {
            return format!(" {}", quoted(&Path::new(".").join(test).to_string_lossy()));
        };
        if let TestId::Random(_) = example.id {
            format!(" --seed {} --case {test}", self.args.seed)
        } else if is_probe(test) {
            String::new()
        } else if self.args.scenarios.is_empty() {
            format!(" --case {}", quoted(test))
        } else {
            let case = test[source.name.len()..].strip_prefix('/');
            let case = case.map_or(String::new(), |case| format!(" --case={}", quoted(case)));
            format!(" {}{case}", path_argument(Path::new(&source.path)))
        }
    }
}

impl Replays for CommandLine<'_> {
    fn are_vectors(&self) -> bool {
        self.are_vectors
    }

    fn of_test(&self, design: &Design, example: &Example) -> String {
        (self.folder).replaying(&(self.start(design) + &self.selection(example)))
    }

    fn of_file(&self, design: &Design, file: &str) -> String {
        let path = path_argument(&self.folder.path.join(file));
        (self.folder).replaying(&format!("{} {path}", self.start(design)))
    }
}
