//! What a model must provide, once it is laid on a mesh, to be solved.

use std::ops::Range;

use crate::fem::modes::FreeModes;
use crate::fem::quadrature::QuadraturePoint;
use crate::fem::recovery::Estimate;
use crate::fem::{
    Assembler, Block, Cell, Evaluator, Facet, Fields, LocalMatrix, NodalLoads, Nodes, Space,
    WeakForm,
};
use crate::support::Result;

pub trait Pde: Send + Sync {
    fn discrete(&self) -> &Discrete<'_>;

    /// Adds the blocks of one cell: the same blocks on each, whatever its data.
    fn on_cell(&self, on: &Cell, about: Option<Linearisation>, local: &mut LocalMatrix);

    /// The same for one of [`Discrete::facets`].
    fn on_facet(&self, _: &Facet, _: &Cell, _: Option<Linearisation>, _: &mut LocalMatrix) {}

    /// Adds the terms of such a facet that only keep the solve stable. Reactions leave them out.
    fn stabilise(
        &self,
        _: &Facet,
        _: &Cell,
        _: Linearisation,
        _: Option<Stage>,
        _: &mut LocalMatrix,
    ) {
    }

    /// Adds the mass of each component of the first field by [`Stage::add`], if the model has time.
    fn add_mass(&self, _: &Cell, _: Stage, _: &mut LocalMatrix) {}

    fn nonlinearity(&self) -> Option<Nonlinearity> {
        None
    }

    fn evaluator<'a>(&'a self, coefficients: &'a [f64]) -> Box<Evaluator<'a>>;

    /// For a model that conducts heat, what enters through each facet.
    fn heat_fluxes(&self, _: State) -> Vec<f64> {
        Vec::new()
    }

    /// That of the first field's gradient, or of what stands for it.
    fn estimate_error(&self, coefficients: &[f64]) -> Estimate;

    /// A gradient that is as good as none, beside these coefficients.
    fn negligible_gradient(&self, _: &[f64]) -> f64 {
        0.0
    }

    /// Measures a solution on the boundary, and adds the optional fields that are wanted.
    fn answers(&self, state: State, fields: &mut Fields) -> Result<Answers>;
}

/// All of a model on its mesh that shared code needs, but for its integrands.
pub struct Discrete<'a> {
    pub assembler: Assembler<'a>,
    /// The facets that have terms in the matrix, in the order of their cells.
    pub facets: Vec<Facet>,
    /// Whether the form is, with no linearisation.
    pub is_symmetric: bool,
    /// The fields of the space that hold the components of the model's first.
    pub first_field: Range<usize>,
    pub nodes: Nodes,
    /// One for each row of the border.
    pub multipliers: Vec<Multiplier>,
    /// One for each solved field.
    pub norms: Vec<Norm>,
    /// What is amiss with the data, which is known before the solve.
    pub warnings: Vec<String>,
    /// What the summary says of how the case was understood.
    pub notes: Vec<String>,
    /// What may help where the mesh does not resolve the solution, besides a finer one.
    pub remedy: Option<String>,
    /// What may be at fault if an iteration does not converge.
    pub suspicion: Option<String>,
    /// The largest coefficient of the second derivatives.
    pub stiffness: f64,
    /// The values towards which the data drive a scalar, if the maximum principle holds.
    pub data_range: Option<[f64; 2]>,
}

pub struct Multiplier {
    pub name: String,
    /// Whether the user stated its constraint. Otherwise it holds a free mode.
    pub is_stated: bool,
    /// Whether it is among the answers. If not, its row only mends the discretisation.
    pub is_answer: bool,
    /// What the system's multiplier is measured from.
    pub datum: f64,
    /// Whether it also balances terms of [`Pde::stabilise`], which are to be taken out.
    pub is_stabilised: bool,
}

/// How one field's error is measured. Each rule integrates the leading term of its square exactly.
pub struct Norm {
    pub rule: &'static [QuadraturePoint],
    /// `None` if the error of the gradient is not reported.
    pub gradient_rule: Option<&'static [QuadraturePoint]>,
    /// The field that holds the gradient, where the method has that as an unknown.
    pub gradient_field: Option<&'static str>,
    /// What is taken out of the error first.
    pub free: FreeModes,
}

