//! FreeFEM's `.msh`: three counts, then vertices, cells and labelled facets.

use super::listing::Listing;
use crate::support::Result;
use crate::support::text::Words;

pub fn parse(mut words: Words) -> Result<Listing> {
    let vertex_count = words.count("the number of vertices")?;
    let cell_count = words.count("the number of cells")?;
    let edge_count = words.stay_on_line("FreeFEM's edge count")?.count("the number of edges")?;
    let mut listing = Listing::default();
    // A three-dimensional mesh has the same layout, with one more column.
    let has_z = words.count_on_next_line() == 4;
    for _ in 0..vertex_count {
        let (x, y) = (words.real("a coordinate")?, words.real("a coordinate")?);
        let z = if has_z { words.real("a coordinate")? } else { 0.0 };
        words.integer("a vertex's label")?;
        listing.push_node([x, y, z]);
    }
    let corner_count = if has_z && words.count_on_next_line() == 5 { 4 } else { 3 };
    for (count, length) in [(cell_count, corner_count), (edge_count, corner_count - 1)] {
        for _ in 0..count {
            let corners = &mut [0; 4][..length];
            words.fill(corners, "an element's vertex")?;
            listing.add(corners, Some(words.integer("an element's label")?));
        }
    }
    if words.has_more() {
        return Err(words.error("the file goes on after all that its first line announces"));
    }
    listing.detect_first_index();
    Ok(listing)
}
