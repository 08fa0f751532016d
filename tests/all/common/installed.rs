//! Lets a test skip what needs a program that is missing. The workspace's other packages share this file.

use std::io::Write;
use std::process::{Command, Stdio};

/// Whether `probe`, a program with its arguments, runs and succeeds.
///
/// If it does not, a line says that the test skips its part that needs `name`. Where
/// `EXPRPACK_REQUIRE` lists that name, as it does in `scripts/test`, the test fails instead.
pub fn is_installed(name: &str, probe: &[&str]) -> bool {
    let mut command = Command::new(probe[0]);
    command.args(&probe[1..]).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    if command.status().is_ok_and(|status| status.success()) {
        return true;
    }
    let required = std::env::var("EXPRPACK_REQUIRE").unwrap_or_default();
    assert!(!required.split(' ').any(|it| it == name), "{name} is required, and is missing");
    skip(name);
    false
}

/// Says that the running test leaves out what needs `name`.
pub fn skip(name: &str) {
    let test = std::thread::current().name().unwrap_or_default().to_owned();
    // The harness hides what `eprintln!` prints in a test that passes.
    let _ = writeln!(std::io::stderr(), "skipped in {test}: what needs {name}");
}
