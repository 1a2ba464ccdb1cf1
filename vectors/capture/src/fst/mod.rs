//! FST, the compressed dump of GTKWave, Verilator and others.
//!
//! The published readers allocate whatever a length field asks for and panic on damaged input,
//! which aborts the program. So the container is read here, with every length checked, and
//! libraries do the unpacking.

mod bytes;
mod changes;
mod unpack;

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek, SeekFrom},
};

use bytes::{Bytes, Span};
use flate2::read::GzDecoder;
use unpack::{Budget, Packing};

use super::{Body, Contents, Error, Sampling, channel::Channels, number, probes::Probes};

const HEADER: u8 = 0;
const GEOMETRY: u8 = 3;
const HIERARCHY_GZIP: u8 = 4;
const HIERARCHY_LZ4: u8 = 6;
const HIERARCHY_LZ4_TWICE: u8 = 7;
const CHANGES: [u8; 3] = [1, 5, 8];
const WRAPPER: u8 = 254;
const UNFINISHED: u8 = 255;
const HEADER_LENGTH: u64 = 329;
const MOST_SIGNALS: u64 = 1 << 23;

struct FstBody {
    /// A temporary copy, if the whole file was compressed.
    unwrapped: Option<File>,
    /// A tick is 10 to this power of picoseconds.
    power: i32,
    end: u64,
    /// Each signal's size in a block's first frame: a byte a bit.
    widths: Vec<u32>,
}

/// Whether a file that begins with these bytes is FST.
pub fn begins(magic: &[u8]) -> bool {
    match magic {
        [HEADER, length @ ..] => length.starts_with(&HEADER_LENGTH.to_be_bytes()),
        // The second byte tells this from the byte-order mark of UTF-16.
        [WRAPPER, 0, ..] => true,
        _ => false,
    }
}

/// Finds an FST file's channels and sampling.
pub fn open(file: File, sample_rate: Option<u64>) -> Result<Contents, Error> {
    let unwrapped = unwrap(&file)?;
    let mut header = None;
    let mut geometry = None;
    let mut hierarchy = None;
    let mut change_blocks = 0;
    for_each_block(unwrapped.as_ref().unwrap_or(&file), |kind, block| {
        match kind {
            HEADER => header = Some(block),
            GEOMETRY => geometry = Some(block),
            HIERARCHY_GZIP | HIERARCHY_LZ4 | HIERARCHY_LZ4_TWICE => hierarchy = Some((kind, block)),
            kind => change_blocks += u64::from(CHANGES.contains(&kind)),
        }
        Ok(())
    })?;
    let (Some(mut header), Some(geometry), Some((kind, hierarchy))) = (header, geometry, hierarchy)
    else {
        return Err(unfinished());
    };
    // Between the two that matter are the byte order, the memory used and three counts.
    let [_start, end, .., stated_blocks] = header.words::<8>()?;
    let power = i32::from(header.byte()? as i8) + 12;
    if change_blocks < stated_blocks || change_blocks == 0 {
        return Err(unfinished());
    }
    let widths = widths(geometry)?;
    let channels = channels(kind, hierarchy, &widths)?;
    let sampling = sample_rate.map_or(Sampling::Exact, Sampling::Stated);
    let body = FstBody {
        unwrapped,
        power,
        end,
        widths,
    };
    Ok(Contents::new("FST", channels, sampling, body))
}

fn unfinished() -> Error {
    Error::corrupt("a part of it is missing")
        .hint("a simulator writes the last parts when it closes the dump")
}

fn unwrap(mut file: &File) -> Result<Option<File>, Error> {
    const LARGEST: u64 = 16 << 30;
    let mut whole = Span::whole(file)?;
    if whole.byte()? != WRAPPER {
        return Ok(None);
    }
    let [_, size] = whole.words()?;
    if size > LARGEST {
        return Err(Error::new(format!(
            "the dump unpacks to more than the limit of {} GB",
            LARGEST >> 30
        )));
    }
    file.seek(SeekFrom::Start(17))?;
    let mut copy = tempfile::tempfile()?;
    let mut unpacked = GzDecoder::new(BufReader::new(file)).take(size + 1);
    if io::copy(&mut unpacked, &mut copy)? != size {
        return Err(unfinished());
    }
    Ok(Some(copy))
}

fn for_each_block<'a>(
    file: &'a File,
    mut visit: impl FnMut(u8, Span<'a>) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut rest = Span::whole(file)?;
    while rest.len() > 0 {
        let kind = rest.byte()?;
        let [length] = rest.words()?;
        if kind == UNFINISHED && length == 0 {
            break;
        }
        visit(kind, rest.front(length.wrapping_sub(8))?)?;
    }
    Ok(())
}

fn widths(mut block: Span<'_>) -> Result<Vec<u32>, Error> {
    let [size, count] = block.words()?;
    if count > MOST_SIGNALS {
        return Err(Error::new(format!(
            "the dump has more than the limit of {MOST_SIGNALS} signals"
        )));
    }
    let table = Budget::new().unpack(block, Packing::ZlibOrStored, size)?;
    let mut table = Bytes(&table);
    let width = |_| match table.varint()? {
        0 => Ok(size_of::<f64>() as u32),
        0xffff_ffff => Ok(0),
        bits => u32::try_from(bits).map_err(|_| Error::corrupt("a signal is impossibly wide")),
    };
    (0..count).map(width).collect()
}

fn channels(kind: u8, mut block: Span<'_>, widths: &[u32]) -> Result<Channels, Error> {
    /// Events, parameters, the four kinds of real, extended-VCD ports and strings.
    const NOT_LOGIC: [u8; 8] = [0, 2, 3, 4, 20, 29, 18, 21];
    let [size] = block.words()?;
    let packing = match kind {
        HIERARCHY_GZIP => Packing::Gzip,
        HIERARCHY_LZ4 => Packing::Lz4,
        _ => Packing::Lz4Twice(block.varint()?),
    };
    let entries = Budget::new().unpack(block, packing, size)?;
    let mut entries = Bytes(&entries);
    let mut channels = Channels::default();
    let mut declared = 0;
    while !entries.0.is_empty() {
        match entries.byte()? {
            252 => drop((entries.take(2)?, entries.name()?, entries.varint()?)),
            253 => {}
            254 => {
                let _kind = entries.byte()?;
                let name = entries.name()?;
                let _component = entries.name()?;
                channels.enter(&name)?;
            }
            255 => channels.leave(),
            kind => {
                let _direction = entries.byte()?;
                let name = entries.name()?;
                let _width = entries.varint()?;
                let alias = entries.varint()? as usize;
                declared += usize::from(alias == 0);
                let signal = if alias == 0 { declared } else { alias } - 1;
                let width = widths
                    .get(signal)
                    .ok_or_else(|| Error::corrupt("a name has no signal"))?;
                if !NOT_LOGIC.contains(&kind) {
                    channels.add(&name, *width, signal)?;
                }
            }
        }
    }
    Ok(channels)
}

impl Body for FstBody {
    fn scan(&self, file: File, probes: &mut Probes<'_>) -> Result<(), Error> {
        let mut last = None;
        for_each_block(self.unwrapped.as_ref().unwrap_or(&file), |kind, block| {
            if CHANGES.contains(&kind) {
                last = Some(changes::scan(self, kind, block, last.is_none(), probes)?);
            }
            Ok(())
        })?;
        probes.advance(self.time_of(self.end.max(last.unwrap_or(0))))
    }
}

impl FstBody {
    fn time_of(&self, tick: u64) -> i128 {
        number::ticks(tick.into(), self.power)
    }
}
