//! Puts what the model reports into order of time.

use std::collections::VecDeque;

use crate::time::{NEVER, Time};

/// Items that arrive in the order of cause and effect, and leave in that order with times that
/// never go back: an early one pulls those before it back in time.
#[derive(Clone, Debug)]
pub struct CausalQueue<T>(VecDeque<(Time, T)>);

impl<T> Default for CausalQueue<T> {
    fn default() -> Self {
        CausalQueue(VecDeque::new())
    }
}

impl<T> CausalQueue<T> {
    /// Adds an item behind all others.
    #[inline(always)]
    pub fn push(&mut self, time: Time, item: T) {
        if self.0.back().is_some_and(|(last, _)| *last > time) {
            self.pull_back(time);
        }
        self.0.push_back((time, item));
    }

    #[cold]
    fn pull_back(&mut self, time: Time) {
        let later = self.0.iter_mut().rev().take_while(|(at, _)| *at > time);
        for (at, _) in later {
            *at = time;
        }
    }

    /// The time of the first item, or [`NEVER`].
    pub fn next_time(&self) -> Time {
        self.0.front().map_or(NEVER, |&(time, _)| time)
    }

    /// Takes the first item, unless it is later than `until`.
    #[inline]
    pub fn pop(&mut self, until: Time) -> Option<(Time, T)> {
        self.0.front().filter(|(time, _)| *time <= until)?;
        self.0.pop_front()
    }
}
