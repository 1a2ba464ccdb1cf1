//! `ledcosim.toml`, read and checked as far as that is possible without the core.
//! docs/ledcosim-toml.md describes it.

mod correction;
mod parameters;
mod pins;
mod product;
mod rule_tables;
mod signal;
mod target;
mod tree;

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

pub use correction::Correction;
use ledcosim_model::{
    Chip,
    internal::{
        options::Options,
        product::{Addresses, Product},
        rule::Rule,
        time::{SECOND, Time},
    },
};
use ledcosim_vectors::units;
use miette::Result;
pub use parameters::Override;
use parameters::{command_line_parameter, number, tick_parameter};
pub use pins::{Address, Clock, Line, MOST_CLOCKS, Pins};
pub use product::Leds;
pub use rule_tables::rules_named;
use rule_tables::{requirements, waivers};
pub use signal::{Selection, Signal, looks_active_low};
use tree::{Item, Key, Value};
pub use tree::{Place, did_you_mean};

use super::{
    file_list,
    sources::{Sources, in_compile_order, is_identifier, locate},
};

/// The frequencies that a file may give, in hertz.
pub const FREQUENCIES: std::ops::RangeInclusive<u64> = 1_000..=1_000_000_000;

const FILE_LISTS: Key = &["file_lists", "file_list", "filelists", "filelist"];
const KEYS: [Key; 23] = [
    &["version"],
    &["chip"],
    &["top", "top_module", "toplevel"],
    &["sources", "source", "files"],
    FILE_LISTS,
    &["include_dirs", "include_dir", "includes", "incdirs"],
    &["defines", "define"],
    &["oscillator"],
    &["pwm_clock"],
    &["max_speed"],
    &["bus_straps"],
    &["power_up"],
    &["tick_parameter"],
    &["target"],
    &["neighbours", "neighbors", "neighbour", "neighbor"],
    &["parameters", "params", "parameter"],
    &["ports", "pins"],
    &["tie", "ties"],
    &["options", "option"],
    &["waive", "waivers", "waiver"],
    &["require", "requires", "required", "requirements"],
    &["general_call"],
    &["registers", "register"],
];

/// What the core is to become, which decides what it may assume of its power-up state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// A register starts at its initial value, or else at 0.
    Fpga,
    /// A register starts at anything.
    Asic,
}

/// All that the file says.
#[derive(Clone, Debug)]
pub struct Config {
    pub chip: Chip,
    pub top: String,
    pub target: Target,
    /// The file has no `target`, so that is the default.
    pub is_target_assumed: bool,
    pub top_place: Place,
    pub sources: Sources,
    pub parameters: Vec<Override>,
    pub pins: Pins,
    pub pins_place: Place,
    pub product: Product,
    pub ties: Vec<(Selection, u128)>,
    pub options: Options,
    pub waivers: BTreeMap<Rule, String>,
    /// The names such as `tlc.swrst.*` that some of the waivers came from.
    pub waived_families: Vec<String>,
    /// The open rules that the core must keep, each with its reason.
    pub required: BTreeMap<Rule, String>,
    /// The undivided frequency of an oscillator, where that depends on the part.
    pub oscillator: Option<(u64, Place)>,
    pub pwm_clock: Option<u64>,
    pub max_speed: Option<u64>,
    /// The address pins may be tied to SCL or SDA, where the chip allows that.
    pub bus_straps: bool,
    pub power_up: Time,
    /// Which of `parameters` gives the clocks to a tick, and its value.
    pub tick: Option<(usize, u32)>,
}

impl Config {
    /// `path` is for messages; the file's paths start at `folder`. `overrides` are parameters, as
    /// `NAME=VALUE`.
    pub fn parse(
        path: PathBuf,
        text: String,
        folder: &Path,
        overrides: &[String],
    ) -> Result<Config> {
        Config::read(path, text, Some(folder), overrides)
    }

    /// With no sources, so that none need be there.
    pub fn without_sources(path: PathBuf, text: String) -> Result<Config> {
        Config::read(path, text, None, &[])
    }

