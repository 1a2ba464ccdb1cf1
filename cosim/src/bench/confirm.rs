//! Plays each failure of a user's core on the reference simulator, before it is reported.
//!
//! Verilator may have misread the HDL where the cross-check's tour never goes. If the two
//! simulators part on the way to a failure, there is no verdict.

use ledcosim_hdl::verilog::{self, Concern, Construct};
use ledcosim_judge::compare::Pin;
use ledcosim_model::internal::{
    pins::{Inputs, Outputs, Straps},
    time::{SECOND, Time},
};
use ledcosim_sim::{
    build::{Backend, Design, Executable, Flavor},
    simulator::{Fill, PowerUp, Simulator},
};
use ledcosim_vectors::{
    playback::Playback,
    scenario::{Source, Test},
};
use miette::{Report, Result, miette};

use super::{
    Bench, Control, Regression,
    cross_check::{record, tour},
    difference::{Difference, ports_of, unknown_at_pin},
    driver::Recording,
    power_up,
    results::Core,
};
use crate::report::{Confirmation, CoreReport, Failure, Kind, words::first_line};

/// The processor time for all of a core's failures, the quickest first.
const SECONDS: f64 = 6.0;
/// The further time in which Verilator looks for an `x`, once the reference simulator has had all that.
const UNKNOWNS_SECONDS: f64 = 1.5;
/// No reference simulator gets further than this many clocks in that time.
const REACH: u64 = 4_000_000;
/// The clocks between two looks at the time used, or at the judge.
const STRIDE: u64 = 256;
/// For how many clocks after Verilator has stopped the reference simulator may still do so.
const LATE_STOP: u64 = 4;

/// The stimulus that shows a failure.
pub struct Witness {
    /// The test, or the file that holds it.
    pub name: String,
    pub straps: Straps,
    /// As far as [`Witness::reach`].
    pub inputs: Vec<(Time, Inputs)>,
    /// The end of power-up, before which the pins mean nothing.
    pub began: Time,
    /// By when the failure is certain.
    pub until: Time,
}

impl Witness {
    /// The time past which no stimulus is played.
    pub fn reach(design: &Design) -> Time {
        clocks(design, REACH)
    }
}

fn clocks(design: &Design, count: u64) -> Time {
    count.saturating_mul(SECOND / design.clocks[0])
}

/// Confirms one core's failures, within one allowance of time.
pub struct Confirmer<'a> {
    seconds_left: f64,
    control: &'a Control,
}

