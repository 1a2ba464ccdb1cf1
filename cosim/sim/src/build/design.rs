//! A core, and what its owner says about it.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::Arc,
};

use ledcosim_graph::Dump;
use ledcosim_hdl::{
    verilog::{self, Concern, Location, PortDriver, Signal},
    vhdl,
};
use ledcosim_model::{
    Chip,
    internal::{
        options::Options,
        rule::{Rule, Rulebook},
        time::{SECOND, Time},
    },
};
use ledcosim_vectors::{scenario::Context, text};
use miette::{Result, miette};

use super::{
    backend::{Backend, Flavor, Program, unaliased},
    data_files::Spelling,
    ghdl::{GHDL_WAY, read_vhdl},
    identity::Identity,
    manifest::Manifest,
    reading::Reading,
    verilator, wrapper,
};
use crate::project::{
    config::{Address, Config},
    reference,
};

/// The file that describes a core.
pub const FILE_NAME: &str = "ledcosim.toml";
const SIZE_LIMIT: u64 = 1 << 20;

/// A built core.
#[derive(Clone, Debug)]
pub struct Executable {
    pub program: Program,
    pub flavor: Flavor,
    /// With the back end that it was built for.
    pub design: Design,
}

impl Executable {
    /// What its simulator printed, with each file as the user knows it.
    pub fn restore_paths(&self, text: &str) -> String {
        let sources = &self.design.config.sources;
        sources.restore_paths(&unaliased(text, &self.program.aliases))
    }

    /// Its tuned build if the cache has one, and otherwise itself.
    pub fn or_tuned(self) -> Executable {
        let program = verilator::find_tuned(&self.program).unwrap_or(self.program);
        Executable { program, ..self }
    }

    /// Whether it is a plain build that could be tuned.
    pub fn can_be_tuned(&self) -> bool {
        verilator::can_tune(&self.program)
    }

    /// Makes a quicker build. It is an error unless `trial` finds the two alike.
    pub fn tune(&self, trial: impl Fn(&Executable) -> Result<String>) -> Result<Executable> {
        let with = |program: &Program| Executable {
            program: program.clone(),
            ..self.clone()
        };
        let tuned = verilator::tune(&self.program, |program| trial(&with(program)))?;
        Ok(with(&tuned))
    }
}

/// A core that is known to fit its description.
#[derive(Clone, Debug)]
pub struct Design {
    pub chip: Chip,
    /// The top module.
    pub name: String,
    pub is_reference: bool,
    /// In hertz, the main one first.
    pub clocks: Vec<u64>,
    pub options: Options,
    pub waivers: BTreeMap<Rule, String>,
    /// What is firm for it, by its waivers, requirements and named options.
    pub rules: Rulebook,
    /// The rate of PWM steps in hertz, when that is not the chip's.
    pub pwm_clock: Option<u64>,
    /// The fastest bus that the core claims, in hertz.
    pub max_speed: Option<u64>,
    /// The idle time that the core needs after power-up, beyond the chip's.
    pub power_up: Time,
    /// The address of a core that lacks the chip's address pins. `None` if the chip has none.
    pub fixed_address: Option<u8>,
    /// The RESET or EN pin is mapped.
    pub has_reset: bool,
    pub has_overtemp: bool,
    pub has_channel_overtemp: bool,
    pub has_open_load: bool,
    pub has_iref: bool,
    /// The same on every machine for the same program, sources, data and settings, wherever they
    /// are kept.
    pub identity: Identity,
    pub manifest: Arc<Manifest>,
    pub config: Arc<Config>,
    /// Where the core runs, so that `$readmemh` finds its files.
    pub folder: Option<PathBuf>,
    /// The simulator that gives the verdict.
    pub backend: Backend,
    /// What could make a verdict from Verilator untrue, the likeliest first.
    pub concerns: Arc<[Concern]>,
    /// A user's core as it was when loaded.
    reading: Option<Arc<Reading>>,
}

