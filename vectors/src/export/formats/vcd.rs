//! Value change dump.

use std::io::{self, Write};

use ledcosim_model::internal::time::NS;
use vcd::TimescaleUnit;

use crate::export::{Export, prose, waveform};

/// Writes the model's waveform.
pub fn write(export: &Export<'_>, file: impl Write) -> io::Result<()> {
    // sigrok makes a sample of every unit of time, so the unit is no finer than need be.
    let (unit, name) = if export.whole_nanoseconds {
        (NS, TimescaleUnit::NS)
    } else {
        (1, TimescaleUnit::PS)
    };
    let mut writer = vcd::Writer::new(file);
    writer.version("ledcosim")?;
    let heading = prose::heading(export.test, None).join(" ");
    writer.comment(&heading.replace('$', "?"))?;
    writer.timescale(1, name)?;
    writer.add_module(export.test.chip.name())?;
    let names = waveform::names(export.test);
    let wires = names
        .iter()
        .map(|name| writer.add_wire(1, name))
        .collect::<io::Result<Vec<_>>>()?;
    writer.upscope()?;
    writer.enddefinitions()?;
    let mut before = None;
    waveform::changes(export.test, export.pace(), None, &mut |(time, levels)| {
        writer.timestamp(time / unit)?;
        waveform::moved(&wires, before.replace(levels), levels)
            .try_for_each(|(wire, high)| writer.change_scalar(wire, high))
    })
}
