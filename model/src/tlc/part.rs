#[rustfmt::skip]
pub const NAMES_8: &[&str] = &[
    "MODE1", "MODE2", "PWM0", "PWM1", "PWM2", "PWM3", "PWM4", "PWM5", "PWM6", "PWM7", "GRPPWM", "GRPFREQ",
    "LEDOUT0", "LEDOUT1", "SUBADR1", "SUBADR2", "SUBADR3", "ALLCALLADR",
];

#[rustfmt::skip]
pub const NAMES_16: &[&str] = &[
    "MODE1", "MODE2", "PWM0", "PWM1", "PWM2", "PWM3", "PWM4", "PWM5", "PWM6", "PWM7",
    "PWM8", "PWM9", "PWM10", "PWM11", "PWM12", "PWM13", "PWM14", "PWM15", "GRPPWM", "GRPFREQ",
    "LEDOUT0", "LEDOUT1", "LEDOUT2", "LEDOUT3", "SUBADR1", "SUBADR2", "SUBADR3", "ALLCALLADR",
    "IREF", "EFLAG1", "EFLAG2",
];
