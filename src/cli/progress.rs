//! Shows what long work is doing: on one line of a terminal, or line by line in a log.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::study::Status;

/// Work that ends sooner shows nothing.
const PATIENCE: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(200);
/// A line that wrapped could not be overwritten.
const WIDTH: usize = 79;

pub fn shown_during<T>(work: impl FnOnce(Status<'_>) -> T) -> T {
    let (sender, receiver) = mpsc::channel();
    std::thread::scope(|scope| {
        // Where no more threads may start, the work goes on unseen.
        let _ = std::thread::Builder::new().spawn_scoped(scope, || show(receiver));
        work(&move |doing: &str| drop(sender.send(doing.to_owned())))
    })
}

/// Returns when the sender is gone.
fn show(statuses: Receiver<String>) {
    let (started, mut out) = (Instant::now(), io::stderr());
    let overwrites = out.is_terminal();
    let (mut doing, mut is_new, mut drawn) = (String::new(), false, false);
    loop {
        match statuses.recv_timeout(TICK) {
            Ok(status) => (doing, is_new) = (status, true),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        if started.elapsed() < PATIENCE {
            continue;
        }
        let line = format!("[{:4.0} s] {doing}", started.elapsed().as_secs_f64());
        if overwrites {
            drawn = write!(out, "{line:WIDTH$.WIDTH$}\r").is_ok();
        } else if std::mem::take(&mut is_new) {
            let _ = writeln!(out, "{line}");
        }
    }
    if drawn {
        let _ = write!(out, "{:WIDTH$}\r", "");
    }
}
