//! A model as it declares itself, and a problem stated for it.

use std::ops::RangeInclusive;

use super::clock::Time;
use super::declaration::{
    ChoiceKey, CoefficientKey, ConditionKey, SolvedField, StateVariable, Variable,
};
use super::tables::{
    BoundaryTable, Coefficient, Condition, Jump, Named, Outputs, Picard, PointTable,
    StatedConstraint, Subset, Target,
};
use crate::fem::lagrange::{self, LagrangeField};
use crate::fem::{Data, FieldKind, Layout, Piecewise, Rank};
use crate::mesh::{Mesh, MeshSize};
use crate::problems::pde::Pde;
use crate::sparse::NONE;
use crate::support::{Place, Result};

pub type Discretiser = for<'a> fn(&'a Mesh, &'a Problem) -> Result<Box<dyn Pde + 'a>>;

/// All that shared code knows of one `problem.kind`.
pub struct Model {
    pub kind: &'static str,
    pub coefficients: &'static [CoefficientKey],
    pub choices: &'static [ChoiceKey],
    /// The values of `problem.order`, and the default. `None` if there is no choice.
    pub orders: Option<(RangeInclusive<usize>, usize)>,
    pub solved: &'static [SolvedField],
    /// The fields that follow from those.
    pub derived: &'static [FieldKind],
    /// At most [`crate::fem::STATE_VARIABLES`].
    pub state_variables: &'static [StateVariable],
    /// Each is made only on request, by a flag of its name under `[output]`.
    pub optional_fields: &'static [FieldKind],
    pub takes_constraints: bool,
    /// Whether it reports the flux through each boundary.
    pub has_fluxes: bool,
    pub has_convection: bool,
    pub dynamics: Dynamics,
    pub is_plane_only: bool,
    /// Whether it can be solved on a body of revolution.
    pub takes_axis: bool,
    /// Whether its cells may be curved, for an order.
    pub is_isoparametric: fn(usize) -> bool,
    /// The element of each field of the space.
    pub layouts: fn(&Problem) -> Vec<Layout>,
    pub discretise: Discretiser,
}

/// The order of the derivative in time that a model's mass multiplies.
#[derive(Clone, Copy, PartialEq)]
pub enum Dynamics {
    /// It has no mass.
    None,
    FirstOrder,
    SecondOrder,
}

/// Why a model has no modes.
pub fn without_mass(kind: &str) -> String {
    format!("{kind} has no mass, so it has no modes; use the same problem with other elements")
}

impl Model {
    /// Whether it can be stepped in time.
    pub fn has_time(&self) -> bool {
        self.dynamics == Dynamics::FirstOrder
    }

    /// The solved fields that have conditions, initial values and a mass, with their indices.
    pub fn states(&self) -> impl Iterator<Item = (usize, &'static SolvedField)> + use<> {
        self.solved.iter().enumerate().filter(|field| field.1.is_state())
    }

    pub fn conditions(&self) -> impl Iterator<Item = &'static ConditionKey> + use<> {
        self.solved.iter().flat_map(|field| field.conditions)
    }

    /// Whether the loads on its boundary are forces.
    pub fn has_forces(&self) -> bool {
        self.solved[0].kind.rank == Rank::Vector
    }

    /// The place among its states of the scalar one, whose fluxes are those of what its mass stores.
    pub fn heat_state(&self) -> Option<usize> {
        self.states().position(|field| field.1.kind.rank == Rank::Scalar)
    }

    /// The solved fields, and then the derived ones.
    pub fn fields_in(&self, dimension: usize) -> Vec<FieldKind> {
        let all = self.solved.iter().map(|field| &field.kind).chain(self.derived);
        let existing = all.filter(|kind| kind.dimension >= dimension);
        existing.map(|&kind| FieldKind { dimension, ..kind }).collect()
    }

    fn is_source(&self, key: &str) -> bool {
        self.solved.iter().any(|field| field.source == key)
    }

    /// The names that an integrand may use, beginning with the state variables.
    pub fn variables(&self, dimension: usize) -> Vec<(String, Variable)> {
        let states = self.state_variables.iter().enumerate();
        let mut variables =
            Vec::from_iter(states.map(|(index, it)| (it.name.to_owned(), Variable::State(index))));
        for (component, name) in
            self.fields_in(dimension).iter().flat_map(FieldKind::component_names).enumerate()
        {
            let slope =
                |(axis, by)| (format!("d{name}_d{by}"), Variable::Derivative { component, axis });
            variables.push((name.clone(), Variable::Component(component)));
            variables.extend(["x", "y", "z"].into_iter().take(dimension).enumerate().map(slope));
        }
        let scalars =
            self.coefficients.iter().filter(|coefficient| coefficient.rank == Rank::Scalar);
        for &CoefficientKey { key, may_be_tensor, .. } in scalars {
            variables.push((key.to_owned(), Variable::Coefficient(key, None)));
            let entries =
                Rank::Tensor.suffixes(dimension).iter().enumerate().filter(|_| may_be_tensor);
            variables.extend(entries.map(|(at, suffix)| {
                (
                    format!("{key}{suffix}"),
                    Variable::Coefficient(key, Some([at / dimension, at % dimension])),
                )
            }));
        }
        variables
    }
}

