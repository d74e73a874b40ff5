//! Imports run one way, in the order that the architecture note gives.

use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::{Folder, in_project, names_in};

fn sources_in(path: &Path) -> Vec<PathBuf> {
    if path.is_file() {
        return vec![path.to_owned()];
    }
    names_in(path).iter().flat_map(|name| sources_in(&path.join(name))).collect()
}

/// The files beside it that a source names after `super::`.
fn siblings_of(source: &Path) -> Vec<String> {
    let text: String = sources_in(source)
        .iter()
        .map(|file| {
            let (text, depth) = (
                fs::read_to_string(file).unwrap(),
                file.strip_prefix(source).unwrap().iter().count(),
            );
            let folder = source.parent().unwrap().file_name().unwrap().to_str().unwrap();
            if depth == 0 {
                text
            } else {
                text.replace("super::", "").replace(&format!("crate::{folder}::"), "super::")
            }
        })
        .collect();
    let lists = text.split("use super::").skip(1).map(|rest| match rest.strip_prefix('{') {
        Some(list) => list.split('}').next().unwrap(),
        None => rest.split([':', ';']).next().unwrap(),
    });
    lists
        .flat_map(|list| list.split(','))
        .map(|name| name.trim().to_owned())
        .filter(|name| name != "*")
        .collect()
}

#[test]
fn the_files_of_case_and_problems_import_no_circle() {
    for folder in ["src/case", "src/problems"].map(|it| PathBuf::from(in_project(it))) {
        let names =
            names_in(&folder).into_iter().filter(|name| !["mod.rs", "tests.rs"].contains(&&**name));
        let mut left: Vec<_> =
            names.map(|name| (name.replace(".rs", ""), siblings_of(&folder.join(name)))).collect();
        let mut done = Vec::new();
        while let Some(next) =
            left.iter().position(|file| file.1.iter().all(|used| done.contains(used)))
        {
            done.push(left.remove(next).0);
        }
        assert!(left.is_empty(), "{left:?}");
    }
}

/// The keys that the models declare as coefficients, choices and fields, but for `u` and `source`.
fn keys_of_models() -> Vec<String> {
    let schema = Folder::new().run(&["schema"]).stdout;
    let schema: serde_json::Value = serde_json::from_str(&schema).unwrap();
    let keys = |table: &str| schema["properties"][table]["properties"].as_object().unwrap().keys();
    let shared = ["kind", "order", "axisymmetric", "mean", "source", "u"];
    keys("problem")
        .chain(keys("exact"))
        .filter(|key| !shared.contains(&key.as_str()))
        .cloned()
        .collect()
}

#[test]
fn only_the_models_name_their_fields_and_coefficients() {
    let derived = [
        "von_mises",
        "stress",
        "strain",
        "vorticity",
        "stream_function",
        "velocity_gradient",
        "shear_rate",
    ];
    let keys = [keys_of_models(), derived.map(String::from).into()].concat();
    assert!(["young", "viscosity", "temperature"].iter().all(|it| keys.contains(&it.to_string())));
    // Shared code has these as ordinary words, so only their use as a key counts.
    let ordinary = ["plane", "density", "pressure", "reaction", "capacity", "stress", "strain"];
    // The paper's cases and the examples are case files, and a command's help quotes them.
    let is_exempt = |path: &str| {
        ["src/models/", "tests", "paper/catalogue.rs", "cli/examples.rs"]
            .iter()
            .any(|it| path.contains(it))
    };
    for source in sources_in(in_project("src").as_ref()) {
        let (path, text) =
            (source.to_str().unwrap(), fs::read_to_string(&source).unwrap().to_lowercase());
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
        let code = String::from_iter(code.filter(|line| !line.starts_with("  meanzero ")));
        let is_named = |key: &&String| match ordinary.contains(&key.as_str()) {
            true => {
                code.contains(&format!("\"{key}\"")) || code.contains(&format!("problem.{key}"))
            }
            false => code.contains(key.as_str()),
        };
        let named = Vec::from_iter(keys.iter().filter(is_named));
        assert!(named.is_empty() || is_exempt(&path[in_project("").len()..]), "{path}: {named:?}");
    }
}

#[test]
fn a_folder_imports_only_from_those_above_it() {
    let note = fs::read_to_string(in_project("docs/architecture.md")).unwrap();
    let rows = note.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    let layers: Vec<&str> = rows.collect();
    let mut folders = ["solver/src", "src"].map(|it| names_in(in_project(it).as_ref())).concat();
    folders.retain(|name| !name.ends_with(".rs"));
    assert_eq!(folders.len(), layers.len());

    for (depth, layer) in layers.iter().enumerate() {
        for source in sources_in(in_project(layer).as_ref()) {
            let text = fs::read_to_string(&source).unwrap();
            for later in &layers[depth + 1..] {
                let import = format!("crate::{}", later.rsplit('/').next().unwrap());
                assert!(!text.contains(&import), "{} uses {import}", source.display());
            }
        }
    }
}
