//! Settles guesses by simulating the core for a moment.
//!
//! What a fault could also explain stays marked, so that a draft never hides one: a reversed order,
//! or a polarity against a port's name. A departure from the chip, such as another PWM rate, is
//! only offered in a comment.

use ledcosim_bench::probe::Probe;
use ledcosim_model::{
    Chip,
    internal::{
        pins::{Strap, Straps},
        time::{MS, SECOND, Time, US},
    },
};
use ledcosim_sim::build::{Design, Flavor};
use ledcosim_vectors::units::{self, show_frequency};
use miette::Result;

use super::{
    guess::{Entry, Guess, Leds},
    observe,
    text::quoted,
};

/// How many other readings of the ports are built, if the core does not answer.
const MOST_BUILDS: usize = 8;
/// How many of the ports that could be the LEDs are tried.
const MOST_LEDS: usize = 4;
/// A core that answers at more of the chip's addresses does not decode them.
const MOST_CHIPS: usize = 8;
/// The start-up times that are tried, each as it is written.
const WAITS: [(Time, &str); 5] = [
    (0, ""),
    (100 * US, "100us"),
    (MS, "1ms"),
    (10 * MS, "10ms"),
    (100 * MS, "100ms"),
];

/// Changes a guess by what simulation shows. `load` reads the core as a guess describes it. The
/// error says why it could not be done.
pub fn settle(guess: &mut Guess, load: &dyn Fn(&Guess) -> Result<Design>) -> Result<()> {
    let build = |guess: &Guess| -> Result<Trial> {
        Ok(Trial(Probe::new(&load(guess)?.build(Flavor::Fast)?)))
    };
    let (mut trial, address) = settle_inputs(guess, &build)?;
    trial.settle_power_up(guess, address)?;
    for key in ["reset", "power_on_reset", "enable", "scl", "sda"] {
        guess.confirm(key);
    }
    let chip = trial.0.design.chip;
    if chip.description().is_some() {
        return trial.settle_target(guess, address);
    }
    let is_the_chips = chip.spec().straps_for(address).is_ok();
    if is_the_chips {
        trial.settle_address(guess, address)?;
        trial.settle_neighbours(guess, address)?;
    }
    let outcome = settle_leds(guess, trial, address, &build);
    // It comes last, since a draft with such an address cannot be built.
    if !is_the_chips {
        note_foreign_address(guess, chip, address);
    }
    outcome
}

/// Finds a reading of the ports with which the core answers, and the address at which it does.
fn settle_inputs(
    guess: &mut Guess,
    build: &dyn Fn(&Guess) -> Result<Trial>,
) -> Result<(Trial, u8)> {
    for changes in readings(guess).into_iter().take(1 + MOST_BUILDS) {
        let mut tried = guess.clone();
        for &(index, other) in &changes {
            let entry = &mut tried.entries[index];
            entry.value = entry.others[other].clone();
        }
        let mut trial = build(&tried)?;
        trial.0.design.power_up = WAITS[WAITS.len() - 1].0;
        let Some(address) = trial.address()? else {
            continue;
        };
        for (index, _) in changes {
            let entry = &mut tried.entries[index];
            if entry.caveat.is_none() {
                entry.doubt("Only so does the core answer, against what the name says.");
                entry.is_stated = true;
            }
        }
        *guess = tried;
        return Ok((trial, address));
    }
    for entry in &mut guess.entries {
        if !entry.others.is_empty() && entry.caveat.is_none() {
            entry.doubt("The core does not answer; is this right?");
        }
    }
    miette::bail!("the core answers at no address, with these ports or others like them");
}

/// Marks a core that answers where its chip never does.
fn note_foreign_address(guess: &mut Guess, chip: Chip, address: u8) {
    let fits = |other: &&Chip| other.spec().straps_for(address).is_ok();
    let other = Chip::ALL.iter().find(fits);
    let way_on = match other {
        Some(other) => format!("Mend the core, or is it a {other}?"),
        None => "Mend the core.".to_owned(),
    };
    let caveat = format!("It answers at {address:#04x}, which a {chip} never does. {way_on}");
    if guess.entry("address").is_none() {
        guess.entries.push(Entry {
            key: "address".to_owned(),
            ..Entry::default()
        });
    }
    let is_fixed = |entry: &&mut Entry| !entry.value.contains('"');
    if let Some(entry) = guess.entry("address").filter(is_fixed) {
        entry.value = format!("{address:#04x}");
    }
    guess.doubt("address", &caveat);
}

