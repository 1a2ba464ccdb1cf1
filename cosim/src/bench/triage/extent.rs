//! How far a fault goes: on which outputs or registers, at which speeds and with which values.

use ledcosim_judge::compare::Pin;
use ledcosim_model::internal::{expectation::Shape, rule::Rule};
use ledcosim_vectors::{scenario::Action, units::show_frequency};
use miette::Result;

use super::{
    area::Area,
    experiment::Lab,
    registers::{Layout, Values},
    reproducer::Reproducer,
};

/// The most that is listed one by one.
const LISTED: usize = 6;

/// The answers to the questions that could be asked.
#[derive(Debug, Default)]
pub struct Extent {
    /// Such as "only OUT6".
    pub phrases: Vec<String>,
    /// The outputs that fail, if not all do.
    pub channels: Option<Vec<u8>>,
    /// The registers that fail.
    pub registers: Vec<u8>,
    /// Most of the chip's registers do.
    pub is_any_register: bool,
}

/// Varies one thing of a reproducer at a time.
pub fn extent(lab: &mut Lab, found: &Reproducer, rule: Rule) -> Result<Extent> {
    let mut asker = Asker {
        lab,
        found,
        layout: Layout::of(found.test.chip),
        extent: Extent::default(),
    };
    let values = found.values();
    let is_plain = asker.lab.fails(found, &found.setting(&values))? == Some(true);
    if let Some(register) = found.history.read(found.pin()) {
        // Until they can be asked one by one, registers of one kind are taken to be built alike.
        let kind = asker
            .layout
            .name(register)
            .trim_end_matches(char::is_numeric);
        asker.extent.registers = asker.layout.all_named(kind);
    }
    match (found.pin(), found.history.read(found.pin())) {
        (Pin::Out(channel), _) if is_plain => asker.channels(channel, &values)?,
        (_, Some(register)) if Area::of(rule) == Area::Registers => {
            asker.registers(register, &values)?
        }
        _ => {}
    }
    if let Some(register) = asker
        .deciding_register(rule)
        .filter(|register| is_plain && values.contains_key(register))
    {
        asker.values(register, &values)?;
    }
    if !matches!(found.pin(), Pin::Out(_)) || !is_plain {
        asker.speeds()?;
    }
    Ok(asker.extent)
}

struct Asker<'a, 'b> {
    lab: &'a mut Lab<'b>,
    found: &'a Reproducer,
    layout: Layout,
    extent: Extent,
}

fn some_of(names: &[String], all: usize, noun: &str) -> String {
    match names.len() {
        count if count == all => format!("every {noun}"),
        ..=LISTED => format!("only {}", names.join(", ")),
        count => format!("{count} of {all} {noun}s"),
    }
}

impl Asker<'_, '_> {
    /// The cases that fail. `None` unless all could be run.
    fn failing<T: Copy>(
        &mut self,
        cases: &[T],
        actions: impl Fn(T) -> Vec<Action>,
    ) -> Result<Option<Vec<T>>> {
        if !self
            .lab
            .affords(self.found.cost(self.lab.bench) * cases.len() as u64)
        {
            return Ok(None);
        }
        let mut failing = Vec::new();
        for &case in cases {
            match self.lab.fails(self.found, &actions(case))? {
                Some(fails) => failing.extend(fails.then_some(case)),
                None => return Ok(None),
            }
        }
        Ok(Some(failing).filter(|failing| !failing.is_empty()))
    }

    fn channels(&mut self, channel: u8, values: &Values) -> Result<()> {
        let Asker { found, layout, .. } = *self;
        let swapped = |other: u8| {
            let mut swapped = values.clone();
            for (own, theirs) in layout.fields(channel).into_iter().zip(layout.fields(other)) {
                own.set(&mut swapped, theirs.get(values));
                theirs.set(&mut swapped, own.get(values));
            }
            found.setting(&swapped)
        };
        let all: Vec<u8> = layout.channels().collect();
        let Some(failing) = self.failing(&all, swapped)? else {
            return Ok(());
        };
        let prefix = if layout.named("MASTER").is_some() {
            "P"
        } else {
            "OUT"
        };
        let names: Vec<String> = failing
            .iter()
            .map(|channel| format!("{prefix}{channel}"))
            .collect();
        self.extent
            .phrases
            .push(some_of(&names, all.len(), "output"));
        self.extent.channels = (failing != all).then_some(failing);
        Ok(())
    }

    fn registers(&mut self, register: u8, values: &Values) -> Result<()> {
        let Asker { found, layout, .. } = *self;
        if values
            .keys()
            .any(|&written| written != register && layout.name(written) != "MODE1")
        {
            return Ok(());
        }
        let moved = |other: u8| {
            let target = |written| if written == register { other } else { written };
            let writes = values
                .iter()
                .map(|(&written, &value)| found.write(target(written), value));
            writes.chain([found.read(other)]).collect()
        };
        let all = layout.all_named("");
        let Some(failing) = self.failing(&all, moved)? else {
            return Ok(());
        };
        let names: Vec<String> = failing
            .iter()
            .map(|&register| layout.name(register).to_owned())
            .collect();
        self.extent
            .phrases
            .push(some_of(&names, all.len(), "register"));
        self.extent.is_any_register = failing.len() * 3 > all.len() * 2;
        self.extent.registers = failing;
        Ok(())
    }

