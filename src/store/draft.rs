//! Assembles the words of one commit: records, index runs and manifest.

use super::append::{Appender, Placed};
use super::layout::{ALIGN, MANIFEST_MAGIC, MANIFEST_WORDS, Manifest, Slot, manifest_check};
use super::snapshot::{Snapshot, memo_key};
use super::sorted::{self, Entry, Kind, REMOVED, SortedRun, runs_kept};
use crate::address::message;
use crate::flat::word;
use crate::table::buckets::{self, BUCKET_WORDS, NodeRun};
use crate::table::checksum::chain;
use crate::table::{Source, WordMap};
use crate::{Result, limits};

/// What a commit is to change, in the words of some source.
#[derive(Default)]
pub struct Changes<'a> {
    /// Sorted, with [`REMOVED`] for a name that is to go.
    pub names: Vec<Entry<'a>>,
    /// Operation, argument and result. An entry that the store has already stays as it is.
    pub memo: Vec<[u64; 3]>,
}

/// A commit that is ready to write. It has no words if it would change nothing.
pub struct Draft {
    pub start: u64,
    pub words: Vec<u64>,
    pub slot: Slot,
}

/// Where terms come from.
pub struct Origin<'a, S> {
    pub source: &'a S,
    /// Whether its stored references hold in the snapshot that is committed to.
    pub shares_records: bool,
    /// Its terms whose place is known. After a failure this holds places that do not exist.
    pub placed: &'a mut WordMap<Placed>,
}

impl Draft {
    /// The commit that follows `snapshot` in a file of `file_bytes`.
    pub fn new(
        snapshot: &Snapshot,
        file_bytes: u64,
        origin: Origin<'_, impl Source>,
        changes: &Changes<'_>,
    ) -> Result<Self> {
        // What a crashed writer left is skipped, not reused: a reader may be looking at it.
        let start = file_bytes.div_ceil(8).max(snapshot.table.end()).next_multiple_of(ALIGN);
        let mut appender = Appender::new(snapshot, start, origin.shares_records);
        let mut add = |roots: Vec<u64>| appender.add(origin.source, &roots, origin.placed);

        let mut names = Vec::new();
        for (name, value) in
            changes.names.iter().zip(add(changes.names.iter().map(|name| name.value).collect())?)
        {
            if snapshot.get(Kind::Names, name.key)?.unwrap_or(REMOVED) != value {
                names.push(Entry { key: name.key, value });
            }
        }
        let (mut keys, mut results) = (Vec::new(), Vec::new());
        let key_words = add(changes.memo.iter().flat_map(|entry| [entry[0], entry[1]]).collect())?;
        for (entry, &[operation, argument]) in changes.memo.iter().zip(key_words.as_chunks().0) {
            let key = memo_key(operation, argument);
            if snapshot.get(Kind::Memo, &key)?.is_none() {
                keys.push(key);
                results.push(entry[2]);
            }
        }
        let mut memo: Vec<_> =
            keys.iter().zip(add(results)?).map(|(key, value)| Entry { key, value }).collect();
        memo.sort_unstable();
        let named_atoms = named_atoms(snapshot, &names)?;
        let atoms = named_atoms.iter().map(|(key, value)| Entry { key, value: *value }).collect();

        let (words, nodes) = appender.finish();
        let mut draft = Self { start, words, slot: snapshot.slot() };
        if !(snapshot.exists() && nodes.is_empty() && names.is_empty() && memo.is_empty()) {
            draft.complete(snapshot, nodes, [names, memo, atoms])?;
        }
        Ok(draft)
    }

    fn end(&self) -> u64 {
        self.start + self.words.len() as u64
    }

    /// Pads with zeros, so that the words will be aligned after `coming` more.
    fn align(&mut self, coming: u64) {
        let padding = (self.end() + coming).wrapping_neg() % ALIGN;
        self.words.resize(self.words.len() + padding as usize, 0);
    }

