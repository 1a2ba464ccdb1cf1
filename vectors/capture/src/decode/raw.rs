//! Aborted and odd traffic, as the statements below the transfer.

use ledcosim_model::internal::{time::Rounded, timing::RESET_RECOVERY};
use ledcosim_vectors::scenario::Action;

use super::{Step, Target, transfer::ClockedByte};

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
    /// No answer is to be expected, whoever gave it.
    is_free: bool,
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
            is_free: false,
            clocks: 0,
            value: 0,
        }
    }

    /// The statements that replay these steps.
    pub fn statements(&mut self, mut steps: &[Step], is_free: bool) -> Vec<String> {
        self.is_free = is_free;
        let mut statements = Vec::new();
        while let Some(&step) = steps.first() {
            let mut used = 1;
            match step {
                Step::Start => {
                    (self.phase, self.clocks) = (Phase::Address, 0);
                    statements.push("start".to_owned());
                }
                Step::Stop => {
                    (self.phase, self.clocks) = (Phase::Loose, 0);
                    statements.push("stop".to_owned());
                }
                Step::Stall(time) => statements.push(format!("hold {}", Rounded(time))),
                Step::Reset(high, delay) => {
                    if delay > 0 {
                        statements.push(Action::Hold(delay).to_string());
                    }
                    statements.push(Action::ResetLevel(high).to_string());
                    if high {
                        statements.push(Action::Hold(RESET_RECOVERY).to_string());
                    }
                }
                Step::Bit(_) => {
                    let rest_of_byte = steps.iter().take(usize::from(9 - self.clocks));
                    let bits: Vec<_> = rest_of_byte.map_while(Step::bit).collect();
                    used = bits.len();
                    statements.push(match ClockedByte::at(&steps[..used]) {
                        Some(byte) if self.phase != Phase::Loose => self.byte(byte, &bits),
                        _ => self.bits(&bits),
                    });
                }
            }
            steps = &steps[used..];
        }
        statements
    }

    fn byte(&mut self, byte: ClockedByte, bits: &[bool]) -> String {
        let (value, acknowledged) = (byte.value, byte.acknowledged);
        let reading = self.phase == Phase::Read;
        for &bit in bits {
            self.clock(bit);
        }
        match (reading, self.owned && !self.is_free, acknowledged) {
            (true, owned, _) => {
                let answer = if acknowledged { "ack" } else { "nack" };
                let mark = if owned { "=>" } else { " # recorded:" };
                format!("recv {answer} {mark} {value:#04x}")
            }
            (false, _, false) if !self.is_free => format!("send {value:#04x} => nack"),
            (false, true, true) => format!("send {value:#04x}"),
            (false, ..) => format!("send {value:#04x} => any"),
        }
    }

    fn bits(&mut self, bits: &[bool]) -> String {
        let mut clocks = Vec::new();
        for &bit in bits {
            let from_target = self.clock(bit);
            let expected = (from_target && self.owned && !self.is_free).then_some(bit);
            clocks.push((bit || from_target, expected));
        }
        Action::Bits(clocks).to_string()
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