impl<'a> Confirmer<'a> {
    /// With the whole allowance.
    pub fn new(control: &'a Control) -> Confirmer<'a> {
        Confirmer {
            seconds_left: SECONDS,
            control,
        }
    }

    /// Holds a failure against the reference simulator. It is an error if that is no failure of the
    /// HDL as written, or may be none.
    pub fn confirm(
        &mut self,
        verilator: &Executable,
        witness: &Witness,
        failure: &Failure,
    ) -> Result<Confirmation> {
        let design = &verilator.design;
        let simulator = design.authority();
        let reference = match design.build_for(simulator, Flavor::Fast) {
            Ok(reference) => reference,
            Err(error) => return self.without_reference(verilator, witness, failure, &error),
        };
        let until = witness.until + clocks(design, LATE_STOP);
        let theirs = self.play(&reference, witness, until, PowerUp::default())?;
        let compared = match theirs.crash {
            Some(_) => theirs.until + clocks(design, LATE_STOP),
            None => theirs.until,
        };
        let ours = record_witness(verilator, witness, compared, PowerUp::default(), |_| true)?.0;
        let lone_stop = (ours.crash.as_ref())
            .filter(|stop| theirs.until >= stop.time + clocks(design, LATE_STOP))
            .map(|stop| {
                Difference::stop(
                    Backend::Verilator,
                    stop.time,
                    &crate::report::stop::message(stop),
                )
            });
        if let Some(difference) = Difference::between(design, &ours, &theirs).or(lone_stop) {
            return Err(difference.refusal(design, &format!("\ntest: {}", witness.name)));
        }
        if theirs.until >= witness.until || theirs.crash.is_some() {
            return Ok(Confirmation::Confirmed { simulator });
        }
        let mut further = Confirmer {
            seconds_left: UNKNOWNS_SECONDS,
            control: self.control,
        };
        further.refuse_unknowns(verilator, witness)?;
        Ok(Confirmation::TooFar {
            simulator,
            compared_ps: theirs.until,
        })
    }

    /// What Verilator alone can tell.
    fn without_reference(
        &mut self,
        verilator: &Executable,
        witness: &Witness,
        failure: &Failure,
        error: &Report,
    ) -> Result<Confirmation> {
        let design = &verilator.design;
        let mut why = first_line(error);
        // Such a core may be sound once synthesised, and in a Verilator that is left to itself.
        let is_deaf = |concern: &&Concern| concern.construct == Construct::SensitivityList;
        if let Some(concern) = design.concerns.iter().find(is_deaf) {
            return Err(miette!(
                help = concern.construct.remedy(),
                "no verdict from Verilator on `{}`, which fails {} for a reason that cannot be \
                 confirmed: {why}\nlikely: {concern}",
                design.name,
                witness.name
            ));
        }
        self.refuse_unknowns(verilator, witness)?;
        if let Some(pin) = Pin::named(&failure.pin) {
            why += &self.look_at_dead_pin(verilator, witness, pin)?;
        }
        Ok(Confirmation::NotMade { why })
    }

    /// Verilator's noise for an `x` must not be what fails a core.
    fn refuse_unknowns(&mut self, verilator: &Executable, witness: &Witness) -> Result<()> {
        let usual = self.play(verilator, witness, witness.until, PowerUp::default())?;
        for fill in [Fill::Zeros, Fill::Ones] {
            let unknowns = PowerUp {
                fill,
                of_unknowns: true,
                ..PowerUp::default()
            };
            let other = self.play(verilator, witness, usual.until, unknowns)?;
            if let Some(found) = usual.divergence(&other, 0) {
                let design = &verilator.design;
                return Err(unknown_at_pin(design, found.pin, found.time, &witness.name));
            }
        }
        Ok(())
    }

    /// A pin that never moves is the mark of a driver that Verilator has lost. Gives a clause on
    /// where such a pin is driven, if that is plain enough to blame the core.
    fn look_at_dead_pin(
        &mut self,
        verilator: &Executable,
        witness: &Witness,
        pin: Pin,
    ) -> Result<String> {
        let design = &verilator.design;
        let failing = self.play(verilator, witness, witness.until, PowerUp::default())?;
        let touring = record(&tour(design, "tour", "", "")?, verilator, f64::INFINITY)?;
        if moves(&failing, pin) || moves(&touring, pin) {
            return Ok(String::new());
        }
        let ports = ports_of(design, pin);
        let drivers = design.port_drivers(&ports);
        match (
            drivers.iter().find(|driver| !driver.is_plain),
            drivers.last(),
        ) {
            (Some(doubtful), _) => Err(miette!(
                help = format!(
                    "drive it from one plain assignment; {}",
                    verilog::OPEN_DRAIN_FORM
                ),
                "no verdict from Verilator, since {pin} of `{}` never moves, and {} cannot confirm \
                 that\nlikely: {}: Verilator may not follow how it is driven here",
                design.name,
                design.authority(),
                doubtful.location
            )),
            (None, Some(plain)) => Ok(format!(
                "; {pin} never moves, and is driven at {}",
                plain.location
            )),
            (None, None) => Ok(String::new()),
        }
    }

    /// Plays as much as the time left allows.
    fn play(
        &mut self,
        executable: &Executable,
        witness: &Witness,
        until: Time,
        power_up: PowerUp,
    ) -> Result<Recording> {
        let goes_on = |used: f64| used < self.seconds_left && !self.control.is_stopped();
        let (recording, used) = record_witness(executable, witness, until, power_up, goes_on)?;
        self.seconds_left -= used;
        Ok(recording)
    }
}

fn moves(recording: &Recording, pin: Pin) -> bool {
    let level = |outputs: Outputs| match pin {
        Pin::Sda => outputs.pulls_sda(),
        Pin::Out(channel) => outputs.is_lit(channel.into()),
        // These fail by being driven, or by a wrong value.
        Pin::Scl | Pin::Iref => false,
    };
    let mut steps = recording.changes.windows(2);
    matches!(pin, Pin::Scl | Pin::Iref)
        || steps.any(|step| step[1].0 > recording.began() && level(step[0].1) != level(step[1].1))
}

/// What a core does up to `until`, and the processor time that it took. `goes_on` is asked with
/// the time used so far.
fn record_witness(
    executable: &Executable,
    witness: &Witness,
    until: Time,
    power_up: PowerUp,
    goes_on: impl Fn(f64) -> bool,
) -> Result<(Recording, f64)> {
    let design = &executable.design;
    let until = until.min(Witness::reach(design));
    let mut simulator = Simulator::new(executable);
    simulator.power_up = power_up;
    simulator.begin(witness.straps, None)?;
    let stride = match design.backend {
        Backend::Verilator => simulator.batch_span(),
        Backend::Icarus | Backend::Ghdl => clocks(design, STRIDE),
    };
    let mut recording = Recording {
        step_times: vec![witness.began],
        ..Recording::default()
    };
    let mut inputs = &witness.inputs[..];
    let mut used = 0.0;
    while recording.until < until && recording.crash.is_none() && goes_on(used) {
        let next = until.min(recording.until + stride);
        let (batch, later) = inputs.split_at(inputs.partition_point(|input| input.0 <= next));
        inputs = later;
        recording.crash = simulator.run(batch, next, &mut recording.changes)?;
        recording.until = recording.crash.as_ref().map_or(next, |stop| stop.time);
        recording.unknowns.extend(simulator.unknowns());
        used = simulator.cpu_seconds().max(used);
    }
    Ok((recording, used))
}

impl Regression {
    /// Notes in each failure of the cores' `reports` how far it is confirmed.
    pub fn confirm(&self, reports: &mut [CoreReport], control: &Control) -> Result<()> {
        for (core, report) in self.cores.iter().zip(reports) {
            let mut confirmer = Confirmer::new(control);
            let mut failures = report.failures_to_confirm();
            failures.sort_by_key(|failure| (failure.shrunk.is_none(), failure.time_ps));
            for failure in failures {
                let confirmation = self.confirm_one(core, failure, &mut confirmer);
                // A signal also ends the simulators, whose stop then is no news.
                if control.is_stopped() {
                    return Ok(());
                }
                failure.confirmation = Some(confirmation?);
            }
        }
        Ok(())
    }