/// Settles which ports are the outputs, their polarity and their channels, and the rate of their
/// PWM. `first` is the trial of the likeliest.
fn settle_leds(
    guess: &mut Guess,
    first: Trial,
    address: u8,
    build: &dyn Fn(&Guess) -> Result<Trial>,
) -> Result<()> {
    let power_up = first.0.design.power_up;
    let mut first = Some(first);
    let candidates = guess.all_outputs.clone();
    let mut has_moved = false;
    for (rank, leds) in candidates.iter().take(MOST_LEDS).enumerate() {
        for is_low in [leds.is_low, !leds.is_low] {
            let mut tried = guess.clone();
            let leds_so = Leds {
                is_low,
                ..leds.clone()
            };
            tried.choose_outputs(Some(leds_so.clone()));
            let mut trial = first.take().map_or_else(|| build(&tried), Ok)?;
            trial.0.design.power_up = power_up;
            let lit = trial.light_each(address)?;
            has_moved |= rank == 0 && lit.iter().any(|&it| it != lit[0]);
            let width = leds.channels.as_ref().map_or(lit.len(), Vec::len);
            let Some(channels) = channels_of_bits(&lit, width) else {
                continue;
            };
            if is_low != leds.is_low && leds.is_stated {
                guess.choose_outputs(Some(leds.clone()));
                guess.doubt(
                    "outputs",
                    "In simulation the polarity is not what the name says.",
                );
                return Ok(());
            }
            let channel = channels[0];
            guess.choose_outputs(Some(with_channels(leds_so, channels)));
            return trial.settle_pwm_clock(guess, address, channel);
        }
    }
    match candidates.first() {
        Some(leds) if has_moved && (leds.is_named || leds.is_whole) => {
            let caveat = "In simulation these do not light one by one, as they should. If the core \
                          has only some of the outputs, name those and their `channels`.";
            guess.doubt("outputs", caveat);
        }
        Some(leds) if leds.is_named => {
            let caveat = "In simulation these never light. That may be a bug; if the core is to \
                          have no outputs, write outputs = [].";
            guess.doubt("outputs", caveat);
        }
        _ => guess.choose_outputs(None),
    }
    Ok(())
}

/// The channel of each of `width` bits, if each is lit by just one and lights no other. `lit` has
/// the bits that each channel lights.
fn channels_of_bits(lit: &[u16], width: usize) -> Option<Vec<usize>> {
    let lighting = lit.iter().filter(|&&bits| bits != 0).count();
    let channel = |bit: usize| lit.iter().position(|&bits| bits == 1 << bit);
    let channels: Vec<usize> = (0..width).map(channel).collect::<Option<_>>()?;
    (lighting == width).then_some(channels)
}

/// The LEDs as simulation has shown them, marked unless they are simply the chip's.
fn with_channels(mut leds: Leds, channels: Vec<usize>) -> Leds {
    leds.caveat = None;
    if leds.channels.is_some() {
        let caveat = "The core has only some of the outputs, and in simulation they are these \
                      channels; is that meant?";
        leds.caveat = Some(caveat.to_owned());
        leds.channels = Some(channels);
    } else if channels.iter().rev().is_sorted() {
        leds.is_reversed = true;
        leds.caveat = Some("In simulation channel 0 is the last of these; is that meant?".into());
    } else if !channels.is_sorted() {
        leds.caveat = Some(format!(
            "In simulation these are channels {channels:?}. If that is meant, give them as `channels`."
        ));
    }
    leds
}

/// The guess itself, then each with one entry changed, then with two. Marked entries come first.
fn readings(guess: &Guess) -> Vec<Vec<(usize, usize)>> {
    let entries = guess.entries.iter().enumerate();
    let mut changes: Vec<(usize, usize)> = entries
        .flat_map(|(index, entry)| (0..entry.others.len()).map(move |other| (index, other)))
        .collect();
    changes.sort_by_key(|&(index, other)| (other, guess.entries[index].caveat.is_none()));
    let pairs = changes.iter().flat_map(|&first| {
        let later = changes.iter().filter(move |second| second.0 > first.0);
        later.map(move |&second| vec![first, second])
    });
    let mut readings = vec![Vec::new()];
    readings.extend(changes.iter().map(|&change| vec![change]));
    readings.extend(pairs);
    readings
}

