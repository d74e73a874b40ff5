//! Chooses the shifts, and decides when the wanted eigenvalues have all been found.
//!
//! A symmetric pencil needs one shift. Otherwise the least stable eigenvalue may lie far up the imaginary
//! axis. So the search goes on in bands of |λ|, each with a real shift of its own on the unstable side,
//! which is the Cayley transform, for as long as Ritz values beyond the last band lean towards that axis.

use std::ops::RangeInclusive;
use std::time::Instant;

use faer::c64;

use super::arnoldi::{Arnoldi, Ritz};
use super::pencil::Pencil;
use crate::nullspace::Options;
use crate::problems::solvers::factor::Factor;
use crate::problems::solvers::linear::Effort;
use crate::support::vectors::{combined, dot};
use crate::support::{Error, ErrorKind, Result};

/// The residual of a converged pair. A symmetric pencil's eigenvalue is right to the square of its own.
const TOLERANCE: f64 = 1e-8;
const SYMMETRIC_TOLERANCE: f64 = 1e-7;

/// Two runs may differ by this share in an ill-conditioned eigenpair.
const ALIKE: f64 = 1e-2;

/// As many vectors as share one pass over the factor.
const WIDEST_START: usize = 8;

/// An unsymmetric pencil's Ritz values say nothing of its spectrum in a smaller basis. Away from a shift of
/// zero, an eigenvalue on the imaginary axis takes longer to emerge.
const LEAST_BASIS: [usize; 2] = [30, 120];
/// The most that a basis holds: so many vectors, and so many for each that is wanted.
const LARGEST_BASIS: [usize; 2] = [600, 10];

/// A band reaches this many times below and above its shift.
const HALF_BAND: f64 = 3.0;
const MOST_BANDS: usize = 6;

#[derive(Clone)]
pub struct Eigenpair {
    /// Its imaginary part is not negative.
    pub value: c64,
    /// The real part of its vector, and the imaginary part if it has one.
    pub parts: Vec<Vec<f64>>,
}

#[derive(Default)]
pub struct Spectrum {
    /// By rising real part.
    pub pairs: Vec<Eigenpair>,
    /// The largest |λ| of the bands that were searched, if any were.
    pub reach: Option<f64>,
    /// The least real part of those that were wanted, and did not converge.
    pub doubt: Option<f64>,
}

impl Spectrum {
    fn add(&mut self, more: Self) {
        self.doubt = self.doubt.into_iter().chain(more.doubt).reduce(f64::min);
        self.pairs.extend(more.pairs);
    }
}

/// Picks the Ritz pairs that must converge.
type Selection<'a> = &'a dyn Fn(Vec<&Ritz>) -> Vec<&Ritz>;

pub struct Search<'a> {
    options: &'a Options,
    /// That of the last shift.
    pub factor: Option<Factor>,
    pub effort: Effort,
    random: fastrand::Rng,
}

impl<'a> Search<'a> {
    pub fn new(options: &'a Options) -> Self {
        let random = fastrand::Rng::with_seed(1);
        Self { options, factor: None, effort: Effort::default(), random }
    }

    /// The `count` with the least real parts, or for zero all that have a negative one and some more.
    /// `guesses` are eigenpairs of a like pencil.
    pub fn lowest(
        &mut self,
        pencil: &Pencil,
        count: usize,
        guesses: &[Eigenpair],
    ) -> Result<Spectrum> {
        let (is_symmetric, mut found) = (pencil.jacobian.symmetric, Spectrum::default());
        let select: Selection = &|all| match (is_symmetric, count) {
            (false, _) => first_by(all, count.max(2), c64::norm),
            (true, 0) => {
                let negative = all.iter().filter(|it| it.value.re < 0.0).count();
                first_by(all, negative + 1, |it| it.re)
            }
            (true, _) => first_by(all, count, |it| it.re),
        };
        let guesses = Vec::from_iter(guesses.iter().flat_map(|it| &it.parts).flatten().copied());
        let mut others = self.converge(pencil, (0.0, count), &guesses, select, &mut found)?;
        let mut searched = found.pairs.iter().map(|it| it.value.norm()).fold(0.0, f64::max);
        for _ in (0..MOST_BANDS).filter(|_| !is_symmetric) {
            let known = Vec::from_iter(found.pairs.iter().map(|it| it.value.re));
            let bound = real_part_to_beat(known.clone(), count).max(0.0);
            let leaning = others.iter().filter(|it| it.norm() > searched && it.re < bound + it.im);
            let Some(nearest) = leaning.map(|it| it.norm()).reduce(f64::min) else { break };
            let shift = HALF_BAND * (nearest / 2.0).max(searched * (1.0 + 100.0 * TOLERANCE));
            let band = shift / HALF_BAND..=shift * HALF_BAND;
            let select: Selection = &|all| rivals(all, &band, &known, count);
            others = self.converge_singly(pencil, (-shift, count), select, &mut found)?;
            (searched, found.reach) = (*band.end(), Some(*band.end()));
        }
        found.pairs.sort_by(|a, b| a.value.re.total_cmp(&b.value.re));
        let bound = real_part_to_beat(found.pairs.iter().map(|it| it.value.re).collect(), count);
        found.doubt.take_if(|it| *it > bound);
        found.pairs.truncate(if count > 0 { count } else { usize::MAX });
        Ok(found)
    }

