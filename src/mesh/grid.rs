//! The structured mesh of a rectangle or of a box.

use super::boundary::Label;
use super::limits::{LENGTHS, MeshSize, SMALLEST_RELATIVE_EDGE};
use super::simplex::{Vector, face_of};
use super::topology::Mesh;
use crate::support::{Error, Result};

/// Each side's name, its axis, and whether it is at the far end. They are numbered from 1.
const SIDES: [(&str, usize, bool); 6] = [
    ("bottom", 1, false),
    ("right", 0, true),
    ("top", 1, true),
    ("left", 0, false),
    ("back", 2, false),
    ("front", 2, true),
];

#[derive(Clone, Copy)]
pub struct Axis {
    pub cells: usize,
    pub extent: [f64; 2],
}

impl MeshSize {
    pub fn of_grid(axes: &[Axis]) -> Self {
        let blocks: f64 = axes.iter().map(|axis| axis.cells as f64).product();
        let ends: f64 = axes.iter().map(|axis| 2.0 * blocks / axis.cells as f64).sum();
        let [cells, facets] = [0, 1].map(|less| simplices(axes.len() - less).len() as f64);
        Self { dimension: axes.len(), cells: cells * blocks, facets: facets * ends }
    }
}

/// A block's simplices, which all share the diagonal from its lowest corner to its highest. Bit `k`
/// of a corner says whether it is at the far end of axis `k`.
fn simplices(dimension: usize) -> &'static [&'static [usize]] {
    match dimension {
        1 => &[&[0, 1]],
        2 => &[&[0, 1, 3], &[0, 3, 2]],
        _ => &[
            &[0, 1, 3, 7],
            &[0, 3, 2, 7],
            &[0, 2, 6, 7],
            &[0, 6, 4, 7],
            &[0, 4, 5, 7],
            &[0, 5, 1, 7],
        ],
    }
}

/// Vertices are numbered along x first.
pub fn grid(axes: &[Axis]) -> Result<Mesh> {
    if axes.iter().any(|axis| axis.cells == 0) {
        return Err(Error::bad_input("`cells` must be at least 1"));
    }
    MeshSize::of_grid(axes).ensure_room(1.0)?;
    let mut lines = [vec![0.0], vec![0.0], vec![0.0]];
    for ((lines, axis), name) in lines.iter_mut().zip(axes).zip(["x", "y", "z"]) {
        *lines = grid_lines(name, axis)?;
    }
    let mut vertices = Vec::with_capacity(lines.iter().map(Vec::len).product());
    for (&z, &y) in lines[2].iter().flat_map(|z| lines[1].iter().map(move |y| (z, y))) {
        vertices.extend(lines[0].iter().map(|&x| Vector::new(x, y, z)));
    }
    let strides = [1, lines[0].len(), lines[0].len() * lines[1].len()];
    let steps = || axes.iter().zip(strides).map(|(axis, stride)| (axis.cells, stride));
    let label = |(number, &(name, axis, is_far)): (i64, &(&str, usize, bool))| {
        let first = if is_far { axes[axis].cells * strides[axis] } else { 0 };
        let along: Vec<_> = steps().enumerate().filter(|it| it.0 != axis).map(|it| it.1).collect();
        let corners = fill(first, &along);
        let faces = corners.chunks(axes.len()).map(|face| face_of(face.iter().copied()));
        Label::new(name, Some(number), faces.collect())
    };
    let labels = (1..).zip(&SIDES[..2 * axes.len()]).map(label).collect();
    Mesh::new(axes.len(), vertices, fill(0, &steps().collect::<Vec<_>>()), labels)
}

/// The vertices of the simplices that start at `first`, given each axis's blocks and stride.
fn fill(first: usize, steps: &[(usize, usize)]) -> Vec<u32> {
    let offset = |corner: &usize| -> usize {
        steps.iter().enumerate().map(|(axis, step)| (corner >> axis & 1) * step.1).sum()
    };
    let offsets: Vec<usize> =
        simplices(steps.len()).iter().copied().flatten().map(offset).collect();
    let [x, y, z] = [0, 1, 2].map(|axis| steps.get(axis).copied().unwrap_or((1, 0)));
    let mut corners = Vec::with_capacity(x.0 * y.0 * z.0 * offsets.len());
    for row in 0..y.0 * z.0 {
        let start = first + row % y.0 * y.1 + row / y.0 * z.1;
        for low in (0..x.0).map(|block| start + block * x.1) {
            corners.extend(offsets.iter().map(|offset| (low + offset) as u32));
        }
    }
    corners
}

fn grid_lines(name: &str, &Axis { cells, extent: [low, high] }: &Axis) -> Result<Vec<f64>> {
    let width = high - low;
    let fault = if width <= 0.0 || width.is_nan() {
        "must go from a lower number to a higher one"
    } else if !LENGTHS.contains(&width) {
        "must span between 1e-50 and 1e50"
    } else if width / (cells as f64) < SMALLEST_RELATIVE_EDGE * low.abs().max(high.abs()) {
        "is too narrow for its distance from the origin"
    } else {
        let lines = (0..cells).map(|line| low + width * (line as f64 / cells as f64));
        return Ok(lines.chain([high]).collect());
    };
    Err(Error::bad_input(format!("`{name}` = [{low:?}, {high:?}] {fault}")))
}
