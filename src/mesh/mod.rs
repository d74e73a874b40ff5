//! Triangles, edges, boundaries, regions, generators and mesh files.

mod boundary;
mod box_tree;
mod cut;
mod edges;
mod ellipse;
mod generate;
mod geometry;
mod limits;
mod locate;
mod names;
mod parts;
mod periodic;
mod read;
mod refine;
mod regions;
mod resolution;
mod square;
mod summary;
#[cfg(test)]
mod tests;
mod triangulation;
mod write;

pub use boundary::{Boundary, BoundaryEdge};
pub use ellipse::Ellipse;
pub use generate::{Contour, Domain, Shape, polygon};
pub use geometry::{Point, describe, distance};
pub use limits::ensure_room;
pub use locate::Location;
pub use parts::{Parts, components};
pub use periodic::Periodicity;
pub use read::read;
pub use square::square;
pub use summary::Summary;
#[cfg(test)]
pub use tests::{irregular, ring, slit};
pub use triangulation::Mesh;
pub use write::write_gmsh;
