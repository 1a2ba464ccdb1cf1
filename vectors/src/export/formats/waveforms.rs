//! Custom data for the pattern generator of Digilent's WaveForms: titles, then a row a sample, and
//! nothing else.

use std::io::{self, Write};

use crate::{
    export::{Export, Signal, prose},
    units::show_frequency,
};

fn signals(export: &Export<'_>) -> Vec<Signal> {
    export
        .options
        .signal
        .map_or(Signal::ALL.to_vec(), |only| vec![only])
}

/// Writes the samples.
pub fn write(export: &Export<'_>, mut file: impl Write) -> io::Result<()> {
    let signals = signals(export);
    let titles: Vec<_> = signals.iter().map(|it| it.name(export.test.chip)).collect();
    writeln!(file, "{}", titles.join(","))?;
    export.runs(&mut |(vector, length)| {
        let cell = |&signal| ["0", "1"][usize::from(vector.levels.driven(signal))];
        let row = signals.iter().map(cell).collect::<Vec<_>>().join(",") + "\n";
        (0..length).try_for_each(|_| file.write_all(row.as_bytes()))
    })
}

/// Writes how to load them.
pub fn write_notes(export: &Export<'_>, file: &mut dyn Write) -> io::Result<()> {
    let chip = export.test.chip;
    let rate = export.rate.expect("a pattern has a rate");
    let (rate, samples) = (show_frequency(rate.0), export.summary.samples);
    let (signal, pin) = (Signal::Reset.name(chip), chip.spec().reset_pin);
    let heading = prose::heading(export.test, None).join("\n");
    writeln!(
        file,
        "{heading}\n\n\
         In Patterns, import each column as the custom data of one line.\n\
         Sample rate: {rate}. Samples: {samples}. Run once.\n\
         Set scl and sda to open drain, with pull-ups, and let every line idle high.\n\
         Wire {signal} to {pin}: the pattern begins with a pulse on it.\n\
         The pattern holds no expected values. Record the pins, and give that to `ledcosim check`."
    )
}
