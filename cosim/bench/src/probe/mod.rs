//! Short measurements of a built core, which nobody judges: where it answers, which output a
//! channel lights, and how fast its PWM runs. `init`, a run's first contact and the hints on a
//! wrong description all ask them.

mod contact;

pub use contact::{Miswiring, Symptom, is_probe};
pub(crate) use contact::{first_contact, follow_probed_options};
use ledcosim_model::internal::{
    expectation::STEPS,
    pins::{Outputs, Strap, Straps},
    time::{SECOND, US},
};
use ledcosim_sim::{
    build::{Design, Executable},
    simulator::Simulator,
};
use ledcosim_vectors::{
    scenario::{Action, Builder, Context, Source, Test},
    stimulus::{Item, Stimulus},
};
use miette::Result;

use crate::{
    built_in::{built_in_test, nominal_setup},
    recording::Recording,
};

/// Which of some addresses a core acknowledges.
#[derive(Debug)]
pub struct RollCall {
    pub answered: Vec<u8>,
    /// The core ran to the end, and let go of SDA.
    pub is_orderly: bool,
}

/// A byte on the bus, as a controller sees it.
#[derive(Clone, Copy, Debug)]
pub struct Byte {
    pub value: u8,
    pub is_acknowledged: bool,
}

/// A core under measurement.
pub struct Probe {
    /// Its `power_up` may be changed, to try another wait.
    pub design: Design,
    simulator: Simulator,
}

impl Probe {
    /// Its process starts with the first measurement.
    pub fn new(executable: &Executable) -> Probe {
        Probe {
            design: executable.design.clone(),
            simulator: Simulator::new(executable),
        }
    }

    fn record(&mut self, test: &Test) -> Result<Recording> {
        let setup = nominal_setup(self.design.power_up);
        Recording::of(test, setup, &mut self.simulator)
    }

    /// Plays statements on a slow bus. They are the test's steps from 1 on.
    fn play(&mut self, straps: Straps, statements: &str) -> Result<Recording> {
        let context = Context {
            straps,
            ..self.design.context()
        };
        let text = format!("speed 100kHz\n{statements}\nhold 20us\n");
        self.record(&built_in_test("probe", &text, &context)?)
    }

    /// The same with the address pins set for `address`, if the chip can have it.
    fn play_at(&mut self, address: u8, statements: &str) -> Result<Recording> {
        let straps = self.design.chip.spec().straps_for(address);
        self.play(straps.unwrap_or_default(), statements)
    }

    /// Plays actions on a slow bus, and gives the bytes of each. Those after a stop have none.
    pub fn converse(&mut self, actions: &[Action]) -> Result<Vec<Vec<Byte>>> {
        let (chip, context) = (self.design.chip, self.design.context());
        let mut test = Test::new(&Source::new("probe", ""), chip, &context);
        test.push(Action::Speed(100_000));
        actions.iter().for_each(|it| test.push(it.clone()));
        let played = self.record(&test)?;
        let mut clocks = vec![Vec::new(); test.steps.len()];
        let mut step = 0;
        let stimulus = Stimulus::new(&test, nominal_setup(self.design.power_up).pacing);
        for (time, item) in stimulus.take_while(|item| item.0 <= played.until) {
            match item {
                Item::Step(next) => step = next,
                Item::Sample(sda) => {
                    clocks[step].push(sda && !played.outputs_at(time - 1).pulls_sda());
                }
                _ => {}
            }
        }
        let byte = |bits: &[bool]| Byte {
            value: (bits[..8].iter()).fold(0, |byte, &bit| byte << 1 | u8::from(bit)),
            is_acknowledged: !bits[8],
        };
        let bytes = |clocks: &Vec<bool>| clocks.chunks_exact(9).map(byte).collect();
        Ok(clocks[1..].iter().map(bytes).collect())
    }

