//! `ledcosim run vectors.csv`: a core against an exported file.

mod excuse;
mod file;
mod player;

use std::{
    collections::{HashMap, hash_map::Entry},
    path::PathBuf,
    time::Instant,
};

use excuse::Excuse;
use file::VectorFile;
use ledcosim_judge::compare::{Comparison, Pin};
use ledcosim_model::{
    Chip,
    internal::{
        options::Options,
        rule::Rule,
        time::{NEVER, SECOND, Time, US},
    },
};
use ledcosim_sim::{
    build::{Backend, Design, Flavor},
    simulator::{Simulator, TraceWindow},
};
use miette::{Result, bail};
use player::{Oracle, Player};

use crate::{
    Control,
    confirm::{Confirmation, Confirmer, Witness},
    cosimulation::Cosimulation,
    cross_check::cross_check,
    failure::{Failure, Fault, Origin, Severity},
    fit::Obstacle,
    inquiry::{FailureFiles, Triage},
    refusal::{Ground, may_stretch},
    results::{Example, Results, TestId, TestResult, TestStatus},
};

/// How much a waveform shows before and after the failure.
const BEFORE: Time = 200 * US;
const AFTER: Time = 20 * US;

/// The files to replay, and the core to replay them on.
pub struct Replay {
    files: Vec<VectorFile>,
    /// Without it, each file runs on the reference core that it was exported for.
    dut: Option<Design>,
    backend: Backend,
}

impl Replay {
    /// On the reference cores. `None` if the paths name scenarios.
    pub fn of(paths: &[PathBuf], backend: Backend) -> Result<Option<Replay>> {
        let found = paths.iter().map(|path| file::find(path));
        let found = found.collect::<Result<Vec<_>>>()?;
        if found.iter().all(Vec::is_empty) {
            return Ok(None);
        }
        if let Some(index) = found.iter().position(Vec::is_empty) {
            let path = paths[index].display();
            bail!("{path} is not a vector file; run scenarios and vectors separately");
        }
        let files = found.iter().flatten().map(|path| VectorFile::survey(path));
        Ok(Some(Replay {
            files: files.collect::<Result<_>>()?,
            dut: None,
            backend,
        }))
    }

    /// Keeps the files for one chip. A folder may hold every chip's, but those `named` must run.
    pub fn keep_to(&mut self, chip: Chip, named: &[PathBuf]) -> Result<()> {
        let fits = |file: &VectorFile| file.header.chip.name() == chip.name();
        let none_fits = !self.files.iter().any(fits);
        let is_stray = |file: &&VectorFile| !fits(file) && named.contains(&file.path);
        let stray = self.files.iter().find(is_stray);
        if let Some(file) = stray.or(self.files.first().filter(|_| none_fits)) {
            let (path, its_chip) = (file.path.display(), file.header.chip);
            bail!("{path} is for the {its_chip}, not the {chip}");
        }
        self.files.retain(fits);
        Ok(())
    }

    /// Has every file run on a user's core.
    pub fn run_on(&mut self, dut: Design) {
        self.dut = Some(dut);
    }

    fn design(&self, file: &VectorFile) -> Design {
        let header = &file.header;
        let reference = || Design::reference(header.chip, header.options, 1, self.backend);
        self.dut.clone().unwrap_or_else(reference)
    }

    /// `all` gets each chip's results, even if there is an error.
    pub fn run(&self, triage: &Triage, control: &Control, all: &mut Vec<Results>) -> Result<()> {
        for chip in Chip::kinds() {
            let is_its = |file: &&VectorFile| file.header.chip.name() == chip.name();
            let Some(first) = self.files.iter().find(is_its) else {
                continue;
            };
            if chip.description().is_some() && self.dut.is_none() {
                miette::bail!("an i2c-target has no reference core; name yours with --dut");
            }
            let design = self.design(first);
            let mut results = Results::new(&design, Comparison::Datasheet);
            results.cross_check = cross_check(&design)?;
            results.pwm_clock = design.pwm_clock.map(|hertz| hertz as f64);
            let results = all.push_mut(results);
            self.play_files(results, control)?;
            if let Err(error) = self.confirm_all(results, control) {
                // Failures that the reference simulator does not bear out are no results.
                all.clear();
                return Err(error);
            }
            if let Some(cause) = results.causes.first_mut()
                && triage.waveforms
                && !control.is_stopped()
            {
                let waveform = self.add_waveform(&cause.example, triage.files, control)?;
                cause.example.waveform_file = Some(waveform);
            }
        }
        Ok(())
    }

    fn play_files(&self, results: &mut Results, control: &Control) -> Result<()> {
        let mut simulators: HashMap<Option<Options>, Simulator> = HashMap::new();
        for (index, file) in self.files.iter().enumerate() {
            if file.header.chip.name() != results.design.chip.name() || control.is_stopped() {
                continue;
            }
            let began = Instant::now();
            let design = self.design(file);
            let name = file.path.display().to_string();
            let mut result = match file.obstacle(&design) {
                Some(obstacle) => skipped(&name, obstacle),
                None => {
                    let variant = design.is_reference.then_some(design.options);
                    let simulator = match simulators.entry(variant) {
                        Entry::Occupied(known) => known.into_mut(),
                        Entry::Vacant(new) => {
                            new.insert(Simulator::new(&design.build(Flavor::Fast)?))
                        }
                    };
                    play(file, &design, simulator, control)?
                }
            };
            if let Some(obstacle) = result.obstacle.filter(|_| self.files.len() == 1) {
                return Err(Ground::UnfitVectors(obstacle).refuse(&design, Some(&name)));
            }
            result.seconds = began.elapsed().as_secs_f64();
            if result.status == TestStatus::Failed || !control.is_stopped() {
                results.add(TestId::Directed(index), result);
            }
        }
        Ok(())
    }

