//! Holds a core's SDA against each window in turn, and names what is wrong with it.

use ledcosim_model::{
    Chip,
    internal::{
        event::{DontCare, Place, Role, SdaExpectation},
        pins::Outputs,
        rule::Rule,
        stream::SdaWindow,
        time::{MS, Time},
    },
};

use super::{Diagnosis, Expected, Level, Mismatch, Pin, Seen};

#[derive(Clone, Copy, Debug)]
struct Wrong {
    since: Time,
    /// SDA had been right in this window before.
    moved: bool,
    /// When it became right again, for good.
    until: Option<Time>,
}

/// What the datasheet scoreboard asks of a checker of SDA.
pub trait SdaChecker {
    /// Ends the present window, and begins this one.
    fn expect(&mut self, time: Time, window: SdaWindow, found: &mut Vec<Mismatch>);

    /// Notes a rise of SCL.
    fn scl_rose(&mut self, time: Time);

    /// Notes a spike on either line.
    fn spike(&mut self);

    /// Takes a change of what the core does to SDA or SCL.
    fn change(&mut self, time: Time, actual: Outputs, found: &mut Vec<Mismatch>);

    /// Ends the window. Only now can a late answer be told from a wrong one.
    fn finish(&mut self, time: Time, found: &mut Vec<Mismatch>);
}

/// The checker of SDA, and of a core's drivers on both bus lines.
#[derive(Clone, Debug, Default)]
pub struct Sda {
    window: Option<SdaWindow>,
    /// When SCL rose in this window.
    rose: Option<Time>,
    is_due: bool,
    wrong: Option<Wrong>,
    actual: Outputs,
    /// There was a spike since the last STOP, so an answer out of place may be the answer to that.
    spiked: bool,
    /// Every correct core has followed this message, whatever its registers hold.
    is_in_step: bool,
    /// The core may hold SCL, which is stretching only once its answer is due.
    may_hold_scl: bool,
}

impl SdaChecker for Sda {
    fn expect(&mut self, time: Time, window: SdaWindow, found: &mut Vec<Mismatch>) {
        self.finish(time, found);
        self.window = Some(window);
        self.rose = None;
        self.is_due = false;
        let SdaExpectation { place, basis, .. } = window.expectation;
        if (place.role, place.clock) == (Role::Address, Place::ACK) {
            self.is_in_step = basis.dont_care.is_none();
        }
        self.is_in_step &= window.is_clocked;
        self.spiked &= window.is_clocked || window.expectation.place != Place::IDLE;
    }

    fn scl_rose(&mut self, time: Time) {
        self.rose = Some(time);
    }

    fn spike(&mut self) {
        self.spiked = true;
    }

    fn change(&mut self, time: Time, actual: Outputs, found: &mut Vec<Mismatch>) {
        self.advance(time, found);
        let moved = std::mem::replace(&mut self.actual, actual).pulls_sda() != actual.pulls_sda();
        let Some(window) = &self.window else { return };
        // Until a reset has taken hold, a core's pins mean nothing.
        if self.is_due || window.is_clocked {
            self.check_drivers(time, found);
        }
        let least = window.column.valid_min;
        match (self.is_due, window.fell(), &mut self.wrong) {
            _ if !moved => {}
            (false, Some(fell), _) if time < fell + least => found.push(Mismatch::new(
                time,
                Pin::Sda,
                Rule::HoldTime,
                Diagnosis::Contained,
                Expected::Hold(least),
                Seen::ChangeAfterFall(time.saturating_sub(fell)),
            )),
            (false, ..) => {}
            // Either level is right, but it must come in time and then stay.
            (true, Some(fell), _)
                if self.is_in_step
                    && window.expectation.own
                    && window.expectation.basis.dont_care == Some(DontCare::Unknown) =>
            {
                self.is_in_step = false;
                found.push(self.unsteady(window, fell, time));
            }
            (true, _, Some(wrong)) => {
                wrong.until = (actual.pulls_sda() == window.expectation.pulls).then_some(time)
            }
            (true, _, None) => {
                self.wrong = Some(Wrong {
                    since: time,
                    moved: true,
                    until: None,
                })
            }
        }
    }

