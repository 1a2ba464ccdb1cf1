//! What a user says of the chip that a checker watches.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
};

use ledcosim_judge::{
    live::Checker,
    passive::{Beginning, Subject},
};
use ledcosim_model::{
    Chip,
    internal::{device::Config, options::Options, rule::Rulebook, time::SECOND},
};
use ledcosim_sim::{
    build::read_description,
    project::config::{self, FREQUENCIES, rules_named},
};
use ledcosim_vectors::units;
use miette::{IntoDiagnostic, Result, ensure, miette};

/// A checker's settings in the user's words. An empty text is a setting left out.
#[derive(Clone, Debug, Default, clap::Args)]
pub struct Request {
    /// What the checker calls itself in its messages.
    #[arg(long)]
    pub name: String,
    #[arg(long)]
    pub chip: String,
    /// 0 for the chip's address with every pin at GND.
    #[arg(long)]
    pub address: u8,
    /// A `ledcosim.toml`, or its folder, for its waivers, options and rates.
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

fn description(path: &str) -> Result<config::Config> {
    let (path, text) = read_description(Path::new(path))?;
    let folder = std::path::absolute(&path).into_diagnostic()?;
    let folder = folder.parent().map(PathBuf::from).unwrap_or_default();
    config::Config::parse(path, text, &folder, &[])
}

impl Request {
    /// A checker with these settings, if they make sense. What the request says itself comes before
    /// what its `ledcosim.toml` says.
    pub fn checker(&self) -> Result<Checker> {
        let path = Some(&self.config).filter(|path| !path.is_empty());
        let file = path.map(|path| description(path)).transpose()?;
        let chip: Chip = self.chip.parse().into_diagnostic()?;
        let spec = chip.spec();
        let address = Some(self.address).filter(|&address| address != 0);
        let address = address.unwrap_or(chip.default_address());
        let straps = spec.straps_for(address).into_diagnostic()?;
        let mut options = Options::default();
        for choice in words(&self.options) {
            let (name, value) = choice
                .split_once('=')
                .ok_or_else(|| miette!("an option is written NAME=VALUE, unlike `{choice}`"))?;
            options.set(chip, name, value).into_diagnostic()?;
        }
        let mut waivers = BTreeSet::new();
        for name in words(&self.waive) {
            waivers.extend(rules_named(name, chip).map_err(|cause| miette!("{cause}"))?);
        }
        let mut clocks = Vec::from_iter(frequency("the clock", &self.clock)?);
        let mut pwm_clock = frequency("the PWM clock", &self.pwm_clock)?;
        let mut column = None;
        let mut required = Vec::new();
        if let Some(file) = file {
            ensure!(
                file.chip == chip,
                "{} describes a {}, but the checker is for a {chip}",
                self.config,
                file.chip
            );
            options = options.or(file.options);
            waivers.extend(file.waivers.keys());
            required.extend(file.required.keys());
            if clocks.is_empty() {
                clocks.extend(file.pins.clocks.iter().map(|clock| clock.hertz));
            }
            pwm_clock = pwm_clock.or(file.pwm_clock);
            column = file.max_speed.and_then(|hertz| spec.column(hertz));
        }
        let subject = Subject {
            config: Config {
                straps,
                options,
                rules: Rulebook::new(chip, options, &required, &waivers),
                senses_faults: false,
                ..Config::new(chip)
            },
            beginning: if self.running {
                Beginning::Running
            } else {
                Beginning::FirstReset
            },
            is_alone: self.alone,
            column: column.unwrap_or(spec.fastest()),
        };
        let pace = pwm_clock.map(|hertz| SECOND as f64 / hertz as f64 / spec.step as f64);
        Ok(Checker::new(subject, clocks, pace))
    }
}
