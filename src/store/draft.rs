//! Writes the parts of one commit in turn: records, index runs and manifest. Every write to a store
//! goes through here.

use hashbrown::HashSet;
use zerocopy::little_endian::U64;
use zerocopy::{FromZeros, IntoBytes};

use super::append::Appender;
use super::changes::Changes;
use super::feed::{Extract, Moved, Origin};
use super::layout::{
    ALIGN, MANIFEST_MAGIC, MANIFEST_WORDS, MAX_LIST_WORDS, Manifest, Slot, manifest_check,
};
use super::merging::runs_kept;
use super::output::Output;
use super::recent::Recent;
use super::snapshot::{Snapshot, memo_key, memo_words};
use super::sorted::{self, Entries, Entry, Kind, SortedRun};
use crate::address::message;
use crate::disk::DiskFile;
use crate::flat::word;
use crate::memory::{Buffer, Scratch};
use crate::table::buckets::NodeRun;
use crate::table::{FileWord, InFile, Offset, RunBuilder, Source, Table, Word};
use crate::{Result, limits};

/// A commit that is being written, after `snapshot`. Nothing names it, so dropping it changes nothing.
pub struct Draft<'s> {
    snapshot: &'s Snapshot,
    appender: Appender<'s>,
    recent: Option<&'s Recent>,
    scratch: &'s Scratch,
}

impl<'s> Draft<'s> {
    /// The caller has the file, which has `file_bytes`, to itself.
    pub fn new(
        file: &'s dyn DiskFile,
        file_bytes: u64,
        snapshot: &'s Snapshot,
        scratch: &'s Scratch,
    ) -> Self {
        // What a crashed writer left is skipped, not reused: a reader may be looking at it.
        let used = file_bytes.div_ceil(8).max(snapshot.table.end().get());
        let start = Offset::new(used.next_multiple_of(ALIGN));
        let output = Output::new(file, start, snapshot.table.salt, scratch);
        Self {
            snapshot,
            appender: Appender::new(&snapshot.table, output, scratch),
            recent: None,
            scratch,
        }
    }

    /// Lets a merge take what `recent` has, in place of reading the records.
    pub fn with_recent(self, recent: &'s Recent) -> Self {
        Self { recent: Some(recent), ..self }
    }

    /// Adds the nodes that `changes` reach, and gives the changes in the file's words.
    pub fn add<'a, T: Source>(
        &mut self,
        mut origin: Origin<'_, T, impl Fn(Word<T::Space>) -> Option<FileWord>>,
        changes: Changes<'a, T::Space>,
    ) -> Result<Changes<'a, InFile>> {
        let mut add = |roots: &[_]| origin.feed(&mut self.appender, roots);
        let mut added = Changes::new(self.scratch);
        let values = Buffer::of(self.scratch, changes.names.iter().map(|name| name.value))?;
        for (name, placed) in changes.names.iter().zip(add(&values)?) {
            added.names.push(Entry { key: name.key, value: placed.word })?;
        }
        added.cleared = add(&changes.cleared)?.iter().map(|placed| placed.word).collect();
        // One entry after another, since the order of their nodes tells their age.
        for &[operation, argument, result] in changes.memo.iter() {
            let key = add(&[operation, argument])?;
            let (operation, argument) = (key[0].word, key[1].word);
            if added.cleared.contains(&operation)
                || self.snapshot.get(Kind::Memo, &memo_key(operation, argument))?.is_none()
            {
                added.memo.push([operation, argument, add(&[result])?[0].word])?;
            }
        }
        Ok(added)
    }

    /// Adds records of another table.
    pub fn copy<'e>(&mut self, table: &Table, extract: &'e Extract) -> Result<Moved<'e>> {
        extract.feed(table, &mut self.appender, self.scratch)
    }

    /// Writes the rest, and returns what names the commit. One that would change nothing is not written.
    pub fn finish(self, changes: Changes<'_, InFile>) -> Result<Option<Slot>> {
        let Self { snapshot, appender, recent, scratch } = self;
        let cleared = HashSet::from_iter(changes.cleared);
        let names = changed_names(snapshot, changes.names)?;
        let results = new_results(snapshot, &changes.memo, &cleared, scratch)?;
        let atoms = named_atoms(snapshot, &names, scratch)?;
        let (output, index) = appender.finish()?;
        let changes_nothing =
            index.nodes() == 0 && names.is_empty() && results.is_empty() && cleared.is_empty();
        if snapshot.exists() && changes_nothing {
            return Ok(None);
        }

        let nodes = snapshot.manifest.nodes.get() + index.nodes();
        limits::check("nodes in a store", nodes, limits::STORE_NODES)?;
        let records_end = output.end();
        let mut tail = Tail { snapshot, output, scratch, cleared };
        let node_runs = tail.node_run(index, recent.unwrap_or(&Recent::default()))?;
        let results = results.iter().map(|(key, _, value)| Ok(Entry { key, value: *value }));
        let atoms = atoms.iter().map(|(key, value)| Ok(Entry { key, value: *value }));
        let sorted_runs = [
            tail.sorted_run(Kind::Names, names.iter().copied().map(Ok))?,
            tail.sorted_run(Kind::Memo, results)?,
            tail.sorted_run(Kind::Atoms, atoms)?,
        ];
        tail.manifest(records_end, nodes, &node_runs, &sorted_runs).map(Some)
    }
}

