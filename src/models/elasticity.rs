//! Linear elasticity of an isotropic body: in space, in plane stress or strain, or about an axis.
//!
//! ```text
//! λ (div u, div v) + 2 μ (ε(u), ε(v)) = (f, v) + ∫ (traction - pressure n) · v ds
//! ```
//!
//! About an axis, ε has the hoop strain u_r / r as its third diagonal entry.

use std::array;
use std::f64::consts::SQRT_2;

use crate::fem::lagrange::{Polynomial, dimension_of, element};
use crate::fem::quadrature::{QuadraturePoint, Rule, fixed_rule};
use crate::fem::recovery::{Estimate, at_corners, estimate};
use crate::fem::restraints::rigid_motions;
use crate::fem::{
    Cell, Evaluator, Facet, FieldKind, Fields, LocalMatrix, Rank, Sampled, Scalar, Shown, Tensor,
    Vector, integrate,
};
use crate::mesh::Mesh;
use crate::mesh::simplex::UNITS;
use crate::problems::declaration::{
    Allowed, ChoiceKey, CoefficientKey, ConditionKind, PERIODIC, SLIP, SolvedField,
};
use crate::problems::{
    Answers, Discrete, Linearisation, Model, Pde, Problem, Setup, State, Tractions, balance,
};
use crate::support::Result;

const YOUNG: &str = "young";
const POISSON_RATIO: &str = "poisson_ratio";
const PLANE: &str = "plane";
const RADIAL: usize = 0;
const STRESS_ENTRIES: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (2, 0)];

/// From these Poisson ratios on, elements of order 1 and 2 lock, except in plane stress.
const LOCKING: [f64; 2] = [0.45, 0.499];

const DISPLACEMENT: FieldKind = FieldKind {
    deforms: true,
    ..FieldKind::continuous("displacement", Rank::Vector, Shown::AlongLines)
};

pub const MODEL: Model = Model {
    kind: "elasticity",
    coefficients: &[
        CoefficientKey::scalar(YOUNG, None, Allowed::Positive),
        CoefficientKey::scalar(POISSON_RATIO, None, Allowed::Between(-1.0, 0.5)),
        CoefficientKey::source(Rank::Vector),
    ],
    choices: &[ChoiceKey { key: PLANE, words: &["stress", "strain"] }],
    orders: Some((1..=2, 2)),
    solved: &[SolvedField::new(
        DISPLACEMENT,
        &[
            ("displacement", ConditionKind::ValueOrFree),
            ("traction", ConditionKind::Load),
            ("pressure", ConditionKind::Pressure),
            SLIP,
            PERIODIC,
        ],
    )],
    derived: &[
        FieldKind::discontinuous("von_mises", Rank::Scalar, Shown::AlongLines),
        FieldKind::discontinuous("stress", Rank::Tensor, Shown::AlongLines),
        FieldKind {
            shown_about_axis: Shown::AlongLines,
            ..FieldKind::discontinuous("stress_zz", Rank::Scalar, Shown::InFiles).in_plane()
        },
        FieldKind::discontinuous("strain", Rank::Tensor, Shown::InFiles),
    ],

    state_variables: &[],
    optional_fields: &[],
    takes_constraints: true,
    has_fluxes: false,
    has_convection: false,
    has_time: false,
    is_plane_only: false,
    takes_axis: true,
    is_isoparametric: |order| order == 2,
    layouts: Problem::lagrange_layouts,
    discretise: |mesh, problem| match (mesh.dimension(), problem.order) {
        (2, 1) => Ok(Box::new(Solid::<3, 3, 6>::new(mesh, problem)?)),
        (2, _) => Ok(Box::new(Solid::<6, 3, 6>::new(mesh, problem)?)),
        (_, 1) => Ok(Box::new(Solid::<4, 4, 14>::new(mesh, problem)?)),
        _ => Ok(Box::new(Solid::<10, 4, 14>::new(mesh, problem)?)),
    },
};

/// `N` shape functions, and the `Q` points of the rule of degree 2. A cell that is not affine takes
/// the `R` points of that of degree 4, which keeps a uniform stress exact.
struct Solid<'a, const N: usize, const Q: usize, const R: usize> {
    material: Material<Q>,
    finer: Option<Material<R>>,
    discrete: Discrete<'a>,
    tractions: Tractions<'a>,
}

