//! Gives a draft all that a handle has staged.

use super::bulk::StagedBulk;
use super::changes::Changes;
use super::draft::Draft;
use super::feed::Origin;
use super::layout::Slot;
use super::snapshot::Snapshot;
use super::sorted::{self, Entry};
use super::state::State;
use crate::disk::DiskFile;
use crate::memory::{Buffer, Scratch};
use crate::pool::Copier;
use crate::table::{FileWord, InPool, PoolWord, Word, WordMap, fold};
use crate::{Pool, Result};

impl State {
    /// Writes the commit that follows `latest` to a file of `file_bytes`, short of naming it.
    pub fn write(
        &mut self,
        pool: &Pool,
        file: &dyn DiskFile,
        file_bytes: u64,
    ) -> Result<Option<Slot>> {
        let Self { latest, scratch, shares_records, recent, .. } = self;
        // Damage in records that this commit need not read must not stop it.
        let _ = recent.catch_up(latest, scratch);
        let mut draft = Draft::new(file, file_bytes, latest, scratch).with_recent(recent);
        let names = self.names.iter().map(|(name, staged)| Entry {
            key: name.as_bytes(),
            value: staged.value.unwrap_or(Word::REMOVED),
        });
        let singles = Changes {
            names: Buffer::of(scratch, names)?,
            memo: Buffer::of(scratch, self.memo.iter().copied())?,
            cleared: Vec::new(),
        };
        let known = |term: PoolWord| (*shares_records && term.is_stored()).then(|| term.in_base());
        let changes = match &self.bulks[..] {
            [] => draft.add(Origin { source: pool, known, placed: &mut self.placed }, singles)?,
            [only] if singles.roots().next().is_none() && latest.descends_from(&only.bulk.ours) => {
                return write_alone(draft, only, scratch);
            }
            bulks => {
                // A draft takes no node twice, so what several sources share must become one first.
                let mut union = Union::new(latest, scratch);
                union.add(pool, known, singles)?;
                for staged in bulks {
                    let (bulk, holds) = (&staged.bulk, latest.descends_from(&staged.bulk.ours));
                    let known = |term| bulk.in_ours(term).filter(|_| holds);
                    union.add(&bulk.pool, known, staged.changes(scratch)?)?;
                }
                let (source, changes) = union.finish()?;
                let known = |term: PoolWord| term.is_stored().then(|| term.in_base());
                draft.add(
                    Origin { source: &source, known, placed: &mut WordMap::new(scratch) },
                    changes,
                )?
            }
        };
        draft.finish(changes)
    }
}

/// Writes a bulk straight from where it lies. What it knows of the store still holds.
fn write_alone(
    mut draft: Draft<'_>,
    staged: &StagedBulk,
    scratch: &Scratch,
) -> Result<Option<Slot>> {
    let (bulk, changes) = (&*staged.bulk, staged.changes(scratch)?);
    let changes = match &bulk.missing {
        Some(missing) => {
            let moved = draft.copy(bulk.pool.base(), missing)?;
            changes.map(|term| moved.word(term.in_base()))?
        }
        None => {
            let (known, placed) = (|term| bulk.in_ours(term), &mut WordMap::new(scratch));
            draft.add(Origin { source: &bulk.pool, known, placed }, changes)?
        }
    };
    draft.finish(changes)
}

/// The changes of several pools, in one that lies on the store.
struct Union<'a> {
    pool: Pool,
    /// The single changes, and then those of each bulk, oldest first.
    parts: Vec<Changes<'a, InPool>>,
}

impl<'a> Union<'a> {
    fn new(latest: &Snapshot, scratch: &Scratch) -> Self {
        Self { pool: Pool::spilling(latest.table.clone(), scratch), parts: Vec::new() }
    }

    fn add(
        &mut self,
        from: &Pool,
        known: impl Fn(PoolWord) -> Option<FileWord>,
        changes: Changes<'a, InPool>,
    ) -> Result<()> {
        let mut copied = WordMap::new(self.pool.scratch());
        let known = |term| Ok(known(term).map(FileWord::in_pool));
        let mut copier = Copier { pool: &self.pool, known };
        self.parts.push(changes.map(|term| match term.is_ref() {
            true => Ok(fold(from, &[term], &mut copied, &mut copier)?[0]),
            false => Ok(term),
        })?);
        Ok(())
    }

    /// A single name hides those of bulks, and a newer bulk an older one. The first result stands.
    fn finish(self) -> Result<(Pool, Changes<'a, InPool>)> {
        let scratch = self.pool.scratch();
        let (singles, bulks) = self.parts.split_at(1);
        let by_rank = singles.iter().chain(bulks.iter().rev());
        let names = sorted::merge(by_rank.map(|part| part.names.iter().copied().map(Ok)).collect());
        let memo = self.parts.iter().flat_map(|part| part.memo.iter().copied());
        let (names, memo) = (Buffer::collect(scratch, names)?, Buffer::of(scratch, memo)?);
        Ok((self.pool, Changes { names, memo, cleared: Vec::new() }))
    }
}
