//! Finds SCL and SDA.

use ledcosim_sim::project::{
    config::looks_active_low,
    port::Direction::{Inout, Input, Output},
};

use super::{Group, Guesser};
use crate::draft::names::mentions;

impl Guesser<'_> {
    pub(super) fn line(&mut self, key: &str, clues: &[&str]) {
        if let Some(pad) = self.take(&[Inout], 1, clues) {
            self.add(key, pad.spelled(false), None);
            return;
        }
        let Some(input) = self.take(&[Input], 1, clues) else {
            return self.not_found(key, "\"?\"");
        };
        let drivers: Group = std::iter::from_fn(|| self.take(&[Output], 1, clues)).collect();
        let releases = |name: &str| mentions(name, &["t", "tri", "z", "hiz", "release"]);
        let enables = [
            "oe", "en", "oen", "oeb", "enable", "pull", "driv", "drv", "low", "pd", "dir",
        ];
        let is_enable = |name: &str| releases(name) || mentions(name, &enables);
        // OpenCores' `padoen` is an active-low enable.
        let is_low =
            |name: &str| releases(name) != (looks_active_low(name) || mentions(name, &["padoen"]));
        let enable = drivers.iter().find(|driver| is_enable(&driver.name));
        let level = drivers.iter().find(|driver| !is_enable(&driver.name));
        let level = level.map(|level| level.spelled(false));
        let input = input.spelled(false);
        let form = |rest: String| format!("{{ in = {input}, {rest} }}");
        let (forms, caveat) = match (level, enable) {
            (level, Some(enable)) => {
                let lead =
                    level.map_or("pull_low".into(), |level| format!("out = {level}, enable"));
                let flips = [false, true].map(|flip| enable.spelled(is_low(&enable.name) != flip));
                (flips.map(|enable| form(format!("{lead} = {enable}"))), None)
            }
            (Some(level), None) => (
                ["out", "pull_low"].map(|key| form(format!("{key} = {level}"))),
                Some("0 is taken to pull the line low; if 1 does, write `pull_low` for `out`."),
            ),
            (None, None) if key == "scl" => {
                self.add(key, input, None);
                return;
            }
            (None, None) => return self.not_found(key, &form("pull_low = \"?\"".into())),
        };
        let [likely, other] = forms;
        self.add(key, likely, caveat).others = vec![other];
    }
}
