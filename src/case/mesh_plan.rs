//! `[mesh]`: which mesh to make or to read.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use super::conditions::periodic_names;
use super::formula::Scope;
use super::item::Item;
use super::spelling::portable_path;
use super::table::CaseTable;
use super::{keys, outline};
use crate::mesh::{self, Axis, Domain, Geometry, Mesh, MeshSize};
use crate::problems::EVERY_BOUNDARY;
use crate::support::{Error, Place, Result};

const MAX_CELLS: usize = 1_000_000;
/// One triangle refined more often than this passes the limit on a mesh's size.
const MAX_REFINE: usize = 13;

/// A solution on fewer cells is no guide to that on a finer mesh.
const FEWEST_CELLS: f64 = 125.0;
/// One on so many is a good start even for a mesh that is three times as fine.
const AMPLE_CELLS: f64 = 2000.0;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// With its dimension.
    Grid(usize),
    Ring,
    Irregular,
    Polygon,
    File,
}

/// Each kind with the keys that it alone takes.
pub(super) const KINDS: &[(&str, (Kind, &[&str]))] = &[
    ("square", (Kind::Grid(2), &["cells", "x", "y"])),
    ("box", (Kind::Grid(3), &["cells", "x", "y", "z"])),
    ("ring", (Kind::Ring, &["size"])),
    ("irregular", (Kind::Irregular, &["size"])),
    ("polygon", (Kind::Polygon, &["size", "outline", "holes", "regions"])),
    ("file", (Kind::File, &["path"])),
];

#[derive(Clone)]
pub struct MeshPlan {
    pub source: MeshSource,
    pub refine: usize,
    pub(super) geometry: Geometry,
    /// Where the case turns the mesh about the y axis, if it does.
    pub(super) axis: Option<Place>,
    is_perturbed: bool,
    /// The labels that have a condition. Where they lie inside the domain, the mesh is cut.
    pub(super) cuts: Vec<String>,
    /// The boundaries that have a table, unless one of those is periodic or covers all the rest.
    stated_boundaries: Option<Vec<String>>,
    place: Place,
}

#[derive(Clone)]
pub enum MeshSource {
    Grid(Vec<Axis>),
    Generated {
        domain: Domain,
        size: f64,
    },
    /// It is read with the case, whose vectors have as many entries as it has dimensions.
    File {
        path: PathBuf,
        mesh: Arc<Mesh>,
        warnings: Vec<String>,
        seconds: f64,
    },
}

impl MeshSource {
    fn read(path: PathBuf) -> Result<Self> {
        let started = Instant::now();
        let (mesh, warnings) = mesh::read(&path)?;
        Ok(Self::File {
            path,
            mesh: Arc::new(mesh),
            warnings,
            seconds: started.elapsed().as_secs_f64(),
        })
    }
}

impl MeshPlan {
    /// A relative path starts in `folder`. A file is not read again if its mesh is `known`.
    pub(super) fn read(
        top: &CaseTable<'_>,
        scope: &Scope<'_>,
        (folder, known): (&Path, Option<&MeshSource>),
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let mut table = top.table("mesh", keys::MESH)?;
        let kind_item =
            table.require("kind", "\"square\" (or box, ring, irregular, polygon, file)")?;
        let (kind, own_keys) = kind_item.choice(KINDS)?;
        let mut foreign = keys::MESH.to_vec();
        foreign.retain(|key| !own_keys.contains(key) && !keys::ANY_MESH.contains(key));
        table.refuse(&foreign, kind_item, warnings)?;

        let generated = |domain| -> Result<_> {
            let size = scope.positive(table.require("size", "0.05, the length of an edge")?)?;
            Ok(MeshSource::Generated { domain, size })
        };
        let source = match kind {
            Kind::Grid(dimension) => MeshSource::Grid(axes(&table, scope, dimension)?),
            Kind::Ring => generated(Domain::ring())?,
            Kind::Irregular => generated(Domain::irregular())?,
            Kind::Polygon => generated(outline::domain(&table, scope, periodic_names(top))?)?,
            Kind::File => match known {
                Some(source) => source.clone(),
                None => MeshSource::read(find(table.require("path", "\"duct.msh\"")?, folder)?)?,
            },
        };
        let tables = top.get("boundary").and_then(|item| item.entries().ok()).into_iter().flatten();
        let names = Vec::from_iter(tables.map(|table| table.0.clone()));
        let is_settled =
            !periodic_names(top).is_empty() || names.iter().any(|it| it == EVERY_BOUNDARY);
        Ok(Self {
            stated_boundaries: (!is_settled).then_some(names),
            ..Self::refining(source, table, scope)?
        })
    }

