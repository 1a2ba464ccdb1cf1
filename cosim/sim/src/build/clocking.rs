//! The clocks that a core makes for itself. The shim makes them too, beside those of its ports, and
//! the models of oscillators and PLLs pass them on.
//!
//! A *site* is an instance of such a primitive, a *tap* one of its outputs, and a *slot* one of the
//! shim's clocks.

use std::{cmp::Reverse, collections::BTreeMap};

use ledcosim_hdl::verilog::{ClockTree, MODELS, Origin};
use ledcosim_model::internal::time::SECOND;
use ledcosim_vectors::units::show_frequency;
use miette::{Report, Result, miette};

use super::interface::{Interface, Tap};
use crate::project::config::{Clock, Config, FREQUENCIES, MOST_CLOCKS};

/// The module through which a model gets a clock.
const SOURCE: &str = "ledcosim_source";
const OWN_WAY: &str = "name the module behind it as `top`, and give that its clock under [ports]";
/// How far a PLL's reference may be from the one that it was set up for, without a remark.
const TOLERANCE: f64 = 0.005;
/// What a model gives as the frequency of an oscillator if its parameters do not tell.
const UNKNOWN_HERTZ: u64 = 1;
/// What is known of the oscillators whose frequency the user may have to give.
pub const OSCILLATOR_FIGURES: &str = "Gowin's OSC has 210MHz on the GW1N-4 family, and 250MHz on \
    the GW1N-9 and the GW2A; otherwise see the part's datasheet";

impl Tap {
    /// Whether it is an oscillator whose undivided frequency depends on the part.
    pub fn depends_on_part(&self) -> bool {
        self.hertz > 0 && self.trillionths > 0
    }

    /// That frequency, if the instance's parameters tell it.
    pub fn undivided_hertz(&self) -> Option<u64> {
        (self.hertz != UNKNOWN_HERTZ).then_some(self.hertz)
    }
}

/// Which of the shim's clocks each output of an oscillator or PLL is.
#[derive(Clone, Debug, Default)]
pub struct Clocking {
    /// By site and tap. One that drives nothing is not made.
    pub slots: BTreeMap<(u32, u32), usize>,
    /// The primitive at each site.
    pub sites: BTreeMap<u32, String>,
    /// A line for each clock that is made, and for each way in which it is not the real one.
    pub remarks: Vec<String>,
}

/// Whether a text has an oscillator or a PLL that one of our models stands for.
pub fn has_inner_clocks(text: &str) -> bool {
    text.contains(SOURCE)
}

fn with_source(text: &str, body: &str) -> String {
    if !has_inner_clocks(text) {
        return text.to_owned();
    }
    format!(
        "{text}\n`line 1 \"{MODELS}source.v\" 0
module {SOURCE} #(parameter integer SITE = 0, TAP = 0, parameter [63:0] HERTZ = 0, RATIO = 0,
    STATED = 0, parameter [0:0] IS_SHIFTED = 0) (output wire clock);\n{body}endmodule\n"
    )
}

/// The text in which each tap states itself during elaboration, for [`Tap::stated_in`].
pub fn with_reporting_source(text: &str) -> String {
    let format = format!("{}%0d %0d %0d %0d %0d %0d", Tap::MARK);
    with_source(
        text,
        &format!(
            "  if (SITE >= 0) $info(\"{format}\", SITE, TAP, HERTZ, RATIO, STATED, IS_SHIFTED);
  assign clock = 1'b0;\n"
        ),
    )
}

