//! The stream of expected pins, fed by observed levels alone. The times are the sheets'.

use ledcosim_model::{
    Chip,
    internal::{
        device::Config,
        event::Event,
        pins::{Inputs, Outputs},
        stream::{CausalQueue, Certain, CertainLevels, FrameRange, Predictor, SdaWindow, Update},
        time::{MS, NEVER, NS, Time, US},
    },
};

const SDA: u32 = Outputs::PULLS_SDA;

/// Probes on a chip, whose answers are on the wire that they see.
struct Probes {
    predictor: Predictor,
    levels: CertainLevels,
    now: Time,
    period: Time,
    address: u8,
}

impl Probes {
    fn new(period: Time, sample: Time) -> Probes {
        Probes::on(Chip::Tlc59116, [10_240 * NS; 2], period, sample)
    }

    fn on(chip: Chip, [shortest, longest]: [Time; 2], period: Time, sample: Time) -> Probes {
        let config = Config {
            listens: true,
            ..Config::new(chip)
        };
        let mut probes = Probes {
            predictor: Predictor::new(config, sample),
            levels: CertainLevels::new(FrameRange { shortest, longest }),
            now: 0,
            period,
            address: config.address(),
        };
        probes.see(
            Inputs {
                power_good: false,
                ..Inputs::IDLE
            },
            US,
        );
        probes.see(Inputs::IDLE, 9 * US);
        probes
    }

    fn see(&mut self, inputs: Inputs, duration: Time) {
        self.predictor.observe(self.now, inputs);
        self.now += duration;
        self.predictor.run_until(self.now);
    }

    fn lines(&mut self, scl: bool, sda: bool) {
        self.see(
            Inputs {
                scl,
                sda,
                ..Inputs::IDLE
            },
            self.period / 2,
        );
    }

    /// SCL and SDA, and for how many nanoseconds.
    fn levels(&mut self, levels: &[(bool, bool, Time)]) {
        for &(scl, sda, nanoseconds) in levels {
            self.see(
                Inputs {
                    scl,
                    sda,
                    ..Inputs::IDLE
                },
                nanoseconds * NS,
            );
        }
    }

    fn clock(&mut self, sda: bool) {
        self.lines(false, sda);
        self.lines(true, sda);
    }

    fn bits(&mut self, byte: u8) {
        (0..8)
            .rev()
            .for_each(|bit| self.clock(byte >> bit & 1 == 1));
    }

    /// A START and the chip's address. The next fall begins the ACK.
    fn address(&mut self) {
        self.lines(true, false);
        self.bits(self.address << 1);
    }

    /// Returns when the last ACK began.
    fn write(&mut self, register: u8, value: u8) -> Time {
        self.address();
        for byte in [register, value] {
            self.clock(false);
            self.bits(byte);
        }
        let ack = self.now;
        self.clock(false);
        self.clock(false);
        self.lines(true, true);
        ack
    }

    fn last_window(&mut self) -> SdaWindow {
        let updates = std::iter::from_fn(|| self.predictor.stream.next(NEVER));
        let windows = updates.filter_map(|(_, update)| match update {
            Update::Sda(window) => Some(window),
            _ => None,
        });
        windows.last().unwrap()
    }

    /// How long the chip has for the ACK of its address.
    fn valid_time(&mut self) -> Time {
        self.address();
        let fell = self.now;
        self.clock(false);
        let window = self.last_window();
        assert!(window.expectation.pulls);
        assert_eq!(window.fell(), Some(fell));
        self.clock(false);
        self.lines(true, true);
        window.due - fell
    }

    fn certain(&mut self, time: Time) -> Certain {
        self.levels.at(&mut self.predictor.stream, time)
    }

    fn judged(&mut self, time: Time) -> u32 {
        self.certain(time);
        self.predictor.stream.judged(time)
    }
}

#[test]
fn each_message_has_the_valid_time_of_the_speed_that_scl_shows() {
    let mut probes = Probes::new(US, 0);
    for (period, valid) in [
        (1_000, 450),
        (10_000, 3_450),
        (9_900, 900),
        (2_500, 900),
        (2_400, 450),
    ] {
        probes.period = period * NS;
        assert_eq!(probes.valid_time(), valid * NS, "{period} ns");
    }
}

#[test]
fn a_period_that_sampling_may_have_shortened_stays_in_the_slower_column() {
    assert_eq!(Probes::new(9_900 * NS, 100 * NS).valid_time(), 3_450 * NS);
    assert_eq!(Probes::new(9_900 * NS, 99 * NS).valid_time(), 900 * NS);
}

