//! Describing a mesh, and converting it.

use std::io::{self, Write};
use std::path::Path;

use super::Status;
use crate::case;
use crate::mesh::{self, Mesh};
use crate::output::report::Report;
use crate::output::vtk;
use crate::support::{Error, Result, whole_file};

type Writer = fn(&mut dyn Write, &Mesh) -> io::Result<()>;

/// Describes the mesh of a case file or a mesh file, and writes it to `target` if there is one.
pub fn describe_mesh(
    input: &Path,
    settings: &[String],
    target: Option<&Path>,
    status: Status<'_>,
) -> Result<Report> {
    let writer = target.map(writer_for).transpose()?;
    target.map(whole_file::folder_of).into_iter().try_for_each(whole_file::prepare_folder)?;
    let (plan, case_warnings) = case::mesh_plan(input, settings)?;
    status("meshing");
    let (mesh, mesh_warnings) = plan.build(|_| Ok(()))?;
    if let Some((target, write)) = target.zip(writer) {
        status("writing the mesh");
        whole_file::write(target, |out| write(out, &mesh))?;
    }
    let gap = mesh.unresolved_gap().filter(|_| !plan.is_grid());
    Ok(Report {
        mesh: Some(mesh.summary()),
        warnings: [case_warnings, mesh_warnings, Vec::from_iter(gap)].concat(),
        files: target.iter().map(|target| target.display().to_string()).collect(),
        ..Report::default()
    })
}

fn writer_for(target: &Path) -> Result<Writer> {
    match target.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("msh") => Ok(|out, mesh| mesh::write_gmsh(mesh, out)),
        Some("vtu") => Ok(vtk::write_mesh),
        _ => {
            Err(Error::bad_input("end the name in .msh for Gmsh, or .vtu for VTK").in_file(target))
        }
    }
}
