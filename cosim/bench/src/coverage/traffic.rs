//! The kinds of traffic that the bins tell apart, as read from the bus history.

use ledcosim_judge::history::{Access, History};
use ledcosim_model::internal::{
    event::{Event, Role},
    rule::Rule,
    time::{MS, Time},
};

/// Bytes that overflow a counter of eight bits.
const LONG_BURST: u32 = 256;
/// The longest that SCL can stand still before a core may time out is 22.5 ms.
const LONG_PAUSE: Time = 20 * MS;

/// The ways in which a value can reach its register, by the rule that each needs.
pub const ROUTES: &[(Rule, &str)] = &[
    (Rule::TlcStorage, "single"),
    (Rule::TlcAiAll, "burst"),
    (Rule::TlcOchRestart, "repeated-start"),
    (Rule::TlcWakeBurst, "waking"),
    (Rule::TlcSleepStored, "in-sleep"),
    (Rule::TlcAllCall, "all-call"),
    (Rule::TlcSubCall, "sub-call"),
];

/// Which of [`ROUTES`] a write took.
pub fn route(write: Access) -> Rule {
    match (write.sleep_rule, write.message.answered_by) {
        (Some(Rule::TlcWakeBurst), _) => Rule::TlcWakeBurst,
        (Some(_), _) => Rule::TlcSleepStored,
        (_, Some(call @ (Rule::TlcAllCall | Rule::TlcSubCall))) => call,
        _ if write.message.is_repeated => Rule::TlcOchRestart,
        _ if write.increment != 0 => Rule::TlcAiAll,
        _ => Rule::TlcStorage,
    }
}

/// Traffic that must leave a running output alone.
#[derive(Clone, Copy, Debug)]
pub enum Traffic {
    Read,
    Rewrite,
    OtherRegister,
    OtherDevice,
    Refused,
    Abort,
    LongBurst,
    PauseLow,
    PauseHigh,
}

impl Traffic {
    /// In the order of the variants.
    pub const NAMES: [&str; 9] = [
        "read",
        "rewrite",
        "other-register",
        "other-device",
        "refused",
        "abort",
        "long-burst",
        "pause-low",
        "pause-high",
    ];

    /// The kind of the event that `history` has just taken, if it is one.
    pub fn of(event: Event, history: &History) -> Option<Traffic> {
        let has_paused = history.scl_stood >= LONG_PAUSE;
        Some(match event {
            Event::Rule(Rule::AbortStart | Rule::AbortStop) => Traffic::Abort,
            Event::Rise { .. } if has_paused => Traffic::PauseLow,
            Event::Fall(_) if has_paused => Traffic::PauseHigh,
            Event::Byte {
                index,
                role,
                acknowledged,
                ..
            } => match role {
                Role::Address if !acknowledged => Traffic::OtherDevice,
                Role::Control if !acknowledged => Traffic::Refused,
                Role::Write(_) | Role::Read(_) if index == LONG_BURST => Traffic::LongBurst,
                _ => return None,
            },
            Event::Access { write: false, .. } => Traffic::Read,
            Event::Access { .. } if history.access?.is_rewrite => Traffic::Rewrite,
            Event::Access { .. } => Traffic::OtherRegister,
            _ => return None,
        })
    }
}
