//! A vector file may have been exported for another core, and so compare what this one leaves free.

use ledcosim_judge::{compare::Pin, history::History};
use ledcosim_model::internal::{
    device::{Config, Device},
    event::{DontCare, Log},
    rule::Rule,
};
use ledcosim_sim::build::Design;
use miette::Result;

use super::{
    file::VectorFile,
    player::{self, inputs_of},
};
use crate::{blame, recording::Divergence};

/// Why a difference from the file is not the core's fault.
pub enum Excuse {
    Waived(Rule),
    /// One of its neighbours may pull SDA there.
    Neighbour,
}

/// Plays the file's stimulus on the model, as far as the difference.
pub fn find(file: &VectorFile, design: &Design, found: &Divergence) -> Result<Option<Excuse>> {
    let product = design.config.product;
    let mut device = Device::new(Config {
        straps: file.header.straps,
        options: design.options,
        rules: design.rules,
        product,
        ..Config::new(design.chip)
    });
    let mut log = Log {
        keeps_events: true,
        ..Log::default()
    };
    let mut history = History::new(design.chip);
    for row in player::timed(file, design.power_up)? {
        let row = row?;
        device.drive(row.0.time, inputs_of(row), &mut log);
        for (time, event) in log.events.drain(..).filter(|it| it.0 <= found.time) {
            history.take(time, &event);
        }
        if row.0.time > found.time + Log::LATENCY {
            break;
        }
    }
    let is_shared = found.pin == Pin::Sda
        && !product.neighbours.is_empty()
        && history.sda.basis.dont_care == Some(DontCare::Unknown);
    let waived = blame::waiver_on(design, &history, found.pin, found.time);
    Ok(waived
        .map(Excuse::Waived)
        .or(is_shared.then_some(Excuse::Neighbour)))
}
