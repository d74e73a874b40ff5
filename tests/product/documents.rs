//! The examples in the manual stay true.

use std::fs;
use std::path::Path;

use crate::commands::COMMANDS;
use crate::harness::{Folder, assert_near, in_project, names_in};
use crate::tools::gmsh;

const TUTORIAL: &str = "docs/tutorial.md";

fn read(page: &str) -> String {
    fs::read_to_string(in_project(page)).unwrap()
}

fn pages() -> Vec<String> {
    let names = names_in(in_project("docs").as_ref());
    let pages = names.iter().filter(|name| name.ends_with(".md"));
    pages.map(|name| format!("docs/{name}")).chain(["README.md".into()]).collect()
}

/// The contents of each fenced block in `language`.
fn blocks<'a>(text: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    let fenced = text.split("```").skip(1).step_by(2);
    fenced.filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

#[test]
fn the_commands_of_the_readme_and_the_reference_work_as_written() {
    for page in ["README.md", "docs/commands.md"] {
        let (folder, text, mut count) = (Folder::new(), read(page), 0);
        for line in blocks(&text, "sh").flat_map(str::lines) {
            let line = line.split(" #").next().unwrap();
            let in_checkout = line.strip_prefix("cargo run --release -- ");
            let Some(command) = in_checkout.or(line.strip_prefix("meanzero ")) else { continue };
            let words = command.split_whitespace().map(|word| match word.trim_matches('\'') {
                config if config.starts_with("configs/") => in_project(config),
                word => word.to_owned(),
            });
            let words: Vec<String> = words.collect();
            let ran = folder.run(&words.iter().map(String::as_str).collect::<Vec<_>>());
            assert_eq!(ran.status, 0, "{page}: {line}: {}", ran.stderr);
            count += 1;
        }
        assert!(count >= 3, "{page}");
    }
}

#[test]
fn the_tutorial_works_as_written_and_shows_true_figures() {
    let Some(mut gmsh) = gmsh() else { return };
    let (folder, text, mut printed) = (Folder::new(), read(TUTORIAL), String::new());
    folder.write("chimney.geo", blocks(&text, "c").next().unwrap());
    folder.write("chimney.toml", blocks(&text, "toml").next().unwrap());
    for line in blocks(&text, "sh").flat_map(str::lines) {
        match &Vec::from_iter(line.split_whitespace())[..] {
            ["gmsh", rest @ ..] => assert!(
                gmsh.args(rest).current_dir(folder.path(".")).output().unwrap().status.success()
            ),
            words => {
                let ran = folder.run(&words[1..]);
                assert!(ran.status == 0 && !ran.stderr.contains("warning"), "{line}: {ran:?}");
                printed += &ran.stdout;
            }
        }
    }
    // Another Gmsh makes another mesh, so the figures may differ a little.
    let figures = |text: &str| -> Vec<f64> {
        let lines = text
            .lines()
            .filter(|line| line.starts_with("flue ") || line.starts_with("fluxes.flue "));
        lines
            .flat_map(str::split_whitespace)
            .filter_map(|word| word.parse().ok())
            .filter(|it| *it > 100.0)
            .collect()
    };
    let (shown, found) = (figures(&text), figures(&printed));
    assert_eq!(shown.len(), 6);
    shown.iter().zip(&found).for_each(|(shown, found)| assert_near(shown / found, 1.0, 2e-3));
    assert_near(found[5] / (0.7 * 180.0), 10.234_09, 2e-4);
}

#[test]
fn every_documented_case_runs() {
    let mut count = 0;
    for page in pages().into_iter().filter(|page| page != TUTORIAL) {
        for case in blocks(&read(&page), "toml").filter(|block| block.contains("[mesh]")) {
            let folder = Folder::new();
            folder.write("case.toml", case);
            if let Some((_, path)) = case.split_once("\npath = \"") {
                folder.write(path.split('"').next().unwrap(), read("meshes/square.msh"));
            }
            let ran =
                folder.run(&[if case.contains("[problem]") { "run" } else { "mesh" }, "case.toml"]);
            assert!(ran.status == 0 && !ran.stderr.contains("warning"), "{page}: {case}{ran:?}");
            count += 1;
        }
    }
    assert!(count >= 3);
}

#[test]
fn every_flag_and_every_key_is_documented() {
    let (folder, commands, keys) =
        (Folder::new(), read("docs/commands.md"), read("docs/case-file.md"));
    for command in COMMANDS {
        let help = folder.run(&[command, "-h"]).stdout;
        let words = help.split(|letter: char| !letter.is_ascii_lowercase() && letter != '-');
        for flag in words.filter(|word| word.starts_with("--")) {
            assert!(commands.contains(flag), "{command} {flag}");
        }
    }
    let plate = in_project("configs/heated-plate.toml");
    let tables = "mesh mesh.outline problem boundary.all exact solver picard time initial output output.lines.a constraints.a output.integrals.a region.a point.a data.a";
    for table in tables.split(' ') {
        let refusal = folder.run(&["run", &plate, &format!("--set={table}.zzz=1")]).stderr;
        for key in refusal.split_once("choices are ").unwrap().1.trim().split(", ") {
            assert!(keys.contains(&format!("`{key}`")), "{table}.{key}");
        }
    }
}

#[test]
fn the_model_in_the_architecture_note_is_the_one_that_is_compiled() {
    let note = read("docs/architecture.md");
    let shown = blocks(&note, "rust").next().unwrap().trim();
    assert!(shown.contains("impl Pde") && read("src/models/tests/soap_film.rs").contains(shown));
}

#[test]
fn every_link_leads_to_a_file() {
    for page in pages() {
        let (text, file) = (read(&page), in_project(&page));
        let prose: String = text.split('`').step_by(2).collect();
        let targets = prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(Path::new(&file).parent().unwrap().join(target).exists(), "{page}: {target}");
        }
    }
}
