//! Value change dumps. The reader is our own because it must take every writer's dialect, VHDL's
//! levels and names with spaces included, and must bound what it holds of a damaged file.

use std::{collections::HashMap, fs::File};

use ledcosim_model::internal::time::unit_power;

use super::{
    Body, Contents, Sampling,
    channel::Channels,
    error::{Error, excerpt},
    number,
    pieces::Pieces,
    probes::Probes,
};

/// The words that are kept of one declaration. Only a comment has more.
const KEPT_WORDS: usize = 64;

#[derive(Default)]
struct VcdBody {
    /// A tick is `factor` times 10 to the `power` picoseconds.
    scale: Option<(i128, i32)>,
    signals: HashMap<Vec<u8>, usize>,
}

/// Whether a VCD keyword comes first, or after a title such as the `META` line that sigrok can
/// leave.
pub fn begins(file: File) -> Result<bool, Error> {
    const KEYWORDS: [&[u8]; 7] = [
        b"$date",
        b"$version",
        b"$timescale",
        b"$comment",
        b"$scope",
        b"$var",
        b"$attrbegin",
    ];
    let mut words = Pieces::new(file)?;
    for _ in 0..KEPT_WORDS {
        if words.next_word()? && KEYWORDS.contains(&&words.text.to_ascii_lowercase()[..]) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Finds a dump's channels and sampling.
pub fn open(file: File, mut sample_rate: Option<u64>) -> Result<Contents, Error> {
    let mut words = Pieces::new(file)?;
    let mut dump = VcdBody::default();
    let mut channels = Channels::default();
    while let Some((keyword, rest)) = declaration(&mut words)? {
        let here = |error: Error| error.at_line(words.line);
        match (keyword.as_str(), rest.as_slice()) {
            ("$timescale", _) => dump.scale = Some(timescale(&rest.concat()).map_err(here)?),
            ("$scope", [_, name @ ..]) => channels.enter(&name.join(" ")).map_err(here)?,
            ("$scope", []) => channels.enter("").map_err(here)?,
            ("$upscope", _) => channels.leave(),
            ("$var", _) => dump.declare(&rest, &mut channels).map_err(here)?,
            // sigrok and DSView: "Acquisition with 2/8 channels at 8 MHz".
            ("$comment", [first, .., at, rate, unit]) if first == "Acquisition" && at == "at" => {
                sample_rate = sample_rate.or(number::rate(&format!("{rate}{unit}")));
            }
            _ => {}
        }
    }
    let sampling = match (dump.scale, sample_rate) {
        (None, _) => Sampling::Untimed,
        (Some(_), rate) => rate.map_or(Sampling::Exact, Sampling::Stated),
    };
    Ok(Contents::new("VCD", channels, sampling, dump))
}

/// The next keyword and the words up to its `$end`, or `None` after the last.
fn declaration(words: &mut Pieces) -> Result<Option<(String, Vec<String>)>, Error> {
    while !words.text.starts_with(b"$") || words.text.eq_ignore_ascii_case(b"$end") {
        if !words.next_word()? {
            return Err(Error::corrupt("it ends before `$enddefinitions`").at_line(words.line));
        }
    }
    let keyword = String::from_utf8_lossy(&words.text).to_ascii_lowercase();
    let rest = until_end(words)?;
    Ok((keyword != "$enddefinitions").then_some((keyword, rest)))
}

fn until_end(words: &mut Pieces) -> Result<Vec<String>, Error> {
    const LONGEST_WORD: usize = 4_096;
    let line = words.line;
    let mut kept = Vec::new();
    while words.next_word()? {
        if words.text.eq_ignore_ascii_case(b"$end") {
            return Ok(kept);
        }
        if kept.len() < KEPT_WORDS {
            let word = &words.text[..words.text.len().min(LONGEST_WORD)];
            kept.push(String::from_utf8_lossy(word).into_owned());
        }
    }
    Err(Error::corrupt("this section has no `$end`").at_line(line))
}

fn timescale(text: &str) -> Result<(i128, i32), Error> {
    let text = text.to_lowercase();
    let (factor, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(0));
    // In thousandths, because some writers give a sample period such as 62.5 ns.
    let factor =
        number::decimal(factor.as_bytes(), 3).filter(|factor| (1..1 << 40).contains(factor));
    match (factor, unit_power(unit)) {
        (Some(factor), Some(power)) => Ok((factor, power - 3)),
        _ => Err(Error::not_a("a time scale such as 1ns", &text)),
    }
}

impl VcdBody {
    fn declare(&mut self, words: &[String], channels: &mut Channels) -> Result<(), Error> {
        let malformed =
            || Error::corrupt("a `$var` needs a type, a width, an identifier and a name");
        let [kind, width, code, name @ ..] = words else {
            return Err(malformed());
        };
        let width = width.parse().map_err(|_| malformed())?;
        channels.spend(code.len())?;
        let next = self.signals.len();
        let signal = *self.signals.entry(code.as_bytes().into()).or_insert(next);
        let kind = kind.to_ascii_lowercase();
        if kind.contains("real") || ["string", "event", "parameter"].contains(&kind.as_str()) {
            return Ok(());
        }
        channels.add(&name.join(" "), width, signal)
    }

    fn signal(&self, code: &[u8]) -> Result<usize, Error> {
        self.signals.get(code).copied().ok_or_else(|| {
            let code = excerpt(code);
            Error::corrupt(format!("no `$var` declares the identifier `{code}`"))
        })
    }

    fn time_of(&self, digits: &[u8]) -> Result<i128, Error> {
        let not_a_time = || Error::corrupt(format!("`#{}` is not a time", excerpt(digits)));
        let count = number::decimal(digits, 0)
            .and_then(|count| u64::try_from(count).ok())
            .ok_or_else(not_a_time)?;
        let Some((factor, power)) = self.scale else {
            return Ok(Sampling::Untimed.time_of(count));
        };
        Ok(number::ticks(i128::from(count) * factor, power))
    }

    fn changes(&self, words: &mut Pieces, probes: &mut Probes<'_>) -> Result<(), Error> {
        let mut value = Vec::new();
        let mut timed = false;
        while words.next_word()? {
            let first = words.text[0].to_ascii_lowercase();
            // Values that come before any time are those at time 0.
            if !timed && first != b'$' && first != b'#' {
                probes.advance(0)?;
            }
            timed |= first != b'$';
            match first {
                b'#' => probes.advance(self.time_of(&words.text[1..])?)?,
                b'$' if words.text.eq_ignore_ascii_case(b"$comment") => drop(until_end(words)?),
                // $dumpvars and its kin only bracket ordinary changes.
                b'$' => {}
                b'b' | b'r' | b's' => {
                    std::mem::swap(&mut value, &mut words.text);
                    if !words.next_word()? {
                        return Err(Error::corrupt("it ends inside a value change"));
                    }
                    let signal = self.signal(&words.text)?;
                    if first == b'b' {
                        probes.set(signal, &value[1..])?;
                    }
                }
                b'0' | b'1' | b'x' | b'z' | b'h' | b'l' | b'u' | b'w' | b'-' => {
                    // A few writers put a space before the identifier.
                    let start = usize::from(words.text.len() > 1 || !words.next_word()?);
                    let code = words.text.get(start..).unwrap_or_default();
                    probes.set(self.signal(code)?, &[first])?;
                }
                _ => {
                    let word = excerpt(&words.text);
                    return Err(Error::corrupt(format!("`{word}` is not a value change")));
                }
            }
        }
        Ok(())
    }
}

impl Body for VcdBody {
    fn scan(&self, file: File, probes: &mut Probes<'_>) -> Result<(), Error> {
        let mut words = Pieces::new(file)?;
        while declaration(&mut words)?.is_some() {}
        self.changes(&mut words, probes)
            .map_err(|error| error.at_line(words.line))
    }
}