/// What an iteration must know of a model whose first field carries itself along.
pub struct Nonlinearity {
    /// The fields that hold the pressure. Their blocks must not depend on the linearisation.
    pub pressure_fields: Range<usize>,
    /// The largest one, if it varies.
    pub viscosity: f64,
}

/// What one step of a nonlinear iteration holds fixed.
#[derive(Clone, Copy)]
pub struct Linearisation<'a> {
    /// Stands for [`Nonlinearity::viscosity`].
    pub viscosity: f64,
    /// Coefficients, of which the velocity's carry the flow along.
    pub wind: &'a [f64],
    /// Whether the form has the rest of the derivative too, which makes the step Newton's.
    pub newton: bool,
}

impl<'a> Linearisation<'a> {
    /// At the model's own viscosity. `None` if it is linear.
    pub fn of(pde: &dyn Pde, wind: &'a [f64], newton: bool) -> Option<Self> {
        pde.nonlinearity().map(|flow| Self { viscosity: flow.viscosity, wind, newton })
    }
}

/// In a stage of a time step, the derivative of the coefficients u is `rate (u - base)`.
#[derive(Clone, Copy)]
pub struct Stage<'a> {
    pub rate: f64,
    pub base: &'a [f64],
}

impl Stage<'_> {
    /// Adds `mass` times the derivative of one field to the equations of another, or its own.
    #[inline]
    pub fn add<const N: usize>(
        self,
        space: &Space,
        on: &Cell,
        [trial, test]: [usize; 2],
        mass: &Block<N, N>,
        local: &mut LocalMatrix,
    ) {
        let base: [f64; N] = space.gather(self.base, trial, on.index);
        let (mut block, mut load) = (*mass, [0.0; N]);
        for (column, base) in block.iter_mut().zip(base) {
            for (entry, load) in column.iter_mut().zip(&mut load) {
                *entry *= self.rate;
                *load += *entry * base;
            }
        }
        local.add(trial, test, block);
        local.add_load(test, load);
    }
}

/// A model's form at one linearisation, and in time at one stage.
#[derive(Clone, Copy)]
pub struct Linearised<'a> {
    pub pde: &'a dyn Pde,
    pub about: Option<Linearisation<'a>>,
    pub stage: Option<Stage<'a>>,
}

impl WeakForm for Linearised<'_> {
    fn on_cell(&self, on: &Cell, local: &mut LocalMatrix) {
        self.pde.on_cell(on, self.about, local);
        if let Some(stage) = self.stage {
            self.pde.add_mass(on, stage, local);
        }
    }

    fn facets(&self) -> &[Facet] {
        &self.pde.discrete().facets
    }

    fn on_facet(&self, facet: &Facet, on: &Cell, local: &mut LocalMatrix) {
        self.pde.on_facet(facet, on, self.about, local);
        if let Some(about) = self.about {
            self.pde.stabilise(facet, on, about, self.stage, local);
        }
    }
}

/// The same without the terms of [`Pde::stabilise`].
pub struct Unstabilised<'a>(pub Linearised<'a>);

impl WeakForm for Unstabilised<'_> {
    fn on_cell(&self, on: &Cell, local: &mut LocalMatrix) {
        self.0.on_cell(on, local);
    }

    fn facets(&self) -> &[Facet] {
        self.0.facets()
    }

    fn on_facet(&self, facet: &Facet, on: &Cell, local: &mut LocalMatrix) {
        self.0.pde.on_facet(facet, on, self.0.about, local);
    }
}

/// A solution, with the reaction at each coefficient that has a tie.
#[derive(Clone, Copy)]
pub struct State<'a> {
    pub coefficients: &'a [f64],
    pub multipliers: &'a [f64],
    pub reactions: &'a [f64],
    /// The names of the optional fields to make.
    pub wanted: &'a [&'static str],
}

/// The lists have an entry for each facet, or none.
#[derive(Default)]
pub struct Answers {
    pub fluxes: Vec<f64>,
    /// What the material exerts on the boundary.
    pub forces: Vec<NodalLoads>,
    /// The value on each electrode.
    pub electrodes: Vec<(String, f64)>,
    pub warnings: Vec<String>,
}
