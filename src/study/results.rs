//! The folder of a study's results, whose files appear together or not at all.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use serde::Serialize;

use crate::case::Case;
use crate::output::report::write_json;
use crate::support::Result;
use crate::support::whole_file::{self, FileSet};

pub const PAGE: &str = "report.html";
pub const REPORT: &str = "report.json";

/// Each command that writes a page, and its report. The first has the best claim to `PAGE`.
const PAGE_WRITERS: [(&str, &str); 6] = [
    ("run", REPORT),
    ("compare", "compare.json"),
    ("converge", "converge.json"),
    ("sweep", "sweep.json"),
    ("modes", "modes.json"),
    ("continuation", "continuation.json"),
];

/// Where results go.
pub struct Destination {
    folder: PathBuf,
    is_default: bool,
}

impl Destination {
    /// The `chosen` folder, or else `output/NAME` for an input file `NAME.extension`.
    pub fn new(input: &Path, chosen: Option<&Path>) -> Self {
        let default = || Path::new("output").join(name_of(input));
        Self { folder: chosen.map_or_else(default, Path::to_owned), is_default: chosen.is_none() }
    }

    pub fn of_case(case: &Case, chosen: Option<&Path>) -> Self {
        Self::new(&case.path, chosen.or(case.output.directory.as_deref()))
    }

    pub fn within(&self, name: &str) -> Self {
        Self { folder: self.folder.join(name), is_default: false }
    }

    /// Gives a command its own folder within the default one, so that the page of `run` stays.
    pub fn apart(mut self, command: &str) -> Self {
        self.folder.extend(self.is_default.then_some(command));
        self
    }
}

pub fn name_of(input: &Path) -> String {
    input.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

/// `text` as the name of a file, which joins those that are `taken`. Two texts may differ only in
/// what a name cannot hold.
pub fn file_name(text: &str, taken: &mut Vec<String>) -> String {
    let is_number = text.parse::<f64>().is_ok();
    let is_fit =
        |letter: char| letter.is_alphanumeric() || letter == '-' || (is_number && letter == '.');
    let mut name: String =
        text.chars().map(|it| if is_fit(it) { it } else { '_' }).take(200).collect();
    while taken.contains(&name) {
        name.push('_');
    }
    taken.push(name.clone());
    name
}

pub struct Results {
    folder: PathBuf,
    files: FileSet,
    names: Mutex<Vec<String>>,
}

impl Results {
    /// Refuses a folder that cannot take them, before any work is spent on filling it.
    pub fn new(destination: &Destination) -> Result<Self> {
        whole_file::prepare_folder(&destination.folder)?;
        Ok(Self::of(destination.folder.clone()))
    }

    /// Another set of results, in a folder within this one's.
    pub fn within(&self, name: &str) -> Self {
        Self::of(self.folder.join(name))
    }

    fn of(folder: PathBuf) -> Self {
        Self { folder, files: FileSet::default(), names: Mutex::default() }
    }

    /// Stages the page of `command`, and keeps that of another command in the same folder: `run`
    /// always has `report.html`, and a page that must give way is named after its command.
    pub fn stage_page(
        &self,
        command: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let page = self.folder.join(PAGE);
        let has_page =
            |writer: &&(_, &str)| listed_in(&self.folder.join(writer.1)).contains(&PAGE.into());
        let owner = PAGE_WRITERS.iter().find(has_page).map(|writer| writer.0);
        match owner.filter(|&owner| owner != command && page.exists()) {
            None => self.stage(PAGE, write),
            Some(owner) if command == PAGE_WRITERS[0].0 => {
                let copy = |out: &mut dyn Write| out.write_all(&std::fs::read(&page)?);
                self.stage_unlisted(&format!("{owner}.html"), copy)?;
                self.stage(PAGE, write)
            }
            Some(_) => self.stage(&format!("{command}.html"), write),
        }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// For one of many files that another lists.
    pub fn adopt_unlisted(&self, name: &str, source: &Path) -> Result<()> {
        self.files.adopt(&self.folder.join(name), source)
    }

    pub fn draft_of(&self, name: &str) -> Option<PathBuf> {
        self.files.draft_of(&self.folder.join(name))
    }

    pub fn stage(
        &self,
        name: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.stage_unlisted(name, write)?;
        self.names.lock().expect("a push cannot panic").push(name.to_owned());
        Ok(())
    }

    /// For a report, which must list its own files before it is written.
    pub fn stage_unlisted(
        &self,
        name: &str,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        self.files.stage(&self.folder.join(name), write)
    }

    /// The paths of the files staged so far, and of those `to_come`.
    pub fn paths(&self, to_come: &[&str]) -> Vec<String> {
        let mut names = self.names.lock().expect("a push cannot panic").clone();
        names.sort();
        let names = names.iter().map(String::as_str).chain(to_come.iter().copied());
        names.map(|name| self.folder.join(name).display().to_string()).collect()
    }

    pub fn retire(&self, name: &str) {
        self.files.retire(&self.folder.join(name));
    }

    /// Retires the numbered files from the `first` on.
    pub fn retire_from(&self, first: usize, name: fn(usize) -> String) {
        let names = (first..).map(name).take_while(|it| self.folder.join(it).exists());
        names.for_each(|it| self.retire(&it));
    }

    /// Retires the files that the earlier run's report in the folder `within` lists, so that none
    /// outlives its run.
    pub fn retire_listed_in(&self, within: &str, is_ours: impl Fn(&str) -> bool) {
        let folder = self.folder.join(within);
        let names = listed_in(&folder.join(REPORT)).into_iter().filter(|name| is_ours(name));
        names.for_each(|name| self.files.retire(&folder.join(name)));
    }

    pub fn commit(self) -> Result<()> {
        self.files.commit()
    }

    pub fn commit_with_json(self, name: &str, report: &impl Serialize) -> Result<()> {
        self.stage_unlisted(name, |out| write_json(out, report))?;
        self.commit()
    }
}

/// The names of the files that a report lists.
fn listed_in(report: &Path) -> Vec<String> {
    let text = Some(report).filter(|report| report.is_file()).and_then(|it| std::fs::read(it).ok());
    let report: serde_json::Value =
        serde_json::from_slice(&text.unwrap_or_default()).unwrap_or_default();
    let paths = report["files"].as_array().into_iter().flatten();
    paths.filter_map(|path| Some(Path::new(path.as_str()?).file_name()?.to_str()?.into())).collect()
}
