//! Cuts a failing test down to the least and plainest that still fails the same way.
//!
//! What is left is what the failure cannot do without, and so names its rule.

use std::ops::Range;

use ledcosim_judge::compare::Comparison;
use ledcosim_model::internal::{
    pins::Straps,
    register::Register,
    time::{MS, Time, US},
};
use ledcosim_vectors::{
    scenario::{Action, Callee, Data, Message, Transfer},
    simplify,
    stimulus::{Item, Stimulus},
};
use miette::Result;

use super::{
    experiment::Lab,
    reproducer::{Reproducer, is_pause},
    trail::Write,
};

struct Shrinker<'a, 'b> {
    lab: &'a mut Lab<'b>,
    /// The smallest failing test so far.
    best: Reproducer,
    /// Whether to simplify values and times too, and not only the kinds of traffic.
    is_polishing: bool,
}

/// What takes the place of lines that are removed.
#[derive(Clone, Copy, PartialEq)]
enum Gap {
    Closed,
    /// A pause of their length, so that all later lines keep their instants.
    Held,
}

/// The test with as much left out at one stroke as still fails that way. `None` if not even the
/// test without its expectations does, within the budget.
pub fn reproduce(lab: &mut Lab, original: &Reproducer) -> Result<Option<Reproducer>> {
    for actions in boldest(original) {
        if let Some(found) = lab.reproduce(original, original.test.straps, &actions)? {
            return Ok(Some(found));
        }
    }
    Ok(None)
}

/// Removes the traffic that a reproduced failure can do without.
pub fn sift(lab: &mut Lab, best: Reproducer) -> Result<Reproducer> {
    let mut shrinker = Shrinker {
        lab,
        best,
        is_polishing: false,
    };
    shrinker.use_default_address()?;
    shrinker.remove_bystanders()?;
    shrinker.shorten_pauses()?;
    shrinker.reduce()?;
    Ok(shrinker.best)
}

/// Makes each line of a sifted failure as simple as it can be.
pub fn polish(lab: &mut Lab, best: Reproducer) -> Result<Reproducer> {
    let mut shrinker = Shrinker {
        lab,
        best,
        is_polishing: true,
    };
    // Long waits make every other attempt dear.
    shrinker.simplify_lines(|action| matches!(action, Action::Wait(_)))?;
    shrinker.reduce()?;
    // Traffic that has no part in the failure may yet bring the core to the phase that it needs.
    let actions = shrinker.best.actions();
    if shrinker.without_bystanders() != actions || with_holds_joined(actions.clone()) != actions {
        shrinker.remove_lines(Gap::Held)?;
        shrinker.shorten_pauses()?;
    }
    Ok(shrinker.best)
}

/// Statements that may fail as a test does, those that keep the least of it first.
fn boldest(original: &Reproducer) -> Vec<Vec<Action>> {
    let steps = &original.test.steps;
    let until = |end: usize| -> Vec<Action> {
        let actions = steps.iter().take(end).map(|step| &step.action);
        actions.filter_map(simplify::without_expectations).collect()
    };
    let failing = original.trail.step;
    // Most failures need only the registers' values, and nothing of how they got there.
    let relevant = original.relevant_registers();
    let mut needed = original.values();
    needed.0.retain(|register, _| relevant.contains(register));
    // A wrong byte can be told only if it is read to its end.
    let mut whole = until(failing + 1);
    if original.misread().is_some()
        && matches!(
            whole.last(),
            Some(
                Action::Receive {
                    acknowledge: true,
                    ..
                } | Action::Send { .. }
            )
        )
    {
        let (acknowledge, expected) = (false, None);
        whole.extend([
            Action::Receive {
                acknowledge,
                expected,
            },
            Action::Stop,
        ]);
    }
    let candidates = [
        original.setting(&needed),
        original.setting(&original.values()),
        original.replaying(&relevant),
        simplify::joined(&whole),
        until(failing + 1),
        until(failing + 2),
        until(steps.len()),
    ];
    let mut boldest = Vec::new();
    for actions in candidates.into_iter().flat_map(|it| [hurried(&it, MS), it]) {
        if !boldest.contains(&actions) {
            boldest.push(actions);
        }
    }
    boldest
}

