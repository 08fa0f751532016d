//! What the tests share.

pub mod allocations;
pub mod formulas;
pub mod installed;
pub mod numeric;
pub mod twin;

use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use exprpack::{Builtin, Error, ErrorKind, Pool, Store, Term};

pub const BINARY: &str = env!("CARGO_BIN_EXE_exprpack");

pub fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(name)
}

/// A file of the outside data. Tests that use it are ignored unless they are asked for.
pub fn corpus(name: &str) -> PathBuf {
    let folder = std::env::var_os("EXPRPACK_CORPUS").expect("EXPRPACK_CORPUS is not set");
    Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).join(name)
}

/// Compares a generated fixture with the committed one, or writes it if `EXPRPACK_BLESS` is set.
pub fn assert_fixture(name: &str, content: &[u8]) {
    if std::env::var_os("EXPRPACK_BLESS").is_some() {
        std::fs::write(fixture(name), content).unwrap();
    }
    assert!(std::fs::read(fixture(name)).unwrap() == content, "fixtures/{name} is stale");
}

/// The name that `spec/README.md` gives to a refusal.
pub fn kind(error: &Error) -> &'static str {
    match error.kind() {
        ErrorKind::WrongFormat { .. } => "wrong-format",
        ErrorKind::UnknownVersion { .. } => "unknown-version",
        ErrorKind::UnknownFeature { .. } => "unknown-feature",
        ErrorKind::Truncated { .. } => "truncated",
        ErrorKind::Damaged { .. } => "damaged",
        _ => panic!("not a refusal of a file: {error}"),
    }
}

/// `x`, then `sin(e) + cos(e)` of the one before, `levels` times.
pub fn doubling(pool: &Pool, levels: usize) -> Vec<Term<'_>> {
    let next = |&term: &Term<'_>| {
        let halves = [Builtin::Sin, Builtin::Cos].map(|head| pool.apply(head, &[term]).unwrap());
        pool.apply(Builtin::Add, &halves).ok()
    };
    std::iter::successors(pool.symbol("x").ok(), next).take(levels + 1).collect()
}

pub fn put(store: &Store, name: &str, text: &str) {
    store.set(name, store.pool().parse(text).unwrap()).unwrap();
}

pub fn shown(store: &Store, name: &str) -> Option<String> {
    store.get(name).unwrap().map(|term| format!("{term:#}"))
}

pub fn assert_sound(store: &Store) {
    let report = store.verify().unwrap();
    assert!(report.faults.is_empty(), "{report:?}");
}

/// A program that was built with the tests. `EXPRPACK_EMULATOR` names what runs those of another processor.
pub fn program(path: impl AsRef<OsStr>) -> Command {
    let Some(emulator) = std::env::var_os("EXPRPACK_EMULATOR") else { return Command::new(path) };
    let mut command = Command::new(emulator);
    command.arg(path);
    command
}

/// `EXPRPACK_UNMAPPED` turns mapping off, for a file system that cannot replace a mapped file.
pub fn is_mapping() -> bool {
    std::env::var_os("EXPRPACK_UNMAPPED").is_none()
}

/// A folder of its own, in which the command can be run.
pub struct Folder(tempfile::TempDir);

pub struct Output {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// In memory where the system offers that, for tests that sync thousands of times.
    pub fn quick() -> Self {
        tempfile::tempdir_in("/dev/shm").map_or_else(|_| Self::new(), Self)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn open(&self, name: &str) -> Store {
        Store::options().mmap(is_mapping()).open(self.path(name)).unwrap()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), bytes).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, args: &[impl AsRef<OsStr>]) -> Command {
        let mut command = program(BINARY);
        command
            .args((!is_mapping()).then_some("--no-mmap"))
            .args(args)
            .current_dir(&self.0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn run_with_input(&self, args: &[&str], input: &[u8]) -> Output {
        let mut child = self.command(args).spawn().unwrap();
        let _ = child.stdin.take().unwrap().write_all(input);
        let output = child.wait_with_output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Output { status: output.status.code().unwrap(), out, err }
    }

    pub fn run(&self, args: &[&str]) -> Output {
        self.run_with_input(args, b"")
    }

    /// The output of a command that must succeed quietly, less its last line break.
    #[track_caller]
    pub fn ok(&self, args: &[&str]) -> String {
        let output = self.run(args);
        assert_eq!((output.status, &*output.err), (0, ""), "{args:?}");
        output.out.trim_end_matches('\n').to_owned()
    }

    #[track_caller]
    pub fn json(&self, args: &[&str]) -> serde_json::Value {
        serde_json::from_str(&self.ok(&[args, &["--json"]].concat())).unwrap()
    }

    #[track_caller]
    pub fn fails(&self, args: &[&str], cause: &str) {
        let output = self.run(args);
        assert_eq!(output.status, 1, "{args:?}: {}", output.err);
        assert!(output.err.contains(cause), "{args:?}: {}", output.err);
    }
}

/// Every subterm of `roots`, children first. An atom may come more than once.
pub fn subterms<'p>(roots: &[Term<'p>]) -> Vec<Term<'p>> {
    let mut all = Vec::new();
    let visit = |part, _| {
        all.push(part);
        Ok::<_, Error>(())
    };
    roots[0].pool().walk(roots, visit).unwrap();
    all
}

/// The version under which one of our operations records its results.
pub fn memo_version(operation: &str) -> u32 {
    exprpack::MEMO_VERSIONS.iter().find(|entry| entry.0 == operation).unwrap().1
}