/// What follows a commit's records.
struct Tail<'s> {
    snapshot: &'s Snapshot,
    output: Output<'s>,
    scratch: &'s Scratch,
    cleared: HashSet<FileWord>,
}

impl Tail<'_> {
    /// Pads with zeros, so that the words will be aligned after `coming` more.
    fn align(&mut self, coming: u64) -> Result<()> {
        let padding = (self.output.end() + coming).get().wrapping_neg() % ALIGN;
        self.output.push(&[0; ALIGN as usize][..padding as usize])
    }

    /// Writes the new run, if any, and returns them all.
    fn node_run(&mut self, mut index: RunBuilder, recent: &Recent) -> Result<Vec<NodeRun>> {
        let table = &self.snapshot.table;
        let mut runs = table.runs.clone();
        if index.nodes() == 0 {
            return Ok(runs);
        }
        let kept = runs_kept(runs.iter().map(|run| run.nodes.get()), index.nodes());
        if let Some(oldest) = runs.drain(kept..).next() {
            index = recent.index(table, oldest.first, index, self.scratch)?;
        }
        self.align(0)?;
        runs.push(index.finish(self.output.end(), table.salt, |words| self.output.push(words))?);
        Ok(runs)
    }

    /// Writes the new run, if any, and returns them all.
    fn sorted_run<'a>(
        &mut self,
        kind: Kind,
        new: impl ExactSizeIterator<Item = Result<Entry<'a>>>,
    ) -> Result<Vec<SortedRun>> {
        let (snapshot, cleared) = (self.snapshot, &self.cleared);
        let mut runs = snapshot.sorted_runs[kind as usize].clone();
        // No entry can hide an older memo entry, so the runs that have a cleared one are rewritten.
        let untouched = match kind {
            Kind::Memo => memo_runs_without(snapshot, cleared)?,
            _ => runs.len(),
        };
        let rewritten: u64 = runs[untouched..].iter().map(|run| run.entries.get()).sum();
        let sizes = runs[..untouched].iter().map(|run| run.entries.get());
        let kept = runs_kept(sizes, new.len() as u64 + rewritten);

        let is_cleared =
            |entry: &Entry<'_>| kind == Kind::Memo && cleared.contains(&memo_words(entry)[0]);
        #[expect(clippy::map_identity, reason = "it shortens the keys' lifetime")]
        let mut sources: Vec<Entries<'_>> = vec![Box::new(new.map(|entry| entry))];
        for reader in snapshot.readers(kind).take(runs.len() - kept) {
            let entries = reader.starting_at(&[])?;
            sources.push(Box::new(entries.filter(|entry| !entry.as_ref().is_ok_and(is_cleared))));
        }
        let mut entries = Buffer::collect(self.scratch, sorted::merge(sources))?;
        if kept == 0 {
            entries.retain(|entry| entry.value != Word::REMOVED);
        }
        runs.truncate(kept);
        if !entries.is_empty() {
            runs.push(sorted::write(&mut self.output, snapshot.table.salt, kind, &entries)?);
        }
        Ok(runs)
    }

    fn manifest(
        mut self,
        records_end: Offset,
        nodes: u64,
        node_runs: &[NodeRun],
        sorted_runs: &[Vec<SortedRun>; 3],
    ) -> Result<Slot> {
        let (snapshot, salt) = (self.snapshot, self.snapshot.table.salt);
        let count = |items: usize| U64::new(items as u64);
        let manifest = Manifest {
            magic: MANIFEST_MAGIC.into(),
            salt,
            sequence: snapshot.manifest.sequence + 1,
            previous: if snapshot.exists() { snapshot.table.end() } else { Offset::ZERO },
            previous_check: snapshot.manifest.check,
            start: self.output.start,
            records_end,
            nodes: nodes.into(),
            node_runs: count(node_runs.len()),
            sorted_runs: sorted_runs.each_ref().map(|runs| count(runs.len())),
            features: count(snapshot.features.len() / 2),
            ..Manifest::new_zeroed()
        };
        limits::check(
            "words in the lists of runs, which gc merges",
            manifest.list_words(),
            MAX_LIST_WORDS,
        )?;
        self.align(manifest.list_words() + MANIFEST_WORDS)?;

        let mut words = Vec::new();
        word::push_bytes(&mut words, node_runs.as_bytes());
        word::push_bytes(&mut words, sorted_runs.concat().as_bytes());
        words.extend_from_slice(&snapshot.features);
        words.extend(manifest.checked_words());
        words.push(self.output.check().chain(&words).bits());
        let end = self.output.end() + words.len() as u64 + 1;
        let check = manifest_check(salt, end, &words);
        words.push(check.bits());
        debug_assert!(end.get().is_multiple_of(ALIGN));
        self.output.finish(&words)?;
        Ok(Slot { sequence: manifest.sequence.get(), end, manifest_check: check })
    }
}

