//! Copies what is intact in a damaged store to a new one.

use std::cell::Cell;
use std::path::Path;

use super::bulk::Bulk;
use super::condition::Condition;
use super::faults::Faults;
use super::intact::Intact;
use super::layout::{Commit, FileHeader, FixedParts, Head, MANIFEST_MAGIC};
use super::name_list::NameList;
use super::snapshot::{Opened, memo_words, sort_by_age};
use super::sorted::{self, Entry, Index, Kind, Reader, SortedRun};
use super::{Store, operation};
use crate::disk::{Disk, DiskFile, RealDisk};
use crate::memory::{Buffer, Scratch};
use crate::pool::Copier;
use crate::progress::Ticker;
use crate::table::{
    FIRST_WORD, FileWord, InFile, Marks, Offset, PoolWord, Salt, Table, Visited, Word, WordMap,
    fold,
};
use crate::{Error, ErrorKind, Pool, Reason, Result, name, preamble};

/// What [`Store::salvage`] saved, and what it could not.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SalvageReport {
    /// Names that were copied with their whole terms.
    pub names: u64,
    /// Of those, the ones that may have an earlier value, since a later entry could not be read.
    pub uncertain_names: Vec<String>,
    /// Names whose terms reach a damaged node.
    pub lost_names: Vec<String>,
    /// Whether a part of the name index is lost, so that names may be missing from these lists.
    pub index_damaged: bool,
    /// Memo entries that were copied.
    pub memo_entries: u64,
    /// Intact terms that nothing else reaches, now named `lost+found/ADDRESS`. They are kept only
    /// if something was lost.
    pub orphans: u64,
}

impl Store {
    /// Copies all that is intact in the file `from`, even one that does not open, to a new store at
    /// `to`. It never changes `from`, and refuses a `to` that exists.
    pub fn salvage(from: impl AsRef<Path>, to: impl AsRef<Path>) -> Result<SalvageReport> {
        let (from, to) = (from.as_ref(), to.as_ref());
        if to.symlink_metadata().is_ok() {
            return Err(Error::invalid(
                Reason::BadPath,
                "the file exists, and salvage writes only a new one",
            )
            .in_file(to));
        }
        let file = RealDisk
            .open(from, false)
            .map_err(|error| Error::io("open the store")(error).in_file(from))?;
        let target = Store::open(to)?;
        let report = target.salvage_from(&*file).map_err(|error| error.in_file(from))?;
        target.commit().map(|()| report)
    }

    /// Stages what can be saved.
    pub(super) fn salvage_from(&self, file: &dyn DiskFile) -> Result<SalvageReport> {
        let (table, head) = read_wreck(file)?;
        let (runs, complete) = find_runs(&table, &head)?;
        let scratch = &self.file.scratch;
        let mut intact = Intact::new(&table, scratch)?;
        let mut ticker = Ticker::new("Searching for nodes", Some(table.end().get()));
        for &(start, end) in unindexed_stretches(&table, scratch)?.iter().rev() {
            let (stretch, faults) = ((start..end, false), &mut Faults::default());
            intact.scan(&table, stretch, faults, &mut ticker, |_, _, _, _| Ok(()))?;
        }

        // Leftovers of a crash may repeat committed nodes, so all goes through a pool.
        let ours = self.snapshot();
        let pool = Pool::spilling(ours.table.clone(), scratch);
        let (mut copied, mut copier) =
            (WordMap::new(scratch), Copier { pool: &pool, known: |_| Ok(None) });
        let index = |kind: Kind| Index { table: &table, kind, runs: &runs[kind as usize] };

        let (mut report, mut names) = (SalvageReport::default(), NameList::new(scratch));
        let names_whole = newest_entries(index(Kind::Names), |entry, certain| {
            let Ok(name) = name::decode(entry.key, 0) else { return Ok(()) };
            if !intact.has(entry.value) {
                report.lost_names.push(name.to_owned());
                return Ok(());
            }
            if !(certain && complete) {
                report.uncertain_names.push(name.to_owned());
            }
            names.push(name, fold(&table, &[entry.value], &mut copied, &mut copier)?[0])
        })?;
        report.index_damaged = !(complete && names_whole);
        report.names = names.len() as u64;

        let (mut whole, mut memo_lost) = (Buffer::new(scratch), false);
        let memo_whole = newest_entries(index(Kind::Memo), |entry, _| {
            let terms = memo_words(&entry);
            let is_whole = terms.iter().all(|&term| intact.has(term));
            memo_lost |= !is_whole;
            if is_whole { whole.push(terms) } else { Ok(()) }
        })?;
        report.memo_entries = operation::results(&table, &whole).count() as u64;
        sort_by_age(&mut whole);
        let terms = fold(&table, whole.as_flattened(), &mut copied, &mut copier)?;
        let mut memo = Buffer::of(scratch, terms.as_chunks().0.iter().copied())?;
        memo.sort_unstable();

        if report.index_damaged || !report.lost_names.is_empty() || !memo_whole || memo_lost {
            let orphans = orphans(&table, &intact, &copied)?;
            let terms = fold(&table, &orphans, &mut copied, &mut copier)?;
            for (&term, address) in
                terms.iter().zip(pool.addresses_with(&terms, &mut WordMap::new(scratch))?)
            {
                names.push(&format!("lost+found/{address}"), term)?;
            }
            report.orphans = terms.len() as u64;
        }
        names.sort();
        let bulk = Bulk { pool, ours, missing: None, names, memo, condition: Condition::Anything };
        self.with_state(|state| state.stage_bulk(&self.pool, bulk)).map(|()| report)
    }
}

