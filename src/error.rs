//! Everything that can go wrong, with its evidence.

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fmt, io};

use unicode_width::UnicodeWidthStr;

use crate::Reason;
use crate::escape::Visible;

/// A result whose error is, by default, this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// An [`ErrorKind`], and the file it concerns if there is one.
///
/// The message is safe to print: control characters from the input are escaped.
pub struct Error(Box<Parts>);

struct Parts {
    kind: ErrorKind,
    path: Option<PathBuf>,
    reason: Option<Reason>,
}

/// The cause of an [`Error`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each field is explained by its variant's message")]
pub enum ErrorKind {
    /// The operating system refused an operation.
    #[error("cannot {action}: {source}")]
    #[non_exhaustive]
    Io { action: &'static str, source: io::Error },
    /// There is no file at a store's path.
    #[error("no such store")]
    NoStore,
    /// The file is not of the kind asked for.
    #[error("expected {expected}, but {found}")]
    #[non_exhaustive]
    WrongFormat { expected: &'static str, found: &'static str },
    /// The file has a format version that this release does not know.
    #[error(
        "the file has format version {found}, and this release reads version 1; upgrade exprpack"
    )]
    #[non_exhaustive]
    UnknownVersion { found: u32 },
    /// The file needs a feature that this release does not know.
    #[error("the file needs the feature \"{}\", which this release lacks; upgrade exprpack", Visible(.name))]
    #[non_exhaustive]
    UnknownFeature { name: String },
    /// The file ends before its stated length. Both lengths are in bytes.
    #[error("the file is cut short: it has {found} bytes of {expected}")]
    #[non_exhaustive]
    Truncated { expected: u64, found: u64 },
    /// Bytes fail a checksum or break a rule of the format. The offset is in bytes.
    #[error("damaged at byte {offset}: {cause}")]
    #[non_exhaustive]
    Damaged { offset: u64, cause: &'static str },
    /// Text that cannot be read.
    #[error("{0}")]
    Syntax(SyntaxError),
    /// A size past one of the [`limits`](crate::limits).
    #[error("too many {what}: the limit is {limit}")]
    #[non_exhaustive]
    Limit { what: &'static str, limit: u64 },
    /// An argument that the operation cannot take. [`Error::reason`] says why, with the evidence.
    #[error("{}", Visible(.0))]
    Invalid(String),
    /// More than one term has an address with this prefix.
    #[error("more than one address starts with {prefix}; give more digits")]
    #[non_exhaustive]
    AmbiguousPrefix { prefix: String },
    /// A term was given to a pool that did not make it.
    #[error("the term belongs to another pool; copy it with Pool::import")]
    ForeignTerm,
    /// A write to a store that was opened for reading.
    #[error("the store was opened read-only")]
    ReadOnly,
    /// Another writer held the lock for the whole timeout.
    #[error("another writer still holds the lock after {waited:?}; nothing was written")]
    #[non_exhaustive]
    LockTimeout { waited: Duration },
    /// These names do not have the value that the operation expected. Nothing was changed.
    #[error("conflicting values for {}", name_list(.names))]
    #[non_exhaustive]
    Conflict { names: Vec<String> },
    /// A search or a rewrite gave up, which says nothing about whether it had an answer.
    /// `looping` means that the rules came back to a term, so that no budget would be enough.
    #[error("{}", budget_report(*.steps, *.looping))]
    #[non_exhaustive]
    Budget { steps: u64, looping: bool },
    /// The observer given to [`with_progress`](crate::with_progress) asked to stop.
    #[error("interrupted")]
    Interrupted,
    /// The file holds no commit with this number. Its commits are those from 1 to `newest`.
    #[error("there is no commit {wanted}: {}", commit_range(*.newest))]
    #[non_exhaustive]
    NoCommit { wanted: u64, newest: u64 },
    /// The system refused more memory. Stores and terms are as they were.
    #[error("out of memory")]
    OutOfMemory,
}

fn commit_range(newest: u64) -> String {
    match newest {
        0 => "the store has none yet".into(),
        1 => "the store has only commit 1, counted since its last gc".into(),
        _ => format!("the store has commits 1 to {newest}, counted since its last gc"),
    }
}

fn budget_report(steps: u64, looping: bool) -> String {
    match looping {
        true => format!(
            "no budget is enough: after {steps} steps the rules came back to an earlier term"
        ),
        false => format!("the budget of {steps} steps ran out"),
    }
}

fn name_list(names: &[String]) -> String {
    const SHOWN: usize = 20;
    let shown = names[..names.len().min(SHOWN)].join(", ");
    match names.len().saturating_sub(SHOWN) {
        0 => Visible(&shown).to_string(),
        more => format!("{} and {more} more", Visible(&shown)),
    }
}

impl Error {
    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// Why an argument was refused, for each [`ErrorKind::Invalid`] that this crate makes.
    pub fn reason(&self) -> Option<&Reason> {
        self.0.reason.as_ref()
    }

    /// The file that the error concerns.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// Names the file, unless a callee already has.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.0.path.get_or_insert_with(|| path.to_owned());
        self
    }

    #[cold]
    pub(crate) fn damaged(word: u64, cause: &'static str) -> Self {
        ErrorKind::Damaged { offset: word.saturating_mul(8), cause }.into()
    }

    /// Released programs match on the kind, so the reason stands beside it and not in its place.
    #[cold]
    pub(crate) fn invalid(reason: Reason, message: impl Into<String>) -> Self {
        let kind = ErrorKind::Invalid(message.into());
        Self(Box::new(Parts { kind, path: None, reason: Some(reason) }))
    }

    /// For `map_err`: `action` completes "cannot ...".
    pub(crate) fn io(action: &'static str) -> impl Fn(io::Error) -> Self {
        move |source| match source.kind() {
            io::ErrorKind::OutOfMemory => ErrorKind::OutOfMemory.into(),
            _ => ErrorKind::Io { action, source }.into(),
        }
    }
}

