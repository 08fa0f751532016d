//! The `exprpack` command.

fn main() -> std::process::ExitCode {
    exprpack::cli::run(std::env::args_os()).into()
}
