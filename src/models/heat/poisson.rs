//! The model whose one field is a scalar that [diffuses](super::conduction).

use super::conduction::{CAPACITY, CONDUCTIVITY, Conduction};
use crate::fem::lagrange::element;
use crate::fem::quadrature::fixed_rule;
use crate::fem::recovery::Estimate;
use crate::fem::{Cell, Evaluator, Facet, FieldKind, Fields, LocalMatrix, Rank, Shown};
use crate::mesh::Mesh;
use crate::problems::declaration::{
    Allowed, CoefficientKey, ConditionKind, PERIODIC, SOURCE, SolvedField, StateVariable,
};
use crate::problems::{
    Answers, Discrete, Dynamics, Linearisation, Model, Nonlinearity, Pde, Problem, Setup, Stage,
    State, Tractions,
};
use crate::support::Result;

const U: &str = "u";
const REACTION: &str = "reaction";

pub const POISSON: Model = Model {
    kind: "poisson",
    coefficients: &[
        CONDUCTIVITY.using(&[U]),
        CoefficientKey::scalar(REACTION, Some(0.0), Allowed::Any).using(&[U]),
        CoefficientKey::source(Rank::Scalar).using(&[U]),
        CAPACITY.using(&[U]),
    ],
    choices: &[],
    orders: Some((1..=2, 1)),
    solved: &[SolvedField {
        at_points: &[(SOURCE, ConditionKind::Total), ("value", ConditionKind::Value)],
        ..SolvedField::new(
            FieldKind::continuous(U, Rank::Scalar, Shown::AlongLines),
            &[
                ("value", ConditionKind::Value),
                ("flux", ConditionKind::Load),
                ("transfer", ConditionKind::Robin("ambient")),
                ("total_flux", ConditionKind::Electrode),
                PERIODIC,
            ],
        )
    }],
    derived: &[FieldKind::discontinuous("gradient", Rank::Vector, Shown::AtProbes)],
    state_variables: &[StateVariable { name: U, value: |fields, _, at| fields[0].value(at) }],
    optional_fields: &[],
    takes_constraints: true,
    has_fluxes: true,
    has_convection: false,
    dynamics: Dynamics::FirstOrder,
    is_plane_only: false,
    takes_axis: true,
    is_isoparametric: |order| order == 2,
    layouts: Problem::lagrange_layouts,
    discretise: |mesh, problem| match (mesh.dimension(), problem.order) {
        (2, 1) => Ok(Box::new(Poisson::<3, 3>::new(mesh, problem)?)),
        (2, _) => Ok(Box::new(Poisson::<6, 6>::new(mesh, problem)?)),
        (_, 1) => Ok(Box::new(Poisson::<4, 4>::new(mesh, problem)?)),
        _ => Ok(Box::new(Poisson::<10, 14>::new(mesh, problem)?)),
    },
};

struct Poisson<'a, const N: usize, const Q: usize> {
    heat: Conduction<N, Q>,
    discrete: Discrete<'a>,
    tractions: Tractions<'a>,
}

impl<'a, const N: usize, const Q: usize> Poisson<'a, N, Q> {
    fn new(mesh: &'a Mesh, problem: &'a Problem) -> Result<Self> {
        let (mut setup, rule) =
            (Setup::new(mesh, problem)?, fixed_rule(mesh.dimension(), 2 * problem.order));
        let heat = Conduction::new(&mut setup, problem, 0, rule, Some(REACTION))?;
        let (mut discrete, mut tractions) = setup.finish()?;
        discrete.instability = Some("a negative `reaction`");
        discrete.nonlinearity = problem.has_laws.then_some(Nonlinearity::NEWTON);
        Ok(Self { heat, discrete, tractions: tractions.remove(0) })
    }
}

impl<const N: usize, const Q: usize> Pde for Poisson<'_, N, Q> {
    fn discrete(&self) -> &Discrete<'_> {
        &self.discrete
    }

    fn on_cell(&self, on: &Cell, about: Linearisation, local: &mut LocalMatrix) -> Result<()> {
        self.heat.on_cell(on, &element::<N>().tabulate(on, &self.heat.rule), about, local)
    }

    fn on_facet(
        &self,
        facet: &Facet,
        on: &Cell,
        about: Linearisation,
        local: &mut LocalMatrix,
    ) -> Result<()> {
        self.heat.on_facet(&self.tractions, (facet, on), about, local)
    }

    fn add_mass(
        &self,
        on: &Cell,
        about: Linearisation,
        stage: Stage,
        local: &mut LocalMatrix,
    ) -> Result<()> {
        self.heat.add_mass(on, about, stage, local)
    }

    fn evaluator<'a>(&'a self, coefficients: &'a [f64]) -> Box<Evaluator<'a>> {
        Box::new(|on, values| {
            let u =
                self.tractions.field.on(&self.discrete.assembler.space, coefficients, 0, on.index);
            values[0] = u;
            values[1..]
                .iter_mut()
                .zip(&u.derivatives(on))
                .for_each(|(value, slope)| *value = *slope);
        })
    }

    fn estimate_error(&self, _: usize, coefficients: &[f64]) -> Estimate {
        self.heat.estimate_error(&self.discrete, &self.tractions, coefficients)
    }

    fn heat_fluxes(&self, state: State) -> Result<Vec<f64>> {
        self.heat.fluxes(&self.discrete.assembler.space, &self.tractions, state)
    }

    fn answers(&self, state: State, _: &mut Fields) -> Result<Answers> {
        let (space, fluxes) = (&self.discrete.assembler.space, self.heat_fluxes(state)?);
        let lost =
            self.heat.flux_lost_in_rounding(space, &self.tractions, state.coefficients, &fluxes);
        Ok(Answers { warnings: Vec::from_iter(lost), fluxes, ..Answers::default() })
    }
}
