//! The problems, meshes and short cuts that the tests share.

use std::f64::consts::PI;
use std::fmt::Write;
use std::sync::Arc;

use crate::fem::{AssembledSystem, Data, Function, Points};
use crate::mesh::{self, Mesh, Point};
use crate::models::{flow, heat};
use crate::nullspace::Options;
use crate::problems::{
    BoundaryTable, Coefficient, Condition, EVERY_BOUNDARY, Model, Named, Outputs, Picard, Problem,
    Sample, Solved, solve, system,
};
use crate::support::{Place, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FlowElements {
    TaylorHood,
    DualMixed0,
    DualMixed1,
}

#[derive(Clone)]
pub struct Poisson {
    pub source: Data,
    pub conditions: Vec<BoundaryTable>,
    pub exact: Option<Data>,
}

#[derive(Clone)]
pub struct Flow {
    pub elements: FlowElements,
    /// `None` for Stokes.
    pub picard: Option<Picard>,
    pub viscosity: f64,
    pub source: [Data; 2],
    pub conditions: Vec<BoundaryTable>,
    pub exact_velocity: Option<[Data; 2]>,
    pub exact_pressure: Option<Data>,
}

pub const ELEMENTS: [FlowElements; 3] =
    [FlowElements::TaylorHood, FlowElements::DualMixed0, FlowElements::DualMixed1];

/// A function of position and normal, with a gradient by differences over `step`.
struct Closure<F> {
    value: F,
    step: f64,
}

impl<F: Fn(Point, Point) -> f64 + Send + Sync> Function for Closure<F> {
    fn evaluate(&self, at: Points<'_>, values: &mut [f64]) -> Result<()> {
        for (k, value) in values.iter_mut().enumerate() {
            let normal = at.normals.get(k).map_or([f64::NAN; 2], |normal| [normal.x, normal.y]);
            *value = (self.value)([at.coordinates[0][k], at.coordinates[1][k]], normal);
        }
        Ok(())
    }

    fn gradient(&self, at: Points<'_>, [by_x, by_y, _]: [&mut [f64]; 3]) -> Result<()> {
        let (f, step) = (|x, y| (self.value)([x, y], [f64::NAN; 2]), self.step);
        for (k, (&x, &y)) in at.coordinates[0].iter().zip(at.coordinates[1]).enumerate() {
            by_x[k] = (f(x + step, y) - f(x - step, y)) / (2.0 * step);
            by_y[k] = (f(x, y + step) - f(x, y - step)) / (2.0 * step);
        }
        Ok(())
    }
}

pub fn with_normal(value: impl Fn(Point, Point) -> f64 + Send + Sync + 'static) -> Data {
    Arc::new(Closure { value, step: 1e-6 })
}

pub fn data(value: impl Fn(f64, f64) -> f64 + Send + Sync + 'static) -> Data {
    with_normal(move |[x, y], _| value(x, y))
}

pub fn constant(value: f64) -> Data {
    Arc::new(value)
}

/// `size * shape(πx / length, πy / length)`.
fn wave(size: f64, length: f64, shape: fn(f64, f64) -> f64) -> Data {
    let value = move |[x, y]: Point, _| size * shape(PI * x / length, PI * y / length);
    Arc::new(Closure { value, step: 1e-6 * length })
}

pub fn named(name: &str) -> Named {
    Named { name: name.to_owned(), place: Place::of_file("case.toml".as_ref()) }
}

pub fn on<'a>(tables: impl IntoIterator<Item = (&'a str, Condition)>) -> Vec<BoundaryTable> {
    tables
        .into_iter()
        .map(|(name, condition)| BoundaryTable {
            boundary: named(name),
            condition,
            is_total: false,
        })
        .collect()
}

pub fn everywhere(condition: Condition) -> Vec<BoundaryTable> {
    on([(EVERY_BOUNDARY, condition)])
}

pub fn valued(value: Data) -> Condition {
    Condition::Value(vec![Some(value)])
}

pub fn with_flux(flux: Data) -> Condition {
    Condition::Load(vec![flux])
}

pub fn moving(velocity: [Data; 2]) -> Condition {
    Condition::Value(velocity.map(Some).into())
}

pub fn outflow() -> Condition {
    Condition::Pressure(constant(0.0))
}

/// Probes at `points`, and the forces on the boundaries of these `names`.
pub fn asking(points: &[Point], names: &[&str]) -> Outputs {
    let probes = points.iter().map(|&[x, y]| ([x, y, 0.0].into(), named("").place)).collect();
    Outputs { probes, forces: names.iter().map(|name| named(name)).collect(), ..Outputs::default() }
}

