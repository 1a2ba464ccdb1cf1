//! What comes before the first row of a CSV export: comments, perhaps a caption, and the columns'
//! titles.

use ledcosim_model::internal::time::{SECOND, unit_power};

use crate::{
    Error,
    cells::{MOST_COLUMNS, SEPARATORS, is_filler, separator_of, split, stamp},
    number,
    pieces::Pieces,
};

const MOST_LINES: usize = 1_000;
const ZERO_BYTES: &str = "this is not a capture in a known format, or it is UTF-16 without a \
    byte-order mark; if so, save it as UTF-8";
const SIGROK: &str = "sigrok CSV";

/// What oscilloscopes call their time column, besides `Time`.
const TIME_TITLES: [&str; 6] = ["x", "x-axis", "second", "in s", "source", "t"];
/// What they write under a channel's name.
const UNITS: [&str; 7] = ["volt", "volts", "v", "mv", "value", "voltage", "ampl"];

/// Where a row's time comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TimeBase {
    /// Each row is the next sample.
    Rows,
    /// This column counts samples.
    Samples(usize),
    /// This column is in units of 10 to this power of picoseconds.
    Times(usize, i32),
}

impl TimeBase {
    /// The time base of a table with these titles, under these comments.
    fn of(titles: &[String], remarks: &Remarks) -> Result<TimeBase, Error> {
        let mut titles = titles.iter().enumerate();
        let Some((column, unit)) = titles.find_map(|(at, title)| Some((at, time_unit(title)?)))
        else {
            return Ok(TimeBase::Rows);
        };
        let is_from_sigrok = remarks.format == Some(SIGROK);
        let rate = remarks.rate.as_deref().and_then(number::rate);
        let power = match (unit.as_str(), rate) {
            ("samples", _) => return Ok(TimeBase::Samples(column)),
            ("", None) if is_from_sigrok => return Ok(TimeBase::Samples(column)),
            // sigrok's unit is the coarsest that is no longer than a sample.
            ("", Some(hertz)) if is_from_sigrok => {
                12 - 3 * (0..4).filter(|&n| 1000u64.pow(n) < hertz).count() as i32
            }
            ("", _) => 12,
            (unit, _) => unit_power(unit).ok_or_else(|| {
                Error::new("the title of the time column has no known unit, such as [s] or [ns]")
            })?,
        };
        Ok(TimeBase::Times(column, power))
    }

    /// The column that holds the time or the sample number, if one does.
    pub fn column(self) -> Option<usize> {
        match self {
            TimeBase::Rows => None,
            TimeBase::Samples(column) | TimeBase::Times(column, _) => Some(column),
        }
    }
}

/// How a file's rows are to be read.
#[derive(Debug)]
pub struct Header {
    pub format: &'static str,
    pub separator: u8,
    /// The line that the data start on.
    pub first_row: u64,
    pub titles: Vec<String>,
    pub time_base: TimeBase,
    pub rate: Option<u64>,
    /// The time of the first row, where rows are only numbered.
    pub start: i128,
    /// Its radix, if the second column is a number that holds all channels.
    pub packed_radix: Option<u32>,
}

/// Whether a title is that of the time column, and the unit in it.
fn time_unit(title: &str) -> Option<String> {
    let title = title.to_lowercase();
    if ["sample", "samples", "sample number"].contains(&title.as_str()) {
        return Some("samples".to_owned());
    }
    if TIME_TITLES.contains(&title.as_str()) {
        return Some(String::new());
    }
    let unit = title
        .strip_prefix("timestamp")
        .or(title.strip_prefix("time"));
    match unit.filter(|unit| !unit.starts_with(char::is_alphabetic)) {
        Some(unit) => Some(
            unit.trim_matches(|letter| " _[]()（）".contains(letter))
                .to_owned(),
        ),
        None => title.ends_with("seconds").then_some(title),
    }
}

/// What the comments say.
#[derive(Default)]
struct Remarks {
    format: Option<&'static str>,
    rate: Option<String>,
    names: Vec<String>,
    packed: bool,
    /// The first time and the step of an oscilloscope whose rows are only numbered.
    sweep: Option<(i128, i128)>,
}

