//! -div(k ∇u) + c u = f, with continuous linear or quadratic elements. In time, (4) `(capacity du/dt, v)`
//! joins the left side.
//!
//! ```text
//!     (1)         (2)            (3)
//! (k ∇u, ∇v) + (c u, v) + ∫ transfer u v ds = (f, v) + ∫ (flux + transfer ambient) v ds
//! ```
//!
//! k may be a tensor. Any of these data but `ambient` may depend on u. At the state w, a Newton step then adds
//! (5) `(k' (u - w) ∇w, ∇v)` and (6) `(capacity' (u - w) dw/dt, v)`. The terms with no derivative of u
//! are a supply s, which every step takes as (7) `s(w) + s'(w) (u - w)`, since s' may be all that
//! makes the matrix nonsingular.

use std::array::from_fn;

use super::rest;
use crate::fem::lagrange::element;
use crate::fem::quadrature::Rule;
use crate::fem::recovery::Estimate;
use crate::fem::restraints::{CONSTANT, Restraints};
use crate::fem::{
    ByVariable, Cell, Data, FACET_POINTS, Facet, Law, LocalMatrix, OnFacet, STATE_VARIABLES,
    Sampled, Scalar, ShapeTable, Tangent, Tensor, integrate,
};
use crate::problems::balance::Imbalance;
use crate::problems::declaration::{Allowed, CoefficientKey};
use crate::problems::{Condition, Discrete, Linearisation, Problem, Setup, Stage, Tractions};
use crate::support::Result;

pub const CONDUCTIVITY: CoefficientKey = CoefficientKey {
    may_be_tensor: true,
    ..CoefficientKey::scalar("conductivity", Some(1.0), Allowed::Positive)
};
pub const CAPACITY: CoefficientKey =
    CoefficientKey::scalar("capacity", Some(1.0), Allowed::Positive);

/// `N` shape functions, and a rule of `Q` points.
pub struct Conduction<const N: usize, const Q: usize> {
    pub rule: Rule<Q>,
    /// That of u in the space.
    pub(super) field: usize,
    /// The place of u among the model's state variables.
    pub(super) variable: usize,
    /// The mean of its diagonal, where it is a tensor.
    pub(super) conductivity: Law<Q>,
    /// Its entries by rows, if it is one anywhere.
    pub(super) tensor: Vec<Law<Q>>,
    pub(super) reaction: Law<Q>,
    capacity: Law<Q>,
    /// Its part that depends on u.
    pub(super) source: Law<Q>,
    has_laws: bool,
    /// A value near those that u will have.
    pub typical: f64,
}

/// The s of term (7) at some points, and its derivative.
pub(super) type Supply<const Q: usize> = [[f64; Q]; 2];

impl<const N: usize, const Q: usize> Conduction<N, Q> {
    /// Sets up the solved `field`, which has the conditions of a scalar. `reaction` is the key of c.
    pub fn new(
        setup: &mut Setup,
        problem: &Problem,
        field: usize,
        rule: Rule<Q>,
        reaction: Option<&str>,
    ) -> Result<Self> {
        let (mesh, declared) = (setup.space.mesh, &problem.model.solved[field]);
        let law = |key: Option<&str>| match key {
            Some(key) => Law::new(problem.scalar(key, mesh)?, mesh, &rule),
            None => Ok(Law::Fixed(Sampled::Uniform(0.0))),
        };
        let has_capacity = problem.needs_mass() || problem.model.has_convection;
        let variable =
            problem.model.state_variables.iter().position(|it| it.name == declared.kind.name);
        let mut own = Self {
            rule,
            field: setup.fields[field].first,
            variable: variable.expect("the scalar is a state variable"),
            conductivity: law(Some(CONDUCTIVITY.key))?,
            tensor: match problem.is_tensor(CONDUCTIVITY.key) {
                true => problem
                    .tensor(CONDUCTIVITY.key, mesh)?
                    .into_iter()
                    .map(|it| Law::new(it, mesh, &rule))
                    .collect::<Result<_>>()?,
                false => Vec::new(),
            },
            reaction: law(reaction)?,
            capacity: law(has_capacity.then_some(CAPACITY.key))?,
            source: Law::new(problem.scalar(declared.source, mesh)?.part(true), mesh, &rule)?,
            has_laws: problem.has_laws,
            typical: 0.0,
        };
        setup.add_source(field)?;
        let given_mean = setup.tie(field)?;
        let is_law = |it: Option<&Condition>| it.is_some_and(Condition::is_law);
        let hold = |restraints: &mut Restraints, tractions: &Tractions| {
            let cooled = mesh.facets().iter().filter(|it| {
                tractions.cooling(it) != [0.0; FACET_POINTS] || is_law(tractions.conditions.of(it))
            });
            let reacting = (0..mesh.cell_count())
                .filter(|&at| !own.reaction.vanishes_on(at) || !own.source.vanishes_on(at));
            cooled
                .map(|facet| facet.cell)
                .chain(reacting)
                .for_each(|cell| restraints.hold(cell, |_| true));
        };
        let (source, value, flux) =
            (declared.source, declared.conditions[0].0, declared.conditions[1].0);
        setup.constrain_free_modes(field, CONSTANT, hold, |Imbalance { net, share, place, .. }| format!(
            "the {} and the boundary {} sum to {net:.3e}{place} ({share} of their size), but with no \
             `{value}` given they must sum to zero; the solution is that of the source less a constant, the \
             multiplier. Balance the data, or give a boundary a `{value}`",
            source.replace('_', " "), flux.replace('_', " "),
        ))?;
        let rest = match problem.time.is_none() && problem.is_nonlinear() {
            true => given_mean.unwrap_or_else(|| rest::level(&own, setup, field)),
            false => {
                if problem.model.has_convection {
                    setup.means[field]
                } else {
                    0.0
                }
            }
        };

        let initial = problem.initial.get(field).and_then(|it| it.as_ref()?[0].constant());
        own.typical = given_mean.or(initial).unwrap_or(rest);

        let (conditions, mut range) =
            (&setup.tractions[field].conditions, setup.data_ranges[field]);
        let is_bounded = problem.constraints.iter().all(|it| it.field != field)
            && conditions.jumps(field).next().is_none()
            && conditions.having(is_law).is_empty()
            && own.source.fixed().is_some();
        let reactions =
            own.reaction.fixed().map(Sampled::range).filter(|it| is_bounded && it[0] >= 0.0);
        reactions.filter(|it| it[1] > 0.0).inspect(|_| range.add_value(0.0));
        setup.facets.extend(conditions.having(|it| {
            is_law(it)
                || matches!(
                    it,
                    Some(Condition::Robin { .. } | Condition::Electrode { impedance: Some(_), .. })
                )
        }));
        let state = setup.add_state(field, own.conductivity.typical(mesh, [rest; STATE_VARIABLES]));
        (state.rest, state.data_range) = (rest, reactions.map(|_| range.0));
        state.nonlinear_mass = own.capacity.fixed().is_none().then_some(CAPACITY.key);
        Ok(own)
    }

