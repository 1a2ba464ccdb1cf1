//! The model's whole waveform, as a probe on each pin would show it.

use ledcosim_model::internal::{
    device::{Config, Device},
    event::Log,
    pins::{Inputs, Outputs},
    time::Time,
};

use super::{
    Signal,
    grid::{self, Rate},
};
use crate::{scenario::Test, stimulus::Item};

/// The most clocks of output changes held at once.
const SLICE_CLOCKS: u64 = 1 << 16;

/// The signals, in the order of their bits. Fault inputs are shown only if the test moves them.
pub fn names(test: &Test) -> Vec<String> {
    let numbered = |stem: &'static str| (0..test.chip.outputs()).map(move |n| format!("{stem}{n}"));
    let mut names = Signal::ALL.map(|it| it.name(test.chip).to_owned()).to_vec();
    names.extend(numbered("out"));
    if test.needs.overtemp {
        names.push("overtemp".to_owned());
    }
    if test.needs.channel_overtemp {
        names.extend(numbered("overtemp"));
    }
    if test.needs.open_load {
        names.extend(numbered("open_load"));
    }
    names
}

fn levels(test: &Test, inputs: Inputs, outputs: Outputs) -> u64 {
    let width = test.chip.outputs();
    let needs = test.needs;
    let faults = inputs.faults;
    let fields = [
        (inputs.scl.into(), 1),
        ((inputs.sda && !outputs.pulls_sda()).into(), 1),
        (inputs.reset_n.into(), 1),
        (!outputs.lit() & test.chip.spec().output_mask(), width),
        (faults.overtemp.into(), needs.overtemp.into()),
        (
            faults.channel_overtemp,
            width * usize::from(needs.channel_overtemp),
        ),
        (faults.open_load, width * usize::from(needs.open_load)),
    ];
    fields
        .into_iter()
        .rev()
        .fold(0, |word, (field, width)| word << width | u64::from(field))
}

/// The wires whose levels differ from those `before`, with their new ones. At first that is all.
pub fn moved<W: Copy>(
    wires: &[W],
    before: Option<u64>,
    levels: u64,
) -> impl Iterator<Item = (W, bool)> {
    let changed = before.unwrap_or(!levels) ^ levels;
    let bits = (0..wires.len()).filter(move |bit| changed >> bit & 1 == 1);
    bits.map(move |bit| (wires[bit], levels >> bit & 1 == 1))
}

/// Streams the levels at time 0, after each change, and at the end, in increasing time.
pub fn changes<E>(
    test: &Test,
    pace: f64,
    rate: Option<Rate>,
    sink: &mut dyn FnMut((Time, u64)) -> Result<(), E>,
) -> Result<(), E> {
    let mut device = Device::new(Config {
        pace,
        ..test.config()
    });
    let mut log = Log {
        keeps_pins: true,
        ..Log::default()
    };
    let mut inputs = Inputs::IDLE;
    let mut now = 0;
    // Held back until time moves, so that changes at one instant come as one.
    let mut held = (0, 0);
    let mut shown = None;
    let mut show = |time: Time, word: u64| {
        let earlier = std::mem::replace(&mut held, (time, word));
        if earlier.0 < time && shown.replace(earlier.1) != Some(earlier.1) {
            sink(earlier)
        } else {
            Ok(())
        }
    };
    for entry in grid::sequence(test, rate) {
        while now < entry.time {
            now = entry.time.min(now + SLICE_CLOCKS * test.chip.spec().clock);
            device.run_until(now, &mut log);
            log.pins
                .drain(..)
                .try_for_each(|(time, outputs)| show(time, levels(test, inputs, outputs)))?;
        }
        if let Item::Drive(new) = entry.item {
            inputs = new;
            device.drive(now, inputs, &mut log);
            log.pins.clear();
        }
        show(now, levels(test, inputs, device.outputs()))?;
    }
    sink(held)
}
