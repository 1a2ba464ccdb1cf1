//! The functional coverage plan: which crosses there are, and which of their bins a core cannot
//! reach.

use ledcosim_model::{
    Chip,
    internal::{
        chip::{Block, Description},
        product::Product,
        register::Register,
        rule::Rule::{self, *},
    },
};

/// Each cross is the text that reports give for it, and then its variant and its name.
macro_rules! crosses {
    ($(#[doc = $text:literal] $id:ident $name:literal;)*) => {
        /// Things that vary together. It has a bin for each combination of the values on its axes.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Cross {
            $(#[doc = $text] $id,)*
        }

        /// Each cross with its name and its text, in the order of the variants.
        pub const CROSSES: &[(Cross, &str, &str)] =
            &[$((Cross::$id, $name, $text.trim_ascii_start()),)*];
    };
}

crosses! {
    /// Each rule came into play while the core was compared.
    Rules "rules";
    /// Register, by write or read, by auto-increment mode.
    Access "access";
    /// Register, by bit, by the value written to it.
    Data "data";
    /// Kind of address, by direction, by the chip's answer.
    Addressing "address";
    /// Address pin, by what it is tied to when the chip answers its address.
    Straps "strap";
    /// START or STOP, by the kind of byte and the clock in which it comes.
    Abort "abort";
    /// Source of a reset, by what the bus is doing.
    Reset "reset";
    /// Line and polarity of a spike, by the kind of byte.
    Spike "spike";
    /// Bus speed, by each limit of the timing table, met exactly.
    Timing "timing";
    /// Output, by mode.
    Output "output";
    /// Output, by PWMx, without a gate.
    Pwm "pwm";
    /// Dimming or blinking, by a PWMx that makes pulses.
    GatedPwm "gated-pwm";
    /// Dimming or blinking, by GRPPWM.
    Gate "gate";
    /// GRPFREQ, while blinking.
    BlinkPeriod "blink-period";
    /// Output, by what its EFLAG bit tells when it is read.
    ErrorFlag "error-flag";
    /// Each intensity, shown steadily.
    Intensity "intensity";
    /// Output mode, by an intensity that makes pulses.
    IntensitySource "intensity-source";
    /// Each time code, in a region that is seen to end.
    TimeCode "time-code";
    /// Time register, by its code, in a region that is seen to end.
    RegionTime "region-time";
    /// The region at which a bank is restarted.
    Restart "restart";
    /// The region that a one-shot ends.
    OneShot "one-shot";
    /// Output, by driver state and sleep, by dimming or blinking, by OCH.
    Combination "combination";
    /// Output, by the way that its PWMx was written, by OCH.
    Route "route";
    /// Without a gate, dimming or blinking, by each PWMx that makes pulses.
    PwmValue "pwm-value";
    /// Each GRPPWM, while dimming.
    DimDuty "dim-duty";
    /// Each bit of GRPPWM, by its value, while blinking.
    BlinkDuty "blink-duty";
    /// Each bit of GRPFREQ alone, watched for a whole period.
    BlinkWeight "blink-weight";
    /// Traffic that must change nothing, by the mode of an output that runs through it.
    Quiet "quiet";
    /// A spike or the shortest reset, by where in the core's clock it begins.
    ClockPhase "clock-phase";
    /// Port, by select state.
    Port "port";
    /// Bank, by the region that it is started at, by override, by one-shot.
    BankStart "bank-start";
    /// Select state, by each intensity that makes pulses.
    BankIntensity "bank-intensity";
    /// Bank, by the time code of a fade that is seen to end.
    BankFade "bank-fade";
    /// Bank, by the peak of a fade that is seen to end.
    FadePeak "fade-peak";
}

/// What decides which bins a core can reach.
pub trait Reach {
    /// Why no test can exercise the rule on this core.
    fn out_of_reach(&self, rule: Rule) -> Option<String>;
    fn is_exact(&self) -> bool;
    fn takes_bus_straps(&self) -> bool;
    fn product(&self) -> Product;
}

/// Why the run cannot bring a correct chip to the bin with these values on its axes.
pub fn exclusion(
    chip: Chip,
    cross: Cross,
    values: &[&(Rule, String)],
    reach: &dyn Reach,
) -> Option<&'static str> {
    let tlc = chip.spec().tlc;
    let has_fixed_top_bit = tlc.is_some_and(|tlc| tlc.address_writable < 0x80);
    let names: Vec<&str> = values.iter().map(|value| value.1.as_str()).collect();
    let product = reach.product();
    let is_absent = |name: &str| {
        let channel = name
            .strip_prefix("out")
            .and_then(|it| it.parse::<u8>().ok());
        channel.is_some_and(|channel| product.absent >> channel & 1 == 1)
    };
    let is_shared = |address: Option<u8>| {
        address.is_some_and(|address| product.shared_addresses(chip).contains(address))
    };
    if let Some(why) = chip
        .description()
        .and_then(|it| of_target(chip, it, cross, &names))
    {
        return Some(why);
    }
    Some(match (cross, &names[..]) {
        (_, [output, ..]) if is_absent(output) => "the core does not have this output",
        (Cross::Addressing, ["all-call", _, "nack"])
            if is_shared(chip.spec().group_addresses.first().copied()) =>
        {
            "a neighbour may answer All Call"
        }
        (Cross::Addressing, ["software-reset", "read", "nack"])
            if is_shared(chip.spec().reset_address) =>
        {
            "a neighbour may answer at the reset address"
        }
        (Cross::Rules, _) if values[0].0 == TlcGroupZero && has_fixed_top_bit => {
            "the top bits of its group addresses are fixed at 100, so none can be 0x00"
        }
        (Cross::Abort, [_, "control", "ack"])
            if TlcInvalidControl.applies_to(chip) && !reach.is_exact() =>
        {
            "a clone may acknowledge every control byte, and then holds SDA low"
        }
        (Cross::Straps, [_, "SCL" | "SDA"]) if !reach.takes_bus_straps() => {
            "the core's address pins take only GND and VCC"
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

/// The same for what an I2C target's description rules out.
fn of_target(
    chip: Chip,
    description: &Description,
    cross: Cross,
    names: &[&str],
) -> Option<&'static str> {
    let map = chip.registers();
    let block = |name: &str| match map.iter().find(|it| it.1.to_string() == name)?.1 {
        Register::Numbered(number) => description.registers.as_ref()?.block(number),
        _ => None,
    };
    Some(match (cross, names) {
        (Cross::Access, [name, "read", _]) if block(name).is_some_and(Block::is_judged) => {
            return None;
        }
        (Cross::Access, [_, "read", _]) => "no bit of the register is judged",
        (Cross::Access | Cross::Data, [name, ..])
            if block(name).is_none_or(|it| it.writable == 0) =>
        {
            "a target may refuse a byte for a register that is not writable"
        }
        _ if names.contains(&"control") && map.pointer_bytes == 0 => "it has no pointer",
        (Cross::Abort, [_, "control", "ack"]) => "the target holds SDA low in that ACK",
        (Cross::Abort, [_, "read", bit]) if *bit != "ack" && description.registers.is_none() => {
            "the target may be holding SDA low"
        }
        (Cross::Spike, _) if !SpikeScl.applies_to(chip) => "Standard-mode needs no filter",
        _ => return None,
    })
}
