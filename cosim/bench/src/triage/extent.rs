//! How far a fault goes: on which outputs or registers, at which speeds and with which values.

use std::mem::discriminant;

use ledcosim_judge::compare::Pin;
use ledcosim_model::internal::{expectation::Shape, register::Register, rule::Rule, time::US};
use ledcosim_vectors::scenario::Action;
use miette::Result;

use super::{area::Area, experiment::Lab, registers::registers_of, reproducer::Reproducer};

/// Variations of a reproducer that were all run. Some of them fail. Both lists are in order.
#[derive(Clone, Debug)]
pub struct Cases<T> {
    pub tried: Vec<T>,
    pub failing: Vec<T>,
}

impl<T> Cases<T> {
    /// Whether this case was tried, and passed.
    fn clears(&self, case: &T) -> bool
    where
        T: PartialEq,
    {
        self.tried.contains(case) && !self.failing.contains(case)
    }

    /// Whether the variation makes no difference.
    pub fn all_fail(&self) -> bool {
        self.failing.len() == self.tried.len()
    }
}

/// The variations that could be tried.
#[derive(Clone, Debug, Default)]
pub struct Extent {
    pub outputs: Option<Cases<u8>>,
    pub registers: Option<Cases<Register>>,
    /// The values of one register.
    pub values: Option<(Register, Cases<u8>)>,
    /// In hertz.
    pub speeds: Option<Cases<u64>>,
    /// The registers that read wrongly. Unless `registers` tells, all those of the kind that did.
    pub faulty: Vec<Register>,
}

impl Extent {
    /// Varies one thing of a shrunk reproducer at a time.
    pub fn of(lab: &mut Lab, found: &Reproducer, rule: Rule) -> Result<Extent> {
        let mut extent = Extent::default();
        let values = found.values();
        // The registers' values alone bring the failure about.
        let is_plain = lab.fails(found, &found.setting(&values))? == Some(true);
        if let Pin::Out(channel) = found.pin()
            && is_plain
        {
            extent.outputs = outputs(lab, found, channel)?;
        }
        if let Some(read) = found.misread() {
            if Area::of(rule) == Area::Registers {
                extent.registers = registers(lab, found, read)?;
            }
            let is_alike = |other: Register| {
                discriminant(&other) == discriminant(&read) || other.is_mode() && read.is_mode()
            };
            extent.faulty = match &extent.registers {
                Some(cases) => cases.failing.clone(),
                None => registers_of(found.test.chip, is_alike),
            };
        }
        if let Some(register) = deciding_register(found, rule).filter(|_| is_plain)
            && let Some(&value) = values.0.get(&register)
        {
            extent.values = values_of(lab, found, register, value)?.map(|it| (register, it));
        }
        // Another speed would move a failure that needs one instant, and so seem to cure it.
        if (!matches!(found.pin(), Pin::Out(_)) || !is_plain) && !lab.is_timed(found)? {
            extent.speeds = speeds(lab, found)?;
        }
        Ok(extent)
    }

    /// Withdraws each "only" that another failure of the same cause shows to be untrue.
    pub fn allow_for(&mut self, other: &Reproducer) {
        if let Pin::Out(channel) = other.pin() {
            self.outputs.take_if(|cases| cases.clears(&channel));
        }
        if let Some(register) = other.misread() {
            self.registers.take_if(|cases| cases.clears(&register));
        }
        if let Some(column) = other.trail.column {
            self.speeds.take_if(|cases| cases.clears(&column.max_hertz));
        }
        let values = other.values().0;
        (self.values)
            .take_if(|(register, cases)| values.get(register).is_some_and(|it| cases.clears(it)));
    }

    /// Whether more than two thirds of the chip's registers were seen to fail.
    pub fn has_most_registers(&self) -> bool {
        let cases = self.registers.as_ref();
        cases.is_some_and(|cases| cases.failing.len() * 3 > cases.tried.len() * 2)
    }
}

/// `None` unless all the cases could be run, and one fails.
fn try_each<T: Copy>(
    lab: &mut Lab,
    found: &Reproducer,
    tried: Vec<T>,
    actions: impl Fn(T) -> Vec<Action>,
) -> Result<Option<Cases<T>>> {
    if !lab.affords(found.cost(lab.bench) * tried.len() as u64) {
        return Ok(None);
    }
    let mut failing = Vec::new();
    for &case in &tried {
        match lab.fails(found, &actions(case))? {
            Some(true) => failing.push(case),
            Some(false) => {}
            None => return Ok(None),
        }
    }
    Ok((!failing.is_empty()).then_some(Cases { tried, failing }))
}

