//! Medit's `.mesh`: keywords, each followed by a count and that many records.

use super::listing::Listing;
use super::{refuse_quadrilaterals, refuse_solids};
use crate::support::Result;
use crate::support::text::Words;

/// The highest order of elements that Gmsh makes.
const HIGHEST: usize = 10;

pub fn starts_with(word: &[u8]) -> bool {
    ["MeshVersionFormatted", "Dimension"]
        .iter()
        .any(|key| word.eq_ignore_ascii_case(key.as_bytes()))
}

pub fn parse(mut words: Words) -> Result<Listing> {
    let mut listing = Listing::default();
    let mut dimension = None;
    let mut is_skipping = false;
    while let Some(word) = words.word() {
        if !word[0].is_ascii_alphabetic() {
            if is_skipping {
                continue;
            }
            let fault = "the section before has more records than its count says";
            let word = Words::quote(word);
            return Err(words.error(format!("expected a keyword, but found {word}; {fault}")));
        }
        is_skipping = false;
        match &*String::from_utf8_lossy(word).to_ascii_lowercase() {
            "end" => break,
            "dimension" => dimension = Some(words.integer("the dimension")?),
            "vertices" => vertices(&mut words, dimension, &mut listing)?,
            other => {
                if let Some(order) = order_of(other, "edges") {
                    edges(&mut words, order, &mut listing)?;
                    continue;
                } else if let Some(order) = order_of(other, "triangles") {
                    triangles(&mut words, order, &mut listing)?;
                    continue;
                }
                if let Some(refusal) = refusal_of(other)
                    && words.integer("a number of elements")? != 0
                {
                    return Err(words.error(refusal));
                }
                if !words.has_more() {
                    return Err(words.truncated(&format!("the data of {}", Words::quote(word))));
                }
                is_skipping = true;
            }
        }
    }
    listing.detect_first_index();
    Ok(listing)
}

/// 1 for the keyword `kind` itself, and 4 for one such as `TrianglesP4`.
fn order_of(keyword: &str, kind: &str) -> Option<usize> {
    match keyword.strip_prefix(kind)? {
        "" => Some(1),
        rest => rest.strip_prefix('p')?.parse().ok().filter(|order| (1..=HIGHEST).contains(order)),
    }
}

/// The count of a section, and the nodes in each record. Gmsh writes elements of high order under
/// the plain keyword, one on a line, which shows in the lengths of the line and of the section.
fn records(words: &mut Words, order: usize, nodes: fn(usize) -> usize) -> Result<(usize, usize)> {
    let count = words.count("the number of elements")?;
    let on_line = words.count_on_next_line();
    let fills_section = || {
        let mut ahead = *words;
        let numbers = std::iter::from_fn(|| ahead.word().filter(|it| !it[0].is_ascii_alphabetic()));
        numbers.count() == count * on_line
    };
    let shown = (order + 1..=HIGHEST).map(nodes).find(|&nodes| nodes + 1 == on_line);
    Ok((count, shown.filter(|_| fills_section()).unwrap_or(nodes(order))))
}

fn refusal_of(keyword: &str) -> Option<String> {
    let solids = ["tetrahedra", "hexahedra", "prisms", "pentahedra", "pyramids"];
    match solids.into_iter().find(|solid| keyword.starts_with(solid)) {
        Some(solid) => Some(refuse_solids(solid)),
        None => keyword.starts_with("quadr").then(refuse_quadrilaterals),
    }
}

fn vertices(words: &mut Words, dimension: Option<i64>, listing: &mut Listing) -> Result<()> {
    let Some(dimension @ (2 | 3)) = dimension else {
        return Err(words.error("`Dimension 2` or `Dimension 3` must come before the vertices"));
    };
    for _ in 0..words.count("the number of vertices")? {
        let mut position = [0.0; 3];
        for value in &mut position[..dimension as usize] {
            *value = words.real("a coordinate")?;
        }
        words.integer("a vertex's reference")?;
        listing.push_node(position);
    }
    Ok(())
}

fn edges(words: &mut Words, order: usize, listing: &mut Listing) -> Result<()> {
    let (count, nodes) = records(words, order, |order| order + 1)?;
    for _ in 0..count {
        let ends = words.integers("an edge's vertex")?;
        listing.add_segment(reference_after(words, nodes - 2)?, ends);
    }
    Ok(())
}

fn triangles(words: &mut Words, order: usize, listing: &mut Listing) -> Result<()> {
    let (count, nodes) = records(words, order, |order| (order + 1) * (order + 2) / 2)?;
    for _ in 0..count {
        let corners = words.integers("a triangle's vertex")?;
        listing.has_higher_order |= nodes > 3;
        listing.add_triangle(corners, Some(reference_after(words, nodes - 3)?));
    }
    Ok(())
}

fn reference_after(words: &mut Words, further_nodes: usize) -> Result<i64> {
    for _ in 0..further_nodes {
        words.integer("an element's node")?;
    }
    words.integer("an element's reference")
}