    #[inline(always)]
    pub fn on_cell(
        &self,
        on: &Cell,
        shapes: &ShapeTable<Scalar, N, Q>,
        about: Linearisation,
        local: &mut LocalMatrix,
    ) -> Result<()> {
        let (field, (own, w)) = (self.field, self.state_on(on, shapes, about, local));
        let k = self.conductivity.on(on, &variables(&w))?;
        let has_derivative = k.slopes.is_some() && about.is_newton();
        if self.tensor.is_empty() {
            let flux = |u: &Scalar, at: usize| u.gradient * (k.values[at] * about.ramp);
            local.add_mirrored(field, field, shapes.against_gradients(flux)); // (1)
            if has_derivative {
                let flux = |u: &Scalar, at: usize| {
                    w[at].gradient * (k.slope(self.variable, at) * about.ramp * u.value)
                };
                local.add_about(field, field, shapes.against_gradients(flux), own); // (5)
            }
        } else {
            let [k, slopes] = self.tensors_on(on, &variables(&w))?;
            local.add_mirrored(
                field,
                field,
                shapes.against_gradients(|u, at| k[at] * u.gradient * about.ramp),
            ); // (1)
            if has_derivative {
                let flux =
                    |u: &Scalar, at: usize| slopes[at] * w[at].gradient * (about.ramp * u.value);
                local.add_about(field, field, shapes.against_gradients(flux), own); // (5)
            }
        }
        match (self.reaction.fixed(), self.source.fixed()) {
            (Some(c), Some(_)) => {
                let c = c.on(on.index);
                if c != [0.0; Q] {
                    local.add_mirrored(
                        field,
                        field,
                        shapes.against_values(|u, at| c[at] * u.value),
                    ); // (2)
                }
            }
            _ => self.add_supply(shapes, self.supply_on(on, w.map(|it| it.value))?, own, local),
        }
        Ok(())
    }

    pub fn on_facet(
        &self,
        tractions: &Tractions,
        (facet, on): (&Facet, &Cell),
        about: Linearisation,
        local: &mut LocalMatrix,
    ) -> Result<()> {
        let (shapes, transfer) =
            (element::<N>().tabulate_facet(on, facet), tractions.transfers[facet.index]);
        local.add(
            self.field,
            self.field,
            integrate(&shapes, &shapes, |u, v, at| transfer[at] * (u.value * v.value)),
        ); // (3)
        let (own, w) = self.state_on(on, &shapes, about, local);
        if let Some(supply) = self.supply_through(tractions, facet, w.map(|it| it.value))? {
            self.add_supply(&shapes, supply, own, local);
        }
        Ok(())
    }

