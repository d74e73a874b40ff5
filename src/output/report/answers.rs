//! What a run has measured on its solution.

use indexmap::IndexMap;
use serde::Serialize;
use serde::ser::SerializeMap;

use crate::fem::Rank;
use crate::problems::{FieldError, Measured, Mode, Sample, UnknownKind};

/// Whatever does not apply is left out of the JSON.
#[derive(Clone, Debug, Default, Serialize)]
pub struct AnswersReport {
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub errors: Errors,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub modes: Vec<Mode>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub probes: Vec<Sample>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub forces: IndexMap<String, Vec<f64>>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub torques: IndexMap<String, Components>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub fluxes: IndexMap<String, f64>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub heat_fluxes: IndexMap<String, f64>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub electrodes: IndexMap<String, f64>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub jumps: IndexMap<String, Components>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub rigid: IndexMap<String, RigidMotion>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub integrals: IndexMap<String, f64>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub constraints: IndexMap<String, ConstraintReport>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub accumulated_fluxes: IndexMap<String, f64>,
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub accumulated_heat_fluxes: IndexMap<String, f64>,
}

#[derive(Clone, Copy, Debug, Serialize)]
pub struct ConstraintReport {
    pub multiplier: f64,
}

#[derive(Clone, Debug, Serialize)]
pub struct RigidMotion {
    pub translation: Components,
    pub rotation: Components,
}

/// A number if there is only one, and else a list.
#[derive(Clone, Debug)]
pub struct Components(pub Vec<f64>);

impl Components {
    /// Each under `name`, with its axis if there are several.
    fn named(&self, name: String) -> impl Iterator<Item = (String, f64)> {
        let axes = if self.0.len() == 1 { [""; 3] } else { [".x", ".y", ".z"] };
        self.0.iter().zip(axes).map(move |(&value, axis)| (format!("{name}{axis}"), value))
    }
}

impl Serialize for Components {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if let [only] = self.0[..] {
            only.serialize(serializer)
        } else {
            self.0.serialize(serializer)
        }
    }
}

impl From<&Measured> for AnswersReport {
    fn from(measured: &Measured) -> Self {
        let norms = |error: &FieldError| (error.field, Norms { l2: error.l2, h1: error.h1 });
        let constraint =
            |(name, multiplier): (String, f64)| (name, ConstraintReport { multiplier });
        let accumulated =
            |is_own: bool| measured.accumulated_fluxes.iter().filter(|_| is_own).cloned().collect();
        let unknowns = |kind: UnknownKind| {
            let own = measured.boundary_unknowns.iter().filter(move |it| it.0 == kind);
            own.map(|(_, name, values)| (name.clone(), Components(values.clone())))
        };
        Self {
            errors: measured.errors.iter().map(norms).collect(),
            modes: measured.modes.clone(),
            probes: measured.probes.clone(),
            forces: measured.forces.iter().map(|it| (it.name.clone(), it.force.clone())).collect(),
            torques: measured
                .forces
                .iter()
                .map(|it| (it.name.clone(), Components(it.torque.clone())))
                .collect(),
            fluxes: measured.fluxes.iter().cloned().collect(),
            heat_fluxes: measured.heat_fluxes.iter().cloned().collect(),
            accumulated_fluxes: accumulated(measured.heat_fluxes.is_empty()),
            accumulated_heat_fluxes: accumulated(!measured.heat_fluxes.is_empty()),
            electrodes: unknowns(UnknownKind::Electrode)
                .map(|(name, it)| (name, it.0[0]))
                .collect(),
            jumps: unknowns(UnknownKind::Jump).collect(),
            rigid: unknowns(UnknownKind::Translation)
                .zip(unknowns(UnknownKind::Rotation))
                .map(|((name, translation), (_, rotation))| {
                    (name, RigidMotion { translation, rotation })
                })
                .collect(),
            integrals: measured.integrals.iter().cloned().collect(),
            constraints: measured.constraints.iter().cloned().map(constraint).collect(),
        }
    }
}