    fn finish(&mut self, time: Time, found: &mut Vec<Mismatch>) {
        self.advance(time, found);
        if let (Some(wrong), Some(window)) = (self.wrong.take(), &self.window) {
            let mismatch = self.diagnose(wrong, window, time);
            found.extend(mismatch.unless_dont_care(window.expectation.basis.dont_care));
        }
    }
}

impl Sda {
    /// For a chip whose core has not been powered yet.
    pub fn new(chip: Chip) -> Sda {
        Sda {
            may_hold_scl: !Rule::NoStretch.applies_to(chip),
            ..Sda::default()
        }
    }

    /// The fault of a change at `time`, in a bit whose level is the core's own choice.
    fn unsteady(&self, window: &SdaWindow, fell: Time, time: Time) -> Mismatch {
        let [before, after] = [false, true].map(|it| Level::of_sda(self.actual.pulls_sda() == it));
        let (rule, expected, seen) = match self.rose {
            Some(rose) => (
                Rule::SdaStable,
                Expected::Stable(before),
                Seen::ChangeAfterRise(time - rose),
            ),
            None => (
                Rule::ValidTime,
                Expected::Valid(after, window.column),
                Seen::ValidAfter(after, time - fell),
            ),
        };
        let diagnosis = self
            .rose
            .map_or(Diagnosis::Contained, |_| Diagnosis::Certain);
        Mismatch::new(time, Pin::Sda, rule, diagnosis, expected, seen)
    }

    fn advance(&mut self, time: Time, found: &mut Vec<Mismatch>) {
        if let Some(window) = &self.window
            && !self.is_due
            && time > window.due
        {
            self.is_due = true;
            self.wrong = (self.actual.pulls_sda() != window.expectation.pulls).then_some(Wrong {
                since: window.due,
                moved: false,
                until: None,
            });
            self.check_drivers(window.due, found);
        }
    }

    fn check_drivers(&self, time: Time, found: &mut Vec<Mismatch>) {
        let mut report = |pin: Pin, rule, expected| {
            let seen = Seen::Level(pin.level(self.actual));
            found.push(Mismatch::new(
                time,
                pin,
                rule,
                Diagnosis::Contained,
                expected,
                seen,
            ));
        };
        if self.actual.0 & Outputs::DRIVES_SDA_HIGH != 0 {
            report(Pin::Sda, Rule::OpenDrain, Expected::OpenDrain);
        }
        if self.actual.0 & Outputs::DRIVES_SCL != 0 && (self.is_due || !self.may_hold_scl) {
            report(Pin::Scl, Rule::NoStretch, Expected::Undriven);
        }
    }

    fn diagnose(&self, wrong: Wrong, window: &SdaWindow, end: Time) -> Mismatch {
        let wanted = Level::of_sda(window.expectation.pulls);
        let limit = window.column.valid_max;
        let rose = self.rose.unwrap_or(Time::MAX);
        let mismatch = |rule, diagnosis, expected, seen| {
            Mismatch::new(wrong.since, Pin::Sda, rule, diagnosis, expected, seen)
        };
        let fell = window
            .fell()
            .filter(|&fell| !self.spiked && end - fell < MS);
        let moved_while_high = wrong.moved && wrong.since >= rose;
        match (fell, wrong.until) {
            (Some(fell), Some(until))
                if until <= rose
                    || !wrong.moved && (limit..2 * limit).contains(&(until - fell)) =>
            {
                mismatch(
                    Rule::ValidTime,
                    if until <= rose {
                        Diagnosis::Contained
                    } else {
                        Diagnosis::Certain
                    },
                    Expected::Valid(wanted, window.column),
                    Seen::ValidAfter(wanted, until - fell),
                )
            }
            (Some(_), until) if moved_while_high || until.is_some() => {
                let moved = until.filter(|_| !moved_while_high).unwrap_or(wrong.since);
                mismatch(
                    Rule::SdaStable,
                    Diagnosis::Certain,
                    Expected::Stable(wanted),
                    Seen::ChangeAfterRise(moved - rose),
                )
            }
            _ => mismatch(
                window.expectation.basis.rule,
                Diagnosis::Vague,
                Expected::Level(wanted),
                Seen::Level(Level::of_sda(!window.expectation.pulls)),
            ),
        }
    }
}
