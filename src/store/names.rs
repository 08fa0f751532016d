//! Reading and staging names.

use std::collections::BTreeMap;
use std::ops::Bound;

use super::Store;
use super::sorted::Kind;
use super::state::{Condition, Staged, State};
use crate::table::PoolWord;
use crate::{ErrorKind, Pool, Result, Term, name};

impl State {
    /// The value of a name as this handle sees it, in the pool's words.
    pub(super) fn value(&mut self, pool: &Pool, name: &str) -> Result<Option<PoolWord>> {
        match self.names.get(name) {
            Some(staged) => Ok(staged.value),
            None => self
                .latest
                .get(Kind::Names, name.as_bytes())?
                .map(|word| self.fetch(pool, word))
                .transpose(),
        }
    }

    /// The first change to a name fixes its condition, since later ones build on the staged value.
    pub(super) fn stage(&mut self, name: &str, value: Option<PoolWord>, condition: Condition) {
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

    /// The names that start with `prefix`, sorted by their bytes, with their terms.
    pub fn names(&self, prefix: &str) -> Result<Vec<(String, Term<'_>)>> {
        self.with_state(|state| {
            let latest = state.latest.clone();
            let mut names = Vec::new();
            for named in latest.names(prefix)? {
                let (name, stored) = named?;
                if !state.names.contains_key(name) {
                    names.push((name.to_owned(), self.pool.term(state.fetch(&self.pool, stored)?)));
                }
            }
            let staged = with_prefix(&state.names, prefix);
            names.extend(
                staged.filter_map(|(name, staged)| {
                    Some((name.clone(), self.pool.term(staged.value?)))
                }),
            );
            names.sort_by(|a, b| a.0.cmp(&b.0));
            Ok(names)
        })
    }

    /// The names whose changes the next commit would write, and dropping the handle would discard.
    pub fn staged_names(&self) -> Vec<String> {
        self.with_state(|state| Ok(state.names.keys().cloned().collect())).unwrap_or_default()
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
            let present = match state.names.get(name) {
                Some(staged) => staged.value.is_some(),
                None => state.latest.get(Kind::Names, name.as_bytes())?.is_some(),
            };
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
            if state.names.get(name).is_some_and(|staged| staged.value != expected) {
                return Err(ErrorKind::Conflict { names: vec![name.to_owned()] }.into());
            }
            state.stage(name, new, Condition::Is(expected));
            Ok(())
        })
    }

    fn with_name<T>(&self, name: &str, change: impl FnOnce(&mut State) -> Result<T>) -> Result<T> {
        name::check(name)?;
        self.with_state(|state| {
            if self.file.options.read_only {
                Err(ErrorKind::ReadOnly.into())
            } else {
                change(state)
            }
        })
    }
}

fn with_prefix<'a>(
    names: &'a BTreeMap<String, Staged>,
    prefix: &'a str,
) -> impl Iterator<Item = (&'a String, &'a Staged)> {
    let from = names.range::<str, _>((Bound::Included(prefix), Bound::Unbounded));
    from.take_while(move |(name, _)| name.starts_with(prefix))
}
