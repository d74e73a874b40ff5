//! A model's modes in its own terms: eigenvalues, frequencies or growth rates, with their shapes.

use std::f64::consts::TAU;

use faer::c64;

use super::pencil::Pencil;
use super::search::{Eigenpair, Search, Spectrum};
use crate::fem::Fields;
use crate::problems::answers::measure::fields_of;
use crate::problems::answers::measured::Mode;
use crate::problems::answers::resolution::{Indicator, UNRESOLVED_OPENING};
use crate::problems::pde::{Linearisation, Linearised, Method, Pde};
use crate::problems::solvers::factor::absolute_product;
use crate::problems::solvers::linear::timed;
use crate::problems::statement::clock::rounded;
use crate::problems::statement::problem::{Dynamics, Problem};
use crate::support::vectors::{combined, dot, largest};
use crate::support::{Error, ErrorKind, Result};

/// A pair with a larger backward error is no mode.
const LARGEST_RESIDUAL: f64 = 1e-6;

#[derive(Default)]
pub struct Modes {
    pub modes: Vec<Mode>,
    /// The coefficients of the real part of each, and of any imaginary part.
    shapes: Vec<Vec<Vec<f64>>>,
    pub free_modes: Vec<String>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub unresolved: Option<String>,
}

impl Modes {
    /// As many as the problem's outputs ask for, about a steady `state`. They are the lowest or least
    /// stable, or those `near` a frequency, or an eigenvalue where there are no frequencies.
    pub fn find(
        pde: &dyn Pde,
        problem: &Problem,
        state: &[f64],
        near: Option<f64>,
        search: &mut Search,
    ) -> Result<Self> {
        let count = problem.outputs.modes.unwrap_or(1);
        let pencil = &timed(&mut search.effort.assembly, || Pencil::new(pde, state))?;
        let with_mass = (0..pencil.order()).filter(|&at| pencil.has_mass(at)).count();
        let too_many = |most: usize| {
            Error::bad_input(format!(
                "{count} modes are wanted, but this mesh has at most {most}; ask for fewer, or use a finer mesh"
            ))
        };
        if count > with_mass {
            return Err(too_many(with_mass));
        }
        let is_vibration = problem.model.dynamics == Dynamics::SecondOrder;
        let is_stability = !is_vibration && (problem.is_nonlinear() || problem.model.has_forces());
        let Spectrum { mut pairs, reach, doubt } = match near {
            None => search.lowest(pencil, count, &[]),
            Some(it) if is_vibration => search.nearest(pencil, count, (TAU * it).powi(2).into()),
            Some(it) if is_stability => {
                search.nearest(pencil, count, c64::new(0.0, TAU * it.abs()))
            }
            Some(it) => search.nearest(pencil, count, it.into()),
        }?;
        if pairs.len() < count && doubt.is_none() {
            return Err(too_many(pairs.len()));
        }
        pairs.truncate(count);

        let oscillates = is_vibration || is_stability || pairs.iter().any(|it| it.value.im != 0.0);
        let mut found = Self { free_modes: pencil.free_modes.clone(), ..Self::default() };
        let inertias = if is_vibration { inertias(pde, state)? } else { Vec::new() };
        for mut pair in pairs {
            normalise(pencil, &mut pair);
            let (value, residual) = (pair.value, backward_error(pencil, &pair));
            if residual > LARGEST_RESIDUAL {
                continue;
            }
            let angular = if is_vibration { value.re.max(0.0).sqrt() } else { value.im.abs() };
            let effective = inertias.iter().map(|(total, load)| {
                Some(dot(load, &pair.parts[0]).powi(2))
                    .filter(|&it| it > f64::EPSILON * total)
                    .unwrap_or(0.0)
            });
            found.modes.push(Mode {
                eigenvalue: (!is_stability).then_some(value.re),
                growth_rate: is_stability.then_some(-value.re),
                frequency: oscillates.then_some(angular / TAU),
                effective_mass: effective.collect(),
                residual,
            });
            let unknowns = &pde.discrete().assembler.unknowns;
            found.shapes.push(pair.parts.iter().map(|it| unknowns.expanded_change(it)).collect());
        }
        let advice = "ask for fewer, or for those near a value";
        if found.modes.is_empty() {
            return Err(Error::new(
                ErrorKind::NotConverged,
                format!("no mode converged; {advice}"),
            ));
        }
        found.warnings.extend((doubt.is_some() || found.modes.len() < count).then(|| {
            format!(
                "some modes did not converge and are left out, so the list may have gaps; {advice}"
            )
        }));
        found.notes.extend(reach.map(|it| {
            format!("oscillating modes were sought up to a frequency of {:.3e}", it / TAU)
        }));
        found.notes.extend(found.share_of_mass(&inertias));
        if pde.discrete().assembler.space.mesh.is_axisymmetric() {
            found.notes.push("only the modes that are themselves axisymmetric are found".into());
        }
        found.unresolved = found.first_unresolved(pde);
        Ok(found)
    }

