//! A whole case, or the part of one that a command needs.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::constants::named_coefficients;
use super::formula::Scope;
use super::item::{Item, Value};
use super::mesh_plan::{MeshPlan, MeshSource};
use super::output_plan::OutputPlan;
use super::reader::ModelReader;
use super::table::CaseTable;
use super::time::InitialFile;
use super::{data_tables, document, overrides, settings};
use crate::mesh::{Geometry, MeshSize};
use crate::nullspace::{Factorization, Options};
use crate::problems::{EVERY_BOUNDARY, Problem};
use crate::support::{Place, Result, memory, text};

/// Room for an outline of some hundred thousand points.
const MAX_FILE_BYTES: u64 = 16_000_000;

/// Everything that a case file says, checked as far as it can be without the mesh.
pub struct Case {
    pub path: PathBuf,
    pub mesh: MeshPlan,
    pub problem: Problem,
    pub initial_file: Option<InitialFile>,
    /// The name and the file of each of the data that has one.
    pub data_files: Vec<(String, PathBuf)>,
    pub options: Options,
    pub output: OutputPlan,
    pub warnings: Vec<String>,
    pub settings: Vec<String>,
    /// What the file and the settings say together.
    pub tables: serde_json::Value,
    text: String,
}

impl Case {
    /// Each of `settings` is a `table.key=value` that replaces the file's own.
    pub fn read(path: &Path, settings: &[String]) -> Result<Self> {
        Self::parse(path, &text::read(path, MAX_FILE_BYTES)?, settings)
    }

    pub fn parse(path: &Path, text: &str, settings: &[String]) -> Result<Self> {
        Self::parse_with(path, text, settings, None)
    }

    /// The same case under one more setting, which must not name another mesh file.
    pub fn varied(&self, setting: String) -> Result<Self> {
        let settings = [&self.settings[..], &[setting]].concat();
        Self::parse_with(&self.path, &self.text, &settings, Some(&self.mesh.source))
    }

    fn parse_with(
        path: &Path,
        text: &str,
        settings: &[String],
        known: Option<&MeshSource>,
    ) -> Result<Self> {
        with_scope(path, document::parse(path, text)?, settings, |top, scope| {
            let mut warnings = Vec::new();
            let mut mesh = MeshPlan::read(top, scope, (folder_of(path), known), &mut warnings)?;
            data_tables::check_dimensions(scope)?;
            let mut reader = ModelReader::new(top, scope, mesh.mesh_of_file(), &mut warnings)?;
            let (output, outputs) = reader.outputs()?;
            let mut problem = reader.problem(outputs)?;
            let initial_file = reader.initial(&mut problem, folder_of(path))?;
            mesh.axis = reader.axis()?;
            if mesh.axis.is_some() {
                problem.fields.iter_mut().for_each(|kind| kind.shown = kind.shown_about_axis);
            }
            if mesh.geometry == Geometry::Curved && !(problem.model.is_isoparametric)(problem.order)
            {
                mesh.geometry = Geometry::Straight;
            }
            let names =
                problem.boundaries.iter().flatten().map(|table| table.boundary.name.clone());
            mesh.cuts = names.filter(|name| name != EVERY_BOUNDARY).collect();
            let options = settings::solver(top, scope)?;
            warnings.extend(scope.unused_overrides());
            let (path, settings, tables) = (path.to_owned(), settings.to_vec(), top.to_json());
            Ok(Self {
                path,
                mesh,
                problem,
                initial_file,
                data_files: scope
                    .data
                    .iter()
                    .filter_map(|it| Some((it.name.clone(), it.file.clone()?)))
                    .collect(),
                options,
                output,
                warnings,
                settings,
                tables,
                text: text.to_owned(),
            })
        })
    }

    /// Refuses a mesh of this size if solving on it would not fit in memory.
    pub fn ensure_room(&self, mesh: MeshSize) -> Result<()> {
        let work = format!("at the least, {} on about {mesh}", self.problem.model.kind);
        let [without_factor, whole] = self.problem.least_bytes(mesh);
        match self.options.factorization {
            Factorization::Mumps => {
                memory::ensure_fits(without_factor, &format!("{work}, without its factor,"))
            }
            _ if memory::ensure_fits(without_factor, &work).is_err() => {
                memory::ensure_fits(whole, &work)
            }
            _ => memory::ensure_factor_fits(whole, &work),
        }
    }
}

/// Whether `path` is a case, and not a mesh or a matrix. Editors may add `.txt`.
pub fn is_case_file(path: &Path) -> bool {
    let name = path.as_os_str().to_string_lossy().to_lowercase();
    name.trim_end_matches(".txt").ends_with(".toml")
}

/// The mesh of a case file that need say nothing else, or of a mesh file, with the warnings.
pub fn mesh_plan(path: &Path, settings: &[String]) -> Result<(MeshPlan, Vec<String>)> {
    let read = |top: &CaseTable<'_>, scope: &Scope<'_>| {
        let mut warnings = Vec::new();
        Ok((MeshPlan::read(top, scope, (folder_of(path), None), &mut warnings)?, warnings))
    };
    if is_case_file(path) {
        let document = document::parse(path, &text::read(path, MAX_FILE_BYTES)?)?;
        return with_scope(path, document, settings, read);
    }
    with_scope(path, empty_document(path), settings, |top, scope| {
        top.only(&["mesh"], "a mesh file")?;
        Ok((MeshPlan::of_file(path, top, scope)?, Vec::new()))
    })
}

/// The options for a bare matrix, which come from `settings` alone.
pub fn solver_options(matrix: &Path, settings: &[String]) -> Result<Options> {
    with_scope(matrix, empty_document(matrix), settings, |top, scope| {
        top.only(&["solver"], "a matrix")?;
        settings::solver(top, scope)
    })
}

fn with_scope<T>(
    path: &Path,
    mut document: Item,
    settings: &[String],
    read: impl FnOnce(&CaseTable<'_>, &Scope<'_>) -> Result<T>,
) -> Result<T> {
    settings.iter().try_for_each(|setting| overrides::apply(&mut document, setting))?;
    let top = CaseTable::top(&document)?;
    read(
        &top,
        &Scope::of_case(
            &top,
            &named_coefficients(&document.place),
            data_tables::read(&top, folder_of(path))?,
        )?,
    )
}

fn empty_document(path: &Path) -> Item {
    Item::new(Value::Table(IndexMap::new()), Place::of_file(path))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}
