//! The rows of the border that a case states: its constraints, and its flow rates.

use super::conditions::Conditions;
use crate::fem::lagrange::LagrangeField;
use crate::fem::{Assembler, Constraint, OnFacet, RowSums, Space, Terms, Vector, integrals};
use crate::problems::pde::Multiplier;
use crate::problems::statement::tables::{Named, StatedConstraint, Subset, Target};
use crate::sparse::SparseMatrix;
use crate::support::Result;
use crate::support::vectors::dot;

/// A row whose angle to earlier ones has a smaller sine than this is a combination of them.
const DEPENDENT: f64 = 1e-6;

/// The weight of a constraint on each facet where it acts.
pub type Weights = Vec<(usize, OnFacet<Vector>)>;

pub struct BorderRow {
    pub constraint: Constraint,
    pub multiplier: Multiplier,
    /// Its index among the solved fields.
    pub field: usize,
    /// Where the user stated it.
    pub name: Option<Named>,
    /// Empty unless it acts on a boundary.
    pub weights: Weights,
    /// Whether it acts on the whole domain by default, so that its multiplier was not asked for.
    pub is_gauge: bool,
    /// Whether it is the flow rate of a periodic pair.
    pub is_jump: bool,
}

impl BorderRow {
    pub fn for_mode(name: &str, field: usize, row: Terms, value: f64) -> Self {
        let multiplier = Multiplier {
            name: name.to_owned(),
            is_stated: false,
            is_answer: true,
            offset: 0.0,
            is_stabilised: false,
        };
        let constraint = Constraint::new(row, value);
        Self {
            constraint,
            multiplier,
            field,
            name: None,
            weights: Vec::new(),
            is_gauge: true,
            is_jump: false,
        }
    }

    fn stated(name: &Named, field: usize, constraint: Constraint, weights: Weights) -> Self {
        let mut multiplier = Self::for_mode(&name.name, field, Vec::new(), 0.0).multiplier;
        multiplier.is_stated = true;
        Self {
            constraint,
            multiplier,
            field,
            name: Some(name.clone()),
            weights,
            is_gauge: false,
            is_jump: false,
        }
    }
}

pub struct RowMaker<'a> {
    pub space: &'a Space<'a>,
    pub fields: &'a [LagrangeField],
    pub conditions: &'a Conditions<'a>,
}

impl RowMaker<'_> {
    /// The flow rates of openings, those of periodic pairs, and then the `stated` constraints. Uncertainties about a weight join `warnings`.
    pub fn rows(
        &self,
        stated: &[StatedConstraint],
        warnings: &mut Vec<String>,
    ) -> Result<Vec<BorderRow>> {
        let mut rates = self.conditions.flow_rates();
        let openings = rates.len();
        for (table, matched) in &self.conditions.periodic {
            let rate = table.condition.jump(1).and_then(|jump| jump.totals[0].as_ref());
            rates.extend(
                rate.map(|it| (&table.boundary, it.value(), self.conditions.side_of(matched, 0))),
            );
        }
        if rates.is_empty() && stated.is_empty() {
            return Ok(Vec::new());
        }
        let (mut rows, mut sums) = (Vec::new(), RowSums::new(self.space.coefficients));
        for (name, value, facets) in rates {
            let weights: Weights =
                facets.iter().map(|facet| (facet.index, facet.normals())).collect();
            let row = self.on_facets(&mut sums, self.fields[0], &weights);
            let row = BorderRow::stated(name, 0, Constraint::new(row, value), weights);
            rows.push(BorderRow { is_jump: rows.len() >= openings, ..row });
        }
        let rates = rows.len();
        for constraint @ StatedConstraint { name, over, acts_on, .. } in stated {
            if rows[..rates].iter().any(|row| row.multiplier.name == name.name) {
                return Err(name
                    .place
                    .error("a boundary with a flow rate has this name too; choose another"));
            }
            let mut integrate =
                |subset: &Subset| self.integrate(&mut sums, constraint, subset, warnings);
            let measured = Subset::of(over.as_ref(), self.space.mesh)?;
            let (row, weights) = integrate(&measured)?;
            let acting = acts_on
                .as_ref()
                .map(|named| integrate(&named.subset(self.space.mesh)?))
                .transpose()?;
            let (column, weights) =
                acting.map_or((None, weights), |(column, weights)| (Some(column), weights));
            let value = match &constraint.target {
                Target::Integral(value) => value.value(),
                Target::Mean(mean) => mean.value() * self.measure(&measured),
            };
            let column = column.filter(|column| *column != row);
            let row = BorderRow::stated(
                name,
                constraint.field,
                Constraint { column, ..Constraint::new(row, value) },
                weights,
            );
            rows.push(BorderRow { is_gauge: over.is_none() && acts_on.is_none(), ..row });
        }
        Ok(rows)
    }

    fn measure(&self, subset: &Subset) -> f64 {
        match subset {
            Subset::Cells(all) => {
                all.iter().map(|&at| self.space.mesh.cell(at as usize).measure()).sum()
            }
            Subset::Facets(all) => {
                all.iter().map(|&at| self.conditions.facets[at as usize].measure()).sum()
            }
        }
    }

    /// The integral over `subset` of the weight times each shape function.
    fn integrate(
        &self,
        sums: &mut RowSums,
        StatedConstraint { name, field, weight, .. }: &StatedConstraint,
        subset: &Subset,
        warnings: &mut Vec<String>,
    ) -> Result<(Terms, Weights)> {
        subset.admit(weight, name)?;
        let (mesh, field, what) =
            (self.space.mesh, self.fields[*field], format!("the weight of `{}`", name.name));
        let cells = match subset {
            Subset::Cells(cells) => cells,
            Subset::Facets(listed) => {
                let facets =
                    Vec::from_iter(listed.iter().map(|&at| self.conditions.facets[at as usize]));
                let (fits, uncertainties) =
                    integrals::fit_vectors(&facets, |_, axis| weight.get(axis))?;
                warnings.extend(
                    uncertainties.iter().filter_map(|uncertainty| uncertainty.warning(&what)),
                );
                let weights = listed.iter().map(|&at| at as usize).zip(fits).collect();
                return Ok((self.on_facets(sums, field, &weights), weights));
            }
        };
        for (component, weight) in weight.iter().enumerate() {
            let (integrals, uncertainty) =
                integrals::on_cells(mesh, Some(cells), [field.degree, 4], weight)?;
            warnings.extend(uncertainty.warning(&what));
            for (&cell, integrals) in cells.iter().zip(integrals.chunks(field.node_count())) {
                sums.add_cell(
                    self.space.of_field(field.first + component, cell as usize),
                    integrals,
                );
            }
        }
        Ok((sums.take(), Vec::new()))
    }

    pub fn on_facets(&self, sums: &mut RowSums, field: LagrangeField, weights: &Weights) -> Terms {
        for (facet, density) in weights {
            let facet = &self.conditions.facets[*facet];
            let size = 3.0 * facet.integral(|k| density[k].norm());
            field.integrate_on(self.space, facet, density, |number, integral| {
                sums.add(number, integral, size)
            });
        }
        sums.take()
    }
}

