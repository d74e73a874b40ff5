//! Checks the heat that is stored under a nonlinear mass. The stages sample M(u) only where they end,
//! so they can pass over a narrow peak, such as that of a latent heat.

use super::tr_bdf2::Trial;
use crate::problems::history::state::TimeState;
use crate::problems::pde::{Linearisation, Linearised, Method, Pde};
use crate::support::Result;
use crate::support::vectors::combined;

/// Missing this share of the stored heat draws a warning.
const NOTICEABLE: f64 = 0.03;

/// Sets what the `trial` stores beside the integral of M(u) du over its change, by Gauss's rule.
pub fn audit(pde: &dyn Pde, current: &mut TimeState, trial: &Trial) -> Result<()> {
    let (space, states) = (&pde.discrete().assembler.space, &pde.discrete().states);
    let Some(index) = states.iter().position(|it| it.nonlinear_mass.is_some()) else {
        return Ok(());
    };
    let heat = |state: &[f64], change: &[f64]| -> Result<f64> {
        let loads = Linearised { pde, about: Linearisation::new(state, Method::Picard, None) }
            .mass_loads(change)?;
        let own = space.span(states[index].components.start);
        Ok(loads.chunks(space.per_cell()).flat_map(|it| &it[own.clone()]).sum())
    };
    let (from, mut stored, mut exact) = (&current.values.0, 0.0, 0.0);
    if let Some(slopes) = &current.slopes {
        stored += trial.first_weight * heat(from, &slopes.last.0)?;
    }
    for stage in &trial.stages {
        stored += stage.weight * heat(&stage.solve.coefficients, &stage.slope())?;
    }
    let change = combined([(1.0, &trial.end().coefficients), (-1.0, from)]);
    for share in [-1.0, 1.0].map(|side| 0.5 + side / 12f64.sqrt()) {
        exact += 0.5 * heat(&combined([(1.0, from), (share, &change)]), &change)?;
    }
    let [missed, gross] =
        &mut current.fields_mut().nth(index).expect("it is a state").audit.storage;
    (*missed, *gross) = (*missed + exact - stored, *gross + exact.abs());
    Ok(())
}

pub fn warning(pde: &dyn Pde, current: &TimeState) -> Option<String> {
    let mut states = pde.discrete().states.iter().zip(current.fields());
    let (key, [missed, gross]) =
        states.find_map(|(state, past)| Some((state.nonlinear_mass?, past.audit.storage)))?;
    (missed.abs() > NOTICEABLE * gross).then(|| format!(
        "the steps pass over a peak or a jump of `{key}`, so the stored heat is wrong by roughly {:.0}%; \
         widen that peak, or take shorter steps",
        100.0 * missed.abs() / gross
    ))
}
