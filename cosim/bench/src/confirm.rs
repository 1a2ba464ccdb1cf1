//! Plays each failure of a user's core on the reference simulator, before it is reported.
//!
//! Verilator may have misread the HDL where the cross-check's tour never goes. If the two
//! simulators part on the way to a failure, there is no verdict.

use ledcosim_hdl::verilog::{Concern, Construct, Location};
use ledcosim_judge::compare::Pin;
use ledcosim_model::internal::{
    pins::Outputs,
    time::{NEVER, SECOND, Time},
};
use ledcosim_sim::{
    build::{Backend, Design, Executable, Flavor},
    simulator::{Fill, PowerUp, Simulator},
};
use ledcosim_vectors::{
    playback::Playback,
    scenario::Test,
    stimulus::{Item, Stimulus},
};
use miette::Result;

use crate::{
    Bench, Control,
    built_in::POWER_UP_TEST,
    cosimulation::{Cosimulation, Feed},
    cross_check::{record, tour},
    failure::{Failure, Kind},
    lockstep,
    recording::{Recording, StepTimes},
    refusal::{Disagreement, Ground, first_line, ports_of},
};

/// The processor time for all of a core's failures, the quickest first.
const SECONDS: f64 = 6.0;
/// The further time in which Verilator looks for an `x`, once the reference simulator has had all that.
const UNKNOWNS_SECONDS: f64 = 1.5;
/// No reference simulator gets further than this many clocks in that time.
const REACH: u64 = 4_000_000;
/// The least clocks between two looks at the time used, or at the judge.
const STRIDE: u64 = 256;
/// For how many clocks after Verilator has stopped the reference simulator may still do so.
const LATE_STOP: u64 = 4;

/// How far the reference simulator bears out a failure that Verilator found.
#[derive(Clone, Debug)]
pub enum Confirmation {
    /// It gives the same pins until the failure is certain.
    Confirmed,
    /// It gives the same pins until this time, which is all that it had time for.
    TooFar(Time),
    /// The failure is of another power-up state, which only Verilator is put into.
    PowerUpState,
    /// It cannot build the core.
    NoReference {
        error: String,
        /// The wrong pin and where it is driven, if it never moves at all.
        dead_pin: Option<(Pin, Location)>,
    },
}

/// The stimulus that shows a failure.
pub(crate) struct Witness<'a, F> {
    /// The test, or the file that holds it.
    pub name: String,
    /// Gives the stimulus from its start.
    pub feed: &'a dyn Fn() -> Result<F>,
    /// The end of power-up, before which the pins mean nothing.
    pub began: Time,
    /// By when the failure is certain.
    pub until: Time,
    pub pin: Option<Pin>,
}

fn clocks(design: &Design, count: u64) -> Time {
    count.saturating_mul(SECOND / design.clocks[0])
}

