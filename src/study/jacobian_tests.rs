//! Every model's Jacobian is the derivative of its residual, at seeded states.

use std::path::Path;

use crate::case::Case;
use crate::models::MODELS;
use crate::problems::{Linearisation, Linearised, Method, Stage};
use crate::support::vectors::{combined, length};

const HEAT: &str = r#"
    problem = { kind = "poisson", order = 2, conductivity = [["2 + x + sin(u)", "u"], ["u", "exp(u)"]], reaction = "u^2", source = "y * exp(u)", capacity = "3 + u" }
    boundary.right.flux = "1 - u^4"
    boundary.top = { transfer = "1 + u^2", ambient = "x", flux = "u^3" }
    boundary.bottom.value = "x""#;

/// The inflow at the top is so slow that its penalty, whose derivative is left out, is zero.
const FLOW: &str = r#"
    problem = { kind = "navier-stokes", density = "30 + x", viscosity = "(1 + x + shear_rate^2)^-0.3" }
    boundary.bottom.flow_rate = -1
    boundary.top.pressure = 1
    boundary.right.traction = [0, "x"]"#;

const CONVECTION: &str = r#"
    boundary.top = { pressure = 1, transfer = "2 + temperature" }
    boundary.right = { slip = true, heat_flux = "temperature^3" }
    boundary.bottom = { flow_rate = -1, temperature = "x" }
    [problem]
    kind = "boussinesq"
    density = 30
    viscosity = "exp(temperature) / (1 + shear_rate^2)^0.2"
    conductivity = "2 + temperature"
    capacity = "3 + temperature^2"
    heat_source = "cos(temperature)"
    expansion = "1 + temperature"
    reference_temperature = "temperature^2 / 5"
    gravity = ["temperature", -2]
    source = ["x", "temperature^2"]"#;

const PLAIN: &str = r#"
    problem.kind = "stokes"
    boundary.top.velocity = [1, 0]"#;

const SOLID: &str = r#"problem = { kind = "elasticity", young = "2 + x", poisson_ratio = 0.3 }"#;

/// The settings that turn a case for the plane into one for another shape.
fn shapes(text: &str) -> Vec<Vec<String>> {
    let plane = ["mesh={ kind = 'square', cells = 3 }"];
    let mut shapes = vec![plane.to_vec()];
    if text != PLAIN {
        shapes.push([&plane[..], &["problem.axisymmetric=true"]].concat());
        let vectors = [
            ("reaction", "problem.conductivity=2 + x + sin(u)"),
            ("traction", "boundary.right.traction=[0, 'x', 1]"),
            ("gravity", "problem.gravity=['temperature', 1, -2]"),
            ("gravity", "problem.source=['x', 0, 'temperature^2']"),
        ];
        let vectors = vectors.iter().filter(|it| text.contains(it.0)).map(|it| it.1);
        shapes.push(["mesh={ kind = 'box', cells = 2 }"].into_iter().chain(vectors).collect());
    }
    shapes.iter().map(|it| it.iter().map(|&it| it.to_owned()).collect()).collect()
}

fn check(case: &Case, random: &mut fastrand::Rng) {
    let mesh = case.mesh.build(|_| Ok(())).unwrap().0;
    let pde = &*case.problem.discretise(&mesh).unwrap();
    let (assembler, has_time) = (&pde.discrete().assembler, case.problem.time.is_some());
    let mut noise = |count: usize| Vec::from_iter((0..count).map(|_| 0.2 * random.f64() - 0.1));
    let (x, direction) = (noise(assembler.order()), noise(assembler.order()));
    let base = &noise(assembler.space.coefficients);
    // J x - rhs at x is F(x), for any part of the Jacobian.
    let at = |x: &[f64], method| {
        let (state, stage) =
            (assembler.unknowns.expanded(x), has_time.then_some(Stage { rate: 7.0, base }));
        let about = Linearisation {
            ramp: 1.0 + f64::from(case.problem.model.has_convection) / 4.0,
            ..Linearisation::new(&state, method, stage)
        };
        let system = Linearised { pde, about }.assemble(None).unwrap();
        (system.matrix.residual(&system.rhs, x), system.matrix)
    };
    let (residual, jacobian) = at(&x, Method::Newton);
    for method in [Method::Picard, Method::Segregated] {
        assert!(
            length(&combined([(1.0, &residual), (-1.0, &at(&x, method).0)]))
                < 1e-12 * length(&residual)
        );
    }
    let step = 1e-5;
    let [before, after] =
        [-step, step].map(|it| at(&combined([(1.0, &x), (it, &direction)]), Method::Picard).0);
    let exact = jacobian.residual(&vec![0.0; x.len()], &direction);
    let error = length(&combined([(0.5 / step, &after), (-0.5 / step, &before), (-1.0, &exact)]));
    assert!(
        error < 1e-8 * length(&exact),
        "{:?} {:?}: {:e}",
        case.problem.model.kind,
        case.settings,
        error / length(&exact)
    );
}

#[test]
fn every_jacobian_is_the_derivative_of_the_residual() {
    let mut random = fastrand::Rng::with_seed(22);
    for model in MODELS {
        let text = match model.kind {
            "poisson" => HEAT,
            "stokes" | "navier-stokes" => FLOW,
            "boussinesq" => CONVECTION,
            "elasticity" => SOLID,
            _ => PLAIN,
        };
        for mut settings in shapes(text) {
            settings.push(format!("problem.kind={}", model.kind));
            for _ in 0..1 + usize::from(model.has_time()) {
                check(&Case::parse(Path::new("case.toml"), text, &settings).unwrap(), &mut random);
                settings.push("time={ end = 1, step = 1 }".into());
            }
        }
    }
}
