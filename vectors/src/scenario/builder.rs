//! Writes stimulus from Rust, for the generated suite, random tests and any test made on the spot.

use ledcosim_model::{
    Fault,
    internal::{device::Config, register::Register, rule::Rule, time::Time},
};

use super::{Action, Answer, Callee, Data, Message, Step, Test, Transfer};

/// What a write begins with. A `u8` or a [`Register`] converts to it.
#[derive(Clone, Copy, Debug)]
pub enum Control {
    Byte(u8),
    /// The register, with no auto-increment.
    At(Register),
    /// The register, with auto-increment through all the others.
    Burst(Register),
}

impl From<u8> for Control {
    fn from(byte: u8) -> Control {
        Control::Byte(byte)
    }
}

impl From<Register> for Control {
    fn from(register: Register) -> Control {
        Control::At(register)
    }
}

/// Something that actions are added to. Naming a register or a callee that the chip lacks panics.
pub trait Builder {
    /// Whether transfers say which bytes must be acknowledged. If not, only the model does.
    const EXPECTS_ACKS: bool = false;

    /// The chip that the actions are for.
    fn config(&self) -> Config;

    /// Adds any action.
    fn push(&mut self, action: Action);

    /// Adds a transfer or a `send` that begins with the callee's address.
    fn push_call(&mut self, _callee: Callee, action: Action) {
        self.push(action);
    }

    /// A register's number.
    fn number(&self, register: Register) -> u8 {
        self.config().chip.registers().number(register)
    }

    /// A callee's 7-bit address.
    fn address_of(&self, callee: Callee) -> u8 {
        let config = self.config();
        let address = callee.address(config.chip, config.address(), config.product);
        address.unwrap_or_else(|| panic!("the chip has no address `{callee}`"))
    }

    /// The bytes that follow the address in a write.
    fn payload(&self, control: impl Into<Control>, data: &[u8]) -> Vec<u8> {
        let map = self.config().chip.registers();
        let pointer = match control.into() {
            Control::Byte(byte) => vec![byte],
            Control::At(register) => map.pointer(register, false),
            Control::Burst(register) => map.pointer(register, true),
        };
        [&pointer, data].concat()
    }

    /// Adds a transfer with a message to the callee for each of `data`.
    fn call(&mut self, callee: Callee, data: impl IntoIterator<Item = Data>) {
        let answer = if Self::EXPECTS_ACKS {
            Answer::Acknowledged
        } else {
            Answer::Any
        };
        self.call_expecting(callee, data, answer);
    }

    /// The same, with this answer expected.
    fn call_expecting(
        &mut self,
        callee: Callee,
        data: impl IntoIterator<Item = Data>,
        answer: Answer,
    ) {
        let address = self.address_of(callee);
        let messages = data.into_iter().map(|data| Message { address, data });
        let messages = messages.collect();
        self.push_call(callee, Action::Transfer(Transfer { messages, answer }));
    }

    /// Adds a transfer that writes these bytes.
    fn write_to(&mut self, callee: Callee, bytes: &[u8]) {
        self.call(callee, [Data::Write(bytes.to_vec())]);
    }

    /// Adds a write whose last byte must be refused: the address, if there are no `bytes`.
    fn write_refused(&mut self, callee: Callee, bytes: &[u8]) {
        let answer = Answer::Refused(bytes.len());
        self.call_expecting(callee, [Data::Write(bytes.to_vec())], answer);
    }

    /// Adds a transfer that writes to the chip's registers.
    fn write(&mut self, control: impl Into<Control>, data: &[u8]) {
        self.write_to(Callee::Chip, &self.payload(control, data));
    }

    /// Adds a transfer that sets the chip's pointer and reads so many bytes.
    fn read(&mut self, control: impl Into<Control>, length: usize) {
        let pointer = Data::Write(self.payload(control, &[]));
        self.call(Callee::Chip, [pointer, Data::read(length)]);
    }

    /// The same, which must give these bytes.
    fn read_expecting(&mut self, control: impl Into<Control>, expected: &[u8]) {
        let pointer = Data::Write(self.payload(control, &[]));
        self.call(Callee::Chip, [pointer, Data::expecting(expected)]);
    }

    /// Adds a START and a write of these bytes, and leaves the bus busy.
    fn begin_write_to(&mut self, callee: Callee, bytes: &[u8]) {
        let is_answered = !matches!(callee, Callee::Other | Callee::GeneralCall);
        let action = Action::Send {
            bytes: [&[self.address_of(callee) << 1], bytes].concat(),
            acknowledged: Self::EXPECTS_ACKS.then_some(is_answered),
        };
        self.start();
        self.push_call(callee, action);
    }

    /// The same for a write to the chip's registers.
    fn begin_write(&mut self, control: impl Into<Control>, data: &[u8]) {
        self.begin_write_to(Callee::Chip, &self.payload(control, data));
    }

    /// Adds bytes, if there are any, with no START or STOP around them.
    fn send(&mut self, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.push(Action::Send {
                bytes: bytes.to_vec(),
                acknowledged: Self::EXPECTS_ACKS.then_some(true),
            });
        }
    }

    /// Adds the clocks of one byte of a read, and the controller's answer to it.
    fn receive(&mut self, acknowledge: bool) {
        let expected = None;
        self.push(Action::Receive {
            acknowledge,
            expected,
        });
    }

    /// Adds `count` clocks, if any: the first bits of `byte`, and after those SDA released.
    fn bits(&mut self, count: usize, byte: u8) {
        if count > 0 {
            let level = |clock: usize| clock >= 8 || byte << clock & 0x80 != 0;
            let clocks = (0..count).map(|clock| (level(clock), None));
            self.push(Action::Bits(clocks.collect()));
        }
    }

    /// Frees the bus from any state, with nine clocks and a STOP.
    fn recover(&mut self) {
        self.bits(9, 0xff);
        self.stop();
    }

    /// Adds a START, or a repeated one.
    fn start(&mut self) {
        self.push(Action::Start);
    }

    /// Adds a STOP.
    fn stop(&mut self) {
        self.push(Action::Stop);
    }

    /// Moves SCL alone.
    fn set_scl(&mut self, level: bool) {
        let (scl, sda) = (Some(level), None);
        self.push(Action::Lines { scl, sda });
    }

    /// Waits for the chip, and so for less time if its oscillator is faster.
    fn wait(&mut self, time: Time) {
        self.push(Action::Wait(time));
    }

    /// Keeps every pin as it is for exactly this time.
    fn hold(&mut self, time: Time) {
        self.push(Action::Hold(time));
    }

    /// Raises or clears a fault.
    fn fault(&mut self, fault: Fault, present: bool) {
        self.push(Action::Fault { fault, present });
    }

    /// Says what the next actions test. With no rule, a mismatch goes to the rule by which the
    /// model drives the pin.
    fn rule(&mut self, rules: &[Rule]) {
        self.push(Action::Rules(rules.to_vec()));
    }
}

/// Each step gets the line that it has in the printed test. `needs` is left as it is.
impl Builder for Test {
    fn config(&self) -> Config {
        Test::config(self)
    }

    fn push(&mut self, action: Action) {
        let line = 1 + match self.steps.last() {
            Some(step) => step.line,
            None => self.header().lines().count() as u32,
        };
        self.steps.push(Step { line, action });
    }
}
