//! A failed build as a person reads it: one cause and the next step, with the rest in a file.

use miette::{Report, miette};

use super::cache::{Cache, checksum};

/// What to do about a module that no source defines.
pub const MISSING_MODULE: &str = "add its source to `sources`. For a vendor's core, have the \
    vendor's tool generate its HDL. For a primitive, add a model of it, or name the module behind \
    it as `top`; docs/fpga.md lists those that ledcosim has models of";

/// The error for a tool's complaint. Its whole `log` is kept in the cache, for as long as a build.
pub fn failure(cause: &str, next_step: &str, log: &str) -> Report {
    let name = format!("{}.log", &checksum(log)[..12]);
    let kept = Cache::open().and_then(|cache| cache.text_entry(&name, log));
    let place = kept.map_or(String::new(), |path| {
        format!("\nthe whole log is in {}", path.display())
    });
    miette!(help = format!("{next_step}{place}"), "{cause}")
}
