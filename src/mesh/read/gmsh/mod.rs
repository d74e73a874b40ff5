//! Gmsh's `.msh` in versions 1, 2, 4.0 and 4.1, as text or binary: the header and the sections.

mod element;
mod entities;
mod omissions;
mod values;
mod version2;
mod version4;

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use super::listing::Listing;
use crate::support::text::{Words, decode_line};
use crate::support::{Error, Result};
use element::ElementType;
use entities::Entities;
use omissions::Partitions;
use values::{Binary, Values};

#[derive(Clone, Copy, PartialEq)]
enum Version {
    One,
    Two,
    FourZero,
    FourOne,
}

struct Reader<'a> {
    values: Values<'a>,
    version: Version,
    listing: Listing,
    /// For each dimension, the places in the listing of each entity's elements.
    of_entities: [BTreeMap<i64, Vec<u32>>; 4],
    /// The physical groups of each entity, by its dimension and tag, in version 4.
    groups: HashMap<(usize, i64), Vec<i64>>,
    /// The geometry's entity that each entity of a partition is part of, or 0 for a cut.
    parents: HashMap<(usize, i64), i64>,
    partitions: Partitions,
    entities: Entities,
    /// Whether any physical group has a name, and whether an element of version 2 is in a group.
    has_names: bool,
    has_groups: bool,
    names_have_dimensions: bool,
}

pub fn is_binary(bytes: &[u8]) -> bool {
    const HEADER: &[u8] = b"$MeshFormat";
    let start = bytes.windows(HEADER.len()).take(1 << 16).position(|window| window == HEADER);
    start.is_some_and(|start| {
        let mut words = Words::new(&bytes[start + HEADER.len()..], b'#');
        words.word().is_some() && words.word() == Some(b"1")
    })
}

pub fn parse(bytes: &[u8], path: &Path) -> Result<Listing> {
    let mut reader = Reader {
        values: Values { words: Words::new(bytes, b'#'), binary: None },
        version: Version::One,
        listing: Listing::default(),
        of_entities: Default::default(),
        groups: HashMap::new(),
        parents: HashMap::new(),
        partitions: Partitions::default(),
        entities: Entities::default(),
        has_names: false,
        has_groups: false,
        names_have_dimensions: false,
    };
    match reader.sections() {
        // Lines mean nothing in binary data.
        Err(error) if reader.values.binary.is_some() => {
            let offset = bytes.len() - reader.values.words.rest().len();
            Err(Error::bad_input(format!("at byte {offset}: {}", error.cause())))
        }
        Err(error) => Err(error),
        Ok(()) => reader
            .partitions
            .ensure_whole(reader.listing.dimension(), path)
            .and_then(|()| reader.finish()),
    }
}

