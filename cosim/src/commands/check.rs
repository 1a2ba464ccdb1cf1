//! `ledcosim check`

use ledcosim_judge::{
    passive::{Beginning, Subject},
    recording::{check_bytes, check_levels},
};
use ledcosim_model::{
    Chip,
    internal::{device::Config, time::Time},
};
use ledcosim_vectors::units;
use miette::{IntoDiagnostic, miette};

use super::{Outcome, chip_parser};
use crate::{
    capture::{Input, Opened, address_parser, report},
    console::say,
    explain,
    report::check::CheckReport,
};

const EXAMPLES: &str = "\
Examples:
  ledcosim check board.sr --chip tlc59116 --address 0x61
  ledcosim check trace.txt --chip tlc59116 --bus 1
  ledcosim check dump.fst --chip tca6507 --from-reset --alone --map 'out=!dut.led'";

/// Hold a capture of a board, or another simulator's dump, against the model
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    input: Input,

    /// The chip that the capture shows
    #[arg(long, value_parser = chip_parser())]
    chip: Chip,

    /// Its 7-bit address [default: that with every strap at GND]
    #[arg(long, value_parser = address_parser)]
    address: Option<u8>,

    /// The capture starts at power-up, so the registers have their defaults
    #[arg(long)]
    from_reset: bool,

    /// No other device is on the bus, so every answer is the chip's
    #[arg(long)]
    alone: bool,

    /// Read the datasheet the other way, as in wrap=eflag2
    #[arg(long, value_name = "NAME=VALUE")]
    option: Vec<String>,

    /// Hold the controller to the timing limits of this bus speed [default: the chip's fastest]
    #[arg(long, value_name = "RATE", value_parser = units::frequency)]
    speed: Option<u64>,

    /// Allow this much more in the outputs' pulse widths, for slow edges or a core's coarse clock
    #[arg(long, value_name = "TIME", value_parser = units::duration)]
    edge_error: Option<Time>,
}

impl Args {
    fn subject(&self) -> miette::Result<Subject> {
        let spec = self.chip.spec();
        let mut config = Config::new(self.chip);
        if let Some(address) = self.address {
            config.straps = spec.straps_for(address).into_diagnostic()?;
        }
        for option in &self.option {
            let (name, value) = option
                .split_once('=')
                .ok_or_else(|| miette!("`{option}` is not NAME=VALUE"))?;
            let set = config.options.set(self.chip, name.trim(), value.trim());
            set.into_diagnostic()?;
        }
        let fastest = spec.fastest().max_hertz;
        let Some(column) = spec.column(self.speed.unwrap_or(fastest)) else {
            let fastest = units::show_frequency(fastest);
            miette::bail!("the {}'s bus runs at {fastest} at most", self.chip);
        };
        Ok(Subject {
            config,
            beginning: if self.from_reset {
                Beginning::PowerUp
            } else {
                Beginning::Running
            },
            is_alone: self.alone,
            column,
        })
    }
}

/// Checks a capture and prints the verdict.
pub fn run(args: &Args) -> miette::Result<Outcome> {
    let mut subject = args.subject()?;
    let edge_error = args.edge_error.unwrap_or(0);
    miette::ensure!(
        edge_error <= 128 * args.chip.spec().step,
        "--edge-error is more than half a PWM period"
    );
    let opened = args
        .input
        .open(Some(args.chip), args.address, true)
        .map_err(report)?;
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
            miette::ensure!(
                args.speed.is_none() && args.edge_error.is_none(),
                "{path}: this is a recording of bytes, so leave --speed and --edge-error out"
            );
            subject.config.senses_faults = false;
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
    let address = subject.config.address();
    say!("{} at {address:#04x}, from {state}", args.chip);
    if let Opened::Bytes(transcript) = &opened
        && transcript.is_dump()
    {
        let dump = explain::Dump::of(transcript, subject.config).map_err(report)?;
        say!("\n{}", dump.explain().join("\n"));
    }
    let result = CheckReport {
        assessment: &assessment,
        subject: &subject,
        capture,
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