/// u = cos πx cos πy, stretched to `length`, with its flux on the whole boundary.
pub fn cosines(length: f64) -> Poisson {
    let k = PI / length;
    let flux = with_normal(move |[x, y], [nx, ny]| {
        -k * (nx * (k * x).sin() * (k * y).cos() + ny * (k * x).cos() * (k * y).sin())
    });
    Poisson {
        source: wave(2.0 * k * k, length, |x, y| x.cos() * y.cos()),
        conditions: everywhere(with_flux(flux)),
        exact: Some(wave(1.0, length, |x, y| x.cos() * y.cos())),
    }
}

/// Stokes flow with no source.
pub fn driven(elements: FlowElements, viscosity: f64, conditions: Vec<BoundaryTable>) -> Flow {
    let source = [constant(0.0), constant(0.0)];
    Flow {
        elements,
        picard: None,
        viscosity,
        source,
        conditions,
        exact_velocity: None,
        exact_pressure: None,
    }
}

/// Stokes flow with this velocity on the whole boundary.
pub fn following(elements: FlowElements, viscosity: f64, velocity: [Data; 2]) -> Flow {
    let conditions = everywhere(moving(velocity.clone()));
    Flow { exact_velocity: Some(velocity), ..driven(elements, viscosity, conditions) }
}

/// u = (sin πx cos πy, -cos πx sin πy) and p = cos πx cos πy, stretched to `length`.
/// The pressure is in units of viscosity / length, so that all these flows are similar.
pub fn vortices(elements: FlowElements, viscosity: f64, length: f64) -> Flow {
    let shapes: [fn(f64, f64) -> f64; 2] = [|x, y| x.sin() * y.cos(), |x, y| x.cos() * y.sin()];
    let unit = viscosity / (length * length);
    let sizes = [2.0 * PI * PI - PI, -2.0 * PI * PI - PI];
    Flow {
        source: [0, 1].map(|axis| wave(unit * sizes[axis], length, shapes[axis])),
        exact_pressure: Some(wave(viscosity / length, length, |x, y| x.cos() * y.cos())),
        ..following(
            elements,
            viscosity,
            [wave(1.0, length, shapes[0]), wave(-1.0, length, shapes[1])],
        )
    }
}

/// Kovasznay's exact Navier-Stokes flow at Reynolds number 40.
pub fn kovasznay(elements: FlowElements) -> Flow {
    let decay = 20.0 - (400.0 + 4.0 * PI * PI).sqrt();
    let velocity = [
        data(move |x, y| 1.0 - (decay * x).exp() * (2.0 * PI * y).cos()),
        data(move |x, y| decay / (2.0 * PI) * (decay * x).exp() * (2.0 * PI * y).sin()),
    ];
    Flow {
        picard: Some(Picard::default()),
        exact_pressure: Some(data(move |x, _| -(2.0 * decay * x).exp() / 2.0)),
        ..following(elements, 1.0 / 40.0, velocity)
    }
}

pub fn cavity(elements: FlowElements, reynolds: f64, picard: Picard) -> Flow {
    let lid = on([("top", moving([constant(1.0), constant(0.0)]))]);
    Flow { picard: Some(picard), ..driven(elements, 1.0 / reynolds, lid) }
}

fn problem(
    model: &'static Model,
    order: usize,
    coefficients: Vec<Vec<Data>>,
    boundaries: Vec<BoundaryTable>,
) -> Problem {
    let uniform =
        |formulas| Coefficient { elsewhere: Some(formulas), regions: Vec::new(), is_stated: true };
    Problem {
        model,
        place: named("").place,
        order,
        fields: model.fields_in(2),
        choices: Vec::new(),
        coefficients: coefficients.into_iter().map(uniform).collect(),
        mean: None,
        boundaries: vec![boundaries, Vec::new()],
        points: Vec::new(),
        constraints: Vec::new(),
        exact: Vec::new(),
        picard: Picard::default(),
        time: None,
        initial: Vec::new(),
        outputs: Outputs::default(),
        has_laws: false,
    }
}

impl From<Poisson> for Problem {
    fn from(Poisson { source, conditions, exact }: Poisson) -> Self {
        let coefficients = vec![vec![constant(1.0)], vec![constant(0.0)], vec![source]];
        Self {
            exact: vec![exact.map(|u| vec![u])],
            ..problem(&heat::POISSON, 1, coefficients, conditions)
        }
    }
}

