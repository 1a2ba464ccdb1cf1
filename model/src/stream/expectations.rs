//! Turns the model's events into an expectation for each pin, with the time from which it binds.

use super::queue::CausalQueue;
use crate::{
    chip::Spec,
    event::{Event, ResetKind, SdaExpectation},
    expectation::OutputExpectation,
    pins::Outputs,
    rule::Rule,
    time::{NEVER, Time},
    timing::{Column, SPIKE},
};

/// The time in which an expectation holds for SDA. It lasts until the next window begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SdaWindow {
    pub expectation: SdaExpectation,
    pub began: Time,
    /// A fall of SCL began it, and not a START, STOP, reset or time-out.
    pub is_clocked: bool,
    /// The end of the settling time. Until then SDA may do anything.
    pub due: Time,
    /// The column of the timing table that the bus was running in.
    pub column: &'static Column,
}

impl SdaWindow {
    /// When SCL fell, if that began the window. Only then does t_VD apply.
    pub fn fell(&self) -> Option<Time> {
        self.is_clocked.then_some(self.began)
    }

    /// From when a core that differs has failed: [`NEVER`] for a don't-care.
    pub fn judged_from(&self) -> Time {
        self.expectation.basis.dont_care.map_or(self.due, |_| NEVER)
    }
}

/// One item of the stream.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Update {
    /// SDA's window ends, and this one begins.
    Sda(SdaWindow),
    /// The output's expectation ends, and this one takes its place.
    Output {
        channel: u8,
        expectation: OutputExpectation,
    },
    /// SCL rose. It changes no expectation, but tells a late answer from an unstable one.
    SclRose,
    /// A spike on SCL or SDA, which changes no expectation either.
    Spike,
}

/// The bus speed, as the shortest period of SCL so far in the message shows it.
#[derive(Clone, Debug, Default)]
struct Speedometer {
    last_rise: Option<Time>,
    shortest: Option<Time>,
}

/// What each pin must do, as updates in order of time.
///
/// Events come up to [`Log::LATENCY`](crate::event::Log::LATENCY) late, so a reader that needs
/// exact times stays that far behind the model.
#[derive(Clone, Debug)]
pub struct ExpectationStream {
    spec: &'static Spec,
    sample: Time,
    speedometer: Speedometer,
    stated: Option<&'static Column>,
    to_be_stated: CausalQueue<&'static Column>,
    /// The end of the latest settling time that SDA has been given.
    sda_due: Time,
    /// When the latest spike on SCL ended.
    scl_spike: Option<Time>,
    updates: CausalQueue<Update>,
    /// As of the last update read. By bit of [`Outputs`].
    judged_from: [Time; 32],
}

impl ExpectationStream {
    /// The bit of [`Outputs`] that stands for SDA.
    pub(super) const SDA: usize = Outputs::PULLS_SDA.ilog2() as usize;

    /// `sample` is how far a period of SCL may seem too short: 0 unless the pins are sampled.
    pub fn new(spec: &'static Spec, sample: Time) -> ExpectationStream {
        ExpectationStream {
            spec,
            sample,
            speedometer: Speedometer::default(),
            stated: None,
            to_be_stated: CausalQueue::default(),
            sda_due: 0,
            scl_spike: None,
            updates: CausalQueue::default(),
            judged_from: [NEVER; 32],
        }
    }

    /// Names the bus speed from `time` on, ahead of that time's events. Until this is first
    /// called, the speed is measured from SCL.
    pub fn state_column(&mut self, time: Time, column: &'static Column) {
        self.to_be_stated.push(time, column);
    }

    /// Takes the model's events, in the order in which it gave them.
    pub fn feed(&mut self, events: &[(Time, Event)]) {
        for (time, event) in events {
            self.take(*time, event);
        }
    }

    /// The time of the next update, or [`NEVER`].
    #[inline]
    pub fn next_time(&self) -> Time {
        self.updates.next_time()
    }

    /// Reads the next update, unless it is later than `until`.
    #[inline]
    pub fn next(&mut self, until: Time) -> Option<(Time, Update)> {
        let (time, update) = self.updates.pop(until)?;
        match &update {
            Update::Sda(window) => self.judged_from[Self::SDA] = window.judged_from(),
            Update::Output {
                channel,
                expectation,
            } => self.judged_from[usize::from(*channel)] = expectation.judged_from(),
            Update::SclRose | Update::Spike => {}
        }
        Some((time, update))
    }

    /// The pins that have settled and are no don't-care, pulsing ones too, as bits of [`Outputs`].
    /// `time` must lie between the last update read and the next.
    pub fn judged(&self, time: Time) -> u32 {
        let bits = self.judged_from.iter().enumerate();
        bits.map(|(bit, &from)| u32::from(from <= time) << bit)
            .sum()
    }

    fn take(&mut self, time: Time, event: &Event) {
        match *event {
            Event::Fall(expectation) => self.open_window(time, expectation, None),
            Event::Release { expectation, due } => self.open_window(time, expectation, Some(due)),
            Event::Output {
                channel,
                expectation,
            } => {
                let update = Update::Output {
                    channel,
                    expectation,
                };
                self.updates.push(time, update);
            }
            Event::Rule(Rule::SpikeScl) => {
                self.scl_spike = Some(time);
                self.updates.push(time, Update::Spike);
            }
            Event::Rule(Rule::SpikeSda) => self.updates.push(time, Update::Spike),
            Event::Rise { .. } => {
                self.speedometer.rise(time);
                self.updates.push(time, Update::SclRose);
            }
            Event::Start { .. } => self.speedometer = Speedometer::default(),
            // t_RESET holds wherever in a clock the reset comes.
            Event::Reset(ResetKind::Pin) => self.sda_due = 0,
            _ => {}
        }
    }

    /// `due` is `None` for a window that a fall of SCL begins.
    fn open_window(&mut self, time: Time, expectation: SdaExpectation, due: Option<Time>) {
        let column = self.column(time);
        self.sda_due = match due {
            // What happens early in a clock does not shorten the time that the chip has to answer.
            Some(due) => due.max(self.sda_due),
            None => self.latest_fall(time) + column.valid_max,
        };
        let window = SdaWindow {
            expectation,
            began: time,
            is_clocked: due.is_none(),
            due: self.sda_due,
            column,
        };
        self.updates.push(time, Update::Sda(window));
    }

    /// When a clone's filter may place the fall of SCL that the model's places at `time`. A spike
    /// soon after the fall is reported before the fall is, and may delay it.
    fn latest_fall(&self, time: Time) -> Time {
        let reach = self.spec.spike_reach;
        match self.scl_spike {
            Some(end) if (time..time + reach + SPIKE).contains(&end) => end.max(time + reach),
            _ => time,
        }
    }

    fn column(&mut self, time: Time) -> &'static Column {
        while let Some((_, column)) = self.to_be_stated.pop(time) {
            self.stated = Some(column);
        }
        // The slowest column, which asks the least of the chip, holds until SCL shows another.
        let period = self.speedometer.shortest.unwrap_or(NEVER);
        let measured = || Column::of_period(self.spec.timing, period.saturating_add(self.sample));
        self.stated.unwrap_or_else(measured)
    }
}

impl Speedometer {
    fn rise(&mut self, time: Time) {
        if let Some(last) = self.last_rise.replace(time) {
            let period = time.saturating_sub(last);
            self.shortest = Some(self.shortest.map_or(period, |least| least.min(period)));
        }
    }
}
