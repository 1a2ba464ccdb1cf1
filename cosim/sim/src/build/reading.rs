//! A project's sources as the tools read them, at one moment.

use std::thread;

use ledcosim_graph::Dump;
use ledcosim_hdl::{
    verilog::{self, Concern, Construct, Gravity, Survey},
    vhdl,
};
use miette::{Report, Result, bail, miette};

use super::{
    backend::{Backend, CoreSource, Flavor, Program},
    clocking::{Clocking, has_inner_clocks},
    compiler::COMPILER,
    ghdl::{GHDL_WAY, Vhdl, read_vhdl},
    icarus,
    interface::{Interface, list, no_such_module},
    verilator::{self, Macros, core_error, missing_module, preprocess},
};
use crate::{
    project::{
        config::{Config, Override, Target, did_you_mean},
        sources::Sources,
    },
    threads,
};

/// A core's text and interface. Every build of a run is made from it, so they are all of one design
/// whatever happens to the files meanwhile.
#[derive(Debug)]
pub struct Reading {
    /// As given, but with the clocks that the shim is to make.
    pub config: Config,
    pub interface: Interface,
    /// The vendors' primitives that our models stand for.
    pub models: Vec<String>,
    pub clocking: Clocking,
    for_verilator: String,
    for_icarus: String,
    /// If the top is an entity. `for_verilator` is then its netlist, if it has one.
    pub vhdl: Option<Vhdl>,
    /// The configuration as it was given.
    given: Config,
}

impl Reading {
    /// Reads and elaborates a core, which must be one that `backend` takes.
    pub fn of(config: &Config, backend: Backend) -> Result<Reading> {
        let files = read_vhdl(&config.sources)?;
        let mut reading = match vhdl::entity(&files, &config.top) {
            Some(_) => Reading::of_vhdl(config, backend, files)?,
            None => Reading::of_verilog(config, backend, &vhdl::entities(&files))?,
        };
        let interface = &reading.interface;
        if let Some(refusal) = interface.refusals.first() {
            let help = "check [parameters] and `defines`";
            let refusal = config.sources.restore_paths(refusal);
            let top = &config.top;
            bail!(help = help, "`{top}` refuses to elaborate: {refusal}");
        }
        let judged = reading.text(backend).to_owned();
        refuse_black_box(config, &judged, interface)?;
        reading.models = match &reading.vhdl {
            Some(core) if judged.is_empty() => {
                (core.primitives.iter().map(|model| model.name.clone())).collect()
            }
            _ => verilog::models_used(&judged, &interface.modules),
        };
        reading.clocking = Clocking::plan(&mut reading.config, interface, &judged)?;
        reading.for_verilator = reading.clocking.wired(&reading.for_verilator, false);
        reading.for_icarus = reading.clocking.wired(&reading.for_icarus, true);
        if interface.is_verilog_2005 {
            reading.for_verilator = verilog::escape_systemverilog_keywords(&reading.for_verilator);
            reading.for_icarus = verilog::escape_systemverilog_keywords(&reading.for_icarus);
        }
        Ok(reading)
    }

    fn new(config: &Config, interface: Interface, texts: [String; 2]) -> Reading {
        let [for_verilator, for_icarus] = texts;
        Reading {
            config: config.clone(),
            interface,
            models: Vec::new(),
            clocking: Clocking::default(),
            for_verilator,
            for_icarus,
            vhdl: None,
            given: config.clone(),
        }
    }

