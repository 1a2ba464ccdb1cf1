//! Drives one file into a core and holds every instant of its pins against the file.

use ledcosim_model::internal::{
    pins::{Inputs, Outputs},
    time::{SECOND, Time},
};
use ledcosim_sim::{
    build::Design,
    simulator::{Simulator, Stop},
};
use ledcosim_vectors::{export::Levels, vector_csv::Row};
use miette::Result;

use super::file::VectorFile;
use crate::bench::{Control, Witness};

const BATCH_ROWS: usize = 4096;

/// What ended a file early.
pub enum Fault {
    Pin {
        name: String,
        expected: &'static str,
        actual: &'static str,
    },
    Crash(Stop),
}

/// How far a file got, and in which of its lines.
pub struct Played {
    pub time: Time,
    pub line: u64,
    pub fault: Option<Fault>,
}

/// What is wrong with a core's pins, if anything.
fn fault(levels: Levels, powered: bool, outputs: Outputs, unknown: Outputs) -> Option<Fault> {
    let pin = |name: &str, expected, actual| {
        Some(Fault::Pin {
            name: name.to_owned(),
            expected,
            actual,
        })
    };
    let high = u32::from(!outputs.lit()) << 1 | u32::from(levels.sda && !outputs.pulls_sda());
    let unknown = u32::from(unknown.lit()) << 1 | u32::from(unknown.pulls_sda());
    let wrong = (high ^ levels.high | unknown) & levels.certain;
    let first = wrong.trailing_zeros();
    let words = if first == 0 {
        ["L", "H"]
    } else {
        ["L (lit)", "H (dark)"]
    };
    let level = |pins: u32| words[(pins.unbounded_shr(first) & 1) as usize];
    let actual = if unknown.unbounded_shr(first) & 1 == 1 {
        "x"
    } else {
        level(high)
    };
    match wrong {
        // No mark can ask for these, and on a board they would upset the levels that the file
        // drives.
        _ if powered && outputs.0 & Outputs::DRIVES_SCL != 0 => pin("scl", "released", "driven"),
        _ if powered && outputs.0 & Outputs::DRIVES_SDA_HIGH != 0 => {
            pin("sda", "low or released", "driven high")
        }
        0 => None,
        _ if first == 0 => pin("sda", level(levels.high), actual),
        _ => pin(&format!("out{}", first - 1), level(levels.high), actual),
    }
}

/// Each row with whether power is up. What follows power-up is put back by as long as the core
/// needs.
fn timed(
    file: &VectorFile,
    design: &Design,
) -> Result<impl Iterator<Item = Result<(Row, bool)>> + use<>> {
    let power_up = design.power_up;
    let mut powered = false;
    Ok(file.rows()?.map(move |row| {
        let row = row?;
        let time = row.time + if powered { power_up } else { 0 };
        powered |= row.levels.reset_n;
        Ok((Row { time, ..row }, powered))
    }))
}

/// What a row drives.
fn drive(&(Row { time, levels, .. }, power_good): &(Row, bool)) -> (Time, Inputs) {
    let inputs = Inputs {
        scl: levels.scl,
        sda: levels.sda,
        reset_n: levels.reset_n,
        power_good,
        ..Inputs::IDLE
    };
    (time, inputs)
}

/// The stimulus of a file that shows a wrong pin at `time`.
pub fn witness(file: &VectorFile, design: &Design, time: Time) -> Result<Witness> {
    // A pin is compared over a stretch of time, so the one that begins at `time` must be in it.
    let until = time + SECOND / design.clocks[0];
    let mut inputs = Vec::new();
    let mut began = time;
    for row in timed(file, design)? {
        let row = row?;
        if row.0.time > until.min(Witness::reach(design)) {
            break;
        } else if row.1 && row.0.levels.certain != 0 {
            began = began.min(row.0.time);
        }
        inputs.push(drive(&row));
    }
    Ok(Witness {
        name: file.path.display().to_string(),
        straps: file.header.straps,
        inputs,
        began,
        until,
    })
}

/// The simulator must have begun a test. Stops at the first fault, or at the end of the file or at
/// `limit`.
pub fn play(
    file: &VectorFile,
    design: &Design,
    simulator: &mut Simulator,
    limit: Option<Time>,
    control: &Control,
) -> Result<Played> {
    let span = simulator.batch_span();
    let mut rows = timed(file, design)?;
    let mut ahead = rows.next().transpose()?;
    let mut batch = Vec::new();
    let mut changes = Vec::new();
    let mut now = 0;
    let mut present = None::<(Row, bool)>;
    let mut outputs = Outputs::default();
    let mut unknown = Outputs::default();
    while ahead.is_some() && !control.is_stopped() && limit.is_none_or(|limit| now < limit) {
        let mut until = limit.map_or(now + span, |limit| limit.min(now + span));
        batch.clear();
        while let Some(next) = ahead.filter(|next| next.0.time <= until) {
            batch.push(next);
            ahead = rows.next().transpose()?;
            if ahead.is_none() || batch.len() == BATCH_ROWS {
                until = next.0.time;
            }
        }
        let shown = |&(
            Row {
                time,
                levels: Levels { certain, high, .. },
                ..
            },
            _,
        ): &(Row, bool)| {
            let as_outputs =
                |pins: u32| Outputs::new((pins >> 1) as u16, 0, pins & Levels::SDA != 0);
            (time, as_outputs(certain & !high), as_outputs(certain).0)
        };
        simulator.expect(&batch.iter().map(shown).collect::<Vec<_>>());
        changes.clear();
        let crash = simulator.run(
            &batch.iter().map(drive).collect::<Vec<_>>(),
            until,
            &mut changes,
        )?;
        let mut unknowns = simulator.unknowns().iter().peekable();
        let until = crash.as_ref().map_or(until, |crash| crash.time);
        let mut batch = batch.iter().peekable();
        let mut changes = changes.iter().peekable();
        loop {
            while let Some(change) = changes.next_if(|change| change.0 <= now) {
                outputs = change.1;
            }
            while let Some(change) = unknowns.next_if(|change| change.0 <= now) {
                unknown = Outputs(change.1);
            }
            present = batch
                .next_if(|next| next.0.time <= now)
                .copied()
                .or(present);
            if now >= until {
                break;
            }
            // A run with a limit is for a waveform, which goes on past the fault.
            if let Some((row, powered)) = present.filter(|_| limit.is_none())
                && let Some(fault) = fault(row.levels, powered, outputs, unknown)
            {
                return Ok(Played {
                    time: now,
                    line: row.line,
                    fault: Some(fault),
                });
            }
            let next = [
                batch.peek().map(|next| next.0.time),
                changes.peek().map(|change| change.0),
            ];
            now = next.into_iter().flatten().fold(until, Time::min);
        }
        if let Some(crash) = crash {
            return Ok(Played {
                time: now,
                line: present.map_or(0, |row| row.0.line),
                fault: Some(Fault::Crash(crash)),
            });
        }
    }
    Ok(Played {
        time: now,
        line: present.map_or(0, |row| row.0.line),
        fault: None,
    })
}