    pub(super) fn of_file(path: &Path, top: &CaseTable<'_>, scope: &Scope<'_>) -> Result<Self> {
        let table = top.table("mesh", keys::MESH)?;
        table.only(&keys::ANY_MESH[1..], "a mesh file")?;
        Self::refining(MeshSource::read(path.to_owned())?, table, scope)
    }

    fn refining(source: MeshSource, table: CaseTable<'_>, scope: &Scope<'_>) -> Result<Self> {
        scope.is_in_space.set(match &source {
            MeshSource::Grid(axes) => axes.len() == 3,
            MeshSource::Generated { .. } => false,
            MeshSource::File { mesh, .. } => mesh.dimension() == 3,
        });
        let refine = table.read("refine", |item| scope.whole(item, 0..=MAX_REFINE))?;
        let is_curved = table.read("curved", Item::flag)?.unwrap_or(true);
        Ok(Self {
            source,
            refine: refine.unwrap_or(0),
            geometry: if is_curved { Geometry::Curved } else { Geometry::Faceted },
            axis: None,
            is_perturbed: false,
            cuts: Vec::new(),
            stated_boundaries: Some(Vec::new()),
            place: table.place,
        })
    }

    /// Refuses a mesh that passes the limits, or whose size `ensure_room` refuses.
    pub fn check(&self, ensure_room: impl Fn(MeshSize) -> Result<()>) -> Result<()> {
        let blame = |error| self.place.blame(error);
        let coarse = match &self.source {
            MeshSource::Grid(axes) => MeshSize::of_grid(axes),
            MeshSource::Generated { domain, size } => {
                MeshSize::of_cells(2, domain.estimate_triangles(*size).map_err(blame)?)
            }
            MeshSource::File { mesh, .. } => MeshSize::of(mesh),
        };
        let size = coarse.refined(self.refine);
        size.ensure_room(0.0).and_then(|()| ensure_room(size)).map_err(blame)
    }

    /// The mesh and the warnings about it, if it passes [`Self::check`].
    pub fn build(
        &self,
        ensure_room: impl Fn(MeshSize) -> Result<()>,
    ) -> Result<(Arc<Mesh>, Vec<String>)> {
        self.check(ensure_room)?;
        let blame = |error| self.place.blame(error);
        let (mut mesh, warnings) = match &self.source {
            MeshSource::Grid(axes) => (Arc::new(mesh::grid(axes).map_err(blame)?), Vec::new()),
            MeshSource::Generated { domain, size } => {
                (Arc::new(mesh::polygon(domain, *size).map_err(blame)?), Vec::new())
            }
            MeshSource::File { path, mesh, warnings, .. } => {
                let unused =
                    self.stated_boundaries.as_ref().and_then(|it| mesh.unused_periodicity(it));
                let unused = unused.map(|warning| format!("{}: {warning}", path.display()));
                (mesh.clone(), warnings.iter().cloned().chain(unused).collect())
            }
        };
        if self.is_perturbed {
            mesh = Arc::new(mesh.perturbed());
        }
        if mesh.differs_under(self.geometry) {
            let in_file =
                |error: Error| self.file().map_or(error.clone(), |path| error.in_file(path));
            mesh =
                Arc::new(Arc::unwrap_or_clone(mesh).with_geometry(self.geometry).map_err(in_file)?);
        }
        if let Some(place) = &self.axis {
            mesh = Arc::new(
                Arc::unwrap_or_clone(mesh).revolved().map_err(|error| place.blame(error))?,
            );
        }
        if self.refine > 0 {
            mesh = Arc::new(mesh.refined(self.refine).map_err(blame)?);
        }
        let mesh = mesh.cut_along(&self.cuts).map_err(blame)?.map_or(mesh, Arc::new);
        Ok((mesh, warnings))
    }

    /// Then the user has chosen the number of cells across.
    pub fn is_grid(&self) -> bool {
        matches!(self.source, MeshSource::Grid(_))
    }

    /// As under `curved = false`.
    pub fn faceted(&self) -> Self {
        Self { geometry: Geometry::Faceted, ..self.clone() }
    }

    /// With the shape moved by its estimated error, to see what that does to the answers.
    pub fn perturbed(&self) -> Self {
        Self { is_perturbed: true, ..self.clone() }
    }

