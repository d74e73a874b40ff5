//! Which systems each of the paper's tables holds.

/// How many of a table's sizes are run.
#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Quick,
    Full,
}

pub struct PaperSeries {
    pub name: &'static str,
    pub title: &'static str,
    pub experiment: Experiment,
    /// These begin where general LU can still factor M itself, which may be under the paper's sizes.
    quick: &'static [usize],
    /// The paper's own, or on the square the number of cells that comes nearest.
    published: &'static [usize],
}

/// What is solved, and what a size means for it.
#[derive(Clone, Copy)]
pub enum Experiment {
    /// An arrowhead of order `n + 1` with a full last column. A size is |B2|.
    Symbolic { n: usize },
    /// A full arrowhead. A size is n.
    ArrowheadOrder,
    /// An arrowhead of order `n + 1`. A size is |B|, with the corner.
    ArrowheadDensity { n: usize },
    /// A size is the number of cells.
    Square { problem: &'static str },
    /// A size is the number of unknowns to aim for.
    Unstructured { problem: &'static str, mesh: &'static str, unknowns_per_triangle: f64 },
}

const POISSON: &str = r#"
    problem = { kind = "poisson", source = "2*pi^2*cos(pi*x)*cos(pi*y)" }
    boundary.all.flux = "-pi*(nx*sin(pi*x)*cos(pi*y) + ny*cos(pi*x)*sin(pi*y))""#;
const STOKES: &str = r#"
    problem.kind = "stokes"
    boundary.top.velocity = [1, 0]"#;
const NAVIER_STOKES: &str = r#"
    problem = { kind = "navier-stokes", viscosity = 0.01 }
    boundary.top.velocity = [1, 0]
    picard.tolerance = 1e-3"#;
const DUAL_MIXED: &str = r#"
    problem = { kind = "dual-mixed-stokes", order = 1, source = ["y", "-x"] }"#;

#[rustfmt::skip]
pub const TABLES: &[PaperSeries] = &[
    PaperSeries {
        name: "symbolic",
        title: "Symbolic analysis of an arrowhead as its last row fills, n = 10,000",
        experiment: Experiment::Symbolic { n: 10_000 },
        quick: &[0, 1, 10, 99, 944, 2210, 3904, 5955, 10_000],
        published: &[0, 1, 10, 99, 944, 2210, 3904, 5955, 10_000],
    },
    PaperSeries {
        name: "arrowhead-size",
        title: "Full arrowheads of growing order, by the one-sided method",
        experiment: Experiment::ArrowheadOrder,
        quick: &[1000, 2000, 4000, 25_000, 100_000, 500_000],
        published: &[
            25_000, 50_000, 75_000, 100_000, 125_000, 150_000, 175_000, 200_000, 225_000, 250_000,
            275_000, 300_000, 325_000, 350_000, 375_000, 400_000, 425_000, 450_000, 475_000, 500_000,
        ],
    },
    PaperSeries {
        name: "arrowhead-density",
        title: "Arrowheads with a growing border, n = 250,000, by the one-sided method",
        experiment: Experiment::ArrowheadDensity { n: 250_000 },
        quick: &[4, 251, 2490, 45_314, 250_001],
        published: &[
            4, 26, 251, 2490, 6175, 12_219, 23_791, 45_314, 82_359, 98_327, 112_684, 125_802,
            137_536, 158_022, 250_001,
        ],
    },
    PaperSeries {
        name: "poisson-square",
        title: "Poisson with Neumann data on the square",
        experiment: Experiment::Square { problem: POISSON },
        quick: &[25, 50, 70, 200],
        published: &[200, 225, 250, 275, 300, 325, 350, 375, 400, 425, 450, 475, 500, 525, 550],
    },
    PaperSeries {
        name: "poisson-ring",
        title: "Poisson with Neumann data on the ring",
        experiment: Experiment::Unstructured {
            problem: POISSON, mesh: "ring", unknowns_per_triangle: 0.5,
        },
        quick: &[1000, 2000, 4000, 25_000],
        published: &[
            99_384, 114_923, 132_370, 153_152, 175_003, 199_825, 217_959, 259_022, 263_442, 292_019,
            327_209, 350_997, 387_725, 408_972, 473_786,
        ],
    },
    PaperSeries {
        name: "stokes",
        title: "Stokes flow in a cavity, with Taylor-Hood elements",
        experiment: Experiment::Square { problem: STOKES },
        quick: &[15, 22, 30, 37, 45],
        published: &[
            15, 22, 30, 37, 45, 54, 60, 69, 75, 83, 90, 98, 105, 114, 121, 127, 142, 151, 156, 164,
            189, 199, 203, 209, 227, 241, 256, 268, 285,
        ],
    },
    PaperSeries {
        name: "navier-stokes",
        title: "One Picard system of the cavity at Reynolds number 100",
        experiment: Experiment::Square { problem: NAVIER_STOKES },
        quick: &[15, 22, 30, 37],
        published: &[
            15, 22, 30, 37, 45, 54, 60, 69, 75, 83, 90, 98, 105, 114, 121, 127, 142, 151, 156, 164,
            189, 199, 209, 227, 241, 256, 268,
        ],
    },
    PaperSeries {
        name: "dual-mixed-square",
        title: "Dual-mixed Stokes with RT1 on the square",
        experiment: Experiment::Square { problem: DUAL_MIXED },
        quick: &[5, 10, 15],
        published: &[10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120],
    },
    PaperSeries {
        name: "dual-mixed-irregular",
        title: "Dual-mixed Stokes with RT1 on the irregular shape",
        experiment: Experiment::Unstructured {
            problem: DUAL_MIXED, mesh: "irregular", unknowns_per_triangle: 25.0,
        },
        quick: &[11_359],
        published: &[
            11_359, 26_265, 46_421, 72_727, 106_360, 139_616, 186_072, 234_428, 288_984, 359_490,
            411_446, 490_102, 567_858, 656_314,
        ],
    },
];

impl PaperSeries {
    /// In ascending order.
    pub fn sizes(&self, scale: Scale) -> Vec<usize> {
        let published = if scale == Scale::Full { self.published } else { &[] };
        let mut sizes = [self.quick, published].concat();
        sizes.sort_unstable();
        sizes.dedup();
        sizes
    }
}
