//! Terms that keep a flow stable where it enters through an opening. Each is zero for a developed flow.
//!
//! A pressure or a traction does not say what momentum comes in. For the inward speed s = max(0, -u · n)
//! and the cell's height h, these join the left side:
//!
//! ```text
//! (1) ∫ 30 ρ s u_t · v_t ds                        on the cross-section of a duct: no tangential inflow
//! (2) ∫ (ρ s - 8 μ / h)⁺ (h² / 8) ∂u/∂n · ∂v/∂n ds  streamline diffusion
//! (3) ∫ (ρ s g - 8 μ / h)⁺ u · v ds                 directional do-nothing (Braack and Mucha, 2014)
//! (4) ∫ l (μ ∇_t u : ∇_t v + (ρ du/dt - f) · n v · n) ds
//! ```
//!
//! The factor g = |R ∂u/∂n|² / (|R ∂u/∂n|² + |u|²), for the opening's radius R, is near one in a vortex
//! and zero in a parallel flow. Term (4) is the Stokes residual of Bertoglio and Caiazzo (2016). It puts
//! a straight duct of length l before an inlet whose flow rate is given, so the profile is the developed one.

use std::array;

use crate::fem::lagrange::{dimension_of, element};
use crate::fem::{Cell, Facet, LocalMatrix, OnFacet, Scalar, Space, Vector, integrate};
use crate::problems::Stage;

/// Under 10 a pipe that is driven by pressure loses accuracy, and at 1000 Newton's method fails.
const TANGENTIAL_PENALTY: f64 = 30.0;

/// Up to this cell Reynolds number, viscosity keeps quadratic elements stable.
const STABLE_REYNOLDS: f64 = 8.0;

/// What the terms need to know of a facet of an opening.
#[derive(Clone, Copy)]
pub struct Inflow {
    pub density: f64,
    pub viscosity: f64,
    pub radius: f64,
    /// Whether it has (1).
    pub ends_duct: bool,
    /// The l of (4), or zero.
    pub duct_length: f64,
    /// The normal component of f.
    pub source: OnFacet<f64>,
    /// Whether the terms of any opening join different components, without Newton's.
    pub is_oblique: bool,
}

/// A factor that depends on the wind, with its derivatives by that and by its normal derivative.
#[derive(Clone, Copy, Default)]
struct Factor {
    value: f64,
    by_wind: Vector,
    by_slope: Vector,
}

impl Factor {
    /// `(scale * self - threshold)⁺`
    fn excess(self, scale: f64, threshold: f64) -> Self {
        let (value, Self { by_wind, by_slope, .. }) = (scale * self.value - threshold, self);
        match value > 0.0 {
            true => Self { value, by_wind: by_wind * scale, by_slope: by_slope * scale },
            false => Self::default(),
        }
    }

    fn change(&self, wind: Vector, slope: Vector) -> f64 {
        self.by_wind.dot(&wind) + self.by_slope.dot(&slope)
    }
}

impl Inflow {
    /// Those of (1), (2) and (3).
    fn factors(&self, wind: Vector, slope: Vector, normal: Vector, height: f64) -> [Factor; 3] {
        let speed =
            Factor { value: -wind.dot(&normal), by_wind: -normal, by_slope: Vector::zeros() };
        if speed.value <= 0.0 {
            return Default::default();
        }
        let (slope, size) = (slope * self.radius, wind.norm().hypot(self.radius * slope.norm()));
        let (wind, slope) = (wind / size, slope / size);
        let (g, rate) = (slope.norm_squared(), 2.0 * speed.value / size);
        let in_vortex = Factor {
            value: speed.value * g,
            by_wind: -(normal + wind * rate) * g,
            by_slope: slope * (rate * (1.0 - g) * self.radius),
        };
        let (stable, area) =
            (STABLE_REYNOLDS * self.viscosity / height, height * height / STABLE_REYNOLDS);
        [
            speed.excess(TANGENTIAL_PENALTY * self.density * f64::from(self.ends_duct), 0.0),
            speed.excess(self.density * area, stable * area),
            in_vortex.excess(self.density, stable),
        ]
    }

    /// `wind` has the coefficients of each component.
    pub fn add<const N: usize>(
        &self,
        (facet, on): (&Facet, &Cell),
        wind: &[[f64; N]],
        newton: bool,
        local: &mut LocalMatrix,
    ) {
        let (shapes, n) = (element::<N>().tabulate_facet(on, facet), facet.normals());
        let across = |u: &Scalar, at: usize| u.gradient.dot(&n[at]);
        let (w, mut slopes) = (shapes.vectors(wind), OnFacet::<Vector>::default());
        for (axis, own) in wind.iter().map(|it| shapes.combine(*it)).enumerate() {
            slopes.iter_mut().enumerate().for_each(|(at, it)| it[axis] = across(&own[at], at));
        }
        let height = 1.0 / on.gradients.iter().map(|it| -it.dot(&facet.normal)).fold(0.0, f64::max);
        let factors: OnFacet<_> =
            array::from_fn(|at| self.factors(w[at], slopes[at], n[at], height));
        let length = self.duct_length;

        for test in 0..dimension_of(N) {
            // What each factor multiplies, with the wind for u.
            let operands = |v: &Scalar, at: usize| {
                let tangential = w[at][test] - n[at][test] * w[at].dot(&n[at]);
                [tangential * v.value, slopes[at][test] * across(v, at), w[at][test] * v.value]
            };
            for trial in (0..dimension_of(N)).filter(|&it| it == test || newton || self.is_oblique)
            {
                let block = integrate(&shapes, &shapes, |u, v, at| {
                    let [first, second, third] = factors[at].map(|factor| factor.value);
                    let (values, slopes) = (u.value * v.value, across(u, at) * across(v, at));
                    let mut sum = -first * n[at][trial] * n[at][test] * values;
                    if trial == test {
                        sum += (first + third) * values + second * slopes;
                        sum += length * self.viscosity * (u.gradient.dot(&v.gradient) - slopes);
                    }
                    for (factor, operand) in
                        factors[at].iter().zip(operands(v, at)).filter(|_| newton)
                    {
                        sum += (factor.by_wind[trial] * u.value
                            + factor.by_slope[trial] * across(u, at))
                            * operand;
                    }
                    sum
                });
                local.add(trial, test, block);
            }
            let load = shapes.integrate(|v, at| {
                let terms = factors[at].iter().zip(operands(v, at)).filter(|_| newton);
                let derivative = terms.map(|(factor, it)| factor.change(w[at], slopes[at]) * it);
                derivative.sum::<f64>() + length * self.source[at] * n[at][test] * v.value
            });
            local.add_load(test, load);
        }
    }

    /// The time derivative in (4).
    pub fn add_mass<const N: usize>(
        &self,
        (facet, on): (&Facet, &Cell),
        space: &Space,
        stage: Stage,
        local: &mut LocalMatrix,
    ) {
        let (shapes, n) = (element::<N>().tabulate_facet(on, facet), facet.normal);
        let mass = integrate(&shapes, &shapes, |u, v, _| u.value * v.value);
        for test in 0..dimension_of(N) {
            for trial in (0..dimension_of(N)).filter(|&it| it == test || self.is_oblique) {
                let rate = stage.rate * self.duct_length * self.density * n[trial] * n[test];
                Stage { rate, ..stage }.add(space, on, [trial, test], &mass, local);
            }
        }
    }
}
