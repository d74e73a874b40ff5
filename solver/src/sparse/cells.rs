//! Which of a matrix's unknowns lie together, and where in the plane.

/// Cells that each hold some unknowns. Two unknowns are coupled only if they share a cell;
/// an unknown in no cell, such as a multiplier, may be coupled to any other.
#[derive(Clone, Debug)]
pub struct Cells {
    /// Moved and scaled into the range where `f32` serves.
    pub points: Vec<[f32; 2]>,
    /// The points of each cell.
    pub corners: Vec<[u32; 3]>,
    /// `per_cell` entries for each cell: its unknowns, or `NONE` for a value that is given.
    pub unknowns: Vec<u32>,
    pub per_cell: usize,
}

impl Cells {
    /// With no place yet.
    pub fn new(unknowns: Vec<u32>, per_cell: usize) -> Self {
        Self { points: Vec::new(), corners: Vec::new(), unknowns, per_cell }
    }

    /// Makes them triangles on `count` points, as ordering needs.
    pub fn place(&mut self, point: impl Fn(u32) -> [f64; 2], count: usize, corners: Vec<[u32; 3]>) {
        let [origin, next, _] = corners[corners.len() / 2].map(&point);
        let unit = (next[0] - origin[0]).hypot(next[1] - origin[1]);
        let shrunk =
            |[x, y]: [f64; 2]| [((x - origin[0]) / unit) as f32, ((y - origin[1]) / unit) as f32];
        (self.points, self.corners) = ((0..count as u32).map(point).map(shrunk).collect(), corners);
    }

    #[inline]
    pub fn unknowns_of(&self, cell: usize) -> &[u32] {
        &self.unknowns[cell * self.per_cell..][..self.per_cell]
    }

    /// Where a cell begins and ends along `direction`.
    #[inline(always)]
    pub fn span(&self, cell: u32, direction: [f32; 2]) -> [f32; 2] {
        let [a, b, c] = self.corners[cell as usize];
        let along = |corner: u32| {
            let [x, y] = self.points[corner as usize];
            x * direction[0] + y * direction[1]
        };
        let (a, b, c) = (along(a), along(b), along(c));
        [a.min(b).min(c), a.max(b).max(c)]
    }
}
