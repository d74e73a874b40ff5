//! Times the phases of the direct method beside a dense matrix product, for `benches/engine.py`.
//!
//! It reads a matrix by columns from the raw arrays `starts`, `rows` and `values` in the given
//! folder, writes the elimination order there as `order`, and prints JSON.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};
use meanzero_solver::sparse::ordering::Ordering;
use meanzero_solver::sparse::{
    Control, DenseLines, Direct, Frontal, Scaling, SparseMatrix, SquareMatrix,
};

const DENSE_ORDER: usize = 2304;

fn read<T, const N: usize>(path: &Path, decode: fn([u8; N]) -> T) -> std::io::Result<Vec<T>> {
    Ok(std::fs::read(path)?.as_chunks().0.iter().copied().map(decode).collect())
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64())
}

/// The better of two products on all threads, in operations each second.
fn dense_rate() -> f64 {
    let factor = Mat::from_fn(DENSE_ORDER, DENSE_ORDER, |row, column| (row + column) as f64);
    let mut product = factor.clone();
    let mut multiply =
        || matmul(&mut product, Accum::Replace, &factor, &factor, 1.0, Par::rayon(0));
    2.0 * (DENSE_ORDER as f64).powi(3) / timed(&mut multiply).1.min(timed(&mut multiply).1)
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("usage: phases FOLDER")?);
    let starts = read(&folder.join("starts"), u32::from_le_bytes)?;
    let rows = read(&folder.join("rows"), u32::from_le_bytes)?;
    let values = read(&folder.join("values"), f64::from_le_bytes)?;
    let matrix = SparseMatrix::from_parts(starts.len() - 1, starts, rows, values);
    let matrix = match SquareMatrix::new(Arc::new(matrix)).into_symmetric_core() {
        Ok(core) => SquareMatrix::symmetric(Arc::new(core.matrix)),
        Err(matrix) => matrix,
    };
    let dense = DenseLines::find(&matrix, DenseLines::USUAL_FACTOR);
    let scaling = Scaling::equilibrated(&matrix, &dense);

    let (ordering, order) = timed(|| Ordering::new(&matrix, &dense, scaling.stages(), None));
    let bytes: Vec<u8> = ordering.order.iter().flat_map(|it| it.to_le_bytes()).collect();
    std::fs::write(folder.join("order"), bytes)?;
    let (mut direct, analyse) = timed(|| Direct::frontal(&matrix, ordering, Frontal::Own));
    let (outcome, factor) = timed(|| direct.factor(&matrix, &scaling, &Control::default()));
    outcome?;
    let (flops, dense_rate) = (direct.factors().cost().flops, dense_rate());
    println!(
        r#"{{"order": {order}, "analyse": {analyse}, "factor": {factor}, "flops": {flops}, "dense_rate": {dense_rate}}}"#
    );
    Ok(())
}
