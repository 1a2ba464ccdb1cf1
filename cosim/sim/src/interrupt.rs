//! Ctrl-C and SIGTERM: the run winds down and reports what it has.

use std::{
    io,
    os::unix::process::CommandExt,
    process::{Command, Output, Stdio},
    sync::{
        Arc, Mutex, MutexGuard, OnceLock,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::Duration,
};

use rustix::process::{Pid, Signal, kill_process_group};
use signal_hook::{
    consts::{SIGINT, SIGTERM},
    iterator::Signals,
};

/// How long a run may take to wind down. GitHub Actions kills a cancelled step after ten seconds.
const GRACE: Duration = Duration::from_secs(7);

static STOP: OnceLock<Arc<AtomicBool>> = OnceLock::new();
/// The process groups of the tools that are running.
static TOOLS: Mutex<Vec<Pid>> = Mutex::new(Vec::new());

fn tools() -> MutexGuard<'static, Vec<Pid>> {
    crate::threads::lock(&TOOLS)
}

/// From now on a signal sets `stop` and ends any build. If the program is still there after that,
/// as when it waits for another run's build, `give_up` is called. A second signal hastens nothing,
/// since `timeout` sends two.
pub fn watch(stop: &Arc<AtomicBool>, give_up: impl FnOnce() + Send + 'static) -> io::Result<()> {
    STOP.get_or_init(|| stop.clone());
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, stop.clone())?;
    }
    let mut signals = Signals::new([SIGINT, SIGTERM])?;
    let watcher = thread::Builder::new().spawn(move || {
        signals.forever().next();
        for &group in tools().iter() {
            let _ = kill_process_group(group, Signal::TERM);
        }
        thread::sleep(GRACE);
        give_up();
    });
    watcher.map(drop)
}

/// `Command::output` for a tool that a signal to this process alone should end too, with all its
/// children.
pub fn output(command: &mut Command) -> io::Result<Output> {
    let Some(stop) = STOP.get() else {
        return command.output();
    };
    command
        .process_group(0)
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut running = tools();
    if stop.load(Ordering::Relaxed) {
        return Err(io::ErrorKind::Interrupted.into());
    }
    let child = command.spawn()?;
    let group = Pid::from_child(&child);
    running.push(group);
    drop(running);
    let output = child.wait_with_output();
    tools().retain(|&other| other != group);
    output
}
