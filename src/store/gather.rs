//! Gives a draft all that a handle has staged.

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
        let Self { latest, scratch, shares_records, .. } = self;
        let mut draft = Draft::new(file, file_bytes, latest, scratch);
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
        let origin = Origin { source: pool, known, placed: &mut self.placed };
        let changes = draft.add(origin, singles)?;
        draft.finish(changes)
    }
}
