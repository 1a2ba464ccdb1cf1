//! Which failures may follow from which. A failure *needs* the tags of all that it relies on, and
//! a finding *blocks* those of all that its fault may break. If the two sets meet, the finding
//! explains the failure.

use std::collections::BTreeSet;

use ledcosim_judge::compare::Pin;
use ledcosim_model::internal::{
    event::Role,
    expectation::{OutputExpectation, Shape},
    register::Register,
    rule::Rule,
};
use ledcosim_vectors::scenario::Action;

use super::{
    area::Area,
    extent::Extent,
    registers::{behind_output, registers_of},
    reproducer::Reproducer,
};

/// One thing that is true of a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tag {
    /// Every failure has it.
    Any,
    /// The test brought this into play before it failed.
    Area(Area),
    Rule(Rule),
    Writes(Register),
    /// The pin that failed.
    Pin(Pin),
    /// The pin depends on this register, and on a reset's having restored it.
    Uses(Register),
    Restores(Register),
    /// It is a wrong bit of a read.
    Read,
    /// It is a wrong answer to this address, which is not the chip's own.
    Calls(u8),
    /// The output was to follow this rule; was to pulse; went wrong before the transfer's STOP.
    Expects(Rule),
    Pulses,
    InTransfer,
    /// The period of dimming or blinking was measured, and is wrong.
    GroupPeriod,
    /// Its symptom.
    Shows(Rule),
    /// The rule that the experiments named, and the area of that rule.
    Is(Rule),
    IsIn(Area),
}

/// All that a failure may depend on.
pub fn needs(found: &Reproducer) -> BTreeSet<Tag> {
    let trail = &found.trail;
    let pin = Tag::Pin(found.pin());
    let mut tags = BTreeSet::from([Tag::Any, pin, Tag::Shows(found.symptom())]);
    tags.extend(trail.optional_areas().into_iter().map(Tag::Area));
    tags.extend(trail.rules.keys().copied().map(Tag::Rule));
    tags.extend(trail.arrivals.iter().map(|it| Tag::Rule(it.advance.rule)));
    tags.extend(trail.column.map(|column| Tag::Rule(column.rule)));
    tags.extend(trail.writes.iter().map(|it| Tag::Writes(it.register)));
    tags.extend(call(found));
    if found.misread().is_some() {
        tags.insert(Tag::Read);
    }
    if !trail.arrivals.is_empty() || trail.relies_on_pointer {
        tags.insert(Tag::Area(Area::Pointer));
    }
    if let Some(expectation) = found.expectation() {
        tags.extend(needs_of_output(found, expectation));
    }
    let used = registers_used(found);
    tags.extend(used.iter().copied().map(Tag::Uses));
    if trail.has(Rule::TlcReset) || trail.has(Rule::TlcSwrst) {
        tags.extend(used.into_iter().map(Tag::Restores));
        // A reset darkens the outputs by way of sleep.
        if found.expectation().map(|it| it.shape) == Some(Shape::Level(false)) {
            tags.insert(Tag::Expects(Rule::TlcSleepOff));
        }
    }
    // A group period that is measured and found wrong owes nothing to the pulses within it.
    if matches!(found.symptom(), Rule::TlcDimPeriod | Rule::TlcBlinkPeriod) && found.is_certain() {
        tags.retain(|tag| ![pin, Tag::Pulses, Tag::Area(Area::Outputs)].contains(tag));
        tags.insert(Tag::GroupPeriod);
    }
    tags
}

/// What a failure depends on, once shrinking has removed all that it can do without.
pub fn needs_once_shrunk(found: &Reproducer) -> BTreeSet<Tag> {
    let mut tags = needs(found);
    // Shrinking tries single writes and reads in place of each burst. If a burst is left, the
    // failure depends on how the pointer moves, and may be the fault of a finding on the pointer.
    if !found.trail.arrivals.is_empty() {
        tags.insert(Tag::IsIn(Area::Pointer));
    }
    // It is right without the spike, abort or reset that is left. So it does not follow from a
    // fault that needs none, however alike the two look at the pin.
    if !found.trail.optional_areas().is_empty() {
        tags.retain(|&tag| match tag {
            Tag::Shows(rule) => Area::of(rule) == Area::Drivers || Area::of(rule).is_optional(),
            Tag::Area(area) => area.is_optional(),
            Tag::Any | Tag::Pin(_) | Tag::Read | Tag::Pulses | Tag::InTransfer => false,
            _ => true,
        });
    }
    tags
}

fn needs_of_output(found: &Reproducer, expectation: OutputExpectation) -> Vec<Tag> {
    let rule = expectation.basis.rule;
    let mut tags = vec![Tag::Expects(rule)];
    tags.extend([Area::Outputs, Area::of(rule)].map(Tag::Area));
    match expectation.shape {
        Shape::Level(_) => {}
        Shape::Pulses(pulses) if pulses.gate.is_none() => tags.push(Tag::Pulses),
        Shape::Pulses(_) => tags.extend([Tag::Pulses, Tag::Area(Area::GroupGate)]),
        Shape::Cycle(_) => tags.extend([Tag::Pulses, Tag::Area(Area::Cycle)]),
    }
    if found.place().role != Role::Idle {
        // MODE2 says when a write reaches the outputs.
        tags.extend([Tag::InTransfer, Tag::Uses(Register::Mode2)]);
    }
    tags
}

