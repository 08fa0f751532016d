//! Changes that are staged in bulk, by a pull or an import. Their nodes stay where they lie until the
//! commit, and enter the handle's pool only if they are asked for.

use std::sync::Arc;

use super::changes::Changes;
use super::condition::Condition;
use super::feed::Extract;
use super::name_list::NameList;
use super::operation::Operations;
use super::snapshot::{MemoEntry, Snapshot, sort_by_age};
use crate::memory::{Buffer, Scratch};
use crate::pool::Copier;
use crate::table::{FileWord, InPool, PoolWord, WordMap, fold};
use crate::{Pool, Result, name};

/// Copying a whole file is quicker than picking nodes from it, up to about this many times their size.
const COPIED_PER_MISSING: usize = 8;

/// It never changes once it is staged, so a forked child can share its scratch files.
pub struct Bulk {
    /// Holds the terms. It lies on the other store if there is `missing`, and otherwise on `ours`.
    pub pool: Pool,
    /// The store as it was then.
    pub ours: Arc<Snapshot>,
    /// For a pull, the other store's records that `ours` lacks.
    pub missing: Option<Extract>,
    /// Sorted.
    pub names: NameList,
    /// Sorted.
    pub memo: Buffer<MemoEntry<InPool>>,
    /// That of every name.
    pub condition: Condition,
}

impl Bulk {
    /// The word in `ours` for a reference, where that is known without a look below it.
    #[inline]
    pub fn in_ours(&self, reference: PoolWord) -> Option<FileWord> {
        let stored = reference.is_stored().then(|| reference.in_base())?;
        self.missing.as_ref().map_or(Some(stored), |missing| missing.present.get(stored).copied())
    }

    /// A pull's changes in scratch, where nothing that is done to the other file can reach them.
    pub fn detached(self, scratch: &Scratch) -> Result<Self> {
        let theirs = self.pool.base();
        if theirs.end().bytes() <= (COPIED_PER_MISSING * self.bytes()) as u64 {
            return Ok(Self { pool: Pool::over(Arc::new(theirs.duplicate(scratch)?)), ..self });
        }
        let pool = Pool::spilling(self.ours.table.clone(), scratch);
        let known = |reference| Ok(self.in_ours(reference).map(FileWord::in_pool));
        let (mut copier, mut copied) = (Copier { pool: &pool, known }, WordMap::new(scratch));
        let mut copy = |roots: &[PoolWord]| fold(&self.pool, roots, &mut copied, &mut copier);

        let mut names = NameList::new(scratch);
        let values = Buffer::of(scratch, self.names.starting_at(&[]).map(|entry| entry.value))?;
        for (entry, &value) in self.names.starting_at(&[]).zip(copy(&values)?.iter()) {
            names.push(name::decode(entry.key, 0)?, value)?;
        }
        let mut by_age = Buffer::of(scratch, self.memo.iter().copied())?;
        sort_by_age(&mut by_age);
        let terms = copy(by_age.as_flattened())?;
        let mut memo = Buffer::of(scratch, terms.as_chunks().0.iter().copied())?;
        memo.sort_unstable();
        Ok(Self { pool, missing: None, names, memo, ..self })
    }

    /// About how much memory it would take in a pool, and among the staged names.
    pub fn bytes(&self) -> usize {
        let pulled = self.missing.as_ref().map_or(0, |missing| missing.records.len() as usize);
        self.pool.bytes_in_memory() + 64 * (pulled + self.memo.len()) + 128 * self.names.len()
    }
}

/// A bulk, and what one handle has done with it.
pub struct StagedBulk {
    pub bulk: Arc<Bulk>,
    /// The handle's word for each of its nodes that has been asked for.
    pub copied: WordMap<InPool, PoolWord>,
    /// Its operations whose entries have been cleared since.
    pub cleared: Vec<PoolWord>,
    /// Whether it was part of the commit that is in doubt.
    pub attempted: bool,
}

impl StagedBulk {
    pub fn new(bulk: Bulk) -> Self {
        Self {
            bulk: Arc::new(bulk),
            copied: WordMap::default(),
            cleared: Vec::new(),
            attempted: false,
        }
    }

    /// Oldest first.
    pub fn memo(&self, scratch: &Scratch) -> Result<Buffer<MemoEntry<InPool>>> {
        let kept = self.bulk.memo.iter().filter(|entry| !self.cleared.contains(&entry[0]));
        let mut entries = Buffer::of(scratch, kept.copied())?;
        sort_by_age(&mut entries);
        Ok(entries)
    }

    pub fn changes(&self, scratch: &Scratch) -> Result<Changes<'_, InPool>> {
        let names = Buffer::of(scratch, self.bulk.names.starting_at(&[]))?;
        Ok(Changes { names, memo: self.memo(scratch)?, cleared: Vec::new() })
    }

    pub fn clear_memo(&mut self, operation: &str) -> Result<()> {
        self.cleared.extend(Operations::of(&self.bulk.pool, &self.bulk.memo)?.named(operation));
        Ok(())
    }
}
