//! The tables of Saleae Logic: the I2C analyser's export, Logic 2's data table, and Logic 1's list
//! of decoded protocols.

use std::{fs::File, path::Path};

use super::{
    radix::{self, Evidence, Radix},
    row::{Event, Place, Reader, Traits, Visit},
};
use crate::{
    Error, ReadOptions,
    cells::{is_filler, separator_of, split, stamp},
    error::excerpt,
    pieces::Pieces,
};

const GUESSED: &str = "the table's packets are not numbered, so only a pause parts its messages";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Layout {
    /// A row for each data byte, with its address.
    Export,
    /// A row for each START, address, byte and STOP.
    Frames,
    /// A sentence for each address and byte.
    List,
}

/// The columns that are read, by title. They come in any order.
#[derive(Clone, Copy)]
enum Column {
    Time,
    Name,
    Packet,
    Kind,
    Address,
    Data,
    Direction,
    Answer,
}

/// By [`Column`], without spaces or underscores.
const TITLES: [&[&str]; 8] = [
    &["time[s]", "time(s)", "time", "starttime", "start"],
    &["name", "analyzername"],
    &["packetid"],
    &["type", "decodedprotocolresult"],
    &["address"],
    &["data"],
    &["read/write", "read"],
    &["ack/nak", "ack/nack", "ack"],
];

/// One row's cells, by [`Column`].
struct Cells<'a>([&'a str; 8]);

/// What a row tells, with its bytes still as text.
enum Frame<'a> {
    Condition(Event),
    Address {
        cell: &'a str,
        reads: bool,
    },
    Data(&'a str),
    /// Another analyser's.
    Foreign,
}

/// A table whose titles have been found.
pub struct Table {
    layout: Layout,
    title_line: u64,
    separator: u8,
    columns: [Option<usize>; 8],
    radix: Radix,
    /// Where packets are not numbered: the shortest time from one byte to the next.
    byte_time: Option<i128>,
}

/// The message that an export's last row belonged to.
#[derive(Clone, PartialEq, Eq)]
struct Packet {
    number: String,
    address: u8,
    reads: bool,
}

fn flag(cell: &str, yes: &[&str], no: &[&str], what: &str) -> Result<bool, Error> {
    // A spreadsheet translates `true` and `false`.
    const TRUE: [&str; 7] = ["true", "1", "wahr", "vrai", "verdadero", "vero", "waar"];
    const FALSE: [&str; 6] = ["false", "0", "falsch", "faux", "falso", "onwaar"];
    match cell.to_lowercase().as_str() {
        word if yes.contains(&word) || TRUE.contains(&word) => Ok(true),
        word if no.contains(&word) || FALSE.contains(&word) => Ok(false),
        _ => Err(Error::not_a(what, cell)),
    }
}

fn answer(cell: &str) -> Result<Option<Event>, Error> {
    if cell.is_empty() || cell.to_lowercase().starts_with("missing") {
        return Ok(None);
    }
    let acknowledged = flag(cell, &["ack"], &["nak", "nack"], "an ACK or a NAK")?;
    Ok(Some(Event::Answer(acknowledged)))
}

impl<'a> Cells<'a> {
    fn get(&self, column: Column) -> &'a str {
        self.0[column as usize]
    }

    fn reads(&self) -> Result<bool, Error> {
        let cell = self.get(Column::Direction);
        flag(cell, &["read"], &["write"], "a direction")
    }

    fn time(&self) -> Result<Option<i128>, Error> {
        match self.get(Column::Time) {
            "" => Ok(None),
            cell => stamp(cell.as_bytes(), 12)
                .map(Some)
                .ok_or_else(|| Error::not_a("a time", cell)),
        }
    }

    /// A row of a data table or of a list, and its answer.
    fn frame(&self, layout: Layout) -> Result<(Frame<'a>, &'a str), Error> {
        let kind = self.get(Column::Kind);
        if layout == Layout::Frames {
            let frame = match kind.to_lowercase().as_str() {
                "start" => Frame::Condition(Event::Start),
                "stop" => Frame::Condition(Event::Stop),
                "address" => Frame::Address {
                    cell: self.get(Column::Address),
                    reads: self.reads()?,
                },
                "data" => Frame::Data(self.get(Column::Data)),
                _ => Frame::Foreign,
            };
            return Ok((frame, self.get(Column::Answer)));
        }
        let parts = kind
            .rsplit_once("+ ")
            .filter(|(_, end)| answer(end).is_ok());
        let Some((text, answer)) = parts else {
            return Ok((Frame::Foreign, ""));
        };
        let text = text.trim();
        let frame = match text.strip_suffix(']').and_then(|text| text.split_once('[')) {
            Some((words, cell)) => Frame::Address {
                cell,
                reads: words.to_lowercase().contains("read"),
            },
            None => Frame::Data(text),
        };
        Ok((frame, answer))
    }
}

