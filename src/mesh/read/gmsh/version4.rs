//! The entities, nodes and elements of Gmsh formats 4.0 and 4.1, which come in blocks.

use super::element::ElementType;
use super::{Reader, Version};
use crate::support::Result;

impl Reader<'_> {
    /// Keeps the physical groups of every entity, and those that bound it.
    pub(super) fn entities(&mut self, are_partitioned: bool) -> Result<()> {
        self.values.start_data();
        if are_partitioned {
            self.partition_header()?;
        }
        let mut counts = [0; 4];
        for count in &mut counts {
            *count = self.values.count("a number of entities")?;
        }
        for (dimension, count) in counts.into_iter().enumerate() {
            for _ in 0..count {
                self.entity(dimension, are_partitioned)?;
            }
        }
        Ok(())
    }

    fn partition_header(&mut self) -> Result<()> {
        self.partitions.count = Some(self.wide_in_4_1("the number of partitions")?);
        for _ in 0..self.values.count("the number of ghost entities")? {
            self.values.int("a ghost entity's tag")?;
            self.values.int("a ghost entity's partition")?;
        }
        Ok(())
    }

    fn entity(&mut self, dimension: usize, is_partitioned: bool) -> Result<()> {
        let values = &mut self.values;
        let tag = values.int("an entity's tag")?;
        let mut parent_dimension = dimension as i64;
        if is_partitioned {
            parent_dimension = values.int("a parent's dimension")?;
            let (parent, partitions) = (values.int("a parent's tag")?, values.tags("a partition")?);
            let is_cut = parent_dimension != dimension as i64;
            self.parents.insert((dimension, tag), if is_cut { 0 } else { parent });
            self.partitions.present[dimension].extend(partitions);
        }
        values.skip_reals(if dimension == 0 && self.version == Version::FourOne {
            3
        } else {
            6
        })?;
        let groups = values.tags("a physical tag")?;
        if dimension > 0 {
            for bounding in values.tags("a bounding entity")? {
                self.entities.users.entry((dimension - 1, bounding.abs())).or_default().push(tag);
            }
        }
        // A cut between partitions carries the groups of what it cuts.
        if parent_dimension == dimension as i64 {
            self.groups.insert((dimension, tag), groups);
        }
        Ok(())
    }

    pub(super) fn node_blocks(&mut self) -> Result<()> {
        for _ in 0..self.block_count()? {
            let [dimension, entity] = self.block_entity()?;
            let is_parametric = self.values.int("a block's parametric flag")? != 0;
            let parameters = if is_parametric { dimension.clamp(0, 3) as usize } else { 0 };
            let count = self.values.count("the number of nodes in a block")?;
            let (values, nodes) = (&mut self.values, &mut self.listing.nodes);
            let first = nodes.len();
            // Format 4.1 lists a block's numbers before its positions, and 4.0 pairs them.
            if self.version == Version::FourOne {
                for _ in 0..count {
                    nodes.push((values.size("a node's number")?, [0.0; 3]));
                }
            }
            for node in first..first + count {
                if self.version == Version::FourZero {
                    nodes.push((values.int("a node's number")?, [0.0; 3]));
                }
                nodes[node].1 = values.position()?;
                values.skip_reals(parameters)?;
            }
            self.entities
                .node_blocks
                .push(((dimension.clamp(0, 3) as usize, entity), first..first + count));
        }
        Ok(())
    }

    pub(super) fn element_blocks(&mut self) -> Result<()> {
        let version = self.version;
        for _ in 0..self.block_count()? {
            let [_, entity] = self.block_entity()?;
            let kind = ElementType::read(&mut self.values)?;
            for _ in 0..self.values.count("the number of elements in a block")? {
                self.wide_in_4_1("an element's number")?;
                self.element(kind, [0, entity], |values, what| match version {
                    Version::FourOne => values.size(what),
                    _ => values.int(what),
                })?;
            }
        }
        Ok(())
    }

    /// Reads a section's first line, of which the totals and ranges are not needed.
    fn block_count(&mut self) -> Result<usize> {
        self.values.start_data();
        let count = self.values.count("the number of blocks")?;
        for _ in 0..if self.version == Version::FourOne { 3 } else { 1 } {
            self.values.size("a section's totals")?;
        }
        Ok(count)
    }

    /// The dimension and the tag of a block's entity, which format 4.0 gives the other way round.
    fn block_entity(&mut self) -> Result<[i64; 2]> {
        let (first, second) = (self.values.int("an entity")?, self.values.int("an entity")?);
        Ok(if self.version == Version::FourOne { [first, second] } else { [second, first] })
    }

    fn wide_in_4_1(&mut self, what: &str) -> Result<i64> {
        if self.version == Version::FourOne {
            self.values.size(what)
        } else {
            self.values.int(what)
        }
    }
}
