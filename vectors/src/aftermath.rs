//! Each kind of reset, sleep and abort, followed by each [`Ending`] that it could matter to.

use std::sync::Arc;

use ledcosim_model::{
    Fault,
    internal::{
        register::{Field, RESET_CODE, Register::*},
        rule::Rule,
        time::{MS, NS, US},
    },
};

use crate::{
    ending::{Ending, Sight},
    random::Profile,
    scenario::{Action, Builder, BusTiming, Callee, Control::Burst, Needs, Source, Test},
};

const FOLDER: &str = "aftermath";

/// What happens before an ending.
#[derive(Clone, Copy)]
enum History {
    /// A reset under this rule, on an idle bus.
    Reset(Rule),
    /// The same, while values wait for a STOP.
    PendingReset(Rule),
    Sleep,
    Waking,
    /// A START or a STOP, by its rule, in this byte.
    Abort(Rule, Byte),
}

#[derive(Clone, Copy)]
enum Byte {
    Address,
    Control,
    Written,
    Read,
    /// The first or second byte of a software reset.
    ResetCode(usize),
}

/// The tests, whose names are like `aftermath/software-reset/pointer`.
pub fn tests(profile: &Profile) -> Vec<Test> {
    let mut tests = Vec::new();
    for (name, history) in histories(profile) {
        let source = Source::new(&format!("{FOLDER}/{name}"), "");
        for ending in Ending::of(profile.chip) {
            if ending.sight() <= history.sight() {
                let mut test = history.test(&source, profile, ending.sight());
                test.name = format!("{}/{}", source.name, ending.name());
                if ending.append_to(&mut test, profile.offers) {
                    tests.push(test);
                }
            }
        }
    }
    tests
}

/// Those that the core can take, by name.
fn histories(profile: &Profile) -> Vec<(String, History)> {
    let is_tlc = profile.chip.spec().tlc.is_some();
    let mut all = Vec::new();
    for (name, rule) in [
        ("software-reset", Rule::TlcSwrst),
        ("reset", Rule::TlcReset),
        ("short-reset", Rule::TlcResetAsync),
        ("enable", Rule::TcaEnable),
        ("reset", Rule::TargetReset),
    ] {
        if profile.offers.reset || rule == Rule::TlcSwrst {
            all.push((name.to_owned(), History::Reset(rule)));
            all.extend(
                is_tlc.then(|| (format!("{name}-while-pending"), History::PendingReset(rule))),
            );
        }
    }
    all.push(("sleep".to_owned(), History::Sleep));
    all.push(("waking".to_owned(), History::Waking));
    let bytes = [
        ("address", Byte::Address),
        ("control-byte", Byte::Control),
        ("written-byte", Byte::Written),
        ("read-byte", Byte::Read),
        ("first-reset-byte", Byte::ResetCode(0)),
        ("second-reset-byte", Byte::ResetCode(1)),
    ];
    for (name, byte) in bytes {
        let has_it = match byte {
            Byte::ResetCode(_) => is_tlc,
            Byte::Control => profile.chip.registers().pointer_bytes > 0,
            _ => true,
        };
        if has_it {
            all.push((
                format!("start-in-{name}"),
                History::Abort(Rule::AbortStart, byte),
            ));
            all.push((
                format!("stop-in-{name}"),
                History::Abort(Rule::AbortStop, byte),
            ));
        }
    }
    all.retain(|(_, history)| {
        history.rule().applies_to(profile.chip) && !profile.waived.contains(&history.rule())
    });
    all
}

impl History {
    fn rule(self) -> Rule {
        match self {
            History::Reset(rule) | History::PendingReset(rule) | History::Abort(rule, _) => rule,
            History::Sleep => Rule::TlcSleepOff,
            History::Waking => Rule::TlcWakeTime,
        }
    }

    /// The slowest endings that are worth their clocks after it.
    fn sight(self) -> Sight {
        match self {
            History::Reset(Rule::TlcResetAsync) => Sight::Outputs,
            History::Reset(_) => Sight::SlowOutputs,
            History::PendingReset(_) | History::Sleep => Sight::Outputs,
            History::Waking | History::Abort(..) => Sight::Bus,
        }
    }

    /// The test up to its ending, which has this sight.
    fn test(self, source: &Arc<Source>, profile: &Profile, sight: Sight) -> Test {
        let mut test = Test::new(source, profile.chip, &profile.context);
        let is_tlc = profile.chip.spec().tlc.is_some();
        let has_tick = profile.chip.spec().pace_range.is_some();
        test.speedup = if has_tick { 25 } else { 1 };
        test.push(Action::Speed(
            profile
                .offers
                .hertz
                .min(BusTiming::default_hertz(profile.chip)),
        ));
        match self {
            History::Reset(_) if is_tlc => leave_tlc_defaults(&mut test, profile.offers, sight),
            History::Reset(_) if has_tick => leave_tca_defaults(&mut test, sight),
            History::PendingReset(_) => {
                test.write(Mode1, &[0x01]);
                test.begin_write(Burst(Pwm(0)), &vec![0xaa; output_registers(&test)]);
            }
            _ => light(&mut test),
        }
        test.rule(&[self.rule()]);
        match self {
            History::Reset(rule) | History::PendingReset(rule) => reset(&mut test, rule),
            History::Sleep => test.write(Mode1, &[0x11]),
            History::Waking => {
                test.write(Mode1, &[0x11]);
                test.write(Mode1, &[0x01]);
            }
            History::Abort(rule, byte) => abort(&mut test, rule, byte),
        }
        // An ending meets many rules, and a core may break any of them whatever came before.
        test.rule(&[]);
        test
    }
}

