//! An `i2cdump` table, explained register by register.

use std::fmt::Write;

use ledcosim_capture::{Ending as Outcome, Error, Record, Transcript, Transfer};
use ledcosim_model::{
    Warning,
    internal::{
        device::{Config, Device},
        event::{Event, Role},
    },
};
use ledcosim_vectors::scenario::{Context, Source, Test};

use super::{
    ending::{Ending, rehearse},
    readings,
    registers::Registers,
    runs,
};

/// What a table shows of a chip's registers.
pub struct Dump {
    config: Config,
    values: Vec<Option<u8>>,
}

impl Dump {
    /// The file's last table of the chip.
    pub fn of(table: &Transcript, config: Config) -> Result<Dump, Error> {
        let mut reads = Vec::new();
        let mut is_over = false;
        table.scan(|record| {
            match record {
                Record::Gap(_) => is_over = true,
                Record::Transfer(read) if read.messages[0][0].value >> 1 == config.address() => {
                    if std::mem::take(&mut is_over) {
                        reads.clear();
                    }
                    reads.push(read);
                }
                Record::Transfer(_) => {}
            }
            Ok(())
        })?;
        reads.retain(|read| read.ending == Outcome::Stop && read.messages[0][0].acknowledged);
        let mut dump = Dump {
            config,
            values: vec![None; config.chip.spec().registers.count().into()],
        };
        dump.learn(&reads);
        Ok(dump)
    }

    fn test(&self, text: String) -> Test {
        let context = Context {
            chip: Some(self.config.chip),
            straps: self.config.straps,
            options: self.config.options,
        };
        let tests = Source::new("dump", text + "wait 1ms").tests(&context);
        tests.expect("the scenario is well-formed").remove(0)
    }

    /// A cell's number is a control byte, so the model says which register each byte came from.
    fn learn(&mut self, reads: &[Transfer]) {
        let mut text = String::new();
        let mut bytes = Vec::new();
        for message in reads.iter().flat_map(|read| &read.messages) {
            let data = message[1..].iter().map(|byte| byte.value);
            if message[0].value & 1 == 1 {
                let _ = writeln!(text, "r{}@chip => any", data.len());
                bytes.extend(data);
            } else {
                data.for_each(|control| _ = writeln!(text, "w1@chip {control} => any"));
            }
        }
        let mut bytes = bytes.into_iter();
        let mut is_lost = false;
        rehearse(&self.test(text), |event| match *event {
            Event::Warning(Warning::ControlRefused { .. }) => is_lost = true,
            Event::Byte {
                role: Role::Control,
                acknowledged: true,
                ..
            } => is_lost = false,
            Event::Access { register, .. } => {
                let known = &mut self.values[usize::from(register)];
                let byte = bytes.next().filter(|_| !is_lost);
                *known = known.or(byte);
            }
            _ => {}
        });
    }

    /// The scenario lines that give a chip these values.
    pub fn writes(&self) -> String {
        let names = self.config.chip.registers().names();
        let known = names
            .zip(&self.values)
            .filter_map(|(name, value)| Some((name, (*value)?)));
        let mut writes: Vec<_> = known
            .filter(|(name, _)| !["EFLAG1", "EFLAG2", "INIT"].contains(name))
            .collect();
        // Some parts take writes only while awake, so MODE1 gets its own value last.
        writes.sort_by_key(|(name, _)| *name == "MODE1");
        let mut text = String::new();
        if self.config.chip.spec().tlc.is_some() {
            text += "w2@chip MODE1 0x01\nwait 500us\n";
        }
        writes
            .iter()
            .for_each(|(name, value)| _ = writeln!(text, "w2@chip {name} {value:#04x}"));
        text
    }

    /// A line for each register, and then for what the outputs do.
    pub fn explain(&self) -> Vec<String> {
        let chip = self.config.chip;
        if self.values.iter().all(Option::is_none) {
            let own = self.config.address();
            return vec![format!(
                "The table shows no register of a {chip} at {own:#04x}."
            )];
        }
        let fresh = Device::new(self.config);
        let values = (0..)
            .zip(&self.values)
            .filter_map(|(number, value)| value.or(fresh.register(number)));
        let registers = Registers::new(chip, values.collect());
        let mut lines = vec!["Registers:".to_owned()];
        for (number, (name, value)) in chip.registers().names().zip(&self.values).enumerate() {
            lines.push(match value {
                Some(value) => format!("  {name:<14}{value:#04x}  {}", registers.meaning(number)),
                None => format!("  {name:<14}is not in the table"),
            });
        }
        let test = self.test(self.writes());
        let ending = Ending::of(&test);
        let is_known = |channel: usize| {
            // Register 0 is MODE1, or the first select register.
            let mut inputs = registers.inputs_of(channel).into_iter().chain([0]);
            inputs.all(|number| self.values[number].is_some())
        };
        lines.extend([String::new(), "Outputs:".to_owned()]);
        let outputs =
            match (0..chip.outputs()).all(is_known) {
                true => ending.outputs(),
                false => runs(ending.each_output().into_iter().enumerate().map(
                    |(channel, text)| {
                        let unknown = "is not known: the table lacks a register of it".to_owned();
                        (channel, if is_known(channel) { text } else { unknown })
                    },
                )),
            };
        lines.extend(outputs.iter().map(|line| format!("  {line}")));
        let mut names = chip.registers().names().zip(&self.values);
        let has_iref = names.any(|(name, value)| name == "IREF" && value.is_some());
        if let Some(milliamps) = ending
            .device
            .current_ma(test.rext_ohms)
            .filter(|_| has_iref)
        {
            let ohms = test.rext_ohms;
            lines.push(format!(
                "  a lit output sinks {milliamps:.1} mA with R_EXT = {ohms} ohms"
            ));
        }
        lines.extend(readings::disputes(&test, &ending));
        lines
    }
}
