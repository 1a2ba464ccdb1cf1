//! The cross-check on tests from a core's study, which compares registers as well as pins.

use std::ops::Range;

use ledcosim_hdl::vhdl::signal_of_register;
use ledcosim_model::internal::time::{NEVER, Time, US};
use ledcosim_sim::{
    build::{Design, Executable, Flavor, cache::Cache},
    simulator::{Fill, PowerUp, Simulator, TraceWindow},
};
use ledcosim_vectors::{
    playback::{Playback, Setup},
    scenario::Test,
};
use miette::{IntoDiagnostic, Result, WrapErr};
use serde::{Deserialize, Serialize};

use super::{
    choice::{self, Candidate},
    registers::{Difference, Histories, within_core},
    tour,
};
use crate::{
    Bench,
    circuit::Schematic,
    cosimulation::Cosimulation,
    recording::Recording,
    refusal::{Disagreement, Ground, RegisterDifference},
};

/// The processor time that the reference simulator gets for all the tests.
const MOST_SECONDS: f64 = 3.0;

/// How far the two simulators were seen to agree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct AimedCheck {
    /// The last of them may have been cut short.
    pub tests: u64,
    pub conditions: u64,
    /// Those that the tests made both true and false.
    pub reached: u64,
    pub registers: u64,
    /// Those that the reference simulator's waveform has.
    pub compared_registers: u64,
}

/// The two builds of one core.
struct Pair<'a> {
    schematic: &'a Schematic,
    setup: Setup,
    verilator: &'a Executable,
    /// It writes a waveform.
    reference: Executable,
}

/// One simulator's run of one test.
struct Run {
    pins: Recording,
    registers: Histories,
    seconds: f64,
}

impl AimedCheck {
    /// `None` if the reference simulator got nowhere. It is an error if the two differ.
    pub(crate) fn make<'a>(
        bench: &Bench,
        schematic: &Schematic,
        leads: impl Iterator<Item = &'a Test>,
    ) -> Result<Option<AimedCheck>> {
        let mut leads = leads.peekable();
        let Some(&first) = leads.peek() else {
            return Ok(None);
        };
        // Registers show the state that an ending would bring to the pins, so no lead gets one.
        let mut tests: Vec<Test> = choice::sample(schematic, leads)
            .into_iter()
            .cloned()
            .collect();
        tests.push(tour(&bench.design, "cross-check", "", "")?);
        let verilator = &bench.build(bench.variant(first, Flavor::Fast))?;
        let design = &verilator.design;
        let Ok(reference) = design.build_for(design.authority(), Flavor::Trace) else {
            return Ok(None);
        };
        let pair = Pair {
            schematic,
            setup: bench.setup(first),
            verilator,
            reference,
        };
        pair.cached(tests)
    }
}

