//! What all commands share, and `mesh`.

use crate::harness::{Folder, config, number};

pub const COMMANDS: [&str; 13] = [
    "init",
    "run",
    "compare",
    "converge",
    "sweep",
    "modes",
    "continuation",
    "mesh",
    "export",
    "solve",
    "paper",
    "schema",
    "completions",
];

#[test]
fn every_command_has_help_with_an_example_and_is_completed() {
    let folder = Folder::new();
    let (overview, completions) = (folder.run(&["--help"]), folder.run(&["completions", "bash"]));
    for command in COMMANDS {
        let help = folder.run(&[command, "--help"]).stdout;
        assert!(help.split_once("Example:").unwrap().1.contains(&format!("meanzero {command} ")));
        assert!(overview.stdout.contains(command) && completions.stdout.contains(command));
    }
    let version = format!("meanzero {}\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(folder.run(&["--version"]).stdout, version);
}

#[test]
fn a_pipe_gets_no_colour() {
    let ran = Folder::new().run(&["run", "absent.toml"]);
    assert_eq!(ran.stderr, "error: absent.toml: there is no such file\n");
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let (folder, case) = (Folder::new(), config("poisson-square"));
    let warned = ["run", &case, "--set=problem.source=1"];
    for arguments in [&["init"][..], &["completions", "zsh"], &["mesh", &case, "--json"], &warned] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = folder.command(arguments);
        let status = command.stderr(writer.try_clone().unwrap()).stdout(writer).status().unwrap();
        assert!(status.success(), "{arguments:?}");
    }
}

#[test]
fn the_number_of_threads_does_not_change_the_answer() {
    let (folder, case) = (Folder::new(), config("stokes-square"));
    let [one, three] =
        ["1", "3"].map(|threads| folder.report(&["run", &case, "--threads", threads]));
    assert!(
        (number(&one, "/errors/velocity/l2") - number(&three, "/errors/velocity/l2")).abs() < 1e-13
    );
}

#[test]
fn mesh_describes_and_converts_a_case_that_has_only_a_mesh() {
    let folder = Folder::new();
    let hole = "holes = [{ name = 'slot', points = [[1, 1], [2, 1], [1, 2]] }]";
    let outline = "outline = [[0, 0], [4, 0], [4, 3], [0, 3]]";
    folder.write("shape.toml", format!("[mesh]\nkind = 'polygon'\nsize = 0.5\n{outline}\n{hole}"));
    let made = folder.report(&["mesh", "shape.toml", "-o", "shape.msh"]);
    let read = folder.report(&["mesh", "shape.msh", "--set=mesh.refine=1", "-o", "shape.vtu"]);
    assert!((number(&read, "/mesh/area") - 11.5).abs() < 1e-12);
    for (count, factor) in [("/mesh/triangles", 4.0), ("/mesh/boundaries/slot", 2.0)] {
        assert_eq!(number(&read, count), factor * number(&made, count));
    }
    assert_eq!(folder.list("."), ["shape.msh", "shape.toml", "shape.vtu"]);
}
