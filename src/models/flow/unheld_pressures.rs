//! Finds the pressures that no equation holds, and extrapolates them from those that one does.
//!
//! The velocity at the middle of a free edge sees the mean of ∇p over the cells around that edge. Its
//! component along the edge holds the pressures of the two ends together, and the others hold up to
//! two more vertices. A vertex that is left, as at the tip of a cone, would make the matrix singular.
//! Its pressure is taken from the linear pressure of a cell nearby, as in aggregated finite elements
//! (Badia, Martín and Verdugo, 2018). Linear pressures stay exact, and mass stays conserved.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::domain::is_opening;
use super::hydrostatic::across;
use crate::fem::{Space, Terms, Vector, lagrange};
use crate::mesh::{Mesh, Parts, components};
use crate::problems::{Condition, Conditions, Setup};

/// An equation that has a smaller share of a pressure than this holds it too weakly.
const WEAKEST_HOLD: f64 = 0.05;

/// Gives each such pressure a row of the border, and says so if there are any.
pub fn hold_pressures(setup: &mut Setup, parts: &Parts) -> Option<String> {
    let unheld = extrapolations(&setup.space, setup.fields[1].first, setup.conditions(0), parts);
    let (count, place) = (unheld.len(), setup.space.mesh.describe(unheld.first()?.0));
    setup.add_own_rows(1, unheld.into_iter().map(|it| it.1));
    Some(format!(
        "no equation holds the pressure at {count} of the vertices, as at {place}, so it is extrapolated there"
    ))
}

/// For each such pressure, its place and a sum of the coefficients of `field` that is to be zero.
fn extrapolations(
    space: &Space,
    field: usize,
    conditions: &Conditions,
    parts: &Parts,
) -> Vec<(Vector, Terms)> {
    let mesh = space.mesh;
    let Groups { of_vertex, mixed_cells } = Groups::new(mesh, conditions);
    if mixed_cells.is_empty() {
        return Vec::new();
    }
    let mut is_held = held_groups(mesh, &of_vertex, parts);
    let mut cells_around = FxHashMap::<u32, Vec<usize>>::default();
    cells_around
        .extend(mixed_cells.iter().flat_map(|&it| mesh.vertices_of(it)).map(|&it| (it, vec![])));
    for cell in 0..mesh.cell_count() {
        for vertex in mesh.vertices_of(cell) {
            cells_around.get_mut(vertex).into_iter().for_each(|around| around.push(cell));
        }
    }

    let mut found = Vec::new();
    loop {
        // For each group that borders on a held one, the row that amplifies errors least.
        let mut best = IndexMap::<u32, (f64, Vector, Terms)>::new();
        let is_known = |vertex: &u32| is_held[of_vertex[*vertex as usize] as usize];
        for &cell in &mixed_cells {
            let corners = mesh.vertices_of(cell).iter().zip(space.of_field(field, cell));
            for (&vertex, &own) in corners.clone().filter(|it| !is_known(it.0)) {
                let point = mesh.vertices()[vertex as usize];
                let mut offer = |cost: f64, terms: Terms| {
                    let entry = best.entry(of_vertex[vertex as usize]);
                    let entry = entry.or_insert((f64::INFINITY, point, Terms::new()));
                    if cost < entry.0 {
                        *entry = (cost, point, [vec![(own, 1.0)], terms].concat());
                    }
                };
                for (neighbour, &other) in corners.clone().filter(|it| is_known(it.0)) {
                    offer(f64::MAX, vec![(other, -1.0)]);
                    let donors = cells_around[neighbour].iter();
                    for &donor in donors.filter(|&&it| mesh.vertices_of(it).iter().all(is_known)) {
                        let on = mesh.cell(donor);
                        let weight = |k: usize| {
                            f64::from(k == 0) + on.gradients[k].dot(&(point - on.corners[0]))
                        };
                        let terms = space.of_field(field, donor).iter().enumerate();
                        let terms =
                            Terms::from_iter(terms.map(|(k, &number)| (number, -weight(k))));
                        offer(terms.iter().map(|term| term.1.abs()).sum(), terms);
                    }
                }
            }
        }
        // A neighbour's value serves only where no cell is known.
        if best.values().any(|it| it.0 < f64::MAX) {
            best.retain(|_, it| it.0 < f64::MAX);
        }
        if best.is_empty() {
            return found;
        }
        for (group, (_, point, mut terms)) in best {
            is_held[group as usize] = true;
            terms.sort_by_key(|term| term.0);
            found.push((point, terms));
        }
    }
}

/// Vertices whose pressures the equations hold together. One more vertex stands for the openings.
struct Groups {
    of_vertex: Vec<u32>,
    /// Those with vertices of several groups.
    mixed_cells: Vec<usize>,
}

