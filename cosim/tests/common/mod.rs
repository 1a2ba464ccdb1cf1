//! How every integration test runs the real program: in a [`Project`], which gives a [`Ran`].

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;
use tempfile::TempDir;

/// The folder of the example cores.
pub const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/cores");

/// The folder of the small cores that only the tests use.
pub const CORES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cores");
/// The folder of the independent clones.
pub const CLONES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/clones");

/// A user's folder to run ledcosim in. Its name holds a space.
pub struct Project(TempDir);

/// How the program ended.
pub struct Ran {
    pub status: i32,
    /// Standard output, then standard error.
    pub text: String,
}

impl Project {
    /// An empty folder.
    pub fn new() -> Project {
        Project(TempDir::with_prefix("my project ").unwrap())
    }

    /// A folder that holds these files, each a name and its text.
    pub fn with(files: &[(&str, &str)]) -> Project {
        let project = Project::new();
        for (name, text) in files {
            project.write(name, text);
        }
        project
    }

    /// With only a ledcosim.toml, whose sources are not there. `settings` go above its ports, and
    /// `tables` below.
    pub fn described(chip: &str, settings: &str, address: &str, tables: &str) -> Project {
        let text = format!(
            "chip = '{chip}'\ntop = 'leds'\nsources = ['absent.vhd']\n{settings}\n[ports]\n\
             scl = 'scl'\nsda = 'sda'\naddress = {address}\noutputs = 'led'\n{tables}"
        );
        Project::with(&[("ledcosim.toml", &text)])
    }

    /// A copy of a folder.
    pub fn copy_of(folder: impl AsRef<Path>) -> Project {
        let project = Project::new();
        project.copy(folder, "");
        project
    }

    /// A copy of one of the [`EXAMPLES`].
    pub fn example(name: &str) -> Project {
        Project::copy_of(Path::new(EXAMPLES).join(name))
    }

    /// A copy of one of the [`CORES`]. `mini` is a small TLC59116 in Verilog, which passes.
    pub fn core(name: &str) -> Project {
        Project::copy_of(Path::new(CORES).join(name))
    }

    /// A copy of the reference RTL with a `ledcosim.toml`, as someone who forks it would have.
    pub fn fork(chip: &str) -> Project {
        let project = Project::with(ledcosim_rtl::FILES);
        let sources: Vec<_> = ledcosim_rtl::FILES.iter().map(|file| file.0).collect();
        let megahertz = if chip == "tca6507" { 8 } else { 25 };
        let ports = match chip {
            "tca6507" => "enable = 'en_i'",
            _ => {
                "address = 'addr_i'\novertemp = 'overtemp_i'\nchannel_overtemp = 'ch_overtemp_i'\n\
                 open_load = 'open_load_i'\niref = 'iref_o'"
            }
        };
        let config = format!(
            "chip = '{chip}'\ntop = '{chip}'\nsources = {sources:?}\n[ports]\n\
             clock = {{ port = 'clk_i', frequency = '{megahertz}MHz' }}\n\
             reset = {{ port = 'rst_ni', active = 'low' }}\nscl = 'scl_i'\n\
             sda = {{ in = 'sda_i', pull_low = 'sda_oe_o' }}\n\
             outputs = {{ port = 'out_no', active = 'low' }}\n{ports}\n"
        );
        project.write("ledcosim.toml", config);
        project
    }

    /// The full path of a file in the project.
    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// Writes a file, and makes its folders.
    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        ledcosim_vectors::atomic::write(&self.path(name), content).unwrap();
    }

    /// Copies all that the folder `from` holds into the project's folder `to`.
    pub fn copy(&self, from: impl AsRef<Path>, to: impl AsRef<Path>) {
        for path in entries(from) {
            let copy = to.as_ref().join(path.file_name().unwrap());
            if path.is_dir() {
                self.copy(path, copy);
            } else {
                self.write(copy, fs::read(path).unwrap());
            }
        }
    }

    /// The text of a file.
    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Adds to the end of a file.
    pub fn append(&self, name: &str, text: &str) {
        self.write(name, self.read(name) + text);
    }

    /// Replaces `old`, which must stand exactly once in the file.
    #[track_caller]
    pub fn plant(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert_eq!(text.matches(old).count(), 1, "`{old}` in {name}");
        self.write(name, text.replace(old, new));
    }

    /// The program, ready to start in the project, with arguments split as a shell would.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ledcosim"));
        command
            .args(shlex::split(arguments).unwrap())
            .current_dir(&self.0)
            .env("LEDCOSIM_CACHE", cache());
        command
    }

    /// As `command`, but with a build cache of the project's own, in `.cache`.
    pub fn uncached(&self, arguments: &str) -> Command {
        let mut command = self.command(arguments);
        command.env("LEDCOSIM_CACHE", self.path(".cache"));
        command
    }

    /// Runs the program to its end, which must not be a panic.
    #[track_caller]
    pub fn ledcosim(&self, arguments: &str) -> Ran {
        let ran = finish(&mut self.command(arguments));
        assert!(ran.status <= 2, "`{arguments}` crashed:\n{}", ran.text);
        ran
    }

    /// The whole `report.json` in a folder.
    #[track_caller]
    pub fn report_in(&self, folder: &str) -> Value {
        serde_json::from_str(&self.read(&format!("{folder}/report.json"))).unwrap()
    }

    /// What the last run without `--out` reported on its first core.
    #[track_caller]
    pub fn report(&self) -> Value {
        self.report_in("ledcosim-out")["cores"][0].take()
    }

    /// The example of that run's first finding.
    #[track_caller]
    pub fn finding(&self) -> Value {
        self.report()["causes"][0]["example"].take()
    }

    /// The text of that example's waveform.
    #[track_caller]
    pub fn waveform(&self) -> String {
        let name = &self.finding()["waveform"];
        self.read(&format!("ledcosim-out/{}", name.as_str().unwrap()))
    }
}

impl Ran {
    /// The program must have ended with `status`, and printed each of `parts`.
    #[track_caller]
    pub fn expect(self, status: i32, parts: &[&str]) -> Ran {
        assert_eq!(self.status, status, "{}", self.text);
        assert_has(&self.text, parts);
        self
    }
}

/// The build cache that the tests share.
pub fn cache() -> PathBuf {
    let shared = concat!(env!("CARGO_TARGET_TMPDIR"), "/cores");
    env::var_os("LEDCOSIM_CACHE").map_or(shared.into(), PathBuf::from)
}

/// Does one part of a long test. Under scripts/signoff a part that passes is kept, so that an
/// interrupted step goes on where it stopped.
pub fn part<T: Serialize + DeserializeOwned>(
    name: &str,
    work: impl FnOnce() -> Result<T, String>,
) -> Result<T, String> {
    let Some(progress) = env::var_os("SIGNOFF_PROGRESS") else {
        return work();
    };
    let record = Path::new(&progress).join(format!("{name}.json"));
    if record.exists() {
        return Ok(serde_json::from_slice(&fs::read(record).unwrap()).unwrap());
    }
    let result = work()?;
    ledcosim_vectors::atomic::write(&record, serde_json::to_vec(&result).unwrap()).unwrap();
    Ok(result)
}

/// Runs a command of [`Project::command`] to its end, for a test that first changes it.
pub fn finish(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    let Some(status) = output.status.code() else {
        panic!("{}:\n{text}", output.status);
    };
    Ran { status, text }
}

/// Each of `parts` must stand in `text`.
#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}

/// What a folder holds, by name.
pub fn entries(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}
