//! The command that starts MUMPS. All of it comes from the environment, and none from a user's files.

use std::env;
use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::{Error, ErrorKind, Result};

/// Holds the launcher and its arguments, to which `-n RANKS PROGRAM` is added.
pub const LAUNCHER: &str = "MEANZERO_LAUNCHER";
/// Holds the path of the program, as the ranks' machines know it.
const PROGRAM: &str = "MEANZERO_MUMPS";
/// Holds the seconds that the ranks may take to start.
pub const TIME_LIMIT: &str = "MEANZERO_MUMPS_TIMEOUT";
const NAME: &str = "meanzero-mumps";

/// The names of its files on disk begin with `scratch_prefix`.
pub fn command(ranks: usize, scratch_prefix: &str) -> Result<Command> {
    let launcher = env::var(LAUNCHER).unwrap_or_default();
    let mut words = launcher.split_whitespace();
    let mut command = Command::new(words.next().unwrap_or("mpirun"));
    command.args(words).arg("-n").arg(ranks.to_string()).arg(program()?).arg(scratch_prefix);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    // The ranks are the parallelism. A thread for each core in each of them would choke the machine.
    let threads = env::var_os("OMP_NUM_THREADS").unwrap_or_else(|| "1".into());
    if threads != "1" && !places_ranks(&launcher) {
        // Open MPI 4 and 5 would bind each of one or two ranks to one core, with all its threads.
        command.env("OMPI_MCA_hwloc_base_binding_policy", "none");
        command.env("PRTE_MCA_hwloc_default_binding_policy", "none");
    }
    command.env("OMP_NUM_THREADS", threads);
    // By default srun copies its input to every rank, and waits for those that do not read it.
    command.env("SLURM_STDINMODE", "0");
    end_with_parent(&mut command);
    Ok(command)
}

/// Whether the user has told Open MPI where the ranks go. It refuses `PE=N` without binding.
fn places_ranks(launcher: &str) -> bool {
    let variables = env::vars_os().filter_map(|(name, _)| name.into_string().ok());
    let options = launcher.split_whitespace().skip(1).map(str::to_owned);
    let mut settings = variables.filter(|name| name.contains("_MCA_")).chain(options);
    settings.any(|setting| {
        let words = ["bind-to", "binding_policy", "map-by", "mapping_policy", "cpu", "rankfile"];
        words.iter().any(|word| setting.contains(word))
    })
}

pub fn time_limit() -> Result<Duration> {
    let Some(text) = env::var_os(TIME_LIMIT) else { return Ok(Duration::from_secs(60)) };
    let seconds = text.to_str().and_then(|text| text.trim().parse().ok()).filter(|&it| it > 0.0);
    seconds.map(|it| Duration::try_from_secs_f64(it).unwrap_or(Duration::MAX)).ok_or_else(|| {
        let cause = format!("{TIME_LIMIT} must be a positive number of seconds, not {text:?}");
        Error::new(ErrorKind::BadInput, cause)
    })
}

fn program() -> Result<OsString> {
    let beside = env::current_exe().ok().and_then(|own| Some(own.parent()?.to_owned()));
    let path = env::var_os("PATH").unwrap_or_default();
    let folders = beside.into_iter().chain(env::split_paths(&path).filter(|it| it.is_absolute()));
    let found =
        || folders.map(|folder| folder.join(NAME)).find(|it| it.is_file()).map(PathBuf::into);
    env::var_os(PROGRAM).or_else(found).ok_or_else(|| {
        let cause = format!(
            "MUMPS needs the program {NAME}, which is neither beside this one nor on the PATH. Install \
             MUMPS and MPI (on Debian: apt-get install make libmumps-ptscotch-dev openmpi-bin), and run \
             `make -C mumps install` in meanzero's source; or set {PROGRAM} to its path"
        );
        Error::new(ErrorKind::Mumps, cause)
    })
}

pub fn cannot_start(command: &Command, cause: &io::Error) -> Error {
    let cause = format!(
        "cannot start the MPI launcher `{}`: {cause}. Install MPI (on Debian: apt-get install \
         openmpi-bin), or name a launcher with --launcher or {LAUNCHER}",
        command.get_program().display()
    );
    Error::new(ErrorKind::Mumps, cause)
}

/// The launcher is told to stop when the thread that started it ends, however this process does.
fn end_with_parent(_command: &mut Command) {
    #[cfg(target_os = "linux")]
    // SAFETY: `prctl` is a bare system call, which may be made between fork and exec.
    unsafe {
        std::os::unix::process::CommandExt::pre_exec(_command, || {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGTERM);
            Ok(())
        });
    }
}