    /// Calls each address in turn.
    pub fn roll_call(&mut self, straps: Straps, addresses: &[u8]) -> Result<RollCall> {
        let calls = addresses.iter().map(|it| format!("w0@{it} => any\n"));
        let played = self.play(straps, &calls.collect::<String>())?;
        let called = |time| addresses.get(played.step_times.step_at(time)?.checked_sub(1)?);
        let pulls = played.rises(Outputs::pulls_sda);
        let mut answered: Vec<u8> = pulls.filter_map(called).copied().collect();
        answered.dedup();
        let is_orderly = played.stop.is_none() && !played.outputs_at(played.until).pulls_sda();
        Ok(RollCall {
            answered,
            is_orderly,
        })
    }

    /// Those of some addresses that the core answers when each is the first to be called. One that
    /// has lost its way in a roll call pulls SDA in other devices' messages too.
    pub fn confirmed(&mut self, straps: Straps, addresses: &[u8]) -> Result<Vec<u8>> {
        let alone = addresses
            .iter()
            .map(|&it| Ok(self.roll_call(straps, &[it])?.answered));
        Ok(alone.collect::<Result<Vec<_>>>()?.concat())
    }

    /// Whether the core answers with all its address pins on SCL, or with all on SDA.
    pub fn takes_bus_straps(&mut self) -> Result<bool> {
        for line in [Strap::Scl, Strap::Sda] {
            let straps = Straps([line, line, line, Strap::Gnd]);
            let address = self.design.chip.spec().addressing.address(straps);
            let roll_call = self.roll_call(straps, &[address])?;
            if roll_call.is_orderly && !roll_call.answered.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether a register at `address` keeps a 0 while FFh is written to the same one at `other`.
    pub fn stores_apart(&mut self, address: u8, other: u8) -> Result<bool> {
        let statements = format!(
            "if tlc\nlet reg = PWM0\nw2@{address} MODE1 0x01 => any\nw2@{other} MODE1 0x01 => any\n\
             else\nlet reg = FADE_ON\nend\n\
             w2@{address} reg 0x00 => any\nw2@{other} reg 0xff => any\n\
             w1@{address} reg => any\nstart\nsend {{{address} << 1 | 1}} => any\nrecv nack"
        );
        let played = self.play(Straps::default(), &statements)?;
        // The byte is the last step but the hold, and each of its bits takes 10 us.
        let [.., read, _] = played.step_times.0[..] else {
            return Ok(false);
        };
        let is_zero = |bit: u64| played.outputs_at(read + (7 + 10 * bit) * US).pulls_sda();
        Ok((0..8).all(is_zero))
    }

    /// The outputs that are lit once one channel has been turned fully on, a bit each.
    pub fn lit_by(&mut self, address: u8, channel: usize) -> Result<u16> {
        let statements = format!(
            "if tlc\nw2@{address} MODE1 0x01\nw2@{address} {{LEDOUT0 + {}}} {}\nhold 1ms\nelse\n\
             w2@{address} SELECT2 {}\nhold 20ms\nend",
            channel / 4,
            1 << (channel % 4 * 2),
            1 << (channel % 8)
        );
        let played = self.play_at(address, &statements)?;
        Ok(played.outputs_at(played.until).lit())
    }

    /// The rate of a TLC channel's PWM steps in hertz, on whichever output shows them.
    pub fn pwm_rate(&mut self, address: u8, channel: usize) -> Result<Option<f64>> {
        if self.design.chip.spec().tlc.is_none() {
            return Ok(None);
        }
        let statements = format!(
            "w2@{address} MODE1 0x01\nw2@{address} {{PWM0 + {channel}}} 0x80\n\
             w2@{address} {{LEDOUT0 + {}}} {}\nhold 4ms",
            channel / 4,
            2 << (channel % 4 * 2)
        );
        let played = self.play_at(address, &statements)?;
        let mut outputs = [channel].into_iter().chain(0..self.design.chip.outputs());
        let period = outputs.find_map(|output| played.period(output));
        Ok(period.map(|period| f64::from(STEPS) * SECOND as f64 / period))
    }
}
