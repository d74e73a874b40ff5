//! The files of a run in time. They grow in a folder of their own, and join the results at the end.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use indexmap::IndexMap;
use serde_json::Value;

use super::checkpoint::{CHECKPOINT, Checkpoint, UNFINISHED, identity, unfinished_in};
use super::results::Results;
use crate::case::Case;
use crate::fem::Fields;
use crate::mesh::Mesh;
use crate::output::history::{self, Trace};
use crate::output::report::{AnswersReport, Report, TimeReport};
use crate::output::vtk;
use crate::problems::{Progress, Time, TimeState, rounded};
use crate::support::whole_file::{self, failure};
use crate::support::{Error, Result};

const HISTORY: &str = "history.csv";
const SERIES: &str = "solution.pvd";
const FRAMES: &str = "frames";
const LAST_GOOD: &str = "last_good.vtu";

/// The most work that an interruption loses, besides one step.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(30);

fn frame_name(number: usize) -> String {
    format!("{FRAMES}/solution_{number:04}.vtu")
}

/// Retires what an earlier run in time left among the `results`.
pub fn retire_earlier(results: &Results) {
    if results.folder().join(CHECKPOINT).exists() {
        results.retire_from(0, frame_name);
    }
    results.retire_listed_in("", |name| [HISTORY, SERIES, CHECKPOINT].contains(&name));
}

pub struct Recording<'a> {
    mesh: &'a Mesh,
    time: Time,
    wants_frames: bool,
    /// That of its checkpoints.
    version: u32,
    identity: Value,
    results: PathBuf,
    /// Its folder and its locked history, once there is something to save.
    open: Option<(PathBuf, File)>,
    history_bytes: u64,
    frames: Vec<f64>,
    saved_at: Instant,
    resumed_at: Option<f64>,
    /// How far a run that failed had come.
    failure: Option<TimeReport>,
}

impl<'a> Recording<'a> {
    pub fn new(case: &Case, time: Time, mesh: &'a Mesh, results: &Results, version: u32) -> Self {
        Self {
            mesh,
            time,
            wants_frames: case.output.vtk,
            version,
            identity: identity(case, mesh, version),
            results: results.folder().to_owned(),
            open: None,
            history_bytes: 0,
            frames: Vec::new(),
            saved_at: Instant::now(),
            resumed_at: None,
            failure: None,
        }
    }

    /// Goes on with an interrupted run in its own folder, or with a finished one in a copy.
    pub fn resume(&mut self) -> Result<TimeState> {
        let (from, saved) = Checkpoint::find(&self.results, &self.identity, self.time.end)?;
        (self.history_bytes, self.frames) = (saved.history_bytes, saved.frames.into_owned());
        let missing = self.frame_names().find(|name| !from.join(name).is_file());
        let is_short =
            !fs::metadata(from.join(HISTORY)).is_ok_and(|it| it.len() >= self.history_bytes);
        if let Some(name) = missing.or(is_short.then(|| HISTORY.into())) {
            let cause = "--resume: this file of the run is missing or cut short";
            return Err(Error::bad_input(cause).in_file(&from.join(name)));
        }
        let folder = if from == self.results { self.new_folder()? } else { from.clone() };
        let take_over = || -> io::Result<File> {
            if folder != from {
                io::copy(
                    &mut File::open(from.join(HISTORY))?.take(self.history_bytes),
                    &mut File::create(folder.join(HISTORY))?,
                )?;
                fs::create_dir_all(folder.join(FRAMES))?;
                self.frame_names()
                    .try_for_each(|name| whole_file::link(&from.join(&name), &folder.join(name)))?;
            }
            let mut history = locked_history(&folder)?;
            history.set_len(self.history_bytes)?;
            history.seek(io::SeekFrom::End(0)).map(|_| history)
        };
        let history = take_over().map_err(|cause| failure(&folder.join(HISTORY), &cause))?;
        (self.open, self.resumed_at) = (Some((folder, history)), Some(saved.current.time));
        Ok(saved.current.into_owned())
    }

    fn frame_names(&self) -> impl Iterator<Item = String> + use<> {
        (0..self.frames.len()).map(frame_name)
    }

    /// Never that of another run, whose files are its only results.
    fn new_folder(&self) -> Result<PathBuf> {
        fs::create_dir_all(&self.results).map_err(|cause| failure(&self.results, &cause))?;
        let mut folder = self.results.join(UNFINISHED);
        for number in 2.. {
            match fs::create_dir(&folder) {
                Ok(()) => break,
                Err(cause) if cause.kind() != io::ErrorKind::AlreadyExists => {
                    return Err(failure(&folder, &cause));
                }
                Err(_) => folder.set_file_name(format!("{UNFINISHED}-{number}")),
            }
        }
        Ok(folder)
    }

    fn opened(&mut self) -> Result<&mut (PathBuf, File)> {
        let open = match self.open.take() {
            Some(open) => open,
            None => {
                let folder = self.new_folder()?;
                let history = locked_history(&folder)
                    .map_err(|cause| failure(&folder.join(HISTORY), &cause))?;
                (folder, history)
            }
        };
        Ok(self.open.insert(open))
    }

