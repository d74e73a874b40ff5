//! Loads and supports at points and along curves.

use super::setup::Setup;
use crate::fem::concentrated::{ConcentratedLoad, Support};
use crate::fem::{Barycentric, Data, Equation, Samples, Terms, Vector, lagrange};
use crate::mesh::{Location, Locator};
use crate::problems::statement::tables::{PointTable, Site};
use crate::support::Result;

/// A support that is nearer to a side of its cell than this share of the cell is on that side.
const ON_SIDE: f64 = 1e-4;

/// A place in the mesh, and its share of the load.
type Station = (Location, f64);

impl Setup<'_> {
    /// Comes after all other ties of the `field`, which carry whatever they can of a reaction.
    pub(super) fn add_points(&mut self, field: usize) -> Result<()> {
        let mesh = self.space.mesh;
        let locator = mesh.locator();
        for table in self.problem.points.iter().filter(|table| table.field == field) {
            let name = match mesh.find_boundary(&table.name.name) {
                Ok(_) => format!("point {}", table.name.name),
                Err(_) => table.name.name.clone(),
            };
            let mut group = ConcentratedLoad { name, field, ..ConcentratedLoad::default() };
            for (location, share) in self.stations(table, &locator, &mut group)? {
                let (point, mut load) =
                    (mesh.cell(location.cell).point(location.barycentric), Vector::zeros());
                for (component, data) in table.load.iter().enumerate() {
                    load[component] = share * self.value_at(data, point)?;
                    for (number, weight) in self.value_terms(field, component, location) {
                        self.load[number as usize] += weight * load[component];
                    }
                }
                self.data_ranges[field].add_load(load.x);
                self.point_loads.push((field, location.cell, point, load));
                group.applied.push((point, load));
                self.add_supports(table, location, &mut group.supports)?;
            }
            self.concentrated.push(group);
        }
        Ok(())
    }

    /// Also notes the pieces of the `group`.
    fn stations(
        &self,
        table: &PointTable,
        locator: &Locator,
        group: &mut ConcentratedLoad,
    ) -> Result<Vec<Station>> {
        let (mesh, name, blame) =
            (self.space.mesh, &table.name.name, |error| table.name.place.blame(error));
        let points = match &table.site {
            Site::At(point) => std::slice::from_ref(point),
            Site::Points => mesh.points_of(name).map_err(|error| {
                blame(error).with_notes(&["or give the point's position with `at`".to_owned()])
            })?,
            Site::Curve => {
                let (curve, mut stations) =
                    (mesh.curve_named(name).expect("the case found it"), Vec::new());
                for (cell, nodes) in mesh.edges_along(curve).map_err(blame)? {
                    let [from, to, middle] = nodes.map(|at| mesh.cell(cell).point(at));
                    group.pieces.push(([from, to], (middle - (from + to) / 2.0).norm()));
                    // Huygens' length of an arc, and Simpson's weights.
                    let length = (4.0 * ((middle - from).norm() + (to - middle).norm())
                        - (to - from).norm())
                        / 3.0;
                    let places = nodes.map(|barycentric| Location { cell, barycentric });
                    stations.extend(places.into_iter().zip([length, length, 4.0 * length]));
                }
                let total: f64 = stations.iter().map(|station| station.1).sum();
                return Ok(stations
                    .into_iter()
                    .map(|(place, share)| (place, share / total))
                    .collect());
            }
        };
        group.pieces.extend(points.iter().map(|&point| ([point; 2], 0.0)));
        let outside = |&point| {
            table
                .name
                .place
                .error(format!("the point {} is outside the mesh", mesh.describe(point)))
        };
        points
            .iter()
            .map(|point| Ok((locator.locate(*point).ok_or_else(|| outside(point))?, 1.0)))
            .collect()
    }

    fn add_supports(
        &mut self,
        table: &PointTable,
        location: Location,
        supports: &mut Vec<Support>,
    ) -> Result<()> {
        let at: Barycentric = location.barycentric.map(|it| if it < ON_SIDE { 0.0 } else { it });
        let location =
            Location { barycentric: at.map(|it| it / at.iter().sum::<f64>()), ..location };
        let point = self.space.mesh.cell(location.cell).point(location.barycentric);
        // Linear elements have no node in the middle of a curve's edge.
        if matches!(table.site, Site::Curve)
            && self.fields[table.field].degree == 1
            && !at.contains(&1.0)
        {
            return Ok(());
        }
        for (component, data) in
            table.values.iter().enumerate().filter_map(|it| Some((it.0, it.1.as_ref()?)))
        {
            let (terms, value) =
                (self.value_terms(table.field, component, location), self.value_at(data, point)?);
            let tie = self.ties.count();
            self.data_ranges[table.field].add_value(value);
            if !self.ties.impose(Equation { terms: terms.clone(), slack: 0.0 }, value) {
                return Err(table.name.place.error(format!(
                    "this gives {value:e} at {}, where other conditions give {:e}",
                    self.space.mesh.describe(point),
                    self.ties.resolved(&terms).offset
                )));
            }
            supports.extend((self.ties.count() > tie).then_some(Support {
                point,
                component,
                terms,
                tie,
            }));
        }
        Ok(())
    }

    /// One component of a field at a place, as a sum of coefficients.
    fn value_terms(&self, field: usize, component: usize, location: Location) -> Terms {
        let own = self.fields[field];
        let numbers = self.space.of_field(own.first + component, location.cell).iter().copied();
        let shapes = lagrange::values(own.dimension, own.degree, location.barycentric);
        numbers.zip(shapes).filter(|term| term.1 != 0.0).collect()
    }

    fn value_at(&self, data: &Data, point: Vector) -> Result<f64> {
        Ok(Samples::at(self.space.mesh.dimension(), [point].into_iter()).values(data)?[0])
    }
}