/// Multiplies a frequency that nothing states, to whole megahertz if that is near. Gives the
/// factor.
fn fit_frequency(clock: &mut Entry, factor: f64) -> f64 {
    let written = clock.value.rsplit('"').nth(1).unwrap_or_default();
    let Ok(guessed) = units::frequency(written) else {
        return 1.0;
    };
    let exact = guessed as f64 * factor;
    let rounded = [1e6, 1e3].map(|unit| (exact / unit).round() * unit);
    let is_near = |hertz: &f64| (hertz / exact - 1.0).abs() < 0.045 && *hertz <= 1e9;
    let Some(hertz) = rounded.into_iter().find(is_near) else {
        return 1.0;
    };
    let fitted = format!("\"{}\" }}", show_frequency(hertz as u64));
    clock.value = clock.value.replace(&format!("\"{written}\" }}"), &fitted);
    let caveat = "This frequency gives the PWM about the chip's rate. If yours is another, set \
                  `pwm_clock` too.";
    clock.doubt(caveat);
    hertz / guessed as f64
}

/// A core as one guess describes it.
struct Trial(Probe);

impl Trial {
    /// Those of some addresses that the core acknowledges, unless it then hangs on to the bus.
    fn answers(&mut self, straps: Straps, addresses: &[u8]) -> Result<Vec<u8>> {
        let roll_call = self.0.roll_call(straps, addresses)?;
        Ok(if roll_call.is_orderly {
            roll_call.answered
        } else {
            Vec::new()
        })
    }

    /// The one address at which the core answers with its address pins low. Those that the chip can
    /// have come first, and those that it shares with others do not count.
    fn address(&mut self) -> Result<Option<u8>> {
        let spec = self.0.design.chip.spec();
        if let Some(guessed) = spec.description.map(|it| it.address)
            && !self.answers(Straps::default(), &[guessed])?.is_empty()
        {
            return Ok(Some(guessed));
        }
        let is_shared = |address: &u8| {
            spec.group_addresses.contains(address) || spec.reset_address == Some(*address)
        };
        let addresses: Vec<u8> = (1..128).filter(|address| !is_shared(address)).collect();
        let answers = self.answers(Straps::default(), &addresses)?.into_iter();
        let (own, foreign): (Vec<u8>, Vec<u8>) =
            answers.partition(|&address| spec.straps_for(address).is_ok());
        let answers = if own.is_empty() { foreign } else { own };
        let stated = self
            .0
            .design
            .fixed_address
            .filter(|it| answers.contains(it));
        let address = stated.or(answers.first().copied());
        Ok(address.filter(|_| answers.len() <= MOST_CHIPS))
    }

    /// Describes an I2C target by what it does. Whatever would excuse it stays a comment.
    fn settle_target(&mut self, guess: &mut Guess, own: u8) -> Result<()> {
        if let Some(entry) = guess.entry("address") {
            entry.value = format!("{own:#04x}");
            entry.doubt("It was observed to answer here.");
        }
        let others: Vec<u8> = (0..0x7c).filter(|&it| it != own).collect();
        let others = self.answers(Straps::default(), &others)?;
        let mut others = self.0.confirmed(Straps::default(), &others)?;
        if others.extract_if(.., |it| *it == 0).count() > 0 {
            let seen = "It was observed to acknowledge the general call.";
            (guess.settings).push(Entry::excuse("general_call", "true".to_owned(), seen));
        }
        if !others.is_empty() {
            let list = Vec::from_iter(others.iter().map(|it| format!("{it:#04x}"))).join(", ");
            let seen = "The top answers here too, as it would with another device in it.";
            (guess.settings).push(Entry::excuse("neighbours", format!("[{list}]"), seen));
        }
        guess.registers = observe::registers(&mut self.0, own)?;
        Ok(())
    }

    /// Finds the other devices in the top. An answer that reaches the core's own registers is a
    /// fault of the core's, and one with no registers behind it may be.
    fn settle_neighbours(&mut self, guess: &mut Guess, own: u8) -> Result<()> {
        let spec = self.0.design.chip.spec();
        let chips = [
            Some(own),
            spec.group_addresses.first().copied(),
            spec.reset_address,
        ];
        let others: Vec<u8> = (0..128).filter(|&it| !chips.contains(&Some(it))).collect();
        let (mut neighbours, mut is_device) = (Vec::new(), false);
        for other in self.answers(Straps::default(), &others)? {
            if self.0.stores_apart(own, other)? {
                is_device |= self.0.stores_apart(other, own)?;
                neighbours.push(format!("{other:#04x}"));
            }
        }
        let list = format!("[{}]", neighbours.join(", "));
        let seen = "Another device in the top answers here, with registers of its own.";
        if is_device {
            guess.settings.push(Entry {
                value: list,
                ..Entry::setting("neighbours", "", seen)
            });
        } else if !neighbours.is_empty() {
            let seen = "The top answers here too, as it would with another device in it.";
            guess.settings.push(Entry::excuse("neighbours", list, seen));
        }
        Ok(())
    }

