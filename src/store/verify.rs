//! Checks everything that a store promises.

use std::sync::Arc;

use super::layout::{Commit, Head, Slot};
use super::snapshot::{Opened, Snapshot, memo_words};
use super::sorted::{self, Entry, Kind};
use super::survey::{Faults, Intact};
use super::{Store, operation};
use crate::address::{Batch, message};
use crate::progress::Ticker;
use crate::table::buckets::{BUCKET_WORDS, IndexKey, Key};
use crate::table::{Body, FIRST_WORD, FileWord, MAX_COST, Source, Table, Word, WordMap};
use crate::{Address, Error, Result, name};

/// What [`Store::verify`] found.
#[derive(Debug)]
#[non_exhaustive]
pub struct VerifyReport {
    /// Nodes that are intact.
    pub nodes: u64,
    /// Names that can be read.
    pub names: u64,
    /// Memo entries that can be read.
    pub memo_entries: u64,
    /// Each place that is damaged, in file order. The store is sound if there is none.
    pub faults: Vec<Error>,
    /// Names whose terms reach a damaged node.
    pub affected_names: Vec<String>,
    /// Entries of the name index that are damaged themselves, so that the name is not known.
    pub unreadable_names: u64,
    /// Memo entries that reach a damaged node.
    pub affected_memo_entries: u64,
}

impl Store {
    /// Reads the whole snapshot: every checksum, address and index entry, and that no node is held
    /// twice. Damage is reported, and is not an error.
    pub fn verify(&self) -> Result<VerifyReport> {
        self.with_snapshot(|snapshot| self.verify_snapshot(snapshot))
    }

    fn verify_snapshot(&self, snapshot: &Arc<Snapshot>) -> Result<VerifyReport> {
        let table = &*snapshot.table;
        let mut faults = Faults::default();
        let mut commits = Vec::new();
        for commit in snapshot.history() {
            commits.extend(faults.note(commit)?);
        }
        let mut intact = read_records(table, &commits, &mut faults)?;
        let addresses = check_addresses(table, &intact, &mut faults)?;
        check_node_indexes(snapshot, &intact, &addresses, &mut faults)?;
        intact = without_false_addresses(table, intact, &addresses)?;

        let (names, unreadable_names) = read_entries(snapshot, Kind::Names, &mut faults)?;
        let memo: Vec<_> =
            read_entries(snapshot, Kind::Memo, &mut faults)?.0.iter().map(memo_words).collect();
        for atom in read_entries(snapshot, Kind::Atoms, &mut faults)?.0 {
            if message::of_inline(atom.value.bits()).as_bytes() != atom.key {
                faults.add(table.end(), "the atom index has a wrong address");
            }
        }
        let affected = names.iter().filter(|name| !intact.has(name.value));
        let affected_names: Vec<_> =
            affected.map(|name| String::from_utf8_lossy(name.key).into_owned()).collect();
        let affected_memo =
            memo.iter().filter(|entry| !entry.iter().all(|&term| intact.has(term))).count();
        if faults.is_empty() && affected_names.len() + affected_memo > 0 {
            faults.add(table.end(), "an index entry refers to something that is not a node");
        }

        for commit in &commits {
            if !faults.any_in(commit.manifest.start..commit.end) && !commit.is_whole(table) {
                faults.add(
                    commit.manifest.start,
                    "this commit fails its checksum, in a part that is no longer used",
                );
            }
        }
        if let Some(file) = self.file.open(false)?
            && let Some(head) = faults.note(Head::read(&*file))?
        {
            if head.slots.contains(&None) {
                let whole = Opened::new(&*file, self.file.options.mmap)?.whole()?;
                for later in
                    Commit::search(&whole, table.end()).filter(|later| !later.is_whole(&whole))
                {
                    faults.add(later.manifest.start, "the bad slot may have named this commit, which is not whole; salvage before writing");
                }
            }
            for which in (0..2).filter(|&which| head.slots[which].is_none()) {
                faults.add(
                    Slot::offset(which),
                    "a commit slot fails its checksum; the next commit mends it",
                );
            }
        }
        Ok(VerifyReport {
            nodes: intact.0.entries().len() as u64,
            names: names.len() as u64,
            memo_entries: operation::results(table, &memo).count() as u64,
            faults: faults.into_errors(),
            affected_names,
            unreadable_names,
            affected_memo_entries: affected_memo as u64,
        })
    }
}

