//! The values on the axes of each cross. A value belongs to a rule, and exists for the chips that
//! have that rule.

use ledcosim_model::{
    Chip,
    internal::{
        expectation::Region,
        rule::Rule::{self, *},
    },
};

use super::{
    crosses::Cross,
    traffic::{ROUTES, Traffic},
};

/// The auto-increment modes, by the rule and by the code in the control byte.
pub const INCREMENTS: &[(Rule, u8, &str)] = &[
    (TlcAiNone, 0b000, "ai=000"),
    (TlcAiAll, 0b100, "ai=100"),
    (TlcAiBrightness, 0b101, "ai=101"),
    (TlcAiGlobal, 0b110, "ai=110"),
    (TlcAiBoth, 0b111, "ai=111"),
    (TcaFixed, 0, "fixed"),
    (TcaIncrement, 1, "increment"),
    (TargetIncrement, 0, "as-described"),
];

/// By the rule that the model gives for its answer.
const ADDRESSES: &[(Rule, &str)] = &[
    (Address, "plain"),
    (GeneralCall, "general-call"),
    (TlcAllCall, "all-call"),
    (TlcSubCall, "sub-call"),
    (TlcSwrst, "software-reset"),
];

/// By the rule of an output's expectation.
const MODES: &[(Rule, &str)] = &[
    (TlcOff, "off"),
    (TlcOn, "on"),
    (TlcPwmDuty, "pwm"),
    (TlcDimDuty, "dim"),
    (TlcBlinkDuty, "blink"),
    (TlcSleepOff, "asleep"),
    (TlcThermalGlobal, "chip-hot"),
    (TlcThermalChannel, "channel-hot"),
    (TcaOff, "off"),
    (TcaOn, "on"),
    (TcaSteady, "steady"),
    (TcaMaster, "master"),
    (TcaOverride, "override"),
    (TcaBlink, "cycle"),
];

const FLAGS: &[(Rule, &str)] = &[
    (TlcEflagStatus, "status"),
    (TlcEflagOpenLoad, "open-load"),
    (TlcEflagLatch, "overheated"),
];

const RESETS: &[(Rule, &str)] = &[
    (CoreRuns, "power"),
    (PhantomStart, "pin"),
    (TargetReset, "pin"),
    (TlcSwrst, "software"),
];
const PULSES: &[(Rule, &str)] = &[
    (SpikeScl, "scl"),
    (SpikeSda, "sda"),
    (TlcResetAsync, "reset"),
];
const SPEEDS: &[(Rule, &str)] = &[
    (TimingStandard, "standard"),
    (TimingFast, "fast"),
    (TimingFastPlus, "fast-plus"),
];

const LIMITS: [&str; 9] = [
    "period",
    "low",
    "high",
    "data-setup",
    "data-hold",
    "start-hold",
    "start-setup",
    "stop-setup",
    "bus-free",
];
const SPIKES: [&str; 5] = [
    "scl-low",
    "scl-high",
    "sda-low",
    "sda-high",
    "sda-while-scl-low",
];
/// The kinds of byte in a transfer that is for the chip.
const BYTES: [&str; 4] = ["address", "control", "write", "read"];
const REGION_TIMES: [&str; 5] = ["fade-on", "fully-on", "fade-off", "first-off", "second-off"];
const DRIVER_STATES: [&str; 7] = [
    "off",
    "on",
    "pwm",
    "group",
    "on-asleep",
    "pwm-asleep",
    "group-asleep",
];
/// By Select2, Select1 and Select0, from 001 on.
const SELECT_STATES: [&str; 7] = [
    "off", "steady0", "steady1", "on", "master", "cycle0", "cycle1",
];

/// The names of the values on one dimension of a cross, each with its rule.
pub type Axis = Vec<(Rule, String)>;

/// Values that all belong to one rule.
fn axis<T: ToString>(rule: Rule, values: impl IntoIterator<Item = T>) -> Axis {
    let names = values.into_iter().map(|value| value.to_string());
    names.map(|name| (rule, name)).collect()
}

/// Values that any core can reach.
fn any<T: ToString>(values: impl IntoIterator<Item = T>) -> Axis {
    axis(CoreRuns, values)
}

/// Values that each belong to a rule.
fn ruled(values: &[(Rule, &str)]) -> Axis {
    Vec::from_iter(values.iter().map(|&(rule, name)| (rule, name.to_owned())))
}

fn numbered(prefix: &str, numbers: impl Iterator<Item = usize>) -> Vec<String> {
    numbers.map(|number| format!("{prefix}{number}")).collect()
}

