//! Quadrature on triangles and on edges. Weights sum to one.
//!
//! The rules of degree 4 to 6 have the points and weights of Dunavant (1985).

use super::Barycentric;

#[derive(Clone, Copy, Debug)]
pub struct QuadraturePoint {
    pub at: Barycentric,
    pub weight: f64,
}

pub type Rule<const POINTS: usize> = [QuadraturePoint; POINTS];

pub const DEGREE_1: Rule<1> = [QuadraturePoint { at: [1.0 / 3.0; 3], weight: 1.0 }];

pub const DEGREE_2: Rule<3> = orbits(&[(1.0 / 6.0, 1.0 / 6.0, 1.0 / 3.0)]);

pub const DEGREE_4: Rule<6> = orbits(&[
    (0.445_948_490_915_964_9, 0.445_948_490_915_964_9, 0.223_381_589_678_011_47),
    (0.091_576_213_509_770_74, 0.091_576_213_509_770_74, 0.109_951_743_655_321_87),
]);

pub const DEGREE_5: Rule<7> = {
    let mut rule = orbits(&[
        (0.470_142_064_105_115_1, 0.470_142_064_105_115_1, 0.132_394_152_788_506_2),
        (0.101_286_507_323_456_34, 0.101_286_507_323_456_34, 0.125_939_180_544_827_15),
    ]);
    rule[6].weight = 0.225;
    rule
};

pub const DEGREE_6: Rule<12> = orbits(&[
    (0.249_286_745_170_910_42, 0.249_286_745_170_910_42, 0.116_786_275_726_379_37),
    (0.063_089_014_491_502_23, 0.063_089_014_491_502_23, 0.050_844_906_370_206_82),
    (0.053_145_049_844_816_95, 0.310_352_451_033_784_4, 0.082_851_075_618_373_57),
    (0.310_352_451_033_784_4, 0.053_145_049_844_816_95, 0.082_851_075_618_373_57),
]);

/// The three rotations of each `(first coordinate, second coordinate, weight)`, then the centroid.
const fn orbits<const POINTS: usize>(generators: &[(f64, f64, f64)]) -> Rule<POINTS> {
    let mut rule = [DEGREE_1[0]; POINTS];
    let mut point = 0;
    while point < 3 * generators.len() {
        let (first, second, weight) = generators[point / 3];
        let base = [first, second, 1.0 - first - second];
        let at = [base[point % 3], base[(point + 1) % 3], base[(point + 2) % 3]];
        rule[point] = QuadraturePoint { at, weight };
        point += 1;
    }
    rule
}

/// A rule on the interval from 0 to 1.
#[derive(Clone, Copy, Debug)]
pub struct EdgeRule<const POINTS: usize> {
    pub positions: [f64; POINTS],
    pub weights: [f64; POINTS],
}

impl<const POINTS: usize> EdgeRule<POINTS> {
    /// The mean of the function that has `value(k)` at position `k`.
    pub fn mean(&self, value: impl Fn(usize) -> f64) -> f64 {
        (0..POINTS).map(|point| self.weights[point] * value(point)).sum()
    }
}

pub const GAUSS_3: EdgeRule<3> = EdgeRule {
    positions: [0.112_701_665_379_258_31, 0.5, 0.887_298_334_620_741_7],
    weights: [5.0 / 18.0, 4.0 / 9.0, 5.0 / 18.0],
};

pub const GAUSS_5: EdgeRule<5> = {
    let [near, far] = [0.269_234_655_052_841_55, 0.453_089_922_969_332];
    let [inner, outer] = [0.239_314_335_249_683_23, 0.118_463_442_528_094_54];
    EdgeRule {
        positions: [0.5 - far, 0.5 - near, 0.5, 0.5 + near, 0.5 + far],
        weights: [outer, inner, 64.0 / 225.0, inner, outer],
    }
};

#[cfg(test)]
mod tests {
    use super::*;

    fn factorial(n: i32) -> f64 {
        (1..=n).map(f64::from).product()
    }

    #[test]
    fn triangle_rules_integrate_every_monomial_of_their_degree() {
        let rules: [(i32, &[QuadraturePoint]); 5] =
            [(1, &DEGREE_1), (2, &DEGREE_2), (4, &DEGREE_4), (5, &DEGREE_5), (6, &DEGREE_6)];
        for (degree, rule) in rules {
            for (i, j) in (0..=degree).flat_map(|i| (0..=degree - i).map(move |j| (i, j))) {
                let term = |p: &QuadraturePoint| p.weight * p.at[0].powi(i) * p.at[1].powi(j);
                let exact = 2.0 * factorial(i) * factorial(j) / factorial(i + j + 2);
                let error = rule.iter().map(term).sum::<f64>() / exact - 1.0;
                assert!(error.abs() < 2e-15, "degree {degree}, powers {i} and {j}: {error:e}");
            }
        }
    }

    #[test]
    fn edge_rules_integrate_every_monomial_of_their_degree() {
        fn check<const POINTS: usize>(rule: EdgeRule<POINTS>, degree: i32) {
            for power in 0..=degree {
                let mean = rule.mean(|point| rule.positions[point].powi(power));
                assert!((mean * f64::from(power + 1) - 1.0).abs() < 1e-15);
            }
        }
        check(GAUSS_3, 5);
        check(GAUSS_5, 9);
    }
}
