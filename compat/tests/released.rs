//! The released Rust program still gives its output, and nothing of a release has been edited.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

fn release() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("c3035fe")
}

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> = paths.filter(|path| path.is_file()).collect();
    files.sort();
    files
}

#[test]
fn nothing_was_edited() {
    let files = [files_in(&release()), files_in(&release().join("files"))].concat();
    let contents: Vec<_> = files.iter().flat_map(|file| fs::read(file).unwrap()).collect();
    assert_eq!(
        blake3::hash(&contents).to_hex().as_str(),
        "3e44ca3975fc31a6285f56b6fea3e75497a3279ab75ad786bee69e45f0cbf14e"
    );
}

#[test]
fn the_rust_program_prints_what_it_printed() {
    let folder = tempfile::tempdir().unwrap();
    for file in files_in(&release().join("files")) {
        fs::copy(&file, folder.path().join(file.file_name().unwrap())).unwrap();
    }
    let program = env!("CARGO_BIN_EXE_program-c3035fe");
    let output = Command::new(program).current_dir(&folder).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let expected = fs::read_to_string(release().join("program.rs.out")).unwrap();
    assert_eq!(String::from_utf8(output.stdout).unwrap(), expected);
}
