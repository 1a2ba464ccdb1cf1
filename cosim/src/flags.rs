//! A flag that has no effect is refused, since its user believes that it has one.

use std::fmt::Display;

use miette::{Result, miette};

/// A flag's name, and whether it was given.
pub type Flag<'a> = (&'a str, bool);

/// Fails if one of these flags was given though it `is_idle`, for this reason.
pub fn refuse_if(is_idle: bool, flags: &[Flag], reason: impl Display) -> Result<()> {
    match flags.iter().find(|(_, is_given)| is_idle && *is_given) {
        Some((flag, _)) => Err(miette!(
            help = format!("leave {flag} out"),
            "{flag} would have no effect: {reason}"
        )),
        None => Ok(()),
    }
}
