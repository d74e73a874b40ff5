//! `[mesh]`: which mesh to make or to read.

use std::path::{Path, PathBuf};

use super::conditions::periodic_names;
use super::formula::Scope;
use super::item::Item;
use super::spelling::portable_path;
use super::table::CaseTable;
use super::{keys, outline};
use crate::mesh::{self, Domain, Mesh};
use crate::support::{Error, Place, Result};

const MAX_CELLS: usize = 10_000;
/// One triangle refined more often than this passes the limit on a mesh's size.
const MAX_REFINE: usize = 13;

#[derive(Clone, Copy)]
enum Kind {
    Square,
    Ring,
    Irregular,
    Polygon,
    File,
}

/// Each kind with the keys that it alone takes.
const KINDS: &[(&str, (Kind, &[&str]))] = &[
    ("square", (Kind::Square, &["cells", "x", "y"])),
    ("ring", (Kind::Ring, &["size"])),
    ("irregular", (Kind::Irregular, &["size"])),
    ("polygon", (Kind::Polygon, &["size", "outline", "holes", "regions"])),
    ("file", (Kind::File, &["path"])),
];

#[derive(Clone)]
pub struct MeshPlan {
    pub source: MeshSource,
    pub refine: usize,
    /// The labels that have a condition. Where they lie inside the domain, the mesh is cut.
    pub(super) cuts: Vec<String>,
    has_periodic_sides: bool,
    place: Place,
}

#[derive(Clone)]
pub enum MeshSource {
    Square { cells: usize, x: [f64; 2], y: [f64; 2] },
    Generated { domain: Domain, size: f64 },
    File(PathBuf),
}

impl MeshPlan {
    /// A relative path starts in `folder`.
    pub(super) fn read(
        top: &CaseTable<'_>,
        scope: &Scope<'_>,
        folder: &Path,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut table = top.table("mesh", keys::MESH)?;
        let kind_item = table.require("kind", "\"square\" (or ring, irregular, polygon, file)")?;
        let (kind, own_keys) = kind_item.choice(KINDS)?;
        let mut foreign = keys::MESH.to_vec();
        foreign.retain(|key| !own_keys.contains(key) && !["kind", "refine"].contains(key));
        table.refuse(&foreign, kind_item, warnings)?;

        let generated = |domain| -> Result<_> {
            let size = scope.positive(table.require("size", "0.05, the length of an edge")?)?;
            Ok(MeshSource::Generated { domain, size })
        };
        let source = match kind {
            Kind::Square => MeshSource::Square {
                cells: scope.whole(table.require("cells", "64")?, 1..=MAX_CELLS)?,
                x: table.read("x", |item| extent(item, scope))?.unwrap_or([0.0, 1.0]),
                y: table.read("y", |item| extent(item, scope))?.unwrap_or([0.0, 1.0]),
            },
            Kind::Ring => generated(Domain::ring())?,
            Kind::Irregular => generated(Domain::irregular())?,
            Kind::Polygon => generated(outline::domain(&table, scope, periodic_names(top))?)?,
            Kind::File => MeshSource::File(find(table.require("path", "\"duct.msh\"")?, folder)?),
        };
        Ok(Self {
            has_periodic_sides: !periodic_names(top).is_empty(),
            ..Self::refining(source, table, scope)?
        })
    }

    pub(super) fn of_file(path: &Path, top: &CaseTable<'_>, scope: &Scope<'_>) -> Result<Self> {
        let table = top.table("mesh", keys::MESH)?;
        table.only("refine", "a mesh file")?;
        Self::refining(MeshSource::File(path.to_owned()), table, scope)
    }

    fn refining(source: MeshSource, table: CaseTable<'_>, scope: &Scope<'_>) -> Result<Self> {
        let refine = table.read("refine", |item| scope.whole(item, 0..=MAX_REFINE))?;
        Ok(Self {
            source,
            refine: refine.unwrap_or(0),
            cuts: Vec::new(),
            has_periodic_sides: false,
            place: table.place,
        })
    }

