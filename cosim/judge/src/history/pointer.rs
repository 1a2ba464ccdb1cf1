//! How the register pointer came to be where it is.

use ledcosim_model::internal::{
    register::{Register, RegisterMap},
    rule::Rule,
    time::Time,
};

/// What has happened to the pointer since the last control byte, or reset.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pointer {
    /// A control byte has been accepted since the last reset.
    pub is_set: bool,
    /// There has been a STOP.
    pub has_stopped: bool,
    /// Its move after the latest data byte.
    pub advance: Option<Advance>,
}

/// The pointer's move after a data byte. Without auto-increment it is a move of no distance.
#[derive(Clone, Copy, Debug)]
pub struct Advance {
    pub time: Time,
    pub from: Register,
    /// The rule that says where to.
    pub rule: Rule,
    /// The auto-increment code of the control byte.
    pub increment: u8,
    /// A START or a STOP has come since.
    pub spans_messages: bool,
}

/// A data byte whose register an advance chose, and not a control byte.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    pub advance: Advance,
    pub register: Register,
    is_next: bool,
}

impl Pointer {
    /// Whether no control byte of the present transfer has set it.
    pub fn is_left_over(self) -> bool {
        !self.is_set || self.has_stopped
    }

    /// How it came to the register that it points at, unless a control byte put it there.
    pub fn arrival(self, register: Register, map: RegisterMap) -> Option<Arrival> {
        self.advance.map(|advance| Arrival {
            advance,
            register,
            is_next: map.is_next(advance.from, register),
        })
    }

    pub(super) fn end_message(&mut self) {
        if let Some(advance) = &mut self.advance {
            advance.spans_messages = true;
        }
    }
}

impl Arrival {
    /// Whether the pointer only counted up by one.
    pub fn is_next(self) -> bool {
        self.is_next
    }
}
