//! Finds where a singular matrix leaves the solution free, by one step of inverse iteration.

use crate::fem::{AssembledSystem, transfer};
use crate::nullspace::{Method, Options, Solver, Structure};
use crate::problems::pde::Pde;
use crate::sparse::SparseMatrix;
use crate::support::{Error, ErrorKind};

/// The share of its own size that is added to each diagonal entry.
const SHIFT: f64 = 1e-11;

/// Adds the place and the likely cause to an error of a singular matrix.
pub fn explained(error: Error, pde: &dyn Pde, system: &AssembledSystem) -> Error {
    if error.kind() != ErrorKind::Singular {
        return error;
    }
    let (discrete, space) = (pde.discrete(), &pde.discrete().assembler.space);
    let sizes = null_vector_sizes(system).unwrap_or_default();
    let (of_fields, of_multipliers) =
        sizes.split_at(sizes.len().min(discrete.assembler.unknowns.count));
    let largest = sizes.iter().copied().fold(0.0, f64::max);
    let stated = discrete
        .multipliers
        .iter()
        .zip(of_multipliers)
        .filter(|(it, size)| it.is_stated && **size > 1e-3 * largest);
    let stated = Vec::from_iter(stated.map(|it| format!("`{}`", it.0.name))).join(", ");

    let sizes = (!sizes.is_empty()).then(|| discrete.assembler.unknowns.expanded_change(of_fields));
    let nodes = (0..space.field_count())
        .flat_map(|field| transfer::nodes_of(space, field).into_iter().map(move |it| (field, it)));
    let size = |(field, node): &(usize, transfer::NodeSite)| {
        sizes
            .as_ref()
            .map_or(0.0, |all| all[space.of_field(*field, node.cell)[node.place] as usize])
    };
    let Some((field, node)) =
        nodes.max_by(|a, b| size(a).total_cmp(&size(b))).filter(|it| size(it) > 0.0)
    else {
        return error;
    };
    let place = space.mesh.describe(node.point);
    let hint = if !stated.is_empty() {
        format!(
            "the equations may already fix what {stated} measure, or the multipliers may have no effect on \
             it, as near {place}; change `over`, `acts_on` or the weight"
        )
    } else if discrete.states.iter().any(|it| it.components.contains(&field)) {
        format!(
            "the solution is as good as free, most of all near {place}. The body is held too weakly there beside \
             its own stiffness, as a very slender part or a very high contrast is{}. Add a condition there, or \
             lessen the contrast; a finer mesh makes it worse",
            discrete
                .instability
                .map(|it| format!(", or {it} is an eigenvalue"))
                .unwrap_or_default()
        )
    } else {
        let constraining = discrete.constraining;
        format!(
            "no equation holds the {constraining} near {place}; make the mesh finer there, so that an opening has several cells"
        )
    };
    error.reworded(|cause| format!("{cause}: {hint}"))
}

/// The size of each unknown of a null vector, with the matrix scaled to a unit diagonal.
fn null_vector_sizes(
    AssembledSystem { matrix, rhs, border_rows, .. }: &AssembledSystem,
) -> Option<Vec<f64>> {
    // In place of a zero stands the diagonal of the Schur complement, of a constraining field and then of the border.
    let mut diagonal = Vec::from_iter((0..rhs.len()).map(|at| matrix.get(at, at)));
    for _ in 0..2 {
        let schur = |at: usize| {
            let known = matrix.entries(at).filter(|it| diagonal[it.0] != 0.0);
            -known.map(|(other, value)| value * value / diagonal[other]).sum::<f64>()
        };
        diagonal = (0..rhs.len())
            .map(|at| if diagonal[at] == 0.0 { schur(at) } else { diagonal[at] })
            .collect();
    }
    diagonal.iter_mut().filter(|it| **it == 0.0).for_each(|it| *it = 1.0);
    let (mut scaled, root) =
        (SparseMatrix::with_no_columns(rhs.len()), |at: usize| diagonal[at].abs().sqrt());
    for (column, own) in diagonal.iter().enumerate() {
        let entries = matrix
            .entries(column)
            .map(|(row, value)| (row as u32, value / (root(row) * root(column))));
        scaled.push_column(&mut Vec::from_iter(
            entries.chain([(column as u32, SHIFT.copysign(*own))]),
        ));
    }
    let mut options = Options::default();
    options.method = Method::Direct;
    let solver = Solver::with_structure(
        std::sync::Arc::new(scaled),
        Structure::Bordered { border_rows: *border_rows },
        &options,
    )
    .ok()?;
    let mut random = fastrand::Rng::with_seed(1);
    let vector =
        solver.rough_solution(&Vec::from_iter(rhs.iter().map(|_| random.f64())), false).ok()?;
    Some(vector.into_iter().map(f64::abs).collect())
}
