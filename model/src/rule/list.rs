//! The rules. A name, once released, never changes: waivers and scenarios refer to it.

use super::{Info, Kind, Scope, Topic};

/// Each rule is its text, and then its variant, name, [`Kind`], [`Scope`] and [`Topic`].
/// An open rule ends with why it is open.
macro_rules! rules {
    ($($(#[doc = $text:literal])+ $id:ident $name:literal $kind:ident $scope:ident $topic:ident
        $($why:literal)?;)*
    ) => {
        /// A behaviour that a core is held to.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Rule {
            $($(#[doc = $text])+ $id,)*
        }

        static INFO: &[Info] = &[$(Info {
            name: $name,
            kind: Kind::$kind $(($why))?,
            scope: Scope::$scope,
            topic: Topic::$topic,
            text: concat!($($text),+),
        },)*];

        impl Rule {
            /// Every rule of every chip.
            pub const ALL: &'static [Rule] = &[$(Rule::$id,)*];

            /// Its row of the list.
            pub(crate) fn info(self) -> &'static Info {
                &INFO[self as usize]
            }
        }
    };
}

rules! {
    /// The core simulates to the end of each test without stopping, hanging or crashing.
    CoreRuns "core.runs" Firm Any None;
    /// The pins do not depend on the state in which the core powers up. For an FPGA, a note.
    CorePowerUp "core.power-up" Firm Any None;

    /// The chip acknowledges its own address, for writes and reads, and no foreign one.
    Address "bus.address" Firm Any Address;
    /// The general call address is not acknowledged.
    GeneralCall "bus.general-call" Firm Any Address;
    /// Every byte of a write is acknowledged, and SDA is released for the controller's bits.
    Write "bus.write" Firm Any Ack;
    /// A read sends bytes, top bit first, for as long as the controller acknowledges them.
    Read "bus.read" Firm Any Ack;
    /// Traffic for other devices, and clocks without a START, are ignored.
    OtherDevices "bus.other-devices" Firm Any Address;
    /// A repeated START begins a new message, and is no STOP.
    RepeatedStart "bus.repeated-start" Firm Any StartStop;
    /// A START is honoured at every bit position, and drops the partial byte.
    AbortStart "bus.abort.start" Firm Any StartStop;
    /// A STOP is honoured at every bit position, and drops the partial byte.
    AbortStop "bus.abort.stop" Firm Led StartStop;
    /// An SDA change at the instant SCL falls is data, never START or STOP.
    ZeroHold "bus.zero-hold" Firm Any Timing;
    /// A spike of up to 50 ns on SCL, of either polarity, changes nothing.
    SpikeScl "bus.spike.scl" Firm Any Timing;
    /// A spike of up to 50 ns on SDA, of either polarity, changes nothing.
    SpikeSda "bus.spike.sda" Firm Any Timing;
    /// A spike that crowds two real edges, or another spike, delays an edge only if the filter has
    /// not passed that edge yet.
    SpikeCrowded "bus.spike.crowded" Open Any Timing
        "Any input filter must wait for its line to settle, and no timing table says how long.";
    /// SDA is only ever pulled low, never driven high.
    OpenDrain "bus.sda.open-drain" Firm Any Pins;
    /// Once valid, the chip's SDA stays as it is until SCL falls again.
    SdaStable "bus.sda.stable" Firm Any Bit;
    /// The chip's SDA is valid within t_VD max of SCL's fall.
    ValidTime "bus.sda.valid-time" Firm Any Timing;
    /// The chip's SDA changes no sooner than t_VD min after SCL's fall.
    HoldTime "bus.sda.hold-time" Open Tlc Timing
        "The sheet prints t_VD min, but few clocked cores wait so long, and t_HD;DAT is 0.";
    /// SCL is an input: the chip never drives or stretches it.
    NoStretch "bus.scl.no-stretch" Firm Led Pins;
    /// After the controller's NACK the chip leaves SDA alone until the next START.
    NackRelease "bus.read.nack" Firm Any Ack;
    /// Nine clocks and a STOP recover an aborted read.
    Recovery "bus.read.recovery" Firm Any Ack;
    /// A byte that was not read to its end does not move the pointer.
    Prefetch "bus.read.prefetch" Firm Led Control;
    /// The pointer advances once after every data byte, the last of a read included.
    PointerAdvance "bus.pointer.advance" Firm Led Control;
    /// The pointer survives STOP and other devices' traffic.
    PointerKept "bus.pointer.kept" Firm Led Control;
    /// Leaving reset, on an idle or a busy bus, makes no START.
    PhantomStart "bus.reset.phantom-start" Firm Led Reset;
    /// A START 400 ns after reset is released is seen.
    FirstStart "bus.reset.first-start" Firm Led Reset;
    /// A START sooner than that is seen once the input filter has seen the bus idle.
    EarlyStart "bus.reset.early-start" Open Led Reset
        "The TLC sheets print t_REC = 0, which no clocked core can keep, and the TCA6507's gives \
         no figure.";
    /// The chip works at each timing limit of Standard-mode.
    TimingStandard "bus.timing.standard" Firm Any Timing;
    /// The chip works at each timing limit of Fast-mode.
    TimingFast "bus.timing.fast" Firm Any Timing;
    /// The chip works at each timing limit of Fast-mode Plus.
    TimingFastPlus "bus.timing.fast-plus" Firm Tlc Timing;
    /// The chip works on a slow bus, and through pauses shorter than any time-out.
    TimingSlow "bus.timing.slow" Firm Any Timing;
    /// Outside the timing table, the chip acts on whatever its input filter passes.
    TimingOutside "bus.timing.outside" Open Any Timing
        "Nothing is promised to a controller that breaks the timing table.";

    /// The address pins select the address.
    TlcStraps "tlc.address.straps" Firm Tlc Address;
    /// ALLCALLADR is answered, for writes and reads, while ALLCALL is set.
    TlcAllCall "tlc.address.all-call" Firm Tlc AllCall;
    /// Each SUBADRx is answered, for writes and reads, while its SUBx is set.
    TlcSubCall "tlc.address.sub-call" Firm Tlc SubCall;
    /// A group address programmed to 0x00 is not acknowledged.
    TlcGroupZero "tlc.address.group-zero" Open Tlc AllCall
        "The sheet is silent on a group address that equals the general call.";
    /// Every register starts with its default.
    TlcDefaults "tlc.register.defaults" Firm Tlc Registers;
    /// Each register keeps what was written to it, and to it alone.
    TlcStorage "tlc.register.storage" Firm Tlc Registers;
    /// Writes to read-only bits and registers are acknowledged and dropped.
    TlcReadOnly "tlc.register.read-only" Firm Tlc Registers;
    /// MODE1[7:5] mirror the auto-increment bits of the current control byte.
    TlcMirror "tlc.register.ai-mirror" Firm Tlc Mode1;
    /// IREF, EFLAG1 and EFLAG2 can be addressed directly.
    TlcDirect "tlc.register.direct" Firm Iref Registers;
    /// A control byte past the last register, or with a reserved auto-increment code, is refused
    /// and changes nothing.
    TlcInvalidControl "tlc.control.invalid" Open Tlc Control
        "The sheet forbids the reserved codes, but does not say how the chip answers them, or a \
         pointer past the end.";
    /// With AI = 000 the pointer stays.
    TlcAiNone "tlc.ai.none" Firm Tlc Control;
    /// With AI = 100 the pointer runs through the registers and wraps to MODE1.
    TlcAiAll "tlc.ai.all" Firm Tlc Control;
    /// With AI = 101 the pointer wraps from the last PWMx to PWM0.
    TlcAiBrightness "tlc.ai.brightness" Firm Tlc Control;
    /// With AI = 110 the pointer wraps from GRPFREQ to GRPPWM.
    TlcAiGlobal "tlc.ai.global" Firm Tlc Control;
    /// With AI = 111 the pointer wraps from GRPFREQ to PWM0.
    TlcAiBoth "tlc.ai.brightness-global" Firm Tlc Control;
    /// A pointer outside its mode's range counts on, through the wrap to MODE1, until it is inside.
    TlcAiOutside "tlc.ai.outside" Firm Tlc Control;
    /// Auto-increment always wraps after ALLCALLADR or always after EFLAG2, and as option wrap says
    /// if that is named.
    TlcAiWrap "tlc.ai.wrap" Firm Iref Control;
    /// Unless option wrap is named, auto-increment wraps after ALLCALLADR.
    TlcAiWrapPoint "tlc.ai.wrap-point" Open Iref Control
        "The sheet wraps after 1Bh, but a widely copied driver relies on the pointer running on \
         to IREF.";
    /// Auto-increment entered at 1Ch to 1Eh runs to 1Eh, then to MODE1.
    TlcAiPastWrap "tlc.ai.past-wrap" Open Iref Control
        "The sheet is silent on auto-increment that begins past 1Bh.";
    /// The reset address, A5h, 5Ah and STOP return the chip to its defaults.
    TlcSwrst "tlc.swrst.sequence" Firm Tlc Swrst;
    /// Software reset happens at the STOP, not before.
    TlcSwrstAtStop "tlc.swrst.at-stop" Firm Tlc Swrst;
    /// A wrong byte is refused, and a wrong or missing byte cancels the reset.
    TlcSwrstWrongByte "tlc.swrst.wrong-byte" Firm Tlc Swrst;
    /// A third byte is refused and cancels the reset.
    TlcSwrstThirdByte "tlc.swrst.third-byte" Firm Tlc Swrst;
    /// The reset address is refused for reads.
    TlcSwrstRead "tlc.swrst.read" Firm Tlc Swrst;
    /// The reset address is 96h; the sheet's 9Eh is not acknowledged.
    TlcSwrstMisprint "tlc.swrst.misprint" Firm Misprint Swrst;
    /// A repeated START in place of the STOP cancels the reset.
    TlcSwrstRestart "tlc.swrst.repeated-start" Open Tlc Swrst
        "The sheet ends the reset with a STOP, and is silent on a repeated START there.";
    /// Part of a third byte before the STOP does not cancel the reset.
    TlcSwrstPartial "tlc.swrst.partial-byte" Open Tlc Swrst
        "The sheet speaks only of whole bytes after 5Ah.";
    /// The reset address wins over a group address programmed to the same value.
    TlcSwrstPriority "tlc.swrst.priority" Open Tlc Swrst
        "The sheet reserves the reset address, and does not say what a chip does that is given \
         it all the same.";
    /// With OCH = 0, output registers apply at the next STOP, whoever was addressed in between.
    TlcOchStop "tlc.och.stop" Firm Tlc Mode2;
    /// With OCH = 0, a repeated START applies nothing.
    TlcOchRestart "tlc.och.repeated-start" Firm Tlc Mode2;
    /// With OCH = 1, each output register applies at its ACK.
    TlcOchAck "tlc.och.ack" Firm Tlc Mode2;
    /// All other registers apply at the ACK, whatever OCH is.
    TlcOchOthers "tlc.och.other-registers" Firm Tlc Mode2;
    /// A read before the STOP returns the written value.
    TlcOchReadPending "tlc.och.read-pending" Open Tlc Mode2
        "The sheet says when the outputs change, and not what a read returns until then.";
    /// Setting OCH leaves pending values pending until STOP.
    TlcOchSetPending "tlc.och.set-pending" Open Tlc Mode2
        "The sheet is silent on values that are pending when OCH is set.";
    /// While the oscillator is off every output is off, LDR = 01 included.
    TlcSleepOff "tlc.sleep.outputs-off" Firm Tlc Mode1;
    /// Writes are stored while the oscillator is off.
    TlcSleepStored "tlc.sleep.writes-stored" Firm StoresInSleep Mode1;
    /// In sleep, writes to any register but MODE1 are acknowledged and dropped, or kept with option
    /// sleep-writes=stored.
    TlcSleepDropped "tlc.sleep.writes-dropped" Open DropsInSleep Mode1
        "The sheet bans writes in sleep, but only in a footnote that no report on a real chip \
         confirms.";
    /// Waking takes effect for the very next byte of the same burst.
    TlcWakeBurst "tlc.sleep.wake-burst" Firm Tlc Mode1;
    /// The outputs are right within 500 us of waking.
    TlcWakeTime "tlc.sleep.wake-time" Firm Tlc Mode1;
    /// With LDR = 00 an output is steadily off.
    TlcOff "tlc.output.off" Firm Tlc Ledout;
    /// With LDR = 01 an output is steadily on.
    TlcOn "tlc.output.on" Firm Tlc Ledout;
    /// Each output follows its own LDR bits and its own PWM register.
    TlcChannels "tlc.output.channels" Firm Tlc Ledout;
    /// With LDR = 10 or 11 each pulse lasts PWMx of the period's 256 steps.
    TlcPwmDuty "tlc.pwm.duty" Firm Tlc Pwm;
    /// The PWM period is 256 steps of 40 ns (97 kHz), and with LDR = 10 it never pauses.
    TlcPwmPeriod "tlc.pwm.period" Firm Tlc Pwm;
    /// All channels start together, counters hold in sleep, and a new value applies at once.
    TlcPwmPhase "tlc.pwm.phase" Open Tlc Pwm
        "The sheet gives periods and duties, and neither their phase nor the clock on which a \
         new value applies.";
    /// Dimming lets the PWM through for GRPPWM/256 of its period.
    TlcDimDuty "tlc.dim.duty" Firm Tlc Grppwm;
    /// The dimming period is 2^17 steps (190 Hz), whatever GRPFREQ is.
    TlcDimPeriod "tlc.dim.period" Firm Tlc Grppwm;
    /// Blinking lets the PWM through for GRPPWM/256 of its period.
    TlcBlinkDuty "tlc.blink.duty" Firm Tlc Grppwm;
    /// The blinking period is (GRPFREQ + 1) x 2^20 steps (41 ms to 10.73 s).
    TlcBlinkPeriod "tlc.blink.period" Firm Tlc Grpfreq;
    /// RESET low turns the outputs off, idles the bus interface and restores every default.
    TlcReset "tlc.reset.pin" Firm Tlc Reset;
    /// A RESET pulse of 10 ns is enough, wherever it falls between clock edges.
    TlcResetAsync "tlc.reset.async" Firm Tlc Timing;
    /// SCL or SDA low for the time-out idles the bus interface: 25 ms on the TLC59116, the watchdog
    /// period on the TLC59208F, never on the TLC59108F.
    TlcTimeout "tlc.timeout" Open Tlc Timeout
        "The TLC59116's sheet has the time-out only in a footnote, and the TLC59208F's names a \
         watchdog without saying what it does.";
    /// A global over-temperature turns every output off while it lasts.
    TlcThermalGlobal "tlc.thermal.global" Firm Tlc Thermal;
    /// A channel's over-temperature turns it off while it lasts, and counts only while it is
    /// enabled.
    TlcThermalChannel "tlc.thermal.channel" Firm ChannelFaults Thermal;
    /// An EFLAG bit is 1 for an enabled, healthy channel and 0 for one that is off.
    TlcEflagStatus "tlc.eflag.status" Firm ChannelFaults OpenLoad;
    /// With LDR = 01, an open load clears the channel's EFLAG bit while it lasts.
    TlcEflagOpenLoad "tlc.eflag.open-load" Firm ChannelFaults OpenLoad;
    /// An over-temperature clears the EFLAG bit, which stays clear after cooling.
    TlcEflagLatch "tlc.eflag.latch" Firm ChannelFaults Thermal;
    /// EFCLR = 1 forgets an over-temperature, and none is latched while it is set.
    TlcEflagClear "tlc.eflag.clear" Firm ChannelFaults Thermal;
    /// EFLAG ignores open load with LDR = 10 or 11, reads 0 and latches no channel's heat in sleep,
    /// and shows a present over-temperature even with EFCLR set.
    TlcEflagUnsensed "tlc.eflag.unsensed" Open ChannelFaults OpenLoad
        "The sheet senses an open load only with the PWM off, and does not say what the flags \
         show in these cases.";
    /// IREF is an output of the core, and sets the current with CC read as plain binary.
    TlcIref "tlc.iref" Open Iref Iref
        "The sheet numbers the bits of CC both ways, and the current is no digital pin of the \
         chip.";

    /// Every register starts with its default.
    TcaDefaults "tca.register.defaults" Firm Tca Registers;
    /// Each register keeps what was written to it, and to it alone.
    TcaStorage "tca.register.storage" Firm Tca Registers;
    /// Bit 7 of the select registers, and register 10, read 0.
    TcaUnusedBits "tca.register.unused-bits" Open Tca Registers
        "The sheet marks bit 7 as a don't-care, and register 10 as one that is only written.";
    /// With command bit 4 clear the pointer stays.
    TcaFixed "tca.command.fixed" Firm Tca Control;
    /// With command bit 4 set the pointer advances, for reads too, and wraps from 10 to 0.
    TcaIncrement "tca.command.increment" Firm Tca Control;
    /// A command that points at registers 11 to 15 is refused.
    TcaReserved "tca.command.reserved" Firm Tca Control;
    /// Command bits 7:5 are ignored, and a refused command leaves the old one in place.
    TcaHighBits "tca.command.high-bits" Open Tca Control
        "The sheet says that bits 7:5 must be 0, and not what follows if they are not, or if a \
         command is refused.";
    /// A write applies at its ACK.
    TcaAtAck "tca.write.at-ack" Firm Tca Operation;
    /// In select states 000 and 001 a port is steadily off.
    TcaOff "tca.select.off" Firm Tca Select;
    /// In select state 100 a port is steadily on.
    TcaOn "tca.select.on" Firm Tca Select;
    /// In select states 010 and 011 a port shows the maximum intensity of bank 0 or 1.
    TcaSteady "tca.select.steady" Firm Tca Select;
    /// In select state 101 a port shows the master intensity.
    TcaMaster "tca.select.master" Firm Tca Select;
    /// In select states 110 and 111 a port follows the cycle of bank 0 or 1, up to its maximum
    /// intensity.
    TcaBlink "tca.select.blink" Firm Tca Select;
    /// Each port follows its own bit of the three select registers.
    TcaPorts "tca.select.ports" Firm Tca Select;
    /// A general-purpose output is valid within t_pv (400 ns) of the ACK clock.
    TcaPortValid "tca.gpo.valid-time" Firm Tca Switching;
    /// A frame is 256 ticks of one steady clock between 23 and 43 kHz.
    TcaFrame "tca.frame" Firm Tca Oscillator;
    /// Intensity 0 is off and 15 is fully on.
    TcaIntensityEnds "tca.intensity.ends" Firm Tca Intensity;
    /// Intensity n is a steady duty within 1/16 of (n + 1)/16 or of n/15.
    TcaIntensityRange "tca.intensity.range" Firm Tca Intensity;
    /// Intensity n is exactly (n + 1)/16, or n/15 with option intensity=rev-c.
    TcaIntensitySteps "tca.intensity.steps" Open Tca Intensity
        "The examples in the sheet's revision B disagree with the table in its revision C.";
    /// Register 9 bits 4 and 5 replace a bank's maximum intensity with the master value.
    TcaOverride "tca.intensity.override" Firm Tca Master;
    /// A bank cycles through A1 B1 C1 D A2 B2 C2 E, each timed by its own register.
    TcaOrder "tca.cycle.order" Firm Tca Cycle;
    /// The sixteen time codes give the times of Table 13.
    TcaTimes "tca.cycle.times" Firm Tca Cycle;
    /// Regions of zero length are skipped.
    TcaSkip "tca.cycle.skip" Firm Tca Cycle;
    /// With all times zero the output is off.
    TcaAllZero "tca.cycle.all-zero" Open Tca Cycle
        "The sheet is silent on a cycle of no length.";
    /// The banks run freely from reset, a changed time applies from the next region, and a restart
    /// keeps the phase of the bank's steady intensity.
    TcaFreeRun "tca.cycle.free-run" Open Tca Cycle
        "The sheet places a bank in its cycle only by a write to register 10, and is silent on \
         the phase of its PWM.";
    /// A fade moves one way only, and runs between off and its own bank's maximum intensity, or the
    /// master value where that overrides it.
    TcaMonotonic "tca.fade.monotonic" Firm Tca Cycle;
    /// A fade is linear, and is updated once a frame.
    TcaLinear "tca.fade.linear" Open Tca Cycle
        "The sheet gives a fade's length and its ends, and no formula for what lies between.";
    /// Writing register 10 with bit 3 or 7 restarts bank 0 or 1 at the given region.
    TcaRestart "tca.init.restart" Firm Tca Init;
    /// When a one-shot region ends, its ports' Select2 and Select1 bits become 01 after A or B and
    /// 00 otherwise; the bank runs on.
    TcaOneShot "tca.one-shot.end" Firm Tca Init;
    /// A one-shot of a zero-length region ends at once.
    TcaOneShotEmpty "tca.one-shot.empty-region" Open Tca Init
        "The sheet is silent on a one-shot of no length.";
    /// A write at the moment a one-shot ends comes after it.
    TcaOneShotCollision "tca.one-shot.collision" Open Tca Init
        "The sheet does not say which of the two comes first.";
    /// EN low for 60 us resets everything, and the outputs are off by then.
    TcaEnable "tca.enable.reset" Firm Tca Reset;
    /// EN low for 1 us does nothing.
    TcaEnableGlitch "tca.enable.glitch" Firm Tca Reset;
    /// EN low for 32 us resets the chip, and a shorter pulse does nothing.
    TcaEnableBetween "tca.enable.between" Open Tca Reset
        "The sheet ensures a reset from about 60 us, and gives no length for the glitches that \
         it filters.";
    /// PWM is right within 5 ms of EN rising.
    TcaStartUp "tca.enable.start-up" Firm Tca StartUp;

    /// With `general_call = true`, the general call address is acknowledged.
    TargetGeneralCall "target.address.general-call" Firm Target GeneralCall;
    /// The Device ID address, and an undeclared general call, are not acknowledged.
    TargetOptionalAddress "target.address.optional" Open Target Address
        "The specification lets a target answer both, and requires neither.";
    /// A STOP within a byte, within a read or straight after a START leaves the bus idle, and
    /// changes no register.
    TargetAbortStop "target.abort.stop" Open Target StartStop
        "Such a message is illegal, and the specification requires only that the next START is seen.";
    /// Each register starts with its `reset` value.
    TargetDefaults "target.register.defaults" Firm Target None;
    /// Each `writable` bit keeps what was written to it, and to it alone.
    TargetStorage "target.register.storage" Firm Target None;
    /// A write leaves the other bits as they are.
    TargetReadOnly "target.register.read-only" Firm Target None;
    /// A byte for a register with no `writable` bit is acknowledged.
    TargetRefusal "target.register.refusal" Open Target Ack
        "The specification lets a target refuse data that it cannot use.";
    /// A whole byte is stored however its message ends, and a byte cut in its last bit is not.
    TargetCommit "target.register.commit" Open Target Control
        "The specification does not say when a write takes effect, and many memories wait for STOP.";
    /// Within a message, the pointer moves as `increment` says.
    TargetIncrement "target.pointer.increment" Firm Target None;
    /// The pointer survives STOP and other devices' traffic.
    TargetKept "target.pointer.kept" Open Target Control
        "The specification only has it survive a repeated START.";
    /// After a message, the pointer has moved once for each whole data byte.
    TargetAdvance "target.pointer.advance" Open Target Control
        "The specification leaves that to the designer, and many targets fetch a byte ahead.";
    /// Reset lets go of SDA, ends the transfer, and restores each `reset` value.
    TargetReset "target.reset" Firm Target None;
}
