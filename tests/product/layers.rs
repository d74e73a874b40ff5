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
