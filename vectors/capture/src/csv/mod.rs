//! Raw CSV exports of logic analysers and oscilloscopes. They differ only in their comments and
//! titles, and in whether a cell holds a level or a voltage.

mod grid;
mod header;
mod volts;

use std::{collections::BTreeMap, fs::File};

use grid::Grid;
use header::{Header, TimeBase};
use ledcosim_model::internal::time::SECOND;
pub use volts::Threshold;
use volts::{Band, Histogram};

use super::{
    Body, Contents, ReadOptions, Sampling,
    cells::{fields, is_filler, stamp},
    channel::Channels,
    error::{Error, excerpt},
    number,
    pieces::Pieces,
    probes::Probes,
};

const PACKED_CHANNELS: usize = 32;
/// Only so many columns may be in volts, since each takes a histogram.
const MOST_ANALOGUE: usize = 64;
/// A first time beyond a hundred days is a date, not a place on the analyser's time axis.
const LATEST_ORIGIN: i128 = 100 * 24 * 3600 * SECOND as i128;

struct Table {
    header: Header,
    sampling: Sampling,
    /// The first row's stamp.
    first: i128,
    /// How far a sample moves the stamp, where stamps are really counts of samples.
    stamp_step: Option<i128>,
    /// The thresholds of the columns that are in volts.
    bands: BTreeMap<usize, Band>,
}

/// Finds a CSV file's channels and sampling.
pub fn open(file: File, settings: &ReadOptions) -> Result<Contents, Error> {
    let header = Header::read(&mut Pieces::new(file.try_clone()?)?, settings.sample_rate)?;
    let mut channels = Channels::default();
    if header.packed_radix.is_some() {
        (0..PACKED_CHANNELS).try_for_each(|bit| channels.add(&format!("DIO {bit}"), 1, bit))?;
    } else {
        for (column, title) in header.titles.iter().enumerate() {
            if Some(column) != header.time_base.column() && !title.is_empty() {
                channels.add(title, 1, column)?;
            }
        }
    }
    let sampling = header.rate.map_or(Sampling::Untimed, Sampling::Stated);
    let mut table = Table {
        header,
        sampling,
        first: 0,
        stamp_step: Some(1),
        bands: BTreeMap::new(),
    };
    let grid = table.study(file, &settings.thresholds)?;
    let origin = table.place_times(&grid);
    let origin = if origin.abs() < LATEST_ORIGIN {
        origin as i64
    } else {
        0
    };
    let format = if table.bands.is_empty() {
        table.header.format
    } else {
        "CSV in volts"
    };
    let contents = Contents::new(format, channels, table.sampling, table);
    Ok(Contents { origin, ..contents })
}

impl Table {
    /// What the time column says in the row with this text and number.
    fn stamp_of(&self, line: &[u8], row: i128) -> Result<i128, Error> {
        let (separator, columns) = (self.header.separator, self.header.titles.len());
        if fields(line, separator).count() < columns {
            let cause = format!("this row has fewer than {columns} fields");
            return Err(Error::corrupt(cause));
        }
        let (column, power) = match self.header.time_base {
            TimeBase::Rows => return Ok(row),
            TimeBase::Samples(column) => (column, 0),
            TimeBase::Times(column, power) => (column, power),
        };
        let field = fields(line, separator).nth(column).unwrap_or_default();
        stamp(field, power).ok_or_else(|| Error::not_a("a time", field))
    }

