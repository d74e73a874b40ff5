//! The MUMPS processes while they run. One set serves solver after solver.

use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::process::{Child, ChildStdin, ChildStdout};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use super::launch;
use crate::{Error, ErrorKind, Result};

const GREETING: &str = "meanzero-mumps";
const PROTOCOL: &str = "1";
/// How long the processes get to end, before each sterner request.
const GRACE: Duration = Duration::from_secs(4);
/// So many bytes of what they print on standard error are kept for a message.
const REMARKS: usize = 1500;

static IDLE: Mutex<Option<Session>> = Mutex::new(None);

/// Ends the processes that no solver is using.
pub fn shut_down() {
    drop(IDLE.lock().map(|mut idle| idle.take()));
}

pub struct Session {
    ranks: usize,
    launcher: Child,
    /// Closing it asks them to end.
    requests: Option<BufWriter<ChildStdin>>,
    replies: BufReader<ChildStdout>,
    remarks: Arc<Mutex<Vec<u8>>>,
    listener: thread::JoinHandle<()>,
    /// Keeps the `listener` alive, whose end would stop the launcher.
    tether: Option<mpsc::Sender<()>>,
}

impl Session {
    pub fn take(ranks: usize) -> Result<Self> {
        let idle = IDLE.lock().ok().and_then(|mut idle| idle.take());
        idle.filter(|session| session.ranks == ranks).map_or_else(|| Self::start(ranks), Ok)
    }

    pub fn keep(self) {
        drop(IDLE.lock().map(|mut idle| idle.replace(self)));
    }

    fn start(ranks: usize) -> Result<Self> {
        let scratch_prefix = format!("meanzero-{:016x}", fastrand::u64(..));
        let (mut command, remarks) =
            (launch::command(ranks, &scratch_prefix)?, Arc::new(Mutex::new(Vec::new())));
        let ((started, outcome), (tether, released), heard) =
            (mpsc::channel(), mpsc::channel(), remarks.clone());
        let listen = move || {
            let mut launcher =
                command.spawn().map_err(|cause| launch::cannot_start(&command, &cause));
            let errors = launcher.as_mut().ok().and_then(|launcher| launcher.stderr.take());
            let _ = started.send(launcher);
            for line in errors
                .into_iter()
                .flat_map(|errors| BufReader::new(errors).split(b'\n'))
                .map_while(io::Result::ok)
            {
                let mut heard = heard.lock().expect("no holder panics");
                if heard.len() < REMARKS && line.iter().any(u8::is_ascii_alphanumeric) {
                    heard.extend(b"\n  ".iter().chain(line.iter().take(REMARKS)));
                }
            }
            let _ = released.recv();
        };
        let listener = thread::Builder::new().spawn(listen).map_err(|cause| {
            Error::new(ErrorKind::OutOfMemory, format!("cannot start a thread for MUMPS: {cause}"))
        })?;
        let mut launcher = outcome.recv().expect("the thread answers")?;
        let requests = launcher.stdin.take().map(BufWriter::new);
        let replies = BufReader::new(launcher.stdout.take().expect("the output is piped"));
        let mut session =
            Self { ranks, launcher, requests, replies, remarks, listener, tether: Some(tether) };
        match session.await_greeting() {
            Ok(None) => Ok(session),
            Ok(Some(fault)) => Err(session.fail(&fault)),
            Err(_) => Err(session.fail("MUMPS did not start")),
        }
    }

    /// Passes over whatever the launcher prints first, and says what is wrong, if anything.
    fn await_greeting(&mut self) -> io::Result<Option<String>> {
        let mut line = Vec::new();
        while !line.starts_with(GREETING.as_bytes()) {
            line.clear();
            if self.replies.read_until(b'\n', &mut line)? == 0 {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        let line = String::from_utf8_lossy(&line);
        let fault = match line.split_whitespace().collect::<Vec<_>>()[..] {
            [_, PROTOCOL, ranks] if ranks == self.ranks.to_string() => None,
            [_, PROTOCOL, ranks] => Some(format!(
                "MUMPS started on {ranks} ranks, not {}; the launcher may belong to another MPI than the program",
                self.ranks
            )),
            _ => Some("meanzero-mumps is of another version; build it again".to_owned()),
        };
        let mut bytes = [0; 256];
        if fault.is_none()
            && self.replies.read_exact(&mut bytes).map(|()| !bytes.into_iter().eq(0..=255))?
        {
            return Ok(Some(
                "the launcher changes the program's output; turn off its labels".to_owned(),
            ));
        }
        Ok(fault)
    }

    pub fn exchange(
        &mut self,
        talk: impl FnOnce(&mut dyn Write, &mut dyn Read) -> io::Result<()>,
    ) -> io::Result<()> {
        talk(self.requests.as_mut().ok_or(io::ErrorKind::BrokenPipe)?, &mut self.replies)
    }

    /// Ends the processes, and gives an error with what they said.
    pub fn fail(mut self, cause: &str) -> Error {
        let ending = self.stop();
        wait_until(Duration::from_secs(1), || self.listener.is_finished());
        let remarks =
            String::from_utf8_lossy(&self.remarks.lock().expect("no holder panics")).into_owned();
        let intro = if remarks.is_empty() { "" } else { ", and said:" };
        Error::new(
            ErrorKind::Mumps,
            format!("{cause}. The launcher ended with {ending}{intro}{remarks}"),
        )
    }

    fn stop(&mut self) -> String {
        // What is still buffered is dropped, since a write could block.
        drop(self.requests.take().map(BufWriter::into_parts));
        let has_ended =
            |launcher: &mut Child| wait_until(GRACE, || !matches!(launcher.try_wait(), Ok(None)));
        if !has_ended(&mut self.launcher) {
            #[cfg(unix)]
            // SAFETY: the process has not been waited for, so its number is still its own.
            unsafe {
                libc::kill(self.launcher.id() as libc::pid_t, libc::SIGTERM);
            }
            if !has_ended(&mut self.launcher) {
                let _ = self.launcher.kill();
            }
        }
        self.tether = None;
        self.launcher.wait().map_or_else(|cause| cause.to_string(), |status| status.to_string())
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.stop();
    }
}

fn wait_until(limit: Duration, mut is_done: impl FnMut() -> bool) -> bool {
    let started = Instant::now();
    while !is_done() {
        if started.elapsed() > limit {
            return false;
        }
        thread::sleep(Duration::from_millis(5));
    }
    true
}
