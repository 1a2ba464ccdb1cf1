//! The checker on a bench made of a scenario, with the model's own pins as the core. A faulty core
//! is the model at work on another scenario, or with its pins bent.

use ledcosim_judge::{
    compare::Severity,
    live::{Caution, Pins, Silence, Summary},
    passive::{Party, Remark},
};
use ledcosim_model::{
    Chip,
    internal::{
        options::options_of,
        pins::{Inputs, Outputs},
        rule::Rule,
        time::{MS, NEVER, NS, Time, US},
    },
};
use ledcosim_vectors::{
    playback::{Playback, Setup},
    scenario::{Context, Source, Test},
    stimulus::Pacing,
    suite,
};

use super::{RemarkText, Request};

const WAKE: &str = "chip tlc59116\nspeed 400kHz\nw2@chip MODE1 0x01\nhold 600us\n";
const DIM: &str = "w2@chip PWM0 0x40\nw2@chip LEDOUT0 0x02\nhold 300us\n";

/// The pins of one run.
struct Bench {
    request: Request,
    inputs: Vec<(Time, Inputs)>,
    outputs: Vec<(Time, Outputs)>,
    /// Since when which pins are x.
    unknown: (Time, u64),
    end: Time,
}

/// What a checker said, and when it said each finding.
struct Outcome {
    summary: Summary,
    told: Vec<(Time, Remark)>,
}

fn parse(text: &str) -> Test {
    let tests = Source::new("bench", text).tests(&Context::default());
    tests.unwrap().remove(0)
}

impl Bench {
    /// `None` if it lasts longer than `limit`.
    fn play(test: &Test, pace: f64, limit: Time) -> Option<Bench> {
        let setup = Setup {
            pacing: Pacing {
                pace,
                ..Pacing::NOMINAL
            },
            pins: true,
            expectations: false,
            ..Setup::PLAIN
        };
        let stated = options_of(test.chip).filter_map(|option| {
            let value = option.values[usize::from(test.options.stated(option.switch)?)];
            Some(format!("{}={value} ", option.name))
        });
        let mut bench = Bench {
            request: Request {
                chip: test.chip.name().to_owned(),
                address: test.address(),
                options: stated.collect(),
                ..Request::default()
            },
            inputs: Vec::new(),
            outputs: Vec::new(),
            unknown: (NEVER, 0),
            end: 0,
        };
        let mut playback = Playback::new(test, setup);
        while playback.advance(NEVER) {
            bench.inputs.extend(&playback.batch.inputs);
            bench.outputs.extend(&playback.batch.log.pins);
            bench.end = Some(playback.batch.until).filter(|&end| end <= limit)?;
        }
        Some(bench)
    }

    fn at_pace(text: &str, pace: f64) -> Bench {
        Bench::play(&parse(text), pace, NEVER).unwrap()
    }

    fn new(text: &str) -> Bench {
        Bench::at_pace(text, 1.0)
    }

    /// With a core that acts as if the scenario had `taken` in place of `sent`.
    fn mishearing(text: &str, sent: &str, taken: &str) -> Bench {
        assert_eq!(text.matches(sent).count(), 1);
        Bench {
            outputs: Bench::new(&text.replace(sent, taken)).outputs,
            ..Bench::new(text)
        }
    }