#[test]
fn a_stated_speed_overrides_the_measured_one() {
    let mut probes = Probes::new(10 * US, 0);
    probes
        .predictor
        .stream
        .state_column(MS, Chip::Tlc59116.spec().fastest());
    assert_eq!(probes.valid_time(), 3_450 * NS);
    probes.see(Inputs::IDLE, MS);
    assert_eq!(probes.valid_time(), 450 * NS);
}

#[test]
fn sda_is_judged_from_the_valid_time_until_the_next_fall() {
    let mut probes = Probes::new(10 * US, 0);
    let ack = probes.write(0x02, 0x40);
    assert_eq!(probes.judged(ack - 1) & SDA, SDA);
    assert_eq!(probes.judged(ack + 3_450 * NS - 1) & SDA, 0);
    assert_eq!(probes.judged(ack + 3_450 * NS) & SDA, SDA);
    let certain = probes.certain(ack + 6 * US);
    assert!(certain.levels.pulls_sda());
    assert_eq!(certain.until, ack + 10 * US);
    assert_eq!(probes.judged(ack + 10 * US) & SDA, 0);
}

#[test]
fn a_reset_shortens_the_time_to_answer_and_a_stop_does_not() {
    let early_in_a_clock = || {
        let mut probes = Probes::new(10 * US, 0);
        probes.address();
        probes.see(
            Inputs {
                scl: false,
                sda: false,
                ..Inputs::IDLE
            },
            US,
        );
        probes
    };
    let mut probes = early_in_a_clock();
    let reset = probes.now;
    probes.see(
        Inputs {
            reset_n: false,
            ..Inputs::IDLE
        },
        US,
    );
    assert_eq!(probes.last_window().due, reset + 400 * NS);

    let mut probes = early_in_a_clock();
    let fell = probes.now - US;
    probes.period = 2 * US;
    probes.lines(true, false);
    probes.lines(true, true);
    let window = probes.last_window();
    assert_eq!(window.fell(), None);
    assert_eq!(window.due, fell + 3_450 * NS);
}

#[test]
fn a_pulsing_output_is_judged_but_only_a_steady_one_has_a_certain_level() {
    let mut probes = Probes::new(US, 0);
    probes.write(0x00, 0x01);
    probes.write(0x02, 0x40);
    probes.see(Inputs::IDLE, MS);
    // OUT0 pulses, OUT1 is on and OUT2 stays off.
    probes.write(0x14, 0b00_01_10);
    assert_eq!(probes.judged(probes.now) & 0b111, 0b100);
    probes.see(Inputs::IDLE, MS);
    assert_eq!(probes.judged(probes.now) & 0b111, 0b111);
    let certain = probes.certain(probes.now);
    assert_eq!(certain.mask & 0b111, 0b110);
    assert_eq!(certain.levels.lit(), 0b010);

    probes.predictor.forget();
    assert_eq!(probes.judged(probes.now + MS) & Outputs::LIT, 0);
    assert_eq!(probes.certain(probes.now + MS).mask & Outputs::LIT, 0);
}

#[test]
fn a_gate_that_never_opens_is_dark_once_it_has_settled() {
    for (duty, mask) in [(0x00, 1), (0x01, 0)] {
        let mut probes = Probes::new(US, 0);
        for (register, value) in [(0x00, 0x01), (0x02, 0x40), (0x14, 0x03), (0x12, duty)] {
            probes.write(register, value);
        }
        // A clone may finish the 5.2 ms period that it is in.
        probes.see(Inputs::IDLE, 5 * MS);
        assert_eq!(probes.certain(probes.now).mask & 1, 0);
        probes.see(Inputs::IDLE, MS);
        let certain = probes.certain(probes.now);
        assert_eq!((certain.mask & 1, certain.levels.lit()), (mask, 0));
    }
}

#[test]
fn a_spike_on_either_line_is_in_the_stream() {
    for (scl, sda) in [(false, true), (true, false)] {
        let mut probes = Probes::new(US, 0);
        probes.certain(probes.now);
        probes.levels(&[(scl, sda, 50)]);
        let end = probes.now;
        probes.predictor.observe(end, Inputs::IDLE);
        assert!(matches!(probes.predictor.events(), [(_, Event::Rule(_))]));
        assert_eq!(
            probes.predictor.stream.next(NEVER),
            Some((end, Update::Spike))
        );
    }
}