    fn of_verilog(config: &Config, backend: Backend, entities: &[String]) -> Result<Reading> {
        let sources = &config.sources;
        let text_for = |macros| preprocess(sources, macros).map(|text| verilog::with_models(&text));
        let (for_verilator, for_icarus) = thread::scope(|scope| {
            // It is found once, and the build will want it next.
            scope.spawn(|| COMPILER.get());
            let for_icarus = scope.spawn(|| text_for(Macros::Icarus));
            let for_verilator = text_for(Macros::Verilator);
            (for_verilator, threads::join(for_icarus))
        });
        let for_verilator = for_verilator?;
        let for_icarus = match for_icarus {
            // What only other tools see may need files that only they have.
            Err(_) if backend == Backend::Verilator => for_verilator.clone(),
            text => text?,
        };
        let mut names = verilog::definitions(&for_verilator);
        if !names.contains(&config.top) {
            names.extend_from_slice(entities);
            let (cause, help) = no_such_module(&config.top, &names);
            return Err(config.top_place.hinted(cause, help));
        }
        match backend {
            Backend::Verilator => refuse_timed_model(config, &for_verilator)?,
            Backend::Icarus => {}
            Backend::Ghdl => bail!("`{}` is Verilog, and GHDL simulates only VHDL", config.top),
        }
        // The clocks must be those of the text that is judged.
        let has_clocks = has_inner_clocks(&for_icarus);
        let judged = match backend {
            Backend::Icarus if has_clocks => &for_icarus,
            _ => &for_verilator,
        };
        let interface = match verilator::describe(judged, &config.top, &config.overrides())? {
            Ok(interface) => interface,
            Err(log) => match mistake_in_parameters(config, &for_verilator)? {
                Some(mistake) => return Err(mistake),
                None if backend == Backend::Icarus && !has_clocks && entities.is_empty() => {
                    described_by_icarus(config, &for_icarus)?
                }
                None => return Err(verilog_error(sources, &config.top, &log, entities)),
            },
        };
        Ok(Reading::new(config, interface, [for_verilator, for_icarus]))
    }

    fn of_vhdl(config: &Config, backend: Backend, files: Vec<vhdl::File>) -> Result<Reading> {
        if backend == Backend::Icarus {
            let top = &config.top;
            bail!("`{top}` is VHDL, which Icarus cannot read; {GHDL_WAY}");
        }
        let core = Vhdl::read(&config.sources, files, &config.top, &config.parameters)?;
        if let Some(name) = &core.open_generic {
            let cause = format!("the generic `{name}` has no default; give it under [parameters]");
            return Err(config.top_place.error(cause));
        }
        core.refuse_black_box()?;
        let makes_clocks = core.primitives.iter().any(|model| model.makes_clocks);
        let (interface, text) = match netlist(&config.sources, &core) {
            Err(_)
                if backend == Backend::Ghdl && !makes_clocks && config.target == Target::Fpga =>
            {
                (core.interface.clone(), String::new())
            }
            Err(error) if backend == Backend::Ghdl => {
                let help = "a PLL's frequency and an ASIC's power-up are taken from the netlist, \
                    on either simulator. Mend that line, or name the entity behind the PLL as `top`";
                return Err(miette!(help = help, "{error}"));
            }
            outcome => outcome?,
        };
        let mut reading = Reading::new(config, interface, [text.clone(), text]);
        reading.config.top = core.top.clone();
        reading.vhdl = Some(core);
        Ok(reading)
    }

    /// The preprocessed source that a simulator gets.
    pub fn text(&self, backend: Backend) -> &str {
        match backend {
            Backend::Verilator | Backend::Ghdl => &self.for_verilator,
            Backend::Icarus => &self.for_icarus,
        }
    }

    /// Compiles the core, or finds it in the cache.
    pub fn build(&self, config: &Config, backend: Backend, flavor: Flavor) -> Result<Program> {
        if self.vhdl.is_some() && config.overrides() != self.given.overrides() {
            return (self.with_parameters(config, backend)?).build(config, backend, flavor);
        }
        let mut text = self.text(backend).to_owned();
        if flavor == Flavor::PowerUp && self.vhdl.is_some() {
            text = vhdl::without_checks(&text);
        }
        if flavor == Flavor::PowerUp && config.target == Target::Asic {
            text = verilog::without_initial_values(&text);
        }
        if backend == Backend::Verilator && config.sources.embedded.is_empty() {
            text = verilog::spell_out_unknowns(&text, &self.interface.out_of_range);
        }
        let core = CoreSource {
            config,
            interface: &self.interface,
            text: &text,
        };
        match backend {
            Backend::Verilator => verilator::build(&core, flavor),
            Backend::Icarus => icarus::build(&core, flavor),
            Backend::Ghdl => match &self.vhdl {
                Some(vhdl) => vhdl.build(&core, &self.clocking, flavor),
                None => bail!("`{}` is Verilog, and GHDL simulates only VHDL", config.top),
            },
        }
    }

