//! What triage has learnt of a failure, in words and as report.json holds it.

use ledcosim_bench::triage::{Analysis, Cases, Extent, Misbehaviour, Tag};
use ledcosim_judge::compare::{Pin, Seen};
use ledcosim_model::{
    Chip,
    internal::{
        event::{Place, Role},
        register::Register,
        time::Rounded,
    },
};
use ledcosim_vectors::units::show_frequency;

use super::{AnalysisRecord, mismatch, suspects};

/// The most that is listed one by one.
const LISTED: usize = 6;

/// As report.json holds it.
pub fn record(chip: Chip, analysis: &Analysis) -> AnalysisRecord {
    AnalysisRecord {
        summary: summary(analysis.misbehaviour, chip),
        extent: extent(&analysis.extent, chip),
        advice: advice(&analysis.cures),
        suspects: analysis.suspects.iter().map(suspects::suspect).collect(),
        trail: analysis.trail.iter().map(suspects::step).collect(),
        depth: analysis.area as u8,
        simplicity: analysis.simplicity,
        needs: analysis.needs.iter().copied().map(key).collect(),
        blocks: analysis.blocks.iter().copied().map(key).collect(),
    }
}

/// `merge` joins the findings of stored shards by these keys, so their spelling never changes.
fn key(tag: Tag) -> String {
    match tag {
        Tag::Any => "any".to_owned(),
        Tag::Area(area) => format!("{area:?}"),
        Tag::Rule(rule) => rule.to_string(),
        Tag::Writes(register) => format!("writes {register}"),
        Tag::Pin(pin) => pin.to_string(),
        Tag::Uses(register) => format!("uses {register}"),
        Tag::Restores(register) => format!("restores {register}"),
        Tag::Read => "read".to_owned(),
        Tag::Calls(address) => format!("calls {address:#04x}"),
        Tag::Expects(rule) => format!("expects {rule}"),
        Tag::Pulses => "pulses".to_owned(),
        Tag::InTransfer => "in a transfer".to_owned(),
        Tag::GroupPeriod => "group period".to_owned(),
        Tag::Shows(rule) => format!("shows {rule}"),
        Tag::Is(rule) => format!("is {rule}"),
        Tag::IsIn(area) => format!("is in {area:?}"),
    }
}

fn advice(cures: &[String]) -> Option<String> {
    let lines = cures.join("\nor\n");
    let advice = format!("if the core is as it was meant to be, write in ledcosim.toml\n{lines}");
    (!cures.is_empty()).then_some(advice)
}

/// One sentence, such as "MODE2 reads 20h, expected 00h".
pub(super) fn summary(misbehaviour: Misbehaviour, chip: Chip) -> String {
    match misbehaviour {
        Misbehaviour::Read(register, byte) => {
            let [actual, expected] = [byte.actual, byte.expected].map(hex);
            format!("{register} reads {actual}, expected {expected}")
        }
        Misbehaviour::MissingAck(place, address) => {
            format!("{} is not acknowledged", byte(place, address, chip))
        }
        Misbehaviour::ExtraAck(place, address) => {
            let byte = byte(place, address, chip);
            format!("{byte} is acknowledged, and must not be")
        }
        Misbehaviour::PwmRate { expected, actual } => {
            let [actual, expected] = [actual, expected].map(show_frequency);
            format!("PWM steps come at {actual}, expected {expected}")
        }
        Misbehaviour::Pin(wrong) if let Seen::Late(time) = wrong.seen => {
            let (pin, expected) = (pin(wrong.pin, chip), mismatch::expected(wrong.expected));
            format!("{pin}: {expected}, but {} late", Rounded(time))
        }
        Misbehaviour::Pin(wrong) => {
            let (expected, actual) = mismatch::words(&wrong);
            format!("{}: {actual}, expected {expected}", pin(wrong.pin, chip))
        }
    }
}

fn hex(value: u8) -> String {
    format!("{value:02X}h")
}