    /// The `count` that are nearest to a real or an imaginary `target`.
    pub fn nearest(&mut self, pencil: &Pencil, count: usize, target: c64) -> Result<Spectrum> {
        let select: Selection = &|all| first_by(all, count, |it| (it - target).norm());
        let mut found = Spectrum::default();
        self.converge(pencil, (target.re - target.im, count), &[], select, &mut found)?;
        found.pairs.sort_by(|a, b| a.value.re.total_cmp(&b.value.re));
        Ok(found)
    }

    /// What an eigenpair of a like pencil has become.
    pub fn follow(&mut self, pencil: &Pencil, pair: &Eigenpair) -> Result<Eigenpair> {
        let share = |it: &Ritz| it.weights[0].norm();
        let select: Selection = &|all| {
            Vec::from_iter(all.into_iter().max_by(|a, b| f64::total_cmp(&share(a), &share(b))))
        };
        let (shift, start) = (-pair.value.im, pair.parts[0].clone());
        self.factorize(pencil, shift)?;
        let found = self.iterate(pencil, (shift, 1), start, select)?.0.pairs.pop();
        found.ok_or_else(|| Error::new(ErrorKind::NotConverged, "a critical mode did not converge"))
    }

    fn factorize(&mut self, pencil: &Pencil, shift: f64) -> Result<()> {
        let (system, started) = (pencil.shifted(shift), Instant::now());
        let factor = Factor::new(&system, self.factor.take(), self.options)?;
        self.factor.insert(factor).solver.ensure_stable()?;
        self.effort.factorizations += 1;
        self.effort.solve += started.elapsed().as_secs_f64();
        Ok(())
    }

    /// Adds the selected pairs to those `found`, with all their copies, and gives every Ritz value.
    fn converge(
        &mut self,
        pencil: &Pencil,
        (shift, count): (f64, usize),
        guesses: &[f64],
        select: Selection,
        found: &mut Spectrum,
    ) -> Result<Vec<c64>> {
        self.factorize(pencil, shift)?;
        let mut width = if pencil.jacobian.symmetric { count / 2 + 1 } else { 0 };
        width = width.clamp(2, WIDEST_START);
        loop {
            let noise = (0..width * pencil.order()).map(|_| self.random.f64() - 0.5);
            let start = guesses.iter().copied().chain(noise).collect();
            let (own, values) = self.iterate(pencil, (shift, count.max(width)), start, select)?;
            let copies = |pair: &Eigenpair| {
                let near = 10.0 * SYMMETRIC_TOLERANCE * (pair.value - shift).norm();
                own.pairs.iter().filter(|it| (it.value - pair.value).norm() <= near).count()
            };
            if own.pairs.iter().all(|it| copies(it) < width) {
                found.add(own);
                return Ok(values);
            }
            width *= 2;
        }
    }

    /// The same by one vector at a time, which goes twice as deep in a basis of the same size. Each
    /// run finds a random vector of each eigenspace, so they go on until one finds nothing new.
    fn converge_singly(
        &mut self,
        pencil: &Pencil,
        (shift, count): (f64, usize),
        select: Selection,
        found: &mut Spectrum,
    ) -> Result<Vec<c64>> {
        self.factorize(pencil, shift)?;
        loop {
            let start = (0..pencil.order()).map(|_| self.random.f64() - 0.5).collect();
            let (mut own, values) = self.iterate(pencil, (shift, count), start, select)?;
            own.pairs.retain(|it| is_independent(pencil, it, &found.pairs));
            let is_done = own.pairs.is_empty() || own.doubt.is_some();
            found.add(own);
            if is_done {
                return Ok(values);
            }
        }
    }