/// The same statements, with each pause cut to `longest` by whole microseconds. That keeps the
/// phase of most clocks.
fn hurried(actions: &[Action], longest: Time) -> Vec<Action> {
    let mut actions = actions.to_vec();
    for action in &mut actions {
        if let Action::Wait(time) | Action::Hold(time) = action {
            *time = (*time).min(longest + *time % US);
        }
    }
    actions
}

/// The same statements, with `new` in place of each of the `old` addresses.
fn readdressed(actions: &[Action], old: &[u8], new: u8) -> Vec<Action> {
    let mut actions = actions.to_vec();
    let mut follows_start = false;
    for action in &mut actions {
        match action {
            Action::Transfer(transfer) => {
                let messages = transfer.messages.iter_mut();
                messages
                    .filter(|it| old.contains(&it.address))
                    .for_each(|it| it.address = new);
            }
            Action::Send { bytes, .. } if follows_start && old.contains(&(bytes[0] >> 1)) => {
                bytes[0] = new << 1 | bytes[0] & 1
            }
            _ => {}
        }
        follows_start = *action == Action::Start || follows_start && is_pause(action);
    }
    actions
}

fn with_holds_joined(mut actions: Vec<Action>) -> Vec<Action> {
    actions.dedup_by(|next, last| match (next, last) {
        (Action::Hold(next), Action::Hold(last)) => {
            *last += *next;
            true
        }
        _ => false,
    });
    actions
}

impl Shrinker<'_, '_> {
    /// Removes and simplifies lines for as long as any gives way.
    fn reduce(&mut self) -> Result<()> {
        if self.lab.is_timed(&self.best)? {
            self.remove_lines(Gap::Held)?;
        }
        while self.remove_lines(Gap::Closed)?
            | self.join_lines()?
            | self.simplify_lines(|_| true)?
        {
            self.remove_bystanders()?;
        }
        Ok(())
    }

    fn attempt(&mut self, actions: &[Action]) -> Result<bool> {
        self.attempt_at(self.best.test.straps, actions)
    }

    /// Keeps the candidate if it fails in the same way.
    fn attempt_at(&mut self, straps: Straps, actions: &[Action]) -> Result<bool> {
        let Some(found) = self.lab.reproduce(&self.best, straps, actions)? else {
            return Ok(false);
        };
        self.best = found;
        Ok(true)
    }

    /// Cuts all pauses at one stroke, since they make every other attempt dear.
    fn shorten_pauses(&mut self) -> Result<()> {
        let actions = self.best.actions();
        for longest in [20 * US, MS, 16 * MS, 128 * MS] {
            let shorter = hurried(&actions, longest);
            if shorter == actions || self.attempt(&shorter)? {
                break;
            }
        }
        Ok(())
    }

    /// Calls the chip by its own address in place of a group's, and ties that to the default.
    fn use_default_address(&mut self) -> Result<()> {
        let (spec, own) = (self.best.test.chip.spec(), self.best.test.address());
        let actions = self.best.actions();
        let ungrouped = readdressed(&actions, spec.group_addresses, own);
        if ungrouped != actions {
            self.attempt(&ungrouped)?;
        }
        let straps = self.lab.bench.design.context().straps;
        let default = spec.addressing.address(straps);
        if own != default {
            self.attempt_at(straps, &readdressed(&self.best.actions(), &[own], default))?;
        }
        Ok(())
    }

    /// Hand-made waveforms are legal only with their pauses, and the datasheet comparison needs
    /// legal ones.
    fn keeps_pauses(&self, actions: &[Action]) -> bool {
        let is_hand_made = |action: &Action| {
            matches!(
                action,
                Action::Lines { .. } | Action::Spike { .. } | Action::ResetLevel(_)
            )
        };
        self.lab.bench.comparison == Comparison::Datasheet && actions.iter().any(is_hand_made)
    }

