//! The persistent memo table.

use super::snapshot::{MemoEntry, memo_key, memo_words};
use super::sorted::Kind;
use super::state::State;
use super::{Store, operation};
use crate::table::{FileWord, PoolWord};
use crate::{Error, Pool, Result, Term, name};

/// The recorded results of one operation, at one version and with one set of options.
///
/// New results are seen at once by the handle's other threads, and by other processes once they are
/// committed. On a read-only store they stay in memory. The first result for an argument stands.
///
/// ```
/// use exprpack::{Builtin, Error, Store};
///
/// # let folder = tempfile::tempdir().unwrap();
/// # let store = Store::open(folder.path().join("work.exdb"))?;
/// let pool = store.pool();
/// let x = pool.symbol("x")?;
/// let square = store.memo("square", 1, &[])?;
/// let result = square.get_or_compute(x, || pool.apply(Builtin::Mul, &[x, x]))?;
/// store.commit()?;
/// assert_eq!(square.get(x)?, Some(result));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Memo<'s> {
    store: &'s Store,
    /// The call `"name"(version, options...)`.
    operation: PoolWord,
}

impl Store {
    /// The memo table of an operation. Raise `version` whenever its results would change.
    pub fn memo(&self, operation: &str, version: u32, options: &[Term<'_>]) -> Result<Memo<'_>> {
        name::check(operation)?;
        let args = [&[self.pool.atom(i64::from(version))?], options].concat();
        let operation = self.pool.word_of(self.pool.call(self.pool.string(operation)?, &args)?)?;
        Ok(Memo { store: self, operation })
    }

    /// The results of all committed memo entries, of every operation.
    pub fn memo_results(&self) -> Result<Vec<Term<'_>>> {
        self.with_state(|state| {
            let latest = state.latest.clone();
            operation::results(&*latest.table, &latest.memo(&self.file.scratch)?)
                .map(|entry| Ok(self.pool.term(state.fetch(&self.pool, entry[2])?)))
                .collect()
        })
    }
}

impl State {
    /// The committed result, in the file's words.
    fn stored_result(
        &mut self,
        pool: &Pool,
        operation: PoolWord,
        argument: PoolWord,
    ) -> Result<Option<FileWord>> {
        let Some(operation) = self.locate(pool, operation)? else { return Ok(None) };
        let Some(argument) = self.locate(pool, argument)? else { return Ok(None) };
        self.committed(Kind::Memo, &memo_key(operation, argument))
    }

    /// The committed entries of one operation, in the file's words.
    pub(super) fn stored_entries(
        &self,
        pool: &Pool,
        operation: PoolWord,
    ) -> Result<Vec<MemoEntry>> {
        let Some(operation) = self.locate(pool, operation)? else { return Ok(Vec::new()) };
        let prefix = operation.bits().to_le_bytes();
        let entries = self.latest.entries(Kind::Memo, &prefix, |key| key.starts_with(&prefix))?;
        entries.map(|entry| Ok(memo_words(&entry?))).collect()
    }

    fn result(
        &mut self,
        pool: &Pool,
        operation: PoolWord,
        argument: PoolWord,
    ) -> Result<Option<PoolWord>> {
        if let Some(&staged) = self.memo_index.get(&[operation, argument]) {
            return Ok(Some(staged));
        }
        if let Some(staged) = self.bulk_result(pool, [operation, argument])? {
            return Ok(Some(staged));
        }
        self.stored_result(pool, operation, argument)?
            .map(|word| self.fetch(pool, word))
            .transpose()
    }
}

impl<'s> Memo<'s> {
    pub(super) fn operation(&self) -> Term<'s> {
        self.store.pool().term(self.operation)
    }

    /// The number of committed entries. It takes time for each.
    pub fn count(&self) -> Result<u64> {
        let pool = self.store.pool();
        self.store.with_state(|state| Ok(state.stored_entries(pool, self.operation)?.len() as u64))
    }

    /// The result recorded for `argument`.
    pub fn get(&self, argument: Term<'_>) -> Result<Option<Term<'s>>> {
        let pool = self.store.pool();
        let argument = pool.word_of(argument)?;
        self.store.with_state(|state| {
            Ok(state.result(pool, self.operation, argument)?.map(|word| pool.term(word)))
        })
    }

    /// Stages `result` for `argument` unless there is one already, and returns the one that stands.
    pub fn insert(&self, argument: Term<'_>, result: Term<'_>) -> Result<Term<'s>> {
        let pool = self.store.pool();
        let (argument, result) = (pool.word_of(argument)?, pool.word_of(result)?);
        self.store.with_state(|state| {
            let standing = state.result(pool, self.operation, argument)?;
            if standing.is_none() {
                state.stage_memo([self.operation, argument, result]);
            }
            state.must_sync |= !self.store.file.options.read_only;
            Ok(pool.term(standing.unwrap_or(result)))
        })
    }

    /// The recorded result, or else that of `compute`, which is staged. A failure is not recorded.
    ///
    /// No lock is held while `compute` runs, so it can use the store, and two threads may both run it.
    pub fn get_or_compute<E: From<Error>>(
        &self,
        argument: Term<'_>,
        compute: impl FnOnce() -> Result<Term<'s>, E>,
    ) -> Result<Term<'s>, E> {
        match self.get(argument)? {
            Some(result) => Ok(result),
            None => Ok(self.insert(argument, compute()?)?),
        }
    }
}