    fn confirm_one(
        &self,
        core: &Core,
        failure: &Failure,
        confirmer: &mut Confirmer,
    ) -> Result<Confirmation> {
        let bench = &core.bench;
        if failure.test == power_up::NAME {
            let why = "other power-up states are tried on Verilator alone".to_owned();
            return Ok(Confirmation::NotMade { why });
        } else if confirmer.seconds_left <= 0.0 {
            return Ok(Confirmation::TooFar {
                simulator: bench.design.authority(),
                compared_ps: 0,
            });
        }
        let (test, fails_at) = match &failure.shrunk {
            Some(shrunk) => {
                let source = Source::new(&shrunk.file, &shrunk.text);
                let mut tests = crate::scenarios::tests(&source, &bench.design.context())?;
                (tests.swap_remove(0), None)
            }
            None => {
                let id = core.results().examples[&(failure.test.clone(), failure.rule.clone())].0;
                (self.test(core, id), Some(failure.time_ps))
            }
        };
        let verilator = bench.build(bench.variant(&test, Flavor::Fast))?;
        let until = match fails_at {
            Some(time) if failure.kind == Kind::Core || time > Witness::reach(&bench.design) => {
                time
            }
            _ => bench.certain_by(&test, &verilator, fails_at.unwrap_or(0), confirmer)?,
        };
        let name = match &failure.shrunk {
            Some(shrunk) => format!("{}, shrunk to {}", failure.test, shrunk.file),
            None => failure.test.clone(),
        };
        confirmer.confirm(&verilator, &bench.witness(name, &test, until), failure)
    }
}

impl Bench {
    /// When the judge knows of a failure at `time` or later. A wrong duty cycle is dated to the
    /// start of its period, and is known only at the end.
    fn certain_by(
        &self,
        test: &Test,
        verilator: &Executable,
        time: Time,
        confirmer: &mut Confirmer,
    ) -> Result<Time> {
        let reach = Witness::reach(&self.design);
        let mut simulator = Simulator::new(verilator);
        let stride = clocks(&self.design, STRIDE);
        let run = self.run_until(test, &mut simulator, confirmer.control, stride, |run| {
            let mut failed = run.findings.iter().filter(|finding| self.fails(finding));
            failed.any(|finding| finding.time >= time)
                || run.difference.is_some()
                || run.until > reach
        })?;
        confirmer.seconds_left -= simulator.cpu_seconds();
        Ok(run.until)
    }

    fn witness(&self, name: String, test: &Test, until: Time) -> Witness {
        let end = (until + clocks(&self.design, LATE_STOP)).min(Witness::reach(&self.design));
        let mut playback = Playback::new(test, self.setup(test));
        let mut inputs = Vec::new();
        let mut began = None;
        while playback.batch.until < end && playback.advance(end - playback.batch.until) {
            inputs.extend_from_slice(&playback.batch.inputs);
            began = began.or(playback.batch.step_times().next());
        }
        Witness {
            name,
            straps: test.straps,
            inputs,
            // A failure during power-up is held against the reference too.
            began: began.filter(|&began| began < until).unwrap_or(0),
            until,
        }
    }
}
