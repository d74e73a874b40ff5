//! Each row is solved in a child process of this program. Only a process can be stopped at a time
//! limit, has a peak memory of its own, and can run out of memory without ending the comparison.

use std::ffi::OsString;
use std::io::{self, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Subject, wire};
use crate::nullspace::{self, Options};
use crate::output::report::Measured;
use crate::sparse::{Cost, mumps};
use crate::study::matrix::{Timed, solve_timed};
use crate::support::{Error, ErrorKind, memory};

/// The argument that makes the program a worker. It is no part of the public interface.
pub const WORKER_ARGUMENT: &str = "--internal-compare-worker";

/// The command that starts this program, if that is not its own file.
pub static ITSELF: OnceLock<Vec<OsString>> = OnceLock::new();

/// A worker is stopped when less memory than this is left, before the system swaps or kills.
const MEMORY_RESERVE: u64 = 200 << 20;
const MEMORY_CHECK_INTERVAL: Duration = Duration::from_millis(100);

pub struct Answer {
    pub measured: Measured,
    pub warnings: Vec<String>,
    /// The solutions, one after the other.
    pub x: Vec<f64>,
}

pub enum Failure {
    Skipped(String),
    TimedOut,
    Unsolved(Error),
}

/// The kinds of error that a solve gives, in the order by which a reply numbers them.
const KINDS: [ErrorKind; 5] = [
    ErrorKind::Inaccurate,
    ErrorKind::Singular,
    ErrorKind::OutOfMemory,
    ErrorKind::BadInput,
    ErrorKind::Mumps,
];

/// What a worker is asked for. Even the symbolic work of a forecast can take very long, and it
/// has a process of its own so as to leave no trace in the solve's time or memory.
#[derive(Serialize, Deserialize)]
enum Task {
    Forecast,
    Solve,
}

/// A task's figures, or the kind and the cause of its error. The solutions follow as raw numbers.
type Reply<T> = Result<T, (usize, String)>;

pub fn forecast(subject: &Subject, options: &Options, limit: Duration) -> Result<Cost, Failure> {
    let ((bytes, flops), _) = ask(Task::Forecast, subject, options, limit)?;
    Ok(Cost { bytes, flops })
}

pub fn solve(subject: &Subject, options: &Options, limit: Duration) -> Result<Answer, Failure> {
    let ((measured, warnings), x) = ask(Task::Solve, subject, options, limit)?;
    Ok(Answer { measured, warnings, x })
}

fn ask<T: DeserializeOwned + Send + 'static>(
    task: Task,
    subject: &Subject,
    options: &Options,
    time_limit: Duration,
) -> Result<(T, Vec<f64>), Failure> {
    let mut child = spawn().map_err(|cause| {
        Error::new(ErrorKind::Output, format!("cannot start a process for the solve: {cause}"))
    })?;
    // This pipe stays open to the end: the worker takes its closing for our death.
    let mut request = child.stdin.take().expect("the input is piped");
    let mut reply = child.stdout.take().expect("the output is piped");
    // A worker that dies while it reads also ends its reply, which tells of it below.
    let _ = wire::write_json(&mut request, &task)
        .and_then(|()| wire::write_subject(&mut request, subject, options));

    let (sender, receiver) = mpsc::channel();
    let reader =
        std::thread::Builder::new().spawn(move || drop(sender.send(read_reply(&mut reply))));
    let received = match reader {
        Ok(_) => watch(&receiver, time_limit, memory::available_bytes),
        Err(cause) => {
            Err(Failure::Skipped(format!("cannot start a thread to wait for it: {cause}")))
        }
    };
    let _ = child.kill();
    let ending = child.wait().map_or_else(|cause| cause.to_string(), |status| status.to_string());
    match received? {
        Ok((Ok(figures), x)) => Ok((figures, x)),
        Ok((Err((kind, cause)), _)) => Err(Error::new(KINDS[kind], cause).into()),
        Err(_) => Err(Failure::Skipped(format!("died, most likely out of memory ({ending})"))),
    }
}

