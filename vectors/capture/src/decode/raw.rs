//! Aborted and odd traffic, as the statements below the transfer.

use ledcosim_model::internal::{
    time::{Exact, Rounded},
    timing::RESET_RECOVERY,
};

use super::{Step, Target, transfer::Byte};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Address,
    Write,
    Read,
    /// No target is taking part, or it is not known who drives SDA. The controller replays the wire
    /// as it was.
    Loose,
}

/// Follows the protocol far enough to know who drove each bit.
#[derive(Clone, Copy, Debug)]
pub struct Raw {
    target: Target,
    phase: Phase,
    /// The answers in this message are the chip's.
    owned: bool,
    /// The clocks of this byte so far, and their bits.
    clocks: u8,
    value: u8,
}

impl Raw {
    /// Outside any message.
    pub fn new(target: Target) -> Raw {
        Raw {
            target,
            phase: Phase::Loose,
            owned: false,
            clocks: 0,
            value: 0,
        }
    }

    /// The statements that replay these steps.
    pub fn statements(&mut self, mut steps: &[Step]) -> Vec<String> {
        let mut statements = Vec::new();
        while let Some(&step) = steps.first() {
            let mut used = 1;
            match step {
                Step::Start | Step::Stop => {
                    self.phase = if step == Step::Start {
                        Phase::Address
                    } else {
                        Phase::Loose
                    };
                    self.clocks = 0;
                    statements.push(if step == Step::Start { "start" } else { "stop" }.to_owned());
                }
                Step::Stall(time) => statements.push(format!("hold {}", Rounded(time))),
                Step::Reset(high, delay) => {
                    statements.extend((delay > 0).then(|| format!("hold {}", Exact(delay))));
                    statements.push(format!("reset {}", if high { "high" } else { "low" }));
                    statements.extend(high.then(|| format!("hold {}", Exact(RESET_RECOVERY))));
                }
                Step::Bit(_) => {
                    let bit = |step: &Step| {
                        if let Step::Bit(bit) = step {
                            Some(*bit)
                        } else {
                            None
                        }
                    };
                    let bits: Vec<_> = steps
                        .iter()
                        .map_while(bit)
                        .take(usize::from(9 - self.clocks))
                        .collect();
                    used = bits.len();
                    statements.push(
                        match Byte::at(&steps[..used]).filter(|_| self.phase != Phase::Loose) {
                            Some(byte) => self.byte(byte, &bits),
                            None => self.bits(&bits),
                        },
                    );
                }
            }
            steps = &steps[used..];
        }
        statements
    }

    fn byte(
        &mut self,
        Byte {
            value,
            acknowledged,
        }: Byte,
        bits: &[bool],
    ) -> String {
        let reading = self.phase == Phase::Read;
        bits.iter().for_each(|&bit| _ = self.clock(bit));
        match (reading, self.owned, acknowledged) {
            (true, owned, _) => {
                let answer = if acknowledged { "ack" } else { "nack" };
                format!(
                    "recv {answer} {} {value:#04x}",
                    if owned { "=>" } else { " # recorded:" }
                )
            }
            (false, _, false) => format!("send {value:#04x} => nack"),
            (false, true, true) => format!("send {value:#04x}"),
            (false, false, true) => format!("send {value:#04x} => any"),
        }
    }

    fn bits(&mut self, bits: &[bool]) -> String {
        let mut driven = String::new();
        let mut expected = String::new();
        for &bit in bits {
            let digit = if bit { '1' } else { '0' };
            let from_target = self.clock(bit);
            driven.push(if from_target { '1' } else { digit });
            expected.push(if from_target && self.owned {
                digit
            } else {
                'x'
            });
        }
        if expected.contains(['0', '1']) {
            format!("bits {driven} => {expected}")
        } else {
            format!("bits {driven}")
        }
    }

    /// Takes one clock, and tells whether its bit was the target's.
    fn clock(&mut self, bit: bool) -> bool {
        let phase = self.phase;
        let is_answer = self.clocks == 8;
        self.clocks = (self.clocks + 1) % 9;
        if !is_answer {
            self.value = self.value << 1 | u8::from(bit);
            return phase == Phase::Read;
        }
        if phase == Phase::Address {
            self.owned = self.target.owns(self.value >> 1);
        }
        self.phase = match phase {
            Phase::Address if self.value & 1 == 0 => Phase::Write,
            Phase::Address | Phase::Read if bit => Phase::Loose,
            Phase::Address => Phase::Read,
            same => same,
        };
        matches!(phase, Phase::Address | Phase::Write)
    }
}
