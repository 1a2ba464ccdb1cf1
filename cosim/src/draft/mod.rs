//! Drafting a `ledcosim.toml` from a core's sources or its project file.

mod given;
mod guess;
mod names;
mod observe;
mod pool;
mod readers;
mod settle;
mod text;
mod top;

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
};

use given::{Given, absolute};
use guess::{Guess, Hints, StrayClock, guess};
use ledcosim_hdl::verilog;
use ledcosim_model::{Chip, internal::time::SECOND};
use ledcosim_sim::{
    build::{Backend, Design, FILE_NAME},
    project::{config::Override, file_list, sources::Sources},
};
use ledcosim_vectors::units::show_frequency;
use miette::{Report, Result, miette};
use pool::Pool;
use text::{Writer, key, quoted};
use top::{Chooser, Top};

/// What the user gave to `init`.
pub struct DraftRequest<'a> {
    pub chip: Chip,
    pub top: Option<&'a str>,
    /// Source files, file lists, project files, constraints and folders.
    pub sources: &'a [PathBuf],
    pub file_lists: &'a [PathBuf],
    pub include_dirs: &'a [PathBuf],
    pub defines: &'a [String],
    /// Where the draft will be kept.
    pub folder: &'a Path,
}

/// A `ledcosim.toml` to be checked by its owner.
pub struct Draft {
    pub top: String,
    pub text: String,
    /// What was read, left out and tried, a line each.
    pub remarks: Vec<String>,
    /// The lines that were marked, each with its question.
    pub caveats: Vec<(String, String)>,
    /// Whether nothing had to be written as `"?"`.
    pub is_complete: bool,
}

/// All that goes into a draft but the guesses.
struct Facts<'a> {
    chip: Chip,
    given: &'a Given,
    top: Top,
    include_dirs: Vec<PathBuf>,
    defines: Vec<String>,
    /// Those that the project sets, with their values as it writes them.
    parameters: &'a [(String, String)],
}

impl Draft {
    /// Reads the sources, chooses the top, guesses its mapping and tries that out.
    pub fn new(request: &DraftRequest) -> Result<Draft> {
        let folder = absolute(request.folder);
        let given = Given::sort(request.sources, request.file_lists)?;
        let facts = Facts::gather(request, &given, &folder)?;
        let top = &facts.top;
        let hints = facts.hints(&folder)?;
        let mut guess = guess(request.chip, &top.interface, &hints);
        if let Some(tap) = &hints.oscillator {
            guess.set_oscillator(tap.undivided_hertz(), given.project.oscillator);
        }

        let mut remarks = facts.remarks()?;
        if guess.missing == 0 && !verilog::is_empty_module(&top.text, &top.name) {
            // The draft's own folder may not exist yet.
            let base = folder.ancestors().find(|at| at.is_dir()).unwrap_or(&folder);
            let load = |guess: &Guess| {
                let text = facts.write(guess, base)?.text;
                Design::described(base.join(FILE_NAME), text, Backend::Verilator, &[])
            };
            remarks.push(match settle::settle(&mut guess, &load) {
                Ok(()) => "The guesses were tried in a short simulation.".to_owned(),
                Err(error) => format!("Simulation settled nothing: {error}"),
            });
        }
        let Writer { text, caveats } = facts.write(&guess, &folder)?;
        Ok(Draft {
            top: top.name.clone(),
            text,
            remarks,
            caveats,
            is_complete: guess.missing == 0,
        })
    }
}

