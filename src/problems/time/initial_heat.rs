//! Corrects the nodal values of an initial state, so that it holds the heat of its formula.
//!
//! Each cell's defect goes to its own nodes, as far as that keeps them within the range of the formula
//! (Zalesak's limiter, 1979). A projection would conserve the heat too, but overshoot at every jump.

use crate::fem::{Data, QuadratureError, integrals, lagrange};
use crate::problems::pde::{Linearisation, Linearised, Method, Pde};
use crate::support::{Result, vectors};

/// Passes of the limiter. What is left after them is spread over the whole part.
const PASSES: usize = 10;

/// A defect of this share of a cell's heat is rounding error.
const ROUNDING: f64 = 1e-13;

/// `values` are the formula's at the nodes of one scalar `field` of the space.
pub fn conserve(
    pde: &dyn Pde,
    field: usize,
    formula: &Data,
    values: &mut [f64],
) -> Result<QuadratureError> {
    let (assembler, space) = (&pde.discrete().assembler, &pde.discrete().assembler.space);
    let (mesh, degree) = (space.mesh, pde.discrete().nodes.degree);
    let (integrals, uncertainty) = integrals::on_cells(mesh, None, [0, 6], formula)?;

    let form = Linearised { pde, about: Linearisation::new(values, Method::Picard, None) };
    let capacities = form.mass_loads(&vec![1.0; values.len()])?;
    let of_cells = || space.of_cells().map(|numbers| &numbers[space.span(field)]);
    let (mut weights, mut defects) = (vec![0.0; values.len()], Vec::new());
    let mut range = vectors::range(space.values_in(values, field..field + 1));
    for ((on, capacities), integral) in
        mesh.cells().zip(capacities.chunks(space.per_cell())).zip(integrals)
    {
        let capacities = &capacities[space.span(field)];
        let (numbers, sizes) =
            (space.of_field(field, on.index), lagrange::integrals(&on, degree, |_| 1.0));
        numbers.iter().zip(capacities).for_each(|(&number, it)| weights[number as usize] += it);
        let size: f64 = sizes.iter().sum();
        let interpolated: f64 =
            numbers.iter().zip(sizes).map(|(&it, size)| values[it as usize] * size).sum();
        let defect =
            Some(integral - interpolated).filter(|it| it.abs() > ROUNDING * integral.abs());
        defects.push(defect.unwrap_or(0.0) * capacities.iter().sum::<f64>() / size);
        range = [range[0].min(integral / size), range[1].max(integral / size)];
    }

    // A node that agrees with its condition stays, and so does a corner of a quadratic cell.
    let (tied, is_involved) = (assembler.unknowns.tied(values), assembler.unknowns.involved());
    for (at, weight) in weights.iter_mut().enumerate() {
        *weight *= f64::from(
            !is_involved[at] || (tied[at] - values[at]).abs() > 1e-9 * (range[1] - range[0]),
        );
    }
    let corners = of_cells().filter(|_| degree == 2).flat_map(|it| &it[..=mesh.dimension()]);
    corners.for_each(|&number| weights[number as usize] = 0.0);

    for bound in range.into_iter().cycle().take(2 * PASSES) {
        let room = |number: &u32| weights[*number as usize] * (bound - values[*number as usize]);
        // The share of its nodes' room that each cell asks for, and its sum at each node.
        let (mut asked, mut requests) = (vec![0.0; values.len()], Vec::new());
        for (cell, numbers) in of_cells().enumerate().filter(|it| defects[it.0] != 0.0) {
            let share = defects[cell] / numbers.iter().map(room).sum::<f64>();
            if share > 0.0 && share.is_finite() {
                numbers.iter().for_each(|&number| asked[number as usize] += share);
                requests.push((cell, share));
            }
        }
        for (cell, share) in requests {
            let granted = space
                .of_field(field, cell)
                .iter()
                .map(|it| room(it) / asked[*it as usize].max(1.0));
            let rest = defects[cell] - share * granted.sum::<f64>();
            defects[cell] = if rest.abs() > ROUNDING * defects[cell].abs() { rest } else { 0.0 };
        }
        for ((value, asked), _) in
            values.iter_mut().zip(asked).zip(&weights).filter(|it| *it.1 != 0.0)
        {
            *value += asked.min(1.0) * (bound - *value);
        }
    }

    let parts = mesh.parts_by_vertex();
    let (mut part_of, mut rests) = (vec![0; values.len()], vec![0.0; parts.count]);
    for ((numbers, &part), defect) in of_cells().zip(&parts.of_cell).zip(defects) {
        numbers.iter().for_each(|&number| part_of[number as usize] = part as usize);
        rests[part as usize] += defect;
    }
    let gap = |at: usize, value: f64| range[usize::from(rests[part_of[at]] > 0.0)] - value;
    let mut rooms = vec![0.0; parts.count];
    values
        .iter()
        .enumerate()
        .for_each(|(at, &value)| rooms[part_of[at]] += weights[at] * gap(at, value));
    for (at, value) in
        values.iter_mut().enumerate().filter(|it| weights[it.0] * rooms[part_of[it.0]] != 0.0)
    {
        *value += gap(at, *value) * (rests[part_of[at]] / rooms[part_of[at]]).min(1.0);
    }
    Ok(uncertainty)
}