impl Groups {
    fn new(mesh: &Mesh, conditions: &Conditions) -> Self {
        let (corners, outside) = (mesh.dimension() + 1, mesh.vertices().len() as u32);
        let mut is_free = vec![true; mesh.edges().len()];
        // The equations of an edge on the boundary are counted only along that.
        let (mut normals, mut open_edges) = (FxHashMap::<u32, Vec<Vector>>::default(), Vec::new());
        for facet in conditions.facets {
            let middles = lagrange::nodes_on(facet, 2).filter_map(|node| node.checked_sub(corners));
            for edge in middles.map(|at| mesh.edges_of(facet.cell)[at]) {
                match conditions.of(facet) {
                    None | Some(Condition::Value(_) | Condition::Rigid { .. }) => {
                        is_free[edge as usize] = false
                    }
                    condition => {
                        normals.entry(edge).or_default().push(facet.normal);
                        open_edges.extend(is_opening(condition).then_some(edge as usize));
                    }
                }
            }
        }
        let free = mesh.edges().iter().zip(&is_free).filter(|it| *it.1).map(|it| *it.0);
        let open =
            open_edges.iter().filter(|&&it| is_free[it]).map(|&it| [mesh.edges()[it][0], outside]);
        let partners = conditions.periodic.iter().flat_map(|(_, matched)| {
            matched.pairs.iter().flat_map(move |pair| {
                let [facet, partner] = pair.map(|at| &conditions.facets[at]);
                let facing = matched.facing(facet, partner).into_iter().flatten();
                facet.vertices().iter().zip(facing).map(|(&own, at)| [own, partner.vertices()[at]])
            })
        });
        let (mut count, mut of_vertex) =
            components(outside as usize + 1, free.chain(open).chain(partners));

        let mut mixed_cells = Vec::from_iter(0..mesh.cell_count());
        loop {
            let group = |vertex: u32| of_vertex[vertex as usize];
            mixed_cells.retain(|&cell| {
                mesh.vertices_of(cell).windows(2).any(|pair| group(pair[0]) != group(pair[1]))
            });
            // For each free edge, what each other group adds to its equations, and the size of that.
            let mut equations = IndexMap::<u32, IndexMap<u32, (Vector, f64)>>::new();
            for on in mixed_cells.iter().map(|&cell| mesh.cell(cell)) {
                for &edge in mesh.edges_of(on.index).iter().filter(|&&it| is_free[it as usize]) {
                    let own = group(mesh.edges()[edge as usize][0]);
                    let terms = mesh.vertices_of(on.index).iter().zip(on.gradients);
                    for (&vertex, gradient) in terms.filter(|it| group(*it.0) != own) {
                        let sums =
                            equations.entry(edge).or_default().entry(group(vertex)).or_default();
                        *sums = (sums.0 + gradient * on.size, sums.1 + gradient.norm() * on.size);
                    }
                }
            }
            let mut links = Vec::new();
            for (edge, columns) in &equations {
                for (&other, &(column, size)) in columns {
                    let rest =
                        columns.iter().filter(|it| *it.0 != other).map(|(_, it)| it.0 / it.1);
                    let blind = normals.get(edge).into_iter().flatten().copied().chain(rest);
                    if outside_span(column, blind).norm() > WEAKEST_HOLD * size {
                        links.push([group(mesh.edges()[*edge as usize][0]), other]);
                    }
                }
            }
            if links.is_empty() {
                return Self { of_vertex, mixed_cells };
            }
            let merged;
            (count, merged) = components(count, links);
            of_vertex.iter_mut().for_each(|group| *group = merged[*group as usize]);
        }
    }
}

/// The part of `vector` that is orthogonal to `others`, whose lengths are about one.
fn outside_span(vector: Vector, others: impl Iterator<Item = Vector>) -> Vector {
    let mut basis = Vec::new();
    others.for_each(|other| basis.extend(across(other, &basis).try_normalize(1e-9)));
    across(vector, &basis)
}

/// On each part one group has its level: that of the openings, or else the largest, by its mean.
fn held_groups(mesh: &Mesh, of_vertex: &[u32], parts: &Parts) -> Vec<bool> {
    let mut sizes = vec![0; of_vertex.len()];
    of_vertex.iter().for_each(|&group| sizes[group as usize] += 1);
    sizes[of_vertex[of_vertex.len() - 1] as usize] = usize::MAX;
    let mut largest = vec![(0, 0); parts.count];
    for (cell, &part) in parts.of_cell.iter().enumerate() {
        for group in mesh.vertices_of(cell).iter().map(|&it| of_vertex[it as usize] as usize) {
            largest[part as usize] = largest[part as usize].max((sizes[group], group));
        }
    }
    let mut is_held = vec![false; sizes.len()];
    largest.into_iter().for_each(|(_, group)| is_held[group] = true);
    is_held
}
