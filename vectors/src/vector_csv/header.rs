//! The settings above the table.

use ledcosim_model::{
    Chip,
    internal::{chip::Description, options::Options, pins::Straps},
};

use super::{Error, Header, cells};
use crate::{
    levels::PwmClock,
    units::{duration, frequency},
};

const NAMES: [&str; 9] = [
    "test",
    "chip",
    "address",
    "straps",
    "option",
    "pwm clock",
    "rate",
    "duration",
    "note",
];

struct SettingRow {
    line: u64,
    name: &'static str,
    value: String,
}

/// The settings read so far.
#[derive(Default)]
pub struct SettingRows(Vec<SettingRow>);

impl SettingRows {
    /// Takes a setting, unless it is unknown or set already.
    pub fn add(&mut self, line: u64, name: &str, value: &str) -> Result<(), Error> {
        let Some(&known) = NAMES.iter().find(|&&known| known == cells::name(name)) else {
            let cause = format!(
                "{} is neither a setting ({}) nor a row of titles",
                cells::quoted(name),
                NAMES.join(", ")
            );
            return Err(Error { line, cause });
        };
        if !matches!(known, "option" | "note") && self.0.iter().any(|setting| setting.name == known)
        {
            return Err(Error::new(line, format!("`{known}` is set twice")));
        }
        self.0.push(SettingRow {
            line,
            name: known,
            value: value.to_owned(),
        });
        Ok(())
    }

    fn get<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<Option<T>, Error> {
        let Some(row) = self.0.iter().find(|row| row.name == name) else {
            return Ok(None);
        };
        let value = parse(&row.value).map_err(|cause| Error::new(row.line, cause))?;
        Ok(Some(value))
    }

    fn need<T>(
        &self,
        line: u64,
        name: &str,
        parse: impl FnOnce(&str) -> Result<T, String>,
    ) -> Result<T, Error> {
        let missing = || Error::new(line, format!("the settings above the table lack `{name}`"));
        self.get(name, parse)?.ok_or_else(missing)
    }

    /// `line` is that of the titles, where a missing setting is reported.
    pub fn finish(&self, line: u64) -> Result<Header, Error> {
        let chip = self.need(line, "chip", |name| {
            name.parse::<Chip>().map_err(|error| error.to_string())
        })?;
        let (chip, straps) = self.need(line, "address", |address| addressed(chip, address))?;
        self.get("straps", |text| agree(chip, text, straps))?;
        let mut options = Options::default();
        for row in self.0.iter().filter(|row| row.name == "option") {
            let (name, value) = row.value.split_once('=').unwrap_or((&row.value, ""));
            let set = options.set(chip, name.trim(), value.trim());
            set.map_err(|error| Error::new(row.line, error))?;
        }
        let test = self.get("test", |name| Ok(name.to_owned()))?;
        Ok(Header {
            test: test.unwrap_or_default(),
            chip,
            straps,
            options,
            pwm_clock: self.need(line, "pwm clock", pwm_clock)?,
            rate: self.get("rate", frequency)?,
            duration: self.need(line, "duration", duration)?,
        })
    }
}

/// A vector file has its own expected values, so of an I2C target it needs only the address.
fn addressed(chip: Chip, text: &str) -> Result<(Chip, Straps), String> {
    let address = text
        .to_lowercase()
        .strip_prefix("0x")
        .and_then(|digits| u8::from_str_radix(digits, 16).ok());
    let address =
        address.ok_or_else(|| format!("{} is not an address such as 0x60", cells::quoted(text)))?;
    let at_address = Description {
        address,
        ..Description::NAME_ALONE
    };
    let chip = chip
        .description()
        .map_or(chip, |_| Chip::described(at_address));
    let straps = chip.spec().straps_for(address);
    Ok((chip, straps.map_err(|error| error.to_string())?))
}

/// The straps are there for whoever wires the board, who must not be told something else than the
/// address says.
fn agree(chip: Chip, text: &str, straps: Straps) -> Result<(), String> {
    let names = Header::strap_names(chip, straps);
    if cells::name(text) == cells::name(&names) {
        Ok(())
    } else {
        Err(format!("the address needs the straps {names}"))
    }
}

fn pwm_clock(text: &str) -> Result<PwmClock, String> {
    let text = cells::name(text);
    let (slowest, fastest) = if let Some(slowest) = text.strip_suffix(" or more") {
        (slowest, None)
    } else if let Some((slowest, fastest)) = text.split_once(" to ") {
        (slowest, Some(fastest))
    } else {
        let forms = "`20MHz or more` or `23kHz to 43kHz`";
        return Err(format!("{} is not like {forms}", cells::quoted(&text)));
    };
    Ok(PwmClock {
        slowest: frequency(slowest)?,
        fastest: fastest.map(frequency).transpose()?,
    })
}
