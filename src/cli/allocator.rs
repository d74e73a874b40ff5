//! Turns an allocation that fails, in spite of every estimate, into an error instead of an abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::support::{memory, whole_file};

/// Whether the failure is to be printed as JSON too.
pub static WANTS_JSON: AtomicBool = AtomicBool::new(false);

/// The system's allocator. It is public only so that the binary can install it.
pub struct Allocator;

// SAFETY: every call is passed on to `System` unchanged.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        checked(unsafe { System.realloc(block, layout, size) }, size)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn checked(block: *mut u8, size: usize) -> *mut u8 {
    if block.is_null() && !memory::failure_is_handled() {
        give_up(size);
    }
    block
}

/// Says why before it allocates anything, since that may fail again.
#[cold]
fn give_up(size: usize) -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    thread_local!(static IS_MINE: Cell<bool> = const { Cell::new(false) });
    if !IS_MINE.replace(true) {
        while IS_ENDING.swap(true, Ordering::Relaxed) {
            std::thread::sleep(std::time::Duration::from_secs(1));
        }
        let cause = format_args!(
            "out of memory: the system refused {size} more bytes. Use a coarser mesh or fewer \
             threads, or raise the limit, as of `ulimit -v`"
        );
        write_unbuffered(2, format_args!("error: {cause}\n"));
        if WANTS_JSON.load(Ordering::Relaxed) {
            let error = format_args!(r#"{{"kind": "out-of-memory", "message": "{cause}"}}"#);
            write_unbuffered(
                1,
                format_args!("{{\"error\": {error}, \"warnings\": [], \"files\": []}}\n"),
            );
        }
        whole_file::discard_drafts(false);
    }
    // SAFETY: this ends the process, and runs nothing on the way.
    unsafe { libc::_exit(super::program::SOLVE_FAILED.into()) }
}

fn write_unbuffered(descriptor: libc::c_int, text: std::fmt::Arguments<'_>) {
    let mut buffer = std::io::Cursor::new([0; 400]);
    let _ = buffer.write_fmt(text);
    // SAFETY: the cursor's position is within its array.
    unsafe { libc::write(descriptor, buffer.get_ref().as_ptr().cast(), buffer.position() as _) };
}

/// glibc reserves 64 MB of address space for each thread that allocates. Under a limit, they share.
pub fn fit_address_limit() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if let Some((room, _)) = memory::address_space() {
        // SAFETY: this only sets a parameter, and no other thread exists yet.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, (room >> 30).clamp(1, 1024) as libc::c_int) };
    }
}
