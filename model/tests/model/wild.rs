//! Properties that hold for any inputs: no panic, and the same result however a run is cut up.

use ledcosim_model::{
    Chip,
    internal::{
        device::{Config, Device},
        event::Log,
        options::options_of,
        pins::{Inputs, Outputs},
        stream::Predictor,
        time::{MS, NEVER, NS, Time, US},
    },
};
use proptest::{
    collection::vec,
    prelude::*,
    sample::select,
    test_runner::{self, RngSeed},
};

#[derive(Clone, Debug)]
enum Step {
    /// START, the chip's address, a control byte and data, at some speed, cut short after so many
    /// clocks.
    Message {
        reads: bool,
        bytes: Vec<u8>,
        half: Time,
        clocks: usize,
        stops: bool,
    },
    SoftwareReset,
    /// Toggles SCL, SDA, RESET, power or a fault for a while, and perhaps leaves it so.
    Toggle {
        pin: u8,
        duration: Time,
        back: bool,
    },
    Wait(Time),
}

/// From picoseconds to 2^`bits` of them, each order of magnitude alike.
fn duration(bits: u32) -> impl Strategy<Value = Time> {
    (8..=bits, any::<Time>()).prop_map(|(bits, noise)| noise >> (64 - bits))
}

fn step() -> impl Strategy<Value = Step> {
    let control = prop_oneof![
        select(&[0x00, 0x80, 0x8a, 0x92, 0x94, 0x9d, 0x0a, 0x10, 0x13, 0x18][..]),
        any::<u8>()
    ];
    let data = prop_oneof![
        select(&[0x00, 0x01, 0x11, 0x2f, 0x88, 0xef, 0xff][..]),
        any::<u8>()
    ];
    let half = prop_oneof![4 => Just(US), 1 => 30 * NS..US];
    let clocks = prop_oneof![3 => Just(usize::MAX), 1 => 0..40usize];
    let message = (
        prop::bool::weighted(0.2),
        control,
        vec(data, 0..6),
        half,
        clocks,
        prop::bool::weighted(0.8),
    );
    prop_oneof![
        12 => message.prop_map(|(reads, control, data, half, clocks, stops)| {
            Step::Message { reads, bytes: [vec![control], data].concat(), half, clocks, stops }
        }),
        1 => Just(Step::SoftwareReset),
        6 => (0..7u8, duration(28), prop::bool::weighted(0.9))
            .prop_map(|(pin, duration, back)| Step::Toggle { pin, duration, back }),
        4 => duration(37).prop_map(Step::Wait),
    ]
}

/// The inputs' changes; the last marks the end. A TLC part's waits are cut so that keeping its pins
/// stays quick.
fn waveform(config: Config, steps: &[Step], stretch: impl Fn(Time) -> Time) -> Vec<(Time, Inputs)> {
    let mut changes = Vec::new();
    let mut now = 0;
    let mut inputs = Inputs::IDLE;
    let mut hold = |inputs: Inputs, duration: Time| {
        changes.push((now, inputs));
        now += duration;
    };
    for step in steps {
        let (bytes, reads, half, clocks, stops) = match *step {
            Step::Message {
                reads,
                ref bytes,
                half,
                clocks,
                stops,
            } => (
                [&[config.address() << 1 | u8::from(reads)], &bytes[..]].concat(),
                reads,
                half,
                clocks,
                stops,
            ),
            Step::SoftwareReset => (
                vec![
                    config.chip.spec().reset_address.unwrap_or(0) << 1,
                    0xa5,
                    0x5a,
                ],
                false,
                US,
                usize::MAX,
                true,
            ),
            Step::Toggle {
                pin,
                duration,
                back,
            } => {
                let toggled = toggle(inputs, pin);
                hold(toggled, duration);
                inputs = if back { inputs } else { toggled };
                continue;
            }
            Step::Wait(duration) => {
                hold(inputs, stretch(duration));
                continue;
            }
        };
        let bits = bytes.iter().enumerate().flat_map(|(index, &byte)| {
            let answers = reads && index > 0;
            let data = (0..8)
                .rev()
                .map(move |bit| byte >> bit & 1 == 1 || answers && !config.listens);
            data.chain([!answers || index + 1 == bytes.len()])
        });
        let clocked = bits
            .take(clocks)
            .chain(stops.then_some(false))
            .flat_map(|sda| [(false, sda), (true, sda)]);
        for (scl, sda) in [(false, true), (true, true), (true, false)]
            .into_iter()
            .chain(clocked)
            .chain([(stops, true)])
        {
            inputs = Inputs {
                scl,
                sda,
                reset_n: true,
                power_good: true,
                ..inputs
            };
            hold(inputs, half);
        }
    }
    hold(inputs, 10 * US);
    hold(inputs, 0);
    changes
}

fn toggle(mut inputs: Inputs, pin: u8) -> Inputs {
    match pin {
        0 => inputs.scl ^= true,
        1 => inputs.sda ^= true,
        2 => inputs.reset_n ^= true,
        3 => inputs.power_good ^= true,
        4 => inputs.faults.overtemp ^= true,
        5 => inputs.faults.channel_overtemp ^= 0x8003,
        _ => inputs.faults.open_load ^= 0x8005,
    }
    inputs
}

