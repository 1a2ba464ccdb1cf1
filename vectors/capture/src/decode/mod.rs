//! A capture's traffic as scenario lines that replay it.

mod bytes;
mod past;
mod raw;
mod speed;
mod target;
mod transfer;

use std::{
    io::{self, Write},
    path::Path,
};

pub use bytes::{decode_bytes, introduce};
use ledcosim_model::internal::time::{Exact, MS, Rounded, Time};
use ledcosim_vectors::scenario::Action;
use past::Past;
use raw::Raw;
use speed::Speedometer;
pub use target::Target;

use super::{
    BusEvent, Capture, Error, Framer, Levels, Pin, Sampling, Survey, Wiring, error::excerpt,
};

/// A little less than the shortest bus time-out of any chip.
const STALL: Time = 4 * MS;
/// The longest message of a scenario, in clocks. Traffic that goes on without a STOP is printed in
/// such parts.
const MOST_STEPS: usize = 9 * 65_535;

/// What happens between one idle bus and the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Step {
    Start,
    Stop,
    Bit(bool),
    /// The bus stood still for long enough to time a chip out.
    Stall(Time),
    /// The reset pin took this level, so long after the step before.
    Reset(bool, Time),
}

impl Step {
    fn bit(&self) -> Option<bool> {
        match *self {
            Step::Bit(bit) => Some(bit),
            _ => None,
        }
    }

    fn is_reset(&self) -> bool {
        matches!(self, Step::Reset(..))
    }
}

fn write_heading(path: &Path, description: &str, out: &mut dyn Write) -> io::Result<()> {
    let name = excerpt(path.file_name().unwrap_or_default().as_encoded_bytes());
    writeln!(out, "# Decoded from {name}: {description}")
}

/// Runs a scan that writes as it goes. It hands each write's result to the function that it is
/// given, so that a failed write stops it and comes back as the `io::Error` that it was.
fn writing<T>(
    scan: impl FnOnce(&mut dyn FnMut(io::Result<()>) -> Result<(), Error>) -> Result<T, Error>,
) -> io::Result<T> {
    let mut unwritten = None;
    let scanned = scan(&mut |written| {
        written.map_err(|error| Error::new(unwritten.insert(error).to_string()))
    });
    scanned.map_err(|error| unwritten.unwrap_or(io::Error::other(error)))
}

/// Writes the scenario to `out`, a transfer at a time.
pub fn decode(
    capture: &Capture,
    wiring: &Wiring,
    survey: &Survey,
    target: Target,
    out: &mut dyn Write,
) -> io::Result<()> {
    let description = format!("{}; {wiring}", capture.describe());
    write_heading(capture.path(), &description, out)?;
    for thresholds in capture.thresholds(wiring) {
        writeln!(out, "# {thresholds}")?;
    }
    let target = target.introduce(survey, out)?;
    let mut decoder = Decoder {
        out,
        target,
        past: Past::new(target),
        timed: capture.sampling() != Sampling::Untimed,
        framer: Framer::default(),
        speedometer: Speedometer::new(capture.sampling(), target.chip),
        steps: Vec::new(),
        remarks: Vec::new(),
        clocks: None,
        open_bit: None,
        scl: None,
        raw: None,
        skipped_clocks: Some(0),
        reset_high: true,
        idle_since: None,
        began: 0,
        last_step: 0,
        last_edge: (0, 0),
    };
    // The survey has read the whole file, so reading fails only if the file has changed since.
    let end = writing(|check| {
        capture.scan_filtered(wiring, |time, levels| check(decoder.take(time, levels)))
    })?;
    decoder.finish(end)
}

struct Decoder<'a> {
    out: &'a mut dyn Write,
    target: Target,
    past: Option<Past>,
    timed: bool,
    framer: Framer,
    speedometer: Speedometer,
    steps: Vec<Step>,
    /// What is to be said of them.
    remarks: Vec<&'static str>,
    /// The clocks of this message, if it has a START.
    clocks: Option<u64>,
    /// SDA's level when SCL rose, while it is high.
    open_bit: Option<bool>,
    scl: Option<bool>,
    /// Set while traffic that is too long for one line is being printed.
    raw: Option<Raw>,
    /// Clocks of a transfer whose START was not recorded; `None` once the bus is understood.
    skipped_clocks: Option<u64>,
    reset_high: bool,
    /// When the last printed statement ended, and when the first of `steps` began.
    idle_since: Option<Time>,
    began: Time,
    last_step: Time,
    /// The last event on the bus, and how long after the one before it.
    last_edge: (Time, Time),
}

