//! A core's process: requests to it, and its replies.

use std::{
    io::{self, BufReader, Read, Write},
    os::{
        fd::OwnedFd,
        unix::{net::UnixStream, process::CommandExt},
    },
    process::{Child, ExitStatus},
    sync::Arc,
};

use ledcosim_model::internal::{pins::Outputs, time::Time};

use super::{
    printout::Printout,
    protocol::{ShimRequest, status},
};
use crate::build::{Executable, cache};

/// How a process failed to do what it was asked.
pub enum ProcessEnd {
    /// With this status of protocol.h, and its text.
    Reported(u64, String),
    Silent(io::Result<ExitStatus>),
}

/// A running shim. Dropping it ends the process.
pub struct ShimProcess {
    child: Child,
    socket: BufReader<UnixStream>,
    /// Requests wait here until one needs a reply.
    outgoing: Vec<u8>,
    incoming: Vec<u8>,
    pub printout: Arc<Printout>,
    /// The simulated time of its last evaluation.
    pub time: Time,
    /// The processor time that it has used.
    pub cpu_seconds: f64,
    /// Each change in which bits of the outputs are x, since the last request.
    pub unknowns: Vec<(Time, u32)>,
    unknown_bits: u32,
    has_four_states: bool,
}

impl ShimProcess {
    /// Starts it, in the core's own folder.
    pub fn spawn(executable: &Executable) -> io::Result<ShimProcess> {
        let (program, design) = (&executable.program, &executable.design);
        cache::mark_used(&program.product);
        let (ours, theirs) = UnixStream::pair()?;
        let (output, output_end) = io::pipe()?;
        let printout = Printout::drain(output)?;
        let clocks: Vec<String> = design.clocks.iter().map(u64::to_string).collect();
        let mut command = program.tool.command();
        command
            .env("LEDCOSIM_CLOCKS", clocks.join(" "))
            .stdin(OwnedFd::from(theirs))
            .stdout(output_end.try_clone()?)
            .stderr(output_end);
        if let Some(folder) = &design.folder {
            command.current_dir(folder);
        }
        Ok(ShimProcess {
            // A group of its own keeps the terminal's Ctrl-C from it. The shim leaves by itself
            // when we are gone.
            child: command.process_group(0).spawn()?,
            socket: BufReader::with_capacity(1 << 17, ours),
            outgoing: Vec::new(),
            incoming: Vec::new(),
            printout,
            time: 0,
            cpu_seconds: 0.0,
            unknowns: Vec::new(),
            unknown_bits: 0,
            has_four_states: design.backend.has_four_states(),
        })
    }

    /// Queues a request, with the bytes that follow it.
    pub fn request(&mut self, kind: ShimRequest, operands: [u64; 4], payload: &[u8]) {
        for word in [kind as u64, payload.len() as u64].iter().chain(&operands) {
            self.outgoing.extend(word.to_ne_bytes());
        }
        self.outgoing.extend_from_slice(payload);
    }

    /// Sends what is queued and takes the reply. After an error the process is of no further use.
    pub fn exchange(&mut self, changes: &mut Vec<(Time, Outputs)>) -> Result<(), ProcessEnd> {
        // A process that has failed no longer reads, but has left its reason to be read.
        let _ = self.socket.get_ref().write_all(&self.outgoing);
        self.outgoing.clear();
        self.unknowns.clear();
        loop {
            match self.receive(changes) {
                Ok(status::MORE) => {}
                Ok(status::DONE) => return Ok(()),
                Ok(status) => {
                    let mut text = Vec::new();
                    let _ = self.socket.read_to_end(&mut text);
                    let text = String::from_utf8_lossy(&text).into_owned();
                    return Err(ProcessEnd::Reported(status, text));
                }
                Err(_) => return Err(self.reap()),
            }
        }
    }

    /// Takes the bytes that follow the reply to [`ShimRequest::Save`].
    pub fn receive_state(&mut self) -> Result<Vec<u8>, ProcessEnd> {
        let mut state = Vec::new();
        let received = self.receive_words().and_then(|[size]| {
            state.resize(size as usize, 0);
            self.socket.read_exact(&mut state)
        });
        received.map(|()| state).map_err(|_| self.reap())
    }

    fn receive_words<const N: usize>(&mut self) -> io::Result<[u64; N]> {
        let mut words = [[0; 8]; N];
        self.socket.read_exact(words.as_flattened_mut())?;
        Ok(words.map(u64::from_ne_bytes))
    }

    /// Takes one reply, and gives its status.
    fn receive(&mut self, changes: &mut Vec<(Time, Outputs)>) -> io::Result<u64> {
        let [status, count, cpu_microseconds, time] = self.receive_words()?;
        self.time = time;
        self.cpu_seconds = cpu_microseconds as f64 * 1e-6;
        // A core that crashes may have written over the count.
        let count = u16::try_from(count).map_err(io::Error::other)?;
        self.incoming.resize(usize::from(count) * 16, 0);
        self.socket.read_exact(&mut self.incoming)?;
        let (words, _) = self.incoming.as_chunks::<8>();
        let (pairs, _) = words.as_chunks::<2>();
        let pairs = pairs.iter().map(|pair| pair.map(u64::from_ne_bytes));
        let levels = |[time, word]: [u64; 2]| (time, Outputs(word as u32));
        changes.extend(pairs.clone().map(levels));
        if self.has_four_states {
            for [time, word] in pairs {
                let bits = (word >> 32) as u32;
                if bits != self.unknown_bits {
                    self.unknown_bits = bits;
                    self.unknowns.push((time, bits));
                }
            }
        }
        Ok(status)
    }

    fn reap(&mut self) -> ProcessEnd {
        let _ = self.child.kill();
        ProcessEnd::Silent(self.child.wait())
    }
}

impl Drop for ShimProcess {
    fn drop(&mut self) {
        self.reap();
    }
}