    fn read(
        path: PathBuf,
        text: String,
        folder: Option<&Path>,
        overrides: &[String],
    ) -> Result<Config> {
        let file = Item::parse(path, text)?;
        check_layout(&file)?;
        let [
            _,
            chip,
            top,
            files,
            lists,
            includes,
            defines,
            oscillator,
            pwm,
            speed,
            bus_straps,
            power_up,
            tick,
            target,
            neighbours,
            tables @ ..,
        ] = file.fields(KEYS, "")?;
        let [
            parameters,
            ports,
            tie,
            set,
            waive,
            require,
            general_call,
            registers,
        ] = tables;
        let missing = |what: &str| {
            file.place.hinted(
                format!("{what} is missing"),
                "`ledcosim init SOURCE... --chip CHIP` drafts a whole file",
            )
        };
        let chip = chip.ok_or_else(|| missing("`chip`"))?;
        let chip = chip
            .text()?
            .parse::<Chip>()
            .map_err(|error| chip.place.error(error.to_string()))?;
        let top = top.ok_or_else(|| missing("`top`"))?;
        if !is_identifier(top.text()?) {
            return Err(top.must_be("the name of a module"));
        }
        let ports = ports.ok_or_else(|| missing("[ports]"))?;
        let chip = target::described(chip, ports, [speed, general_call, registers])?;
        let pins = Pins::parse(ports, chip)?;
        let own = match pins.address {
            Address::Fixed(address) => address,
            _ => chip.default_address(),
        };
        let product = Product {
            absent: pins.outputs.absent(chip),
            neighbours: match neighbours {
                Some(list) => product::neighbours(list, chip, own)?,
                None => Addresses::default(),
            },
        };
        let mut parameters = entries(parameters)?.to_vec();
        for given in overrides {
            let given = command_line_parameter(given)?;
            parameters.retain(|known| known.key != given.key);
            parameters.push(given);
        }
        let (waivers, waived_families) = waivers(entries(waive)?, chip)?;
        Ok(Config {
            chip,
            top: top.text()?.to_owned(),
            top_place: top.place.clone(),
            is_target_assumed: target.is_none(),
            target: match target {
                Some(target) if target.choice("fpga", "asic")? => Target::Asic,
                _ => Target::Fpga,
            },
            sources: match folder {
                Some(folder) => sources(folder, files, lists, includes, defines)?,
                None => Sources::default(),
            },
            parameters: parameters
                .iter()
                .map(Override::parse)
                .collect::<Result<_>>()?,
            oscillator: oscillator
                .map(|item| frequency(item).map(|hertz| (hertz, item.place.clone())))
                .transpose()?,
            pwm_clock: pwm.map(frequency).transpose()?.or(pins.pwm_clock),
            pins,
            product,
            pins_place: ports.key_place.clone(),
            ties: entries(tie)?.iter().map(parse_tie).collect::<Result<_>>()?,
            options: options(entries(set)?, chip)?,
            required: requirements(entries(require)?, &waivers, chip)?,
            waivers,
            waived_families,
            max_speed: speed.map(|speed| max_speed(speed, chip)).transpose()?,
            bus_straps: bus_straps.map_or(Ok(true), Item::truth)?,
            power_up: power_up.map(power_up_time).transpose()?.unwrap_or(0),
            tick: tick
                .map(|name| tick_parameter(name, &parameters))
                .transpose()?,
        })
    }

    /// Each parameter's name and Verilog literal.
    pub fn overrides(&self) -> Vec<(String, String)> {
        self.parameters
            .iter()
            .map(|parameter| (parameter.name.clone(), parameter.literal.clone()))
            .collect()
    }
}

/// Catches a later format, and keys on the wrong side of `[ports]`, before they are called unknown.
fn check_layout(file: &Item) -> Result<()> {
    let is_among = |item: &Item, keys: &[Key]| keys.iter().any(|key| item.is_named(key));
    let entries = file.entries()?;
    if let Some(version) = entries.iter().find(|entry| entry.is_named(&["version"]))
        && !matches!(version.value, Value::Integer(1))
    {
        let cause = "this ledcosim reads only `version = 1`";
        return Err(version.place.error(cause));
    }
    for entry in entries {
        if is_among(entry, &pins::KEYS) && !is_among(entry, &KEYS) {
            let cause = format!("`{}` belongs under [ports]", entry.key);
            return Err(entry.key_place.error(cause));
        }
    }
    let ports = entries.iter().filter(|entry| entry.is_named(&["ports"]));
    for entry in ports.flat_map(Item::entries).flatten() {
        if is_among(entry, &KEYS) && !is_among(entry, &pins::KEYS) {
            let key = &entry.key;
            let cause = format!("`{key}` belongs at the top, before the first [table]");
            return Err(entry.key_place.error(cause));
        }
    }
    Ok(())
}

fn entries(table: Option<&Item>) -> Result<&[Item]> {
    table.map_or(Ok(&[]), Item::entries)
}

