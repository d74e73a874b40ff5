//! Gmsh's numbered element types.

use super::values::Values;
use crate::mesh::read::refuse;
use crate::support::Result;

#[derive(Clone, Copy)]
pub struct ElementType {
    pub dimension: usize,
    pub node_count: usize,
}

/// The types of lines with 2, 3, 4 and more nodes.
const LINES: [i64; 10] = [1, 8, 26, 27, 28, 62, 63, 64, 65, 66];

/// The types of triangles of order 1, 2, 3 and higher.
const TRIANGLES: [i64; 10] = [2, 9, 21, 23, 25, 42, 43, 44, 45, 46];

/// The types of triangles with no interior nodes, from order 3.
const INCOMPLETE_TRIANGLES: [i64; 8] = [20, 22, 24, 52, 53, 54, 55, 56];

/// The types of tetrahedra of order 1, 2, 3 and higher.
const TETRAHEDRA: [i64; 10] = [4, 11, 29, 30, 31, 71, 72, 73, 74, 75];

/// The types of tetrahedra with nodes on their edges only, from order 3.
const INCOMPLETE_TETRAHEDRA: [i64; 8] = [137, 32, 33, 79, 80, 81, 82, 83];

impl ElementType {
    /// Reads a type's number, and refuses all but points, lines, triangles and tetrahedra.
    pub fn read(values: &mut Values) -> Result<Self> {
        let number = values.int("an element type")?;
        let place_in = |types: &[i64]| types.iter().position(|&other| other == number);
        let (dimension, node_count) = if number == 15 {
            (0, 1)
        } else if let Some(place) = place_in(&TRIANGLES) {
            (2, (place + 2) * (place + 3) / 2)
        } else if let Some(place) = place_in(&LINES) {
            (1, place + 2)
        } else if let Some(place) = place_in(&INCOMPLETE_TRIANGLES) {
            (2, 3 * (place + 3))
        } else if let Some(place) = place_in(&TETRAHEDRA) {
            (3, (place + 2) * (place + 3) * (place + 4) / 6)
        } else if let Some(place) = place_in(&INCOMPLETE_TETRAHEDRA) {
            (3, 4 + 6 * (place + 2))
        } else {
            return Err(values.error(refusal_of(number)));
        };
        Ok(Self { dimension, node_count })
    }
}

fn refusal_of(number: i64) -> String {
    match number {
        3 | 10 | 16 | 36..=41 | 47..=51 | 57..=61 => {
            refuse("quadrilaterals (perhaps as faces of hexahedra or prisms)")
        }
        5 | 12 | 17 | 92..=105 => refuse("hexahedra"),
        6 | 13 | 18 | 90 | 91 | 106..=117 => refuse("prisms"),
        7 | 14 | 19 | 118..=131 => refuse("pyramids"),
        _ => format!("element type {number} is not a point, a line, a triangle or a tetrahedron"),
    }
}
