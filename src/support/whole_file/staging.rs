//! The hidden folder in which a run keeps its drafts, beside the files that they will replace.
//!
//! ```text
//! .meanzero-XXXXXX.part/lock       locked for as long as the run lives
//!                       new/NAME   a draft
//!                       old/NAME   an earlier file, during the commit
//! ```

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};
use std::time::Duration;

use super::{folder_of, lock};

const PREFIX: &str = ".meanzero-";
const SUFFIX: &str = ".part";

/// Where a file system has no locks, drafts of this age are taken for abandoned.
const STALE_AGE: Duration = Duration::from_secs(7 * 24 * 3600);

/// Every staging folder of this process.
static LIVING: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Deleted when dropped.
pub struct Staging {
    path: PathBuf,
    lock: Option<File>,
    is_kept: bool,
}

impl Staging {
    pub fn new(folder: &Path) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        let _turn = take_turn(folder);
        clear_abandoned(folder);
        let mut staging = {
            let mut living = lock(&LIVING);
            let made = tempfile::Builder::new().prefix(PREFIX).suffix(SUFFIX).tempdir_in(folder)?;
            let path = folder.join(made.keep().file_name().unwrap_or_default());
            living.push(path.clone());
            Self { path, lock: None, is_kept: false }
        };
        let _ = staging.lock.insert(File::create(staging.path.join("lock"))?).try_lock();
        fs::create_dir(staging.path.join("new"))?;
        Ok(staging)
    }

    pub fn folder(&self) -> &Path {
        folder_of(&self.path)
    }

    pub fn draft(&self, file: &Path) -> PathBuf {
        self.path.join("new").join(file.file_name().unwrap_or_default())
    }

    /// Where an earlier file waits. Asking marks the drafts as complete.
    pub fn refuge(&self, file: &Path) -> io::Result<PathBuf> {
        fs::create_dir_all(self.path.join("old"))?;
        Ok(self.path.join("old").join(file.file_name().unwrap_or_default()))
    }

    pub fn keep(&mut self) {
        self.is_kept = true;
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        let mut living = lock(&LIVING);
        living.retain(|path| *path != self.path);
        if !self.is_kept {
            // The drafts go first, so that nobody takes what is left for a commit to finish.
            let _ = fs::remove_dir_all(self.path.join("new"));
            self.lock = None;
            let _ = fs::remove_dir_all(&self.path);
        }
    }
}

/// While this is held, [`discard_drafts`] waits.
pub fn hold_interrupts() -> MutexGuard<'static, Vec<PathBuf>> {
    lock(&LIVING)
}

/// For a process that is about to end: deletes all drafts, and lets no more be made. If it may
/// not `wait` for a commit under way, the next run in that folder finishes it.
pub fn discard_drafts(wait: bool) {
    let Some(living) = (if wait { Some(lock(&LIVING)) } else { LIVING.try_lock().ok() }) else {
        return;
    };
    for path in living.iter() {
        // A thread may add a draft in the meantime.
        let _ = fs::remove_dir_all(path).or_else(|_| fs::remove_dir_all(path));
    }
    std::mem::forget(living);
}

/// Keeps other runs from committing in `folder`. A turn takes moments, so whoever holds the lock
/// for seconds is some other program, and is not waited for.
pub fn take_turn(folder: &Path) -> Option<File> {
    let turn = File::open(folder).ok()?;
    for _ in 0..400 {
        let Err(TryLockError::WouldBlock) = turn.try_lock() else { break };
        std::thread::sleep(Duration::from_millis(5));
    }
    Some(turn)
}

/// Deletes the drafts of runs that were killed, after finishing a commit that one had begun.
pub fn clear_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let (path, name) = (entry.path(), entry.file_name());
        if !name.to_str().is_some_and(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX)) {
            continue;
        }
        if !entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            let _ = fs::remove_file(path);
        } else if is_abandoned(&path) {
            let drafts = fs::read_dir(path.join("new")).into_iter().flatten().flatten();
            let mut complete = drafts.filter(|_| path.join("old").exists());
            if complete.all(|it| fs::rename(it.path(), folder.join(it.file_name())).is_ok()) {
                let _ = fs::remove_dir_all(path);
            }
        }
    }
}

fn is_abandoned(staging: &Path) -> bool {
    match File::options().write(true).open(staging.join("lock")) {
        Err(cause) => cause.kind() == io::ErrorKind::NotFound,
        Ok(lock) => match lock.try_lock() {
            Ok(()) => true,
            Err(TryLockError::WouldBlock) => false,
            Err(TryLockError::Error(_)) => {
                let made = lock.metadata().and_then(|it| it.modified());
                made.is_ok_and(|made| made.elapsed().is_ok_and(|age| age > STALE_AGE))
            }
        },
    }
}