fn byte(place: Place, address_byte: Option<u8>, chip: Chip) -> String {
    match (place.role, address_byte) {
        (Role::Address, Some(byte)) => {
            let direction = ["write to", "read from"][usize::from(byte & 1)];
            format!("a {direction} address {:#04x}", byte >> 1)
        }
        (Role::Control, _) if chip.description().is_some() => "the pointer".to_owned(),
        (Role::Control, _) => "the control byte".to_owned(),
        (Role::Write(register), _) => format!("a write to {register}"),
        (Role::ResetCode, _) => format!("byte {} of a software reset", place.byte),
        _ => "a byte that is not for the chip".to_owned(),
    }
}

/// As the chip's sheet names it.
fn pin(pin: Pin, chip: Chip) -> String {
    match pin {
        Pin::Out(port) if chip.spec().tlc.is_none() => format!("P{port}"),
        pin => pin.to_string().to_uppercase(),
    }
}

/// Phrases such as "only OUT6".
fn extent(extent: &Extent, chip: Chip) -> Vec<String> {
    let mut phrases = Vec::new();
    if let Some(cases) = &extent.outputs {
        phrases.push(some_of(cases, "output", |it| pin(Pin::Out(it), chip)));
    }
    if let Some(cases) = &extent.registers {
        phrases.push(some_of(cases, "register", |it| it.to_string()));
    }
    if let Some((register, cases)) = &extent.values {
        phrases.push(match cases.tried.len() {
            256 => values(*register, cases),
            tried => format!("{}, of {tried} tried", values(*register, cases)),
        });
    }
    match &extent.speeds {
        Some(cases) if cases.all_fail() => phrases.push("at every bus speed".to_owned()),
        Some(cases) => {
            let speeds = listed(&cases.failing, show_frequency, " and ");
            phrases.push(format!("only at {speeds}"));
        }
        None => {}
    }
    phrases
}

fn listed<T: Copy>(items: &[T], name: impl Fn(T) -> String, separator: &str) -> String {
    Vec::from_iter(items.iter().copied().map(name)).join(separator)
}

fn some_of<T: Copy>(cases: &Cases<T>, noun: &str, name: impl Fn(T) -> String) -> String {
    match cases.failing.len() {
        _ if cases.all_fail() => format!("every {noun}"),
        ..=LISTED => format!("only {}", listed(&cases.failing, name, ", ")),
        count => format!("{count} of {} {noun}s", cases.tried.len()),
    }
}

/// The simplest true description of the values that fail.
fn values(register: Register, cases: &Cases<u8>) -> String {
    let Cases { tried, failing } = cases;
    let are_just = |holds: &dyn Fn(u8) -> bool| tried.iter().filter(|&&it| holds(it)).eq(failing);
    let mut passing = tried.clone();
    passing.retain(|value| !failing.contains(value));
    let mut levels = (0..8).flat_map(|bit| [(bit, 1, "set"), (bit, 0, "clear")]);
    let deciding_bit = levels.find(|&(bit, level, _)| are_just(&|it| it >> bit & 1 == level));
    let [least, most] = [failing[0], failing[failing.len() - 1]];
    if passing.is_empty() {
        format!("every value of {register}")
    } else if failing.len() <= LISTED {
        format!("only {register} = {}", listed(failing, hex, ", "))
    } else if let Some((bit, _, state)) = deciding_bit {
        format!("only values of {register} with bit {bit} {state}")
    } else if passing.len() <= LISTED {
        let passing = listed(&passing, hex, ", ");
        format!("every value of {register} but {passing}")
    } else if are_just(&|value| (least..=most).contains(&value)) {
        format!("only {register} = {} to {}", hex(least), hex(most))
    } else {
        format!("{} values of {register}", failing.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_get_the_simplest_true_description() {
        let described = |fails: fn(&u8) -> bool| {
            let tried = (0..=255).collect();
            let failing = (0..=255).filter(fails).collect();
            values(Register::Pwm(0), &Cases { tried, failing })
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
