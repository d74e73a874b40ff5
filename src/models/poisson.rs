//! -div(k ∇u) + c u = f, with continuous linear or quadratic elements. In time, (4) `(capacity du/dt, v)`
//! joins the left side.
//!
//! ```text
//!     (1)         (2)            (3)
//! (k ∇u, ∇v) + (c u, v) + ∫ transfer u v ds = (f, v) + ∫ (flux + transfer ambient) v ds
//! ```

use crate::fem::lagrange::element;
use crate::fem::quadrature::{Rule, fixed_rule};
use crate::fem::recovery::Estimate;
use crate::fem::restraints::{CONSTANT, Restraints};
use crate::fem::{
    Cell, Evaluator, FACET_POINTS, Facet, FieldKind, Fields, LocalMatrix, Rank, Sampled, Shown,
    Vector, integrate,
};
use crate::mesh::{Mesh, simplex};
use crate::problems::balance::Imbalance;
use crate::problems::declaration::{Allowed, CoefficientKey, ConditionKind, PERIODIC, SolvedField};
use crate::problems::{
    Answers, Condition, Discrete, Linearisation, Model, Pde, Problem, Setup, Stage, State,
    Tractions,
};
use crate::support::{Result, vectors};

const CONDUCTIVITY: &str = "conductivity";
const REACTION: &str = "reaction";
const CAPACITY: &str = "capacity";
const U: usize = 0;

/// A flux is known to this share of the terms that cancel in it.
const ROUNDING: f64 = 1e3 * f64::EPSILON;

pub const POISSON: Model = Model {
    kind: "poisson",
    coefficients: &[
        CoefficientKey::scalar(CONDUCTIVITY, Some(1.0), Allowed::Positive),
        CoefficientKey::scalar(REACTION, Some(0.0), Allowed::Any),
        CoefficientKey::source(Rank::Scalar),
        CoefficientKey::scalar(CAPACITY, Some(1.0), Allowed::Positive),
    ],
    choices: &[],
    orders: Some((1..=2, 1)),
    solved: &[SolvedField::new(
        FieldKind::continuous("u", Rank::Scalar, Shown::AlongLines),
        &[
            ("value", ConditionKind::Value),
            ("flux", ConditionKind::Load),
            ("transfer", ConditionKind::Robin("ambient")),
            ("total_flux", ConditionKind::Electrode),
            PERIODIC,
        ],
    )],
    derived: &[FieldKind::discontinuous("gradient", Rank::Vector, Shown::AtProbes)],
    optional_fields: &[],
    takes_constraints: true,
    has_fluxes: true,
    has_convection: false,
    has_time: true,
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

/// `N` shape functions, and a rule of `Q` points.
struct Poisson<'a, const N: usize, const Q: usize> {
    rule: Rule<Q>,
    conductivity: Sampled<Q>,
    reaction: Sampled<Q>,
    capacity: Sampled<Q>,
    discrete: Discrete<'a>,
    tractions: Tractions<'a>,
}

impl<const N: usize, const Q: usize> Pde for Poisson<'_, N, Q> {
    fn discrete(&self) -> &Discrete<'_> {
        &self.discrete
    }

    fn on_cell(&self, on: &Cell, _: Linearisation, local: &mut LocalMatrix) -> Result<()> {
        let shapes = element::<N>().tabulate(on, &self.rule);
        let (k, c) = (self.conductivity.on(on.index), self.reaction.on(on.index));
        local.add_mirrored(U, U, shapes.against_gradients(|u, at| u.gradient * k[at])); // (1)
        if c != [0.0; Q] {
            local.add_mirrored(U, U, shapes.against_values(|u, at| c[at] * u.value)); // (2)
        }
        Ok(())
    }

    fn on_facet(
        &self,
        facet: &Facet,
        on: &Cell,
        _: Linearisation,
        local: &mut LocalMatrix,
    ) -> Result<()> {
        let (shapes, transfer) =
            (element::<N>().tabulate_facet(on, facet), self.tractions.transfers[facet.index]);
        local.add(U, U, integrate(&shapes, &shapes, |u, v, at| transfer[at] * (u.value * v.value))); // (3)
        Ok(())
    }

    fn add_mass(
        &self,
        on: &Cell,
        _: Linearisation,
        stage: Stage,
        local: &mut LocalMatrix,
    ) -> Result<()> {
        let (shapes, capacity) =
            (element::<N>().tabulate(on, &self.rule), self.capacity.on(on.index));
        let mass = integrate(&shapes, &shapes, |u, v, at| capacity[at] * (u.value * v.value)); // (4)
        stage.add(on, [U; 2], mass, local);
        Ok(())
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
        let materials = self.conductivity.separating(&self.discrete.nodes.materials);
        self.tractions.field.estimate_error(
            &self.discrete.assembler.space,
            coefficients,
            &materials,
        )
    }

    fn heat_fluxes(&self, state: State) -> Result<Vec<f64>> {
        let space = &self.discrete.assembler.space;
        let flux = |facet: &Facet| {
            let u = self.tractions.field.on(space, state.coefficients, 0, facet.cell);
            let on = space.mesh.cell(facet.cell);
            let slope = |at| u.gradient(&on, facet.in_cell(at)).dot(&facet.normal_at(at));
            let conductivity = self.conductivity.linear_on(facet.cell, &self.rule);
            facet.at_points(|at| Vector::x() * (conductivity.value(facet.in_cell(at)) * slope(at)))
        };
        let loads = self.tractions.of(space, state, flux);
        Ok(loads.iter().map(|loads| loads.iter().map(|load| load.x).sum()).collect())
    }

    fn answers(&self, state: State, _: &mut Fields) -> Result<Answers> {
        let fluxes = self.heat_fluxes(state)?;
        Ok(Answers {
            electrodes: self
                .tractions
                .electrodes(&self.discrete.assembler.space, state.coefficients),
            warnings: Vec::from_iter(self.flux_lost_in_rounding(state.coefficients, &fluxes)),
            fluxes,
            ..Answers::default()
        })
    }
}

