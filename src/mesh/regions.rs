//! Named groups of cells, such as the materials of a body.

use super::names::{Key, unknown_key};
use super::topology::Mesh;
use crate::support::Result;

/// A cell may be in several regions, or in none.
#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    /// Unique in its mesh. A region that has only a number is named by that number.
    pub name: String,
    pub number: i64,
    /// Ascending, and never empty.
    pub cells: Vec<u32>,
}

impl Mesh {
    /// Regions of one name are merged, and empty ones dropped.
    pub(super) fn with_regions(mut self, regions: impl IntoIterator<Item = Region>) -> Self {
        let mut by_name: indexmap::IndexMap<String, Region> = indexmap::IndexMap::new();
        for region in regions.into_iter().filter(|region| !region.cells.is_empty()) {
            match by_name.get_mut(&region.name) {
                Some(earlier) => earlier.cells.extend(region.cells),
                None => drop(by_name.insert(region.name.clone(), region)),
            }
        }
        self.region_places = by_name.keys().cloned().zip(0..).collect();
        self.regions = by_name.into_values().collect();
        for region in &mut self.regions {
            region.cells.sort_unstable();
            region.cells.dedup();
        }
        self
    }

    pub fn regions(&self) -> &[Region] {
        &self.regions
    }

    /// The index in [`Mesh::regions`] of a name or a number, or an error that says what exists.
    pub fn find_region(&self, key: &str) -> Result<usize> {
        self.region_named(key).ok_or_else(|| {
            let keys: Vec<Key> =
                self.regions.iter().map(|it| (&*it.name, Some(it.number))).collect();
            unknown_key(["region", "regions"], key, &keys)
        })
    }

    pub fn region_named(&self, key: &str) -> Option<usize> {
        let by_number = |number: i64| self.regions.iter().position(|it| it.number == number);
        self.region_places.get(key).copied().or_else(|| by_number(key.trim().parse().ok()?))
    }

    /// For each cell, the smallest region that holds it, counted from 1; or 0.
    pub fn smallest_regions(&self) -> Vec<u32> {
        let mut largest_first: Vec<(u32, &Region)> = (1..).zip(&self.regions).collect();
        largest_first.sort_by_key(|(_, region)| std::cmp::Reverse(region.cells.len()));
        let mut numbers = vec![0; self.cell_count()];
        for (number, region) in largest_first {
            region.cells.iter().for_each(|&cell| numbers[cell as usize] = number);
        }
        numbers
    }
}
