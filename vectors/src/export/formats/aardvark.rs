//! Batch XML for Total Phase's Aardvark. It has no expected values, so those are comments.

use std::io::{self, Write};

use ledcosim_model::internal::time::MS;

use crate::{
    export::{
        Export, Refusal,
        commands::{Command, Exchange},
        prose,
    },
    scenario::{BusTiming, Data},
};

/// The SS pin, as a GPIO.
const RESET_MASK: u8 = 0x20;
const KILOHERTZ: std::ops::RangeInclusive<u64> = 1..=800;
const HOW_TO_CHECK: &str = "Hold the log against the comments. A read of xx may be anything; \
    0x80/0xf0 is a value and its mask.";

/// Refuses what an Aardvark cannot do.
pub fn check(export: &Export<'_>) -> Result<(), Refusal> {
    let (slowest, fastest) = KILOHERTZ.into_inner();
    for (step, command) in &export.commands {
        match command {
            Command::Speed(hertz) if !KILOHERTZ.contains(&(hertz / 1000)) => {
                let cause = format!("an Aardvark runs at {slowest} to {fastest}kHz");
                return Err(Refusal::new(step.line, cause));
            }
            Command::Transfer(exchange) => {
                let mut followed = exchange.messages.iter().rev().skip(1);
                if followed.any(|message| matches!(message.data, Data::Read(_))) {
                    let cause = "`aardvark` cannot express a repeated START after a read";
                    return Err(Refusal::new(step.line, cause));
                }
                exchange.check_stops_at_nack(step.line, export.format)?;
            }
            _ => {}
        }
    }
    Ok(())
}

/// Writes the batch script.
pub fn write(export: &Export<'_>, mut file: impl Write) -> io::Result<()> {
    let file = &mut file;
    let pin = export.test.chip.spec().reset_pin;
    writeln!(file, "<?xml version=\"1.0\"?>\n<aardvark>")?;
    let mut heading = prose::heading(export.test, Some(export.target));
    heading.push(format!(
        "Wire the SS pin to {pin}: the script begins with a pulse on it."
    ));
    heading.push(HOW_TO_CHECK.to_owned());
    for line in heading {
        comment(file, &line)?;
    }
    writeln!(
        file,
        "  <configure i2c=\"1\" spi=\"0\" gpio=\"1\" tpower=\"0\" pullups=\"1\"/>"
    )?;
    writeln!(file, "  <gpio_config direction=\"{RESET_MASK:#04x}\"/>")?;
    element(
        file,
        &Command::Speed(BusTiming::default_hertz(export.test.chip)),
    )?;
    for command in &Command::FIRST_PULSE {
        element(file, command)?;
    }
    for commands in export.commands.chunk_by(|a, b| std::ptr::eq(a.0, b.0)) {
        comment(file, &prose::statement(commands[0].0))?;
        for (_, command) in commands {
            element(file, command)?;
        }
    }
    writeln!(file, "</aardvark>")
}

fn comment(file: &mut impl Write, text: &str) -> io::Result<()> {
    // Twice, since `---` leaves a pair the first time.
    let text = text.replace("--", "- -").replace("--", "- -");
    writeln!(file, "  <!-- {text} -->")
}

fn element(file: &mut impl Write, command: &Command) -> io::Result<()> {
    match *command {
        Command::Transfer(ref exchange) => transfer(file, exchange),
        Command::Pause(0) | Command::Look(0) => Ok(()),
        Command::Pause(time) | Command::Look(time) => {
            writeln!(file, "  <sleep ms=\"{}\"/>", time.div_ceil(MS))
        }
        Command::Reset(false) => writeln!(file, "  <gpio_set value=\"0x00\"/>"),
        Command::Reset(true) => writeln!(file, "  <gpio_set value=\"{RESET_MASK:#04x}\"/>"),
        Command::Speed(hertz) => writeln!(file, "  <i2c_bitrate khz=\"{}\"/>", hertz / 1000),
    }
}

fn transfer(file: &mut impl Write, exchange: &Exchange) -> io::Result<()> {
    for (index, message) in exchange.messages.iter().enumerate() {
        let (address, count) = (message.address, message.length());
        let target = format!("addr=\"{address:#04x}\" count=\"{count}\"");
        match &message.data {
            Data::Read(_) => writeln!(file, "  <i2c_read {target}/>")?,
            Data::Write(bytes) => {
                let data: Vec<_> = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
                let data = data.join(" ");
                let goes_on = u8::from(index + 1 < exchange.messages.len());
                writeln!(
                    file,
                    "  <i2c_write {target} radix=\"16\" nostop=\"{goes_on}\">{data}</i2c_write>"
                )?;
            }
        }
    }
    comment(file, &format!("expect: {}", exchange.outcome()))
}
