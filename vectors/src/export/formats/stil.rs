//! STIL (IEEE 1450): one cycle a sample, with runs folded into loops.

use std::io::{self, Write};

use super::fill;
use crate::export::{Export, Levels, Signal, prose};

/// Writes the pattern.
pub fn write(export: &Export<'_>, mut file: impl Write) -> io::Result<()> {
    let test = export.test;
    let period = 1e9 / export.rate.expect("a pattern has a rate").0 as f64;
    let nanoseconds = |time: f64| {
        format!("{time:.6}")
            .trim_end_matches('0')
            .trim_end_matches('.')
            .to_owned()
    };
    let outputs: Vec<String> = Levels::pins(test.chip).skip(1).collect();
    let declarations: Vec<_> = outputs.iter().map(|it| format!("  {it} Out;")).collect();
    let values = [
        ("HEADING", export.heading("// ")),
        ("RESET", Signal::Reset.name(test.chip).to_owned()),
        ("DECLARATIONS", declarations.join("\n")),
        ("OUTPUTS", outputs.join(" + ")),
        ("PERIOD", nanoseconds(period)),
        ("STROBE", nanoseconds(0.8 * period)),
    ];
    file.write_all(fill(include_str!("../templates/pattern.stil"), &values).as_bytes())?;
    let mut step = None;
    export.runs(&mut |(vector, length)| {
        if let Some(index) = vector.step
            && step.replace(index) != Some(index)
        {
            writeln!(file, "  // {}", prose::statement(&test.steps[index]))?;
        }
        let levels = vector.levels;
        let sda = if levels.sda { levels.mark(0) } else { '0' };
        let leds: String = (1..=outputs.len()).map(|pin| levels.mark(pin)).collect();
        let cycle = format!(
            "V {{ pins = {}{sda}{}{leds}; }}",
            u8::from(levels.scl),
            u8::from(levels.reset_n)
        );
        // Some compilers want a plain vector before the first loop.
        let mut count = length;
        if vector.at == 0 {
            writeln!(file, "  {cycle}")?;
            count -= 1;
        }
        match count {
            0 => Ok(()),
            1 => writeln!(file, "  {cycle}"),
            _ => writeln!(file, "  Loop {count} {{ {cycle} }}"),
        }
    })?;
    writeln!(file, "}}")
}