    pub fn file(&self) -> Option<&Path> {
        if let MeshSource::File { path, .. } = &self.source { Some(path) } else { None }
    }

    pub(super) fn mesh_of_file(&self) -> Option<Arc<Mesh>> {
        if let MeshSource::File { mesh, .. } = &self.source { Some(mesh.clone()) } else { None }
    }

    /// The time that went into reading its file.
    pub fn seconds_spent(&self) -> f64 {
        if let MeshSource::File { seconds, .. } = self.source { seconds } else { 0.0 }
    }

    /// A plan with a quarter of the `cells` or fewer, if there is one that still has enough.
    pub fn coarser(&self, cells: usize) -> Option<Self> {
        let dimension =
            if matches!(&self.source, MeshSource::Grid(axes) if axes.len() == 3) { 3 } else { 2 };
        let leaves = |factor: f64| cells as f64 / factor.powi(dimension);
        let factor = if leaves(3.0) >= AMPLE_CELLS { 3.0 } else { 2.0 };
        let mut plan = Some(self.clone()).filter(|_| leaves(2.0) >= FEWEST_CELLS)?;
        match &mut plan.source {
            _ if self.refine > 0 => plan.refine -= 1,
            MeshSource::Grid(axes) => {
                axes.iter_mut().for_each(|axis| axis.cells = axis.cells.div_ceil(factor as usize));
            }
            MeshSource::Generated { domain, size } => {
                let contours =
                    domain.holes.iter_mut().chain(&mut domain.regions).chain([&mut domain.outline]);
                contours
                    .flat_map(|it| &mut it.sizes)
                    .chain([size])
                    .for_each(|size| *size *= factor);
            }
            MeshSource::File { .. } => return None,
        }
        Some(plan)
    }

    /// This plan at one of `--sizes`. A grid's is the number of cells along x, and the rest follow.
    pub fn with_size(&self, size: f64) -> Result<Self> {
        let mut plan = self.clone();
        let refuse = |rule: &str| Error::bad_input(format!("--sizes {size}: {rule}"));
        match &mut plan.source {
            MeshSource::Grid(_) if size.fract() != 0.0 => {
                return Err(refuse("on the square and the box, a size is a whole number of cells"));
            }
            MeshSource::Grid(axes) => {
                let factor = size / axes[0].cells as f64;
                axes.iter_mut().for_each(|axis| {
                    axis.cells = (axis.cells as f64 * factor).round().max(1.0) as usize
                });
            }
            MeshSource::Generated { size: length, .. } => *length = size,
            MeshSource::File { .. } => {
                return Err(refuse("a mesh from a file has no size; use --set mesh.refine=N"));
            }
        }
        Ok(plan)
    }
}

fn axes(table: &CaseTable<'_>, scope: &Scope<'_>, dimension: usize) -> Result<Vec<Axis>> {
    let (item, whole) =
        (table.require("cells", "16")?, |item: &Item| scope.whole(item, 1..=MAX_CELLS));
    let counts = match item.items() {
        [only] => vec![whole(only)?; dimension],
        _ => item.list(dimension, "a number, or one for each axis", whole)?,
    };
    let extent = |item: &Item| match item.pair("an extent [from, to]", |end| scope.number(end))? {
        [from, to] if from < to => Ok([from, to]),
        _ => Err(item.error("must go from a lower number to a higher one")),
    };
    let axis =
        |(cells, key)| Ok(Axis { cells, extent: table.read(key, extent)?.unwrap_or([0.0, 1.0]) });
    counts.into_iter().zip(["x", "y", "z"]).map(axis).collect()
}

/// The file that `item` names, or else where it was looked for. A path from `--set` may also start
/// in the current folder, as the shell completes it.
pub(super) fn locate(item: &Item, folder: &Path) -> Result<std::result::Result<PathBuf, PathBuf>> {
    let written = portable_path(&item.text()?);
    Ok(match folder.join(&written) {
        beside_case if beside_case.exists() => Ok(beside_case),
        _ if item.place.is_override() && written.exists() => Ok(written),
        missing => Err(missing),
    })
}

fn find(item: &Item, folder: &Path) -> Result<PathBuf> {
    match locate(item, folder)? {
        Ok(path) => Ok(path),
        Err(missing) => {
            let hint = match missing.with_extension("geo") {
                script if script.exists() => format!("make it with `gmsh -3 {}`", script.display()),
                _ => "a relative path starts at the case file".to_owned(),
            };
            Err(item.error(format!("there is no file {}; {hint}", missing.display())))
        }
    }
}