impl Pair<'_> {
    fn design(&self) -> &Design {
        &self.verilator.design
    }

    fn cached(&self, tests: Vec<Test>) -> Result<Option<AimedCheck>> {
        let builds = [self.verilator, &self.reference].map(|it| it.program.product.file_stem());
        let texts: Vec<String> = tests.iter().map(Test::to_string).collect();
        let key = (
            crate::CODE,
            builds,
            self.design().identity.fingerprint(),
            texts,
        );
        let chosen = std::cell::LazyCell::new(|| choice::choose(self.schematic, tests));
        let kept = Cache::open()?.answer("aimed-cross-check", &key, |_| {
            self.outcome(&chosen).map(Ok::<_, ()>)
        })?;
        let (number, time) = match kept {
            Ok(Ok(check)) => return Ok(Some(check).filter(|check| check.tests > 0)),
            Ok(Err(place)) => place,
            Err(()) => return Ok(None),
        };
        // Of a disagreement the cache has only the place. It is played again however long that takes.
        let test = &chosen[number].test;
        let theirs = self.run(
            test,
            &self.reference,
            Fill::Zeros,
            time + 10 * US,
            f64::INFINITY,
        )?;
        match self.disagreement(test, &theirs)? {
            Some(found) => Err(Ground::Disagreement(found).refuse(self.design(), None)),
            // Icarus takes a signal for $finish, so a stop is believed only if it comes again.
            None => Ok(None),
        }
    }

    /// The inner error has the number of a test, and the time at which the simulators part in it.
    fn outcome(&self, chosen: &[Candidate]) -> Result<Result<AimedCheck, (usize, Time)>> {
        let graph = &self.schematic.graph;
        let mut is_reached = vec![false; 2 * graph.conditions.len()];
        let mut is_compared = vec![false; graph.registers.len()];
        let (mut seconds_left, mut tests) = (MOST_SECONDS, 0);
        for (number, candidate) in chosen.iter().enumerate() {
            let test = &candidate.test;
            let theirs = self.run(test, &self.reference, Fill::Zeros, NEVER, seconds_left)?;
            if let Some(found) = self.disagreement(test, &theirs)? {
                return Ok(Err((number, found.time())));
            }
            if !theirs.window().is_empty() {
                tests += 1;
                candidate.mark(&mut is_reached, theirs.pins.until);
                for (register, is_compared) in is_compared.iter_mut().enumerate() {
                    *is_compared |= theirs.registers.knows(register);
                }
            }
            seconds_left -= theirs.seconds;
            if seconds_left <= 0.0 {
                break;
            }
        }
        Ok(Ok(AimedCheck {
            tests,
            conditions: graph.conditions.len() as u64,
            reached: is_reached.chunks(2).filter(|it| it[0] && it[1]).count() as u64,
            registers: graph.registers.len() as u64,
            compared_registers: is_compared.iter().filter(|&&it| it).count() as u64,
        }))
    }

    /// Plays a test up to `limit`, or for so much processor time. Verilator gives each `x` the fill.
    fn run(
        &self,
        test: &Test,
        build: &Executable,
        fill: Fill,
        limit: Time,
        most_seconds: f64,
    ) -> Result<Run> {
        let scratch = Cache::open()?.scratch()?;
        let path = scratch.path().join("registers.vcd");
        let window = (build.flavor == Flavor::Trace).then(|| TraceWindow {
            path: path.clone(),
            from: 0,
            until: limit,
        });
        let mut simulator = Simulator::new(build);
        simulator.power_up = PowerUp {
            fill,
            of_unknowns: true,
            others: Vec::new(),
        };
        let playback = Playback::new(test, self.setup);
        let mut cosimulation =
            Cosimulation::begin(playback, Recording::default(), &mut simulator, window)?;
        cosimulation.limit = limit;
        // Short batches let the time be kept.
        cosimulation.span = cosimulation
            .span
            .min(500 * self.schematic.harness.time_of(1));
        let mut seconds = 0.0;
        let mut pins = cosimulation.run_while(|it| {
            seconds = it.cpu_seconds();
            seconds <= most_seconds
        })?;
        end_at_first_unknown(&mut pins);
        let graph = &self.schematic.graph;
        // A simulator that stops may leave its waveform in pieces.
        let registers = match build.flavor == Flavor::Trace && pins.stop.is_none() {
            true => Histories::of_waveform(graph, &path, build.design.backend)
                .into_diagnostic()
                .wrap_err("cannot read the cross-check's waveform")?,
            false => Histories::unknown(graph),
        };
        Ok(Run {
            pins,
            registers,
            seconds,
        })
    }

    /// Where Verilator departs from the reference simulator, whichever value it takes for an `x`.
    fn disagreement(&self, test: &Test, theirs: &Run) -> Result<Option<Disagreement>> {
        // A stop of the reference simulator's counts only if Verilator is seen to go on.
        let limit = theirs.pins.until + US;
        let on_pins = |fill| -> Result<_> {
            let ours = self.run(test, self.verilator, fill, limit, f64::INFINITY)?;
            Ok(Disagreement::between(
                self.design(),
                &ours.pins,
                &theirs.pins,
            ))
        };
        if let Some(found) = on_pins(Fill::Zeros)?
            && on_pins(Fill::Ones)?.is_some_and(|again| again.time() == found.time())
        {
            return Ok(Some(found));
        }
        let graph = Histories::of_graph(self.schematic, test, theirs.pins.until);
        if self.first_difference(&graph, theirs).is_none() {
            return Ok(None);
        }
        // The graph saves a build, but it is no authority on what Verilator does.
        let traced = self.design().build(Flavor::Trace)?;
        let in_registers = |fill| -> Result<_> {
            let ours = self.run(test, &traced, fill, limit, f64::INFINITY)?;
            Ok(self.first_difference(&ours.registers, theirs))
        };
        let found = in_registers(Fill::Zeros)?;
        let is_certain = found.is_some() && in_registers(Fill::Ones)? == found;
        Ok(found.filter(|_| is_certain).map(|it| self.described(it)))
    }

    /// `None` too if the first comes of an unknown state, since all later ones may follow from it.
    fn first_difference(&self, ours: &Histories, theirs: &Run) -> Option<Difference> {
        // A delay that is let through is shorter than this.
        let half_clock = self.schematic.harness.time_of(1) + 1;
        let window = theirs.window();
        let found = ours.first_difference(&theirs.registers, &window, half_clock)?;
        let graph = &self.schematic.graph;
        let sources = graph
            .logic
            .support(graph.registers[found.register].sources());
        let before = found.time.saturating_sub(1);
        let reads_unknown = sources
            .into_iter()
            .any(|it| theirs.registers.is_unknown(it, before));
        (found.time > window.start && !reads_unknown).then_some(found)
    }

    fn described(&self, difference: Difference) -> Disagreement {
        let register = &self.schematic.graph.registers[difference.register];
        let bits = register.offset..register.offset + usize::from(register.width);
        let name = within_core(&register.variable).unwrap_or_default();
        let signal = signal_of_register(name).filter(|_| self.design().has_vhdl());
        Disagreement::Register(RegisterDifference {
            time: difference.time,
            variable: signal.unwrap_or(name).to_owned(),
            location: register.location.clone(),
            bits: (bits.len() < register.shape.0).then_some(bits),
            in_verilator: difference.values[0],
            in_reference: difference.values[1],
        })
    }
}

/// A lead may meet an open rule, under which an `x` on a pin is no fault.
fn end_at_first_unknown(pins: &mut Recording) {
    let ends = pins.unknowns.iter().skip(1).map(|it| it.0).chain([NEVER]);
    let mut stretches = pins.unknowns.iter().zip(ends);
    if let Some((&(time, _), _)) = stretches.find(|(it, end)| it.1 != 0 && *end > pins.began()) {
        pins.until = pins.until.min(time);
    }
}

impl Run {
    /// From the end of power-up, for as long as it went.
    fn window(&self) -> Range<Time> {
        match self.pins.step_times.0.first() {
            Some(&began) => began..self.pins.until,
            None => 0..0,
        }
    }
}
