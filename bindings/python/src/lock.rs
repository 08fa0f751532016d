//! The operating system's lock on a file, which ends with its holder. Python has no portable one.

use std::fs::{File, TryLockError};
use std::io;
use std::path::PathBuf;

use pyo3::prelude::*;

#[pyclass(module = "exprpack._native")]
pub struct FileLock {
    file: Option<File>,
}

#[pymethods]
impl FileLock {
    /// Opens the file, and makes it if need be.
    #[new]
    fn new(path: PathBuf) -> io::Result<Self> {
        // NFS locks only a file that is open for writing; locally, another user's file will do.
        let writable = File::options().write(true).create(true).truncate(false).open(&path);
        Ok(Self { file: Some(writable.or_else(|error| File::open(&path).map_err(|_| error))?) })
    }

    /// False if another `FileLock` has it, in any process.
    fn try_lock(&self) -> io::Result<bool> {
        match self.file.as_ref().map(File::try_lock) {
            Some(Ok(())) => Ok(true),
            None | Some(Err(TryLockError::WouldBlock)) => Ok(false),
            Some(Err(TryLockError::Error(error))) => Err(error),
        }
    }

    /// Whether the file has been removed since it was opened.
    fn is_removed(&self) -> io::Result<bool> {
        #[cfg(unix)]
        if let Some(file) = &self.file {
            return Ok(std::os::unix::fs::MetadataExt::nlink(&file.metadata()?) == 0);
        }
        Ok(false)
    }

    /// The lock ends, unless a forked process still has the file open.
    fn close(&mut self) {
        self.file = None;
    }
}