/// Lists follow the model's declarations.
#[derive(Clone)]
pub struct Problem {
    pub model: &'static Model,
    /// Of the `[problem]` table.
    pub place: Place,
    pub order: usize,
    /// The model's, in the dimension of the mesh.
    pub fields: Vec<FieldKind>,
    pub choices: Vec<&'static str>,
    pub coefficients: Vec<Coefficient>,
    /// The mean of a scalar field, wherever nothing else fixes it.
    pub mean: Option<(f64, Place)>,
    /// For each solved field.
    pub boundaries: Vec<Vec<BoundaryTable>>,
    pub points: Vec<PointTable>,
    pub constraints: Vec<StatedConstraint>,
    /// For each solved field, a formula for each component.
    pub exact: Vec<Option<Vec<Data>>>,
    pub picard: Picard,
    pub time: Option<Time>,
    /// The same as `exact`.
    pub initial: Vec<Option<Vec<Data>>>,
    pub outputs: Outputs,
    /// Whether any of its data depend on the solution.
    pub has_laws: bool,
}

/// Where a formula enters.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Matrix,
    Load,
    /// The initial state, an exact solution or an integrand.
    Aside,
}

impl Problem {
    pub fn discretise<'a>(&'a self, mesh: &'a Mesh) -> Result<Box<dyn Pde + 'a>> {
        (self.model.discretise)(mesh, self)
    }

    pub fn is_nonlinear(&self) -> bool {
        self.model.has_convection || self.has_laws
    }

    pub fn needs_mass(&self) -> bool {
        self.time.is_some() || self.outputs.modes.is_some()
    }

    /// Whether its conditions have answers that no output has asked for.
    pub fn has_unknown_conditions(&self) -> bool {
        let has_answer = |table: &BoundaryTable| match &table.condition {
            Condition::Periodic { jumps, .. } => jumps.iter().any(Jump::is_unknown),
            other => matches!(other, Condition::Rigid { .. }),
        };
        !self.points.is_empty() || self.boundaries.iter().flatten().any(has_answer)
    }

    pub fn uses_state(&mut self) -> bool {
        self.data().iter().any(|(role, data)| *role != Role::Aside && data.uses_state())
    }

    /// Each solved field, with Lagrange elements.
    pub fn lagrange_fields(&self) -> Vec<LagrangeField> {
        let mut next = 0;
        let field = |(solved, kind): (&SolvedField, &FieldKind)| {
            let (components, degree) = (kind.components(), solved.degree.unwrap_or(self.order));
            next += components;
            LagrangeField {
                first: next - components,
                components,
                dimension: kind.dimension,
                degree,
            }
        };
        self.model.solved.iter().zip(&self.fields).map(field).collect()
    }

    pub fn lagrange_layouts(&self) -> Vec<Layout> {
        let layouts = |field: LagrangeField| vec![lagrange::layout(field.degree); field.components];
        self.lagrange_fields().into_iter().flat_map(layouts).collect()
    }

    /// This problem with its data taken at one time.
    pub fn at(&self, time: f64) -> Result<Self> {
        let mut problem = self.clone();
        for (_, data) in problem.data() {
            *data = data.at(time).unwrap_or_else(|| Ok(data.clone()))?;
        }
        Ok(problem)
    }

    /// The formulas in one of these `roles` that use time.
    pub fn varying(&self, roles: &[Role]) -> Vec<Data> {
        let is_varying =
            |(role, data): &(Role, &mut Data)| roles.contains(role) && data.uses_time();
        self.clone().data().into_iter().filter(is_varying).map(|it| it.1.clone()).collect()
    }

