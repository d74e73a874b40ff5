//! A scalar field of an earlier run, as a function of position.

use std::borrow::Cow;
use std::path::Path;

use super::{Spread, vtu};
use crate::fem::Vector;
use crate::fem::transfer::Donor;
use crate::support::{Result, vectors};

/// A peak that passes the values around it by this share of the field's range could be missed by samples.
const PEAK: f64 = 0.01;

pub struct StoredField {
    donor: Donor<'static>,
    /// How far apart its values lie.
    height: f64,
}

impl StoredField {
    pub fn read(path: &Path, name: &str) -> Result<Self> {
        let fields = vtu::read_scalar(path, name)?;
        let [low, high] = vectors::range(fields.fields[0].values.iter().copied());
        Ok(Self { donor: Donor::new(Cow::Owned(fields)), height: high - low })
    }

    pub fn dimension(&self) -> usize {
        self.donor.fields.fields[0].kind.dimension
    }

    /// A point just outside the mesh takes the nearest value, since two meshes of one curve differ.
    pub fn evaluate(&self, slope: Option<usize>, [x, y, z]: [&[f64]; 3], out: &mut [f64]) {
        let (fields, mut likely) = (&self.donor.fields, 0);
        for (k, out) in out.iter_mut().enumerate() {
            let (cell, at, is_near) = self.donor.locate(Vector::new(x[k], y[k], z[k]), likely);
            let own = fields.on(&fields.fields[0], 0, cell);
            likely = cell;
            *out = match slope {
                _ if !is_near => f64::NAN,
                None => own.value(at),
                Some(axis) => self.donor.on(cell, |on| own.gradient(&on, at)[axis]),
            };
        }
    }

    /// From the corners of a box, and the nodes in it.
    pub fn spread(&self, ends: [Vector; 2]) -> Spread {
        let (fields, mut likely) = (&self.donor.fields, 0);
        let corner = |bits: usize| {
            let (cell, at, _) =
                self.donor.locate(Vector::from_fn(|axis, _| ends[bits >> axis & 1][axis]), likely);
            likely = cell;
            fields.value(&fields.fields[0], 0, cell, at)
        };
        let sampled = vectors::range((0..1 << self.dimension()).map(corner));
        let mut range = sampled;
        self.donor.visit_nodes(ends, |node| {
            let value = fields.fields[0].values[node];
            range = [range[0].min(value), range[1].max(value)];
        });
        let excess = (sampled[0] - range[0]).max(range[1] - sampled[1]);
        Spread { range, is_smooth: excess <= (PEAK * self.height).max(sampled[1] - sampled[0]) }
    }
}
