//! A store's operations. `exprpack/_store.py` makes a mapping of them.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use exprpack::formats::{FileKind, Import, export_store};
use exprpack::{DropMemo, LogEntry, OnConflict, Result, SharedPool, StoreOptions};
use pyo3::prelude::*;

use crate::plan::{Strings, with_terms};
use crate::term::Term;
use crate::work::{self, Work};
use crate::{error, gate};

#[pyclass(frozen, module = "exprpack._native")]
pub struct Store {
    pub shared: SharedPool,
}

/// Names that are read as they are asked for.
#[pyclass(frozen, module = "exprpack._native")]
pub struct Names(Mutex<exprpack::Names>);

#[pymethods]
impl Names {
    /// Up to `most` more.
    fn take(&self, py: Python<'_>, most: usize) -> PyResult<Vec<String>> {
        gate::run(py, || {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).by_ref().take(most).collect()
        })
    }
}

pub fn store_of(work: Work<'_>) -> &exprpack::Store {
    work.store.expect("the pool was made of a store")
}

/// The commit before the last one, up to `latest`, that changed a name.
fn before_last_change(store: &exprpack::Store, latest: u64) -> Result<u64> {
    for entry in store.log() {
        let LogEntry { sequence, added, changed, removed, .. } = entry?;
        if sequence <= latest && added.len() + changed.len() + removed.len() > 0 {
            return Ok(sequence - 1);
        }
    }
    Ok(0)
}

impl Store {
    fn run<T: Send>(
        &self,
        py: Python<'_>,
        run: impl for<'p> FnOnce(Work<'p>, &'p exprpack::Store) -> Result<T> + Send,
    ) -> PyResult<T> {
        work::run(py, &self.shared, |work| run(work, store_of(work)))
    }
}

#[pymethods]
impl Store {
    #[new]
    fn new(
        py: Python<'_>,
        path: PathBuf,
        readonly: bool,
        mmap: bool,
        lock_timeout: f64,
        at: Option<u64>,
    ) -> PyResult<Self> {
        let timeout = Duration::try_from_secs_f64(lock_timeout.min(1e9))
            .map_err(|_| error::named(py, "InvalidError", "the lock's timeout is negative"))?;
        let options =
            exprpack::Store::options().read_only(readonly).mmap(mmap).lock_timeout(timeout);
        let store = gate::run(py, || at.into_iter().fold(options, StoreOptions::at).open(path))?;
        Ok(Self { shared: store.into() })
    }

    fn get(&self, py: Python<'_>, name: &str) -> PyResult<Option<Term>> {
        self.run(py, |work, store| Ok(store.get(name)?.map(|term| work.keep(term))))
    }

    fn find(&self, py: Python<'_>, prefix: &str) -> PyResult<Option<Term>> {
        self.run(py, |work, store| Ok(store.find_prefix(prefix)?.map(|term| work.keep(term))))
    }

    fn parse(&self, py: Python<'_>, text: &str) -> PyResult<Term> {
        self.run(py, |work, _| Ok(work.keep(work.parser().expression(text)?)))
    }

    fn set(&self, name: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        with_terms([value], Strings::Kept, Some(&self.shared), |work, [term]| {
            store_of(work).set(name, term)
        })
    }

    fn remove(&self, py: Python<'_>, name: &str) -> PyResult<bool> {
        self.run(py, |_, store| store.remove(name))
    }

    fn contains(&self, py: Python<'_>, name: &str) -> PyResult<bool> {
        self.run(py, |_, store| store.contains(name))
    }

    fn count(&self, py: Python<'_>) -> PyResult<u64> {
        self.run(py, |_, store| store.count_names())
    }

    fn names(&self, py: Python<'_>, prefix: &str) -> PyResult<Names> {
        self.run(py, |_, store| Ok(Names(Mutex::new(store.iter_names(prefix)))))
    }

    /// The names that were staged. `warn` is called first, and may raise.
    fn import_file(
        &self,
        py: Python<'_>,
        path: PathBuf,
        prefix: Option<&str>,
        syntax: Option<&str>,
        warn: Py<PyAny>,
    ) -> PyResult<Vec<String>> {
        let source = crate::languages::source(py, syntax)?;
        self.run(py, |_, store| {
            let import = source.into_iter().fold(Import::new(store), Import::source);
            let import = prefix.into_iter().fold(import, Import::prefix).read(path)?;
            let warn_of = |py: Python<'_>, warning: &String| warn.call1(py, (warning,)).map(drop);
            let warned =
                Python::attach(|py| import.warnings().iter().try_for_each(|it| warn_of(py, it)));
            if let Err(raised) = warned {
                return Ok(Err(raised));
            }
            let names = import.names()?;
            import.stage().map(|_| Ok(names))
        })?
    }

    fn export(&self, py: Python<'_>, path: PathBuf, prefix: &str) -> PyResult<()> {
        self.run(py, |_, store| export_store(&path, FileKind::of(&path)?, store, prefix))
    }