    fn write(
        &mut self,
        name: &str,
        write: impl FnOnce(&Self, &mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let path = self.opened()?.0.join(name);
        whole_file::write(&path, |out| write(self, out))
    }

    pub fn hear(&mut self, progress: &Progress<'_>) -> Result<()> {
        match *progress {
            Progress::Begun { time, answers } => self.append(time, &answers.into()),
            Progress::Stepped { current, fields, answers, is_frame } => {
                if let Some(answers) = answers {
                    self.append(current.time, &AnswersReport::from(answers))?;
                }
                if is_frame && self.wants_frames && self.frames.last() != Some(&current.time) {
                    self.save_frame(current.time, fields)?;
                }
                // A run that is killed after its last step takes that step again.
                if current.time < self.time.end
                    && (is_frame || self.saved_at.elapsed() > CHECKPOINT_INTERVAL)
                {
                    self.write(CHECKPOINT, |this, out| this.write_checkpoint(out, current))?;
                    self.saved_at = Instant::now();
                }
                Ok(())
            }
            Progress::BreakingOff { current, fields } => {
                self.write(LAST_GOOD, |this, out| vtk::write_fields(out, this.mesh, fields))?;
                self.failure = Some(TimeReport::new(self.time, current, self.resumed_at));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn append(&mut self, time: f64, answers: &AnswersReport) -> Result<()> {
        let line = history::line(time, &answers.with_errors(), self.history_bytes == 0);
        let (folder, file) = self.opened()?;
        let written = line.and_then(|line| file.write_all(&line).map(|()| line.len() as u64));
        self.history_bytes += written.map_err(|cause| failure(&folder.join(HISTORY), &cause))?;
        Ok(())
    }

    fn save_frame(&mut self, time: f64, fields: &Fields) -> Result<()> {
        self.write(&frame_name(self.frames.len()), |this, out| {
            vtk::write_fields(out, this.mesh, fields)
        })?;
        self.frames.push(time);
        self.write(SERIES, |this, out| {
            vtk::write_series(out, this.frames.iter().copied().zip(this.frame_names()))
        })
    }

    fn write_checkpoint(&self, out: &mut dyn Write, current: &TimeState) -> io::Result<()> {
        let checkpoint = Checkpoint::new(
            self.version,
            &self.identity,
            self.history_bytes,
            &self.frames,
            current,
        );
        Ok(serde_json::to_writer(out, &checkpoint)?)
    }

    /// After a run that failed: says what it has saved.
    pub fn fail(&mut self, error: Error, report: &mut Report) -> Error {
        let Some((folder, _)) = &self.open else { return error };
        let mut notes = Vec::new();
        if let Some(reached) = self.failure.take() {
            let file = folder.join(LAST_GOOD).display().to_string();
            notes.push(format!(
                "the last good state, at t = {}, is in {file}",
                rounded(reached.end)
            ));
            (report.time, report.files) = (Some(reached), vec![file]);
        }
        if folder.join(CHECKPOINT).exists() {
            notes.push(format!(
                "{} keeps the run so far; --resume goes on with it, also under another [time]",
                folder.display()
            ));
        }
        error.with_notes(&notes)
    }

    /// After a run that ended at `current`: stages its files, and gives the columns of its history.
    pub fn finish(
        &mut self,
        current: &TimeState,
        results: &Results,
        report: &mut Report,
    ) -> Result<IndexMap<String, Trace>> {
        let folder = self.opened()?.0.clone();
        let traces = File::open(folder.join(HISTORY))
            .and_then(|file| history::read(file, self.time.end - self.time.start));
        let traces = traces.map_err(|cause| {
            Error::bad_input(format!("the history is damaged: {cause}"))
                .in_file(&folder.join(HISTORY))
        })?;
        let extremes = traces.iter().map(|(name, trace)| (name.clone(), trace.extremes)).collect();
        report.time =
            Some(TimeReport { extremes, ..TimeReport::new(self.time, current, self.resumed_at) });

        for name in [HISTORY].into_iter().chain(self.wants_frames.then_some(SERIES)) {
            results
                .stage(name, |out| io::copy(&mut File::open(folder.join(name))?, out).map(drop))?;
        }
        results.stage(CHECKPOINT, |out| self.write_checkpoint(out, current))?;
        self.frame_names()
            .try_for_each(|name| results.adopt_unlisted(&name, &folder.join(&name)))?;
        let others = unfinished_in(&self.results).into_iter().filter(|other| *other != folder);
        report.warnings.extend(others.map(|other| {
            format!(
                "{} holds another run, which has not finished; resume it, or delete it",
                other.display()
            )
        }));
        Ok(traces)
    }

    /// After its files have joined the results. What a user has put into its folder stays.
    pub fn clear(self) {
        let Some((folder, _)) = self.open else { return };
        let frames = (0..).map(frame_name).take_while(|name| folder.join(name).exists());
        let names =
            [CHECKPOINT, HISTORY, SERIES, LAST_GOOD].map(String::from).into_iter().chain(frames);
        names.for_each(|name| drop(fs::remove_file(folder.join(name))));
        for folder in [folder.join(FRAMES), folder.clone()] {
            let _ = whole_file::prepare_folder(&folder);
            let _ = fs::remove_dir(folder);
        }
    }
}

fn locked_history(folder: &Path) -> io::Result<File> {
    let file =
        File::options().write(true).create(true).truncate(false).open(folder.join(HISTORY))?;
    match file.try_lock() {
        Err(fs::TryLockError::WouldBlock) => Err(io::Error::other("its run is still going on")),
        _ => Ok(file),
    }
}
