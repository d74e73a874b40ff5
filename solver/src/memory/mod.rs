//! Memory: how much is free, how much this process has used, and how to take more.

mod arena;
mod limits;

use std::cell::Cell;

use super::{Error, ErrorKind, Result};
pub use arena::{Arena, Block};
use limits::Room;
pub use limits::address_space;

/// Requests under this size are not held against physical memory, since asking the system costs
/// more than they do.
const ALWAYS_FITS: u64 = 16 << 20;
/// Address space that is kept for the small allocations, which cannot report a failure.
const RESERVE: u64 = 8 << 20;

thread_local!(static FAILURE_IS_HANDLED: Cell<bool> = const { Cell::new(false) });

/// Bytes that the machine and this process's control groups can still give to it and its children.
pub fn available_bytes() -> u64 {
    limits::physical().map_or(u64::MAX, |room| room.0)
}

/// Refuses `work` before it starts if its estimated `bytes` are not available.
pub fn ensure_fits(bytes: u64, work: &str) -> Result<()> {
    let physical = (bytes >= ALWAYS_FITS).then(limits::physical).flatten();
    let addresses = address_space().map(|(room, limit)| (room.saturating_sub(RESERVE), limit));
    ensure_within(physical.into_iter().chain(addresses).min(), bytes, work)
}

/// The same for work whose bulk is a factor, which could be held elsewhere.
pub fn ensure_factor_fits(bytes: u64, work: &str) -> Result<()> {
    let way_out = "solver.factorization = \"mumps\" can hold the factor on other machines, or with \
                   solver.out_of_core = true on disk";
    ensure_fits(bytes, work).map_err(|error| error.with_notes(&[way_out.to_owned()]))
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

/// Asks for huge pages under a large vector that is not yet written, which spares a page fault for
/// every 4 kB.
fn prefer_huge_pages<T>(_items: &mut Vec<T>) {
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 2 << 20;
        let first = _items.as_mut_ptr().cast::<libc::c_void>();
        let skipped = first.addr().wrapping_neg() % HUGE_PAGE;
        let bytes = (_items.capacity() * size_of::<T>()).saturating_sub(skipped);
        if bytes >= HUGE_PAGE {
            let (first, bytes) = (first.wrapping_byte_add(skipped), bytes - bytes % HUGE_PAGE);
            // SAFETY: the pages belong to the vector, and the advice leaves their contents alone.
            unsafe { libc::madvise(first, bytes, libc::MADV_HUGEPAGE) };
        }
    }
}

/// An empty vector for `count` items, on huge pages if they are many.
pub fn room_for<T>(count: usize) -> Vec<T> {
    let mut items = Vec::with_capacity(count);
    prefer_huge_pages(&mut items);
    items
}

pub fn copy_of<T: Copy>(items: &[T]) -> Vec<T> {
    let mut copy = room_for(items.len());
    copy.extend_from_slice(items);
    copy
}

/// Zeros to overwrite, on any thread. No page is touched yet.
pub fn blank<T: Copy + Default>(count: usize) -> Vec<T> {
    let mut items = vec![T::default(); count];
    prefer_huge_pages(&mut items);
    items
}

/// The same for a factorization, or an error if they do not fit. Its forecast cannot foresee delayed
/// pivots, so memory is checked as it is taken.
pub fn try_blank(count: usize) -> Result<Vec<f64>> {
    let (bytes, work) = ((count * size_of::<f64>()) as u64, "the rest of the factorization");
    ensure_fits(bytes, work)?;
    let mut items = fallibly(|| bytemuck::try_zeroed_vec(count)).map_err(|()| {
        let cause = format!("{work} needs {} of memory, which the system refused", readable(bytes));
        Error::new(ErrorKind::OutOfMemory, cause)
    })?;
    prefer_huge_pages(&mut items);
    Ok(items)
}

/// Zeros to add to. A blank page that is read first faults twice, the second time stopping every
/// thread.
pub fn zeros<T: Copy + Default>(count: usize) -> Vec<T> {
    let mut zeros = room_for(count);
    zeros.resize(count, std::hint::black_box(T::default()));
    zeros
}

/// Starts to load an item that will be needed soon.
#[inline(always)]
pub fn prefetch<T>(_item: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address changes nothing.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_item.cast());
    }
}

/// Hands freed memory back to the system. glibc would keep it, and the arena cannot use it.
pub fn release_freed() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: this touches no memory that is in use.
    unsafe {
        libc::malloc_trim(0);
    }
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
