//! `meanzero init`.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::console::Console;
use super::examples::{self, EXAMPLES};
use crate::support::whole_file::FileSet;
use crate::support::{Error, Result};

/// Write an example case and the files it needs, or list the examples
#[derive(clap::Args)]
#[command(after_help = "Example:\n  meanzero init cavity")]
pub struct Arguments {
    /// The example to write; without one, list them
    example: Option<String>,

    /// The folder to write into [default: the current one]
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    out: Option<PathBuf>,

    /// Replace files that exist and differ
    #[arg(long)]
    force: bool,
}

impl Arguments {
    pub fn execute(self, console: &Console) -> Result<()> {
        let Some(name) = &self.example else { return list(console) };
        let (set, mut paths) = (FileSet::default(), Vec::new());
        for (name, contents) in examples::find(name)?.files() {
            let path = self.out.as_deref().unwrap_or(Path::new("")).join(name);
            let is_same = || std::fs::read(&path).is_ok_and(|found| found == contents.as_bytes());
            if path.exists() && !self.force && !is_same() {
                let cause = "this file exists already and differs; replace it with --force";
                return Err(Error::bad_input(cause).in_file(&path));
            }
            set.stage(&path, |out| out.write_all(contents.as_bytes()))?;
            paths.push(path.display().to_string());
        }
        set.commit()?;
        let drawings = paths.iter().filter(|path| path.ends_with(".geo"));
        let meshing: String = drawings.map(|path| format!("  gmsh -3 {path}\n")).collect();
        let cases = paths.iter().rev().filter(|path| path.ends_with(".toml"));
        let running: String = cases.map(|path| format!("  meanzero run {path}\n")).collect();
        let text = format!("Wrote {}. Next:\n{meshing}{running}", paths.join(" and "));
        console.show(&json!({ "files": paths }), &text, &[])
    }
}

fn list(console: &Console) -> Result<()> {
    let width = EXAMPLES.iter().map(|example| example.name.len()).max().unwrap_or(0);
    let mut text = String::from("Write one of these with `meanzero init NAME`:\n\n");
    let mut listed = Vec::new();
    for example in EXAMPLES {
        text += &format!("  {:width$}  {}\n", example.name, example.title());
        listed.push(json!({ "name": example.name, "title": example.title() }));
    }
    console.show(&json!({ "examples": listed }), &text, &[])
}