    fn check(&self) -> Outcome {
        let mut checker = self.request.checker().unwrap();
        let mut told = Vec::new();
        let tick = (self.end / 500).max(10 * US);
        let ticks = (0..self.end).step_by(tick as usize);
        let mut times: Vec<Time> = ticks.chain([self.unknown.0]).collect();
        times.extend(self.inputs.iter().map(|change| change.0));
        times.extend(self.outputs.iter().map(|change| change.0));
        times.sort();
        times.dedup();
        fn at<T: Copy>(changes: &[(Time, T)], time: Time) -> Option<T> {
            let past = &changes[..changes.partition_point(|change| change.0 <= time)];
            past.last().map(|change| change.1)
        }
        for time in times.into_iter().filter(|&time| time <= self.end) {
            let inputs = at(&self.inputs, time).unwrap_or(Inputs::IDLE);
            let outputs = at(&self.outputs, time).unwrap_or_default();
            let pins = Pins {
                high: u64::from(!outputs.lit())
                    | u64::from(inputs.scl) << 16
                    | u64::from(inputs.sda && !outputs.pulls_sda()) << 17
                    | u64::from(inputs.reset_n && inputs.power_good) << 18
                    | u64::from(inputs.faults.overtemp) << 19
                    | u64::from(inputs.faults.channel_overtemp) << 20,
                unknown: self.unknown.1 * u64::from(time >= self.unknown.0),
            };
            checker.observe(time, pins).unwrap();
            if time.is_multiple_of(tick) {
                checker.advance(time).unwrap();
                told.extend(checker.take_remarks().into_iter().map(|it| (time, it)));
            }
        }
        let summary = checker.finish(self.end).unwrap();
        told.extend(checker.take_remarks().into_iter().map(|it| (NEVER, it)));
        Outcome { summary, told }
    }
}

impl Outcome {
    #[track_caller]
    fn passes(self) -> Summary {
        assert!(self.summary.passes(), "{:#?}", self.summary);
        self.summary
    }

    /// The one failure, and when it was told.
    #[track_caller]
    fn fails(self, rule: Rule, party: Party) -> (Time, RemarkText) {
        let failures = self.summary.ledger.failures();
        let failures: Vec<_> = failures.map(|it| (it.rule, it.party)).collect();
        assert_eq!(failures, [(rule, party)], "{:#?}", self.told);
        assert!(!self.summary.passes());
        let mut told = self.told.into_iter();
        let (time, remark) = told.find(|(_, it)| it.rule == rule).unwrap();
        (time, RemarkText::new(&remark, &self.summary.subject))
    }
}

