//! The `exprpack` command.

#[global_allocator]
static ALLOCATOR: exprpack::ReserveAllocator = exprpack::ReserveAllocator;

fn main() -> std::process::ExitCode {
    exprpack::cli::run(std::env::args_os()).into()
}
