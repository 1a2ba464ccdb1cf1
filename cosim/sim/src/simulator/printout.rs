//! The end of what a core prints, which goes with a stop.

use std::{
    io::{self, PipeReader, Read},
    sync::{Arc, Mutex},
    thread,
};

use rustix::{
    event::{PollFd, PollFlags, poll},
    io::{ioctl_fionread, retry_on_intr},
};

use crate::threads::lock;

const KEPT_BYTES: usize = 2000;

/// A core's standard output and error. A shim flushes them before each reply, so between two
/// requests nothing that it printed is still on its way.
pub struct Printout {
    pipe: PipeReader,
    tail: Mutex<Vec<u8>>,
}

impl Printout {
    /// Keeps a pipe from filling up, on a thread that ends when its writers are gone.
    pub fn drain(pipe: PipeReader) -> io::Result<Arc<Printout>> {
        let tail = Mutex::default();
        let printout = Arc::new(Printout { pipe, tail });
        let drained = printout.clone();
        thread::Builder::new().spawn(move || {
            while drained.wait_for_more() {
                drained.catch_up();
            }
        })?;
        Ok(printout)
    }

    /// The last bytes so far.
    pub fn tail(&self) -> Vec<u8> {
        self.catch_up();
        lock(&self.tail).clone()
    }

    /// Goes on as if only this had been printed so far.
    pub fn reset(&self, tail: &[u8]) {
        self.catch_up();
        *lock(&self.tail) = tail.to_vec();
    }

    fn wait_for_more(&self) -> bool {
        let mut pipes = [PollFd::new(&self.pipe, PollFlags::IN)];
        retry_on_intr(|| poll(&mut pipes, None)).is_ok()
            && pipes[0].revents().contains(PollFlags::IN)
    }

    /// Takes what is in the pipe, without waiting.
    fn catch_up(&self) {
        let mut tail = lock(&self.tail);
        let waiting = ioctl_fionread(&self.pipe).unwrap_or(0);
        // A stop is reported all the same if its last lines are lost.
        let _ = (&self.pipe).take(waiting).read_to_end(&mut tail);
        let excess = tail.len().saturating_sub(KEPT_BYTES);
        tail.drain(..excess);
    }
}
