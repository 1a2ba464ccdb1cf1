//! Decides whether a test can be exported, and how large the file will be, before anything is
//! written.

use std::{
    fs::File,
    io::{self, BufWriter},
    path::{Path, PathBuf},
};

use ledcosim_model::internal::time::{NS, Rounded};

use super::{
    ExportOptions, Format, Levels, Part, PwmClock, Refusal,
    certain::{Unchecked, Vector},
    commands::{self, Command},
    corners::Target,
    format::Content,
    formats, grid,
    planned::{Export, Summary},
    prose, waveform,
};
use crate::{
    atomic,
    playback::first_miss,
    scenario::{Action, Test},
    stimulus::{Pacing, Stimulus},
    units::show_frequency,
};

const SPREADSHEET_ROWS: u64 = 1 << 20;

impl<'a> Export<'a> {
    /// Works out the file's size and notes, or refuses the test.
    pub fn plan(
        test: &'a Test,
        format: Format,
        options: ExportOptions,
    ) -> Result<Export<'a>, Refusal> {
        let nominal = PwmClock::nominal(test.chip);
        if let Some(hertz) = options.pwm_clock
            && !(nominal / 100..=nominal * 100).contains(&hertz)
        {
            let nominal = show_frequency(nominal);
            let cause = format!("the PWM clock is over 100 times off the chip's {nominal}");
            return Err(Refusal::new(None, cause));
        }
        if !format.is_view() {
            suits_a_real_chip(test)?;
        }
        // A viewer should resolve every PWM step.
        let preferred = match format {
            Format::Sigrok => 2 * nominal,
            _ => 0,
        };
        let sampled = format.needs_rate() || format.takes_rate() && options.rate.is_some();
        let rate = sampled
            .then(|| grid::choose(test, options.rate, preferred))
            .transpose()?;
        let duration = grid::sequence(test, rate)
            .last()
            .map_or(0, |entry| entry.time);
        let mut export = Export {
            summary: Summary {
                rate: rate.map(|rate| rate.0),
                duration,
                ..Summary::default()
            },
            test,
            format,
            options,
            target: Target {
                clock: PwmClock::of(test.chip, options.pwm_clock),
                rules: options.rules,
            },
            rate,
            commands: Vec::new(),
            whole_nanoseconds: true,
        };
        export.measure()?;
        meets_its_expectations(test)?;
        let unchecked = export.survey()?;
        export.add_notes(unchecked);
        Ok(export)
    }

    /// The files that it has if it goes to `path`, in the order to write them.
    pub fn parts(&self, path: &Path) -> io::Result<&'static [Part]> {
        formats::parts(self.format, path)
    }

    /// Writes the content of one of those.
    pub fn fill(&self, part: Part, path: &Path, file: &mut BufWriter<&File>) -> io::Result<()> {
        formats::write(self, part, path, file)
    }

    /// Writes its files, each whole or not at all, over whatever is there. Returns their paths, the
    /// main one first.
    pub fn write(&self, path: &Path) -> io::Result<Vec<PathBuf>> {
        let parts = self.parts(path)?;
        for &part in parts {
            atomic::write_with(&part.path(path), |file| self.fill(part, path, file))?;
        }
        Ok(parts.iter().rev().map(|part| part.path(path)).collect())
    }

    /// Counts the samples, giving up at the limit.
    fn measure(&mut self) -> Result<(), Refusal> {
        let limit = self.options.max_samples.unwrap_or(self.format.limit());
        let mut count = 0;
        let mut tally = || {
            count += 1;
            if count > limit {
                Err(io::Error::other("over the limit"))
            } else {
                Ok(())
            }
        };
        let (samples, unit) = match (self.rate, self.format.content()) {
            (Some(rate), _) => (Some(rate.ceil(self.summary.duration)), "samples"),
            (None, Content::Commands) => {
                let steps = self.test.steps.iter();
                let transfers = steps.filter(|step| matches!(step.action, Action::Transfer(_)));
                (Some(transfers.count() as u64), "transfers")
            }
            (None, Content::Vectors) => {
                (self.runs(&mut |_| tally()).ok().map(|()| count), "vectors")
            }
            (None, Content::View) => {
                let counted = waveform::changes(self.test, self.pace(), None, &mut |(time, _)| {
                    self.whole_nanoseconds &= time.is_multiple_of(NS);
                    tally()
                });
                (counted.ok().map(|()| count), "changes")
            }
        };
        let limit = limit.min(self.format.hard_limit().unwrap_or(limit));
        let Some(samples) = samples.filter(|&samples| samples <= limit) else {
            return Err(self.too_long(samples, unit, limit));
        };
        self.summary.samples = samples;
        self.summary.unit = unit;
        Ok(())
    }

    /// `samples` is `None` if counting stopped at the limit.
    fn too_long(&self, samples: Option<u64>, unit: &str, limit: u64) -> Refusal {
        let cause = match samples {
            Some(samples) => format!("it needs {samples} {unit}, over the limit of {limit}"),
            None => format!("it needs more {unit} than the limit of {limit}"),
        };
        Refusal::new(None, cause).help(match (self.rate, self.format.content()) {
            (Some(rate), _) => {
                let rate = show_frequency(rate.0);
                format!("shorten the test, lower --rate from {rate}, or raise --max-samples")
            }
            (_, Content::Commands) => "split the test into cases".to_owned(),
            _ => "shorten the test, or raise --max-samples".to_owned(),
        })
    }

    /// Finds the lines whose expectations the file will not check.
    fn survey(&mut self) -> Result<Unchecked, Refusal> {
        match self.format.content() {
            Content::Commands => {
                if self.summary.samples == 0 {
                    let cause = format!("it has no transfer for `{}` to send", self.format);
                    return Err(Refusal::new(None, cause));
                }
                let mut unchecked = Unchecked::new();
                self.commands =
                    commands::commands(self.test, self.target, self.format, &mut unchecked)?;
                formats::check(self, &mut unchecked)?;
                Ok(unchecked)
            }
            Content::Vectors if self.format != Format::WaveForms => {
                let mut answered = false;
                let mut note = |Vector { levels, .. }| {
                    answered |= levels.certain & !levels.high & Levels::SDA != 0;
                    Ok(())
                };
                let unchecked = self.vectors(&mut note).expect("this sink does not fail");
                if !answered {
                    self.summary.notes.push(
                        "nothing is expected on SDA that an empty socket would fail".to_owned(),
                    );
                }
                Ok(unchecked)
            }
            _ => Ok(Unchecked::new()),
        }
    }

    fn add_notes(&mut self, unchecked: Unchecked) {
        let test = self.test;
        let format = self.format;
        let summary = &mut self.summary;
        let why = match format.content() {
            Content::Commands => "an adapter sees no outputs, and only certain answers count",
            _ => "only levels that are certain on a real chip are compared",
        };
        let notes = &mut summary.notes;
        if let Some(lines) = prose::lines(unchecked) {
            notes.push(format!("{lines}: not fully checked; {why}"));
        }
        if let Some(rules) = prose::waived(test, self.target)
            && !format.is_view()
            && format != Format::WaveForms
        {
            notes.push(format!("not compared, since waived: {rules}"));
        }
        let speeds = self
            .commands
            .iter()
            .filter(|it| matches!(it.1, Command::Speed(_)));
        let speeds: Unchecked = speeds.map(|(step, _)| step.line).collect();
        if format != Format::Aardvark
            && let Some(lines) = prose::lines(speeds)
        {
            notes.push(format!(
                "{lines}: the file cannot set the speed; set it on the adapter"
            ));
        }
        if let Some(addresses) = commands::strangers(test, &self.commands) {
            notes.push(format!(
                "it also addresses {addresses}; keep other devices off the bus, since they could \
                 answer or be written to"
            ));
        }
        let slip = summary
            .duration
            .saturating_sub(Stimulus::duration(test, Pacing::NOMINAL));
        if self.rate.is_some_and(|rate| slip > rate.time(2)) {
            notes.push(format!(
                "edges were delayed to keep the timing table, by {} in all",
                Rounded(slip)
            ));
        }
        let nominal = PwmClock::nominal(test.chip);
        match format {
            Format::WaveForms => notes
                .push("the file holds stimulus only; `ledcosim check` judges a recording".into()),
            Format::Sigrok if summary.rate.is_some_and(|hertz| hertz < nominal) => {
                notes.push(format!(
                    "below {} the shortest PWM pulses can be missed",
                    show_frequency(nominal)
                ));
            }
            Format::Csv if summary.samples >= SPREADSHEET_ROWS => {
                notes.push(format!(
                    "a spreadsheet shows only the first {SPREADSHEET_ROWS} rows"
                ));
            }
            _ => {}
        }
    }
}

fn suits_a_real_chip(test: &Test) -> Result<(), Refusal> {
    let fault = test
        .steps
        .iter()
        .find(|step| matches!(step.action, Action::Fault { .. }));
    let refusal = match (fault, test.needs.illegal_timing) {
        (Some(step), _) => Refusal::new(step.line, "a real chip has no pin for a fault"),
        (_, Some(line)) => Refusal::new(
            line,
            "the datasheet promises nothing outside its timing table",
        ),
        _ if test.exact_only => Refusal::new(
            None,
            "it is `exact-only`: it aims at one clock of the reference core",
        ),
        _ => return Ok(()),
    };
    Err(refusal.help("`vcd`, `fst` and `sr` can show what the model does with it"))
}

fn meets_its_expectations(test: &Test) -> Result<(), Refusal> {
    let Some(miss) = first_miss(test) else {
        return Ok(());
    };
    let cause = format!(
        "{}: expected {}, but the model gives {}",
        miss.pin, miss.expected, miss.actual
    );
    let refusal = Refusal::new(test.steps[miss.step].line, cause);
    Err(Refusal {
        is_wrong_expectation: true,
        ..refusal.help("`ledcosim sim` explains each line")
    })
}
