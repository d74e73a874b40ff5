//! The outline, the holes and the regions of `kind = "polygon"`.

use super::formula::Scope;
use super::item::{Item, Value};
use super::table::CaseTable;
use crate::mesh::{Contour, Domain, Ellipse, Shape};
use crate::support::Result;

pub const KEYS: &[&str] =
    &["points", "center", "radius", "radii", "rotation", "name", "names", "size", "sizes"];

pub fn domain(
    mesh: &CaseTable<'_>,
    scope: &Scope<'_>,
    periodic: Vec<[String; 2]>,
) -> Result<Domain> {
    let outline = contour(mesh.require("outline", "[[0, 0], [1, 0], [0, 1]]")?, scope)?;
    let contours = |key| -> Result<Vec<Contour>> {
        mesh.get(key).map_or(&[][..], Item::items).iter().map(|item| contour(item, scope)).collect()
    };
    let is_split = |item: &&Item| {
        item.entries().is_ok_and(|it| it.get("names").is_some_and(|it| it.items().len() > 1))
    };
    if let Some(region) =
        mesh.get("regions").and_then(|regions| regions.items().iter().find(is_split))
    {
        return Err(region.error("a region has one `name`"));
    }
    Ok(Domain {
        regions: contours("regions")?,
        periodic,
        ..Domain::new(outline, contours("holes")?)
    })
}

/// A table, or just a list of corners.
fn contour(item: &Item, scope: &Scope<'_>) -> Result<Contour> {
    if let Value::List(_) = item.value {
        return Ok(Contour { shape: polygon(item, scope)?, names: Vec::new(), sizes: Vec::new() });
    }
    let table = CaseTable::new(item, KEYS)?;
    let listed =
        |keys| table.one_of(keys).map(|found| found.map_or(&[][..], |found| found.1.items()));
    let names = listed(&["name", "names"])?.iter().map(Item::text);
    let sizes = listed(&["size", "sizes"])?.iter().map(|size| scope.positive(size));
    Ok(Contour {
        shape: shape(&table, scope)?,
        names: names.collect::<Result<_>>()?,
        sizes: sizes.collect::<Result<_>>()?,
    })
}

fn shape(table: &CaseTable<'_>, scope: &Scope<'_>) -> Result<Shape> {
    let radii = match table.one_of(&["points", "radius", "radii"])? {
        Some(("points", points)) => {
            return match table.get("center").or(table.get("rotation")) {
                Some(stray) => Err(stray.error("applies to circles and ellipses, not to `points`")),
                None => polygon(points, scope),
            };
        }
        Some(("radius", radius)) => [scope.positive(radius)?; 2],
        Some((_, radii)) => radii.pair("two radii [a, b]", |radius| scope.positive(radius))?,
        None => {
            return Err(table.place.error("give `points`, or `center` with `radius` or `radii`"));
        }
    };
    let center = scope.point(table.require("center", "[0, 0]")?)?;
    let degrees = table.read("rotation", |item| scope.number(item))?.unwrap_or(0.0);
    Ok(Shape::Ellipse(Ellipse { center, radii, rotation: degrees.to_radians() }))
}

fn polygon(points: &Item, scope: &Scope<'_>) -> Result<Shape> {
    let corners = points.items().iter().map(|point| scope.point(point));
    corners.collect::<Result<_>>().map(Shape::Polygon)
}
