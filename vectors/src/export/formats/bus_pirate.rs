//! Lines to paste into a Bus Pirate's terminal. `#` can reset it, so the expected values go in a
//! second file.

use std::io::{self, Write};

use ledcosim_model::internal::time::{MS, Time, US};

use crate::{
    export::{
        Export, Format, Refusal,
        commands::{Command, Exchange},
        prose,
    },
    scenario::{Data, Step},
};

/// The most that one item is repeated, which keeps the count well within 16 bits.
const MOST_REPEATS: u64 = 30_000;

struct Dialect {
    /// What a line without a START begins with.
    prefix: &'static str,
    microseconds: &'static str,
    milliseconds: &'static str,
    /// The spare pin: its name, and the commands that drive it low and high.
    pin: &'static str,
    levels: [&'static str; 2],
    longest_line: usize,
    most_operations: usize,
}

const FIFTH: Dialect = Dialect {
    prefix: "> ",
    microseconds: "d",
    milliseconds: "D",
    pin: "IO2",
    levels: ["a.2", "A.2"],
    longest_line: 255,
    most_operations: 1023,
};

const THIRD: Dialect = Dialect {
    prefix: "",
    microseconds: "&",
    milliseconds: "%",
    pin: "AUX",
    levels: ["a", "A"],
    longest_line: 127,
    most_operations: MOST_REPEATS as usize,
};

fn dialect(export: &Export<'_>) -> &'static Dialect {
    if export.format == Format::BusPirate3 {
        &THIRD
    } else {
        &FIFTH
    }
}

impl Dialect {
    fn lines(&self, command: &Command) -> Vec<String> {
        let items = match *command {
            Command::Transfer(ref exchange) => return vec![transfer(exchange)],
            Command::Pause(time) | Command::Look(time) => self.pause(time),
            Command::Reset(high) => vec![self.levels[usize::from(high)].to_owned()],
            Command::Speed(_) => Vec::new(),
        };
        items
            .into_iter()
            .map(|item| format!("{}{item}", self.prefix))
            .collect()
    }

    fn pause(&self, time: Time) -> Vec<String> {
        let (name, count) = if time < MS {
            (self.microseconds, time.div_ceil(US))
        } else {
            (self.milliseconds, time.div_ceil(MS))
        };
        (0..count)
            .step_by(MOST_REPEATS as usize)
            .map(|done| format!("{name}:{}", (count - done).min(MOST_REPEATS)))
            .collect()
    }
}

fn transfer(exchange: &Exchange) -> String {
    let repeated = |item: String, count: usize| {
        if count == 1 {
            item
        } else {
            format!("{item}:{count}")
        }
    };
    let mut items = Vec::new();
    for (index, message) in exchange.messages.iter().enumerate() {
        items.push(format!("[{:#04x}", message.address_byte()));
        match &message.data {
            // A Bus Pirate would read on after a refused address, where the scenario stops.
            Data::Read(_) if index + 1 == exchange.messages.len() && exchange.ends_at_address => {}
            Data::Read(bytes) => items.push(repeated("r".to_owned(), bytes.len())),
            Data::Write(bytes) => {
                for run in bytes.chunk_by(u8::eq) {
                    items.push(repeated(format!("{:#04x}", run[0]), run.len()));
                }
            }
        }
    }
    items.join(" ") + "]"
}

/// A transfer cannot be split: the pause between two lines could time the chip out.
pub fn check(export: &Export<'_>) -> Result<(), Refusal> {
    let Dialect {
        longest_line,
        most_operations,
        ..
    } = *dialect(export);
    for (step, command) in &export.commands {
        let Command::Transfer(exchange) = command else {
            continue;
        };
        let messages = exchange.messages.iter();
        let operations = 1 + messages.map(|it| 2 + it.length()).sum::<usize>();
        if operations > most_operations || transfer(exchange).len() > longest_line {
            let room = format!("{longest_line} characters and {most_operations} operations");
            let cause = format!("the transfer does not fit a Bus Pirate's line of {room}");
            return Err(Refusal::new(step.line, cause));
        }
    }
    Ok(())
}

/// Each line, with the statement and the command that it comes from, if it is not the first pulse.
fn script<'a>(
    export: &'a Export<'_>,
) -> impl Iterator<Item = (String, Option<(&'a Step, &'a Command)>)> {
    let dialect = dialect(export);
    let own = export.commands.iter().flat_map(|(step, command)| {
        dialect
            .lines(command)
            .into_iter()
            .map(move |line| (line, Some((*step, command))))
    });
    Command::FIRST_PULSE
        .into_iter()
        .flat_map(|command| dialect.lines(&command))
        .map(|line| (line, None))
        .chain(own)
}

/// Writes the lines to paste.
pub fn write(export: &Export<'_>, mut file: impl Write) -> io::Result<()> {
    script(export).try_for_each(|(line, _)| writeln!(file, "{line}"))
}

/// Writes the set-up and the expected answers.
pub fn write_notes(export: &Export<'_>, file: &mut dyn Write) -> io::Result<()> {
    let (spare, pin) = (dialect(export).pin, export.test.chip.spec().reset_pin);
    writeln!(
        file,
        "{}\n\n\
         Put the Bus Pirate in I2C mode, with pull-ups, and send the lines one at a time.\n\
         Wire {spare} to {pin}: the first lines pulse it.\n\
         Bytes count from 0. A read of xx may be anything; 0x80/0xf0 is a value and its mask.\n",
        export.heading("")
    )?;
    for (line, origin) in script(export) {
        let remark = match origin {
            Some((step, Command::Transfer(it))) => format!("line {}: {}", step.line, it.outcome()),
            Some((step, _)) => prose::statement(step),
            None => "power-up".to_owned(),
        };
        writeln!(file, "{line:<40} {remark}")?;
    }
    Ok(())
}
