//! `ledcosim check`

use std::path::PathBuf;

use ledcosim_capture::Transcript;
use ledcosim_judge::{
    compare::Severity,
    passive::{Beginning, Subject},
    recording::{Assessment, check_bytes, check_levels},
};
use ledcosim_model::{
    Chip,
    internal::{options::Switch, time::Time},
};
use ledcosim_vectors::units;

use super::{Outcome, chip_parser};
use crate::{
    capture::{Input, Opened, address_parser, report},
    claims::Claims,
    console::say,
    explain, flags,
    report::check::CheckReport,
};

const EXAMPLES: &str = "\
Examples:
  ledcosim check board.sr --chip tlc59116 --address 0x61
  ledcosim check board.sr --dut .
  ledcosim check trace.txt --chip tlc59116 --bus 1
  ledcosim check dump.fst --chip tca6507 --from-reset --alone --map 'out=!dut.led'";

/// Hold a capture of a board, or another simulator's dump, against the model
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    input: Input,

    /// A core's ledcosim.toml or its folder, for the chip, address, options, clocks and waivers
    #[arg(long, value_name = "FILE")]
    dut: Option<PathBuf>,

    /// The chip that the capture shows
    #[arg(long, value_parser = chip_parser(), required_unless_present = "dut")]
    chip: Option<Chip>,

    /// Its 7-bit address [default: the core's fixed one, or that with every strap at GND]
    #[arg(long, value_parser = address_parser)]
    address: Option<u8>,

    /// The capture starts at power-up, so the registers have their defaults
    #[arg(long)]
    from_reset: bool,

    /// No other device is on the bus, so every answer is the chip's
    #[arg(long)]
    alone: bool,

    /// Hold the chip to one reading of the datasheet, as in wrap=eflag2
    #[arg(long, value_name = "NAME=VALUE")]
    option: Vec<String>,

    /// Hold the controller to the timing limits of this bus speed [default: the core's max_speed, or
    /// the chip's fastest]
    #[arg(long, value_name = "RATE", value_parser = units::frequency)]
    speed: Option<u64>,

    /// Allow this much more in the outputs' pulse widths, for slow edges or a core's coarse clock
    #[arg(long, value_name = "TIME", value_parser = units::duration)]
    edge_error: Option<Time>,
}

impl Args {
    fn subject(&self) -> miette::Result<Subject> {
        let mut claims = match (&self.dut, self.chip) {
            (Some(path), chip) => Claims::read(path, chip)?,
            (None, Some(chip)) => Claims::of_chip(chip),
            (None, None) => miette::bail!("give the chip with --chip, or a core's file with --dut"),
        };
        claims.address = self.address.or(claims.address);
        (self.option.iter()).try_for_each(|choice| claims.set_option(choice))?;
        let (chip, fastest) = (claims.chip, claims.chip.spec().fastest().max_hertz);
        if self.speed.is_some_and(|hertz| hertz > fastest) {
            let fastest = units::show_frequency(fastest);
            miette::bail!("the {chip}'s bus runs at {fastest} at most");
        }
        claims.max_speed = self.speed.or(claims.max_speed);
        claims.subject(self.beginning(), self.alone)
    }

    fn beginning(&self) -> Beginning {
        if self.from_reset {
            Beginning::PowerUp
        } else {
            Beginning::Running
        }
    }

    /// The other chips that a table of registers fits without a flaw, if it does not fit this one.
    fn lookalikes(&self, table: &Transcript, chip: Chip, found: &Assessment) -> Vec<Chip> {
        let mut remarks = found.ledger.remarks.iter();
        let is_misfit = if found.is_silent {
            // An address that the chip can have is likelier to be just another of its own.
            let mut answered = table.survey().answered.into_iter();
            answered.all(|address| chip.spec().straps_for(address).is_err())
        } else {
            remarks.any(|it| it.severity != Severity::Waived) || !found.offers.is_empty()
        };
        let fits = |&other: &Chip| {
            // A few registers fit almost any chip: it takes them all, or more than this one has.
            let enough = other.registers().count().min(chip.registers().count() + 1);
            is_misfit && other != chip && self.registers_that_fit(other) >= Some(enough.into())
        };
        Chip::ALL.iter().copied().filter(fits).collect()
    }

