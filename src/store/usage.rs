//! What the memo table holds, operation by operation.

use std::collections::BTreeMap;

use super::Store;
use super::ledger::{Ledger, MEMO_ENTRY_BYTES, Owner};
use super::operation::{Operations, results};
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
            let (table, entries) = (&*snapshot.table, snapshot.memo()?);
            let operations = Operations::of(table, &entries)?;
            let superseded = operations.superseded(table, &entries)?;
            let mut by_name = BTreeMap::<_, Vec<_>>::new();
            for entry in &entries {
                by_name.entry(&operations.get(entry).name).or_default().push(*entry);
            }
            let (mut ledger, mut usages) = (Ledger::of_names(snapshot)?, Vec::new());
            for (name, entries) in by_name {
                ledger.claim(Owner::Only(usages.len()), entries.as_flattened())?;
                usages.push(MemoUsage {
                    operation: name.clone(),
                    entries: results(table, &entries).count() as u64,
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