    pub fn add_mass(
        &self,
        on: &Cell,
        about: Linearisation,
        stage: Stage,
        local: &mut LocalMatrix,
    ) -> Result<()> {
        let shapes = element::<N>().tabulate(on, &self.rule);
        let (own, w) = self.state_on(on, &shapes, about, local);
        let capacity = self.capacity_on(on, &w)?;
        let mass =
            integrate(&shapes, &shapes, |u, v, at| capacity.values[at] * (u.value * v.value)); // (4)
        stage.add(on, [self.field; 2], mass, local);
        if capacity.slopes.is_some() && about.is_newton() {
            let base = shapes.combine(local.gather(stage.base, self.field, on));
            let storage = |u: &Scalar, at: usize| {
                capacity.slope(self.variable, at)
                    * stage.rate
                    * (w[at].value - base[at].value)
                    * u.value
            };
            local.add_about(self.field, self.field, shapes.against_values(storage), own); // (6)
        }
        Ok(())
    }

    /// The tensor k at each point, and its derivative by u.
    pub(super) fn tensors_on(&self, on: &Cell, state: &ByVariable<Q>) -> Result<[[Tensor; Q]; 2]> {
        let [mut values, mut slopes] = [[Tensor::zeros(); Q]; 2];
        for (index, law) in self.tensor.iter().enumerate() {
            let (entry, own) = ((index / on.dimension, index % on.dimension), law.on(on, state)?);
            for at in 0..Q {
                (values[at][entry], slopes[at][entry]) =
                    (own.values[at], own.slope(self.variable, at));
            }
        }
        Ok([values, slopes])
    }

    pub fn capacity_on(&self, on: &Cell, w: &[Scalar; Q]) -> Result<Tangent<Q>> {
        self.capacity.on(on, &variables(w))
    }

    pub fn estimate_error(
        &self,
        discrete: &Discrete,
        tractions: &Tractions,
        coefficients: &[f64],
    ) -> Estimate {
        let stated = &discrete.nodes.materials;
        let materials =
            self.conductivity.fixed().map_or_else(|| stated.clone(), |it| it.separating(stated));
        tractions.field.estimate_error(&discrete.assembler.space, coefficients, &materials)
    }

    /// The coefficients of the state on a cell, and its values. Zeros if nothing depends on them.
    #[inline(always)]
    fn state_on<const K: usize>(
        &self,
        on: &Cell,
        shapes: &ShapeTable<Scalar, N, K>,
        about: Linearisation,
        local: &LocalMatrix,
    ) -> ([f64; N], [Scalar; K]) {
        if !self.has_laws {
            return ([0.0; N], [Scalar::default(); K]);
        }
        let own = local.gather(about.state, self.field, on);
        (own, shapes.combine(own))
    }

    /// f - c w, without the fixed part of f.
    pub(super) fn supply_on(&self, on: &Cell, w: [f64; Q]) -> Result<Supply<Q>> {
        let (state, by) = (&[w; STATE_VARIABLES], self.variable);
        let (f, c) = (self.source.on(on, state)?, self.reaction.on(on, state)?);
        Ok([
            from_fn(|at| f.values[at] - c.values[at] * w[at]),
            from_fn(|at| f.slope(by, at) - c.slope(by, at) * w[at] - c.values[at]),
        ])
    }

    /// The load on a facet, if its condition is a law.
    pub(super) fn supply_through(
        &self,
        tractions: &Tractions,
        facet: &Facet,
        w: OnFacet<f64>,
    ) -> Result<Option<Supply<FACET_POINTS>>> {
        let samples = || facet.samples(facet.rule().iter().map(|it| it.at));
        let tangent = |data: &Data| Tangent::of(data, samples, &[w; STATE_VARIABLES]);
        Ok(match tractions.conditions.of(facet).filter(|it| it.is_law()) {
            Some(Condition::Load(flux)) => {
                let flux = tangent(&flux[0])?;
                Some([flux.values, from_fn(|at| flux.slope(self.variable, at))])
            }
            Some(Condition::Robin { transfer, ambient, flux }) => {
                let (h, ambient) = (tangent(transfer)?, facet.sample_at_points(ambient)?);
                let (flux, gap) = (tangent(flux)?, |at: usize| ambient[at] - w[at]);
                Some([
                    from_fn(|at| flux.values[at] + h.values[at] * gap(at)),
                    from_fn(|at| {
                        flux.slope(self.variable, at) + h.slope(self.variable, at) * gap(at)
                            - h.values[at]
                    }),
                ])
            }
            _ => None,
        })
    }

    /// Term (7), at the state that has these coefficients.
    fn add_supply<const K: usize>(
        &self,
        shapes: &ShapeTable<Scalar, N, K>,
        [supply, slope]: Supply<K>,
        own: [f64; N],
        local: &mut LocalMatrix,
    ) {
        local.add_about(
            self.field,
            self.field,
            shapes.against_values(|u, at| -slope[at] * u.value),
            own,
        );
        local.add_load(self.field, shapes.integrate(|v, at| supply[at] * v.value));
    }
}

/// These laws use no variable but the scalar, so it may stand for each.
#[inline(always)]
fn variables<const Q: usize>(w: &[Scalar; Q]) -> ByVariable<Q> {
    [from_fn(|at| w[at].value); STATE_VARIABLES]
}
