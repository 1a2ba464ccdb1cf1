//! Choosing the top, and elaborating it with the files that it needs.

use std::{cmp::Reverse, collections::HashSet};

use ledcosim_hdl::{verilog, vhdl};
use ledcosim_model::Chip;
use ledcosim_sim::{
    build::{
        ghdl::{Vhdl, read_vhdl},
        interface::{Interface, no_such_module},
        reading::{netlist, verilog_error},
        verilator::{Macros, describe, preprocess},
    },
    project::{
        config::Override,
        sources::{Sources, in_compile_order},
    },
};
use miette::{Report, Result, bail, miette};

use super::{
    guess::{Hints, guess},
    pool::{Pool, Selection},
};

/// How many modules are elaborated in search of the top.
const MOST_TRIED: usize = 8;

/// A module or an entity, elaborated.
pub struct Top {
    pub name: String,
    pub selection: Selection,
    pub interface: Interface,
    /// All of it as Verilog. It is empty for VHDL that cannot be synthesised.
    pub text: String,
    /// Other modules that could be the core.
    pub rivals: Vec<String>,
}

/// What every candidate is elaborated with.
pub struct Chooser<'a> {
    pub chip: Chip,
    pub pool: &'a Pool,
    /// The include folders, the macros and the files of lists.
    pub base: &'a Sources,
}

impl Chooser<'_> {
    fn select(&self, name: &str) -> Selection {
        let mut selection = self.pool.select(name, &self.base.include_dirs);
        let fixed: HashSet<_> = self.base.all_files().collect();
        selection.files.retain(|file| !fixed.contains(file));
        selection.left_out.retain(|(file, _)| !fixed.contains(file));
        selection.files = in_compile_order(selection.files);
        selection
    }

    /// The module of this name, with these parameters.
    pub fn named(&self, name: &str, parameters: &[Override]) -> Result<Top> {
        let selection = self.select(name);
        let mut sources = self.base.clone();
        for folder in &selection.include_dirs {
            sources.add_include_dir(folder).map_err(Report::msg)?;
        }
        for file in &selection.files {
            sources.add_file(file).map_err(Report::msg)?;
        }
        let files = read_vhdl(&sources)?;
        let (name, interface, text) = if vhdl::entity(&files, name).is_some() {
            let core = Vhdl::read(&sources, files, name, parameters)?;
            // `run` says what stands in the way, and `--simulator ghdl` may do without.
            let (interface, text) = netlist(&sources, &core)
                .unwrap_or_else(|_| (core.interface.clone(), String::new()));
            (core.top, interface, text)
        } else {
            let text = verilog::with_models(&preprocess(&sources, Macros::Verilator)?);
            if verilog::definitions(&text)
                .iter()
                .all(|module| module != name)
            {
                let (cause, help) = no_such_module(name, &self.pool.modules());
                return Err(miette!(help = help, "{cause}"));
            }
            let overrides = parameters
                .iter()
                .map(|at| (at.name.clone(), at.literal.clone()));
            let interface = describe(&text, name, &overrides.collect::<Vec<_>>())?
                .map_err(|log| verilog_error(&sources, name, &log, &vhdl::entities(&files)))?;
            (name.to_owned(), interface, text)
        };
        Ok(Top {
            name,
            selection,
            interface,
            text,
            rivals: Vec::new(),
        })
    }

    /// The outermost module that has the chip's pins. A part of a top that does not compile is no
    /// substitute for it.
    pub fn likeliest(&self) -> Result<Top> {
        let mut names = self.pool.outermost();
        names.sort_by_cached_key(|name| {
            let weight = self.pool.weigh(name, &self.base.include_dirs);
            let is_named = name.to_lowercase().contains(self.chip.name());
            Reverse((weight, is_named))
        });
        let has_bus = |name: &String| self.pool.weigh(name, &[]).0;
        if names.first().is_some_and(has_bus) {
            names.retain(has_bus);
        }
        let mut fits = Vec::new();
        for (index, name) in names.iter().take(MOST_TRIED).enumerate() {
            match self.named(name, &[]) {
                Ok(top) => {
                    let hints = Hints::of(&top.name, &top.interface, &top.text);
                    fits.push((guess(self.chip, &top.interface, &hints).shortfall(), top));
                }
                Err(error) if index == 0 => {
                    let step = error
                        .help()
                        .map_or(String::new(), |help| format!("{help}\n"));
                    let help = format!("{step}if `{name}` is not the core, name that with --top");
                    return Err(miette!(help = help, "{error}"));
                }
                Err(_) => {}
            }
        }
        fits.sort_by_key(|(shortfall, _)| *shortfall);
        let Some((_, best)) = fits.into_iter().next() else {
            bail!("the sources define no module that has ports");
        };
        names.retain(|name| !name.eq_ignore_ascii_case(&best.name));
        Ok(Top {
            rivals: names,
            ..best
        })
    }
}
