//! Anderson acceleration of a fixed-point iteration x -> g(x).

use std::collections::VecDeque;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use crate::support::vectors::dot;

/// Directions that the others give to within the root of this are ignored.
const DEPENDENT: f64 = 1e-13;

/// Remembers up to `depth` differences between successive steps. With none, it is plain iteration.
pub struct Anderson {
    depth: usize,
    last: Option<Evaluation>,
    /// Scaled so that each residual has length one.
    differences: VecDeque<Evaluation>,
    /// The inner products of the differences' residuals.
    gram: DMatrix<f64>,
}

struct Evaluation {
    image: Vec<f64>,
    /// g(x) - x.
    residual: Vec<f64>,
}

impl Anderson {
    pub fn new(depth: usize) -> Self {
        Self { depth, last: None, differences: VecDeque::new(), gram: DMatrix::zeros(0, 0) }
    }

    pub fn restart(&mut self) {
        *self = Self::new(self.depth);
    }

    /// The next x: the combination of recent images whose combined residual is least.
    pub fn next(&mut self, image: Vec<f64>, residual: Vec<f64>) -> Vec<f64> {
        if self.depth == 0 {
            return image;
        }
        let step = Evaluation { image, residual };
        if let Some(last) = self.last.take() {
            self.remember(last, &step);
        }
        let mut next = step.image.clone();
        if !self.differences.is_empty() {
            let mut eigen = self.gram.clone().symmetric_eigen();
            eigen
                .eigenvalues
                .apply(|value| *value = if *value > DEPENDENT { 1.0 / *value } else { 0.0 });
            let weights = eigen.recompose() * self.products_with(&step.residual);
            for (difference, weight) in self.differences.iter().zip(&weights) {
                next.iter_mut().zip(&difference.image).for_each(|(x, image)| *x -= weight * image);
            }
        }
        self.last = Some(step);
        next
    }

    /// Turns `last` into its difference from `step`, and keeps that.
    fn remember(&mut self, mut last: Evaluation, step: &Evaluation) {
        let gaps = last.residual.iter().zip(&step.residual);
        let length = gaps.map(|(old, new)| (new - old) * (new - old)).sum::<f64>().sqrt();
        if !length.is_normal() {
            return;
        }
        for (old, new) in [(&mut last.image, &step.image), (&mut last.residual, &step.residual)] {
            old.iter_mut().zip(new).for_each(|(old, new)| *old = (new - *old) / length);
        }
        if self.differences.len() == self.depth {
            self.differences.pop_front();
            self.gram = self.gram.clone().remove_row(0).remove_column(0);
        }
        let (newest, products) =
            (self.differences.len(), self.products_with(&last.residual).push(1.0));
        self.gram.resize_mut(newest + 1, newest + 1, 0.0);
        self.gram.set_column(newest, &products);
        self.gram.set_row(newest, &products.transpose());
        self.differences.push_back(last);
    }

    fn products_with(&self, residual: &[f64]) -> DVector<f64> {
        DVector::from_vec(
            self.differences.par_iter().map(|old| dot(&old.residual, residual)).collect(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// On a linear map it is GMRES, so it is exact after one step more than there are unknowns.
    #[test]
    fn finds_the_fixed_point_of_an_expanding_linear_map() {
        let mut random = fastrand::Rng::with_seed(7);
        let map = DMatrix::from_fn(4, 4, |_, _| 4.0 * random.f64() - 2.0);
        let fixed = DVector::from_fn(4, |_, _| random.f64());
        let (mut anderson, mut x) = (Anderson::new(6), DVector::zeros(4));
        for _ in 0..8 {
            let image = &map * (&x - &fixed) + &fixed;
            let residual = &image - &x;
            x = anderson.next(image.as_slice().to_vec(), residual.as_slice().to_vec()).into();
        }
        assert!((x - fixed).norm() < 1e-10);
    }
}
