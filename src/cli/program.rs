//! Picks the command, and turns its outcome into an exit status.

use std::ffi::OsString;
use std::process::ExitCode;
use std::sync::atomic::Ordering;

use clap::{Parser, Subcommand};

use super::console::{self, Console};
use super::{
    allocator, compare, completions, continuation, converge, export, init, mesh, modes, paper, run,
    schema, solve, sweep,
};
use crate::sparse::mumps;
use crate::study::compare::{ITSELF, WORKER_ARGUMENT, serve};
use crate::support::{Error, ErrorKind, Result};

pub const SOLVE_FAILED: u8 = 1;
const BAD_INPUT: u8 = 2;

/// Finite elements with mean-zero constraints, solved by null space prestructuring
#[derive(Parser)]
#[command(
    name = "meanzero",
    bin_name = "meanzero",
    version,
    max_term_width = 100,
    after_help = "\
Example:
  meanzero init cavity
  meanzero run cavity.toml

Exit status: 0 done, 1 the solve failed, 2 bad input or usage."
)]
pub struct Program {
    #[command(subcommand)]
    command: Command,

    /// Print the report as JSON, and nothing else, on standard output
    #[arg(long, global = true, display_order = 100)]
    json: bool,

    /// Print no progress and no summary; warnings and errors remain
    #[arg(long, short, global = true, display_order = 100)]
    quiet: bool,

    /// The number of threads [default: one for each core]
    #[arg(long, global = true, display_order = 100, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,

    /// What starts MUMPS, with its arguments [default: $MEANZERO_LAUNCHER, or mpirun]
    #[arg(long, global = true, display_order = 100, value_name = "COMMAND")]
    launcher: Option<String>,
}

#[derive(Subcommand)]
enum Command {
    Init(init::Arguments),
    Run(run::Arguments),
    Compare(compare::Arguments),
    Converge(converge::Arguments),
    Sweep(sweep::Arguments),
    Modes(modes::Arguments),
    Continuation(continuation::Arguments),
    Mesh(mesh::Arguments),
    Export(export::Arguments),
    Solve(solve::Arguments),
    Paper(paper::Arguments),
    Schema(schema::Arguments),
    Completions(completions::Arguments),
}

/// The whole of the `meanzero` program. It is public only so that the binary can call it.
pub fn command_line() -> ExitCode {
    command_line_with(std::env::args_os().collect(), Vec::new()).into()
}

/// The same within an interpreter, where `itself` is the command that starts the program again.
pub fn command_line_with(arguments: Vec<OsString>, itself: Vec<OsString>) -> u8 {
    ITSELF.get_or_init(|| itself);
    allocator::fit_address_limit();
    if arguments.get(1).is_some_and(|argument| argument == WORKER_ARGUMENT) {
        return u8::from(serve().is_err());
    }
    let program = Program::try_parse_from(&arguments).unwrap_or_else(|refusal| {
        if refusal.use_stderr() && arguments.iter().any(|argument| argument == "--json") {
            let cause = refusal.to_string();
            console::print_error_as_json(&Error::bad_input(cause.trim_start_matches("error: ")));
        }
        refusal.exit()
    });
    if let Some(launcher) = &program.launcher {
        // SAFETY: no other thread exists yet.
        unsafe { std::env::set_var(mumps::LAUNCHER, launcher) };
    }
    let json = program.json;
    allocator::WANTS_JSON.store(json, Ordering::Relaxed);
    #[cfg(unix)]
    super::signals::handle();
    let outcome = program.execute();
    mumps::shut_down();
    let Err(error) = outcome else { return 0 };
    console::print_error(&error);
    if json {
        console::print_error_as_json(&error);
    }
    if error.kind() == ErrorKind::BadInput { BAD_INPUT } else { SOLVE_FAILED }
}

impl Program {
    fn execute(self) -> Result<()> {
        // Zero asks for the default. Left to start on first use, a pool that cannot would panic.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads.unwrap_or(0).into());
        pool.build_global().map_err(|cause| {
            let cause = format!("cannot start the threads: {cause}; ask for fewer with --threads");
            Error::new(ErrorKind::OutOfMemory, cause)
        })?;
        let console = &Console::new(self.json, self.quiet);
        match self.command {
            Command::Init(arguments) => arguments.execute(console),
            Command::Run(arguments) => arguments.execute(console),
            Command::Compare(arguments) => arguments.execute(console),
            Command::Converge(arguments) => arguments.execute(console),
            Command::Sweep(arguments) => arguments.execute(console),
            Command::Modes(arguments) => arguments.execute(console),
            Command::Continuation(arguments) => arguments.execute(console),
            Command::Mesh(arguments) => arguments.execute(console),
            Command::Export(arguments) => arguments.execute(console),
            Command::Solve(arguments) => arguments.execute(console),
            Command::Paper(arguments) => arguments.execute(console),
            Command::Schema(arguments) => arguments.execute(),
            Command::Completions(arguments) => arguments.execute(),
        }
    }
}