impl<'a, const N: usize, const Q: usize> Poisson<'a, N, Q> {
    fn new(mesh: &'a Mesh, problem: &'a Problem) -> Result<Self> {
        let rule = fixed_rule(mesh.dimension(), 2 * problem.order);
        let conductivity = problem.scalar(CONDUCTIVITY, mesh)?.sampled(mesh, &rule)?;
        let reaction = problem.scalar(REACTION, mesh)?.sampled(mesh, &rule)?;
        let capacity = match problem.time {
            Some(_) => problem.scalar(CAPACITY, mesh)?.sampled(mesh, &rule)?,
            None => Sampled::Uniform(0.0),
        };
        let mut setup = Setup::new(mesh, problem)?;
        setup.add_source(U)?;
        setup.tie(U)?;
        let hold = |restraints: &mut Restraints, tractions: &Tractions| {
            let cooled = tractions
                .conditions
                .facets
                .iter()
                .filter(|it| tractions.transfers[it.index] != [0.0; FACET_POINTS]);
            let reacting = (0..mesh.cell_count()).filter(|&at| reaction.on(at) != [0.0; Q]);
            cooled
                .map(|facet| facet.cell)
                .chain(reacting)
                .for_each(|cell| restraints.hold(cell, |_| true));
        };
        setup.constrain_free_modes(U, CONSTANT, hold, net_source)?;
        let mut range = setup.data_ranges[U];
        range.add_value(0.0);
        let data_range = match reaction.range() {
            _ if !problem.constraints.is_empty()
                || setup.conditions(U).jumps(U).next().is_some() =>
            {
                None
            }
            [0.0, 0.0] => Some(setup.data_ranges[U].0),
            [least, _] => (least >= 0.0).then_some(range.0),
        };
        setup.add_state(U, conductivity.largest()).data_range = data_range;
        let cooled =
            setup.tractions[U].conditions.having(|it| matches!(it, Some(Condition::Robin { .. })));
        setup.facets.extend(cooled);
        let (mut discrete, mut tractions) = setup.finish()?;
        discrete.instability = Some("a negative `reaction`");
        Ok(Self {
            rule,
            conductivity,
            reaction,
            capacity,
            discrete,
            tractions: tractions.remove(U),
        })
    }

    /// A reaction is a difference of terms of the size k u / h. Beside a good conductor, their rounding
    /// may outweigh all that a poor one lets through.
    fn flux_lost_in_rounding(&self, coefficients: &[f64], fluxes: &[f64]) -> Option<String> {
        let (space, conditions) = (&self.discrete.assembler.space, &self.tractions.conditions);
        let (mesh, Sampled::Varying(_)) = (space.mesh, &self.conductivity) else { return None };
        let [low, high] = vectors::range(coefficients.iter().copied());
        let u = |cell| self.tractions.field.on(space, coefficients, 0, cell);
        let rounding = |facet: &Facet| {
            let terms = self.conductivity.mean_on(facet.cell) * u(facet.cell).at_node(0).abs()
                / mesh.cell(facet.cell).size.powf(1.0 / facet.dimension as f64);
            ROUNDING
                * terms
                * facet.measure()
                * f64::from(matches!(conditions.of(facet), Some(Condition::Value(_))))
        };
        let of_boundary = mesh.boundaries().iter().map(|boundary| {
            let facets = boundary.facets.iter().map(|&at| &mesh.facets()[at as usize]);
            let [flux, noise] = facets.fold([0.0; 2], |[flux, noise], it| {
                [flux + fluxes[it.index], noise + rounding(it)]
            });
            (&boundary.name, flux, noise)
        });
        let lost = of_boundary.filter(|&(_, flux, noise)| flux != 0.0 && flux.abs() < noise);
        let (name, flux, _) = lost.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        let dissipation = |on: Cell| {
            let gradient = u(on.index).gradient(&on, simplex::centre(on.dimension));
            self.conductivity.mean_on(on.index) * gradient.norm_squared() * on.measure()
        };
        let conducted = mesh.cells().map(dissipation).sum::<f64>() / (high - low);
        (high - low > 1e-6 * high.abs() && flux.abs() > 1e-2 * conducted).then(|| {
            format!(
                "the flux through `{name}`, {flux:.1e}, is only rounding error: the body conducts about \
                 {conducted:.1e} in all. Read the flux where the conductivity is low, or shift all values so \
                 that u is zero on `{name}`"
            )
        })
    }
}

fn net_source(Imbalance { net, share, place, .. }: &Imbalance) -> String {
    format!(
        "the source and the boundary flux sum to {net:.3e}{place} ({share} of their size), but with no \
         `value` given they must sum to zero; the solution is that of the source less a constant, the \
         multiplier. Balance the data, or give a boundary a `value`"
    )
}