    /// The register whose value is the likeliest to matter.
    fn deciding_register(&self, rule: Rule) -> Option<u8> {
        let Pin::Out(channel) = self.found.pin() else {
            return self.found.history.read(self.found.pin());
        };
        let is_cycle = matches!(
            self.found.history.output(self.found.pin())?.shape,
            Shape::Cycle(_)
        );
        match rule {
            Rule::TlcPwmDuty => self.layout.named(&format!("PWM{channel}")),
            // GRPPWM is left out: a shrunk scenario is too short to show most of its values.
            _ if is_cycle => None,
            Rule::TcaIntensityEnds | Rule::TcaIntensityRange | Rule::TcaSteady => {
                self.layout.named("MAX_INTENSITY")
            }
            _ => None,
        }
    }

    fn values(&mut self, register: u8, values: &Values) -> Result<()> {
        let found = self.found;
        let with = |value: u8| {
            let mut values = values.clone();
            values.insert(register, value);
            found.setting(&values)
        };
        let every: Vec<u8> = (0..=255).collect();
        let one_bit = (0..8).flat_map(|bit| [1 << bit, !(1 << bit)]);
        let mut sample: Vec<u8> = one_bit
            .chain([0x00, 0x55, 0xaa, 0xff, values[&register]])
            .collect();
        sample.sort_unstable();
        sample.dedup();
        for tried in [every, sample] {
            if let Some(failing) = self.failing(&tried, with)? {
                let name = self.layout.name(register);
                let sampled = if tried.len() < 256 {
                    format!(", of {} tried", tried.len())
                } else {
                    String::new()
                };
                self.extent.phrases.push(format!(
                    "{}{sampled}",
                    describe_values(name, &failing, &tried)
                ));
                break;
            }
        }
        Ok(())
    }

    fn speeds(&mut self) -> Result<()> {
        let actions = self.found.actions();
        let is_timed = |action: &Action| {
            matches!(
                action,
                Action::Timing(_) | Action::Lines { .. } | Action::Spike { .. }
            )
        };
        let fastest = self.lab.bench.design.max_speed.unwrap_or(u64::MAX);
        let columns = self.found.test.chip.spec().timing.iter();
        let speeds: Vec<u64> = columns
            .map(|column| column.max_hertz)
            .filter(|&hertz| hertz <= fastest)
            .collect();
        let at = |hertz| {
            let rest = actions
                .iter()
                .filter(|action| !matches!(action, Action::Speed(_)));
            [Action::Speed(hertz)]
                .into_iter()
                .chain(rest.cloned())
                .collect()
        };
        if !actions.iter().any(is_timed)
            && let Some(failing) = self.failing(&speeds, at)?
        {
            let names: Vec<String> = failing.iter().map(|&hertz| show_frequency(hertz)).collect();
            self.extent.phrases.push(match failing == speeds {
                true => "at every bus speed".to_owned(),
                false => format!("only at {}", names.join(" and ")),
            });
        }
        Ok(())
    }
}

/// The simplest true description of the values that fail. Both lists are in order.
fn describe_values(name: &str, failing: &[u8], tried: &[u8]) -> String {
    let is_just = |holds: &dyn Fn(u8) -> bool| {
        tried
            .iter()
            .copied()
            .filter(|&value| holds(value))
            .eq(failing.iter().copied())
    };
    let listed = |values: &[u8]| {
        values
            .iter()
            .map(|value| format!("{value:02X}h"))
            .collect::<Vec<_>>()
            .join(", ")
    };
    let passing: Vec<u8> = tried
        .iter()
        .copied()
        .filter(|value| !failing.contains(value))
        .collect();
    let mut bits = (0..8).flat_map(|bit| [(bit, 1), (bit, 0)]);
    if passing.is_empty() {
        format!("every value of {name}")
    } else if failing.len() <= LISTED {
        format!("only {name} = {}", listed(failing))
    } else if let Some((bit, level)) =
        bits.find(|&(bit, level)| is_just(&|value| value >> bit & 1 == level))
    {
        format!(
            "only values of {name} with bit {bit} {}",
            if level == 1 { "set" } else { "clear" }
        )
    } else if passing.len() <= LISTED {
        format!("every value of {name} but {}", listed(&passing))
    } else if is_just(&|value| (failing[0]..=failing[failing.len() - 1]).contains(&value)) {
        format!(
            "only {name} = {:02X}h to {:02X}h",
            failing[0],
            failing[failing.len() - 1]
        )
    } else {
        format!("{} values of {name}", failing.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_get_the_simplest_true_description() {
        let all: Vec<u8> = (0..=255).collect();
        let described = |fails: fn(&u8) -> bool| {
            describe_values(
                "PWM0",
                &all.iter().copied().filter(fails).collect::<Vec<_>>(),
                &all,
            )
        };
        assert_eq!(described(|_| true), "every value of PWM0");
        assert_eq!(described(|&value| value == 255), "only PWM0 = FFh");
        assert_eq!(
            described(|value| value & 4 != 0),
            "only values of PWM0 with bit 2 set"
        );
        assert_eq!(described(|&value| value > 0), "every value of PWM0 but 00h");
        assert_eq!(described(|&value| value >= 0xc0), "only PWM0 = C0h to FFh");
        assert_eq!(described(|value| value % 3 == 0), "86 values of PWM0");
    }
}