    fn complete(
        &mut self,
        snapshot: &Snapshot,
        nodes: Vec<buckets::Entry>,
        entries: [Vec<Entry<'_>>; 3],
    ) -> Result<()> {
        let (salt, records_end) = (snapshot.table.salt, self.end());
        let total_nodes = snapshot.manifest.nodes + nodes.len() as u64;
        limits::check("nodes in a store", total_nodes, limits::STORE_NODES)?;
        let node_runs = self.push_node_run(snapshot, nodes)?;
        let mut sorted_runs: [Vec<SortedRun>; 3] = Default::default();
        for (kind, entries) in Kind::ALL.into_iter().zip(entries) {
            sorted_runs[kind as usize] = self.push_sorted_run(snapshot, kind, entries)?;
        }
        let manifest = Manifest {
            magic: MANIFEST_MAGIC,
            salt,
            sequence: snapshot.manifest.sequence + 1,
            previous: if snapshot.exists() { snapshot.table.end() } else { 0 },
            previous_check: snapshot.manifest.check,
            start: self.start,
            records_end,
            nodes: total_nodes,
            node_runs: node_runs.len() as u64,
            sorted_runs: sorted_runs.each_ref().map(|runs| runs.len() as u64),
            features: snapshot.features.len() as u64 / 2,
            reserved: 0,
            commit_check: 0,
            check: 0,
        };
        self.align(manifest.list_words() + MANIFEST_WORDS);
        let lists = self.words.len();
        self.words.extend_from_slice(bytemuck::cast_slice(&node_runs));
        self.words.extend_from_slice(bytemuck::cast_slice(&sorted_runs.concat()));
        self.words.extend_from_slice(&snapshot.features);
        self.words.extend_from_slice(&bytemuck::cast::<_, [u64; 16]>(manifest)[..14]);
        self.words.push(chain(salt, &self.words));
        let end = self.end() + 1;
        self.slot = Slot {
            sequence: manifest.sequence,
            end,
            manifest_check: manifest_check(salt, end, &self.words[lists..]),
        };
        self.words.push(self.slot.manifest_check);
        limits::check("words in a store", end, limits::STORE_WORDS)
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
        let kept = runs_kept(runs.iter().map(|run| run.nodes), entries.len() as u64);
        if let Some(oldest) = runs.drain(kept..).next() {
            entries.splice(..0, snapshot.index_entries(oldest.first)?);
        }
        self.align(0);
        let nodes = entries.len() as u64;
        let run = NodeRun {
            start: self.end(),
            buckets: buckets::buckets_for(nodes),
            nodes,
            first: entries[0].at,
        };
        let first = self.words.len();
        self.words.resize(first + (2 * run.buckets * BUCKET_WORDS) as usize, 0);
        buckets::build(&mut self.words[first..], run.start, snapshot.table.salt, &entries);
        runs.push(run);
        Ok(runs)
    }

    fn push_sorted_run<'a>(
        &mut self,
        snapshot: &'a Snapshot,
        kind: Kind,
        new: Vec<Entry<'a>>,
    ) -> Result<Vec<SortedRun>> {
        let mut runs = snapshot.sorted_runs[kind as usize].clone();
        let kept = runs_kept(runs.iter().map(|run| run.entries), new.len() as u64);
        let mut sources: Vec<Box<dyn Iterator<Item = _>>> = vec![Box::new(new.into_iter().map(Ok))];
        for reader in snapshot.readers(kind).take(runs.len() - kept) {
            sources.push(Box::new(reader.starting_at(&[])?));
        }
        let mut entries = sorted::merge(sources).collect::<Result<Vec<_>>>()?;
        if kept == 0 {
            entries.retain(|entry| entry.value != REMOVED);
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

/// The one-word values of `names` that the snapshot cannot yet find by address.
fn named_atoms(snapshot: &Snapshot, names: &[Entry<'_>]) -> Result<Vec<([u8; 32], u64)>> {
    let mut atoms = Vec::new();
    for atom in names.iter().map(|name| name.value).filter(|&value| word::is_inline(value)) {
        let address = *message::of_inline(atom).as_bytes();
        if snapshot.get(Kind::Atoms, &address)?.is_none() {
            atoms.push((address, atom));
        }
    }
    atoms.sort_unstable();
    atoms.dedup();
    Ok(atoms)
}
