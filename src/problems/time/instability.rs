//! Tells a linear problem that grows by itself from one that its data drive.

use super::stage::Stages;
use super::tr_bdf2::Trial;
use crate::problems::pde::Pde;
use crate::problems::solvers::linear::Solves;
use crate::problems::statement::problem::Problem;
use crate::support::Result;

/// A solution that would grow by this factor over the run, with no data at all, is unstable.
const UNSTABLE_GROWTH: f64 = 1e3;

/// A warning if the slope after the `last` step is large beside the field's range, `scale`, and would grow.
pub fn warning(
    pde: &dyn Pde,
    problem: &Problem,
    (last, scale): (&Trial, f64),
    stages: &Stages,
    solves: &mut Solves,
) -> Result<Option<String>> {
    let (span, slope) =
        (problem.time.map_or(0.0, |time| time.end - time.start), &last.slopes.last.0);
    if problem.is_nonlinear() || stages.largest(slope)[0] * span < scale {
        return Ok(None);
    }
    let unknowns = &pde.discrete().assembler.unknowns;
    let factor = stages
        .damped(pde, [slope, &unknowns.expanded_change(&unknowns.picked_from(slope))], solves)?
        .1;
    let growth_rate = factor.abs().ln() * stages.factored.as_ref().map_or(0.0, |it| it.rate);
    let cause = match problem.constraints.iter().find(|it| it.acts_on.is_some()) {
        Some(it) => format!("`{}` may act too far from where it measures", it.name.name),
        None => format!("{} can cause this", pde.discrete().instability.unwrap_or("a constraint")),
    };
    Ok((growth_rate * span > UNSTABLE_GROWTH.ln()).then(|| {
        format!(
            "the solution grows without bound: it has reached {:.1e}, and doubles in a time of about {:.1e}. \
             The problem is unstable; {cause}",
            stages.largest(&last.end().coefficients)[0],
            2f64.ln() / growth_rate
        )
    }))
}