impl From<ErrorKind> for Error {
    #[cold]
    #[inline(never)]
    fn from(kind: ErrorKind) -> Self {
        Self(Box::new(Parts { kind, path: None, reason: None }))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = self.path() {
            write!(f, "{}: ", Visible(&path.to_string_lossy()))?;
        }
        self.kind().fmt(f)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// A fault in text, and its place. It displays with the line and a caret.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    line: usize,
    column: usize,
    message: String,
    before: String,
    after: String,
}

impl SyntaxError {
    /// Lines can be megabytes long, so only this many characters are kept on each side.
    const CONTEXT: usize = 50;

    /// The line, from 1.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        self.column
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The error for the character at byte `at` of `source`.
    #[cold]
    pub(crate) fn at(source: &str, at: usize, message: impl AsRef<str>) -> Error {
        let (head, tail) = source.split_at(source.floor_char_boundary(at));
        let breaks = head.matches(['\n', '\r']).count() - head.matches("\r\n").count();
        let head = head.rsplit(['\n', '\r']).next().unwrap_or_default();
        let tail = tail.split(['\n', '\r']).next().unwrap_or_default();
        let column = head.chars().count();
        let before: String = head.chars().skip(column.saturating_sub(Self::CONTEXT)).collect();
        let after: String = tail.chars().take(Self::CONTEXT).collect();
        let shown = |text: &str| Visible(&text.replace('\t', " ")).to_string();
        let dots = |clipped: bool| if clipped { "..." } else { "" };
        ErrorKind::Syntax(Self {
            line: breaks + 1,
            column: column + 1,
            message: Visible(message.as_ref()).to_string(),
            before: format!("{}{}", dots(before.len() < head.len()), shown(&before)),
            after: format!("{}{}", shown(&after), dots(after.len() < tail.len())),
        })
        .into()
    }
}

impl fmt::Display for SyntaxError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { line, column, message, before, after } = self;
        writeln!(f, "line {line}, column {column}: {message}")?;
        write!(f, "  | {before}{after}\n  | {}^", " ".repeat(before.width()))
    }
}
