//! What the machine, the process's control groups and its resource limits leave of memory.
//! Whatever cannot be read sets no limit.

use std::fs;
use std::path::Path;

/// Bytes that can still be had, and words for what sets that figure.
pub type Room = (u64, &'static str);

/// The room in physical memory, which all processes of a job share.
pub fn physical() -> Option<Room> {
    let machine = free_on_machine().map(|bytes| (bytes, ""));
    let group = room_in_groups(Path::new("/"));
    machine.into_iter().chain(group.map(|bytes| (bytes, " in this job's control group"))).min()
}

/// The room under `ulimit -v` and `ulimit -d`, which count memory that is only reserved.
pub fn address_space() -> Option<Room> {
    let [all, data] = address_limits();
    let left = |limit: u64, key: &str| {
        limit.saturating_sub(figure(Path::new("/proc/self/status"), key).unwrap_or(0) * 1024)
    };
    let all = all.map(|limit| (left(limit, "VmSize:"), " under the limit of `ulimit -v`"));
    let data = data.map(|limit| (left(limit, "VmData:"), " under the limit of `ulimit -d`"));
    all.into_iter().chain(data).min()
}

/// The limits on all address space and on its writable part.
#[cfg(unix)]
pub fn address_limits() -> [Option<u64>; 2] {
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
        // SAFETY: `getrlimit` only writes into `limit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as _)
    })
}

#[cfg(not(unix))]
pub fn address_limits() -> [Option<u64>; 2] {
    [None; 2]
}

/// sysinfo panics on Linux where it cannot read this file.
#[cfg(target_os = "linux")]
fn free_on_machine() -> Option<u64> {
    Some(figure(Path::new("/proc/meminfo"), "MemAvailable:")? * 1024)
}

#[cfg(not(target_os = "linux"))]
fn free_on_machine() -> Option<u64> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    Some(system.available_memory()).filter(|&bytes| bytes > 0)
}

/// The least room in the process's own control group and in those above it, of version 1 or 2.
fn room_in_groups(root: &Path) -> Option<u64> {
    let read = |name: &str| fs::read_to_string(root.join(name)).ok();
    let (groups, mounts) = (read("proc/self/cgroup")?, read("proc/self/mountinfo")?);
    let has_memory = |list: &str| list.split(',').any(|word| word == "memory");
    let rooms = mounts.lines().filter_map(|line| {
        let (mount, system) = line.split_once(" - ")?;
        let (mut mount, mut system) = (mount.split(' '), system.split(' '));
        let (shown, place) = (mount.nth(3)?, root.join(mount.next()?.trim_start_matches('/')));
        let is_unified = match (system.next()?, system.nth(1)?) {
            ("cgroup2", _) => true,
            ("cgroup", options) if has_memory(options) => false,
            _ => return None,
        };
        let own = groups.lines().find_map(|line| {
            let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
            (if is_unified { controllers.is_empty() } else { has_memory(controllers) })
                .then_some(path)
        })?;
        let below = Path::new(own).strip_prefix(shown).ok()?;
        below.ancestors().filter_map(|group| room_in(&place.join(group), is_unified)).min()
    });
    rooms.min()
}

/// A group's own figure of use counts file caches, though they give way.
fn room_in(group: &Path, is_unified: bool) -> Option<u64> {
    let (limit, held) = match is_unified {
        true => ("memory.max", ["anon", "shmem"]),
        false => ("memory.limit_in_bytes", ["total_rss", "total_shmem"]),
    };
    let limit: u64 = fs::read_to_string(group.join(limit)).ok()?.trim().parse().ok()?;
    let held = held.iter().filter_map(|key| figure(&group.join("memory.stat"), key));
    Some(limit.saturating_sub(held.sum()))
}

/// The number that follows `key` at the start of a line.
pub fn figure(file: &Path, key: &str) -> Option<u64> {
    let text = fs::read(file).ok()?;
    String::from_utf8_lossy(&text).lines().find_map(|line| {
        let mut words = line.split_whitespace();
        words.next().filter(|&first| first == key).and_then(|_| words.next()?.parse().ok())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn room_with(files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            fs::write(root.path().join(name), text).unwrap();
        }
        room_in_groups(root.path())
    }

    #[test]
    fn the_least_room_among_a_groups_ancestors_counts() {
        let slurm = room_with(&[
            ("proc/self/cgroup", "0::/slurm/job/step\n"),
            ("proc/self/mountinfo", "9 1 0:2 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n"),
            ("sys/fs/cgroup/slurm/memory.max", "9000\n"),
            ("sys/fs/cgroup/slurm/job/memory.max", "5000\n"),
            ("sys/fs/cgroup/slurm/job/memory.stat", "anon 700\nfile 4000\nanon_thp 9\nshmem 300\n"),
            ("sys/fs/cgroup/slurm/job/step/memory.max", "max\n"),
            ("sys/fs/cgroup/slurm/other/memory.max", "10\n"),
        ]);
        let container = room_with(&[
            ("proc/self/cgroup", "5:cpu:/elsewhere\n4:memory:/box/job\n0::/\n"),
            ("proc/self/mountinfo", "9 1 0:2 /box /groups rw - cgroup cgroup rw,memory\n"),
            ("groups/memory.limit_in_bytes", "9223372036854771712\n"),
            ("groups/job/memory.limit_in_bytes", "3000\n"),
            ("groups/job/memory.stat", "rss 1\ntotal_rss 500\n"),
        ]);
        assert_eq!([slurm, container, room_with(&[])], [Some(4000), Some(2500), None]);
    }
}
