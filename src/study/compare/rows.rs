//! Measures one system in several ways, and skips the ways that would not fit or finish.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::worker::{self, Answer, Failure};
use crate::case::Case;
use crate::nullspace::{Basis, Factorization, Method, Options, Structure};
use crate::output::report::{Comparison, ComparisonRow, Outcome};
use crate::sparse::SparseMatrix;
use crate::study::Status;
use crate::study::prepare::{Prepared, merge};
use crate::support::{Error, ErrorKind, Result, memory};

/// More than a thread sustains in a factorization, so a row skipped by it could not have finished.
const FLOPS_PER_THREAD: f64 = 1e11;

/// A system, and the options that all its rows share.
pub struct Subject {
    pub matrix: Arc<SparseMatrix>,
    /// The right-hand sides.
    pub columns: Vec<Vec<f64>>,
    pub structure: Structure,
    pub options: Options,
}

/// A factorization, of M itself if there is no basis.
#[derive(Clone, Copy, PartialEq)]
pub struct Variant(pub Factorization, pub Option<Basis>);

impl Variant {
    /// A direct row comes before the rows that are measured against it.
    pub const ALL: [Self; 8] = [
        Self(Factorization::Lu, None),
        Self(Factorization::Lu, Some(Basis::Chain)),
        Self(Factorization::Lu, Some(Basis::Tree)),
        Self(Factorization::Multifrontal, None),
        Self(Factorization::Multifrontal, Some(Basis::Chain)),
        Self(Factorization::Multifrontal, Some(Basis::Tree)),
        Self(Factorization::Mumps, None),
        Self(Factorization::Mumps, Some(Basis::Tree)),
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self(Factorization::Lu, None) => "lu-direct",
            Self(Factorization::Lu, Some(Basis::Chain)) => "lu-chain",
            Self(Factorization::Lu, Some(_)) => "lu-tree",
            Self(Factorization::Mumps, None) => "mumps-direct",
            Self(Factorization::Mumps, Some(_)) => "mumps-tree",
            Self(_, None) => "multifrontal-direct",
            Self(_, Some(Basis::Chain)) => "multifrontal-chain",
            Self(_, Some(_)) => "multifrontal-tree",
        }
    }

    fn applied_to(self, mut options: Options) -> Options {
        let Self(factorization, basis) = self;
        options.method = if basis.is_some() { Method::Prestructured } else { Method::Direct };
        (options.basis, options.factorization) = (basis.unwrap_or_default(), factorization);
        if factorization != Factorization::Mumps {
            (options.ranks, options.out_of_core) = (1, false);
        }
        options
    }
}

/// Collects the rows of a comparison.
pub struct Bench {
    variants: Vec<Variant>,
    is_chosen: bool,
    time_limit: Duration,
    /// Each variant that ran out of time, with the number of entries of M on which it did.
    timed_out: Vec<(Variant, usize)>,
    comparison: Comparison,
}

impl Bench {
    /// Measures the `chosen` variants. If there are none, all: those of MUMPS if the options ask for it.
    pub fn new(chosen: &[Variant], time_limit: Duration) -> Self {
        let mut variants = Variant::ALL.to_vec();
        variants.retain(|variant| chosen.is_empty() || chosen.contains(variant));
        Self {
            variants,
            is_chosen: !chosen.is_empty(),
            time_limit,
            timed_out: Vec::new(),
            comparison: Comparison::default(),
        }
    }

    pub fn finish(self) -> Comparison {
        self.comparison
    }

    /// Without `sizes`, the case's own mesh is used.
    pub fn measure_case(&mut self, case: &Case, sizes: &[f64], status: Status<'_>) -> Result<()> {
        let sized = sizes.iter().map(|&size| Ok((Some(size), case.mesh.with_size(size)?)));
        let mut plans = sized.collect::<Result<Vec<_>>>()?;
        plans.extend(sizes.is_empty().then(|| (None, case.mesh.clone())));
        // A size that cannot fit is refused before the others take their time.
        plans.iter().try_for_each(|(_, plan)| plan.check(|size| case.ensure_room(size)))?;
        for (size, plan) in plans {
            let label = size.map(|size| format!("size {size}: ")).unwrap_or_default();
            let status = |doing: &str| status(&format!("{label}{doing}"));
            let mut prepared = Prepared::new(case, &plan, &status)?;
            let started = Instant::now();
            // Picard's way to its last system is not what is compared, so it takes the fastest.
            let system = prepared.system(case, &plan, &Options::default(), &status)?;
            let (mesh, assembly) = (prepared.mesh_seconds, started.elapsed().as_secs_f64());
            merge(&mut self.comparison.warnings, prepared.warnings);
            drop(prepared.mesh);

            let subject = Subject {
                structure: system.structure(),
                matrix: system.matrix,
                columns: vec![system.rhs],
                options: case.options,
            };
            let first = self.comparison.rows.len();
            self.measure(&subject, size, &status).map_err(|error| error.in_file(&case.path))?;
            for row in &mut self.comparison.rows[first..] {
                if let Outcome::Measured(measured) = &mut row.outcome {
                    let seconds = &mut measured.seconds;
                    (seconds.mesh, seconds.assembly) = (Some(mesh), Some(assembly));
                    seconds.total += mesh + assembly;
                }
            }
        }
        Ok(())
    }

