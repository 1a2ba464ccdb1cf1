//! An `i2cdump` table, explained register by register.

use ledcosim_capture::{Ending as Outcome, Error, Record, Transcript, Transfer};
use ledcosim_model::{
    Warning,
    internal::{
        device::{Config, Device},
        event::{Event, Role},
        register::Register,
        time::MS,
    },
};
use ledcosim_vectors::scenario::{Builder, Callee, Context, Data, Source, Test};

use super::{
    behaviour::{Behaviour, runs},
    ending::{Ending, rehearse},
    readings,
    registers::Registers,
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
            values: vec![None; config.chip.registers().count().into()],
        };
        dump.learn(&reads);
        Ok(dump)
    }

    /// How many of the chip's registers it shows.
    pub fn registers_shown(&self) -> usize {
        self.values.iter().flatten().count()
    }

    fn context(&self) -> Context {
        Context {
            chip: Some(self.config.chip),
            straps: self.config.straps,
            options: self.config.options,
            ..Context::default()
        }
    }

    fn value(&self, register: Register) -> Option<u8> {
        self.values[usize::from(self.config.chip.registers().find(register)?)]
    }

    /// A cell's number is a control byte, so the model says which register each byte came from.
    fn learn(&mut self, reads: &[Transfer]) {
        let mut test = Test::new(&Source::new("dump", ""), self.config.chip, &self.context());
        let mut bytes = Vec::new();
        for message in reads.iter().flat_map(|read| &read.messages) {
            let data = message[1..].iter().map(|byte| byte.value);
            if message[0].value & 1 == 1 {
                test.call(Callee::Chip, [Data::read(data.len())]);
                bytes.extend(data);
            } else {
                for control in data {
                    test.write(control, &[]);
                }
            }
        }
        test.wait(MS);
        let mut bytes = bytes.into_iter();
        let mut is_lost = false;
        rehearse(&test, |event| match *event {
            Event::Warning(Warning::ControlRefused { .. }) => is_lost = true,
            Event::Byte {
                role: Role::Control,
                acknowledged: true,
                ..
            } => is_lost = false,
            Event::Access { register, .. } => {
                let known = &mut self.values[usize::from(test.number(register))];
                let byte = bytes.next().filter(|_| !is_lost);
                *known = known.or(byte);
            }
            _ => {}
        });
    }

    /// The scenario lines that give a chip these values.
    pub fn writes(&self) -> String {
        let mut text = String::new();
        if self.config.chip.spec().tlc.is_some() {
            text += "w2@chip MODE1 0x01\nwait 500us\n";
        }
        let mut registers: Vec<_> = self.config.chip.registers().iter().map(|it| it.1).collect();
        registers.retain(|&it| !it.is_error_flags() && it != Register::Init);
        // Some parts take writes only while awake, so MODE1 gets its own value last.
        registers.sort_by_key(|&register| register == Register::Mode1);
        for register in registers {
            if let Some(value) = self.value(register) {
                text += &format!("w2@chip {register} {value:#04x}\n");
            }
        }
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
        let defaults = Device::new(self.config).registers();
        let registers = Registers::new(chip, |number| {
            let number = usize::from(number);
            self.values[number].unwrap_or(defaults.bytes()[number])
        });
        let mut lines = vec!["Registers:".to_owned()];
        for (_, register) in chip.registers().iter() {
            let text = match self.value(register) {
                Some(value) => format!("{value:#04x}  {}", registers.meaning(register)),
                None => "is not in the table".to_owned(),
            };
            lines.push(format!("  {register:<14}{text}"));
        }
        let tests = Source::new("dump", self.writes() + "wait 1ms").tests(&self.context());
        let test = tests.expect("the scenario is well-formed").remove(0);
        let ending = Ending::of(&test);
        let mut outputs = self.outputs(&registers, &ending);
        if self.value(Register::Iref).is_some() {
            outputs.extend(ending.current());
        }
        lines.extend([String::new(), "Outputs:".to_owned()]);
        lines.extend(outputs.iter().map(|line| format!("  {line}")));
        lines.extend(readings::disputes(&test, &ending));
        lines
    }

    /// What the outputs do, as far as the table has their registers.
    fn outputs(&self, registers: &Registers, ending: &Ending<'_>) -> Vec<String> {
        let mut outputs = ending.each_output();
        for (output, behaviour) in outputs.iter_mut().enumerate() {
            let inputs = registers.inputs_of(output);
            // Every output depends on register 0: MODE1, or the first select register.
            if self.values[0].is_none() || inputs.iter().any(|&it| self.value(it).is_none()) {
                *behaviour = Behaviour::Unknown;
            }
        }
        if outputs.contains(&Behaviour::Unknown) {
            runs(self.config.chip, &outputs, |_| true)
        } else {
            ending.outputs()
        }
    }
}
