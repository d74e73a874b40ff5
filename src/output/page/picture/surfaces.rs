//! The names of a solid's boundaries, each where a picture shows it.

use super::cover::Cover;
use crate::mesh::{Mesh, Point};

/// Pixels between those that are looked at, and how many of those earn a name.
const STRIDE: usize = 4;
const FEWEST_SEEN: usize = 6;

/// For each facet, the smallest boundary that holds it.
pub fn owners(mesh: &Mesh) -> Vec<usize> {
    let mut largest_first: Vec<_> = mesh.boundaries().iter().enumerate().collect();
    largest_first.sort_by_key(|(_, boundary)| std::cmp::Reverse(boundary.facets.len()));
    let mut owners = vec![0; mesh.facets().len()];
    for (index, boundary) in largest_first {
        boundary.facets.iter().for_each(|&facet| owners[facet as usize] = index);
    }
    owners
}

/// For each of `count` groups of triangles that can be seen, its pixel nearest to the middle of them all.
pub fn places(cover: &Cover, groups: &[u32], count: usize) -> Vec<Option<Point>> {
    let mut seen = vec![Vec::new(); count];
    for row in (0..cover.view.height).step_by(STRIDE) {
        for column in (0..cover.view.width).step_by(STRIDE) {
            let own =
                cover.triangle_at(column, row).and_then(|it| seen.get_mut(groups[it] as usize));
            own.into_iter().for_each(|own| own.push([column as f64, row as f64]));
        }
    }
    let place = |pixels: Vec<Point>| {
        let [x, y] =
            [0, 1].map(|axis| pixels.iter().map(|it| it[axis]).sum::<f64>() / pixels.len() as f64);
        let gap = |it: &Point| (it[0] - x).hypot(it[1] - y);
        pixels
            .iter()
            .copied()
            .min_by(|a, b| gap(a).total_cmp(&gap(b)))
            .filter(|_| pixels.len() >= FEWEST_SEEN)
    };
    seen.into_iter().map(place).collect()
}