/// `commits` are newest first, and stop early if a manifest is damaged.
fn read_records(table: &Table, commits: &[Commit<'_>], faults: &mut Faults) -> Result<Intact> {
    let mut intact = Intact::default();
    let mut ticker = Ticker::new("Checking nodes", Some(table.end().get()));
    if let Some(oldest) = commits.last() {
        // Before a lost manifest, records cannot be told from indexes, so faults mean nothing.
        intact.scan(
            table,
            FIRST_WORD..oldest.manifest.previous,
            &mut Faults::default(),
            &mut ticker,
        )?;
    }
    for commit in commits.iter().rev() {
        intact.scan(
            table,
            commit.manifest.start..commit.manifest.records_end,
            faults,
            &mut ticker,
        )?;
    }
    Ok(intact)
}

/// Computes every address from the leaves up, and compares it with what is stored.
fn check_addresses(table: &Table, intact: &Intact, faults: &mut Faults) -> Result<Vec<Address>> {
    let nodes = intact.0.entries();
    let (mut batch, mut numbers, mut costs) = (Batch::default(), Vec::new(), Vec::<u8>::new());
    let mut ticker = Ticker::new("Checking addresses", Some(nodes.len() as u64));
    let mut stored = Vec::new();
    for &(reference, number) in nodes {
        let record = table.follow(reference)?;
        let node = record.node;
        numbers.clear();
        numbers.extend(
            node.children()
                .iter()
                .filter(|&&child| child.is_ref())
                .filter_map(|&child| intact.0.get(child)),
        );
        batch.push(node.header, node.body, &numbers)?;
        let below: usize = numbers.iter().map(|&child| usize::from(costs[child as usize])).sum();
        let cost = message::blocks(node.header, node.body) + below;
        if record.address().is_some() != (cost > MAX_COST) {
            faults
                .add(reference.target(), "a node has an address where it should not, or lacks one");
        }
        costs.push(if record.address().is_some() { 0 } else { cost.min(MAX_COST) as u8 });
        stored.extend(record.address().map(|_| number));
        ticker.tick()?;
    }
    let addresses = batch.finish();
    for number in stored {
        let reference = nodes[number as usize].0;
        if table.address(reference)? != addresses[number as usize] {
            faults.add(reference.target(), "a node's address is wrong");
        }
    }
    Ok(addresses)
}

/// Takes out the nodes whose stored address is wrong, and all above them.
fn without_false_addresses(table: &Table, intact: Intact, addresses: &[Address]) -> Result<Intact> {
    let is_false = |&(reference, number): &(FileWord, u32)| {
        let stored = table.unchecked_record(reference.target()).and_then(|record| record.address());
        stored.is_some_and(|stored| stored != addresses[number as usize])
    };
    if !intact.0.entries().iter().any(is_false) {
        return Ok(intact);
    }
    let mut kept = Intact(WordMap::default());
    for entry @ &(reference, number) in intact.0.entries() {
        if !is_false(entry)
            && table.node(reference)?.children().iter().all(|&child| kept.has(child))
        {
            kept.0.push(reference, number, table)?;
        }
    }
    Ok(kept)
}

fn check_node_indexes(
    snapshot: &Snapshot,
    intact: &Intact,
    addresses: &[Address],
    faults: &mut Faults,
) -> Result<()> {
    let table = &*snapshot.table;
    let mut ticker = Ticker::new("Checking indexes", Some(addresses.len() as u64));
    for (&(reference, _), address) in intact.0.entries().iter().zip(addresses) {
        let (at, key) = (reference.target(), IndexKey::from(address));
        let body = Body::from(table.node(reference)?);
        match faults.note(table.find(&body, body.hash(table.salt)))? {
            Some(Some(found)) if found != reference => faults.add(at, "a node is held twice"),
            Some(None) => faults.add(at, "a node is missing from the index by structure"),
            _ => {}
        }
        let run = table.runs.iter().find(|run| run.start > at);
        let found = run.map_or(Ok(None), |run| {
            table.probe(run, Key::Address, key..=key, |record| Ok((record == at).then_some(())))
        });
        if faults.note(found)? == Some(None) {
            faults.add(at, "a node is missing from the index by address");
        }
        ticker.tick()?;
    }
    let mut indexed = 0;
    for run in &table.runs {
        for bucket in 0..2 * run.buckets.get() {
            indexed += faults
                .note(table.bucket_offsets(run.start + bucket * BUCKET_WORDS))?
                .map_or(0, Iterator::count) as u64;
        }
    }
    let counts = [
        indexed.div_ceil(2),
        table.runs.iter().map(|run| run.nodes.get()).sum(),
        snapshot.manifest.nodes.get(),
    ];
    if faults.is_empty() && counts != [addresses.len() as u64; 3] {
        faults
            .add(table.end(), "the indexes and the manifest do not count the nodes that there are");
    }
    Ok(())
}

/// The live entries that can be read, and the number of entries that cannot.
fn read_entries<'s>(
    snapshot: &'s Snapshot,
    kind: Kind,
    faults: &mut Faults,
) -> Result<(Vec<Entry<'s>>, u64)> {
    let (mut runs, mut unreadable) = (Vec::new(), 0);
    for reader in snapshot.readers(kind) {
        let mut entries: Vec<Entry<'_>> = Vec::new();
        for index in 0..reader.run.entries.get() {
            let at = reader.run.start + index;
            let entry = reader.entry(index).and_then(|entry| match kind {
                Kind::Names => name::decode(entry.key, at.get()).map(|_| entry),
                _ => Ok(entry),
            });
            match faults.note(entry)? {
                Some(entry) if entries.last().is_none_or(|last| last.key < entry.key) => {
                    entries.push(entry)
                }
                Some(_) => faults.add(at, "an index is not sorted"),
                None => unreadable += 1,
            }
        }
        runs.push(entries.into_iter().map(Ok));
    }
    let mut entries = sorted::merge(runs).collect::<Result<Vec<_>>>()?;
    entries.retain(|entry| entry.value != Word::REMOVED);
    Ok((entries, unreadable))
}
