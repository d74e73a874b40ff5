use indexmap::IndexMap;

use super::operations::FUNCTIONS;
use super::{Locus, Scope};
use crate::case::item::{Item, Value};
use crate::fem::{Data, Points};
use crate::problems::declaration::Allowed;
use crate::support::{Place, Result};

fn item(text: &str) -> Item {
    Item::new(Value::Text(text.into()), Place::of_file("case.toml".as_ref()))
}

fn compile(text: &str) -> Result<Data> {
    Scope::default().function(&item(text), Locus::Interior, Allowed::Any)
}

fn value_at(function: &Data, x: f64, y: f64) -> Result<f64> {
    let mut value = [0.0];
    function.evaluate(Points::new([&[x], &[y], &[]]), &mut value)?;
    Ok(value[0])
}

fn message(text: &str) -> String {
    compile(text).and_then(|function| value_at(&function, 3.0, 2.0)).unwrap_err().to_string()
}

#[test]
fn formulas_read_as_mathematics() {
    #[rustfmt::skip]
    let expected = [
        ("-x^2", -9.0), ("-2^2", -4.0), ("2^3^2", 512.0), ("1/2", 0.5), ("x**y", 9.0),
        ("1e-3", 0.001), ("1.5D+2", 150.0), (".5 + 5.", 5.5), ("2^-y", 0.25), ("y^-2", 0.25),
        ("x - y - 1", 0.0), ("12/x/y", 2.0), ("1 + x*y^2", 13.0), ("x*-y", -6.0), ("--x", 3.0),
        ("x^5", 243.0), ("x^0", 1.0), ("1 < y < x", 1.0), ("1 < x < y", 0.0), ("x > y + 2", 0.0),
        ("x > 0 || y > 0 && y < 0", 1.0), ("if(x < y, sqrt(-x), 7)", 7.0), ("min(x, 5, y)", 2.0),
        ("mod(-x, y)", 1.0), ("log(e)", 1.0), ("x × y − 1", 5.0), ("cos(π*x)", -1.0),
        ("acos(cos(x - 3))", 0.0), ("sin(pi/y)", 1.0), ("sign(x - 3)", 0.0),
    ];
    for (text, value) in expected {
        assert_eq!(value_at(&compile(text).unwrap(), 3.0, 2.0).unwrap(), value, "{text}");
    }
}

#[test]
fn faults_are_named_and_pointed_at() {
    assert!(message("2*sinn(x)").ends_with("did you mean `sin`?\n    2*sinn(x)\n      ^"));
    let deep = format!("{}x{}", "(".repeat(5000), ")".repeat(5000));
    #[rustfmt::skip]
    let expected = [
        ("2x", "operator is missing"), ("0,5*x", "decimal comma"), ("sin(x", "never closed"),
        ("x)", "closes nothing"), ("x +", "ends where"), (" ", "empty"), ("x²", "x^2"),
        ("cso(x)", "did you mean `cos`?"), ("z", "define it under [constants]"),
        ("Pi", "did you mean `pi`?"), ("atan2(x)", "takes 2"), ("sin x", "needs brackets"),
        ("nx", "only in boundary"), ("1/0", "infinity"), ("1e999", "not a finite"),
        ("sqrt(y - x)", "NaN at (3.0, 2.0)"), ("max(0, log(-x))", "NaN"), ("1/(x - 3)", "infinity"),
        ("log(-x) < 1", "NaN"), (&deep, "nested more than 100"),
    ];
    for (text, cause) in expected {
        assert!(message(text).contains(cause), "{}", message(text));
    }
}

#[test]
fn constants_use_each_other_in_any_order_but_not_in_a_circle() {
    let (area, side, circular) = (item("side^2"), item("3"), item("area + 1"));
    let scope = Scope::new(
        IndexMap::from([("area", &area), ("side", &side)]),
        Vec::new(),
        Vec::new(),
        Vec::new(),
        Default::default(),
    )
    .unwrap();
    assert_eq!(scope.number(&item("2*area")).unwrap(), 18.0);
    assert!(scope.number(&item("area*x")).is_err());
    let error = Scope::new(
        IndexMap::from([("area", &area), ("side", &circular)]),
        Vec::new(),
        Vec::new(),
        Vec::new(),
        Default::default(),
    )
    .err()
    .unwrap();
    assert!(error.to_string().contains("area -> side -> area"), "{error}");
}