impl Clocking {
    /// Works out the clocks, and leaves in `config` those that the shim is to make, the one with
    /// the most logic first. A port that feeds only PLLs is tied low.
    pub fn plan(config: &mut Config, interface: &Interface, text: &str) -> Result<Clocking> {
        // VHDL's ports may be given in any letter case, and the clock tree has them as declared.
        let clocks = config.pins.clocks.iter_mut();
        let signals = clocks.flat_map(|clock| &mut clock.signal);
        for selection in signals.flat_map(|signal| &mut signal.selections) {
            if let Some(index) = interface.find_port(&selection.port) {
                selection.port = interface.ports[index].name.clone();
            }
        }
        let signals = config.pins.clocks.iter().flat_map(|clock| &clock.signal);
        let selections = signals.flat_map(|signal| &signal.selections);
        let ports: Vec<&str> = selections.map(|found| found.port.as_str()).collect();
        if let Some((_, place)) = &config.oscillator
            && !interface.taps.iter().any(Tap::depends_on_part)
        {
            let cause = "the core has no oscillator whose frequency depends on the part";
            return Err(place.hinted(cause, "take this line out"));
        }
        let mut clocking = Clocking::default();
        if !interface.taps.is_empty() {
            let tree = ClockTree::of(text, &config.top, &interface.modules, &ports);
            clocking = Planner {
                config: &config.clone(),
                taps: &interface.taps,
                tree: &tree,
            }
            .plan(config)?;
        }
        if config.pins.clocks.is_empty() && config.chip.description().is_some() {
            // An I2C target may run on the edges of SCL and SDA alone. The bench still counts clocks.
            let hertz = SECOND / config.chip.spec().clock;
            config.pins.clocks.push(Clock {
                signal: None,
                hertz,
            });
        } else if config.pins.clocks.is_empty() {
            let help = r#"for example: clock = { port = "clk", frequency = "50MHz" }"#;
            let cause = "[ports] needs `clock`, since no oscillator inside the core makes one";
            return Err(config.pins_place.hinted(cause, help));
        }
        Ok(clocking)
    }

    /// The text in which the models get their clocks from the wrapper. They ask for the main clock
    /// as site -1, and for the state of the power as -2. With `is_strict`, the text does not compile
    /// if it has a site that was not planned for.
    pub fn wired(&self, text: &str, is_strict: bool) -> String {
        let mut body = "  assign clock = SITE == -1 ? ledcosim.pins.clock0
    : SITE == -2 ? ledcosim.pins.power_good\n"
            .to_owned();
        for ((site, tap), slot) in &self.slots {
            body += &format!("    : SITE == {site} && TAP == {tap} ? ledcosim.pins.clock{slot}\n");
        }
        body += "    : 1'b0;\n";
        if is_strict {
            let others = self.sites.keys().map(|site| format!(" && SITE != {site}"));
            let others: String = others.collect();
            body +=
                &format!("  if (SITE >= 0{others}) a_clock_that_verilator_does_not_see u ();\n");
        }
        with_source(text, &body)
    }
}

/// One of the shim's clocks, with the logic and the taps that it serves.
struct Slot {
    clock: Clock,
    load: usize,
    taps: Vec<(u32, u32)>,
}

impl Slot {
    fn new(clock: Clock, load: usize) -> Slot {
        let taps = Vec::new();
        Slot { clock, load, taps }
    }
}

struct Planner<'a> {
    config: &'a Config,
    taps: &'a [Tap],
    tree: &'a ClockTree,
}

