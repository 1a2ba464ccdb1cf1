//! sigrok session files (`.sr`), versions 1 and 2: a ZIP archive of settings and raw samples.

use std::{
    fs::File,
    io::{self, BufReader, Read},
    str::FromStr,
};

use zip::{ZipArchive, result::ZipError};

use super::{
    Body, Contents, Sampling,
    channel::Channels,
    error::{Error, excerpt},
    number,
    probes::Probes,
};

const LONGEST_SETTINGS: u64 = 1 << 20;
const WIDEST_SAMPLE: usize = 128;
/// Deflate cannot pack tighter than 1032 to 1, so more than this takes members that overlap.
pub const GREATEST_EXPANSION: u64 = 1_100;
const BLOCK: usize = 1 << 16;

/// An open ZIP file.
pub type Archive = ZipArchive<BufReader<File>>;

struct Session {
    stem: String,
    /// Bytes in a sample.
    unit: usize,
    sampling: Sampling,
}

impl From<ZipError> for Error {
    fn from(error: ZipError) -> Error {
        Error::corrupt(error)
    }
}

/// Finds a session's channels and sampling.
pub fn open(mut archive: Archive, sample_rate: Option<u64>) -> Result<Contents, Error> {
    let version = text_member(&mut archive, "version")?;
    if !matches!(version.trim(), "1" | "2") {
        let version = excerpt(version.trim());
        let message = format!("sigrok session version `{version}` is not 1 or 2");
        return Err(Error::new(message));
    }
    let metadata = text_member(&mut archive, "metadata")?;
    let settings = Metadata::read(&metadata, &["[device"]);
    let Some(stem) = settings.get("capturefile") else {
        return Err(Error::new("the session has no logic channels"));
    };
    // Some files declare more probes than a sample has bits, so only the sample size is trusted.
    let Some(unit @ 1..=WIDEST_SAMPLE) = settings.number("unitsize") else {
        let cause = format!("`unitsize` is not between 1 and {WIDEST_SAMPLE}");
        return Err(Error::corrupt(cause));
    };
    let mut channels = Channels::default();
    for (probe, name) in settings.probes::<usize>() {
        if (1..=unit * 8).contains(&probe) {
            channels.add(name, 1, probe - 1)?;
        }
    }
    let sampling = match (sample_rate, settings.get("samplerate")) {
        (Some(hertz), _) => Sampling::Stated(hertz),
        (None, None | Some("0" | "0 Hz")) => Sampling::Untimed,
        (None, Some(text)) => {
            Sampling::Stated(number::rate(text).ok_or_else(|| Error::sample_rate(text))?)
        }
    };
    let session = Session {
        stem: stem.to_owned(),
        unit,
        sampling,
    };
    Ok(Contents::new("sigrok session", channels, sampling, session))
}

/// All of a member, unless it has more bytes than `limit`.
pub fn bounded(member: impl Read, limit: u64) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    member.take(limit + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() as u64 <= limit).then_some(bytes))
}

/// The text of a small member.
pub fn text_member(archive: &mut Archive, name: &str) -> Result<String, Error> {
    let missing = |error| Error::corrupt(format!("`{name}`: {error}"));
    let member = archive.by_name(name).map_err(missing)?;
    let limit = LONGEST_SETTINGS >> 20;
    let bytes = bounded(member, LONGEST_SETTINGS)?
        .ok_or_else(|| Error::corrupt(format!("`{name}` is larger than {limit} MB")))?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// The keys and values of a session's INI file.
pub struct Metadata<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Metadata<'a> {
    /// For each of `titles`, takes the first section whose title begins so.
    pub fn read(text: &'a str, titles: &[&str]) -> Metadata<'a> {
        let mut pairs = Vec::new();
        for title in titles {
            let mut lines = text.lines().map(str::trim);
            lines.find(|line| line.starts_with(title));
            for line in lines.take_while(|line| !line.starts_with('[')) {
                if let Some((key, value)) = line.split_once('=') {
                    pairs.push((key.trim(), value.trim()));
                }
            }
        }
        Metadata(pairs)
    }

    /// The first value of a key.
    pub fn get(&self, key: &str) -> Option<&'a str> {
        self.0.iter().find(|pair| pair.0 == key).map(|pair| pair.1)
    }

    /// The same, if it is a number.
    pub fn number<T: FromStr>(&self, key: &str) -> Option<T> {
        self.get(key)?.parse().ok()
    }

    /// The number and the name of each probe.
    pub fn probes<T: FromStr>(&self) -> impl Iterator<Item = (T, &'a str)> {
        let pairs = self.0.iter();
        pairs.filter_map(|&(key, name)| Some((key.strip_prefix("probe")?.parse().ok()?, name)))
    }
}