    fn iterate(
        &mut self,
        pencil: &Pencil,
        (shift, count): (f64, usize),
        start: Vec<f64>,
        select: Selection,
    ) -> Result<(Spectrum, Vec<c64>)> {
        let solver = &self.factor.as_ref().expect("the shift was factored").solver;
        let (started, mut arnoldi) = (Instant::now(), Arnoldi::new(pencil, shift, start, solver)?);
        let (tolerance, mut wanted) = match pencil.jacobian.symmetric {
            true => (SYMMETRIC_TOLERANCE, 2 * count),
            false => (TOLERANCE, LEAST_BASIS[usize::from(shift != 0.0)].max(2 * count)),
        };
        loop {
            while arnoldi.size() < wanted && !arnoldi.is_exhausted() {
                arnoldi.step(solver)?;
            }
            let all = arnoldi.ritz_pairs()?;
            let mut chosen = select(all.iter().collect());
            let open = chosen.iter().filter(|it| it.residual > tolerance);
            let doubt = open.map(|it| it.value.re).reduce(f64::min);
            if doubt.is_some()
                && !arnoldi.is_exhausted()
                && wanted < LARGEST_BASIS[0] + LARGEST_BASIS[1] * count
            {
                // The dense eigenproblem costs the cube of the size, so it is solved ever more rarely.
                wanted = arnoldi.size() + 1 + arnoldi.size().pow(2) / 3000;
                continue;
            }
            chosen.retain(|it| it.residual <= tolerance);
            let pairs = chosen.iter().zip(arnoldi.vectors(&chosen));
            let pairs = pairs.map(|(it, parts)| Eigenpair { value: it.value, parts }).collect();
            self.effort.solves += arnoldi.size();
            self.effort.solve += started.elapsed().as_secs_f64();
            let values = all.iter().map(|it| it.value).collect();
            return Ok((Spectrum { pairs, reach: None, doubt }, values));
        }
    }
}

/// The first `count` by `rank`, and those that tie with the last.
fn first_by(mut all: Vec<&Ritz>, count: usize, rank: impl Fn(c64) -> f64) -> Vec<&Ritz> {
    all.sort_by(|a, b| rank(a.value).total_cmp(&rank(b.value)));
    let last = all.get(count - 1).map_or(f64::INFINITY, |it| rank(it.value));
    all.retain(|it| rank(it.value) <= last + 100.0 * TOLERANCE * last.abs());
    all
}

/// Whether a pair's vector lies outside the span of those `known` ones that have its eigenvalue.
fn is_independent(pencil: &Pencil, pair: &Eigenpair, known: &[Eigenpair]) -> bool {
    let alike =
        known.iter().filter(|it| (it.value - pair.value).norm() < ALIKE * pair.value.norm());
    let (mut units, mut left) = (Vec::<Vec<f64>>::new(), 1.0);
    for vector in alike.flat_map(|it| &it.parts).chain([&pair.parts[0]]) {
        let size = |it: &[f64]| dot(it, &pencil.mass_times(it)).sqrt();
        let mut rest = combined([(1.0 / size(vector), vector)]);
        for unit in &units {
            rest = combined([(1.0, &rest), (-dot(unit, &pencil.mass_times(&rest)), unit)]);
        }
        left = size(&rest);
        units.push(combined([(1.0 / left, &rest)]));
    }
    left > ALIKE
}

/// That of the last of the lowest `count`, or zero if the unstable ones are wanted.
fn real_part_to_beat(mut known: Vec<f64>, count: usize) -> f64 {
    known.sort_by(f64::total_cmp);
    count.checked_sub(1).map_or(0.0, |last| known.get(last).copied().unwrap_or(f64::INFINITY))
}

/// Those of a `band` that may be among the lowest, beside the real parts that are `known`.
fn rivals<'a>(
    mut all: Vec<&'a Ritz>,
    band: &RangeInclusive<f64>,
    known: &[f64],
    count: usize,
) -> Vec<&'a Ritz> {
    all.retain(|it| band.contains(&it.value.norm()));
    let converged = all.iter().filter(|it| it.residual <= TOLERANCE).map(|it| it.value.re);
    let bound = real_part_to_beat(converged.chain(known.iter().copied()).collect(), count);
    all.retain(|it| it.value.re - it.radius / 2.0 <= bound);
    all
}