impl Planner<'_> {
    fn plan(&self, config: &mut Config) -> Result<Clocking> {
        let mut remarks = Vec::new();
        let is_used = |tap: &&Tap| self.load(&tap.origin()) > 0;
        let used: Vec<&Tap> = self.taps.iter().filter(is_used).collect();
        let mut made = self.given_slots(config, !used.is_empty());
        for tap in &used {
            let hertz = self.hertz(tap, 0, &mut remarks)?;
            if !FREQUENCIES.contains(&hertz) {
                return Err(self.refusal(tap, "has settings that its model has no frequency for"));
            }
            let shown = show_frequency(hertz);
            remarks.push(format!("{} runs at {shown}", self.name(tap)));
            let index = (made.iter()).position(|slot| slot.clock.hertz == hertz);
            let index = index.unwrap_or_else(|| {
                let signal = None;
                made.push(Slot::new(Clock { signal, hertz }, 0));
                made.len() - 1
            });
            made[index].load = made[index].load.saturating_add(self.load(&tap.origin()));
            made[index].taps.push((tap.site, tap.tap));
            if made.len() > MOST_CLOCKS {
                let cause = format!("makes a clock beyond the {MOST_CLOCKS} that a core may have");
                return Err(self.refusal(tap, &cause));
            }
        }
        let has_several = made.len() > 1 || used.len() > 1;
        for tap in used.iter().filter(|tap| tap.is_shifted && has_several) {
            let name = self.name(tap);
            remarks.push(format!(
                "{name} is simulated without its phase shift or duty cycle"
            ));
        }
        made.sort_by_key(|slot| Reverse(slot.load));
        let slots = (made.iter().enumerate())
            .flat_map(|(index, slot)| slot.taps.iter().map(move |&tap| (tap, index)));
        let sites = self.tree.sites.iter();
        remarks.sort();
        remarks.dedup();
        let clocking = Clocking {
            slots: slots.collect(),
            sites: sites
                .map(|(&site, about)| (site, about.0.clone()))
                .collect(),
            remarks,
        };
        config.pins.clocks = made.into_iter().map(|slot| slot.clock).collect();
        Ok(clocking)
    }

    /// A slot for each clock under `[ports]`. If taps are in use, a port that clocks no logic of its
    /// own is tied low instead.
    fn given_slots(&self, config: &mut Config, has_taps: bool) -> Vec<Slot> {
        let mut slots = Vec::new();
        for clock in &self.config.pins.clocks {
            match clock
                .signal
                .as_ref()
                .and_then(|signal| signal.selections.first())
            {
                Some(port) => match self.load(&Origin::Port(port.port.clone())) {
                    0 if has_taps => config.ties.push((port.clone(), 0)),
                    load => slots.push(Slot::new(clock.clone(), load)),
                },
                // A clock with no port names the inner clock that is to be the main one.
                None => slots.push(Slot::new(clock.clone(), usize::MAX)),
            }
        }
        slots
    }

    /// How much logic a clock drives.
    fn load(&self, origin: &Origin) -> usize {
        self.tree.reaches.get(origin).map_or(0, |reach| reach.load)
    }

    fn name(&self, tap: &Tap) -> String {
        let Some((name, location)) = self.tree.sites.get(&tap.site) else {
            return "a PLL".to_owned();
        };
        let location = self.config.sources.restore_paths(&location.to_string());
        format!("{name} at {location}")
    }

    fn refusal(&self, tap: &Tap, cause: &str) -> Report {
        miette!(help = OWN_WAY, "{} {cause}", self.name(tap))
    }

    /// `depth` counts the PLLs between the logic and this one.
    fn hertz(&self, tap: &Tap, depth: usize, remarks: &mut Vec<String>) -> Result<u64> {
        if (self.taps.iter()).any(|other| other.origin() == tap.origin() && other != tap) {
            return Err(self.refusal(tap, "has several instances with different settings"));
        } else if tap.trillionths == 0 {
            return Ok(tap.hertz);
        } else if tap.depends_on_part() {
            return Ok(scaled(self.undivided_hertz(tap)?, tap));
        }
        let reaches = self.tree.reaches.iter();
        let feeders = reaches.filter(|(_, reach)| reach.references.contains(&tap.site));
        let feeders: Vec<&Origin> = feeders.map(|(origin, _)| origin).collect();
        let reference = match feeders[..] {
            [Origin::Port(port)] => self.config.pins.clocks.iter().find_map(|clock| {
                let selection = clock.signal.as_ref()?.selections.first()?;
                (selection.port == *port).then_some(clock.hertz)
            }),
            [origin] if depth < MOST_CLOCKS => (self.taps.iter())
                .find(|other| other.origin() == *origin)
                .map(|other| self.hertz(other, depth + 1, remarks))
                .transpose()?,
            _ => None,
        };
        let Some(reference) = reference else {
            return Err(miette!(
                help = format!("map its port as `clock` under [ports], or {OWN_WAY}"),
                "the reference of {} does not come straight from one clock port or oscillator",
                self.name(tap)
            ));
        };
        if tap.stated > 0 && (reference as f64 / tap.stated as f64 - 1.0).abs() > TOLERANCE {
            remarks.push(format!(
                "{} is set up for a reference of {}, but gets {}",
                self.name(tap),
                show_frequency(tap.stated),
                show_frequency(reference)
            ));
        }
        Ok(scaled(reference, tap))
    }

    fn undivided_hertz(&self, tap: &Tap) -> Result<u64> {
        let given = self.config.oscillator.as_ref().map(|&(hertz, _)| hertz);
        given.or(tap.undivided_hertz()).ok_or_else(|| {
            miette!(
                help = format!(
                    "give its frequency before any divider at the top of ledcosim.toml, as in \
                     oscillator = \"250MHz\". {OSCILLATOR_FIGURES}"
                ),
                "the frequency of {} depends on the part, and its parameters do not tell it",
                self.name(tap)
            )
        })
    }
}

fn scaled(hertz: u64, tap: &Tap) -> u64 {
    (hertz as f64 * tap.trillionths as f64 * 1e-12).round() as u64
}
