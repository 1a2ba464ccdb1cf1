//! What `i2cset`, `i2cget`, `i2ctransfer` and `sleep` put on the bus, as scenario statements.

use ledcosim_model::internal::time::Exact;

use super::{
    printed::Printed,
    rehearsal::Rehearsal,
    smbus::{Call, Outcome},
};
use crate::{
    scenario::{
        Test, Transfer,
        expression::Scope,
        hex,
        transfer::is_descriptor,
        words::{self, Words},
    },
    units::{self, c_number},
};

/// The most bytes of an SMBus block.
const BLOCK: usize = 32;

/// What the commands of one test share.
#[derive(Default)]
pub struct Tools {
    rehearsal: Option<Rehearsal>,
    bus: Option<String>,
    /// What the last command's author should be told.
    pub cautions: Vec<String>,
}

/// A command's words, sorted as `getopt` does.
struct Arguments<'a> {
    flags: String,
    mask: Option<&'a str>,
    words: Vec<&'a str>,
}

fn number(word: &str, what: &str, most: u32) -> Result<u32, String> {
    match c_number(word) {
        Some(value) if value <= most => Ok(value),
        Some(_) => Err(format!(
            "`{word}` is too large for {what}, which is 0 to {most:#x}"
        )),
        None => Err(format!(
            "`{word}` is not {what}; i2c-tools take 18, 0x12, or octal 022"
        )),
    }
}

/// A value's bytes as SMBus sends them, the low one first.
fn little_end(value: u32, length: usize) -> Vec<u8> {
    value.to_le_bytes()[..length].to_vec()
}

fn bytes_of(values: &[u32]) -> Result<Vec<u8>, String> {
    let byte = |&value: &u32| u8::try_from(value).map_err(|_| format!("{value:#x} is not a byte"));
    values.iter().map(byte).collect()
}

/// A mode's letter, and whether `p` follows it.
fn mode(word: &str, letters: &str) -> Result<(char, bool), String> {
    let letter = letters.chars().find(|&letter| {
        word.strip_prefix(letter)
            .is_some_and(|rest| ["", "p"].contains(&rest))
    });
    match letter {
        Some(letter) if word != "ip" => Ok((letter, word.len() == 2)),
        _ => Err(format!(
            "`{word}` is not a mode; after the values comes b, w, i or s, and several bytes need i"
        )),
    }
}