    /// Verilator's tree of the core. The inner error is why there is none.
    pub fn dump(&self, config: &Config, is_guarded: bool) -> Result<Result<Dump, String>> {
        if self.vhdl.is_some() && config.overrides() != self.given.overrides() {
            return self
                .with_parameters(config, Backend::Verilator)?
                .dump(config, is_guarded);
        }
        let text = match is_guarded {
            true => &verilog::spell_out_unknowns(&self.for_verilator, &self.interface.out_of_range),
            false => &self.for_verilator,
        };
        verilator::dump(&CoreSource {
            config,
            interface: &self.interface,
            text,
        })
    }

    /// An entity's generics are a part of its netlist, so other values need another reading.
    fn with_parameters(&self, config: &Config, backend: Backend) -> Result<Reading> {
        let mut given = self.given.clone();
        given.parameters = config.parameters.clone();
        Reading::of(&given, backend)
    }

    /// What could make Verilator's verdict untrue, the likeliest first. One that would is an error.
    pub fn concerns(&self, config: &Config) -> Result<Vec<Concern>> {
        let text = &self.for_verilator;
        let fastest = config.pins.clocks.iter().map(|clock| clock.hertz).max();
        let half_clock = 0.5e12 / fastest.unwrap_or(1) as f64;
        let interface = &self.interface;
        let survey = Survey::of(text, &interface.modules, &interface.delays, half_clock);
        let mut concerns = survey.concerns;
        let is_grave = |concern: &Concern| concern.gravity == Gravity::ChangesBehaviour;
        if !concerns.iter().any(is_grave) {
            let core = CoreSource {
                config,
                interface,
                text,
            };
            let warned = verilator::lint(&core, &survey.sound_assignments)?;
            concerns.extend(warned.map_err(|log| core_error(&config.top, &config.sources, &log))?);
        }
        if let Some(location) = verilog::first_difference(text, &self.for_icarus) {
            concerns.push(Concern {
                construct: Construct::SimulatorMacro,
                gravity: Gravity::Note,
                location,
                text: "a simulator's own macro, such as VERILATOR, changes the source from here"
                    .to_owned(),
            });
        }
        concerns.retain(|concern| !concern.location.file.starts_with(verilog::MODELS));
        for concern in &mut concerns {
            concern.location.file = config.sources.restore_paths(&concern.location.file);
        }
        if let Some(core) = &self.vhdl {
            // What the netlist has at a line of VHDL is GHDL's doing, and no use to the user.
            let is_netlists = |concern: &Concern| {
                let file = std::path::Path::new(&concern.location.file);
                config.sources.vhdl.iter().any(|source| source == file)
            };
            concerns.retain(|concern| is_grave(concern) || !is_netlists(concern));
            concerns.extend(core.concerns(half_clock)?);
        }
        concerns.sort_by_key(|concern| (concern.construct, std::cmp::Reverse(concern.gravity)));
        concerns.dedup();
        match concerns.iter().find(|concern| is_grave(concern)) {
            Some(concern) => Err(concern.refusal(&config.top)),
            None => Ok(concerns),
        }
    }
}

