//! The places where a finding goes against the printed sheet, and why. docs/behaviour.md lists them.

use ledcosim_bench::{
    failure::Origin,
    triage::{Example, Misbehaviour},
};
use ledcosim_model::{
    Chip,
    internal::{event::Role, register::Register, rule::Rule},
};

/// D0h and 90h, the two defaults that the TLC59208F's sheet prints for ALLCALLADR, in seven bits.
const ALL_CALLS: [u8; 2] = [0x68, 0x48];

/// What a reader who looks the failure up in the sheet must know.
pub fn on(chip: Chip, example: &Example) -> Option<&'static str> {
    use Rule::*;
    let failure = example.shown();
    let is_of_all_call = matches!(failure.origin, Origin::Scenario { place, .. }
        if matches!(place.role, Role::Read(Register::AllCallAdr)));
    let called =
        match example.analysis.as_ref().map(|it| it.misbehaviour) {
            Some(
                Misbehaviour::MissingAck(place, address) | Misbehaviour::ExtraAck(place, address),
            ) if place.role == Role::Address => address.map(|byte| byte >> 1),
            _ => None,
        };
    let rule = example.failure.rule?;
    let is_default = matches!(rule, TlcDefaults | TlcReset | TlcSwrst) && is_of_all_call
        || rule == TlcAllCall && called.is_some_and(|it| ALL_CALLS.contains(&it));
    let misses_reset = rule == TlcSwrst && called == chip.spec().reset_address;
    Some(match (chip, rule) {
        (Chip::Tlc59208f, _) if is_default => {
            "Table 11's D0h for ALLCALLADR is a misprint: 9.5.6 gives 90h, and so does a register \
             dump on TI's forum (E2E 493429)."
        }
        (Chip::Tlc59208f, _) if misses_reset || rule == TlcSwrstMisprint => {
            "The 9Eh of 9.3.3 is a misprint: the bits beside it are 96h, and so says TI's own test \
             (E2E 495630)."
        }
        (Chip::Tlc59208f | Chip::Tlc59108f, TlcAiOutside | TlcAiBoth) => {
            "The sheet's example for control byte ECh is a misprint: it contradicts the sheet's own \
             table of auto-increment options, and that of NXP's PCA9634."
        }
        (Chip::Tlc59116, TlcEflagStatus | TlcEflagOpenLoad) => {
            "Table 13, where an EFLAG of 1 is an error, is a misprint: Tables 1 and 2 have 1 for a \
             healthy output, and so does TI's forum (E2E 467320)."
        }
        (Chip::Tlc59116, TlcDirect) => {
            "9.5.11 ends the pointer at 1Bh, but the sheet has registers at 1Ch to 1Eh, and TI's \
             forum has them addressed directly (E2E 467320)."
        }
        (Chip::Tca6507, TcaReserved) => {
            "Table 15 and the \"0x10\" of Table 3 are misprints: Table 3's bit columns and the \
             register descriptions number the registers 0 to 10."
        }
        _ => return None,
    })
}
