//! The shipped benchmarks give the values that others have published.

use crate::harness::{Folder, assert_near, config, number};

#[test]
fn the_cylinder_is_inside_the_intervals_of_schafer_and_turek() {
    let report = Folder::new().report(&["run", &config("cylinder"), "--set", "output.page=false"]);
    let [drag, lift] = [0, 1].map(|k| 500.0 * number(&report, &format!("/forces/cylinder/{k}")));
    let [front, back] = [0, 1].map(|k| number(&report, &format!("/probes/{k}/pressure")));
    assert!((5.57..5.59).contains(&drag), "{drag}");
    assert!((0.0104..0.0110).contains(&lift), "{lift}");
    assert!((0.1172..0.1176).contains(&(front - back)), "{}", front - back);
}

#[test]
fn the_periodic_cells_le1_and_the_bar_meet_their_published_values() {
    for (name, setting, pointer, published, share) in [
        ("effective-conductivity", "constants.fraction=0.3", "/integrals/effective", 1.65204, 3e-3),
        ("permeability", "constants.fraction=0.3", "/integrals/permeability", 1.0 / 102.90, 3e-3),
        ("permeability", "constants.fraction=0.5", "/integrals/permeability", 1.0 / 532.55, 3e-3),
        ("nafems-le1", "mesh.refine=0", "/probes/0/stress/1/1", 92.7, 5e-3),
        ("torsion", "mesh.refine=0", "/integrals/torsion_constant", 73178.1, 1e-5),
    ] {
        let report = Folder::new().report(&[
            "run",
            &config(name),
            "--set=output.page=false",
            "--set",
            setting,
        ]);
        assert_near(number(&report, pointer) / published, 1.0, share);
    }
}

#[test]
fn the_power_in_the_tank_is_its_current_times_its_voltage() {
    let report = Folder::new().report(&["run", &config("impedance"), "--set=output.page=false"]);
    let voltage = number(&report, "/electrodes/source") - number(&report, "/electrodes/sink");
    assert_near(number(&report, "/integrals/power") / (1e-3 * voltage), 1.0, 1e-10);
}
