//! Linear elasticity of an isotropic body, in plane stress or plane strain.
//!
//! ```text
//! λ (div u, div v) + 2 μ (ε(u), ε(v)) = (f, v) + ∫ (traction - pressure n) · v ds
//! ```

use crate::fem::lagrange::{P1, P2, Polynomial};
use crate::fem::quadrature::DEGREE_2;
use crate::fem::restraints::RIGID_MOTIONS;
use crate::fem::{
    DIMENSION, Element, Evaluator, Facet, FieldKind, Fields, LocalMatrix, NodalValues, Rank,
    Sampled, Scalar, Shown, Tensor, Triangle, Vector, integrate,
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

/// From these Poisson ratios on, elements of order 1 and 2 lock in plane strain.
const LOCKING: [f64; 2] = [0.45, 0.499];

pub const MODEL: Model = Model {
    kind: "elasticity",
    coefficients: &[
        CoefficientKey::scalar(YOUNG, None, Allowed::Positive),
        CoefficientKey::scalar(POISSON_RATIO, None, Allowed::Between(-1.0, 0.5)),
        CoefficientKey::source(DIMENSION),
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
        FieldKind::discontinuous("stress_zz", Rank::Scalar, Shown::InFiles),
        FieldKind::discontinuous("strain", Rank::Tensor, Shown::InFiles),
    ],
    solved_fields: 1,
    optional_fields: &[],
    takes_constraints: true,
    is_nonlinear: false,
    memory: |order| [[1_400.0, 34.0], [5_600.0, 115.0]][order - 1],
    discretise: |mesh, problem| match problem.order {
        1 => Ok(Box::new(Solid::new(mesh, problem, P1)?)),
        _ => Ok(Box::new(Solid::new(mesh, problem, P2)?)),
    },
};

struct Solid<'a, const N: usize> {
    element: Element<Scalar, N>,
    /// At the points of `DEGREE_2`.
    young: Sampled<3>,
    poisson_ratio: Sampled<3>,
    is_plane_strain: bool,
    discrete: Discrete<'a>,
    tractions: Tractions<'a>,
}

impl<const N: usize> Pde for Solid<'_, N> {
    fn discrete(&self) -> &Discrete<'_> {
        &self.discrete
    }

    fn on_cell(&self, on: &Triangle, _: Option<Linearisation>, local: &mut LocalMatrix) {
        let (shapes, lame) = (self.element.tabulate(on, &DEGREE_2), self.lame(on.index));
        for (trial, test) in
            (0..DIMENSION).flat_map(|trial| (0..DIMENSION).map(move |test| (trial, test)))
        {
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
            let linear =
                |entry: &dyn Fn(usize) -> f64| Polynomial::through([0, 1, 2].map(entry)).at_nodes();
            let entries = |tensors: &[Tensor; 3]| {
                [(0, 0), (0, 1), (1, 0), (1, 1)].map(|it| linear(&|at| tensors[at][it]))
            };
            let lame = self.lame(on.index);
            let zz = linear(&|at| {
                if self.is_plane_strain { lame[at].0 * strains[at].trace() } else { 0.0 }
            });
            let stress @ [xx, xy, _, yy] = entries(&stresses);
            let von_mises: NodalValues = std::array::from_fn(|node| {
                let differences = [xx[node] - yy[node], yy[node] - zz[node], zz[node] - xx[node]];
                (differences.iter().map(|it| it * it / 2.0).sum::<f64>()
                    + 3.0 * xy[node] * xy[node])
                    .sqrt()
            });
            let displacement = displacement.map(|component| component.at_nodes());
            let all = displacement
                .into_iter()
                .chain([von_mises])
                .chain(stress)
                .chain([zz])
                .chain(entries(&strains));
            values.iter_mut().zip(all).for_each(|(slot, value)| *slot = value);
        })
    }

    fn answers(&self, state: State, _: &mut Fields) -> Result<Answers> {
        let space = &self.discrete.assembler.space;
        let traction = |facet: &Facet, position: f64| {
            let tractions = self
                .state_on(&facet.triangle(space.mesh), state.coefficients)
                .2
                .map(|it| it * facet.normal);
            Vector::from_fn(|axis, _| {
                Polynomial::through(tractions.map(|it| it[axis])).value(facet.barycentric(position))
            })
        };
        let forces = self
            .tractions
            .of(space, state, traction)
            .into_iter()
            .map(|ends| ends.map(|load| -load));
        Ok(Answers { forces: forces.collect(), ..Answers::default() })
    }
}

impl<'a, const N: usize> Solid<'a, N> {
    fn new(mesh: &'a Mesh, problem: &'a Problem, element: Element<Scalar, N>) -> Result<Self> {
        let young = problem.scalar(YOUNG, mesh)?.sampled(mesh, &DEGREE_2)?;
        let poisson_ratio = problem.scalar(POISSON_RATIO, mesh)?.sampled(mesh, &DEGREE_2)?;
        let is_plane_strain = problem.choice(PLANE) == "strain";
        let mut setup = Setup::new(
            mesh,
            problem,
            Conditions::new(mesh, &problem.boundaries)?,
            &[problem.order],
        )?;
        setup.add_source()?;
        setup.tie()?;
        setup.constrain_free_modes(RIGID_MOTIONS, |_, _| {}, balance::net_force)?;
        let (ratio, order) = (poisson_ratio.largest(), problem.order);
        if is_plane_strain && ratio > LOCKING[order - 1] {
            setup.warnings.push(format!(
                "with a `{POISSON_RATIO}` of {ratio} in plane strain, elements of order {order} can be far too \
                 stiff, and their stresses noisy; use order = 2, and see how the answers change with mesh.refine"
            ));
        }
        let (discrete, tractions) = setup.finish(|_| false)?;
        Ok(Self { element, young, poisson_ratio, is_plane_strain, discrete, tractions })
    }

    /// λ and μ at the points of `DEGREE_2`.
    #[inline]
    fn lame(&self, triangle: usize) -> [(f64, f64); 3] {
        let (young, ratio) = (self.young.on(triangle), self.poisson_ratio.on(triangle));
        [0, 1, 2].map(|at| {
            let mu = young[at] / (2.0 + 2.0 * ratio[at]);
            (
                2.0 * mu * ratio[at]
                    / (1.0 - if self.is_plane_strain { 2.0 } else { 1.0 } * ratio[at]),
                mu,
            )
        })
    }

    /// The displacement, and the strain and the stress at the points of `DEGREE_2`.
    fn state_on(
        &self,
        on: &Triangle,
        coefficients: &[f64],
    ) -> ([Polynomial; DIMENSION], [Tensor; 3], [Tensor; 3]) {
        let space = &self.discrete.assembler.space;
        let displacement = std::array::from_fn(|axis| {
            self.tractions.field.on(space, coefficients, axis, on.index)
        });
        let strains = DEGREE_2.map(|point| {
            Tensor::from_columns(&displacement.map(|it: Polynomial| it.gradient(on, point.at)))
                .symmetric_part()
        });
        let lame = self.lame(on.index);
        let stress = |at: usize| {
            Tensor::identity() * (lame[at].0 * strains[at].trace())
                + strains[at] * (2.0 * lame[at].1)
        };
        (displacement, strains, [0, 1, 2].map(stress))
    }
}
