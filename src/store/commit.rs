//! Merges a handle's staged changes into the file.

use std::sync::Arc;

use super::Store;
use super::bulk::Bulk;
use super::condition::Condition;
use super::file::{mend_slots, publish, write_fixed_parts};
use super::snapshot::{Opened, Snapshot};
use super::sorted::Kind;
use super::staged_bulk::StagedAddresses;
use super::state::State;
use crate::disk::{DiskFile, Replacement};
use crate::table::PoolWord;
use crate::{Error, ErrorKind, Pool, Result, preamble};

impl Store {
    /// Makes the staged names and memo entries durable, all or none, and moves on to the newest
    /// commit.
    ///
    /// It takes the lock, catches up with other writers, and adds only the nodes that the changes
    /// reach and the file lacks. Terms stay usable. After an error the changes are still staged, so
    /// the commit can be tried again. If the disk failed in the last step, it may have taken effect,
    /// and trying again then only makes it durable.
    pub fn commit(&self) -> Result<()> {
        self.with_state(|state| {
            if state.has_nothing_staged() && state.latest.exists() {
                state.advance(self.file.latest(&state.latest)?);
                return Ok(());
            }
            let _lock = self.file.lock(".lock")?;
            let next = self.write_staged(state).inspect_err(|_| state.forget_places())?;
            state.directory_synced = true;
            state.latest = Arc::new(next);
            state.unstage();
            Ok(())
        })
    }

    /// Discards the staged names and memo entries.
    pub fn rollback(&self) {
        let _ = self.with_state(|state| {
            state.unstage();
            Ok(())
        });
    }

    fn write_staged(&self, state: &mut State) -> Result<Snapshot> {
        let (disk, mmap) = (&*self.file.disk, self.file.options.mmap);
        let Some(file) = self.file.open(true)? else {
            self.file.may_create(&state.latest)?;
            self.check_conditions(state)?;
            let new = Replacement::new(disk, &self.file.resolved(), ".create.tmp")?;
            let written = state.write(&self.pool, &*new.file, 0)?;
            let first = write_fixed_parts(&*new.file, &state.latest, written, mmap)?;
            return new.install().inspect_err(|_| state.doubt(first.slot())).map(|()| first);
        };
        let mut opened = self.catch_up(state, &*file)?;
        self.check_conditions(state)?;
        self.prepare_to_append(state, &mut opened)?;
        let written = state.write(&self.pool, &*file, opened.status.bytes)?;
        // Only a commit that was written has a place that no other writer's can have.
        publish(&mut opened, &state.latest, written)
            .inspect_err(|_| written.into_iter().for_each(|slot| state.doubt(slot)))
    }

    /// Moves on to the commit that a new one must follow. The caller holds the lock.
    pub(super) fn catch_up<'f>(
        &self,
        state: &mut State,
        file: &'f dyn DiskFile,
    ) -> Result<Opened<'f>> {
        let opened = Opened::new(file, self.file.options.mmap)?;
        state.advance(opened.latest(&state.latest)?);
        preamble::check_features(&state.latest.features, true)?;
        state.settle_doubt();
        Ok(opened)
    }

    pub(super) fn prepare_to_append(&self, state: &State, opened: &mut Opened<'_>) -> Result<()> {
        // Whoever renamed this file into place may have died before making that durable.
        if !state.directory_synced {
            let synced = self.file.disk.sync_directory(&self.file.resolved());
            synced.map_err(Error::io("sync the directory"))?;
        }
        mend_slots(opened, &state.latest)
    }

    fn check_conditions(&self, state: &State) -> Result<()> {
        let mut names = Vec::new();
        for (name, staged) in &state.names {
            let holds = |expected: Option<PoolWord>| -> Result<bool> {
                Ok(match (expected, state.latest.get(Kind::Names, name.as_bytes())?) {
                    (Some(expected), Some(current)) => {
                        state.locate(&self.pool, expected)? == Some(current)
                    }
                    (expected, current) => expected.is_none() && current.is_none(),
                })
            };
            let met = match staged.condition {
                Condition::Anything => true,
                Condition::Is(expected) => holds(expected)?,
                Condition::IsOrAgrees(expected) => holds(expected)? || holds(staged.value)?,
            };
            if !met {
                names.push(name.clone());
            }
        }
        for staged in &state.bulks {
            names.extend(taken_meanwhile(state, &self.pool, &staged.bulk)?);
        }
        names.sort();
        names.dedup();
        if names.is_empty() { Ok(()) } else { Err(ErrorKind::Conflict { names }.into()) }
    }
}

/// The names that were to be new in `bulk`, and that another writer has since given other values.
fn taken_meanwhile(state: &State, pool: &Pool, bulk: &Bulk) -> Result<Vec<String>> {
    let (latest, mut taken) = (&state.latest, Vec::new());
    if matches!(bulk.condition, Condition::Anything) || latest.slot() == bulk.ours.slot() {
        return Ok(taken);
    }
    let mut staged = StagedAddresses::new(state, pool);
    let mut current = latest.index(Kind::Names).cursor();
    for entry in bulk.names.starting_at(&[]) {
        let name = String::from_utf8_lossy(entry.key);
        if let Some(stored) = current.get(entry.key)?
            && !state.names.contains_key(&*name)
            && Some(latest.table.address(stored)?) != staged.of(&name)?.flatten()
        {
            taken.push(name.into_owned());
        }
    }
    Ok(taken)
}