/// Refuses stated constraints that leave the system singular. `names` has one for each that is.
pub fn check_independent(assembler: &Assembler, names: &[Option<Named>]) -> Result<()> {
    let border = &assembler.border;
    let stated: Vec<(usize, &Named)> =
        names.iter().enumerate().filter_map(|it| Some((it.0, it.1.as_ref()?))).collect();
    let lines: Vec<usize> = stated.iter().map(|it| it.0).collect();
    let listed = |shares: &[(usize, f64)]| {
        let names: Vec<String> =
            shares.iter().map(|share| format!("`{}`", stated[share.0].1.name)).collect();
        names.join(" and ")
    };
    if let Some((last, shares)) = first_dependent(border.rows(), &lines) {
        let (value, Named { name, place }) = (border.values[lines[last]], stated[last].1);
        let terms = shares.iter().map(|&(other, share)| share * border.values[lines[other]]);
        let (implied, size) =
            terms.fold((0.0, value.abs()), |(sum, size), term| (sum + term, size + term.abs()));
        let verb =
            if (value - implied).abs() <= DEPENDENT * size { "repeats" } else { "contradicts" };
        return Err(place.error(match shares.len() {
            0 => format!("`{name}` measures nothing that is unknown: its weight is zero, or the conditions give the values there"),
            _ => format!("`{name}` {verb} {}, which already fixes that integral; remove one", listed(&shares)),
        }));
    }
    let Some((last, shares)) =
        (!border.is_symmetric()).then(|| first_dependent(border.columns(), &lines)).flatten()
    else {
        return Ok(());
    };
    let Named { name, place } = stated[last].1;
    Err(place.error(match shares.len() {
        0 => format!("`{name}` acts only where the values are given, so it can change nothing"),
        _ => format!(
            "`{name}` acts in the same way as {}; each needs its own `acts_on` or weight",
            listed(&shares)
        ),
    }))
}

/// The place in `lines` of the first column that is a combination of earlier ones, and their shares.
fn first_dependent(matrix: &SparseMatrix, lines: &[usize]) -> Option<(usize, Vec<(usize, f64)>)> {
    if lines.is_empty() {
        return None;
    }
    let mut chosen = SparseMatrix::with_no_columns(matrix.row_count());
    lines.iter().for_each(|&line| {
        chosen.push_column(&mut Vec::from_iter(matrix.entries(line).map(|it| (it.0 as u32, it.1))))
    });
    let (by_unknown, mut row) = (chosen.transposed(), vec![0.0; lines.len()]);
    // The rows of the Cholesky factor of their Gram matrix, each from its first nonzero, and their lengths.
    let (mut factor, mut lengths) = (Vec::<(usize, Vec<f64>)>::new(), Vec::new());
    for last in 0..lines.len() {
        let mut first = last;
        for (unknown, value) in chosen.entries(last) {
            for (other, weight) in by_unknown.entries(unknown).take_while(|it| it.0 <= last) {
                (row[other], first) = (row[other] + value * weight, first.min(other));
            }
        }
        lengths.push(row[last].sqrt());
        for (k, (start, earlier)) in factor.iter().enumerate().skip(first) {
            let from = first.max(*start);
            row[k] = (row[k] - dot(&row[from..k], &earlier[from - start..k - start]))
                / earlier[k - start];
        }
        row[last] = (row[last] - dot(&row[first..last], &row[first..last])).max(0.0).sqrt();
        if row[last] <= DEPENDENT * lengths[last] {
            for (k, (start, earlier)) in factor.iter().enumerate().rev() {
                row[k] /= earlier[k - start];
                (*start..k).for_each(|j| row[j] -= row[k] * earlier[j - start]);
            }
            let matters =
                |&(k, share): &(usize, f64)| share.abs() * lengths[k] > DEPENDENT * lengths[last];
            return Some((last, row[..last].iter().copied().enumerate().filter(matters).collect()));
        }
        factor.push((first, row[first..=last].iter_mut().map(std::mem::take).collect()));
    }
    None
}