impl Decoder<'_> {
    fn take(&mut self, time: Time, levels: Levels) -> io::Result<()> {
        // A clock that ends at the instant of a reset belongs before it.
        let event = self.framer.step(levels);
        let is_fall = matches!(event, Some(BusEvent::Fall(_)));
        if is_fall && let Some(event) = event {
            self.take_event(time, event)?;
        }
        let reset_high = levels.get(Pin::Reset).unwrap_or(self.reset_high);
        if std::mem::replace(&mut self.reset_high, reset_high) != reset_high {
            let delay = if self.is_busy() {
                time - self.last_step
            } else {
                0
            };
            self.push(time, Step::Reset(reset_high, delay));
            if reset_high && self.raw.is_none() && self.steps.iter().all(Step::is_reset) {
                self.print(time)?;
            }
        }
        self.note_marks(levels);
        if !is_fall && let Some(event) = event {
            self.take_event(time, event)?;
        }
        let was_low = std::mem::replace(&mut self.scl, levels.get(Pin::Scl)) == Some(false);
        if was_low && self.scl == Some(true) && levels.bus().is_none() {
            *self.skipped_clocks.get_or_insert(0) += 1;
        }
        Ok(())
    }

    fn remark(&mut self, remark: &'static str) {
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }

    fn note_marks(&mut self, levels: Levels) {
        let marks = levels.marks;
        if marks.is_restored {
            self.remark(
                "Two edges of the next transfer share a sample, and are read as START or STOP.",
            );
        }
        if marks.hides_spike {
            self.remark("SCL dips for one sample at the next START, which is read as a spike.");
        }
        if marks.is_doubtful {
            self.remark("The samples are too far apart to be sure of the next transfer.");
        }
    }

    /// A START or STOP within the ACK clock ends a whole byte that nobody has acknowledged.
    fn end_byte(&mut self, time: Time, has_risen: bool) {
        if has_risen && self.clocks.is_some_and(|clocks| clocks % 9 == 8) {
            self.remark("A message of the next transfer ends within an ACK clock, read as a NACK.");
            self.push(time, Step::Bit(true));
        }
    }

    fn take_event(&mut self, time: Time, event: BusEvent) -> io::Result<()> {
        self.speedometer.take(time, event);
        let pause = time - self.last_edge.0;
        let usual = self.last_edge.1;
        self.last_edge = (time, pause);
        if self.timed
            && self.is_busy()
            && time - self.last_step >= STALL
            && pause >= STALL
            && pause / 4 > usual
        {
            self.push(time, Step::Stall(pause.min(time - self.last_step)));
        }
        let open_bit = self.open_bit.take();
        match (event, self.skipped_clocks) {
            (BusEvent::Lost, _) => {
                self.leave_out(open_bit, "A line becomes unknown")?;
                self.skipped_clocks.get_or_insert(0);
                self.clocks = None;
            }
            (BusEvent::Rise(bit), _) => self.open_bit = Some(bit),
            (BusEvent::Fall(None), _) => {}
            (BusEvent::Fall(_), Some(clocks)) => self.skipped_clocks = Some(clocks + 1),
            (BusEvent::Fall(Some(bit)), None) => {
                match &mut self.clocks {
                    Some(clocks) => *clocks += 1,
                    None => self.remark("No START is recorded before the next clocks."),
                }
                self.push(time, Step::Bit(bit));
            }
            (BusEvent::Stop, Some(_)) => self.print_skipped()?,
            (BusEvent::Start, skipped) => {
                if open_bit.is_some() && skipped.is_none() && !self.is_busy() {
                    self.remark("SCL pulses low once on the idle bus, which is left out.");
                }
                self.print_skipped()?;
                self.end_byte(time, open_bit.is_some());
                self.clocks = Some(0);
                self.push(time, Step::Start);
            }
            (BusEvent::Stop, None) => {
                self.end_byte(time, open_bit.is_some());
                self.clocks = None;
                self.push(time, Step::Stop);
                self.print(time)?;
            }
        }
        if self.steps.len() > MOST_STEPS {
            self.raw.get_or_insert(Raw::new(self.target));
            self.print(time)?;
        }
        Ok(())
    }

    fn is_busy(&self) -> bool {
        !self.steps.is_empty() || self.raw.is_some()
    }

    fn push(&mut self, time: Time, step: Step) {
        if self.steps.is_empty() {
            self.began = time;
        }
        self.steps.push(step);
        self.last_step = time;
    }

    fn print_skipped(&mut self) -> io::Result<()> {
        if let Some(clocks @ 1..) = self.skipped_clocks.take() {
            let what = "clocks of a transfer whose START is not recorded";
            writeln!(self.out, "# {clocks} {what} are left out.")?;
        }
        Ok(())
    }

    fn print_remarks(&mut self) -> io::Result<()> {
        let mut remarks = self.remarks.drain(..);
        remarks.try_for_each(|remark| writeln!(self.out, "# {remark}"))
    }

    fn print_wait(&mut self, until: Time) -> io::Result<()> {
        let Some(since) = self.idle_since.take().filter(|_| self.timed) else {
            return Ok(());
        };
        // A transfer brings its own bus-free time.
        let timing = self.speedometer.timing();
        match until.saturating_sub(since + timing.free) {
            gap if gap < 2 * timing.period() => Ok(()),
            gap => writeln!(self.out, "wait {}", Rounded(gap)),
        }
    }

    fn statements(&mut self) -> Vec<String> {
        let steps = std::mem::take(&mut self.steps);
        let is_free = (self.past.as_mut()).is_some_and(|past| past.explains(&steps));
        if is_free {
            self.remark(past::REMARK);
        }
        if let (None, [Step::Reset(false, _), Step::Reset(true, width)]) =
            (&self.raw, steps.as_slice())
        {
            return vec![format!("reset {}", Exact(*width))];
        }
        if self.raw.is_none()
            && let Some(line) = transfer::line(&steps, self.target, is_free)
        {
            return vec![line.messages + &line.answers];
        }
        let mut raw = self.raw.unwrap_or(Raw::new(self.target));
        let statements = raw.statements(&steps, is_free);
        let goes_on = self.raw.is_some() && steps.last() != Some(&Step::Stop);
        self.raw = goes_on.then_some(raw);
        statements
    }

    fn print(&mut self, now: Time) -> io::Result<()> {
        self.print_wait(self.began)?;
        if let Some(statement) = self.speedometer.statement().filter(|_| self.timed) {
            writeln!(self.out, "{statement}")?;
        }
        let statements = self.statements();
        self.print_remarks()?;
        for statement in statements {
            writeln!(self.out, "{statement}")?;
        }
        self.idle_since = Some(now);
        Ok(())
    }

    /// Gives up the present transfer, with the clock that has risen but not fallen.
    fn leave_out(&mut self, open_bit: Option<bool>, cause: &str) -> io::Result<()> {
        match (open_bit, &mut self.skipped_clocks) {
            (None, _) => {}
            (Some(_), Some(clocks)) => *clocks += 1,
            (Some(bit), None) => self.push(self.last_edge.0, Step::Bit(bit)),
        }
        self.print_unfinished(cause)
    }

    /// A transfer without its end cannot be replayed, so it becomes a comment. Reset edges within
    /// it still count.
    fn print_unfinished(&mut self, cause: &str) -> io::Result<()> {
        let resets = self.steps.iter().take_while(|it| it.is_reset()).count();
        let unfinished = self.steps.split_off(resets);
        if resets > 0 {
            self.print(self.began)?;
        }
        if !unfinished.is_empty() {
            self.print_wait(self.began)?;
            self.print_remarks()?;
            writeln!(
                self.out,
                "# {cause} inside this transfer, which is left out:"
            )?;
            let mut raw = self.raw.take().unwrap_or(Raw::new(self.target));
            for statement in raw.statements(&unfinished, false) {
                writeln!(self.out, "#   {statement}")?;
            }
            self.idle_since = Some(self.last_step);
            self.past.iter_mut().for_each(Past::skip);
            if unfinished.iter().any(Step::is_reset) {
                writeln!(self.out, "{}", Action::ResetLevel(self.reset_high))?;
            }
        }
        Ok(())
    }

    fn finish(mut self, end: Time) -> io::Result<()> {
        self.leave_out(self.open_bit, "The capture ends")?;
        self.print_skipped()?;
        self.print_wait(end)
    }
}
