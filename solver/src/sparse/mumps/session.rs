//! The MUMPS processes while they run. One set serves solver after solver.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::Child;
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use bytemuck::cast_slice;

use super::pipes::{Line, Pipes};
use super::{RELEASE, STOP, launch};
use crate::{Error, ErrorKind, Result};

const PROTOCOL: u32 = 2;
/// How long the processes get to end, before each sterner request.
const GRACE: Duration = Duration::from_secs(4);
/// So many bytes of what they print beside the replies are kept for a message.
const REMARKS: usize = 1500;

static IDLE: Mutex<Option<Session>> = Mutex::new(None);

/// Ends the processes that no solver is using.
pub fn shut_down() {
    drop(IDLE.lock().map(|mut idle| idle.take()));
}

pub struct Session {
    ranks: usize,
    launcher: Child,
    pub pipes: Pipes,
    remarks: Arc<Mutex<String>>,
    /// The threads that read the launcher's standard error and output.
    listeners: Vec<thread::JoinHandle<()>>,
    /// Keeps the first of them alive, whose end would stop the launcher.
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
        let (mut command, time_limit) =
            (launch::command(ranks, &scratch_prefix)?, launch::time_limit()?);
        let remarks = Arc::new(Mutex::new(String::new()));
        let ((started, outcome), (tether, released), heard) =
            (mpsc::channel(), mpsc::channel(), remarks.clone());
        let listener = spawn(move || {
            let mut launcher =
                command.spawn().map_err(|cause| launch::cannot_start(&command, &cause));
            let errors = launcher.as_mut().ok().and_then(|launcher| launcher.stderr.take());
            let _ = started.send(launcher);
            lines(errors).for_each(|line| note(&heard, &String::from_utf8_lossy(&line)));
            let _ = released.recv();
        })?;
        let mut launcher = outcome.recv().expect("the thread answers")?;
        let (output, (printed, replies), heard) =
            (launcher.stdout.take(), mpsc::channel(), remarks.clone());
        let pipes = Pipes::new(launcher.stdin.take(), replies, time_limit);
        let (listeners, tether) = (vec![listener], Some(tether));
        let mut session = Self { ranks, launcher, pipes, remarks, listeners, tether };
        session.listeners.push(spawn(move || {
            for text in lines(output).filter_map(|line| String::from_utf8(line).ok()) {
                match Line::parse(&text) {
                    Some(line) => drop(printed.send(line)),
                    None => note(&heard, &text),
                }
            }
        })?);
        if let Err(fault) = session.greet() {
            return Err(session.fail(&fault));
        }
        // A factorization may take any time.
        session.pipes.time_limit = Duration::MAX;
        Ok(session)
    }

    /// Tries both directions, and says what is wrong, if anything.
    fn greet(&mut self) -> std::result::Result<(), String> {
        let seconds = self.pipes.time_limit.as_secs_f64();
        let fault = match self.pipes.next_line() {
            Ok(Line::Greeting { protocol, .. }) if protocol != PROTOCOL => {
                "meanzero-mumps is of another version; build it again".to_owned()
            }
            Ok(Line::Greeting { ranks, .. }) if ranks != self.ranks => format!(
                "MUMPS started on {ranks} ranks, not {}; the launcher may belong to another MPI than the program",
                self.ranks
            ),
            Ok(Line::Greeting { is_labelled: false, .. }) => {
                let answer = self.tell(RELEASE).and_then(|()| self.pipes.await_acknowledgements(0));
                let Err(_) = answer else { return Ok(()) };
                "MUMPS started, but did not answer; the launcher must pass its standard input to rank 0".to_owned()
            }
            Ok(_) => "the launcher changes the program's output; turn off its labels".to_owned(),
            Err(cause) if cause.kind() == io::ErrorKind::TimedOut => format!(
                "MUMPS did not start within {seconds} s; if the launcher needs longer, as in a queue, raise {}",
                launch::TIME_LIMIT
            ),
            Err(_) => "MUMPS did not start".to_owned(),
        };
        Err(fault)
    }

    /// Sends a request that has no reply.
    pub fn tell(&mut self, order: i64) -> io::Result<()> {
        self.pipes.write_all(cast_slice(&[order, 0, 0, 0]))?;
        self.pipes.flush()
    }

    /// Ends the processes, and gives an error with what they said.
    pub fn fail(mut self, cause: &str) -> Error {
        let ending = self.stop();
        wait_until(Duration::from_secs(1), || self.listeners.iter().all(|it| it.is_finished()));
        let remarks = self.remarks.lock().expect("no holder panics").clone();
        let intro = if remarks.is_empty() { "" } else { ", and said:" };
        Error::new(
            ErrorKind::Mumps,
            format!("{cause}. The launcher ended with {ending}{intro}{remarks}"),
        )
    }

    fn stop(&mut self) -> String {
        self.pipes.close();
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
        // Open MPI 5 does not pass on the end of its input.
        self.pipes.time_limit = GRACE;
        let _ = self.tell(STOP);
        self.stop();
    }
}

fn spawn(work: impl FnOnce() + Send + 'static) -> Result<thread::JoinHandle<()>> {
    thread::Builder::new().spawn(work).map_err(|cause| {
        Error::new(ErrorKind::OutOfMemory, format!("cannot start a thread for MUMPS: {cause}"))
    })
}

fn lines(pipe: Option<impl Read>) -> impl Iterator<Item = Vec<u8>> {
    pipe.into_iter().flat_map(|pipe| BufReader::new(pipe).split(b'\n')).map_while(io::Result::ok)
}

fn note(remarks: &Mutex<String>, line: &str) {
    let mut remarks = remarks.lock().expect("no holder panics");
    if remarks.len() < REMARKS && line.contains(char::is_alphanumeric) {
        remarks.extend("\n  ".chars().chain(line.chars().take(REMARKS)));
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
