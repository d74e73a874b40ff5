//! What a run in time keeps account of for a field: the heat that has entered, and the signs that
//! its solution is not to be trusted.

use serde::{Deserialize, Serialize};

use crate::mesh::Vector;
use crate::problems::answers::resolution::{IndicatorHistory, Overshoot};

/// A value that leaves its bounds by this share of the field's range is reported.
const NOTICEABLE_OVERSHOOT: f64 = 0.01;

/// Part of a checkpoint. Each entry is empty in one that was saved without it.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Audit {
    /// For each boundary of a body that conducts heat: its last flux, and the integral over time.
    pub fluxes: Vec<[f64; 2]>,
    /// The range that the maximum principle allows so far, where it holds.
    pub bounds: Option<[f64; 2]>,
    overshoot: Option<Overshoot>,
    pub indicators: IndicatorHistory,
    /// Under a nonlinear mass: the heat that the steps have missed, and all that has been stored or released.
    #[serde(default)]
    pub storage: [f64; 2],
}

impl Audit {
    /// Adds the integrals of one step, by the weights of its stages. That of the last flux is `carried`,
    /// and the last of `stages` is the new one.
    pub fn add_fluxes(&mut self, carried: f64, stages: &[(f64, Vec<f64>)]) {
        for (boundary, [last, total]) in self.fluxes.iter_mut().enumerate() {
            *total += carried * *last;
            for (weight, fluxes) in stages {
                *last = fluxes[boundary];
                *total += weight * *last;
            }
        }
    }

    /// Takes in the data of a stage.
    pub fn widen_bounds(&mut self, data_range: Option<[f64; 2]>) {
        let both = self.bounds.zip(data_range);
        self.bounds = both.map(|(own, data)| [own[0].min(data[0]), own[1].max(data[1])]);
    }

    /// The worst, if it matters beside the field's range over the whole run, `scale`.
    pub fn noticeable_overshoot(&self, scale: f64) -> Option<&Overshoot> {
        self.overshoot.as_ref().filter(|it| it.size() > NOTICEABLE_OVERSHOOT * scale)
    }

    pub fn check_bounds(&mut self, time: f64, values: impl Iterator<Item = (Vector, f64)>) {
        let Some([low, high]) = self.bounds else { return };
        let mut worst = self.overshoot.as_ref().map_or(0.0, Overshoot::size);
        for (place, value) in values {
            let bound = value.clamp(low, high);
            if (value - bound).abs() > worst {
                worst = (value - bound).abs();
                self.overshoot = Some(Overshoot { time, value, bound, place: place.into() });
            }
        }
    }
}
