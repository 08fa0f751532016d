//! Assembles the words of one commit: records, index runs and manifest.

use hashbrown::HashSet;
use zerocopy::little_endian::U64;
use zerocopy::{FromZeros, IntoBytes};

use super::append::{Appender, Placed, Shared};
use super::layout::{ALIGN, MANIFEST_MAGIC, MANIFEST_WORDS, Manifest, Slot, manifest_check};
use super::snapshot::{MemoEntry, Snapshot, memo_key, memo_words};
use super::sorted::{self, Entry, Kind, SortedRun, runs_kept};
use crate::address::message;
use crate::flat::word;
use crate::table::buckets::{self, BUCKET_WORDS, NodeRun};
use crate::table::{FileWord, Offset, Source, Word, WordMap};
use crate::{Result, limits};

/// What a commit is to change, in the words of some source.
pub struct Changes<'a, S> {
    /// Sorted, with [`Word::REMOVED`] for a name that is to go.
    pub names: Vec<Entry<'a, S>>,
    /// Oldest first. An entry that the store has already stays as it is, unless it is cleared.
    pub memo: Vec<MemoEntry<S>>,
    /// Operations that lose the entries that they have so far.
    pub cleared: Vec<Word<S>>,
}

/// A commit that is ready to write. It has no words if it would change nothing.
pub struct Draft {
    pub start: Offset,
    pub words: Vec<u64>,
    pub slot: Slot,
}

/// Where terms come from.
pub struct Origin<'a, T: Source> {
    pub source: &'a T,
    pub shared: Shared<T::Space>,
    /// Its terms whose place is known. After a failure this holds places that do not exist.
    pub placed: &'a mut WordMap<T::Space, Placed>,
}

impl Draft {
    /// The commit that follows `snapshot` in a file of `file_bytes`.
    pub fn new<T: Source>(
        snapshot: &Snapshot,
        file_bytes: u64,
        origin: Origin<'_, T>,
        changes: &Changes<'_, T::Space>,
    ) -> Result<Self> {
        // What a crashed writer left is skipped, not reused: a reader may be looking at it.
        let start = Offset::new(
            file_bytes.div_ceil(8).max(snapshot.table.end().get()).next_multiple_of(ALIGN),
        );
        let mut appender = Appender::new(snapshot, start, origin.shared);
        let mut add = |roots: &[_]| appender.add(origin.source, roots, origin.placed);

        let mut names = Vec::new();
        let values: Vec<_> = changes.names.iter().map(|name| name.value).collect();
        for (name, value) in changes.names.iter().zip(add(&values)?) {
            if snapshot.get(Kind::Names, name.key)?.unwrap_or(Word::REMOVED) != value {
                names.push(Entry { key: name.key, value });
            }
        }
        let cleared = HashSet::from_iter(add(&changes.cleared)?);
        let mut results = Vec::new();
        // One entry after another, since the order of their nodes tells their age.
        for &[operation, argument, result] in &changes.memo {
            let placed = add(&[operation, argument])?;
            let key = memo_key(placed[0], placed[1]);
            if cleared.contains(&placed[0]) || snapshot.get(Kind::Memo, &key)?.is_none() {
                results.push((key, add(&[result])?[0]));
            }
        }
        let mut memo: Vec<_> =
            results.iter().map(|(key, value)| Entry { key, value: *value }).collect();
        memo.sort_unstable();
        let named_atoms = named_atoms(snapshot, &names)?;
        let atoms = named_atoms.iter().map(|(key, value)| Entry { key, value: *value }).collect();

        let (words, nodes) = appender.finish();
        let mut draft = Self { start, words, slot: snapshot.slot() };
        let changes_nothing =
            nodes.is_empty() && names.is_empty() && memo.is_empty() && cleared.is_empty();
        if !(snapshot.exists() && changes_nothing) {
            draft.complete(snapshot, nodes, [names, memo, atoms], &cleared)?;
        }
        Ok(draft)
    }

    fn end(&self) -> Offset {
        self.start + self.words.len() as u64
    }

    /// Pads with zeros, so that the words will be aligned after `coming` more.
    fn align(&mut self, coming: u64) {
        let padding = (self.end() + coming).get().wrapping_neg() % ALIGN;
        self.words.resize(self.words.len() + padding as usize, 0);
    }

