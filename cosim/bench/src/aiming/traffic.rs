//! The traffic that a study begins with. Each byte is a step of its own, so that a test can be cut
//! after it, and the solver can change it.

use ledcosim_model::{
    Fault,
    internal::{
        register::{Field, RESET_CODE, Register, increment},
        time::{MS, NS, US},
    },
};
use ledcosim_vectors::{
    random::Randomizer,
    scenario::{Action, Builder, Callee, Needs, Source, Test},
};

use crate::{Bench, fit};

/// How a chip is set going.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mode {
    /// A TLC part's gate blinks. A TCA6507 has every port on a cycle.
    pub blinks: bool,
    pub changes_on_ack: bool,
    /// No register keeps its default, and every group address is answered.
    pub is_unusual: bool,
}

/// Writes tests for one core.
pub struct Traffic {
    /// With no steps but the choice of the fastest bus.
    pub blank: Test,
    pub offers: Needs,
    pub rng: Randomizer,
}

/// Adds a START and these bytes, the address first.
pub fn message(test: &mut Test, bytes: &[u8]) {
    test.start();
    bytes.iter().for_each(|&byte| test.send(&[byte]));
}

/// Adds a START and a write to the chip. For an I2C target, the control byte is the number of a
/// register in its sample.
pub fn write(test: &mut Test, bytes: &[u8]) {
    write_to(test, test.address(), bytes);
}

/// The same for any address.
pub fn write_to(test: &mut Test, address: u8, bytes: &[u8]) {
    let map = test.chip.registers();
    let bytes = match (test.chip.description(), bytes) {
        (Some(_), [number, data @ ..]) => test.payload(map.at(number % map.count()), data),
        _ => bytes.to_vec(),
    };
    message(test, &[vec![address << 1], bytes].concat());
}

/// Adds a START and a whole read from an address.
pub fn read(test: &mut Test, address: u8, length: usize) {
    message(test, &[address << 1 | 1]);
    (1..=length).for_each(|count| test.receive(count < length));
}

/// Ends a read that is under way, in which the chip could hold SDA against a START or a STOP.
pub fn end_read(test: &mut Test) {
    let mut latest_first = test.steps.iter().rev().map(|step| &step.action);
    let is_reading = match (latest_first.next(), latest_first.next()) {
        (Some(Action::Receive { acknowledge, .. }), _) => *acknowledge,
        (Some(Action::Send { bytes, .. }), Some(Action::Start)) => bytes[0] & 1 == 1,
        _ => false,
    };
    if is_reading {
        test.receive(false);
    }
}

/// A value for a register that makes it do something else, and keeps clear of the open rules.
pub fn other_value(register: Register, value: u8) -> u8 {
    value
        ^ match register {
            Register::Mode1 => Field::SLEEP.mask,
            Register::Mode2 => Field::DMBLNK.mask | Field::OCH.mask,
            Register::GrpFreq => 0x01,
            Register::Init => 0x22,
            Register::Select(_) | Register::Master => 0x1b,
            _ if register.is_time() => 0x33,
            _ => 0x66,
        }
}

/// A copy of a test, with what `more` adds.
pub fn extended(test: &Test, more: impl FnOnce(&mut Test)) -> Test {
    let mut test = test.clone();
    more(&mut test);
    test
}

/// A copy of a test, with these actions in place of all but its first `kept` steps.
pub fn spliced<'a>(test: &Test, kept: usize, rest: impl Iterator<Item = &'a Action>) -> Test {
    let mut spliced = Test {
        steps: test.steps[..kept].to_vec(),
        name: test.name.clone(),
        source: test.source.clone(),
        cautions: Vec::new(),
        ..*test
    };
    rest.for_each(|action| spliced.push(action.clone()));
    spliced
}

/// A test's actions from one of its steps on.
pub fn actions_from(test: &Test, step: usize) -> impl Iterator<Item = &Action> + Clone {
    test.steps[step..].iter().map(|step| &step.action)
}

