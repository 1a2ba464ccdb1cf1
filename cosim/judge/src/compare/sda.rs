//! Holds a core's SDA against each window in turn, and names what is wrong with it.

use ledcosim_model::internal::{
    event::Place,
    pins::Outputs,
    rule::Rule,
    stream::SdaWindow,
    time::{MS, Rounded, Time},
};

use super::{Diagnosis, Finding, Pin};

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
    fn expect(&mut self, time: Time, window: SdaWindow, found: &mut Vec<Finding>);

    /// Notes a rise of SCL.
    fn scl_rose(&mut self, time: Time);

    /// Notes a spike on either line.
    fn spike(&mut self);

    /// Takes a change of what the core does to SDA or SCL.
    fn change(&mut self, time: Time, actual: Outputs, found: &mut Vec<Finding>);

    /// Ends the window. Only now can a late answer be told from a wrong one.
    fn finish(&mut self, time: Time, found: &mut Vec<Finding>);
}

/// The checker of SDA, and of a core's drivers on both bus lines.
#[derive(Debug, Default)]
pub struct Sda {
    window: Option<SdaWindow>,
    /// When SCL rose in this window.
    rose: Option<Time>,
    is_due: bool,
    wrong: Option<Wrong>,
    actual: Outputs,
    /// There was a spike since the last STOP, so an answer out of place may be the answer to that.
    spiked: bool,
}

impl SdaChecker for Sda {
    fn expect(&mut self, time: Time, window: SdaWindow, found: &mut Vec<Finding>) {
        self.finish(time, found);
        self.window = Some(window);
        self.rose = None;
        self.is_due = false;
        self.spiked &= window.is_clocked || window.expectation.place != Place::IDLE;
    }

    fn scl_rose(&mut self, time: Time) {
        self.rose = Some(time);
    }

    fn spike(&mut self) {
        self.spiked = true;
    }

    fn change(&mut self, time: Time, actual: Outputs, found: &mut Vec<Finding>) {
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
            (false, Some(fell), _) if time < fell + least => found.push(Finding::new(
                time,
                Pin::Sda,
                Rule::HoldTime,
                Diagnosis::Contained,
                format!("a change no sooner than {} after SCL falls", Rounded(least)),
                format!("a change after {}", Rounded(time.saturating_sub(fell))),
            )),
            (false, ..) => {}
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

    fn finish(&mut self, time: Time, found: &mut Vec<Finding>) {
        self.advance(time, found);
        if let (Some(wrong), Some(window)) = (self.wrong.take(), &self.window) {
            let finding = self.diagnose(wrong, window, time);
            found.extend(finding.unless_dont_care(window.expectation.basis.dont_care));
        }
    }
}

impl Sda {
    fn advance(&mut self, time: Time, found: &mut Vec<Finding>) {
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

    fn check_drivers(&self, time: Time, found: &mut Vec<Finding>) {
        let mut report = |pin, rule, expected: &str, actual: &str| {
            let diagnosis = Diagnosis::Contained;
            found.push(Finding::new(
                time,
                pin,
                rule,
                diagnosis,
                expected.into(),
                actual.into(),
            ));
        };
        if self.actual.0 & Outputs::DRIVES_SDA_HIGH != 0 {
            report(
                Pin::Sda,
                Rule::OpenDrain,
                "pulled low or released",
                "driven high",
            );
        }
        if self.actual.0 & Outputs::DRIVES_SCL != 0 {
            report(Pin::Scl, Rule::NoStretch, "never driven", "driven");
        }
    }

    fn diagnose(&self, wrong: Wrong, window: &SdaWindow, end: Time) -> Finding {
        let level = |pulls: bool| if pulls { "low" } else { "released" };
        let wanted = level(window.expectation.pulls);
        let limit = window.column.valid_max;
        let rose = self.rose.unwrap_or(Time::MAX);
        let finding = |rule, diagnosis, expected, actual| {
            Finding::new(wrong.since, Pin::Sda, rule, diagnosis, expected, actual)
        };
        let fell = window
            .fell()
            .filter(|&fell| !self.spiked && end - fell < MS);
        match (fell, wrong.until) {
            (Some(fell), Some(until))
                if until <= rose || !wrong.moved && until - fell < 2 * limit =>
            {
                let speed = window.column.name;
                finding(
                    Rule::ValidTime,
                    if until <= rose {
                        Diagnosis::Contained
                    } else {
                        Diagnosis::Certain
                    },
                    format!("{wanted} within {} of SCL's fall ({speed})", Rounded(limit)),
                    format!("{wanted} after {}", Rounded(until - fell)),
                )
            }
            (Some(_), until) if wrong.since >= rose || until.is_some() => {
                let moved = until.filter(|_| wrong.since < rose).unwrap_or(wrong.since);
                finding(
                    Rule::SdaStable,
                    Diagnosis::Certain,
                    format!("{wanted} for as long as SCL is high"),
                    format!("a change {} after SCL rose", Rounded(moved - rose)),
                )
            }
            _ => finding(
                window.expectation.basis.rule,
                Diagnosis::Vague,
                wanted.into(),
                level(!window.expectation.pulls).into(),
            ),
        }
    }
}
