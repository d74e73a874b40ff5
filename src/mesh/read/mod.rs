//! Reads mesh files, telling the formats apart by their content.

#[cfg(test)]
mod flaw_tests;
mod flaws;
mod freefem;
mod geometry;
mod gmsh;
mod listing;
mod medit;
#[cfg(test)]
mod samples;
#[cfg(test)]
mod tests;
mod triangle;

use std::path::Path;

use super::Mesh;
use super::limits::MAX_FILE_BYTES;
use crate::support::text::{self, Words};
use crate::support::{Error, Result, memory};

/// The mesh in a Gmsh, FreeFEM, Medit, Triangle or TetGen file, and warnings about how it was read.
pub fn read(path: &Path) -> Result<(Mesh, Vec<String>)> {
    let bytes = text::read_bytes(path, MAX_FILE_BYTES)?;
    let (mesh, warnings) = parse(bytes, path).map_err(|error| error.in_file(path))?;
    Ok((mesh, warnings.iter().map(|warning| format!("{}: {warning}", path.display())).collect()))
}

fn parse(bytes: Vec<u8>, path: &Path) -> Result<(Mesh, Vec<String>)> {
    memory::ensure_fits(3 * bytes.len() as u64, "reading this mesh")?;
    if gmsh::is_binary(&bytes) {
        return gmsh::parse(&bytes, path)?.into_mesh();
    }
    if matches!(*bytes, [1, 0, 0, 0, 1..=4, 0, 0, 0, ..] | [0, 0, 0, 1, 0, 0, 0, 1..=4, ..]) {
        return Err(Error::bad_input("binary Medit files are not read; save it as a text .mesh"));
    }
    let text = text::decode(bytes)?;
    let words = Words::new(text.as_bytes(), b'#');
    let first = words.peek().ok_or_else(|| Error::bad_input("the file is empty"))?;
    let listing = if first.starts_with(b"$") {
        gmsh::parse(text.as_bytes(), path)?
    } else if medit::starts_with(first) {
        medit::parse(words)?
    } else if !(first[0].is_ascii_digit() || first[0] == b'+') {
        return Err(unknown_format(first));
    } else if triangle::is_one_of_the_files(words, path) {
        return triangle::read(&text, path);
    } else {
        freefem::parse(words)?
    };
    drop(text);
    listing.into_mesh()
}

fn unknown_format(first_word: &[u8]) -> Error {
    let hint = match first_word {
        [b'(', ..] => " (a Fluent .msh is another format)",
        [b'/', b'/', ..] | [b'P', b'o', b'i', b'n', b't', ..] => {
            " (mesh a Gmsh .geo script first, with `gmsh -2` or `gmsh -3`)"
        }
        _ => "",
    };
    Error::bad_input(format!(
        "this is not a Gmsh, FreeFEM, Medit, Triangle or TetGen mesh: it starts with {}{hint}",
        Words::quote(first_word)
    ))
}

fn refuse(shapes: &str) -> String {
    format!(
        "the mesh has {shapes}, but only triangles and tetrahedra can be used; mesh it again without \
         recombining them"
    )
}