/// The path and the text of a `ledcosim.toml`, or of the one in a folder.
pub fn read_description(path: &Path) -> Result<(PathBuf, String)> {
    let path = if path.is_dir() {
        path.join(FILE_NAME)
    } else {
        path.to_owned()
    };
    let help =
        "`ledcosim init SOURCE... --chip CHIP` drafts the ledcosim.toml that describes a core";
    let extension = path.extension().unwrap_or_default();
    if matches!(extension.to_str(), Some("v" | "sv" | "vhd" | "vhdl")) {
        return Err(miette!(
            help = help,
            "{} is a source file, not a ledcosim.toml",
            path.display()
        ));
    }
    let cannot_read = |error| miette!(help = help, "cannot read {}: {error}", path.display());
    let text = text::read(&path, SIZE_LIMIT).map_err(cannot_read)?;
    Ok((path, text))
}

impl Design {
    /// One of our own cores. `speedup` shortens the TCA6507's tick. This needs no Verilator until
    /// it is built.
    pub fn reference(chip: Chip, options: Options, speedup: u32, backend: Backend) -> Design {
        let description = reference::description(chip, options, speedup);
        let mut config = Config::parse(chip.name().into(), description.clone(), Path::new(""), &[])
            .expect("the description of a reference core is well formed");
        config.sources.embedded = ledcosim_rtl::FILES;
        config.options = options;
        // Its sources are a part of the program.
        let identity = Identity::new(&config, &description, "");
        Design::new(config, backend, identity)
    }

    /// Reads a `ledcosim.toml`, or the one in a folder, and checks it against the core's ports.
    /// `parameters` override its own, each as `NAME=VALUE`.
    pub fn load(path: impl AsRef<Path>, backend: Backend, parameters: &[String]) -> Result<Design> {
        let (path, text) = read_description(path.as_ref())?;
        Design::described(path, text, backend, parameters)
    }

    /// As [`Design::load`], for the text of a file that need not exist, in a folder that does.
    pub fn described(
        path: PathBuf,
        text: String,
        backend: Backend,
        parameters: &[String],
    ) -> Result<Design> {
        let cannot_read = |error| miette!("cannot read {}: {error}", path.display());
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let folder = folder.canonicalize().map_err(cannot_read)?;
        let config = Config::parse(path.clone(), text.clone(), &folder, parameters)?;
        if config.sources.all_files().next().is_none() {
            let help = "list them at the top of the file: sources = [\"rtl/core.v\"]";
            return Err(config.top_place.hinted(
                format!("no source files are given for `{}`", config.top),
                help,
            ));
        }
        let reading = Reading::of(&config, backend)?;
        let config = reading.config.clone();
        // This checks the description against the ports.
        wrapper::generate(&config, &reading.interface, backend, Flavor::Fast)?;
        let concerns = match backend {
            Backend::Verilator => reading.concerns(&config)?,
            Backend::Icarus | Backend::Ghdl => Vec::new(),
        };
        let mut identity = Identity::new(&config, &text, reading.text(backend));
        let sources = source_files(&config, reading.text(backend));
        identity.add_sources(&sources);
        let data_files = spelling(&config, reading.text(backend))?.files(&folder);
        for (name, path) in &data_files {
            identity.add_data_file(name, path);
        }
        let description = path.file_name().map(|name| folder.join(name));
        let files = sources.into_iter().chain(data_files.into_values());
        Ok(Design {
            manifest: Arc::new(Manifest::new(text, files.chain(description))),
            folder: Some(folder),
            concerns: concerns.into(),
            reading: Some(Arc::new(reading)),
            ..Design::new(config, backend, identity)
        })
    }

