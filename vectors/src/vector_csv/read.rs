//! Streams a vector CSV, however it was saved.

use std::{
    borrow::Cow,
    fs::File,
    io::{self, BufRead, Read},
    path::Path,
};

use csv_core::ReadFieldResult;
use ledcosim_model::internal::time::{Exact, NS, SECOND, Time};

use super::{
    Error, Header, MAGIC, REMARK_TITLE, SAMPLE_TITLE, TIME_TITLE, VERSION, cells,
    header::SettingRows,
};
use crate::{levels::Levels, text, units};

const LONGEST_LINE: usize = 1 << 16;
/// How many lines may come before the first setting, and how many before the table.
const MOST_TITLE_LINES: u64 = 100;
const MOST_HEADER_LINES: u64 = 1000;
const MAX_DURATION: Time = 1000 * 3600 * SECOND;

/// Holds until the next row. The last only marks the end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Row {
    pub line: u64,
    pub time: Time,
    pub levels: Levels,
}

/// Lines, split into cells. No cell spans lines, so a stray quote cannot swallow rows.
struct Lines {
    source: Box<dyn BufRead>,
    number: u64,
    bytes: Vec<u8>,
    after_return: bool,
    splitter: csv_core::Reader,
    /// The cells end to end, and where each ends.
    cells: Vec<u8>,
    ends: Vec<usize>,
}

impl Lines {
    fn new(source: impl Read + 'static) -> Lines {
        Lines {
            source: Box::new(text::decoded(source)),
            number: 0,
            bytes: Vec::new(),
            after_return: false,
            splitter: Default::default(),
            cells: Vec::new(),
            ends: Vec::new(),
        }
    }

    fn error(&self, cause: impl ToString) -> Error {
        Error::new(self.number.max(1), cause)
    }

    /// Reads a line with any ending. Returns false at the end of the file.
    fn advance(&mut self) -> io::Result<bool> {
        self.bytes.clear();
        if std::mem::take(&mut self.after_return) && self.source.fill_buf()?.first() == Some(&b'\n')
        {
            self.source.consume(1);
        }
        if self.source.fill_buf()?.is_empty() {
            return Ok(false);
        }
        self.number += 1;
        while self.bytes.len() <= LONGEST_LINE {
            let buffer = self.source.fill_buf()?;
            let end = buffer
                .iter()
                .position(|byte| matches!(byte, b'\r' | b'\n' | 0x1a));
            let length = end.unwrap_or(buffer.len());
            self.bytes.extend(&buffer[..length]);
            self.after_return = buffer.get(length) == Some(&b'\r');
            self.source.consume(length + usize::from(end.is_some()));
            if end.is_some() || length == 0 {
                return Ok(true);
            }
        }
        Err(io::Error::other(format!(
            "the line is longer than the limit of {LONGEST_LINE} bytes"
        )))
    }

    fn split(&mut self) {
        self.splitter.reset();
        self.cells.resize(self.bytes.len() + 1, 0);
        self.ends.clear();
        let mut rest = &self.bytes[..];
        let mut filled = 0;
        loop {
            let (result, read, written) = self.splitter.read_field(rest, &mut self.cells[filled..]);
            rest = &rest[read..];
            filled += written;
            match result {
                ReadFieldResult::InputEmpty => {}
                ReadFieldResult::Field { .. } => self.ends.push(filled),
                ReadFieldResult::OutputFull | ReadFieldResult::End => return,
            }
        }
    }

