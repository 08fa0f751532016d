//! Reading and staging names.

use super::Store;
use super::condition::Condition;
use super::sorted::Kind;
use super::state::{Staged, State};
use crate::table::PoolWord;
use crate::{ErrorKind, Pool, Result, Term, name};

impl State {
    /// The staged value of a name, in the pool's words. `Some(None)` is a removal.
    pub(super) fn staged_value(
        &mut self,
        pool: &Pool,
        name: &str,
    ) -> Result<Option<Option<PoolWord>>> {
        if let Some(staged) = self.names.get(name) {
            return Ok(Some(staged.value));
        }
        self.in_bulk(name)
            .map(|(index, term)| self.fetch_bulk(pool, index, term).map(Some))
            .transpose()
    }

    /// The value of a name as this handle sees it, in the pool's words.
    pub(super) fn value(&mut self, pool: &Pool, name: &str) -> Result<Option<PoolWord>> {
        if let Some(staged) = self.staged_value(pool, name)? {
            return Ok(staged);
        }
        let stored = self.committed(Kind::Names, name.as_bytes())?;
        stored.map(|word| self.fetch(pool, word)).transpose()
    }

    fn contains(&mut self, name: &str) -> Result<bool> {
        match self.names.get(name) {
            Some(staged) => Ok(staged.value.is_some()),
            None if self.in_bulk(name).is_some() => Ok(true),
            None => Ok(self.committed(Kind::Names, name.as_bytes())?.is_some()),
        }
    }

    /// The first change to a name fixes its condition, since later ones build on the staged value.
    pub(super) fn stage(&mut self, name: &str, value: Option<PoolWord>, condition: Condition) {
        let mut bulks = self.bulks.iter().map(|staged| &staged.bulk);
        let first = bulks.find(|bulk| bulk.names.get(name.as_bytes()).is_some());
        let condition = first.map_or(condition, |bulk| bulk.condition);
        let staged = self.names.entry(name.to_owned()).or_insert(Staged {
            value,
            condition,
            attempted: false,
        });
        (staged.value, staged.attempted) = (value, false);
    }
}

impl Store {
    /// The term with this name.
    pub fn get(&self, name: &str) -> Result<Option<Term<'_>>> {
        self.with_state(|state| Ok(state.value(&self.pool, name)?.map(|word| self.pool.term(word))))
    }

    /// Whether this name has a value. The term is not read.
    pub fn contains(&self, name: &str) -> Result<bool> {
        self.with_state(|state| state.contains(name))
    }

    /// Stages `term` under `name`. At commit it replaces whatever the name then has.
    ///
    /// A name is any text of up to [`NAME_BYTES`](crate::limits::NAME_BYTES) that has no control or
    /// invisible character.
    pub fn set(&self, name: &str, term: Term<'_>) -> Result<()> {
        let value = self.pool.word_of(term)?;
        self.with_name(name, |state| {
            state.stage(name, Some(value), Condition::Anything);
            Ok(())
        })
    }

    /// Stages the removal of `name`, and returns whether it had a value.
    pub fn remove(&self, name: &str) -> Result<bool> {
        self.with_name(name, |state| {
            let present = state.contains(name)?;
            if present {
                state.stage(name, None, Condition::Anything);
            }
            state.must_sync = true;
            Ok(present)
        })
    }

    /// Stages `new` under `name`, on condition that the name still has `expected` at commit.
    /// `None` stands for no value. Otherwise the commit fails with [`ErrorKind::Conflict`].
    ///
    /// ```
    /// use exprpack::{Builtin, ErrorKind, Store};
    ///
    /// # let folder = tempfile::tempdir().unwrap();
    /// # let store = Store::open(folder.path().join("work.exdb"))?;
    /// # let pool = store.pool();
    /// loop {
    ///     let old = store.get("total")?;
    ///     let new = pool.apply(Builtin::Add, &[old.unwrap_or(pool.atom(0)?), pool.symbol("x")?])?;
    ///     store.compare_and_set("total", old, Some(new))?;
    ///     match store.commit() {
    ///         Err(error) if matches!(error.kind(), ErrorKind::Conflict { .. }) => store.rollback(),
    ///         result => break result?,
    ///     }
    /// }
    /// # Ok::<(), exprpack::Error>(())
    /// ```
    pub fn compare_and_set(
        &self,
        name: &str,
        expected: Option<Term<'_>>,
        new: Option<Term<'_>>,
    ) -> Result<()> {
        let [expected, new] =
            [expected, new].map(|term| term.map(|term| self.pool.word_of(term)).transpose());
        let (expected, new) = (expected?, new?);
        self.with_name(name, |state| {
            if state.staged_value(&self.pool, name)?.is_some_and(|staged| staged != expected) {
                return Err(ErrorKind::Conflict { names: vec![name.to_owned()] }.into());
            }
            state.stage(name, new, Condition::Is(expected));
            Ok(())
        })
    }

    fn with_name<T>(&self, name: &str, change: impl FnOnce(&mut State) -> Result<T>) -> Result<T> {
        name::check(name)?;
        self.with_writable_state(change)
    }
}
