//! Raises the library's errors as the classes of `exprpack._errors`.

use exprpack::ErrorKind;
use pyo3::prelude::*;

fn instance<'py>(py: Python<'py>, class: &str, message: &str) -> PyResult<Bound<'py, PyAny>> {
    py.import("exprpack._errors")?.getattr(class)?.call1((message,))
}

pub fn named(py: Python<'_>, class: &str, message: &str) -> PyErr {
    instance(py, class, message).map_or_else(|failure| failure, PyErr::from_value)
}

pub fn raise(py: Python<'_>, error: &exprpack::Error) -> PyErr {
    let class = match error.kind() {
        ErrorKind::Io { .. } => "FileError",
        ErrorKind::NoStore => "NoStoreError",
        ErrorKind::WrongFormat { .. }
        | ErrorKind::UnknownVersion { .. }
        | ErrorKind::UnknownFeature { .. } => "FormatError",
        ErrorKind::Truncated { .. } | ErrorKind::Damaged { .. } => "DamagedError",
        ErrorKind::Syntax(_) => "ParseError",
        ErrorKind::Limit { .. } => "LimitError",
        ErrorKind::ReadOnly => "ReadOnlyError",
        ErrorKind::LockTimeout { .. } => "LockTimeoutError",
        ErrorKind::Conflict { .. } => "ConflictError",
        ErrorKind::Budget { .. } => "BudgetError",
        ErrorKind::OutOfMemory => "OutOfMemoryError",
        _ => "InvalidError",
    };
    let with_evidence = || {
        let exception = instance(py, class, &error.to_string())?;
        match error.kind() {
            ErrorKind::Io { source, .. } => exception.setattr("errno", source.raw_os_error())?,
            ErrorKind::Conflict { names, .. } => exception.setattr("names", names)?,
            ErrorKind::Syntax(place) => {
                exception.setattr("line", place.line())?;
                exception.setattr("column", place.column())?;
            }
            _ => {}
        }
        Ok(PyErr::from_value(exception))
    };
    with_evidence().unwrap_or_else(|failure| failure)
}

/// The value that a user's word stands for.
pub fn choose<T: Copy>(
    py: Python<'_>,
    what: &str,
    word: &str,
    choices: &[(&str, T)],
) -> PyResult<T> {
    choices.iter().find(|choice| choice.0 == word).map(|choice| choice.1).ok_or_else(|| {
        let words: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        named(
            py,
            "InvalidError",
            &format!("the {what} must be one of {}, not {word:?}", words.join(", ")),
        )
    })
}
