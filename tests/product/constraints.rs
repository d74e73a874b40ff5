//! Stated means and weighted integrals.

use crate::exact::*;
use crate::harness::{Folder, assert_near, number, only_warning, solved};

fn poisson(rest: &str) -> String {
    format!("{}[problem]\nkind = 'poisson'\n{rest}", plate(1.0, 0.2))
}

#[test]
fn a_mean_on_a_boundary_is_kept_by_a_flux() {
    let case = poisson(
        "[boundary.right]\nvalue = 1\n[constraints.m]\nover = 'left'\nmean = 0.25\n[exact]\nu = '0.25 + 0.75 * x'",
    );
    let report = solved(&case, &[]);
    assert!(number(&report, "/errors/u/h1") < 1e-12);
    assert_near(number(&report, "/constraints/m/multiplier"), 0.75, 1e-12);
    assert_near(number(&report, "/fluxes/left"), -0.75, 1e-12);
}

#[test]
fn a_constraint_may_act_elsewhere_by_every_method() {
    let case = poisson(
        "[boundary.right]\nvalue = 1.5\n[constraints.m]\nmean = 1\nacts_on = 'left'\n[exact]\nu = '0.5 + x'",
    );
    for setting in [
        "solver.basis=tree",
        "solver.basis=chain",
        "solver.method=direct",
        "solver.factorization=lu",
    ] {
        let report = solved(&case, &[setting]);
        assert!(number(&report, "/errors/u/l2") < 1e-12, "{setting}");
        assert_eq!(report["warnings"], serde_json::json!([]));
    }
    let folder = Folder::new();
    folder.write("case.toml", case);
    folder.report(&["export", "case.toml", "--out=system"]);
    assert!(folder.path("system/Z_left.mtx").exists());
}

#[test]
fn a_stated_mean_moves_the_level_and_nothing_else() {
    let case = poisson("mean = 300\nsource = 'x - 0.5'\n[output.integrals.total]\nof = 'u'");
    assert_near(number(&solved(&case, &[]), "/integrals/total"), 300.0, 1e-10);
    assert!(only_warning(&solved(&case, &["boundary.top.value=0"])).contains("problem.mean"));

    let cavity = "[mesh]\nkind = 'square'\ncells = 6\n[problem]\nkind = 'stokes'\nviscosity = 1e-9\n[boundary.top]\n\
                  velocity = [1, 0]\n[output]\nprobes = [0.3, 0.4]\nintegrals.total.of = 'pressure'";
    for kind in ["problem.kind=stokes", "problem.kind=dual-mixed-stokes"] {
        let [plain, raised] =
            ["problem.mean=0", "problem.mean=101325"].map(|mean| solved(cavity, &[kind, mean]));
        assert_near(number(&raised, "/integrals/total"), 101325.0, 1e-9);
        assert_eq!(raised["probes"][0]["velocity"], plain["probes"][0]["velocity"]);
    }
}

#[test]
fn overlapping_constraints_are_all_met_and_hold_what_they_can() {
    let mut random = fastrand::Rng::with_seed(11);
    for round in 0..12 {
        let mut case = poisson(&format!("order = {}\nsource = 'sin(5*x) + y'\n", 1 + round % 2));
        let targets: Vec<f64> = (0..random.usize(1..6)).map(|_| random.f64() - 0.5).collect();
        for (k, target) in targets.iter().enumerate() {
            let over =
                random.choice(["", "over = 'top'", "over = 'left'", "over = 'all'"]).unwrap();
            let weight = format!("1 + {} * (x + y)^{}", random.f64(), k + 1);
            case +=
                &format!("[constraints.c{k}]\nweight = '{weight}'\nintegral = {target}\n{over}\n");
            case += &format!("[output.integrals.c{k}]\nof = '({weight}) * u'\n{over}\n");
        }
        let report = solved(&case, &[]);
        assert_eq!(constraint_names(&report).len(), targets.len());
        for (k, &target) in targets.iter().enumerate() {
            // The two take different rules, which are inexact for the highest weights.
            assert_near(number(&report, &format!("/integrals/c{k}")), target, 1e-4);
        }
    }
    let blind = poisson("[constraints.mean]\nweight = 'cos(pi * x)'\nintegral = 1");
    assert_eq!(constraint_names(&solved(&blind, &[])), ["free_mean", "mean"]);
}

#[test]
fn a_constraint_on_the_pressure_counts_its_weight() {
    let case = format!(
        "{}[problem]\nkind = 'stokes'\nsource = [0, -10]\n[constraints.surface]\nfield = 'pressure'\nover = 'top'\n\
         mean = 2\n[exact]\npressure = '12 - 10 * y'",
        plate(1.0, 0.3)
    );
    let report = solved(&case, &[]);
    assert_eq!(constraint_names(&report), ["surface"]);
    assert!(number(&report, "/errors/pressure/l2") < 1e-12);
}

#[test]
fn constraints_that_clash_are_refused_by_name() {
    let pair =
        |second: &str| poisson(&format!("[constraints.a]\nmean = 1\n[constraints.b]\n{second}"));
    assert_refused(&pair("weight = 2\nintegral = 2"), "s.b]", &["`b` repeats `a`"]);
    assert_refused(&pair("mean = 2"), "s.b]", &["`b` contradicts `a`"]);
    let third = "weight = 'x'\nmean = 1\n[constraints.c]\nweight = '1 - x'\nmean = 5";
    assert_refused(&pair(third), "s.c]", &["`c` contradicts `a` and `b`"]);
    assert_refused(
        &pair("over = 'top'\nmean = 0\n[boundary.top]\nvalue = 1"),
        "s.b]",
        &["measures nothing"],
    );
    assert_refused(
        &pair("weight = 'x'\nmean = 0\nacts_on = 'top'\n[boundary.top]\nvalue = 1"),
        "s.b]",
        &["acts only where"],
    );
    assert_refused(&pair("over = 'tpo'\nmean = 0"), "over", &["did you mean `top`?"]);
    assert_refused(&pair("weight = 1"), "s.b]", &["give `mean` or `integral`"]);
}
