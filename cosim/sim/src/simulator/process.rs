//! A core's process, and the words exchanged with it. build/protocol.h is the other end.

use std::{
    io::{self, BufRead, BufReader, PipeReader, Read, Write},
    os::{
        fd::OwnedFd,
        unix::{
            net::UnixStream,
            process::{CommandExt, ExitStatusExt},
        },
    },
    process::{Child, Command},
    sync::mpsc::{self, Receiver},
    thread,
    time::Duration,
};

use ledcosim_model::internal::{pins::Outputs, time::Time};
use signal_hook::consts::{SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV};

use super::failure::{CoreFailure, FailureKind};
use crate::build::{Executable, cache};

const MORE: u64 = 0;
const DONE: u64 = 1;
const TAIL_BYTES: usize = 2000;
const TAIL_LINES: usize = 10;

/// What a shim is asked to do.
#[derive(Clone, Copy)]
pub enum Request {
    Begin,
    Run,
    Finish,
}

/// A running shim. Dropping it ends the process.
pub struct Process {
    child: Child,
    socket: BufReader<UnixStream>,
    /// Requests wait here until one needs a reply.
    outgoing: Vec<u8>,
    incoming: Vec<u8>,
    /// Gets the end of what the core printed, once the process is gone.
    printed: Receiver<Vec<u8>>,
    time: Time,
    /// The processor time that it has used.
    pub cpu_seconds: f64,
    /// Each change in which bits of the outputs are x, since the last request.
    pub unknowns: Vec<(Time, u32)>,
    unknown_bits: u32,
    has_four_states: bool,
}

impl Process {
    /// Starts it, in the core's own folder.
    pub fn spawn(executable: &Executable) -> io::Result<Process> {
        cache::mark_used(&executable.program.product);
        let (ours, theirs) = UnixStream::pair()?;
        let (output, output_end) = io::pipe()?;
        let clocks: Vec<String> = executable
            .design
            .clocks
            .iter()
            .map(u64::to_string)
            .collect();
        let mut command = Command::new(&executable.program.command);
        command
            .args(&executable.program.arguments)
            .env("LEDCOSIM_CLOCKS", clocks.join(" "));
        command
            .stdin(OwnedFd::from(theirs))
            .stdout(output_end.try_clone()?)
            .stderr(output_end);
        if let Some(folder) = &executable.design.folder {
            command.current_dir(folder);
        }
        let (sender, printed) = mpsc::channel();
        thread::Builder::new().spawn(move || sender.send(tail(output)))?;
        // A group of its own keeps the terminal's Ctrl-C from it. The shim leaves by itself when we
        // are gone.
        let child = command.process_group(0).spawn()?;
        let socket = BufReader::with_capacity(1 << 17, ours);
        Ok(Process {
            child,
            socket,
            outgoing: Vec::new(),
            incoming: Vec::new(),
            printed,
            time: 0,
            cpu_seconds: 0.0,
            unknowns: Vec::new(),
            unknown_bits: 0,
            has_four_states: executable.design.backend.has_four_states(),
        })
    }

    /// Queues a request. `size` counts the events or bytes that follow it.
    pub fn request(&mut self, kind: Request, size: usize, operands: [u64; 4]) {
        self.push_words([kind as u64, size as u64]);
        self.push_words(operands);
    }

    /// Queues a part of the latest request.
    pub fn push_words<const N: usize>(&mut self, words: [u64; N]) {
        for word in words {
            self.push_bytes(&word.to_ne_bytes());
        }
    }

    /// The same for text.
    pub fn push_bytes(&mut self, bytes: &[u8]) {
        self.outgoing.extend_from_slice(bytes);
    }