impl<'a> Arguments<'a> {
    fn sort(name: &str, words: &[&'a str]) -> Result<Arguments<'a>, String> {
        let known = match name {
            "i2cset" => "afymr",
            "i2cget" => "afy",
            _ => "afyv",
        };
        let mut arguments = Arguments {
            flags: String::new(),
            mask: None,
            words: Vec::new(),
        };
        let mut words = words.iter().copied();
        while let Some(word) = words.next() {
            let Some(flags) = word.strip_prefix('-').filter(|flags| !flags.is_empty()) else {
                if word != "=>" && word.contains(['|', '<', '>', '&', '`', '(']) {
                    return Err(format!("a scenario does not take the shell's `{word}`"));
                }
                arguments.words.push(word);
                continue;
            };
            let (flags, mask) = flags.split_at(flags.find('m').map_or(flags.len(), |at| at + 1));
            if flags.contains(|flag| !known.contains(flag)) {
                return Err(format!(
                    "`{word}` is not a flag of {name} that a scenario takes"
                ));
            }
            if flags.ends_with('m') {
                let mask = Some(mask)
                    .filter(|mask| !mask.is_empty())
                    .or_else(|| words.next());
                arguments.mask = Some(mask.ok_or("`-m` lacks its mask")?);
            }
            arguments.flags += flags;
        }
        Ok(arguments)
    }

    fn address(&self, word: &str) -> Result<u8, String> {
        match number(word, "an address", 0xff)? as u8 {
            wide @ 0x80.. => Err(format!(
                "addresses are 7-bit; {wide:#04x} looks like the 8-bit form of {:#04x}",
                wide >> 1
            )),
            address if (0x08..=0x77).contains(&address) || self.flags.contains('a') => Ok(address),
            _ => Err(format!("i2c-tools refuse the address `{word}` without -a")),
        }
    }
}

fn sleep(name: &str, words: &[&str]) -> Result<String, String> {
    let mut total = 0u64;
    for word in words {
        let (number, unit) = word.split_at(word.trim_end_matches(['s', 'm', 'h', 'd']).len());
        let (unit, times) = match (name, unit) {
            ("usleep", "") => ("us", 1),
            ("sleep", "" | "s") => ("s", 1),
            ("sleep", "m") => ("min", 1),
            ("sleep", "h") => ("h", 1),
            ("sleep", "d") => ("h", 24),
            _ => ("", 0),
        };
        let number = number.parse::<f64>().ok().filter(|_| times > 0);
        let time = number.and_then(|number| units::duration(&format!("{number:.9}{unit}")).ok());
        let time = time.ok_or(format!(
            "`{word}` is not a time for {name}, such as 0.01 or 2s"
        ))?;
        total = total.saturating_add(time.saturating_mul(times));
    }
    match words {
        [] => Err(format!("`{name}` lacks its time")),
        _ => Ok(format!("wait {}", Exact(total))),
    }
}

impl Tools {
    /// The statements that do what a command does, and that expect what it printed.
    pub fn statements(
        &mut self,
        text: &str,
        printed: &[Printed],
        scope: &Scope,
        test: &Test,
    ) -> Result<Vec<String>, String> {
        let words = words::split(text);
        let (&name, words) = words.split_first().ok_or("the command is empty")?;
        if name.ends_with("sleep") {
            return Ok(vec![sleep(name, words)?]);
        }
        let mut arguments = Arguments::sort(name, words)?;
        let has_bus = arguments.words.first().is_some_and(|word| {
            name != "i2ctransfer" || !is_descriptor(word) && !word.contains('@')
        });
        if has_bus {
            let bus = arguments.words.remove(0).trim_start_matches("/dev/i2c-");
            if !bus.is_ascii() {
                return Err(format!(
                    "`{bus}` is no flag or bus; a flag begins with a plain `-`"
                ));
            }
            if self.bus.is_none() && !bus.starts_with('$') && bus.parse::<u32>().is_err() {
                self.cautions
                    .push(format!("`{bus}` is taken for the bus, which comes first"));
            }
            if self.bus.get_or_insert_with(|| bus.to_owned()) != bus {
                self.cautions
                    .push(format!("bus {bus} is taken for the same as the one before"));
            }
        }
        if printed.contains(&Printed::NotSent) {
            self.cautions.push(format!(
                "this `{name}` never used the bus, so it is not played"
            ));
            return Ok(Vec::new());
        }
        if name == "i2ctransfer" {
            return Ok(vec![transfer(&arguments.words, printed, scope, test)?]);
        }
        // An answer may also follow `=>`, as it does a transfer.
        let mut printed = printed.to_vec();
        if let Some(at) = arguments.words.iter().position(|word| *word == "=>") {
            printed.push(Printed::parse(
                &arguments.words.split_off(at)[1..].join(" "),
            )?);
        }
        for word in arguments.words.iter().chain(&arguments.mask) {
            scope.note_octal(word);
        }
        match name {
            "i2cset" => self.set(&arguments, &printed, test),
            _ => get(&arguments, &printed, test),
        }
    }

    fn set(
        &mut self,
        arguments: &Arguments<'_>,
        printed: &[Printed],
        test: &Test,
    ) -> Result<Vec<String>, String> {
        let [address, register, rest @ ..] = &arguments.words[..] else {
            return Err("i2cset needs a bus, an address and a register".to_owned());
        };
        let address = arguments.address(address)?;
        let register = number(register, "a register", 0xff)? as u8;
        let (values, (mode, has_pec)) = match rest {
            [] => (rest, ('c', false)),
            [word @ ("c" | "cp")] => (&rest[..0], mode(word, "c")?),
            [_] => (rest, ('b', false)),
            [values @ .., word] => (values, mode(word, "bwis")?),
        };
        let is_block = matches!(mode, 'i' | 's');
        if let Some(extra) = values.get(if is_block { BLOCK } else { 1 }) {
            return Err(format!("`{extra}` is one value too many for mode `{mode}`"));
        }
        let width = if mode == 'w' { 2 } else { 1 };
        let most = (1 << (8 * width)) - 1;
        let mut data = Vec::new();
        for word in values {
            data.extend(little_end(number(word, "a value", most)?, width));
        }
        // In mode `c` the register's number is itself the value.
        let pointer = (mode != 'c').then_some(register);
        if mode == 'c' {
            data.push(register);
        }
        let read = Call::read(address, pointer, width, false);
        let mut statements = Vec::new();
        let mut printed = printed;
        if let Some(mask) = arguments.mask {
            let mask = Some(number(mask, "a mask", most)?).filter(|&mask| mask != 0 && !is_block);
            let mask = little_end(mask.ok_or("`-m` takes no mask of 0, and no block")?, width);
            let known = self.old_value(&read, test);
            let old = match printed {
                [Printed::Failed] => return Ok(vec![read.statement(Outcome::Failed, test)?]),
                [Printed::Old(old), later @ ..] => {
                    printed = later;
                    little_end(*old, width)
                }
                _ => match known.map_err(|cause| format!("the old value for `-m` {cause}"))? {
                    Some(old) => old,
                    // i2cset gives up at a read that the chip refuses.
                    None => return Ok(vec![read.statement(Outcome::Unknown, test)?]),
                },
            };
            for ((new, old), mask) in data.iter_mut().zip(&old).zip(mask) {
                *new = *new & mask | old & !mask;
            }
            statements.push(read.statement(Outcome::Read(old), test)?);
        }
        let count = (mode == 's').then_some(data.len() as u8);
        let bytes = pointer.into_iter().chain(count).chain(data).collect();
        let write = Call::write(address, bytes, has_pec);
        let readback = match (printed, arguments.flags.contains('r')) {
            ([Printed::Failed], _) => {
                statements.push(write.statement(Outcome::Failed, test)?);
                return Ok(statements);
            }
            ([], reads_back) => reads_back.then_some(Outcome::Unknown),
            // Old versions of i2cset read back without being asked.
            ([Printed::Readback(None)], _) => Some(Outcome::Failed),
            ([Printed::Readback(Some(value))], _) => Some(Outcome::Read(little_end(*value, width))),
            _ => return Err("this i2cset cannot have printed the lines below it".to_owned()),
        };
        statements.push(write.statement(Outcome::Unknown, test)?);
        if let Some(outcome) = readback {
            statements.push(read.statement(outcome, test)?);
        }
        Ok(statements)
    }

    /// What the model answers to a read that is the test's next step.
    fn old_value(&mut self, read: &Call, test: &Test) -> Result<Option<Vec<u8>>, String> {
        let mut rehearsal = self
            .rehearsal
            .take()
            .map_or_else(|| Rehearsal::new(test), Ok)?;
        rehearsal.catch_up(test)?;
        let register = read.written.as_ref().map(|bytes| bytes[0]);
        let bytes = rehearsal.read(read.address, register, read.read.unwrap_or(1));
        self.rehearsal = Some(rehearsal);
        Ok(bytes)
    }
}

fn get(arguments: &Arguments<'_>, printed: &[Printed], test: &Test) -> Result<Vec<String>, String> {
    let [address, rest @ ..] = &arguments.words[..] else {
        return Err("i2cget needs a bus and an address".to_owned());
    };
    let address = arguments.address(address)?;
    let register = match rest.first() {
        Some(word) => Some(number(word, "a register", 0xff)? as u8),
        None => None,
    };
    let word = rest.get(1).unwrap_or(&"b");
    let (mode, has_pec) = mode(word, "bwcsi")
        .map_err(|_| format!("`{word}` is not a mode of i2cget: b, w, c, s or i"))?;
    let length = match (mode, rest.get(2..).unwrap_or_default()) {
        ('i', []) => BLOCK,
        ('i', [length]) if c_number(length) != Some(0) => {
            number(length, "a length", BLOCK as u32)? as usize
        }
        ('s', []) => 0,
        ('w', []) => 2,
        (_, []) => 1,
        (_, [.., extra]) => return Err(format!("`{extra}` is no length that mode `{mode}` takes")),
    };
    let mut statements = Vec::new();
    let mut printed = printed;
    if mode == 'c' {
        let outcome = match printed.split_first() {
            Some((Printed::PointerFailed, later)) => {
                printed = later;
                Outcome::Failed
            }
            _ => Outcome::Unknown,
        };
        let write = Call::write(address, register.into_iter().collect(), has_pec);
        statements.push(write.statement(outcome, test)?);
    }
    let outcome = match printed {
        [] => Outcome::Unknown,
        [Printed::Failed] => Outcome::Failed,
        [Printed::Values(values)] => Outcome::Read(match (mode, &values[..]) {
            ('w', &[word @ ..=0xffff]) => little_end(word, 2),
            _ => bytes_of(values)?,
        }),
        _ => return Err("this i2cget cannot have printed the lines below it".to_owned()),
    };
    let read = Call::read(address, register.filter(|_| mode != 'c'), length, has_pec);
    statements.push(read.statement(outcome, test)?);
    Ok(statements)
}

fn transfer(
    words: &[&str],
    printed: &[Printed],
    scope: &Scope,
    test: &Test,
) -> Result<String, String> {
    match words.first() {
        Some(word) if is_descriptor(word) => {}
        Some(word) => {
            return Err(format!(
                "`{word}` is not a message such as `w2@0x60` or `r1`"
            ));
        }
        None => return Err("i2ctransfer lacks a message such as `w2@0x60`".to_owned()),
    }
    let mut text = words.join(" ");
    if printed.is_empty() {
        return Ok(text);
    }
    if words.contains(&"=>") {
        return Err("the answer is both after `=>` and printed below".to_owned());
    }
    if printed == [Printed::Failed] {
        let text = text.replace("r?", "r1");
        let parsed = Transfer::parse(&mut Words {
            scope,
            words: &words::split(&text),
        })?;
        let refused = Rehearsal::new(test)?.refused_in(&parsed).unwrap_or(0);
        return Ok(format!("{text} => nack {refused}"));
    }
    text += " =>";
    for line in printed {
        let Printed::Values(values) = line else {
            return Err("this i2ctransfer cannot have printed the lines below it".to_owned());
        };
        text += &hex(&bytes_of(values)?);
    }
    Ok(text)
}
