//! Runs Rust's work apart from the interpreter: without its lock, on our threads, and never as a panic.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};

use meanzero::embedding::kind_name;
use meanzero::{Error, ErrorKind, Result};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

pyo3::create_exception!(_native, Failure, PyException, "Has a kind, a message and a report.");

/// How many pools of different sizes stay ready.
const KEPT_POOLS: usize = 4;

/// Zero `threads` are one for each core.
///
/// A forked child has none of its parent's threads, so a pool is tied to its process. The
/// interpreter's lock keeps a fork from coming while the list is locked.
pub fn pool(_: Python<'_>, threads: usize) -> PyResult<Arc<ThreadPool>> {
    static POOLS: Mutex<Vec<(u32, usize, Arc<ThreadPool>)>> = Mutex::new(Vec::new());
    let (mut pools, process) =
        (POOLS.lock().unwrap_or_else(PoisonError::into_inner), std::process::id());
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

pub fn failure(error: Error) -> PyErr {
    Failure::new_err((kind_name(error.kind()), error.to_string(), error.report().map(String::from)))
}

pub fn panicked(payload: &(dyn Any + Send)) -> PyErr {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no cause is known");
    Failure::new_err(("internal", format!("a fault in meanzero itself: {text}"), None::<String>))
}

pub fn apart<T: Send>(
    py: Python<'_>,
    threads: usize,
    work: impl FnOnce() -> Result<T> + Send,
) -> PyResult<T> {
    apart_with(py, threads, &Mutex::new(()), |()| work())
}

/// The same, on an object that Python's threads may share. They wait for it outside the pool,
/// whose threads take up other work while they wait, and could so wait for themselves.
pub fn apart_with<State: Send, T: Send>(
    py: Python<'_>,
    threads: usize,
    state: &Mutex<State>,
    work: impl FnOnce(&mut State) -> Result<T> + Send,
) -> PyResult<T> {
    let pool = pool(py, threads)?;
    let locked = || {
        let state = &mut *state.lock().expect("an earlier fault has spoilt this object");
        pool.install(|| work(state))
    };
    let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(locked)));
    outcome.map_err(|payload| panicked(&*payload))?.map_err(failure)
}

/// For the test that the interpreter survives.
#[pyfunction]
pub fn panic_in_pool(py: Python<'_>) -> PyResult<()> {
    apart(py, 2, || rayon::join(|| Ok(()), || panic!("this was asked for")).0)
}
