//! The bins that only the stimulus shows: spikes, and bus timing at its limits.

use ledcosim_model::{
    Chip,
    internal::{
        event::{Role, SdaExpectation},
        pins::Inputs,
        rule::Rule,
        time::{SECOND, Time, US},
        timing::{Column, RESET_PULSE, SPIKE},
    },
};
use ledcosim_vectors::stimulus::Pacing;

use super::{
    bus::state,
    crosses::Cross,
    hits::Hits,
    plan::Value::{Named, Of},
};

/// Half a period of 10 kHz.
const SLOW: Time = 50 * US;

/// Follows the controller's edges, to measure the times between them.
pub struct Pins {
    pub column: &'static Column,
    inputs: Inputs,
    scl_rose: Time,
    scl_fell: Time,
    sda_moved: Time,
    reset_fell: Time,
    clock_hertz: u64,
}

impl Pins {
    /// An idle bus, at the chip's slowest speed.
    pub fn new(chip: Chip, pacing: Pacing) -> Pins {
        Pins {
            column: &chip.spec().timing[0],
            inputs: Inputs::IDLE,
            scl_rose: 0,
            scl_fell: 0,
            sda_moved: 0,
            reset_fell: 0,
            clock_hertz: pacing.clock_hertz(chip),
        }
    }

    /// Counts a pulse of the length that the rule names, by where in the core's clock it began.
    fn pulse(&self, rule: Rule, began: Time, hits: &mut Hits<'_>) {
        let periods = u128::from(began) * u128::from(self.clock_hertz);
        let phase = match periods * 100 / u128::from(SECOND) % 100 {
            0 => "after-edge",
            99 => "before-edge",
            _ => "between",
        };
        hits.disturb(Cross::ClockPhase, &[Of(rule), Named(phase)]);
    }

    /// Takes the next change of the inputs, which comes while the chip is to do this to SDA.
    pub fn drive(&mut self, time: Time, inputs: Inputs, sda: SdaExpectation, hits: &mut Hits<'_>) {
        let old = self.inputs;
        if hits.is_judged(sda.basis) {
            self.limits(time, inputs, sda, hits);
            self.spikes(time, inputs, sda, hits);
        }
        match (old.reset_n, inputs.reset_n) {
            (true, false) => self.reset_fell = time,
            (false, true) if time - self.reset_fell == RESET_PULSE => {
                self.pulse(Rule::TlcResetAsync, self.reset_fell, hits)
            }
            _ => {}
        }
        match (old.scl, inputs.scl) {
            (false, true) => self.scl_rose = time,
            (true, false) => self.scl_fell = time,
            _ => {}
        }
        if inputs.sda != old.sda {
            self.sda_moved = time;
        }
        self.inputs = inputs;
    }

    /// Counts the limits of the timing table that a change meets exactly, and a slow clock.
    fn limits(&self, time: Time, new: Inputs, sda: SdaExpectation, hits: &mut Hits<'_>) {
        let (old, column) = (self.inputs, self.column);
        let [since_rise, since_fall, since_sda] =
            [self.scl_rose, self.scl_fell, self.sda_moved].map(|then| time - then);
        // SDA's last change was a START or a STOP.
        let after_condition = old.scl && self.sda_moved > self.scl_rose;
        let mut meets = |limit: &str, is_met: bool| {
            if is_met {
                hits.time(Cross::Timing, &[Of(column.rule), Named(limit)]);
                hits.time(Cross::Rules, &[Of(column.rule)]);
            }
        };
        match ((old.scl, new.scl), (old.sda, new.sda)) {
            ((false, true), _) => {
                meets("period", since_rise == column.min_period());
                meets("low", since_fall == column.low);
                meets("data-setup", since_sda == column.data_setup);
            }
            ((true, false), _) => {
                let after_start = after_condition && !old.sda;
                meets("high", since_rise == column.high);
                meets("data-hold", new.sda != old.sda);
                meets("start-hold", after_start && since_sda == column.start_hold);
            }
            ((true, true), (true, false)) if after_condition => {
                meets("bus-free", since_sda == column.bus_free)
            }
            ((true, true), (true, false)) => meets("start-setup", since_rise == column.start_setup),
            ((true, true), (false, true)) => meets("stop-setup", since_rise == column.stop_setup),
            _ => {}
        }
        let is_slow = new.scl != old.scl && since_rise.min(since_fall) >= SLOW;
        if is_slow && !after_condition && sda.place.role != Role::Idle {
            hits.time(Cross::Rules, &[Of(Rule::TimingSlow)]);
        }
    }

    /// Counts the spike that a change ends, if it ends one.
    fn spikes(&self, time: Time, new: Inputs, sda: SdaExpectation, hits: &mut Hits<'_>) {
        let old = self.inputs;
        let since_scl = time - self.scl_rose.max(self.scl_fell);
        let since_sda = time - self.sda_moved;
        let mut spike = |rule: Rule, name: &str, width: Time| {
            hits.disturb(Cross::Spike, &[Named(name), Named(state(sda.place.role))]);
            if width == SPIKE {
                self.pulse(rule, time - SPIKE, hits);
            }
        };
        if new.scl != old.scl && since_scl <= SPIKE {
            let name = if old.scl { "scl-high" } else { "scl-low" };
            spike(Rule::SpikeScl, name, since_scl);
        }
        // While the chip pulls SDA, the controller's spikes on it never reach the wire.
        if new.sda != old.sda && since_sda <= SPIKE && since_scl > since_sda && !sda.pulls {
            let name = match (old.scl, new.scl) {
                (false, _) => "sda-while-scl-low",
                (true, true) if old.sda => "sda-high",
                (true, true) => "sda-low",
                (true, false) => return,
            };
            spike(Rule::SpikeSda, name, since_sda);
        }
    }
}
