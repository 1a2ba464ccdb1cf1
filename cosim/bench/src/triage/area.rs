//! Areas of behaviour. One fault often breaks several rules of an area, and seldom two areas.

use ledcosim_model::internal::rule::Rule;

/// In the order in which they depend on each other: everything is seen by way of the first few.
/// Stored reports hold their names and their numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Area {
    /// How the core drives SDA and SCL.
    Drivers,
    Addressing,
    Transfers,
    Registers,
    Pointer,
    /// Steady levels, PWM and intensities.
    Outputs,
    Sleep,
    /// When a write reaches the outputs.
    Updates,
    /// Dimming and blinking.
    GroupGate,
    /// A TCA6507 bank's regions.
    Cycle,
    OneShot,
    // The rest are stimulus that a test can do without.
    Straps,
    GroupAddresses,
    Timing,
    Aborts,
    Spikes,
    SoftwareReset,
    ResetPin,
    Faults,
}

impl Area {
    /// The area of a rule.
    pub fn of(rule: Rule) -> Area {
        use Rule::*;
        match rule {
            OpenDrain | SdaStable | ValidTime | HoldTime | NoStretch => Area::Drivers,
            Address | GeneralCall | OtherDevices | TargetGeneralCall | TargetOptionalAddress => {
                Area::Addressing
            }
            CoreRuns | CorePowerUp | Write | Read | RepeatedStart | NackRelease
            | TlcInvalidControl | TlcTimeout => Area::Transfers,
            TlcDefaults | TlcStorage | TlcReadOnly | TlcMirror | TlcDirect | TlcIref
            | TcaDefaults | TcaStorage | TcaUnusedBits | TargetDefaults | TargetStorage
            | TargetReadOnly | TargetRefusal | TargetCommit => Area::Registers,
            PointerAdvance | PointerKept | TlcAiNone | TlcAiAll | TlcAiBrightness | TlcAiGlobal
            | TlcAiBoth | TlcAiOutside | TlcAiWrap | TlcAiWrapPoint | TlcAiPastWrap | TcaFixed
            | TcaIncrement | TcaReserved | TcaHighBits | TargetIncrement | TargetKept
            | TargetAdvance => Area::Pointer,
            TlcOff | TlcOn | TlcChannels | TlcPwmDuty | TlcPwmPeriod | TlcPwmPhase | TcaOff
            | TcaOn | TcaSteady | TcaMaster | TcaPorts | TcaFrame | TcaIntensityEnds
            | TcaIntensityRange | TcaIntensitySteps | TcaOverride => Area::Outputs,
            TlcSleepOff | TlcSleepStored | TlcSleepDropped | TlcWakeBurst | TlcWakeTime => {
                Area::Sleep
            }
            TlcOchStop | TlcOchRestart | TlcOchAck | TlcOchOthers | TlcOchReadPending
            | TlcOchSetPending | TcaAtAck | TcaPortValid => Area::Updates,
            TlcDimDuty | TlcDimPeriod | TlcBlinkDuty | TlcBlinkPeriod => Area::GroupGate,
            TcaBlink | TcaOrder | TcaTimes | TcaSkip | TcaAllZero | TcaFreeRun | TcaMonotonic
            | TcaLinear | TcaRestart => Area::Cycle,
            TcaOneShot | TcaOneShotEmpty | TcaOneShotCollision => Area::OneShot,
            TlcStraps => Area::Straps,
            TlcAllCall | TlcSubCall | TlcGroupZero => Area::GroupAddresses,
            ZeroHold | TimingStandard | TimingFast | TimingFastPlus | TimingSlow
            | TimingOutside => Area::Timing,
            AbortStart | AbortStop | Recovery | Prefetch | TargetAbortStop => Area::Aborts,
            SpikeScl | SpikeSda | SpikeCrowded => Area::Spikes,
            TlcSwrst | TlcSwrstAtStop | TlcSwrstWrongByte | TlcSwrstThirdByte | TlcSwrstRead
            | TlcSwrstMisprint | TlcSwrstRestart | TlcSwrstPartial | TlcSwrstPriority => {
                Area::SoftwareReset
            }
            PhantomStart | FirstStart | EarlyStart | TlcReset | TlcResetAsync | TcaEnable
            | TcaEnableGlitch | TcaEnableBetween | TcaStartUp | TargetReset => Area::ResetPin,
            TlcThermalGlobal | TlcThermalChannel | TlcEflagStatus | TlcEflagOpenLoad
            | TlcEflagLatch | TlcEflagClear | TlcEflagUnsensed => Area::Faults,
        }
    }

    /// Whether it is stimulus that a test can do without.
    pub fn is_optional(self) -> bool {
        self >= Area::Straps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_areas_keep_the_names_and_the_order_that_stored_reports_rely_on() {
        let areas = Rule::ALL.iter().copied().map(Area::of);
        assert_eq!(
            format!("{:?}", std::collections::BTreeSet::from_iter(areas)),
            "{Drivers, Addressing, Transfers, Registers, Pointer, Outputs, Sleep, Updates, \
             GroupGate, Cycle, OneShot, Straps, GroupAddresses, Timing, Aborts, Spikes, \
             SoftwareReset, ResetPin, Faults}"
        );
    }
}