    /// Refuses a mesh that passes the limits, or whose number of triangles `ensure_room` refuses.
    /// A mesh file must be read first, so it passes here.
    pub fn check(&self, ensure_room: impl Fn(f64) -> Result<()>) -> Result<()> {
        let coarse = match &self.source {
            MeshSource::Square { cells, .. } => 2.0 * (*cells as f64).powi(2),
            MeshSource::Generated { domain, size } => {
                domain.estimate_triangles(*size).map_err(|error| self.place.blame(error))?
            }
            MeshSource::File(_) => 0.0,
        };
        self.check_refined(coarse, ensure_room)
    }

    fn check_refined(&self, coarse: f64, ensure_room: impl Fn(f64) -> Result<()>) -> Result<()> {
        let triangles = coarse * 4f64.powi(self.refine as i32);
        let checked = mesh::ensure_room(triangles, 0.0).and_then(|()| ensure_room(triangles));
        checked.map_err(|error| self.place.blame(error))
    }

    /// The mesh and the warnings about it, if it passes [`Self::check`].
    pub fn build(&self, ensure_room: impl Fn(f64) -> Result<()>) -> Result<(Mesh, Vec<String>)> {
        self.check(&ensure_room)?;
        let blame = |error| self.place.blame(error);
        let (coarse, mut warnings) = match &self.source {
            MeshSource::Square { cells, x, y } => {
                (mesh::square(*cells, *x, *y).map_err(blame)?, Vec::new())
            }
            MeshSource::Generated { domain, size } => {
                (mesh::polygon(domain, *size).map_err(blame)?, Vec::new())
            }
            MeshSource::File(path) => {
                let (mesh, mut warnings) = mesh::read(path)?;
                let unused = mesh.unused_periodicity().filter(|_| !self.has_periodic_sides);
                warnings.extend(unused.map(|warning| format!("{}: {warning}", path.display())));
                self.check_refined(mesh.triangles().len() as f64, ensure_room)?;
                (mesh, warnings)
            }
        };
        let mesh = match self.refine {
            0 => coarse,
            rounds => coarse.refined(rounds).map_err(blame)?,
        };
        let mesh = mesh.cut_along(&self.cuts).map_err(blame)?;
        // On the square, the user has chosen the number of cells across.
        if !matches!(self.source, MeshSource::Square { .. }) {
            warnings.extend(mesh.unresolved_gap());
        }
        Ok((mesh, warnings))
    }

    pub fn file(&self) -> Option<&Path> {
        if let MeshSource::File(path) = &self.source { Some(path) } else { None }
    }

    /// This plan at one of `--sizes`.
    pub fn with_size(&self, size: f64) -> Result<Self> {
        let mut plan = self.clone();
        let refuse = |rule: &str| Error::bad_input(format!("--sizes {size}: {rule}"));
        match &mut plan.source {
            MeshSource::Square { .. } if size.fract() != 0.0 => {
                return Err(refuse("on the square, a size is a whole number of cells"));
            }
            MeshSource::Square { cells, .. } => *cells = size as usize,
            MeshSource::Generated { size: length, .. } => *length = size,
            MeshSource::File(_) => {
                return Err(refuse("a mesh from a file has no size; use --set mesh.refine=N"));
            }
        }
        Ok(plan)
    }
}

fn extent(item: &Item, scope: &Scope<'_>) -> Result<[f64; 2]> {
    match item.pair("an extent [from, to]", |end| scope.number(end))? {
        [from, to] if from < to => Ok([from, to]),
        _ => Err(item.error("must go from a lower number to a higher one")),
    }
}

/// A path from `--set` may also start in the current folder, as the shell completes it.
fn find(item: &Item, folder: &Path) -> Result<PathBuf> {
    let written = portable_path(&item.text()?);
    match folder.join(&written) {
        beside_case if beside_case.exists() => Ok(beside_case),
        _ if item.place.is_override() && written.exists() => Ok(written),
        missing => Err(item.error(format!(
            "there is no file {}; a relative path starts at the case file",
            missing.display()
        ))),
    }
}
