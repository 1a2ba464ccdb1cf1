//! What a user says of the chip that a checker watches.

use std::path::Path;

use ledcosim_judge::{live::Checker, passive::Beginning};
use ledcosim_model::Chip;
use ledcosim_sim::project::config::{FREQUENCIES, rules_named};
use ledcosim_vectors::units;
use miette::{IntoDiagnostic, Result, ensure, miette};

use crate::claims::Claims;

/// A checker's settings in the user's words. An empty text is a setting left out.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct Request {
    /// What the checker calls itself in its messages.
    #[arg(long)]
    pub name: String,
    #[arg(long)]
    pub chip: String,
    /// 0 for the fixed address in `config`, or else the one with every pin at GND.
    #[arg(long)]
    pub address: u8,
    /// A `ledcosim.toml`, or its folder, for its waivers, requirements, options and rates.
    #[arg(long)]
    pub config: String,
    /// Rules and families of rules, between spaces or commas.
    #[arg(long)]
    pub waive: String,
    /// Each as `NAME=VALUE`, between spaces or commas.
    #[arg(long)]
    pub options: String,
    #[arg(long)]
    pub clock: String,
    #[arg(long)]
    pub pwm_clock: String,
    /// No other device is on the bus.
    #[arg(long)]
    pub alone: bool,
    /// The chip has been running, so its registers are unknown until it is reset.
    #[arg(long)]
    pub running: bool,
}

fn words(list: &str) -> impl Iterator<Item = &str> {
    let words = list.split(|letter: char| letter.is_whitespace() || ",;".contains(letter));
    words.filter(|word| !word.is_empty())
}

fn frequency(name: &str, text: &str) -> Result<Option<u64>> {
    if text.is_empty() {
        return Ok(None);
    }
    let hertz = units::frequency(text).map_err(|cause| miette!("{name}: {cause}"))?;
    ensure!(
        FREQUENCIES.contains(&hertz),
        "{name} must be from 1kHz to 1GHz, not {text}"
    );
    Ok(Some(hertz))
}

impl Request {
    /// A checker with these settings, if they make sense. What the request says itself comes before
    /// what its `ledcosim.toml` says.
    pub fn checker(&self) -> Result<Checker> {
        let chip: Chip = self.chip.parse().into_diagnostic()?;
        let mut claims = match self.config.as_str() {
            "" => Claims::of_chip(chip),
            path => Claims::read(Path::new(path), Some(chip))?,
        };
        if self.address != 0 {
            claims.address = Some(self.address);
        }
        words(&self.options).try_for_each(|choice| claims.set_option(choice))?;
        for name in words(&self.waive) {
            for rule in rules_named(name, chip).map_err(|cause| miette!("{cause}"))? {
                claims.waivers.entry(rule).or_default();
            }
        }
        if let Some(hertz) = frequency("the clock", &self.clock)? {
            claims.clocks = vec![hertz];
        }
        claims.pwm_clock = frequency("the PWM clock", &self.pwm_clock)?.or(claims.pwm_clock);
        let beginning = if self.running {
            Beginning::Running
        } else {
            Beginning::FirstReset
        };
        Ok(Checker::new(claims.subject(beginning, self.alone)?))
    }
}