impl Traffic {
    pub fn new(bench: &Bench) -> Traffic {
        let (chip, profile) = (bench.design.chip, fit::profile(bench));
        let mut blank = Test::new(&Source::new("aimed", ""), chip, &profile.context);
        if chip.spec().pace_range.is_some() {
            blank.speedup = 25;
        }
        blank.push(Action::Speed(
            profile.offers.hertz.min(chip.spec().fastest().max_hertz),
        ));
        Traffic {
            blank,
            offers: profile.offers,
            rng: Randomizer::new(0, 0, chip),
        }
    }

    pub fn is_tlc(&self) -> bool {
        self.blank.chip.spec().tlc.is_some()
    }

    /// Whether it is an I2C target, and so has nothing that takes time.
    pub fn is_target(&self) -> bool {
        self.blank.chip.description().is_some()
    }

    /// A register that sets a brightness, or only stores a value, and does nothing else.
    pub fn brightness(&self) -> u8 {
        if self.is_target() {
            return 0;
        }
        self.blank.number(match self.is_tlc() {
            true => Register::Pwm(1),
            false => Register::MaxIntensity,
        })
    }

    /// One register of each kind that can be written.
    pub fn kinds_of_register(&mut self) -> Vec<u8> {
        let map = self.blank.chip.registers();
        let numbers = map.numbers(|register| !register.is_error_flags());
        // Any of an I2C target's may be of a kind of its own, so it gets several.
        let run = |number: u8| {
            if map.at(number).is_named() {
                0
            } else {
                number / 4
            }
        };
        let kind = |&number: &u8| (std::mem::discriminant(&map.at(number)), run(number));
        let kinds = numbers.chunk_by(|a, b| kind(a) == kind(b));
        kinds.map(|alike| self.rng.pick(alike)).collect()
    }

    /// A value that keeps the outputs running and in view.
    pub fn value(&mut self, register: Register, mode: Mode) -> u8 {
        use Register::*;
        let (spec, rng) = (self.blank.chip.spec(), &mut self.rng);
        let unusual = u8::from(mode.is_unusual);
        match register {
            Mode1 => 0x01 | (0x0e * unusual),
            Mode2 => Field::DMBLNK.place(mode.blinks) | Field::OCH.place(mode.changes_on_ack),
            GrpPwm => rng.range(0x30, 0xd0) as u8,
            GrpFreq => unusual * if mode.blinks { 1 } else { 3 },
            // Mostly through the gate, which shows the most.
            LedOut(_) => rng.pick(&[0xff, 0xfb, 0xbe, 0xe7, 0xbd]),
            SubAdr(_) | AllCallAdr => {
                let index = Register::GROUP_ADDRESSES
                    .iter()
                    .position(|&it| it == register);
                spec.group_addresses[(index.unwrap_or(0) + usize::from(unusual)) % 4] << 1
            }
            Select(0) => rng.byte() & 0x7f,
            Select(_) if mode.blinks => 0x7f,
            Select(1) => 0x3f,
            Select(_) => 0x67,
            FadeOn | FullyOn | FadeOff | FirstOff | SecondOff => {
                0x11 + unusual * rng.pick(&[1, 16])
            }
            MaxIntensity => rng.range(4, 14) as u8 * 16 + rng.range(4, 14) as u8,
            // The unusual banks run one-shots, which a port shows only if it is put back.
            Master => rng.range(3, 12) as u8 | (unusual * if mode.blinks { 0xd0 } else { 0x10 }),
            Init => 0x88 | (unusual * (rng.byte() & 0x77)),
            _ => rng.range(0x10, 0xf0) as u8,
        }
    }

    /// A value for each register that a burst reaches.
    pub fn values(&mut self, mode: Mode) -> Vec<u8> {
        let registers = self.blank.chip.registers().iter().map(|it| it.1);
        let registers = registers.filter(|it| !it.is_error_flags() && *it != Register::Iref);
        registers
            .map(|register| self.value(register, mode))
            .collect()
    }

    /// Writes them all, and waits for the oscillator.
    pub fn lit(&self, values: &[u8]) -> Test {
        extended(&self.blank, |test| {
            if self.is_target() {
                for (number, &value) in (0..).zip(values) {
                    write(test, &[number, value]);
                    test.stop();
                }
                return test.wait(50 * US);
            } else if !self.is_tlc() {
                test.wait(5 * MS);
            }
            write(test, &[&[test.chip.registers().increment], values].concat());
            test.stop();
            test.wait(550 * US);
        })
    }

