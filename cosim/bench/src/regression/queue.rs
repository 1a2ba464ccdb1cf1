//! The order in which a run's tests are handed to its jobs.

use std::collections::{HashSet, VecDeque};

use crate::results::TestId;

/// A guess at a random test's clocks.
pub const RANDOM_CLOCKS: u64 = 60_000;

/// One test on one core.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Job {
    pub core: usize,
    pub id: TestId,
    pub clocks: u64,
    /// It is left out once another test of its core has failed.
    pub is_slow: bool,
}

/// The random tests of a shard: `count` numbers from `first` on, `step` apart, on each of `cores`.
#[derive(Debug, Default)]
pub struct RandomJobs {
    pub cores: Vec<usize>,
    pub first: u64,
    pub step: u64,
    pub count: u64,
}

impl RandomJobs {
    fn len(&self) -> u64 {
        self.count * self.cores.len() as u64
    }

    fn job(&self, index: u64) -> Job {
        let cores = self.cores.len() as u64;
        Job {
            core: self.cores[(index % cores) as usize],
            id: TestId::Random(self.first + index / cores * self.step),
            clocks: RANDOM_CLOCKS,
            is_slow: false,
        }
    }

    fn index_of(&self, core: usize, number: u64) -> Option<u64> {
        let place = self.cores.iter().position(|&other| other == core)?;
        let offset = number.checked_sub(self.first)?;
        (offset % self.step == 0 && offset / self.step < self.count)
            .then(|| offset / self.step * self.cores.len() as u64 + place as u64)
    }
}

/// Hands out the urgent tests, the other directed ones, the other random ones, and last the slow ones.
#[derive(Debug)]
pub struct Queue {
    urgent: VecDeque<Job>,
    /// The quickest first.
    directed: VecDeque<Job>,
    /// Likewise.
    slow: Vec<Job>,
    random: RandomJobs,
    next_random: u64,
    urgent_random: HashSet<u64>,
}

impl Queue {
    /// `urgent` names tests by their cores. It may name some that are not in this run.
    pub fn new(
        mut directed: Vec<Job>,
        random: RandomJobs,
        urgent: &HashSet<(usize, TestId)>,
    ) -> Queue {
        directed.sort_by_key(|job| job.clocks);
        let (mut first, directed): (Vec<Job>, Vec<Job>) =
            (directed.into_iter()).partition(|job| urgent.contains(&(job.core, job.id)));
        let (slow, directed): (Vec<Job>, Vec<Job>) =
            directed.into_iter().partition(|job| job.is_slow);
        let index = |&(core, id): &(usize, TestId)| match id {
            TestId::Random(number) => random.index_of(core, number),
            _ => None,
        };
        let urgent_random: HashSet<u64> = urgent.iter().filter_map(index).collect();
        first.extend(urgent_random.iter().map(|&index| random.job(index)));
        first.sort_by_key(|job| (job.clocks, job.core, job.id));
        Queue {
            urgent: first.into(),
            directed: directed.into(),
            slow,
            random,
            next_random: 0,
            urgent_random,
        }
    }

    /// How many tests it began with, if none has been taken.
    pub fn size(&self) -> u64 {
        (self.urgent.len() + self.directed.len() + self.slow.len() - self.urgent_random.len())
            as u64
            + self.random.len()
    }

    /// How many tests, taken the quickest first, fit into so many clocks.
    pub fn count_within(&self, mut clocks: u64) -> u64 {
        let fits = |job: &&Job| {
            let left = clocks.checked_sub(job.clocks);
            clocks = left.unwrap_or(0);
            left.is_some()
        };
        self.urgent
            .iter()
            .chain(&self.directed)
            .take_while(fits)
            .count() as u64
    }

    /// The next test. Unless the quickest is asked for it is the costliest, so that no job is left
    /// with a long test at the end.
    pub fn take(&mut self, quickest: bool) -> Option<Job> {
        let directed = if !self.urgent.is_empty() {
            self.urgent.pop_front()
        } else if quickest {
            self.directed.pop_front()
        } else {
            self.directed.pop_back()
        };
        directed
            .or_else(|| self.take_random())
            .or_else(|| self.slow.pop())
    }

    fn take_random(&mut self) -> Option<Job> {
        let mut left = self.next_random..self.random.len();
        let index = left.find(|index| !self.urgent_random.contains(index))?;
        self.next_random = index + 1;
        Some(self.random.job(index))
    }
}

#[cfg(test)]
mod tests {
    use super::{TestId::*, *};

    #[test]
    fn urgent_tests_come_first_and_every_test_comes_once() {
        let job = |(index, clocks)| Job {
            core: 0,
            id: Directed(index),
            clocks,
            is_slow: clocks > 1000,
        };
        let directed = [30, 10, 900_000, 20, 40, 5000, 7000]
            .into_iter()
            .enumerate()
            .map(job);
        let random = RandomJobs {
            cores: vec![0],
            first: 1,
            step: 2,
            count: 3,
        };
        let of_other_runs = [Random(2), Random(7), Directed(9)];
        let urgent = [Directed(2), Directed(3), Random(3)].into_iter();
        let urgent = urgent.chain(of_other_runs).map(|id| (0, id)).collect();
        let mut queue = Queue::new(directed.collect(), random, &urgent);
        assert_eq!(queue.size(), 10);
        assert_eq!(queue.count_within(RANDOM_CLOCKS + 20), 2);
        let order: Vec<_> = (0..)
            .map_while(|turn| queue.take(turn == 3))
            .map(|job| job.id)
            .collect();
        assert_eq!(order[..3], [Directed(3), Random(3), Directed(2)]);
        assert_eq!(order[3..6], [Directed(1), Directed(4), Directed(0)]);
        assert_eq!(order[6..], [Random(1), Random(5), Directed(6), Directed(5)]);
    }
}