impl Reader<'_> {
    fn sections(&mut self) -> Result<()> {
        while let Some(word) = self.values.words.word() {
            let Some(name) = word.strip_prefix(b"$") else {
                // Gmsh passes over what stands between sections.
                self.values.words.line();
                continue;
            };
            let is_modern = matches!(self.version, Version::FourZero | Version::FourOne);
            match (&*name.to_ascii_lowercase(), self.version) {
                (b"meshformat", _) => self.format()?,
                (b"physicalnames", _) => self.physical_names()?,
                (b"nodes" | b"elements", Version::One) => {
                    return Err(self.values.error("the file lacks its `$MeshFormat` section"));
                }
                (b"nod", Version::One) | (b"nodes", Version::Two) => self.listed_nodes(false)?,
                (b"parametricnodes", Version::Two) => self.listed_nodes(true)?,
                (b"elm", Version::One) | (b"elements", Version::Two) => self.listed_elements()?,
                (b"entities", _) if is_modern => self.entities(false)?,
                (b"partitionedentities", _) if is_modern => self.entities(true)?,
                (b"nodes", _) => self.node_blocks()?,
                (b"elements", _) => self.element_blocks()?,
                (b"periodic", _) => {
                    self.note_periodicity();
                    self.skip_to_end_of(name);
                }
                _ => self.skip_to_end_of(name),
            }
            self.expect_end_of(name)?;
        }
        Ok(())
    }

    fn format(&mut self) -> Result<()> {
        let words = &mut self.values.words;
        let version = words.real("the format's version")?;
        self.version = match version {
            2.0..3.0 => Version::Two,
            4.0 => Version::FourZero,
            4.1 => Version::FourOne,
            _ => {
                let fix = "save the mesh in format 2.2 or 4.1";
                return Err(words.error(format!("Gmsh format {version} is not read; {fix}")));
            }
        };
        let [is_binary, size_width] = words.integers("the file type and the data size")?;
        if is_binary == 0 {
            return Ok(());
        }
        if size_width != 8 && (size_width != 4 || self.version != Version::FourOne) {
            return Err(words.error(format!("a data size of {size_width} bytes is not read")));
        }
        words.line();
        let is_big_endian = match words.take(4) {
            Some([1, 0, 0, 0]) => false,
            Some([0, 0, 0, 1]) => true,
            Some(_) => {
                return Err(words.error("the file is marked as binary, but its data are not"));
            }
            None => return Err(words.truncated("the byte order")),
        };
        self.values.binary = Some(Binary { is_big_endian, size_width: size_width as usize });
        Ok(())
    }

    fn physical_names(&mut self) -> Result<()> {
        let words = &mut self.values.words;
        for _ in 0..words.count("the number of physical names")? {
            let first = words.integer("a physical group's dimension")?;
            // Version 2.0 gives no dimension.
            self.has_names = true;
            self.names_have_dimensions = !matches!(words.peek(), Some([b'"', ..]));
            let (dimension, tag) = match self.names_have_dimensions {
                true => (first, words.integer("a physical group's tag")?),
                false => (1, first),
            };
            let line = decode_line(words.line());
            let name = line.trim().trim_matches('"').trim().replace(char::is_control, " ");
            for (own, elements) in (0..).zip(&mut self.listing.elements) {
                if (own == dimension || !self.names_have_dimensions) && !name.is_empty() {
                    elements.names.insert(tag, name.clone());
                }
            }
        }
        Ok(())
    }

    fn skip_to_end_of(&mut self, name: &[u8]) {
        let words = &mut self.values.words;
        let rest = words.rest();
        let is_end = |at: &usize| rest[*at] == b'$' && starts_with_end(&rest[*at..], name);
        words.take((0..rest.len()).find(is_end).unwrap_or(rest.len()));
    }

    fn expect_end_of(&mut self, name: &[u8]) -> Result<()> {
        let words = &mut self.values.words;
        let expected = Words::quote(&[b"$End", name].concat());
        match words.word() {
            Some(word) if starts_with_end(word, name) => Ok(()),
            Some(word) if words.peek().is_some() => Err(words.error(format!(
                "expected {expected}, but found {}; a count in this section is wrong",
                Words::quote(word)
            ))),
            _ => Err(words.truncated(&expected)),
        }
    }

    /// Reads an element's nodes, by `read`, and files it under its entity and its group.
    fn element(
        &mut self,
        kind: ElementType,
        [group, entity]: [i64; 2],
        read: impl Fn(&mut Values, &str) -> Result<i64>,
    ) -> Result<()> {
        // Of an element of third order or higher, a few nodes more than of second order are kept.
        let (mut nodes, kept) = ([0; 11], kind.node_count.min(11));
        for node in 0..kind.node_count {
            let number = read(&mut self.values, "an element's node")?;
            if let Some(slot) = nodes.get_mut(node) {
                *slot = number;
            }
        }
        self.has_groups |= group != 0;
        let label = (group != 0).then_some(group.abs());
        let place = self.listing.add_nodes(kind.dimension, &nodes[..kept], label);
        self.of_entities[kind.dimension].entry(entity).or_default().push(place);
        self.entities.differ_from_groups |= kind.dimension > 0 && entity > 0 && entity != group;
        Ok(())
    }

    /// Labels the elements of one dimension by the physical groups of their entities.
    fn label_by_group(&mut self, dimension: usize) -> Result<()> {
        let mut copies_left =
            1_000_000 + 10 * self.listing.elements[self.listing.dimension()].corners.len();
        for (&entity, places) in &self.of_entities[dimension] {
            for group in self.groups.get(&(dimension, entity)).into_iter().flatten() {
                copies_left = copies_left.checked_sub(places.len()).ok_or_else(|| {
                    Error::bad_input("the entities are in too many physical groups at once")
                })?;
                self.listing.elements[dimension]
                    .labelled
                    .entry(group.abs())
                    .or_default()
                    .extend(places);
            }
        }
        Ok(())
    }

    /// Labels the elements of a dimension that has no groups by their entities, and says whether it did.
    /// With `spares_names`, no entity answers to the number by which the user knows a group.
    fn label_by_entity(&mut self, dimension: usize, spares_names: bool) -> bool {
        let elements = &mut self.listing.elements[dimension];
        if !elements.labelled.is_empty() {
            return false;
        }
        let names = std::mem::take(&mut elements.names);
        for (&entity, places) in &self.of_entities[dimension] {
            let entity = self.parents.get(&(dimension, entity)).copied().unwrap_or(entity);
            if !(spares_names && names.contains_key(&entity)) {
                elements.labelled.entry(entity).or_default().extend(places);
            }
        }
        true
    }

    fn finish(mut self) -> Result<Listing> {
        let dimension = self.listing.dimension();
        if self.of_entities[dimension].is_empty() && !self.of_entities[1].is_empty() {
            return Err(Error::bad_input(
                "the file has lines but no triangles; Gmsh saves only what is in a physical group \
                 once there is one, so add a Physical Surface, and mesh with `gmsh -2`",
            ));
        }
        self.label_by_group(dimension)?;
        if self.label_by_entity(dimension, false)
            && self.listing.elements[dimension].labelled.len() == 1
        {
            self.listing.elements[dimension].labelled.clear();
        }
        (0..dimension).try_for_each(|lower| self.label_by_group(lower))?;
        let emptied = self.emptied_groups();
        self.label_by_entity(dimension - 1, emptied.is_some());
        self.listing.warnings.extend(emptied);
        self.listing.geometry = self.listed_geometry();
        Ok(self.listing)
    }
}

fn starts_with_end(bytes: &[u8], name: &[u8]) -> bool {
    let after_end = bytes.split_at_checked(4).filter(|(end, _)| end.eq_ignore_ascii_case(b"$End"));
    let found = after_end.and_then(|(_, rest)| rest.get(..name.len()));
    found.is_some_and(|found| found.eq_ignore_ascii_case(name))
}
