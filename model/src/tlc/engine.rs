//! The outputs, worked out from the time instead of counted clock by clock.

use std::collections::VecDeque;

use crate::{
    pins::Faults,
    register::DriverState,
    target::{Edge, NO_EDGE, Pen},
};

/// The PWM period.
pub const PWM_CLOCKS: u64 = 1 << 8;
/// The dimming period.
pub const DIM_CLOCKS: u64 = 1 << 17;
/// The blink period for GRPFREQ = 0.
pub const BLINK_CLOCKS: u64 = 1 << 20;
const DIM_STEP: u64 = DIM_CLOCKS / 256;
const BLINK_BLOCK: u64 = BLINK_CLOCKS / 256;

/// The register values that drive the outputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Controls {
    pub asleep: bool,
    pub blinks: bool,
    pub clears_errors: bool,
    pub pwm: [u8; 16],
    pub group_duty: u8,
    pub group_frequency: u8,
    /// Bit 0 and bit 1 of each channel's LDR.
    pub ldr: [u16; 2],
}

impl Default for Controls {
    /// As after reset.
    fn default() -> Controls {
        Controls {
            asleep: true,
            blinks: false,
            clears_errors: false,
            pwm: [0; 16],
            group_duty: 0xff,
            group_frequency: 0,
            ldr: [0; 2],
        }
    }
}

impl Controls {
    /// The channels whose LDR asks for this state.
    pub fn with_ldr(&self, state: DriverState) -> u16 {
        let bit = |index: usize| {
            if u8::from(state) >> index & 1 == 1 {
                self.ldr[index]
            } else {
                !self.ldr[index]
            }
        };
        bit(0) & bit(1)
    }

    /// The channels that are not off, if the chip is awake.
    pub fn enabled(&self) -> u16 {
        if self.asleep {
            0
        } else {
            !self.with_ldr(DriverState::Off)
        }
    }

    /// The channels that heat turns off.
    pub fn hot(&self, faults: Faults) -> u16 {
        if faults.overtemp {
            u16::MAX
        } else {
            faults.channel_overtemp & self.enabled()
        }
    }

