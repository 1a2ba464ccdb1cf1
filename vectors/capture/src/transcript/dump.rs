//! The table that `i2cdump` prints, as the reads that made it.

use std::{fs::File, ops::RangeInclusive};

use ledcosim_vectors::{text::uncoloured, units::c_number};

use super::row::{Event, HostMessage, Place, Reader, Traits, Visit, host_transfer};
use crate::{Error, error::excerpt, pieces::Pieces};

/// The format's name.
pub const FORMAT: &str = "i2cdump table";
/// The bytes of a read in mode `i`.
const BLOCK: usize = 32;

/// The reader.
pub struct Dump {
    /// The address, for a table without its command line.
    pub address: Option<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Byte,
    Word,
    EvenWords,
    Block,
    Consecutive,
}

/// What the lines before a table say.
#[derive(Default)]
struct Command {
    address: Option<u8>,
    mode: Option<Mode>,
    range: Option<RangeInclusive<usize>>,
}

struct Cell {
    line: u64,
    number: usize,
    /// `None` for `XX`.
    value: Option<u16>,
}

/// A row's first number, and its cells.
fn row(line: &str) -> Option<(usize, &str)> {
    let (label, cells) = line
        .trim_start_matches([' ', '\t', '"', '>'])
        .split_once(':')?;
    let first = usize::from_str_radix(label, 16).ok();
    let first = first.filter(|first| label.len() == 2 && first % 8 == 0)?;
    cells
        .starts_with([' ', '\t', ',', ';'])
        .then_some((first, cells))
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split([' ', '\t', ',', ';'])
        .filter(|word| !word.is_empty())
}

/// The value in a cell of so many digits, or `Some(None)` if the read failed.
fn cell(word: &str, digits: usize) -> Option<Option<u16>> {
    let word = Some(word.trim_end_matches('"')).filter(|word| word.len() == digits)?;
    if word.chars().all(|letter| matches!(letter, 'x' | 'X')) {
        return Some(None);
    }
    u16::from_str_radix(word, 16).ok().map(Some)
}

/// Whether a row's cells hold 16 bits each.
fn has_words(cells: &str) -> bool {
    words(cells).next().is_some_and(|it| cell(it, 4).is_some())
}

/// Whether a line in lower case belongs to such a table. That of `i2cdetect` has `--`.
pub fn is_table(line: &str) -> bool {
    let is_full = |cells| words(cells).map_while(|word| cell(word, 2)).count() >= 16;
    line.contains(" 0123456789abcdef")
        || line.trim_start().starts_with("0,8 ")
        || line.contains("i2cdump ") && Command::parse(line).is_ok_and(|it| it.address.is_some())
        || row(line).is_some_and(|(_, cells)| is_full(cells))
}

impl Command {
    fn parse(line: &str) -> Result<Command, Error> {
        let mut words = line.split_whitespace().map(|word| word.trim_matches('"'));
        words.find(|word| word.to_lowercase().ends_with("i2cdump"));
        let wrong = |word: &str| Error::new(format!("i2cdump's `{}` is not read", excerpt(word)));
        let mut command = Command::default();
        let mut arguments = Vec::new();
        while let Some(word) = words
            .next()
            .filter(|word| !word.starts_with(['#', '|', '>', ';']))
        {
            let lower = word.to_lowercase();
            match lower.strip_prefix('-').map(|flags| flags.split_once('r')) {
                None => arguments.push(word),
                Some(None) => {}
                Some(Some((_, range))) => {
                    let range = if range.is_empty() {
                        words.next().unwrap_or("")
                    } else {
                        range
                    };
                    let bound = |text| c_number(text).and_then(|n| u8::try_from(n).ok());
                    let (first, last) = range.split_once('-').ok_or_else(|| wrong(range))?;
                    let (Some(first), Some(last)) = (bound(first), bound(last)) else {
                        return Err(wrong(range));
                    };
                    command.range = Some(first.into()..=last.into());
                }
            }
        }
        let address = arguments.get(1).and_then(|word| c_number(word));
        let Some(address @ 0..0x80) = address else {
            return Ok(Command::default());
        };
        command.address = Some(address as u8);
        command.mode = Some(match arguments[2..] {
            [] | ["b" | "B" | "byte"] => Mode::Byte,
            ["w" | "word"] => Mode::Word,
            ["W"] => Mode::EvenWords,
            ["i" | "I"] => Mode::Block,
            ["c" | "C"] => Mode::Consecutive,
            [.., other] => return Err(wrong(other).hint("dump again in mode b, without a bank")),
        });
        Ok(command)
    }

