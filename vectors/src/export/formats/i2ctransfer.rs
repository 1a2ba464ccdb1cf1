//! A POSIX shell script of `i2ctransfer` commands that checks the answers.

use std::io::{self, Write};

use ledcosim_model::internal::time::{SECOND, US};

use super::fill;
use crate::{
    export::{
        Export, Refusal,
        certain::Unchecked,
        commands::{Command, Snag, soft_reset},
        prose,
    },
    scenario::{Data, Message, hex},
};

/// The kernel's limits.
const MOST_MESSAGES: usize = 42;
const LONGEST_MESSAGE: usize = 8192;

/// Refuses what `i2ctransfer` cannot do, and adds the lines that it will not check to `unchecked`.
pub fn check(export: &Export<'_>, unchecked: &mut Unchecked) -> Result<(), Refusal> {
    for (step, command) in &export.commands {
        let refuse = |cause: String| Err(Refusal::new(step.line, cause));
        match command {
            Command::Reset(_) => {
                let pin = export.test.chip.spec().reset_pin;
                return refuse(format!("`i2ctransfer` cannot drive {pin}"));
            }
            Command::Transfer(exchange) => {
                let messages = &exchange.messages;
                let is_too_long = |message: &Message| message.length() > LONGEST_MESSAGE;
                if messages.len() > MOST_MESSAGES || messages.iter().any(is_too_long) {
                    return refuse(format!(
                        "Linux takes at most {MOST_MESSAGES} messages of {LONGEST_MESSAGE} bytes"
                    ));
                }
                exchange.check_stops_at_nack(step.line, export.format)?;
                // A transfer that fails prints none of what it read.
                if exchange.snag.is_some() && !exchange.reads.is_empty() {
                    unchecked.insert(step.line);
                }
            }
            _ => {}
        }
    }
    Ok(())
}

fn arguments(messages: &[Message]) -> String {
    let argument = |message: &Message| match &message.data {
        Data::Read(bytes) => format!("r{}@{:#04x}", bytes.len(), message.address),
        Data::Write(bytes) => format!("w{}@{:#04x}{}", bytes.len(), message.address, hex(bytes)),
    };
    let reserved = messages
        .iter()
        .any(|message| !(0x08..=0x77).contains(&message.address));
    let flags = if reserved { "-a " } else { "" };
    format!(
        "{flags}\"$bus\" {}",
        messages.iter().map(argument).collect::<Vec<_>>().join(" ")
    )
}

/// For each command, whether a later transfer may go otherwise if this one is not sent.
fn needed(export: &Export<'_>) -> Vec<bool> {
    let own = export.test.address();
    let mut needed = vec![false; export.commands.len()];
    let mut has_later = false;
    // A later read takes the pointer as it finds it.
    let mut needs_pointer = false;
    for (needed, (_, command)) in needed.iter_mut().zip(&export.commands).rev() {
        let Command::Transfer(exchange) = command else {
            continue;
        };
        let mut with_data = exchange.messages.iter().filter(|it| it.length() > 0);
        let stores =
            |message: &Message| matches!(&message.data, Data::Write(bytes) if bytes.len() > 1);
        *needed = has_later && with_data.clone().any(|it| needs_pointer || stores(it));
        if let Some(first) = with_data.next() {
            let is_refused = exchange
                .snag
                .is_some_and(|snag| snag.refused && snag.byte == 0);
            let sets_pointer = matches!(first.data, Data::Write(_)) && first.address == own;
            if !is_refused {
                needs_pointer = !sets_pointer || exchange.snag.is_some();
            }
        }
        has_later = true;
    }
    needed
}

/// Writes the script.
pub fn write(export: &Export<'_>, mut file: impl Write) -> io::Result<()> {
    let test = export.test;
    let reset = match test.chip.spec().reset_address {
        Some(_) => {
            "It begins with a software reset, which reaches every chip of this family on the bus."
        }
        None => {
            "This chip has no software reset, so the script begins by writing every register's \
             default."
        }
    };
    let values = [
        ("HEADING", export.heading("# ")),
        ("RESET", reset.to_owned()),
    ];
    file.write_all(fill(include_str!("../templates/transfers.sh"), &values).as_bytes())?;
    for message in soft_reset(test) {
        writeln!(file, "transfer reset ack '' {}", arguments(&[message]))?;
    }
    writeln!(file, "[ \"$failures\" = 0 ] || finish")?;
    for ((step, command), is_needed) in export.commands.iter().zip(needed(export)) {
        match *command {
            Command::Transfer(ref exchange) => {
                let answer = match exchange.snag {
                    None => "ack",
                    Some(Snag { refused: true, .. }) => "nack",
                    Some(_) => "any",
                };
                let role = if is_needed { "" } else { "optional " };
                let reads = exchange.shown_reads();
                let arguments = arguments(&exchange.messages);
                writeln!(
                    file,
                    "{role}transfer 'line {}' {answer} '{reads}' {arguments}",
                    step.line
                )?;
            }
            Command::Pause(time) | Command::Look(time) if time > 0 => {
                let microseconds = time.div_ceil(US);
                let (whole, fraction) =
                    (microseconds / (SECOND / US), microseconds % (SECOND / US));
                let statement = prose::statement(step);
                writeln!(file, "pause {whole}.{fraction:06} # {statement}")?;
            }
            _ => writeln!(file, "# {}", prose::statement(step))?,
        }
    }
    writeln!(file, "finish")
}
