//! Plays a page as a reader would: in one shell, from the root of a copy of the project.

use std::{
    env, fs,
    os::unix::fs::symlink,
    path::{Path, PathBuf},
    process::{Command, Stdio},
};

use super::{
    ROOT, output,
    page::{Action, Pace, Page, Step},
};
use crate::common;

/// Takes the page's steps of that pace or quicker. The error is the first that goes wrong.
pub fn play(page: &Page, pace: Pace) -> Result<(), String> {
    let steps: Vec<_> = page.steps.iter().filter(|step| step.pace <= pace).collect();
    let runs = |step: &&Step| matches!(step.action, Action::Run { .. });
    if !steps.iter().any(runs) {
        return Ok(());
    }
    // Verilator's makefiles cannot take the space in a `Project`'s name.
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let shell_errors = run_script(&script(&steps, folder), folder, pace);

    let mut printed = String::new();
    for (index, step) in steps.iter().enumerate() {
        let read = |ending| fs::read(folder.join(format!("{index}.{ending}"))).unwrap_or_default();
        let read = |ending| String::from_utf8_lossy(&read(ending)).into_owned();
        let result = match &step.action {
            Action::Save { .. } => Ok(()),
            Action::See(shown) => output::find(shown, &printed),
            Action::Run {
                command,
                status,
                output,
            } => {
                printed = read("out");
                match read("status").trim() {
                    "" => Err(format!("the shell ended at `{command}`: {shell_errors}")),
                    ended if ended != status.to_string() => {
                        Err(format!("`{command}` exits with {ended}, not {status}"))
                    }
                    _ if output.is_empty() => Ok(()),
                    _ => output::compare(output, &printed),
                }
            }
        };
        let place = format!("{}:{}", page.name, step.line);
        result.map_err(|fault| format!("{place}: {fault}. The output was:\n{printed}"))?;
    }
    Ok(())
}

/// A script that leaves each command's output and status in `folder`. It stops at a wrong status,
/// since a later command may rely on a `cd` that failed.
fn script(steps: &[&Step], folder: &Path) -> String {
    let quote = |text: &str| shlex::try_quote(text).unwrap().into_owned();
    let mut script = String::from("set -o pipefail\n");
    for (index, step) in steps.iter().enumerate() {
        let record = quote(folder.join(index.to_string()).to_str().unwrap());
        script += &match &step.action {
            Action::Run {
                command, status, ..
            } => format!(
                "{{ {command}\n}} >{record}.out 2>&1\necho $? >{record}.status\n\
                 [ $(<{record}.status) = {status} ] || exit\n"
            ),
            Action::Save { name, text } => format!("printf %s {} >{}\n", quote(text), quote(name)),
            Action::See(_) => continue,
        };
    }
    script
}

/// Gives what the shell itself complained of. `LEDCOSIM` names a faster build for the slow steps.
fn run_script(script: &str, folder: &Path, pace: Pace) -> String {
    let checkout = folder.join("ledcosim");
    fs::create_dir(&checkout).unwrap();
    let parts = [
        "Cargo.toml",
        "Cargo.lock",
        "README.md",
        "cosim",
        "model",
        "rtl",
        "vectors",
    ];
    let mut copy = Command::new("cp");
    copy.current_dir(ROOT)
        .arg("-r")
        .args(parts)
        .arg("scripts")
        .arg(&checkout);
    common::finish(&mut copy).expect(0, &[]);

    let faster = env::var_os("LEDCOSIM").filter(|_| pace == Pace::Slow);
    let program = faster.map_or(env!("CARGO_BIN_EXE_ledcosim").into(), PathBuf::from);
    let bin = folder.join("bin");
    fs::create_dir(&bin).unwrap();
    symlink(program.canonicalize().unwrap(), bin.join("ledcosim")).unwrap();
    let path = format!("{}:{}", bin.display(), env::var("PATH").unwrap());

    fs::write(folder.join("script"), script).unwrap();
    let mut shell = Command::new("bash");
    shell
        .arg(folder.join("script"))
        .current_dir(checkout)
        .env("PATH", path)
        .env("LEDCOSIM_CACHE", common::cache())
        .stdin(Stdio::null());
    common::finish(&mut shell).text
}
