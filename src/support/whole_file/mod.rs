//! Writes a set of files whole or not at all.

mod staging;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::{Error, ErrorKind, Result};
use staging::Staging;
pub use staging::discard_drafts;

const BUFFER_BYTES: usize = 1 << 18;
const MOST_LINKS: usize = 40;

/// Files that replace their targets together. Dropping the set leaves every target as it was.
#[derive(Default)]
pub struct FileSet {
    /// One for each folder that a file goes to.
    stagings: Mutex<Vec<Staging>>,
    /// Each target as it was named, and the file that its links lead to.
    staged: Mutex<Vec<(PathBuf, PathBuf)>>,
    stale: Mutex<Vec<PathBuf>>,
}

impl FileSet {
    /// Writes a hidden draft of `target`, making its folder if need be.
    /// Several threads may stage at once.
    pub fn stage(
        &self,
        target: &Path,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let written = self.open(target).and_then(|(file, real)| {
            let mut out = BufWriter::with_capacity(BUFFER_BYTES, file);
            write(&mut out)?;
            out.flush()?;
            Ok(real)
        });
        let real = written.map_err(|cause| failure(target, &cause))?;
        lock(&self.staged).extend(real.map(|real| (target.to_owned(), real)));
        Ok(())
    }

    /// As [`Self::stage`], for contents that `source` already has, and keeps.
    pub fn adopt(&self, target: &Path, source: &Path) -> Result<()> {
        let draft = self.in_staging(target, |staging| Ok(staging.draft(target)));
        draft.and_then(|draft| link(source, &draft)).map_err(|cause| failure(target, &cause))?;
        lock(&self.staged).push((target.to_owned(), target.to_owned()));
        Ok(())
    }

    /// A draft, and the file that it will replace. A device or a pipe is written directly.
    fn open(&self, target: &Path) -> io::Result<(File, Option<PathBuf>)> {
        let earlier = fs::metadata(target).ok();
        if earlier.as_ref().is_some_and(|earlier| !earlier.is_file()) {
            ensure_no_folder(target)?;
            return Ok((File::options().write(true).open(target)?, None));
        }
        let real = follow_links(target)?;
        let file = File::create(self.in_staging(&real, |staging| Ok(staging.draft(&real)))?)?;
        if let Some(earlier) = earlier {
            // Only root may keep another's ownership, and some file systems have no modes.
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                let _ = fchown(&file, Some(earlier.uid()), Some(earlier.gid()))
                    .or_else(|_| fchown(&file, None, Some(earlier.gid())));
            }
            let _ = file.set_permissions(earlier.permissions());
        }
        Ok((file, Some(real)))
    }

    fn in_staging(
        &self,
        file: &Path,
        place: impl FnOnce(&Staging) -> io::Result<PathBuf>,
    ) -> io::Result<PathBuf> {
        let (folder, mut stagings) = (folder_of(file), lock(&self.stagings));
        if let Some(staging) = stagings.iter().find(|staging| staging.folder() == folder) {
            return place(staging);
        }
        stagings.push(Staging::new(folder)?);
        place(&stagings[stagings.len() - 1])
    }

    /// Where the staged contents of `target` can be read.
    pub fn draft_of(&self, target: &Path) -> Option<PathBuf> {
        let real = lock(&self.staged).iter().find(|file| file.0 == target)?.1.clone();
        self.in_staging(&real, |staging| Ok(staging.draft(&real))).ok()
    }

    /// Deletes an earlier run's file at the commit, unless this set replaces it.
    pub fn retire(&self, path: &Path) {
        lock(&self.stale).push(path.to_owned());
    }

    /// Moves every earlier file aside, and then every draft into its place, so that old and new
    /// never stand together. If one move fails, the others are taken back.
    pub fn commit(self) -> Result<()> {
        let mut staged = std::mem::take(&mut *lock(&self.staged));
        let mut stale = std::mem::take(&mut *lock(&self.stale));
        let targets = HashSet::<&PathBuf>::from_iter(staged.iter().map(|file| &file.0));
        stale.retain(|path| path.is_file() && !targets.contains(path));
        stale.sort();
        stale.dedup();
        staged.sort_by(|a, b| a.1.cmp(&b.1));
        staged.dedup_by(|a, b| a.1 == b.1);
        let reals = || staged.iter().map(|file| &file.1);
        let draft = |file: &Path| self.in_staging(file, |staging| Ok(staging.draft(file)));
        for file in &stale {
            draft(file).map_err(|cause| failure(file, &cause))?;
        }

        let _turn = reals().next().map(|first| staging::take_turn(folder_of(first)));
        let no_interrupt = staging::hold_interrupts();
        let mut done: Vec<[PathBuf; 2]> = Vec::new();
        let mut rename =
            |from: PathBuf, to: PathBuf| fs::rename(&from, &to).map(|()| done.push([from, to]));
        let mut earlier = reals().chain(&stale).filter(|file| file.exists());
        let moved = earlier
            .try_for_each(|file| {
                ensure_no_folder(file)
                    .and_then(|()| self.in_staging(file, |staging| staging.refuge(file)))
                    .and_then(|refuge| rename(file.clone(), refuge))
                    .map_err(|cause| failure(file, &cause))
            })
            .and_then(|()| {
                reals().try_for_each(|file| {
                    let moved = draft(file).and_then(|draft| rename(draft, file.clone()));
                    moved.map_err(|cause| failure(file, &cause))
                })
            });
        if moved.is_err() && done.iter().rev().any(|[from, to]| fs::rename(to, from).is_err()) {
            // The earlier files are still in there, and the next run finishes the commit.
            lock(&self.stagings).iter_mut().for_each(Staging::keep);
        }
        drop(no_interrupt);
        lock(&self.stagings).clear();
        // A folder that held only retired files goes with them.
        stale.iter().for_each(|file| drop(fs::remove_dir(folder_of(file))));
        moved
    }
}

/// Writes one file whole or not at all.
pub fn write(target: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let files = FileSet::default();
    files.stage(target, write)?;
    files.commit()
}

/// Gives a file a second name, or where that cannot be done a copy.
pub fn link(source: &Path, target: &Path) -> io::Result<()> {
    fs::hard_link(source, target).or_else(|_| fs::copy(source, target).map(drop))
}

/// Refuses a folder that cannot take files, before any work is spent on them, and clears what
/// killed runs left in it.
pub fn prepare_folder(folder: &Path) -> Result<()> {
    let nearest = folder.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
    if !nearest.is_dir() {
        let cause = "this is a file, so results cannot go into it";
        return Err(Error::bad_input(cause).in_file(nearest));
    }
    if let Err(cause) = tempfile::tempfile_in(nearest) {
        let cause =
            format!("cannot write in this folder ({}); choose another with --out", cause.kind());
        return Err(Error::new(ErrorKind::Output, cause).in_file(nearest));
    }
    let _turn = staging::take_turn(folder);
    staging::clear_abandoned(folder);
    Ok(())
}

pub fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Unlike `canonicalize`, this also follows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path = folder_of(&path).join(next);
    }
    Err(io::Error::other("its links run in a circle"))
}

fn ensure_no_folder(path: &Path) -> io::Result<()> {
    if path.is_dir() { Err(io::Error::other("it is a folder")) } else { Ok(()) }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn failure(target: &Path, cause: &io::Error) -> Error {
    Error::new(ErrorKind::Output, format!("cannot write this file: {cause}")).in_file(target)
}
