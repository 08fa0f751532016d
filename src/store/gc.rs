//! Rewrites a store with only what is reachable.

use std::sync::Arc;

use hashbrown::HashSet;

use super::draft::{Changes, Draft, Origin};
use super::file::{publish, write_first};
use super::prune::DropMemo;
use super::snapshot::{MemoEntry, Opened, Snapshot};
use super::sorted::{self, Entry, Kind};
use super::{Store, operation};
use crate::disk::Replacement;
use crate::table::{InFile, Word, WordMap};
use crate::{Result, preamble};

/// What [`Store::gc`] did.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct GcReport {
    /// The size of the old file.
    pub bytes_before: u64,
    /// The size of the new file.
    pub bytes_after: u64,
    /// The nodes in the old file.
    pub nodes_before: u64,
    /// The nodes in the new file.
    pub nodes_after: u64,
    /// The memo entries that were dropped.
    pub memo_entries_dropped: u64,
}

impl Store {
    /// Replaces the file by one that holds only what committed names and memo entries reach.
    ///
    /// Others can read and write meanwhile: the copy is made without the lock, and writers wait only
    /// while it catches up with them. Readers keep the old file until they refresh. Addresses and
    /// the file's permissions stay the same. It needs room for the new file on disk and in memory.
    /// The earlier commits are forgotten, and the [count](Self::sequence) starts again at 1.
    pub fn gc(&self, drop_memo: DropMemo<'_>) -> Result<GcReport> {
        let report = self.with_snapshot(|known| self.rewrite(known, drop_memo))?;
        self.refresh()?;
        Ok(report)
    }

    fn rewrite(&self, known: &Arc<Snapshot>, drop_memo: DropMemo<'_>) -> Result<GcReport> {
        let mmap = self.file.options.mmap;
        // Renaming needs no permission on the file itself, so that is asked for here.
        let writable = self.file.open_existing(!self.file.options.read_only)?;
        let _one_collector = self.file.lock(".gc.lock")?;
        drop(writable);

        let old = self.file.latest(known)?;
        preamble::check_features(&old.features, true)?;
        let old_memo = old.memo_by_age()?;
        let memo = drop_memo.survivors(&old, old_memo.clone())?;
        let mut dropped = results_dropped(&old, &old_memo, &memo);
        let copied = Changes { names: old.all(Kind::Names)?, memo, cleared: Vec::new() };
        let (unborn, mut placed) = (Snapshot::unborn(), WordMap::default());
        let origin = Origin { source: &*old.table, shared: None, placed: &mut placed };
        let draft = Draft::new(&unborn, 0, origin, &copied)?;
        let new = Replacement::new(&*self.file.disk, &self.file.resolved(), ".gc.tmp")?;
        let mut fresh = write_first(&*new.file, &unborn, &draft, mmap)?;
        drop(draft);
        new.file.sync().map_err(crate::Error::io("sync the store"))?;

        let _no_writers = self.file.lock(".lock")?;
        let file = self.file.open_existing(false)?;
        let opened = Opened::new(&*file, mmap)?;
        let now = opened.latest(&old)?;
        if !now.descends_from(&old) {
            return Err(crate::Error::invalid(
                "the file was replaced during gc, and is left as it is",
            ));
        }
        if now.slot() != old.slot() {
            preamble::check_features(&now.features, true)?;
            let changes;
            (changes, dropped) = latecomers(&now, &old_memo, &copied, drop_memo)?;
            let mut opened = Opened::new(&*new.file, mmap)?;
            let origin = Origin { source: &*now.table, shared: None, placed: &mut placed };
            let draft = Draft::new(&fresh, opened.status.bytes, origin, &changes)?;
            fresh = publish(&mut opened, &fresh, &draft)?;
        }
        new.install()?;
        Ok(GcReport {
            bytes_before: opened.status.bytes,
            bytes_after: fresh.table.end().bytes(),
            nodes_before: now.manifest.nodes.get(),
            nodes_after: fresh.manifest.nodes.get(),
            memo_entries_dropped: dropped,
        })
    }
}

fn results_dropped(snapshot: &Snapshot, before: &[MemoEntry], after: &[MemoEntry]) -> u64 {
    let count = |entries| operation::results(&*snapshot.table, entries).count() as u64;
    count(before) - count(after)
}

/// What brings the copy of an older commit up to `now`, and how many results are then left out.
fn latecomers<'s>(
    now: &'s Snapshot,
    old_memo: &[MemoEntry],
    copied: &Changes<'s, InFile>,
    drop_memo: DropMemo<'_>,
) -> Result<(Changes<'s, InFile>, u64)> {
    let now_memo = now.memo_by_age()?;
    let [seen, kept, present] =
        [old_memo, &copied.memo, &now_memo].map(HashSet::<&MemoEntry>::from_iter);
    let mut memo = now_memo.clone();
    memo.retain(|entry| kept.contains(entry) || !seen.contains(entry));
    let memo = drop_memo.for_latecomers().survivors(now, memo)?;
    let cleared: HashSet<_> = kept.difference(&present).map(|entry| entry[0]).collect();
    let dropped = results_dropped(now, &now_memo, &memo);
    let names = difference(&copied.names, now.all(Kind::Names)?)?;
    Ok((Changes { names, memo, cleared: cleared.into_iter().collect() }, dropped))
}

/// The changes that turn the names `before` into the names `after`.
fn difference<'a>(before: &[Entry<'a>], after: Vec<Entry<'a>>) -> Result<Vec<Entry<'a>>> {
    let removals: Vec<_> =
        before.iter().map(|name| Entry { value: Word::REMOVED, ..*name }).collect();
    let mut changes =
        sorted::merge([after, removals].map(|names| names.into_iter().map(Ok)).into())
            .collect::<Result<Vec<_>>>()?;
    changes.retain(|change| before.binary_search(change).is_err());
    Ok(changes)
}
