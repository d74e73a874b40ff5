//! Carries a field from one mesh to the nodes of another.

use std::borrow::Cow;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::lagrange;
use super::{Barycentric, Cell, Field, Fields, Space, Vector};
use crate::mesh::{BoxTree, Mesh, Offsets, simplex};

/// A node is looked for this share of the way to its cell's centre, which tells the sides of a cut apart.
const INWARD: f64 = 1e-6;

/// Where one coefficient of a Lagrange element lies.
pub struct NodeSite {
    pub cell: usize,
    /// Among the cell's nodes.
    pub place: usize,
    pub at: Barycentric,
    pub point: Vector,
}

/// One for each coefficient of `field`.
pub fn nodes_of(space: &Space, field: usize) -> Vec<NodeSite> {
    let (mut is_seen, mut nodes) = (vec![false; space.coefficients], Vec::new());
    for on in space.mesh.cells() {
        let numbers = space.of_field(field, on.index);
        for (place, &number) in numbers.iter().enumerate() {
            if !std::mem::replace(&mut is_seen[number as usize], true) {
                let at = match numbers.len() {
                    1 => simplex::centre(on.dimension),
                    _ => lagrange::node(on.dimension, place),
                };
                nodes.push(NodeSite { cell: on.index, place, at, point: on.point(at) });
            }
        }
    }
    nodes
}

/// Fields as functions of position.
pub struct Donor<'a> {
    pub fields: Cow<'a, Fields>,
    count: usize,
    corners: usize,
    tree: OnceLock<BoxTree<3>>,
}

impl<'a> Donor<'a> {
    pub fn new(fields: Cow<'a, Fields>) -> Self {
        let corners = lagrange::dimension_of(fields.nodes_per_cell) + 1;
        Self {
            count: fields.cells.len() / fields.nodes_per_cell,
            fields,
            corners,
            tree: OnceLock::new(),
        }
    }

    /// A `field`'s values at `nodes` of `mesh`, and those of them that lie well outside the donor's.
    /// Outside, the nearest value is taken.
    pub fn values_at(
        &self,
        field: &Field,
        mesh: &Mesh,
        nodes: &[NodeSite],
    ) -> (Vec<Vector>, Vec<Vector>) {
        let value = |node: &NodeSite| {
            let on = mesh.cell(node.cell);
            let centre = simplex::centre(on.dimension);
            let inside =
                on.point(std::array::from_fn(|k| node.at[k] + INWARD * (centre[k] - node.at[k])));
            let (cell, at, is_near) = match self.holder(inside, node.cell) {
                Some(cell) => (cell, self.weights(cell, node.point), true),
                None => self.nearest(node.point),
            };
            let component = |k: usize| self.fields.value(field, k, cell, at);
            let value =
                Vector::from_fn(
                    |k, _| if k < field.kind.components() { component(k) } else { 0.0 },
                );
            (value, (!is_near).then_some(node.point))
        };
        let (values, outside): (Vec<_>, Vec<_>) = nodes.par_iter().map(value).unzip();
        (values, outside.into_iter().flatten().collect())
    }

    /// Where a point lies, or the nearest place and whether that is near. It may be in the `likely` cell.
    pub fn locate(&self, point: Vector, likely: usize) -> (usize, Barycentric, bool) {
        match self.holder(point, likely) {
            Some(cell) => (cell, self.weights(cell, point), true),
            None => self.nearest(point),
        }
    }

    /// Visits the nodes in a box, each once for every cell that has it.
    pub fn visit_nodes(&self, [low, high]: [Vector; 2], mut visit: impl FnMut(usize)) {
        self.tree().visit([low.into(), high.into()], |cell| {
            let nodes = self.fields.nodes_of(cell).iter().map(|&node| node as usize);
            nodes
                .filter(|&it| low <= self.fields.points[it] && self.fields.points[it] <= high)
                .for_each(&mut visit);
        });
    }

    /// What `work` makes of a cell, as its nodes shape it.
    pub fn on<T>(&self, cell: usize, work: impl FnOnce(Cell) -> T) -> T {
        let nodes = self.fields.nodes_of(cell);
        let point = |node: usize| self.fields.points[nodes[node] as usize];
        let corners = [0, 1, 2, self.corners - 1].map(point);
        let mut offsets = None::<Offsets>;
        for (k, (node, ends)) in (self.corners..nodes.len()).zip(simplex::EDGES).enumerate() {
            let offset = point(node) - (corners[ends[0]] + corners[ends[1]]) / 2.0;
            if simplex::is_noticeable(ends.map(|end| corners[end]), &offset) {
                offsets.get_or_insert_default()[k] = offset;
            }
        }
        work(Cell::new(&corners[..self.corners], offsets.as_ref()))
    }

    /// Far from a curved cell, those of the straight one.
    fn weights(&self, cell: usize, point: Vector) -> Barycentric {
        let find = |on: Cell| {
            on.coordinates_of(point).or_else(|| Cell { offsets: None, ..on }.coordinates_of(point))
        };
        self.on(cell, find).unwrap_or_default()
    }

    fn tree(&self) -> &BoxTree<3> {
        self.tree.get_or_init(|| BoxTree::new(self.count, |cell| self.on(cell, |on| on.bounds())))
    }

    /// On the same mesh the `likely` cell is right, and no tree is built.
    fn holder(&self, point: Vector, likely: usize) -> Option<usize> {
        let holding = |cell: usize| {
            (cell < self.count && self.weights(cell, point).iter().all(|&it| it >= -1e-12))
                .then_some(cell)
        };
        holding(likely).or_else(|| self.tree().find([point.into(); 2], holding))
    }

    /// A place near `point`, and whether that is as near as a curve may be to its chord.
    fn nearest(&self, point: Vector) -> (usize, Barycentric, bool) {
        let best = std::cell::Cell::new((f64::INFINITY, 0, [1.0, 0.0, 0.0, 0.0]));
        self.tree().minimum(point.into(), |cell| {
            let weights = self.weights(cell, point).map(|weight| weight.max(0.0));
            let at = weights.map(|weight| weight / weights.iter().sum::<f64>());
            let gap = (self.on(cell, |on| on.point(at)) - point).norm();
            if gap < best.get().0 {
                best.set((gap, cell, at));
            }
            gap
        });
        let (gap, cell, at) = best.get();
        let [low, high] = self.on(cell, |on| on.bounds()).map(Vector::from);
        (cell, at, gap < 0.25 * (high - low).norm())
    }
}
