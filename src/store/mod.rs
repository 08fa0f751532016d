//! The store: one append-only file that processes share. `spec/store.md` has the layout.

#[cfg(feature = "formats")]
mod annex;
mod append;
mod bulk;
mod changes;
mod clear;
mod commit;
mod condition;
mod cursor;
mod draft;
mod dump;
mod every_node;
mod faults;
#[cfg(test)]
mod faulty_writers;
mod feed;
mod file;
mod find;
mod gather;
mod gc;
mod history;
mod intact;
mod layout;
mod ledger;
mod listing;
mod marks;
mod memo;
mod merging;
mod missing;
mod name_counts;
mod name_list;
mod names;
mod operation;
mod options;
mod output;
mod prune;
mod pull;
mod recent;
mod salvage;
mod scan;
mod shortcuts;
mod snapshot;
mod sorted;
mod staged_bulk;
mod state;
mod stats;
#[cfg(test)]
mod tests;
mod usage;
mod verify;
mod verify_records;

use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use file::StoreFile;
pub use gc::GcReport;
pub use history::{LogEntry, NameChange};
pub use listing::Names;
pub use memo::Memo;
pub use options::StoreOptions;
pub use prune::DropMemo;
#[cfg(feature = "cli")]
pub(crate) use pull::WhenCommitted;
pub use pull::{OnConflict, PullReport};
pub use salvage::SalvageReport;
use snapshot::Snapshot;
use state::State;
pub use stats::Stats;
pub use usage::MemoUsage;
pub use verify::VerifyReport;
#[cfg(feature = "formats")]
pub(crate) use {annex::Annex, name_list::NameList};

use crate::disk::Disk;
use crate::{ErrorKind, Pool, Result};

/// A file of named expressions that keeps each distinct subterm once, and the [`Pool`] on top of it.
///
/// A handle sees one snapshot of the file, plus its own changes, until it commits or refreshes.
/// Changes reach the file only through [`commit`](Self::commit); dropping the handle discards them.
/// Any number of threads and processes can use one store.
///
/// ```
/// use exprpack::Store;
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("work.exdb");
/// let store = Store::open(&path)?;
/// store.set("energy", store.pool().parse("m * c^2")?)?;
/// store.commit()?;
///
/// let reader = Store::open_read_only(&path)?;
/// assert_eq!(reader.get("energy")?.unwrap().to_string(), "Mul(m, Pow(c, 2))");
/// # Ok::<(), exprpack::Error>(())
/// ```
pub struct Store {
    pool: Pool,
    file: StoreFile,
    state: Mutex<State>,
}

impl Store {
    /// Opens a store to read and write, in constant time. The first commit makes a missing file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::options().open(path)
    }

    /// Opens a store to read, in constant time, with no lock and no need for write permission.
    pub fn open_read_only(path: impl AsRef<Path>) -> Result<Self> {
        Self::options().read_only(true).open(path)
    }

    /// Other ways to open a store.
    pub fn options() -> StoreOptions {
        StoreOptions::default()
    }

    fn open_on(disk: Arc<dyn Disk>, given: &Path, options: StoreOptions) -> Result<Self> {
        let options =
            StoreOptions { read_only: options.read_only || options.at.is_some(), ..options };
        let file = StoreFile::new(disk, given, options)?;
        let latest =
            file.latest(&Arc::new(Snapshot::unborn())).map_err(|error| error.in_file(given))?;
        Ok(Self {
            pool: Pool::over(latest.table.clone()),
            state: Mutex::new(State::new(latest, &file.scratch)),
            file,
        })
    }

    /// The pool that holds this store's terms, and makes new ones.
    #[inline]
    pub fn pool(&self) -> &Pool {
        &self.pool
    }

    #[cfg(feature = "cli")]
    pub(crate) fn scratch(&self) -> &crate::memory::Scratch {
        &self.file.scratch
    }

    /// The path that the store was opened with.
    pub fn path(&self) -> &Path {
        &self.file.path
    }

    pub(crate) fn is_read_only(&self) -> bool {
        self.file.options.read_only
    }

    /// Moves on to the newest commit, and returns whether there was a newer one.
    ///
    /// Terms stay usable, and staged changes stay staged. A term that is newer than the pool is
    /// copied into memory when it is first asked for, until [`collect`](Self::collect) is called.
    pub fn refresh(&self) -> Result<bool> {
        self.with_state(|state| Ok(state.advance(self.file.latest(&state.latest)?)))
    }

    /// Frees the terms that no [`Pinned`](crate::Pinned) or staged change reaches, and moves the
    /// pool onto the newest snapshot that the handle has seen, so that all of it is used in place.
    pub fn collect(&mut self) -> Result<()> {
        let state = self.state.get_mut().unwrap_or_else(PoisonError::into_inner);
        let staged: Vec<_> = state.staged_words().map(|word| *word).collect();
        let moved = self.pool.rebase(state.latest.table.clone(), state.shares_records, &staged);
        let moved = moved.map_err(|error| error.in_file(&self.file.path))?;
        state.staged_words().zip(moved).for_each(|(word, moved)| *word = moved);
        state.index_memo();
        state.shares_records = true;
        state.forget_places();
        state.bulks.iter_mut().for_each(|staged| staged.copied = Default::default());
        Ok(())
    }

    #[inline]
    fn with_state<T>(&self, work: impl FnOnce(&mut State) -> Result<T>) -> Result<T> {
        work(&mut self.lock_state()).map_err(|error| error.in_file(self.path()))
    }

    fn with_writable_state<T>(&self, work: impl FnOnce(&mut State) -> Result<T>) -> Result<T> {
        self.with_state(|state| match self.file.options.read_only {
            true => Err(ErrorKind::ReadOnly.into()),
            false => work(state),
        })
    }

    #[inline]
    fn lock_state(&self) -> MutexGuard<'_, State> {
        let mut state = self.state.lock().unwrap_or_else(|poisoned| {
            // A progress observer panicked, perhaps in the middle of a commit.
            self.state.clear_poison();
            let mut state = poisoned.into_inner();
            state.forget_places();
            state
        });
        state.forget_inherited_places();
        state
    }

    /// For long work on the committed state alone, during which other threads can go on.
    fn with_snapshot<T>(&self, work: impl FnOnce(&Arc<Snapshot>) -> Result<T>) -> Result<T> {
        work(&self.snapshot()).map_err(|error| error.in_file(self.path()))
    }

    fn snapshot(&self) -> Arc<Snapshot> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner).latest.clone()
    }
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").field("path", &self.path()).finish_non_exhaustive()
    }
}
