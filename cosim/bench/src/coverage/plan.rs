//! One chip's bins, numbered so that a test's hits are a set of bits.

use ledcosim_model::{Chip, internal::rule::Rule};

use super::{
    Bin, Group, Metric,
    axes::{Axis, axes},
    crosses::{CROSSES, Cross, Reach, exclusion},
};

/// The bins of one chip.
#[derive(Debug)]
pub struct Plan {
    pub chip: Chip,
    /// One for each of [`CROSSES`].
    tables: Vec<Table>,
    pub size: usize,
}

/// The bins of one cross.
#[derive(Debug)]
struct Table {
    axes: Vec<Axis>,
    /// The number of its first bin.
    first: usize,
}

impl Table {
    fn size(&self) -> usize {
        self.axes.iter().map(Vec::len).product()
    }

    /// The value on each axis, for the bin with this number within the table.
    fn values(&self, mut number: usize) -> Vec<&(Rule, String)> {
        let mut values = Vec::new();
        for axis in self.axes.iter().rev() {
            values.insert(0, &axis[number % axis.len()]);
            number /= axis.len();
        }
        values
    }
}

impl Plan {
    /// Keeps the values whose rules the chip has.
    pub fn new(chip: Chip) -> Plan {
        let mut tables = Vec::new();
        let mut size = 0;
        for &(cross, ..) in CROSSES {
            let mut axes = axes(cross, chip);
            for axis in &mut axes {
                axis.retain(|value| value.0.applies_to(chip));
            }
            let table = Table { axes, first: size };
            size += table.size();
            tables.push(table);
        }
        Plan { chip, tables, size }
    }

    /// The number of the bin with these values, if the chip has it.
    pub fn find(&self, cross: Cross, values: &[Value<'_>]) -> Option<usize> {
        let table = &self.tables[cross as usize];
        debug_assert_eq!(table.axes.len(), values.len());
        let mut number = 0;
        for (axis, value) in table.axes.iter().zip(values) {
            let position = match *value {
                Value::At(position) => (position < axis.len()).then_some(position),
                Value::Named(name) => axis.iter().position(|value| value.1 == name),
                Value::Of(rule) => axis.iter().position(|value| value.0 == rule),
            };
            number = number * axis.len() + position?;
        }
        Some(table.first + number)
    }

    /// The crosses that the chip has. `counts` has one for each bin.
    pub fn groups(&self, counts: &[u64], reach: &dyn Reach) -> Vec<Group> {
        let group = |&(cross, name, text): &(Cross, &str, &str)| {
            let numbers = 0..self.tables[cross as usize].size();
            Group {
                metric: match cross {
                    Cross::Rules => Metric::Rules,
                    _ => Metric::Bins,
                },
                name: name.to_owned(),
                text: text.to_owned(),
                path: None,
                bins: Vec::from_iter(numbers.map(|it| self.bin(cross, it, counts, reach))),
            }
        };
        let groups = CROSSES.iter().map(group);
        groups.filter(|group| !group.bins.is_empty()).collect()
    }

    fn bin(&self, cross: Cross, number: usize, counts: &[u64], reach: &dyn Reach) -> Bin {
        let table = &self.tables[cross as usize];
        let values = table.values(number);
        let names: Vec<&str> = values.iter().map(|value| value.1.as_str()).collect();
        let excluded = exclusion(self.chip, cross, &values, reach)
            .map(str::to_owned)
            .or_else(|| values.iter().find_map(|value| reach.out_of_reach(value.0)));
        Bin {
            name: names.join("/"),
            count: counts[table.first + number],
            excluded,
            point: None,
        }
    }
}

/// A value on an axis: by its position, by its name, or the first of a rule.
#[derive(Clone, Copy, Debug)]
pub enum Value<'a> {
    At(usize),
    Named(&'a str),
    Of(Rule),
}

impl Value<'_> {
    /// On an axis of 0, 1, everything between, and `top`.
    pub fn boundary(value: usize, top: usize) -> Value<'static> {
        Value::At(if value == top { 3 } else { value.min(2) })
    }

    /// On such an axis without the 0.
    pub fn nonzero_boundary(value: usize, top: usize) -> Value<'static> {
        Value::At(if value == top {
            2
        } else {
            value.wrapping_sub(1).min(1)
        })
    }
}
