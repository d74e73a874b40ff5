//! Memory: how much is free, how much this process has used, and how to take more.

mod limits;

use std::cell::Cell;

use super::{Error, ErrorKind, Result};
use limits::Room;
pub use limits::address_space;

/// Requests under this size pass unchecked, since asking the system costs more than they do.
const ALWAYS_FITS: u64 = 16 << 20;

thread_local!(static FAILURE_IS_HANDLED: Cell<bool> = const { Cell::new(false) });

/// Bytes that the machine and this process's control groups can still give to it and its children.
pub fn available_bytes() -> u64 {
    limits::physical().map_or(u64::MAX, |room| room.0)
}

/// Refuses `work` before it starts if its estimated `bytes` are not available.
pub fn ensure_fits(bytes: u64, work: &str) -> Result<()> {
    if bytes < ALWAYS_FITS {
        return Ok(());
    }
    ensure_within(limits::physical().into_iter().chain(address_space()).min(), bytes, work)
}

pub fn ensure_within(room: Option<Room>, bytes: u64, work: &str) -> Result<()> {
    let Some((available, limit)) = room.filter(|room| bytes > room.0) else { return Ok(()) };
    let (needed, available) = (readable(bytes), readable(available));
    let cause =
        format!("{work} needs about {needed} of memory, but only {available} is available{limit}");
    Err(Error::new(ErrorKind::OutOfMemory, cause))
}

/// Does `work` that makes its own error of an allocation that fails.
pub fn fallibly<T>(work: impl FnOnce() -> T) -> T {
    let before = FAILURE_IS_HANDLED.replace(true);
    let result = work();
    FAILURE_IS_HANDLED.set(before);
    result
}

pub fn failure_is_handled() -> bool {
    FAILURE_IS_HANDLED.get()
}

/// The most resident memory this process has held, where the system tells.
pub fn peak_bytes() -> Option<u64> {
    // Linux carries `ru_maxrss` over from the parent process, but not this figure.
    if let Some(kilobytes) = limits::figure("/proc/self/status".as_ref(), "VmHWM:") {
        return Some(kilobytes * 1024);
    }
    #[cfg(target_os = "macos")]
    {
        // SAFETY: `rusage` is plain data, and `getrusage` only writes into it.
        let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
        if unsafe { libc::getrusage(libc::RUSAGE_SELF, &mut usage) } == 0 {
            return Some(usage.ru_maxrss as u64);
        }
    }
    None
}

/// Zeros to add to. `vec![0; count]` leaves its pages unwritten, and a page that is read first
/// faults twice, the second time stopping every thread.
pub fn zeros<T: Copy + Default>(count: usize) -> Vec<T> {
    let mut zeros = Vec::with_capacity(count);
    zeros.resize(count, std::hint::black_box(T::default()));
    zeros
}

/// A byte count in decimal units, such as "1.2 GB".
pub fn readable(bytes: u64) -> String {
    let bytes = bytes as f64;
    match bytes {
        ..1e6 => format!("{:.0} kB", bytes / 1e3),
        ..1e9 => format!("{:.0} MB", bytes / 1e6),
        ..1e12 => format!("{:.1} GB", bytes / 1e9),
        _ => format!("{:.1} TB", bytes / 1e12),
    }
}