/// Plays every `stride`th test of the suite that lasts no longer than `limit`.
fn suite_blames_no_correct_chip(stride: usize, limit: Time) {
    let mut wrong = Vec::new();
    let mut judged = 0;
    let tests = suite::tests(&Context::default()).unwrap();
    // This one pulls SDA in the chip's own bits, which no wire can tell from a wrong bit.
    let is_fair = |test: &&Test| !test.exact_only && test.name != "bus/sda/open-drain";
    for test in tests.iter().filter(is_fair).step_by(stride) {
        let pace = if test.chip == Chip::Tca6507 { 0.8 } else { 1.0 };
        let Some(mut bench) = Bench::play(test, pace, limit) else {
            continue;
        };
        bench.request.alone = !test.name.ends_with("another-device-answers");
        let summary = bench.check().summary;
        judged += usize::from(summary.passes());
        let blames = summary
            .ledger
            .failures()
            .filter(|it| it.party == Party::Chip);
        wrong.extend(blames.map(|it| format!("{} on the {}: {it:?}", test.name, test.chip)));
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(judged > 200 / stride, "only {judged} passed");
    println!("{judged} tests passed");
}

#[test]
fn a_sample_of_the_suite_blames_no_correct_chip() {
    suite_blames_no_correct_chip(23, 2 * MS);
}

#[test]
#[ignore = "scripts/signoff.d/checker runs it"]
fn the_suite_blames_no_correct_chip() {
    suite_blames_no_correct_chip(1, 60 * MS);
}

#[test]
fn the_summary_tells_what_the_traffic_exercised() {
    let text = format!("{WAKE}{DIM}w1@chip PWM0 r1\n");
    let summary = Bench::new(&text).check().passes();
    for rule in [Rule::TlcPwmDuty, Rule::TlcStorage, Rule::RepeatedStart] {
        assert!(summary.exercised.contains(&rule), "{rule}");
    }
    for rule in [Rule::TlcSwrst, Rule::TlcOn, Rule::TlcAiNone] {
        assert!(summary.not_exercised.contains(&rule), "{rule}");
    }
    let hasty = Bench::new(&format!("{WAKE}{}", DIM.replace("300us", "5us")));
    let summary = hasty.check().passes();
    assert!(summary.not_exercised.contains(&Rule::TlcPwmDuty));
    assert_eq!(summary.cautions, [Caution::Unmeasured(1)]);
}

#[test]
fn no_traffic_for_the_chip_is_no_pass() {
    for (text, cause) in [
        ("hold 1ms", Silence::NoAddress),
        ("w1@other 0 => nack 0", Silence::OnlyOtherAddresses),
        ("w2@allcall PWM0 1", Silence::OnlyGroupAddresses),
    ] {
        let summary = Bench::new(&format!("chip tlc59116\n{text}"))
            .check()
            .summary;
        assert!(
            !summary.passes() && summary.silence == Some(cause),
            "{summary:?}"
        );
    }
}

#[test]
fn an_output_must_be_dark_while_it_is_too_hot() {
    let faults = [
        ("overtemp", Rule::TlcThermalGlobal),
        ("overtemp out0", Rule::TlcThermalChannel),
    ];
    for (fault, rule) in faults {
        let heat = format!("fault {fault} on\n");
        let text = format!("{WAKE}w2@chip LEDOUT0 0x01\nhold 100us\n{heat}hold 2ms\n");
        assert!(Bench::new(&text).check().passes().exercised.contains(&rule));
        let ignoring = Bench::mishearing(&text, &heat, "");
        ignoring.check().fails(rule, Party::Chip);
    }
}

#[test]
fn no_waiver_makes_a_dead_chip_pass() {
    let mut bench = Bench::new(WAKE);
    bench.outputs.clear();
    bench.request.waive = "bus.*".to_owned();
    let summary = bench.check().summary;
    assert!(
        !summary.passes() && summary.ledger.failures().count() == 0,
        "{summary:?}"
    );
}

#[test]
fn a_pass_names_its_waivers_and_does_not_count_them_as_exercised() {
    let mut bench = Bench::new(&format!("{WAKE}{DIM}"));
    bench.request.waive = "tlc.pwm.duty".to_owned();
    let summary = bench.check().passes();
    assert!(!summary.exercised.contains(&Rule::TlcPwmDuty));
    let text = super::summary(&summary);
    assert!(text.starts_with("PASSED, with 1 rule waived: "), "{text}");
    assert!(text.contains("tlc.pwm.duty, which is waived"), "{text}");
    // A sound chip's answers count, even where they were free to differ.
    bench.request.waive = "bus.* tlc.*".to_owned();
    bench.check().passes();
}

#[test]
fn a_wrong_output_is_told_while_the_bench_runs() {
    let text = format!("{WAKE}{DIM}hold 5ms\n");
    for (sent, taken) in [("0x40", "0x41"), ("0x02", "0x00")] {
        let outcome = Bench::mishearing(&text, sent, taken).check();
        let (told, finding) = outcome.fails(Rule::TlcPwmDuty, Party::Chip);
        assert!(told < finding.time + 150 * US, "{told}: {finding}");
        assert!(finding.expected.starts_with("pulses of 64 steps in 256"));
    }
}

#[test]
fn another_pwm_rate_gets_a_hint() {
    let mut bench = Bench::new(&format!("{WAKE}{DIM}hold 5ms\n"));
    bench.request.pwm_clock = "27MHz".to_owned();
    let (_, finding) = bench.check().fails(Rule::TlcPwmPeriod, Party::Chip);
    assert!(finding.to_string().contains("PWM clock"), "{finding}");
}

#[test]
fn a_wrong_read_and_a_missing_ack_are_the_chips() {
    let text = format!("{WAKE}w2@chip PWM0 0x40\nw1@chip PWM0 r1\n");
    for taken in ["0x41", "0x00"] {
        let bench = Bench::mishearing(&text, "0x40", taken);
        bench.check().fails(Rule::TlcStorage, Party::Chip);
    }
    let burst = text.replace("w1@chip PWM0 r1", "w1@chip {0x80 | MODE1} r4");
    let bench = Bench::mishearing(&burst, "0x40", "0x41");
    bench.check().fails(Rule::TlcStorage, Party::Chip);
    let stuck = Bench::mishearing(&burst, "{0x80 | MODE1} r4", "{0x80 | MODE1} r1\nhold 1ms");
    let failures = stuck
        .check()
        .summary
        .ledger
        .failures()
        .next()
        .map(|it| it.rule);
    assert_eq!(failures, Some(Rule::TlcAiAll));
    let deaf = Bench::mishearing(&text, "w1@chip PWM0 r1", "w1@other PWM0 r1 => any");
    deaf.check().fails(Rule::Address, Party::Chip);
}

#[test]
fn a_late_answer_is_timed() {
    let mut bench = Bench::new(WAKE);
    let answers = bench.outputs.iter_mut().filter(|it| it.1.pulls_sda());
    answers.for_each(|change| change.0 += 700 * NS);
    let (_, finding) = bench.check().fails(Rule::ValidTime, Party::Chip);
    assert!(finding.expected.contains("900ns"), "{finding}");
}

#[test]
fn letting_go_of_sda_for_less_than_a_spike_is_the_chips_fault() {
    let text = "chip tlc59116\nspeed 100kHz\nw1@chip MODE2 r1\n";
    let sound = Bench::new(text);
    sound.check().passes();
    let pulls_at = |time: Time| {
        let last = sound.outputs.iter().rfind(|change| change.0 <= time);
        last.is_some_and(|change| change.1.pulls_sda())
    };
    let rises = (sound.inputs.windows(2)).filter(|pair| !pair[0].1.scl && pair[1].1.scl);
    let rises: Vec<Time> = rises
        .map(|pair| pair[1].0)
        .filter(|&it| pulls_at(it))
        .collect();
    // Three ACKs, and the eight zeros of MODE2.
    assert_eq!(rises.len(), 11);
    for rise in rises {
        // At 100 kHz the answer is due well before SCL rises.
        for (time, rule) in [
            (rise + US, Rule::SdaStable),
            (rise - 200 * NS, Rule::ValidTime),
        ] {
            let mut bench = Bench::new(text);
            let pull = |is_low| Outputs::new(0, 0, is_low);
            let blip = [(time, pull(false)), (time + 10 * NS, pull(true))];
            bench.outputs.extend(blip);
            bench.outputs.sort_by_key(|change| change.0);
            bench.check().fails(rule, Party::Chip);
        }
    }
}

#[test]
fn another_devices_answer_is_the_chips_only_if_it_is_alone() {
    let text = format!("{WAKE}w1@other 0 r1 => any\nw0@chip\n");
    let mut bench = Bench::mishearing(&text, "w1@other", "w1@chip");
    let summary = bench.check().passes();
    assert!(summary.exercised.contains(&Rule::OtherDevices));
    bench.request.alone = true;
    bench.check().fails(Rule::Address, Party::Chip);
}

#[test]
fn a_short_clock_is_the_controllers_fault() {
    let text = format!("{WAKE}start\nbits 11\nhold 1us\nlines scl=1\nhold 100ns\nlines scl=0\n");
    let bench = Bench::new(&format!("{text}hold 2us\nstop\nw0@chip\n"));
    let (_, finding) = bench.check().fails(Rule::TimingFastPlus, Party::Controller);
    assert_eq!(
        finding.expected,
        "t_HIGH of at least 260ns (Fast-mode Plus)"
    );
    assert_eq!(finding.actual, "100ns");
}

#[test]
fn a_missed_software_reset_is_named_and_can_be_waived() {
    let text = format!("{WAKE}{DIM}w2@swrst 0xa5 0x5a\nhold 300us\nw1@chip PWM0 r1\n");
    let mut bench = Bench::mishearing(&text, "w2@swrst 0xa5 0x5a", "w2@chip PWM1 0");
    bench.check().fails(Rule::TlcSwrst, Party::Chip);
    let mut deaf = Bench::mishearing(&text, "@swrst 0xa5 0x5a", "@other 0xa5 0x5a => any");
    deaf.check().fails(Rule::TlcSwrst, Party::Chip);
    for bench in [&mut bench, &mut deaf] {
        bench.request.waive = "tlc.swrst.*".to_owned();
        assert_eq!(
            bench.check().passes().ledger.remarks[0].severity,
            Severity::Waived
        );
    }
}

#[test]
fn a_reset_that_was_cancelled_is_named() {
    for (bytes, rule) in [
        ("w3@swrst 0xa5 0x5a 0 => any", Rule::TlcSwrstThirdByte),
        ("w2@swrst 0xa5 0x5b => any", Rule::TlcSwrstWrongByte),
    ] {
        let text = format!("{WAKE}w2@chip LEDOUT0 1\nhold 50us\n{bytes}\nhold 50us\n");
        let mut bench = Bench::new(&text);
        bench.outputs.push((bench.end - 49 * US, Outputs(0)));
        bench.check().fails(rule, Party::Chip);
    }
}

#[test]
fn a_tca6507_is_judged_at_its_own_pace() {
    let select = |bits| format!("chip tca6507\nw4@chip {{0x10 | SELECT0}} {bits}\n");
    let dim = select("1 0 1") + "w2@chip MASTER 0x07\nhold 80ms\n";
    let blink = select("0 1 1") + "w6@chip {0x10 | FADE_ON} 0 1 0 2 2\nw2@chip INIT 8\nhold 1s\n";
    for pace in [0.75, 1.38] {
        let summary = Bench::at_pace(&dim, pace).check().passes();
        assert!(summary.exercised.contains(&Rule::TcaFrame));
    }
    let summary = Bench::at_pace(&blink, 0.8).check().passes();
    assert!(summary.exercised.contains(&Rule::TcaOrder));
    let outcome = Bench::at_pace(&dim, 0.7).check();
    outcome.fails(Rule::TcaFrame, Party::Chip);
    let outcome = Bench::mishearing(&blink, "0 1 0 2 2", "0 4 0 2 2").check();
    outcome.fails(Rule::TcaOrder, Party::Chip);
}

#[test]
fn a_restart_may_begin_a_new_frame_of_its_own_banks_steady_intensity() {
    // P0 shows bank 0's intensity. Its pulses come a third of a frame later from the restart on.
    let moved = |restart: &str| {
        let mut bench = Bench::new(&format!(
            "chip tca6507\nw2@chip MAX_INTENSITY 0x77\nw2@chip SELECT1 1\nhold 58ms\n\
             w2@chip INIT {restart}\nhold 60ms\n"
        ));
        let falls = bench.inputs.iter().filter(|change| !change.1.scl);
        let written = falls.map(|change| change.0).max().unwrap();
        let later = bench.outputs.iter_mut().filter(|it| it.0 > written + MS);
        later.for_each(|change| change.0 += 2_700 * US);
        bench.check()
    };
    moved("0x08").passes();
    moved("0x80").fails(Rule::TcaFrame, Party::Chip);
}

#[test]
fn an_x_fails_wherever_the_pin_is_judged() {
    let mut bench = Bench::new(&format!("{WAKE}{DIM}"));
    for (bit, rule, party) in [
        (5, Rule::TlcOff, Party::Chip),
        (17, Rule::OpenDrain, Party::Either),
        (18, Rule::TlcReset, Party::Controller),
    ] {
        bench.unknown = (bench.end - 50 * US, 1 << bit);
        let (_, finding) = bench.check().fails(rule, party);
        assert_eq!(finding.time, bench.unknown.0);
    }
}

#[test]
fn wrong_settings_are_refused() {
    let refusal = |change: fn(&mut Request)| {
        let mut request = Bench::new(WAKE).request;
        change(&mut request);
        request.checker().err().unwrap().to_string()
    };
    assert!(refusal(|it| it.address = 0xc0).contains("8-bit form of 0x60"));
    assert!(refusal(|it| it.waive = "bus.adress".into()).contains("did you mean `bus.address`"));
    assert!(refusal(|it| it.options = "wrap".into()).contains("NAME=VALUE"));
    assert!(refusal(|it| it.clock = "5Hz".into()).contains("1kHz"));
}