    /// A row's cells. Those outside the range are blank, and a forum may have closed the gaps.
    fn cells(&self, first: usize, text: &str) -> Option<Vec<(usize, Option<u16>)>> {
        let (digits, count) = if has_words(text) { (4, 8) } else { (2, 16) };
        let wanted = |number: &usize| self.range.as_ref().is_none_or(|it| it.contains(number));
        let numbers: Vec<_> = (first..first + count).filter(wanted).collect();
        let values = words(text).map_while(|word| cell(word, digits));
        let in_order: Vec<_> = numbers.iter().copied().zip(values).collect();
        if in_order.len() == numbers.len() {
            return Some(in_order);
        }
        let mut placed = Vec::new();
        for index in 0..count {
            let start = 1 + index * (digits + 1);
            let end = (start + digits).min(text.len());
            match text.get(start.min(end)..end)?.trim() {
                "" => {}
                word => placed.push((first + index, cell(word, digits)?)),
            }
        }
        Some(placed)
    }
}

impl Dump {
    fn tell(&self, command: &Command, cells: &[Cell], visit: Visit<'_>) -> Result<(), Error> {
        let Some(first) = cells.first() else {
            return Ok(());
        };
        let address = command.address.or(self.address).ok_or_else(|| {
            Error::new("an i2cdump table does not say which chip it is of")
                .hint("give --chip, and --address unless every strap is at GND")
                .at_line(first.line)
        })?;
        // Without auto-increment, modes `c` and `i` read one register over and over.
        let is_uniform = cells.len() >= 16 && cells.iter().all(|cell| cell.value == first.value);
        let likely = if is_uniform && first.value.is_some() {
            Mode::Consecutive
        } else {
            Mode::Byte
        };
        let mode = command.mode.unwrap_or(likely);
        let doubt = (command.mode.is_none() && mode == Mode::Consecutive).then_some(Event::Doubt(
            "every cell is the same, as in mode `c` or `i`",
        ));
        let message = |reads, bytes| HostMessage {
            address,
            reads,
            bytes,
        };
        let cells_in_a_read = match mode {
            Mode::Block => BLOCK,
            Mode::EvenWords => 2,
            _ => 1,
        };
        for read in cells.chunks(cells_in_a_read) {
            let width = if mode == Mode::Word { 2 } else { 1 };
            let bytes = |cell: &Cell| cell.value.unwrap_or(!0).to_le_bytes()[..width].to_vec();
            let pointer = message(false, vec![read[0].number as u8]);
            let data = message(true, read.iter().flat_map(bytes).collect());
            let outcome = match read[0].value {
                Some(_) => doubt.clone(),
                None => Some(Event::Refusal),
            };
            let events = match mode {
                Mode::Consecutive if read[0].number == first.number => [
                    host_transfer(&[pointer], doubt.clone()),
                    host_transfer(&[data], outcome),
                ]
                .concat(),
                Mode::Consecutive => host_transfer(&[data], outcome),
                _ => host_transfer(&[pointer, data], outcome),
            };
            Place::of_line(read[0].line).tell(events, visit)?;
        }
        Ok(())
    }
}

impl Reader for Dump {
    fn traits(&self) -> Traits {
        Traits {
            format: FORMAT,
            usual_address_bits: None,
            note: None,
        }
    }

    fn read(&self, file: File, visit: Visit<'_>) -> Result<(), Error> {
        let mut lines = Pieces::new(file)?;
        let mut command = Command::default();
        let mut cells = Vec::<Cell>::new();
        // The table of `i2cdetect` has the same shape.
        let mut is_scan = false;
        while lines.next_line()? {
            let line = lines.line;
            let text = uncoloured(&String::from_utf8_lossy(&lines.text)).replace('\u{a0}', " ");
            let lower = text.to_lowercase();
            let row = row(&text);
            let last = cells.last().map(|cell| cell.number);
            let is_command = row.is_none() && lower.contains("i2c");
            let starts_over = row.is_some_and(|(first, _)| last >= Some(first));
            if last.is_some() && (is_command || starts_over) {
                self.tell(&command, &std::mem::take(&mut cells), visit)?;
                let gap = Event::gap("whatever happened after the table above");
                Place::of_line(line).tell([gap], visit)?;
            }
            if is_command && (lower.contains("i2cdump") || lower.contains("i2cdetect")) {
                is_scan = lower.contains("i2cdetect");
                command = Command::parse(&text).map_err(|error| error.at_line(line))?;
            } else if lower.trim_start().starts_with("0,8") {
                command.mode = Some(Mode::Word);
            } else if lower.contains("using byte-data access") {
                command.mode = Some(Mode::Byte);
            }
            let Some((first, text)) = row.filter(|_| !is_scan) else {
                continue;
            };
            let follows = |found: &Vec<(usize, _)>| {
                cells
                    .last()
                    .is_none_or(|last| found.first().map(|it| it.0) == Some(last.number + 1))
            };
            let found = command.cells(first, text).filter(follows).ok_or_else(|| {
                let message =
                    "a cell of the i2cdump table is damaged or missing, in or above this row";
                let hint = "paste the table with its spaces and its command line";
                Error::new(message).hint(hint).at_line(line)
            })?;
            if has_words(text) {
                command.mode = Some(Mode::Word);
            }
            cells.extend(found.into_iter().map(|(number, value)| Cell {
                line,
                number,
                value,
            }));
        }
        self.tell(&command, &cells, visit)
    }
}
