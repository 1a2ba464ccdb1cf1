//! The tree that Verilator dumps once it has flattened a design and inlined its subroutines.
//!
//! Every release writes this one format. Its XML does not say which of two variables of one name is
//! meant, nor where a jump goes, and its JSON came only with 5.022.

use std::{collections::HashMap, path::PathBuf};

use ledcosim_hdl::verilog::Location;

/// No column that Verilator writes is as high.
const WIDEST_LINE: usize = 1 << 10;

/// An elaborated design.
#[derive(Clone, Debug)]
pub struct Dump {
    pub tree: String,
    /// Each line of the text that Verilator was given.
    pub lines: Vec<SourceLine>,
    /// Where `$readmemh` finds its files.
    pub folder: PathBuf,
}

/// A line of a preprocessed design.
#[derive(Clone, Debug)]
pub struct SourceLine {
    pub text: String,
    /// `None` for a line that is not the user's.
    pub location: Option<Location>,
}

/// One line of the tree, with those below it.
#[derive(Debug, Default)]
pub struct Element<'a> {
    pub kind: &'a str,
    /// Which of its parent's four lists it is in, from 1.
    slot: u8,
    pub address: &'a str,
    /// An index into [`Dump::lines`].
    pub line: usize,
    /// It only tells the elements of one line apart.
    pub column: usize,
    /// It is a reference that has its variable's line and column.
    is_at_declaration: bool,
    data_type: &'a str,
    /// Of one element, if it is an unpacked array.
    packed_width: usize,
    /// What follows its type.
    pub text: &'a str,
    pub children: Vec<Element<'a>>,
}

impl<'a> Element<'a> {
    /// The root of a tree.
    pub fn parse(tree: &'a str) -> Element<'a> {
        let mut open = vec![Element::default()];
        let close_to = |open: &mut Vec<Element<'a>>, depth: usize| {
            while open.len() > depth {
                let done = open.pop().expect("the root stays");
                open.last_mut().expect("the root stays").children.push(done);
            }
        };
        for (depth, element) in tree.lines().filter_map(Element::of_line) {
            close_to(&mut open, depth);
            open.push(element);
        }
        close_to(&mut open, 1);
        open.swap_remove(0)
    }

    /// Reads `1:2:1: VARREF 0x5a <e7> {c4aq} @dt=0x6b@(G/w8)  name [RV] <- VARSCOPE 0x7c`.
    fn of_line(line: &'a str) -> Option<(usize, Element<'a>)> {
        let (path, rest) = line.trim_start().split_once(": ")?;
        let slot = path.rsplit(':').next()?.parse().ok()?;
        let (kind, rest) = rest.split_once(' ')?;
        let (address, rest) = rest.split_once(' ')?;
        let (place, mut text) = rest.split_once('{')?.1.split_once('}')?;
        let (mut data_type, mut packed_width) = ("", 0);
        if let Some(typed) = text.strip_prefix(" @dt=") {
            let (summary, after) = typed.split_once(' ').unwrap_or((typed, ""));
            let (type_address, summary) = summary.split_once('@')?;
            let width = summary.split_once('w').and_then(|(_, rest)| number(rest));
            let type_address = if type_address == "this" {
                address
            } else {
                type_address
            };
            (data_type, packed_width, text) = (type_address, width.unwrap_or(0), after);
        }
        let letters = place.bytes().rev().take_while(u8::is_ascii_lowercase);
        let element = Element {
            kind,
            slot,
            address,
            line: number(place)?.saturating_sub(1),
            column: letters.fold(0, |sum, it| sum * 26 + usize::from(it % 32)),
            is_at_declaration: kind == "VARREF" && text.split(['{', '}']).nth(1) == Some(place),
            data_type,
            packed_width,
            text: text.trim(),
            children: Vec::new(),
        };
        Some((path.split(':').count(), element))
    }

    /// Moves what stands on a line of Verilator's own files to the last line of ours.
    pub fn keep_lines_below(&mut self, count: usize) {
        self.line = self.line.min(count.saturating_sub(1));
        for child in &mut self.children {
            child.keep_lines_below(count);
        }
    }