    /// Moves the pool onto the newest snapshot, unless Python holds terms that would have to move too.
    fn catch_up_if_idle(&self, py: Python<'_>) -> PyResult<()> {
        gate::run(py, || {
            if self.shared.is_unique() { self.shared.collect().map(drop) } else { Ok(()) }
        })
    }

    fn commit(&self, py: Python<'_>) -> PyResult<()> {
        self.run(py, |_, store| store.commit())
    }

    fn rollback(&self, py: Python<'_>) -> PyResult<()> {
        self.run(py, |_, store| {
            store.rollback();
            Ok(())
        })
    }

    fn refresh(&self, py: Python<'_>) -> PyResult<bool> {
        self.run(py, |_, store| store.refresh())
    }

    fn staged_names(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.run(py, |_, store| Ok(store.staged_names()))
    }

    fn sequence(&self, py: Python<'_>) -> PyResult<u64> {
        self.run(py, |_, store| Ok(store.sequence()))
    }

    /// Each commit's number, and the names that it added, changed and removed.
    fn log(&self, py: Python<'_>, limit: usize) -> PyResult<Vec<(u64, [Vec<String>; 3])>> {
        let row = |entry: LogEntry| (entry.sequence, [entry.added, entry.changed, entry.removed]);
        self.run(py, |_, store| store.log().take(limit).map(|entry| entry.map(row)).collect())
    }

    fn history(&self, py: Python<'_>, name: &str) -> PyResult<Vec<(u64, Option<Term>)>> {
        self.run(py, |work, store| {
            let versions = store.history(name)?.into_iter();
            Ok(versions.map(|(at, term)| (at, term.map(|term| work.keep(term)))).collect())
        })
    }

    /// Each name that differs, with its old and its new value.
    fn changes(
        &self,
        py: Python<'_>,
        from: Option<u64>,
        to: u64,
    ) -> PyResult<Vec<(String, [Option<Term>; 2])>> {
        self.run(py, |work, store| {
            let keep = |term: Option<_>| term.map(|term| work.keep(term));
            let from = from.map_or_else(|| before_last_change(store, to), Ok)?;
            let changes = store.changes(from, to)?.into_iter();
            Ok(changes.map(|it| (it.name, [it.old, it.new].map(keep))).collect())
        })
    }

    fn restore(&self, py: Python<'_>, names: Vec<String>, at: u64) -> PyResult<()> {
        self.run(py, |_, store| store.restore(&names, at))
    }

    /// Each operation's name, entries, superseded entries and bytes.
    fn memo_usage(&self, py: Python<'_>) -> PyResult<Vec<(String, u64, u64, u64)>> {
        let usages = self.run(py, |_, store| store.memo_usage())?.into_iter();
        Ok(usages.map(|it| (it.operation, it.entries, it.superseded, it.bytes)).collect())
    }

    /// The numbers of new names and of new memo entries.
    fn pull(&self, py: Python<'_>, path: PathBuf, on_conflict: &str) -> PyResult<(u64, u64)> {
        let choices = [
            ("fail", OnConflict::Fail),
            ("ours", OnConflict::Ours),
            ("theirs", OnConflict::Theirs),
        ];
        let on_conflict = error::choose(py, "way with conflicts", on_conflict, &choices)?;
        self.run(py, |_, store| {
            let report = store.pull(&exprpack::Store::open_read_only(path)?, on_conflict)?;
            Ok((report.added, report.memo_entries_added))
        })
    }

    /// At most one of the options is given.
    fn gc(
        &self,
        py: Python<'_>,
        all: bool,
        operation: Option<&str>,
        superseded: bool,
        max_bytes: Option<u64>,
    ) -> PyResult<u64> {
        let drop_memo = match (operation, max_bytes) {
            (Some(operation), _) => DropMemo::Operation(operation),
            (_, Some(bytes)) => DropMemo::OldestDownTo(bytes),
            _ if all => DropMemo::All,
            _ if superseded => DropMemo::Superseded,
            _ => DropMemo::Nothing,
        };
        let report = self.run(py, |_, store| store.gc(drop_memo))?;
        Ok(report.bytes_before.saturating_sub(report.bytes_after))
    }

    fn verify(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.run(py, |_, store| {
            Ok(store.verify()?.faults.iter().map(ToString::to_string).collect())
        })
    }

    fn stats(&self, py: Python<'_>) -> PyResult<BTreeMap<&'static str, u64>> {
        let stats = self.run(py, |_, store| store.stats())?;
        let memo_entries = stats.memo_entries.values().sum();
        Ok([
            ("names", stats.names),
            ("nodes", stats.nodes),
            ("bytes", stats.bytes),
            ("commits", stats.commits),
            ("memo_entries", memo_entries),
        ]
        .into())
    }
}
