//! The outside programs that some tests need. Where one is missing, its test says so and passes,
//! unless MEANZERO_REQUIRE_TOOLS is 1.

use std::env;
use std::ffi::OsStr;
use std::io::{self, Write};
use std::process::Command;

/// MEANZERO_PYTHON or else `python3`, if it can import `modules`.
pub fn python(modules: &[&str]) -> Option<Command> {
    let program = env::var_os("MEANZERO_PYTHON").unwrap_or_else(|| "python3".into());
    let modules = modules.join(", ");
    if answers(&program, &["-c", &format!("import {modules}")]) {
        return Some(Command::new(program));
    }
    skip(&format!("Python with {modules} (set MEANZERO_PYTHON)"))
}

/// MEANZERO_CHROMIUM, or else a Chromium on the PATH.
pub fn chromium() -> Option<Command> {
    let programs = match env::var_os("MEANZERO_CHROMIUM") {
        Some(program) => vec![program],
        None => ["chromium", "chromium-browser", "google-chrome"].map(Into::into).into(),
    };
    let found = programs.into_iter().find(|program| answers(program, &["--version"]));
    found.map(Command::new).or_else(|| skip("Chromium (set MEANZERO_CHROMIUM)"))
}

pub fn gmsh() -> Option<Command> {
    answers("gmsh".as_ref(), &["--version"]).then(|| Command::new("gmsh")).or_else(|| skip("Gmsh"))
}

/// MEANZERO_MUMPS, if Open MPI is there to start it.
#[cfg(target_os = "linux")]
pub fn mumps() -> Option<Command> {
    let program =
        env::var_os("MEANZERO_MUMPS").filter(|_| answers("mpirun".as_ref(), &["--version"]));
    program.map(Command::new).or_else(|| skip("Open MPI and meanzero-mumps (set MEANZERO_MUMPS)"))
}

fn answers(program: &OsStr, arguments: &[&str]) -> bool {
    Command::new(program).args(arguments).output().is_ok_and(|output| output.status.success())
}

fn skip(need: &str) -> Option<Command> {
    let required = env::var("MEANZERO_REQUIRE_TOOLS").is_ok_and(|value| value == "1");
    assert!(!required, "this test needs {need}");
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    // The test runner hides what `eprintln!` says, but not a direct write.
    io::stderr().write_all(format!("SKIPPED {test}: it needs {need}\n").as_bytes()).unwrap();
    None
}
