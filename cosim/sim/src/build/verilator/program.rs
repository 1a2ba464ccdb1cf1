//! From a core to a program: Verilator, then the C++ compiler.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
    thread,
};

use ledcosim_hdl::verilog;
use miette::{Result, miette};

use super::{
    diagnostic::core_error,
    generated::{self, Generated},
    tool::{VERILATOR, Verilator},
};
use crate::{
    build::{
        backend::{Backend, CoreSource, Flavor, Program, Recipe},
        cache::{COMPILING_CODE, Cache, digest},
        compiler::{COMPILER, Compiler, compile},
        tool::Tool,
        wrapper,
    },
    threads,
};

/// For the runtime and the core alike. The shim takes over `$finish`, `$stop`, fatal errors and
/// warnings.
const COMMON_FLAGS: &str = "-w -pthread -DVL_TIME_CONTEXT -DVL_USER_FINISH -DVL_USER_STOP \
                            -DVL_USER_FATAL -DVL_USER_WARN -DVM_SC=0";

fn verilator_flags(flavor: Flavor) -> Vec<&'static str> {
    let common = "--cc -O3 --x-assign unique --output-split 0";
    let own = match flavor {
        Flavor::Fast => "--x-initial fast",
        Flavor::Trace => {
            "--x-initial fast --trace --trace-structs --no-trace-params --trace-max-array 64"
        }
        // Splitting a block, Verilator 5.006 can run a counter before the function call in its
        // condition.
        Flavor::Coverage => "--x-initial fast --coverage-line --coverage-toggle -fno-split",
        // Inlining would give a register the name of the wire that it drives.
        Flavor::PowerUp => "--x-initial unique -fno-inline",
    };
    common.split(' ').chain(own.split(' ')).collect()
}

/// On Verilator's code, -O2 and -O3 compile slower than -O1 and run no faster, or much slower.
pub fn compiler_flags(flavor: Flavor) -> &'static [&'static str] {
    match flavor {
        Flavor::Fast => &["-O1", "-DVM_TRACE=0", "-DVM_COVERAGE=0"],
        Flavor::Trace => &["-Og", "-DVM_TRACE=1", "-DVM_TRACE_VCD=1", "-DVM_COVERAGE=0"],
        Flavor::Coverage => &["-O1", "-DVM_TRACE=0", "-DVM_COVERAGE=1"],
        Flavor::PowerUp => &["-Og", "-DVM_TRACE=0", "-DVM_COVERAGE=0"],
    }
}

/// The text that Verilator gets: the core in its wrapper, in forms that it reads rightly.
pub fn wrapped(core: &CoreSource, flavor: Flavor) -> Result<String> {
    let wrapper = wrapper::generate(core.config, core.interface, Backend::Verilator, flavor)?;
    Ok(verilog::for_verilator(&wrapper::join(core.text, &wrapper)))
}

/// Verilator's arguments for that text.
pub fn arguments(core: &CoreSource, flags: &[&str]) -> Vec<String> {
    let common = [
        "--assert",
        "--Mdir",
        generated::FOLDER,
        "--top-module",
        wrapper::TOP,
    ];
    let flags = flags.iter().chain(&common).map(|&flag| flag.to_owned());
    flags.chain(core.interface.pragma_flags.clone()).collect()
}

/// Compiles a core, or finds it in the cache.
pub fn build(core: &CoreSource, flavor: Flavor) -> Result<Program> {
    let flags = verilator_flags(flavor);
    // A waveform and coverage counts are state that --savable leaves out.
    if matches!(flavor, Flavor::Fast | Flavor::PowerUp)
        && verilog::keeps_state_in_variables(core.text)
        // Each release refuses --savable for some constructs. Such a core goes without.
        && let Ok(program) = build_with(core, flavor, &[&flags[..], &["--savable"]].concat())
    {
        return Ok(program);
    }
    build_with(core, flavor, &flags)
}