fn sources(
    folder: &Path,
    files: Option<&Item>,
    lists: Option<&Item>,
    includes: Option<&Item>,
    defines: Option<&Item>,
) -> Result<Sources> {
    let mut sources = Sources {
        project: folder.canonicalize().ok(),
        ..Sources::default()
    };
    for item in includes.map_or(&[][..], Item::members) {
        for path in paths(item, folder)? {
            sources
                .add_include_dir(&path)
                .map_err(|cause| item.place.error(cause))?;
        }
    }
    // In the file's order, because a package has to come before its users.
    let mut groups: Vec<&Item> = files.into_iter().chain(lists).collect();
    groups.sort_by_key(|group| group.key_place.offset());
    for group in groups {
        let are_lists = group.is_named(FILE_LISTS);
        for item in group.members() {
            for path in paths(item, folder)? {
                if are_lists || file_list::is_file_list(&path) {
                    file_list::read(&path, folder, &mut sources)?;
                } else {
                    let added = sources.add_file(&path);
                    added.map_err(|cause| item.place.error(cause))?;
                }
            }
        }
    }
    if let Some(defines) = defines {
        add_defines(defines, &mut sources)?;
    }
    Ok(sources)
}

/// `defines` is a table of macros, or a list of `NAME=VALUE`.
fn add_defines(defines: &Item, sources: &mut Sources) -> Result<()> {
    let is_table = defines.entries().is_ok();
    for item in defines.entries().unwrap_or(defines.members()) {
        let define = match &item.value {
            _ if !is_table => item.text()?.to_owned(),
            _ if !is_identifier(&item.key) => {
                return Err(item.key_place.error("this is not a macro name"));
            }
            Value::Boolean(false) => continue,
            Value::Boolean(true) => format!("{}=1", item.key),
            Value::Integer(number) => format!("{}={number}", item.key),
            Value::Float(number) => format!("{}={number:?}", item.key),
            _ => format!("{}={}", item.key, item.text()?),
        };
        let added = sources.add_define(&define);
        added.map_err(|cause| item.place.error(cause))?;
    }
    Ok(())
}

/// The path that an item names, or those that its wildcards match.
fn paths(item: &Item, folder: &Path) -> Result<Vec<PathBuf>> {
    let written = item.text()?;
    if let Some(path) = locate(folder, written) {
        return Ok(vec![path]);
    }
    let pattern = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(written);
    let matches: Vec<PathBuf> = glob::glob(&pattern.to_string_lossy())
        .into_iter()
        .flatten()
        .flatten()
        .collect();
    if matches.is_empty() {
        let cause = format!("there is no {}", folder.join(written).display());
        return Err(item
            .place
            .hinted(cause, "paths start at the folder of this file"));
    }
    Ok(in_compile_order(matches))
}

/// A whole number with no sign, in TOML's form or as a Verilog literal in quotes.
fn unsigned(item: &Item) -> Option<u128> {
    match &item.value {
        Value::Integer(value) => u128::try_from(*value).ok(),
        Value::Text(text) => number(text),
        _ => None,
    }
}

fn parse_tie(item: &Item) -> Result<(Selection, u128)> {
    let value = match item.value {
        Value::Boolean(truth) => Some(u128::from(truth)),
        _ => unsigned(item),
    };
    let value = value.ok_or_else(|| item.must_be("a number such as 0, 0xff or \"4'b1010\""))?;
    Ok((Selection::parse(&item.key, &item.key_place)?, value))
}

fn frequency(item: &Item) -> Result<u64> {
    let hertz = match &item.value {
        Value::Integer(hertz) => u64::try_from(*hertz).unwrap_or(0),
        Value::Float(hertz) => hertz.round() as u64,
        _ => units::frequency(item.text()?).map_err(|cause| item.place.error(cause))?,
    };
    if FREQUENCIES.contains(&hertz) {
        Ok(hertz)
    } else {
        Err(item.must_be("between 1kHz and 1GHz, written like \"50MHz\""))
    }
}

fn max_speed(item: &Item, chip: Chip) -> Result<u64> {
    let hertz = frequency(item)?;
    let slowest = chip.spec().timing[0].max_hertz;
    if hertz < slowest {
        return Err(item.must_be(&format!(
            "at least {}, the slowest bus mode",
            units::show_frequency(slowest)
        )));
    }
    Ok(hertz)
}

fn power_up_time(item: &Item) -> Result<Time> {
    let time = units::duration(item.text()?).map_err(|cause| item.place.error(cause))?;
    if time > SECOND {
        Err(item.must_be("1s at most"))
    } else {
        Ok(time)
    }
}

fn options(entries: &[Item], chip: Chip) -> Result<Options> {
    let mut options = Options::default();
    for entry in entries {
        options
            .set(chip, &entry.key, entry.text()?)
            .map_err(|error| entry.place.error(error.to_string()))?;
    }
    Ok(options)
}
