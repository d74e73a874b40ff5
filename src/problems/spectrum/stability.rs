//! A cheap test of whether a steady state has a growing mode that does not oscillate.
//!
//! It is the generalised Davidson method on P⁻¹ J v = λ P⁻¹ M v, for the factor P that the iteration
//! left, so it needs no other. A few steps are taken, and more only while a Ritz value is unstable.

use std::cmp::Ordering;

use faer::linalg::solvers::Solve;
use faer::{Mat, c64};

use super::arnoldi::eigenpairs;
use crate::problems::pde::{Linearisation, Linearised, Method, Pde};
use crate::problems::solvers::linear::Solves;
use crate::support::Result;
use crate::support::vectors::{combined, dot};

/// The steps that find nothing end once their Ritz pair has this residual, within these counts.
const STEPS: [usize; 2] = [2, 4];
const ROUGH: f64 = 0.2;

const MOST_STEPS: usize = 80;

/// Enough for the sign of a growth rate, and for two digits of it.
const TOLERANCE: f64 = 1e-4;

pub fn warning(pde: &dyn Pde, state: &[f64], solves: &mut Solves) -> Result<Option<String>> {
    Ok(growth_rate(pde, state, solves)?.map(|rate| {
        format!(
            "this steady flow is unstable, so nature would not keep it: a disturbance grows at a rate of \
             {rate:.1e} without oscillating. `meanzero modes` shows it. To find a stable flow, disturb the start \
             under [initial], or use `meanzero continuation --switch`"
        )
    }))
}

fn growth_rate(pde: &dyn Pde, state: &[f64], solves: &mut Solves) -> Result<Option<f64>> {
    let form = Linearised { pde, about: Linearisation::new(state, Method::Newton, None) };
    if solves.method != Method::Newton {
        solves.assembled = Some(form.assemble(solves.assembled.take())?);
    }
    let (assembler, norm) = (&pde.discrete().assembler, &solves.norms(pde)[1]);
    let (system, factor) = solves.assembled.as_ref().zip(solves.factor.as_ref()).expect("solved");
    let mass_times = |it: &[f64]| form.mass_times(&assembler.unknowns.expanded_change(it));

    let mut random = fastrand::Rng::with_seed(1);
    let noise = Vec::from_iter((0..assembler.order()).map(|_| random.f64() - 0.5));
    let mut next = factor.solver.rough_solution(&mass_times(&noise)?, true)?;
    let (scales, mut weights) = (norm.lengths(&next), vec![0.0; next.len()]);
    for (own, scale) in norm.0.iter().zip(scales) {
        own.iter().for_each(|&at| weights[at as usize] = scale.powi(-2).min(f64::MAX.sqrt()));
    }
    let weighted = |it: &[f64]| Vec::from_iter(it.iter().zip(&weights).map(|(a, b)| a * b));
    // For each vector v of the basis: v, its weighted entries, P⁻¹ J v and P⁻¹ M v.
    let mut basis: Vec<[Vec<f64>; 4]> = Vec::new();
    let mut products = [Mat::<f64>::new(), Mat::new()];
    for size in 1..MOST_STEPS.min(norm.0.iter().map(Vec::len).sum::<usize>() / 2) {
        for [other, test, ..] in basis.iter().chain(&basis) {
            next = combined([(1.0, &next), (-dot(&next, test), other)]);
        }
        let own = combined([(dot(&next, &weighted(&next)).sqrt().recip(), &next)]);
        let (stiff, massive) = rayon::join(|| system.matrix.times(&own), || mass_times(&own));
        let (mut images, test) =
            (factor.solver.rough_solutions(&[&stiff, &massive?], true)?, weighted(&own));
        basis.push([own, test, images.remove(0), images.remove(0)]);
        for (matrix, image) in products.iter_mut().zip([2, 3]) {
            matrix.resize_with(size, size, |i, j| dot(&basis[i][1], &basis[j][image]));
        }
        let projected = products[0].partial_piv_lu().solve(&products[1]);
        if !projected.is_all_finite() {
            break;
        }
        let pairs = eigenpairs(projected.as_ref(), false)?.into_iter().map(|it| (it.0.inv(), it.1));
        let rank = |it: &c64| (it.re >= 0.0 || it.im != 0.0, it.re);
        let first =
            pairs.min_by(|a, b| rank(&a.0).partial_cmp(&rank(&b.0)).unwrap_or(Ordering::Equal));
        let (value, shares) = first.expect("the basis is not empty");
        let mut stiff = vec![0.0; next.len()];
        next.fill(0.0);
        for ([.., own, massive], share) in basis.iter().zip(shares) {
            stiff = combined([(1.0, &stiff), (share.re, own)]);
            next = combined([(1.0, &next), (share.re, own), (-(value * share).re, massive)]);
        }
        let [left, whole] = [&next, &stiff].map(|it| dot(it, &weighted(it)).sqrt());
        if value.re < 0.0 && value.im == 0.0 {
            if left <= TOLERANCE * whole {
                return Ok(Some(-value.re));
            }
        } else if size >= STEPS[usize::from(left > ROUGH * whole)] {
            break;
        }
    }
    Ok(None)
}