    /// How many registers the table shows, if it is one of a flawless `chip`.
    fn registers_that_fit(&self, chip: Chip) -> Option<usize> {
        // A table without its command line takes its address from the chip.
        let Ok(Opened::Bytes(table)) = self.input.open(Some(chip), self.address, true) else {
            return None;
        };
        let mut claims = Claims::of_chip(chip);
        claims.address = self.address.or(table.survey().answered.first().copied());
        let subject = claims.subject(self.beginning(), self.alone).ok()?;
        let found = check_bytes(&table, &subject).ok()?;
        let dump = explain::Dump::of(&table, subject.config).ok()?;
        (found.passes() && found.undecided().is_none() && found.ledger.remarks.is_empty())
            .then(|| dump.registers_shown())
    }

    fn refuse_idle_flags(&self, chip: Chip, opened: &Opened) -> miette::Result<()> {
        let mut own = Claims::of_chip(chip);
        (self.option.iter()).try_for_each(|choice| own.set_option(choice))?;
        let names = |switch| own.options.stated(switch).is_some();
        let iref_order = ("--option iref-order", names(Switch::IrefReversed));
        flags::refuse_if(true, &[iref_order], "no recording shows the current")?;
        let (is_bytes, has_outputs) = match opened {
            Opened::Levels { wiring, .. } => (false, wiring.outputs() != 0),
            Opened::Bytes(_) => (true, false),
        };
        let speed = ("--speed", self.speed.is_some());
        (self.input).refuse_if(is_bytes, &[speed], "is a recording of bytes")?;
        // A table of registers is explained, with each output's intensity.
        let is_dump = matches!(opened, Opened::Bytes(transcript) if transcript.is_dump());
        let for_outputs = [
            ("--edge-error", self.edge_error.is_some()),
            (
                "--option intensity",
                names(Switch::IntensityRevC) && !is_dump,
            ),
        ];
        (self.input).refuse_if(!has_outputs, &for_outputs, "shows none of the outputs")
    }
}

/// Checks a capture and prints the verdict.
pub fn run(args: &Args) -> miette::Result<Outcome> {
    let mut subject = args.subject()?;
    let (chip, address) = (subject.config.chip, subject.config.address());
    let edge_error = args.edge_error.unwrap_or(0);
    miette::ensure!(
        edge_error as f64 <= 128.0 * chip.spec().step as f64 * subject.paces().nominal,
        "--edge-error is more than half a PWM period"
    );
    let opened = args.input.open(Some(chip), Some(address), true)?;
    args.refuse_idle_flags(chip, &opened)?;
    let path = args.input.capture.display();
    let (assessment, capture) = match &opened {
        Opened::Levels {
            capture,
            wiring,
            survey,
        } => {
            subject.config.senses_faults = wiring.has_channel_faults();
            let assessment =
                check_levels(capture, wiring, survey, &subject, edge_error).map_err(report)?;
            say!("{path}: {}; {wiring}", capture.describe());
            for line in capture.thresholds(wiring) {
                say!("{line}");
            }
            (assessment, Some(capture))
        }
        Opened::Bytes(transcript) => {
            let assessment = check_bytes(transcript, &subject).map_err(report)?;
            say!("{path}: {}", transcript.describe());
            for note in transcript.notes() {
                say!("{note}");
            }
            (assessment, None)
        }
    };
    let state = if args.from_reset {
        "power-up"
    } else {
        "an unknown state"
    };
    say!("{chip} at {address:#04x}, from {state}");
    let mut lookalikes = Vec::new();
    if let Opened::Bytes(table) = &opened
        && table.is_dump()
        && chip.description().is_none()
    {
        lookalikes = args.lookalikes(table, chip, &assessment);
        if lookalikes.is_empty() {
            let dump = explain::Dump::of(table, subject.config).map_err(report)?;
            say!("\n{}", dump.explain().join("\n"));
        }
    }
    let result = CheckReport {
        assessment: &assessment,
        subject: &subject,
        capture,
        lookalikes: &lookalikes,
    };
    for paragraph in result.paragraphs() {
        say!("\n{paragraph}");
    }
    if let Some(cause) = result.why_undecided() {
        miette::bail!("{path}: {cause}, so there is no verdict");
    }
    Ok(if assessment.passes() {
        Outcome::Passed
    } else {
        Outcome::Failed
    })
}