/// The whole file, and what can be made of its start. Every manifest repeats the salt.
fn read_wreck(file: &dyn DiskFile) -> Result<(Table, Head)> {
    let status = file.status().map_err(Error::io("read the store"))?;
    let whole = |head| Opened { file, head, status, mmap: true }.whole();
    let refusal = match Head::read(file) {
        Ok(head) => return Ok((whole(head)?, head)),
        Err(error) => error,
    };
    let (parts, _) = FixedParts::read(file)?;
    // A later version is not damage, unless the header is ours in all else.
    let is_ours = parts.header.check == FileHeader::new(parts.header.salt).check;
    if matches!(refusal.kind(), ErrorKind::UnknownVersion { .. }) && !is_ours {
        return Err(refusal);
    }
    let unsalted = whole(Head { salt: Salt::NONE, slots: [None; 2] })?;
    for (line, &[magic, salt, ..]) in
        unsalted.tail(FIRST_WORD).as_chunks::<8>().0.iter().enumerate().rev()
    {
        if magic == MANIFEST_MAGIC {
            let salt = Salt::new(salt);
            let table = Table::new(unsalted.region.clone(), salt, Vec::new());
            if Commit::read(&table, FIRST_WORD + 8 * line as u64 + 16).is_ok() {
                return Ok((table, Head { salt, slots: parts.slots(salt) }));
            }
        }
    }
    Err(refusal)
}

/// The file from its end back, less the indexes of the commits that can be traced. A search for records
/// is slow there, since many a word looks like the start of a long integer.
fn unindexed_stretches(table: &Table, scratch: &Scratch) -> Result<Buffer<(Offset, Offset)>> {
    let (mut stretches, mut end) = (Buffer::new(scratch), table.end());
    let newest = Commit::search(table, Offset::ZERO).next();
    let earlier = |commit: &Commit<'_>| Commit::read(table, commit.manifest.previous).ok();
    for commit in std::iter::successors(newest, earlier) {
        stretches.push((commit.end, end))?;
        end = commit.manifest.records_end;
    }
    stretches.push((FIRST_WORD, end)).map(|()| stretches)
}

/// The sorted runs of the last commit, oldest first, and whether its manifest was there to list them.
fn find_runs(table: &Table, head: &Head) -> Result<([Vec<SortedRun>; 3], bool)> {
    let named = head.newest().map_or(Offset::ZERO, |slot| slot.end);
    // Past what two sound slots name, there is only what was never acknowledged.
    let limit = if head.slots.contains(&None) { table.end() } else { named };
    let last = Commit::search(table, Offset::ZERO).find(|commit| commit.end <= limit);
    last.map(|commit| preamble::check_features(commit.features, false)).transpose()?;
    let mut runs = last.map(|commit| commit.sorted_runs.map(<[_]>::to_vec)).unwrap_or_default();
    let listed = last.map_or(FIRST_WORD, |commit| commit.end);
    // A run starts with the number of its entries, and its first entry's checksum confirms it.
    for start in (listed.get()..limit.min(table.end()).get()).map(Offset::new) {
        let run = SortedRun::new(start, table.tail(start)[0], table.end() - start);
        for kind in [Kind::Names, Kind::Memo] {
            if run.entries.get() < run.words.get() && (Reader { table, kind, run }).entry(0).is_ok()
            {
                runs[kind as usize].push(run);
            }
        }
    }
    Ok((runs, last.is_some() && listed >= limit))
}

/// Gives `visit` the newest readable entry for each live key, with whether it is surely the newest.
/// Returns whether every entry could be read.
fn newest_entries<'t>(
    index: Index<'t>,
    mut visit: impl FnMut(Entry<'t>, bool) -> Result<()>,
) -> Result<bool> {
    // For each run, newest first: whether entries are lost just before the one that it has next.
    let gaps: Vec<_> = index.readers().map(|_| Cell::new(false)).collect();
    let all_read = Cell::new(true);
    let readable = index.readers().enumerate().map(|(run, reader)| {
        let (gap, all_read) = (&gaps[run], &all_read);
        let mut entries = (0..reader.run.entries.get()).map(move |index| reader.entry(index));
        std::iter::from_fn(move || {
            gap.set(false);
            let note_loss = |_: &Error| (gap.set(true), all_read.set(false)).0;
            let entry = entries.find_map(|entry| entry.inspect_err(note_loss).ok())?;
            Some(Ok(entry.map(|value| (value, run))))
        })
    });
    for entry in sorted::merge(readable.collect()) {
        let Entry { key, value: (value, run) } = entry?;
        if value != Word::REMOVED {
            visit(Entry { key, value }, !gaps[..run].iter().any(Cell::get))?;
        }
    }
    Ok(all_read.get())
}

/// The intact nodes that were not copied, and that no intact node refers to.
fn orphans(
    table: &Table,
    intact: &Intact,
    copied: &WordMap<InFile, PoolWord>,
) -> Result<Buffer<FileWord>> {
    let (mut children, mut uncopied) =
        (Marks::new(copied.scratch()), Buffer::new(copied.scratch()));
    for at in intact.records.offsets() {
        let node = table.checked_before(at)?.node;
        let reference = FileWord::stored(node.header, at);
        if copied.get(reference).is_none() {
            uncopied.push(reference)?;
            let mut references = node.children().iter().filter(|child| child.is_ref());
            references.try_for_each(|&child| children.insert(child, table))?;
        }
    }
    uncopied.retain(|&reference| !children.contains(reference));
    Ok(uncopied)
}