impl<'a> Facts<'a> {
    fn gather(request: &DraftRequest, given: &'a Given, folder: &Path) -> Result<Facts<'a>> {
        let project = &given.project;
        let named = request.include_dirs.iter().chain(&project.include_dirs);
        let mut include_dirs: Vec<PathBuf> = named.map(|path| absolute(path)).collect();
        include_dirs.dedup();
        let defines = [&project.defines, request.defines].concat();
        let mut base = Sources {
            project: folder.canonicalize().ok(),
            ..Sources::default()
        };
        for folder in &include_dirs {
            base.add_include_dir(folder).map_err(Report::msg)?;
        }
        for list in &given.lists {
            file_list::read(list, folder, &mut base)?;
        }
        for define in &defines {
            base.add_define(define).map_err(Report::msg)?;
        }
        let fixed: Vec<PathBuf> = base.all_files().cloned().collect();
        if fixed.is_empty() && given.listed.is_empty() && given.spare.is_empty() {
            return Err(given.lack_of_sources());
        }
        let chooser = Chooser {
            chip: request.chip,
            pool: &Pool::new(given, &fixed)?,
            base: &base,
        };
        // A project's parameters are for its own top only.
        let is_projects = request.top.is_none() || request.top == project.top.as_deref();
        let parameters = if is_projects {
            &project.parameters[..]
        } else {
            &[]
        };
        let origin = given.project_file.clone().unwrap_or_default();
        let overrides = Override::table(origin, text::parameters(parameters))?;
        let top = match request.top.or(project.top.as_deref()) {
            Some(name) => chooser.named(name, &overrides),
            None => chooser.likeliest(),
        };
        let top = top.map_err(|error| {
            if project.missing.is_empty() {
                return error;
            }
            let missing = project.missing.join(", ");
            let help = format!("the project lists what is not here: {missing}");
            miette!(help = help, "{error}")
        })?;
        include_dirs.extend(top.selection.include_dirs.iter().cloned());
        Ok(Facts {
            chip: request.chip,
            given,
            top,
            include_dirs,
            defines,
            parameters,
        })
    }

    /// What the top's wiring, the project and the constraints say of the ports.
    fn hints(&self, folder: &Path) -> Result<Hints> {
        let Facts { given, top, .. } = self;
        let mut hints = Hints::of(&top.name, &top.interface, &top.text);
        for file in &given.constraints {
            hints.constrained.extend(readers::stated_clocks(file)?);
        }
        for file in &given.stray_constraints {
            let name = relative(file, folder)?;
            for (port, hertz) in readers::stated_clocks(file)? {
                let file = name.clone();
                hints.stray.push(StrayClock { port, hertz, file });
            }
        }
        hints.project_hertz = given.project.hertz;
        hints.bit_names.splice(..0, given.project.pins.clone());
        Ok(hints)
    }

    fn remarks(&self) -> Result<Vec<String>> {
        const MOST_NAMED: usize = 8;
        let here = absolute(Path::new("."));
        let given = self.given;
        let mut groups: BTreeMap<String, Vec<String>> = BTreeMap::new();
        let mut note = |heading: &str, path: &Path| {
            let names = groups.entry(heading.to_owned()).or_default();
            relative(path, &here).map(|name| names.push(name))
        };
        for file in given.project_file.iter().chain(&given.constraints) {
            note("Also read", file)?;
        }
        for file in &given.rivals {
            note("Not read, unless you name it", file)?;
        }
        for file in &given.unread {
            note("Not a kind of file that is read", file)?;
        }
        for (file, reason) in &self.top.selection.left_out {
            note(&format!("Left out, as {reason}"), file)?;
        }
        if !given.project.missing.is_empty() {
            let missing = given.project.missing.clone();
            groups.insert("Listed, but not found".into(), missing);
        }
        let line = |(heading, mut names): (String, Vec<String>)| {
            if names.len() > MOST_NAMED {
                let more = format!("and {} more", names.len() - MOST_NAMED);
                names.splice(MOST_NAMED.., [more]);
            }
            format!("{heading}: {}", names.join(", "))
        };
        Ok(groups.into_iter().map(line).collect())
    }

    /// The file, with its paths starting at `folder`.
    fn write(&self, guess: &Guess, folder: &Path) -> Result<Writer> {
        let Facts { given, top, .. } = self;
        let paths = |paths: &[PathBuf]| -> Result<Vec<String>> {
            paths.iter().map(|path| relative(path, folder)).collect()
        };
        let mut file = Writer::default();
        file.text +=
            "# Drafted by `ledcosim init`. Paths start at the folder of this file.\nversion = 1\n";
        file.entry("chip", &quoted(self.chip.name()), None);
        let rivals = format!("It could also be {}.", top.rivals.join(" or "));
        let caveat = (!top.rivals.is_empty()).then_some(rivals.as_str());
        file.entry("top", &quoted(&top.name), caveat);
        file.list("file_lists", &paths(&given.lists)?, None);
        let mut caveats = top.selection.caveats.clone();
        caveats.extend(given.project.caveat.clone());
        if let Some(rival) = paths(&given.rivals)?.first() {
            caveats.push(format!("The project file {rival} was not used."));
        }
        let caveat = Some(caveats.join(" ")).filter(|caveat| !caveat.is_empty());
        file.list("sources", &paths(&top.selection.files)?, caveat.as_deref());
        file.list("include_dirs", &paths(&self.include_dirs)?, None);
        file.list("defines", &self.defines, None);
        for entry in &guess.settings {
            entry.write(&mut file);
        }
        if self.chip.description().is_some() {
            let question = "Which speed does the core claim? Without this line, only Standard-mode \
                            is judged, and no spikes.";
            file.line("# max_speed = \"400kHz\"".to_owned(), Some(question));
        } else if guess.settings.iter().all(|entry| entry.key != "pwm_clock") {
            file.text += &format!(
                "# pwm_clock = \"{}\"  # the rate of PWM steps, if it is not the chip's\n",
                show_frequency(SECOND / self.chip.spec().step)
            );
        }
        self.write_parameters(&mut file);
        for (table, is_tie) in [("ports", false), ("tie", true)] {
            let entries = guess.entries.iter().filter(|entry| entry.is_tie == is_tie);
            for (index, entry) in entries.enumerate() {
                if index == 0 {
                    file.text += &format!("\n[{table}]\n");
                }
                entry.write(&mut file);
            }
        }
        if let Some(layout) = &guess.registers {
            let caveat = "All of this table was observed, so it describes a wrong register as \
                          right. Hold it against what the core is meant to do.";
            file.text += "\n";
            file.line(
                format!("[registers]\n{}", observe::table(layout)),
                Some(caveat),
            );
        } else if self.chip.description().is_some() {
            let caveat = "No register was seen to keep what is written. Describe any that it has, \
                          or only the bus is judged.";
            let example = "# [registers]\n# pointer_bits = 8\n# increment = \"wrap\"\n\
                           # map = [{ at = 0x00, count = 16, reset = 0x00, writable = 0xff }]";
            file.text += "\n";
            file.line(example.to_owned(), Some(caveat));
        }
        file.text +=
            "\n# [waive]\n# \"rule.name\" = \"Why this core may differ from the datasheet.\"\n";
        Ok(file)
    }

    /// Lists the defaults as comments, so that the core's own stay in force when it changes.
    fn write_parameters(&self, file: &mut Writer) {
        let mut lines = text::parameters(self.parameters);
        for parameter in &self.top.interface.parameters {
            let is_it = |(name, _): &(String, String)| name.eq_ignore_ascii_case(&parameter.name);
            if let Some(value) = parameter.value
                && !self.parameters.iter().any(is_it)
            {
                lines += &format!("# {} = {value}\n", key(&parameter.name));
            }
        }
        if !lines.is_empty() {
            file.text += &format!("\n[parameters]\n{lines}");
        }
    }
}

fn relative(path: &Path, folder: &Path) -> Result<String> {
    let whole = absolute(path);
    let relative = pathdiff::diff_paths(&whole, folder).unwrap_or(whole);
    let text = relative
        .to_str()
        .ok_or_else(|| miette!("the path {} is not UTF-8", path.display()))?;
    Ok(if text.is_empty() { "." } else { text }.to_owned())
}
