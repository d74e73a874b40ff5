//! `checkpoint.json`: the state from which a run in time is resumed, and the search for it.

use std::borrow::Cow;
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};

use crate::case::Case;
use crate::mesh::Mesh;
use crate::problems::{TimeState, rounded};
use crate::support::{Error, Result, text};

pub const CHECKPOINT: &str = "checkpoint.json";
/// The folder of a run that is under way, within that of the results. Further ones get a number.
pub const UNFINISHED: &str = "unfinished";

pub const VERSION: u32 = 2;
/// A run of this version began before cells could be curved, and goes on under `mesh.curved = false`.
pub const FACETED_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Checkpoint<'a> {
    version: u32,
    pub identity: Value,
    /// How much of the history was written.
    pub history_bytes: u64,
    /// The time of each saved field.
    pub frames: Cow<'a, [f64]>,
    #[serde(rename = "moment")]
    pub current: Cow<'a, TimeState>,
}

/// All of a case that must stay the same when it is resumed, table by table.
pub fn identity(case: &Case, mesh: &Mesh, version: u32) -> Value {
    let mut tables = tables_of(case);
    let mut digest = Sha256::new()
        .chain_update(bytemuck::cast_slice(mesh.vertices()))
        .chain_update(bytemuck::cast_slice(mesh.connectivity()));
    if version != FACETED_VERSION {
        digest.update([u8::from(mesh.follows_shape())]);
        let edges = mesh.edges().iter().take_while(|_| mesh.curved_cells() > 0);
        edges.for_each(|&edge| digest.update(bytemuck::bytes_of(&mesh.middle_of(edge))));
    }
    tables.insert(
        "mesh".into(),
        digest.finalize().iter().map(|byte| format!("{byte:02x}")).collect::<String>().into(),
    );
    tables.into()
}

fn tables_of(case: &Case) -> Map<String, Value> {
    let mut tables = case.tables.as_object().cloned().unwrap_or_default();
    tables.retain(|name, _| !["mesh", "time", "solver", "picard"].contains(&&**name));
    for (name, path) in &case.data_files {
        tables["data"][name]["sha256"] = text::sha256(path).into();
    }
    let output = tables.entry("output").or_insert_with(|| Value::Object(Default::default()));
    for output in output.as_object_mut().into_iter() {
        output.retain(|key, _| !["directory", "page", "every"].contains(&&**key));
    }
    tables
}

/// The version of the run of `case` that was last saved in `results`, which its mesh depends on.
pub fn version_to_resume(case: &Case, results: &Path) -> u32 {
    #[derive(Deserialize)]
    struct Head {
        version: u32,
        identity: Map<String, Value>,
    }
    let version = |folder: PathBuf| {
        let mut head: Head =
            serde_json::from_str(&text::read(&folder.join(CHECKPOINT), u64::MAX).ok()?).ok()?;
        head.identity.remove("mesh");
        (head.identity == tables_of(case)).then_some(head.version.min(VERSION))
    };
    unfinished_in(results)
        .into_iter()
        .chain([results.to_owned()])
        .find_map(version)
        .unwrap_or(VERSION)
}

/// The folders within `results` of runs that have not ended, the most recently saved first.
pub fn unfinished_in(results: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(results).into_iter().flatten().flatten();
    let named = entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(UNFINISHED));
    let saved = |folder: PathBuf| {
        Some((fs::metadata(folder.join(CHECKPOINT)).ok()?.modified().ok(), folder))
    };
    let mut folders = Vec::from_iter(named.filter_map(|entry| saved(entry.path())));
    folders.sort();
    folders.into_iter().rev().map(|it| it.1).collect()
}

impl<'a> Checkpoint<'a> {
    pub fn new(
        version: u32,
        identity: &Value,
        history_bytes: u64,
        frames: &'a [f64],
        current: &'a TimeState,
    ) -> Self {
        let (frames, current) = (Cow::Borrowed(frames), Cow::Borrowed(current));
        Self { version, identity: identity.clone(), history_bytes, frames, current }
    }

    /// The latest one of this case in `results` that is short of `end`, with its folder.
    pub fn find(results: &Path, identity: &Value, end: f64) -> Result<(PathBuf, Self)> {
        let finished = Some(results.to_owned()).filter(|it| it.join(CHECKPOINT).exists());
        let mut refusal = None;
        for folder in unfinished_in(results).into_iter().chain(finished) {
            let file = folder.join(CHECKPOINT);
            match Self::read(&file, identity, end) {
                Ok(checkpoint) => return Ok((folder, checkpoint)),
                Err(error) => _ = refusal.get_or_insert(error.in_file(&file)),
            }
        }
        let cause =
            "--resume: no run in time has saved its state here; leave the flag out to start one";
        Err(refusal.unwrap_or_else(|| Error::bad_input(cause).in_file(results)))
    }

    fn read(file: &Path, identity: &Value, end: f64) -> Result<Self> {
        let saved: Self = serde_json::from_str(&text::read(file, u64::MAX)?)
            .map_err(|cause| Error::bad_input(format!("the checkpoint is damaged: {cause}")))?;
        let differing = [identity, &saved.identity]
            .into_iter()
            .filter_map(Value::as_object)
            .flat_map(|it| it.keys())
            .find(|&name| identity[name] != saved.identity[name])
            .cloned();
        Err(Error::bad_input(match differing {
            _ if saved.version > VERSION => {
                "a later version of meanzero wrote this checkpoint".into()
            }
            Some(table) => format!(
                "--resume: that run had another [{table}]; give it the same file and settings, or start \
                 from its last field with `from` under [initial]"
            ),
            None if saved.current.time >= end => {
                format!(
                    "--resume: that run has reached t = {}; give a later time.end",
                    rounded(saved.current.time)
                )
            }
            None => return Ok(saved),
        }))
    }
}