/// If a row gives the units of the titles above it: the time's column, and a title with its unit.
fn time_in_units(row: &[String]) -> Option<(usize, String)> {
    let bare = |cell: &String| cell.trim_matches(['(', ')', '[', ']']).to_lowercase();
    let units: Vec<_> = row.iter().map(bare).collect();
    units.iter().find(|unit| UNITS.contains(&unit.as_str()))?;
    for (column, unit) in units.iter().enumerate() {
        match unit.as_str() {
            "sequence" => return Some((column, "Sample".to_owned())),
            "second" => return Some((column, "Time".to_owned())),
            _ if unit_power(unit).is_some() => return Some((column, format!("Time [{unit}]"))),
            _ => {}
        }
    }
    None
}

impl Remarks {
    /// Takes Rigol's start and increment out of the titles, whose values are in them or in `units`.
    fn take_sweep(&mut self, titles: &mut [String], units: &[String]) {
        let mut take = |names: [&str; 2]| {
            let key = |title: &String| title.split('=').next().map(|key| key.trim().to_lowercase());
            let column = titles
                .iter()
                .position(|t| key(t).is_some_and(|k| names.contains(&&*k)))?;
            let own = titles[column].split_once('=').map(|(_, value)| value);
            let value = own.or(units.get(column).map(String::as_str))?;
            let value = stamp(value.trim().trim_end_matches('s').as_bytes(), 15)?;
            titles[column].clear();
            Some(value)
        };
        if let Some(step) = take(["increment", "tinc"]) {
            self.sweep = Some((take(["start", "t0"]).unwrap_or(0) / 1000, step));
        }
    }

    fn note(&mut self, line: &str) {
        let line = line.trim_matches(|letter| " \t\"#;,".contains(letter));
        let lower = line.to_lowercase();
        let writers = [
            ("dsview", "DSView CSV"),
            ("libsigrok4dsl", "DSView CSV"),
            ("libsigrok", SIGROK),
            ("waveforms", "WaveForms CSV"),
        ];
        let writer = writers.into_iter().find(|(mark, _)| lower.contains(mark));
        self.format = self.format.or(writer.map(|(_, format)| format));
        self.packed |= lower.contains("waveforms") && lower.contains("raw data");
        let (key, value) = line.split_once(':').unwrap_or_default();
        let key = key.to_lowercase().replace(' ', "");
        if key.ends_with("samplerate") {
            self.rate = Some(value.to_owned());
        } else if key.starts_with("channels(") {
            let names = value.split(SEPARATORS.map(char::from)).take(MOST_COLUMNS);
            let bare = |name: &str| name.trim_matches([' ', '"']).to_owned();
            self.names = names.map(bare).collect();
        }
    }
}

impl Header {
    /// Reads up to the first row of data.
    pub fn read(lines: &mut Pieces, sample_rate: Option<u64>) -> Result<Header, Error> {
        let mut remarks = Remarks::default();
        let mut titles = Vec::<String>::new();
        for _ in 0..MOST_LINES {
            if !lines.next_line()? {
                break;
            }
            if lines.text.contains(&0) {
                return Err(Error::unrecognised(ZERO_BYTES));
            }
            let line = lines.lower_case();
            if line.contains("m:s.ms.us") || line.contains("id,time[") {
                let kind =
                    "the export of a protocol decoder other than Saleae's or sigrok's for I2C";
                let instead = "export the raw data of SCL and SDA as CSV";
                return Err(Error::wrong_export(kind, instead));
            }
            if is_filler(&lines.text) || line.starts_with("meta ") {
                remarks.note(&String::from_utf8_lossy(&lines.text));
                continue;
            }
            let row = split(&lines.text, separator_of(&lines.text));
            if let Some((column, title)) = time_in_units(&row).filter(|it| it.0 < titles.len()) {
                remarks.take_sweep(&mut titles, &row);
                titles[column] = title;
                continue;
            }
            let has_time =
                |titles: &[String]| titles.iter().any(|title| time_unit(title).is_some());
            // Under a time title any number makes a row data, so that a bad time is reported and
            // not taken for a title.
            let filled = row.iter().filter(|cell| !cell.is_empty()).count();
            let is_wide =
                has_time(&titles) && (filled > 2 || row[0].is_empty()) && row.len() == titles.len();
            let mut telling = row.iter().take(if is_wide { row.len() } else { 1 });
            let numeric = telling.any(|field| stamp(field.as_bytes(), 0).is_some());
            // sigrok's channels are often named 0, 1, 2 and so on.
            let is_titles = has_time(&row) || titles.is_empty() && row == remarks.names;
            if row.len() > 1 && numeric && !is_titles {
                let header = Header::new(remarks, titles, &row, lines, sample_rate);
                return header.map_err(|error| error.at_line(lines.line));
            }
            // An oscilloscope lists its settings above the titles, `Time Base` among them.
            if row.len() > 1 && (is_titles || !has_time(&titles) || row.len() > titles.len()) {
                titles = row;
                remarks.take_sweep(&mut titles, &[]);
            }
        }
        Err(Error::unrecognised(
            "this is not a capture in a known format, or it has no samples",
        ))
    }

