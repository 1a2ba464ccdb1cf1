//! What a user says of a chip that ledcosim does not simulate. `check`, `export` and the passive
//! checker all take it from a ledcosim.toml in this one way, so that they agree with `run`.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::Path,
};

use ledcosim_judge::passive::{Beginning, Subject};
use ledcosim_model::{
    Chip,
    internal::{
        device::Config,
        options::Options,
        pins::Straps,
        product::Product,
        rule::{Rule, Rulebook},
        time::Time,
    },
};
use ledcosim_sim::{
    build::read_description,
    project::config::{self, Address},
};
use miette::{IntoDiagnostic, Result, ensure, miette};

/// A file's settings, which the caller's own may then replace.
#[derive(Clone, Debug)]
pub struct Claims {
    pub chip: Chip,
    /// `None` if nothing says how the address pins are tied.
    pub address: Option<u8>,
    pub options: Options,
    pub product: Product,
    /// Each with its reason.
    pub waivers: BTreeMap<Rule, String>,
    required: BTreeSet<Rule>,
    /// In hertz, as are the next two.
    pub clocks: Vec<u64>,
    pub pwm_clock: Option<u64>,
    pub max_speed: Option<u64>,
    /// The address pins take SCL and SDA, where the chip's do.
    pub bus_straps: bool,
    pub power_up: Time,
}

impl Claims {
    /// Those of a chip that keeps to its sheet.
    pub fn of_chip(chip: Chip) -> Claims {
        Claims {
            chip,
            address: None,
            options: Options::default(),
            product: Product::default(),
            waivers: BTreeMap::new(),
            required: BTreeSet::new(),
            clocks: Vec::new(),
            pwm_clock: None,
            max_speed: None,
            bus_straps: true,
            power_up: 0,
        }
    }

    /// From a ledcosim.toml or its folder, which must be for `chip` if that is given. The core's
    /// sources need not be there.
    pub fn read(path: &Path, chip: Option<Chip>) -> Result<Claims> {
        let (path, text) = read_description(path)?;
        let file = config::Config::without_sources(path.clone(), text)?;
        let asked = chip.unwrap_or(file.chip);
        ensure!(
            asked.name() == file.chip.name(),
            "{} describes a {}, and not a {asked}",
            path.display(),
            file.chip
        );
        Ok(Claims {
            chip: file.chip,
            address: match file.pins.address {
                Address::Fixed(address) => Some(address),
                _ => None,
            },
            options: file.options,
            product: file.product,
            waivers: file.waivers,
            required: file.required.into_keys().collect(),
            clocks: file.pins.clocks.iter().map(|clock| clock.hertz).collect(),
            pwm_clock: file.pwm_clock,
            max_speed: file.max_speed,
            bus_straps: file.bus_straps,
            power_up: file.power_up,
        })
    }

    /// Takes an option, written as `NAME=VALUE`.
    pub fn set_option(&mut self, choice: &str) -> Result<()> {
        let (name, value) = choice
            .split_once('=')
            .ok_or_else(|| miette!("an option is written NAME=VALUE, unlike `{choice}`"))?;
        let set = self.options.set(self.chip, name.trim(), value.trim());
        set.into_diagnostic()
    }

    /// The levels of the address pins, if the chip can have the address.
    pub fn straps(&self) -> Result<Straps> {
        let address = self.address.unwrap_or(self.chip.default_address());
        ensure!(
            !self.product.neighbours.contains(address),
            "{address:#04x} is among the file's `neighbours`, and so not the core's address"
        );
        self.chip.spec().straps_for(address).into_diagnostic()
    }

    /// Which rules are firm for it.
    pub fn rules(&self) -> Rulebook {
        Rulebook::new(self.chip, self.options, &self.required, self.waivers.keys())
    }

    /// The chip as the judge of watched pins takes it.
    pub fn subject(self, beginning: Beginning, is_alone: bool) -> Result<Subject> {
        let spec = self.chip.spec();
        let column = self.max_speed.and_then(|hertz| spec.column(hertz));
        Ok(Subject {
            config: Config {
                straps: self.straps()?,
                options: self.options,
                rules: self.rules(),
                product: self.product,
                senses_faults: false,
                ..Config::new(self.chip)
            },
            beginning,
            is_alone,
            column: column.unwrap_or(spec.fastest()),
            clocks: self.clocks,
            pwm_clock: self.pwm_clock,
            waivers: self.waivers,
        })
    }
}
