//! A port of a module: its direction and its dimensions.

use std::fmt;

pub use ledcosim_hdl::verilog::Direction;
use serde::{Deserialize, Serialize};

/// `[left:right]`
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Range(pub i32, pub i32);

impl Range {
    /// `[width-1:0]`
    pub fn of_width(width: usize) -> Range {
        Range(width as i32 - 1, 0)
    }

    /// How many indices it holds.
    pub fn width(self) -> usize {
        self.0.abs_diff(self.1) as usize + 1
    }

    /// Whether it is written like `[0:7]`.
    pub fn ascends(self) -> bool {
        self.0 < self.1
    }

    /// Whether an index lies within it.
    pub fn contains(self, index: i32) -> bool {
        (self.0.min(self.1)..=self.0.max(self.1)).contains(&index)
    }
}

impl fmt::Display for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}:{}]", self.0, self.1)
    }
}

/// The dimensions of a type, outermost first.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Shape {
    pub unpacked: Vec<Range>,
    pub packed: Vec<Range>,
}

impl Shape {
    /// Unpacked, then packed.
    pub fn dimensions(&self) -> impl Iterator<Item = Range> {
        self.unpacked.iter().chain(&self.packed).copied()
    }

    /// In bits.
    pub fn width(&self) -> usize {
        self.dimensions()
            .map(Range::width)
            .fold(1, usize::saturating_mul)
    }

    /// The subscripts of a bit, one for each dimension, such as `[2]`. Position 0 is the rightmost
    /// bit.
    pub fn subscripts(&self, position: usize) -> impl Iterator<Item = String> {
        let mut inner_width = self.width();
        self.dimensions().map(move |range| {
            inner_width /= range.width();
            let offset = (position / inner_width % range.width()) as i32;
            let step = if range.ascends() { -1 } else { 1 };
            format!("[{}]", range.1 + step * offset)
        })
    }

    /// One packed dimension, or with `None` a single bit.
    pub fn vector(range: Option<Range>) -> Shape {
        Shape {
            unpacked: Vec::new(),
            packed: range.into_iter().collect(),
        }
    }

    /// `[width-1:0]`
    pub fn of_width(width: usize) -> Shape {
        Shape::vector(Some(Range::of_width(width)))
    }

    /// With a further dimension outside the others of its kind.
    pub fn array(mut self, range: Range, is_packed: bool) -> Shape {
        if is_packed {
            self.packed.insert(0, range);
        } else {
            self.unpacked.insert(0, range);
        }
        self
    }
}

/// A port that is made of bits.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Port {
    pub name: String,
    pub direction: Direction,
    pub shape: Shape,
}

impl fmt::Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.shape.dimensions().try_for_each(|range| range.fmt(f))
    }
}
