//! Which addresses a TLC part answers.

use super::{NextByte, Tlc};
use crate::{
    Warning,
    event::{Basis, DontCare, Log},
    register::{
        Field,
        Register::{self, *},
    },
    rule::Rule,
    target::Reply,
    time::Time,
};

impl Tlc {
    /// Answers an address byte, and begins its message.
    pub(super) fn match_address(&mut self, byte: u8, time: Time, log: &mut Log) -> Reply {
        let address = byte >> 1;
        let reads = byte & 1 == 1;
        let own = self.config.address();
        let (group, dont_care) = self.match_group(address);
        let in_group = group.is_some_and(|(_, enabled)| enabled);
        self.settling.reset_dont_care = None;
        if Some(address) == self.config.chip.spec().reset_address {
            let rule = match (in_group, reads) {
                (true, _) => Rule::TlcSwrstPriority,
                _ if dont_care.is_some() && self.settling.was_sent_reset_address => {
                    Rule::TlcSwrstPriority
                }
                (false, true) => Rule::TlcSwrstRead,
                (false, false) => Rule::TlcSwrst,
            };
            self.next_byte = if reads {
                NextByte::Ignored
            } else {
                NextByte::Reset(0)
            };
            return Reply {
                acknowledged: !reads,
                ..Reply::ack(rule)
            };
        }
        let reply = match group {
            _ if address == own && own == self.config.chip.default_address() => {
                Reply::ack(Rule::Address)
            }
            _ if address == own => Reply::ack(Rule::TlcStraps),
            _ if address == 0 && in_group => Reply::refuse(
                self.config
                    .rules
                    .basis(Rule::TlcGroupZero)
                    .or_dont_care(dont_care),
            ),
            _ if address == 0 => {
                Reply::refuse(Basis::from(Rule::GeneralCall).or_dont_care(dont_care))
            }
            Some((rule, enabled)) => Reply {
                acknowledged: enabled,
                ..Reply::ack(Basis { rule, dont_care })
            },
            None if Some(address) == self.part.spec.misprint => {
                log.warn(time, Warning::MisprintedResetAddress);
                Reply::refuse(Basis::new(Rule::TlcSwrstMisprint, dont_care))
            }
            None => {
                if address >> 1 == own {
                    log.warn(time, Warning::EightBitAddress { sent: address, own });
                }
                // A clone that may ignore its address pins may answer at any address.
                let is_strapped = own != self.config.chip.default_address();
                let unstrapped = self
                    .config
                    .rules
                    .dont_care(Rule::TlcStraps)
                    .filter(|_| is_strapped);
                Reply::refuse(Basis::new(Rule::Address, dont_care.or(unstrapped)))
            }
        };
        self.next_byte = if reply.acknowledged && !reads {
            NextByte::Control
        } else {
            NextByte::Ignored
        };
        reply
    }

    /// The rule of a group register that holds this address and whether it is enabled, preferring
    /// one that is; and why a clone might answer otherwise.
    fn match_group(&self, address: u8) -> (Option<(Rule, bool)>, Option<DontCare>) {
        let mode1 = self.stored(Mode1);
        let mut found = None;
        let mut dont_care = None;
        // The Sub Calls come first, as their registers do.
        for index in [1, 2, 3, 0] {
            let register = self.stored(Register::GROUP_ADDRESSES[index]);
            let holds = register.value >> 1 == address;
            let enabled = Field::GROUP_ENABLES[index].is_set(mode1.value);
            if holds && (enabled || found.is_none()) {
                let rule = match index {
                    0 => Rule::TlcAllCall,
                    _ => Rule::TlcSubCall,
                };
                found = Some((rule, enabled));
            }
            // An unknown group address is taken to be its default, or no other device could share a
            // recorded bus.
            let may_hold = holds || matches!(register.basis.dont_care, Some(DontCare::Open(_)));
            if may_hold && (enabled || mode1.basis.dont_care.is_some()) {
                dont_care = dont_care
                    .or(mode1.basis.dont_care)
                    .or(register.basis.dont_care);
            }
        }
        (found, dont_care)
    }
}
