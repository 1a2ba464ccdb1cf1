mod part;
pub(crate) use part::{NAMES_8, NAMES_16};