    /// Each address that means something to the chip, and one that does not.
    pub fn callees(&self) -> Vec<u8> {
        let groups = (0..4).map(Callee::Group);
        let callees = [Callee::Chip, Callee::Other, Callee::SoftwareReset].into_iter();
        let blank = &self.blank;
        let address = |callee: Callee| callee.address(blank.chip, blank.address(), blank.product);
        callees.chain(groups).filter_map(address).collect()
    }

    /// The faults that the core has inputs for, on one channel.
    pub fn faults(&self, channel: usize) -> Vec<Fault> {
        let faults = [
            (self.offers.overtemp, Fault::Overtemperature),
            (
                self.offers.channel_overtemp,
                Fault::OutputOvertemperature(channel),
            ),
            (self.offers.open_load, Fault::OpenLoad(channel)),
        ];
        faults
            .into_iter()
            .filter_map(|(has, fault)| has.then_some(fault))
            .collect()
    }

    /// Each kind of reset that the core has, as what it adds to a test.
    pub fn resets(&self) -> Vec<fn(&mut Test)> {
        let by_pin: fn(&mut Test) = |test| {
            test.push(Action::Reset(test.chip.spec().sure_reset.max(200 * NS)));
            test.stop();
        };
        let by_software: fn(&mut Test) = |test| {
            end_read(test);
            let address = test.address_of(Callee::SoftwareReset);
            message(test, &[&[address << 1], &RESET_CODE[..]].concat());
            test.stop();
        };
        let resets = [(self.offers.reset, by_pin), (self.is_tlc(), by_software)];
        resets
            .into_iter()
            .filter_map(|(has, reset)| has.then_some(reset))
            .collect()
    }

    /// Adds a write of so many values to an address, at any register and in any mode.
    pub fn some_write(&mut self, test: &mut Test, address: u8, length: usize, mode: Mode) {
        let map = test.chip.registers();
        if Some(address) == test.chip.spec().reset_address {
            return message(test, &[address << 1, 0xa5, 0x5a, 0x33][..=length.min(3)]);
        }
        let first = self.rng.below(
            usize::from(map.count().min(24))
                .saturating_sub(length.min(8))
                .max(1),
        ) as u8;
        let step = u8::from(!self.rng.one_in(4));
        let mut bytes = vec![(step * map.increment) | first];
        if self.is_tlc() && step == 1 && self.rng.one_in(3) {
            bytes[0] |= self
                .rng
                .pick(&[increment::BRIGHTNESS, increment::GLOBAL, increment::BOTH]);
        }
        let registers = (0..length as u8).map(|index| map.at((first + index * step) % map.count()));
        bytes.extend(registers.map(|register| self.value(register, mode)));
        write_to(test, address, &bytes);
    }

    /// Adds a few transfers of any kind to an idle bus, mostly for this address.
    pub fn some_transfers(&mut self, test: &mut Test, address: u8, mode: Mode) {
        let callees = self.callees();
        for turn in 0..4 {
            let address = match self.rng.one_in(4) {
                true => self.rng.pick(&callees),
                false => address,
            };
            let length = self.rng.below(4);
            match self.rng.below(8) {
                0 | 1 => read(test, address, 1 + length),
                2 | 3 => {
                    self.some_write(test, address, 0, mode);
                    read(test, address, 1 + length);
                }
                4 if turn > 0 && !self.resets().is_empty() => {
                    let resets = self.resets();
                    self.rng.pick(&resets)(test);
                    write(test, &[0, 0x01]);
                }
                kind => {
                    self.some_write(test, address, 1 + length, mode);
                    if kind == 5 {
                        test.bits(1 + self.rng.below(7), self.rng.byte());
                    }
                    if self.rng.one_in(3) {
                        let length = self.rng.below(3);
                        self.some_write(test, address, length, mode);
                    }
                }
            }
            if turn == 3 || !self.rng.one_in(3) {
                test.stop();
            }
        }
    }
}
