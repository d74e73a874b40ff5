//! The checked boundary of a domain: no contour crosses another, and all are inside the outline.

use indexmap::IndexSet;

use super::domain::{Domain, Role};
use super::periodic::{Partners, partners};
use super::piece::{Piece, Side, pieces_of, sides_of};
use crate::mesh::box_tree::{BoxTree, padded};
use crate::mesh::geometry::{Point, describe, distance_to_segment, intersection, winding};
use crate::support::{Error, Result};

/// Pieces are cut until they are this many bulges apart, so that no later chord can cross.
const BULGES_APART: f64 = 4.0;

pub struct Outline {
    /// The edge length far from every finer contour.
    pub size: f64,
    /// Contour by contour, in order along each.
    pub sides: Vec<Side>,
    pub pieces: Vec<Piece>,
    pub tree: BoxTree,
    /// For each contour, its role and the size inside it.
    pub insides: Vec<(Role, f64)>,
    pub partners: Vec<Partners>,
}

impl Outline {
    pub fn new(domain: &Domain, size: f64) -> Result<Self> {
        if !(size > 0.0 && size.is_finite()) {
            return Err(Error::bad_input(format!("`size` must be positive, but is {size}")));
        }
        let (mut sides, mut insides) = (Vec::new(), Vec::new());
        for (index, (role, contour)) in domain.contours().enumerate() {
            let own = sides_of(contour, index, role, size)?;
            let largest = own.iter().map(|side| side.size).fold(0.0, f64::max);
            insides.push((role, if own[0].is_interface() { largest } else { size }));
            sides.extend(own);
        }
        let mut names = IndexSet::new();
        for side in &mut sides {
            side.label.number = Some(names.insert_full(side.label.name.clone()).0 as i64 + 1);
        }
        let pieces = pieces_of(&sides);
        // A size beyond the whole boundary's length changes nothing, but could overflow.
        let size = size.min(pieces.iter().map(Piece::length).sum());
        let partners = partners(&sides, &domain.periodic);
        let mut outline = Self { size, sides, tree: tree_of(&pieces), pieces, insides, partners };
        let most_pieces = 50_000 + 8 * outline.pieces.len();
        while outline.cut_close_pieces(most_pieces)? {}
        outline.check_nesting()?;
        outline.pieces = outline.pieces_for_gaps();
        outline.tree = tree_of(&outline.pieces);
        Ok(outline)
    }

    /// Halves each chord whose arc might meet another contour, and says whether there was one.
    fn cut_close_pieces(&mut self, most_pieces: usize) -> Result<bool> {
        let mut pieces = Vec::with_capacity(self.pieces.len());
        for piece in &self.pieces {
            let mut must_cut = false;
            let meeting = self.tree.find(reach_of(piece), |other| {
                let other = &self.pieces[other];
                let (gap, place) = self.gap(piece, other)?;
                let blur = BULGES_APART * (piece.bulge + other.bulge);
                must_cut |= gap <= blur && piece.bulge >= other.bulge;
                // Curves that run along each other would be cut without end.
                let is_hopeless = gap <= blur && self.pieces.len() > most_pieces;
                let is_touching = gap.max(blur) <= piece.resolution.max(other.resolution);
                (is_touching || is_hopeless).then_some((other, place))
            });
            if let Some((other, place)) = meeting {
                return Err(self.crossing(piece, other, place));
            } else if must_cut {
                pieces.extend(piece.halves(&self.sides));
            } else {
                pieces.push(*piece);
            }
        }
        let has_cut = pieces.len() > self.pieces.len();
        if has_cut {
            (self.tree, self.pieces) = (tree_of(&pieces), pieces);
        }
        Ok(has_cut)
    }

