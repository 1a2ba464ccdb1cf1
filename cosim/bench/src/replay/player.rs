//! Feeds a core from a vector file, and holds every instant of its pins against the file.

use std::iter::Peekable;

use ledcosim_judge::compare::{Expected, Level, Pin, Seen};
use ledcosim_model::internal::{
    pins::{Inputs, Outputs, Straps},
    product::Product,
    time::Time,
};
use ledcosim_vectors::{export::Levels, playback::Batch, vector_csv::Row};
use miette::Result;

use super::file::VectorFile;
use crate::{
    cosimulation::{Feed, Observer, Response},
    recording::Divergence,
};

const BATCH_ROWS: usize = 4096;

/// A row at its time on this core, and whether power is up by then.
type Timed = (Row, bool);

/// A file as a core's stimulus.
pub struct Player {
    straps: Straps,
    rows: Peekable<Box<dyn Iterator<Item = Result<Timed>>>>,
    /// Those of the latest batch.
    played: Vec<Timed>,
    batch: Batch,
    /// The last inputs are held until this time, if the file ends sooner.
    pub extension: Time,
}

/// A file's rows, with all that follows power-up put back by as long as the core needs.
pub fn timed(file: &VectorFile, power_up: Time) -> Result<Box<dyn Iterator<Item = Result<Timed>>>> {
    let mut powered = false;
    Ok(Box::new(file.rows()?.map(move |row| {
        let row = row?;
        let time = row.time + if powered { power_up } else { 0 };
        powered |= row.levels.reset_n;
        Ok((Row { time, ..row }, powered))
    })))
}

/// What a row drives.
pub fn inputs_of((Row { levels, .. }, power_good): Timed) -> Inputs {
    Inputs {
        scl: levels.scl,
        sda: levels.sda,
        reset_n: levels.reset_n,
        power_good,
        ..Inputs::IDLE
    }
}

impl Player {
    /// For a core that needs this long after power-up.
    pub fn new(file: &VectorFile, power_up: Time) -> Result<Player> {
        Ok(Player {
            straps: file.header.straps,
            rows: timed(file, power_up)?.peekable(),
            played: Vec::new(),
            batch: Batch::default(),
            extension: 0,
        })
    }
}

impl Feed for Player {
    fn straps(&self) -> Straps {
        self.straps
    }

    fn advance(&mut self, span: Time) -> Result<bool> {
        let mut until = self.batch.until.saturating_add(span);
        if self.rows.peek().is_none() {
            until = until.min(self.extension);
        }
        if until <= self.batch.until {
            return Ok(false);
        }
        self.played.clear();
        self.batch.inputs.clear();
        let is_later =
            |next: &Result<Timed>, until| next.as_ref().is_ok_and(|it| it.0.time > until);
        while let Some(next) = self.rows.next_if(|next| !is_later(next, until)) {
            let row @ (Row { time, .. }, _) = next?;
            self.batch.inputs.push((time, inputs_of(row)));
            self.played.push(row);
            if self.rows.peek().is_none() || self.played.len() == BATCH_ROWS {
                until = time;
            }
        }
        self.batch.until = until;
        Ok(true)
    }

    fn batch(&self) -> &Batch {
        &self.batch
    }
}

/// The observer that finds the first pin that is not as the file has it.
#[derive(Default)]
pub struct Oracle {
    /// A bit for each output that the core lacks.
    absent: u16,
    /// How far it has looked, and the row in force then.
    pub time: Time,
    pub row: Option<Timed>,
    pub found: Option<Divergence>,
    outputs: Outputs,
    unknown: Outputs,
    expected: Vec<(Time, Outputs, u32)>,
}

impl Oracle {
    /// For a core's own outputs.
    pub fn new(product: Product) -> Oracle {
        Oracle {
            absent: product.absent,
            ..Oracle::default()
        }
    }

    /// What is wrong with the core's pins now, if anything.
    fn divergence(&self) -> Option<Divergence> {
        let (Row { levels, .. }, powered) = self.row?;
        let outputs = self.outputs;
        // In the file's order: SDA is bit 0, and the outputs follow.
        let high = u32::from(!outputs.lit()) << 1 | u32::from(levels.sda && !outputs.pulls_sda());
        let unknown = u32::from(self.unknown.lit()) << 1 | u32::from(self.unknown.pulls_sda());
        let wrong =
            (high ^ levels.high | unknown) & levels.certain & !(u32::from(self.absent) << 1);
        // No mark can ask for the first two, and on a board they would upset what the file drives.
        let (pin, expected, seen) = if powered && outputs.0 & Outputs::DRIVES_SCL != 0 {
            (Pin::Scl, Expected::Undriven, Seen::Level(Level::Driven))
        } else if powered && outputs.0 & Outputs::DRIVES_SDA_HIGH != 0 {
            (
                Pin::Sda,
                Expected::OpenDrain,
                Seen::Level(Level::DrivenHigh),
            )
        } else if wrong != 0 {
            let bit = wrong.trailing_zeros();
            let level = |pins: u32| match (bit, pins >> bit & 1 == 0) {
                (0, is_low) => Level::of_sda(is_low),
                (_, is_low) => Level::of_output(is_low),
            };
            let pin = (bit as u8).checked_sub(1).map_or(Pin::Sda, Pin::Out);
            let seen = match unknown >> bit & 1 {
                1 => Seen::Unknown,
                _ => Seen::Level(level(high)),
            };
            (pin, Expected::Level(level(levels.high)), seen)
        } else {
            return None;
        };
        Some(Divergence {
            time: self.time,
            pin,
            expected,
            seen,
        })
    }
}

impl Observer<Player> for Oracle {
    fn expected(&mut self, player: &Player) -> &[(Time, Outputs, u32)] {
        let as_outputs = |pins: u32| Outputs::new((pins >> 1) as u16, 0, pins & Levels::SDA != 0);
        self.expected.clear();
        for (Row { time, levels, .. }, _) in &player.played {
            let low = as_outputs(levels.certain & !levels.high);
            self.expected
                .push((*time, low, as_outputs(levels.certain).0));
        }
        &self.expected
    }

    fn observe(&mut self, player: &mut Player, core: &Response) {
        let mut rows = player.played.iter().peekable();
        let mut changes = core.changes.iter().peekable();
        let mut unknowns = core.unknowns.iter().peekable();
        while self.found.is_none() {
            while let Some(change) = changes.next_if(|change| change.0 <= self.time) {
                self.outputs = change.1;
            }
            while let Some(change) = unknowns.next_if(|change| change.0 <= self.time) {
                self.unknown = Outputs(change.1);
            }
            if let Some(&row) = rows.next_if(|row| row.0.time <= self.time) {
                self.row = Some(row);
            }
            if self.time >= core.until {
                return;
            }
            self.found = self.divergence();
            if self.found.is_none() {
                let next_row = rows.peek().map(|row| row.0.time);
                let next_change = changes.peek().map(|change| change.0);
                let next = next_row.into_iter().chain(next_change);
                self.time = next.fold(core.until, Time::min);
            }
        }
    }
}
