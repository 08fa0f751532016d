//! Checks everything that a store promises, in one pass over its records.

use std::cell::RefCell;
use std::ops::Range;

use super::Store;
use super::faults::Faults;
use super::intact::Intact;
use super::layout::{Commit, Head, Slot};
use super::operation::Operation;
use super::snapshot::{Opened, Snapshot, memo_words};
use super::sorted::{self, Entry, Kind, Reader};
use super::verify_records::check_records;
use crate::address::message;
use crate::memory::Buffer;
use crate::progress::Ticker;
use crate::table::buckets::BUCKET_WORDS;
use crate::table::{Table, Word};
use crate::{Error, Result, name, parallel};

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

    fn verify_snapshot(&self, snapshot: &Snapshot) -> Result<VerifyReport> {
        let (table, scratch) = (&*snapshot.table, &self.file.scratch);
        let (mut faults, mut commits) = (Faults::default(), Buffer::new(scratch));
        for commit in snapshot.history() {
            faults.note(commit)?.map(|commit| commits.push(commit)).transpose()?;
        }
        let (mut intact, false_addresses) =
            check_records(&snapshot.table, &commits, &mut faults, scratch)?;
        let nodes = u64::from(intact.records.len());
        let broken_commits = || {
            let broken = commits.iter().filter(|commit| !commit.is_whole(table));
            Buffer::of(scratch, broken.map(|commit| commit.manifest.start..commit.end))
        };
        let ((), broken_commits) = parallel::both(
            nodes > 1 << 16,
            || check_counts(snapshot, nodes, &mut faults),
            broken_commits,
        )?;
        if !false_addresses.is_empty() {
            intact = intact.without(table, &false_addresses)?;
        }
        let report = check_entries(snapshot, &intact, &mut faults)?;
        for commit @ Range { start, .. } in broken_commits {
            if !faults.any_in(commit) {
                faults
                    .add(start, "this commit fails its checksum, in a part that is no longer used");
            }
        }
        self.check_slots(table, &mut faults)?;
        Ok(VerifyReport { faults: faults.into_errors(), ..report })
    }

    fn check_slots(&self, table: &Table, faults: &mut Faults) -> Result<()> {
        let Some(file) = self.file.open(false)? else { return Ok(()) };
        let Some(head) = faults.note(Head::read(&*file))? else { return Ok(()) };
        if head.slots.contains(&None) {
            let whole = Opened::new(&*file, self.file.options.mmap)?.whole()?;
            for later in Commit::search(&whole, table.end()).filter(|later| !later.is_whole(&whole))
            {
                faults.add(
                    later.manifest.start,
                    "the bad slot may have named this commit, which is not whole; salvage before writing",
                );
            }
        }
        for which in (0..2).filter(|&which| head.slots[which].is_none()) {
            faults.add(
                Slot::offset(which),
                "a commit slot fails its checksum; the next commit mends it",
            );
        }
        Ok(())
    }
}

/// Checks every bucket, and that none has an entry beyond those of the `nodes` that were found.
fn check_counts(snapshot: &Snapshot, nodes: u64, faults: &mut Faults) -> Result<()> {
    let (table, mut indexed) = (&*snapshot.table, 0);
    let mut ticker = Ticker::new("Checking indexes", Some(2 * nodes));
    for run in &table.runs {
        for bucket in 0..2 * run.buckets.get() {
            let offsets = faults.note(table.bucket_offsets(run.start + bucket * BUCKET_WORDS))?;
            indexed += offsets.map_or(0, Iterator::count) as u64;
            ticker.tick_at(indexed)?;
        }
    }
    let in_runs = table.runs.iter().map(|run| run.nodes.get()).sum();
    if faults.is_empty()
        && [indexed.div_ceil(2), in_runs, snapshot.manifest.nodes.get()] != [nodes; 3]
    {
        faults
            .add(table.end(), "the indexes and the manifest do not count the nodes that there are");
    }
    Ok(())
}

/// Checks the sorted runs. The report has no faults yet.
fn check_entries(
    snapshot: &Snapshot,
    intact: &Intact,
    faults: &mut Faults,
) -> Result<VerifyReport> {
    let table = &*snapshot.table;
    let (mut names, mut affected_names) = (0, Vec::new());
    let unreadable_names = read_entries(snapshot, Kind::Names, faults, |name| {
        names += 1;
        if !intact.has(name.value) {
            affected_names.push(String::from_utf8_lossy(name.key).into_owned());
        }
    })?;
    let (mut memo_entries, mut affected_memo_entries, mut last) = (0, 0, (Word::REMOVED, false));
    read_entries(snapshot, Kind::Memo, faults, |entry| {
        let terms @ [operation, ..] = memo_words(&entry);
        if operation != last.0 {
            last = (operation, Operation::read(table, operation).is_ok_and(|it| it.is_mark));
        }
        memo_entries += u64::from(!last.1);
        affected_memo_entries += u64::from(!terms.iter().all(|&term| intact.has(term)));
    })?;
    let mut atoms_agree = true;
    read_entries(snapshot, Kind::Atoms, faults, |atom| {
        atoms_agree &= message::of_inline(atom.value.bits()).as_bytes() == atom.key;
    })?;
    if !atoms_agree {
        faults.add(table.end(), "the atom index has a wrong address");
    }
    if faults.is_empty() && (affected_memo_entries > 0 || !affected_names.is_empty()) {
        faults.add(table.end(), "an index entry refers to something that is not a node");
    }
    Ok(VerifyReport {
        nodes: intact.records.len().into(),
        names,
        memo_entries,
        faults: Vec::new(),
        affected_names,
        unreadable_names,
        affected_memo_entries,
    })
}

/// Gives `visit` the live entries that can be read, and returns how many entries cannot.
fn read_entries<'s>(
    snapshot: &'s Snapshot,
    kind: Kind,
    faults: &mut Faults,
    mut visit: impl FnMut(Entry<'s>),
) -> Result<u64> {
    let findings = RefCell::new((faults, 0));
    let oldest = snapshot.index(kind).runs.first();
    let readable = |reader: Reader<'s>| {
        let (findings, mut previous) = (&findings, None);
        (0..reader.run.entries.get()).filter_map(move |index| {
            let ((faults, unreadable), at) =
                (&mut *findings.borrow_mut(), reader.run.start + index);
            let entry = reader.entry(index).and_then(|entry| match kind {
                Kind::Names => name::decode(entry.key, at.get()).map(|_| entry),
                _ => Ok(entry),
            });
            match faults.note(entry).transpose() {
                Some(Ok(entry)) if previous >= Some(entry.key) => {
                    faults.add(at, "an index is not sorted")
                }
                Some(Ok(entry)) if entry.value == Word::REMOVED && oldest == Some(&reader.run) => {
                    faults.add(at, "the oldest run holds a removed name")
                }
                Some(entry) => return Some(entry.inspect(|entry| previous = Some(entry.key))),
                None => *unreadable += 1,
            }
            None
        })
    };
    let mut ticker = Ticker::new("Checking names and memo entries", None);
    for entry in sorted::merge(snapshot.readers(kind).map(readable).collect()) {
        Some(entry?).filter(|entry| entry.value != Word::REMOVED).map(&mut visit);
        ticker.tick()?;
    }
    Ok(findings.borrow().1)
}
