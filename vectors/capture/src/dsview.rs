//! DSView's sessions (`.dsl`), versions 2 and 3: a ZIP archive that holds each channel's samples
//! apart, eight to a byte, in blocks.

use std::{fs::File, io::BufReader};

use super::{
    Body, Contents, Sampling,
    channel::Channels,
    error::{Error, excerpt},
    number,
    probes::Probes,
    sigrok::{Archive, GREATEST_EXPANSION, Metadata, bounded, text_member},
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
    let settings = Metadata::read(&header, &["[version", "[header"]);
    let count = |key: &str| {
        let count = settings.number::<u64>(key);
        count.ok_or_else(|| Error::corrupt(format!("its header gives no `{key}`")))
    };
    let version = settings.get("version").unwrap_or("1");
    if !matches!(version, "2" | "3") {
        let kind = format!("a session of DSView in version `{}`", excerpt(version));
        let instead = "save it again with DSView 1.0 or later";
        return Err(Error::wrong_export(&kind, instead));
    }
    if settings.get("device mode").is_some_and(|mode| mode != "0") {
        let kind = "a session of DSView's oscilloscope or data logger";
        return Err(Error::wrong_export(kind, "export it as CSV"));
    }
    let mut channels = Channels::default();
    for (probe, name) in settings.probes::<u16>() {
        channels.add(name, 1, probe.into())?;
    }
    let stated = settings.get("samplerate").unwrap_or_default();
    let rate = sample_rate.or_else(|| number::rate(stated));
    let sampling = Sampling::Stated(rate.ok_or_else(|| Error::sample_rate(stated))?);
    let session = Session {
        samples: count("total samples")?,
        blocks: count("total blocks")?,
        sampling,
    };
    let trigger = sampling.time_of(count("trigger pos").unwrap_or(0).min(session.samples));
    let origin = -i64::try_from(trigger).unwrap_or(0);
    let contents = Contents::new("DSView session", channels, sampling, session);
    Ok(Contents { origin, ..contents })
}

fn read_block(archive: &mut Archive, probe: usize, block: u64) -> Result<Vec<u8>, Error> {
    let name = format!("L-{probe}/{block}");
    let missing = |_| Error::corrupt(format!("`{name}` is missing"));
    let member = archive.by_name(&name).map_err(missing)?;
    bounded(member, LARGEST_BLOCK)?.ok_or_else(|| {
        let limit = LARGEST_BLOCK >> 20;
        Error::corrupt(format!("`{name}` is larger than the limit of {limit} MB"))
    })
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
