use ledcosim_model::Chip;
use ledcosim_vectors::scenario::{Action, Test};
use ledcosim_vectors::stimulus::{Pacing, Stimulus};
use proptest::{prelude::*, test_runner::RngSeed};

use super::parse;

fn actions(test: &Test) -> Vec<Action> {
    test.steps.iter().map(|step| step.action.clone()).collect()
}

#[track_caller]
fn printed(text: &str) -> String {
    let tests = parse(Chip::Tlc59116, text).unwrap();
    tests
        .iter()
        .flat_map(actions)
        .map(|action| action.to_string())
        .collect::<Vec<_>>()
        .join("; ")
}

#[test]
fn transfers_follow_i2ctransfer() {
    let cases = [
        (
            "w1@0x60 0x80 r2 w1@0x61 1 r1",
            "w1@0x60 0x80 r2 w1@0x61 0x01 r1",
        ),
        ("w3@96 010 10 0X1F", "w3@0x60 0x08 0x0a 0x1f"),
        ("w4@0x60 2 0xff=", "w4@0x60 0x02 0xff 0xff 0xff"),
        (
            "w3@0x60 0xfe+ w3 1-",
            "w3@0x60 0xfe 0xff 0x00 w3 0x01 0x00 0xff",
        ),
        // i2ctransfer's manual gives this start for a seed of 0.
        ("w3@0x60 0p", "w3@0x60 0x00 0x50 0xb0"),
        ("w0@0x60", "w0@0x60"),
        ("r?@0x60 => 2 xx 7", "r3@0x60 => 0x02 xx 0x07"),
        ("r2@0x60 r2=>1+ 9=", "r2@0x60 r2 => 0x01 0x02 0x09 0x09"),
        (
            "r1@0x60 w1@0x69 0 => 0x11 nack 2",
            "r1@0x60 w1@0x69 0x00 => 0x11 nack 2",
        ),
        ("i2ctransfer -f -y 1 w2@0x60 0x00 0x01", "w2@0x60 0x00 0x01"),
        ("W2@CHIP Pwm3 {1 << 4 | 2 * 3}", "w2@0x60 0x05 0x16"),
    ];
    for (text, expected) in cases {
        assert_eq!(printed(text), expected);
    }
}

#[test]
fn blocks_and_cases_expand() {
    let text = "wait 1 ms\nfor n t in 0 1us, 2 3us\ncase c{n}\nif n && tlc\nhold t\nelse\nrepeat \
        2\nstop\nend\nend\nend\n";
    assert_eq!(printed(text), "wait 1ms; stop; stop; wait 1ms; hold 3us");
    let names: Vec<_> = parse(Chip::Tlc59116, text)
        .unwrap()
        .into_iter()
        .map(|test| test.name)
        .collect();
    assert_eq!(names, ["test/c0", "test/c2"]);
    assert_eq!(
        printed("send {7 - 2 - 1} {1 + 2 << 1} {1 | 2 == 2} {0 ? 1 : 2} {-1 & 0xff}"),
        "send 0x04 0x06 0x01 0x02 0xff => ack"
    );
}