impl Session {
    /// The members that hold samples, in order.
    fn chunks(&self, archive: &Archive) -> Result<Vec<usize>, Error> {
        if let Some(whole) = archive.index_for_name(&self.stem) {
            return Ok(vec![whole]);
        }
        let chunk = |number: usize| archive.index_for_name(&format!("{}-{number}", self.stem));
        let chunks: Vec<_> = (1..).map_while(chunk).collect();
        if chunks.is_empty()
            || (chunks.len() + 2..=archive.len() + 1).any(|later| chunk(later).is_some())
        {
            let (stem, number) = (excerpt(&self.stem), chunks.len() + 1);
            return Err(Error::corrupt(format!("`{stem}-{number}` is missing")));
        }
        Ok(chunks)
    }
}

impl Body for Session {
    fn scan(&self, file: File, probes: &mut Probes<'_>) -> Result<(), Error> {
        let mut allowance = file.metadata()?.len().saturating_mul(GREATEST_EXPANSION);
        let mut archive = Archive::new(BufReader::new(file))?;
        let mut samples = Samples::new(self, probes.signals());
        let mut block = Vec::with_capacity(BLOCK + WIDEST_SAMPLE);
        for chunk in self.chunks(&archive)? {
            let mut member = archive.by_index(chunk)?;
            while let fresh @ 1.. = (&mut member).take(BLOCK as u64).read_to_end(&mut block)? {
                allowance = allowance
                    .checked_sub(fresh as u64)
                    .ok_or_else(|| Error::corrupt("its members overlap"))?;
                let whole = block.len() - block.len() % self.unit;
                samples.take(&block[..whole], probes)?;
                block.drain(..whole);
            }
        }
        if !block.is_empty() {
            return Err(Error::corrupt("it ends inside a sample"));
        }
        if samples.count == 0 {
            Ok(())
        } else {
            probes.advance(self.sampling.time_of(samples.count))
        }
    }
}

/// Finds the few samples in which a wanted bit changes.
struct Samples<'a> {
    session: &'a Session,
    bits: Vec<usize>,
    mask: Vec<u8>,
    last: Vec<u8>,
    count: u64,
}

impl<'a> Samples<'a> {
    fn new(session: &'a Session, bits: Vec<usize>) -> Samples<'a> {
        let mut mask = vec![0; session.unit];
        for bit in &bits {
            mask[bit / 8] |= 1 << (bit % 8);
        }
        Samples {
            session,
            bits,
            mask,
            last: Vec::new(),
            count: 0,
        }
    }

    fn take(&mut self, block: &[u8], probes: &mut Probes<'_>) -> Result<(), Error> {
        const RUN: usize = 64;
        let unit = self.session.unit;
        for run in block.chunks(RUN * unit) {
            // Most runs repeat one sample, which two block comparisons show.
            if run[..unit] == self.last && run[unit..] == run[..run.len() - unit] {
                self.count += (run.len() / unit) as u64;
                continue;
            }
            for sample in run.chunks_exact(unit) {
                let mut bytes = sample.iter().zip(&self.last).zip(&self.mask);
                if self.count == 0 || bytes.any(|((new, old), mask)| (new ^ old) & mask != 0) {
                    probes.advance(self.session.sampling.time_of(self.count))?;
                    for &bit in &self.bits {
                        probes.set_bit(bit, sample[bit / 8] >> (bit % 8) & 1 == 1)?;
                    }
                    sample.clone_into(&mut self.last);
                }
                self.count += 1;
            }
            run[run.len() - unit..].clone_into(&mut self.last);
        }
        Ok(())
    }
}
