//! Changes that are staged in bulk, by a pull or an import. Their nodes stay where they lie until the
//! commit, and enter the handle's pool only if they are asked for.

use std::sync::Arc;

use super::feed::Extract;
use super::name_list::NameList;
use super::snapshot::{MemoEntry, Snapshot};
use super::state::Condition;
use crate::Pool;
use crate::memory::Buffer;
use crate::table::{FileWord, InPool, PoolWord};

/// It never changes once it is staged, so a forked child can share its scratch files.
pub struct Bulk {
    /// Holds the terms. It lies on the other store for a pull, and otherwise on `ours`.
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

    /// About how much memory it would take in a pool, and among the staged names.
    pub fn bytes(&self) -> usize {
        let pulled = self.missing.as_ref().map_or(0, |missing| missing.records.len() as usize);
        self.pool.bytes_in_memory() + 64 * (pulled + self.memo.len()) + 128 * self.names.len()
    }
}
