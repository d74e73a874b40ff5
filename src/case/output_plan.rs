//! `[output]`: which answers are wanted, and which files.

use std::path::PathBuf;

use super::formula::Scope;
use super::item::{Item, Place, Value};
use super::table::Table;
use super::{EVERY_BOUNDARY, portable_path};
use crate::mesh::{Mesh, Point};
use crate::problems::{Line, Outputs};
use crate::support::Result;

pub const KEYS: &[&str] =
    &["directory", "probes", "lines", "forces", "stream_function", "vtk", "page", "picard_series"];
const LINE_KEYS: &[&str] = &["from", "to", "points"];

const DEFAULT_LINE_POINTS: usize = 101;
const MAX_LINE_POINTS: usize = 1_000_000;

pub struct OutputPlan {
    pub directory: Option<PathBuf>,
    pub vtk: bool,
    pub page: bool,
    pub picard_series: bool,
    /// Whether `forces` names `all`.
    pub total_force: bool,
    pub lines: Vec<(String, Line)>,
    probes: Vec<(Point, Place)>,
    forces: Vec<Item>,
    stream_function: bool,
}

impl OutputPlan {
    pub(super) fn read(top: &Table<'_>, scope: &Scope<'_>, is_flow: bool) -> Result<Self> {
        let table = top.table("output", KEYS)?;
        let flag = |key, default| table.read(key, Item::flag).map(|flag| flag.unwrap_or(default));
        let lines = table.read("lines", Item::entries)?.into_iter().flatten();
        let lines = lines.map(|(name, item)| Ok((name.clone(), line(name, item, scope)?)));
        let probes = table.get("probes").map_or(&[][..], points).iter();
        let probes = probes.map(|item| Ok((scope.point(item)?, item.place.clone())));
        let forces = table.get("forces").filter(|_| is_flow).map_or(&[][..], Item::items);
        Ok(Self {
            directory: table.read("directory", Item::text)?.as_deref().map(portable_path),
            vtk: flag("vtk", true)?,
            page: flag("page", true)?,
            picard_series: flag("picard_series", false)?,
            total_force: forces.iter().any(|item| item.text().is_ok_and(|it| it == EVERY_BOUNDARY)),
            lines: lines.collect::<Result<_>>()?,
            probes: probes.collect::<Result<_>>()?,
            forces: forces.to_vec(),
            stream_function: flag("stream_function", false)? && is_flow,
        })
    }

    /// Checks the probes and the boundaries' names against `mesh`.
    pub(super) fn on(&self, mesh: &Mesh) -> Result<Outputs> {
        let locator = mesh.locator();
        let inside = |(point, place): &(Point, Place)| match locator.locate(*point) {
            Some(_) => Ok(*point),
            None => Err(place.error(format!("the probe at {point:?} is outside the mesh"))),
        };
        let mut forces = Vec::new();
        for item in &self.forces {
            match mesh.find_boundary(&item.text()?) {
                Ok(boundary) => forces.push(boundary),
                Err(_) if item.text()? == EVERY_BOUNDARY => {
                    forces.extend(0..mesh.boundaries().len())
                }
                Err(error) => return Err(item.place.blame(error)),
            }
        }
        Ok(Outputs {
            probes: self.probes.iter().map(inside).collect::<Result<_>>()?,
            lines: self.lines.iter().map(|(_, line)| *line).collect(),
            forces,
            stream_function: self.stream_function,
        })
    }
}

/// A list of points, or one point without a list around it.
fn points(item: &Item) -> &[Item] {
    match item.items().first() {
        Some(Item { value: Value::List(_), .. }) | None => item.items(),
        Some(_) => std::slice::from_ref(item),
    }
}

fn line(name: &str, item: &Item, scope: &Scope<'_>) -> Result<Line> {
    if !name.chars().all(|letter| letter.is_alphanumeric() || "-_".contains(letter)) {
        return Err(item.error("a line's name becomes a file name; use letters, digits, - and _"));
    }
    let table = Table::new(item, LINE_KEYS)?;
    let points = table.read("points", |item| scope.whole(item, 2..=MAX_LINE_POINTS))?;
    Ok(Line {
        from: scope.point(table.require("from", "[0, 0.5]")?)?,
        to: scope.point(table.require("to", "[1, 0.5]")?)?,
        points: points.unwrap_or(DEFAULT_LINE_POINTS),
    })
}
