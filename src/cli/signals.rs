//! A signal to stop deletes the drafts, and then ends the process as it would have anyway.

use signal_hook::iterator::Signals;

use crate::support::whole_file;

/// Without the handler a signal still leaves results whole, so a failure here is no error.
pub fn handle() {
    // SAFETY: ignoring a signal runs no code. Past `ulimit -f`, a write now fails with its cause.
    unsafe { libc::signal(libc::SIGXFSZ, libc::SIG_IGN) };
    let (sender, receiver) = std::sync::mpsc::channel::<Signals>();
    let waiting = std::thread::Builder::new().spawn(move || {
        if let Some(signal) = receiver.recv().ok().and_then(|mut all| all.forever().next()) {
            whole_file::discard_drafts(true);
            die_of(signal);
        }
    });
    let stopping = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGXCPU];
    if waiting.is_ok()
        && let Ok(signals) = Signals::new(stopping.into_iter().filter(|&it| !is_ignored(it)))
    {
        let _ = sender.send(signals);
    }
}

/// `nohup`, and a shell that starts a background job, ask for this.
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: `sigaction` is plain data, and with no new action the call only reads the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    }
}

/// A shell stops its loop only if the child died of the signal. A container's first process
/// cannot, and exits with the status that a shell would show.
fn die_of(signal: libc::c_int) -> ! {
    // SAFETY: these calls end the process, and run none of its code.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
        libc::_exit(128 + signal)
    }
}
