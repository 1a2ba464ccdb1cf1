//! `decode` and `check`, through the real binary, on captures that the tests record from the model.

mod agreement;
mod bytes;
mod check;
mod damaged;
mod decode;
mod described;
mod flags;
mod formats;
mod fuzz;
mod judged;
mod recording;
mod resets;
mod round_trip;
mod sampling;
mod wrap;
mod writers;

use crate::common::{Project, Ran};
use proptest::test_runner::{Config, RngSeed};

/// Saves `file` under a name that tells nothing, and runs `ledcosim COMMAND FILE ARGUMENTS`.
fn ledcosim(command: &str, file: impl AsRef<[u8]>, arguments: &str) -> Ran {
    let project = Project::new();
    project.write("capture", file);
    project.ledcosim(&format!("{command} capture {arguments}"))
}

impl Ran {
    /// A decoded scenario's statements, but for its set-up and timing.
    #[track_caller]
    fn traffic(self) -> Vec<String> {
        let text = self.expect(0, &[]).text;
        let is_traffic = |line: &&str| {
            !["#", "chip", "address", "speed", "wait"]
                .iter()
                .any(|word| line.starts_with(word))
        };
        text.lines()
            .filter(|line| !line.is_empty())
            .filter(is_traffic)
            .map(str::to_owned)
            .collect()
    }
}

/// `LEDCOSIM_CASES_FACTOR` multiplies the cases, for the sign-off.
fn seeded(cases: u32) -> Config {
    let factor = std::env::var("LEDCOSIM_CASES_FACTOR").map_or(1, |factor| factor.parse().unwrap());
    Config {
        cases: cases * factor,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}
