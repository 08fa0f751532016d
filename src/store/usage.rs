//! What the memo table holds, operation by operation.

use super::Store;
use super::ledger::{Ledger, MEMO_ENTRY_BYTES, Owner};
use super::operation::{Operations, results};
use super::snapshot::MemoEntry;
use crate::Result;

/// The committed memo entries of one operation, over all its versions and options.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MemoUsage {
    /// The operation's name. That of a Python function starts with `python/`.
    pub operation: String,
    /// Its entries.
    pub entries: u64,
    /// Those of them that [`DropMemo::Superseded`](crate::DropMemo::Superseded) would drop.
    pub superseded: u64,
    /// About how many bytes no name and no other operation needs, and so dropping it would free.
    pub bytes: u64,
}

impl Store {
    /// The operations in the memo table, sorted by name. This reads all that names and entries reach.
    pub fn memo_usage(&self) -> Result<Vec<MemoUsage>> {
        self.with_snapshot(|snapshot| {
            let (table, scratch) = (&*snapshot.table, &self.file.scratch);
            let mut entries = snapshot.memo(scratch)?;
            let operations = Operations::of(table, &entries)?;
            let superseded = operations.superseded(table, &entries)?;
            let name_of = |entry: &MemoEntry| &operations.get(entry).name;
            entries.sort_unstable_by_key(|entry| (name_of(entry), entry[0]));
            let (mut ledger, mut usages) = (Ledger::of_names(snapshot, scratch)?, Vec::new());
            for entries in entries.chunk_by(|a, b| name_of(a) == name_of(b)) {
                ledger.claim(Owner::Only(usages.len()), entries.as_flattened())?;
                usages.push(MemoUsage {
                    operation: name_of(&entries[0]).clone(),
                    entries: results(table, entries).count() as u64,
                    superseded: entries
                        .iter()
                        .filter(|entry| superseded.contains(&entry[0]))
                        .count() as u64,
                    bytes: MEMO_ENTRY_BYTES * entries.len() as u64,
                });
            }
            ledger.exclusive().for_each(|(number, bytes)| usages[number].bytes += bytes);
            Ok(usages)
        })
    }
}
