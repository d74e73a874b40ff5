//! The modes of every model are those of a dense eigensolver, on seeded cases.

use std::path::Path;

use faer::linalg::solvers::Solve;
use faer::{Mat, c64};

use crate::case::Case;
use crate::models::MODELS;
use crate::problems::{
    self, Dynamics, Linearisation, Linearised, Method, Modes, Pde, Search, Start,
};

/// Each has the seeded constants `a` and `b`, from 1 to 2.
const CASES: [&str; 12] = [
    "problem = { kind = 'poisson', order = 2, conductivity = 'a + x', capacity = '1 + 9 * b * y' }",
    "problem = { kind = 'poisson', order = 2, reaction = '-150 * a * x' }
     boundary = { top = { total_flux = 0, contact_impedance = 'b' }, left.periodic = 'right' }",
    "problem = { kind = 'poisson', order = 2, conductivity = 'a + u^2', capacity = 'b + sin(u)' }
     boundary = { left.flux = 5, right.flux = -5 }",
    "problem = { kind = 'poisson', order = 2, source = 'a * exp(u)' }
     boundary.top.value = 0
     constraints.level = { over = 'bottom', mean = 'b / 9', acts_on = 'left' }",
    "problem = { kind = 'elasticity', young = 'a * 1e9', poisson_ratio = 0.3, density = '900 * (b + x)' }",
    "problem = { kind = 'elasticity', young = 'a + y', poisson_ratio = 'b / 5' }
     boundary = { left.slip = true, right.rigid = true }",
    "problem = { kind = 'stokes', viscosity = 'a', density = 'b + x * y' }
     boundary = { left.periodic = 'right', top.slip = true, bottom.slip = true }",
    "problem = { kind = 'navier-stokes', viscosity = '0.01 / a' }
     boundary.top.velocity = ['8 * b * x^2 * (1 - x)^2', 0]",
    "problem = { kind = 'navier-stokes', viscosity = '0.02 * (1 + shear_rate^2)^-0.1' }
     boundary = { left.velocity = ['4 * a * y * (1 - y)', 0], right.outflow = true }",
    "problem = { kind = 'navier-stokes', viscosity = '0.01 * b' }
     boundary = { left.periodic = 'right', top.periodic = 'bottom' }
     constraints.stream = { weight = [1, 0], mean = 'a' }",
    "problem = { kind = 'boussinesq', expansion = '3000 * a', gravity = [0, -1], capacity = 'b' }
     boundary = { all.slip = true, bottom.temperature = 1, top.temperature = 0 }",
    "problem = { kind = 'boussinesq', viscosity = 1e-3, conductivity = 0.5, capacity = '500 * b', expansion = 1e-2, gravity = [0, -1] }
     boundary = { left.heat_flux = 'a', right.heat_flux = '-a' }",
];

/// Without the rows of its free modes, a model has those as eigenvalues of zero, which are left out.
fn dense_eigenvalues(pde: &dyn Pde, state: &[f64], free_modes: &[String]) -> Vec<c64> {
    let (discrete, about) = (pde.discrete(), Linearisation::new(state, Method::Newton, None));
    let (form, unknowns) = (Linearised { pde, about }, &discrete.assembler.unknowns);
    let sparse = form.assemble(None).unwrap().matrix;
    let is_kept = |&at: &usize| {
        at < unknowns.count || !free_modes.contains(&discrete.multipliers[at - unknowns.count].name)
    };
    let kept = Vec::from_iter((0..sparse.row_count()).filter(is_kept));
    let of_unit = |&at: &usize| {
        let unit = Vec::from_iter((0..sparse.row_count()).map(|it| f64::from(it == at)));
        form.mass_times(&unknowns.expanded_change(&unit)).unwrap()
    };
    let (columns, size) = (Vec::from_iter(kept.iter().map(of_unit)), kept.len());
    let mass = Mat::from_fn(size, size, |i, j| columns[j][kept[i]]);
    let heavy = Vec::from_iter((0..size).filter(|&at| mass[(at, at)] > 0.0));
    let shift = 0.01 * (sparse.get(heavy[0], heavy[0]) / mass[(heavy[0], heavy[0])]).abs();
    let shifted =
        Mat::from_fn(size, size, |i, j| sparse.get(kept[i], kept[j]) + shift * mass[(i, j)]);
    // Constraints give the operator zero eigenvalues. Its range has none.
    let whole = shifted.partial_piv_lu().solve(&mass);
    let operator = Mat::from_fn(heavy.len(), heavy.len(), |i, j| whole[(heavy[i], heavy[j])]);
    let singular = operator.svd().unwrap();
    let rank = (0..heavy.len()).filter(|&at| singular.S()[at] > 1e-10 * singular.S()[0]).count();
    let range = singular.U().subcols(0, rank);
    let inverses = (range.transpose() * &operator * range).eigenvalues().unwrap();
    let finite = inverses.into_iter().map(|it| it.inv() - shift);
    let mut values = Vec::from_iter(finite.filter(|it| it.im >= -1e-9 * it.norm()));
    values.sort_by(|a, b| a.norm().total_cmp(&b.norm()));
    values.drain(..free_modes.len());
    values.sort_by(|a, b| a.re.total_cmp(&b.re));
    values
}

#[test]
fn no_mode_of_a_dense_eigensolver_is_missed() {
    let mut random = fastrand::Rng::with_seed(24);
    let with_mass = MODELS.iter().filter(|it| it.dynamics != Dynamics::None);
    assert!(with_mass.map(|it| format!("'{}'", it.kind)).all(|it| CASES.concat().contains(&it)));
    for text in CASES.iter().chain(&CASES) {
        let settings = [
            format!("mesh={{ kind = 'square', cells = [{}, 5] }}", random.usize(4..7)),
            format!("constants={{ a = {}, b = {} }}", 1.0 + random.f64(), 1.0 + random.f64()),
            format!("output.modes={}", random.usize(1..14)),
        ];
        let case = Case::parse(Path::new("case.toml"), text, &settings).unwrap();
        let (mesh, problem) = (case.mesh.build(|_| Ok(())).unwrap().0, &case.problem);
        let (pde, solve, ..) = problems::steady_state(
            &mesh,
            problem,
            &case.options,
            Start::default(),
            &mut |_| Ok(()),
        )
        .unwrap();
        let (state, search) = (&solve.coefficients, &mut Search::new(&case.options));
        let found = Modes::find(&*pde, problem, state, None, search).unwrap();
        assert_eq!((Some(found.modes.len()), &found.warnings), (problem.outputs.modes, &vec![]));
        let dense = dense_eigenvalues(&*pde, state, &found.free_modes);
        for (mode, dense) in found.modes.iter().zip(dense) {
            let turning = mode.frequency.filter(|_| problem.model.has_time()).unwrap_or(0.0);
            let real = mode.eigenvalue.or(mode.growth_rate.map(|it| -it)).unwrap();
            let own = c64::new(real, std::f64::consts::TAU * turning);
            assert!(
                (own - dense).norm() < 1e-6 * dense.norm(),
                "{text} {settings:?}: {own} {dense}"
            );
        }
    }
}
