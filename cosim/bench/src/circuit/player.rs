//! Drives a graph's inputs as the shim drives a built core's.

use std::{iter::Peekable, sync::Arc};

use ledcosim_graph::{Graph, Machine, Op, Program, Semantics};
use ledcosim_model::internal::{
    pins::{Inputs, Strap},
    time::{NEVER, SECOND, Time},
};
use ledcosim_sim::build::Design;
use ledcosim_vectors::{
    scenario::Test,
    stimulus::{Item, Pacing, Stimulus},
};

/// Semantics that are told the time.
pub trait Timed: Semantics {
    /// What follows comes after this edge of the main clock. Even edges rise.
    fn reach(&mut self, edge: u64);
}

/// A circuit at one instant. Any program of its graph can go on from it.
#[derive(Clone, Debug)]
pub struct State {
    pub time: Time,
    pub registers: Vec<u64>,
    pins: Inputs,
}

/// The graph's inputs for a chip's pins and clocks.
#[derive(Clone, Debug)]
pub struct Harness {
    pub pacing: Pacing,
    /// Each with its frequency.
    clocks: Vec<(usize, u64)>,
    /// SCL, SDA, RESET, power, and the three kinds of fault.
    pins: [usize; 7],
    straps: [usize; 4],
    count: usize,
    initial: Vec<u64>,
    has_power_on_reset: bool,
    has_reset: bool,
}

impl Harness {
    /// `None` if the graph lacks one of the wrapper's inputs.
    pub fn new(graph: &Graph, design: &Design, pacing: Pacing) -> Option<Harness> {
        let find = |name: &str| graph.inputs.iter().position(|input| input.0 == name);
        let all = |names: &str| names.split(' ').map(find).collect::<Option<Vec<_>>>();
        let pins = "controller_scl controller_sda reset_n power_good overtemp channel_overtemp \
                    open_load";
        let clocks = all("clock0 clock1 clock2 clock3")?.into_iter();
        let has_power_on_reset = design.config.pins.power_on_reset.is_some();
        Some(Harness {
            pacing,
            clocks: clocks.zip(design.clocks.iter().copied()).collect(),
            pins: all(pins)?.try_into().ok()?,
            straps: (all("strap_high strap_scl strap_sda address")?.try_into()).ok()?,
            count: graph.inputs.len(),
            initial: graph.registers.iter().map(|it| it.initial).collect(),
            has_power_on_reset,
            has_reset: has_power_on_reset || design.has_reset,
        })
    }

    /// When an edge of the main clock comes.
    pub fn time_of(&self, edge: u64) -> Time {
        time_of(edge, self.clocks[0].1)
    }

    /// The last edge of the main clock up to an instant.
    pub fn edge_at(&self, time: Time) -> u64 {
        edge_at(time, self.clocks[0].1)
    }

    fn levels(&self, pins: Inputs) -> impl Iterator<Item = (usize, u64)> + use<> {
        let faults = pins.faults;
        let levels = [
            pins.scl.into(),
            pins.sda.into(),
            (pins.reset_n && (pins.power_good || self.has_power_on_reset)).into(),
            pins.power_good.into(),
            faults.overtemp.into(),
            faults.channel_overtemp.into(),
            faults.open_load.into(),
        ];
        self.pins.into_iter().zip(levels)
    }

    /// The value of each input.
    pub fn inputs(&self, test: &Test, state: &State) -> Vec<u64> {
        let tied_to = |level| {
            (0..4)
                .map(|pin| u64::from(test.straps.0[pin] == level) << pin)
                .sum()
        };
        let [high, scl, sda] = [Strap::Vcc, Strap::Scl, Strap::Sda].map(tied_to);
        let straps = (self.straps.into_iter()).zip([high, scl, sda, test.address().into()]);
        let clocks = self.clocks.iter();
        let clocks = clocks.map(|&(input, hertz)| (input, !edge_at(state.time, hertz) & 1));
        let mut inputs = vec![0; self.count];
        for (input, value) in self.levels(state.pins).chain(straps).chain(clocks) {
            inputs[input] = value;
        }
        inputs
    }
}

fn time_of(edge: u64, hertz: u64) -> Time {
    (u128::from(edge) * u128::from(SECOND / 2) / u128::from(hertz)) as Time
}

/// The first edge is number 2, so before it this gives 1.
fn edge_at(time: Time, hertz: u64) -> u64 {
    (((u128::from(time) + 1) * u128::from(hertz) - 1) / u128::from(SECOND / 2)).max(1) as u64
}

/// A program of a graph, in one test.
pub struct Circuit<'a, S: Timed> {
    pub machine: Machine<S>,
    /// When each step so far began.
    pub step_times: Vec<Time>,
    harness: &'a Harness,
    items: Peekable<Stimulus<'a>>,
    /// Its registers are as they were when the circuit began.
    state: State,
    /// The controller's SDA, where that is not the test's.
    sda: Option<S::Value>,
}

impl<'a, S: Timed> Circuit<'a, S> {
    /// Powers up, or goes on from the state that a test with the same beginning has reached.
    pub fn new(
        harness: &'a Harness,
        program: &Arc<Program>,
        semantics: S,
        test: &'a Test,
        from: Option<&State>,
    ) -> Self {
        Circuit::with_free(harness, program, semantics, test, from, |_, _, _| {
            S::constant(0)
        })
    }