#[test]
fn every_derivative_matches_a_difference_quotient() {
    let calls = FUNCTIONS.iter().map(|(name, operation)| {
        let first = if *name == "acosh" { "2 + x*y" } else { "x*y" };
        format!("{name}({})", [first, "x - y/7", "x"][..operation.operand_count()].join(", "))
    });
    for text in calls.chain(["-x/y", "(x < y)*x^3", "mod(7*x, y)"].map(String::from)) {
        let (function, x, y, step) = (compile(&text).unwrap(), 0.43, 0.81, 1e-6);
        let (mut by_x, mut by_y) = ([0.0], [0.0]);
        function
            .gradient(Points::new([&[x], &[y], &[]]), [&mut by_x, &mut by_y, &mut [0.0]])
            .unwrap();
        for (slope, dx, dy) in [(by_x[0], step, 0.0), (by_y[0], 0.0, step)] {
            let at = |side: f64| value_at(&function, x + side * dx, y + side * dy).unwrap();
            assert!((slope - (at(1.0) - at(-1.0)) / (2.0 * step)).abs() < 1e-7, "{text}");
        }
    }
}

#[test]
fn a_batch_of_several_blocks_gives_each_point_its_own_value() {
    let x: Vec<f64> = (0..333).map(f64::from).collect();
    let (y, mut values) = (vec![2.0; 333], vec![0.0; 333]);
    let function =
        Scope::default().function(&item("5*x + y*nx - ny"), Locus::Boundary, Allowed::Any).unwrap();
    function
        .evaluate(
            Points { normals: &[[1.0, 4.0, 0.0].into(); 333], ..Points::new([&x, &y, &[]]) },
            &mut values,
        )
        .unwrap();
    assert!(values.iter().zip(&x).all(|(value, x)| *value == 5.0 * x - 2.0));
}

#[test]
fn altered_formulas_give_a_finite_value_or_an_error() {
    let pieces: Vec<&str> =
        "( ) , - ^ ** < <= && x nx 1e . 0 9e307 é ² min( if( \n".split(' ').collect();
    let mut random = fastrand::Rng::with_seed(2);
    let mut evaluated = 0;
    for _ in 0..20_000 {
        let mut text = String::from("if(0 < x <= 1, -sin(pi*x)^2, max(y, 1.5e-3, x/y))");
        for _ in 0..random.usize(1..4) {
            let places: Vec<usize> = text.char_indices().map(|(at, _)| at).collect();
            let first = random.usize(..places.len());
            let last = (first + random.usize(..4)).min(places.len() - 1);
            text.replace_range(places[first]..places[last], random.choice(&pieces).unwrap());
        }
        if let Ok(value) = compile(&text).and_then(|function| value_at(&function, 0.3, 0.7)) {
            assert!(value.is_finite(), "{text}");
            evaluated += 1;
        }
    }
    assert!(evaluated > 200);
}

#[test]
fn sines_and_cosines_are_those_of_the_standard_library_at_any_size() {
    let mut random = fastrand::Rng::with_seed(3);
    for (text, exact) in [("sin(x)", f64::sin as fn(f64) -> f64), ("cos(x)", f64::cos)] {
        for decade in -12..20 {
            let x: Vec<f64> = (0..203).map(|_| (random.f64() - 0.5) * 10f64.powi(decade)).collect();
            let mut values = vec![0.0; x.len()];
            compile(text).unwrap().evaluate(Points::new([&x, &x, &[]]), &mut values).unwrap();
            let is_right = |(value, x): (&f64, &f64)| {
                (value - exact(*x)).abs() <= 4e-16 * x.abs().min(1.0).max(exact(*x).abs())
            };
            assert!(values.iter().zip(&x).all(is_right), "{text} near 1e{decade}");
        }
    }
}
