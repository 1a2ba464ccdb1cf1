//! The vector CSV, on change or at a fixed rate.

use std::io::{self, Write};

use crate::{
    export::{Export, Levels, prose},
    vector_csv::{Header, Writer},
};

/// Writes the settings and the rows.
pub fn write(export: &Export<'_>, file: impl Write) -> io::Result<()> {
    let test = export.test;
    let summary = &export.summary;
    let header = Header {
        test: test.name.clone(),
        chip: test.chip,
        straps: test.straps,
        options: test.options,
        pwm_clock: export.target.clock,
        rate: summary.rate,
        duration: summary.duration,
    };
    let mut writer = Writer::new(file, &header)?;
    let mut step = None;
    let mut end = (0, Levels::default());
    export.runs(&mut |(vector, length)| {
        let is_new = std::mem::replace(&mut step, vector.step) != vector.step;
        let remark = match vector.step {
            _ if vector.at == 0 => "power-up".to_owned(),
            Some(step) if is_new => prose::statement(&test.steps[step]),
            _ => String::new(),
        };
        writer.row(vector.at, vector.levels, &remark)?;
        end = (vector.at + length, vector.levels.unchecked());
        if summary.rate.is_some() {
            for sample in vector.at + 1..end.0 {
                writer.row(sample, vector.levels, "")?;
            }
        }
        Ok(())
    })?;
    writer.row(end.0, end.1, "end")?;
    writer.finish()
}
