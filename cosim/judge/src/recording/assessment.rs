//! What a check finds in a recording.

use std::collections::BTreeMap;

use ledcosim_capture::Gap;
use ledcosim_model::internal::{time::Time, timing::Column};

use super::{oscillator::Oscillator, reach::Reach, supposed_reset::Reset};
use crate::passive::{Interval, Ledger, Party, Remark, Spot, Symptom};

/// How many of the chip's faults [`Assessment::first_faults`] keeps.
const FIRST_FAULTS: usize = 8;

/// A reset that is not recorded, and that would account for what the chip does.
#[derive(Clone, Copy, Debug)]
pub struct Offer {
    pub time: Time,
    pub spot: Spot,
    /// What would be a fault without it.
    pub fault: Remark,
}

/// Why a recording neither passes nor fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Undecided {
    /// Something went wrong, but most messages cannot be read at its sample rate.
    Aliased,
    NothingJudged,
    /// Only a reset that is not recorded lets it pass. A chip that loses its registers by itself
    /// looks just the same.
    UnrecordedReset,
}

/// The chip's answers, in the messages that could be judged.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub messages: u64,
    pub acks: u64,
    pub bytes: u64,
    pub unknown_bytes: u64,
    /// Refusals and bytes read at a group address, where another chip may pull SDA low.
    pub shared: u64,
    /// The last t_VD that was too close to its column's limit for the samples to tell.
    pub close_answer: Option<(Time, &'static Column)>,
}

/// What only a recording of levels has.
#[derive(Clone, Debug, Default)]
pub struct LevelAccount {
    /// The shortest of each interval that was too close to its limit for the samples to tell.
    pub close_times: BTreeMap<Interval, Time>,
    /// By the number of each recorded output.
    pub outputs: BTreeMap<u8, Reach>,
    /// The steps by which a pulse's width may be wrong unseen.
    pub width_error: f64,
    /// What the outputs were held to, if any is recorded.
    pub oscillator: Option<Oscillator>,
    /// Messages in which sampling may have lost an edge.
    pub illegible: u64,
    /// Clocks outside any transfer.
    pub strays: u64,
    /// Stretches without data.
    pub gaps: u64,
}

/// A line of a recording of bytes.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub number: u64,
    /// Some byte of its transfer was refused, but which one is not recorded.
    pub is_refused: bool,
}

/// What only a recording of bytes has.
#[derive(Clone, Debug, Default)]
pub struct ByteAccount {
    /// The line for the time of each remark and offer.
    pub lines: BTreeMap<Time, Line>,
    /// For each reason that the reader has to doubt a transfer: the first line, and how many.
    pub doubts: BTreeMap<&'static str, (u64, u64)>,
    /// The first few places where traffic for the chip may be missing, and how many more there are.
    pub gaps: Vec<Gap>,
    pub more_gaps: u64,
}

/// All that a check has found.
#[derive(Clone, Debug, Default)]
pub struct Assessment {
    pub ledger: Ledger,
    pub offers: Vec<Offer>,
    pub transfers: u64,
    pub answers: Tally,
    /// The addresses that were acknowledged, in the order of their first answers.
    pub answered: Vec<u8>,
    /// The recording shows nothing of the chip.
    pub is_silent: bool,
    pub levels: LevelAccount,
    pub bytes: ByteAccount,
    pub(super) withheld: Option<Undecided>,
    /// A burst has passed ALLCALLADR.
    pub(super) has_wrapped: bool,
    /// The earliest faults that may be the chip's, by time.
    pub(super) first_faults: BTreeMap<Time, Remark>,
    /// The resets that might explain the fault that was asked about.
    pub(super) likely_resets: Vec<Reset>,
}

impl Assessment {
    pub(super) fn add(&mut self, remark: Remark) {
        if remark.fails() && remark.party != Party::Controller {
            self.first_faults.entry(remark.time).or_insert(remark);
            if self.first_faults.len() > FIRST_FAULTS {
                self.first_faults.pop_last();
            }
        }
        self.ledger.add(remark);
    }

    /// Gives no verdict, and blames the chip for nothing.
    pub(super) fn withhold(&mut self, cause: Undecided) {
        self.withheld = Some(cause);
        self.ledger
            .remarks
            .retain(|it| it.party == Party::Controller);
    }

    /// Drops what was blamed on a chip that the recording does not show, but for its refusals of its
    /// own address.
    pub(super) fn excuse_absent_chip(&mut self, address: u8) {
        self.ledger.remarks.retain(|remark| match remark.symptom {
            Symptom::Answer(answer) => answer.address == address,
            _ => remark.party != Party::Chip,
        });
    }

    /// How many faults this party has.
    pub fn faults(&self, party: Party) -> u64 {
        let failures = self.ledger.failures().filter(|it| it.party == party);
        failures.map(|remark| remark.count).sum()
    }

    /// Whether the chip answered and nothing failed.
    pub fn passes(&self) -> bool {
        !self.is_silent && self.ledger.failures().next().is_none()
    }

    /// Why there is no verdict, if there is none.
    pub fn undecided(&self) -> Option<Undecided> {
        let needs_reset = self.passes() && !self.offers.is_empty();
        self.withheld
            .or(needs_reset.then_some(Undecided::UnrecordedReset))
    }
}
