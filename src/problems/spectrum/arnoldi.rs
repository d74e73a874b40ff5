//! The block Arnoldi method for (J - shift M)⁻¹ M, whose eigenvalues are 1 / (λ - shift).
//!
//! The basis is orthonormal in the inner product of M, so for a symmetric J this is the block Lanczos
//! method with full reorthogonalisation. A block of b vectors finds up to b copies of an eigenvalue.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Side, c64};

use super::pencil::Pencil;
use crate::nullspace::Solver;
use crate::support::vectors::dot;
use crate::support::{Error, ErrorKind, Result, memory};

/// An eigenvalue of the operator this small beside the largest belongs to a constraint, and is zero.
const INFINITE: f64 = 1e-12;

/// An approximate eigenpair.
pub struct Ritz {
    pub value: c64,
    /// That of the operator, relative to its eigenvalue.
    pub residual: f64,
    /// About how far λ may be off.
    pub radius: f64,
    /// Its vector in the basis, of length one.
    pub weights: Vec<c64>,
}

pub struct Arnoldi<'a> {
    pencil: &'a Pencil,
    shift: f64,
    /// For each unknown, a factor on the inner product that gives fields of any units an equal share.
    scales: Vec<f64>,
    /// Vectors follow each other. These are zero where there is no mass.
    basis: Vec<f64>,
    /// The operator times each vector of the basis but the newest block.
    images: Vec<f64>,
    /// The matrix of the inner product times that block.
    newest: Vec<f64>,
    /// The columns of the block Hessenberg matrix.
    projected: Vec<Vec<f64>>,
}

impl<'a> Arnoldi<'a> {
    /// `solver` holds the factor of the pencil at that `shift`.
    pub fn new(
        pencil: &'a Pencil,
        shift: f64,
        mut start: Vec<f64>,
        solver: &Solver,
    ) -> Result<Self> {
        let mut scales = vec![1.0; pencil.order()];
        if !pencil.jacobian.symmetric {
            // Parts that break a constraint would show as false eigenvalues of high frequency.
            start = solved(solver, &pencil.mass_times(&start), pencil.order())?;
            let last = &start[start.len() - pencil.order()..];
            let load = pencil.mass_times(last);
            for own in &pencil.states {
                let size: f64 = own.iter().map(|&at| last[at as usize] * load[at as usize]).sum();
                let scale = Some(1.0 / size).filter(|it| it.is_normal()).unwrap_or(1.0);
                own.iter().for_each(|&at| scales[at as usize] = scale);
            }
        }
        let (basis, images, newest, projected) = Default::default();
        let mut arnoldi = Self { pencil, shift, scales, basis, images, newest, projected };
        arnoldi.extend(start);
        Ok(arnoldi)
    }

    /// The number of vectors to which the operator has been applied.
    pub fn size(&self) -> usize {
        self.projected.len()
    }

    /// Whether the basis spans an invariant subspace, so that every Ritz pair is exact.
    pub fn is_exhausted(&self) -> bool {
        self.newest.is_empty()
    }

    pub fn step(&mut self, solver: &Solver) -> Result<()> {
        memory::ensure_fits(64 * self.newest.len() as u64, "the basis of the eigensolver")?;
        let loads =
            self.newest.iter().zip(self.scales.iter().cycle()).map(|(it, scale)| it / scale);
        let images = solved(solver, &Vec::from_iter(loads), self.pencil.order())?;
        self.images.extend_from_slice(&images);
        let columns = self.extend(images);
        self.projected.extend(columns);
        Ok(())
    }

    /// One of each conjugate pair, in no order.
    pub fn ritz_pairs(&self) -> Result<Vec<Ritz>> {
        let (size, all) = (self.size(), self.basis.len() / self.pencil.order());
        let projected =
            Mat::from_fn(all, size, |i, j| self.projected[j].get(i).copied().unwrap_or(0.0));
        let (square, tail) = projected.as_ref().split_at_row(size);
        let pairs = eigenpairs(square, self.pencil.jacobian.symmetric)?;
        let largest = pairs.iter().map(|it| it.0.norm()).fold(0.0, f64::max);
        let ritz = |(inverse, weights): (c64, Vec<c64>)| {
            let row = |row: usize| (0..size).map(|j| weights[j] * tail[(row, j)]).sum::<c64>();
            let left: f64 = (0..all - size).map(|it| row(it).norm_sqr()).sum();
            let residual = left.sqrt() / inverse.norm();
            let (value, radius) = (inverse.inv() + self.shift, residual / inverse.norm());
            Ritz { value, residual, radius, weights }
        };
        let is_kept = |it: &(c64, _)| it.0.im <= 0.0 && it.0.norm() > INFINITE * largest;
        Ok(pairs.into_iter().filter(is_kept).map(ritz).collect())
    }

