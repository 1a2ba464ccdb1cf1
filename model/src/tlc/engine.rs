//! The outputs, worked out from the time instead of counted clock by clock.

use std::collections::VecDeque;

use crate::{
    pins::Faults,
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
pub struct Settings {
    pub asleep: bool,
    pub blinks: bool,
    pub clears_errors: bool,
    pub pwm: [u8; 16],
    pub group_duty: u8,
    pub group_frequency: u8,
    /// Bit 0 and bit 1 of each channel's LDR.
    pub ldr: [u16; 2],
}

impl Settings {
    /// As after reset.
    pub const DEFAULT: Settings = Settings {
        asleep: true,
        blinks: false,
        clears_errors: false,
        pwm: [0; 16],
        group_duty: 0xff,
        group_frequency: 0,
        ldr: [0; 2],
    };

    /// The channels whose LDR has this value.
    pub fn with_ldr(&self, ldr: u8) -> u16 {
        let bit = |index: usize| {
            if ldr >> index & 1 == 1 {
                self.ldr[index]
            } else {
                !self.ldr[index]
            }
        };
        bit(0) & bit(1)
    }

    /// The channels that are not off, if the chip is awake.
    pub fn enabled(&self) -> u16 {
        if self.asleep { 0 } else { !self.with_ldr(0) }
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
    fn blocks_left(self, settings: &Settings) -> u64 {
        u64::from(settings.group_frequency).saturating_sub(self.block) + 1
    }

    fn after(self, clocks: u64, settings: &Settings) -> Counters {
        let count = self.count + clocks;
        let blocks = count / BLINK_BLOCK - self.count / BLINK_BLOCK;
        let step = u64::from(settings.group_frequency) + 1;
        match blocks.checked_sub(self.blocks_left(settings)) {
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
    fn gate(self, settings: &Settings) -> (bool, u64) {
        let (phase, step, left) = if settings.blinks {
            let left = self.blocks_left(settings) * BLINK_BLOCK - self.count % BLINK_BLOCK;
            (self.phase, settings.group_clocks() / 256, left)
        } else {
            (
                (self.count / DIM_STEP) as u8,
                DIM_STEP,
                DIM_STEP - self.count % DIM_STEP,
            )
        };
        let open = phase < settings.group_duty;
        let last_phase = if open {
            settings.group_duty - 1
        } else {
            u8::MAX
        };
        (open, left + u64::from(last_phase - phase) * step)
    }
}

/// Settings on their way to the outputs.
#[derive(Clone, Copy, Debug)]
struct NextSettings {
    edge: Edge,
    settings: Settings,
    /// They come of a software reset.
    resets: bool,
}

/// The counters, the output stage and the error flags.
#[derive(Clone, Debug)]
pub struct Engine {
    settings: Settings,
    faults: Faults,
    /// The last edge at which either changed. `counters` and `latched` are as it left them.
    since: Edge,
    counters: Counters,
    latched: u16,
    next_settings: Option<NextSettings>,
    next_faults: VecDeque<(Edge, Faults)>,
    /// One PWM period with the gate closed and open: each count at which the lit channels change.
    /// Built on demand.
    periods: [Vec<(u64, u16)>; 2],
}

impl Engine {
    /// As a reset that ends at `edge` leaves it.
    pub fn new(edge: Edge) -> Engine {
        Engine {
            settings: Settings::DEFAULT,
            faults: Faults::NONE,
            since: edge,
            counters: Counters::default(),
            latched: 0,
            next_settings: None,
            next_faults: VecDeque::new(),
            periods: Default::default(),
        }
    }

    /// Follows a write or STOP that acted at `edge`.
    pub fn follow(&mut self, settings: Settings, resets: bool, edge: Edge) {
        self.next_settings = (resets || settings != self.settings).then_some(NextSettings {
            edge: edge + 1,
            settings,
            resets,
        });
    }

    /// Follows the fault pins as `edge` sampled them.
    pub fn faults_sampled(&mut self, faults: Faults, edge: Edge) {
        self.next_faults.push_back((edge + 1, faults));
    }

    /// The next edge at which the settings or the faults change.
    pub fn next_edge(&self) -> Edge {
        let faults = self.next_faults.front().map_or(NO_EDGE, |next| next.0);
        faults.min(self.next_settings.map_or(NO_EDGE, |next| next.edge))
    }

    /// Applies the changes that are due at `edge`.
    pub fn tick(&mut self, edge: Edge) {
        self.counters = self.counters_after(edge);
        self.latched = self.latched_after(edge);
        self.since = edge;
        self.periods.iter_mut().for_each(Vec::clear);
        if let Some(next) = self.next_settings.take_if(|next| next.edge == edge) {
            self.settings = next.settings;
            if next.resets {
                self.counters = Counters::default();
                self.latched = 0;
            }
        }
        if let Some(&(_, faults)) = self.next_faults.front().filter(|next| next.0 == edge) {
            self.faults = faults;
            self.next_faults.pop_front();
        }
    }

    fn counters_after(&self, edge: Edge) -> Counters {
        if self.settings.asleep {
            self.counters
        } else {
            self.counters.after(edge - self.since, &self.settings)
        }
    }

    /// The channels whose over-temperature is latched.
    pub fn latched_after(&self, edge: Edge) -> u16 {
        match edge {
            _ if edge <= self.since => self.latched,
            _ if self.settings.clears_errors => 0,
            _ => self.latched | self.settings.hot(self.faults),
        }
    }

    fn working(&self) -> u16 {
        self.settings.enabled() & !self.settings.hot(self.faults)
    }

    /// EFLAG2 and EFLAG1.
    pub fn flags_after(&self, edge: Edge) -> u16 {
        self.working()
            & !self.latched_after(edge)
            & !(self.faults.open_load & self.settings.with_ldr(1))
    }

    /// Whether the group gate lets pulses through after `edge`.
    pub fn gate_is_open_after(&self, edge: Edge) -> bool {
        self.counters_after(edge).gate(&self.settings).0
    }

    /// As [`crate::target::Target::draw`].
    pub fn draw(&mut self, from: Edge, to: Edge, pen: &mut Pen<'_>) -> Edge {
        let gated = self.working() & self.settings.with_ldr(3) != 0;
        let mut edge = from;
        while edge <= to {
            let counters = self.counters_after(edge - 1);
            let (open, clocks) = if gated {
                counters.gate(&self.settings)
            } else {
                (false, NO_EDGE - edge)
            };
            let period = self.period(open);
            let next = draw_periods(
                period,
                counters.count % PWM_CLOCKS,
                edge,
                to.min(edge + clocks - 1),
                pen,
            );
            edge = next.min(edge + clocks);
        }
        edge
    }

    fn period(&mut self, gate_open: bool) -> &[(u64, u16)] {
        let settings = &self.settings;
        let working = self.working();
        let period = &mut self.periods[usize::from(gate_open)];
        if period.is_empty() {
            let pulsing =
                working & (settings.with_ldr(2) | if gate_open { settings.with_ldr(3) } else { 0 });
            let mut ends: [(u8, u16); 16] =
                std::array::from_fn(|channel| (settings.pwm[channel], pulsing & 1 << channel));
            ends.sort_unstable();
            let mut lit = pulsing | working & settings.with_ldr(1);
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
