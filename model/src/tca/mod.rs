#[rustfmt::skip]
pub const NAMES: &[&str] = &[
    "SELECT0", "SELECT1", "SELECT2", "FADE_ON", "FULLY_ON", "FADE_OFF", "FIRST_OFF", "SECOND_OFF",
    "MAX_INTENSITY", "MASTER", "INIT",
];
