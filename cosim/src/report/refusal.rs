//! The error of a run that gives no verdict, with the lines that are likeliest to be its cause.

use ledcosim_bench::refusal::{Disagreement, Ground, Refusal, ports_of};
use ledcosim_hdl::verilog::{self, Concern, Construct, Gravity};
use ledcosim_judge::compare::{Pin, Seen};
use ledcosim_model::internal::time::Exact;
use ledcosim_sim::build::{Backend, Design};
use miette::{Report, miette};

use super::{mismatch, obstacle, stop};

/// How many likely lines an error names.
const SUSPECTS: usize = 3;

/// Puts a [`Refusal`] into words, and leaves any other error as it is.
pub fn worded(error: Report) -> Report {
    let Some(Refusal {
        design,
        test,
        ground,
    }) = error.downcast_ref()
    else {
        return error;
    };
    let (core, authority) = (&design.name, design.authority());
    let occasion = test.as_ref().map(|test| format!("\ntest: {test}"));
    let test = test.as_deref().unwrap_or_default();
    match ground {
        Ground::Disagreement(found) => disagreement(design, found, &occasion.unwrap_or_default()),
        Ground::UnknownAtPin(pin, time) => {
            let ports = ports_of(design, *pin);
            let mut suspects = nearest_concerns(design, &ports);
            suspects.retain(|concern| concern.construct.makes_unknowns());
            miette!(
                help = format!("keep `x` from the pins, or {}", design.way_on()),
                "no verdict from Verilator, since an `x` in `{core}` reaches {pin} at {} in {test}{}",
                Exact(*time),
                likely_lines(design, &suspects, &ports)
            )
        }
        Ground::Unchecked(concern, why) => {
            let mut concern = concern.clone();
            concern.text += &format!(", and the cross-check was not made, since {why}");
            concern.refusal(core)
        }
        Ground::Unconfirmed(concern, why) => miette!(
            help = concern.construct.remedy(),
            "no verdict from Verilator on `{core}`, which fails {test} for a reason that cannot be \
             confirmed: {why}\nlikely: {concern}"
        ),
        Ground::DeadPin(pin, location) => miette!(
            help = format!(
                "drive it from one plain assignment; {}",
                verilog::OPEN_DRAIN_FORM
            ),
            "no verdict from Verilator, since {pin} of `{core}` never moves, and {authority} cannot \
             confirm that\nlikely: {location}: Verilator may not follow how it is driven here"
        ),
        Ground::Stretching(time) => miette!(
            help = "if it is not meant to, check the polarity of `scl` under [ports]; a core that \
                    has lost its way may hold SCL too, and `--case` with that test plays it again",
            "no verdict on `{core}`, which holds SCL at {} in {test}: stretching is legal{}, but \
             the bench's controller is open-loop, and cannot wait for it",
            Exact(*time),
            design.chip.description().map_or(" for a neighbour", |_| "")
        ),
        Ground::TenBitAddress(prefix) => miette!(
            "no verdict on `{core}`, which answers {prefix:#04x}, the first byte of a 10-bit \
             address: that is legal, but only 7-bit addresses are modelled"
        ),
        Ground::UnfitVectors(found) => {
            miette!(
                "{test} does not fit this core: {}",
                obstacle::of_vectors(design, *found)
            )
        }
    }
}

/// `occasion` is a further line, on the test in which it showed.
fn disagreement(design: &Design, found: &Disagreement, occasion: &str) -> Report {
    let authority = design.authority();
    let (how, ports, suspects) = match found {
        Disagreement::Pin(it) => {
            let (ours, theirs) = (mismatch::expected(it.expected), mismatch::seen(it.seen));
            let how = format!(
                "{} is {ours} in Verilator and {theirs} in {authority}",
                it.pin
            );
            let ports = ports_of(design, it.pin);
            let is_unknown = it.seen == Seen::Unknown;
            let may_float = is_unknown || matches!(it.pin, Pin::Sda | Pin::Scl);
            let mut suspects = nearest_concerns(design, &ports);
            suspects.retain(|concern| concern.construct != Construct::Tristate || may_float);
            suspects.sort_by_key(|concern| concern.construct.makes_unknowns() != is_unknown);
            (how, ports, suspects)
        }
        Disagreement::Register(it) => {
            let bits = it.bits.as_ref();
            let bits = bits.map(|bits| format!("bits {} to {} of ", bits.end - 1, bits.start));
            let place = it.location.as_ref().map(|place| format!(" ({place})"));
            let how = format!(
                "{}`{}`{}: {:X}h in Verilator and {:X}h in {authority}",
                bits.unwrap_or_default(),
                it.variable,
                place.unwrap_or_default(),
                it.in_verilator,
                it.in_reference
            );
            let is_rare = |concern: &&Concern| concern.gravity > Gravity::Harmless;
            (
                how,
                Vec::new(),
                design.concerns.iter().filter(is_rare).collect(),
            )
        }
        // The message of a stop names its own line.
        Disagreement::LoneStop(simulator, it) => {
            let how = format!("in {simulator} alone, {}", stop::message(it));
            (how, Vec::new(), Vec::new())
        }
    };
    let remedy = match (suspects.first(), authority) {
        (Some(concern), _) => concern.construct.remedy(),
        (None, Backend::Ghdl) => {
            "look for an incomplete sensitivity list, a delay, a clock passed through a signal, or \
             code that is hidden from synthesis"
        }
        (None, _) => "look for a race between clocked blocks, or a net with two drivers",
    };
    miette!(
        help = format!("{remedy}, or {}", design.way_on()),
        "no verdict from Verilator, since {authority} simulates `{}` differently: at {}, {how}{occasion}{}",
        design.name,
        Exact(found.time()),
        likely_lines(design, &suspects, &ports)
    )
}

/// The core's concerns, the likeliest cause of a difference at some ports first.
fn nearest_concerns<'a>(design: &'a Design, ports: &[String]) -> Vec<&'a Concern> {
    let behind = design.lines_behind(ports);
    let mut concerns: Vec<&Concern> = design.concerns.iter().collect();
    concerns.sort_by_cached_key(|concern| {
        // What the report has a note on is rare, wherever it stands.
        let is_rare = concern.gravity > Gravity::Harmless;
        // Every open drain is near its pin, and most are sound.
        let is_usual = concern.construct == Construct::Tristate;
        let distance = (behind.iter()).position(|lines| lines.contains(&concern.location));
        let distance = if is_rare {
            0
        } else {
            distance.unwrap_or(usize::MAX)
        };
        // Most indices stay in their range.
        let is_index = concern.construct == Construct::OutOfRange;
        (!is_rare, is_usual, distance, is_index)
    });
    concerns
}

/// A line for each of the first suspects, or with none for the place that drives the ports.
fn likely_lines(design: &Design, suspects: &[&Concern], ports: &[String]) -> String {
    let mut lines: Vec<String> = suspects.iter().map(ToString::to_string).collect();
    if lines.is_empty() {
        let drivers = design.port_drivers(ports);
        lines.extend(drivers.last().map(|driver| {
            format!(
                "{}: the pin is driven here; look at what this reads",
                driver.location
            )
        }));
    }
    let ranks = ["likely"].into_iter().chain(std::iter::repeat("or else"));
    let ranked = ranks.zip(lines).take(SUSPECTS);
    ranked
        .map(|(rank, line)| format!("\n{rank}: {line}"))
        .collect()
}
