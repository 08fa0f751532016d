//! Reads a store's records in file order.

use std::ops::Range;

use super::layout::Commit;
use crate::Result;
use crate::address::{Child, Hasher, Listener};
use crate::memory::{Buffer, Scratch};
use crate::progress::Ticker;
use crate::table::{Body, Offset, Record, Selection, Table, Unindexed};

/// Where the records from offset `first` on lie, newest first.
fn record_ranges(table: &Table, first: Offset, scratch: &Scratch) -> Result<Buffer<Range<Offset>>> {
    let mut ranges = Buffer::new(scratch);
    for commit in Commit::history(table, table.end()) {
        let manifest = commit?.manifest;
        ranges.push(manifest.start.max(first)..manifest.records_end)?;
        if manifest.start <= first {
            break;
        }
    }
    Ok(ranges)
}

/// Visits the records from offset `first` on, with their offsets.
#[inline(always)]
pub fn records<'t>(
    table: &'t Table,
    first: Offset,
    task: &'static str,
    scratch: &Scratch,
    mut visit: impl FnMut(Offset, Record<'t>) -> Result<()>,
) -> Result<()> {
    let mut ticker = Ticker::new(task, Some(table.end().get()));
    for Range { start: mut at, end } in record_ranges(table, first, scratch)?.into_iter().rev() {
        while at < end {
            let record = table.record_in_passing(at)?;
            visit(at, record)?;
            at = record.end;
            ticker.tick_at(at.get())?;
        }
    }
    Ok(())
}

/// Gives `index` the records from offset `first` on. Runs keep only a few bits of each key, so merging
/// them means reading the records again.
pub fn index_records<L: Listener<Unindexed>>(
    table: &Table,
    first: Offset,
    index: L,
    scratch: &Scratch,
) -> Result<L> {
    let (mut hasher, mut seen) =
        (Hasher::new(index, scratch), Selection::new(table, first, scratch)?);
    records(table, first, "Merging indexes", scratch, |at, record| {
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
