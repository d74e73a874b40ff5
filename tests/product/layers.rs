//! Imports run one way, in the order that the architecture note gives.

use std::fs;
use std::path::{Path, PathBuf};

use crate::harness::{in_project, names_in};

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

#[test]
fn only_its_own_file_names_the_keys_and_fields_of_elasticity() {
    for source in sources_in(in_project("src").as_ref()) {
        let (path, text) =
            (source.to_str().unwrap(), fs::read_to_string(&source).unwrap().to_lowercase());
        let words = [
            "young",
            "poisson_ratio",
            "displacement",
            "von_mises",
            "stress_zz",
            "\"strain",
            "\"plane",
        ];
        let named: Vec<_> = words.into_iter().filter(|word| text.contains(word)).collect();
        assert!(
            named.is_empty() || path.ends_with("elasticity.rs") || path.contains("tests"),
            "{path}: {named:?}"
        );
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
