//! The command line: one file per command.

mod allocator;
mod compare;
mod completions;
mod console;
mod continuation;
mod converge;
mod examples;
mod export;
mod flags;
mod init;
mod mesh;
mod modes;
mod paper;
mod program;
mod progress;
mod run;
mod schema;
#[cfg(unix)]
mod signals;
mod solve;
mod sweep;

pub use allocator::Allocator;
pub use program::{command_line, command_line_with};
