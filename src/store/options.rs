//! How a store is opened.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::Store;
use crate::Result;
use crate::disk::RealDisk;

/// Settings for opening a [`Store`]. Start from [`Store::options`].
#[derive(Clone, Debug)]
pub struct StoreOptions {
    pub(super) read_only: bool,
    pub(super) create: bool,
    pub(super) mmap: bool,
    pub(super) lock_timeout: Duration,
    pub(super) at: Option<u64>,
    pub(super) working_memory: usize,
}

impl Default for StoreOptions {
    fn default() -> Self {
        Self {
            read_only: false,
            create: true,
            mmap: true,
            lock_timeout: Duration::from_secs(60),
            at: None,
            working_memory: crate::memory::WORKING_MEMORY,
        }
    }
}

impl StoreOptions {
    /// A reader takes no lock, needs no write permission and creates no file. Off by default.
    #[must_use]
    pub fn read_only(self, read_only: bool) -> Self {
        Self { read_only, ..self }
    }

    /// Whether a missing file is made by the first commit, or is an error. On by default.
    #[must_use]
    pub fn create(self, create: bool) -> Self {
        Self { create, ..self }
    }

    /// Whether the file is mapped. On by default. Otherwise, or where mapping fails, it is read
    /// into memory: that takes time and memory for its size, and nothing that later happens to the
    /// file can disturb the reader.
    #[must_use]
    pub fn mmap(self, mmap: bool) -> Self {
        Self { mmap, ..self }
    }

    /// How long a commit or `gc` waits for other writers. A minute by default.
    #[must_use]
    pub fn lock_timeout(self, lock_timeout: Duration) -> Self {
        Self { lock_timeout, ..self }
    }

    /// Reads the store as it was at the commit with this number, which [`Store::log`] gives. The
    /// handle is read-only, and stays at that commit. Opening takes time for each later one.
    #[must_use]
    pub fn at(self, sequence: u64) -> Self {
        Self { at: Some(sequence), ..self }
    }

    /// About how many bytes of memory a commit, a `gc` or other work on the whole store may take
    /// before it goes on in scratch files. 64 MiB by default. The pool's terms are not counted.
    ///
    /// The files have no name, and lie in the directory that `EXPRPACK_SCRATCH` names, or else in
    /// the store's, or else in the system's temporary one.
    #[must_use]
    pub fn working_memory(self, bytes: usize) -> Self {
        Self { working_memory: bytes, ..self }
    }

    /// Opens the store at `path`.
    pub fn open(self, path: impl AsRef<Path>) -> Result<Store> {
        Store::open_on(Arc::new(RealDisk), path.as_ref(), self)
    }
}
