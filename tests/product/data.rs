//! Tables and the fields of earlier runs in formulas.

use crate::drawings::{annulus, meshed};
use crate::exact::plate;
use crate::harness::{Folder, assert_answers, assert_near, number, refused, solved_cleanly};

/// By Kirchhoff's transformation, the flux is the integral of the table.
#[test]
fn a_measured_conductivity_serves_as_a_law_from_a_list_and_from_a_file() {
    let case = plate(1.0, 0.05)
        + "[problem]\nkind = 'poisson'\norder = 2\nconductivity = 'k(u)'\n[boundary]\nleft.value = 300\nright.value = 900\n\
        [data.k]\ntable = [[250, 9], [300, 10], [500, 20.5], [900, 16], [950, 16]]";
    let (folder, listed) = (Folder::new(), solved_cleanly(&case, &[]));
    assert_answers(&listed, 1e-4, &[("/fluxes/right", 200.0 * 15.25 + 400.0 * 18.25)]);
    assert!(number(&listed, "/picard/iterations") <= 6.0);
    folder.write(
        "tables/k.csv",
        "Sample 7;\r\n;\r\nT in K;k\r\n250;9\r\n300;10\r\n500;20,5\r\n900;16\r\n950;16\r\n",
    );
    let saved = folder.solved(
        &format!("{}table = \"tables\\k.csv\"", &case[..case.find("table =").unwrap()]),
        &[],
    );
    assert_eq!(saved["fluxes"], listed["fluxes"]);
    assert_eq!(saved["inputs"]["data_files"]["k"]["sha256"].as_str().unwrap().len(), 64);
    refused(
        &case.replace("= 900", "= 1200"),
        &["line 8:", "the table `k` runs only from 250 to 950, but is used at", "where u = "],
    );
    refused(&case.replace("[500,", "\n[200,"), &["line 14:", "out of order: 200 follows 300"]);
    refused(&case.replace("k(u)", "k(1000)"), &["but is used at 1000"]);
    refused(&case.replace("k(u)", "k"), &["needs an argument"]);
}

#[test]
fn chosen_steps_pass_over_no_peak_of_a_table_and_a_resumed_run_needs_the_same_one() {
    let folder = Folder::new();
    let case = plate(1.0, 0.5)
        + "[problem]\nkind = 'poisson'\nsource = 'power(t)'\n[time]\nend = 100\ntolerance = 1e-4\n\
        [data.power]\ntable = 'power.csv'\n[output.integrals.heat]\nof = 'u'";
    folder.write("power.csv", "0,0\n61,0\n61.1,30\n61.3,0\n200,0");
    assert_answers(&folder.solved(&case, &[]), 2e-3, &[("/integrals/heat", 4.5)]);
    let resume = ["run", "case.toml", "--resume", "--set=output.vtk=false"];
    folder.fails(
        &[&resume[..], &["--set=time.end=250"]].concat(),
        2,
        &["runs only from 0 to 200", "at t = 20"],
    );
    folder.write("power.csv", "0,0\n200,1");
    folder.fails(&[&resume[..], &["--set=time.end=150"]].concat(), 2, &["another [data]"]);
}

/// The hoop stress at the bore of a pipe is E α T / 2 times 1 / ln(b / a) - 2 b² / (b² - a²).
#[test]
fn the_thermal_stress_of_a_pipe_takes_two_cases_on_two_meshes() {
    let folder = Folder::new();
    let Some(coarse) = meshed(&folder, &annulus([1.0, 2.0], 0.0, 0.13), "coarse.msh", "") else {
        return;
    };
    folder.write(
        "heat.toml",
        coarse
            + "[problem]\nkind = 'poisson'\norder = 2\n[boundary]\nin.value = 100\nout.value = 0",
    );
    let case = "[mesh]\nkind = 'polygon'\nsize = 0.1\noutline = { center = [0, 0], radius = 2 }\nholes = [{ center = [0, 0], radius = 1, size = 0.05 }]\n\
        [data.T]\nfrom = 'output/heat/solution.vtu'\nfield = 'u'\n\
        [problem]\nkind = 'elasticity'\nyoung = 2e11\npoisson_ratio = 0.3\nexpansion = 1e-5\ntemperature = 'T'\n[output]\nprobes = [1, 0]";
    folder.write("case.toml", case);
    folder.fails(&["run", "case.toml"], 2, &["line 7:", "run the case that writes it first"]);
    folder.report(&["run", "heat.toml"]);
    let (report, hoop) = (folder.solved(case, &[]), 1e8 * (1.0 / 2f64.ln() - 8.0 / 3.0));
    assert_answers(
        &report,
        5e-3,
        &[("/probes/0/stress/1/1", hoop), ("/extremes/principal_stress/min", hoop)],
    );
    assert_eq!(report["warnings"], serde_json::json!([]));

    let slope = ["data.T.field=gradient_x", "output.integrals.slope.of=T * x"];
    assert_near(
        number(&folder.solved(case, &slope), "/integrals/slope")
            / (-150.0 * std::f64::consts::PI / 2f64.ln()),
        1.0,
        2e-3,
    );
    let fails = |setting: &str, words: &[&str]| {
        folder.fails(&["run", "case.toml", "--set", setting], 2, words)
    };
    fails("mesh.outline.radius=2.5", &["line 14:", "the field `T` is used outside its mesh, at ("]);
    fails("data.T.field=gradient", &["`gradient` has 3 at each point", "`gradient_x`"]);
    fails("data.T.field=v", &["no array `v`"]);
    fails("mesh={ kind = 'box', cells = 2 }", &["its mesh has 2 dimensions"]);
    fails("constants.T=1", &["`T` has a meaning"]);
}

#[test]
fn init_writes_both_cases_of_the_brake_disc() {
    let folder = Folder::new();
    let advice = folder.run(&["init", "brake-disc-stress"]).stdout;
    let cases =
        Vec::from_iter(advice.lines().filter_map(|line| line.strip_prefix("  meanzero run ")));
    assert_eq!(cases, ["brake-disc-heat.toml", "brake-disc-stress.toml"]);
    let reports = Vec::from_iter(cases.iter().map(|case| folder.report(&["run", case])));
    assert!(reports.iter().all(|report| report["warnings"] == serde_json::json!([])));
    // The rim grows by about its own thermal strain.
    let free_growth = 11e-6 * (number(&reports[0], "/extremes/u/max") - 20.0) * 0.14;
    assert!((0.7..1.0).contains(&(number(&reports[1], "/probes/1/displacement/0") / free_growth)));
}
