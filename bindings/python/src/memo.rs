//! One Python function's part of a memo table. `exprpack/_memo` says what the keys and records are.

use exprpack::{Result, SharedPool};
use pyo3::prelude::*;

use crate::plan::{Strings, with_terms};
use crate::store::{Store, store_of};
use crate::term::Term;
use crate::work::{self, Work};

/// A revision names the function's code. Without one, it is the table that has no such option.
#[pyclass(frozen, module = "exprpack._native")]
pub struct Results {
    shared: SharedPool,
    operation: String,
    version: u32,
}

impl Results {
    fn table<'p>(&self, work: Work<'p>, revision: Option<&str>) -> Result<exprpack::Memo<'p>> {
        let option = revision.map(|revision| work.pool.string(revision)).transpose()?;
        store_of(work).memo(&self.operation, self.version, option.as_slice())
    }
}

#[pymethods]
impl Results {
    #[new]
    fn new(store: &Store, operation: String, version: u32) -> Self {
        Self { shared: store.shared.clone(), operation, version }
    }

    /// Looks in the newest commit, since another process may have added the entry or cleared it.
    fn recall(&self, py: Python<'_>, revision: Option<&str>, key: &str) -> PyResult<Option<Term>> {
        work::run(py, &self.shared, |work| {
            store_of(work).refresh()?;
            let record = self.table(work, revision)?.get(work.pool.string(key)?)?;
            Ok(record.map(|record| work.keep(record)))
        })
    }

    /// Stages an entry. If the key has another record already, that stands, and is returned.
    fn record(
        &self,
        revision: Option<&str>,
        key: &str,
        record: &Bound<'_, PyAny>,
    ) -> PyResult<Option<Term>> {
        with_terms([record], Strings::Kept, Some(&self.shared), |work, [record]| {
            let standing = self.table(work, revision)?.insert(work.pool.string(key)?, record)?;
            Ok((standing != record).then(|| work.keep(standing)))
        })
    }

    fn count(&self, py: Python<'_>, revision: Option<&str>) -> PyResult<u64> {
        work::run(py, &self.shared, |work| {
            store_of(work).refresh()?;
            self.table(work, revision)?.count()
        })
    }

    fn mark_in_use(
        &self,
        py: Python<'_>,
        user: &str,
        revisions: Vec<Option<String>>,
    ) -> PyResult<bool> {
        work::run(py, &self.shared, |work| {
            let tables = revisions.iter().map(|revision| self.table(work, revision.as_deref()));
            store_of(work).mark_in_use(&self.operation, user, &tables.collect::<Result<Vec<_>>>()?)
        })
    }

    fn commit(&self, py: Python<'_>) -> PyResult<()> {
        work::run(py, &self.shared, |work| store_of(work).commit())
    }

    fn clear(&self, py: Python<'_>) -> PyResult<u64> {
        work::run(py, &self.shared, |work| store_of(work).clear_memo(&self.operation))
    }
}
