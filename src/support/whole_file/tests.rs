use super::*;

fn contents(folder: &Path) -> Vec<String> {
    let describe = |entry: io::Result<fs::DirEntry>| {
        let entry = entry.unwrap();
        let text = fs::read_to_string(entry.path()).unwrap_or_default();
        format!("{}={text}", entry.file_name().display())
    };
    let mut files: Vec<_> = fs::read_dir(folder).unwrap().map(describe).collect();
    files.sort();
    files
}

#[test]
fn a_set_staged_from_two_threads_replaces_and_retires_at_the_commit() {
    let folder = tempfile::tempdir().unwrap();
    let [a, b, stale] = ["a", "b", "stale"].map(|name| folder.path().join(name));
    fs::write(&a, "old").unwrap();
    fs::write(&stale, "old").unwrap();
    let files = FileSet::default();
    let stage = |path| files.stage(path, |out| out.write_all(b"new")).unwrap();
    rayon::join(|| stage(&a), || stage(&b));
    files.retire(&stale);
    files.retire(&a);
    assert_eq!(fs::read_to_string(&a).unwrap(), "old");
    assert!(stale.exists() && !b.exists());
    files.commit().unwrap();
    assert_eq!(contents(folder.path()), ["a=new", "b=new"]);
}

#[test]
fn a_failure_leaves_earlier_results_and_no_drafts() {
    let folder = tempfile::tempdir().unwrap();
    let [a, b, inner] = ["a", "b", "inner"].map(|name| folder.path().join(name));
    fs::write(&a, "old").unwrap();
    fs::create_dir(&inner).unwrap();
    let files = FileSet::default();
    files.stage(&a, |out| out.write_all(b"new")).unwrap();
    let error = files.stage(&b, |_| Err(io::Error::other("disk full"))).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Output);
    assert!(error.to_string().ends_with("b: cannot write this file: disk full"));
    assert!(files.stage(&inner, |_| Ok(())).unwrap_err().cause().contains("folder"));
    drop(files);
    assert_eq!(contents(folder.path()), ["a=old", "inner="]);
}

#[test]
fn files_get_the_usual_permissions_and_their_folders() {
    let folder = tempfile::tempdir().unwrap();
    let [ours, plain] = ["new/deep/ours", "plain"].map(|name| folder.path().join(name));
    write(&ours, |out| out.write_all(b"text")).unwrap();
    fs::write(&plain, "text").unwrap();
    let permissions = |path| fs::metadata(path).unwrap().permissions();
    assert_eq!(permissions(&ours), permissions(&plain));
}

#[test]
fn a_file_that_cannot_be_replaced_leaves_all_the_others_as_they_were() {
    let folder = tempfile::tempdir().unwrap();
    let [a, b, c, stale] = ["a", "b", "c", "stale"].map(|name| folder.path().join(name));
    for obstacle in 0..2 {
        [&a, &stale].into_iter().for_each(|path| fs::write(path, "old").unwrap());
        let files = FileSet::default();
        [&a, &b, &c]
            .into_iter()
            .for_each(|it| files.stage(it, |out| out.write_all(b"new")).unwrap());
        files.retire(&stale);
        // One stops the commit while old files are moved aside, and one while new ones move in.
        match obstacle {
            0 => fs::remove_file(files.draft_of(&c).unwrap()).unwrap(),
            _ => fs::create_dir(&c).unwrap(),
        }
        assert!(files.commit().unwrap_err().to_string().contains("c: cannot write"));
        let _ = fs::remove_dir(&c);
        assert_eq!(contents(folder.path()), ["a=old", "stale=old"]);
    }
}

#[cfg(unix)]
#[test]
fn links_modes_and_devices_are_kept() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let (folder, store) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let [link, dangling, sink] = ["link", "dangling", "sink"].map(|name| folder.path().join(name));
    let private = store.path().join("private");
    fs::write(&private, "old").unwrap();
    fs::set_permissions(&private, fs::Permissions::from_mode(0o600)).unwrap();
    symlink(&private, &link).unwrap();
    symlink("later", &dangling).unwrap();
    symlink("/dev/null", &sink).unwrap();
    for path in [&link, &dangling, &sink] {
        write(path, |out| out.write_all(b"new")).unwrap();
        assert!(path.is_symlink());
    }
    assert_eq!(contents(folder.path()), ["dangling=new", "later=new", "link=new", "sink="]);
    assert_eq!(contents(store.path()), ["private=new"]);
    assert_eq!(fs::metadata(&private).unwrap().permissions().mode() & 0o777, 0o600);
}

#[test]
fn what_a_killed_run_left_is_cleared_or_finished_and_a_living_runs_is_not() {
    let folder = tempfile::tempdir().unwrap();
    let living = FileSet::default();
    living.stage(&folder.path().join("living"), |out| out.write_all(b"new")).unwrap();
    for name in [
        ".meanzero-1.part",
        ".meanzero-2.part/new/half-written",
        ".meanzero-3.part/new/half-committed",
        ".meanzero-3.part/old/half-committed",
    ] {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, if name.contains("old") { "old" } else { "new" }).unwrap();
    }
    prepare_folder(folder.path()).unwrap();
    living.commit().unwrap();
    assert_eq!(contents(folder.path()), ["half-committed=new", "living=new"]);
}
