//! FreeFEM's `.msh`: three counts, then vertices, triangles and labelled edges.

use super::listing::Listing;
use super::refuse_solids;
use crate::support::Result;
use crate::support::text::Words;

pub fn parse(mut words: Words) -> Result<Listing> {
    let vertex_count = words.count("the number of vertices")?;
    let triangle_count = words.count("the number of triangles")?;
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
    if has_z && words.count_on_next_line() == 5 {
        return Err(words.error(refuse_solids("tetrahedra")));
    }
    for _ in 0..triangle_count {
        let corners = words.integers("a triangle's vertex")?;
        listing.add_triangle(corners, Some(words.integer("a triangle's region")?));
    }
    for _ in 0..edge_count {
        let ends = words.integers("an edge's vertex")?;
        listing.add_segment(words.integer("an edge's label")?, ends);
    }
    if words.has_more() {
        return Err(words.error("the file goes on after all that its first line announces"));
    }
    listing.detect_first_index();
    Ok(listing)
}