impl Table {
    /// The table whose titles are on the present line, if they are.
    pub fn under(
        lines: &Pieces,
        path: &Path,
        settings: &ReadOptions,
    ) -> Result<Option<Table>, Error> {
        let separator = separator_of(&lines.text);
        let mut titles = split(&lines.text, separator);
        for title in &mut titles {
            *title = title.to_lowercase().replace([' ', '_'], "");
        }
        let columns = TITLES.map(|names| titles.iter().position(|t| names.contains(&t.as_str())));
        let has = |column: Column| columns[column as usize].is_some();
        let layout = if titles.iter().any(|title| title == "decodedprotocolresult") {
            Layout::List
        } else if has(Column::Kind)
            && (has(Column::Address) || has(Column::Name) && has(Column::Time))
        {
            Layout::Frames
        } else if has(Column::Packet) || has(Column::Address) && has(Column::Direction) {
            Layout::Export
        } else {
            return Ok(None);
        };
        let needed: &[Column] = match layout {
            Layout::List => &[],
            Layout::Frames => &[Column::Address, Column::Direction, Column::Answer],
            Layout::Export => &[
                Column::Address,
                Column::Direction,
                Column::Answer,
                Column::Data,
            ],
        };
        if let Some(&column) = needed.iter().find(|&&column| !has(column)) {
            let titles = TITLES[column as usize].join("` or `");
            let message = format!("this protocol decoder's table has no column `{titles}`");
            let hint = "export the I2C analyser with all its columns, or export the raw data";
            return Err(Error::new(message).hint(hint).at_line(lines.line));
        }
        let mut table = Table {
            layout,
            title_line: lines.line,
            separator,
            columns,
            radix: Radix::Hexadecimal,
            byte_time: None,
        };
        table.study(File::open(path)?, settings)?;
        Ok(Some(table))
    }

