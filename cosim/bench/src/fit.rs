//! Which tests a core can take, and which rules can be judged on it.

use ledcosim_model::{
    Chip,
    internal::{
        options::{Options, Switch, options_of},
        pins::Straps,
        rule::Rule,
    },
};
use ledcosim_sim::build::{Backend, Design};
use ledcosim_vectors::{
    export::PwmClock,
    moved,
    random::{Profile, Scope},
    scenario::{Needs, Test},
    suite,
};

use crate::{Bench, built_in::POWER_UP_TEST, unseen::Unseen};

/// A test of outputs that the core lacks still runs if it takes no more clocks than this, since it
/// may show that they upset the core's own.
const BRIEF_CLOCKS: u64 = 300_000;
/// What a test and its copies on other channels may take together, if there are more than two.
const COPIED_CLOCKS: u64 = 30_000_000;

/// An input of the chip that a core may lack.
#[derive(Clone, Copy, Debug)]
pub enum Input {
    Reset,
    Overtemp,
    ChannelOvertemp,
    OpenLoad,
}

/// Why a test is not run on a core, or a rule is not judged.
#[derive(Clone, Copy, Debug)]
pub enum Obstacle {
    NoInput(Input),
    NoFaultInputs,
    NoIref,
    /// The core has none of the outputs.
    NoOutputs,
    /// It has none of those that the test lights.
    OtherOutputs,
    /// A neighbour may answer at this address too.
    Neighbour(u8),
    /// A vector file compares SDA where a neighbour may pull it.
    SharedSda,
    NoAddressPins,
    /// The test is for another address than the core's only one, which is this.
    FixedAddress(u8),
    /// The test puts SCL or SDA on an address pin.
    NoBusStraps,
    /// The test's bus is faster than the core claims, which is this many hertz.
    TooFast(u64),
    /// GHDL cannot synthesise the core, so no simulator can set its power-up state.
    NoPowerUpStates,
    /// The test is for cores that have another value of an option.
    OtherOption {
        name: &'static str,
        wanted: &'static str,
        actual: &'static str,
    },
    /// A vector file is for these rates of PWM steps.
    OtherPwmClock(PwmClock),
    ExactOnly,
    /// The test's timing is outside the sheet's table, from this line on.
    IllegalTiming(u32),
    /// The test is marked `long`.
    Long,
    /// The test takes this many clocks, which `--quick` or a slow simulator cannot afford.
    OverBudget(u64),
    /// All that the test would judge of a rule depends on one that is waived.
    Waiver,
    /// The core failed its first contact.
    Miswired,
    /// Another test had failed, under `--fail-fast`.
    FailFast,
    /// The test is a slow one, and another had failed.
    AfterFailure,
    /// The datasheet comparison accepts any phase.
    AnyPhase,
    /// The rule has a check of its own, apart from the tests.
    OwnCheck,
    /// With `wrap=eflag2`, no register lies past the wrap.
    NothingPastWrap,
}

fn lacks(design: &Design, input: Input) -> Option<Obstacle> {
    let has = match input {
        Input::Reset => design.has_reset,
        Input::Overtemp => design.has_overtemp,
        Input::ChannelOvertemp => design.has_channel_overtemp,
        Input::OpenLoad => design.has_open_load,
    };
    (!has).then_some(Obstacle::NoInput(input))
}

/// Why the core's address pins cannot be strapped so.
pub fn unfit_straps(design: &Design, straps: Straps) -> Option<Obstacle> {
    let address = design.chip.spec().addressing.address(straps);
    match design.fixed_address {
        None if design.config.product.neighbours.contains(address) => {
            Some(Obstacle::Neighbour(address))
        }
        Some(fixed) => (fixed != address).then_some(Obstacle::FixedAddress(fixed)),
        None => {
            (straps.use_the_bus() && !design.config.bus_straps).then_some(Obstacle::NoBusStraps)
        }
    }
}

fn too_fast(design: &Design, hertz: u64) -> Option<Obstacle> {
    let claimed = design.max_speed.filter(|&claimed| claimed < hertz);
    claimed.map(Obstacle::TooFast)
}

