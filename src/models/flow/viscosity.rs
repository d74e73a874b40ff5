//! A viscosity at the points of a rule, and its derivative where it depends on the solution.

use std::array::from_fn;

use crate::fem::lagrange::{Polynomial, dimension_of};
use crate::fem::{
    Barycentric, Cell, Data, LocalMatrix, Samples, Scalar, ShapeTable, Tangent, Tensor, integrate,
};
use crate::problems::Linearisation;
use crate::problems::declaration::StateVariable;
use crate::support::Result;

/// sqrt(2 D : D), for the rate of strain D. It is the first state variable of a flow.
pub const SHEAR_RATE: StateVariable = StateVariable {
    name: "shear_rate",
    value: |velocity: &[Polynomial], on: &Cell, at: Barycentric| {
        let component = |axis: usize| Scalar {
            value: velocity[axis].value(at),
            gradient: velocity[axis].gradient(on, at),
        };
        shear_rate(&strain_rate(
            from_fn(|axis| if axis < on.dimension { component(axis) } else { Scalar::default() }),
            per_radius(on, at),
        ))
    },
};

/// Where the fluid is not sheared at all, its stress is zero whatever the viscosity. A power law has
/// no value there, so every law is taken at this rate.
pub const NOMINAL_RATE: f64 = 1.0;

/// The factor of the radial velocity in the hoop rate.
pub fn per_radius(on: &Cell, at: Barycentric) -> f64 {
    Some(1.0 / on.point(at).x).filter(|it| on.is_axisymmetric && it.is_finite()).unwrap_or(0.0)
}

/// ∇u, with a row for each component, and the hoop rate as its last entry about an axis.
pub fn velocity_gradient(velocity: [Scalar; 3], per_radius: f64) -> Tensor {
    let mut gradient = Tensor::from_rows(&velocity.map(|it| it.gradient.transpose()));
    gradient[(2, 2)] += velocity[0].value * per_radius;
    gradient
}

fn strain_rate(velocity: [Scalar; 3], per_radius: f64) -> Tensor {
    velocity_gradient(velocity, per_radius).symmetric_part()
}

fn shear_rate(strain_rate: &Tensor) -> f64 {
    (2.0 * strain_rate.norm_squared()).sqrt()
}

/// With `N` shape functions and `K` points.
pub struct Viscosity<const N: usize, const K: usize> {
    pub values: [f64; K],
    /// That of a law, in a Newton step.
    derivative: Option<Derivative<N, K>>,
}

struct Derivative<const N: usize, const K: usize> {
    /// ∇w, and the derivative of the viscosity by it.
    gradients: [Tensor; K],
    by_gradient: [Tensor; K],
    per_radius: [f64; K],
    velocity: [[f64; N]; 3],
    /// The field of the second state variable, its coefficients, and the derivative by it.
    scalar: Option<(usize, [f64; N], [f64; K])>,
}

/// The coefficients of a state on one cell: the velocity's, and a scalar's with its field.
pub type LocalState<const N: usize> = ([[f64; N]; 3], Option<(usize, [f64; N])>);

impl<const N: usize, const K: usize> Viscosity<N, K> {
    #[inline(always)]
    pub fn fixed(values: [f64; K], about: Linearisation) -> Self {
        Self { values: values.map(|it| it * about.ramp), derivative: None }
    }

    /// `shapes` are tabulated at these `places` of the cell.
    pub fn of_law(
        law: &Data,
        (on, places): (&Cell, [Barycentric; K]),
        shapes: &ShapeTable<Scalar, N, K>,
        (velocity, scalar): LocalState<N>,
        about: Linearisation,
    ) -> Result<Self> {
        let (w, per_radius) =
            (velocity.map(|it| shapes.combine(it)), places.map(|at| per_radius(on, at)));
        let gradients: [Tensor; K] =
            from_fn(|at| velocity_gradient(from_fn(|axis| w[axis][at]), per_radius[at]));
        let strain_rates = gradients.map(|it| it.symmetric_part());
        let rates = strain_rates
            .map(|it| Some(shear_rate(&it)).filter(|&it| it != 0.0).unwrap_or(NOMINAL_RATE));
        let scalars = scalar.map_or([0.0; K], |it| shapes.combine(it.1).map(|it| it.value));
        let samples = || Samples::at(on.dimension, places.iter().map(|&at| on.point(at)));
        let Tangent { values, slopes } = Tangent::of(law, samples, &[rates, scalars])?;
        let derivative =
            slopes.filter(|_| about.is_newton()).map(|[by_rate, by_scalar]| Derivative {
                by_gradient: from_fn(|at| {
                    strain_rates[at] / rates[at] * (2.0 * by_rate[at] * about.ramp)
                }),
                scalar: scalar
                    .map(|(field, own)| (field, own, by_scalar.map(|it| it * about.ramp))),
                gradients,
                per_radius,
                velocity,
            });
        Ok(Self { derivative, ..Self::fixed(values, about) })
    }

    /// For a term whose integrand is the viscosity times `rest(∇w, component of v, v, point)`, adds
    /// the change that it takes from the viscosity.
    #[inline(always)]
    pub fn add_derivative(
        &self,
        shapes: &ShapeTable<Scalar, N, K>,
        rest: impl Fn(&Tensor, usize, &Scalar, usize) -> f64,
        local: &mut LocalMatrix,
    ) {
        let Some(Derivative { gradients, by_gradient, per_radius, velocity, scalar }) =
            &self.derivative
        else {
            return;
        };
        let rests = Vec::from_iter(
            (0..dimension_of(N)).map(|test| shapes.map(|v, at| rest(&gradients[at], test, v, at))),
        );
        let mut add = |trial: usize, own: [f64; N], changes: ShapeTable<f64, N, K>| {
            for (test, rest) in rests.iter().enumerate() {
                local.add_about(
                    trial,
                    test,
                    integrate(&changes, rest, |change, rest, _| change * rest),
                    own,
                );
            }
        };
        for (trial, &own) in velocity[..dimension_of(N)].iter().enumerate() {
            let hoop =
                |at: usize| if trial == 0 { by_gradient[at][(2, 2)] * per_radius[at] } else { 0.0 };
            add(
                trial,
                own,
                shapes.map(|u, at| {
                    by_gradient[at].column(trial).dot(&u.gradient) + hoop(at) * u.value
                }),
            );
        }
        if let Some((field, own, slopes)) = scalar {
            add(*field, *own, shapes.map(|u, at| slopes[at] * u.value));
        }
    }
}