#[test]
fn mistakes_are_named_with_their_line() {
    let deep = format!("send {{{}1}}", "(".repeat(100));
    let nested = "repeat 1\n".repeat(40);
    let cases = [
        ("w2@0x60 0x00", "needs 2 bytes but has 1"),
        ("w1@0x60 0x00 0x01", "one byte too many"),
        ("w1@0xc0 0x00", "8-bit form of 0x60"),
        ("w1 0x00", "needs an address"),
        ("w1@0x60 256", "a byte is 0 to 255"),
        ("w1@0x60 08", "a leading zero means octal"),
        ("w1@0x60 A5h", "hexadecimal is written 0xa5"),
        ("w1@0x60 PWM16", "did you mean `PWM1"),
        ("r2@0x60 => 0x01", "reads 2 bytes, but 1 are expected"),
        ("r1@0x60 => 1 2", "more are expected"),
        ("r1@0x60 => nack 1", "cannot refuse"),
        ("w1@0x60 0 => nack 2", "0 to 1"),
        ("r?@0x60", "open-loop"),
        ("r65536@0x60", "0 to 65535"),
        ("wait 10", "unit is missing"),
        ("wait 1,5ms", "decimal mark"),
        ("wiat 1ms", "did you mean `wait`?"),
        ("wait 1ms 2ms", "unexpected `2ms`"),
        ("wait 1001h", "limit of 1000 hours"),
        ("speed 3.4MHz", "1MHz at most"),
        ("address 0xc0", "8-bit form of 0x60"),
        ("address 0x6b", "software reset address"),
        ("straps GND GND GND SCL", "expected `gnd` or `vcc`"),
        ("option wrap=never", "`allcalladr` or `eflag2`"),
        ("option intensity=rev-c", "has no option"),
        ("expect out16 on", "out0 to out15"),
        ("expect out0 duty 1/2", "needs a window"),
        ("expect out0 duty 3/2 over 1ms", "not a share"),
        ("rule tca.frame", "not about the tlc59116"),
        ("version 2", "reads scenario version 1"),
        ("send {1 / 0}", "has no value"),
        ("repeat 3", "has no `end`"),
        ("end", "closes nothing"),
        ("repeat 999999999999\nend", "limit of 2000000 statements"),
        (
            "for i in 0..999999999999\nend",
            "limit of 2000000 statements",
        ),
        (&deep, "nests deeper"),
    ];
    for (text, cause) in cases {
        let error = parse(Chip::Tlc59116, &format!("# a comment\n\n{text}\n")).unwrap_err();
        assert!(
            error.to_string().starts_with("test.scn:3: ") && error.cause.contains(cause),
            "{text}: {error}"
        );
    }
    assert!(
        parse(Chip::Tlc59116, &nested)
            .unwrap_err()
            .cause
            .contains("limit of 32")
    );
    assert!(
        parse(Chip::Tlc59116, "stop\naddress 0x61")
            .unwrap_err()
            .cause
            .contains("before the test's first action")
    );
    assert!(
        parse(Chip::Tlc59116, "repeat 400\nw65535@0x60 0=\nend")
            .unwrap_err()
            .cause
            .contains("20000000 bytes")
    );
}

#[test]
fn every_test_of_the_suite_prints_as_itself() {
    for test in ledcosim_vectors::suite::tests(&Default::default()).unwrap() {
        let again = parse(test.chip, &test.to_string())
            .unwrap_or_else(|error| panic!("{}: {error}", test.name));
        assert_eq!(
            (again[0].header(), actions(&again[0])),
            (test.header(), actions(&test)),
            "{}",
            test.name
        );
    }
}

fn word() -> impl Strategy<Value = &'static str> {
    let words = "w2@0x60 r1 r? w0@chip w@ r 0x10 0xff+ 1p - -1 xx => nack any 2 , wait hold 1ms \
                 0ns 10 ms for v in 0..3 {v} { } end if else repeat case let = ( ? : expect out0 \
                 all duty 1/2 0/0 over pulses bits 101 lines scl=1 timing low=1ns setup=9us \
                 minimum speed 1Hz spikes scl sda spike align reset fault open on é … straps \
                 option speedup 0 \n \n \n";
    prop::sample::select(words.split(' ').collect::<Vec<_>>())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn any_words_give_an_error_or_a_playable_test(
        words in prop::collection::vec(word(), 1..7),
    ) {
        match parse(Chip::Tlc59116, &words.join(" ")) {
            Err(error) => prop_assert!(error.line >= 1),
            Ok(tests) => for test in tests {
                prop_assert!(Stimulus::duration(&test, Pacing::NOMINAL) > 0);
                let again = parse(test.chip, &test.to_string()).unwrap();
                prop_assert_eq!(actions(&again[0]), actions(&test));
            },
        }
    }
}