/// Waits for a reply while time and memory last. General LU can need several times its forecast.
fn watch<T>(
    replies: &Receiver<T>,
    time_limit: Duration,
    available_bytes: impl Fn() -> u64,
) -> Result<T, Failure> {
    let started = Instant::now();
    loop {
        let left = time_limit.saturating_sub(started.elapsed());
        match replies.recv_timeout(left.min(MEMORY_CHECK_INTERVAL)) {
            Ok(reply) => return Ok(reply),
            Err(RecvTimeoutError::Timeout) if !left.is_zero() => {}
            Err(_) => return Err(Failure::TimedOut),
        }
        if available_bytes() < MEMORY_RESERVE {
            return Err(Failure::Skipped("stopped, as it had filled the memory".into()));
        }
    }
}

fn spawn() -> io::Result<Child> {
    let (program, leading) = match ITSELF.get().and_then(|words| words.split_first()) {
        Some((program, leading)) => (program.into(), leading),
        None => (std::env::current_exe()?, &[][..]),
    };
    Command::new(program)
        .args(leading)
        .arg(WORKER_ARGUMENT)
        .env("RAYON_NUM_THREADS", rayon::current_num_threads().to_string())
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
}

fn read_reply<T: DeserializeOwned>(input: &mut dyn Read) -> io::Result<(Reply<T>, Vec<f64>)> {
    Ok((wire::read_json(input)?, wire::read_numbers(input)?))
}

/// The worker's side: reads one task from standard input, and answers on standard output.
pub fn serve() -> io::Result<()> {
    // If memory runs out after all, Linux should end this process and no other.
    if cfg!(target_os = "linux") {
        let _ = std::fs::write("/proc/self/oom_score_adj", "1000");
    }
    let task = wire::read_json(&mut io::stdin())?;
    let subject = wire::read_subject(&mut io::stdin())?;
    std::thread::Builder::new().spawn(|| {
        let _ = io::stdin().read(&mut [0]);
        std::process::exit(1)
    })?;
    // Starting the threads is no part of any method's time.
    rayon::ThreadPoolBuilder::new().build_global().map_err(io::Error::other)?;
    rayon::broadcast(|_| ());

    let mut x = Vec::new();
    match task {
        Task::Forecast => {
            let cost = nullspace::forecast(subject.matrix, subject.structure, &subject.options);
            write_reply(cost.map(|cost| (cost.bytes, cost.flops)), &x)
        }
        Task::Solve => {
            let figures = measure(subject, &mut x);
            mumps::shut_down();
            write_reply(figures, &x)
        }
    }
}

fn write_reply(figures: crate::Result<impl Serialize>, x: &[f64]) -> io::Result<()> {
    let reply: Reply<_> = figures.map_err(|error| {
        (KINDS.iter().position(|&kind| kind == error.kind()).unwrap_or(0), error.to_string())
    });
    let mut out = io::stdout().lock();
    wire::write_json(&mut out, &reply)?;
    wire::write_numbers(&mut out, x)?;
    out.flush()
}

/// The figures and the warnings of a solve.
fn measure(subject: Subject, solutions: &mut Vec<f64>) -> crate::Result<(Measured, Vec<String>)> {
    let Subject { matrix, columns, structure, options } = subject;
    let Timed { solver, x, report, seconds } = solve_timed(matrix, structure, &options, &columns)?;
    let statistics = solver.statistics();
    let measured = Measured {
        system: (&statistics).into(),
        solve: report,
        seconds,
        peak_bytes: memory::peak_bytes(),
        diff: None,
        speedup: None,
    };
    *solutions = x.concat();
    Ok((measured, statistics.warnings))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_silent_worker_is_stopped_by_memory_or_by_time() {
        let (_sender, replies) = mpsc::channel::<()>();
        let starved = watch(&replies, Duration::from_secs(3600), || MEMORY_RESERVE - 1);
        assert!(matches!(starved, Err(Failure::Skipped(reason)) if reason.contains("memory")));
        let late = watch(&replies, Duration::from_millis(1), || MEMORY_RESERVE);
        assert!(matches!(late, Err(Failure::TimedOut)));
    }
}