/// Swaps the settings of the output that failed with those of each other one.
fn outputs(lab: &mut Lab, found: &Reproducer, channel: u8) -> Result<Option<Cases<u8>>> {
    let chip = found.test.chip;
    let values = found.values();
    let all = (found.test.product.channels(chip).map(|it| it as u8)).collect();
    try_each(lab, found, all, |other| {
        let mut swapped = values.clone();
        swapped.copy_output(chip, &values, other.into(), channel.into());
        swapped.copy_output(chip, &values, channel.into(), other.into());
        found.setting(&swapped)
    })
}

/// Writes and reads each register in place of the one that failed, if no other is involved.
fn registers(lab: &mut Lab, found: &Reproducer, read: Register) -> Result<Option<Cases<Register>>> {
    let values = found.values().0;
    if values.keys().any(|&it| it != read && it != Register::Mode1) {
        return Ok(None);
    }
    let mut all = registers_of(found.test.chip, |_| true);
    // An I2C target's sample may lack it.
    all.push(read);
    all.sort_unstable();
    all.dedup();
    try_each(lab, found, all, |other| {
        let moved = |written| if written == read { other } else { written };
        let writes = values.iter().map(|(&to, &it)| found.write(moved(to), it));
        writes.chain([found.read(other)]).collect()
    })
}

/// The register whose value is the likeliest to matter. That is never GRPPWM, since a shrunk
/// scenario is too short to show most of its values.
fn deciding_register(found: &Reproducer, rule: Rule) -> Option<Register> {
    let Pin::Out(channel) = found.pin() else {
        return found.misread().filter(|&it| it != Register::Undescribed);
    };
    let is_cycle = matches!(found.expectation()?.shape, Shape::Cycle(_));
    match rule {
        Rule::TlcPwmDuty => Some(Register::Pwm(channel)),
        Rule::TcaIntensityEnds | Rule::TcaIntensityRange | Rule::TcaSteady if !is_cycle => {
            Some(Register::MaxIntensity)
        }
        _ => None,
    }
}

/// Tries every value of a register, or if that is too dear a sample with the `known` one in it.
fn values_of(
    lab: &mut Lab,
    found: &Reproducer,
    register: Register,
    known: u8,
) -> Result<Option<Cases<u8>>> {
    let values = found.values();
    let with = |value: u8| found.setting(&values.with(register, value));
    if let Some(cases) = try_each(lab, found, (0..=255).collect(), with)? {
        return Ok(Some(cases));
    }
    let is_sample = |value: &u8| {
        matches!(value.count_ones(), 0 | 1 | 7 | 8) || [0x55, 0xaa, known].contains(value)
    };
    try_each(lab, found, (0..=255).filter(is_sample).collect(), with)
}

/// Tries the top speed of each column of the timing table, unless the reproducer times itself.
fn speeds(lab: &mut Lab, found: &Reproducer) -> Result<Option<Cases<u64>>> {
    let mut actions = found.actions();
    actions.retain(|action| !matches!(action, Action::Speed(_)));
    let is_timed = |it: &Action| {
        matches!(
            it,
            Action::Timing(_) | Action::Lines { .. } | Action::Spike { .. }
        )
    };
    if actions.iter().any(is_timed) {
        return Ok(None);
    }
    // A shrunk scenario ends as soon as it fails, and on a slower bus the chip may answer later.
    actions.push(Action::Hold(10 * US));
    let fastest = lab.bench.design.max_speed.unwrap_or(u64::MAX);
    let columns = found.test.chip.spec().timing.iter();
    let speeds = columns.map(|it| it.max_hertz).filter(|&it| it <= fastest);
    let cases = try_each(lab, found, speeds.collect(), |hertz| {
        [&[Action::Speed(hertz)], &actions[..]].concat()
    })?;
    // At another speed an output is at another point of its period, where it may happen to be right.
    Ok(cases.filter(|it| it.all_fail() || !matches!(found.pin(), Pin::Out(_))))
}
