//! The files of `configs/` and `meshes/`, carried in the binary.

use crate::case::alternatives;
use crate::support::{Error, Result};

pub struct Example {
    pub name: &'static str,
    text: &'static str,
}

macro_rules! embedded {
    ($folder:literal, $extension:literal: $($name:literal)*) => {
        &[$(Example {
            name: $name,
            text: include_str!(concat!("../../", $folder, "/", $name, $extension)),
        }),*]
    };
}

pub const EXAMPLES: &[Example] = embedded! { "configs", ".toml":
    "cavity" "cylinder" "backward-step"
    "vortex-shedding" "cylinder-in-time" "taylor-green" "heat-pulse"
    "poisson-square" "poisson-ring" "poisson-irregular"
    "stokes-square" "stokes-ring" "stokes-irregular"
    "navier-stokes-square" "navier-stokes-ring" "navier-stokes-irregular"
    "dual-mixed-square" "dual-mixed-ring" "dual-mixed-irregular"
    "dual-mixed-navier-stokes-square" "dual-mixed-navier-stokes-ring"
    "dual-mixed-navier-stokes-irregular"
    "effective-conductivity" "permeability" "impedance" "torsion" "nafems-le1" "free-body" "flow-rate"
    "toroidal-tank" "heated-cavity" "radiating-fin" "blood-flow"
    "resistivity-survey" "composite-cell" "sedimenting-particle" "brake-disc-heat" "brake-disc-stress"
    "tuning-fork" "bratu" "convection-onset" "sudden-expansion"
    "poisson-box" "cavity-box" "free-beam" "cylinder-3d"
    "heated-plate" "file-square" "file-ring" "file-irregular"
};

const MESHES: &[Example] =
    embedded! { "meshes", "": "square.msh" "ring.msh" "irregular.msh" "cylinder-3d.geo" };

pub fn find(name: &str) -> Result<&'static Example> {
    let plain = name.trim_end_matches(".toml").to_lowercase().replace('_', "-");
    EXAMPLES.iter().find(|example| example.name == plain).ok_or_else(|| {
        let names: Vec<&str> = EXAMPLES.iter().map(|example| example.name).collect();
        Error::bad_input(format!("there is no example `{name}`; {}", alternatives(&plain, &names)))
    })
}

impl Example {
    /// The first line of the opening comment.
    pub fn title(&self) -> &str {
        self.text.lines().next().unwrap_or_default().trim_start_matches(['#', ' '])
    }

    /// The name and contents of the case, and then of its mesh, its drawing or the case whose results it
    /// reads, to stand together in one folder.
    pub fn files(&self) -> Vec<(String, String)> {
        let beside = |text: &str| {
            text.replace("configs/", "")
                .replace("../meshes/", "")
                .replace("meshes/", "")
                .replace("../output/", "output/")
        };
        let needed =
            MESHES.iter().filter(|mesh| self.text.contains(&format!("meshes/{}", mesh.name)));
        let needed = needed.map(|mesh| (mesh.name.to_owned(), beside(mesh.text)));
        let earlier =
            EXAMPLES.iter().filter(|it| self.text.contains(&format!("../output/{}/", it.name)));
        let cases = [self]
            .into_iter()
            .chain(earlier)
            .map(|it| (format!("{}.toml", it.name), beside(it.text)));
        cases.chain(needed).collect()
    }
}
