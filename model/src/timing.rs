//! The sheets' bus timing tables.

use crate::{
    rule::Rule,
    time::{NS, SECOND, Time, US},
};

/// t_SP: the longest pulse that the input filter must ignore.
pub const SPIKE: Time = 50 * NS;
/// t_W: the shortest pulse on RESET.
pub const RESET_PULSE: Time = 10 * NS;
/// t_RESET: after this long, a chip that was reset has let go of SDA and is ready for a START.
pub const RESET_RECOVERY: Time = 400 * NS;
/// How long before a START the model is powered, where no pin shows a reset. Every chip sees that
/// START, and it is less than the lag of the model's events.
pub const POWER_UP: Time = 1_200 * NS;

/// One speed's column. The times are minimums unless named otherwise; the data hold time is always
/// zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Column {
    pub name: &'static str,
    pub rule: Rule,
    pub max_hertz: u64,
    pub low: Time,
    pub high: Time,
    pub data_setup: Time,
    pub start_hold: Time,
    pub start_setup: Time,
    pub stop_setup: Time,
    pub bus_free: Time,
    /// t_VD: from SCL's fall to the chip's change of SDA.
    pub valid_min: Time,
    pub valid_max: Time,
    /// t_r max: how long a pull-up may take to raise a line.
    pub rise_max: Time,
}

impl Column {
    /// No minimum at all, for a controller whose times are judged elsewhere.
    pub const UNLIMITED: Column = Column {
        max_hertz: Time::MAX,
        low: 0,
        high: 0,
        data_setup: 0,
        start_hold: 0,
        start_setup: 0,
        stop_setup: 0,
        bus_free: 0,
        ..FAST_PLUS
    };

    /// The slowest column of a chip's `table` that allows this period of SCL, or else the fastest.
    pub fn of_period(table: &[Column], period: Time) -> &Column {
        let allowing = table.iter().find(|column| column.min_period() <= period);
        allowing.unwrap_or(&table[table.len() - 1])
    }

    /// The shortest period of SCL.
    pub fn min_period(&self) -> Time {
        SECOND / self.max_hertz
    }
}

const STANDARD: Column = Column {
    name: "Standard-mode",
    rule: Rule::TimingStandard,
    max_hertz: 100_000,
    low: 4_700 * NS,
    high: 4 * US,
    data_setup: 250 * NS,
    start_hold: 4 * US,
    start_setup: 4_700 * NS,
    stop_setup: 4 * US,
    bus_free: 4_700 * NS,
    valid_min: 300 * NS,
    valid_max: 3_450 * NS,
    rise_max: US,
};

const FAST: Column = Column {
    name: "Fast-mode",
    rule: Rule::TimingFast,
    max_hertz: 400_000,
    low: 1_300 * NS,
    high: 600 * NS,
    data_setup: 100 * NS,
    start_hold: 600 * NS,
    start_setup: 600 * NS,
    stop_setup: 600 * NS,
    bus_free: 1_300 * NS,
    valid_min: 100 * NS,
    valid_max: 900 * NS,
    rise_max: 300 * NS,
};

const FAST_PLUS: Column = Column {
    name: "Fast-mode Plus",
    rule: Rule::TimingFastPlus,
    max_hertz: 1_000_000,
    low: 500 * NS,
    high: 260 * NS,
    data_setup: 50 * NS,
    start_hold: 260 * NS,
    start_setup: 260 * NS,
    stop_setup: 260 * NS,
    bus_free: 500 * NS,
    valid_min: 50 * NS,
    valid_max: 450 * NS,
    rise_max: 120 * NS,
};

/// The TLC parts' table, the slowest column first.
pub(crate) const TLC: &[Column] = &[STANDARD, FAST, FAST_PLUS];
/// The TCA6507's table, the slowest column first.
pub(crate) const TCA: &[Column] = &[
    Column {
        valid_min: 0,
        valid_max: US,
        ..STANDARD
    },
    Column {
        valid_min: 0,
        valid_max: US,
        ..FAST
    },
];
/// Table 11 of UM10204, which has no t_VD min.
pub(crate) const I2C: &[Column] = &[
    Column {
        valid_min: 0,
        ..STANDARD
    },
    Column {
        valid_min: 0,
        ..FAST
    },
    Column {
        valid_min: 0,
        ..FAST_PLUS
    },
];
