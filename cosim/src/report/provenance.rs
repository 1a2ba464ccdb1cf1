//! What an auditor needs to tie a report to a design, and to make it again.

use std::{
    collections::BTreeMap,
    ffi::{OsStr, OsString},
    path::{Path, PathBuf},
    process::Command,
    time::SystemTime,
};

use chrono::{DateTime, SecondsFormat, Utc};
use ledcosim_model::internal::options::options_of;
use ledcosim_sim::{build::Design, project::config::Target};
use serde::{Deserialize, Serialize};

use super::suspects::shortened;

/// One start of `ledcosim run`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Invocation {
    /// In UTC, as RFC 3339 writes it.
    pub date: String,
    pub command: String,
    /// Each with its version.
    pub tools: Vec<String>,
    /// `None` unless a user's core is kept in Git.
    pub revision: Option<Revision>,
}

impl Invocation {
    /// `arguments` come after the program's name.
    pub fn now(arguments: &[OsString]) -> Invocation {
        let words: Vec<_> = arguments.iter().map(|it| it.to_string_lossy()).collect();
        let quoted = shlex::try_join(words.iter().map(AsRef::as_ref));
        let now = DateTime::<Utc>::from(SystemTime::now());
        Invocation {
            date: now.to_rfc3339_opts(SecondsFormat::Secs, true),
            command: format!("ledcosim {}", quoted.unwrap_or_else(|_| words.join(" "))),
            tools: Vec::new(),
            revision: None,
        }
    }
}

/// The commit that a core's folder had checked out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Revision {
    pub commit: String,
    /// A tracked file differs from that commit, or one of the core's files is not tracked.
    pub dirty: bool,
}

impl Revision {
    /// Asks Git, if it is installed.
    pub fn of(design: &Design) -> Option<Revision> {
        let folder = design.folder.as_deref()?;
        let commit = git(folder, ["rev-parse", "--verify", "HEAD"])?;
        let root = PathBuf::from(git(folder, ["rev-parse", "--show-toplevel"])?);
        // Other untracked files, such as the last run's reports, are no part of the design.
        let changed = git(folder, ["status", "--porcelain", "--untracked-files=no"])?;
        let files = design.manifest.checksums.keys();
        let files = files.filter_map(|path| path.canonicalize().ok());
        let inside = files.filter(|path| path.starts_with(&root));
        let list = ["ls-files", "--others", "--"].map(PathBuf::from);
        let untracked = git(folder, list.into_iter().chain(inside))?;
        Some(Revision {
            commit,
            dirty: !changed.is_empty() || !untracked.is_empty(),
        })
    }

    /// With a warning if it does not tell what was run.
    pub fn describe(&self) -> String {
        let state = if self.dirty {
            ", with changes that are not committed"
        } else {
            ""
        };
        format!("{}{state}", self.commit)
    }
}

/// A file's path from the root of its repository, if Git tracks it.
pub fn path_in_repository(file: &str) -> Option<String> {
    let listed = git(
        Path::new("."),
        ["ls-files", "-z", "--full-name", "--", file],
    )?;
    Some(listed.split_once('\0')?.0.to_owned())
}

/// What Git prints, if it succeeds.
fn git(folder: &Path, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Option<String> {
    let mut git = Command::new("git");
    git.args(["--no-optional-locks", "--literal-pathspecs"]);
    let output = git.args(arguments).current_dir(folder).output().ok()?;
    let text = String::from_utf8_lossy(&output.stdout);
    output.status.success().then(|| text.trim_end().to_owned())
}

/// What a user's core was built from.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Build {
    /// The SHA-256 of each file, by its path from the folder of ledcosim.toml.
    pub sources: BTreeMap<String, String>,
    pub defines: BTreeMap<String, String>,
    /// As Verilog literals, after `--param`.
    pub parameters: BTreeMap<String, String>,
    /// The parameter by which slow tests get a shorter tick, except with `--long`.
    pub tick_parameter: Option<String>,
    pub ties: BTreeMap<String, String>,
    /// The reading of each option that the core was held to, whether named or not.
    pub options: BTreeMap<String, String>,
    /// `fpga` or `asic`.
    pub target: String,
    /// ledcosim.toml does not name the target.
    #[serde(default)]
    pub target_assumed: bool,
    /// Some register has an initial value, which an ASIC would lack.
    #[serde(default)]
    pub has_initial_values: bool,
    /// The text of ledcosim.toml, which also says how the pins were mapped.
    pub description: String,
    /// Its path, from the folder in which the run was started.
    #[serde(default)]
    pub path: Option<String>,
}

impl Build {
    /// `None` for a reference core, which is a part of the program.
    pub fn of(design: &Design) -> Option<Build> {
        let (folder, config) = (design.folder.as_deref()?, &design.config);
        let source = |(path, sum): (&PathBuf, &String)| {
            let path = pathdiff::diff_paths(path, folder).unwrap_or_else(|| path.clone());
            (path.display().to_string(), sum.clone())
        };
        let ties = config.ties.iter().map(|(bits, value)| {
            let sign = if bits.is_inverted { "!" } else { "" };
            let indices: String = bits.indices.iter().map(ToString::to_string).collect();
            (
                format!("{sign}{}{indices}", bits.port),
                format!("{value:#x}"),
            )
        });
        let options = options_of(design.chip)
            .map(|option| (option.name.into(), design.options.value(option).into()));
        let target = match config.target {
            Target::Fpga => "fpga",
            Target::Asic => "asic",
        };
        Some(Build {
            sources: design.manifest.checksums.iter().map(source).collect(),
            defines: config.sources.defines.iter().cloned().collect(),
            parameters: config.overrides().into_iter().collect(),
            tick_parameter: (config.tick).map(|(index, _)| config.parameters[index].name.clone()),
            ties: ties.collect(),
            options: options.collect(),
            target: target.to_owned(),
            target_assumed: config.is_target_assumed,
            has_initial_values: design.signals().iter().any(|it| it.has_initial_value),
            description: design.manifest.description.clone(),
            path: Some(shortened(&config.top_place.path().to_string_lossy())),
        })
    }
}