    /// In a continuous assignment, Verilator gives a reference the place of its variable's
    /// declaration. This moves each to the operator or the assignment that it belongs to.
    pub fn place_references(&mut self) {
        for (position, child) in (1..).zip(&mut self.children) {
            if child.is_at_declaration {
                (child.line, child.column) = (self.line, self.column + position * WIDEST_LINE);
            }
            child.place_references();
        }
    }

    /// The children in one of its lists.
    pub fn list(&self, slot: u8) -> impl Iterator<Item = &Element<'a>> {
        self.children.iter().filter(move |child| child.slot == slot)
    }

    /// The first of them.
    pub fn operand(&self, slot: u8) -> Option<&Element<'a>> {
        self.list(slot).next()
    }

    /// Itself and all below it.
    pub fn descendants(&self) -> Vec<&Element<'a>> {
        let mut all = vec![self];
        let mut done = 0;
        while let Some(&element) = all.get(done) {
            all.extend(&element.children);
            done += 1;
        }
        all
    }

    /// The address that follows `label` in its text.
    pub fn link(&self, label: &str) -> Option<&'a str> {
        let (_, rest) = self.text.split_once(label)?;
        rest.split([' ', '(']).next()
    }

    /// The first word of its text: a variable's name, or a constant.
    pub fn name(&self) -> &'a str {
        self.text.split(' ').next().unwrap_or_default()
    }
}

/// The first run of digits in a text.
fn number(text: &str) -> Option<usize> {
    let mut runs = text.split(|letter: char| !letter.is_ascii_digit());
    runs.find(|run| !run.is_empty())?.parse().ok()
}

/// A tree's types and variables, by their addresses.
pub struct Declarations<'a>(HashMap<&'a str, &'a Element<'a>>);

impl<'a> Declarations<'a> {
    pub fn of(root: &'a Element<'a>) -> Declarations<'a> {
        let all = root.descendants().into_iter();
        let declared = all.filter(|it| it.kind.ends_with("DTYPE") || it.kind == "VAR");
        Declarations(declared.map(|it| (it.address, it)).collect())
    }

    pub fn get(&self, address: &str) -> Option<&'a Element<'a>> {
        self.0.get(address).copied()
    }

    /// An element's type, and each that this one is made of or stands for.
    fn types(&self, element: &Element) -> impl Iterator<Item = &'a Element<'a>> {
        let first = self.get(element.data_type);
        std::iter::successors(first, |outer| self.get(outer.link("refdt=")?))
    }

    /// The members of a structure, or of each structure in an unpacked array.
    fn members(&self, element: &Element) -> Option<impl Iterator<Item = &'a Element<'a>>> {
        let is_outer = |kind| matches!(kind, "UNPACKARRAYDTYPE" | "REFDTYPE" | "MEMBERDTYPE");
        let inner = self.types(element).find(|it| !is_outer(it.kind))?;
        (inner.kind == "STRUCTDTYPE").then(|| inner.list(1))
    }

    /// Where a member of an unpacked structure begins. The first has the lowest bits.
    pub fn member_offset(&self, structure: &Element, name: &str) -> Option<usize> {
        let mut offset = 0;
        for member in self.members(structure)? {
            if member.name() == name {
                return Some(offset);
            }
            offset += self.width(member);
        }
        None
    }

    /// The left and right bound of each unpacked dimension, the outermost first.
    pub fn dimensions(&self, element: &Element) -> Vec<(i64, i64)> {
        let bounds = |array: &Element| {
            let (_, range) = array.text.rsplit_once('[')?;
            let (left, right) = range.split_once(']')?.0.split_once(':')?;
            Some((left.parse().ok()?, right.parse().ok()?))
        };
        let arrays = self
            .types(element)
            .filter(|it| it.kind == "UNPACKARRAYDTYPE");
        arrays.filter_map(bounds).collect()
    }

    /// All its bits. An array's elements follow each other, the one with the lowest index first.
    pub fn width(&self, element: &Element) -> usize {
        let dimensions = self.dimensions(element).into_iter();
        let counts = dimensions.map(|(left, right)| left.abs_diff(right) as usize + 1);
        counts.fold(self.element_width(element), usize::saturating_mul)
    }

    /// The bits of one element of an array, or all of anything else.
    pub fn element_width(&self, element: &Element) -> usize {
        match self.members(element) {
            Some(members) => members
                .map(|it| self.width(it))
                .fold(0, usize::saturating_add),
            None => element.packed_width,
        }
    }
}