    fn rows(
        &self,
        file: File,
        mut visit: impl FnMut(u64, Cells<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut lines = Pieces::new(file)?;
        let mut titles = Vec::new();
        while lines.next_line()? {
            if lines.line == self.title_line {
                titles.clone_from(&lines.text);
            }
            if lines.line <= self.title_line || is_filler(&lines.text) || lines.text == titles {
                continue;
            }
            // A spreadsheet drops the first apostrophe of `' '`, which is a space.
            let separator = char::from(self.separator);
            let text = String::from_utf8_lossy(&lines.text)
                .replace(
                    &format!("{separator} '{separator}"),
                    &format!("{separator}' '{separator}"),
                )
                .replace(&format!("{separator} ' + "), &format!("{separator}' ' + "));
            let row = split(text.as_bytes(), self.separator);
            let cell = |column: Option<usize>| row.get(column?).map(String::as_str);
            let cells = Cells(self.columns.map(|column| cell(column).unwrap_or("")));
            visit(lines.line, cells).map_err(|error| error.at_line(lines.line))?;
        }
        Ok(())
    }

    /// Finds the base of the numbers, and whether packets are numbered.
    fn study(&mut self, file: File, settings: &ReadOptions) -> Result<(), Error> {
        let mut evidence = Evidence::default();
        let mut first_packet = None;
        let mut is_numbered = false;
        let mut has_rows = false;
        let mut last_time = None;
        let mut byte_time = i128::MAX;
        self.rows(file, |_, cells| {
            if self.layout != Layout::Export {
                match cells.frame(self.layout)? {
                    (Frame::Address { cell, .. }, _) => evidence.add(cell),
                    (Frame::Data(cell), answer) if !answer.is_empty() => evidence.add(cell),
                    _ => {}
                }
                return Ok(());
            }
            has_rows = true;
            evidence.add(cells.get(Column::Address));
            evidence.add(cells.get(Column::Data));
            if let Ok(number) = cells.get(Column::Packet).parse::<u64>() {
                is_numbered |= *first_packet.get_or_insert(number) != number;
            }
            let time = cells.time()?;
            if let (Some(time), Some(last)) = (time, std::mem::replace(&mut last_time, time)) {
                if time < last {
                    return Err(Error::corrupt("time goes backwards").hint("sort the rows by time"));
                }
                byte_time = byte_time.min(time - last);
            }
            Ok(())
        })?;
        self.radix = settings.radix.map_or_else(|| evidence.radix(), Ok)?;
        if self.layout == Layout::Export && !is_numbered && has_rows {
            if byte_time == 0 || last_time.is_none() {
                let message = "neither the packet numbers nor the times show where messages end";
                let hint = "export the data table or the raw data, and keep the times' digits";
                return Err(Error::new(message).hint(hint));
            }
            self.byte_time = Some(byte_time);
        }
        Ok(())
    }

    fn frame_events(&self, cells: &Cells<'_>) -> Result<Vec<Event>, Error> {
        let (frame, answered) = cells.frame(self.layout)?;
        // Such a row counts only if it bears the I2C analyser's name.
        let foreign = || {
            let kind = excerpt(cells.get(Column::Kind));
            vec![Event::gap(format!("a row that is not I2C's, `{kind}`"))]
        };
        let event = match frame {
            Frame::Foreign => return Ok(foreign()),
            Frame::Condition(event) => return Ok(vec![event]),
            Frame::Address { cell, reads } => Event::Address {
                value: radix::byte(cell, self.radix)?,
                reads,
            },
            Frame::Data(cell) => match radix::byte(cell, self.radix) {
                // A serial analyser's rows are `data` too, but have no answer.
                Err(_) if answered.is_empty() => return Ok(foreign()),
                byte => Event::Data(byte?),
            },
        };
        Ok([event].into_iter().chain(answer(answered)?).collect())
    }

    /// `last` is the message that is under way, and the time of its last byte.
    fn export_events(
        &self,
        cells: &Cells<'_>,
        last: &mut Option<(Packet, Option<i128>)>,
    ) -> Result<Vec<Event>, Error> {
        if cells.get(Column::Answer).is_empty() {
            return Err(Error::corrupt("this row has no ACK or NAK"));
        }
        let time = cells.time()?;
        let packet = Packet {
            number: cells.get(Column::Packet).to_owned(),
            address: radix::byte(cells.get(Column::Address), self.radix)?,
            reads: cells.reads()?,
        };
        let address = Event::Address {
            value: packet.address,
            reads: packet.reads,
        };
        let answer = answer(cells.get(Column::Answer))?;
        let data = cells.get(Column::Data);
        let before = last.take().filter(|(before, _)| *before == packet);
        if data.is_empty() && answer != Some(Event::Answer(true)) {
            // Rows that follow in the same message would have no address of their own.
            return Ok([address].into_iter().chain(answer).collect());
        }
        // A new message needs the time of an address byte too.
        let has_paused = match (&before, time, self.byte_time) {
            (Some((_, Some(since))), Some(time), Some(byte)) => (time - since) / 2 >= byte,
            _ => false,
        };
        let mut events = Vec::new();
        if before.is_none() || has_paused {
            let doubt = has_paused.then_some(Event::Doubt(GUESSED));
            events.extend([address, Event::Answer(true)].into_iter().chain(doubt));
        }
        events.push(Event::Data(radix::byte(data, self.radix)?));
        let is_over = self.byte_time.is_some() && answer == Some(Event::Answer(false));
        events.extend(answer);
        *last = (!is_over).then_some((packet, time));
        Ok(events)
    }
}

impl Reader for Table {
    fn takes_radix(&self) -> bool {
        true
    }

    fn traits(&self) -> Traits {
        let (format, note) = match self.layout {
            Layout::Frames => ("Saleae Logic 2 data table", None),
            Layout::Export => (
                "Saleae I2C analyser export",
                Some(
                    "The table has no STOPs, so each message is a transfer, and no row for an \
                     acknowledged address without data.",
                ),
            ),
            Layout::List => (
                "Saleae Logic 1 protocol list",
                Some("The list has no STOPs, so each message is a transfer."),
            ),
        };
        Traits {
            format,
            usual_address_bits: (self.layout != Layout::Frames).then_some(7),
            note,
        }
    }

    fn read(&self, file: File, visit: Visit<'_>) -> Result<(), Error> {
        let mut last = None;
        self.rows(file, |line, cells| {
            let events = match self.layout {
                Layout::Export => self.export_events(&cells, &mut last)?,
                _ => self.frame_events(&cells)?,
            };
            let bus = &excerpt(cells.get(Column::Name));
            let time = cells.time()?;
            Place { line, time, bus }.tell(events, visit)
        })
    }
}
