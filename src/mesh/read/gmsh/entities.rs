//! The points, curves and surfaces of the CAD model that a Gmsh file was made from.

use std::collections::{BTreeMap, HashMap};
use std::ops::Range;

use super::{Reader, Version};
use crate::mesh::read::geometry::{ListedGeometry, NodeBlock};

/// Its dimension and its tag.
type Entity = (usize, i64);

#[derive(Default)]
pub struct Entities {
    /// In format 4: the tags of those that each one bounds, and the places of each one's nodes.
    pub users: HashMap<Entity, Vec<i64>>,
    pub node_blocks: Vec<(Entity, Range<usize>)>,
    /// Programs that know no geometry write 0 for the entity in format 2, or the group again.
    pub differ_from_groups: bool,
}

impl Entities {
    /// The entities of the `wanted` dimension that have `entity` in their closure.
    fn around(&self, (dimension, tag): Entity, wanted: usize) -> Vec<i64> {
        (dimension..wanted).fold(vec![tag], |tags, dimension| {
            let users = tags.iter().filter_map(|&tag| self.users.get(&(dimension, tag)));
            let mut users = Vec::from_iter(users.flatten().copied());
            users.sort_unstable();
            users.dedup();
            users
        })
    }
}

impl Reader<'_> {
    pub(super) fn listed_geometry(&self) -> ListedGeometry {
        let (entities, dimension) = (&self.entities, self.listing.dimension());
        let has_model = match self.version {
            Version::One | Version::Two => entities.differ_from_groups,
            _ => entities.users.keys().any(|entity| entity.0 == 0),
        };
        let mut faces = BTreeMap::<i64, Vec<u32>>::new();
        for (&tag, own) in self.of_entities[dimension - 1].iter().filter(|_| has_model) {
            let tag = self.parents.get(&(dimension - 1, tag)).copied().unwrap_or(tag);
            faces.entry(tag).or_default().extend(own);
        }
        // The nodes of a partitioned mesh lie on the partitions' entities.
        let blocks = entities.node_blocks.iter().filter(|_| has_model && self.parents.is_empty());
        let block = |(entity, places): &(Entity, Range<usize>)| NodeBlock {
            places: places.clone(),
            is_point: entity.0 == 0,
            face_entities: entities.around(*entity, dimension - 1),
        };
        ListedGeometry {
            faces: faces.split_off(&1),
            node_blocks: blocks.filter(|it| it.0.0 < dimension).map(block).collect(),
        }
    }
}
