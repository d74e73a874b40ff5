//! Linear elasticity of an isotropic body: in space, in plane stress or strain, or about an axis.
//!
//! ```text
//! λ (div u, div v) + 2 μ (ε(u), ε(v)) = (f, v) + (β α T, div v) + ∫ (traction - pressure n) · v ds
//! ```
//!
//! α T is the thermal strain, and β the stress that a unit of it makes in a body that cannot expand.
//! About an axis, ε has the hoop strain u_r / r as its third diagonal entry.

mod material;

use std::array;
use std::f64::consts::SQRT_2;

use crate::fem::lagrange::{Polynomial, dimension_of, element};
use crate::fem::quadrature::{QuadraturePoint, Rule, fixed_rule};
use crate::fem::recovery::{Estimate, at_corners, estimate};
use crate::fem::restraints::rigid_motions;
use crate::fem::{
    Cell, Evaluator, Facet, FieldKind, Fields, LocalMatrix, Rank, Sampled, Shown, Tensor, integrate,
};
use crate::mesh::Mesh;
use crate::problems::declaration::{
    Allowed, ChoiceKey, CoefficientKey, ConditionKind, FORCE, InFormulas, PERIODIC, RIGID, SLIP,
    SolvedField,
};
use crate::problems::{
    Answers, Discrete, Dynamics, Linearisation, Model, Pde, Problem, Setup, Stage, State,
    Tractions, balance,
};
use crate::support::Result;
use material::{Material, RADIAL, entries};

const YOUNG: &str = "young";
const POISSON_RATIO: &str = "poisson_ratio";
const DENSITY: &str = "density";
const EXPANSION: &str = "expansion";
const TEMPERATURE: &str = "temperature";
const PLANE: &str = "plane";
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
        CoefficientKey {
            in_formulas: InFormulas::IfStated,
            ..CoefficientKey::scalar(DENSITY, Some(1.0), Allowed::Positive)
        },
        CoefficientKey::scalar(EXPANSION, Some(0.0), Allowed::Any),
        CoefficientKey::scalar(TEMPERATURE, Some(0.0), Allowed::Any),
    ],
    choices: &[ChoiceKey { key: PLANE, words: &["stress", "strain"] }],
    orders: Some((1..=2, 2)),
    solved: &[SolvedField {
        at_points: &[FORCE, (DISPLACEMENT.name, ConditionKind::ValueOrFree)],
        ..SolvedField::new(
            DISPLACEMENT,
            &[
                ("displacement", ConditionKind::ValueOrFree),
                ("traction", ConditionKind::Load),
                ("pressure", ConditionKind::Pressure),
                FORCE,
                RIGID,
                SLIP,
                PERIODIC,
            ],
        )
    }],
    derived: &[
        FieldKind::discontinuous("von_mises", Rank::Scalar, Shown::AlongLines),
        FieldKind::discontinuous("stress", Rank::Tensor, Shown::AlongLines),
        FieldKind {
            shown_about_axis: Shown::AlongLines,
            ..FieldKind::discontinuous("stress_zz", Rank::Scalar, Shown::InFiles).in_plane()
        },
        FieldKind::discontinuous("strain", Rank::Tensor, Shown::InFiles),
        FieldKind::discontinuous("principal_stress", Rank::Principal, Shown::AtProbes),
    ],
    state_variables: &[],
    optional_fields: &[],
    takes_constraints: true,
    has_fluxes: false,
    has_convection: false,
    dynamics: Dynamics::SecondOrder,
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
    /// Only where the mass is needed.
    density: Option<(Rule<R>, Sampled<R>)>,
    discrete: Discrete<'a>,
    tractions: Tractions<'a>,
}

