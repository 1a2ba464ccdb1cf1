//! All that decides what a core's tests come to, apart from the tests. Shards must agree on it.
//!
//! It is taken from the inputs as a whole, and not setting by setting, so that no new setting can
//! be left out.

use std::{
    collections::BTreeMap,
    fs::File,
    io,
    path::{Path, PathBuf},
};

use super::cache::{CODE, checksum, checksum_of};
use crate::project::config::Config;

/// How the keys of a ledcosim.toml begin that say only where the sources are kept.
const PLACE_KEYS: [&str; 3] = ["source", "file", "inc"];
const SOURCES: &str = "sources";

/// A checksum of each input, by a name that a user would know it by.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Identity(pub BTreeMap<String, String>);

fn checksum_of_file(path: &Path) -> io::Result<String> {
    checksum_of(&File::open(path)?)
}

impl Identity {
    /// `description` is the text of the ledcosim.toml that `config` was read from, and `text` the
    /// sources as the simulator gets them.
    pub fn new(config: &Config, description: &str, text: &str) -> Identity {
        let mut identity = Identity::default();
        identity.add("build of ledcosim", CODE);
        identity.add("ledcosim.toml", &settings(description));
        let parameters = config.parameters.iter();
        let parameters: BTreeMap<_, _> = parameters.map(|it| (&it.name, &it.literal)).collect();
        identity.add("parameters", &serde_json::json!(parameters).to_string());
        let sources = serde_json::json!([checksum(text), config.sources.defines]);
        identity.add(SOURCES, &sources.to_string());
        identity
    }

    /// Adds an input, or adds to one.
    pub fn add(&mut self, name: &str, value: &str) {
        let sum = self.0.entry(name.to_owned()).or_default();
        *sum = checksum(format!("{sum} {value}"));
    }

    /// Adds what is in the source files. Neither their names nor their folders count.
    pub fn add_sources(&mut self, paths: &[PathBuf]) {
        // A `line directive may name a file that is not here.
        let sums = paths.iter().filter_map(|path| checksum_of_file(path).ok());
        let mut sums: Vec<String> = sums.collect();
        sums.sort();
        self.add(SOURCES, &sums.concat());
    }

    /// Adds a file that the core may read as it runs.
    pub fn add_data_file(&mut self, name: &Path, path: &Path) {
        // The core could not read it either.
        let sum = checksum_of_file(path).unwrap_or_default();
        self.add(&format!("data file {}", name.display()), &sum);
    }

    /// One checksum of it all.
    pub fn fingerprint(&self) -> String {
        checksum(serde_json::json!(self.0).to_string())
    }
}

/// What a ledcosim.toml says, without its layout, its comments and its paths.
fn settings(description: &str) -> String {
    let Ok(mut table) = description.parse::<toml::Table>() else {
        // A number beyond 64 bits is more than a plain table holds.
        return description.to_owned();
    };
    let is_place =
        |key: &str| (PLACE_KEYS.iter()).any(|start| key.to_lowercase().starts_with(start));
    table.retain(|key, _| !is_place(key));
    table.to_string()
}
