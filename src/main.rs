//! The `meanzero` program.

#[global_allocator]
static ALLOCATOR: meanzero::Allocator = meanzero::Allocator;

fn main() -> std::process::ExitCode {
    meanzero::command_line()
}
