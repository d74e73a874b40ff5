//! Runs Rust's work apart from the interpreter: without its lock, on our threads, open to Ctrl-C,
//! and never as a panic.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use meanzero::embedding::kind_name;
use meanzero::{Error, ErrorKind, Result};
use meanzero_solver::sparse::Interrupt;
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

pyo3::create_exception!(_native, Failure, PyException, "Has a kind, a message and a report.");

/// How many pools of different sizes stay ready.
const KEPT_POOLS: usize = 4;
/// How often the interpreter is asked whether the user has interrupted it.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(100);

/// Holding the interpreter's lock keeps a fork from coming while `mutex` is locked.
fn lock<'a, T>(_: Python<'_>, mutex: &'a Mutex<T>) -> MutexGuard<'a, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Zero `threads` are one for each core. A forked child has none of its parent's threads, so a pool
/// is tied to its process.
fn pool(py: Python<'_>, threads: usize) -> PyResult<Arc<ThreadPool>> {
    static POOLS: Mutex<Vec<(u32, usize, Arc<ThreadPool>)>> = Mutex::new(Vec::new());
    let (mut pools, process) = (lock(py, &POOLS), std::process::id());
    pools.extract_if(.., |pool| pool.0 != process).for_each(std::mem::forget);
    if let Some(found) = pools.iter().find(|pool| pool.1 == threads) {
        return Ok(found.2.clone());
    }
    let pool =
        Arc::new(ThreadPoolBuilder::new().num_threads(threads).build().map_err(|cause| {
            failure(Error::new(
                ErrorKind::OutOfMemory,
                format!("cannot start the threads: {cause}; ask for fewer"),
            ))
        })?);
    pools.truncate(KEPT_POOLS - 1);
    pools.insert(0, (process, threads, pool.clone()));
    Ok(pool)
}

fn failure(error: Error) -> PyErr {
    Failure::new_err((kind_name(error.kind()), error.to_string(), error.report().map(String::from)))
}

fn panicked(payload: &(dyn Any + Send)) -> PyErr {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no cause is known");
    Failure::new_err(("internal", format!("a fault in meanzero itself: {text}"), None::<String>))
}

/// A signal sets `interrupt`, and is raised once the work has ended.
pub fn apart<T: Send>(
    py: Python<'_>,
    threads: usize,
    interrupt: &Interrupt,
    work: impl FnOnce() -> Result<T> + Send,
) -> PyResult<T> {
    let pool = pool(py, threads)?;
    py.detach(|| watched(&pool, interrupt, work))
}

fn watched<T: Send>(
    pool: &ThreadPool,
    interrupt: &Interrupt,
    work: impl FnOnce() -> Result<T> + Send,
) -> PyResult<T> {
    interrupt.set(false);
    let (work, mut signals) = (|| catch_unwind(AssertUnwindSafe(work)), Ok(()));
    // A factorization that `prestructure` calls is on one of our threads, which must not sleep.
    let outcome = if rayon::current_thread_index().is_some() {
        pool.install(work)
    } else {
        pool.in_place_scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            scope.spawn(move |_| _ = sender.send(work()));
            loop {
                match receiver.recv_timeout(SIGNAL_INTERVAL) {
                    Ok(outcome) => return outcome,
                    Err(_) if signals.is_err() => {}
                    Err(_) => {
                        signals = Python::try_attach(|py| py.check_signals()).unwrap_or(Ok(()))
                    }
                }
                interrupt.set(signals.is_err());
            }
        })
    };
    signals?;
    outcome.map_err(|payload| panicked(&*payload))?.map_err(failure)
}

/// An object that Python's threads may share.
pub struct Shared<State> {
    threads: usize,
    interrupt: Interrupt,
    state: Mutex<State>,
    /// The process whose threads hold `state` or wait for it, and their number.
    users: Mutex<(u32, usize)>,
}

impl<State: Send> Shared<State> {
    pub fn new(threads: usize, interrupt: Interrupt, state: State) -> Self {
        Self { threads, interrupt, state: Mutex::new(state), users: Mutex::default() }
    }

    /// As [`apart`]. Callers wait for their turn outside the pool, whose threads take up other work
    /// while they wait, and could so wait for themselves.
    pub fn with<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut State) -> Result<T> + Send,
    ) -> PyResult<T> {
        let (pool, (process, users)) = (pool(py, self.threads)?, *lock(py, &self.users));
        if users > 0 && process != std::process::id() {
            let cause = "another thread was using this object when the process forked, so the child \
                         cannot; factor the matrix again, or fork while the object is idle";
            return Err(failure(Error::bad_input(cause)));
        }
        *lock(py, &self.users) = (std::process::id(), users + 1);
        let outcome = py.detach(|| {
            let state = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
            watched(&pool, &self.interrupt, || work(state))
        });
        lock(py, &self.users).1 -= 1;
        outcome
    }
}

/// For the test that the interpreter survives.
#[pyfunction]
pub fn panic_in_pool(py: Python<'_>) -> PyResult<()> {
    let work = || rayon::join(|| Ok(()), || panic!("this was asked for")).0;
    apart(py, 2, &Interrupt::default(), work)
}
