//! Work on a store several times the size of a cap on memory, and what happens when room runs out.

use std::fmt::Write;
use std::os::unix::process::CommandExt;
use std::process::Output;

use crate::common::Folder;

/// Under half of what is promised, so that a small store shows as much.
const CAP: u64 = 100 << 20;
const NAMES: u64 = 400_000;

/// Runs the command with one resource limited.
#[allow(unsafe_code)]
fn limited(
    folder: &Folder,
    resource: libc::__rlimit_resource_t,
    bytes: u64,
    args: &[&str],
) -> Output {
    let mut command = folder.command(args);
    let limit = move || {
        // SAFETY: both calls are allowed between a fork and an exec.
        unsafe {
            libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
            libc::setrlimit(resource, &libc::rlimit { rlim_cur: bytes, rlim_max: bytes });
        }
        Ok(())
    };
    // SAFETY: as above.
    unsafe { command.pre_exec(limit) }.output().unwrap()
}

#[track_caller]
fn capped(folder: &Folder, args: &[&str]) -> String {
    let output = limited(folder, libc::RLIMIT_DATA, CAP, args);
    assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
fn assert_refused(output: &Output, cause: &str) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.code() == Some(1) && message.contains(cause),
        "{:?}: {message}",
        output.status
    );
}

/// Many names, and beside them one term that is as deep and one that is as wide.
fn large_text(names: u64) -> String {
    let mut text = String::from("$1 = x\n");
    for n in 1..=names {
        writeln!(text, "${} = sin(${n})\nentry/{n} = {n}*y^2 + f({n}, z)", n + 1).unwrap();
    }
    let wide: Vec<_> = (1..=names).map(|n| format!("g({n})")).collect();
    text + &format!("deep = ${}\nwide = [{}]\n", names + 1, wide.join(", "))
}

#[test]
fn every_command_finishes_under_a_cap_on_memory() {
    let folder = Folder::new();
    folder.write("in.txt", large_text(NAMES));
    capped(&folder, &["import", "s", "in.txt"]);
    let counts = format!("ok: {} nodes, {} names, 0 memo entries\n", 5 * NAMES + 2, NAMES + 2);
    assert_eq!(capped(&folder, &["verify", "s"]), counts);
    assert!(folder.path("s").metadata().unwrap().len() > CAP);
    assert!(capped(&folder, &["stats", "s", "--json"]).contains(&format!("\"depth\":{NAMES},")));
    let listed = capped(&folder, &["ls", "s"]);
    assert_eq!(listed.lines().count() as u64, NAMES + 2);

    capped(&folder, &["export", "s", "-o", "out.expk"]);
    capped(&folder, &["export", "s", "-o", "out.txt"]);
    let copies: [&[&str]; 5] = [
        &["pull", "copy", "s"],
        &["pull", "copy", "out.expk"],
        &["import", "copy", "out.txt"],
        &["salvage", "s", "copy"],
        &["gc", "copy"],
    ];
    for args in copies {
        if args[0] != "gc" {
            let _ = std::fs::remove_file(folder.path("copy"));
        }
        capped(&folder, args);
        assert!(capped(&folder, &["ls", "copy"]) == listed, "{args:?}");
        assert_eq!(capped(&folder, &["verify", "copy"]), counts, "{args:?}");
    }
}

#[test]
fn a_full_disk_is_a_clear_error_that_changes_nothing_and_leaves_no_file() {
    let folder = Folder::new();
    folder.write("in.txt", large_text(NAMES));
    folder.ok(&["import", "large", "in.txt"]);
    folder.ok(&["put", "s", "kept", "f(x)"]);
    let before = (folder.ok(&["ls", "s"]), folder.files());
    let full_at =
        |megabytes: u64, args: &[&str]| limited(&folder, libc::RLIMIT_FSIZE, megabytes << 20, args);
    assert_refused(&full_at(10, &["import", "s", "in.txt"]), "cannot write a scratch file");
    assert_refused(&full_at(100, &["pull", "s", "large"]), "cannot write the store");
    assert_refused(&full_at(40, &["export", "large", "-o", "out.expk"]), "cannot write");
    assert_eq!((folder.ok(&["ls", "s"]), folder.files()), before);
    // What the pull wrote has been given back, though the file keeps its length.
    assert!(std::os::unix::fs::MetadataExt::blocks(&folder.path("s").metadata().unwrap()) < 100);
    folder.ok(&["put", "s", "later", "g(x)"]);
    assert_eq!(folder.ok(&["verify", "s"]), "ok: 2 nodes, 2 names, 0 memo entries");
}

#[test]
fn work_that_needs_more_memory_than_there_is_fails_with_an_error() {
    let folder = Folder::new();
    folder.write("in.txt", large_text(NAMES));
    folder.ok(&["import", "s", "in.txt"]);
    let hungry: [&[&str]; 4] = [
        &["diff", "@deep", "x", "--store", "s"],
        &["export", "s", "-o", "out.dot"],
        &["import", "s", "in.txt", "--canon"],
        &["verify", "s", "--no-mmap"],
    ];
    for args in hungry {
        assert_refused(&limited(&folder, libc::RLIMIT_DATA, 40 << 20, args), "out of memory");
    }
}