    /// The lines, less the transfers that write nothing on which the pin depends.
    fn without_bystanders(&self) -> Vec<Action> {
        let best = &self.best;
        let relevant = best.relevant_registers();
        let matters = |step: usize| {
            let mut writes = best.trail.writes.iter();
            step >= best.trail.step
                || writes.any(|write| write.step == step && relevant.contains(&write.register))
        };
        let actions = best.actions().into_iter().enumerate();
        let kept = actions
            .filter(|(step, action)| !matches!(action, Action::Transfer(_)) || matters(*step));
        kept.map(|(_, action)| action).collect()
    }

    fn remove_bystanders(&mut self) -> Result<()> {
        let kept = self.without_bystanders();
        if kept.len() < self.best.test.steps.len() {
            self.attempt(&kept)?;
        }
        Ok(())
    }

    /// Writes as transfers what is spelt out as STARTs, bytes and STOPs. Tells whether any was.
    fn join_lines(&mut self) -> Result<bool> {
        let actions = self.best.actions();
        let joined = simplify::joined(&actions);
        Ok(joined != actions && self.attempt(&joined)?)
    }

    /// Removes ever smaller runs of lines. Tells whether any went.
    fn remove_lines(&mut self, gap: Gap) -> Result<bool> {
        let before = self.best.test.steps.len();
        let mut length = before.div_ceil(2);
        while length > 0 {
            let mut end = self.best.test.steps.len();
            while end > 0 && self.lab.affords(0) {
                let start = end.saturating_sub(length);
                let candidate = self.without(start..end, gap);
                if candidate != self.best.actions() {
                    self.attempt(&candidate)?;
                }
                // Joining the pauses may have taken more lines than were removed.
                end = start.min(self.best.test.steps.len());
            }
            length /= 2;
        }
        Ok(self.best.test.steps.len() < before)
    }

    fn without(&self, lines: Range<usize>, gap: Gap) -> Vec<Action> {
        let mut actions = self.best.actions();
        let start = lines.start;
        let removed = Vec::from_iter(actions.drain(lines.clone()));
        if gap == Gap::Held {
            let time = self.time_of(lines.end) - self.time_of(start);
            actions.splice(start..start, (time > 0).then_some(Action::Hold(time)));
            return with_holds_joined(actions);
        } else if self.keeps_pauses(&actions) {
            let pauses = removed
                .into_iter()
                .filter(|it| matches!(it, Action::Hold(_)));
            actions.splice(start..start, pauses);
        }
        actions
    }

    /// When a step begins. The one after the last begins when the test ends.
    fn time_of(&self, step: usize) -> Time {
        let test = &self.best.test;
        let mut items = Stimulus::new(test, self.lab.bench.pacing(test));
        let found = items.find(|(_, item)| [Item::Step(step), Item::End].contains(item));
        found.map_or(0, |(time, _)| time)
    }

    /// Replaces each chosen line by simpler ones. Tells whether any changed.
    fn simplify_lines(&mut self, is_chosen: fn(&Action) -> bool) -> Result<bool> {
        let mut index = 0;
        let mut changed = false;
        while index < self.best.test.steps.len() && self.lab.affords(0) {
            let actions = self.best.actions();
            if is_chosen(&actions[index]) && self.simplify_line(&actions, index)? {
                changed = true;
            } else {
                index += 1;
            }
        }
        Ok(changed)
    }