    fn new(config: Config, backend: Backend, mut identity: Identity) -> Design {
        identity.add("simulator", &backend.to_string());
        let Config {
            chip,
            ref pins,
            options,
            pwm_clock,
            max_speed,
            power_up,
            ..
        } = config;
        let clocks: Vec<u64> = pins.clocks.iter().map(|clock| clock.hertz).collect();
        let fixed_address = match pins.address {
            Address::Fixed(address) => Some(address),
            _ => None,
        };
        Design {
            chip,
            name: config.top.clone(),
            is_reference: !config.sources.embedded.is_empty(),
            options,
            waivers: config.waivers.clone(),
            rules: Rulebook::new(
                config.chip,
                options,
                config.required.keys(),
                config.waivers.keys(),
            ),
            pwm_clock,
            max_speed,
            power_up,
            fixed_address,
            has_reset: pins.reset.is_some(),
            has_overtemp: pins.overtemp.is_some(),
            has_channel_overtemp: pins.channel_overtemp.is_some(),
            has_open_load: pins.open_load.is_some(),
            has_iref: pins.iref.is_some(),
            identity,
            manifest: Arc::default(),
            clocks,
            config: Arc::new(config),
            folder: None,
            backend,
            concerns: Arc::default(),
            reading: None,
        }
    }

    /// The folder of a user's ledcosim.toml, and every file that Verilator read for the core.
    pub fn files(&self) -> Option<(&Path, Vec<PathBuf>)> {
        Some((
            self.folder.as_deref()?,
            source_files(&self.config, self.text()),
        ))
    }

    /// The simulator that takes the core's language as it is, and that Verilator is checked
    /// against.
    pub fn authority(&self) -> Backend {
        match &self.reading {
            Some(reading) if reading.interface.is_entity => Backend::Ghdl,
            _ => Backend::Icarus,
        }
    }

    /// Whether Verilator runs a netlist in place of the user's text.
    pub fn has_vhdl(&self) -> bool {
        (self.reading.as_ref()).is_some_and(|reading| reading.vhdl.is_some())
    }

