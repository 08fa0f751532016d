//! Why a command failed, in words for the terminal.

use std::{fmt, io};

use crate::{Error, ErrorKind};

pub type Outcome<T = ()> = Result<T, Failure>;

pub const SALVAGE_HINT: &str =
    "`exprpack salvage STORE NEW` copies all that is intact to a new store";

pub struct Failure {
    error: Error,
    hint: Option<&'static str>,
}

impl Failure {
    pub fn new(message: impl Into<String>) -> Self {
        Error::from(ErrorKind::Invalid(message.into())).into()
    }

    pub fn with_hint(error: Error, hint: &'static str) -> Self {
        Self { error, hint: Some(hint) }
    }

    pub fn is_closed_pipe(&self) -> bool {
        matches!(self.error.kind(), ErrorKind::Io { source, .. } if source.kind() == io::ErrorKind::BrokenPipe)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let is_store = error.path().is_some_and(crate::formats::is_store);
        let hint = match error.kind() {
            ErrorKind::Damaged { .. } | ErrorKind::Truncated { .. } if is_store => {
                Some(SALVAGE_HINT)
            }
            ErrorKind::Budget { looping: false, .. } => Some(
                "rules may never end, and matches may be very many; if not, allow more with --budget",
            ),
            ErrorKind::NoCommit { .. } => Some("`exprpack log STORE` lists the commits"),
            ErrorKind::LockTimeout { .. } => Some("wait longer with --lock-timeout"),
            ErrorKind::Limit { what, .. }
                if what.ends_with("input file") || what.ends_with("decompression") =>
            {
                Some("allow more with --max-bytes")
            }
            _ => None,
        };
        Self { error, hint }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Error::io("write the output")(error).into()
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)?;
        self.hint.map_or(Ok(()), |hint| write!(f, "\nhint: {hint}"))
    }
}

/// `1 name`, `2 names`.
pub fn counted(count: u64, noun: &str) -> String {
    match (count, noun.strip_suffix('y')) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{count} {stem}ies"),
        _ => format!("{count} {noun}s"),
    }
}