    /// Replaces one line by the first simpler form that still fails. Tells whether any did.
    fn simplify_line(&mut self, actions: &[Action], index: usize) -> Result<bool> {
        let action = &actions[index];
        let mut replacements = self.plainer(index, action);
        replacements.extend(self.for_another_device(action).map(|it| vec![it]));
        let is_needed_pause = matches!(action, Action::Hold(_)) && self.keeps_pauses(actions);
        if self.is_polishing && !is_needed_pause {
            replacements.extend(simplify::simpler(action).into_iter().map(|it| vec![it]));
        }
        for replacement in replacements {
            if self.attempt(&[&actions[..index], &replacement, &actions[index + 1..]].concat())? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Ways to have the same effect with nothing unusual: no burst, group address, repeated START,
    /// short reset or needless switch.
    fn plainer(&self, step: usize, action: &Action) -> Vec<Vec<Action>> {
        let best = &self.best;
        let spec = best.test.chip.spec();
        let relevant = best.relevant_registers();
        let writes = best.trail.writes.iter().filter(|write| write.step == step);
        match action {
            &Action::Reset(width) if width < spec.sure_reset => {
                vec![vec![Action::Reset(spec.sure_reset)]]
            }
            Action::Transfer(transfer) => {
                let read = best.misread().filter(|_| step == best.trail.step);
                let read = read.map(|register| best.read(register));
                let plain = |is_wanted: &dyn Fn(Register) -> bool| -> Vec<Action> {
                    let writes = writes.clone().filter(|write| is_wanted(write.register));
                    let writes = writes.map(|write| best.write(write.register, write.value));
                    writes.chain(read.clone()).collect()
                };
                let mut ways = vec![
                    plain(&|register| relevant.contains(&register)),
                    plain(&|_| true),
                ];
                ways.dedup();
                ways.retain(|way| !way.is_empty());
                if ways.iter().any(|way| way == std::slice::from_ref(action)) {
                    return self.with_a_switch_off(transfer);
                }
                ways.extend(self.with_plain_increment(transfer));
                ways
            }
            // Of a burst that the bus is held after, each register that matters by itself.
            Action::Send { bytes, .. } if bytes.len() > 3 => {
                let writes = writes.filter(|write| relevant.contains(&write.register));
                let alone = |write: &Write| best.send(write.register, write.value);
                writes.map(|write| vec![alone(write)]).collect()
            }
            _ => Vec::new(),
        }
    }

    /// A message that the chip must keep out of, at an address that means nothing to it.
    fn for_another_device(&self, action: &Action) -> Option<Action> {
        let Action::Transfer(Transfer { messages, .. }) = action else {
            return None;
        };
        let test = &self.best.test;
        let address = Callee::Other.address(test.chip, test.address(), test.product)?;
        let [message] = &messages[..] else {
            return None;
        };
        let is_special = ![address, test.address()].contains(&message.address);
        let data = message.data.clone();
        (is_special && self.best.is_intruding())
            .then(|| Action::transfer([Message { address, data }]))
    }

    /// A TLC burst with the auto-increment that runs through all registers.
    fn with_plain_increment(&self, transfer: &Transfer) -> Option<Vec<Action>> {
        self.best.test.chip.spec().tlc?;
        let mut transfer = transfer.clone();
        let Data::Write(bytes) = &mut transfer.messages[0].data else {
            return None;
        };
        let control = bytes.first_mut().filter(|control| **control >= 0xa0)?;
        *control &= 0x9f;
        Some(vec![Action::Transfer(transfer)])
    }

    /// A write to a register of switches, with each group of its bits and then each bit cleared.
    fn with_a_switch_off(&self, transfer: &Transfer) -> Vec<Vec<Action>> {
        let best = &self.best;
        let Data::Write(bytes) = &transfer.messages[0].data else {
            return Vec::new();
        };
        let &[number, value] = &bytes[..] else {
            return Vec::new();
        };
        let map = best.test.chip.registers();
        let Some((_, register)) = map.iter().nth(number.into()) else {
            return Vec::new();
        };
        let is_switches = register.is_mode()
            || matches!(
                register,
                Register::LedOut(_) | Register::Select(_) | Register::Master
            );
        if !is_switches || !self.is_polishing {
            return Vec::new();
        }
        let groups = [0xf0, 0x0f, 0xc0, 0x30, 0x0c, 0x03];
        let mut ways = Vec::new();
        for mask in groups.into_iter().chain((0..8).map(|bit| 1 << bit)) {
            let way = vec![best.write(register, value & !mask)];
            if value & mask != 0 && !ways.contains(&way) {
                ways.push(way);
            }
        }
        ways
    }
}