    /// Every formula that may use time.
    fn data(&mut self) -> Vec<(Role, &mut Data)> {
        let (mut all, mut loads) = (Vec::new(), Vec::new());
        for (declared, Coefficient { elsewhere, regions, .. }) in
            self.model.coefficients.iter().zip(&mut self.coefficients)
        {
            let role = if self.model.is_source(declared.key) { Role::Load } else { Role::Matrix };
            let formulas =
                elsewhere.iter_mut().chain(regions.iter_mut().map(|region| &mut region.1));
            all.extend(formulas.flatten().map(|data| (role, data)));
        }
        for table in self.boundaries.iter_mut().flatten() {
            match &mut table.condition {
                Condition::Value(values) => loads.extend(values.iter_mut().flatten()),
                Condition::Load(load) => loads.extend(load),
                Condition::Pressure(data) => loads.push(data),
                Condition::Robin { transfer, ambient, flux } => {
                    all.push((Role::Matrix, transfer));
                    loads.extend([ambient, flux]);
                }
                Condition::Electrode { total, impedance } => {
                    all.extend(impedance.iter_mut().map(|data| (Role::Matrix, data)));
                    loads.push(&mut total.0);
                }
                Condition::FlowRate(amount) => loads.push(&mut amount.0),
                Condition::Rigid { force, torque } => {
                    loads.extend(force.iter_mut().chain(torque).map(|amount| &mut amount.0))
                }
                Condition::Periodic { jumps, .. } => {
                    for Jump { given, totals, .. } in jumps {
                        loads.extend(
                            given.iter_mut().chain(totals.iter_mut().flatten().map(|it| &mut it.0)),
                        );
                    }
                }
                Condition::Slip | Condition::Axis => {}
            }
        }
        for PointTable { load, values, .. } in &mut self.points {
            loads.extend(load.iter_mut().chain(values.iter_mut().flatten()));
        }
        for constraint in &mut self.constraints {
            let (Target::Mean(amount) | Target::Integral(amount)) = &mut constraint.target;
            loads.push(&mut amount.0);
        }
        let integrands = self.outputs.integrals.iter_mut().map(|integral| &mut integral.of);
        let aside =
            self.exact.iter_mut().chain(&mut self.initial).flatten().flatten().chain(integrands);
        all.extend(aside.map(|data| (Role::Aside, data)));
        all.extend(loads.into_iter().map(|data| (Role::Load, data)));
        all
    }