/// The first option that is built into a core, if it is not there as in `options`.
pub fn other_option(design: &Design, options: Options) -> Option<Obstacle> {
    let mut built_in = options_of(design.chip).filter(|option| option.parameter.is_some());
    let option = built_in.find(|it| options.is_on(it.switch) != design.options.is_on(it.switch))?;
    let is_on = options.is_on(option.switch);
    Some(Obstacle::OtherOption {
        name: option.name,
        wanted: option.values[usize::from(is_on)],
        actual: option.values[usize::from(!is_on)],
    })
}

/// Why the core cannot take the test.
pub fn obstacle(bench: &Bench, test: &Test) -> Option<Obstacle> {
    let (design, needs) = (&bench.design, test.needs);
    let inputs = [
        (needs.reset, Input::Reset),
        (needs.overtemp, Input::Overtemp),
        (needs.channel_overtemp, Input::ChannelOvertemp),
        (needs.open_load, Input::OpenLoad),
    ];
    let mut needed = inputs.into_iter().filter(|(is_needed, _)| *is_needed);
    let lacks_states = test.name == POWER_UP_TEST && !design.takes_power_up_states();
    needed
        .find_map(|(_, input)| lacks(design, input))
        .or(lacks_states.then_some(Obstacle::NoPowerUpStates))
        .or(unfit_straps(design, test.straps))
        .or(too_fast(design, needs.hertz))
        .or(misfit(bench, test))
        .or((test.long && !bench.long).then_some(Obstacle::Long))
        .or_else(|| wait_in_vain(bench, test))
}

/// A test of the suite, or copies of it that light the outputs which the core has.
pub fn on_present_outputs(bench: &Bench, test: Test) -> Vec<Test> {
    let most = match bench.long {
        true => usize::MAX,
        false => (COPIED_CLOCKS / bench.cost(&test).max(1)).max(2) as usize,
    };
    moved::on_present_outputs(test, most)
}

/// Why a slow test would show nothing: all of its rules are about outputs that the core lacks.
fn wait_in_vain(bench: &Bench, test: &Test) -> Option<Obstacle> {
    let is_of_outputs = test.rules().next().is_some() && test.rules().all(Rule::needs_outputs);
    if test.product.absent == 0 || !is_of_outputs || bench.cost(test) <= BRIEF_CLOCKS {
        None
    } else if test.product.lacks_all_outputs(test.chip) {
        Some(Obstacle::NoOutputs)
    } else {
        let unseen = Unseen::of(test, bench.setup(test));
        let is_vain = test
            .rules()
            .all(|rule| unseen.on_other_outputs.contains(&rule));
        is_vain.then_some(Obstacle::OtherOutputs)
    }
}

/// The rules of a test that this core's outputs or its neighbours keep from being seen in it.
pub(crate) fn hidden_rules(bench: &Bench, test: &Test) -> Vec<(Rule, Obstacle)> {
    let unseen = Unseen::of(test, bench.setup(test));
    let dark = unseen.on_other_outputs.into_iter();
    let covered = unseen.behind_neighbours.into_iter();
    (dark.map(|rule| (rule, Obstacle::OtherOutputs)))
        .chain(covered.map(|(rule, address)| (rule, Obstacle::Neighbour(address))))
        .collect()
}

/// Why the test is not meant for this core or this comparison, so that nothing is lost without it.
pub fn misfit(bench: &Bench, test: &Test) -> Option<Obstacle> {
    let other_option = other_option(&bench.design, test.options);
    if other_option.is_some() && !bench.design.is_reference {
        other_option
    } else if bench.is_exact() {
        None
    } else if test.exact_only {
        Some(Obstacle::ExactOnly)
    } else {
        test.needs.illegal_timing.map(Obstacle::IllegalTiming)
    }
}

/// Why a rule is not judged on this core even where its test runs.
pub fn blind_spot(bench: &Bench, rule: Rule) -> Option<Obstacle> {
    let (design, by_sheet) = (&bench.design, !bench.is_exact());
    let product = design.config.product;
    match rule {
        _ if product.lacks_all_outputs(design.chip) && rule.needs_outputs() => {
            Some(Obstacle::NoOutputs)
        }
        Rule::GeneralCall if product.neighbours.contains(0) => Some(Obstacle::Neighbour(0)),
        Rule::TlcPwmPhase if by_sheet => Some(Obstacle::AnyPhase),
        Rule::TlcIref if !design.has_iref => Some(Obstacle::NoIref),
        Rule::TlcStraps if design.fixed_address.is_some() => Some(Obstacle::NoAddressPins),
        _ if by_sheet && rule.name().starts_with("tlc.eflag.") && !bench.senses_faults() => {
            Some(Obstacle::NoFaultInputs)
        }
        _ => None,
    }
}

