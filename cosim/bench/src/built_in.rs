//! The tests that the bench makes for itself, apart from the suite.

use ledcosim_model::internal::time::Time;
use ledcosim_vectors::{
    playback::Setup,
    scenario::{Context, Source, Test},
    stimulus::Pacing,
};
use miette::{IntoDiagnostic, Result};

/// The name of the test that stands for this check.
pub const POWER_UP_TEST: &str = "probe/power-up";

/// The one test of a scenario that is part of this program.
pub fn built_in_test(name: &str, text: &str, context: &Context) -> Result<Test> {
    let tests = Source::new(name, text).tests(context);
    Ok(tests.into_diagnostic()?.swap_remove(0))
}

/// Stimulus at the chip's own pace, for a core that needs this long to power up.
pub fn nominal_setup(power_up: Time) -> Setup {
    Setup {
        pacing: Pacing {
            power_up,
            ..Pacing::NOMINAL
        },
        expectations: false,
        ..Setup::PLAIN
    }
}
