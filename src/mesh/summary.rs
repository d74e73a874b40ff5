//! The figures that describe a mesh.

use rayon::prelude::*;

use super::Mesh;
use super::geometry::{signed_area, smallest_sine_squared};

#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub vertices: usize,
    pub triangles: usize,
    pub area: f64,
    /// Pieces that touch at a vertex count as one.
    pub parts: usize,
    /// In degrees.
    pub min_angle: f64,
    /// Each boundary's name and number of edges.
    pub boundaries: Vec<(String, usize)>,
    /// The same of each labelled line inside the domain.
    pub inner_lines: Vec<(String, usize)>,
    /// Each region's name and number of triangles.
    pub regions: Vec<(String, usize)>,
}

impl Mesh {
    pub fn summary(&self) -> Summary {
        let ((area, min_angle), parts) =
            rayon::join(|| self.area_and_min_angle(), || self.parts_by_vertex().count);
        let boundaries =
            self.boundaries.iter().map(|found| (found.name.clone(), found.edges.len()));
        let mut lines: indexmap::IndexMap<String, usize> = indexmap::IndexMap::new();
        for label in &self.interior_labels {
            *lines.entry(label.name.clone()).or_default() += label.segments.len();
        }
        Summary {
            vertices: self.vertices.len(),
            triangles: self.triangles.len(),
            area,
            parts,
            min_angle,
            boundaries: boundaries.collect(),
            inner_lines: lines.into_iter().collect(),
            regions: self.regions.iter().map(|it| (it.name.clone(), it.triangles.len())).collect(),
        }
    }

    fn area_and_min_angle(&self) -> (f64, f64) {
        let merge = |a: (f64, f64), b: (f64, f64)| (a.0 + b.0, a.1.min(b.1));
        let measure = |triangle: &[u32; 3]| {
            let corners = triangle.map(|vertex| self.vertices[vertex as usize]);
            (signed_area(corners), smallest_sine_squared(corners))
        };
        // Fixed chunks keep the sum the same on any number of threads.
        let chunks = self.triangles.par_chunks(4096);
        let partial: Vec<_> =
            chunks.map(|chunk| chunk.iter().map(measure).fold((0.0, 1.0), merge)).collect();
        let (area, sine_squared) = partial.into_iter().fold((0.0, 1.0), merge);
        (area, sine_squared.sqrt().asin().to_degrees())
    }
}