#[test]
fn a_spike_within_150_ns_of_a_fall_lengthens_the_time_to_answer() {
    for (start, longer) in [(60, 150), (149, 199), (150, 0)] {
        let mut probes = Probes::new(10 * US, 0);
        probes.address();
        let fell = probes.now;
        probes.levels(&[
            (false, false, start),
            (true, false, 50),
            (false, false, 4_000),
        ]);
        assert_eq!(
            probes.last_window().due - fell,
            (3_450 + longer) * NS,
            "{start} ns"
        );
    }
}

#[test]
fn an_early_item_pulls_its_causes_back_in_time() {
    let mut queue = CausalQueue::default();
    for (time, item) in [(1, 'a'), (5, 'b'), (3, 'c'), (4, 'd')] {
        queue.push(time, item);
    }
    let items: Vec<_> = std::iter::from_fn(|| queue.pop(3)).collect();
    assert_eq!(items, [(1, 'a'), (3, 'b'), (3, 'c')]);
    assert_eq!(queue.next_time(), 4);
}

/// When P0 of a TCA6507 with a frame of 7.9 to 8.1 ms is certain, in ms from a restart of its cycle,
/// and whether it is lit then. Each region has its default 256 ms, which is 32 frames.
fn certain_parts_of_a_cycle(intensities: u8) -> Vec<(f64, f64, bool)> {
    certain_parts(100 * MS, intensities, 0x88)
}

/// The same for a chip that has been on for `age`, from a write to its Initialization register.
fn certain_parts(age: Time, intensities: u8, initialization: u8) -> Vec<(f64, f64, bool)> {
    let mut probes = Probes::on(Chip::Tca6507, [7_900 * US, 8_100 * US], 2_500 * NS, 0);
    probes.see(Inputs::IDLE, age);
    for (register, value) in [(0x08, intensities), (0x01, 0x01), (0x02, 0x01)] {
        probes.write(register, value);
    }
    let restart = probes.write(0x0a, initialization);
    probes.see(Inputs::IDLE, MS);
    let since = |time: Time| (time - restart) as f64 / MS as f64;
    let mut parts = Vec::new();
    let mut time = probes.now;
    while time != NEVER {
        let certain = probes.certain(time);
        if certain.mask & 1 == 1 {
            parts.push((since(time), since(certain.until), certain.levels.0 & 1 == 1));
        }
        time = certain.until;
    }
    parts
}

#[test]
fn a_cycle_is_certain_where_the_slowest_and_the_fastest_chip_are_in_one_steady_region() {
    // Table 15 alternates fades with on and off regions. A boundary may come 2.1 frames late or 1.1
    // early, and drift by 0.1 %.
    let steady = (0..).map(|index: u8| {
        let start = 32.0 + 64.0 * f64::from(index);
        let from = (start * 1.001 + 2.1) * 8.1;
        let until = ((start + 32.0) * 0.999 - 1.1) * 7.9;
        (from, until, index.is_multiple_of(2))
    });
    let steady: Vec<_> = steady.take_while(|part| part.0 < part.1).collect();
    assert_eq!(steady.len(), 16);
    // Below full intensity an on region pulses.
    let off = steady.iter().copied().filter(|part| !part.2).collect();
    for (intensities, expected) in [(0xff, steady.clone()), (0x77, off)] {
        let parts = certain_parts_of_a_cycle(intensities);
        assert_eq!(parts.len(), expected.len(), "{parts:?}");
        for (part, expected) in parts.into_iter().zip(expected) {
            let error = (part.0 - expected.0).abs().max((part.1 - expected.1).abs());
            assert!(
                error < 0.05 && part.2 == expected.2,
                "{part:?}, not {expected:?}"
            );
        }
    }
}

#[test]
fn a_cycle_at_intensity_zero_is_dark_throughout() {
    let parts = certain_parts_of_a_cycle(0x00);
    let hour = 3.6e6;
    assert!(
        matches!(parts[..], [(from, until, false)] if from < 32.0 && until > hour),
        "{parts:?}"
    );
}

#[test]
fn a_cycle_that_was_never_restarted_is_nowhere_certain() {
    assert_eq!(certain_parts(100 * MS, 0xff, 0x00), []);
}

#[test]
fn a_cycle_restarted_before_the_oscillator_runs_is_certain_later() {
    let [young, old] = [MS, 100 * MS].map(|age| certain_parts(age, 0xff, 0x88)[0]);
    // The oscillator takes 5 ms, of which 1 ms and four writes have passed.
    assert!((3.6..3.8).contains(&(young.0 - old.0)), "{young:?} {old:?}");
}
