//! Reads a store's records in file order.

use std::ops::Range;

use super::snapshot::Snapshot;
use crate::Result;
use crate::address::{Child, Hasher};
use crate::memory::{Buffer, Scratch};
use crate::progress::Ticker;
use crate::table::{Body, Offset, Record, RunBuilder, Selection, Unindexed};

impl Snapshot {
    /// Where the records from offset `first` on lie, newest first.
    fn record_ranges(&self, first: Offset, scratch: &Scratch) -> Result<Buffer<Range<Offset>>> {
        let mut ranges = Buffer::new(scratch);
        for commit in self.history() {
            let manifest = commit?.manifest;
            ranges.push(manifest.start.max(first)..manifest.records_end)?;
            if manifest.start <= first {
                break;
            }
        }
        Ok(ranges)
    }

    /// Visits the records from offset `first` on, with their offsets.
    #[inline]
    pub fn scan<'s>(
        &'s self,
        first: Offset,
        task: &'static str,
        scratch: &Scratch,
        mut visit: impl FnMut(Offset, Record<'s>) -> Result<()>,
    ) -> Result<()> {
        let mut ticker = Ticker::new(task, Some(self.table.end().get()));
        for Range { start: mut at, end } in self.record_ranges(first, scratch)?.into_iter().rev() {
            while at < end {
                let record = self.table.record_in_passing(at)?;
                visit(at, record)?;
                at = record.end;
                ticker.tick_at(at.get())?;
            }
        }
        Ok(())
    }

    /// Adds the records from offset `first` on to a run. Runs keep only a few bits of each key, so
    /// merging them means reading the records again.
    pub fn index_records(
        &self,
        first: Offset,
        index: RunBuilder,
        scratch: &Scratch,
    ) -> Result<RunBuilder> {
        let table = &*self.table;
        let (mut hasher, mut seen) =
            (Hasher::new(index, scratch), Selection::new(table, first, scratch)?);
        self.scan(first, "Merging indexes", scratch, |at, record| {
            let node = record.node;
            let item = Unindexed { at, hash: Body::from(node).hash(table.salt) };
            let child = |place: usize| {
                let child = node.children()[place];
                match seen.number(child.target()) {
                    Some(number) => Ok(Child::Numbered(number)),
                    None => table.address(child).map(Child::Known),
                }
            };
            match record.address() {
                Some(address) => hasher.push_known(item, address)?,
                None => hasher.push(item, node.header, node.body, child)?,
            };
            seen.push(at);
            hasher.deliver(|_, _| Ok(()))
        })?;
        Ok(hasher.finish(|_, _| Ok(()))?.1)
    }
}
