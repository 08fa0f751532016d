//! A pool beside a handle's own, for terms that are made in order to be staged, and may not fit memory.

use std::sync::Arc;

use super::Store;
use super::bulk::Bulk;
use super::condition::Condition;
use super::name_list::NameList;
#[cfg(feature = "cli")]
use super::pull::{Merge, OnConflict, PullReport};
use super::snapshot::Snapshot;
use super::sorted::Kind;
use super::staged_bulk::StagedAddresses;
use super::state::State;
use crate::memory::Buffer;
use crate::table::{FileWord, PoolWord, WordMap};
use crate::{Error, Pool, Result, Term, name};

pub struct Annex<'s> {
    store: &'s Store,
    /// What `pool` lies on.
    snapshot: Arc<Snapshot>,
    pub pool: Pool,
}

impl<'s> Annex<'s> {
    pub fn of(store: &'s Store) -> Self {
        let snapshot = store.snapshot();
        Self { store, pool: Pool::spilling(snapshot.table.clone(), &store.file.scratch), snapshot }
    }

    /// The committed term with this name, where it lies.
    pub fn committed(&self, name: &str) -> Result<Option<Term<'_>>> {
        let stored = self.snapshot.get(Kind::Names, name.as_bytes());
        let stored = stored.map_err(|error| error.in_file(self.store.path()))?;
        Ok(stored.map(|word| self.pool.term(word.in_pool())))
    }

    /// The committed names that start with `prefix`, with their terms where they lie.
    pub fn named(&self, prefix: &str) -> Result<impl Iterator<Item = Result<(&str, Term<'_>)>>> {
        let in_store = |error: Error| error.in_file(self.store.path());
        let names = self.snapshot.names(prefix).map_err(in_store)?;
        let with_term = |(name, word): (_, FileWord)| (name, self.pool.term(word.in_pool()));
        Ok(names.map(move |named| named.map(with_term).map_err(in_store)))
    }

    /// The term with this name, as the handle sees it.
    pub fn get(&self, name: &str) -> Result<Option<Term<'_>>> {
        let staged = self.store.with_state(|state| state.staged_value(&self.store.pool, name))?;
        match staged {
            Some(value) => {
                value.map(|word| self.pool.import(self.store.pool.term(word))).transpose()
            }
            None => self.committed(name),
        }
    }

    /// Stages the sorted `names`, whatever values they have. Returns how many had none, and how many
    /// had another.
    pub fn stage(self, names: NameList) -> Result<(u64, u64)> {
        let store = self.store;
        store.with_writable_state(|state| {
            let (mut added, mut replaced) = (0, 0);
            self.compare(state, &names, |_, _, agrees| {
                added += u64::from(agrees.is_none());
                replaced += u64::from(agrees == Some(false));
                Ok(())
            })?;
            state.stage_bulk(&store.pool, self.into_bulk(names, Condition::Anything))?;
            Ok((added, replaced))
        })
    }

    /// Stages the sorted `names` as a pull would.
    #[cfg(feature = "cli")]
    pub fn pull(self, names: &NameList, on_conflict: OnConflict) -> Result<PullReport> {
        let store = self.store;
        store.with_writable_state(|state| {
            let (mut merge, mut taken) = (Merge::new(on_conflict), NameList::new(&state.scratch));
            self.compare(state, names, |name, value, agrees| {
                if merge.takes(name, agrees) { taken.push(name, value) } else { Ok(()) }
            })?;
            let (condition, report) = merge.finish()?;
            state.stage_bulk(&store.pool, self.into_bulk(taken, condition)).map(|()| report)
        })
    }

    /// Tells `visit` whether each name's value agrees with the one that the handle sees, if any.
    fn compare(
        &self,
        state: &State,
        names: &NameList,
        mut visit: impl FnMut(&str, PoolWord, Option<bool>) -> Result<()>,
    ) -> Result<()> {
        let (latest, mut committed) = (&state.latest, state.latest.index(Kind::Names).cursor());
        let is_current = latest.slot() == self.snapshot.slot();
        let mut staged = StagedAddresses::new(state, &self.store.pool);
        let mut cache = WordMap::new(&state.scratch);
        for entry in names.starting_at(&[]) {
            let name = name::decode(entry.key, 0)?;
            let mut has_address = |address| {
                Ok::<_, Error>(self.pool.addresses_with(&[entry.value], &mut cache)?[0] == address)
            };
            let agrees = match (staged.of(name)?, committed.get(entry.key)?) {
                (Some(staged), _) => staged.map(has_address).transpose()?,
                (None, None) => None,
                (None, Some(stored)) if is_current => Some(stored.in_pool() == entry.value),
                (None, Some(stored)) => Some(has_address(latest.table.address(stored)?)?),
            };
            visit(name, entry.value, agrees)?;
        }
        Ok(())
    }

    fn into_bulk(self, names: NameList, condition: Condition) -> Bulk {
        let Self { pool, snapshot: ours, .. } = self;
        Bulk { pool, ours, missing: None, names, memo: Buffer::default(), condition }
    }
}