    /// Adds a row for each variant. It is an error if the system itself defeats them all.
    pub fn measure(
        &mut self,
        subject: &Subject,
        size: Option<f64>,
        status: Status<'_>,
    ) -> Result<()> {
        let mut direct: Option<Answer> = None;
        let (mut any_solved, mut fault) = (false, None);
        let Options { factorization, ranks, .. } = subject.options;
        let with_mumps = self.is_chosen || factorization == Factorization::Mumps || ranks > 1;
        for variant in self
            .variants
            .clone()
            .into_iter()
            .filter(|it| with_mumps || it.0 != Factorization::Mumps)
        {
            status(variant.name());
            let options = variant.applied_to(subject.options);
            let Variant(factorization, basis) = variant;
            direct.take_if(|direct| direct.measured.solve.factorization != factorization);
            let outcome = match self.attempt(subject, variant, &options) {
                Ok(mut answer) => {
                    any_solved = true;
                    let named = answer
                        .warnings
                        .iter()
                        .map(|warning| format!("{}: {warning}", variant.name()));
                    merge(&mut self.comparison.warnings, named.collect());
                    if let Some(direct) = &direct {
                        let measured = &mut answer.measured;
                        measured.diff = Some(relative_difference(&answer.x, &direct.x));
                        measured.speedup =
                            Some(direct.measured.seconds.solve / measured.seconds.solve);
                    }
                    let measured = Box::new(answer.measured.clone());
                    direct = direct.or(basis.is_none().then_some(answer));
                    Outcome::Measured(measured)
                }
                Err(Failure::Skipped(skipped)) => Outcome::Skipped { skipped },
                Err(Failure::TimedOut) => {
                    self.timed_out.push((variant, subject.matrix.nonzeros()));
                    Outcome::Skipped { skipped: format!("stopped at {}", self.limit()) }
                }
                Err(Failure::Unsolved(error)) => {
                    let skipped = format!("failed: {error}");
                    fault = Some(error);
                    Outcome::Skipped { skipped }
                }
            };
            let (unknowns, method) = (subject.matrix.row_count(), options.method);
            let row = ComparisonRow { size, unknowns, method, basis, factorization, outcome };
            self.comparison.rows.push(row);
        }
        fault.filter(|_| !any_solved).map_or(Ok(()), Err)
    }

    fn attempt(
        &self,
        subject: &Subject,
        variant: Variant,
        options: &Options,
    ) -> std::result::Result<Answer, Failure> {
        let matrix = &subject.matrix;
        if self
            .timed_out
            .iter()
            .any(|&(slow, entries)| slow == variant && entries < matrix.nonzeros())
        {
            return Err(Failure::Skipped(format!("passed {} on a smaller system", self.limit())));
        }
        let forecast = worker::forecast(subject, options, self.time_limit)?;
        memory::ensure_fits(forecast.bytes, "the factorization")?;
        let seconds = forecast.flops
            / (FLOPS_PER_THREAD * (rayon::current_num_threads() * options.ranks) as f64);
        if seconds > self.time_limit.as_secs_f64() {
            let flops = forecast.flops;
            return Err(Failure::Skipped(format!(
                "{flops:.0e} operations would pass {}",
                self.limit()
            )));
        }
        worker::solve(subject, options, self.time_limit)
    }

    fn limit(&self) -> String {
        format!("the time limit of {} s", self.time_limit.as_secs_f64())
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error.kind() {
            ErrorKind::OutOfMemory => Self::Skipped(error.to_string()),
            _ => Self::Unsolved(error),
        }
    }
}

/// ‖x - reference‖ / ‖reference‖ in the infinity norm.
fn relative_difference(x: &[f64], reference: &[f64]) -> f64 {
    let difference = x.iter().zip(reference).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    let size = reference.iter().map(|value| value.abs()).fold(0.0, f64::max);
    if size > 0.0 { difference / size } else { difference }
}
