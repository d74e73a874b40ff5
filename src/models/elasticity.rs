//! Linear elasticity of an isotropic body: in space, in plane stress or in plane strain.
//!
//! ```text
//! λ (div u, div v) + 2 μ (ε(u), ε(v)) = (f, v) + ∫ (traction - pressure n) · v ds
//! ```

use std::array;

use crate::fem::lagrange::{Polynomial, dimension_of, element};
use crate::fem::quadrature::{Rule, fixed_rule};
use crate::fem::restraints::rigid_motions;
use crate::fem::{
    Cell, Evaluator, Facet, FieldKind, Fields, LocalMatrix, Rank, Sampled, Scalar, Shown, Tensor,
    Vector, integrate,
};
use crate::mesh::Mesh;
use crate::problems::declaration::{
    Allowed, ChoiceKey, CoefficientKey, ConditionKind, PERIODIC, SLIP,
};
use crate::problems::{
    Answers, Conditions, Discrete, Linearisation, Model, Pde, Problem, Setup, State, Tractions,
    balance,
};
use crate::support::Result;

const YOUNG: &str = "young";
const POISSON_RATIO: &str = "poisson_ratio";
const PLANE: &str = "plane";

/// From these Poisson ratios on, elements of order 1 and 2 lock, except in plane stress.
const LOCKING: [f64; 2] = [0.45, 0.499];

pub const MODEL: Model = Model {
    kind: "elasticity",
    coefficients: &[
        CoefficientKey::scalar(YOUNG, None, Allowed::Positive),
        CoefficientKey::scalar(POISSON_RATIO, None, Allowed::Between(-1.0, 0.5)),
        CoefficientKey::source(Rank::Vector),
    ],
    choices: &[ChoiceKey { key: PLANE, words: &["stress", "strain"] }],
    orders: Some((1..=2, 2)),
    conditions: &[
        ("displacement", ConditionKind::ValueOrFree),
        ("traction", ConditionKind::Load),
        ("pressure", ConditionKind::Pressure),
        SLIP,
        PERIODIC,
    ],
    is_walled: false,
    fields: &[
        FieldKind {
            deforms: true,
            ..FieldKind::continuous("displacement", Rank::Vector, Shown::AlongLines)
        },
        FieldKind::discontinuous("von_mises", Rank::Scalar, Shown::AlongLines),
        FieldKind::discontinuous("stress", Rank::Tensor, Shown::AlongLines),
        FieldKind::discontinuous("stress_zz", Rank::Scalar, Shown::InFiles).in_plane(),
        FieldKind::discontinuous("strain", Rank::Tensor, Shown::InFiles),
    ],
    solved_fields: 1,
    optional_fields: &[],
    takes_constraints: true,
    is_nonlinear: false,
    has_time: false,
    is_plane_only: false,
    memory: |dimension, order| {
        [[[1_400.0, 34.0], [5_600.0, 115.0]], [[1_400.0, 350.0], [6_500.0, 7_000.0]]][dimension - 2]
            [order - 1]
    },
    discretise: |mesh, problem| match (mesh.dimension(), problem.order) {
        (2, 1) => Ok(Box::new(Solid::<3, 3>::new(mesh, problem)?)),
        (2, _) => Ok(Box::new(Solid::<6, 3>::new(mesh, problem)?)),
        (_, 1) => Ok(Box::new(Solid::<4, 4>::new(mesh, problem)?)),
        _ => Ok(Box::new(Solid::<10, 4>::new(mesh, problem)?)),
    },
};

/// `N` shape functions, and the `Q` points of the rule of degree 2.
struct Solid<'a, const N: usize, const Q: usize> {
    rule: Rule<Q>,
    young: Sampled<Q>,
    poisson_ratio: Sampled<Q>,
    is_plane_stress: bool,
    discrete: Discrete<'a>,
    tractions: Tractions<'a>,
}

