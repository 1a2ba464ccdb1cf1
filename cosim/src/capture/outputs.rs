//! Recorded outputs, held against the model's expectations by the datasheet comparison's own
//! checker.

use std::collections::VecDeque;

use ledcosim_capture::Levels;
use ledcosim_judge::compare::{Mismatch, Output, Tolerance};
use ledcosim_model::internal::{
    event::{DontCare, Log},
    expectation::{OutputExpectation, STEPS, Shape},
    rule::Rule,
    stream::CausalQueue,
    time::{NEVER, Time},
};

use super::{
    listener::Expected,
    reach::{self, Reach},
    verdict::{Party, Remark, Verdict},
};

/// Whether each pulse and each gap of a shape holds a sample, as the checker needs.
pub fn shows_every_pulse(shape: Shape, tolerance: Tolerance) -> bool {
    let Shape::Pulses(pulses) = shape else {
        return true;
    };
    let narrowest = pulses.lit.nominal.min(STEPS - pulses.lit.nominal);
    f64::from(narrowest) * tolerance.step >= tolerance.jitter as f64
}

struct Channel {
    number: u8,
    checker: Output,
    expectation: Option<OutputExpectation>,
    /// The transfer that led to the expectation.
    transfer: u64,
    lit: bool,
    /// Since when a simulator shows `x`.
    unknown_since: Option<Time>,
    reach: Reach,
}

/// The checkers of all recorded outputs.
pub struct Outputs {
    tolerance: Tolerance,
    channels: Vec<Channel>,
    /// Both wait here until the model's events, which come late, have caught up.
    expectations: CausalQueue<(Expected, u64)>,
    changes: VecDeque<(Time, Levels)>,
    found: Vec<Mismatch>,
    /// Expectations and changes before this have been judged.
    now: Time,
}

impl Outputs {
    /// `recorded` has a bit for each output that the capture holds.
    pub fn new(recorded: u16, tolerance: Tolerance) -> Outputs {
        let checker = |number| {
            let mut checker = Output::new(number, tolerance);
            checker.concluded = Some(Vec::new());
            checker
        };
        let channel = |number| Channel {
            number,
            checker: checker(number),
            expectation: None,
            transfer: 0,
            lit: false,
            unknown_since: None,
            reach: Reach::default(),
        };
        let channels = (0..16)
            .filter(|number| recorded >> number & 1 == 1)
            .map(channel)
            .collect();
        Outputs {
            tolerance,
            channels,
            expectations: CausalQueue::default(),
            changes: VecDeque::new(),
            found: Vec::new(),
            now: 0,
        }
    }

    /// Takes an output's next expectation, and the number of the transfer that led to it.
    pub fn expect(&mut self, expected: Expected, transfer: u64) {
        self.expectations.push(expected.time, (expected, transfer));
    }

    /// Takes the levels from `time` on.
    pub fn take(&mut self, time: Time, levels: Levels, verdict: &mut Verdict) {
        self.changes.push_back((time, levels));
        self.judge(time.saturating_sub(Log::LATENCY), verdict);
    }

    fn judge(&mut self, until: Time, verdict: &mut Verdict) {
        loop {
            let expected = self.expectations.next_time();
            let changed = self.changes.front().map_or(NEVER, |change| change.0);
            if expected.min(changed) > until {
                return;
            }
            self.now = self.now.max(expected.min(changed));
            if let Some((_, (expected, transfer))) = self.expectations.pop(changed) {
                self.begin(expected, transfer, verdict);
            } else if let Some((_, levels)) = self.changes.pop_front() {
                for channel in &mut self.channels {
                    channel.change(self.now, levels, &mut self.found, verdict);
                }
            }
        }
    }

