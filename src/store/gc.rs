//! Rewrites a store with only what is reachable.

use std::sync::Arc;

use super::changes::Changes;
use super::draft::Draft;
use super::feed::{Extract, Origin};
use super::file::{publish, write_fixed_parts};
use super::prune::DropMemo;
use super::snapshot::{MemoEntry, Opened, Snapshot, sort_by_age};
use super::sorted::{Entry, Kind};
use super::{Store, operation};
use crate::disk::Replacement;
use crate::memory::{Buffer, Scratch};
use crate::table::{InFile, Selection, Word, WordMap};
use crate::{Error, Reason, Result, preamble};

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
    /// the file's permissions stay the same. It needs room on disk for the new file and for
    /// [scratch](crate::StoreOptions::working_memory).
    /// The earlier commits are forgotten, and the [count](Self::sequence) starts again at 1.
    pub fn gc(&self, drop_memo: DropMemo<'_>) -> Result<GcReport> {
        let report = self.with_snapshot(|known| self.rewrite(known, drop_memo))?;
        self.refresh()?;
        Ok(report)
    }

    fn rewrite(&self, known: &Arc<Snapshot>, drop_memo: DropMemo<'_>) -> Result<GcReport> {
        let (mmap, scratch) = (self.file.options.mmap, &self.file.scratch);
        // Renaming needs no permission on the file itself, so that is asked for here.
        let writable = self.file.open_existing(!self.file.options.read_only)?;
        let _one_collector = self.file.lock(".gc.lock")?;
        drop(writable);

        let old = self.file.latest(known)?;
        preamble::check_features(&old.features, true)?;
        let mut memo = Pruned::new(&old, drop_memo, scratch)?;
        let live = Changes {
            names: Buffer::collect(scratch, old.all(Kind::Names)?)?,
            memo: Buffer::of(scratch, memo.kept.iter().copied())?,
            cleared: Vec::new(),
        };
        let records = Selection::reached(&old.table, live.roots(), scratch, |_, _| Ok(true))?;
        let extract = Extract { records, present: WordMap::default(), addresses: None };

        let new = Replacement::new(&*self.file.disk, &self.file.resolved(), ".gc.tmp")?;
        let unborn = Snapshot::unborn();
        let mut draft = Draft::new(&*new.file, 0, &unborn, scratch);
        let moved = draft.copy(&old.table, &extract)?;
        let slot = draft.finish(live.map(|term| moved.word(term))?)?;
        let mut fresh = write_fixed_parts(&*new.file, &unborn, slot, mmap)?;
        new.file.sync().map_err(Error::io("sync the store"))?;

        let _no_writers = self.file.lock(".lock")?;
        let file = self.file.open_existing(false)?;
        let opened = Opened::new(&*file, mmap)?;
        let now = opened.latest(&old)?;
        if !now.descends_from(&old) {
            return Err(Error::invalid(
                Reason::FileReplaced,
                "the file was replaced during gc, and is left as it is",
            ));
        }
        if now.slot() != old.slot() {
            preamble::check_features(&now.features, true)?;
            let mut late = memo.catch_up(&old, &now, drop_memo, scratch)?;
            for name in now.index(Kind::Names).changes_since(old.index(Kind::Names))? {
                let (key, _, value) = name?;
                late.names.push(Entry { key, value: value.unwrap_or(Word::REMOVED) })?;
            }
            let mut opened = Opened::new(&*new.file, mmap)?;
            let mut draft = Draft::new(&*new.file, opened.status.bytes, &fresh, scratch);
            let (source, placed) = (&*now.table, &mut WordMap::new(scratch));
            let late = draft.add(Origin { source, known: |term| moved.get(term), placed }, late)?;
            let slot = draft.finish(late)?;
            fresh = publish(&mut opened, &fresh, slot)?;
        }
        // Some of Windows's file systems cannot replace a file that is open.
        let bytes_before = opened.status.bytes;
        drop(file);
        new.install()?;
        Ok(GcReport {
            bytes_before,
            bytes_after: fresh.table.end().bytes(),
            nodes_before: now.manifest.nodes.get(),
            nodes_after: fresh.manifest.nodes.get(),
            memo_entries_dropped: memo.dropped,
        })
    }
}

/// The memo table as a collection found it, and what it keeps of that.
struct Pruned {
    seen: Buffer<MemoEntry>,
    kept: Buffer<MemoEntry>,
    /// Results, and not marks.
    dropped: u64,
}

impl Pruned {
    fn new(snapshot: &Snapshot, drop_memo: DropMemo<'_>, scratch: &Scratch) -> Result<Self> {
        let seen = snapshot.memo(scratch)?;
        let kept = drop_memo.survivors(snapshot, Buffer::of(scratch, seen.iter().copied())?)?;
        Ok(Self { dropped: results_dropped(snapshot, &seen, &kept), seen, kept })
    }

    /// The changes to the memo table that bring the copy of `old` up to `now`.
    fn catch_up<'s>(
        &mut self,
        old: &Snapshot,
        now: &'s Snapshot,
        drop_memo: DropMemo<'_>,
        scratch: &Scratch,
    ) -> Result<Changes<'s, InFile>> {
        let mut changes = Changes::new(scratch);
        if now.index(Kind::Memo).runs == old.index(Kind::Memo).runs {
            return Ok(changes);
        }
        let mut present = now.memo(scratch)?;
        [&mut self.seen, &mut self.kept, &mut present]
            .into_iter()
            .for_each(|all| all.sort_unstable());
        let has = |entries: &[MemoEntry], entry: &MemoEntry| entries.binary_search(entry).is_ok();

        let gone = self.kept.iter().filter(|entry| !has(&present, entry));
        for &[operation, ..] in gone {
            if changes.cleared.last() != Some(&operation) {
                changes.cleared.push(operation);
            }
        }
        let wanted =
            present.iter().filter(|entry| has(&self.kept, entry) || !has(&self.seen, entry));
        changes.memo =
            drop_memo.for_latecomers().survivors(now, Buffer::of(scratch, wanted.copied())?)?;
        self.dropped = results_dropped(now, &present, &changes.memo);
        let is_cleared = |entry: &MemoEntry| changes.cleared.binary_search(&entry[0]).is_ok();
        changes.memo.retain(|entry| !has(&self.kept, entry) || is_cleared(entry));
        sort_by_age(&mut changes.memo);
        Ok(changes)
    }
}

fn results_dropped(snapshot: &Snapshot, before: &[MemoEntry], after: &[MemoEntry]) -> u64 {
    let count = |entries| operation::results(&*snapshot.table, entries).count() as u64;
    count(before) - count(after)
}
