//! The reference cores, described as any other core would be.

use ledcosim_model::{
    Chip,
    internal::{
        options::{Options, options_of},
        time::SECOND,
    },
};

/// The `ledcosim.toml` of a reference core, without its sources.
pub fn description(chip: Chip, options: Options, speedup: u32) -> String {
    let spec = chip.spec();
    let mut text = format!("chip = '{chip}'\ntop = '{chip}'\n[parameters]\n");
    for option in options_of(chip) {
        if let Some(parameter) = option.parameter {
            text += &format!("{parameter} = {}\n", options.is_on(option.switch));
        }
    }
    // Only a chip whose PWM step is several clocks long has anything to speed up.
    if spec.step > spec.clock {
        let clocks = spec.step / spec.clock / u64::from(speedup.max(1));
        text += &format!("TickClocks = {}\n", clocks.max(1));
    }
    let hertz = SECOND / spec.clock;
    text += &format!("[ports]\nclock = {{ port = 'clk_i', frequency = {hertz} }}\n");
    let pins = [
        (true, "reset = '!rst_ni'"),
        (spec.has_enable, "enable = 'en_i'"),
        (true, "scl = 'scl_i'"),
        (true, "sda = { in = 'sda_i', pull_low = 'sda_oe_o' }"),
        (spec.addressing.pins() > 0, "address = 'addr_i'"),
        (true, "outputs = '!out_no'"),
        (spec.has_overtemp, "overtemp = 'overtemp_i'"),
        (
            spec.has_channel_faults,
            "channel_overtemp = 'ch_overtemp_i'",
        ),
        (spec.has_channel_faults, "open_load = 'open_load_i'"),
        (spec.has_iref, "iref = 'iref_o'"),
    ];
    for (exists, line) in pins {
        if exists {
            text += &format!("{line}\n");
        }
    }
    text
}
