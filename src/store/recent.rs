//! The index entries of a store's newest records, which a writer works out a few at a time.
//!
//! Without them, the commit that merges many small runs would read and hash all their records at once.

use super::scan;
use super::snapshot::Snapshot;
use crate::address::Listener;
use crate::memory::Scratch;
use crate::table::buckets::IndexKey;
use crate::table::{Offset, RunBuilder, Table, Unindexed};
use crate::{Address, Result};

/// Records are taken in once there are this many new ones.
const LEAST_NEW: u64 = 32;
/// More than this come from a large commit, which no small one merges.
const MOST_NEW: u64 = 1024;
/// 6 MB.
const MOST_KEPT: usize = 1 << 18;

/// It has every record from `start` up to `end`, where the store had `nodes`.
#[derive(Default)]
pub struct Recent {
    start: Offset,
    end: Offset,
    nodes: u64,
    entries: Vec<(Unindexed, IndexKey)>,
}

impl Recent {
    /// `snapshot` is that of the last call, or descends from it.
    pub fn catch_up(&mut self, snapshot: &Snapshot, scratch: &Scratch) -> Result<()> {
        let (end, nodes) = (snapshot.table.end(), snapshot.manifest.nodes.get());
        let new = nodes.wrapping_sub(self.nodes);
        if self.end == Offset::ZERO || new > MOST_NEW {
            *self = Self { start: end, end, nodes, entries: Vec::new() };
        } else if new >= LEAST_NEW {
            let known = std::mem::take(self);
            *self = Self {
                end,
                nodes,
                ..scan::index_records(&snapshot.table, known.end, known, scratch)?
            };
        }
        if self.entries.len() > MOST_KEPT {
            self.entries.drain(..MOST_KEPT / 2);
            self.start = self.entries[0].0.at;
        }
        Ok(())
    }

    /// Adds the records of `table` from offset `first` on to a run.
    pub fn index(
        &self,
        table: &Table,
        first: Offset,
        mut run: RunBuilder,
        scratch: &Scratch,
    ) -> Result<RunBuilder> {
        if !(self.start..self.end).contains(&first) {
            return scan::index_records(table, first, run, scratch);
        }
        let known = &self.entries[self.entries.partition_point(|entry| entry.0.at < first)..];
        known.iter().try_for_each(|&(record, by_address)| run.push(record, by_address))?;
        scan::index_records(table, self.end, run, scratch)
    }
}

impl Listener<Unindexed> for Recent {
    fn take(&mut self, records: &[Unindexed], addresses: &[Address]) -> Result<()> {
        self.entries.extend(records.iter().copied().zip(addresses.iter().map(IndexKey::from)));
        Ok(())
    }
}
