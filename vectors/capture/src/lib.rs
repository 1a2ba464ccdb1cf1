//! Logic-analyser captures and simulator dumps, streamed as the levels on a chip's pins, and
//! recordings of bytes, streamed as transfers.
//!
//! This crate is a part of the `ledcosim` program, and any of it may change in any release.
#![doc(hidden)]

mod bus;
mod cells;
mod channel;
mod csv;
mod decode;
mod dsview;
mod error;
mod fst;
mod message;
mod number;
mod pieces;
mod pin;
mod probes;
mod restore;
mod sigrok;
mod survey;
mod transcript;
mod vcd;
mod wiring;

use std::{
    fs::{self, File},
    io::{BufReader, Read, Seek},
    path::{Path, PathBuf},
};

pub use bus::{BusEvent, Framer, SpikeFilter};
use channel::Channels;
pub use csv::Threshold;
pub use decode::{Target, decode, decode_bytes, introduce};
pub use error::Error;
use ledcosim_model::internal::time::{Rounded, SECOND, Time};
use ledcosim_vectors::{units::show_frequency, vector_csv};
use pieces::Pieces;
pub use pin::Pin;
pub use probes::Levels;
use probes::{Probes, Tap};
use restore::Restorer;
pub use survey::Survey;
pub use transcript::{Byte, Ending, Gap, Radix, Record, Transcript, Transfer};
pub use wiring::Wiring;

/// How finely a capture tells time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sampling {
    /// A simulator's dump: each change is at its true time.
    Exact,
    /// Samples a second, as the file or the user states them.
    Stated(u64),
    /// The file states no rate, but all its times lie on the grid of this one.
    Inferred(u64),
    /// Samples without a rate. Their times are made up, and show only the order.
    Untimed,
}

impl Sampling {
    /// The most by which a measured interval can differ from the true one.
    pub fn period(self) -> Time {
        match self {
            Sampling::Stated(hertz) | Sampling::Inferred(hertz) => SECOND.div_ceil(hertz),
            Sampling::Exact | Sampling::Untimed => 0,
        }
    }

    fn time_of(self, sample: u64) -> i128 {
        // Slow enough that no pulse of an untimed capture is taken for a spike.
        const MADE_UP_RATE: u64 = 1_000_000;
        let hertz = match self {
            Sampling::Stated(hertz) | Sampling::Inferred(hertz) => hertz,
            Sampling::Exact | Sampling::Untimed => MADE_UP_RATE,
        };
        i128::from(sample) * i128::from(SECOND) / i128::from(hertz)
    }
}

/// The part of a format's reader that goes through the samples. It can do so any number of times.
trait Body {
    fn scan(&self, file: File, probes: &mut Probes<'_>) -> Result<(), Error>;

    /// How a signal that is in volts becomes levels.
    fn thresholds(&self, _signal: usize) -> Option<String> {
        None
    }
}

/// What a format's reader learns on opening a file.
struct Contents {
    format: &'static str,
    channels: Channels,
    sampling: Sampling,
    /// The file's own time, in picoseconds, at our time zero.
    origin: i64,
    body: Box<dyn Body>,
}

impl Contents {
    /// For a file whose time zero is ours.
    fn new(
        format: &'static str,
        channels: Channels,
        sampling: Sampling,
        body: impl Body + 'static,
    ) -> Contents {
        Contents {
            format,
            channels,
            sampling,
            origin: 0,
            body: Box::new(body),
        }
    }
}

/// What the user says of a file, where the file itself may not.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// It takes the place of the file's own.
    pub sample_rate: Option<u64>,
    pub thresholds: Vec<Threshold>,
    /// The chip's 7-bit address.
    pub address: Option<u8>,
    /// The adapter or the analyser to read.
    pub bus: Option<String>,
    pub address_bits: Option<u8>,
    pub radix: Option<Radix>,
}

/// An open file of either kind.
pub enum Recording {
    Levels(Capture),
    Bytes(Transcript),
}

impl Recording {
    /// Recognises the format by content.
    pub fn open(path: &Path, settings: &ReadOptions) -> Result<Recording, Error> {
        recognise(path, settings).map_err(|error| error.in_file(path))
    }
}

/// An open recording of levels.
pub struct Capture {
    path: PathBuf,
    contents: Contents,
}

impl Capture {
    /// The file's path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its format and sample rate, in words.
    pub fn describe(&self) -> String {
        let rate = match self.sampling() {
            Sampling::Exact => " with exact times".to_owned(),
            Sampling::Stated(hertz) => format!(" at {}", show_frequency(hertz)),
            Sampling::Inferred(hertz) => format!(" whose times fit {}", show_frequency(hertz)),
            Sampling::Untimed => " without a sample rate".to_owned(),
        };
        format!("{}{rate}", self.contents.format)
    }

    /// For each of these channels that is in volts, how it becomes levels.
    pub fn thresholds(&self, wiring: &Wiring) -> Vec<String> {
        let describe = |(tap, name): &(Tap, String)| {
            let band = self.contents.body.thresholds(tap.signal)?;
            Some(format!("{name} is {band}"))
        };
        wiring.wires.iter().filter_map(describe).collect()
    }