impl<const N: usize, const Q: usize, const R: usize> Pde for Solid<'_, N, Q, R> {
    fn discrete(&self) -> &Discrete<'_> {
        &self.discrete
    }

    fn on_cell(&self, on: &Cell, _: Linearisation, local: &mut LocalMatrix) -> Result<()> {
        match self.finer.as_ref().filter(|_| !on.is_affine()) {
            Some(finer) => finer.add_terms::<N>(on, local),
            None => self.material.add_terms::<N>(on, local),
        }
        Ok(())
    }

    fn add_mass(
        &self,
        on: &Cell,
        _: Linearisation,
        stage: Stage,
        local: &mut LocalMatrix,
    ) -> Result<()> {
        let (rule, density) = self.density.as_ref().expect("the problem needs its mass");
        let (shapes, density) = (element::<N>().tabulate(on, rule), density.on(on.index));
        let mass = integrate(&shapes, &shapes, |u, v, at| density[at] * (u.value * v.value));
        (0..dimension_of(N)).for_each(|field| stage.add(on, [field; 2], mass, local));
        Ok(())
    }

    fn evaluator<'a>(&'a self, coefficients: &'a [f64]) -> Box<Evaluator<'a>> {
        Box::new(|on, values| {
            let (displacement, strains, stresses) = self.state_on(on, coefficients);
            let linear = |tensors: &[Tensor; Q], entry| {
                Polynomial::through(&self.material.rule, |at| tensors[at][entry])
            };
            let stress = STRESS_ENTRIES.map(|it| linear(&stresses, it));
            let principal: [[f64; 3]; N] = array::from_fn(|node| {
                principal_values(stress.each_ref().map(|it| it.at_node(node)))
            });
            let von_mises = Polynomial::from_fn(N, |node| {
                let [a, b, c] = principal[node];
                (((a - b).powi(2) + (b - c).powi(2) + (c - a).powi(2)) / 2.0).sqrt()
            });
            let all = (displacement.into_iter().take(on.dimension).chain([von_mises]))
                .chain(entries(dimension_of(N)).map(|entry| linear(&stresses, entry)))
                .chain((on.dimension == 2).then_some(stress[2]))
                .chain(entries(dimension_of(N)).map(|entry| linear(&strains, entry)))
                .chain((0..3).map(|k| Polynomial::from_fn(N, |node| principal[node][k])));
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

    /// A temperature that is linear in space leaves a free body with no stress but the mesh's own error.
    fn negligible_gradient(&self, _: usize, _: &[f64]) -> f64 {
        const SHARE: f64 = 0.02;
        let Material { thermal_strain: strain @ Sampled::Varying(_), young, .. } = &self.material
        else {
            return 0.0;
        };
        let mesh = self.discrete.assembler.space.mesh;
        let mean = |of: &dyn Fn(usize) -> f64| {
            let [sum, size] = mesh
                .cells()
                .fold([0.0; 2], |[sum, size], on| [sum + on.size * of(on.index), size + on.size]);
            sum / size
        };
        let level = mean(&|cell| strain.mean_on(cell));
        SHARE * mean(&|cell| young.mean_on(cell) * (strain.mean_on(cell) - level).abs())
            / young.largest()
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
        let (stated, rule) = (problem.scalar(DENSITY, mesh)?, fixed_rule(mesh.dimension(), 4));
        let sampled =
            problem.needs_mass().then(|| stated.clone().sampled(mesh, &rule)).transpose()?;
        let density = sampled.map(|it| (rule, it));
        setup.density = Some(stated);
        setup.add_source(0)?;
        setup.tie(0)?;
        setup.constrain_free_modes(0, rigid_motions(mesh), |_, _| {}, balance::net_force)?;
        setup.add_state(0, material.young.largest());
        let (mut discrete, mut tractions) = setup.finish()?;
        let is_stated = |key| problem.coefficient(key).is_stated;
        if is_stated(TEMPERATURE) && !is_stated(EXPANSION) {
            let cause = format!("`{TEMPERATURE}` has no effect without `{EXPANSION}`");
            discrete.warnings.push(problem.place.error(cause).to_string());
        }
        if problem.outputs.modes > Some(0) && !is_stated(DENSITY) {
            discrete.notes.push(format!("no `{DENSITY}` is given, so it is taken as 1"));
        }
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
        Ok(Self { material, finer, density, discrete, tractions: tractions.remove(0) })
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
        (displacement, strains, self.material.stresses(on.index, &strains))
    }
}

/// Of the symmetric tensor with these [`STRESS_ENTRIES`], the largest first.
fn principal_values([xx, yy, zz, xy, yz, zx]: [f64; 6]) -> [f64; 3] {
    let (mean, radius) = ((xx + yy) / 2.0, ((xx - yy) / 2.0).hypot(xy));
    let mut values = match (yz, zx) {
        (0.0, 0.0) => [mean + radius, mean - radius, zz],
        _ if !(mean + radius + zz + yz + zx).is_finite() => [f64::NAN; 3],
        _ => Tensor::new(xx, xy, zx, xy, yy, yz, zx, yz, zz).symmetric_eigenvalues().into(),
    };
    values.sort_by(|a, b| b.total_cmp(a));
    values
}
