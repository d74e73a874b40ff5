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
        let mut is_used = vec![false; tables.len()];
        let mut is_on_axis = is_used.clone();
        for (facet, table) in mesh.facets().iter().zip(&mut of_facet) {
            table.take_if(|_| facet.is_on_axis).into_iter().for_each(|it| is_on_axis[it] = true);
            table.iter().for_each(|&it| is_used[it] = true);
        }
        let warning = |(index, table): (usize, &BoundaryTable)| {
            let cause = match is_on_axis[index] {
                _ if is_used[index] || is_rest(table) => return None,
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
        Ok(Self { facets: mesh.facets(), periodic, warnings, tables, of_facet })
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

    /// Each table that holds somewhere and that `pick` reads a number from, with its facets.
    fn totals(&self, pick: fn(&Condition) -> Option<f64>) -> Vec<(&'a Named, f64, Vec<&Facet>)> {
        let picked = self.tables.iter().enumerate().filter_map(|(index, table)| {
            let total = pick(&table.condition)?;
            let own = self.facets.iter().filter(|facet| self.of_facet[facet.index] == Some(index));
            Some((&table.boundary, total, own.collect::<Vec<_>>()))
        });
        picked.filter(|picked| !picked.2.is_empty()).collect()
    }

    pub fn electrodes(&self) -> Vec<(&'a Named, f64, Vec<&Facet>)> {
        self.totals(|condition| {
            if let Condition::Electrode(total) = condition { Some(total.value()) } else { None }
        })
    }

    pub fn flow_rates(&self) -> Vec<(&'a Named, f64, Vec<&Facet>)> {
        self.totals(|condition| {
            if let Condition::FlowRate(rate) = condition { Some(rate.value()) } else { None }
        })
    }

    /// Each facet across which the solved `field` jumps, and by how much.
    pub fn jumps(&self, field: usize) -> impl Iterator<Item = (&Facet, &'a [Data])> {
        let jumping =
            self.periodic.iter().filter_map(move |(table, matched)| match &table.condition {
                Condition::Periodic { jump: Some((of, jump)), .. } if *of == field => {
                    Some((&matched.pairs, &jump[..]))
                }
                _ => None,
            });
        jumping.flat_map(move |(pairs, jump)| {
            pairs.iter().map(move |pair| (&self.facets[pair[0]], jump))
        })
    }

    /// `parts`, with those that periodic sides connect made one.
    pub fn joining(&self, parts: Parts) -> Parts {
        let pairs = self.periodic.iter().flat_map(|(_, matched)| &matched.pairs);
        parts.joined(pairs.map(|pair| pair.map(|facet| self.facets[facet].cell)))
    }
}
