//! GTKWave's compressed waveform format.

use std::io::{self, Seek, Write};

use fst_writer::{
    FstFileType, FstHeaderWriter, FstInfo, FstScopeType, FstSignalType, FstVarDirection,
    FstVarType, FstWriteError,
};
use ledcosim_model::internal::time::NS;

use crate::export::{Export, waveform};

const BLOCK_BYTES: usize = 4 << 20;

/// Writes the model's waveform.
pub fn write(export: &Export<'_>, file: impl Write + Seek) -> io::Result<()> {
    write_dump(export, file).map_err(|error| match error {
        FstWriteError::Io(error) => error,
        other => io::Error::other(other),
    })
}

fn write_dump(export: &Export<'_>, file: impl Write + Seek) -> Result<(), FstWriteError> {
    let (unit, timescale_exponent) = if export.whole_nanoseconds {
        (NS, -9)
    } else {
        (1, -12)
    };
    let info = FstInfo {
        start_time: 0,
        timescale_exponent,
        version: "ledcosim".to_owned(),
        date: String::new(),
        file_type: FstFileType::Verilog,
    };
    let mut header = FstHeaderWriter::new(file, &info)?;
    header.scope(export.test.chip.name(), "", FstScopeType::Module)?;
    let mut wires = Vec::new();
    for name in waveform::names(export.test) {
        let (bit, direction) = (FstSignalType::bit_vec(1), FstVarDirection::Implicit);
        wires.push(header.var(name, bit, FstVarType::Wire, direction, None)?);
    }
    header.up_scope()?;
    let mut body = header.finish()?;
    let mut before = None;
    waveform::changes(export.test, export.pace(), None, &mut |(time, levels)| {
        if body.size() > BLOCK_BYTES {
            body.flush()?;
        }
        body.time_change(time / unit)?;
        for (wire, high) in waveform::moved(&wires, before.replace(levels), levels) {
            body.signal_change(wire, if high { b"1" } else { b"0" })?;
        }
        Ok::<_, FstWriteError>(())
    })?;
    body.finish().map(drop)
}