    fn begin(&mut self, expected: Expected, transfer: u64, verdict: &mut Verdict) {
        let mut expectation = expected.expectation;
        let Some(channel) = self
            .channels
            .iter_mut()
            .find(|channel| channel.number == expected.channel)
        else {
            return;
        };
        let is_too_fine = expectation.basis.dont_care != Some(DontCare::Unknown)
            && !shows_every_pulse(expectation.shape, self.tolerance);
        if is_too_fine {
            expectation.basis.dont_care = Some(DontCare::Unknown);
        }
        channel
            .checker
            .expect(self.now, expectation, &mut self.found);
        channel.account(self.tolerance, false);
        channel.close(self.now, &mut self.found, verdict);
        channel.reach.is_too_fine = is_too_fine;
        channel.expectation = Some(expectation);
        channel.transfer = transfer;
    }

    /// Judges what is left, and adds which outputs were judged.
    pub fn finish(&mut self, end: Time, verdict: &mut Verdict) {
        self.judge(end, verdict);
        for channel in &mut self.channels {
            channel.checker.finish(end, &mut self.found);
            channel.account(self.tolerance, true);
            channel.close(end, &mut self.found, verdict);
            verdict.depends_on_pace |= channel.reach.has_cycle;
        }
        let reaches: Vec<_> = self
            .channels
            .iter()
            .map(|it| (it.number, &it.reach))
            .collect();
        reach::summarise(&reaches, self.tolerance, verdict);
    }
}

impl Channel {
    fn change(
        &mut self,
        time: Time,
        levels: Levels,
        found: &mut Vec<Mismatch>,
        verdict: &mut Verdict,
    ) {
        let has = |mask: u16| mask >> self.number & 1 == 1;
        let is_unknown = has(levels.unknown_outputs());
        let lit = has(levels.lit());
        if is_unknown {
            self.unknown_since.get_or_insert(time);
            return;
        }
        self.judge_unknown(time, verdict);
        self.unknown_since = None;
        if std::mem::replace(&mut self.lit, lit) != lit {
            self.checker.edge(time, lit, found);
            self.pass_on(found, verdict);
        }
    }

    /// Notes how far the expectation that has just ended was judged.
    fn account(&mut self, tolerance: Tolerance, is_last: bool) {
        if let Some(concluded) = self.checker.concluded.as_mut().and_then(Vec::pop) {
            self.reach.take(&concluded, tolerance.pwm_period(), is_last);
        }
    }

    /// Passes on what was wrong under that expectation.
    fn close(&mut self, time: Time, found: &mut Vec<Mismatch>, verdict: &mut Verdict) {
        self.judge_unknown(time, verdict);
        self.pass_on(found, verdict);
    }

    fn judge_unknown(&self, until: Time, verdict: &mut Verdict) {
        if let Some((since, expectation)) = self.unknown_since.zip(self.expectation)
            && until > since.max(expectation.judged_from())
        {
            let required = "on or off".to_owned();
            let measured = "an unknown level".to_owned();
            verdict.add(Remark {
                required,
                measured,
                ..self.remark(expectation.basis.rule, since.max(expectation.due))
            });
        }
    }

    fn pass_on(&self, found: &mut Vec<Mismatch>, verdict: &mut Verdict) {
        for mismatch in found.drain(..) {
            let Mismatch {
                time, rule, open, ..
            } = mismatch;
            let (expected, actual) = crate::report::mismatch::words(&mismatch);
            let remark = self.remark(open.unwrap_or(rule), time);
            verdict.add(Remark {
                fails: open.is_none(),
                required: expected,
                measured: actual,
                ..remark
            });
        }
    }

    fn remark(&self, rule: Rule, time: Time) -> Remark {
        let place = match self.transfer {
            0 => "before the first transfer".to_owned(),
            transfer => format!("as set in or after transfer {transfer}"),
        };

        Remark {
            party: Party::Chip,
            topic: format!("out{}", self.number),
            rule,
            fails: true,
            time,
            place,
            required: String::new(),
            measured: String::new(),
        }
    }
}
