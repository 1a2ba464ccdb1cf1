//! DSView's sessions (`.dsl`), versions 2 and 3: a ZIP archive that holds each channel's samples
//! apart, eight to a byte, in blocks.

use std::{
    fs::File,
    io::{BufReader, Read},
};

use super::{
    Body, Contents, Sampling,
    channel::Channels,
    error::{Error, excerpt},
    number,
    probes::Probes,
    sigrok::{Archive, GREATEST_EXPANSION, section, text_member},
};

/// DSView's own blocks are 2 MB.
const LARGEST_BLOCK: u64 = 4 << 20;

struct Session {
    samples: u64,
    blocks: u64,
    sampling: Sampling,
}

/// Finds a session's channels and sampling.
pub fn open(mut archive: Archive, sample_rate: Option<u64>) -> Result<Contents, Error> {
    let header = text_member(&mut archive, "header")?;
    let settings = [section(&header, "[version"), section(&header, "[header")].concat();
    let setting = |key: &str| {
        let found = settings.iter().find(|(name, _)| *name == key);
        found.map(|(_, value)| *value)
    };
    let count = |key: &str| {
        let count = setting(key).and_then(|count| count.parse::<u64>().ok());
        count.ok_or_else(|| Error::corrupt(format!("its header gives no `{key}`")))
    };
    let version = setting("version").unwrap_or("1");
    if !matches!(version, "2" | "3") {
        let kind = format!("a session of DSView in version `{}`", excerpt(version));
        return Err(Error::wrong_export(
            &kind,
            "save it again with DSView 1.0 or later",
        ));
    }
    if setting("device mode").is_some_and(|mode| mode != "0") {
        let kind = "a session of DSView's oscilloscope or data logger";
        return Err(Error::wrong_export(kind, "export it as CSV"));
    }
    let mut channels = Channels::default();
    for (key, name) in &settings {
        if let Some(Ok(probe)) = key.strip_prefix("probe").map(str::parse::<u16>) {
            channels.add(name, 1, probe.into())?;
        }
    }
    let stated = setting("samplerate").unwrap_or_default();
    let rate = sample_rate.or_else(|| number::rate(stated));
    let sampling = Sampling::Stated(rate.ok_or_else(|| Error::sample_rate(stated))?);
    let session = Session {
        samples: count("total samples")?,
        blocks: count("total blocks")?,
        sampling,
    };
    let trigger = sampling.time_of(count("trigger pos").unwrap_or(0).min(session.samples));
    Ok(Contents {
        format: "DSView session",
        channels,
        sampling,
        origin: -i64::try_from(trigger).unwrap_or(0),
        body: Box::new(session),
    })
}

fn read_block(archive: &mut Archive, probe: usize, block: u64) -> Result<Vec<u8>, Error> {
    let name = format!("L-{probe}/{block}");
    let missing = |_| Error::corrupt(format!("`{name}` is missing"));
    let mut bytes = Vec::new();
    let member = archive.by_name(&name).map_err(missing)?;
    if member.take(LARGEST_BLOCK + 1).read_to_end(&mut bytes)? as u64 > LARGEST_BLOCK {
        let limit = LARGEST_BLOCK >> 20;
        return Err(Error::corrupt(format!(
            "`{name}` is larger than the limit of {limit} MB"
        )));
    }
    Ok(bytes)
}

impl Body for Session {
    fn scan(&self, file: File, probes: &mut Probes<'_>) -> Result<(), Error> {
        let allowance = file.metadata()?.len().saturating_mul(GREATEST_EXPANSION);
        let mut archive = Archive::new(BufReader::new(file))?;
        let signals = probes.signals();
        // Each channel's last sample, repeated to fill a byte.
        let mut steady = vec![0; signals.len()];
        let mut first = 0;
        for block in 0..self.blocks {
            let read = |&probe: &usize| read_block(&mut archive, probe, block);
            let planes = signals.iter().map(read).collect::<Result<Vec<_>, _>>()?;
            let length = planes[0].len();
            if planes.iter().any(|plane| plane.len() != length) {
                return Err(Error::corrupt("its channels differ in length"));
            }
            if first / 8 > allowance {
                return Err(Error::corrupt("its members overlap"));
            }
            for offset in 0..length {
                let start = first + 8 * offset as u64;
                let mut bytes = planes.iter().zip(&steady);
                if start > 0 && bytes.all(|(plane, steady)| plane[offset] == *steady) {
                    continue;
                }
                for sample in (start..start + 8).take_while(|&sample| sample < self.samples) {
                    probes.advance(self.sampling.time_of(sample))?;
                    for ((plane, &probe), steady) in planes.iter().zip(&signals).zip(&mut steady) {
                        let high = plane[offset] >> (sample - start) & 1 == 1;
                        probes.set_bit(probe, high)?;
                        *steady = if high { 0xff } else { 0 };
                    }
                }
            }
            first += 8 * length as u64;
        }
        // DSView leaves out the samples that do not fill a word.
        if first + 64 <= self.samples {
            return Err(Error::corrupt(
                "it holds fewer samples than its header says",
            ));
        }
        match first.min(self.samples) {
            0 => Ok(()),
            end => probes.advance(self.sampling.time_of(end)),
        }
    }
}
