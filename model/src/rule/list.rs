//! The rules. A name, once released, never changes: waivers and scenarios refer to it.

use super::{Info, Kind, section::*};
use crate::Chip::{self, *};

const ANY: &[Chip] = Chip::ALL;
const TLC: &[Chip] = &[Tlc59208f, Tlc59108f, Tlc59116];
const TLC8: &[Chip] = &[Tlc59208f, Tlc59108f];
const T208: &[Chip] = &[Tlc59208f];
const T116: &[Chip] = &[Tlc59116];
const TCA: &[Chip] = &[Tca6507];

macro_rules! rules {
    ($($id:ident $name:literal $kind:ident $chips:ident $section:ident $text:literal;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Rule {
            $(#[doc = $text] $id,)*
        }

        static INFO: &[Info] =
            &[$(Info { name: $name, kind: Kind::$kind, chips: $chips, section: $section, text: $text },)*];

        impl Rule {
            pub const ALL: &'static [Rule] = &[$(Rule::$id,)*];

            pub(super) fn info(self) -> &'static Info {
                &INFO[self as usize]
            }
        }
    };
}

rules! {
    CoreRuns "core.runs" Firm ANY NONE "The core simulates to the end of each test without stopping, hanging or crashing.";

    Address "bus.address" Firm ANY ADDRESS "The chip acknowledges its own address, for writes and reads, and no foreign one.";
    GeneralCall "bus.general-call" Firm ANY ADDRESS "The general call address is not acknowledged.";
    Write "bus.write" Firm ANY ACK "Every byte of a write is acknowledged, and SDA is released for the controller's bits.";
    Read "bus.read" Firm ANY ACK "A read sends bytes, top bit first, for as long as the controller acknowledges them.";
    OtherDevices "bus.other-devices" Firm ANY ADDRESS "Traffic for other devices, and clocks without a START, are ignored.";
    RepeatedStart "bus.repeated-start" Firm ANY START_STOP "A repeated START begins a new message, and is no STOP.";
    AbortStart "bus.abort.start" Firm ANY START_STOP "A START is honoured at every bit position, and drops the partial byte.";
    AbortStop "bus.abort.stop" Firm ANY START_STOP "A STOP is honoured at every bit position, and drops the partial byte.";
    ZeroHold "bus.zero-hold" Firm ANY TIMING "An SDA change at the instant SCL falls is data, never START or STOP.";
    SpikeScl "bus.spike.scl" Firm ANY TIMING "A spike of up to 50 ns on SCL, of either polarity, changes nothing.";
    SpikeSda "bus.spike.sda" Firm ANY TIMING "A spike of up to 50 ns on SDA, of either polarity, changes nothing.";
    OpenDrain "bus.sda.open-drain" Firm ANY PINS "SDA is only ever pulled low, never driven high.";
    SdaStable "bus.sda.stable" Firm ANY BIT "Once valid, the chip's SDA stays as it is until SCL falls again.";
    ValidTime "bus.sda.valid-time" Firm ANY TIMING "The chip's SDA is valid within t_VD max of SCL's fall.";
    HoldTime "bus.sda.hold-time" Open TLC TIMING "The chip's SDA changes no sooner than t_VD min after SCL's fall.";
    NoStretch "bus.scl.no-stretch" Firm ANY PINS "SCL is an input: the chip never drives or stretches it.";
    NackRelease "bus.read.nack" Firm ANY ACK "After the controller's NACK the chip leaves SDA alone until the next START.";
    Recovery "bus.read.recovery" Firm ANY ACK "Nine clocks and a STOP recover an aborted read.";
    Prefetch "bus.read.prefetch" Firm ANY CONTROL "A byte that was not read to its end does not move the pointer.";
    PointerAdvance "bus.pointer.advance" Firm ANY CONTROL "The pointer advances once after every data byte, the last of a read included.";
    PointerKept "bus.pointer.kept" Firm ANY CONTROL "The pointer survives STOP and other devices' traffic.";
    PhantomStart "bus.reset.phantom-start" Firm ANY RESET "Leaving reset, on an idle or a busy bus, makes no START.";
    FirstStart "bus.reset.first-start" Firm ANY RESET "A START 400 ns after reset is released is seen.";
    TimingStandard "bus.timing.standard" Firm ANY TIMING "The chip works at each timing limit of Standard-mode.";
    TimingFast "bus.timing.fast" Firm ANY TIMING "The chip works at each timing limit of Fast-mode.";
    TimingFastPlus "bus.timing.fast-plus" Firm TLC TIMING "The chip works at each timing limit of Fast-mode Plus.";
    TimingSlow "bus.timing.slow" Firm ANY TIMING "The chip works on a slow bus, and through pauses shorter than any time-out.";

    TlcStraps "tlc.address.straps" Firm TLC ADDRESS "The address pins select the address.";
    TlcAllCall "tlc.address.all-call" Firm TLC ALL_CALL "ALLCALLADR is answered, for writes and reads, while ALLCALL is set.";
    TlcSubCall "tlc.address.sub-call" Firm TLC SUB_CALL "Each SUBADRx is answered, for writes and reads, while its SUBx is set.";
    TlcGroupZero "tlc.address.group-zero" Open TLC ALL_CALL "A group address programmed to 0x00 is not acknowledged.";
    TlcDefaults "tlc.register.defaults" Firm TLC REGISTERS "Every register starts with its default.";
    TlcStorage "tlc.register.storage" Firm TLC REGISTERS "Each register keeps what was written to it, and to it alone.";
    TlcReadOnly "tlc.register.read-only" Firm TLC REGISTERS "Writes to read-only bits and registers are acknowledged and dropped.";
    TlcMirror "tlc.register.ai-mirror" Firm TLC MODE1 "MODE1[7:5] mirror the auto-increment bits of the current control byte.";
    TlcDirect "tlc.register.direct" Firm T116 REGISTERS "IREF, EFLAG1 and EFLAG2 can be addressed directly.";
    TlcInvalidControl "tlc.control.invalid" Open TLC CONTROL "A control byte past the last register, or with a reserved auto-increment code, is refused and changes nothing.";
    TlcAiNone "tlc.ai.none" Firm TLC CONTROL "With AI = 000 the pointer stays.";
    TlcAiAll "tlc.ai.all" Firm TLC CONTROL "With AI = 100 the pointer runs through the registers and wraps to MODE1.";
    TlcAiBrightness "tlc.ai.brightness" Firm TLC CONTROL "With AI = 101 the pointer wraps from the last PWMx to PWM0.";
    TlcAiGlobal "tlc.ai.global" Firm TLC CONTROL "With AI = 110 the pointer wraps from GRPFREQ to GRPPWM.";
    TlcAiBoth "tlc.ai.brightness-global" Firm TLC CONTROL "With AI = 111 the pointer wraps from GRPFREQ to PWM0.";
    TlcAiOutside "tlc.ai.outside" Firm TLC CONTROL "A pointer outside its mode's range counts on, through the wrap to MODE1, until it is inside.";
    TlcAiWrap "tlc.ai.wrap" Firm T116 CONTROL "Auto-increment wraps after ALLCALLADR, or after EFLAG2 with option wrap=eflag2.";
    TlcAiPastWrap "tlc.ai.past-wrap" Open T116 CONTROL "Auto-increment entered at 1Ch to 1Eh runs to 1Eh, then to MODE1.";
    TlcSwrst "tlc.swrst.sequence" Firm TLC SWRST "The reset address, A5h, 5Ah and STOP return the chip to its defaults.";
    TlcSwrstAtStop "tlc.swrst.at-stop" Firm TLC SWRST "Software reset happens at the STOP, not before.";
    TlcSwrstWrongByte "tlc.swrst.wrong-byte" Firm TLC SWRST "A wrong byte is refused, and a wrong or missing byte cancels the reset.";
    TlcSwrstThirdByte "tlc.swrst.third-byte" Firm TLC SWRST "A third byte is refused and cancels the reset.";
    TlcSwrstRead "tlc.swrst.read" Firm TLC SWRST "The reset address is refused for reads.";
    TlcSwrstMisprint "tlc.swrst.misprint" Firm T208 SWRST "The reset address is 96h; the sheet's 9Eh is not acknowledged.";
    TlcSwrstRestart "tlc.swrst.repeated-start" Open TLC SWRST "A repeated START in place of the STOP cancels the reset.";
    TlcSwrstPartial "tlc.swrst.partial-byte" Open TLC SWRST "Part of a third byte before the STOP does not cancel the reset.";
    TlcSwrstPriority "tlc.swrst.priority" Open TLC SWRST "The reset address wins over a group address programmed to the same value.";
    TlcOchStop "tlc.och.stop" Firm TLC MODE2 "With OCH = 0, output registers apply at the next STOP, whoever was addressed in between.";
    TlcOchRestart "tlc.och.repeated-start" Firm TLC MODE2 "With OCH = 0, a repeated START applies nothing.";
    TlcOchAck "tlc.och.ack" Firm TLC MODE2 "With OCH = 1, each output register applies at its ACK.";
    TlcOchOthers "tlc.och.other-registers" Firm TLC MODE2 "All other registers apply at the ACK, whatever OCH is.";
    TlcOchReadPending "tlc.och.read-pending" Open TLC MODE2 "A read before the STOP returns the written value.";
    TlcOchSetPending "tlc.och.set-pending" Open TLC MODE2 "Setting OCH leaves pending values pending until STOP.";
    TlcSleepOff "tlc.sleep.outputs-off" Firm TLC MODE1 "While the oscillator is off every output is off, LDR = 01 included.";
    TlcSleepStored "tlc.sleep.writes-stored" Firm T116 MODE1 "Writes are stored while the oscillator is off.";
    TlcSleepDropped "tlc.sleep.writes-dropped" Open TLC8 MODE1 "In sleep, writes to any register but MODE1 are acknowledged and dropped, or kept with option sleep-writes=stored.";
    TlcWakeBurst "tlc.sleep.wake-burst" Firm TLC MODE1 "Waking takes effect for the very next byte of the same burst.";
    TlcWakeTime "tlc.sleep.wake-time" Firm TLC MODE1 "The outputs are right within 500 us of waking.";
    TlcOff "tlc.output.off" Firm TLC LEDOUT "With LDR = 00 an output is steadily off.";
    TlcOn "tlc.output.on" Firm TLC LEDOUT "With LDR = 01 an output is steadily on.";
    TlcChannels "tlc.output.channels" Firm TLC LEDOUT "Each output follows its own LDR bits and its own PWM register.";
    TlcPwmDuty "tlc.pwm.duty" Firm TLC PWM "With LDR = 10 or 11 each pulse lasts PWMx of the period's 256 steps.";
    TlcPwmPeriod "tlc.pwm.period" Firm TLC PWM "The PWM period is 256 steps of 40 ns (97 kHz), and with LDR = 10 it never pauses.";
    TlcPwmPhase "tlc.pwm.phase" Open TLC PWM "All channels start together, counters hold in sleep, and a new value applies at once.";
    TlcDimDuty "tlc.dim.duty" Firm TLC GRPPWM "Dimming lets the PWM through for GRPPWM/256 of its period.";
    TlcDimPeriod "tlc.dim.period" Firm TLC GRPPWM "The dimming period is 2^17 steps (190 Hz), whatever GRPFREQ is.";
    TlcBlinkDuty "tlc.blink.duty" Firm TLC GRPPWM "Blinking lets the PWM through for GRPPWM/256 of its period.";
    TlcBlinkPeriod "tlc.blink.period" Firm TLC GRPFREQ "The blinking period is (GRPFREQ + 1) x 2^20 steps (41 ms to 10.73 s).";
    TlcReset "tlc.reset.pin" Firm TLC RESET "RESET low turns the outputs off, idles the bus interface and restores every default.";
    TlcResetAsync "tlc.reset.async" Firm TLC TIMING "A RESET pulse of 10 ns is enough, wherever it falls between clock edges.";
    TlcTimeout "tlc.timeout" Open TLC TIMEOUT "SCL or SDA low for the time-out idles the bus interface: 25 ms on the TLC59116, the watchdog period on the TLC59208F, never on the TLC59108F.";
    TlcThermalGlobal "tlc.thermal.global" Firm TLC THERMAL "A global over-temperature turns every output off while it lasts.";
    TlcThermalChannel "tlc.thermal.channel" Firm T116 THERMAL "A channel's over-temperature turns it off while it lasts, and counts only while it is enabled.";
    TlcEflagStatus "tlc.eflag.status" Firm T116 OPEN_LOAD "An EFLAG bit is 1 for an enabled, healthy channel and 0 for one that is off.";
    TlcEflagOpenLoad "tlc.eflag.open-load" Firm T116 OPEN_LOAD "With LDR = 01, an open load clears the channel's EFLAG bit while it lasts.";
    TlcEflagLatch "tlc.eflag.latch" Firm T116 THERMAL "An over-temperature clears the EFLAG bit, which stays clear after cooling.";
    TlcEflagClear "tlc.eflag.clear" Firm T116 THERMAL "EFCLR = 1 forgets an over-temperature, and none is latched while it is set.";
    TlcEflagUnsensed "tlc.eflag.unsensed" Open T116 OPEN_LOAD "EFLAG ignores open load with LDR = 10 or 11, reads 0 in sleep, and shows a present over-temperature even with EFCLR set.";
    TlcIref "tlc.iref" Open T116 IREF "IREF is an output of the core, and sets the current with CC read as plain binary.";

    TcaDefaults "tca.register.defaults" Firm TCA REGISTERS "Every register starts with its default.";
    TcaStorage "tca.register.storage" Firm TCA REGISTERS "Each register keeps what was written to it, and to it alone.";
    TcaUnusedBits "tca.register.unused-bits" Open TCA REGISTERS "Bit 7 of the select registers, and register 10, read 0.";
    TcaFixed "tca.command.fixed" Firm TCA CONTROL "With command bit 4 clear the pointer stays.";
    TcaIncrement "tca.command.increment" Firm TCA CONTROL "With command bit 4 set the pointer advances, for reads too, and wraps from 10 to 0.";
    TcaReserved "tca.command.reserved" Firm TCA CONTROL "A command that points at registers 11 to 15 is refused.";
    TcaHighBits "tca.command.high-bits" Open TCA CONTROL "Command bits 7:5 are ignored, and a refused command leaves the old one in place.";
    TcaAtAck "tca.write.at-ack" Firm TCA OPERATION "A write applies at its ACK.";
    TcaOff "tca.select.off" Firm TCA SELECT "In select states 000 and 001 a port is steadily off.";
    TcaOn "tca.select.on" Firm TCA SELECT "In select state 100 a port is steadily on.";
    TcaSteady "tca.select.steady" Firm TCA SELECT "In select states 010 and 011 a port shows the maximum intensity of bank 0 or 1.";
    TcaMaster "tca.select.master" Firm TCA SELECT "In select state 101 a port shows the master intensity.";
    TcaBlink "tca.select.blink" Firm TCA SELECT "In select states 110 and 111 a port follows the cycle of bank 0 or 1, up to its maximum intensity.";
    TcaPorts "tca.select.ports" Firm TCA SELECT "Each port follows its own bit of the three select registers.";
    TcaPortValid "tca.gpo.valid-time" Firm TCA SWITCHING "A general-purpose output is valid within t_pv (400 ns) of the ACK clock.";
    TcaFrame "tca.frame" Firm TCA OSCILLATOR "A frame is 256 ticks of one steady clock between 23 and 43 kHz.";
    TcaIntensityEnds "tca.intensity.ends" Firm TCA INTENSITY "Intensity 0 is off and 15 is fully on.";
    TcaIntensityRange "tca.intensity.range" Firm TCA INTENSITY "Intensity n is a steady duty within 1/16 of (n + 1)/16 or of n/15.";
    TcaIntensitySteps "tca.intensity.steps" Open TCA INTENSITY "Intensity n is exactly (n + 1)/16, or n/15 with option intensity=rev-c.";
    TcaOverride "tca.intensity.override" Firm TCA MASTER "Register 9 bits 4 and 5 replace a bank's maximum intensity with the master value.";
    TcaOrder "tca.cycle.order" Firm TCA CYCLE "A bank cycles through A1 B1 C1 D A2 B2 C2 E, each timed by its own register.";
    TcaTimes "tca.cycle.times" Firm TCA CYCLE "The sixteen time codes give the times of Table 13.";
    TcaSkip "tca.cycle.skip" Firm TCA CYCLE "Regions of zero length are skipped.";
    TcaAllZero "tca.cycle.all-zero" Open TCA CYCLE "With all times zero the output is off.";
    TcaFreeRun "tca.cycle.free-run" Open TCA CYCLE "The banks run freely from reset, and a changed time applies from the next region.";
    TcaMonotonic "tca.fade.monotonic" Firm TCA CYCLE "A fade moves one way only, through levels between off and the maximum intensity.";
    TcaLinear "tca.fade.linear" Open TCA CYCLE "A fade is linear, and is updated once a frame.";
    TcaRestart "tca.init.restart" Firm TCA INIT "Writing register 10 with bit 3 or 7 restarts bank 0 or 1 at the given region.";
    TcaOneShot "tca.one-shot.end" Firm TCA INIT "When a one-shot region ends, its ports' Select2 and Select1 bits become 01 after A or B and 00 otherwise; the bank runs on.";
    TcaOneShotEmpty "tca.one-shot.empty-region" Open TCA INIT "A one-shot of a zero-length region ends at once.";
    TcaOneShotCollision "tca.one-shot.collision" Open TCA INIT "A write at the moment a one-shot ends comes after it.";
    TcaEnable "tca.enable.reset" Firm TCA RESET "EN low for 60 us resets everything, and the outputs are off by then.";
    TcaEnableGlitch "tca.enable.glitch" Firm TCA RESET "EN low for 1 us does nothing.";
    TcaEnableBetween "tca.enable.between" Open TCA RESET "EN low for 32 us resets the chip, and a shorter pulse does nothing.";
    TcaStartUp "tca.enable.start-up" Firm TCA START_UP "PWM is right within 5 ms of EN rising.";
}
