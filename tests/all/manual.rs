//! The shell examples of the README and the docs, run as they stand.

use std::path::Path;
use std::process::Command;

use crate::common::installed::skip;
use crate::common::{BINARY, Folder};

/// Runs each `$` line of a page's `console` blocks, in order, and returns how many there were.
fn run_examples(page: &Path) -> usize {
    let (folder, text) = (Folder::new(), std::fs::read_to_string(page).unwrap());
    std::os::unix::fs::symlink(crate::common::fixture(""), folder.path("fixtures")).unwrap();
    let search_path = format!(
        "{}:{}",
        Path::new(BINARY).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let blocks = text.split("```console").skip(1).map(|block| block.split("```").next().unwrap());
    let examples: Vec<_> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    for example in &examples {
        let (line, expected) = example.split_once('\n').unwrap_or((example, ""));
        let mut shell = Command::new("bash");
        shell
            .args(["-c", &format!("exec 2>&1; {line}")])
            .env("PATH", &search_path)
            .current_dir(folder.path(""));
        let output = String::from_utf8(shell.output().unwrap().stdout).unwrap();
        assert_eq!(output.trim_end(), expected.trim_end(), "{}: {line}", page.display());
    }
    examples.len()
}

#[test]
fn the_examples_print_what_the_pages_say() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    assert!(run_examples(&root.join("README.md")) > 0);
    for page in root.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        match page.file_name().unwrap().to_str().unwrap() {
            "exact.md" if !cfg!(feature = "flint") => skip("the feature flint"),
            // Its commands run its Python, so the Python tests follow it.
            "tutorial.md" => {}
            name if name.ends_with(".md") => _ = run_examples(&page),
            _ => {}
        }
    }
}
