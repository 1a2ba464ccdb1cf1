//! What a rule is about, and so which chips have it and where their sheets speak of it.

/// The chips that have a rule, by what their descriptions say of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    Any,
    /// The LED drivers.
    Led,
    /// The I2C targets whose descriptions give rise to it.
    Target,
    Tlc,
    Tca,
    /// The TLC parts that drop writes in sleep.
    DropsInSleep,
    /// The TLC parts that store them.
    StoresInSleep,
    /// Those whose sheet misprints the software reset address.
    Misprint,
    /// Those with IREF, and the error flags after it.
    Iref,
    /// Those that sense faults on each channel.
    ChannelFaults,
}

/// A subject that each chip's description places in its sheet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Topic {
    /// The rule is the bench's own, or follows from a user's description.
    None,
    Address,
    GeneralCall,
    Bit,
    StartStop,
    Ack,
    Timing,
    Control,
    Reset,
    Registers,
    Pins,
    Mode1,
    Mode2,
    AllCall,
    SubCall,
    Swrst,
    Ledout,
    Pwm,
    Grppwm,
    Grpfreq,
    Timeout,
    Thermal,
    OpenLoad,
    Iref,
    Select,
    Switching,
    Oscillator,
    StartUp,
    Intensity,
    Cycle,
    Master,
    Init,
    Operation,
}
