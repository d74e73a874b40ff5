//! What a model must provide on a mesh: the terms of M(u) du/dt + F(u) = 0, and its answers.

use std::ops::Range;

use crate::fem::concentrated::Concentrated;
use crate::fem::modes::FreeModes;
use crate::fem::quadrature::QuadraturePoint;
use crate::fem::recovery::Estimate;
use crate::fem::{
    AssembledSystem, Assembler, Block, Cell, Evaluator, Facet, Fields, LocalMatrix, NodalLoads,
    Nodes, Tie, WeakForm,
};
use crate::support::Result;

/// A `field` is an index among the model's solved fields.
pub trait Pde: Send + Sync {
    fn discrete(&self) -> &Discrete<'_>;

    /// Adds one cell's terms of F(w) + J (u - w), for the residual F and the Jacobian J at the state w.
    /// Every cell adds the same blocks. It fails only where a coefficient is not valid at w.
    fn on_cell(&self, on: &Cell, about: Linearisation, local: &mut LocalMatrix) -> Result<()>;

    /// The same for one of [`Discrete::facets`].
    fn on_facet(&self, _: &Facet, _: &Cell, _: Linearisation, _: &mut LocalMatrix) -> Result<()> {
        Ok(())
    }

    /// The same for M(u) du/dt, by [`Stage::add`], if the model has a mass.
    fn add_mass(&self, _: &Cell, _: Linearisation, _: Stage, _: &mut LocalMatrix) -> Result<()> {
        Ok(())
    }

    fn evaluator<'a>(&'a self, coefficients: &'a [f64]) -> Box<Evaluator<'a>>;

    /// For a model that conducts heat, what enters through each facet.
    fn heat_fluxes(&self, _: State) -> Result<Vec<f64>> {
        Ok(Vec::new())
    }

    /// That of a state field's gradient, or of what stands for it.
    fn estimate_error(&self, field: usize, coefficients: &[f64]) -> Estimate;

    /// A gradient of a state field that is as good as none, beside these coefficients.
    fn negligible_gradient(&self, _field: usize, _: &[f64]) -> f64 {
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
    /// Whether the form is, if it is linear.
    pub is_symmetric: bool,
    pub states: Vec<StateField>,
    pub nonlinearity: Option<Nonlinearity>,
    pub nodes: Nodes,
    /// One for each row of the border.
    pub multipliers: Vec<Multiplier>,
    pub concentrated: Concentrated,
    pub boundary_unknowns: Vec<BoundaryUnknown>,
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
    /// What may make the matrix singular, or the solution grow without bound.
    pub instability: Option<&'static str>,
    /// The name of the solved field that is no state.
    pub constraining: &'static str,
}

impl<'a> Discrete<'a> {
    /// That of a symmetric linear form with no terms on facets.
    pub fn new(
        assembler: Assembler<'a>,
        states: Vec<StateField>,
        nodes: Nodes,
        multipliers: Vec<Multiplier>,
        norms: Vec<Norm>,
    ) -> Self {
        Self {
            assembler,
            facets: Vec::new(),
            is_symmetric: true,
            states,
            nonlinearity: None,
            nodes,
            multipliers,
            concentrated: Concentrated::default(),
            boundary_unknowns: Vec::new(),
            norms,
            warnings: Vec::new(),
            notes: Vec::new(),
            remedy: None,
            suspicion: None,
            instability: None,
            constraining: "",
        }
    }
}

impl Discrete<'_> {
    /// The coefficients of the state in which each field has its value of rest.
    pub fn rest(&self) -> Vec<f64> {
        let (space, mut rest) =
            (&self.assembler.space, vec![0.0; self.assembler.space.coefficients]);
        for state in self.states.iter().filter(|it| it.rest != 0.0) {
            space
                .numbers_in(state.components.clone())
                .iter()
                .for_each(|&at| rest[at as usize] = state.rest);
        }
        rest
    }

    /// The numbers of each state field's unknowns.
    pub fn state_unknowns(&self) -> Vec<Vec<u32>> {
        let Assembler { space, unknowns, .. } = &self.assembler;
        let of_state = |state: &StateField| {
            let numbers = space.numbers_in(state.components.clone());
            numbers.into_iter().filter_map(|it| unknowns.of(it).ok()).collect()
        };
        self.states.iter().map(of_state).collect()
    }
}

/// A solved field that has an initial value and a mass. The others only enforce constraints on these.
pub struct StateField {
    pub field: usize,
    /// The fields of the space that hold its components.
    pub components: Range<usize>,
    /// The largest coefficient of its second derivatives.
    pub stiffness: f64,
    /// Its uniform value where no start is given.
    pub rest: f64,
    /// The values towards which the data drive a scalar, if the maximum principle holds.
    pub data_range: Option<[f64; 2]>,
    /// The key of the coefficient of its mass, if that depends on the field.
    pub nonlinear_mass: Option<&'static str>,
}

pub struct Multiplier {
    pub name: String,
    /// Whether the user stated its constraint. Otherwise it holds a free mode.
    pub is_stated: bool,
    /// Whether it is among the answers. If not, its row only mends the discretisation.
    pub is_answer: bool,
    /// What the system's multiplier lacks, since the model has taken it out of the load.
    pub offset: f64,
    /// Whether it also balances stabilising terms, which are to be taken out.
    pub is_stabilised: bool,
}

