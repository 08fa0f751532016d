//! What a store holds, and where its bytes go.

use std::collections::BTreeMap;

use super::Store;
use super::operation::Operation;
use super::scan;
use super::sorted::Kind;
use crate::memory::Buffer;
use crate::table::Offset;
use crate::table::buckets::BUCKET_WORDS;
use crate::{Result, Size};

/// Counts and sizes of a store's snapshot. The six parts add up to [`bytes`](Self::bytes).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Names.
    pub names: u64,
    /// Distinct calls and long atoms, reachable or not.
    pub nodes: u64,
    /// The number of memo entries of each operation, by name.
    pub memo_entries: BTreeMap<String, u64>,
    /// Commits since the file was made or last rewritten by `gc`.
    pub commits: u64,
    /// The size of what the names reach, shared and as trees.
    pub named: Size,
    /// The length of the file, up to the end of the snapshot.
    pub bytes: u64,
    /// The nodes' own words.
    pub node_bytes: u64,
    /// The addresses that are stored with nodes.
    pub address_bytes: u64,
    /// The indexes that find nodes.
    pub index_bytes: u64,
    /// The index of names.
    pub name_bytes: u64,
    /// The memo table's entries.
    pub memo_bytes: u64,
    /// The header, manifests, and index runs that were merged into others.
    pub other_bytes: u64,
}

impl Store {
    /// Counts what is committed. This reads every node.
    pub fn stats(&self) -> Result<Stats> {
        self.with_snapshot(|snapshot| {
            let (table, scratch) = (&*snapshot.table, &self.file.scratch);
            let values = snapshot.all(Kind::Names)?.map(|name| Ok(name?.value));
            let values = Buffer::collect(scratch, values)?;
            let sorted_bytes =
                |kind| snapshot.readers(kind).map(|reader| 8 * reader.run.words.get()).sum::<u64>();
            let buckets: u64 = table.runs.iter().map(|run| 2 * run.buckets.get()).sum();
            let mut stats = Stats {
                names: values.len() as u64,
                nodes: snapshot.manifest.nodes.get(),
                commits: snapshot.manifest.sequence.get(),
                named: Size::of(table, &values, scratch)?,
                bytes: if snapshot.exists() { table.end().bytes() } else { 0 },
                index_bytes: 8 * BUCKET_WORDS * buckets + sorted_bytes(Kind::Atoms),
                name_bytes: sorted_bytes(Kind::Names),
                memo_bytes: sorted_bytes(Kind::Memo),
                ..Stats::default()
            };
            for entries in snapshot.memo(scratch)?.chunk_by(|a, b| a[0] == b[0]) {
                let operation = Operation::read(table, entries[0][0])?;
                if !operation.is_mark {
                    *stats.memo_entries.entry(operation.name).or_default() += entries.len() as u64;
                }
            }
            scan::records(table, Offset::ZERO, "Counting", scratch, |at, record| {
                let address = if record.address().is_some() { 32 } else { 0 };
                stats.address_bytes += address;
                stats.node_bytes += 8 * (record.end - at) - address;
                Ok(())
            })?;
            let parts = stats.node_bytes
                + stats.address_bytes
                + stats.index_bytes
                + stats.name_bytes
                + stats.memo_bytes;
            stats.other_bytes = stats.bytes.saturating_sub(parts);
            Ok(stats)
        })
    }
}