/// The pins, a register and a brightness, at each change of the inputs.
type Glimpse = (Outputs, Option<u8>, f64);

/// Plays the changes. Each gap is cut at the next of `cuts`, in 256ths, where the model is also
/// looked at.
fn run(
    config: Config,
    changes: &[(Time, Inputs)],
    cuts: &[u8],
    mut log: Log,
) -> (Log, Vec<Glimpse>) {
    let mut device = Device::new(config);
    let mut glimpses = Vec::new();
    let mut before = 0;
    if config.listens {
        device.forget(&mut log);
    }
    let mut cuts = cuts.iter().cycle();
    for (index, &(time, inputs)) in changes.iter().enumerate() {
        let known = log.events.len();
        let channel = index % config.chip.outputs();
        if let Some(&cut) = cuts.next() {
            device.run_until(before + (time - before) / 256 * Time::from(cut), &mut log);
            device.brightness(channel);
        }
        device.drive(time, inputs, &mut log);
        // The comparison judges everything older than the latency, so no event may arrive later
        // than that.
        for event in &log.events[known..] {
            assert!(
                event.0 + Log::LATENCY >= before && event.0 <= time,
                "{event:?} arrives after {before}"
            );
        }
        let register = (index % usize::from(config.chip.registers().count())) as u8;
        glimpses.push((
            device.outputs(),
            device.register(register),
            device.brightness(channel),
        ));
        before = time;
    }
    (log, glimpses)
}

fn config() -> impl Strategy<Value = Config> {
    let chip = prop_oneof![select(Chip::ALL), Just(Chip::Tca6507)];
    (
        chip,
        prop::bool::weighted(0.25),
        select(&[1.0, 0.004, 0.004, 1.3][..]),
        any::<bool>(),
    )
        .prop_map(|(chip, listens, pace, alternative)| {
            let mut config = Config {
                listens,
                pace,
                ..Config::new(chip)
            };
            for option in options_of(chip) {
                config
                    .options
                    .set(chip, option.name, option.values[usize::from(alternative)])
                    .unwrap();
            }
            config
        })
}

proptest! {
    // PROPTEST_CASES overrides the count.
    #![proptest_config(test_runner::Config {
        rng_seed: RngSeed::Fixed(59116),
        failure_persistence: None,
        ..test_runner::Config::with_cases(200)
    })]

    #[test]
    fn a_run_is_the_same_however_it_is_cut_and_whatever_is_kept(
        config in config(),
        steps in vec(step(), 1..30),
        cuts in vec(any::<u8>(), 1..8),
    ) {
        let longest = if config.chip == Chip::Tca6507 { NEVER } else { 30 * MS };
        let changes = waveform(config, &steps, |wait| wait.min(longest));
        let log = |keeps_pins, keeps_events| Log { keeps_pins, keeps_events, ..Log::default() };
        let (whole, glimpses) = run(config, &changes, &[], log(true, true));
        prop_assert!(whole.pins.is_sorted_by_key(|change| change.0));

        let (cut, cut_glimpses) = run(config, &changes, &cuts, log(true, true));
        prop_assert!(cut.pins == whole.pins && cut.events == whole.events);
        prop_assert!(cut_glimpses == glimpses);
        let (jumped, jumped_glimpses) = run(config, &changes, &cuts, log(false, true));
        prop_assert!(jumped.pins.is_empty() && jumped.events == whole.events);
        prop_assert!(jumped_glimpses == glimpses);
        let (silent, silent_glimpses) = run(config, &changes, &[], log(true, false));
        prop_assert!(silent.pins == whole.pins && silent.events.is_empty());
        prop_assert!(silent_glimpses == glimpses);
    }

    #[test]
    fn a_copy_goes_on_as_the_original_does(
        config in config(),
        steps in vec(step(), 1..30),
        cut in any::<prop::sample::Index>(),
    ) {
        let changes = waveform(config, &steps, |wait| wait);
        let (before, after) = changes.split_at(cut.index(changes.len()));
        let play = |mut predictor: Predictor, changes: &[(Time, Inputs)]| {
            let mut outputs = Vec::new();
            for &(time, inputs) in changes {
                predictor.observe(time, inputs);
                outputs.push(predictor.device().outputs());
            }
            (predictor, outputs)
        };
        let (original, _) = play(Predictor::new(config, 0), before);
        let copy = original.clone();
        let [original, copy] = [original, copy].map(|predictor| {
            let (mut predictor, outputs) = play(predictor, after);
            let updates: Vec<_> = std::iter::from_fn(|| predictor.stream.next(NEVER)).collect();
            (outputs, updates)
        });
        prop_assert!(original == copy);
    }

    #[test]
    fn days_between_the_steps_overflow_nothing(
        config in config(),
        steps in vec(step(), 1..30),
        cuts in vec(any::<u8>(), 1..8),
    ) {
        let changes = waveform(config, &steps, |wait| wait << 20);
        let log = || Log { keeps_events: true, ..Log::default() };
        let (whole, glimpses) = run(config, &changes, &[], log());
        let (cut, cut_glimpses) = run(config, &changes, &cuts, log());
        prop_assert!(cut.events == whole.events && cut_glimpses == glimpses);
    }
}