impl From<Flow> for Problem {
    fn from(stated: Flow) -> Self {
        let model = match (stated.elements, stated.picard) {
            (FlowElements::TaylorHood, None) => &flow::STOKES,
            (FlowElements::TaylorHood, _) => &flow::NAVIER_STOKES,
            (_, None) => &flow::DUAL_MIXED_STOKES,
            _ => &flow::DUAL_MIXED_NAVIER_STOKES,
        };
        let order = usize::from(stated.elements == FlowElements::DualMixed1);
        let coefficients =
            vec![vec![constant(stated.viscosity)], stated.source.into(), vec![constant(1.0)]];
        Self {
            exact: vec![
                stated.exact_velocity.map(Vec::from),
                stated.exact_pressure.map(|p| vec![p]),
            ],
            picard: stated.picard.unwrap_or_default(),
            ..problem(model, order, coefficients, stated.conditions)
        }
    }
}

/// Poisson and the three kinds of Stokes flow.
pub fn linear_problems() -> Vec<Problem> {
    let flows = ELEMENTS.map(|elements| vortices(elements, 1.0, 1.0).into());
    [cosines(1.0).into()].into_iter().chain(flows).collect()
}

pub fn all_problems() -> Vec<Problem> {
    linear_problems().into_iter().chain(ELEMENTS.map(|it| kovasznay(it).into())).collect()
}

pub fn attempt(mesh: &Mesh, problem: impl Into<Problem>) -> Result<Solved> {
    solve(mesh, &problem.into(), &Options::default(), Default::default(), &mut |_| Ok(()))
}

pub fn run(mesh: &Mesh, problem: impl Into<Problem>) -> Solved {
    attempt(mesh, problem).unwrap()
}

pub fn run_with(mesh: &Mesh, problem: impl Into<Problem>, outputs: Outputs) -> Solved {
    run(mesh, Problem { outputs, ..problem.into() })
}

pub fn assemble(mesh: &Mesh, problem: impl Into<Problem>) -> AssembledSystem {
    system(mesh, &problem.into(), &Options::default(), Default::default(), &mut |_| Ok(())).unwrap()
}

/// Every L2 and H1 error, in the order of the report.
pub fn errors(solved: &Solved) -> Vec<f64> {
    solved.answers.errors.iter().flat_map(|error| [Some(error.l2), error.h1]).flatten().collect()
}

pub fn flow_at(sample: &Sample) -> ([f64; 2], f64) {
    let [velocity, pressure] = [0, 1].map(|field| &sample.values[field].1);
    ([velocity[0], velocity[1]], pressure[0])
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found:e} is not {expected:e} ± {tolerance:e}");
}

pub fn square(cells: usize) -> Mesh {
    mesh::square(cells, [0.0, 1.0], [0.0, 1.0]).unwrap()
}

/// One copy of `mesh` for each map, in one mesh. The boundary of copy k is boundary k + 1.
/// Vertices that fall on one another are joined.
pub fn copies(mesh: &Mesh, maps: &[&dyn Fn(Point) -> Point]) -> Mesh {
    let (mut points, mut elements) = (Vec::new(), Vec::new());
    for (copy, map) in maps.iter().enumerate() {
        let mut number = |&vertex: &Point| {
            let point = map(vertex);
            points.iter().position(|&known| known == point).unwrap_or_else(|| {
                points.push(point);
                points.len() - 1
            }) + 1
        };
        let numbers: Vec<usize> = mesh.vertices().iter().map(|at| number(&[at.x, at.y])).collect();
        let mut add = |kind: usize, vertices: &[u32]| {
            let nodes: Vec<_> = vertices.iter().map(|&v| numbers[v as usize].to_string()).collect();
            elements.push(format!("{kind} 2 {0} {0} {1}", copy + 1, nodes.join(" ")));
        };
        mesh.facets().iter().for_each(|edge| add(1, edge.vertices()));
        mesh.triangles().iter().for_each(|corners| add(2, corners));
    }
    let mut text = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", points.len());
    (1..).zip(points).for_each(|(id, [x, y])| writeln!(text, "{id} {x:e} {y:e} 0").unwrap());
    writeln!(text, "$EndNodes\n$Elements\n{}", elements.len()).unwrap();
    (1..).zip(elements).for_each(|(id, element)| writeln!(text, "{id} {element}").unwrap());
    let file = tempfile::Builder::new().suffix(".msh").tempfile().unwrap();
    std::fs::write(file.path(), text + "$EndElements\n").unwrap();
    mesh::read(file.path()).unwrap().0
}
