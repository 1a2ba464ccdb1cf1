//! The annotations of sigrok's I2C decoder, as sigrok-cli prints them and as PulseView and DSView
//! export them.

use std::{collections::BTreeMap, fs::File};

use ledcosim_model::internal::time::SECOND;

use super::row::{Event, Place, Reader, Traits, Visit};
use crate::{Error, ReadOptions, error::excerpt, number, pieces::Pieces};

/// PulseView's annotations are out of order by a few places. This many are sorted at a time.
const WINDOW: usize = 4_096;

/// The annotations that tell nothing more than the others: bits, and the direction.
const IDLE_WORDS: [&str; 8] = ["0", "1", "read", "write", "rd", "wr", "r", "w"];

/// The decoder's text.
pub struct Text {
    /// It is DSView's table, whose rows are `Id,Time[ns],text`.
    is_table: bool,
    sample_rate: Option<u64>,
}

struct Annotation {
    /// Its first sample, or in DSView's table its time.
    position: Option<i128>,
    decoder: String,
    event: Event,
}

/// The event that an annotation's text tells, in its long or its short form.
fn event(text: &str) -> Option<Result<Event, Error>> {
    let text = text.trim_matches([' ', '"', ',', ';', '\t']);
    // At a high log level, every form follows in quotes.
    let text = text.split('"').next().unwrap_or(text);
    let mut parts = text.rsplit(':').map(|part| part.trim_matches([' ', '"']));
    let last = parts.next()?;
    let byte = || {
        u8::from_str_radix(last.trim_start_matches("0x"), 16)
            .map_err(|_| Error::not_a("a byte in hexadecimal", last))
    };
    let address = |reads| byte().map(|value| Event::Address { value, reads });
    Some(match (parts.next().unwrap_or(""), last) {
        ("address write" | "aw", _) => address(false),
        ("address read" | "ar", _) => address(true),
        ("data write" | "data read" | "dw" | "dr", _) => byte().map(Event::Data),
        (_, "start" | "s") => Ok(Event::Start),
        (_, "start repeat" | "sr") => Ok(Event::Restart),
        (_, "stop" | "p") => Ok(Event::Stop),
        (_, "ack" | "a") => Ok(Event::Answer(true)),
        (_, "nack" | "n") => Ok(Event::Answer(false)),
        _ => return None,
    })
}

/// A line's first sample, if it begins with a range of them, and the rest of it.
fn samples(line: &str) -> (Option<i128>, &str) {
    let line = line.trim_start_matches([' ', '\t', '"']);
    let rest = line.trim_start_matches(|c: char| c.is_ascii_digit() || c == '-');
    let range = &line[..line.len() - rest.len()];
    let first = range.split('-').next().unwrap_or(range).parse::<u64>().ok();
    let rest = rest.trim_start_matches([' ', '\t', ',', ';']);
    (first.map(i128::from), rest)
}

impl Text {
    /// The reader, if this line in lower case is of the decoder's.
    pub fn beginning_with(line: &str, settings: &ReadOptions) -> Option<Text> {
        let is_table = line.contains("time[ns]") && line.contains("address/data");
        let (_, text) = samples(line);
        let is_numbered = text.strip_prefix("i2c-").is_some_and(|rest| {
            rest.trim_start_matches(|c: char| c.is_ascii_digit())
                .starts_with(": ")
        });
        let is_text = is_numbered
            || text.contains("c: bits: ")
            || text.contains(": address/data: ")
            || matches!(event(text), Some(Ok(Event::Address { .. })));
        (is_table || is_text).then_some(Text {
            is_table,
            sample_rate: settings.sample_rate,
        })
    }

    fn annotation(&self, line: &str) -> Result<Option<Annotation>, Error> {
        let (position, text) = if self.is_table {
            let separator = [';', '\t'].into_iter().find(|&mark| line.contains(mark));
            let mut cells = line.splitn(3, separator.unwrap_or(',')).skip(1);
            let time = cells.next().unwrap_or("").trim_matches([' ', '"']);
            let text = cells.next().unwrap_or("");
            (number::decimal(time.as_bytes(), 3), text)
        } else {
            samples(line)
        };
        let text = text.replacen(": \"", ": ", 1);
        let decoder = text.split_once(':').map(|(decoder, _)| decoder);
        // A stacked decoder has a name of its own. PulseView's `I²C` comes in any code page.
        let is_i2c = |name: &&str| name.starts_with('i') || name.contains("i2c");
        let is_bare = decoder.is_none_or(|name| event(&format!("{name}: 00")).is_some());
        if !is_bare && decoder.filter(is_i2c).is_none() && !text.contains("address/data") {
            return Ok(None);
        }
        let decoder = decoder.filter(|_| !is_bare).unwrap_or("");
        let decoder = excerpt(decoder.replace(['²', '\u{fffd}'], "2"));
        let word = text
            .rsplit(':')
            .next()
            .and_then(|last| last.split('"').next());
        let word = word.unwrap_or("").trim_matches([' ', ',', ';', '\t']);
        let is_decoders = decoder.starts_with("i2c-") || text.contains(": address/data:");
        let unknown = (is_decoders && !IDLE_WORDS.contains(&word))
            .then(|| Event::gap(format!("the annotation `{}`", excerpt(text.trim()))));
        let event = event(&text).transpose()?.or(unknown);
        Ok(event.map(|event| Annotation {
            position,
            decoder,
            event,
        }))
    }

    fn tell(&self, line: u64, annotation: Annotation, visit: Visit<'_>) -> Result<(), Error> {
        let time = match (annotation.position, self.sample_rate) {
            (time, _) if self.is_table => time,
            (Some(sample), Some(hertz)) => Some(sample * i128::from(SECOND) / i128::from(hertz)),
            _ => None,
        };
        let bus = &annotation.decoder;
        Place { line, time, bus }.tell([annotation.event], visit)
    }
}

impl Reader for Text {
    fn counts_samples(&self) -> bool {
        !self.is_table
    }

    fn traits(&self) -> Traits {
        let (format, bits) = if self.is_table {
            ("DSView decoder export", 8)
        } else {
            ("sigrok decoder text", 7)
        };
        Traits {
            format,
            usual_address_bits: Some(bits),
            note: None,
        }
    }

    fn read(&self, file: File, visit: Visit<'_>) -> Result<(), Error> {
        let mut lines = Pieces::new(file)?;
        let mut waiting = BTreeMap::new();
        // For each decoder, where its last annotation was. They may come one after the other.
        let mut told = BTreeMap::<String, Option<i128>>::new();
        let mut tell = |((position, line), annotation): ((_, u64), Annotation)| {
            if told.insert(annotation.decoder.clone(), position) > Some(position) {
                let message = "the annotations are not in the order of their samples";
                let hint = "export the decoder's Address/Data row alone";
                return Err(Error::new(message).hint(hint).at_line(line));
            }
            self.tell(line, annotation, visit)
        };
        while lines.next_line()? {
            let annotation = self
                .annotation(&lines.lower_case())
                .map_err(|error| error.at_line(lines.line))?;
            if let Some(found) = annotation {
                waiting.insert((found.position, lines.line), found);
            }
            if waiting.len() > WINDOW
                && let Some(first) = waiting.pop_first()
            {
                tell(first)?;
            }
        }
        waiting.into_iter().try_for_each(tell)
    }
}
