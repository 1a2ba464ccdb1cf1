//! Cuts a failing test down to the least and plainest that still fails the same way.
//!
//! What is left is what the failure cannot do without, and so names its rule.

use ledcosim_judge::compare::Comparison;
use ledcosim_model::internal::{pins::Straps, register::Register};
use ledcosim_vectors::{
    scenario::{Action, Data, Transfer},
    simplify,
};
use miette::Result;

use super::{experiment::Lab, reproducer::Reproducer, trail::Write};

struct Shrinker<'a, 'b> {
    lab: &'a mut Lab<'b>,
    original: &'a Reproducer,
    /// The smallest failing test so far.
    best: Option<Reproducer>,
}

/// `None` if not even the test without its expectations fails that way, within the budget.
pub fn shrink(lab: &mut Lab, original: &Reproducer) -> Result<Option<Reproducer>> {
    let mut shrinker = Shrinker {
        lab,
        original,
        best: None,
    };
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
    let mut boldest = [
        original.setting(&needed),
        original.setting(&original.values()),
        original.replaying(&relevant),
        simplify::joined(&until(failing + 1)),
        until(failing + 1),
        until(failing + 2),
        until(steps.len()),
    ]
    .to_vec();
    boldest.dedup();
    for actions in boldest {
        if shrinker.attempt(&actions)? {
            break;
        }
    }
    if shrinker.best.is_some() {
        shrinker.use_default_address()?;
        shrinker.remove_bystanders()?;
        // Long waits make every other attempt dear.
        shrinker.simplify_lines(|action| matches!(action, Action::Wait(_)))?;
        while shrinker.remove_lines()?
            | shrinker.join_lines()?
            | shrinker.simplify_lines(|_| true)?
        {
            shrinker.remove_bystanders()?;
        }
    }
    Ok(shrinker.best)
}

impl Shrinker<'_, '_> {
    fn current(&self) -> &Reproducer {
        self.best.as_ref().unwrap_or(self.original)
    }

    fn attempt(&mut self, actions: &[Action]) -> Result<bool> {
        self.attempt_at(self.current().test.straps, actions)
    }

    /// Keeps the candidate if it fails like the original.
    fn attempt_at(&mut self, straps: Straps, actions: &[Action]) -> Result<bool> {
        let test = self.lab.test(&self.original.test, straps, actions);
        let Some(found) = self.lab.reproduce(self.original, test)? else {
            return Ok(false);
        };
        self.best = Some(found);
        Ok(true)
    }

    fn use_default_address(&mut self) -> Result<()> {
        let straps = self.lab.bench.design.context().straps;
        let old = self.current().test.address();
        let new = self.original.test.chip.spec().addressing.address(straps);
        let mut actions = self.current().actions();
        for action in &mut actions {
            match action {
                Action::Transfer(transfer) => {
                    for message in &mut transfer.messages {
                        if message.address == old {
                            message.address = new;
                        }
                    }
                }
                Action::Send { bytes, .. } if bytes[0] >> 1 == old => {
                    bytes[0] = new << 1 | bytes[0] & 1
                }
                _ => {}
            }
        }
        if old != new {
            self.attempt_at(straps, &actions)?;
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

    /// Removes at one stroke the transfers that write nothing on which the pin depends.
    fn remove_bystanders(&mut self) -> Result<()> {
        let best = self.current();
        let relevant = best.relevant_registers();
        let matters = |step: usize| {
            let mut writes = best.trail.writes.iter();
            step >= best.trail.step
                || writes.any(|write| write.step == step && relevant.contains(&write.register))
        };
        let actions = best.actions().into_iter().enumerate();
        let kept = actions
            .filter(|(step, action)| !matches!(action, Action::Transfer(_)) || matters(*step));
        let kept: Vec<Action> = kept.map(|(_, action)| action).collect();
        if kept.len() < best.test.steps.len() {
            self.attempt(&kept)?;
        }
        Ok(())
    }

    /// Writes as transfers what is spelt out as STARTs, bytes and STOPs. Tells whether any was.
    fn join_lines(&mut self) -> Result<bool> {
        let actions = self.current().actions();
        let joined = simplify::joined(&actions);
        Ok(joined != actions && self.attempt(&joined)?)
    }

    /// Removes ever smaller runs of lines. Tells whether any went.
    fn remove_lines(&mut self) -> Result<bool> {
        let before = self.current().test.steps.len();
        let mut length = before.div_ceil(2);
        while length > 0 {
            let mut end = self.current().test.steps.len();
            while end > 0 && self.lab.affords(0) {
                let start = end.saturating_sub(length);
                let mut candidate = self.current().actions();
                let count = candidate.len();
                let removed = candidate.drain(start..end.min(count));
                let pauses: Vec<_> = removed
                    .filter(|action| matches!(action, Action::Hold(_)))
                    .collect();
                if self.keeps_pauses(&candidate) {
                    candidate.splice(start..start, pauses);
                }
                if candidate.len() < count {
                    self.attempt(&candidate)?;
                }
                end = start;
            }
            length /= 2;
        }
        Ok(self.current().test.steps.len() < before)
    }

    /// Replaces each chosen line by simpler ones. Tells whether any changed.
    fn simplify_lines(&mut self, is_chosen: fn(&Action) -> bool) -> Result<bool> {
        let mut index = 0;
        let mut changed = false;
        while index < self.current().test.steps.len() && self.lab.affords(0) {
            let actions = self.current().actions();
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
        let is_needed_pause = matches!(action, Action::Hold(_)) && self.keeps_pauses(actions);
        if !is_needed_pause {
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
        let best = self.current();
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

    /// A TLC burst with the auto-increment that runs through all registers.
    fn with_plain_increment(&self, transfer: &Transfer) -> Option<Vec<Action>> {
        self.current().test.chip.spec().tlc?;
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
        let best = self.current();
        let Data::Write(bytes) = &transfer.messages[0].data else {
            return Vec::new();
        };
        let &[number, value] = &bytes[..] else {
            return Vec::new();
        };
        let register = best.test.chip.registers().at(number);
        let is_switches = register.is_mode()
            || matches!(
                register,
                Register::LedOut(_) | Register::Select(_) | Register::Master
            );
        if !is_switches {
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