    fn cell(&self, index: usize) -> Cow<'_, str> {
        let bytes = match self.ends.get(index) {
            Some(&end) if index == 0 => &self.cells[..end],
            Some(&end) => &self.cells[self.ends[index - 1]..end],
            None => &[],
        };
        let is_padding = |c: char| c.is_whitespace() || c == '"';
        match String::from_utf8_lossy(bytes) {
            Cow::Borrowed(text) => text.trim_matches(is_padding).into(),
            // A no-break space in a legacy code page.
            Cow::Owned(text) => text
                .replace('\u{fffd}', " ")
                .trim_matches(is_padding)
                .to_owned()
                .into(),
        }
    }

    /// Moves to the next row with something in it, and returns its first such column.
    fn next_row(&mut self) -> Result<Option<usize>, Error> {
        while self.advance().map_err(|error| self.error(error))? {
            self.split();
            let first = (0..self.ends.len()).find(|&index| !self.cell(index).is_empty());
            // A spreadsheet's errors, such as #REF!, must not pass for comments.
            if first.is_none_or(|first| self.cell(first).split(' ').next() == Some("#")) {
                continue;
            }
            if self.bytes.iter().filter(|&&byte| byte == b'"').count() % 2 == 1 {
                return Err(self.error("a quote is not closed; no cell may hold a line break"));
            }
            return Ok(first);
        }
        Ok(None)
    }

    /// Finds the first setting, and with it the separator. Returns the version.
    fn find_magic(&mut self) -> Result<String, Error> {
        while self.number < MOST_TITLE_LINES && self.advance().map_err(|error| self.error(error))? {
            if self.bytes.contains(&0) {
                return Err(self.error(text::NOT_TEXT));
            }
            for separator in *b",;\t|" {
                self.splitter = csv_core::ReaderBuilder::new().delimiter(separator).build();
                self.split();
                if let Some(column) =
                    (0..self.ends.len()).find(|&index| cells::name(&self.cell(index)) == MAGIC)
                {
                    return Ok(self.cell(column + 1).into_owned());
                }
            }
        }
        let cause = format!(
            "this is not a file of `ledcosim export --format csv`, which begins `{MAGIC},{VERSION}`"
        );
        Err(Error { line: 1, cause })
    }
}

/// Yields every row, or ends with the first error.
pub struct Reader {
    pub header: Header,
    lines: Lines,
    /// Each of the header's titles, and where its column is.
    columns: Vec<(String, usize)>,
    remarks: Option<usize>,
    latest: Option<Time>,
    is_done: bool,
}

impl Reader {
    /// Opens a file and reads up to its first row of vectors.
    pub fn open(path: &Path) -> Result<Reader, Error> {
        let file = File::open(path);
        Reader::new(file.map_err(|error| Error::new(1, format!("cannot be read: {error}")))?)
    }

    /// Whether a file says that it holds vectors, whatever else is wrong with it.
    pub fn recognises(path: &Path) -> bool {
        path.is_file() && File::open(path).is_ok_and(|file| Lines::new(file).find_magic().is_ok())
    }

    /// Reads up to the first row of vectors.
    pub fn new(source: impl Read + 'static) -> Result<Reader, Error> {
        let mut lines = Lines::new(source);
        let version = lines.find_magic()?;
        if cells::whole(&version) != Ok(VERSION) {
            return Err(lines.error(format!(
                "the version is {}, and this ledcosim reads {VERSION}",
                cells::quoted(&version)
            )));
        }
        let mut settings = SettingRows::default();
        let titles = loop {
            let Some(first) = lines
                .next_row()?
                .filter(|_| lines.number < MOST_HEADER_LINES)
            else {
                return Err(lines.error(format!(
                    "there is no row of titles with `{TIME_TITLE}` or `{SAMPLE_TITLE}`"
                )));
            };
            let titles: Vec<String> = (0..lines.ends.len())
                .map(|index| cells::name(&lines.cell(index)))
                .collect();
            let has = |title: &str| titles.contains(&cells::name(title));
            if (has(TIME_TITLE) || has(SAMPLE_TITLE)) && titles[first] != "test" {
                break titles;
            }
            settings.add(lines.number, &lines.cell(first), &lines.cell(first + 1))?;
        };
        let header = settings.finish(lines.number)?;
        if header.duration > MAX_DURATION {
            return Err(lines.error("the duration is over the limit of 1000 hours"));
        }
        let find = |title: String| {
            let mut found = (0..titles.len()).filter(|&index| titles[index] == cells::name(&title));
            match (found.next(), found.next()) {
                (Some(index), None) => Ok((title, index)),
                (None, _) => Err(lines.error(format!("there is no column `{title}`"))),
                _ => Err(lines.error(format!("there are two columns `{title}`"))),
            }
        };
        let columns = header
            .titles()
            .into_iter()
            .map(find)
            .collect::<Result<_, _>>()?;
        let remarks = titles.iter().position(|title| title == REMARK_TITLE);
        Ok(Reader {
            header,
            lines,
            columns,
            remarks,
            latest: None,
            is_done: false,
        })
    }