impl<const N: usize, const Q: usize> Pde for Solid<'_, N, Q> {
    fn discrete(&self) -> &Discrete<'_> {
        &self.discrete
    }

    fn on_cell(&self, on: &Cell, _: Option<Linearisation>, local: &mut LocalMatrix) {
        let (shapes, lame) = (element::<N>().tabulate(on, &self.rule), self.lame(on.index));
        for (trial, test) in Self::entries() {
            let block = integrate(
                &shapes,
                &shapes,
                |Scalar { gradient: u, .. }, Scalar { gradient: v, .. }, at| {
                    let (lambda, mu) = lame[at];
                    let along = if trial == test { u.dot(v) } else { 0.0 };
                    lambda * (u[trial] * v[test]) + mu * (u[test] * v[trial] + along)
                },
            );
            local.add(trial, test, block);
        }
    }

    fn evaluator<'a>(&'a self, coefficients: &'a [f64]) -> Box<Evaluator<'a>> {
        Box::new(|on, values| {
            let (displacement, strains, stresses) = self.state_on(on, coefficients);
            let linear = |tensors: &[Tensor; Q], entry| {
                Polynomial::through(&self.rule, |at| tensors[at][entry])
            };
            let stress =
                [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (2, 0)].map(|it| linear(&stresses, it));
            let von_mises = Polynomial::from_fn(N, |node| {
                let at = |entry: usize| stress[entry].at_node(node);
                let terms = (0..3)
                    .map(|k| (at(k) - at((k + 1) % 3)).powi(2) / 2.0 + 3.0 * at(3 + k).powi(2));
                terms.sum::<f64>().sqrt()
            });
            let all = (displacement.into_iter().take(on.dimension).chain([von_mises]))
                .chain(Self::entries().map(|entry| linear(&stresses, entry)))
                .chain((on.dimension == 2).then_some(stress[2]))
                .chain(Self::entries().map(|entry| linear(&strains, entry)));
            values.iter_mut().zip(all).for_each(|(slot, value)| *slot = value);
        })
    }

    fn answers(&self, state: State, _: &mut Fields) -> Result<Answers> {
        let space = &self.discrete.assembler.space;
        let traction = |facet: &Facet| {
            let stresses = self.state_on(&space.mesh.cell(facet.cell), state.coefficients).2;
            let own = [0, 1, 2].map(|axis| {
                Polynomial::through(&self.rule, |at| (stresses[at] * facet.normal)[axis])
            });
            facet.at_points(|at| Vector::from_fn(|axis, _| own[axis].value(facet.in_cell(at))))
        };
        let forces =
            self.tractions.of(space, state, traction).into_iter().map(|all| all.map(|load| -load));
        Ok(Answers { forces: forces.collect(), ..Answers::default() })
    }
}

impl<'a, const N: usize, const Q: usize> Solid<'a, N, Q> {
    fn new(mesh: &'a Mesh, problem: &'a Problem) -> Result<Self> {
        let (rule, order) = (fixed_rule(mesh.dimension(), 2), problem.order);
        let young = problem.scalar(YOUNG, mesh)?.sampled(mesh, &rule)?;
        let poisson_ratio = problem.scalar(POISSON_RATIO, mesh)?.sampled(mesh, &rule)?;
        let is_plane_stress = mesh.dimension() == 2 && problem.choice(PLANE) == "stress";
        let mut setup =
            Setup::new(mesh, problem, Conditions::new(mesh, &problem.boundaries)?, &[order])?;
        setup.add_source()?;
        setup.tie()?;
        setup.constrain_free_modes(
            rigid_motions(mesh.dimension()),
            |_, _| {},
            balance::net_force,
        )?;
        let ratio = poisson_ratio.largest();
        if !is_plane_stress && ratio > LOCKING[order - 1] {
            setup.warnings.push(format!(
                "with a `{POISSON_RATIO}` of {ratio}, elements of order {order} can be far too stiff, and \
                 their stresses noisy; use order = 2, and see how the answers change with mesh.refine"
            ));
        }
        let (discrete, tractions) = setup.finish(|_| false)?;
        Ok(Self { rule, young, poisson_ratio, is_plane_stress, discrete, tractions })
    }

    /// The rows and columns of a tensor.
    fn entries() -> impl Iterator<Item = (usize, usize)> {
        (0..dimension_of(N)).flat_map(|row| (0..dimension_of(N)).map(move |column| (row, column)))
    }

    /// λ and μ at the points of the rule.
    #[inline]
    fn lame(&self, cell: usize) -> [(f64, f64); Q] {
        let (young, ratio) = (self.young.on(cell), self.poisson_ratio.on(cell));
        array::from_fn(|at| {
            let (mu, confined) =
                (young[at] / (2.0 + 2.0 * ratio[at]), if self.is_plane_stress { 1.0 } else { 2.0 });
            (2.0 * mu * ratio[at] / (1.0 - confined * ratio[at]), mu)
        })
    }

    /// The displacement, and the strain and the stress at the points of the rule.
    fn state_on(
        &self,
        on: &Cell,
        coefficients: &[f64],
    ) -> ([Polynomial; 3], [Tensor; Q], [Tensor; Q]) {
        let displacement =
            self.tractions.field.vector_on(&self.discrete.assembler.space, coefficients, on.index);
        let strains = self.rule.map(|point| {
            Tensor::from_columns(&displacement.each_ref().map(|it| it.gradient(on, point.at)))
                .symmetric_part()
        });
        let lame = self.lame(on.index);
        let pressed =
            Tensor::from_diagonal(&Vector::new(1.0, 1.0, f64::from(!self.is_plane_stress)));
        let stress = |at: usize| {
            pressed * (lame[at].0 * strains[at].trace()) + strains[at] * (2.0 * lame[at].1)
        };
        (displacement, strains, array::from_fn(stress))
    }
}