/// Why no test at all can exercise a rule on this core.
pub fn out_of_reach(bench: &Bench, rule: Rule) -> Option<Obstacle> {
    use Rule::*;
    let design = &bench.design;
    let obstacle = match rule {
        CorePowerUp => Some(Obstacle::OwnCheck),
        PhantomStart | FirstStart | TlcReset | TlcResetAsync | TcaEnable | TcaEnableGlitch
        | TcaEnableBetween => lacks(design, Input::Reset),
        TlcThermalGlobal => lacks(design, Input::Overtemp),
        TlcThermalChannel => lacks(design, Input::ChannelOvertemp),
        TlcEflagLatch | TlcEflagClear if !design.has_channel_overtemp => {
            lacks(design, Input::Overtemp)
        }
        TlcEflagOpenLoad => lacks(design, Input::OpenLoad),
        TlcAiPastWrap if design.options.is_on(Switch::WrapEflag2) => {
            Some(Obstacle::NothingPastWrap)
        }
        _ => {
            let mut columns = design.chip.spec().timing.iter();
            let column = columns.find(|column| column.rule == rule);
            column.and_then(|column| too_fast(design, column.max_hertz))
        }
    };
    obstacle.or(blind_spot(bench, rule))
}

/// What random tests may do to the core.
pub fn profile(bench: &Bench) -> Profile {
    let design = &bench.design;
    let can_take =
        |&straps: &Straps| design.fixed_address.is_none() && unfit_straps(design, straps).is_none();
    let straps = design.chip.spec().addressing.all_straps();
    Profile {
        chip: design.chip,
        context: design.context(),
        straps: straps.filter(can_take).collect(),
        is_configurable: design.is_reference && !bench.long,
        offers: Needs {
            reset: design.has_reset,
            overtemp: design.has_overtemp,
            channel_overtemp: design.has_channel_overtemp,
            open_load: design.has_open_load,
            hertz: design.max_speed.unwrap_or(u64::MAX),
            illegal_timing: None,
        },
        scope: if bench.is_exact() {
            Scope::CycleTiming
        } else {
            Scope::FirmRules
        },
        waived: design.waivers.keys().copied().collect(),
    }
}

/// The clocks that the built-in suite may cost a core under `--quick`. Counting clocks instead of
/// seconds keeps the choice of tests the same on every machine.
fn budget(design: &Design) -> u64 {
    let on_verilator = if design.chip == Chip::Tca6507 {
        // Each time code can be wrong by itself, and shows only by lasting that long.
        1_050_000_000
    } else {
        // The tests that come before the sweeps last about sixteen seconds. A core of up to
        // 100 MHz gets them all.
        let clocks = design.clocks[0].saturating_mul(16);
        clocks.clamp(700_000_000, 1_600_000_000)
    };
    on_verilator / slowness(design.backend)
}

/// About how many times longer a clock takes than on Verilator.
pub(crate) fn slowness(backend: Backend) -> u64 {
    match backend {
        Backend::Verilator => 1,
        Backend::Icarus | Backend::Ghdl => 100,
    }
}

/// For each of the suite's tests, whether it is slow: beyond the budget, which goes first to those
/// that cost the least for their worth. `costs` has each test's clocks, or why it is skipped.
pub(crate) fn slow_tests(
    design: &Design,
    tests: &[Test],
    costs: &[Result<u64, Obstacle>],
) -> Vec<bool> {
    let mut left = budget(design);
    let mut is_slow = vec![false; tests.len()];
    let runnable = (0..tests.len()).filter_map(|index| Some((index, costs[index].ok()?)));
    let mut order: Vec<(usize, u64)> = runnable.collect();
    order.sort_by_cached_key(|&(index, clocks)| clocks / suite::worth(&tests[index]));
    for (index, clocks) in order {
        is_slow[index] = clocks > left || tests[index].long;
        if !is_slow[index] {
            left -= clocks;
        }
    }
    is_slow
}