    /// The latest row's remark, if it has one.
    pub fn remark(&self) -> Option<String> {
        let remark = self.lines.cell(self.remarks?);
        let printable = remark.chars().filter(|c| !c.is_control());
        (!remark.is_empty()).then(|| printable.take(200).collect())
    }

    fn time(&self) -> Result<Time, String> {
        let cell = self.lines.cell(self.columns[0].1);
        let time = match self.header.rate {
            None if cell.ends_with(['s', 'S']) => units::duration(&cell)?.into(),
            None => u128::from(cells::whole(&cell)?) * u128::from(NS),
            Some(hertz) => {
                u128::from(cells::whole(&cell)?) * u128::from(SECOND) / u128::from(hertz)
            }
        };
        let duration = self.header.duration;
        if time > duration.into() {
            return Err(format!(
                "this row is later than the duration of {}",
                Exact(duration)
            ));
        }
        match (time as Time, self.latest) {
            (1.., None) => Err("the first row must be at 0".to_owned()),
            (time, Some(latest)) if time <= latest => {
                Err("this row is no later than the one before".to_owned())
            }
            (time, _) => Ok(time),
        }
    }

    fn levels(&self) -> Result<Levels, String> {
        let wrong = |(title, index): &(String, usize), marks: &str| {
            let cell = cells::quoted(&self.lines.cell(*index));
            format!("`{title}` must be {marks}, not {cell}")
        };
        let driven = |column: &(String, usize)| {
            cells::driven(&self.lines.cell(column.1)).ok_or_else(|| wrong(column, "0 or 1"))
        };
        let scl = driven(&self.columns[1])?;
        let sda = driven(&self.columns[2])?;
        let reset_n = driven(&self.columns[3])?;
        if reset_n && self.latest.is_none() {
            return Err(format!(
                "`{}` must be 0 in the first row, which powers the chip up",
                self.columns[3].0
            ));
        }
        let mut levels = Levels {
            scl,
            sda,
            reset_n,
            certain: 0,
            high: 0,
        };
        for (pin, column) in self.columns[4..].iter().enumerate() {
            let level = cells::expected(&self.lines.cell(column.1))
                .ok_or_else(|| wrong(column, "L, H or X"))?;
            levels.certain |= u32::from(level.is_some()) << pin;
            levels.high |= u32::from(level == Some(true)) << pin;
        }
        Ok(levels)
    }

    fn row(&mut self) -> Result<Option<Row>, Error> {
        if self.lines.next_row()?.is_none() {
            if self.latest == Some(self.header.duration) {
                return Ok(None);
            }
            let [latest, duration] = [self.latest.unwrap_or(0), self.header.duration].map(Exact);
            return Err(self.lines.error(format!(
                "the rows end at {latest}, short of the duration of {duration}; was the file cut \
                 off?"
            )));
        }
        let time = self.time().map_err(|cause| self.lines.error(cause))?;
        let levels = self.levels().map_err(|cause| self.lines.error(cause))?;
        if time == self.header.duration && levels.certain != 0 {
            return Err(self
                .lines
                .error("the last row only marks the end, so it must expect X of every pin"));
        }
        self.latest = Some(time);
        Ok(Some(Row {
            line: self.lines.number,
            time,
            levels,
        }))
    }
}

impl Iterator for Reader {
    type Item = Result<Row, Error>;

    fn next(&mut self) -> Option<Result<Row, Error>> {
        if self.is_done {
            return None;
        }
        let row = self.row().transpose();
        self.is_done = !matches!(row, Some(Ok(_)));
        row
    }
}