impl AnswersReport {
    /// Every number but the errors, under a name such as `integrals.heat`.
    pub fn numbers(&self) -> IndexMap<String, f64> {
        let mut numbers = IndexMap::new();
        let mut add = |group: &str, name: &str, value: f64| {
            _ = numbers.insert(format!("{group}.{name}"), value)
        };
        for (number, mode) in (1..).zip(&self.modes) {
            mode.named().for_each(|(name, value)| add(&format!("modes.{number}"), name, value));
        }
        self.integrals.iter().for_each(|(name, &value)| add("integrals", name, value));
        self.electrodes.iter().for_each(|(name, &value)| add("electrodes", name, value));
        for (number, probe) in (1..).zip(&self.probes) {
            probe
                .components()
                .for_each(|(name, value)| add(&format!("probes.{number}"), &name, value));
        }
        for (name, jump) in &self.jumps {
            jump.named(name.clone()).for_each(|(name, value)| add("jumps", &name, value));
        }
        for (name, RigidMotion { translation, rotation }) in &self.rigid {
            let both = translation
                .named(format!("{name}.translation"))
                .chain(rotation.named(format!("{name}.rotation")));
            both.for_each(|(name, value)| add("rigid", &name, value));
        }
        for ((name, force), torque) in self.forces.iter().zip(self.torques.values()) {
            for (group, values) in [("forces", &Components(force.clone())), ("torques", torque)] {
                values.named(name.clone()).for_each(|(name, value)| add(group, &name, value));
            }
        }
        self.heat_fluxes.iter().for_each(|(name, &value)| add("heat_fluxes", name, value));
        self.fluxes.iter().for_each(|(name, &value)| add("fluxes", name, value));
        self.constraints.iter().for_each(|(name, it)| add("constraints", name, it.multiplier));
        self.accumulated_fluxes
            .iter()
            .for_each(|(name, &value)| add("accumulated_fluxes", name, value));
        self.accumulated_heat_fluxes
            .iter()
            .for_each(|(name, &value)| add("accumulated_heat_fluxes", name, value));
        numbers
    }

    /// The errors, under names such as `errors.u.l2`, and then the [`Self::numbers`].
    pub fn with_errors(&self) -> IndexMap<String, f64> {
        let errors = self.errors.iter().flat_map(|(field, norms)| {
            norms.named().map(move |(norm, value)| {
                (format!("errors.{field}.{}", norm.to_lowercase()), value)
            })
        });
        errors.chain(self.numbers()).collect()
    }

    /// For each named size, the largest among the answers that have its unit.
    pub fn scales<'a>(sizes: impl Iterator<Item = (&'a String, f64)>) -> Vec<f64> {
        let unit = |name: &'a String| match name.split_once('.') {
            Some((group @ ("forces" | "torques" | "electrodes" | "jumps"), _)) => group,
            Some(("rigid", rest)) => {
                if rest.contains(".rotation") {
                    "rotation"
                } else {
                    "translation"
                }
            }
            Some((group, _)) if group.ends_with("fluxes") => group,
            Some(("probes", rest)) => {
                rest.rsplit('.').next().unwrap_or(rest).trim_end_matches(['x', 'y', 'z'])
            }
            _ => name,
        };
        let sizes = Vec::from_iter(sizes.map(|(name, size)| (unit(name), size)));
        let mut largest = IndexMap::<&str, f64>::new();
        for &(unit, size) in &sizes {
            largest.insert(unit, size.max(largest.get(unit).copied().unwrap_or(0.0)));
        }
        sizes.iter().map(|(unit, _)| largest[unit]).collect()
    }

    /// Errors, integrals, unknown motions, forces and heat are what most runs are for, so they are listed first.
    pub fn is_secondary(name: &str) -> bool {
        !["errors", "modes", "integrals", "jumps", "rigid", "forces", "heat"]
            .iter()
            .any(|group| name.starts_with(group))
    }
}

/// Norms by field.
pub type Errors = IndexMap<&'static str, Norms>;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Norms {
    pub l2: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub h1: Option<f64>,
}

impl Norms {
    /// Each norm that exists, with its name.
    pub fn named(&self) -> impl Iterator<Item = (&'static str, f64)> + use<> {
        [("L2", self.l2)].into_iter().chain(self.h1.map(|h1| ("H1", h1)))
    }
}

/// A vector is a list, and a tensor a list of rows.
impl Serialize for Sample {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("at", &self.at)?;
        for (kind, values) in &self.values {
            match (kind.rank, &values[..]) {
                (_, [only]) => map.serialize_entry(kind.name, only),
                (Rank::Tensor, _) => {
                    map.serialize_entry(kind.name, &Vec::from_iter(values.chunks(kind.dimension)))
                }
                _ => map.serialize_entry(kind.name, values),
            }?;
        }
        map.end()
    }
}
