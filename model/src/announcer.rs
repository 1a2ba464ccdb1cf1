//! Reports an output's expectation whenever it changes.

use crate::{
    event::{Event, Log},
    expectation::{OutputExpectation, Wanted},
    rule::Rule,
    time::{NEVER, Time},
};

/// Turns changes of state into expectations.
#[derive(Clone, Debug, Default)]
pub(crate) struct OutputExpectations {
    made: [Option<Wanted>; 16],
    /// A write is known when its ACK begins but need not apply before the ACK ends. In between, a
    /// changed expectation is only withdrawn.
    pub in_ack: bool,
}

impl OutputExpectations {
    /// `settling` is the due time and its rule, should the expectation be new.
    pub fn make(
        &mut self,
        channel: usize,
        wanted: Wanted,
        time: Time,
        settling: (Time, Rule),
        log: &mut Log,
    ) {
        if self.in_ack {
            if self.made[channel].take_if(|made| *made != wanted).is_some() {
                OutputExpectations::announce(channel, wanted, time, (NEVER, settling.1), log);
            }
        } else if self.made[channel].replace(wanted) != Some(wanted) {
            OutputExpectations::announce(channel, wanted, time, settling, log);
        }
    }

    /// Ends the channel's expectation, so that the next has to settle even if it is the same.
    pub fn withdraw(&mut self, channel: usize, time: Time, cause: Rule, log: &mut Log) {
        if let Some(made) = self.made[channel].take() {
            OutputExpectations::announce(channel, made, time, (NEVER, cause), log);
        }
    }

    fn announce(
        channel: usize,
        wanted: Wanted,
        time: Time,
        (due, cause): (Time, Rule),
        log: &mut Log,
    ) {
        let expectation = OutputExpectation {
            shape: wanted.shape,
            basis: wanted.basis,
            due,
            cause,
        };
        let channel = channel as u8;
        let event = Event::Output {
            channel,
            expectation,
        };
        log.event(time, event);
    }
}