impl Multiplier {
    pub fn holds_free_mode(&self) -> bool {
        self.is_answer && !self.is_stated
    }
}

/// What a condition leaves to be found on a whole boundary.
pub struct BoundaryUnknown {
    pub kind: UnknownKind,
    pub name: String,
    /// Each is a sum over the coefficients, which are followed in number by the multipliers.
    pub components: Vec<Tie>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum UnknownKind {
    Electrode,
    Jump,
    Translation,
    Rotation,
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

/// What an iteration must know of a nonlinear model.
#[derive(Clone, Copy)]
pub struct Nonlinearity {
    /// What converges best from rest.
    pub first_method: Method,
    /// Whether its only nonlinear terms are convection by the first field.
    pub is_convection: bool,
    /// Whether its laws are the gradient of an energy, whose slope can guide a line search.
    pub has_energy: bool,
    pub ramp: Option<Ramp>,
}

impl Nonlinearity {
    pub const NEWTON: Self =
        Self { first_method: Method::Newton, is_convection: false, has_energy: false, ramp: None };
}

/// The coefficient that continuation raises, to make a problem easier.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ramp {
    pub key: &'static str,
    /// The report's key for its value in each solve.
    pub plural: &'static str,
    /// The largest, if it varies.
    pub value: f64,
    /// What to try if even continuation fails.
    pub advice: &'static str,
}

/// How much of the Jacobian a form has. Its residual is always whole.
#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    /// As `Picard`, with loads that depend on another field held fixed too.
    Segregated,
    /// Coefficients and the convecting field are held fixed.
    Picard,
    Newton,
}

#[derive(Clone, Copy)]
pub struct Linearisation<'a> {
    /// A linear model ignores it.
    pub state: &'a [f64],
    pub method: Method,
    /// Multiplies the coefficient of the [`Ramp`].
    pub ramp: f64,
    pub stage: Option<Stage<'a>>,
    /// Whether the form has the terms that only keep a solve stable. Reactions leave them out.
    pub is_stabilised: bool,
}

impl<'a> Linearisation<'a> {
    pub fn new(state: &'a [f64], method: Method, stage: Option<Stage<'a>>) -> Self {
        Self { state, method, ramp: 1.0, stage, is_stabilised: true }
    }

    pub fn is_newton(&self) -> bool {
        self.method == Method::Newton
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
        on: &Cell,
        [trial, test]: [usize; 2],
        mut mass: Block<N, N>,
        local: &mut LocalMatrix,
    ) {
        mass.as_flattened_mut().iter_mut().for_each(|entry| *entry *= self.rate);
        local.add_about(trial, test, mass, local.gather(self.base, trial, on));
    }
}

/// A model's form at one linearisation.
#[derive(Clone, Copy)]
pub struct Linearised<'a> {
    pub pde: &'a dyn Pde,
    pub about: Linearisation<'a>,
}

impl WeakForm for Linearised<'_> {
    fn on_cell(&self, on: &Cell, local: &mut LocalMatrix) -> Result<()> {
        self.pde.on_cell(on, self.about, local)?;
        self.about.stage.map_or(Ok(()), |stage| self.pde.add_mass(on, self.about, stage, local))
    }

    fn facets(&self) -> &[Facet] {
        &self.pde.discrete().facets
    }

    fn on_facet(&self, facet: &Facet, on: &Cell, local: &mut LocalMatrix) -> Result<()> {
        self.pde.on_facet(facet, on, self.about, local)
    }
}

impl Linearised<'_> {
    /// The `earlier` system lends its pattern.
    pub fn assemble(&self, earlier: Option<AssembledSystem>) -> Result<AssembledSystem> {
        let Discrete { assembler, is_symmetric, nonlinearity, .. } = self.pde.discrete();
        match *is_symmetric && nonlinearity.is_none() && self.about.stage.is_none() {
            true => assembler.symmetric(self),
            false => assembler.general(self, earlier),
        }
    }

    /// The mass matrix times a vector, as a load for each coefficient of each cell in turn.
    pub fn mass_loads(&self, vector: &[f64]) -> Result<Vec<f64>> {
        let (stage, about) = (
            Stage { rate: 1.0, base: vector },
            Linearisation { method: Method::Picard, ..self.about },
        );
        let form = |on: &Cell, local: &mut LocalMatrix| self.pde.add_mass(on, about, stage, local);
        self.pde.discrete().assembler.cell_loads(&form)
    }

    /// The same as a right-hand side of the system.
    pub fn mass_times(&self, vector: &[f64]) -> Result<Vec<f64>> {
        let assembler = &self.pde.discrete().assembler;
        let terms = assembler.space.of_cells().flatten().copied().zip(self.mass_loads(vector)?);
        let mut load = vec![0.0; assembler.order()];
        assembler.unknowns.restrict(terms, |unknown, term| load[unknown] += term);
        Ok(load)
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
    /// Those of [`Pde::heat_fluxes`], where `fluxes` are of something else.
    pub heat_fluxes: Vec<f64>,
    /// What the material exerts on the boundary.
    pub forces: Vec<NodalLoads>,
    pub warnings: Vec<String>,
}
