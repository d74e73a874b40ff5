//! Runs in time that are killed, that blow up, and that are resumed.

use std::process::Stdio;
use std::time::Duration;

use crate::harness::{Folder, assert_near, column, number, only_warning};

const CAVITY: &str = r#"
    mesh = { kind = "square", cells = 8 }
    problem = { kind = "navier-stokes", viscosity = 0.002 }
    boundary.top.velocity = ["sin(3 * t) * 4 * x * (1 - x)", 0]
    time = { end = 20, step = 0.05 }
    output = { probes = [[0.5, 0.8]], forces = ["top"], page = false, every = 0.33 }
"#;

/// Kills the run as soon as it has this many lines of history.
fn kill_after(folder: &Folder, arguments: &[&str], lines: usize) {
    let mut child = folder.command(arguments).stderr(Stdio::null()).spawn().unwrap();
    let history = folder.path("out/unfinished/history.csv");
    while std::fs::read_to_string(&history).map_or(0, |text| text.lines().count()) < lines {
        assert!(child.try_wait().unwrap().is_none(), "it ended too soon");
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
}

#[track_caller]
fn assert_same_history(found: &str, expected: &str, tolerance: f64) {
    for name in ["t", "probes.1.velocity_x", "probes.1.pressure", "forces.top.x"] {
        let (found, expected) = (column(found, name), column(expected, name));
        assert_eq!(found.len(), expected.len());
        found.into_iter().zip(expected).for_each(|(a, b)| assert_near(a, b, tolerance));
    }
}

#[test]
fn a_killed_run_keeps_what_it_saved_and_resumes_to_the_same_end() {
    for steps in ["--set=time.step=0.05", "--set=time.tolerance=1e-4"] {
        let (folder, run) = (Folder::new(), ["run", "case.toml", "--out=out", steps]);
        folder.write("case.toml", CAVITY);
        let unbroken = folder.report(&run);
        let files = ["out/history.csv", "out/solution.pvd", "out/frames/solution_0007.vtu"];
        let before = files.map(|name| folder.read(name));

        kill_after(&folder, &run, 100);
        kill_after(&folder, &[&run[..], &["--resume"]].concat(), 200);
        assert_eq!(files.map(|name| folder.read(name)), before);
        let series = folder.read("out/unfinished/solution.pvd");
        let last = series.rsplit("file=\"").next().unwrap().split('"').next().unwrap();
        assert!(folder.read(&format!("out/unfinished/{last}")).ends_with("</VTKFile>\n"));
        let other = [&run[..], &["--resume", "--set=problem.viscosity=1"]].concat();
        folder.fails(&other, 2, &["another [problem]"]);

        let resumed = folder.report(&[&run[..], &["--resume"]].concat());
        assert!(number(&resumed, "/time/resumed_at") > 5.0);
        assert_eq!(resumed["time"]["factorizations"], unbroken["time"]["factorizations"]);
        assert_same_history(&folder.read(files[0]), &before[0], 1e-10);
        assert_eq!(folder.read(files[1]), before[1]);
        assert!(!folder.path("out/unfinished").exists());
    }
}

#[test]
fn a_finished_run_goes_on_to_a_later_end() {
    let folder = Folder::new();
    folder.write("case.toml", CAVITY);
    let run = |more: &[&'static str]| [&["run", "case.toml", "--set=time.end=2"], more].concat();
    folder.fails(&run(&["--resume"]), 2, &["no run in time has saved"]);
    folder.report(&run(&["--out=whole"]));
    folder.report(&run(&["--set=time.end=1"]));
    assert_eq!(folder.report(&run(&["--resume"]))["time"]["steps"], 40);
    let histories = ["output/case", "whole"].map(|out| folder.read(&format!("{out}/history.csv")));
    assert_same_history(&histories[0], &histories[1], 1e-5);
    folder.fails(&run(&["--resume"]), 2, &["has reached t = 2"]);

    let checkpoint = folder.read("whole/checkpoint.json");
    folder.write("whole/checkpoint.json", &checkpoint[..checkpoint.len() / 2]);
    folder.fails(&run(&["--resume", "--out=whole"]), 2, &["checkpoint.json", "damaged"]);
}

#[test]
fn a_run_that_blows_up_says_when_and_keeps_its_last_good_state() {
    let case = r#"
        mesh = { kind = "square", cells = 2 }
        problem = { kind = "poisson", reaction = -50 }
        initial.u = 1
        time = { end = 10, step = 0.002 }
    "#;
    let folder = Folder::new();
    folder.write("case.toml", case);
    // exp(50 t) passes 1e100 at t = 4.605.
    let words = ["blows up", "from t = 4.602", "last good state", "unfinished/last_good.vtu"];
    folder.fails(&["run", "case.toml"], 1, &words);
    folder.fails(
        &["run", "case.toml", "--set=time.tolerance=1e-4"],
        1,
        &["blows up", "unfinished-2"],
    );
    let from = "initial.from=output/case/unfinished/last_good.vtu";
    let report = folder
        .solved(case, &["problem.reaction=0", "time.end=0.01", "output.directory=other", from]);
    assert_eq!(report["time"]["steps"], 5);

    std::fs::remove_dir_all(folder.path("output/case/unfinished-2")).unwrap();
    assert!(only_warning(&folder.solved(case, &["time.end=0.01"])).contains("has not finished"));
}

#[cfg(unix)]
#[test]
fn a_run_that_has_saved_nothing_does_not_promise_to_resume() {
    let folder = Folder::new();
    folder.write("case.toml", CAVITY);
    let mut limited = std::process::Command::new("sh");
    limited.args([
        "-c",
        "trap '' XFSZ; ulimit -f 1; exec \"$0\" run case.toml",
        env!("CARGO_BIN_EXE_meanzero"),
    ]);
    let message =
        String::from_utf8(limited.current_dir(folder.path("")).output().unwrap().stderr).unwrap();
    assert!(message.contains("solution_0000.vtu") && !message.contains("--resume"), "{message}");
}