    /// The real part of each mode, and any imaginary part. Derived fields are left out unless they are
    /// those of the mode alone.
    pub fn shapes(&self, pde: &dyn Pde, problem: &Problem) -> impl Iterator<Item = Vec<Fields>> {
        let offsets = fields_of(pde, problem, &vec![0.0; self.shapes[0][0].len()]).fields;
        let is_homogeneous = offsets.iter().flat_map(|it| &it.values).all(|&it| it == 0.0);
        let part = move |coefficients: &Vec<f64>| {
            let mut fields = fields_of(pde, problem, coefficients);
            if !is_homogeneous || problem.is_nonlinear() {
                fields.fields.truncate(problem.model.solved.len());
            }
            for (field, offset) in fields.fields.iter_mut().zip(&offsets) {
                field.values = combined([(1.0, &field.values), (-1.0, &offset.values)]);
            }
            fields
        };
        self.shapes.iter().map(move |parts| parts.iter().map(&part).collect())
    }

    /// The modes of a free body move no net mass, so it gets no note.
    fn share_of_mass(&self, inertias: &[(f64, Vec<f64>)]) -> Option<String> {
        let total = inertias.first()?.0;
        let share = |axis: usize| {
            100.0 * self.modes.iter().map(|it| it.effective_mass[axis]).sum::<f64>() / total
        };
        let shares = (0..inertias.len()).zip(["x", "y", "z"]).filter(|it| share(it.0) >= 0.05);
        let shares = Vec::from_iter(shares.map(|it| format!("{:.1}% along {}", share(it.0), it.1)));
        let total = rounded(total);
        (!shares.is_empty())
            .then(|| format!("of a mass of {total}, these modes carry {}", shares.join(", ")))
    }

    /// Higher modes are finer, so the search is by bisection.
    fn first_unresolved(&self, pde: &dyn Pde) -> Option<String> {
        let (discrete, last) = (pde.discrete(), self.shapes.len() - 1);
        let finding = |shape: &Vec<Vec<f64>>| {
            let all = Indicator::all(pde, &shape[0], &vec![0.0; discrete.states.len()]).0;
            let findings = all.iter().map(|it| it.finding(discrete.assembler.space.mesh));
            findings.collect::<Option<Vec<_>>>()?.pop()
        };
        finding(&self.shapes[last])?;
        let first = self.shapes[..last].partition_point(|it| finding(it).is_none());
        Some(format!(
            "{UNRESOLVED_OPENING} of mode {}: {}. Make the mesh finer, or ask for fewer modes{}",
            first + 1,
            finding(&self.shapes[first])?,
            discrete.remedy.as_ref().map(|it| format!(". {it}")).unwrap_or_default()
        ))
    }
}

/// For each axis, the whole mass, and the load of a unit acceleration on the unknowns.
fn inertias(pde: &dyn Pde, state: &[f64]) -> Result<Vec<(f64, Vec<f64>)>> {
    let (discrete, about) = (pde.discrete(), Linearisation::new(state, Method::Picard, None));
    let along = |component: usize| {
        let (form, mut translation) = (Linearised { pde, about }, vec![0.0; state.len()]);
        let numbers = discrete.assembler.space.numbers_in(component..component + 1);
        numbers.iter().for_each(|&at| translation[at as usize] = 1.0);
        let total = form.mass_loads(&translation)?.iter().sum();
        if component == 0 && discrete.assembler.space.mesh.is_axisymmetric() {
            // No translation is radial.
            translation.fill(0.0);
        }
        Ok((total, form.mass_times(&translation)?))
    };
    discrete.states[0].components.clone().map(along).collect()
}

/// Makes the mass of the mode one, its real part as large as it can be, and its largest value positive.
fn normalise(pencil: &Pencil, Eigenpair { parts, .. }: &mut Eigenpair) {
    let product = |a: &[f64], b: &[f64]| dot(a, &pencil.mass_times(b));
    if let [real, imaginary] = &parts[..] {
        let difference = product(real, real) - product(imaginary, imaginary);
        let (sin, cos) = ((2.0 * product(real, imaginary)).atan2(difference) / 2.0).sin_cos();
        *parts =
            [(cos, sin), (-sin, cos)].map(|it| combined([(it.0, real), (it.1, imaginary)])).into();
    }
    let values = pencil.states[0].iter().map(|&at| parts[0][at as usize]);
    let sign = values.max_by(|a, b| a.abs().total_cmp(&b.abs())).map_or(1.0, f64::signum);
    let size = sign * parts.iter().map(|it| product(it, it)).sum::<f64>().sqrt();
    parts.iter_mut().flatten().for_each(|it| *it /= size);
}

/// The largest entry of J v - λ M v beside that of (|J| + |λ| M) |v|, in the leading state field.
fn backward_error(pencil: &Pencil, Eigenpair { value, parts }: &Eigenpair) -> f64 {
    let (jacobian, zeros) = (&pencil.jacobian.matrix, vec![0.0; pencil.order()]);
    let loads = [&parts[0], parts.get(1).unwrap_or(&zeros)].map(|it| pencil.mass_times(it));
    let wanted = combined([(value.re, &loads[0]), (-value.im, &loads[1])]);
    let (left, sizes) =
        (jacobian.residual(&wanted, &parts[0]), absolute_product(jacobian, |at| parts[0][at]));
    // A field that takes no part in the mode is all rounding error.
    let energy = |own: &[u32]| -> f64 {
        own.iter().map(|&at| (sizes[at as usize] * parts[0][at as usize]).abs()).sum()
    };
    let own = pencil.states.iter().max_by(|a, b| energy(a).total_cmp(&energy(b)));
    let own = own.into_iter().flatten().map(|&at| at as usize);
    largest(own.clone().map(|at| left[at])) / largest(own.map(|at| sizes[at] + wanted[at].abs()))
}
