//! The crosses that the generated tests are written to fill, and the bins of them that a measured
//! output hits.

use ledcosim_model::{
    Chip,
    internal::{
        expectation::{Region, Shape},
        rule::{Rule, Rule::*},
    },
};

use super::{
    crosses::{Cross, Table, any, axis, ruled},
    history::{ROUTES, TRAFFIC, Written},
    hits::Hits,
    plan::Value::{At, Named, Of},
};

const MODE2: usize = 1;
const PWM0: usize = 2;
const DMBLNK: usize = 5;
const OCH: usize = 3;
/// The TCA6507's register 9.
const MASTER: usize = 9;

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
const RUNNING_MODES: &[(Rule, &str)] = &[
    (TlcOff, "off"),
    (TlcOn, "on"),
    (TlcPwmDuty, "pwm"),
    (TlcDimDuty, "dim"),
    (TlcBlinkDuty, "blink"),
    (TcaOff, "off"),
    (TcaOn, "on"),
    (TcaSteady, "steady"),
    (TcaMaster, "master"),
    (TcaBlink, "cycle"),
];

/// Their tables, in the order of [`Cross`].
pub fn tables(chip: Chip) -> Vec<Table> {
    let outputs = || any((0..chip.outputs()).map(|output| format!("out{output}")));
    let och = || any(["och=0", "och=1"]);
    let banks = |rule| axis(rule, ["bank0", "bank1"]);
    let bits = |rule| axis(rule, (0..8).map(|bit| format!("bit{bit}")));
    let pulses = [
        (SpikeScl, "scl"),
        (SpikeSda, "sda"),
        (TlcResetAsync, "reset"),
    ];
    vec![
        Table {
            cross: Cross::Combination,
            name: "combination",
            text: "Output, by driver state and sleep, by dimming or blinking, by OCH.",
            axes: vec![
                outputs(),
                axis(TlcChannels, DRIVER_STATES),
                ruled(&[(TlcDimDuty, "dim"), (TlcBlinkDuty, "blink")]),
                och(),
            ],
        },
        Table {
            cross: Cross::Route,
            name: "route",
            text: "Output, by the way that its PWMx was written, by OCH.",
            axes: vec![outputs(), ruled(ROUTES), och()],
        },
        Table {
            cross: Cross::PwmValue,
            name: "pwm-value",
            text: "Without a gate, dimming or blinking, by each PWMx that makes pulses.",
            axes: vec![ruled(&RUNNING_MODES[2..5]), any(1..=255)],
        },
        Table {
            cross: Cross::DimDuty,
            name: "dim-duty",
            text: "Each GRPPWM, while dimming.",
            axes: vec![axis(TlcDimDuty, 0..=255)],
        },
        Table {
            cross: Cross::BlinkDuty,
            name: "blink-duty",
            text: "Each bit of GRPPWM, by its value, while blinking.",
            axes: vec![bits(TlcBlinkDuty), any([0, 1])],
        },
        Table {
            cross: Cross::BlinkWeight,
            name: "blink-weight",
            text: "Each bit of GRPFREQ alone, watched for a whole period.",
            axes: vec![bits(TlcBlinkPeriod)],
        },
        Table {
            cross: Cross::Quiet,
            name: "quiet",
            text: "Traffic that must change nothing, by the mode of an output that runs through it.",
            axes: vec![any(TRAFFIC), ruled(RUNNING_MODES)],
        },
        Table {
            cross: Cross::ClockPhase,
            name: "clock-phase",
            text: "A spike or the shortest reset, by where in the core's clock it begins.",
            axes: vec![
                ruled(&pulses),
                any(["after-edge", "between", "before-edge"]),
            ],
        },
        Table {
            cross: Cross::Port,
            name: "port",
            text: "Port, by select state.",
            axes: vec![outputs(), axis(TcaPorts, SELECT_STATES)],
        },
        Table {
            cross: Cross::BankStart,
            name: "bank-start",
            text: "Bank, by the region that it is started at, by override, by one-shot.",
            axes: vec![
                banks(TcaRestart),
                any(Region::NAMES),
                any(["own-maximum", "overridden"]),
                any(["cycling", "one-shot"]),
            ],
        },
        Table {
            cross: Cross::BankIntensity,
            name: "bank-intensity",
            text: "Select state, by each intensity that makes pulses.",
            axes: vec![
                axis(TcaIntensityRange, ["steady0", "steady1", "master"]),
                any(1..=14),
            ],
        },
        Table {
            cross: Cross::BankFade,
            name: "bank-fade",
            text: "Bank, by the time code of a fade that is seen to end.",
            axes: vec![banks(TcaMonotonic), any(1..=15)],
        },
        Table {
            cross: Cross::FadePeak,
            name: "fade-peak",
            text: "Bank, by the peak of a fade that is seen to end.",
            axes: vec![banks(TcaMonotonic), any(1..=15)],
        },
    ]
}

