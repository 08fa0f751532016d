//! Reads a store's records in file order.

use std::ops::Range;

use super::snapshot::Snapshot;
use crate::Result;
use crate::address::Batch;
use crate::progress::Ticker;
use crate::table::buckets::{AwaitedEntry, Entry};
use crate::table::{Body, FileWord, Offset, Record, WordMap};

impl Snapshot {
    /// Where the records from offset `first` on lie, in order.
    fn record_ranges(&self, first: Offset) -> Result<Vec<Range<Offset>>> {
        let mut ranges = Vec::new();
        for commit in self.history() {
            let manifest = commit?.manifest;
            ranges.push(manifest.start..manifest.records_end);
            if manifest.start <= first {
                break;
            }
        }
        ranges.reverse();
        Ok(ranges)
    }

    /// Visits the records from offset `first` on, with their offsets.
    pub fn scan<'s>(
        &'s self,
        first: Offset,
        task: &'static str,
        mut visit: impl FnMut(Offset, Record<'s>) -> Result<()>,
    ) -> Result<()> {
        let mut ticker = Ticker::new(task, Some(self.table.end().get()));
        for Range { start: mut at, end } in self.record_ranges(first)? {
            while at < end {
                let record = self.table.record(at)?;
                visit(at, record)?;
                at = record.end;
                ticker.tick_at(at.get())?;
            }
        }
        Ok(())
    }

    /// The index entries of the records from offset `first` on. Runs keep only a few bits of each
    /// key, so merging them means reading the records again.
    pub fn index_entries(&self, first: Offset) -> Result<Vec<Entry>> {
        let table = &*self.table;
        let (mut batch, mut numbered) = (Batch::default(), WordMap::default());
        let (mut entries, mut numbers) = (Vec::new(), Vec::new());
        self.scan(first, "Merging indexes", |at, record| {
            let node = record.node;
            let number = if let Some(address) = record.address() {
                batch.push_known(address)?
            } else {
                numbers.clear();
                for &child in node.children().iter().filter(|&&child| child.is_ref()) {
                    numbers.push(match numbered.get(child) {
                        Some(&number) => number,
                        None => batch.push_known(table.address(child)?)?,
                    });
                }
                batch.push(node.header, node.body, &numbers)?
            };
            numbered.push(FileWord::stored(node.header, at), number, table)?;
            entries.push(AwaitedEntry { at, hash: Body::from(node).hash(table.salt), number });
            Ok(())
        })?;
        Ok(AwaitedEntry::finish(entries, &batch.finish()))
    }
}
