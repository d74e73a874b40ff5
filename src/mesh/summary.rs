//! The figures that describe a mesh.

use rayon::prelude::*;

use super::cell::Cell;
use super::shape::Source;
use super::simplex;
use super::topology::Mesh;

type Counts = Vec<(String, usize)>;

#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub dimension: usize,
    pub vertices: usize,
    pub cells: usize,
    /// The area or the volume. That of an axisymmetric mesh is the area of its section.
    pub size: f64,
    /// Pieces that touch at a vertex count as one.
    pub parts: usize,
    /// Between two sides of a cell, in degrees.
    pub min_angle: f64,
    /// Each boundary's name and number of facets.
    pub boundaries: Counts,
    /// The same of each labelled line or surface inside the domain.
    pub inner: Counts,
    /// Each region's name and number of cells.
    pub regions: Counts,
    /// Each group's name and number of points, and of edges.
    pub points: Counts,
    pub curves: Counts,
    pub is_axisymmetric: bool,
    pub curved_cells: usize,
    /// Those that curving would have inverted.
    pub straightened_cells: usize,
    /// For each boundary that is not flat, the kinds of its patches.
    pub shapes: Vec<(String, Vec<&'static str>)>,
    pub shape_source: Source,
}

impl Summary {
    /// Each list of named counts, with its key in a report and the noun for what it counts.
    pub fn groups(&self) -> [(&'static str, &'static str, &Counts); 5] {
        let simplex::Nouns { cell, facet, .. } = simplex::nouns(self.dimension);
        let inner = if self.dimension == 2 { "inner_lines" } else { "inner_surfaces" };
        [
            ("boundaries", facet, &self.boundaries),
            (inner, facet, &self.inner),
            ("regions", cell, &self.regions),
            ("points", "point", &self.points),
            ("curves", "edge", &self.curves),
        ]
    }

    /// The legs of a right-angled cell of average size: on the unit square or cube, 1 / cells.
    pub fn spacing(&self) -> f64 {
        let mean = self.size / self.cells as f64;
        if self.dimension == 2 { (2.0 * mean).sqrt() } else { (6.0 * mean).cbrt() }
    }
}

impl Mesh {
    pub fn summary(&self) -> Summary {
        let ((size, min_angle), parts) =
            rayon::join(|| self.size_and_min_angle(), || self.parts_by_vertex().count);
        let mut inner: indexmap::IndexMap<String, usize> = indexmap::IndexMap::new();
        for label in &self.interior_labels {
            *inner.entry(label.name.clone()).or_default() += label.faces.len();
        }
        Summary {
            dimension: self.dimension,
            vertices: self.vertices.len(),
            cells: self.cell_count(),
            size,
            parts,
            min_angle,
            boundaries: self
                .boundaries
                .iter()
                .map(|it| (it.name.clone(), it.facets.len()))
                .collect(),
            inner: inner.into_iter().collect(),
            regions: self.regions.iter().map(|it| (it.name.clone(), it.cells.len())).collect(),
            points: self
                .groups
                .points
                .iter()
                .map(|it| (it.name.clone(), it.members.len()))
                .collect(),
            curves: self
                .groups
                .curves
                .iter()
                .map(|it| (it.name.clone(), it.members.len()))
                .collect(),
            is_axisymmetric: self.is_axisymmetric,
            curved_cells: self.curved_cells(),
            straightened_cells: self.straightened_cells(),
            shapes: if self.follows_shape() { self.curved_patch_names() } else { Vec::new() },
            shape_source: self.shape.source,
        }
    }

    fn size_and_min_angle(&self) -> (f64, f64) {
        // Fixed chunks keep the sum the same on any number of threads.
        const CHUNK: usize = 4096;
        let measure = |first: usize| {
            let (mut size, mut least) = (0.0, 1.0);
            for index in first..self.cell_count().min(first + CHUNK) {
                let cell = self.cell(index);
                size += Cell { is_axisymmetric: false, ..cell }.measure();
                for &[a, b] in simplex::edges(self.dimension) {
                    let (a, b) = (cell.gradients[a], cell.gradients[b]);
                    let (lengths, dot) = (a.norm_squared() * b.norm_squared(), a.dot(&b));
                    if dot < 0.0 && lengths - dot * dot < (least + 1e-14) * lengths {
                        least = f64::min(least, a.cross(&b).norm_squared() / lengths);
                    }
                }
            }
            (size, least)
        };
        let partial: Vec<_> =
            (0..self.cell_count()).into_par_iter().step_by(CHUNK).map(measure).collect();
        let (size, sine_squared) =
            partial.into_iter().fold((0.0, 1.0), |a, b| (a.0 + b.0, f64::min(a.1, b.1)));
        (size, sine_squared.sqrt().asin().to_degrees())
    }
}
