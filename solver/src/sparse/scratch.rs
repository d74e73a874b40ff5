//! faer's matrix product reserves twice the last cache level for each thread, and aborts if it
//! cannot. Little of that is ever touched, so only a limit on address space makes it matter.

use std::sync::OnceLock;

use crate::{Result, memory};

/// The largest cache of today's servers, for a machine that does not tell its own.
const LARGEST_CACHE: u64 = 512 << 20;

fn reserve() -> u64 {
    let size = |level: usize| {
        let file = format!("/sys/devices/system/cpu/cpu0/cache/index{level}/size");
        Some(
            std::fs::read_to_string(file).ok()?.trim().strip_suffix('K')?.parse::<u64>().ok()?
                << 10,
        )
    };
    let cache = (0..5).filter_map(size).max().unwrap_or(LARGEST_CACHE);
    2 * cache * rayon::current_num_threads() as u64
}

/// Refuses `work` that cannot do without faer's product, if there is no room for its reserve.
pub fn ensure_room(work: &str) -> Result<()> {
    static IS_RESERVED: OnceLock<()> = OnceLock::new();
    if IS_RESERVED.get().is_none() {
        memory::ensure_within(memory::address_space(), reserve(), work)?;
        IS_RESERVED.get_or_init(|| ());
    }
    Ok(())
}