    fn new(
        remarks: Remarks,
        mut titles: Vec<String>,
        row: &[String],
        lines: &Pieces,
        sample_rate: Option<u64>,
    ) -> Result<Header, Error> {
        if row.len().max(titles.len()) > MOST_COLUMNS {
            return Err(Error::new(format!(
                "there are more than the limit of {MOST_COLUMNS} columns"
            )));
        }
        let rate = match (sample_rate, &remarks.rate) {
            (None, Some(text)) => Some(number::rate(text).ok_or_else(|| Error::sample_rate(text))?),
            (given, _) => given,
        };
        // The step is in femtoseconds.
        let swept = remarks
            .sweep
            .filter(|(_, step)| (1000..=1000 * i128::from(SECOND)).contains(step));
        let rate = rate.or(swept.map(|(_, step)| (1e15 / step as f64).round() as u64));
        while titles.pop_if(|title| title.is_empty()).is_some() {}
        if titles.is_empty() {
            titles = made_up_titles(&remarks, row);
        }
        let mut names = remarks.names.iter();
        for title in &mut titles {
            if title.eq_ignore_ascii_case("logic")
                && let Some(name) = names.next()
            {
                title.clone_from(name);
            }
        }
        let format = remarks.format.unwrap_or(match titles[0].as_str() {
            "Time [s]" => "Saleae Logic 2 CSV",
            "Time[s]" => "Saleae Logic 1 CSV",
            _ => "CSV",
        });
        let time_base = TimeBase::of(&titles, &remarks)?;
        let last = titles[titles.len() - 1].to_lowercase();
        let is_packed = titles.len() == 2
            && time_base.column() == Some(0)
            && (remarks.packed || last.starts_with("data"));
        let radix = if last.contains("hex") {
            16
        } else if last.contains("bin") {
            2
        } else {
            10
        };
        Ok(Header {
            format,
            separator: separator_of(&lines.text),
            first_row: lines.line,
            titles,
            time_base,
            rate,
            start: swept.map_or(0, |(start, _)| start),
            packed_radix: is_packed.then_some(radix),
        })
    }

    /// Whether sigrok wrote the file.
    pub fn is_from_sigrok(&self) -> bool {
        self.format == SIGROK
    }
}

/// Titles for an export that was saved without them.
fn made_up_titles(remarks: &Remarks, row: &[String]) -> Vec<String> {
    let has_time = if remarks.names.is_empty() {
        row[0].len() > 1 || remarks.packed
    } else {
        row.len() > remarks.names.len()
    };
    let counts_samples =
        remarks.format.is_none() && row[0].bytes().all(|byte| byte.is_ascii_digit());
    let time = has_time.then(|| if counts_samples { "Sample" } else { "Time" }.to_owned());
    let name = |index: usize| match remarks.names.get(index) {
        Some(name) => name.clone(),
        None => format!("Channel {index}"),
    };
    time.into_iter()
        .chain((0..).map(name))
        .take(row.len())
        .collect()
}
