//! Warns of a system that breaks the compatibility condition of a part with a border row.
//!
//! The defect is that of the system as it is solved, so it is what the multiplier absorbs. A
//! warning is due if it is larger than quadrature, and chords in place of a curve, can explain.

use crate::fem::lagrange::P0;
use crate::fem::quadrature::{DEGREE_2, DEGREE_6, GAUSS_3};
use crate::fem::{Assembler, Data, FloatingParts, Samples, Side, Vector, integrals};
use crate::mesh::Mesh;
use crate::support::Result;

/// A defect this small beside the data is never worth a warning.
const NEGLIGIBLE: f64 = 1e-6;

/// The boundary is taken for a curve where it turns by less than this many radians at a vertex.
const SHARPEST_CURVE: f64 = 1.1;

/// How many times the difference between two quadrature rules their error may be.
const QUADRATURE_MARGIN: f64 = 2.0;

/// The integral of some data over one part.
#[derive(Clone, Copy, Default)]
struct Balance {
    net: f64,
    /// The integral of the data's size.
    gross: f64,
    /// How much of `net` may be discretisation error.
    allowance: f64,
}

impl Balance {
    fn is_broken(&self) -> bool {
        self.net.abs() > self.allowance + NEGLIGIBLE * self.gross
    }
}

/// Checks that ∫ source + ∫ flux ds = 0 on each floating part. Each side's flux is given at the
/// points of `GAUSS_3`, and the integrals may be off by `doubt`.
pub fn net_source(
    assembler: &Assembler,
    sides: &[Side],
    floating: &FloatingParts,
    source: &Data,
    fluxes: &[[f64; 3]],
    doubt: f64,
) -> Result<Vec<String>> {
    let mesh = assembler.space.mesh;
    let turns = turns(mesh, sides);
    let mut balances = on_boundary(sides, &turns, floating, doubt, |side, point| {
        (fluxes[side.index][point], fluxes[side.index][point].abs())
    });
    for (side, turn) in sides.iter().zip(turns).filter(|&(_, turn)| turn > 0.0) {
        let Some(row) = floating.row_of(side.edge.triangle as usize) else { continue };
        let nearby = Samples::new(&[side.triangle(mesh)], &DEGREE_2).values(source)?;
        let largest = nearby.iter().fold(0.0, |largest, value| value.abs().max(largest));
        // Three times the area between the chord and its arc.
        balances[row].allowance += largest * side.length * side.length * turn / 4.0;
    }

    let mut solved: Vec<Balance> =
        balances.iter().map(|boundary| Balance { net: 0.0, gross: 0.0, ..*boundary }).collect();
    for (row, load) in assembler.border_loads() {
        solved[row].net += load;
        solved[row].gross += load.abs();
    }
    // That clears almost all data, without evaluating the source again.
    if !solved.iter().any(Balance::is_broken) {
        return Ok(Vec::new());
    }
    let (finer, _) = integrals::of_source(mesh, &P0, &DEGREE_6, source)?;
    for (triangle, [integral]) in finer.into_iter().enumerate() {
        let Some(row) = floating.row_of(triangle) else { continue };
        balances[row].net += integral;
        balances[row].gross += integral.abs();
    }
    for (solved, finer) in solved.iter_mut().zip(balances) {
        solved.allowance += QUADRATURE_MARGIN * (solved.net - finer.net).abs();
        solved.gross = solved.gross.max(finer.gross);
    }
    Ok(warnings(&solved, sides, floating, |net, share, place| {
        format!(
            "the source and the boundary flux sum to {net:.3e}{place} ({share} of their size), but \
             with no `value` given they must sum to zero; the solution is that of the source less \
             a constant, the multiplier. Balance the data, or give a boundary a `value`"
        )
    }))
}

/// Checks that ∫ u · n ds = 0 on each floating part. The arguments are as for [`net_source`].
pub fn net_inflow(
    mesh: &Mesh,
    sides: &[Side],
    floating: &FloatingParts,
    velocities: &[[Vector; 3]],
    doubt: f64,
) -> Vec<String> {
    let balances = on_boundary(sides, &turns(mesh, sides), floating, doubt, |side, point| {
        let velocity = velocities[side.index][point];
        (velocity.dot(&side.normal), velocity.norm())
    });
    warnings(&balances, sides, floating, |net, share, place| {
        let (direction, size) = (if net < 0.0 { "inflow" } else { "outflow" }, net.abs());
        format!(
            "the boundary velocity has a net {direction} of {size:.3e}{place} ({share} of its \
             size), which an incompressible flow cannot have; the multiplier absorbs it as a \
             uniform divergence. Balance the data, or give a boundary `outflow = true`"
        )
    })
}

/// For each side, the angle of the arc that it is a chord of, judged by its neighbours.
/// A side that goes on straight at one end is no chord.
fn turns(mesh: &Mesh, sides: &[Side]) -> Vec<f64> {
    let mut turns = vec![f64::NAN; sides.len()];
    let contours = mesh.contours();
    for (&side, &next) in contours.iter().flat_map(|all| all.iter().zip(all.iter().cycle().skip(1)))
    {
        let (before, after) = (sides[side].normal, sides[next].normal);
        let angle = before.perp(&after).atan2(before.dot(&after)).abs();
        if angle < SHARPEST_CURVE {
            [side, next].into_iter().for_each(|at| turns[at] = turns[at].min(angle));
        }
    }
    turns.into_iter().map(|turn| turn.max(0.0)).collect()
}

/// `density` gives the signed integrand at a point of `GAUSS_3`, and the size of the data there.
fn on_boundary(
    sides: &[Side],
    turns: &[f64],
    floating: &FloatingParts,
    doubt: f64,
    density: impl Fn(&Side, usize) -> (f64, f64),
) -> Vec<Balance> {
    let mut balances = vec![Balance { allowance: doubt, ..Balance::default() }; floating.count];
    for (side, turn) in sides.iter().zip(turns) {
        let Some(row) = floating.row_of(side.edge.triangle as usize) else { continue };
        let gross = side.length * GAUSS_3.mean(|point| density(side, point).1);
        balances[row].net += side.length * GAUSS_3.mean(|point| density(side, point).0);
        balances[row].gross += gross;
        // A chord is shorter than its arc, and off it, by a fraction of order turn².
        balances[row].allowance += gross * turn * turn / 4.0;
    }
    balances
}

/// `describe` is given a broken part's defect, its share of the data, and where the part is.
fn warnings(
    balances: &[Balance],
    sides: &[Side],
    floating: &FloatingParts,
    describe: impl Fn(f64, &str, &str) -> String,
) -> Vec<String> {
    const SHOWN: usize = 5;
    let broken: Vec<usize> = (0..balances.len()).filter(|&row| balances[row].is_broken()).collect();
    let warn = |&row: &usize| {
        let Balance { net, gross, .. } = balances[row];
        let percent = 100.0 * net.abs() / gross;
        let share = if percent < 0.1 { format!("{percent:.4}%") } else { format!("{percent:.1}%") };
        describe(net, &share, &floating.whereabouts(row, sides))
    };
    let mut warnings: Vec<String> = broken.iter().take(SHOWN).map(warn).collect();
    if broken.len() > SHOWN {
        warnings.push(format!("{} more parts have such a defect", broken.len() - SHOWN));
    }
    warnings
}