    /// How close two pieces come and where, leaving out the contact that neighbours must have.
    fn gap(&self, piece: &Piece, other: &Piece) -> Option<(f64, Point)> {
        let (side, other_side) = (&self.sides[piece.side], &self.sides[other.side]);
        let same_contour = side.contour == other_side.contour;
        if same_contour && (side.curve.is_some() || piece.side == other.side) {
            return None;
        }
        let count = self.sides.len();
        let closes = |first: usize, last: usize| {
            let is_foreign = |at: usize| self.sides[at].contour != side.contour;
            (first == 0 || is_foreign(first - 1)) && (last + 1 == count || is_foreign(last + 1))
        };
        let (first, last) = (piece.side.min(other.side), piece.side.max(other.side));
        let are_neighbours = same_contour && (last == first + 1 || closes(first, last));
        if let Some(place) = intersection(piece.ends, other.ends).filter(|_| !are_neighbours) {
            return Some((0.0, place));
        }
        let ends = [(piece, other), (other, piece)].into_iter().flat_map(|(from, to)| {
            let free =
                from.ends.into_iter().filter(|end| !(are_neighbours && to.ends.contains(end)));
            free.map(|end| (distance_to_segment(to.ends, end), end))
        });
        ends.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn crossing(&self, piece: &Piece, other: &Piece, place: Point) -> Error {
        let [a, b] = [piece, other].map(|piece| self.sides[piece.side].contour);
        let (later, place) = (self.insides[a.max(b)].0, describe(place));
        let earlier =
            if a == b { "itself".to_owned() } else { self.insides[a.min(b)].0.to_string() };
        Error::bad_input(format!("{later} crosses or touches {earlier} at {place}"))
    }

    /// Also gives each side its layer.
    fn check_nesting(&mut self) -> Result<()> {
        let mut layers = vec![0];
        for sides in self.sides.chunk_by(|a, b| a.contour == b.contour).skip(1) {
            let Side { contour, role, ends, .. } = sides[0];
            let mut around = self.contours_around(ends[0]);
            around.retain(|&other| other != contour);
            let mut roles = around.iter().map(|&other| self.insides[other].0);
            if roles.next() != Some(Role::Outline) {
                return Err(Error::bad_input(format!("{role} is not inside the outline")));
            } else if let Some(hole @ Role::Hole(_)) = roles.next() {
                return Err(Error::bad_input(format!("{role} lies inside {hole}")));
            }
            layers.push((around.len() - 1 + usize::from(sides[0].is_interface())) % 2);
        }
        self.sides.iter_mut().for_each(|side| side.layer = layers[side.contour]);
        Ok(())
    }

    pub fn has_regions(&self) -> bool {
        self.sides.last().is_some_and(Side::is_interface)
    }

    /// Whether `point` is in the domain, and in no region of a smaller size.
    pub fn has_full_size_at(&self, point: Point) -> bool {
        let is_full = |&contour: &usize| match self.insides[contour] {
            (Role::Hole(_), _) => false,
            (_, size) => size >= self.size,
        };
        let around = self.contours_around(point);
        !around.is_empty() && around.iter().all(is_full)
    }

    /// In ascending order: those that a ray from `point` crosses an odd number of times.
    pub fn contours_around(&self, point: Point) -> Vec<usize> {
        let mut crossed = Vec::new();
        self.tree.visit([point, [f64::INFINITY, point[1]]], |piece| {
            let Piece { ends, side, .. } = self.pieces[piece];
            crossed.extend((winding(ends, point) != 0).then_some(self.sides[side].contour));
        });
        crossed.sort_unstable();
        crossed
            .chunk_by(|a, b| a == b)
            .filter(|same| same.len() % 2 == 1)
            .map(|same| same[0])
            .collect()
    }
}

fn tree_of(pieces: &[Piece]) -> BoxTree {
    BoxTree::new(pieces.len(), |piece| reach_of(&pieces[piece]))
}

fn reach_of(piece: &Piece) -> [Point; 2] {
    padded(piece.ends, BULGES_APART * piece.bulge + piece.resolution)
}
