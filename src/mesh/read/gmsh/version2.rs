//! The nodes and elements of Gmsh formats 1 and 2, which are plain lists.

use super::element::ElementType;
use super::{Reader, Version};
use crate::support::Result;

impl Reader<'_> {
    pub(super) fn listed_nodes(&mut self, is_parametric: bool) -> Result<()> {
        let values = &mut self.values;
        let count = values.words.count("the number of nodes")?;
        values.start_data();
        for _ in 0..count {
            self.listing.nodes.push((values.int("a node's number")?, values.position()?));
            if is_parametric {
                let dimension = values.int("an entity's dimension")?;
                values.int("an entity's tag")?;
                values.skip_reals(if let 1 | 2 = dimension { dimension as usize } else { 0 })?;
            }
        }
        Ok(())
    }

    pub(super) fn listed_elements(&mut self) -> Result<()> {
        let mut left = self.values.words.count("the number of elements")?;
        self.values.start_data();
        while left > 0 {
            left -= match self.values.binary {
                Some(_) => self.binary_run(left)?,
                None => self.text_element().map(|()| 1)?,
            };
        }
        Ok(())
    }

    fn text_element(&mut self) -> Result<()> {
        self.values.int("an element's number")?;
        let kind = ElementType::read(&mut self.values)?;
        // Format 1 has the two tags, and then the number of nodes.
        let tag_count = match self.version {
            Version::One => 3,
            _ => self.values.int("an element's number of tags")?,
        };
        self.tagged_element(kind, tag_count)
    }

    /// Reads elements of one type, and returns how many.
    fn binary_run(&mut self, left: usize) -> Result<usize> {
        let kind = ElementType::read(&mut self.values)?;
        let count = self.values.int("a number of elements")?;
        let tag_count = self.values.int("an element's number of tags")?;
        if !(0..=left as i64).contains(&count) {
            let cause = format!("a run of {count} elements does not fit the {left} still to come");
            return Err(self.values.error(cause));
        }
        for _ in 0..count {
            self.values.int("an element's number")?;
            self.tagged_element(kind, tag_count)?;
        }
        Ok(count as usize)
    }

    /// The tags are the physical group, the geometric entity, the number of partitions that the
    /// element touches, and its own partition.
    fn tagged_element(&mut self, kind: ElementType, tag_count: i64) -> Result<()> {
        let mut tags = [0; 4];
        for place in 0..self.values.words.check_count(tag_count, "an element's number of tags")? {
            let value = self.values.int("an element's tag")?;
            if let Some(tag) = tags.get_mut(place) {
                *tag = value;
            }
        }
        let [group, entity, touched, partition] = tags;
        if kind.dimension >= 2 && touched > 0 && partition > 0 {
            self.partitions.present[kind.dimension].insert(partition);
            self.partitions.has_neighbours |= touched > 1;
        }
        self.element(kind, [group, entity], |values, what| values.int(what))
    }
}