    /// The real and the imaginary part of each one's image, which has pressures and multipliers too.
    pub fn vectors(&self, pairs: &[&Ritz]) -> Vec<Vec<Vec<f64>>> {
        let count = |it: &Ritz| 1 + usize::from(it.value.im != 0.0);
        let parts =
            Vec::from_iter(pairs.iter().flat_map(|it| (0..count(it)).map(move |k| (it, k))));
        let weights = Mat::from_fn(self.size(), parts.len(), |row, column| {
            let c64 { re, im } = parts[column].0.weights[row];
            [re, im][parts[column].1]
        });
        let product = self.columns(&self.images) * weights;
        let mut columns = (0..parts.len()).map(|at| product.col_as_slice(at).to_vec());
        pairs.iter().map(|it| columns.by_ref().take(count(it)).collect()).collect()
    }

    fn columns<'b>(&self, vectors: &'b [f64]) -> MatRef<'b, f64> {
        let order = self.pencil.order();
        MatRef::from_column_major_slice(vectors, order, vectors.len() / order)
    }

    fn weighted(&self, block: &[f64]) -> Vec<f64> {
        let mut product = self.pencil.mass_times(block);
        product.iter_mut().zip(self.scales.iter().cycle()).for_each(|(it, scale)| *it *= scale);
        product
    }

    /// Adds what is new in `block` to the basis, and gives the block's coordinates in that.
    fn extend(&mut self, mut block: Vec<f64>) -> Vec<Vec<f64>> {
        let order = self.pencil.order();
        for at in (0..order).filter(|&at| !self.pencil.has_mass(at)) {
            block[at..].iter_mut().step_by(order).for_each(|it| *it = 0.0);
        }
        let first = self.weighted(&block);
        // Twice is enough. What the second pass shortens much was only rounding error.
        let old = self.orthonormalise(&mut block, &first, 0.0);
        let again = self.weighted(&block);
        self.orthonormalise(&mut block, &again, 0.1);
        let new = self.columns(&block).transpose() * self.columns(&first);
        self.basis.extend(block);
        (0..old.ncols()).map(|at| [old.col_as_slice(at), new.col_as_slice(at)].concat()).collect()
    }

    /// Takes the basis out of a block whose weighted vectors are `loads`, and gives its shares. A vector
    /// that keeps only the `least` share of its length is dropped.
    fn orthonormalise(&mut self, block: &mut Vec<f64>, loads: &[f64], least: f64) -> Mat<f64> {
        let (order, shares) =
            (self.pencil.order(), self.columns(&self.basis).transpose() * self.columns(loads));
        let before = Vec::from_iter(
            block.chunks(order).zip(loads.chunks(order)).map(|it| dot(it.0, it.1).sqrt()),
        );
        let target = MatMut::from_column_major_slice_mut(block, order, shares.ncols());
        let threads = faer::get_global_parallelism();
        matmul(target, Accum::Add, self.columns(&self.basis), &shares, -1.0, threads);
        let (mut weighted, mut kept) = (self.weighted(block), Vec::<f64>::new());
        self.newest.clear();
        for ((own, weighted), before) in
            block.chunks_mut(order).zip(weighted.chunks_mut(order)).zip(before)
        {
            for (other, of_other) in kept.chunks(order).zip(self.newest.chunks(order)) {
                let share = dot(own, of_other);
                own.iter_mut().zip(other).for_each(|(it, other)| *it -= share * other);
                weighted.iter_mut().zip(of_other).for_each(|(it, other)| *it -= share * other);
            }
            let length = dot(own, weighted).sqrt();
            if length > least * before {
                kept.extend(own.iter().map(|it| it / length));
                self.newest.extend(weighted.iter().map(|it| it / length));
            }
        }
        *block = kept;
        shares
    }
}

fn solved(solver: &Solver, loads: &[f64], order: usize) -> Result<Vec<f64>> {
    Ok(solver.rough_solutions(&Vec::from_iter(loads.chunks(order)), false)?.concat())
}

/// Those of a small dense matrix, with vectors of length one.
pub fn eigenpairs(matrix: MatRef<'_, f64>, is_symmetric: bool) -> Result<Vec<(c64, Vec<c64>)>> {
    let failure = |_| Error::new(ErrorKind::NotConverged, "the eigenvalues are not finite");
    let all = 0..matrix.nrows();
    if is_symmetric {
        let found = matrix.self_adjoint_eigen(Side::Lower).map_err(failure)?;
        let vector = |at| found.U().col(at).iter().map(c64::from).collect();
        return Ok(all.map(|at| (found.S()[at].into(), vector(at))).collect());
    }
    let found = matrix.eigen().map_err(failure)?;
    let vector = |at| {
        let length = found.U().col(at).iter().map(c64::norm_sqr).sum::<f64>().sqrt();
        found.U().col(at).iter().map(|it| it / length).collect()
    };
    Ok(all.map(|at| (found.S()[at], vector(at))).collect())
}