/// An entity as Verilog, with the modules that it uses, and all that can be told of its interface.
pub fn netlist(sources: &Sources, core: &Vhdl) -> Result<(Interface, String)> {
    let verilog = preprocess(sources, Macros::Verilator)?;
    let text = verilog::with_models(&(core.synthesise(&verilog)? + &verilog));
    let described = verilator::describe(&text, &core.top, &[])?;
    let described = described.map_err(|log| verilog_error(sources, &core.top, &log, &[]))?;
    let interface = Interface {
        modules: described.modules,
        taps: described.taps,
        delays: described.delays,
        out_of_range: described.out_of_range,
        refusals: described.refusals,
        is_verilog_2005: described.is_verilog_2005,
        pragma_flags: described.pragma_flags,
        ..core.interface.clone()
    };
    Ok((interface, text))
}

/// The error for a log of Verilator's, which may miss a module that is one of the VHDL `entities`.
pub fn verilog_error(sources: &Sources, top: &str, log: &str, entities: &[String]) -> Report {
    let missing = missing_module(log).unwrap_or_default();
    match entities
        .iter()
        .find(|name| name.eq_ignore_ascii_case(missing))
    {
        Some(name) => miette!(
            help = "name that entity as `top`, or put a top in VHDL around the Verilog",
            "the Verilog of `{top}` has an instance of the VHDL entity `{name}`, and only the \
             other way round can be simulated"
        ),
        None => core_error(top, sources, log),
    }
}

fn refuse_black_box(config: &Config, text: &str, interface: &Interface) -> Result<()> {
    let Some(shell) = verilog::black_box(text, &interface.modules) else {
        return Ok(());
    };
    Err(miette!(
        help = "put its real source or a model in `sources`, in place of this one, or name the \
                module behind it as `top`. If it does not matter, assign its outputs",
        "{}: `{}` is a black box: it has outputs, and nothing in it drives them",
        config.sources.restore_paths(&shell.location.to_string()),
        shell.name
    ))
}

fn refuse_timed_model(config: &Config, text: &str) -> Result<()> {
    let Some(model) = verilog::timed_model(text) else {
        return Ok(());
    };
    let help = format!(
        "take that file out of `sources`, and ledcosim's own model is used; or {}",
        verilog::ICARUS_WAY
    );
    Err(miette!(
        help = help,
        "{}: this model of `{}` makes its clock with delays, which Verilator drops",
        config.sources.restore_paths(&model.location.to_string()),
        model.name
    ))
}

fn described_by_icarus(config: &Config, text: &str) -> Result<Interface> {
    let mut described = icarus::describe(text, &config.top, &config.overrides())?;
    if described.is_err() {
        let escaped = verilog::escape_systemverilog_keywords(text);
        if let Ok(interface) = icarus::describe(&escaped, &config.top, &config.overrides())? {
            described = Ok(Interface {
                is_verilog_2005: true,
                ..interface
            });
        }
    }
    let interface = described.map_err(|log| icarus::compile_error(config, &log))?;
    unknown_parameter(config, &interface).map_or(Ok(interface), Err)
}

/// Where a tool's complaint is about a parameter, points there and lists those that exist.
fn mistake_in_parameters(config: &Config, text: &str) -> Result<Option<Report>> {
    if config.parameters.is_empty() {
        return Ok(None);
    }
    let plain = verilator::describe(text, &config.top, &[])?;
    Ok(plain
        .ok()
        .and_then(|plain| unknown_parameter(config, &plain)))
}

fn unknown_parameter(config: &Config, interface: &Interface) -> Option<Report> {
    let names = Vec::from_iter(
        interface
            .parameters
            .iter()
            .map(|parameter| parameter.name.as_str()),
    );
    let mut given = config.parameters.iter();
    let Override { name, place, .. } =
        given.find(|parameter| !names.contains(&parameter.name.as_str()))?;
    let guess = did_you_mean(name, names.iter().copied());
    let cause = format!("`{}` has no parameter `{name}`{guess}", config.top);
    Some(place.hinted(cause, list("parameters", &names)))
}