/// Confirms one core's failures, within one allowance of time.
pub(crate) struct Confirmer<'a> {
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

    /// Confirms the failure of a test, by its shrunk scenario and that one's file if it has them.
    pub fn confirm_test(
        &mut self,
        bench: &Bench,
        test: &Test,
        failure: &Failure,
        shrunk: Option<(&Test, &String)>,
    ) -> Result<Confirmation> {
        let design = &bench.design;
        if failure.test == POWER_UP_TEST {
            return Ok(Confirmation::PowerUpState);
        } else if self.seconds_left <= 0.0 {
            return Ok(Confirmation::TooFar(0));
        }
        let (test, name) = match shrunk {
            Some((test, file)) => (test, format!("{}, shrunk to {file}", failure.test)),
            None => (test, failure.test.clone()),
        };
        let verilator = bench.build(bench.variant(test, Flavor::Fast))?;
        let until = if shrunk.is_some() {
            self.certain_by(bench, test, &verilator, 0)?
        } else if failure.kind() == Kind::Core || failure.time > clocks(design, REACH) {
            failure.time
        } else {
            self.certain_by(bench, test, &verilator, failure.time)?
        };
        let feed = || {
            let mut playback = Playback::new(test, bench.setup(test));
            playback.extend_to(NEVER);
            Ok(playback)
        };
        let mut stimulus = Stimulus::new(test, bench.pacing(test));
        let first_step = stimulus.find(|(_, item)| matches!(item, Item::Step(_)));
        let began = first_step.map_or(0, |(time, _)| time);
        let witness = Witness {
            name,
            feed: &feed,
            // A failure during power-up is held against the reference too.
            began: if began < until { began } else { 0 },
            until,
            pin: failure.pin(),
        };
        self.confirm(&verilator, &witness)
    }

    /// When the judge knows of a failure at `time` or later. A wrong duty cycle is dated to the
    /// start of its period, and is known only at the end.
    fn certain_by(
        &mut self,
        bench: &Bench,
        test: &Test,
        verilator: &Executable,
        time: Time,
    ) -> Result<Time> {
        let mut simulator = Simulator::new(verilator);
        let mut lockstep = lockstep::begin(bench, test, &mut simulator, ())?;
        lockstep.span = clocks(&bench.design, STRIDE);
        let (scoreboard, ()) = lockstep.run_while(|lockstep| {
            let run = &lockstep.observer.0.run;
            let mut failed = run.mismatches.iter().filter(|found| bench.fails(found));
            let is_known = failed.any(|found| found.time >= time) || run.difference.is_some();
            !is_known && run.until <= clocks(&bench.design, REACH) && !self.control.is_stopped()
        })?;
        self.seconds_left -= simulator.cpu_seconds();
        Ok(scoreboard.run.until)
    }

    /// Holds a failure against the reference simulator. It is an error if that is no failure of the
    /// HDL as written, or may be none.
    pub fn confirm<F: Feed>(
        &mut self,
        verilator: &Executable,
        witness: &Witness<F>,
    ) -> Result<Confirmation> {
        let design = &verilator.design;
        let reference = match design.build_for(design.authority(), Flavor::Fast) {
            Ok(reference) => reference,
            Err(error) => return self.without_reference(verilator, witness, first_line(&error)),
        };
        let grace = clocks(design, LATE_STOP);
        let theirs = self.play(&reference, witness, witness.until + grace, None)?;
        let compared = theirs.until + if theirs.stop.is_some() { grace } else { 0 };
        // Verilator is quick, and must get as far whatever time is left.
        let ours = self
            .with(f64::INFINITY)
            .play(verilator, witness, compared, None)?;
        let lone_stop = (ours.stop.clone())
            .filter(|stop| theirs.until >= stop.time + grace)
            .map(|stop| Disagreement::LoneStop(Backend::Verilator, stop));
        if let Some(found) = Disagreement::between(design, &ours, &theirs).or(lone_stop) {
            return Err(Ground::Disagreement(found).refuse(design, Some(&witness.name)));
        }
        if theirs.until >= witness.until || theirs.stop.is_some() {
            return Ok(Confirmation::Confirmed);
        }
        self.with(UNKNOWNS_SECONDS)
            .refuse_noise(verilator, witness)?;
        Ok(Confirmation::TooFar(theirs.until))
    }

    /// One with an allowance of its own.
    fn with(&self, seconds_left: f64) -> Confirmer<'a> {
        Confirmer {
            seconds_left,
            control: self.control,
        }
    }

    /// What Verilator alone can tell. `error` is the reference simulator's.
    fn without_reference<F: Feed>(
        &mut self,
        verilator: &Executable,
        witness: &Witness<F>,
        error: String,
    ) -> Result<Confirmation> {
        let design = &verilator.design;
        // Such a core may be sound once synthesised, and in a Verilator that is left to itself.
        let is_deaf = |concern: &&Concern| concern.construct == Construct::SensitivityList;
        if let Some(concern) = design.concerns.iter().find(is_deaf) {
            let ground = Ground::Unconfirmed(concern.clone(), error);
            return Err(ground.refuse(design, Some(&witness.name)));
        }
        self.refuse_noise(verilator, witness)?;
        let dead_pin = self.dead_pin(verilator, witness)?;
        Ok(Confirmation::NoReference { error, dead_pin })
    }

    /// Verilator's noise for an `x` must not be what fails a core.
    fn refuse_noise<F: Feed>(
        &mut self,
        verilator: &Executable,
        witness: &Witness<F>,
    ) -> Result<()> {
        let usual = self.play(verilator, witness, witness.until, None)?;
        for fill in [Fill::Zeros, Fill::Ones] {
            let other = self.play(verilator, witness, usual.until, Some(fill))?;
            if let Some(found) = usual.divergence(&other, 0) {
                let ground = Ground::UnknownAtPin(found.pin, found.time);
                return Err(ground.refuse(&verilator.design, Some(&witness.name)));
            }
        }
        Ok(())
    }

    /// A pin that never moves is the mark of a driver that Verilator has lost. It is an error unless
    /// such a pin is driven plainly enough to blame the core.
    fn dead_pin<F: Feed>(
        &mut self,
        verilator: &Executable,
        witness: &Witness<F>,
    ) -> Result<Option<(Pin, Location)>> {
        // The other pins fail by being driven, or by a wrong value.
        let Some(pin @ (Pin::Sda | Pin::Out(_))) = witness.pin else {
            return Ok(None);
        };
        let design = &verilator.design;
        let failing = self.play(verilator, witness, witness.until, None)?;
        let touring = record(
            &tour(design, "tour", "", "")?,
            verilator,
            NEVER,
            f64::INFINITY,
        )?;
        if moves(&failing, pin) || moves(&touring, pin) {
            return Ok(None);
        }
        let drivers = design.port_drivers(&ports_of(design, pin));
        if let Some(doubtful) = drivers.iter().find(|driver| !driver.is_plain) {
            return Err(Ground::DeadPin(pin, doubtful.location.clone()).refuse(design, None));
        }
        Ok(drivers.last().map(|plain| (pin, plain.location.clone())))
    }

    /// Plays up to `until`, or as far as the time left allows. Each `x` is noise, or else `unknowns`.
    fn play<F: Feed>(
        &mut self,
        executable: &Executable,
        witness: &Witness<F>,
        until: Time,
        unknowns: Option<Fill>,
    ) -> Result<Recording> {
        let design = &executable.design;
        let mut simulator = Simulator::new(executable);
        simulator.power_up = PowerUp {
            fill: unknowns.unwrap_or_default(),
            of_unknowns: unknowns.is_some(),
            others: Vec::new(),
        };
        let feed = (witness.feed)()?;
        let mut cosimulation =
            Cosimulation::begin(feed, Recording::default(), &mut simulator, None)?;
        cosimulation.limit = until.min(clocks(design, REACH));
        if design.backend != Backend::Verilator {
            cosimulation.span = clocks(design, STRIDE);
        }
        // A core that stops takes its process with it, and with that the count of its time.
        let mut used = 0.0;
        while used < self.seconds_left && !self.control.is_stopped() && cosimulation.advance()? {
            used = cosimulation.cpu_seconds().max(used);
        }
        self.seconds_left -= used;
        Ok(Recording {
            step_times: StepTimes(vec![witness.began]),
            ..cosimulation.finish()?
        })
    }
}

/// Whether SDA's pull or an output ever changes after power-up.
fn moves(recording: &Recording, pin: Pin) -> bool {
    let level = |outputs: Outputs| match pin {
        Pin::Out(channel) => outputs.is_lit(channel.into()),
        _ => outputs.pulls_sda(),
    };
    let mut pairs = recording.changes.windows(2);
    pairs.any(|pair| pair[1].0 > recording.began() && level(pair[0].1) != level(pair[1].1))
}
