//! One bank's cycle of eight regions, advanced only when someone looks.

use std::collections::VecDeque;

use crate::{
    expectation::Region,
    register::Register,
    target::{Edge, NO_EDGE},
};

/// The TCA6507's times by code, in milliseconds: Table 13.
pub const TIMES_MS: [u16; 16] = [
    0, 64, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096, 5760, 8128, 16320,
];
const FRAME_MS: u16 = 8;
/// In frames.
pub const LONGEST_REGION: u16 = TIMES_MS[15] / FRAME_MS;

/// The frames in each region, given the bank's code in each time register.
pub fn region_frames(code: impl Fn(Register) -> u8) -> [u16; 8] {
    std::array::from_fn(|region| {
        TIMES_MS[usize::from(code(Register::time_of_region(region as u8)))] / FRAME_MS
    })
}

/// Where a bank is in its cycle.
#[derive(Clone, Debug)]
pub struct Bank {
    /// Clocks in a frame.
    frame: u64,
    pub frames: [u16; 8],
    pub region: u8,
    /// The edge at which the region was entered.
    pub entered: Edge,
    /// Its length as latched then; zero while all times are, in which case the bank looks again
    /// after a frame.
    pub length: u16,
    /// The peak level after each of the edges at which it recently changed.
    peaks: VecDeque<(Edge, u16)>,
}

impl Bank {
    /// A bank that enters its first region at `edge`.
    pub fn new(frame: u64, frames: [u16; 8], peak: u16, edge: Edge) -> Bank {
        let mut bank = Bank {
            frame,
            frames,
            region: 0,
            entered: edge,
            length: 0,
            peaks: [(0, peak)].into(),
        };
        bank.enter(0, edge);
        bank
    }

    /// Enters that region, or the first after it that has a length.
    pub fn enter(&mut self, region: u8, edge: Edge) {
        let found = (region..region + 8)
            .map(|index| index % 8)
            .find(|&index| self.frames[usize::from(index)] != 0);
        self.region = found.unwrap_or(region % 8);
        self.length = self.frames[usize::from(self.region)];
        self.entered = edge;
    }

    /// The edge at which the present region ends.
    pub fn end(&self) -> Edge {
        self.entered + u64::from(self.length.max(1)) * self.frame
    }

    /// Enters every region that begins up to and including `edge`.
    pub fn catch_up(&mut self, edge: Edge) {
        while self.end() <= edge {
            let frames: u64 = self.frames.into_iter().map(u64::from).sum();
            let cycle = frames.max(1) * self.frame;
            let whole_cycles = (edge - self.end()) / cycle * cycle;
            self.enter(
                self.region + u8::from(self.length != 0),
                self.end() + whole_cycles,
            );
        }
    }

    /// The frames of the longer of its two fades.
    pub fn longest_fade(&self) -> u16 {
        let [fade_on, _, fade_off, ..] = self.frames;
        fade_on.max(fade_off)
    }

    /// The latest peak level.
    pub fn peak(&self) -> u16 {
        self.peaks[self.peaks.len() - 1].1
    }

    /// Changes the peak level after `edge`.
    pub fn set_peak(&mut self, peak: u16, edge: Edge) {
        while self
            .peaks
            .get(1)
            .is_some_and(|next| next.0 + 2 * self.frame < edge)
        {
            self.peaks.pop_front();
        }
        self.peaks.push_back((edge, peak));
    }

    /// The level after `edge`, the edge that began its frame, and the edge until which that level
    /// holds.
    pub fn level_after(&mut self, edge: Edge) -> (u16, Edge, Edge) {
        self.catch_up(edge);
        let index = (edge - self.entered) / self.frame;
        let start = self.entered + index * self.frame;
        let sampled = self.entered + index.saturating_sub(1) * self.frame;
        let peak = self
            .peaks
            .iter()
            .rfind(|change| change.0 < sampled)
            .unwrap_or(&self.peaks[0])
            .1;
        let risen = || (u64::from(peak) * index / u64::from(self.length)) as u16;
        match Region::at(self.region) {
            _ if self.frames == [0; 8] && self.length == 0 => (0, start, NO_EDGE),
            _ if self.length == 0 => (0, start, self.end()),
            Region::FadeOn => (risen(), start, start + self.frame),
            Region::On => (self.peak(), start, self.end()),
            Region::FadeOff => (peak - risen(), start, start + self.frame),
            Region::Off => (0, start, self.end()),
        }
    }
}
