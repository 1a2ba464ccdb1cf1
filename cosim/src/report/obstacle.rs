//! The words for why a test is not run, or a rule not judged.

use ledcosim_bench::{
    Bench,
    coverage::Reach,
    fit::{self, Input, Obstacle},
};
use ledcosim_model::internal::{product::Product, rule::Rule};
use ledcosim_sim::build::{Backend, Design};
use ledcosim_vectors::{export::PwmClock, units::show_frequency};

/// Of a test that `--fail-fast` did not reach.
pub const NOT_REACHED: &str = "the run stopped at its first failure";

/// As a clause.
pub fn clause(design: &Design, obstacle: Obstacle) -> String {
    let text = match obstacle {
        Obstacle::NoInput(input) => {
            let name = match input {
                Input::Reset => design.chip.spec().reset_pin,
                Input::Overtemp => "over-temperature",
                Input::ChannelOvertemp => "channel over-temperature",
                Input::OpenLoad => "open-load",
            };
            &format!("the core has no {name} input")
        }
        Obstacle::NoFaultInputs => "the core has no fault inputs",
        Obstacle::NoIref => "the core has no IREF output",
        Obstacle::NoOutputs => "the core has no outputs",
        Obstacle::OtherOutputs => "it lights only outputs that the core lacks",
        Obstacle::Neighbour(address) => &format!("a neighbour may answer {address:#04x}"),
        Obstacle::SharedSda => "it compares SDA where a neighbour may pull it",
        Obstacle::NoAddressPins => "the core has no address pins",
        Obstacle::FixedAddress(fixed) => &format!("the core's address is fixed at {fixed:#04x}"),
        Obstacle::NoBusStraps => "the core's address pins take only GND and VCC",
        Obstacle::TooFast(hertz) => {
            &format!("the core claims no more than {}", show_frequency(hertz))
        }
        Obstacle::NoPowerUpStates => {
            "GHDL cannot synthesise the core, and cannot set a power-up state"
        }
        Obstacle::OtherOption { name, wanted, .. } => {
            &format!("for cores with option {name}={wanted}")
        }
        Obstacle::OtherPwmClock(rates) => &format!("it is for a PWM clock of {rates}"),
        Obstacle::ExactOnly => "for the exact comparison only",
        Obstacle::IllegalTiming(line) => {
            &format!("the timing at line {line} is outside the sheet's table")
        }
        Obstacle::Long => "it is an exhaustive sweep, which only --long runs",
        Obstacle::OverBudget(clocks) => {
            let millions = (clocks as f64 / 1e6 * 10.0).ceil() / 10.0;
            let limit = match design.backend {
                Backend::Verilator => "--quick".to_owned(),
                simulator => simulator.to_string(),
            };
            &format!("too slow for {limit}, at {millions} million clocks")
        }
        Obstacle::Waiver => "what it would judge depends on a waived rule",
        Obstacle::Miswired => "the core failed its first contact",
        Obstacle::FailFast => NOT_REACHED,
        Obstacle::AfterFailure => "it is slow, and another test had failed",
        Obstacle::AnyPhase => "the datasheet comparison accepts any phase",
        Obstacle::OwnCheck => "a check of its own judges it",
        Obstacle::NothingPastWrap => "with wrap=eflag2 no register lies past the wrap",
    };
    text.to_owned()
}

/// The same for a vector file, with how to export one that fits.
pub fn of_vectors(design: &Design, obstacle: Obstacle) -> String {
    let chip = design.chip;
    let why = clause(design, obstacle);
    match obstacle {
        Obstacle::FixedAddress(_) | Obstacle::NoBusStraps => {
            let address = chip.spec().addressing.address(design.context().straps);
            format!("{why}; export it with --chip {chip} --address {address:#04x}")
        }
        Obstacle::OtherPwmClock(_) => {
            let hertz = design.pwm_clock.unwrap_or(PwmClock::nominal(chip));
            format!(
                "{why}; export it with --pwm-clock {}",
                show_frequency(hertz)
            )
        }
        Obstacle::OtherOption { name, actual, .. } => format!(
            "the core's `{name}` differs; export it with --chip {chip} --option {name}={actual}"
        ),
        Obstacle::SharedSda => format!("{why}; export it with this --dut"),
        _ => why,
    }
}

/// Tells the coverage, in words, which of its bins a core cannot reach.
pub struct Limits<'a>(pub &'a Bench);

impl Reach for Limits<'_> {
    fn out_of_reach(&self, rule: Rule) -> Option<String> {
        fit::out_of_reach(self.0, rule).map(|obstacle| clause(&self.0.design, obstacle))
    }

    fn is_exact(&self) -> bool {
        self.0.is_exact()
    }

    fn takes_bus_straps(&self) -> bool {
        self.0.design.config.bus_straps
    }

    fn product(&self) -> Product {
        self.0.design.config.product
    }
}