    /// The same for a program with [`Op::Free`] nodes, which `free` gives values, from their numbers
    /// and widths.
    pub fn with_free(
        harness: &'a Harness,
        program: &Arc<Program>,
        mut semantics: S,
        test: &'a Test,
        from: Option<&State>,
        mut free: impl FnMut(&mut S, usize, u8) -> S::Value,
    ) -> Self {
        let state = from.cloned().unwrap_or_else(|| State {
            time: 0,
            registers: harness.initial.clone(),
            pins: Inputs::IDLE,
        });
        let inputs = harness.inputs(test, &state);
        semantics.reach(harness.edge_at(state.time));
        let leaf = |semantics: &mut S, op, width| match op {
            Op::Input(input) => S::constant(inputs[input as usize]),
            Op::Register(register) => S::constant(state.registers[register as usize]),
            Op::Free(number) => free(semantics, number as usize, width),
            _ => S::constant(0),
        };
        let mut circuit = Circuit {
            machine: Machine::new(program.clone(), semantics, leaf),
            step_times: Vec::new(),
            harness,
            items: Stimulus::new(test, harness.pacing).peekable(),
            state,
            sda: None,
        };
        circuit.machine.settle();
        match from {
            Some(from) => while circuit.next_item(from.time).is_some() {},
            None => circuit.prelude(),
        }
        circuit
    }

    /// A reset and a release before time 0, as protocol.h explains.
    fn prelude(&mut self) {
        self.reset(32);
    }

    /// So many edges, in no time, of which the first eight are in reset.
    pub fn reset(&mut self, edges: u64) {
        for edge in (0..edges).filter(|_| self.harness.has_reset) {
            let is_released = edge >= 8;
            self.drive(Inputs {
                reset_n: is_released,
                power_good: is_released,
                ..Inputs::IDLE
            });
            for &(clock, _) in &self.harness.clocks {
                self.machine.set_input(clock, S::constant(!edge & 1));
            }
            self.machine.settle();
        }
    }

    fn next_item(&mut self, until: Time) -> Option<(Time, Item)> {
        let (time, item) = self.items.next_if(|item| item.0 <= until)?;
        // An item takes about as long to make as this many terms to evaluate.
        self.machine.work += 8;
        if let Item::Step(_) = item {
            self.step_times.push(time);
        }
        Some((time, item))
    }

    /// Plays the rest of the test.
    pub fn play(&mut self) {
        self.play_items(NEVER, |_| {});
    }

    /// The same, with a look at the machine whenever the controller reads SDA.
    pub fn play_sampling(&mut self, sample: impl FnMut(&Machine<S>)) {
        self.play_items(NEVER, sample);
    }

    /// Plays every edge and input up to and including an instant, which may be past the test's end.
    pub fn play_until(&mut self, time: Time) {
        self.play_items(time, |_| {});
        self.run_clocks(time);
    }

    fn play_items(&mut self, until: Time, mut sample: impl FnMut(&Machine<S>)) {
        while let Some((time, item)) = self.next_item(until) {
            self.run_clocks(time);
            match item {
                Item::Drive(pins) => self.drive(pins),
                Item::Sample(_) => sample(&self.machine),
                _ => {}
            }
        }
    }

    /// Gives the controller's SDA a value in place of the test's, or with `None` the test's again.
    pub fn override_sda(&mut self, sda: Option<S::Value>) {
        self.sda = sda;
        self.drive(self.state.pins);
    }

    fn drive(&mut self, pins: Inputs) {
        self.state.pins = pins;
        for (input, level) in self.harness.levels(pins) {
            let own = self.sda.filter(|_| input == self.harness.pins[1]);
            (self.machine).set_input(input, own.unwrap_or(S::constant(level)));
        }
        self.machine.settle();
    }

    fn run_clocks(&mut self, until: Time) {
        let (from, clocks) = (self.state.time, &self.harness.clocks[..]);
        if until <= from {
            return;
        }
        self.state.time = until;
        let [(clock, hertz)] = *clocks else {
            return self.run_several_clocks(from, until);
        };
        let (mut edge, last) = (edge_at(from, hertz), edge_at(until, hertz));
        let mut quiet_edges = 0;
        while edge < last {
            // Once a whole period has changed nothing, no later one will.
            edge += 1 + if quiet_edges >= 2 {
                (last - edge - 1) & !1
            } else {
                0
            };
            self.machine.semantics.reach(edge);
            self.machine.set_input(clock, S::constant(!edge & 1));
            quiet_edges = if self.machine.settle() {
                0
            } else {
                quiet_edges + 1
            };
        }
    }

    fn run_several_clocks(&mut self, mut now: Time, until: Time) {
        let clocks = &self.harness.clocks;
        let next_edge = |now, hertz| time_of(edge_at(now, hertz) + 1, hertz);
        while let Some(next) = clocks.iter().map(|it| next_edge(now, it.1)).min()
            && next <= until
        {
            now = next;
            self.machine.semantics.reach(self.harness.edge_at(now));
            for &(clock, hertz) in clocks {
                (self.machine).set_input(clock, S::constant(!edge_at(now, hertz) & 1));
            }
            self.machine.settle();
            self.machine.work += 8 * clocks.len() as u64;
        }
    }

    /// The instant that it has reached.
    pub fn now(&self) -> Time {
        self.state.time
    }
}

impl<S: Timed<Value = u64>> Circuit<'_, S> {
    /// A register that the program lacks is as it was when the circuit began.
    pub fn state(&self) -> State {
        let mut state = self.state.clone();
        for (register, value) in state.registers.iter_mut().enumerate() {
            *value = self.machine.register(register).unwrap_or(*value);
        }
        state
    }
}
