//! The functional coverage plan: which bins a chip has, and which of them a core cannot reach.
//!
//! A cross, or a value on one of its axes, belongs to a rule, and exists for the chips that have
//! that rule.

use ledcosim_model::{
    Chip,
    internal::{
        expectation::Region,
        rule::{Rule, Rule::*},
    },
};

/// The name of a cross, in the order of the plan's tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cross {
    Rules,
    Access,
    Data,
    Addressing,
    Straps,
    Abort,
    Reset,
    Spike,
    Timing,
    Output,
    Pwm,
    GatedPwm,
    Gate,
    BlinkPeriod,
    ErrorFlag,
    Intensity,
    IntensitySource,
    TimeCode,
    RegionTime,
    Restart,
    OneShot,
    Combination,
    Route,
    PwmValue,
    DimDuty,
    BlinkDuty,
    BlinkWeight,
    Quiet,
    ClockPhase,
    Port,
    BankStart,
    BankIntensity,
    BankFade,
    FadePeak,
}

/// An auto-increment mode.
pub struct Increment {
    pub rule: Rule,
    pub code: u8,
    name: &'static str,
}

/// The modes of every chip.
#[rustfmt::skip]
pub const INCREMENTS: &[Increment] = &[
    Increment { rule: TlcAiNone, code: 0b000, name: "ai=000" },
    Increment { rule: TlcAiAll, code: 0b100, name: "ai=100" },
    Increment { rule: TlcAiBrightness, code: 0b101, name: "ai=101" },
    Increment { rule: TlcAiGlobal, code: 0b110, name: "ai=110" },
    Increment { rule: TlcAiBoth, code: 0b111, name: "ai=111" },
    Increment { rule: TcaFixed, code: 0, name: "fixed" },
    Increment { rule: TcaIncrement, code: 1, name: "increment" },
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

/// What decides which bins a core can reach.
pub trait Reach {
    /// Why no test can exercise the rule on this core.
    fn out_of_reach(&self, rule: Rule) -> Option<String>;
    fn runs_long_tests(&self) -> bool;
    fn is_exact(&self) -> bool;
}

/// A cross: a bin for each combination of the values on its axes.
#[derive(Debug)]
pub struct Table {
    pub cross: Cross,
    pub name: &'static str,
    pub text: &'static str,
    /// The values' names, each with the rule that a core must be able to exercise for it.
    pub axes: Vec<Axis>,
}

/// The values of one dimension of a cross.
pub type Axis = Vec<(Rule, String)>;

/// Values that all belong to one rule.
pub fn axis<T: ToString>(rule: Rule, values: impl IntoIterator<Item = T>) -> Axis {
    values
        .into_iter()
        .map(|value| (rule, value.to_string()))
        .collect()
}

/// Values that any core can reach.
pub fn any<T: ToString>(values: impl IntoIterator<Item = T>) -> Axis {
    axis(CoreRuns, values)
}

/// Values that each belong to a rule.
pub fn ruled<'a>(values: impl IntoIterator<Item = &'a (Rule, &'a str)>) -> Axis {
    values
        .into_iter()
        .map(|&(rule, name)| (rule, name.to_owned()))
        .collect()
}

/// The crosses of single features, with the values of other chips' rules still on its axes.
pub fn crosses(chip: Chip) -> Vec<Table> {
    let spec = chip.spec();
    let outputs = |rule| axis(rule, (0..spec.outputs).map(|output| format!("out{output}")));
    let states = || [any(BYTES), axis(TlcSwrst, ["reset-code"]), any(["ignored"])].concat();
    let bits = || (0..8).rev().map(|bit| format!("bit{bit}"));
    let gates = || ruled(&[(TlcDimDuty, "dim"), (TlcBlinkDuty, "blink")]);
    let byte_values = || any(["0", "1", "2-254", "255"]);
    let columns = spec
        .timing
        .iter()
        .map(|column| (column.rule, column.rule.name().replace("bus.timing.", "")));
    let increments = INCREMENTS
        .iter()
        .map(|mode| (mode.rule, mode.name.to_owned()));
    let pins = axis(
        TlcStraps,
        (0..spec.addressing.pins()).map(|pin| format!("A{pin}")),
    );
    let sources = ruled(&[
        (CoreRuns, "power"),
        (PhantomStart, "pin"),
        (TlcSwrst, "software"),
    ]);
    vec![
        Table {
            cross: Cross::Rules,
            name: "rules",
            text: "Each rule came into play while the core was compared.",
            axes: vec![
                Rule::of(chip)
                    .map(|rule| (rule, rule.name().to_owned()))
                    .collect(),
            ],
        },
        Table {
            cross: Cross::Access,
            name: "access",
            text: "Register, by write or read, by auto-increment mode.",
            axes: vec![
                any(spec.registers.names()),
                any(["write", "read"]),
                increments.collect(),
            ],
        },
        Table {
            cross: Cross::Data,
            name: "data",
            text: "Register, by bit, by the value written to it.",
            axes: vec![any(spec.registers.names()), any(bits()), any([0, 1])],
        },
        Table {
            cross: Cross::Addressing,
            name: "address",
            text: "Kind of address, by direction, by the chip's answer.",
            axes: vec![
                ruled(ADDRESSES),
                any(["write", "read"]),
                any(["ack", "nack"]),
            ],
        },
        Table {
            cross: Cross::Straps,
            name: "strap",
            text: "Address pin, by what it is tied to when the chip answers its address.",
            axes: vec![
                pins,
                any(spec.addressing.levels().iter().map(|level| level.name())),
            ],
        },
        Table {
            cross: Cross::Abort,
            name: "abort",
            text: "START or STOP, by the kind of byte and the clock in which it comes.",
            axes: vec![
                any(["start", "stop"]),
                states(),
                any(bits().chain(["ack".to_owned()])),
            ],
        },
        Table {
            cross: Cross::Reset,
            name: "reset",
            text: "Source of a reset, by what the bus is doing.",
            axes: vec![sources, [states(), any(["idle", "pulling-sda"])].concat()],
        },
        Table {
            cross: Cross::Spike,
            name: "spike",
            text: "Line and polarity of a spike, by the kind of byte.",
            axes: vec![any(SPIKES), any(BYTES)],
        },
        Table {
            cross: Cross::Timing,
            name: "timing",
            text: "Bus speed, by each limit of the timing table, met exactly.",
            axes: vec![columns.collect(), any(LIMITS)],
        },
        Table {
            cross: Cross::Output,
            name: "output",
            text: "Output, by mode.",
            axes: vec![outputs(CoreRuns), ruled(MODES)],
        },
        Table {
            cross: Cross::Pwm,
            name: "pwm",
            text: "Output, by PWMx, without a gate.",
            axes: vec![outputs(TlcPwmDuty), byte_values()],
        },
        Table {
            cross: Cross::GatedPwm,
            name: "gated-pwm",
            text: "Dimming or blinking, by a PWMx that makes pulses.",
            axes: vec![gates(), any(["1", "2-254", "255"])],
        },
        Table {
            cross: Cross::Gate,
            name: "gate",
            text: "Dimming or blinking, by GRPPWM.",
            axes: vec![gates(), byte_values()],
        },
        Table {
            cross: Cross::BlinkPeriod,
            name: "blink-period",
            text: "GRPFREQ, while blinking.",
            axes: vec![axis(TlcBlinkPeriod, ["0", "1", "2-254", "255"])],
        },
        Table {
            cross: Cross::ErrorFlag,
            name: "error-flag",
            text: "Output, by what its EFLAG bit tells when it is read.",
            axes: vec![outputs(CoreRuns), ruled(FLAGS)],
        },
        Table {
            cross: Cross::Intensity,
            name: "intensity",
            text: "Each intensity, shown steadily.",
            axes: vec![axis(TcaIntensityRange, 0..16)],
        },
        Table {
            cross: Cross::IntensitySource,
            name: "intensity-source",
            text: "Output mode, by an intensity that makes pulses.",
            axes: vec![
                axis(TcaIntensityRange, ["steady", "master", "override", "cycle"]),
                any(["1", "2-13", "14"]),
            ],
        },
        Table {
            cross: Cross::TimeCode,
            name: "time-code",
            text: "Each time code, in a region that is seen to end.",
            axes: vec![axis(TcaTimes, 0..16)],
        },
        Table {
            cross: Cross::RegionTime,
            name: "region-time",
            text: "Time register, by its code, in a region that is seen to end.",
            axes: vec![axis(TcaTimes, REGION_TIMES), any(["0", "1", "2-14", "15"])],
        },
        Table {
            cross: Cross::Restart,
            name: "restart",
            text: "The region at which a bank is restarted.",
            axes: vec![axis(TcaRestart, Region::NAMES)],
        },
        Table {
            cross: Cross::OneShot,
            name: "one-shot",
            text: "The region that a one-shot ends.",
            axes: vec![axis(TcaOneShot, Region::NAMES)],
        },
    ]
}

/// Why the run cannot bring a correct chip to a bin.
pub fn exclusion(
    chip: Chip,
    cross: Cross,
    values: &[&str],
    reach: &dyn Reach,
) -> Option<&'static str> {
    let has_fixed_top_bit = chip
        .spec()
        .tlc
        .is_some_and(|tlc| tlc.address_writable < 0x80);
    Some(match (cross, values) {
        (Cross::Rules, ["tlc.address.group-zero"]) if has_fixed_top_bit => {
            "the top bits of its group addresses are fixed at 100, so none can be 0x00"
        }
        (Cross::Abort, [_, "control", "ack"])
            if TlcInvalidControl.applies_to(chip) && !reach.is_exact() =>
        {
            "a clone may acknowledge every control byte, and then holds SDA low"
        }
        (Cross::BlinkPeriod, ["255"]) if !reach.runs_long_tests() => {
            "one period is 268 million PWM steps, so its test needs --long"
        }
        (Cross::BlinkWeight, ["bit4" | "bit5" | "bit6" | "bit7"]) if !reach.runs_long_tests() => {
            "a whole period needs --long; a default run aims at one burst"
        }
        (Cross::Addressing, ["general-call", _, "ack"]) => "the general call is never acknowledged",
        (
            Cross::Addressing,
            ["software-reset", "write", "nack"] | ["software-reset", "read", "ack"],
        ) => "the reset address is always acknowledged for a write and never for a read",
        (Cross::Abort, [_, "write", "ack"]) => {
            "the chip holds SDA low in the ACK of every written byte"
        }
        (Cross::Reset, ["power", state]) if *state != "idle" => {
            "a test powers the chip up once, on an idle bus"
        }
        (Cross::Reset, ["software", state]) if *state != "reset-code" => {
            "a software reset happens only at the STOP after its two bytes"
        }
        _ => return None,
    })
}
