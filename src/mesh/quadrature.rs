//! Quadrature on segments, triangles and tetrahedra. Weights are positive, and sum to one.
//!
//! The triangle's rules of degree 4 to 6 have the points and weights of Dunavant (1985). The
//! tetrahedron's of degree 5 are Walkington's (2000), and those of degree 6 Keast's (1986).

use std::sync::LazyLock;

use super::simplex::Barycentric;

#[derive(Clone, Copy, Debug)]
pub struct QuadraturePoint {
    pub at: Barycentric,
    pub weight: f64,
}

pub type Rule<const POINTS: usize> = [QuadraturePoint; POINTS];

/// The weight of some points, and their coordinates in any order. The last is what is left of one.
type Orbit = (f64, &'static [f64]);

const THIRD: f64 = 1.0 / 3.0;
const EDGEWARD: f64 = 0.045_503_704_125_649_65;

/// Each rule's dimension, its degree and its orbits.
#[rustfmt::skip]
const RULES: [(usize, usize, &[Orbit]); 11] = [
    (1, 5, &[(5.0 / 18.0, &[0.887_298_334_620_741_7]), (4.0 / 9.0, &[0.5])]),
    (1, 9, &[
        (0.118_463_442_528_094_54, &[0.953_089_922_969_332]),
        (0.239_314_335_249_683_23, &[0.769_234_655_052_841_5]),
        (64.0 / 225.0, &[0.5]),
    ]),
    (2, 1, &[(1.0, &[THIRD; 2])]),
    (2, 2, &[(THIRD, &[1.0 / 6.0; 2])]),
    (2, 4, &[
        (0.223_381_589_678_011_47, &[0.445_948_490_915_964_9; 2]),
        (0.109_951_743_655_321_87, &[0.091_576_213_509_770_74; 2]),
    ]),
    (2, 5, &[
        (0.132_394_152_788_506_2, &[0.470_142_064_105_115_1; 2]),
        (0.125_939_180_544_827_15, &[0.101_286_507_323_456_34; 2]),
        (0.225, &[THIRD; 2]),
    ]),
    (2, 6, &[
        (0.116_786_275_726_379_37, &[0.249_286_745_170_910_42; 2]),
        (0.050_844_906_370_206_82, &[0.063_089_014_491_502_23; 2]),
        (0.082_851_075_618_373_57, &[0.053_145_049_844_816_95, 0.310_352_451_033_784_4]),
    ]),
    (3, 1, &[(1.0, &[0.25; 3])]),
    (3, 2, &[(0.25, &[0.138_196_601_125_010_5; 3])]),
    (3, 5, &[
        (0.112_687_925_718_015_85, &[0.310_885_919_263_300_6; 3]),
        (0.073_493_043_116_361_95, &[0.092_735_250_310_891_23; 3]),
        (0.042_546_020_777_081_466, &[EDGEWARD, EDGEWARD, 0.5 - EDGEWARD]),
    ]),
    (3, 6, &[
        (0.039_922_750_258_167_49, &[0.214_602_871_259_152_03; 3]),
        (0.010_077_211_055_320_643, &[0.040_673_958_534_611_35; 3]),
        (0.055_357_181_543_654_72, &[0.322_337_890_142_275_5; 3]),
        (27.0 / 560.0, &[0.063_661_001_875_017_53, 0.063_661_001_875_017_53, 0.269_672_331_458_315_8]),
    ]),
];

/// The rule with the fewest points that is exact to `degree` on a simplex of this dimension.
pub fn rule(dimension: usize, degree: usize) -> &'static [QuadraturePoint] {
    static POINTS: LazyLock<[Vec<QuadraturePoint>; RULES.len()]> =
        LazyLock::new(|| RULES.map(|rule| rule.2.iter().flat_map(points_of).collect()));
    let found = RULES.iter().position(|rule| rule.0 == dimension && rule.1 >= degree);
    &POINTS[found.expect("no higher degree is asked for")]
}

/// The same, for a form that knows the number of points.
pub fn fixed_rule<const POINTS: usize>(dimension: usize, degree: usize) -> Rule<POINTS> {
    rule(dimension, degree).try_into().expect("the rule has so many points")
}

fn points_of(&(weight, first): &Orbit) -> Vec<QuadraturePoint> {
    let mut at = [0.0; 4];
    at[..first.len()].copy_from_slice(first);
    at[first.len()] = 1.0 - first.iter().sum::<f64>();
    let (mut points, mut done) = (vec![QuadraturePoint { at, weight }], 0);
    while let Some(&point) = points.get(done) {
        for corner in 0..first.len() {
            let mut at = point.at;
            at.swap(corner, corner + 1);
            let is_same =
                |other: &QuadraturePoint| (0..4).all(|k| (other.at[k] - at[k]).abs() < 1e-12);
            if !points.iter().any(is_same) {
                points.push(QuadraturePoint { at, weight });
            }
        }
        done += 1;
    }
    points
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_rule_integrates_every_monomial_of_its_degree() {
        let factorial = |n: usize| (1..=n).map(|k| k as f64).product::<f64>();
        for (dimension, degree, _) in RULES {
            for code in 0..10usize.pow(dimension as u32) {
                let powers = [code % 10, code / 10 % 10, code / 100];
                let total: usize = powers.iter().sum();
                let term = |point: &QuadraturePoint| {
                    (0..3).fold(point.weight, |product, k| {
                        product * point.at[k].powi(powers[k] as i32)
                    })
                };
                let exact = factorial(dimension) * powers.map(factorial).iter().product::<f64>()
                    / factorial(total + dimension);
                let error = rule(dimension, degree).iter().map(term).sum::<f64>() / exact - 1.0;
                assert!(
                    total > degree || error.abs() < 2e-15,
                    "{dimension}D, {powers:?}: {error:e}"
                );
            }
        }
    }
}