    /// Calls `visit` with each row's stamp and text.
    fn rows(
        &self,
        file: File,
        mut visit: impl FnMut(i128, &[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut lines = Pieces::new(file)?;
        let mut row = 0;
        while lines.next_line()? {
            let line = lines.text.as_slice();
            if lines.line < self.header.first_row || is_filler(line) {
                continue;
            }
            self.stamp_of(line, row)
                .and_then(|stamp| visit(stamp, line))
                .map_err(|error| error.at_line(lines.line))?;
            row += 1;
        }
        Ok(())
    }

    /// Finds the columns that are in volts and their thresholds, and returns the times' grid.
    fn study(&mut self, file: File, thresholds: &[Threshold]) -> Result<Grid, Error> {
        let header = &self.header;
        let mut grid = Grid::new();
        let mut histograms = BTreeMap::<usize, Histogram>::new();
        let mut rows = 0;
        self.rows(file, |stamp, line| {
            rows += 1;
            let cells = fields(line, header.separator).take(header.titles.len());
            for (column, field) in cells.enumerate() {
                let is_new = !matches!(field, b"0" | b"1") && histograms.len() < MOST_ANALOGUE;
                if (is_new || histograms.contains_key(&column))
                    && Some(column) != header.time_base.column()
                    && header.packed_radix.is_none()
                    && let Some(volts) = volts::value(field)
                {
                    histograms.entry(column).or_default().add(volts);
                }
            }
            grid.add(stamp)
        })?;
        histograms.retain(|_, histogram| histogram.is_analogue(rows));
        self.bands = volts::bands(&histograms, &self.header.titles, thresholds)?;
        Ok(grid)
    }

    /// Settles how stamps become times, and returns the origin.
    fn place_times(&mut self, grid: &Grid) -> i128 {
        self.first = grid.first();
        let TimeBase::Times(_, power) = self.header.time_base else {
            return self.header.start;
        };
        let stated = self.header.rate;
        // An oscilloscope writes every sample, but often too few digits of its time.
        if let Some(hertz) = grid.mean_rate().filter(|_| !self.bands.is_empty()) {
            self.sampling = stated.map_or(Sampling::Inferred(hertz), Sampling::Stated);
            self.header.time_base = TimeBase::Rows;
            return std::mem::take(&mut self.first);
        }
        // sigrok 0.5 adds a period that it has cut to whole units, so that at 24 MHz its times run
        // 1.6 % short.
        let unit = number::ticks(1, power).max(1);
        let cut_period = stated.map(|hertz| i128::from(SECOND / hertz) / unit * unit);
        self.stamp_step =
            cut_period.filter(|&step| self.header.is_from_sigrok() && grid.is_multiple_of(step));
        if stated.is_none() {
            self.sampling = Sampling::Inferred(grid.rate());
        }
        self.stamp_step.map_or(self.first, |_| 0)
    }

    fn time_of(&self, stamp: i128) -> i128 {
        let elapsed = stamp - self.first;
        self.stamp_step.map_or(elapsed, |step| {
            self.sampling
                .time_of((elapsed / step).try_into().unwrap_or(u64::MAX))
        })
    }
}

impl Body for Table {
    fn scan(&self, file: File, probes: &mut Probes<'_>) -> Result<(), Error> {
        let signals = probes.signals();
        let separator = self.header.separator;
        let mut levels = vec![None; self.header.titles.len()];
        self.rows(file, |stamp, line| {
            probes.advance(self.time_of(stamp))?;
            if let Some(radix) = self.header.packed_radix {
                let word = packed_word(fields(line, separator).nth(1).unwrap_or_default(), radix)?;
                return signals
                    .iter()
                    .try_for_each(|&bit| probes.set_bit(bit, word >> bit & 1 == 1));
            }
            let mut wanted = fields(line, separator)
                .enumerate()
                .filter(|(column, _)| signals.contains(column));
            wanted.try_for_each(|(column, field)| {
                let title = &self.header.titles[column];
                match (self.bands.get(&column), field) {
                    // Keysight leaves a cell empty where a channel has no sample.
                    (Some(_), []) => probes.set(column, b"x"),
                    (Some(band), _) => {
                        let volts = volts::value(field)
                            .ok_or_else(|| wrong_cell("voltage", field, title))?;
                        let level = band.level(volts, levels[column]);
                        levels[column] = Some(level);
                        probes.set_bit(column, level)
                    }
                    (None, [digit]) => probes.set(column, &[*digit]),
                    (None, _) => probes.set_bit(column, spelled_level(field, title)?),
                }
            })
        })
    }

    fn thresholds(&self, signal: usize) -> Option<String> {
        self.bands.get(&signal).map(Band::to_string)
    }
}

fn wrong_cell(what: &str, field: &[u8], title: &str) -> Error {
    let [field, title] = [field, title.as_bytes()].map(excerpt);
    Error::new(format!("`{field}` in column `{title}` is not a {what}"))
}

/// A level as a spreadsheet may have rewritten it.
fn spelled_level(field: &[u8], title: &str) -> Result<bool, Error> {
    let word = field.to_ascii_lowercase();
    match (&word[..], number::decimal(field, 9)) {
        (b"true" | b"high", _) | (_, Some(1_000_000_000)) => Ok(true),
        (b"false" | b"low", _) | (_, Some(0)) => Ok(false),
        _ => Err(wrong_cell("logic level", field, title)
            .hint("export the channel as a signal, not as a decoded bus")),
    }
}

fn packed_word(field: &[u8], radix: u32) -> Result<u64, Error> {
    let text = String::from_utf8_lossy(field).to_ascii_lowercase();
    let (digits, radix) = text
        .strip_prefix("0x")
        .map_or((text.as_str(), radix), |digits| (digits, 16));
    u64::from_str_radix(digits, radix).map_err(|_| Error::not_a("a word of levels", field))
}