    /// What to tell a user whom Verilator fails.
    pub fn way_on(&self) -> &'static str {
        match self.authority() {
            Backend::Ghdl => GHDL_WAY,
            _ => verilog::ICARUS_WAY,
        }
    }

    /// Whether it can be powered up in a chosen state, which VHDL can only be as a netlist.
    pub fn takes_power_up_states(&self) -> bool {
        self.reading.is_none() || !self.text().is_empty()
    }

    /// The vendors' primitives that our models stand for.
    pub fn models(&self) -> &[String] {
        self.reading.as_ref().map_or(&[], |reading| &reading.models)
    }

    /// A line for each clock that is made inside the core, and for each doubt about one.
    pub fn inner_clocks(&self) -> &[String] {
        (self.reading.as_ref()).map_or(&[], |reading| &reading.clocking.remarks)
    }

    /// The preprocessed source of a user's core.
    fn text(&self) -> &str {
        self.reading
            .as_ref()
            .map_or("", |reading| reading.text(self.backend))
    }

    /// The variables and nets of a user's core.
    pub fn signals(&self) -> Vec<Signal> {
        let mut signals = verilog::signals(self.text());
        for signal in &mut signals {
            signal.location = self.as_given(signal.location.clone());
        }
        signals
    }

    /// The lines of each statement whose value reaches some of a user's core's ports, the nearest
    /// first.
    pub fn lines_behind(&self, ports: &[String]) -> Vec<Vec<Location>> {
        let statements = verilog::lines_behind(self.text(), &self.name, ports).into_iter();
        let as_given = |lines: Vec<Location>| lines.into_iter().map(|line| self.as_given(line));
        statements.map(|lines| as_given(lines).collect()).collect()
    }

    /// The statements that drive some of its ports.
    pub fn port_drivers(&self, ports: &[String]) -> Vec<PortDriver> {
        let mut drivers = verilog::port_drivers(self.text(), &self.name, ports);
        for driver in &mut drivers {
            driver.location = self.as_given(driver.location.clone());
        }
        drivers
    }

    /// A place in the preprocessed text, with its file as the user named it.
    fn as_given(&self, Location { file, line }: Location) -> Location {
        let file = self.config.sources.restore_paths(&file);
        Location { file, line }
    }

    /// What scenarios that name no address or options get.
    pub fn context(&self) -> Context {
        let straps = self
            .fixed_address
            .and_then(|address| self.chip.spec().straps_for(address).ok());
        Context {
            chip: Some(self.chip),
            straps: straps.unwrap_or_default(),
            options: self.options,
            product: self.config.product,
        }
    }

    /// The clock of the core in which an instant lies.
    pub fn clock_at(&self, time: Time) -> u64 {
        // Edge k is at floor(k / hertz), so the instant of an edge counts to the clock that it
        // begins.
        ((u128::from(time + 1) * u128::from(self.clocks[0]) - 1) / u128::from(SECOND)) as u64
    }

    /// The value of a user's `tick_parameter` for a tick that is at most this many times shorter.
    pub fn tick_clocks(&self, speedup: u32) -> Option<u32> {
        let (_, clocks) = self.config.tick?;
        // A counter to 1 may have no bits.
        Some(clocks.div_ceil(speedup).max(clocks.min(2)))
    }

    /// A user's core with its `tick_parameter` divided.
    pub fn sped_up(&self, speedup: u32) -> Design {
        let mut config = Config::clone(&self.config);
        if let (Some((index, _)), Some(clocks)) = (config.tick, self.tick_clocks(speedup)) {
            config.parameters[index].literal = clocks.to_string();
        }
        Design {
            config: Arc::new(config),
            ..self.clone()
        }
    }

    /// The same sources under another description of their pins and clocks.
    pub fn described_by(&self, config: Config) -> Design {
        Design {
            manifest: self.manifest.clone(),
            folder: self.folder.clone(),
            concerns: self.concerns.clone(),
            reading: self.reading.clone(),
            ..Design::new(config, self.backend, Identity::default())
        }
    }

    /// Verilator's tree of the core, for its graph. The inner error is why there is none.
    pub fn dump(&self) -> Result<Result<Dump, String>> {
        self.dump_of(false)
    }

    /// The same with the checks of each index that a build has. They add conditions that the user
    /// did not write, but without them an index that is out of range takes another element.
    pub fn guarded_dump(&self) -> Result<Result<Dump, String>> {
        self.dump_of(true)
    }

    fn dump_of(&self, is_guarded: bool) -> Result<Result<Dump, String>> {
        let dump = match &self.reading {
            Some(reading) => reading.dump(&self.config, is_guarded)?,
            None => {
                Reading::of(&self.config, Backend::Verilator)?.dump(&self.config, is_guarded)?
            }
        };
        let folder = self.folder.clone().unwrap_or_default();
        Ok(dump.map(|dump| Dump { folder, ..dump }))
    }

    /// Compiles the core, or finds it in the cache.
    pub fn build(&self, flavor: Flavor) -> Result<Executable> {
        self.build_for(self.backend, flavor)
    }

    /// The same with any simulator.
    pub fn build_for(&self, backend: Backend, flavor: Flavor) -> Result<Executable> {
        let program = match &self.reading {
            Some(reading) => reading.build(&self.config, backend, flavor)?,
            None => Reading::of(&self.config, backend)?.build(&self.config, backend, flavor)?,
        };
        let design = Design {
            backend,
            ..self.clone()
        };
        Ok(Executable {
            program,
            flavor,
            design,
        })
    }
}

/// The strings of a core whose Verilog is `text`.
fn spelling(config: &Config, text: &str) -> Result<Spelling> {
    let mut spelling = Spelling::default();
    spelling.add_verilog(text);
    for file in vhdl::needed(read_vhdl(&config.sources)?, &config.top) {
        spelling.add_vhdl(&file);
    }
    for parameter in &config.parameters {
        spelling.add(parameter.literal.trim_matches('"'));
    }
    Ok(spelling)
}

fn source_files(config: &Config, text: &str) -> Vec<PathBuf> {
    let real = |staged: String| {
        config
            .sources
            .real_path(&staged)
            .unwrap_or_else(|| staged.into())
    };
    let files = verilog::files(text).into_iter();
    let own = files.filter(|file| !file.starts_with(verilog::MODELS));
    let mut files: Vec<PathBuf> = own.map(real).chain(config.sources.vhdl.clone()).collect();
    files.sort();
    files.dedup();
    files
}