    /// Sends what is queued and takes the reply. After a failure the process is of no further use.
    pub fn exchange(&mut self, changes: &mut Vec<(Time, Outputs)>) -> Result<(), CoreFailure> {
        // A process that has failed no longer reads, but has left its reason to be read.
        let _ = self.socket.get_ref().write_all(&self.outgoing);
        self.outgoing.clear();
        self.unknowns.clear();
        let mut failure = match self.receive(changes) {
            Ok(DONE) => return Ok(()),
            Ok(status) => {
                let mut text = Vec::new();
                let _ = self.socket.read_to_end(&mut text);
                CoreFailure::reported(status, self.time, &String::from_utf8_lossy(&text))
            }
            Err(_) => self.vanished(),
        };
        // Something that the core started with $system could hold the pipe open for ever.
        let printed = self
            .printed
            .recv_timeout(Duration::from_secs(5))
            .unwrap_or_default();
        let printed =
            String::from_utf8_lossy(&printed).replace(|c: char| c.is_control() && c != '\n', " ");
        let lines: Vec<&str> = printed
            .lines()
            .filter(|line| !line.trim().is_empty())
            .collect();
        // GHDL's shim cannot tell whose assertion has failed.
        let is_ours = |line: &&str| line.contains("(assertion error): ledcosim's model");
        if lines.iter().any(is_ours) {
            failure = CoreFailure::reported(3, self.time, ledcosim_hdl::verilog::MODELS);
        }
        failure.message.extend(
            lines[lines.len().saturating_sub(TAIL_LINES)..]
                .iter()
                .flat_map(|line| ["\n", line]),
        );
        Err(failure)
    }

    fn receive(&mut self, changes: &mut Vec<(Time, Outputs)>) -> io::Result<u64> {
        loop {
            let mut header = [[0; 8]; 4];
            self.socket.read_exact(header.as_flattened_mut())?;
            let [status, count, cpu_microseconds, time] = header.map(u64::from_ne_bytes);
            self.time = time;
            self.cpu_seconds = cpu_microseconds as f64 * 1e-6;
            // The shim's memory is not safe from a core that crashes.
            self.incoming.resize(
                usize::from(u16::try_from(count).map_err(io::Error::other)?) * 16,
                0,
            );
            self.socket.read_exact(&mut self.incoming)?;
            let pairs = self.incoming.as_chunks::<8>().0.as_chunks::<2>().0.iter();
            let pairs =
                pairs.map(|&[time, word]| [u64::from_ne_bytes(time), u64::from_ne_bytes(word)]);
            changes.extend(
                pairs
                    .clone()
                    .map(|[time, word]| (time, Outputs(word as u32))),
            );
            if self.has_four_states {
                for [time, word] in pairs {
                    let bits = (word >> 32) as u32;
                    if std::mem::replace(&mut self.unknown_bits, bits) != bits {
                        self.unknowns.push((time, bits));
                    }
                }
            }
            if status != MORE {
                return Ok(status);
            }
        }
    }

    /// The process went without a word. Whose fault that was shows in how it ended.
    fn vanished(&mut self) -> CoreFailure {
        let _ = self.child.kill();
        let (kind, message) = match self.child.wait() {
            Ok(status)
                if matches!(
                    status.signal(),
                    Some(SIGSEGV | SIGBUS | SIGILL | SIGFPE | SIGABRT)
                ) =>
            {
                (FailureKind::Crash, format!("the core crashed ({status})"))
            }
            // The loader's statuses for a program that it cannot start.
            Ok(status) if status.code().is_some_and(|code| code < 126) => (
                FailureKind::Crash,
                format!("the core ended its process ({status})"),
            ),
            Ok(status) => (
                FailureKind::Environment,
                format!("the simulator was ended from outside ({status})"),
            ),
            Err(error) => (
                FailureKind::Environment,
                format!("the simulator was lost: {error}"),
            ),
        };
        CoreFailure {
            time: self.time,
            message,
            kind,
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Drains the core's output, keeping only the end of it. A zero byte marks the start of a test.
fn tail(output: PipeReader) -> Vec<u8> {
    let mut output = BufReader::with_capacity(1 << 16, output);
    let mut tail = Vec::new();
    loop {
        let bytes = match output.fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Ok([]) | Err(_) => return tail,
            Ok(bytes) => bytes,
        };
        let size = bytes.len();
        tail.extend_from_slice(&bytes[size.saturating_sub(TAIL_BYTES)..]);
        let test_start = tail
            .iter()
            .rposition(|&byte| byte == 0)
            .map_or(0, |mark| mark + 1);
        tail.drain(..test_start.max(tail.len().saturating_sub(TAIL_BYTES)));
        output.consume(size);
    }
}
