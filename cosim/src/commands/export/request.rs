//! What is asked of every test, by the flags and by a core's ledcosim.toml.

use std::path::Path;

use ledcosim_model::internal::{options::options_of, time::Exact};
use ledcosim_vectors::{
    atomic::is_stream,
    export::{Export, ExportOptions, Format, Refusal},
    scenario::{Context, Test},
    units::show_frequency,
};
use miette::{Result, miette};

use super::{Args, format_of};
use crate::{
    claims::Claims,
    disk::{self, Guard, Kind, Output},
    flags, scenarios,
};

pub struct Request {
    pub format: Format,
    pub context: Context,
    pub guard: Guard,
    options: ExportOptions,
    /// `None` if the tests may be for several chips.
    claims: Option<Claims>,
    /// The target is a core, which has the default of each option that is not named.
    is_core: bool,
}

/// What is said of the target, if anything is.
fn claims(args: &Args) -> Result<Option<Claims>> {
    let mut claims = match (&args.dut, args.chip) {
        (Some(path), chip) => Claims::read(path, chip)?,
        (None, Some(chip)) => Claims::of_chip(chip),
        _ if args.address.is_none() && args.options.is_empty() => return Ok(None),
        _ => claims_of_scenario(args)?,
    };
    claims.address = args.address.or(claims.address);
    claims.pwm_clock = args.pwm_clock.or(claims.pwm_clock);
    (args.options.iter()).try_for_each(|choice| claims.set_option(choice))?;
    Ok(Some(claims))
}

/// For the one chip that the scenario names.
fn claims_of_scenario(args: &Args) -> Result<Claims> {
    let tests = match &args.scenario {
        Some(path) => scenarios::load(path, &Context::default(), args.case.as_deref())?,
        None => Vec::new(),
    };
    match tests.first() {
        Some(first) if tests.iter().all(|test| test.chip == first.chip) => {
            Ok(Claims::of_chip(first.chip))
        }
        _ => Err(miette!(
            help = "choose one with --chip or --dut",
            "--address and --option are for one chip, and these tests are for several"
        )),
    }
}

impl Request {
    /// From the command line.
    pub fn new(args: &Args) -> Result<Request> {
        let format = match args.format {
            Some(format) => format,
            None => format_of(&args.output)?,
        };
        let claims = claims(args)?;
        let mut context = Context::default();
        let mut options = ExportOptions {
            rate: args.rate,
            pwm_clock: args.pwm_clock,
            max_samples: args.max_samples,
            signal: args.signal,
            ..ExportOptions::default()
        };
        if let Some(claims) = &claims {
            context = Context {
                chip: Some(claims.chip),
                straps: claims.straps()?,
                options: claims.options,
                product: claims.product,
            };
            options.pwm_clock = claims.pwm_clock;
            options.rules = claims.rules();
        }
        Ok(Request {
            format,
            context,
            guard: args.guard,
            options,
            claims,
            is_core: args.dut.is_some(),
        })
    }

    /// Refuses a flag that would change nothing for any of these tests.
    pub fn refuse_idle_flags(&self, args: &Args, tests: &[Test]) -> Result<()> {
        let format = self.format;
        flags::refuse_if(
            !format.takes_rate(),
            &[("--rate", args.rate.is_some())],
            format_args!("`{format}` has no sample rate"),
        )?;
        flags::refuse_if(
            format != Format::WaveForms,
            &[("--signal", args.signal.is_some())],
            "it is for `waveforms` alone",
        )?;
        if let Some(first) = tests.first() {
            flags::refuse_if(
                !tests.iter().any(|test| format.takes_pwm_clock(test.chip)),
                &[("--pwm-clock", args.pwm_clock.is_some())],
                format_args!("nothing in `{format}` for a {} follows it", first.chip),
            )?;
        }
        if let Some(limit) = format.hard_limit() {
            flags::refuse_if(
                args.max_samples >= Some(limit),
                &[("--max-samples", true)],
                format_args!("`{format}` never holds more than {limit} transfers"),
            )?;
        }
        let reason = "a pipe or a device is written to, and not replaced";
        let is_written_to = is_stream(&args.output) && !args.output.is_dir();
        flags::refuse_if(is_written_to, &[args.guard.flag()], reason)
    }

    /// What the files cannot express of the core's description.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::new();
        let Some(claims) = &self.claims else {
            return notes;
        };
        if self.format.is_view() {
            let is_shown = self.format.takes_pwm_clock(claims.chip);
            if let Some(hertz) = claims.pwm_clock.filter(|_| !is_shown) {
                let rate = show_frequency(hertz);
                notes.push(format!(
                    "the PWM is at the chip's rate, not the core's {rate}"
                ));
            }
        } else if claims.power_up > 0 {
            let time = Exact(claims.power_up);
            notes.push(format!(
                "power the core up at least {time} before a file starts"
            ));
        }
        notes
    }

    /// Why a test is not for the target.
    fn misfit(&self, test: &Test) -> Option<String> {
        let claims = self.claims.as_ref()?;
        let own = test.address();
        if claims.address.is_some_and(|address| address != own) {
            return Some(format!("it needs the chip at address {own:#04x}"));
        }
        if claims.product.neighbours.contains(own) {
            return Some(format!(
                "it needs the chip at {own:#04x}, which is a neighbour's address"
            ));
        }
        if test.straps.use_the_bus() && !claims.bus_straps {
            return Some("it ties an address pin to SCL or SDA, and `bus_straps` is false".into());
        }
        if let Some(most) = claims.max_speed.filter(|&most| most < test.needs.hertz) {
            let most = show_frequency(most);
            return Some(format!("its bus is faster than the `max_speed` of {most}"));
        }
        let other = options_of(test.chip).find(|option| {
            let is_fixed = claims.options.stated(option.switch).is_some()
                || self.is_core && option.parameter.is_some();
            is_fixed && claims.options.is_on(option.switch) != test.options.is_on(option.switch)
        })?;
        let (name, value) = (other.name, test.options.value(other));
        Some(format!("it needs option {name}={value}"))
    }

    /// The export of a test, unless the target or the format cannot take it.
    pub fn plan<'a>(&self, test: &'a Test) -> Result<Export<'a>, Refusal> {
        match self.misfit(test) {
            Some(cause) => Err(Refusal::new(None, cause)),
            None => Export::plan(test, self.format, self.options),
        }
    }

    /// The files of an export that goes to `path`.
    pub fn outputs<'a>(&self, export: &'a Export, path: &Path) -> Result<Vec<Output<'a>>> {
        let parts = disk::naming(path, export.parts(path))?;
        let outputs = parts.iter().map(|&part| {
            let kind = Kind::Export(self.format, part);
            let main = path.to_owned();
            Output::streamed(part.path(path), kind, move |file| {
                export.fill(part, &main, file)
            })
        });
        Ok(outputs.collect())
    }
}
