//! Triangles and tetrahedra, boundaries and their true shape, regions, generators and mesh files.

mod boundary;
mod box_tree;
mod cell;
mod curved;
mod cut;
mod ellipse;
mod facet;
mod generate;
mod geometry;
mod grid;
mod groups;
mod layers;
mod limits;
mod locate;
mod names;
mod parts;
mod periodic;
mod plane;
pub mod quadrature;
mod read;
mod refine;
mod regions;
mod resolution;
mod shape;
pub mod simplex;
mod summary;
#[cfg(test)]
mod tests;
mod tetrahedra;
mod topology;
mod triangles;
mod write;

pub use boundary::Boundary;
pub use box_tree::BoxTree;
pub use cell::{Cell, Offsets};
pub use curved::Geometry;
pub use ellipse::Ellipse;
pub use facet::Facet;
pub use generate::{Contour, Domain, Shape, polygon};
pub use geometry::{Point, bounds, describe, distance};
pub use grid::{Axis, grid};
pub use limits::MeshSize;
pub use locate::{Location, Locator};
pub use parts::{Parts, components};
pub use periodic::Periodicity;
pub use read::read;
pub use shape::{ShapeAccuracy, Source};
pub use simplex::{Barycentric, Vector};
pub use summary::Summary;
#[cfg(test)]
pub use tests::{irregular, ring, slit, square};
pub use topology::Mesh;
pub use write::write_gmsh;