/// The coefficients at the points of a rule.
struct Material<const Q: usize> {
    rule: Rule<Q>,
    young: Sampled<Q>,
    poisson_ratio: Sampled<Q>,
    is_plane_stress: bool,
}

impl<const Q: usize> Material<Q> {
    fn new(mesh: &Mesh, problem: &Problem, degree: usize) -> Result<Self> {
        let rule = fixed_rule(mesh.dimension(), degree);
        Ok(Self {
            young: problem.scalar(YOUNG, mesh)?.sampled(mesh, &rule)?,
            poisson_ratio: problem.scalar(POISSON_RATIO, mesh)?.sampled(mesh, &rule)?,
            is_plane_stress: mesh.dimension() == 2
                && !mesh.is_axisymmetric()
                && problem.choice(PLANE) == "stress",
            rule,
        })
    }

    /// λ and μ.
    #[inline]
    fn lame(&self, cell: usize) -> [(f64, f64); Q] {
        let (young, ratio) = (self.young.on(cell), self.poisson_ratio.on(cell));
        array::from_fn(|at| {
            let (mu, confined) =
                (young[at] / (2.0 + 2.0 * ratio[at]), if self.is_plane_stress { 1.0 } else { 2.0 });
            (2.0 * mu * ratio[at] / (1.0 - confined * ratio[at]), mu)
        })
    }

    fn add_stiffness<const N: usize>(&self, on: &Cell, local: &mut LocalMatrix) {
        let (shapes, lame) = (element::<N>().tabulate(on, &self.rule), self.lame(on.index));
        for (trial, test) in entries(dimension_of(N)).filter(|(trial, test)| trial <= test) {
            // The row of the trial function's stress that the test function meets.
            let block = shapes.against_gradients(|Scalar { gradient: u, .. }, at| {
                let (lambda, mu) = lame[at];
                let along = if trial == test { u * mu } else { Vector::zeros() };
                along + UNITS[test] * (lambda * u[trial]) + UNITS[trial] * (mu * u[test])
            });
            local.add_mirrored(trial, test, block);
        }
        if on.is_axisymmetric {
            let radii = self.rule.map(|point| on.point(point.at).x);
            let hoop = |shape: &Scalar, at: usize| shape.value / radii[at];
            let squared = integrate(&shapes, &shapes, |u, v, at| {
                (lame[at].0 + 2.0 * lame[at].1) * (hoop(u, at) * hoop(v, at))
            });
            local.add(RADIAL, RADIAL, squared);
            for test in 0..2 {
                let block = integrate(&shapes, &shapes, |u, v, at| {
                    lame[at].0 * hoop(u, at) * v.gradient[test]
                });
                local.add_symmetric(RADIAL, test, block);
            }
        }
    }
}

/// The rows and columns of a tensor.
fn entries(dimension: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..dimension).flat_map(move |row| (0..dimension).map(move |column| (row, column)))
}

