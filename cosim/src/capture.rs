//! The arguments that name a capture and its channels.

use std::path::PathBuf;

use ledcosim_capture::{
    Capture, Pin, Radix, ReadOptions, Recording, Survey, Threshold, Transcript, Wiring,
};
use ledcosim_model::Chip;
use ledcosim_vectors::units;
use miette::{MietteDiagnostic, Result};

use crate::flags::{self, Flag};

/// A capture as the command line names it.
#[derive(Debug, clap::Args)]
pub struct Input {
    /// Levels (sigrok .sr, DSView .dsl, VCD, FST, an analyser's or an oscilloscope's CSV) or bytes
    /// (Saleae's tables, sigrok's decoder text, a Linux trace, an i2cdump table)
    pub capture: PathBuf,

    /// Channels for the pins scl, sda, reset (or en), out0... and out (a vector). `!` inverts,
    /// `none` leaves out
    #[arg(long, value_name = "PIN=CHANNEL", value_delimiter = ',')]
    map: Vec<String>,

    /// The analyser's sample rate, if the file does not give it or gives a wrong one
    #[arg(long, value_name = "RATE", value_parser = units::frequency)]
    sample_rate: Option<u64>,

    /// For channels in volts: where levels turn, as 1.65 or LOW,HIGH, for all or after CHANNEL=
    /// [default: 40 % and 60 % of each one's swing]
    #[arg(long, value_name = "VOLTS", allow_hyphen_values = true)]
    threshold: Vec<Threshold>,

    /// The adapter or analyser to read, if the file has several [default: the chip's]
    #[arg(long, value_name = "NAME")]
    bus: Option<String>,

    /// Whether a decoder's addresses have 7 bits, or 8 with the direction [default: as they show]
    #[arg(long, value_name = "7|8", value_parser = clap::value_parser!(u8).range(7..=8))]
    address_bits: Option<u8>,

    /// What the bare numbers of a Saleae table are: dec, hex or ascii [default: as they show]
    #[arg(long, value_name = "BASE")]
    radix: Option<Radix>,
}

/// A file that has been read through once.
pub enum Opened {
    Levels {
        capture: Capture,
        wiring: Wiring,
        survey: Survey,
    },
    Bytes(Transcript),
}

impl Input {
    /// Opens the file, and finds its pins or its bus.
    pub fn open(
        &self,
        chip: Option<Chip>,
        address: Option<u8>,
        with_outputs: bool,
    ) -> Result<Opened> {
        let settings = ReadOptions {
            sample_rate: self.sample_rate,
            thresholds: self.threshold.clone(),
            address: address.or(chip.map(Chip::default_address)),
            bus: self.bus.clone(),
            address_bits: self.address_bits,
            radix: self.radix,
        };
        match Recording::open(&self.capture, &settings).map_err(report)? {
            Recording::Bytes(transcript) => {
                self.refuse_idle_for_bytes(&transcript)?;
                Ok(Opened::Bytes(transcript))
            }
            Recording::Levels(capture) => {
                let wiring = Wiring::find(&capture, &self.map, chip, with_outputs);
                let wiring = wiring.map_err(report)?;
                self.refuse_idle_for_levels(&capture, &wiring, with_outputs)?;
                let survey = Survey::of(&capture, &wiring).map_err(report)?;
                Ok(Opened::Levels {
                    capture,
                    wiring,
                    survey,
                })
            }
        }
    }

    /// Fails if one of these flags was given though it `is_idle`. `reason` follows the file's name.
    pub fn refuse_if(&self, is_idle: bool, flags: &[Flag], reason: &str) -> Result<()> {
        let path = self.capture.display();
        flags::refuse_if(is_idle, flags, format_args!("{path} {reason}"))
    }

    fn refuse_idle_for_bytes(&self, transcript: &Transcript) -> Result<()> {
        let for_levels = [
            ("--map", !self.map.is_empty()),
            ("--threshold", !self.threshold.is_empty()),
        ];
        self.refuse_if(true, &for_levels, "is a recording of bytes")?;
        self.refuse_if(
            !transcript.takes_address_bits(),
            &[("--address-bits", self.address_bits.is_some())],
            "is of a format whose addresses always have 7 bits",
        )?;
        self.refuse_if(
            !transcript.takes_radix(),
            &[("--radix", self.radix.is_some())],
            "is not one of Saleae's tables",
        )?;
        self.refuse_if(
            !transcript.counts_samples(),
            &[("--sample-rate", self.sample_rate.is_some())],
            "has no sample numbers",
        )
    }

    fn refuse_idle_for_levels(
        &self,
        capture: &Capture,
        wiring: &Wiring,
        with_outputs: bool,
    ) -> Result<()> {
        let for_bytes = [
            ("--bus", self.bus.is_some()),
            ("--address-bits", self.address_bits.is_some()),
            ("--radix", self.radix.is_some()),
        ];
        self.refuse_if(true, &for_bytes, "is a recording of levels")?;
        self.refuse_if(
            capture.thresholds(wiring).is_empty(),
            &[("--threshold", !self.threshold.is_empty())],
            "has none of the chip's pins in volts",
        )?;
        // Without `with_outputs`, only `--map` can have wired these.
        let mapped = wiring
            .pins()
            .find(|pin| !matches!(pin, Pin::Scl | Pin::Sda | Pin::Reset));
        let flag = mapped.map(|pin| format!("--map {pin}")).unwrap_or_default();
        self.refuse_if(
            !with_outputs,
            &[(&flag, mapped.is_some())],
            "is decoded from SCL, SDA and reset alone",
        )
    }
}

/// An error as the user sees it, with its hint.
pub fn report(error: ledcosim_capture::Error) -> miette::Report {
    MietteDiagnostic {
        help: error.hint.clone(),
        ..MietteDiagnostic::new(error.to_string())
    }
    .into()
}

/// `0x60`, `60h` or `96`. Whether a chip can have the address is for the chip to say.
pub fn address_parser(text: &str) -> Result<u8, String> {
    let lower = text.trim().to_ascii_lowercase();
    let hexadecimal = lower.strip_prefix("0x").or(lower.strip_suffix('h'));
    let address =
        hexadecimal.map_or_else(|| lower.parse(), |digits| u8::from_str_radix(digits, 16));
    match address {
        Ok(address @ 0..0x80) => Ok(address),
        Ok(wide) => Err(format!(
            "addresses have 7 bits; {wide:#04x} looks like the 8-bit form of {:#04x}",
            wide >> 1
        )),
        Err(_) => Err("expected a 7-bit address such as 0x60".to_owned()),
    }
}