/// An output, and the registers as they were when its expectation began.
#[derive(Clone, Copy)]
pub struct Setting {
    pub channel: usize,
    pub written: Written,
}

impl Setting {
    /// A TCA6507 port's three select bits.
    fn select(&self) -> usize {
        let bits = (0..3).map(|register| self.written.bit(register, self.channel) << register);
        bits.sum()
    }

    /// The output showed this shape for two PWM periods, under this rule.
    pub fn shown(&self, shape: Shape, rule: Rule, hits: &mut Hits<'_>) {
        let chip = hits.plan.chip;
        let output = At(self.channel);
        if chip.spec().tlc.is_none() {
            return hits.hit(Cross::Port, &[output, At(self.select().saturating_sub(1))]);
        }
        let ledout = PWM0 + chip.outputs() + 2 + self.channel / 4;
        let ldr = |bit: usize| self.written.bit(ledout, self.channel % 4 * 2 + bit) << bit;
        let state = match (rule, ldr(0) | ldr(1)) {
            (TlcThermalGlobal | TlcThermalChannel, _) | (TlcSleepOff, 0) => return,
            (TlcSleepOff, ldr) => 3 + ldr,
            (_, ldr) => ldr,
        };
        let [blinks, och] = [DMBLNK, OCH].map(|bit| At(self.written.bit(MODE2, bit)));
        hits.hit(Cross::Combination, &[output, At(state), blinks, och]);
        if let Shape::Pulses(pulses) = shape {
            let steps = usize::from(pulses.lit.nominal);
            hits.hit(Cross::PwmValue, &[Of(rule), At(steps - 1)]);
            if let Some(route) = self.written.route(PWM0 + self.channel) {
                hits.hit(
                    Cross::Route,
                    &[output, Named(ROUTES[route as usize].1), och],
                );
            }
        }
    }

    /// A port showed this intensity steadily.
    pub fn intensity(&self, intensity: usize, hits: &mut Hits<'_>) {
        let state = SELECT_STATES[self.select().saturating_sub(1)];
        hits.hit(Cross::BankIntensity, &[Named(state), At(intensity - 1)]);
    }

    /// The region at which the port's bank was started was seen to end.
    pub fn started(&self, region: usize, hits: &mut Hits<'_>) {
        let bank = self.select() & 1;
        let [overridden, one_shot] = [4, 6].map(|bit| At(self.written.bit(MASTER, bit + bank)));
        hits.hit(
            Cross::BankStart,
            &[At(bank), At(region), overridden, one_shot],
        );
    }

    /// A fade of the port's bank, with this time code and this peak above 0, was seen to end.
    pub fn faded(&self, code: usize, peak: usize, hits: &mut Hits<'_>) {
        hits.hit(Cross::BankFade, &[At(self.select() & 1), At(code - 1)]);
        hits.hit(Cross::FadePeak, &[At(self.select() & 1), At(peak - 1)]);
    }
}
