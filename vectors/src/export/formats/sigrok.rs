//! A sigrok session, version 2: a ZIP archive of raw samples.

use std::io::{self, Seek, Write};

use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

use crate::export::{Export, waveform};

/// The size at which libsigrok cuts its own members.
const CHUNK_BYTES: usize = 4 << 20;

/// Writes the model's waveform as samples.
pub fn write(export: &Export<'_>, file: impl Write + Seek) -> io::Result<()> {
    let rate = export.rate.expect("a session has a rate");
    let names = waveform::names(export.test);
    let unit = names.len().div_ceil(8);
    let mut archive = ZipWriter::new(file);
    let options = SimpleFileOptions::DEFAULT
        .compression_method(CompressionMethod::Deflated)
        .compression_level(Some(2));
    let mut add = |name: &str, content: &[u8]| {
        archive.start_file(name, options)?;
        archive.write_all(content)
    };
    let probes: String = names
        .iter()
        .zip(1..)
        .map(|(name, number)| format!("probe{number}={name}\n"))
        .collect();
    let device = format!(
        "capturefile=logic-1\ntotal probes={}\nsamplerate={} Hz\n",
        names.len(),
        rate.0
    );
    let metadata = format!(
        "[global]\nsigrok version=0.5.2\n\n[device 1]\n{device}total analog=0\n\
         {probes}unitsize={unit}\n"
    );
    add("version", b"2")?;
    add("metadata", metadata.as_bytes())?;

    let mut chunk = Vec::new();
    let mut chunks = 0;
    let mut written = 0;
    let mut before = 0u64;
    waveform::changes(export.test, export.pace(), Some(rate), &mut |(
        time,
        levels,
    )| {
        let sample = std::mem::replace(&mut before, levels).to_le_bytes();
        let until = rate.ceil(time);
        while written < until {
            let count = (until - written).min(((CHUNK_BYTES - chunk.len()) / unit) as u64);
            chunk.extend(sample[..unit].repeat(count as usize));
            written += count;
            if chunk.len() + unit > CHUNK_BYTES || written == export.summary.samples {
                chunks += 1;
                add(&format!("logic-1-{chunks}"), &chunk)?;
                chunk.clear();
            }
        }
        io::Result::Ok(())
    })?;
    archive.finish()?;
    Ok(())
}
