//! The line that tells of a long run, and of what would shorten it.

use ledcosim_bench::regression::{LongRun, Shortcut};
use ledcosim_vectors::units::show_frequency;

use super::words::grouped;

/// The whole line.
pub fn note(run: &LongRun) -> String {
    let shortcuts: Vec<String> = run.shortcuts.iter().copied().map(advice).collect();
    format!(
        "note: this run takes {} million clocks. To be quicker: {}",
        grouped(run.clocks / 1_000_000),
        shortcuts.join("; ")
    )
}

fn advice(shortcut: Shortcut) -> String {
    match shortcut {
        Shortcut::TickParameter => "name a `tick_parameter` in ledcosim.toml".to_owned(),
        Shortcut::LowerClock(hertz) => format!(
            "lower its `clock` towards {}, if a parameter sets its dividers",
            show_frequency(hertz)
        ),
        Shortcut::Jobs(processors) => format!("use --jobs {processors}"),
        Shortcut::Shards => "share it between machines with --shard".to_owned(),
        Shortcut::Quick => "use --quick while editing".to_owned(),
    }
}
