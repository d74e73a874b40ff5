//! Which condition holds on each facet.

use crate::fem::{Data, Facet};
use crate::mesh::{Mesh, Parts, Periodicity};
use crate::problems::statement::tables::{BoundaryTable, Condition, EVERY_BOUNDARY, Named};
use crate::support::Result;

pub struct Conditions<'a> {
    pub facets: &'a [Facet],
    /// The table of each periodic pair, and how its two boundaries match.
    pub periodic: Vec<(&'a BoundaryTable, Periodicity)>,
    pub warnings: Vec<String>,
    tables: &'a [BoundaryTable],
    /// Each facet's table. Both boundaries of a periodic pair have the same.
    of_facet: Vec<Option<usize>>,
    /// Each table's facets.
    of_table: Vec<Vec<&'a Facet>>,
}

impl<'a> Conditions<'a> {
    pub fn new(mesh: &'a Mesh, tables: &'a [BoundaryTable]) -> Result<Self> {
        let is_rest = |table: &BoundaryTable| table.boundary.name == EVERY_BOUNDARY;
        let mut of_facet = vec![tables.iter().position(is_rest); mesh.facets().len()];
        let (mut claims, mut periodic) = (Vec::<(usize, &Named)>::new(), Vec::new());
        for (index, table) in tables.iter().enumerate().filter(|(_, table)| !is_rest(table)) {
            let partner = if let Condition::Periodic { other, .. } = &table.condition {
                Some(other)
            } else {
                None
            };
            for named in [&table.boundary].into_iter().chain(partner) {
                let boundary = named.boundary(mesh)?;
                if let Some((_, earlier)) = claims.iter().find(|claim| claim.0 == boundary) {
                    return Err(named.place.error(match (&named.name, &earlier.name) {
                        (name, other) if name != other => {
                            format!("`{name}` and `{other}` are the same boundary")
                        }
                        (name, _) => format!(
                            "`{name}` is one of a periodic pair, so it can have no other condition"
                        ),
                    }));
                }
                claims.push((boundary, named));
                mesh.boundaries()[boundary]
                    .facets
                    .iter()
                    .for_each(|&at| of_facet[at as usize] = Some(index));
            }
            if let Some(other) = partner {
                let matched =
                    mesh.periodicity(table.boundary.boundary(mesh)?, other.boundary(mesh)?);
                periodic.push((index, matched.map_err(|error| other.place.blame(error))?));
            }
        }
        for (index, Periodicity { pairs, .. }) in &periodic {
            if let Some(later) =
                pairs.as_flattened().iter().filter_map(|&at| of_facet[at]).find(|it| it != index)
            {
                let name = &tables[*index].boundary.name;
                let cause =
                    format!("this covers part of the periodic pair of `{name}`; put that one last");
                return Err(tables[later].boundary.place.error(cause));
            }
        }
        // The axis has its own condition, whatever boundary it is part of.
        let (mut of_table, mut is_on_axis) =
            (vec![Vec::new(); tables.len()], vec![false; tables.len()]);
        for (facet, table) in mesh.facets().iter().zip(&mut of_facet) {
            table.take_if(|_| facet.is_on_axis).into_iter().for_each(|it| is_on_axis[it] = true);
            table.iter().for_each(|&it| of_table[it].push(facet));
        }
        let warning = |(index, table): (usize, &BoundaryTable)| {
            let cause = match is_on_axis[index] {
                _ if !of_table[index].is_empty() || is_rest(table) => return None,
                true if table.condition.is_symmetry() => return None,
                true => {
                    "this boundary is the axis, which has no area and takes no condition, so this has no effect"
                }
                false => "later tables cover all of this one, so it has no effect; put it last",
            };
            Some(table.boundary.place.error(cause).to_string())
        };
        let warnings = tables.iter().enumerate().filter_map(warning).collect();
        let periodic =
            periodic.into_iter().map(|(index, matched)| (&tables[index], matched)).collect();
        Ok(Self { facets: mesh.facets(), periodic, warnings, tables, of_facet, of_table })
    }

    pub fn table_of(&self, facet: &Facet) -> Option<&'a BoundaryTable> {
        Some(&self.tables[self.of_facet[facet.index]?])
    }

    pub fn of(&self, facet: &Facet) -> Option<&'a Condition> {
        static AXIS: Condition = Condition::Axis;
        if facet.is_on_axis { Some(&AXIS) } else { Some(&self.table_of(facet)?.condition) }
    }

    /// The facets whose condition passes `test`.
    pub fn having(&self, test: impl Fn(Option<&Condition>) -> bool) -> Vec<&Facet> {
        self.facets.iter().filter(|facet| test(self.of(facet))).collect()
    }

    /// Each table that holds somewhere, with its facets.
    pub fn in_use(&self) -> impl Iterator<Item = (&'a BoundaryTable, &[&'a Facet])> {
        let all = self.tables.iter().zip(self.of_table.iter().map(Vec::as_slice));
        all.filter(|table| !table.1.is_empty())
    }

    /// Those of openings.
    pub fn flow_rates(&self) -> Vec<(&'a Named, f64, Vec<&'a Facet>)> {
        let rate = |(table, facets): (&'a BoundaryTable, &[&'a Facet])| match &table.condition {
            Condition::FlowRate(rate) => Some((&table.boundary, rate.value(), facets.to_vec())),
            _ => None,
        };
        self.in_use().filter_map(rate).collect()
    }

    /// The facets of a periodic boundary, or with `side` 1 those of its partner.
    pub fn side_of(&self, matched: &Periodicity, side: usize) -> Vec<&'a Facet> {
        matched.pairs.iter().map(|pair| &self.facets[pair[side]]).collect()
    }

    /// Each facet across which the solved `field` jumps, and by how much if that is given.
    pub fn jumps(&self, field: usize) -> impl Iterator<Item = (&'a Facet, &'a [Data])> {
        self.periodic.iter().flat_map(move |(table, matched)| {
            let given = table.condition.jump(field).map(|jump| &jump.given[..]);
            self.side_of(matched, 0).into_iter().filter_map(move |facet| Some((facet, given?)))
        })
    }

    /// `parts`, with those that periodic sides connect made one.
    pub fn joining(&self, parts: Parts) -> Parts {
        let pairs = self.periodic.iter().flat_map(|(_, matched)| &matched.pairs);
        parts.joined(pairs.map(|pair| pair.map(|facet| self.facets[facet].cell)))
    }
}

pub fn measure_of(facets: &[&Facet]) -> f64 {
    facets.iter().map(|facet| facet.measure()).sum()
}