    /// Finds the shortest start-up time after which the core answers. Its own address is the only
    /// one called, since calling others first would give it more time.
    fn settle_power_up(&mut self, guess: &mut Guess, address: u8) -> Result<()> {
        for (wait, written) in WAITS {
            self.0.design.power_up = wait;
            if !self.answers(Straps::default(), &[address])?.is_empty() {
                let seen =
                    "The core needs up to this long before it answers, and the chip does not.";
                let entry = match self.0.design.chip.description() {
                    // The specification sets no such time.
                    Some(_) => Entry::setting("power_up", written, "It was observed to need this."),
                    None => Entry::excuse("power_up", quoted(written), seen),
                };
                guess.settings.extend((wait > 0).then_some(entry));
                break;
            }
        }
        Ok(())
    }

    fn settle_address(&mut self, guess: &mut Guess, address: u8) -> Result<()> {
        let design = &self.0.design;
        let addressing = design.chip.spec().addressing;
        let Some(entry) = guess.entry("address") else {
            return Ok(());
        };
        if let Some(fixed) = design.fixed_address {
            entry.value = format!("{address:#04x}");
            entry.caveat = if entry.is_stated {
                (fixed != address)
                    .then(|| format!("It answers here, but a parameter says {fixed:#04x}."))
            } else {
                Some("It answers here. If it has address pins, name them.".into())
            };
            return Ok(());
        }
        let with_high = |pin: usize| {
            let mut straps = Straps::default();
            straps.0[pin] = Strap::Vcc;
            straps
        };
        let [low, high] =
            [0, addressing.pins().max(1) - 1].map(|pin| addressing.address(with_high(pin)));
        let answers = self.answers(with_high(0), &[low, high])?;
        if answers.contains(&low) || addressing.pins() == 0 {
            entry.confirm();
            self.settle_bus_straps(guess)?;
        } else if answers.is_empty() {
            entry.doubt("In simulation these do not set the address, as they should.");
        } else {
            entry.doubt("In simulation the last pin acts as A0; if it is, reverse them.");
        }
        Ok(())
    }

    /// Finds out whether the address pins take SCL and SDA.
    fn settle_bus_straps(&mut self, guess: &mut Guess) -> Result<()> {
        let addressing = self.0.design.chip.spec().addressing;
        if !addressing.levels().contains(&Strap::Scl) || self.0.takes_bus_straps()? {
            return Ok(());
        }
        let seen = "The address pins do not take SCL or SDA, as the chip's do.";
        let entry = Entry::excuse("bus_straps", "false".to_owned(), seen);
        guess.settings.push(entry);
        Ok(())
    }

    /// The outputs that each of the chip's channels lights.
    fn light_each(&mut self, address: u8) -> Result<Vec<u16>> {
        let channels = 0..self.0.design.chip.outputs();
        channels.map(|it| self.0.lit_by(address, it)).collect()
    }

    /// Measures the PWM of a TLC part. The bench measures the TCA6507's tick by itself.
    fn settle_pwm_clock(&mut self, guess: &mut Guess, address: u8, channel: usize) -> Result<()> {
        let Some(mut measured) = self.0.pwm_rate(address, channel)? else {
            return Ok(());
        };
        let design = &self.0.design;
        let nominal = SECOND / design.chip.spec().step;
        let mut clocks = design.clocks.clone();
        if let Some(entry) = guess.entry("clock").filter(|entry| !entry.is_stated)
            && let [clock] = &mut clocks[..]
        {
            let scale = fit_frequency(entry, nominal as f64 / measured);
            *clock = (*clock as f64 * scale).round() as u64;
            measured *= scale;
        }
        let is_near = |hertz: u64| (measured / hertz as f64 - 1.0).abs() < 0.001;
        // Any other divider is more likely a fault than a choice.
        let mut nearest = clocks.iter().flat_map(|&clock| {
            [clock / nominal, clock.div_ceil(nominal)].map(|divider| clock / divider.max(1))
        });
        let chips = show_frequency(nominal);
        if is_near(nominal) {
            return Ok(());
        } else if let Some(hertz) = nearest.find(|&hertz| is_near(hertz)) {
            let seen = format!("The core's PWM steps at this rate, not the chip's {chips}.");
            let entry = Entry::excuse("pwm_clock", quoted(&show_frequency(hertz)), &seen);
            guess.settings.push(entry);
        } else {
            let rate = show_frequency((measured / 1e3).round() as u64 * 1000);
            let caveat = format!(
                "At this frequency the PWM steps at {rate}, not {chips}. Correct the frequency, or \
                 if that rate is meant, set `pwm_clock`."
            );
            guess.doubt("clock", &caveat);
        }
        Ok(())
    }
}
