//! Medit's `.mesh`: keywords, each followed by a count and that many records.

use super::listing::Listing;
use super::refuse;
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
                let mut kinds = (1..).zip(["edges", "triangles", "tetrahedra"]);
                if let Some((dimension, order)) =
                    kinds.find_map(|it| Some((it.0, order_of(other, it.1)?)))
                {
                    elements(&mut words, dimension, order, &mut listing)?;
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
fn records(
    words: &mut Words,
    order: usize,
    nodes: impl Fn(usize) -> usize,
) -> Result<(usize, usize)> {
    let count = words.count("the number of elements")?;
    let on_line = words.count_on_next_line();
    let fills_section = || {
        let mut ahead = *words;
        let numbers = std::iter::from_fn(|| ahead.word().filter(|it| !it[0].is_ascii_alphabetic()));
        numbers.count() == count * on_line
    };
    let shown = (order + 1..=HIGHEST).map(&nodes).find(|&nodes| nodes + 1 == on_line);
    Ok((count, shown.filter(|_| fills_section()).unwrap_or(nodes(order))))
}

fn refusal_of(keyword: &str) -> Option<String> {
    let shapes = ["hexahedra", "prisms", "pentahedra", "pyramids", "quadrilaterals", "quadrangles"];
    shapes.into_iter().find(|shape| keyword.starts_with(&shape[..5])).map(refuse)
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

fn elements(
    words: &mut Words,
    dimension: usize,
    order: usize,
    listing: &mut Listing,
) -> Result<()> {
    let node_count = |order: usize| (1..=dimension).fold(1, |count, k| count * (order + k) / k);
    let (count, nodes) = records(words, order, node_count)?;

    let mut numbers = vec![0; nodes];
    for _ in 0..count {
        words.fill(&mut numbers, "an element's node")?;
        listing.add_nodes(dimension, &numbers, Some(words.integer("an element's reference")?));
    }
    Ok(())
}
