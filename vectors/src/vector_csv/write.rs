//! Writes only what a spreadsheet will save again unchanged.

use std::io::{self, Write};

use ledcosim_model::internal::{
    options::options_of,
    time::{Exact, NS},
};

use super::{Header, MAGIC, REMARK_TITLE, VERSION};
use crate::{
    levels::{Levels, Signal},
    units::show_frequency,
};

/// From twelve digits on, spreadsheets save a number rounded, with an exponent.
const LARGEST_PLAIN: u64 = 99_999_999_999;

/// A vector CSV being written.
pub struct Writer<W: Write> {
    csv: csv::Writer<W>,
    pins: usize,
    is_sampled: bool,
}

/// Keeps a spreadsheet from taking text for a formula, whichever separator it splits on.
fn text(cell: &str) -> String {
    let line = cell.replace(|c: char| c.is_control() || c == ';', " ");
    if line.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{line}")
    } else {
        line
    }
}

impl<W: Write> Writer<W> {
    /// Writes the settings and the titles.
    pub fn new(file: W, header: &Header) -> io::Result<Writer<W>> {
        let chip = header.chip;
        let address = chip.spec().addressing.address(header.straps);
        let straps = Header::strap_names(chip, header.straps);
        let mut settings = vec![
            (MAGIC, VERSION.to_string()),
            ("test", text(&header.test)),
            ("chip", chip.to_string()),
            ("address", format!("{address:#04x}")),
        ];
        if !straps.is_empty() {
            settings.push(("straps", straps));
        }
        for option in options_of(chip) {
            let value = header.options.value(option);
            settings.push(("option", format!("{}={value}", option.name)));
        }
        settings.push(("pwm clock", header.pwm_clock.to_string()));
        if let Some(hertz) = header.rate {
            settings.push(("rate", show_frequency(hertz)));
        }
        settings.push(("duration", Exact(header.duration).to_string()));
        settings.push((
            "note",
            "0 and 1 are driven. L and H are expected until the next row and X is not. L is lit."
                .into(),
        ));

        // Every row is as wide as the table, for readers that insist on it.
        let mut titles = header.titles();
        titles.push(REMARK_TITLE.to_owned());
        let mut csv = csv::Writer::from_writer(file);
        for (name, value) in settings {
            let mut row = vec![name, &value];
            row.resize(titles.len(), "");
            csv.write_record(row)?;
        }
        csv.write_record(&titles)?;
        Ok(Writer {
            csv,
            pins: 1 + chip.outputs(),
            is_sampled: header.rate.is_some(),
        })
    }

    /// `at` is a sample's number if the header has a rate, and otherwise a time.
    pub fn row(&mut self, at: u64, levels: Levels, remark: &str) -> io::Result<()> {
        self.csv.write_field(match at {
            sample if self.is_sampled => sample.to_string(),
            time if time.is_multiple_of(NS) && time / NS <= LARGEST_PLAIN => {
                (time / NS).to_string()
            }
            time => format!("{}.{:03}ns", time / NS, time % NS),
        })?;
        let driven = Signal::ALL.map(|signal| b'0' + u8::from(levels.driven(signal)));
        let expected = (0..self.pins).map(|pin| levels.mark(pin) as u8);
        driven
            .into_iter()
            .chain(expected)
            .try_for_each(|mark| self.csv.write_field([mark]))?;
        Ok(self.csv.write_record([text(remark)])?)
    }

    /// Writes out what is buffered.
    pub fn finish(mut self) -> io::Result<()> {
        self.csv.flush()
    }
}