    fn complete(
        &mut self,
        snapshot: &Snapshot,
        nodes: Vec<buckets::Entry>,
        entries: [Vec<Entry<'_>>; 3],
        cleared: &HashSet<FileWord>,
    ) -> Result<()> {
        let (salt, records_end) = (snapshot.table.salt, self.end());
        let total_nodes = snapshot.manifest.nodes.get() + nodes.len() as u64;
        limits::check("nodes in a store", total_nodes, limits::STORE_NODES)?;
        let node_runs = self.push_node_run(snapshot, nodes)?;
        let mut sorted_runs: [Vec<SortedRun>; 3] = Default::default();
        for (kind, entries) in Kind::ALL.into_iter().zip(entries) {
            sorted_runs[kind as usize] = self.push_sorted_run(snapshot, kind, entries, cleared)?;
        }
        let count = |items: usize| U64::new(items as u64);
        let manifest = Manifest {
            magic: MANIFEST_MAGIC.into(),
            salt,
            sequence: snapshot.manifest.sequence + 1,
            previous: if snapshot.exists() { snapshot.table.end() } else { Offset::ZERO },
            previous_check: snapshot.manifest.check,
            start: self.start,
            records_end,
            nodes: total_nodes.into(),
            node_runs: count(node_runs.len()),
            sorted_runs: sorted_runs.each_ref().map(|runs| count(runs.len())),
            features: count(snapshot.features.len() / 2),
            ..Manifest::new_zeroed()
        };
        self.align(manifest.list_words() + MANIFEST_WORDS);
        let lists = self.words.len();
        word::push_bytes(&mut self.words, node_runs.as_bytes());
        word::push_bytes(&mut self.words, sorted_runs.concat().as_bytes());
        self.words.extend_from_slice(&snapshot.features);
        self.words.extend(manifest.checked_words());
        self.words.push(salt.hash().chain(&self.words).bits());
        let end = self.end() + 1;
        self.slot = Slot {
            sequence: manifest.sequence.get(),
            end,
            manifest_check: manifest_check(salt, end, &self.words[lists..]),
        };
        self.words.push(self.slot.manifest_check.bits());
        limits::check("words in a store", end.get(), limits::STORE_WORDS)
    }

    fn push_node_run(
        &mut self,
        snapshot: &Snapshot,
        mut entries: Vec<buckets::Entry>,
    ) -> Result<Vec<NodeRun>> {
        let mut runs = snapshot.table.runs.clone();
        if entries.is_empty() {
            return Ok(runs);
        }
        let kept = runs_kept(runs.iter().map(|run| run.nodes.get()), entries.len() as u64);
        if let Some(oldest) = runs.drain(kept..).next() {
            entries.splice(..0, snapshot.index_entries(oldest.first)?);
        }
        self.align(0);
        let nodes = entries.len() as u64;
        let run = NodeRun {
            start: self.end(),
            buckets: buckets::buckets_for(nodes).into(),
            nodes: nodes.into(),
            first: entries[0].at,
        };
        let first = self.words.len();
        self.words.resize(first + (2 * run.buckets.get() * BUCKET_WORDS) as usize, 0);
        buckets::build(&mut self.words[first..], run.start, snapshot.table.salt, &entries);
        runs.push(run);
        Ok(runs)
    }

    fn push_sorted_run<'a>(
        &mut self,
        snapshot: &'a Snapshot,
        kind: Kind,
        new: Vec<Entry<'a>>,
        cleared: &HashSet<FileWord>,
    ) -> Result<Vec<SortedRun>> {
        let mut runs = snapshot.sorted_runs[kind as usize].clone();
        // No entry can hide an older memo entry, so the runs that have a cleared one are rewritten.
        let untouched = match kind {
            Kind::Memo => memo_runs_without(snapshot, cleared)?,
            _ => runs.len(),
        };
        let rewritten: u64 = runs[untouched..].iter().map(|run| run.entries.get()).sum();
        let kept = runs_kept(
            runs[..untouched].iter().map(|run| run.entries.get()),
            new.len() as u64 + rewritten,
        );
        let is_cleared =
            |entry: &Entry<'_>| kind == Kind::Memo && cleared.contains(&memo_words(entry)[0]);
        let mut sources: Vec<Box<dyn Iterator<Item = _>>> = vec![Box::new(new.into_iter().map(Ok))];
        for reader in snapshot.readers(kind).take(runs.len() - kept) {
            let entries = reader.starting_at(&[])?;
            sources.push(Box::new(entries.filter(|entry| !entry.as_ref().is_ok_and(is_cleared))));
        }
        let mut entries = sorted::merge(sources).collect::<Result<Vec<_>>>()?;
        if kept == 0 {
            entries.retain(|entry| entry.value != Word::REMOVED);
        }
        runs.truncate(kept);
        if !entries.is_empty() {
            runs.push(sorted::write(
                &mut self.words,
                self.start,
                snapshot.table.salt,
                kind,
                &entries,
            ));
        }
        Ok(runs)
    }
}

/// How many of the oldest memo runs have no entry of these operations.
fn memo_runs_without(snapshot: &Snapshot, operations: &HashSet<FileWord>) -> Result<usize> {
    let mut runs = 0;
    for reader in snapshot.readers(Kind::Memo).rev() {
        for prefix in operations.iter().map(|operation| operation.bits().to_le_bytes()) {
            let first = reader.starting_at(&prefix)?.next().transpose()?;
            if first.is_some_and(|entry| entry.key.starts_with(&prefix)) {
                return Ok(runs);
            }
        }
        runs += 1;
    }
    Ok(runs)
}

/// The one-word values of `names` that the snapshot cannot yet find by address.
fn named_atoms(snapshot: &Snapshot, names: &[Entry<'_>]) -> Result<Vec<([u8; 32], FileWord)>> {
    let mut atoms = Vec::new();
    for atom in names.iter().map(|name| name.value).filter(|&value| value.is_inline()) {
        let address = *message::of_inline(atom.bits()).as_bytes();
        if snapshot.get(Kind::Atoms, &address)?.is_none() {
            atoms.push((address, atom));
        }
    }
    atoms.sort_unstable();
    atoms.dedup();
    Ok(atoms)
}