    /// The period of the gate, dimming or blinking.
    pub fn group_clocks(&self) -> u64 {
        if self.blinks {
            BLINK_CLOCKS * (u64::from(self.group_frequency) + 1)
        } else {
            DIM_CLOCKS
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Counters {
    /// Clocks spent awake.
    count: u64,
    block: u64,
    phase: u8,
}

impl Counters {
    /// Blocks until the blink phase next steps.
    fn blocks_left(self, controls: &Controls) -> u64 {
        u64::from(controls.group_frequency).saturating_sub(self.block) + 1
    }

    fn after(self, clocks: u64, controls: &Controls) -> Counters {
        let count = self.count + clocks;
        let blocks = count / BLINK_BLOCK - self.count / BLINK_BLOCK;
        let step = u64::from(controls.group_frequency) + 1;
        match blocks.checked_sub(self.blocks_left(controls)) {
            None => Counters {
                count,
                block: self.block + blocks,
                ..self
            },
            Some(more) => Counters {
                count,
                block: more % step,
                phase: self.phase.wrapping_add((1 + more / step) as u8),
            },
        }
    }

    /// Whether the gate is open, and for how many clocks that is sure to last.
    fn gate(self, controls: &Controls) -> (bool, u64) {
        let (phase, step, left) = if controls.blinks {
            let left = self.blocks_left(controls) * BLINK_BLOCK - self.count % BLINK_BLOCK;
            (self.phase, controls.group_clocks() / 256, left)
        } else {
            (
                (self.count / DIM_STEP) as u8,
                DIM_STEP,
                DIM_STEP - self.count % DIM_STEP,
            )
        };
        let open = phase < controls.group_duty;
        let last_phase = if open {
            controls.group_duty - 1
        } else {
            u8::MAX
        };
        (open, left + u64::from(last_phase - phase) * step)
    }
}

/// Controls on their way to the outputs.
#[derive(Clone, Copy, Debug)]
struct NextControls {
    edge: Edge,
    controls: Controls,
    /// They come of a software reset.
    resets: bool,
}

/// The counters, the output stage and the error flags.
#[derive(Clone, Debug)]
pub struct Engine {
    controls: Controls,
    faults: Faults,
    /// The last edge at which either changed. `counters` and `latched` are as it left them.
    since: Edge,
    counters: Counters,
    latched: u16,
    next_controls: Option<NextControls>,
    next_faults: VecDeque<(Edge, Faults)>,
    /// One PWM period with the gate closed and open: each count at which the lit channels change.
    /// Built on demand.
    periods: [Vec<(u64, u16)>; 2],
}

impl Engine {
    /// As a reset that ends at `edge` leaves it.
    pub fn new(edge: Edge) -> Engine {
        Engine {
            controls: Controls::default(),
            faults: Faults::NONE,
            since: edge,
            counters: Counters::default(),
            latched: 0,
            next_controls: None,
            next_faults: VecDeque::new(),
            periods: Default::default(),
        }
    }

    /// Follows a write or STOP that acted at `edge`.
    pub fn follow(&mut self, controls: Controls, resets: bool, edge: Edge) {
        self.next_controls = (resets || controls != self.controls).then_some(NextControls {
            edge: edge + 1,
            controls,
            resets,
        });
    }

    /// Follows the fault pins as `edge` sampled them.
    pub fn faults_sampled(&mut self, faults: Faults, edge: Edge) {
        self.next_faults.push_back((edge + 1, faults));
    }

    /// The next edge at which the controls or the faults change.
    pub fn next_edge(&self) -> Edge {
        let faults = self.next_faults.front().map_or(NO_EDGE, |next| next.0);
        faults.min(self.next_controls.map_or(NO_EDGE, |next| next.edge))
    }

    /// Applies the changes that are due at `edge`.
    pub fn tick(&mut self, edge: Edge) {
        self.counters = self.counters_after(edge);
        self.latched = self.latched_after(edge);
        self.since = edge;
        for period in &mut self.periods {
            period.clear();
        }
        if let Some(next) = self.next_controls.take_if(|next| next.edge == edge) {
            self.controls = next.controls;
            if next.resets {
                self.counters = Counters::default();
                self.latched = 0;
            }
        }
        if let Some((_, faults)) = self.next_faults.pop_front_if(|next| next.0 == edge) {
            self.faults = faults;
        }
    }

    fn counters_after(&self, edge: Edge) -> Counters {
        if self.controls.asleep {
            self.counters
        } else {
            self.counters.after(edge - self.since, &self.controls)
        }
    }

    /// The channels whose over-temperature is latched.
    pub fn latched_after(&self, edge: Edge) -> u16 {
        match edge {
            _ if edge <= self.since => self.latched,
            _ if self.controls.clears_errors => 0,
            _ => self.latched | self.controls.hot(self.faults),
        }
    }

    fn working(&self) -> u16 {
        self.controls.enabled() & !self.controls.hot(self.faults)
    }

    /// EFLAG2 and EFLAG1.
    pub fn flags_after(&self, edge: Edge) -> u16 {
        self.working()
            & !self.latched_after(edge)
            & !(self.faults.open_load & self.controls.with_ldr(DriverState::On))
    }

    /// Whether the group gate lets pulses through after `edge`.
    pub fn gate_is_open_after(&self, edge: Edge) -> bool {
        self.counters_after(edge).gate(&self.controls).0
    }

    /// As [`crate::target::Target::draw`].
    pub fn draw(&mut self, from: Edge, to: Edge, pen: &mut Pen<'_>) -> Edge {
        let gated = self.working() & self.controls.with_ldr(DriverState::Group) != 0;
        let mut edge = from;
        while edge <= to {
            let counters = self.counters_after(edge - 1);
            let (open, clocks) = if gated {
                counters.gate(&self.controls)
            } else {
                (false, NO_EDGE - edge)
            };
            let period = self.period(open);
            let last = to.min(edge + clocks - 1);
            let next = draw_periods(period, counters.count % PWM_CLOCKS, edge, last, pen);
            edge = next.min(edge + clocks);
        }
        edge
    }

    fn period(&mut self, gate_open: bool) -> &[(u64, u16)] {
        let controls = &self.controls;
        let working = self.working();
        let period = &mut self.periods[usize::from(gate_open)];
        if period.is_empty() {
            let mut pulsing = working & controls.with_ldr(DriverState::Pwm);
            if gate_open {
                pulsing |= working & controls.with_ldr(DriverState::Group);
            }
            let mut ends: [(u8, u16); 16] =
                std::array::from_fn(|channel| (controls.pwm[channel], pulsing & 1 << channel));
            ends.sort_unstable();
            let mut lit = pulsing | working & controls.with_ldr(DriverState::On);
            period.push((0, lit));
            for (count, channel) in ends.into_iter().filter(|end| end.1 != 0) {
                lit &= !channel;
                period.pop_if(|last| last.0 == u64::from(count));
                period.push((count.into(), lit));
            }
        }
        period
    }
}

/// Repeats `period` over `from..=to`, where `from` shows `count`. Returns the edge of the next
/// change.
fn draw_periods(
    period: &[(u64, u16)],
    count: u64,
    from: Edge,
    to: Edge,
    pen: &mut Pen<'_>,
) -> Edge {
    let mut index = period.partition_point(|change| change.0 <= count);
    pen.light(from, period[index - 1].1);
    if period.len() == 1 {
        return NO_EDGE;
    }
    let mut start = from - count;
    loop {
        for &(offset, lit) in &period[index..] {
            if start + offset > to {
                return start + offset;
            }
            pen.light(start + offset, lit);
        }
        start += PWM_CLOCKS;
        index = 0;
    }
}
