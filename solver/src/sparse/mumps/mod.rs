//! MUMPS as a factorization. It runs in the program of `mumps/main.c`, which defines the messages.

mod launch;
mod pipes;
mod session;

use std::io::{self, Read, Write};
use std::sync::Mutex;

use bytemuck::{cast_slice, cast_slice_mut};

pub use self::launch::LAUNCHER;
use self::pipes::Pipes;
use self::session::Session;
pub use self::session::shut_down;
use super::{Cost, Factors, Map, Product, SparseMatrix};
use crate::{Error, ErrorKind, Result};

const STOP: i64 = 0;
const FACTOR: i64 = 1;
const SOLVE: i64 = 2;
const RELEASE: i64 = 3;

/// The matrix is sent so many columns at a time, so it is never held whole.
const BATCH: usize = 1024;

pub struct Mumps {
    ranks: usize,
    out_of_core: bool,
    flops: f64,
    matrix_nonzeros: Option<usize>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    session: Option<Session>,
    failure: Option<Error>,
    factor_nonzeros: usize,
    peak_bytes: u64,
}

impl Mumps {
    /// It will follow the same order as our `own` analysis.
    pub fn new(own: &dyn Factors, ranks: usize, out_of_core: bool) -> Self {
        let (flops, matrix_nonzeros) = (own.cost().flops, own.matrix_nonzeros());
        Self { ranks, out_of_core, flops, matrix_nonzeros, state: Mutex::default() }
    }

    pub fn factor<M: Map>(&mut self, matrix: &Product<M>) -> Result<()> {
        let state = self.state.get_mut().expect("no solve has panicked");
        if state.session.is_none() {
            (state.session, state.failure) = (Some(Session::take(self.ranks)?), None);
        }
        let flags = [matrix.is_symmetric(), self.out_of_core].map(i64::from);
        state.ask([FACTOR, matrix.size() as i64, flags[0], flags[1]], |out| {
            send_entries(matrix, out)
        })
    }
}

fn send_entries<M: Map>(matrix: &Product<M>, out: &mut dyn Write) -> io::Result<()> {
    let (size, is_symmetric) = (matrix.size(), matrix.is_symmetric());
    for first in (0..size).step_by(BATCH) {
        let batch = SparseMatrix::from_columns(size, BATCH.min(size - first), |offset, terms| {
            let top = if is_symmetric { (first + offset) as u32 } else { 0 };
            matrix.visit_column(first + offset, |row, value| {
                terms.extend((row >= top).then_some((row, value)))
            });
        });
        let from_one = |(row, offset, _)| (row as u32 + 1, (first + offset) as u32 + 1);
        let (rows, columns): (Vec<u32>, Vec<u32>) = batch.triplets().map(from_one).unzip();
        if !rows.is_empty() {
            let count = (rows.len() as i64).to_ne_bytes();
            let parts =
                [&count, cast_slice(&rows), cast_slice(&columns), cast_slice(batch.values())];
            parts.into_iter().try_for_each(|part| out.write_all(part))?;
        }
    }
    out.write_all(&0i64.to_ne_bytes())
}

impl State {
    /// Sends a request and its `body`, and reads the figures that begin the reply.
    fn ask(
        &mut self,
        request: [i64; 4],
        body: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let mut reply = [0i64; 4];
        self.talk(|pipes| {
            pipes.write_all(cast_slice(&request))?;
            body(pipes)?;
            pipes.flush()?;
            pipes.read_exact(cast_slice_mut(&mut reply))
        })?;
        let [status, detail, entries, peak] = reply;
        (self.factor_nonzeros, self.peak_bytes) = (entries as usize, peak as u64);
        if status >= 0 { Ok(()) } else { Err(explain(status, detail)) }
    }

    /// A broken pipe ends the session.
    fn talk(&mut self, exchange: impl FnOnce(&mut Pipes) -> io::Result<()>) -> Result<()> {
        let Some(mut session) = self.session.take() else {
            return Err(self.failure.clone().expect("a session ends only with a failure"));
        };
        if let Err(fault) = exchange(&mut session.pipes) {
            let cause = if fault.kind() == io::ErrorKind::InvalidData {
                "a reply is damaged: a MUMPS process died, or the launcher changes its output"
            } else {
                "a MUMPS process died, perhaps for lack of memory; more ranks, or \
                 solver.out_of_core = true, need less on each"
            };
            return Err(self.failure.insert(session.fail(cause)).clone());
        }
        self.session = Some(session);
        Ok(())
    }
}

fn explain(status: i64, detail: i64) -> Error {
    let (kind, cause) = match status {
        -6 | -10 => {
            return Error::new(ErrorKind::Singular, "the matrix is singular: MUMPS found no pivot");
        }
        -5 | -7 | -13 | -19 => (
            ErrorKind::OutOfMemory,
            "a MUMPS process ran out of memory; use more ranks on more machines, or solver.out_of_core = true",
        ),
        -8 | -9 | -11 | -14 | -15 | -17 | -20 => (
            ErrorKind::OutOfMemory,
            "MUMPS ran out of workspace; raise its spare percentage with MEANZERO_MUMPS_WORKSPACE",
        ),
        -90 | -79 => (
            ErrorKind::Mumps,
            "MUMPS could not write or read its factor on disk; point TMPDIR to a folder with room",
        ),
        _ => (ErrorKind::Mumps, "MUMPS failed; its manual explains the numbers"),
    };
    Error::new(kind, format!("{cause} (INFOG(1) = {status}, INFOG(2) = {detail})"))
}

impl Factors for Mumps {
    /// The memory is that of other processes.
    fn cost(&self) -> Cost {
        Cost { bytes: 0, flops: self.flops }
    }

    fn solve_in_place(&self, columns: &mut [Vec<f64>], transposed: bool) {
        let mut state = self.state.lock().expect("no solve has panicked");
        let send =
            |out: &mut dyn Write| columns.iter().try_for_each(|it| out.write_all(cast_slice(it)));
        let solved =
            state.ask([SOLVE, columns.len() as i64, transposed.into(), 0], send).and_then(|()| {
                state.talk(|pipes| {
                    columns.iter_mut().try_for_each(|it| pipes.read_exact(cast_slice_mut(it)))
                })
            });
        if let Err(failure) = solved {
            columns.iter_mut().for_each(|column| column.fill(f64::NAN));
            state.failure = Some(failure);
        }
    }

    fn nonzeros(&self) -> usize {
        self.state.lock().map_or(0, |state| state.factor_nonzeros)
    }

    fn matrix_nonzeros(&self) -> Option<usize> {
        self.matrix_nonzeros
    }

    fn health(&self) -> Result<()> {
        self.state.lock().ok().and_then(|state| state.failure.clone()).map_or(Ok(()), Err)
    }

    fn remote_bytes(&self) -> Option<u64> {
        self.state.lock().ok().map(|state| state.peak_bytes)
    }
}

impl Drop for State {
    fn drop(&mut self) {
        let Some(mut session) = self.session.take() else { return };
        if session.tell(RELEASE).is_ok() {
            session.keep();
        }
    }
}