/// How many registers a TLC part has from PWM0 to the last LEDOUT.
fn output_registers(test: &Test) -> usize {
    usize::from(test.number(SubAdr(1)) - test.number(Pwm(0)))
}

/// Inverts every bit that drives the outputs, and waits until a core has latched whatever an ending
/// of this sight could show.
fn leave_tlc_defaults(test: &mut Test, offers: Needs, sight: Sight) {
    let outputs = test.chip.outputs();
    let mode2 = Field::OCH.mask | Field::DMBLNK.place(sight == Sight::SlowOutputs);
    test.write(Burst(Mode1), &[0x0e, mode2]);
    test.write(Burst(SubAdr(1)), &[0x0a, 0x0c, 0x12]);
    test.write(AllCallAdr, &[0x14]);
    if offers.overtemp && sight == Sight::Outputs {
        test.write(Burst(LedOut(0)), &vec![0x55; outputs / 4]);
        test.wait(520 * US);
        for is_hot in [true, false] {
            test.fault(Fault::Overtemperature, is_hot);
            test.wait(20 * US);
        }
    }
    let mut values = vec![0xff; output_registers(test)];
    values[outputs] = 0x00;
    test.write(Burst(Pwm(0)), &values);
    match sight {
        Sight::Bus => {}
        Sight::Outputs => test.wait(6 * MS),
        Sight::SlowOutputs => test.wait(45 * MS),
    }
}

/// Inverts every bit, and leaves both banks in a one-shot.
fn leave_tca_defaults(test: &mut Test, sight: Sight) {
    test.write(
        Burst(FadeOn),
        &[
            0xbb, 0xbb, 0xbb, 0xbb, 0xbb, 0x00, 0xf0, 0xe9, 0x7f, 0x7f, 0x7f,
        ],
    );
    if sight > Sight::Bus {
        test.wait(24 * MS);
    }
}

/// Gives the outputs several states, and neighbouring registers different values. Auto-increment is
/// left on, at a register that holds FFh.
fn light(test: &mut Test) {
    if test.chip.spec().tlc.is_some() {
        let outputs = test.chip.outputs();
        let widths = (0..outputs as u8).map(|output| 0xff - 9 * output).collect();
        let values = [
            vec![0x01, 0x00],
            widths,
            vec![0x60, 0x00],
            vec![0xe4; outputs / 4],
        ];
        test.write(Burst(Mode1), &values.concat());
        test.write(Burst(Pwm(0)), &[]);
    } else if test.chip.description().is_some() {
        for (number, register) in test.chip.registers().iter().take(4) {
            test.write(register, &[0xff - 9 * number]);
        }
    } else {
        test.write(Burst(Select(2)), &[0x2d, 0xff, 0x12, 0x23, 0x34, 0x45]);
        test.write(Burst(FadeOn), &[]);
    }
}

fn reset(test: &mut Test, rule: Rule) {
    match rule {
        Rule::TlcSwrst => test.write_to(Callee::SoftwareReset, &RESET_CODE),
        Rule::TlcResetAsync => {
            // So that the pulse ends before the next rising edge.
            test.push(Action::AlignToClock {
                part: 1,
                whole: 1000,
            });
            test.push(Action::Reset(10 * NS));
        }
        _ => test.push(Action::Reset(test.chip.spec().sure_reset)),
    }
}

/// The START or STOP comes in a written byte's last bit, when a core has all but taken it.
fn abort(test: &mut Test, rule: Rule, byte: Byte) {
    let address = test.address() << 1;
    let (plain, last_bit) = match (test.chip.spec().tlc, test.chip.description()) {
        (Some(_), _) => (Pwm(1), 7),
        (None, None) => (FullyOn, 7),
        // An I2C target may have taken it by then.
        (None, Some(_)) => (test.chip.registers().at(0), 6),
    };
    let (whole, bits, partial) = match byte {
        Byte::Address => (vec![], 7, address),
        Byte::Control => (vec![address], last_bit, test.payload(plain, &[])[0]),
        Byte::Written => (
            [vec![address], test.payload(Burst(plain), &[])].concat(),
            last_bit,
            0x5a,
        ),
        Byte::Read => (vec![address | 1], 3, 0xff),
        Byte::ResetCode(index) => {
            let address = test.address_of(Callee::SoftwareReset) << 1;
            (
                [&[address], &RESET_CODE[..index]].concat(),
                7,
                RESET_CODE[index],
            )
        }
    };
    if matches!(byte, Byte::Read) && test.chip.description().is_some() {
        test.begin_write(plain, &[]);
    }
    test.start();
    test.send(&whole);
    test.bits(bits, partial);
    if rule == Rule::AbortStop {
        test.stop();
    } else {
        test.start();
    }
}
