//! Runs the program in a folder of its own.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

/// An empty current folder, deleted when dropped.
pub struct Folder(TempDir);

#[derive(Debug)]
pub struct Ran {
    /// -1 if a signal ended the program.
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The names in a folder, hidden ones too, in order.
    pub fn list(&self, name: &str) -> Vec<String> {
        names_in(&self.path(name))
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_meanzero"));
        command.args(arguments).current_dir(self.0.path()).env_remove("CLICOLOR_FORCE");
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Ran {
        let output = self.command(arguments).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran { status: output.status.code().unwrap_or(-1), stdout, stderr }
    }

    /// The JSON of a command that must succeed.
    pub fn report(&self, arguments: &[&str]) -> Value {
        let ran = self.run(&[arguments, &["--json"]].concat());
        assert_eq!(ran.status, 0, "{arguments:?}: {}", ran.stderr);
        serde_json::from_str(&ran.stdout).unwrap()
    }

    /// As [`solved`], for a case that reads files of this folder.
    pub fn solved(&self, case: &str, settings: &[&str]) -> Value {
        self.write("case.toml", case);
        let settings = settings.iter().chain(&["output.page=false", "output.vtk=false"]);
        let flags = settings.flat_map(|&setting| ["--set", setting]);
        self.report(&["run", "case.toml"].into_iter().chain(flags).collect::<Vec<_>>())
    }

    /// Checks that a command ends with `status` and a message that has all of `words`.
    pub fn fails(&self, arguments: &[&str], status: i32, words: &[&str]) {
        let ran = self.run(arguments);
        assert_eq!((ran.status, &*ran.stdout), (status, ""), "{arguments:?}: {}", ran.stderr);
        for word in words {
            assert!(ran.stderr.contains(word), "{arguments:?}: no {word:?} in {}", ran.stderr);
        }
    }
}

/// The report of a case, given as text, with these `--set`s and no files but the report.
pub fn solved(case: &str, settings: &[&str]) -> Value {
    Folder::new().solved(case, settings)
}

#[track_caller]
pub fn only_warning(report: &Value) -> &str {
    match &report["warnings"].as_array().unwrap()[..] {
        [only] => only.as_str().unwrap(),
        others => panic!("not one warning: {others:?}"),
    }
}

/// As [`solved`], on a mesh that is coarse on purpose: without the warning that says so.
pub fn solved_coarsely(case: &str, settings: &[&str]) -> Value {
    let mut report = solved(case, settings);
    let warnings = report["warnings"].as_array_mut().unwrap();
    warnings.retain(|warning| !warning.as_str().unwrap().starts_with(UNRESOLVED));
    report
}

pub const UNRESOLVED: &str = "the mesh does not resolve the solution";

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found:e} is not {expected:e} ± {tolerance:e}");
}

/// The number at a JSON pointer.
pub fn number(report: &Value, pointer: &str) -> f64 {
    let found = report.pointer(pointer).and_then(Value::as_f64);
    found.unwrap_or_else(|| panic!("no number at {pointer} in {report:#}"))
}

/// Each of the numbers at these pointers is the one beside it, within `share` of the largest of those.
#[track_caller]
pub fn assert_answers(report: &Value, share: f64, expected: &[(&str, f64)]) {
    let tolerance = share * expected.iter().fold(0.0, |most, it| it.1.abs().max(most));
    for &(pointer, value) in expected {
        let found = number(report, pointer);
        assert!(
            (found - value).abs() <= tolerance,
            "{pointer}: {found:e} is not {value:e} ± {tolerance:e}"
        );
    }
}

/// As [`solved`], for a case that must draw no warning.
#[track_caller]
pub fn solved_cleanly(case: &str, settings: &[&str]) -> Value {
    let report = solved(case, settings);
    assert_eq!(report["warnings"], serde_json::json!([]), "{settings:?} in {case}");
    report
}

/// Checks that a case is refused as bad input, with all of `words`.
pub fn refused(case: &str, words: &[&str]) {
    let folder = Folder::new();
    folder.write("case.toml", case);
    folder.fails(&["run", "case.toml"], 2, words);
}

pub fn in_project(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

pub fn config(name: &str) -> String {
    in_project(&format!("configs/{name}.toml"))
}

/// The examples that need no mesher but ours, and no earlier run.
pub fn runnable_config_names() -> Vec<String> {
    let needs_more =
        |name: &String| ["gmsh -3", "../output/"].iter().any(|it| example(name).contains(it));
    config_names().into_iter().filter(|name| !needs_more(name)).collect()
}

pub fn config_names() -> Vec<String> {
    let files = names_in(in_project("configs").as_ref());
    files.iter().filter_map(|file| file.strip_suffix(".toml")).map(String::from).collect()
}

pub fn names_in(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// The numbers under `name` in a CSV file whose cells have no commas.
#[track_caller]
pub fn column(text: &str, name: &str) -> Vec<f64> {
    let mut rows = text.lines().map(|line| Vec::from_iter(line.split(',')));
    let at = rows.next().unwrap().iter().position(|heading| *heading == name).expect(name);
    rows.map(|row| row[at].parse().unwrap_or(f64::NAN)).collect()
}

pub fn example(name: &str) -> String {
    fs::read_to_string(config(name)).unwrap()
}
