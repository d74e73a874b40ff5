//! MUMPS on two ranks of this machine, which talk over TCP on its loopback interface.

use std::fs;
use std::process::{Command, Output, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::harness::{Folder, assert_near, config, in_project, number, only_warning};
use crate::tools::{mumps, python};

const LAUNCHER: &str = "mpirun --allow-run-as-root --oversubscribe --mca pml ob1 --mca btl tcp,self \
                        --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo";

/// The example on two ranks, whose scratch files go to `scratch` in the folder.
fn on_mumps(folder: &Folder, arguments: &[&str]) -> Option<Command> {
    let flags =
        ["--set=solver.factorization=mumps", "--set=output.page=false", "--ranks=2", "--json"];
    let mut command = folder.command(&[arguments, &flags].concat());
    fs::create_dir_all(folder.path("scratch")).unwrap();
    command.env("MEANZERO_MUMPS", mumps()?.get_program()).env("MEANZERO_LAUNCHER", LAUNCHER);
    command.env("TMPDIR", folder.path("scratch")).stdout(Stdio::piped()).stderr(Stdio::piped());
    Some(command)
}

#[track_caller]
fn report_of(output: Output, status: i32) -> Value {
    assert_eq!(output.status.code(), Some(status), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

/// The numbers of the processes that were started with the folder's scratch, and their programs.
/// A rank's janitor, which leads a session of its own, is named apart.
fn processes(folder: &Folder) -> Vec<(i32, String)> {
    let mark = format!("TMPDIR={}\0", folder.path("scratch").display());
    let described = fs::read_dir("/proc").unwrap().flatten().filter_map(|entry| {
        let environment = fs::read(entry.path().join("environ")).ok()?;
        String::from_utf8_lossy(&environment).find(&mark)?;
        let program = fs::read_to_string(entry.path().join("comm")).ok()?;
        let number = entry.file_name().to_str()?.parse().ok()?;
        // SAFETY: this only asks.
        let is_janitor = unsafe { libc::getsid(number) } == number;
        Some((number, if is_janitor { "janitor" } else { program.trim() }.to_owned()))
    });
    described.collect()
}

fn has_factor_on_disk(folder: &Folder) -> bool {
    folder.list("scratch").iter().any(|name| name.starts_with("meanzero-"))
}

#[test]
fn it_agrees_with_our_solver_on_symmetric_and_unsymmetric_systems() {
    let folder = Folder::new();
    for (name, smaller) in [("free-beam", "problem.young=1"), ("cavity-box", "mesh.cells=[6,6,3]")]
    {
        let case = config(name);
        let rows = "--only=multifrontal-direct,mumps-direct,mumps-tree";
        let Some(mut compare) = on_mumps(&folder, &["compare", &case, "--set", smaller, rows])
        else {
            return;
        };
        assert!(number(&report_of(compare.output().unwrap(), 0), "/rows/2/diff") < 1e-9);

        let run = ["run", &case, "--set", smaller, "--set=solver.eliminate=both"];
        let ours = folder.report(&[&run[..], &["--set=output.page=false"]].concat());
        for storage in ["--set=solver.out_of_core=false", "--set=solver.out_of_core=true"] {
            let mut command = on_mumps(&folder, &[&run[..], &[storage]].concat()).unwrap();
            let theirs = report_of(command.output().unwrap(), 0);
            assert_eq!(theirs["solve"]["factorization"], "mumps");
            assert_eq!(theirs["solve"]["method"], "prestructured");
            assert!(number(&theirs, "/system/rank_bytes") > 1e6);
            let probe = if name == "free-beam" {
                "/probes/0/displacement/1"
            } else {
                "/probes/0/velocity/0"
            };
            assert_near(number(&theirs, probe) / number(&ours, probe), 1.0, 1e-9);
            assert!(processes(&folder).is_empty() && !has_factor_on_disk(&folder));
        }
    }
}

#[test]
fn whichever_process_is_killed_nothing_hangs_strays_or_is_lost() {
    let (folder, case) = (Folder::new(), config("cavity-box"));
    folder.report(&["run", &case, "--set=mesh.cells=2", "--out=d"]);
    let state = || (folder.list("d"), folder.read("d/report.json"));
    let before = state();
    for (victim, nth) in
        [("meanzero-mumps", 0), ("meanzero-mumps", 1), ("mpirun", 0), ("meanzero", 0)]
    {
        let Some(mut command) =
            on_mumps(&folder, &["run", &case, "--out=d", "--set=solver.out_of_core=true"])
        else {
            return;
        };
        let mut child = command.spawn().unwrap();
        while !has_factor_on_disk(&folder) {
            assert!(child.try_wait().unwrap().is_none(), "the run ended before it was disturbed");
            std::thread::sleep(Duration::from_millis(2));
        }
        let (target, _) =
            processes(&folder).into_iter().filter(|it| it.1 == victim).nth(nth).unwrap();
        // SAFETY: the process descends from our own child.
        unsafe { libc::kill(target, libc::SIGKILL) };
        let output = child.wait_with_output().unwrap();
        if victim != "meanzero" {
            let error = &report_of(output, 1)["error"];
            assert_eq!(error["kind"], "mumps");
            assert!(error["message"].as_str().unwrap().contains("a MUMPS process died"), "{error}");
        }
        let is_clean = (0..3000).any(|_| {
            std::thread::sleep(Duration::from_millis(20));
            processes(&folder).is_empty()
        });
        assert!(is_clean && !has_factor_on_disk(&folder), "{victim}: {:?}", processes(&folder));
        assert_eq!(state(), before);
    }
}

#[test]
fn too_small_a_workspace_is_enlarged() {
    let folder = Folder::new();
    let Some(mut command) = on_mumps(&folder, &["run", &config("stokes-square")]) else { return };
    let report = report_of(command.env("MEANZERO_MUMPS_WORKSPACE", "0").output().unwrap(), 0);
    assert!(number(&report, "/solve/backward_error") < 1e-15);
}

#[test]
fn a_launcher_may_buffer_lines_or_take_little_input_at_a_time() {
    let (folder, case) = (Folder::new(), config("poisson-square"));
    let Some(python) = python(&["select"]) else { return };
    fs::copy(in_project("tests/scripts/relay_launcher.py"), folder.path("relay.py")).unwrap();
    let run = ["run", &case, "--set=mesh.cells=100"];
    let ours = number(&folder.report(&run), "/errors/u/l2");
    for mode in ["lines", "pipe"] {
        let Some(mut command) = on_mumps(&folder, &run) else { return };
        let launcher = format!("{} relay.py {mode} {LAUNCHER}", python.get_program().display());
        let theirs = report_of(command.env("MEANZERO_LAUNCHER", launcher).output().unwrap(), 0);
        assert_near(number(&theirs, "/errors/u/l2") / ours, 1.0, 1e-6);
    }
}

#[test]
fn a_faulty_launcher_or_program_is_named() {
    let (folder, case) = (Folder::new(), config("poisson-square"));
    let refusal = |script: &str, seconds: &str, status| {
        folder.write("launcher", script);
        let flags = ["--set=solver.factorization=mumps", "--json", "--launcher=sh launcher"];
        let mut command = folder.command(&[&["run", &case][..], &flags].concat());
        command.env("MEANZERO_MUMPS", "absent").env("MEANZERO_MUMPS_TIMEOUT", seconds);
        report_of(command.output().unwrap(), status)["error"]["message"].to_string()
    };
    // The first request has 37 bytes.
    let started = "echo meanzero-mumps 2 1; head -c 37 >taken; echo 'meanzero[+37]'";
    for (script, cause) in [
        ("echo meanzero-mumps 1 1", "another version"),
        ("echo meanzero-mumps 2 3", "on 3 ranks, not 1"),
        ("echo 0: meanzero-mumps 2 1", "turn off its labels"),
        ("echo meanzero-mumps 2 1", "must pass its standard input"),
        (&format!("{started}; echo 'meanzero[00'; cat >taken"), "a reply is damaged"),
        // MPICH reports a rank's death on standard output, where it must not pass for a reply.
        (&format!("{started}; echo BAD TERMINATION OF ONE OF YOUR PROCESSES"), "BAD TERMINATION"),
    ] {
        let message = refusal(script, "inf", 1);
        assert!(message.contains(cause), "{script}: {message}");
    }
    let message = refusal("echo queued; cat >taken", "0.1", 1);
    assert!(message.contains("within 0.1 s") && message.contains("queued"), "{message}");
    assert!(refusal("", "soon", 2).contains("MEANZERO_MUMPS_TIMEOUT must be"));
}

#[test]
fn ranks_with_threads_are_bound_to_a_core_only_on_request() {
    let (folder, case) = (Folder::new(), config("poisson-square"));
    folder.write("rank", r#"grep Cpus_allowed_list /proc/self/status >>cores; shift 2; exec "$@""#);
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let all = status.lines().find(|line| line.starts_with("Cpus_allowed_list")).unwrap();
    let cores = |placement: &str| {
        let mut command = on_mumps(&folder, &["run", &case])?;
        folder.write("cores", "");
        // The `-n 2` that meanzero adds would come after `sh rank`, so the script drops it.
        command.env("MEANZERO_LAUNCHER", format!("{LAUNCHER} {placement} -n 2 sh rank"));
        report_of(command.env("OMP_NUM_THREADS", "2").output().unwrap(), 0);
        Some(folder.read("cores"))
    };
    let Some(free) = cores("") else { return };
    assert_eq!(free, format!("{all}\n{all}\n"));
    let has_several_cores = all.contains(['-', ',']);
    assert!(!has_several_cores || cores("--map-by slot:PE=1").unwrap() != free);
}

#[test]
fn what_is_missing_is_named_with_its_package() {
    let (folder, case) = (Folder::new(), config("poisson-square"));
    let refusal = |program: Option<&str>, launcher: &str| {
        let flags = ["--set=solver.factorization=mumps", "--json", "--launcher", launcher];
        let mut command = folder.command(&[&["run", &case][..], &flags].concat());
        command
            .env("PATH", "")
            .env_remove("MEANZERO_MUMPS")
            .envs(program.map(|it| ("MEANZERO_MUMPS", it)));
        report_of(command.output().unwrap(), 1)["error"]["message"].to_string()
    };
    assert!(refusal(None, "mpirun").contains("libmumps-ptscotch-dev"));
    assert!(refusal(Some("absent"), "mpirun").contains("openmpi-bin"));
    assert!(refusal(Some("absent"), "/bin/false").contains("MUMPS did not start"));
    folder.fails(&["run", &case, "--set=solver.launcher=sh"], 2, &["launcher"]);
}

#[test]
fn its_settings_do_not_pass_unseen_without_it() {
    for flag in ["--ranks=2", "--set=solver.out_of_core=true"] {
        let report = Folder::new().report(&["run", &config("poisson-square"), flag]);
        assert!(only_warning(&report).contains("factorization = \"mumps\""));
    }
}