/// The axes of a cross, with the values of other chips' rules still on them.
pub fn axes(cross: Cross, chip: Chip) -> Vec<Axis> {
    let spec = chip.spec();
    let outputs = |rule| axis(rule, numbered("out", 0..spec.outputs));
    let states = [any(BYTES), axis(TlcSwrst, ["reset-code"]), any(["ignored"])].concat();
    let registers = any(spec.registers.iter().map(|it| it.1));
    let directions = any(["write", "read"]);
    let bits_as_sent = any(numbered("bit", (0..8).rev()));
    let gates = ruled(&[(TlcDimDuty, "dim"), (TlcBlinkDuty, "blink")]);
    let byte_values = |rule| axis(rule, ["0", "1", "2-254", "255"]);
    let och = any(["och=0", "och=1"]);
    let banks = |rule| axis(rule, ["bank0", "bank1"]);
    match cross {
        Cross::Rules => vec![Rule::of(chip).map(|it| (it, it.to_string())).collect()],
        Cross::Access => {
            let modes = INCREMENTS.iter().map(|mode| (mode.0, mode.2.to_owned()));
            vec![registers, directions, modes.collect()]
        }
        Cross::Data => vec![registers, bits_as_sent, any([0, 1])],
        Cross::Addressing => vec![ruled(ADDRESSES), directions, any(["ack", "nack"])],
        Cross::Straps => vec![
            axis(TlcStraps, numbered("A", 0..spec.addressing.pins())),
            any(spec.addressing.levels().iter().map(|level| level.name())),
        ],
        Cross::Abort => {
            let clocks = [bits_as_sent, any(["ack"])].concat();
            vec![any(["start", "stop"]), states, clocks]
        }
        Cross::Reset => vec![
            ruled(RESETS),
            [states, any(["idle", "pulling-sda"])].concat(),
        ],
        Cross::Spike => vec![any(SPIKES), any(BYTES)],
        Cross::Timing => vec![ruled(SPEEDS), any(LIMITS)],
        Cross::Output => vec![outputs(CoreRuns), ruled(MODES)],
        Cross::Pwm => vec![outputs(TlcPwmDuty), byte_values(CoreRuns)],
        Cross::GatedPwm => vec![gates, any(["1", "2-254", "255"])],
        Cross::Gate => vec![gates, byte_values(CoreRuns)],
        Cross::BlinkPeriod => vec![byte_values(TlcBlinkPeriod)],
        Cross::ErrorFlag => vec![outputs(CoreRuns), ruled(FLAGS)],
        Cross::Intensity => vec![axis(TcaIntensityRange, 0..16)],
        Cross::IntensitySource => vec![
            axis(TcaIntensityRange, ["steady", "master", "override", "cycle"]),
            any(["1", "2-13", "14"]),
        ],
        Cross::TimeCode => vec![axis(TcaTimes, 0..16)],
        Cross::RegionTime => vec![axis(TcaTimes, REGION_TIMES), any(["0", "1", "2-14", "15"])],
        Cross::Restart => vec![axis(TcaRestart, Region::NAMES)],
        Cross::OneShot => vec![axis(TcaOneShot, Region::NAMES)],
        Cross::Combination => {
            let states = axis(TlcChannels, DRIVER_STATES);
            vec![outputs(CoreRuns), states, gates, och]
        }
        Cross::Route => vec![outputs(CoreRuns), ruled(ROUTES), och],
        Cross::PwmValue => vec![[axis(TlcPwmDuty, ["pwm"]), gates].concat(), any(1..=255)],
        Cross::DimDuty => vec![axis(TlcDimDuty, 0..=255)],
        Cross::BlinkDuty => vec![axis(TlcBlinkDuty, numbered("bit", 0..8)), any([0, 1])],
        Cross::BlinkWeight => vec![axis(TlcBlinkPeriod, numbered("bit", 0..8))],
        Cross::Quiet => {
            let left_out = [
                TlcSleepOff,
                TlcThermalGlobal,
                TlcThermalChannel,
                TcaOverride,
            ];
            let mut modes = ruled(MODES);
            modes.retain(|mode| !left_out.contains(&mode.0));
            vec![any(Traffic::NAMES), modes]
        }
        Cross::ClockPhase => vec![ruled(PULSES), any(["after-edge", "between", "before-edge"])],
        Cross::Port => vec![outputs(CoreRuns), axis(TcaPorts, SELECT_STATES)],
        Cross::BankStart => vec![
            banks(TcaRestart),
            any(Region::NAMES),
            any(["own-maximum", "overridden"]),
            any(["cycling", "one-shot"]),
        ],
        Cross::BankIntensity => vec![
            axis(TcaIntensityRange, ["steady0", "steady1", "master"]),
            any(1..=14),
        ],
        Cross::BankFade | Cross::FadePeak => vec![banks(TcaMonotonic), any(1..=15)],
    }
}