fn registers_used(found: &Reproducer) -> Vec<Register> {
    let chip = found.test.chip;
    match (found.pin(), found.place().role) {
        (Pin::Out(channel), _) => behind_output(chip, channel, found.expectation()),
        (Pin::Iref, _) => registers_of(chip, |it| it == Register::Iref),
        (_, Role::Address) if call(found).is_some() => {
            registers_of(chip, |it| it == Register::Mode1 || it.is_group_address())
        }
        _ => Vec::from_iter(found.misread()),
    }
}

fn call(found: &Reproducer) -> Option<Tag> {
    let address = found.trail.history.message.address_byte? >> 1;
    let is_call = found.place().role == Role::Address && address != found.test.address();
    is_call.then_some(Tag::Calls(address))
}

/// The tags that two findings share if their rules are so close that one fault is likelier than
/// two. The areas that everything relies on are too wide for that.
pub fn kinship(rule: Rule) -> Vec<Tag> {
    match Area::of(rule) {
        Area::Registers | Area::Transfers | Area::Drivers => vec![Tag::Is(rule)],
        area => vec![Tag::Is(rule), Tag::IsIn(area)],
    }
}

/// The tags of the failures that may follow from a fault that breaks `rule` this far.
pub fn blocks(found: &Reproducer, rule: Rule, extent: &Extent) -> BTreeSet<Tag> {
    let dependents = dependents(found, rule, extent).into_iter();
    dependents.chain(kinship(rule)).chain(call(found)).collect()
}

fn dependents(found: &Reproducer, rule: Rule, extent: &Extent) -> Vec<Tag> {
    use Rule::*;
    let area = Area::of(rule);
    let [whole_area, own_rule, shows] = [Tag::Area(area), Tag::Rule(rule), Tag::Shows(rule)];
    let each = |tag: fn(Register) -> Tag, registers: &[Register], besides: Tag| {
        registers
            .iter()
            .copied()
            .map(tag)
            .chain([besides])
            .collect()
    };
    let flags = registers_of(found.test.chip, Register::is_error_flags);
    let is_timing = |action: &Action| matches!(action, Action::Timing(_));
    let some_outputs = extent.outputs.as_ref().filter(|cases| !cases.all_fail());
    match (rule, area) {
        (NoStretch | OpenDrain | TlcMirror, _) => vec![shows],
        (Write, _) => vec![shows, Tag::Shows(found.symptom())],
        // On a fast bus a late answer is a wrong bit, and so fails the tests of timing and spikes.
        (_, Area::Drivers) => vec![
            shows,
            Tag::Area(Area::Timing),
            Tag::Area(Area::Spikes),
            Tag::IsIn(Area::Timing),
        ],
        (_, Area::Addressing) => vec![shows, Tag::Rule(OtherDevices)],
        (Read, _) => vec![Tag::Read],
        (TlcDirect, _) => each(Tag::Uses, &[&flags[..], &[Register::Iref]].concat(), shows),
        (_, Area::Registers) => dependents_of_registers(found, extent),
        (
            TlcAiAll | TlcAiNone | TcaIncrement | TcaFixed | TargetIncrement | PointerAdvance
            | PointerKept,
            _,
        ) => {
            vec![whole_area]
        }
        (_, Area::Transfers | Area::Pointer) => vec![own_rule],
        (TlcPwmPeriod | TcaFrame | TlcWakeTime, _) => {
            vec![Tag::Area(Area::Outputs), Tag::GroupPeriod]
        }
        (TlcChannels | TcaPorts, _) => vec![whole_area],
        (_, Area::Outputs) if let Some(cases) = some_outputs => {
            let channels = cases.failing.iter();
            channels.map(|&it| Tag::Pin(Pin::Out(it))).collect()
        }
        (TlcPwmDuty, _) => vec![Tag::Pulses, shows],
        (TlcSleepOff, _) => vec![shows, Tag::Expects(rule)],
        (_, Area::Sleep | Area::OneShot) => vec![own_rule, shows],
        (_, Area::Updates) => vec![Tag::InTransfer, shows],
        (_, Area::GroupGate) => vec![whole_area, Tag::GroupPeriod],
        (_, Area::Cycle) => vec![whole_area, Tag::Rule(TcaOneShot), Tag::Rule(TcaRestart)],
        // It fails at the plain speed, and so may any other test at that speed.
        (_, Area::Timing) if !found.actions().iter().any(is_timing) => vec![whole_area, own_rule],
        (_, Area::SoftwareReset | Area::ResetPin) => {
            each(Tag::Restores, &extent.faulty, whole_area)
        }
        (_, Area::Faults) => each(Tag::Uses, &flags, whole_area),
        _ => vec![whole_area],
    }
}

/// Whatever needs one of the reproducer's writes may fail, since such a write may be lost or land in
/// the wrong place. If a register is wrong with no write to it, so may whatever uses that register.
fn dependents_of_registers(found: &Reproducer, extent: &Extent) -> Vec<Tag> {
    if extent.has_most_registers() {
        return vec![Tag::Any];
    }
    let written = Vec::from_iter(found.trail.writes.iter().map(|write| write.register));
    let needs_write = found.misread().is_some_and(|it| written.contains(&it));
    let others = written.iter().filter(|it| **it != Register::Mode1);
    let faulty = extent.faulty.iter().copied();
    let faulty = faulty.map(if needs_write { Tag::Writes } else { Tag::Uses });
    faulty.chain(others.copied().map(Tag::Writes)).collect()
}