/// Those of the sorted `names` whose values the snapshot does not have already.
fn changed_names<'a>(
    snapshot: &Snapshot,
    mut names: Buffer<Entry<'a>>,
) -> Result<Buffer<Entry<'a>>> {
    let (mut current, mut kept) = (snapshot.index(Kind::Names).cursor(), 0);
    for index in 0..names.len() {
        if current.get(names[index].key)? != names[index].value.present() {
            names[kept] = names[index];
            kept += 1;
        }
    }
    names.truncate(kept);
    Ok(names)
}

/// A memo entry's key, its place among those given, and its result.
type KeyedResult = ([u8; 16], usize, FileWord);

/// The first of `memo` for each key that the snapshot lacks, sorted.
fn new_results(
    snapshot: &Snapshot,
    memo: &[[FileWord; 3]],
    cleared: &HashSet<FileWord>,
    scratch: &Scratch,
) -> Result<Buffer<KeyedResult>> {
    let keyed =
        memo.iter().zip(0..).map(|(entry, place)| (memo_key(entry[0], entry[1]), place, entry[2]));
    let mut all = Buffer::of(scratch, keyed)?;
    all.sort_unstable_by_key(|&(key, place, _)| (u128::from_be_bytes(key), place));
    let (mut current, mut new) = (snapshot.index(Kind::Memo).cursor(), Buffer::new(scratch));
    for &first @ (key, place, _) in all.chunk_by(|a, b| a.0 == b.0).map(|alike| &alike[0]) {
        if cleared.contains(&memo[place][0]) || current.get(&key)?.is_none() {
            new.push(first)?;
        }
    }
    Ok(new)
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

/// The one-word values of `names` that the snapshot cannot yet find by address, sorted by that.
fn named_atoms(
    snapshot: &Snapshot,
    names: &[Entry<'_>],
    scratch: &Scratch,
) -> Result<Buffer<([u8; 32], FileWord)>> {
    let values = names.iter().map(|name| name.value).filter(|value| value.is_inline());
    let with_address = |atom: FileWord| (*message::of_inline(atom.bits()).as_bytes(), atom);
    let mut all = Buffer::of(scratch, values.map(with_address))?;
    all.sort_unstable();
    all.dedup();
    let (mut current, mut new) = (snapshot.index(Kind::Atoms).cursor(), Buffer::new(scratch));
    for atom in all {
        if current.get(&atom.0)?.is_none() {
            new.push(atom)?;
        }
    }
    Ok(new)
}
