//! A whole case, or the part of one that a command needs.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::formula::Scope;
use super::item::{Item, Place, Value};
use super::output_plan::OutputPlan;
use super::problem_plan::ProblemPlan;
use super::table::Table;
use super::{MeshPlan, document, overrides, settings};
use crate::mesh::Mesh;
use crate::nullspace::Options;
use crate::problems::{self, Equation, Outputs, Problem};
use crate::support::{Result, memory, text};

/// Room for an outline of some hundred thousand points.
const MAX_FILE_BYTES: u64 = 16_000_000;

/// Everything that a case file says, checked as far as it can be without the mesh.
pub struct Case {
    pub path: PathBuf,
    pub mesh: MeshPlan,
    pub problem: ProblemPlan,
    pub options: Options,
    pub output: OutputPlan,
    pub warnings: Vec<String>,
    pub settings: Vec<String>,
    /// What the file and the settings say together.
    pub tables: serde_json::Value,
}

impl Case {
    /// Each of `settings` is a `table.key=value` that replaces the file's own.
    pub fn read(path: &Path, settings: &[String]) -> Result<Self> {
        Self::parse(path, &text::read(path, MAX_FILE_BYTES)?, settings)
    }

    pub fn parse(path: &Path, text: &str, settings: &[String]) -> Result<Self> {
        with_scope(document::parse(path, text)?, settings, |top, scope| {
            let mut warnings = Vec::new();
            let mut mesh = MeshPlan::read(top, scope, folder_of(path), &mut warnings)?;
            let problem = ProblemPlan::read(top, scope, &mut warnings)?;
            mesh.cuts = problem.boundary_names();
            let options = settings::solver(top, scope)?;
            let output =
                OutputPlan::read(top, scope, matches!(problem.equation, Equation::Flow(_)))?;
            warnings.extend(scope.unused_overrides());
            let (path, settings, tables) = (path.to_owned(), settings.to_vec(), top.to_json());
            Ok(Self { path, mesh, problem, options, output, warnings, settings, tables })
        })
    }

    /// Refuses a mesh of this many triangles if solving on it would not fit in memory.
    pub fn ensure_room(&self, triangles: f64) -> Result<()> {
        let problem =
            Problem { equation: self.problem.equation.clone(), outputs: Outputs::default() };
        let work = format!("{} on about {triangles:.0} triangles", self.problem.kind());
        memory::ensure_fits(problems::estimate_bytes(&problem, triangles as u64), &work)
    }

    /// Checks the boundaries' names and the probes against `mesh`.
    pub fn problem_on(&self, mesh: &Mesh) -> Result<Problem> {
        Ok(Problem { equation: self.problem.on(mesh)?, outputs: self.output.on(mesh)? })
    }
}

/// Whether `path` is a case, and not a mesh or a matrix. Editors may add `.txt`.
pub fn is_case_file(path: &Path) -> bool {
    let name = path.as_os_str().to_string_lossy().to_lowercase();
    name.trim_end_matches(".txt").ends_with(".toml")
}

/// The mesh of a case file that need say nothing else, or of a mesh file, with the warnings.
pub fn mesh_plan(path: &Path, settings: &[String]) -> Result<(MeshPlan, Vec<String>)> {
    let read = |top: &Table<'_>, scope: &Scope<'_>| {
        let mut warnings = Vec::new();
        Ok((MeshPlan::read(top, scope, folder_of(path), &mut warnings)?, warnings))
    };
    if is_case_file(path) {
        let document = document::parse(path, &text::read(path, MAX_FILE_BYTES)?)?;
        return with_scope(document, settings, read);
    }
    with_scope(empty_document(path), settings, |top, scope| {
        top.only("mesh", "a mesh file")?;
        Ok((MeshPlan::of_file(path, top, scope)?, Vec::new()))
    })
}

/// The options for a bare matrix, which come from `settings` alone.
pub fn solver_options(matrix: &Path, settings: &[String]) -> Result<Options> {
    with_scope(empty_document(matrix), settings, |top, scope| {
        top.only("solver", "a matrix")?;
        settings::solver(top, scope)
    })
}

/// A path that may have been written on Windows.
pub fn portable_path(written: &str) -> PathBuf {
    if cfg!(windows) { written.into() } else { written.replace('\\', "/").into() }
}

fn with_scope<T>(
    mut document: Item,
    settings: &[String],
    read: impl FnOnce(&Table<'_>, &Scope<'_>) -> Result<T>,
) -> Result<T> {
    settings.iter().try_for_each(|setting| overrides::apply(&mut document, setting))?;
    let top = Table::top(&document)?;
    let default_viscosity = Item::new(Value::Number(1.0), document.place.clone());
    read(&top, &Scope::of_case(&top, &default_viscosity)?)
}

fn empty_document(path: &Path) -> Item {
    Item::new(Value::Table(IndexMap::new()), Place::of_file(path))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}
