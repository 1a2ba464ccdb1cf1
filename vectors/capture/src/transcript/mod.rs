//! Recordings of bytes: what a protocol decoder, the kernel or `i2cdump` says was on the bus.

mod assemble;
mod census;
mod dump;
mod linux;
mod radix;
mod row;
mod saleae;
mod sigrok;

use std::{
    fs::File,
    path::{Path, PathBuf},
};

use assemble::Assembler;
pub use assemble::{Byte, Ending, Gap, Record, Transfer};
use census::{Census, Choice};
pub use radix::Radix;
use row::{Reader, Traits};

use super::{Error, ReadOptions, Survey, pieces::Pieces};

/// How far into a file its format must show, unless it is a kernel trace with its heading.
const MOST_LINES: u64 = 1_000;

/// An open recording of bytes, which has been read through once.
pub struct Transcript {
    path: PathBuf,
    reader: Box<dyn Reader>,
    choice: Choice,
}

fn recognise(path: &Path, settings: &ReadOptions) -> Result<Option<Box<dyn Reader>>, Error> {
    let mut lines = Pieces::new(File::open(path)?)?;
    let mut is_trace = false;
    while lines.next_line()? && (lines.line <= MOST_LINES || is_trace) && !lines.text.contains(&0) {
        let line = lines.lower_case();
        is_trace |= line.starts_with("# tracer:") || line.starts_with("cpus=");
        if linux::is_event(&line) {
            return Ok(Some(Box::new(linux::Trace)));
        }
        if dump::is_table(&line) {
            let address = settings.address;
            return Ok(Some(Box::new(dump::Dump { address })));
        }
        if let Some(text) = sigrok::Text::beginning_with(&line, settings) {
            return Ok(Some(Box::new(text)));
        }
        if let Some(table) = saleae::Table::under(&lines, path, settings)? {
            return Ok(Some(Box::new(table)));
        }
    }
    Ok(None)
}

impl Transcript {
    /// `None` for a file of another kind.
    pub(super) fn open(path: &Path, settings: &ReadOptions) -> Result<Option<Transcript>, Error> {
        let Some(reader) = recognise(path, settings)? else {
            return Ok(None);
        };
        let mut census = Census::default();
        reader.read(File::open(path)?, &mut |row| census.take(&row))?;
        let choice = census.choose(reader.traits(), settings)?;
        let transcript = Transcript {
            path: path.to_owned(),
            reader,
            choice,
        };
        // Its limits too are checked before anything is printed.
        transcript.scan(|_| Ok(()))?;
        Ok(Some(transcript))
    }

    /// The file's path.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Its format, and the bus that is read, in words.
    pub fn describe(&self) -> String {
        let Traits { format, .. } = self.reader.traits();
        match self.choice.bus.as_str() {
            "" => format.to_owned(),
            bus => format!("{format}, bus {bus}"),
        }
    }

    /// Whether it is a table of registers.
    pub fn is_dump(&self) -> bool {
        self.reader.traits().format == dump::FORMAT
    }

    /// Whether it says when each transfer was.
    pub fn is_timed(&self) -> bool {
        self.choice.is_timed
    }

    /// Whether [`ReadOptions::address_bits`] applies to its format.
    pub fn takes_address_bits(&self) -> bool {
        self.reader.traits().usual_address_bits.is_some()
    }

    /// Whether [`ReadOptions::radix`] does.
    pub fn takes_radix(&self) -> bool {
        self.reader.takes_radix()
    }

    /// Whether its times come from [`ReadOptions::sample_rate`].
    pub fn counts_samples(&self) -> bool {
        self.reader.counts_samples() && self.is_timed()
    }

    /// What the file leaves open, and how that is read; a sentence each.
    pub fn notes(&self) -> &[String] {
        &self.choice.notes
    }

    /// Who is on the bus.
    pub fn survey(&self) -> Survey {
        Survey {
            answered: self.choice.answered.clone(),
        }
    }

    /// Calls `visit` with each transfer, and with each place where traffic is missing.
    pub fn scan(&self, mut visit: impl FnMut(Record) -> Result<(), Error>) -> Result<(), Error> {
        let scan = |mut assembler: Assembler<'_>| {
            let file = File::open(&self.path)?;
            self.reader.read(file, &mut |row| assembler.take(row))?;
            assembler.finish()
        };
        scan(Assembler::new(&self.choice, &mut visit)).map_err(|error| error.in_file(&self.path))
    }
}
