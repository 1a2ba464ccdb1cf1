//! The controller's bus timing, as far as the sample rate can tell it.

use ledcosim_capture::BusEvent;
use ledcosim_model::internal::{
    chip::Spec,
    time::{Rounded, Time},
    timing::Column,
};

use super::verdict::{Party, Remark, Spot, Verdict};

#[derive(Clone, Copy)]
enum Interval {
    Period,
    Low,
    High,
    DataSetup,
    StartHold,
    StartSetup,
    StopSetup,
    BusFree,
}

type Minimum = fn(&Column) -> Time;

/// By [`Interval`].
const LIMITS: [(&str, Minimum); 8] = [
    ("SCL period", Column::min_period),
    ("t_LOW", |column| column.low),
    ("t_HIGH", |column| column.high),
    ("t_SU;DAT", |column| column.data_setup),
    ("t_HD;STA", |column| column.start_hold),
    ("t_SU;STA", |column| column.start_setup),
    ("t_SU;STO", |column| column.stop_setup),
    ("t_BUF", |column| column.bus_free),
];

/// The edges of the present clock.
#[derive(Clone, Copy, Default)]
pub struct Clock {
    pub fell: Option<Time>,
    pub rose: Option<Time>,
    /// SDA's last change between the two.
    pub data: Option<Time>,
}

/// One interval, and when and where it began.
#[derive(Clone, Copy)]
struct Measured {
    length: Time,
    time: Time,
    spot: Spot,
}

/// The checker of the controller's times.
pub struct Timing {
    spec: &'static Spec,
    /// The column that the controller fails by breaking.
    binding: &'static Column,
    /// The column that the speed of the latest message falls in.
    column: &'static Column,
    sample: Time,
    pub clock: Clock,
    last_rise: Option<Time>,
    /// The START or STOP in this high phase of SCL.
    condition: Option<(BusEvent, Time)>,
    /// The shortest of each interval in this message.
    shortest: [Option<Measured>; 8],
    /// The same for the whole capture, where it was too close to its limit to tell.
    uncertain: [Option<Time>; 8],
}

impl Timing {
    /// The controller must keep the `binding` column.
    pub fn new(spec: &'static Spec, binding: &'static Column, sample: Time) -> Timing {
        Timing {
            spec,
            binding,
            column: &spec.timing[0],
            sample,
            clock: Clock::default(),
            last_rise: None,
            condition: None,
            shortest: [None; 8],
            uncertain: [None; 8],
        }
    }

    /// No interval is measured across this moment.
    pub fn interrupt(&mut self) {
        self.clock = Clock::default();
        self.last_rise = None;
        self.condition = None;
    }

    fn measure(&mut self, interval: Interval, from: Option<Time>, to: Time, spot: Spot) {
        let shortest = &mut self.shortest[interval as usize];
        if let Some(from) =
            from.filter(|from| shortest.is_none_or(|least| to - from < least.length))
        {
            *shortest = Some(Measured {
                length: to - from,
                time: from,
                spot,
            });
        }
    }

    /// For a bit that is not the chip's.
    pub fn measure_setup(&mut self, spot: Spot) {
        if let Some(rose) = self.clock.rose {
            self.measure(Interval::DataSetup, self.clock.data, rose, spot);
        }
    }

    /// Measures the intervals that this event ends.
    pub fn take(&mut self, time: Time, event: BusEvent, spot: Spot) {
        let condition = |wanted| {
            self.condition
                .filter(|(event, _)| *event == wanted)
                .map(|(_, time)| time)
        };
        let started = condition(BusEvent::Start);
        let stopped = condition(BusEvent::Stop);
        let Clock { fell, rose, .. } = self.clock;
        match event {
            BusEvent::Rise(_) => {
                self.measure(Interval::Low, fell, time, spot);
                self.measure(Interval::Period, self.last_rise, time, spot);
                self.clock.rose = Some(time);
                self.last_rise = Some(time);
            }
            BusEvent::Fall(_) => {
                self.measure(Interval::High, rose, time, spot);
                self.measure(Interval::StartHold, started, time, spot);
                self.clock = Clock {
                    fell: Some(time),
                    ..Clock::default()
                };
                self.condition = None;
            }
            BusEvent::Start | BusEvent::Stop => {
                match (event, stopped) {
                    (BusEvent::Stop, _) => self.measure(Interval::StopSetup, rose, time, spot),
                    (_, None) => self.measure(Interval::StartSetup, rose, time, spot),
                    (_, Some(_)) => self.measure(Interval::BusFree, stopped, time, spot),
                }
                self.interrupt();
                self.condition = Some((event, time));
            }
            BusEvent::Lost => self.interrupt(),
        }
    }

    /// Judges the message that has just ended, and tells whether the chip could be expected to
    /// follow it.
    pub fn end_message(&mut self, verdict: &mut Verdict) -> bool {
        let shortest = std::mem::take(&mut self.shortest);
        if let Some(period) = shortest[Interval::Period as usize] {
            self.column = Column::of_period(self.spec.timing, period.length + self.sample);
        }
        let mut is_legal = true;
        for ((measured, uncertain), (name, minimum)) in
            shortest.into_iter().zip(&mut self.uncertain).zip(LIMITS)
        {
            let Some(Measured { length, time, spot }) = measured else {
                continue;
            };
            let broken = [self.binding, self.column]
                .into_iter()
                .find(|column| length + self.sample < minimum(column));
            let fails = broken == Some(self.binding);
            is_legal &= !fails;
            if !fails && length < minimum(self.binding) + self.sample {
                *uncertain = Some(uncertain.unwrap_or(length).min(length));
            }
            if let Some(column) = broken {
                let excuse = format!(
                    "; that does for {}, which the chip also takes",
                    self.binding.name
                );
                verdict.add(Remark {
                    party: Party::Controller,
                    topic: name.to_owned(),
                    rule: column.rule,
                    fails,
                    time,
                    place: spot.to_string(),
                    required: format!(
                        "{name} of at least {} ({})",
                        Rounded(minimum(column)),
                        column.name
                    ),
                    measured: show_interval(length, self.sample) + if fails { "" } else { &excuse },
                });
            }
        }
        is_legal
    }

    /// The first time since the last call that broke the binding column, for a bus that is judged
    /// edge by edge and not by whole messages.
    pub fn take_fault(&mut self) -> Option<Remark> {
        let mut verdict = Verdict::default();
        self.end_message(&mut verdict);
        verdict.into_first_failure()
    }

    /// Adds what was judged, and the times that were too close to tell.
    pub fn summarise(&self, verdict: &mut Verdict) {
        verdict
            .judged
            .push(format!("bus timing, against {}", self.binding.name));
        for (length, (name, minimum)) in self.uncertain.into_iter().zip(LIMITS) {
            let Some(length) = length else { continue };
            let limit = Rounded(minimum(self.binding));
            let seen = show_interval(length, self.sample);
            verdict.unjudged.push(format!(
                "whether {name} reaches {limit}: the shortest is {seen}, and the sample rate \
                 cannot tell"
            ));
        }
    }
}

/// A measured time, with the error that sampling gives it.
pub fn show_interval(length: Time, sample: Time) -> String {
    format!(
        "{}{}",
        Rounded(length),
        if sample > 0 {
            format!(" ± {}", Rounded(sample))
        } else {
            String::new()
        }
    )
}
