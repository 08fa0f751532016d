//! Chooses the memo entries that a collection keeps.

use hashbrown::HashSet;

use super::ledger::{Ledger, MEMO_ENTRY_BYTES, Owner};
use super::operation::Operations;
use super::snapshot::{MemoEntry, Snapshot, sort_by_age};
use crate::Result;
use crate::memory::Buffer;

/// Which memo entries [`Store::gc`](crate::Store::gc) drops.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DropMemo<'a> {
    /// None of them.
    #[default]
    Nothing,
    /// Those of the operation with this name, whatever the version and options.
    Operation(&'a str),
    /// All of them.
    All,
    /// Those of code that has been replaced: of an operation's older versions, or, where it uses
    /// [`Store::mark_in_use`](crate::Store::mark_in_use), all that are not marked.
    Superseded,
    /// The oldest, until the rest keep about this many bytes alive beyond what the names need.
    OldestDownTo(u64),
}

impl DropMemo<'_> {
    /// Those of a snapshot's entries that stay.
    pub(super) fn survivors(
        self,
        snapshot: &Snapshot,
        mut entries: Buffer<MemoEntry>,
    ) -> Result<Buffer<MemoEntry>> {
        if self == Self::All {
            return Ok(Buffer::default());
        }
        let table = &*snapshot.table;
        let operations = Operations::of(table, &entries)?;
        let newest_marks = HashSet::<_>::from_iter(operations.newest_marks(table, &entries)?);
        let is_result = |entry: &MemoEntry| !operations.get(entry).is_mark;
        match self {
            Self::Nothing | Self::All => {}
            Self::Operation(name) => entries.retain(|entry| operations.get(entry).name != name),
            Self::Superseded => {
                let superseded = operations.superseded(table, &entries)?;
                entries.retain(|entry| !superseded.contains(&entry[0]));
            }
            Self::OldestDownTo(limit) => {
                sort_by_age(&mut entries);
                let (mut ledger, mut bytes) = (Ledger::of_names(snapshot, entries.scratch())?, 0);
                let mut too_old = 0;
                for (place, entry) in entries.iter().enumerate().rev().filter(|it| is_result(it.1))
                {
                    bytes += MEMO_ENTRY_BYTES + ledger.claim(Owner::Shared, entry)?;
                    if bytes > limit {
                        too_old = place + 1;
                        break;
                    }
                }
                let mut places = 0..;
                entries.retain(|entry| places.next() >= Some(too_old) || !is_result(entry));
            }
        }
        // A mark is of use only while it is the newest, and its name has results.
        let results = entries.iter().filter(|entry| is_result(entry));
        let names: HashSet<_> = results.map(|entry| &operations.get(entry).name).collect();
        entries.retain(|entry| {
            is_result(entry)
                || newest_marks.contains(entry) && names.contains(&operations.get(entry).name)
        });
        Ok(entries)
    }

    /// What applies to entries that were committed during the collection. Those are neither old
    /// nor superseded.
    pub(super) fn for_latecomers(self) -> Self {
        match self {
            Self::Superseded | Self::OldestDownTo(_) => Self::Nothing,
            other => other,
        }
    }
}