    pub fn choice(&self, key: &str) -> &'static str {
        let at = self.model.choices.iter().position(|choice| choice.key == key);
        self.choices[at.expect("the model declares the choice")]
    }

    pub fn mean_or_zero(&self) -> f64 {
        self.mean.as_ref().map_or(0.0, |mean| mean.0)
    }

    /// The warning for a `mean` that no part of the mesh needs.
    pub fn unused_mean(&self) -> Option<String> {
        let cause = "conditions or constraints fix the level everywhere, so this has no effect";
        Some(self.mean.as_ref()?.1.error(cause).to_string())
    }

    pub fn coefficient(&self, key: &str) -> &Coefficient {
        let at = self.model.coefficients.iter().position(|coefficient| coefficient.key == key);
        &self.coefficients[at.expect("the model declares the key")]
    }

    /// Each component of a vector coefficient, or a scalar alone, laid on the mesh.
    pub fn components_of(&self, key: &str, mesh: &Mesh) -> Result<Vec<Piecewise>> {
        let declared = self.model.coefficients.iter().find(|coefficient| coefficient.key == key);
        let count = declared.map_or(1, |it| it.rank.suffixes(mesh.dimension()).len());
        self.piecewise(key, mesh, count, |formulas, k| formulas[k].clone())
    }

    /// Whether a scalar coefficient is a tensor anywhere.
    pub fn is_tensor(&self, key: &str) -> bool {
        let Coefficient { elsewhere, regions, .. } = self.coefficient(key);
        elsewhere.iter().chain(regions.iter().map(|it| &it.1)).any(|formulas| formulas.len() > 1)
    }

    /// The entries by rows of a coefficient that may be a tensor.
    pub fn tensor(&self, key: &str, mesh: &Mesh) -> Result<Vec<Piecewise>> {
        let dimension = mesh.dimension();
        self.piecewise(key, mesh, dimension * dimension, |formulas, k| match formulas {
            [scalar] if k % (dimension + 1) == 0 => scalar.clone(),
            [_] => std::sync::Arc::new(0.0),
            _ => formulas[1 + k].clone(),
        })
    }

    /// So many components of a coefficient, which `pick` makes of the formulas of each region.
    fn piecewise(
        &self,
        key: &str,
        mesh: &Mesh,
        count: usize,
        pick: impl Fn(&[Data], usize) -> Data,
    ) -> Result<Vec<Piecewise>> {
        let Coefficient { elsewhere, regions, .. } = self.coefficient(key);
        let mut pieces: Vec<&Vec<Data>> = elsewhere.iter().collect();
        let is_split = pieces.len() + regions.len() > 1 || elsewhere.is_none();
        let mut of_cell = vec![
            if pieces.is_empty() { NONE } else { 0 };
            if is_split { mesh.cell_count() } else { 0 }
        ];
        for (region, formulas) in regions {
            let members = &mesh.regions()[region.region(mesh)?].cells;
            members.iter().for_each(|&cell| of_cell[cell as usize] = pieces.len() as u32);
            pieces.push(formulas);
        }
        if let Some(bare) = of_cell.iter().position(|&piece| piece == NONE) {
            let place = mesh.describe(mesh.cell(bare).corners[0]);
            return Err(self
                .place
                .error(format!("`{key}` is missing, and no region gives it at {place}")));
        }
        let component = |k: usize| Piecewise {
            pieces: pieces.iter().map(|formulas| pick(formulas, k)).collect(),
            of_cell: of_cell.clone(),
        };
        Ok((0..count).map(component).collect())
    }

    /// Each component of a field's source, where that does not depend on the solution.
    pub fn fixed_source(&self, field: usize, mesh: &Mesh) -> Result<Vec<Piecewise>> {
        let components = self.components_of(self.model.solved[field].source, mesh)?;
        Ok(components.into_iter().map(|it| it.part(false)).collect())
    }

    pub fn scalar(&self, key: &str, mesh: &Mesh) -> Result<Piecewise> {
        Ok(self.components_of(key, mesh)?.swap_remove(0))
    }

    /// A number for each cell that differs where a region changes a coefficient other than a
    /// source. Empty if none does.
    pub fn materials(&self, mesh: &Mesh) -> Result<Vec<u32>> {
        let declared = self.model.coefficients.iter().zip(&self.coefficients);
        let regions =
            declared.filter(|it| !self.model.is_source(it.0.key)).flat_map(|it| &it.1.regions);
        let (mut materials, mut numbers) =
            (Vec::new(), indexmap::IndexSet::from([(0, usize::MAX)]));
        for (region, _) in regions {
            materials.resize(mesh.cell_count(), 0);
            let region = region.region(mesh)?;
            for &cell in &mesh.regions()[region].cells {
                let material = &mut materials[cell as usize];
                *material = numbers.insert_full((*material, region)).0 as u32;
            }
        }
        Ok(materials)
    }

    /// Every boundary and region that the problem names must exist.
    pub fn check_names(&self, mesh: &Mesh) -> Result<()> {
        for (region, _) in self.coefficients.iter().flat_map(|coefficient| &coefficient.regions) {
            region.region(mesh)?;
        }
        let Outputs { forces, walls, integrals, .. } = &self.outputs;
        let tables = self.boundaries.iter().flatten().map(|table| &table.boundary);
        tables.chain(forces).chain(walls).try_for_each(|named| named.facets(mesh).map(drop))?;
        let places =
            self.constraints.iter().flat_map(|constraint| [&constraint.over, &constraint.acts_on]);
        places.flatten().try_for_each(|named: &Named| named.subset(mesh).map(drop))?;
        integrals
            .iter()
            .try_for_each(|it| Subset::of(it.over.as_ref(), mesh)?.admit([&it.of], &it.name))
    }

    /// A low estimate of the peak of a run, before anything is assembled: without the factor, and with it.
    ///
    /// Nested dissection's factor grows with the square of the unknowns on a cut, and with the number of
    /// its levels in the plane, or in space with the body's thickness in cells.
    pub fn least_bytes(&self, MeshSize { dimension, cells, facets }: MeshSize) -> [u64; 2] {
        const BYTES_PER_UNKNOWN: f64 = 600.0;
        let (per_cell, per_cut_vertex, factor_bytes) = match dimension {
            2 => ([1.0 / 2.0, 3.0 / 2.0, 1.0], [1.0, 1.0, 0.0], 8.0 * cells.max(1.0).log2()),
            _ => ([1.0 / 6.0, 7.0 / 6.0, 1.0], [1.0, 3.0, 0.0], 14.0 * cells / facets.max(1.0)),
        };
        let unknowns = |[vertices, edges, interiors]: [f64; 3]| -> f64 {
            let count = |it: Layout| {
                vertices * it.vertex as f64
                    + edges * it.edge as f64
                    + interiors * it.interior as f64
            };
            (self.model.layouts)(self).into_iter().map(count).sum()
        };
        // A Jacobian is stored and factored whole, and a symmetric matrix only in half.
        let cells = cells * if self.is_nonlinear() { 2.0 } else { 1.0 };
        let fixed = BYTES_PER_UNKNOWN * unknowns(per_cell);
        [fixed, fixed + factor_bytes * unknowns(per_cut_vertex).powi(2)]
            .map(|it| (cells * it) as u64)
    }
}
