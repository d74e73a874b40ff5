//! Runs on a shared machine: limits, signals and folders that cannot be written.

use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Output};
use std::time::Duration;

use crate::harness::{Folder, config};

/// The cavity, with a draft at every iterate, after these commands of the shell.
fn cavity(folder: &Folder, prelude: &str, cells: usize) -> Command {
    let mut command = Command::new("sh");
    command.current_dir(folder.path("")).args(["-c", &format!("{prelude}\nexec \"$@\""), "sh"]);
    command.args([env!("CARGO_BIN_EXE_meanzero"), "run", &config("cavity"), "--out=d", "-q"]);
    let settings =
        [&format!("mesh.cells={cells}"), "output.picard_series=true", "output.page=false"];
    command.args(settings.map(|setting| format!("--set={setting}"))).arg("--threads=2");
    command
}

fn with_results() -> (Folder, impl Fn(&Folder) -> bool) {
    let folder = Folder::new();
    assert!(cavity(&folder, "", 16).status().unwrap().success());
    let state = |folder: &Folder| (folder.list("d"), folder.read("d/report.json"));
    let before = state(&folder);
    (folder, move |folder: &Folder| state(folder) == before)
}

fn signalled_while_writing(folder: &Folder, prelude: &str, signal: i32) -> Child {
    let mut child = cavity(folder, prelude, 48).spawn().unwrap();
    while !folder.list("d")[0].ends_with(".part") {
        assert!(child.try_wait().unwrap().is_none(), "the run ended before its first draft");
        std::thread::sleep(Duration::from_millis(2));
    }
    // SAFETY: the signal goes to our own child, which has not been waited for.
    unsafe { libc::kill(child.id() as i32, signal) };
    child
}

#[track_caller]
fn assert_fails(output: &Output, words: &str) {
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(1) && stderr.contains(words),
        "{}: {stderr}",
        output.status
    );
}

#[test]
fn a_run_dies_of_a_signal_and_leaves_earlier_results_and_no_drafts() {
    let (folder, is_untouched) = with_results();
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        // SAFETY: a test runner in the background may ignore it, and its children would inherit that.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
        let status = signalled_while_writing(&folder, "", signal).wait().unwrap();
        assert_eq!(status.signal(), Some(signal));
        assert!(is_untouched(&folder));
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let (folder, is_untouched) = with_results();
    assert!(
        signalled_while_writing(&folder, "trap '' HUP", libc::SIGHUP).wait().unwrap().success()
    );
    assert!(!is_untouched(&folder));
}

#[test]
fn the_next_run_clears_the_drafts_of_one_that_was_killed() {
    let (folder, _) = with_results();
    signalled_while_writing(&folder, "", libc::SIGKILL).wait().unwrap();
    assert!(folder.list("d")[0].ends_with(".part"));
    assert!(cavity(&folder, "", 16).status().unwrap().success());
    assert!(folder.list("d").iter().all(|name| !name.starts_with('.')));
}

#[test]
fn under_any_limit_on_address_space_a_run_ends_well_or_says_why() {
    let (mut solved, mut refused) = (0, 0);
    for megabytes in [50, 65, 80, 95, 110, 130, 200] {
        let folder = Folder::new();
        let limit = format!("ulimit -v {megabytes}000");
        let output = cavity(&folder, &limit, 40).arg("--json").output().unwrap();
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        if output.status.success() {
            solved += 1;
        } else {
            assert_fails(&output, "ulimit -v");
            assert_eq!(report["error"]["kind"], "out-of-memory");
            refused += 1;
        }
    }
    assert!(solved > 0 && refused > 0, "{solved} solved, {refused} refused");
}

#[test]
fn a_limit_on_the_size_of_files_is_an_error_that_loses_nothing() {
    let (folder, is_untouched) = with_results();
    assert_fails(&cavity(&folder, "ulimit -f 20", 16).output().unwrap(), "cannot write");
    assert!(is_untouched(&folder));
}

#[test]
fn a_folder_that_takes_no_files_is_refused_before_the_mesh_is_made() {
    // Not even root may write there, and the probe would be refused as soon as there is a mesh.
    let arguments = ["run", &config("cavity"), "--out=/proc/d", "--set=output.probes=[9, 9]"];
    Folder::new().fails(&arguments, 1, &["cannot write in this folder"]);
}

#[test]
fn a_solid_whose_factor_cannot_fit_is_refused_with_the_way_out() {
    let (folder, mut limited) = (Folder::new(), Command::new("sh"));
    limited.current_dir(folder.path("")).args(["-c", "ulimit -v 2000000; exec \"$@\"", "sh"]);
    limited.args([env!("CARGO_BIN_EXE_meanzero"), "run", &config("free-beam"), "--threads=2"]);
    let output = limited.arg("--set=mesh.cells=24").output().unwrap();
    assert_fails(&output, "at the least, elasticity on about 82944 tetrahedra needs about");
    assert_fails(&output, "solver.out_of_core");
}