    fn file_of(&self, example: &Example) -> &VectorFile {
        match example.id {
            TestId::Directed(index) => &self.files[index],
            _ => unreachable!("a replay has only its files"),
        }
    }

    fn confirm_all(&self, results: &mut Results, control: &Control) -> Result<()> {
        let mut confirmer = Confirmer::new(control);
        for example in results.unconfirmed() {
            let file = self.file_of(example);
            let confirmation = confirm(&mut confirmer, file, &self.design(file), &example.failure);
            if control.is_stopped() {
                break;
            }
            example.confirmation = Some(confirmation?);
        }
        Ok(())
    }

    /// Runs a file again with a waveform around its failure, and gives that one's name.
    fn add_waveform(
        &self,
        example: &Example,
        files: &dyn FailureFiles,
        control: &Control,
    ) -> Result<String> {
        let (file, time) = (self.file_of(example), example.failure.time);
        let design = self.design(file);
        let mut simulator = Simulator::new(&design.build(Flavor::Trace)?);
        files.add_waveform(&format!("{}-vectors", design.chip), &mut |path| {
            let window = TraceWindow {
                path: path.to_owned(),
                from: time.saturating_sub(BEFORE),
                until: time + AFTER,
            };
            let player = Player::new(file, design.power_up)?;
            let mut cosimulation = Cosimulation::begin(
                player,
                Oracle::new(design.config.product),
                &mut simulator,
                Some(window),
            )?;
            cosimulation.limit = time + AFTER;
            cosimulation.run_while(|_| !control.is_stopped()).map(drop)
        })
    }
}

fn skipped(name: &str, obstacle: Obstacle) -> TestResult {
    TestResult {
        obstacle: Some(obstacle),
        ..TestResult::new(name, TestStatus::Skipped)
    }
}

/// Plays a file to its end, or to its first fault.
fn play(
    file: &VectorFile,
    design: &Design,
    simulator: &mut Simulator,
    control: &Control,
) -> Result<TestResult> {
    let player = Player::new(file, design.power_up)?;
    let mut cosimulation =
        Cosimulation::begin(player, Oracle::new(design.config.product), simulator, None)?;
    while cosimulation.observer.found.is_none()
        && !control.is_stopped()
        && cosimulation.advance()?
    {}
    let stop = cosimulation.core.stop.take();
    let oracle = cosimulation.finish()?;
    let name = file.path.display().to_string();
    let mut result = TestResult::new(&name, TestStatus::Passed);
    result.clocks = design.clock_at(oracle.time);
    let (fault, rule, severity) = match (oracle.found, stop) {
        (Some(it), _) if it.pin == Pin::Scl && may_stretch(design) => {
            return Err(Ground::Stretching(it.time).refuse(design, Some(&name)));
        }
        (Some(it), _) => match excuse::find(file, design, &it)? {
            Some(Excuse::Neighbour) => return Ok(skipped(&name, Obstacle::SharedSda)),
            Some(Excuse::Waived(rule)) => (Fault::Vector(it), Some(rule), Severity::Waived),
            None => (Fault::Vector(it), None, Severity::Failure),
        },
        (None, Some(stop)) => (Fault::Stop(stop), Some(Rule::CoreRuns), Severity::Failure),
        (None, None) => return Ok(result),
    };
    let line = oracle.row.map_or(0, |(row, _)| row.line);
    result.status = match severity {
        Severity::Waived => TestStatus::Waived,
        _ => TestStatus::Failed,
    };
    result.failures.push(Failure {
        fault,
        severity,
        rule,
        test: name,
        time: oracle.time,
        origin: Origin::Vectors {
            line,
            remark: file.remark_at(line),
        },
        outside_waiver: None,
        wrong_clocks: None,
    });
    Ok(result)
}

fn confirm(
    confirmer: &mut Confirmer,
    file: &VectorFile,
    design: &Design,
    failure: &Failure,
) -> Result<Confirmation> {
    let mut began = failure.time;
    for row in player::timed(file, design.power_up)? {
        let (row, powered) = row?;
        if powered && row.levels.certain != 0 {
            began = began.min(row.time);
            break;
        }
    }
    let feed = || {
        let mut player = Player::new(file, design.power_up)?;
        player.extension = NEVER;
        Ok(player)
    };
    let witness = Witness {
        name: failure.test.clone(),
        feed: &feed,
        began,
        // A pin is compared over a stretch of time, so the one that begins at the failure must be in it.
        until: failure.time + SECOND / design.clocks[0],
        pin: failure.pin(),
    };
    confirmer.confirm(&design.build(Flavor::Fast)?, &witness)
}
