//! What every simulator's build is given, and what it gives back.
//!
//! A back end turns a [`CoreSource`] into a [`Program`] that speaks protocol.h. Nothing that runs tests
//! knows which one it was.

use std::{fmt, path::PathBuf, sync::Arc};

use serde::{Deserialize, Serialize};

use super::{interface::Interface, tool::Tool};
use crate::project::config::Config;

/// The C++ that every back end's shim begins with.
pub const PROTOCOL: &str = include_str!("protocol.h");

/// A simulator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Backend {
    /// Fast, with two states and no delays
    #[default]
    Verilator,
    /// Four states and delays, but hundreds of times slower
    Icarus,
    /// VHDL as it is, with nine states and delays, but hundreds of times slower
    Ghdl,
}

impl Backend {
    /// Whether it can put x on a pin.
    pub fn has_four_states(self) -> bool {
        self != Backend::Verilator
    }

    /// What a command line needs to choose it, with a space before.
    pub fn flag(self) -> &'static str {
        match self {
            Backend::Verilator => "",
            Backend::Icarus => " --simulator icarus",
            Backend::Ghdl => " --simulator ghdl",
        }
    }
}

impl fmt::Display for Backend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Backend::Verilator => "Verilator",
            Backend::Icarus => "Icarus",
            Backend::Ghdl => "GHDL",
        })
    }
}

/// What a build is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Flavor {
    Fast,
    /// Can write a waveform.
    Trace,
    /// Counts the lines and toggles of the core.
    Coverage,
    /// Can power up in any state. For an ASIC, it has no initial values.
    PowerUp,
}

/// A core that is ready to be built.
pub struct CoreSource<'a> {
    pub config: &'a Config,
    pub interface: &'a Interface,
    /// All of its source, preprocessed. A back end reads no other file, so this alone keys the
    /// cache.
    pub text: &'a str,
}

/// A command that simulates a core.
#[derive(Clone, Debug)]
pub struct Program {
    pub tool: Tool,
    /// The file in the cache that holds the core. Its name stands for all that went into it.
    pub product: PathBuf,
    /// One process can serve test after test.
    pub is_reusable: bool,
    /// Files in the cache that it may name in a message, each with the name to show.
    pub aliases: Vec<(PathBuf, String)>,
    /// How it was made, if it can be made again as a tuned build.
    pub recipe: Option<Arc<Recipe>>,
}

/// What Verilator is given for a program.
#[derive(Debug, Hash)]
pub struct Recipe {
    pub text: String,
    pub arguments: Vec<String>,
    /// How many clocks the core has.
    pub clocks: usize,
}

/// A tool's text with each of [`Program::aliases`] by its name.
pub fn unaliased(text: &str, aliases: &[(PathBuf, String)]) -> String {
    aliases.iter().fold(text.to_owned(), |text, (path, name)| {
        // A backtrace leaves out the folder.
        let bare = path.file_name().unwrap_or_default().to_string_lossy();
        (text.replace(&*path.to_string_lossy(), name)).replace(&*bare, name)
    })
}
