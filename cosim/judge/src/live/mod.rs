//! The passive checker of docs/checker.md: the judge of watched pins, fed by a running simulation.
//! The SystemVerilog and cocotb checkers are its front ends.

mod session;
mod summary;

use ledcosim_capture::{Levels, Pin};
use ledcosim_model::internal::{
    chip::Spec,
    time::{Exact, SECOND, Time, US},
};
use miette::{Result, ensure};
use session::Session;
pub use summary::{Caution, Silence, Summary};

use crate::passive::{LEAD, Ledger, Remark, Subject};

const LONGEST_HOURS: u64 = 1_000;
/// By then a change on the bus has passed the filters and reached the scoreboard.
const IN_FLIGHT: Time = 5 * US;
/// The most changes of the pins that are kept, at 32 bytes each.
const MOST_CHANGES: usize = 4_000_000;
/// The share by which the paces that are tried differ, if no pulses show one.
const GRID: f64 = 0.002;

/// The levels on the watched pins. Bits 0 to 15 are the outputs, and then come SCL, SDA, reset, the
/// chip's over-temperature input, and that of each channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pins {
    /// A released open drain counts as high.
    pub high: u64,
    /// The pins that are x.
    pub unknown: u64,
}

impl Pins {
    fn levels(self, spec: &Spec) -> Levels {
        let outputs = spec.output_mask();
        let mut levels = Levels::of_bus(true, true);
        levels.set_outputs(!self.high as u16 & outputs, self.unknown as u16 & outputs);
        let inputs = [Pin::Scl, Pin::Sda, Pin::Reset]
            .into_iter()
            .chain(spec.has_overtemp.then_some(Pin::Overtemp))
            .chain((0..16).filter(|_| spec.has_channel_faults).map(Pin::Hot));
        for (bit, pin) in (16..).zip(inputs) {
            let is_known = self.unknown >> bit & 1 == 0;
            levels.set(pin, is_known.then_some(self.high >> bit & 1 == 1));
        }
        levels
    }
}

/// The checker of one chip. It takes times in picoseconds of the bench's own time.
pub struct Checker {
    pub subject: Subject,
    session: Session,
    /// While the oscillator's pace is unknown: every change so far, to be judged again at that pace.
    backlog: Option<Vec<(Time, Levels)>>,
    now: Time,
    /// The levels at `now`, which a later delta cycle may still change.
    newest: Option<Levels>,
    /// The last levels that the judge was given.
    passed_on: Option<Levels>,
    /// When an input last changed, and to what.
    last_traffic: (Time, [u64; 2]),
    told: Ledger,
}

impl Checker {
    /// It has seen nothing yet.
    pub fn new(subject: Subject) -> Checker {
        let pace = subject.stated_pace();
        let has_range = subject.config.chip.spec().pace_range.is_some();
        let session = Session::new(&subject, pace.unwrap_or(1.0));
        let mut checker = Checker {
            told: session.ledger.clone(),
            subject,
            session,
            backlog: (has_range && pace.is_none()).then(Vec::new),
            now: 0,
            newest: None,
            passed_on: None,
            last_traffic: (0, [0; 2]),
        };
        if let Some(pace) = pace {
            checker.judge_oscillator(pace, LEAD);
        }
        checker
    }

    /// Takes the levels from `time` on. Of several for one instant, the last counts.
    pub fn observe(&mut self, time: Time, pins: Pins) -> Result<()> {
        self.reach(time)?;
        let inputs = [pins.high >> 16, pins.unknown >> 16];
        if self.last_traffic.1 != inputs {
            self.last_traffic = (time, inputs);
        }
        self.newest = Some(pins.levels(self.subject.config.chip.spec()));
        Ok(())
    }

    /// Judges as far as it can, given that nothing has changed before `time`.
    pub fn advance(&mut self, time: Time) -> Result<()> {
        self.reach(time)?;
        self.session.advance(time + LEAD);
        Ok(())
    }

    /// Whether [`Checker::advance`] may find more with no further change of the pins.
    pub fn is_waiting(&self) -> bool {
        self.now < self.last_traffic.0 + IN_FLIGHT || self.session.is_waiting()
    }

    /// The kinds of remark that have become certain since the last call.
    pub fn take_remarks(&mut self) -> Vec<Remark> {
        let mut new = self.session.ledger.remarks.clone();
        new.retain(|remark| {
            let is_certain = !remark.depends_on_pace || self.backlog.is_none();
            is_certain && self.told.index_of_kind(remark).is_none()
        });
        self.told.remarks.extend_from_slice(&new);
        new
    }

    /// Judges what is left. Its remarks can still be taken, but it must see no more levels.
    pub fn finish(&mut self, time: Time) -> Result<Summary> {
        self.reach(time)?;
        self.pass_on()?;
        self.session.finish(time + LEAD);
        if let Some(backlog) = self.backlog.take() {
            self.find_best_pace(&backlog, time + LEAD);
        }
        Ok(Summary::new(&self.subject, &self.session))
    }

    fn reach(&mut self, time: Time) -> Result<()> {
        ensure!(
            time >= self.now,
            "time went back from {} to {}",
            Exact(self.now),
            Exact(time)
        );
        ensure!(
            time <= LONGEST_HOURS * 3600 * SECOND,
            "the simulation is longer than the limit of {LONGEST_HOURS} hours"
        );
        if time > self.now {
            self.pass_on()?;
            self.now = time;
        }
        Ok(())
    }

    fn pass_on(&mut self) -> Result<()> {
        let Some(levels) = self.newest.take().filter(|&it| Some(it) != self.passed_on) else {
            return Ok(());
        };
        let time = self.now + LEAD;
        self.passed_on = Some(levels);
        self.session.observe(time, levels);
        let Some(backlog) = &mut self.backlog else {
            return Ok(());
        };
        ensure!(
            backlog.len() < MOST_CHANGES,
            "no output has shown the oscillator's rate in {MOST_CHANGES} changes of the pins; \
             state the core's tick as its PWM clock"
        );
        backlog.push((time, levels));
        self.session.meter.take(time, levels.lit());
        if let Some(pace) = self.session.meter.steady
            && let Some(backlog) = self.backlog.take()
        {
            self.session = self.replay(&backlog, pace);
            self.judge_oscillator(pace, time);
        }
        Ok(())
    }

    fn replay(&self, backlog: &[(Time, Levels)], pace: f64) -> Session {
        let mut session = Session::new(&self.subject, pace);
        for &(time, levels) in backlog {
            session.observe(time, levels);
        }
        session
    }

    /// No pulses have shown the pace, so the chip gets whichever in the sheet's range suits it best.
    fn find_best_pace(&mut self, backlog: &[(Time, Levels)], end: Time) {
        for pace in self.subject.paces().trials(GRID) {
            if self.session.misfit().0 == 0 {
                return;
            }
            let mut session = self.replay(backlog, pace);
            session.finish(end);
            if session.misfit() < self.session.misfit() {
                self.session = session;
            }
        }
    }

    /// The other rules are judged at the core's own pace, even if that is out of range.
    fn judge_oscillator(&mut self, pace: f64, time: Time) {
        if let Some(remark) = self.subject.pace_outside_sheet(pace, time) {
            self.session.ledger.add(remark);
        }
    }
}