    /// How it was sampled.
    pub fn sampling(&self) -> Sampling {
        self.contents.sampling
    }

    /// An instant as the analyser shows it, which may be before its trigger.
    pub fn show_time(&self, time: Time) -> String {
        let own = i128::from(time) + i128::from(self.contents.origin);
        let size = own.unsigned_abs() as Time;
        let shown = if size < SECOND / 1000 {
            Rounded(size).to_string()
        } else {
            number::to_the_nanosecond(size)
        };
        format!("{}{shown}", if own < 0 { "-" } else { "" })
    }

    /// Calls `visit` with the first levels and with every change, and returns the time at which the
    /// capture ends.
    pub fn scan(
        &self,
        wiring: &Wiring,
        mut visit: impl FnMut(Time, Levels) -> Result<(), Error>,
    ) -> Result<Time, Error> {
        let scan = |mut probes: Probes<'_>| {
            self.contents
                .body
                .scan(File::open(&self.path)?, &mut probes)?;
            probes.finish()
        };
        scan(Probes::new(wiring.taps(), &mut visit)).map_err(|error| error.in_file(&self.path))
    }

    /// [`Capture::scan`] without the spikes on SCL and SDA that a chip ignores, and with the STARTs
    /// and STOPs that sampling hid.
    pub fn scan_filtered(
        &self,
        wiring: &Wiring,
        visit: impl FnMut(Time, Levels) -> Result<(), Error>,
    ) -> Result<Time, Error> {
        let mut filter = SpikeFilter::new(self.sampling());
        let mut restorer = Restorer::new(self.sampling(), visit);
        let mut restore = |time, levels| restorer.push(time, levels);
        let end = self.scan(wiring, |time, levels| {
            filter.push(time, levels, &mut restore)
        })?;
        filter.finish(&mut restore)?;
        restorer.finish(end).map(|()| end)
    }
}

fn open_archive(file: File, sample_rate: Option<u64>) -> Result<Contents, Error> {
    let archive = sigrok::Archive::new(BufReader::new(file))?;
    let has = |name| archive.index_for_name(name).is_some();
    if has("metadata") {
        sigrok::open(archive, sample_rate)
    } else if has("header") {
        dsview::open(archive, sample_rate)
    } else if has("meta.json") {
        Err(Error::saleae("a session of Saleae Logic 2"))
    } else if has("xl/workbook.xml") || has("content.xml") {
        let kind = "a spreadsheet's workbook";
        Err(Error::wrong_export(kind, "save the sheet as CSV"))
    } else {
        let kind = "a ZIP archive without sigrok's `metadata`";
        let instead = "unpack it, and name the capture in it";
        Err(Error::wrong_export(kind, instead))
    }
}

fn recognise(path: &Path, settings: &ReadOptions) -> Result<Recording, Error> {
    let sample_rate = settings.sample_rate;
    if !fs::metadata(path)?.is_file() {
        return Err(Error::new("this is not a regular file")
            .hint("a capture is read more than once, so save it first"));
    }
    if sample_rate.is_some_and(|hertz| !(1..=SECOND).contains(&hertz)) {
        return Err(Error::new(
            "the sample rate must be between 1Hz and 1000GHz",
        ));
    }
    let mut file = File::open(path)?;
    let mut magic = Vec::new();
    (&mut file).take(16).read_to_end(&mut magic)?;
    file.rewind()?;
    let contents = match magic.as_slice() {
        [] => return Err(Error::new("the file is empty")),
        [b'P', b'K', 3 | 5, ..] => open_archive(file, sample_rate)?,
        magic if fst::begins(magic) => fst::open(file, sample_rate)?,
        [0x1f, 0x8b, ..] => {
            return Err(Error::new("this file is compressed with gzip").hint("unpack it first"));
        }
        magic if magic.starts_with(b"<SALEAE>") => {
            return Err(Error::saleae("a binary export of Saleae Logic"));
        }
        magic if magic.windows(9).any(|word| word == b"Data save") || is_logic_1(path) => {
            return Err(Error::saleae("a session of Saleae Logic 1"));
        }
        [0x17, 0x08, 0x44, ..] => {
            let instead = "save the output of `trace-cmd report`";
            return Err(Error::wrong_export("trace-cmd's binary file", instead));
        }
        _ if vcd::begins(file.try_clone()?)? => vcd::open(file, sample_rate)?,
        _ if holds_vectors(path)? => {
            let message = "this is a vector file from `ledcosim export`, and not a recording";
            return Err(Error::new(message).hint(
                "`ledcosim run` replays it on a core; to make a capture, export as .vcd or .sr",
            ));
        }
        _ => match Transcript::open(path, settings)? {
            Some(transcript) => return Ok(Recording::Bytes(transcript)),
            None => csv::open(file, settings)?,
        },
    };
    Ok(Recording::Levels(Capture {
        path: path.to_owned(),
        contents,
    }))
}

fn holds_vectors(path: &Path) -> Result<bool, Error> {
    let mut lines = Pieces::new(File::open(path)?)?;
    lines.next_line()?;
    let first = lines.lower_case();
    Ok(first.trim_start_matches('"').starts_with(vector_csv::MAGIC))
}

fn is_logic_1(path: &Path) -> bool {
    path.extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("logicdata"))
}