fn build_with(core: &CoreSource, flavor: Flavor, verilator_flags: &[&str]) -> Result<Program> {
    let config = core.config;
    let tools = Toolchain::get()?;
    let recipe = Recipe {
        text: wrapped(core, flavor)?,
        arguments: arguments(core, verilator_flags),
        clocks: config.pins.clocks.len(),
    };
    let flags = compiler_flags(flavor);
    let key = digest(&(COMPILING_CODE, flags, tools.identity(), &recipe));
    let name = format!("core-{key}");
    let product = tools.cache.entry(&name, |scratch, product| {
        let generated = tools.verilate(scratch, &recipe, flavor)?;
        let generated = generated.map_err(|log| core_error(&config.top, &config.sources, &log))?;
        let unit = generated.unit(recipe.clocks, flavor);
        tools.make_program(scratch, &unit, &generated.runtime, flags, product)
    })?;
    Ok(Program {
        tool: Tool::at(&product),
        product,
        is_reusable: true,
        aliases: Vec::new(),
        recipe: (flavor == Flavor::Fast).then(|| Arc::new(recipe)),
    })
}

/// All that a build uses.
pub struct Toolchain {
    verilator: &'static Verilator,
    compiler: &'static Compiler,
    pub cache: Cache,
}

impl Toolchain {
    /// Finds them.
    pub fn get() -> Result<Toolchain> {
        Ok(Toolchain {
            verilator: VERILATOR.get()?,
            compiler: COMPILER.get()?,
            cache: Cache::open()?,
        })
    }

    /// Has Verilator write the core's C++ in `scratch`. The inner error is its complaint.
    pub fn verilate(
        &self,
        scratch: &Path,
        recipe: &Recipe,
        flavor: Flavor,
    ) -> Result<Result<Generated, String>> {
        let ran = (self.verilator).run_on(scratch, &recipe.text, &recipe.arguments)?;
        if let Err(complaint) = ran {
            return Ok(Err(complaint));
        }
        Generated::take(&scratch.join(generated::FOLDER), flavor)
            .map(Ok)
            .map_err(|error| miette!("cannot use the C++ that this Verilator writes: {error}"))
    }

    fn identity(&self) -> String {
        let (verilator, compiler) = (self.verilator, self.compiler);
        digest(&(&verilator.identity, &compiler.identity, COMMON_FLAGS))
    }

    /// The compiler, with Verilator's headers.
    fn compiler(&self) -> Tool {
        let include = self.verilator.root.join("include");
        let common = self.compiler.tool.with(COMMON_FLAGS.split(' '));
        let search = Path::new("-I");
        common.with([search, &include, search, &include.join("vltstd")])
    }

    /// Compiles a translation unit with these flags, and links it with these files of the runtime.
    pub fn make_program(
        &self,
        scratch: &Path,
        unit: &str,
        runtime: &[String],
        flags: &[&str],
        product: &Path,
    ) -> Result<()> {
        self.cache.write(&scratch.join("all.cpp"), unit)?;
        let compiler = self.compiler().with(flags);
        let (core, runtime) = thread::scope(|scope| {
            let runtime: Vec<_> = runtime
                .iter()
                .map(|name| scope.spawn(|| self.runtime_object(name)))
                .collect();
            let core = compile(&compiler.with(["-c", "all.cpp"]), scratch);
            let objects = runtime.into_iter().map(threads::join);
            (core, objects.collect::<Result<Vec<PathBuf>>>())
        });
        core?;
        let linker = compiler.with(["all.o"]).with(runtime?);
        // Under Clang the runtime needs libatomic, which Verilator's own makefile links too.
        compile(&linker.with(["-latomic", "-o"]).with([product]), scratch)
    }

    /// One file of Verilator's runtime, which every core and flavor shares.
    fn runtime_object(&self, name: &str) -> Result<PathBuf> {
        let source = self.verilator.root.join(format!("include/{name}.cpp"));
        let compiler = self.compiler().with([source]).with(["-O1", "-c", "-o"]);
        let entry = format!("{name}-{}.o", self.identity());
        self.cache.entry(&entry, |scratch, product| {
            compile(&compiler.with([product]), scratch)
        })
    }
}