impl<const N: usize, const Q: usize, const R: usize> Pde for Solid<'_, N, Q, R> {
    fn discrete(&self) -> &Discrete<'_> {
        &self.discrete
    }

    fn on_cell(&self, on: &Cell, _: Linearisation, local: &mut LocalMatrix) -> Result<()> {
        match self.finer.as_ref().filter(|_| !on.is_affine()) {
            Some(finer) => finer.add_stiffness::<N>(on, local),
            None => self.material.add_stiffness::<N>(on, local),
        }
        Ok(())
    }

    fn evaluator<'a>(&'a self, coefficients: &'a [f64]) -> Box<Evaluator<'a>> {
        Box::new(|on, values| {
            let (displacement, strains, stresses) = self.state_on(on, coefficients);
            let linear = |tensors: &[Tensor; Q], entry| {
                Polynomial::through(&self.material.rule, |at| tensors[at][entry])
            };
            let stress = STRESS_ENTRIES.map(|it| linear(&stresses, it));
            let von_mises = Polynomial::from_fn(N, |node| {
                let at = |entry: usize| stress[entry].at_node(node);
                let terms = (0..3)
                    .map(|k| (at(k) - at((k + 1) % 3)).powi(2) / 2.0 + 3.0 * at(3 + k).powi(2));
                terms.sum::<f64>().sqrt()
            });
            let all = (displacement.into_iter().take(on.dimension).chain([von_mises]))
                .chain(entries(dimension_of(N)).map(|entry| linear(&stresses, entry)))
                .chain((on.dimension == 2).then_some(stress[2]))
                .chain(entries(dimension_of(N)).map(|entry| linear(&strains, entry)));
            values.iter_mut().zip(all).for_each(|(slot, value)| *slot = value);
        })
    }

    /// That of the stress, in which locking shows too.
    fn estimate_error(&self, _: usize, coefficients: &[f64]) -> Estimate {
        let Material { rule, young, poisson_ratio, .. } = &self.material;
        let materials =
            &poisson_ratio.separating(&young.separating(&self.discrete.nodes.materials));
        let mesh = self.discrete.assembler.space.mesh;
        estimate::<Q, Q, 6>(mesh, materials, |on| {
            let stresses = self.state_on(on, coefficients).2;
            // A shear stress stands for two entries.
            let factor =
                |(row, column)| if row == column { 1.0 } else { SQRT_2 } / self.discrete.states[0].stiffness;
            at_corners(
                rule,
                stresses.map(|stress| STRESS_ENTRIES.map(|it| stress[it] * factor(it))),
            )
        })
    }

    fn answers(&self, state: State, _: &mut Fields) -> Result<Answers> {
        let space = &self.discrete.assembler.space;
        let traction = |facet: &Facet| {
            let stresses = self.state_on(&space.mesh.cell(facet.cell), state.coefficients).2;
            let own: [[Polynomial; 3]; 3] = array::from_fn(|row| {
                array::from_fn(|column| {
                    Polynomial::through(&self.material.rule, |at| stresses[at][(row, column)])
                })
            });
            facet.at_points(|at| {
                Tensor::from_fn(|row, column| own[row][column].value(facet.in_cell(at)))
                    * facet.normal_at(at)
            })
        };
        let forces =
            self.tractions.of(space, state, traction).into_iter().map(|all| all.map(|load| -load));
        Ok(Answers { forces: forces.collect(), ..Answers::default() })
    }
}

impl<'a, const N: usize, const Q: usize, const R: usize> Solid<'a, N, Q, R> {
    fn new(mesh: &'a Mesh, problem: &'a Problem) -> Result<Self> {
        let (material, order) = (Material::new(mesh, problem, 2)?, problem.order);
        let finer = (!mesh.is_affine()).then(|| Material::new(mesh, problem, 4)).transpose()?;
        let mut setup = Setup::new(mesh, problem)?;
        setup.add_source(0)?;
        setup.tie(0)?;
        setup.constrain_free_modes(0, rigid_motions(mesh), |_, _| {}, balance::net_force)?;
        setup.add_state(0, material.young.largest());
        let (mut discrete, mut tractions) = setup.finish()?;
        let ratio = material.poisson_ratio.largest();
        discrete.remedy = match (!material.is_plane_stress && ratio > LOCKING[order - 1], order) {
            (true, 1) => Some(format!(
                "With a `{POISSON_RATIO}` of {ratio}, linear elements lock; use order = 2"
            )),
            (true, _) => Some(format!(
                "With a `{POISSON_RATIO}` of {ratio}, the elements lock and their stresses are noisy; 0.49 \
                 gives nearly the same answers, unless the body is confined"
            )),
            (false, 1) => {
                Some("Linear elements are too stiff in bending; order = 2 is far better".into())
            }
            (false, _) => None,
        };
        Ok(Self { material, finer, discrete, tractions: tractions.remove(0) })
    }

    /// The displacement, and the strain and the stress at the points of the rule.
    fn state_on(
        &self,
        on: &Cell,
        coefficients: &[f64],
    ) -> ([Polynomial; 3], [Tensor; Q], [Tensor; Q]) {
        let displacement =
            self.tractions.field.vector_on(&self.discrete.assembler.space, coefficients, on.index);
        let strains = self.material.rule.map(|QuadraturePoint { at, .. }| {
            let mut gradient =
                Tensor::from_columns(&displacement.each_ref().map(|it| it.gradient(on, at)));
            if on.is_axisymmetric {
                gradient[(2, 2)] = displacement[RADIAL].value(at) / on.point(at).x;
            }
            gradient.symmetric_part()
        });
        let lame = self.material.lame(on.index);
        let pressed = Tensor::from_diagonal(&Vector::new(
            1.0,
            1.0,
            f64::from(!self.material.is_plane_stress),
        ));
        let stress = |at: usize| {
            pressed * (lame[at].0 * strains[at].trace()) + strains[at] * (2.0 * lame[at].1)
        };
        (displacement, strains, array::from_fn(stress))
    }
}
