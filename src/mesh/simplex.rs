//! How the corners, edges and sides of a segment, a triangle and a tetrahedron are numbered.

use crate::sparse::NONE;

/// A point or a direction. In the plane, z is zero.
pub type Vector = nalgebra::Vector3<f64>;

/// Along x, y and z.
pub const UNITS: [Vector; 3] =
    [Vector::new(1.0, 0.0, 0.0), Vector::new(0.0, 1.0, 0.0), Vector::new(0.0, 0.0, 1.0)];

/// A point of a simplex, as the weights of its corners, and then zeros.
pub type Barycentric = [f64; 4];

/// The vertices of a cell's side. In the plane the third is `NONE`.
pub type Face = [u32; 3];

/// The vertices of an edge, the lower one first.
pub type Edge = [u32; 2];

/// In VTK's order. A segment has the first, and a triangle the first three.
pub const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]];

/// The same in Gmsh's order.
pub const GMSH_EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [2, 0], [0, 3], [2, 3], [1, 3]];

#[inline(always)]
pub fn edges(dimension: usize) -> &'static [[usize; 2]] {
    &EDGES[..dimension * (dimension + 1) / 2]
}

/// The place in [`EDGES`] of the edge between two corners.
pub fn edge_between(a: usize, b: usize) -> usize {
    EDGES.iter().position(|&edge| edge == [a, b] || edge == [b, a]).expect("the corners differ")
}

/// The two corners that a node lies midway between. The corners come first, and then the edges.
#[inline(always)]
pub fn ends_of(dimension: usize, node: usize) -> [usize; 2] {
    node.checked_sub(dimension + 1).map_or([node; 2], |edge| EDGES[edge])
}

#[inline(always)]
pub fn node(dimension: usize, node: usize) -> Barycentric {
    let mut at = [0.0; 4];
    ends_of(dimension, node).into_iter().for_each(|end| at[end] += 0.5);
    at
}

/// The edge between two corners of a face or a cell that has these `vertices`.
#[inline]
pub fn edge_of(vertices: &[u32], [a, b]: [usize; 2]) -> Edge {
    [vertices[a].min(vertices[b]), vertices[a].max(vertices[b])]
}

/// Whether a `step` from the middle of the edge between two points is more than rounding.
pub fn is_noticeable([from, to]: [Vector; 2], step: &Vector) -> bool {
    step.norm() > 1e-8 * (to - from).norm() + 16.0 * f64::EPSILON * from.amax()
}

/// What the `offsets` of its edges' middles add to a point of a straight simplex.
#[inline(always)]
pub fn offset_at<const N: usize>(offsets: &[Vector; N], at: Barycentric) -> Vector {
    let mut sum = Vector::zeros();
    for edge in 0..N {
        sum += offsets[edge] * (4.0 * at[EDGES[edge][0]] * at[EDGES[edge][1]]);
    }
    sum
}

/// The derivatives of that by the barycentric coordinates.
#[inline(always)]
pub fn offset_slopes<const N: usize>(offsets: &[Vector; N], at: Barycentric) -> [Vector; 4] {
    let mut slopes = [Vector::zeros(); 4];
    for edge in 0..N {
        let [a, b] = EDGES[edge];
        slopes[a] += offsets[edge] * (4.0 * at[b]);
        slopes[b] += offsets[edge] * (4.0 * at[a]);
    }
    slopes
}

/// The outward normal of a segment in the plane or of a triangle, times its size.
#[inline]
pub fn area_vector(corners: &[Vector]) -> Vector {
    let other = corners.get(2).map_or(Vector::z(), |third| (third - corners[0]) / 2.0);
    (corners[1] - corners[0]).cross(&other)
}

/// The corners of each side, in the order that makes its normal point outward.
#[inline(always)]
pub fn sides(dimension: usize) -> &'static [&'static [usize]] {
    match dimension {
        2 => &[&[0, 1], &[1, 2], &[2, 0]],
        _ => &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[0, 3, 2]],
    }
}

#[inline]
pub fn face_of(vertices: impl IntoIterator<Item = u32>) -> Face {
    let mut face = [NONE; 3];
    face.iter_mut().zip(vertices).for_each(|(slot, vertex)| *slot = vertex);
    face
}

#[inline]
pub fn side_of(cell: &[u32], side: usize) -> Face {
    face_of(sides(cell.len() - 1)[side].iter().map(|&corner| cell[corner]))
}

pub fn vertices_of(face: &Face) -> &[u32] {
    &face[..2 + usize::from(face[2] != NONE)]
}

/// The same for both cells that share a face.
#[inline]
pub fn sorted([a, b, c]: Face) -> Face {
    let (low, high) = (a.min(b), a.max(b));
    [low.min(c), low.max(high.min(c)), high.max(c)]
}

/// The simplices into which halving every edge cuts one. Each of their corners lies midway between
/// two of the parent's. A tetrahedron's inner four share the line from edge 01 to edge 23.
#[rustfmt::skip]
pub fn children(dimension: usize) -> &'static [&'static [[usize; 2]]] {
    match dimension {
        1 => &[&[[0, 0], [0, 1]], &[[0, 1], [1, 1]]],
        2 => &[
            &[[0, 0], [0, 1], [0, 2]], &[[0, 1], [1, 1], [1, 2]],
            &[[0, 2], [1, 2], [2, 2]], &[[1, 2], [0, 2], [0, 1]],
        ],
        _ => &[
            &[[0, 0], [0, 1], [0, 2], [0, 3]], &[[0, 1], [1, 1], [1, 2], [1, 3]],
            &[[0, 2], [1, 2], [2, 2], [2, 3]], &[[0, 3], [1, 3], [2, 3], [3, 3]],
            &[[0, 1], [2, 3], [1, 2], [0, 2]], &[[0, 1], [2, 3], [0, 2], [0, 3]],
            &[[0, 1], [2, 3], [0, 3], [1, 3]], &[[0, 1], [2, 3], [1, 3], [1, 2]],
        ],
    }
}

pub fn centre(dimension: usize) -> Barycentric {
    std::array::from_fn(|corner| f64::from(corner <= dimension) / (dimension + 1) as f64)
}

/// What messages and reports call the parts of a mesh.
pub struct Nouns {
    pub cell: &'static str,
    pub cells: &'static str,
    pub facet: &'static str,
    pub size: &'static str,
    /// A Gmsh entity that holds facets, and one that holds cells.
    pub entities: [&'static str; 2],
}

pub fn nouns(dimension: usize) -> Nouns {
    let [cell, cells, facet, size, lower, upper] = match dimension {
        2 => ["triangle", "triangles", "edge", "area", "Curve", "Surface"],
        _ => ["tetrahedron", "tetrahedra", "face", "volume", "Surface", "Volume"],
    };
    Nouns { cell, cells, facet, size, entities: [lower, upper] }
}

/// The barycentric coordinates of `point` in a cell, times a multiple of its signed size.
#[inline]
pub fn unscaled_weights(corners: &[Vector], point: Vector) -> Barycentric {
    let to = |corner: usize| corners[corner] - point;
    let (a, b, c) = (to(0), to(1), to(2));
    let (bc, ca, ab) = (b.cross(&c), c.cross(&a), a.cross(&b));
    match corners.len() {
        3 => [bc.z, ca.z, ab.z, 0.0],
        _ => [bc.dot(&to(3)), ca.dot(&to(3)), ab.dot(&to(3)), -ab.dot(&c)],
    }
}
